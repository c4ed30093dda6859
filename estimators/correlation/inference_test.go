package correlation

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

var fastVariants = []string{
	``, `, dynamics="integrated", distribution="t"`, `, news="negative", distribution="t"`,
	`, news="volatility", margins="devolatized"`,
	`, corrected=true, news="negative"`, `, target="linear-shrinkage", mean="ar"`,
}

// The kernels' likelihood must be that of the plain recursion, and they must end
// where a search by the formula has nothing to gain.
func TestKernelsMatchRecursion(t *testing.T) {
	for _, columns := range [][]string{{"DAX", "CAC"}, {"DAX", "CAC", "FTSE"}} {
		for _, variant := range fastVariants {
			fitted := fittest.Fit(t, `kind="dcc"`+variant, reference.Sample(t, columns...).Slice(0, 700))
			fit := fitted.Model.(*model.Fit)
			rows, stages := make([]float64, fit.Observations()), fit.Stages()
			if !fit.Rows(fit.Theta, rows) {
				t.Fatalf("%s: no likelihood", variant)
			}
			fittest.Within(t, variant+" likelihood", fitted.Value, floats.Sum(rows), 1e-8)

			last := stages[len(stages)-1]
			fit.RowsOf(last)(fit.Theta, rows)
			best := fit.Maximize(t.Context(), last, slices.Clone(fit.Theta))
			fittest.Within(t, variant+" maximum", -best.F, floats.Sum(rows), 1e-7)
		}
	}
}

// 95% intervals must cover from 90% to 98% of the time.
func TestIntervalsCover(t *testing.T) {
	const replications = 300
	for kind, want := range map[string]map[string]float64{"dcc": {"a": 0.05, "b": 0.9}, "ccc": {"rho.y1.y2": 0.5}} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			design := `kind="model", model="` + kind + `", correlation=0.5, parameters={omega=0.1, alpha=0.1, beta=0.8`
			if kind == "dcc" {
				design += ", a=0.05, b=0.9"
			}
			covered := map[string]float64{}
			for replication := 1; replication <= replications; replication++ {
				data, _ := fittest.Simulate(t, design+"}", 2000, replication)
				fit := fittest.Fit(t, `kind="`+kind+`"`, data)
				se := fit.Errors(t)
				for name, truth := range want {
					if math.Abs(fit.Estimate[name]-truth) <= 1.96*se[name] {
						covered[name] += 1.0 / replications
					}
				}
			}
			for name := range want {
				fittest.Within(t, "the coverage of "+name, covered[name], 0.94, 0.04)
			}
		})
	}
}

// A wide fit is cut into series, pairs and blocks of rows, whatever the workers.
func TestWorkersChangeNothing(t *testing.T) {
	const design = `kind="path", series=30, garch=[[0.1, 0.1, 0.8]], ` +
		`correlation={shape="sine", mean=0.4, amplitude=0.3, period=150}`
	data, _ := fittest.Simulate(t, design, 800, 1)
	var estimates [2][]float64
	for k, workers := range []int{1, 3} {
		m, err := fittest.Estimator(t, `kind="dcc"`).Fit(work.WithWorkers(t.Context(), workers), data)
		if err != nil {
			t.Fatal(err)
		}
		estimates[k] = m.(*model.Fit).Theta
	}
	if !slices.Equal(estimates[0], estimates[1]) {
		t.Error("the estimates depend on the workers")
	}
}

func TestMoreSeriesThanRows(t *testing.T) {
	data, _ := fittest.Simulate(t,
		`kind="path", series=80, garch=[[0.1, 0.1, 0.8]], correlation={shape="constant", value=0.3}`, 60, 1)
	for _, target := range []string{"linear-shrinkage", "nonlinear-shrinkage"} {
		fit := fittest.Fit(t, `kind="dcc", target="`+target+`"`, data)
		h := make([]float64, 80*80)
		fit.Model.(*model.Fit).Recursion().Covariance(1, h)
		if model.Cholesky(make([]float64, len(h)), h, 80) < 80 || fit.Criterion != "composite log-likelihood" {
			t.Errorf("%s: the forecast is singular, or the criterion is %q", target, fit.Criterion)
		}
	}
	if !slices.Contains(fittest.Fit(t, `kind="dcc"`, data).Warnings, singularTarget) {
		t.Error("the sample target gave no warning")
	}
	if _, err := fittest.Estimator(t, `kind="dcc", method="full"`).Fit(t.Context(), data); err == nil {
		t.Error("the full likelihood was accepted")
	}
}

// An independent computation of the sandwich with the targets' equations gives g the
// error 0.0086 on the sample, where it is 0.0125 with the targets taken as known.
func TestErrorsAllowForTheTargets(t *testing.T) {
	se := fittest.Fit(t, `kind="dcc", news="negative", centred_news=true`, reference.Sample(t)).Errors(t)
	fittest.Within(t, "the error of g", se["g"], 0.0086, 0.0006)
}
