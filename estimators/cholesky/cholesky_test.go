package cholesky

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/estimators/estimatortest"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

const (
	kind       = `kind="cholesky"`
	joint      = kind + `, estimation="joint"`
	parameters = `omega=0.05, alpha=0.08, beta=0.87, "gamma0.*"=0.05, "gamma1.*"=0.9, "gamma2.*"=0.04`
)

var variants = map[string]int{
	kind: 3, kind + `, mean="zero"`: 1, kind + `, shocks="earlier", distribution="t"`: 2,
	joint + `, mean="ar", distribution="t"`: 2, joint + `, spillovers=true`: 2,
	kind + `, shocks="both", fixed={"gamma1.*"=0.9}`: 2,
}

func TestKeepsTheEstimatorContract(t *testing.T) {
	for keys, series := range variants {
		if err := estimatortest.TestEstimator(fittest.Estimator(t, keys), series); err != nil {
			t.Errorf("%s: %v", keys, err)
		}
	}
}

func TestRecoversItsParameters(t *testing.T) {
	fittest.Recovers(t, kind, `series=3, parameters={`+parameters+`, mu=0.1}`, 3000)
	fittest.Recovers(t, joint+`, distribution="t", shocks="both", spillovers=true`,
		`parameters={`+parameters+`, "gamma3.*"=-0.03, "alpha.y1"=0.03, "beta.y1"=-0.01, nu=8}`, 2000)
}

// The second computation runs the filter's recursion, factorises each covariance
// matrix and takes differences. The larger spillovers reach the floor.
func TestLikelihoodAndGradientMatchAPlainComputation(t *testing.T) {
	data, rng := reference.Sample(t).Slice(100, 220), rand.New(rand.NewPCG(1, 2))
	for _, spillover := range []float64{0.01, -0.3} {
		spec, err := fittest.Estimator(t,
			joint+`, mean="var", distribution="t", shocks="both", spillovers=true`).(model.Specifier).Specify(data)
		if err != nil {
			t.Fatal(err)
		}
		values, _ := spec.Assign(map[string]float64{"gamma0.*": 0.1, "gamma1.*": 0.8, "beta.DAX": spillover})
		theta := spec.Start()
		for i := range theta {
			theta[i] += values[i] + 0.01*rng.Float64()
		}
		s := system{dynamics: spec.Dynamics.(*dynamics), spec: spec}
		if floored := s.run(theta, 2)[1].floored; floored != (spillover < 0) {
			t.Errorf("with spillovers of %v, reaching the floor is %v", spillover, floored)
		}
		fittest.Differentiates(t, spec, theta)
	}
}

func TestNestedModelsFitNoBetter(t *testing.T) {
	data, fits := reference.Sample(t, "DAX", "SMI", "CAC").Slice(400, 1200), map[string]fittest.Fitted{}
	for _, c := range [][2]string{
		{`, fixed={"gamma1.*"=0, "gamma2.*"=0}`, ""}, {"", `, spillovers=true`}, {"", `, shocks="both"`},
		{`, shocks="earlier"`, `, shocks="both"`}, {"", `, distribution="t"`},
	} {
		for _, keys := range c {
			if _, ok := fits[keys]; !ok {
				fits[keys] = fittest.Fit(t, joint+keys, data)
			}
		}
		if small, large := fits[c[0]], fits[c[1]]; small.Value > large.Value ||
			!large.Model.(*model.Fit).Nests(small.Model.(*model.Fit)) {
			t.Errorf("%q (%.3f) should nest %q (%.3f)", c[1], large.Value, c[0], small.Value)
		}
	}
	if sequential := fittest.Fit(t, kind, data); sequential.Value > fits[""].Value {
		t.Errorf("two steps reach %v, and the joint fit %v", sequential.Value, fits[""].Value)
	}
}

