package bekk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// jittered returns a variant's model on a short sample, and a point near its start.
func jittered(t *testing.T, v variant, mean string, columns []int) (*model.Spec, []float64) {
	t.Helper()
	o := model.Options{Mean: mean}
	if v.heavy {
		o.Distribution = "t"
	}
	data := reference.Sample(t).Slice(100, 203).Select(columns)
	for at := len(data.Values) - 1; at >= 20*len(columns); at-- { // lag later columns, so that a repeated one differs
		data.Values[at] = data.Values[at-at%len(columns)/4*20*len(columns)]
	}
	spec, err := v.specify(&o, data)
	if err != nil {
		t.Fatal(err)
	}
	theta, rng := spec.Start(), rand.New(rand.NewPCG(3, 4))
	for i, p := range spec.Params {
		theta[i] += 0.004 * p.Scale * (rng.Float64() - 0.5)
	}
	return spec, theta
}

// The reference is the row-by-row recursion of the filter, and its differences.
func TestGradientMatchesDifferences(t *testing.T) {
	for _, c := range []struct {
		variant
		mean    string
		columns []int
	}{
		{variant{scalar, true, true, true}, "constant", []int{0, 1, 2}},
		{variant{scalar, false, false, false}, "constant", []int{0}},
		{variant{diagonal, true, false, false}, "zero", []int{0, 1}},
		{variant{diagonal, false, true, true}, "ar", []int{0, 1, 2, 3}},
		{variant{full, true, true, false}, "zero", []int{0, 1, 2, 3, 0}},
		{variant{full, false, true, true}, "var", []int{0, 1, 2}},
		{variant{full, false, false, false}, "constant", []int{0, 1}},
		{variant{diagonal, false, true, true}, "constant", []int{0, 1, 2, 3, 0, 1}}, // too many for a kernel
		{variant{unbound, false, true, false}, "constant", []int{0, 1, 2}},
		{variant{factored, false, true, true}, "constant", []int{0, 1, 2}},
	} {
		spec, theta := jittered(t, c.variant, c.mean, c.columns)
		rows := make([]float64, spec.Observations())
		plain := func(i int, step float64) float64 {
			at := slices.Clone(theta)
			if at[i] += step; !spec.Rows(at, rows) {
				t.Fatalf("%v has no likelihood", c)
			}
			return floats.Sum(rows)
		}
		f := newLikelihood(spec, nil)
		stage := f.stage()
		gradient := make([]float64, len(stage.Own))
		fittest.Within(t, fmt.Sprint(c, " value"), stage.Tuned(theta, gradient, nil), plain(0, 0), 1e-9)
		onPaths := make([]float64, len(gradient))
		if f.alongPaths(theta, onPaths, nil); !floats.EqualApprox(gradient, onPaths, 1e-9) {
			t.Errorf("%v: the gradient is %v, but %v along the paths", c, gradient, onPaths)
		}
		f.value(theta, true)
		for k, i := range stage.Own {
			step := 1e-6 * spec.Params[i].Scale
			want, what := (plain(i, step)-plain(i, -step))/(2*step), fmt.Sprint(c, " ", spec.Params[i].Name)
			fittest.Within(t, what, gradient[k], want, 1e-5*(1+math.Abs(want)))
			if i >= spec.First && i < spec.End {
				clear(rows)
				f.score(theta[spec.First:], i-spec.First, rows)
				fittest.Within(t, what+" by rows", floats.Sum(rows), want, 1e-5*(1+math.Abs(want)))
			}
		}
	}
}

// The reference is the textbook formula, in whole matrices.
func TestFilterFollowsTheFormula(t *testing.T) {
	const n = 3
	spec, theta := jittered(t, variant{form: full, asymmetric: true}, "zero", []int{0, 1, 2})
	matrices := map[byte]*mat.Dense{}
	for i, p := range spec.Params {
		if matrices[p.Name[0]] == nil {
			matrices[p.Name[0]] = mat.NewDense(n, n, nil)
		}
		matrices[p.Name[0]].Set(slices.Index(spec.Data.Names, p.Name[2:5]),
			slices.Index(spec.Data.Names, p.Name[6:]), theta[i])
	}
	fit, err := spec.At(theta)
	if err != nil {
		t.Fatal(err)
	}
	data, h := mat.NewDense(spec.Data.Rows(), n, spec.Data.Values), mat.NewDense(n, n, nil)
	h.Mul(data.T(), data)
	h.Scale(1/float64(spec.Data.Rows()), h)
	filter, f := fit.Filter(), estimators.NewForecast(n)
	for row := range spec.Data.Rows() {
		if filter.Forecast(f); !floats.EqualApprox(f.Covariance, h.RawMatrix().Data, 1e-12) {
			t.Fatalf("row %d: H is %v, want %v", row, f.Covariance, h.RawMatrix().Data)
		}
		r := spec.Data.Row(row)
		filter.Observe(r)
		e, eta := mat.NewDense(n, 1, r), mat.NewDense(n, 1, []float64{min(r[0], 0), min(r[1], 0), min(r[2], 0)})
		var c, a, g, b mat.Dense
		c.Mul(matrices['c'], matrices['c'].T())
		a.Product(matrices['a'], e, e.T(), matrices['a'].T())
		g.Product(matrices['g'], eta, eta.T(), matrices['g'].T())
		b.Product(matrices['b'], h, matrices['b'].T())
		h.Add(&c, &a)
		h.Add(h, &g)
		h.Add(h, &b)
	}
}

// The kernels' estimates must be a peak of the general likelihood too.
func TestPairIsAtThePeak(t *testing.T) {
	for _, shape := range []string{"scalar", "diagonal"} {
		fit := fittest.Fit(t, `kind="bekk", targeting=true, form="`+shape+`"`, reference.Sample(t, "DAX", "SMI"))
		m := fit.Model.(*model.Fit)
		result := m.Maximize(t.Context(), newLikelihood(m.Spec, nil).stage(), slices.Clone(m.Theta))
		fittest.Within(t, shape, fit.Value, -result.F, 1e-6)
	}
}
