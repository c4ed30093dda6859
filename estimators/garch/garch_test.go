package garch

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/estimators/estimatortest"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func TestPromises(t *testing.T) {
	for _, keys := range []string{
		`kind="garch", distribution="t", order=[2,2]`, `kind="gjr", distribution="t", mean="ar"`,
		`kind="garch", order=[2,0], mean="zero"`,
		`kind="egarch", distribution="t"`, `kind="aparch", distribution="t"`, `kind="gjr", fixed={beta=0.8}`,
		`kind="gjr", presample="zero", distribution="t"`,
	} {
		if err := estimatortest.TestEstimator(fittest.Estimator(t, keys), 1); err != nil {
			t.Errorf("%s: %v", keys, err)
		}
	}
}

// The benchmark of Fiorentini, Calzolari and Panattoni (1996).
func TestDEMGBP(t *testing.T) {
	fit := fittest.Fit(t, `kind="garch"`, reference.Data(t, "dem-gbp.csv", 1))
	se := fit.Errors(t)
	for name, want := range map[string][2]float64{
		"mu": {-0.00619041, 0.00918935}, "omega": {0.0107613, 0.00649319}, "alpha": {0.153134, 0.0535317},
		"beta": {0.805974, 0.0724614},
	} {
		fittest.Within(t, name, fit.Estimate["DEMGBP."+name], want[0], 2e-5*math.Abs(want[0]))
		fittest.Within(t, "the error of "+name, se["DEMGBP."+name], want[1], 1e-4*want[1])
	}
	fittest.Within(t, "the log-likelihood", fit.Value, -1106.607881, 1e-5)
}

// Laurent's APARCH benchmark.
func TestNikkei(t *testing.T) {
	fit := fittest.Fit(t, `kind="aparch"`, reference.Data(t, "nikkei.csv", 1))
	for name, want := range map[string]float64{"mu": 0.04016, "omega": 0.04028, "alpha": 0.15189, "gamma": 0.46892,
		"beta": 0.84713, "delta": 1.33403} {
		fittest.Within(t, name, fit.Estimate["NIKKEI."+name], want, 5e-4*want)
	}
}

// Start-up rules differ, so each of rugarch's 32 fits to the sample is scored
// under ours. We must be at least as high, and for GARCH and GJR, where the
// start matters little, also close to the value that it reports.
func TestAgainstRugarch(t *testing.T) {
	content, err := os.ReadFile(reference.Path(t, "reference/peer-values.json"))
	var peers struct {
		Eustockmarkets struct {
			Rugarch map[string]map[string]struct {
				Coef   map[string]float64
				Loglik float64
			}
		}
	}
	if err != nil || json.Unmarshal(content, &peers) != nil || len(peers.Eustockmarkets.Rugarch) != 4 {
		t.Fatal("the peers' values cannot be read", err)
	}
	for series, fits := range peers.Eustockmarkets.Rugarch {
		data := reference.Sample(t, series)
		for name, peer := range fits {
			kind, distribution, _ := strings.Cut(name, "_")
			names := map[string]string{"alpha1": "alpha", "gamma1": "gamma", "beta1": "beta", "shape": "nu", "mu": "mu",
				"omega": "omega", "delta": "delta"}
			if kind == "egarch" {
				names["alpha1"], names["gamma1"] = "gamma", "alpha"
			}
			var fixed []string
			for key, value := range peer.Coef {
				if key == "gamma1" {
					value = min(value, 0.9999)
				}
				fixed = append(fixed, fmt.Sprintf("%s=%.12f", names[key], value))
			}
			keys := fmt.Sprintf("kind=%q, distribution=%q", kind, distribution)
			ours, theirs := fittest.Fit(t, keys, data).Value,
				fittest.Fit(t, keys+", fixed={"+strings.Join(fixed, ",")+"}", data).Value
			t.Logf("%s %s: ours %.3f, at the peer's %.3f, reported %.3f", series, name, ours, theirs, peer.Loglik)
			if ours < theirs-1e-3 {
				t.Errorf("%s %s: %.4f is below the %.4f at rugarch's estimates", series, name, ours, theirs)
			}
			if kind == "garch" || kind == "gjr" {
				fittest.Within(t, series+" "+name, ours, peer.Loglik, 0.03)
			}
		}
	}
}

func TestRecovery(t *testing.T) {
	for model, parameters := range map[string]string{
		`kind="garch", distribution="t"`:  `omega=0.05, alpha=0.1, beta=0.85, nu=6, mu=0.1`,
		`kind="gjr", mean="ar", lags=2`:   `omega=0.05, alpha=0.04, gamma=0.1, beta=0.85, ar1=0.3, ar2=-0.1`,
		`kind="garch", order=[2,1]`:       `omega=0.05, alpha=0.06, alpha2=0.12, beta=0.75`,
		`kind="gjr", order=[1,2]`:         `omega=0.05, alpha=0.1, gamma=0.15, beta=0.35, beta2=0.42`,
		`kind="egarch", distribution="t"`: `omega=0.01, alpha=0.15, gamma=-0.08, beta=0.96, nu=7`,
		`kind="aparch"`:                   `omega=0.05, alpha=0.1, gamma=0.4, beta=0.85, delta=1.4`,
		`kind="ms-garch"`: `omega=0.05, alpha=0.05, beta=0.6, stay=0.98, ` +
			`omega_high=1.5, alpha_high=0.1, beta_high=0.5, stay_high=0.95, shift=-0.3`,
	} {
		fittest.Recovers(t, model, "parameters={"+parameters+"}", 5000)
	}
}