// The second computation averages the covariance over simulated futures. The
// spread of q makes up more than the tolerance of the later variances.
func TestFarForecastsMatchSimulation(t *testing.T) {
	const n, step, draws = 3, 8, 20000
	data := reference.Sample(t, "DAX", "SMI", "CAC")
	const fixed = `omega=0.1, alpha=0.03, beta=0.85, "gamma0.*"=0.05, "gamma1.*"=0.9, "gamma2.*"=0.08, "gamma3.*"=0.05`
	fit := fittest.Fit(t, kind+`, mean="zero", shocks="both", fixed={`+fixed+`}`, data)
	origin, rng := fit.Model.(*model.Fit).Recursion().(*recursion), rand.New(rand.NewPCG(3, 4))
	h, mean, a, b := make([]float64, n*n), make([]float64, n*n), make([]float64, n), make([]float64, n)
	for range draws {
		r := origin.clone()
		for range step - 1 {
			for i, now := range r.rows {
				b[i] = math.Sqrt(now.g) * rng.NormFloat64()
				a[i] = b[i] + floats.Dot(now.q, b[:i])
			}
			r.Update(a)
		}
		r.Covariance(1, h)
		floats.AddScaled(mean, 1.0/draws, h)
	}
	origin.Covariance(step, h)
	for k := range h {
		fittest.Within(t, fmt.Sprint("cell ", k), h[k], mean[k], 0.02*mean[k])
	}
}

func TestRefusesWhatItCannotCarry(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI", "CAC")
	if _, err := fittest.Estimator(t, kind+`, tied=[["beta"]]`).Fit(t.Context(), data); err == nil ||
		!strings.Contains(err.Error(), "different steps") {
		t.Errorf("on ties between series the error is %v", err)
	}
	for row := range data.Rows() {
		data.Row(row)[2] = data.Row(row)[0] - data.Row(row)[1]
	}
	if _, err := fittest.Estimator(t, kind).Fit(t.Context(), data); err == nil ||
		!strings.Contains(err.Error(), "CAC is a linear combination of DAX, SMI") {
		t.Errorf("on collinear data the error is %v", err)
	}
	for keys, series := range map[string]int{kind: maxSeries + 1, joint: maxJoint + 1} {
		_, err := fittest.Estimator(t,
			keys).(estimators.Preparer).Prepare(estimators.Setting{Series: make([]string, series), Rows: 5000})
		if err == nil || !strings.Contains(err.Error(), "dcc") {
			t.Errorf("on %d series the error is %v", series, err)
		}
	}
}

func TestBadStartsNameTheirKey(t *testing.T) {
	for _, start := range []string{`{"gamma1.*"=1.5}`, `{"gamma3.*"=0}`} {
		_, err := fittest.Estimator(t,
			kind+", start="+start).(estimators.Preparer).Prepare(estimators.Setting{Series: []string{"a",
			"b"}, Rows: 500})
		if err == nil || !strings.HasPrefix(err.Error(), "start:") {
			t.Errorf("%s: the error is %v", start, err)
		}
	}
}

func TestOneIterationIsNotConvergence(t *testing.T) {
	for keys := range variants {
		m, err := fittest.Estimator(t, keys+`, max_iterations=1`).Fit(t.Context(), reference.Sample(t, "DAX", "CAC"))
		if m == nil || !errors.Is(err, estimators.ErrNotConverged) {
			t.Errorf("%s: the error is %v", keys, err)
		}
	}
}

func BenchmarkFit2500Rows(b *testing.B) {
	for _, c := range []struct {
		estimation string
		series     int
	}{{"two-step", 2}, {"two-step", 5}, {"two-step", 10}, {"two-step", 20}, {"joint", 2}, {"joint", 5}, {"joint", 10}} {
		b.Run(fmt.Sprint(c.estimation, c.series), func(b *testing.B) {
			data, _ := fittest.Simulate(b, fmt.Sprintf(`kind="model", model="cholesky", series=%d, `, c.series)+
				`parameters={omega=0.05, alpha=0.08, beta=0.87, "gamma0.*"=0.02, "gamma1.*"=0.9, "gamma2.*"=0.02}`, 2500, 1)
			for b.Loop() {
				fittest.Fit(b, fmt.Sprintf(`%s, estimation=%q`, kind, c.estimation), data)
			}
		})
	}
}
