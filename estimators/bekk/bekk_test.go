package bekk

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/estimators/estimatortest"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

func TestPromises(t *testing.T) {
	for _, c := range []struct {
		keys   string
		series int
	}{
		{`kind="bekk", form="scalar", targeting=true, mean="zero"`, 2},
		{`kind="bekk", targeting=true`, 2},
		{`kind="bekk", targeting=true, mean="ar"`, 2},
		{`kind="bekk", form="scalar", targeting=true, asymmetric=true, distribution="t"`, 3},
		{`kind="bekk"`, 1},
		{`kind="bekk", asymmetric=true`, 2},
		{`kind="bekk", form="full"`, 2},
		{`kind="bekk", form="full", targeting=true`, 2},
		{`kind="dvec"`, 2},
		{`kind="dvec", asymmetric=true, distribution="t"`, 2},
		{`kind="dvec", tied=[["b.*"]]`, 2},
	} {
		if err := estimatortest.TestEstimator(fittest.Estimator(t, c.keys), c.series); err != nil {
			t.Errorf("%s, %d series: %v", c.keys, c.series, err)
		}
	}
}

func TestRecoversParameters(t *testing.T) {
	const (
		factor  = `"c.y1.y1"=0.3, "c.y2.y1"=0.1, "c.y2.y2"=0.25, `
		weights = `"a.y1.y1"=0.3, "a.y1.y2"=0.1, "a.y2.y2"=0.25, "b.y1.y1"=0.9, "b.y2.y1"=-0.05, "b.y2.y2"=0.93`
		cells   = `"c.*"=0.1, "c.y2.y1"=0.03, "a.*"=0.1, "a.y2.y1"=0.05, "b.*"=0.8, "b.y2.y1"=0.7`
	)
	for _, c := range [][2]string{
		{`kind="bekk", form="scalar", targeting=true`, `correlation=0.5, parameters={a=0.06, b=0.9, mu=0.1}`},
		{`kind="bekk", targeting=true, distribution="t"`,
			`series=3, correlation=0.3, parameters={"a.*"=0.25, "a.y2"=0.3, "b.*"=0.93, nu=7}`},
		{`kind="bekk", form="full", targeting=true`, `correlation=0.3, parameters={` + weights + `}`},
		{`kind="bekk", form="scalar", asymmetric=true`, `parameters={` + factor + `a=0.04, g=0.08, b=0.85}`},
		{`kind="bekk", asymmetric=true, mean="ar"`,
			`parameters={` + factor + `"a.*"=0.2, "g.y1"=0.35, "g.y2"=0.25, "b.*"=0.92, ar1=0.2}`},
		{`kind="bekk", form="full", distribution="t"`, `parameters={` + factor + weights + `, nu=7}`},
		{`kind="dvec"`, `parameters={` + cells + `}`},
		{`kind="dvec", asymmetric=true`, `parameters={` + cells + `, "g.*"=0.1, "g.y2.y1"=0.04}`},
	} {
		fittest.Recovers(t, c[0], c[1], 4000)
	}
}

func TestLikelihoodIsNeverBelowANestedModels(t *testing.T) {
	reference.Long(t)
	data := reference.Sample(t, "DAX", "SMI", "FTSE").Slice(0, 400)
	var keys []string
	for _, asymmetric := range []bool{false, true} {
		for _, shape := range []string{"scalar", "diagonal", "full"} {
			for _, targeting := range []bool{false, true} {
				keys = append(keys, fmt.Sprintf(`kind="bekk", form=%q, targeting=%v, asymmetric=%v`, shape, targeting,
					asymmetric))
			}
		}
		keys = append(keys, fmt.Sprintf(`kind="dvec", asymmetric=%v`, asymmetric))
	}
	keys = append(keys, `kind="bekk", distribution="t"`, `kind="dvec", distribution="t"`)
	fits, pairs := make([]fittest.Fitted, len(keys)), 0
	for i := range keys {
		fits[i] = fittest.Fit(t, keys[i], data)
	}
	for i, large := range fits {
		for j, small := range fits {
			if i == j || !nests(large, small) {
				continue
			}
			if pairs++; large.Value < small.Value-1e-4 || large.Estimated < small.Estimated {
				t.Errorf("%s has %.4f with %d parameters, and nests %s, which has %.4f with %d",
					keys[i], large.Value, large.Estimated, keys[j], small.Value, small.Estimated)
			}
		}
	}
	if pairs < 50 {
		t.Errorf("only %d pairs of models nest", pairs)
	}
}

