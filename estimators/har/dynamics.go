package har

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/realized"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// dynamics regress y, which is a realized variance x or its logarithm, on its own averages:
//
//	f[t] = ω + Σ β[p]·(y[t-1] + … + y[t-p])/p  over the periods p
//	x[t] = m[t]·exp(σ·u[t] − σ²/2)
//	h[t] = scale·m[t]
//
// where u is standard normal, and m = E x is f, or exp(f + σ²/2) in logarithms. In levels,
// ω > 0 and no past y has a negative weight, which is just what keeps every f positive.
// The parameters are ω, each β, σ, the scale and then the law's.
type dynamics struct {
	periods []int
	log     bool
	family  *law.Family
	series  string
	// measure stands before the first row that is scored, and past has the y before that, newest first.
	measure realized.Measure
	past    []float64
	// y has the rows that are scored, and averages their regressors.
	y        []float64
	averages []*formula.Expr
	// level is the mean of x, and variance that of the returns.
	level, variance float64
}

func (d *dynamics) longest() int { return d.periods[len(d.periods)-1] }
func (d *dynamics) sigmaAt() int { return 1 + len(d.periods) }
func (d *dynamics) scaleAt() int { return 2 + len(d.periods) }

// transform returns the y of an x. In logarithms, a 0 has none.
func (d *dynamics) transform(x float64) float64 {
	switch {
	case !d.log:
		return x
	case x > 0:
		return math.Log(x)
	}
	return math.NaN()
}

// use takes a measure, of which the rows from first on are scored.
func (d *dynamics) use(measure realized.Measure, first int) {
	y := make([]float64, len(measure.Rows))
	for t, x := range measure.Rows {
		y[t] = d.transform(x)
	}
	for _, period := range d.periods {
		average := make([]float64, len(y)-first)
		for t := range average {
			average[t] = floats.Sum(y[first+t-period:first+t]) / float64(period)
		}
		d.averages = append(d.averages, formula.Data(average))
	}
	d.past = slices.Clone(y[first-d.longest() : first])
	slices.Reverse(d.past)
	d.measure, d.y, d.level = measure.After(first), y[first:], stat.Mean(measure.Rows, nil)
}

// EndsWithShapes implements model.OwnShapes.
func (*dynamics) EndsWithShapes() {}

func (d *dynamics) Params() []model.Param {
	const persistence = 0.9
	prefix, of, centre := d.series+".", "har", stat.Mean(d.y, nil)
	omega := model.Real(prefix+"omega", (1-persistence)*centre, 1+math.Abs(centre))
	if d.log {
		of = "log har"
	} else {
		omega.Value, omega.Lower, omega.Scale = (1-persistence)*d.level, 1e-9*d.level, d.level
	}
	params := []model.Param{omega}
	for _, period := range d.periods {
		params = append(params, model.Real(fmt.Sprint(prefix, "beta", period), persistence/float64(len(d.periods)), 1))
	}
	if !d.log {
		params[len(d.periods)].Lower = 0
	}
	ratio := d.variance / d.level
	params = append(params,
		model.Param{Name: prefix + "sigma_u", Value: 0.5, Lower: 1e-4, Upper: math.Inf(1), Scale: 1},
		model.Param{Name: prefix + "scale", Value: ratio, Lower: 1e-6 * ratio, Upper: math.Inf(1), Scale: ratio})
	return append(model.Tag(of, params), model.Shapes(prefix, d.family)...)
}

// Limits keep the weight of the rows within each period from being negative. That of the longest is a bound.
func (d *dynamics) Limits() (limits []optim.Limit) {
	for k := 0; k < len(d.periods)-1 && !d.log; k++ {
		limit := optim.Limit{Index: model.Span(1+k, d.sigmaAt())}
		for _, period := range d.periods[k:] {
			limit.Weights = append(limit.Weights, -1/float64(period))
		}
		limits = append(limits, limit)
	}
	return limits
}

// weights returns that of each past y in f, newest first.
func (d *dynamics) weights(theta []float64) []float64 {
	weights := make([]float64, d.longest())
	for k, period := range d.periods {
		floats.AddConst(theta[1+k]/float64(period), weights[:period])
	}
	for j := 0; j < len(weights) && !d.log; j++ { // a limit holds only to rounding
		weights[j] = max(weights[j], 0)
	}
	return weights
}

// Persistence is the largest root of the autoregression, at which a shock fades in the end.
func (d *dynamics) Persistence(theta []float64) []estimators.Parameter {
	companion := mat.NewDense(d.longest(), d.longest(), nil)
	companion.SetRow(0, d.weights(theta))
	for j := 1; j < d.longest(); j++ {
		companion.Set(j, j-1, 1)
	}
	largest, ok := model.SpectralRadius(companion)
	if !ok {
		return nil
	}
	return []estimators.Parameter{{Name: d.series, Estimate: largest}}
}

// fitted states f.
func (d *dynamics) fitted(theta model.Symbols) *formula.Expr {
	return theta.At(0).Add(formula.Dot(theta.Span(1, d.sigmaAt()), d.averages))
}

func (d *dynamics) Formula(theta model.Symbols, e []*formula.Expr, errors law.Formula) *formula.Expr {
	expected := d.fitted(theta)
	if d.log {
		expected = expected.Add(theta.At(d.sigmaAt()).Square().Scale(0.5)).Exp()
	}
	return errors.Residuals(e, []*formula.Expr{expected.Mul(theta.At(d.scaleAt()))})
}

// regression returns the places of ω and β among a model's parameters.
func (d *dynamics) regression(spec *model.Spec) []int {
	return model.Span(spec.First, spec.First+d.sigmaAt())
}

func (d *dynamics) stages(spec *model.Spec) []model.Stage {
	y, sigmaAt := formula.Data(d.y), spec.First+d.sigmaAt()
	squares := func(theta model.Symbols) *formula.Expr {
		miss := y.Sub(d.fitted(theta.From(spec.First)))
		if !d.log {
			miss = miss.Scale(1 / d.level)
		}
		return miss.Square().Scale(-0.5)
	}
	// The variance of y − f in logarithms is σ², and that of y/f in levels is exp(σ²) − 1.
	// This quasi-likelihood sets it to the sample's.
	spread := func(theta model.Symbols) *formula.Expr {
		f := d.fitted(theta.From(spec.First))
		miss, variance := y.Sub(f), theta.At(sigmaAt).Square()
		if !d.log {
			miss, variance = miss.Div(f), variance.Exp().Plus(-1)
		}
		return variance.Log().Add(miss.Square().Div(variance)).Scale(-0.5)
	}
	return []model.Stage{
		{Name: "the regression of " + d.measure.Name, Own: d.regression(spec), Terms: []model.Term{squares}},
		{Name: "the errors of " + d.measure.Name, Own: []int{sigmaAt}, Uses: d.regression(spec), Terms: []model.Term{spread}},
		{
			Name: "the returns of " + d.series, Own: slices.Concat(spec.MeanOf(0), model.Span(sigmaAt+1, spec.End)),
			Uses: model.Span(spec.First, sigmaAt+1), Terms: []model.Term{spec.Likelihood},
		},
	}
}