func TestNestedLikelihoods(t *testing.T) {
	for _, series := range []string{"SMI", "FTSE"} {
		data := reference.Sample(t, series).Slice(0, 900)
		for _, chain := range [][]string{
			{`kind="garch"`, `kind="gjr"`, `kind="gjr", distribution="t"`, `kind="aparch", distribution="t"`},
			{`kind="garch", order=[1,0]`, `kind="garch"`, `kind="garch", order=[1,2]`, `kind="garch", order=[2,2]`},
			{`kind="garch"`, `kind="ms-garch"`},
		} {
			for k := 1; k < len(chain); k++ {
				small, large := fittest.Fit(t, chain[k-1], data), fittest.Fit(t, chain[k], data)
				if large.Value < small.Value-1e-4 {
					t.Errorf("%s: %s has %.4f, below the %.4f of %s", series, chain[k], large.Value,
						small.Value, chain[k-1])
				}
			}
		}
	}
}

// On independent data α often ends at 0. That is flagged, and its lack of a
// standard error explained.
func TestBoundaryIsFlagged(t *testing.T) {
	found := 0
	for replication := 1; replication <= 20; replication++ {
		data, _ := fittest.Simulate(t, `kind="path", garch=[[1, 0, 0]]`, 1000, replication)
		fit := fittest.Fit(t, `kind="garch"`, data)
		if fit.Estimate["y1.alpha"] > 0 {
			continue
		}
		found++
		se, why := fit.Model.(estimators.Inferrer).StandardErrors(t.Context())
		says := func(warnings []string, text string) bool {
			return slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, text) })
		}
		if !says(fit.Warnings, "y1.alpha = 0 is on the boundary") || !math.IsNaN(se[2]) ||
			!says(why, "y1.alpha has no standard error") {
			t.Errorf("replication %d: %v, %q, %q", replication, se, fit.Warnings, why)
		}
	}
	if found == 0 {
		t.Error("no fit ended on the boundary")
	}
}

// The second computation is the mean over simulated continuations.
func TestFarForecastsMatchSimulation(t *testing.T) {
	const step, paths = 4, 20_000
	for model, parameters := range map[string]string{
		`kind="gjr", order=[2,1], mean="ar"`: `omega=0.2, alpha=0.05, alpha2=0.1, gamma=0.1, gamma2=0, beta=0.6, ar1=0.5, mu=0.3`,
		`kind="egarch"`:                      `omega=0.1, alpha=0.4, gamma=-0.2, beta=0.8, mu=0`,
		`kind="aparch"`:                      `omega=0.3, alpha=0.1, gamma=0.5, beta=0.6, delta=2, mu=0`,
	} {
		noise, _ := fittest.Simulate(t, `kind="path", garch=[[1, 0, 0]]`, paths*step, 1)
		fit := fittest.Fit(t, model+", fixed={"+parameters+"}", noise.Slice(0, 50))
		f, want, last := estimators.NewForecast(1), estimators.NewForecast(1), make([]float64, paths)
		for k := range last {
			filter := fit.Filter()
			filter.Observe([]float64{1})
			filter.Observe([]float64{-3})
			filter.(estimators.StepFilter).ForecastStep(step, want)
			for _, z := range noise.Values[k*step : (k+1)*step] {
				filter.Forecast(f)
				last[k] = f.Mean[0] + z*math.Sqrt(f.Covariance[0])
				filter.Observe(last[k : k+1])
			}
		}
		mean, variance := stat.MeanVariance(last, nil)
		fittest.Within(t, model+" mean", mean, want.Mean[0], 4*math.Sqrt(variance/paths))
		fittest.Within(t, model+" variance", variance, want.Covariance[0], 0.05*variance)
	}
}

// With the truth, hits come as often as the level says only if the quantile is
// the mixture's.
func TestRegimeQuantile(t *testing.T) {
	const parameters = `omega=0.2, alpha=0.05, beta=0.1, stay=0.95, ` +
		`omega_high=6, alpha_high=0.05, beta_high=0.1, stay_high=0.6, shift=-1, mu=0`
	data, _ := fittest.Simulate(t, `kind="model", model="ms-garch", parameters={`+parameters+`}`, 40_000, 1)
	filter := fittest.Fit(t, `kind="ms-garch", fixed={`+parameters+`}`,
		&panel.Panel{Names: data.Names, Values: data.Values[:100]}).Filter()
	var hits, excess float64
	f := estimators.NewForecast(1)
	for _, r := range data.Values {
		filter.Forecast(f)
		sd := math.Sqrt(f.Covariance[0])
		if quantile, shortfall := model.RegimesOf(filter).Law(1, 0).Tail(0.01); r < f.Mean[0]+sd*quantile {
			hits, excess = hits+1, excess+r-f.Mean[0]-sd*shortfall
		}
		filter.Observe([]float64{r})
	}
	fittest.Within(t, "the hits", hits, 400, 3*20)
	fittest.Within(t, "the mean hit less the shortfall", excess/hits, 0, 0.2)
}