func nests(large, small fittest.Fitted) bool {
	return large.Model.(*model.Fit).Nests(small.Model.(*model.Fit))
}

func TestNestingWithRestrictions(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI").Slice(0, 400)
	const held = `form="full", fixed={"a.DAX.SMI"=0.1}`
	for _, c := range []struct {
		large, small string
		want         bool
	}{
		{`form="full"`, held, true},
		{held, `form="full"`, false},
		{held, `form="diagonal"`, false},
		{held, `form="scalar", fixed={b=0.8}`, false},
		{held, `form="full", fixed={"a.DAX.SMI"=0.1, "b.DAX.SMI"=0}`, true},
	} {
		large, small := fittest.Fit(t, `kind="bekk", `+c.large, data), fittest.Fit(t, `kind="bekk", `+c.small, data)
		if got := nests(large, small); got != c.want {
			t.Errorf("%s nests %s: got %v", c.large, c.small, got)
		}
	}
}

// A restriction that turns one model into another must give that one's fit.
func TestRestrictionsGiveTheSimplerModel(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI").Slice(0, 1000)
	for _, c := range [][2]string{
		{`kind="bekk", targeting=true, tied=[["a.*"], ["b.*"]]`, `kind="bekk", form="scalar", targeting=true`},
		{`kind="bekk", form="full", fixed={"a.DAX.SMI"=0, "a.SMI.DAX"=0, "b.DAX.SMI"=0, "b.SMI.DAX"=0}`, `kind="bekk"`},
		{`kind="dvec", tied=[["a.*"], ["b.*"]]`, `kind="bekk", form="scalar"`},
		{`kind="dvec", asymmetric=true, fixed={"g.*"=0}`, `kind="dvec"`},
	} {
		got, want := fittest.Fit(t, c[0], data), fittest.Fit(t, c[1], data)
		fittest.Within(t, c[0], got.Value, want.Value, 1e-3)
		if got.Estimated != want.Estimated {
			t.Errorf("%s estimates %d numbers, want %d", c[0], got.Estimated, want.Estimated)
		}
	}
}

func TestDVECIsSemidefinite(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI")
	for _, keys := range []string{`kind="dvec"`, `kind="dvec", fixed={"b.DAX.DAX"=0.8}`,
		`kind="dvec", asymmetric=true, fixed={"g.DAX.DAX"=0}`} {
		fit := fittest.Fit(t, keys, data)
		for _, m := range []string{"c", "a", "b", "g"} {
			if x := fit.Estimate; math.Abs(x[m+".SMI.DAX"]) > math.Sqrt(x[m+".DAX.DAX"]*x[m+".SMI.SMI"])+1e-7 {
				t.Errorf("%s: %s is indefinite in %v", keys, m, x)
			}
		}
	}
}

func TestOneIterationIsNotConverged(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI")
	for _, keys := range []string{
		`kind="bekk", form="scalar", targeting=true`, `kind="bekk", targeting=true`, `kind="bekk"`,
		`kind="bekk", form="full", targeting=true`, `kind="dvec"`, `kind="dvec", tied=[["a.*"]]`,
	} {
		if m, err := fittest.Estimator(t, keys+", max_iterations=1").Fit(t.Context(), data); m == nil ||
			!errors.Is(err, estimators.ErrNotConverged) {
			t.Errorf("%s: got %v, want a model that did not converge", keys, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	check := func(what string, err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", what, err, want)
		}
	}
	for keys, most := range map[string]int{`kind="bekk", form="full"`: 8, `kind="dvec"`: 10, `kind="bekk"`: 20,
		`kind="bekk", targeting=true`: 50} {
		_, err := fittest.Estimator(t,
			keys).(estimators.Preparer).Prepare(estimators.Setting{Series: make([]string, most+1), Rows: 1000})
		check(keys, err, fmt.Sprintf("at most %d series", most))
		check(keys, err, "dcc")
	}
	data := reference.Sample(t, "DAX", "SMI")
	for keys, want := range map[string]string{
		`kind="dvec", fixed={"a.*"=0.05, "a.SMI.DAX"=0.1}`:        "fixed: the values leave no way",
		`kind="bekk", targeting=true, tied=[["DAX.mu", "a.DAX"]]`: "different steps",
	} {
		_, err := fittest.Estimator(t, keys).Fit(t.Context(), data.Slice(0, 300))
		check(keys, err, want)
	}
	for row := range data.Rows() {
		data.Row(row)[1] = 2 * data.Row(row)[0]
	}
	for _, keys := range []string{`kind="bekk", targeting=true`, `kind="bekk"`, `kind="dvec"`} {
		_, err := fittest.Estimator(t, keys).Fit(t.Context(), data)
		check(keys, err, "SMI is a linear combination of DAX")
	}
}

// The limit of the forecasts is the target, and they approach it at the rate of
// the persistence: both follow from the recursion in closed form.
func TestForecastsRevertToTheTarget(t *testing.T) {
	data := demeaned(reference.Sample(t, "DAX", "SMI"))
	values, want := mat.NewDense(data.Rows(), 2, data.Values), mat.NewDense(2, 2, nil)
	want.Mul(values.T(), values)
	target := want.At(0, 0) / float64(data.Rows())
	for _, shape := range []string{"scalar", "full"} {
		fit := fittest.Fit(t, `kind="bekk", mean="zero", targeting=true, form="`+shape+`"`, data)
		filter, f := fit.Filter(), estimators.NewForecast(2)
		for row := range data.Rows() {
			filter.Observe(data.Row(row))
		}
		gap := func(step int) float64 {
			filter.(estimators.StepFilter).ForecastStep(step, f)
			return f.Covariance[0] - target
		}
		fittest.Within(t, shape+": the far gap", gap(5000), 0, 1e-9)
		fittest.Within(t, shape+": the rate", gap(301)/gap(300), fit.Model.(*model.Fit).Persistence()[0].Estimate, 1e-4)
	}
}

// The expected values are the means over a large normal sample.
func TestMeanOfNegativeProducts(t *testing.T) {
	l := &layout{variant: variant{asymmetric: true}, n: 2}
	for _, covariance := range []float64{-1.2, 0, 1.6} {
		moments, want := l.secondMoments(model.Noise([]string{"x", "y"},
			[]float64{1, covariance, covariance, 4}, 100_000))
		got := make([]float64, 3)
		expectNegative(got, moments, 2)
		for k := range got {
			fittest.Within(t, fmt.Sprint("cell ", k, " at covariance ", covariance), got[k], want[k], 0.03*want[k]+0.002)
		}
	}
}

// The spread of the estimates over replications is the reference. At this
// persistence, errors that take the target as known are 30% too small.
func TestErrorsAllowForTheTarget(t *testing.T) {
	const keys, replications = `kind="bekk", form="scalar", targeting=true, mean="zero"`, 200
	var squares, variances float64
	for r := range replications {
		data, _ := fittest.Simulate(t, `kind="model", model={`+keys+`}, parameters={a=0.3, b=0.4}`, 1000, r)
		fit := fittest.Fit(t, keys, data)
		miss, se := fit.Estimate["a"]-0.3, fit.Errors(t)["a"]
		squares, variances = squares+miss*miss, variances+se*se
	}
	fittest.Within(t, "the errors over the spread", math.Sqrt(variances/squares), 1, 0.1)
}

// The reference is the model with the boundary built in: where A and B have rank
// one, a DVEC is a diagonal BEKK, and its cells are products of that one's.
func TestErrorsOnTheBoundary(t *testing.T) {
	const design = `kind="model", model="bekk", parameters={"c.*"=0.2, "a.y1"=0.3, "a.y2"=0.25, "b.*"=0.93}`
	for r := range 30 {
		data, _ := fittest.Simulate(t, design, 1000, r)
		cells, roots := fittest.Fit(t, `kind="dvec"`, data), fittest.Fit(t, `kind="bekk"`, data)
		if cells.Value > roots.Value+1e-6 {
			continue
		}
		for _, m := range []string{"a", "b"} {
			want := 2 * roots.Estimate[m+".y2"] * roots.Errors(t)[m+".y2"]
			fittest.Within(t, "the error of "+m, cells.Errors(t)[m+".y2.y2"], want, 0.01*want)
		}
		return
	}
	t.Error("no DVEC ended on the boundary")
}

// Without a weight on the shocks, a targeted H stays at its target whatever b is.
func TestAMemoryWithoutShocksHasNoError(t *testing.T) {
	fit := fittest.Fit(t, `kind="bekk", form="scalar", targeting=true, fixed={a=0}`, reference.Sample(t, "DAX", "SMI"))
	se, warnings := fit.Model.(estimators.Inferrer).StandardErrors(t.Context())
	if b := se[len(se)-1]; !math.IsNaN(b) || !strings.Contains(strings.Join(warnings, " "), "b has no standard error") {
		t.Errorf("b has the error %v, and the warnings are %q", b, warnings)
	}
}
