package correlation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/shrink"
	"github.com/covlab/covlab/panel"
)

func init() {
	estimators.Register("factor", "variances driven by principal components' GARCH variances (Tsay 2010)",
		func() estimators.Estimator {
			o := &factor{Options: model.Defaults(), Factors: 1, Correlation: "constant"}
			o.kind = o
			return o
		})
}

type factor struct {
	estimator
	model.Options
	Factors     int    `toml:"factors" in:"[1,10]" doc:"principal components whose variances drive the series'"`
	Correlation string `toml:"correlation" oneof:"constant,dcc,fisher,logistic" doc:"rule of the correlations; the last two are for two series"`
}

func (o *factor) blueprint(series int) (*blueprint, error) {
	if err := cmp.Or(model.TooNarrow("factor", series),
		model.TooWide("factor", maxJoint, series, "ogarch with a few components")); err != nil {
		return nil, err
	}
	if o.Factors > series {
		return nil, fmt.Errorf("factors: %d series have no %d components; use fewer", series, o.Factors)
	}
	b := &blueprint{options: &o.Options, joint: true, rule: constant{"sample"}}
	switch o.Correlation {
	case "dcc":
		b.rule = &scalar{news: noNews, shrinkage: "sample", method: "full"}
	case "fisher", "logistic":
		b.rule = linked{fisher: o.Correlation == "fisher"}
		if err := model.TooWide("correlation: "+o.Correlation, 2, series, `"dcc"`); err != nil {
			return nil, err
		}
	}
	b.variances = func(_ variance.Form, names []string, sd []float64) variances {
		return &factors{count: o.Factors, names: names, sd: sd}
	}
	return b, nil
}

// factors are the variances of Tsay's (2010, section 10.6) factor model:
//
//	h[i,t] = ω[i] + α[i]·e[i,t-1]² + Σ λ[i,k]·v[k,t]
//
// where v[k] is the GARCH(1,1) variance of principal component k of the
// residuals, λ ≥ 0 and 0 ≤ α < 1. An ω may be negative, as one of Tsay's is, if
// the least that the components add makes up for it. The parameters
// are the components' ω, α and β, and then each series' own.
type factors struct {
	count int
	names []string
	sd    []float64
	// weights holds each component's, once the first step has fixed them.
	weights [][]float64
	// outcome is that of the components' fits, which the joint step does not redo.
	outcome error
}

func (f *factors) components() *variance.Set {
	names, sd := make([]string, f.count), make([]float64, f.count)
	for k := range names {
		names[k], sd[k] = fmt.Sprint("factor", k+1), floats.Norm(f.sd, 2)
	}
	return variance.NewSet(variance.Plain(variance.GARCH), names, sd)
}

func (f *factors) Params() []model.Param {
	params, total := f.components().Params(), floats.Dot(f.sd, f.sd)
	for i, name := range f.names {
		variance := f.sd[i] * f.sd[i]
		params = append(params, model.Real(name+".omega", 0.3*variance, variance), model.Weight(name+".alpha", 0.03))
		for k := range f.count {
			params = append(params, model.Param{
				Name: fmt.Sprint(name, ".factor", k+1), Value: 0.67 * variance / total, Upper: math.Inf(1),
				Scale: variance / total,
			})
		}
	}
	return model.Tag("factor", params)
}

func (f *factors) Limits() []optim.Limit { return f.components().Limits() }
func (f *factors) Features() []string    { return []string{fmt.Sprint("factors", f.count)} }

func (f *factors) Persistence(theta []float64) []estimators.Parameter {
	return f.components().Persistence(theta)
}

// principal returns the weights of the largest principal components.
func (f *factors) principal(e *panel.Panel) (weights [][]float64, err error) {
	if f.weights != nil {
		return f.weights, nil
	}
	n := e.Series()
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(n, shrink.Moments(e.Values, n)), true) {
		return nil, errors.New("the principal components could not be found")
	}
	eigen.VectorsTo(&vectors)
	for k := range f.count {
		weights = append(weights, mat.Col(nil, n-1-k, &vectors))
	}
	return weights, nil
}

func project(weights [][]float64, e *panel.Panel) *panel.Panel {
	components := panel.New(make([]string, len(weights)), e.Rows())
	for t := range e.Rows() {
		for k, w := range weights {
			components.Row(t)[k] = floats.Dot(w, e.Row(t))
		}
	}
	return components
}

func (f *factors) Start(theta []float64, e *panel.Panel) (variance.Bank, error) {
	weights, err := f.principal(e)
	if err != nil {
		return nil, err
	}
	common, err := f.components().Start(theta, project(weights, e))
	return &factorBank{common, weights, slices.Clone(theta[3*f.count:]), variance.MeanSquares(e),
		make([]float64, f.count)}, err
}

func (f *factors) Paths(theta model.Symbols, e []*formula.Expr) []variance.Formula {
	common, paths := make([]*formula.Expr, f.count), make([]variance.Formula, len(e))
	for k, w := range f.weights {
		common[k] = f.components().Path(theta, k, formula.Dot(formula.Consts(w), e)).SD.Square()
	}
	for i, v := range e {
		own, square := theta.From(3*f.count+i*(2+f.count)).Span(0, 2+f.count), v.Square()
		past := formula.Lag(square, 1, formula.Mean(square))
		paths[i] = variance.Standardize(v, formula.Sum(own[0], own[1].Mul(past), formula.Dot(own[2:], common)))
	}
	return paths
}

// estimate fits the components' GARCH models, which then stay as they are, and
// leaves the series' own parameters at their starts for the joint step.
func (f *factors) estimate(ctx context.Context, spec *model.Spec, theta []float64) (step firstStep, err error) {
	if err := spec.LeastSquares(theta); err != nil {
		return nil, err
	}
	e := spec.Residuals(theta)
	if f.weights, err = f.principal(e); err != nil {
		return nil, err
	}
	components := project(f.weights, e)
	for k := range f.count {
		r := variance.Fit(ctx, f.components().Form, components.Column(k), false, spec.MaxIterations)
		copy(theta[spec.First+3*k:], r.Theta)
		if stage := f.stages(spec)[k]; spec.Restricted(stage.Own) {
			r = &variance.Result{Stop: spec.Maximize(ctx, stage, theta).Stop}
		}
		outcome := model.Outcome(ctx, fmt.Sprint("the variance of factor ", k+1), r.Stop)
		if f.outcome = model.Worst(f.outcome, outcome); model.Fatal(f.outcome) {
			return nil, f.outcome
		}
	}
	for i := range f.names { // v[k] never falls below ω/(1−β), so this keeps h positive
		first := spec.First + 3*f.count + i*(2+f.count)
		limit := optim.Limit{Index: []int{first}, Weights: []float64{-1 / (f.sd[i] * f.sd[i])}, Max: -1e-6}
		for k := range f.count {
			own := theta[spec.First+3*k:]
			floor := min(own[0]/(1-own[2]), own[0]+(own[1]+own[2])*variance.MeanSquares(components)[k])
			limit.Index, limit.Weights = append(limit.Index, first+2+k), append(limit.Weights, limit.Weights[0]*floor)
		}
		spec.Limits = append(spec.Limits, limit)
	}
	bank, err := f.Start(theta[spec.First:], e)
	if err != nil {
		return nil, err
	}
	return traced(variance.Trace(bank, e)), nil
}

// traced is a first step that only gives paths.
type traced []*variance.Path

func (t traced) Paths(context.Context) []*variance.Path { return t }

// Path takes them as known, since these variances are always fitted jointly in the end.
func (t traced) Path(_ model.Symbols, i int) variance.Formula { return t[i].Known() }

func (traced) Stages() []model.Stage { return nil }

// stages returns each component's GARCH, then the likelihood of all the rest.
// The components' weights and the first means are taken as known.
func (f *factors) stages(spec *model.Spec) (stages []model.Stage) {
	means := spec.Start()
	_ = spec.LeastSquares(means) // estimate has already met any error
	components := project(f.weights, spec.Residuals(means))
	for k := range f.count {
		likelihood := func(theta model.Symbols) *formula.Expr {
			return f.components().LogDensity(theta.From(spec.First), k, formula.Data(components.Column(k)))
		}
		stages = append(stages, model.Stage{Name: fmt.Sprint("the variance of factor ", k+1),
			Own: model.Span(spec.First+3*k, spec.First+3*k+3), Terms: []model.Term{likelihood}})
	}
	rest := spec.Joint()
	rest.Uses = model.Span(spec.First, spec.First+3*f.count)
	rest.Own = slices.Delete(rest.Own, spec.First, spec.First+3*f.count)
	return append(stages, rest)
}

func (f *factors) jointStages(spec *model.Spec) ([]model.Stage, error) {
	return f.stages(spec), f.outcome
}

// describe counts the components' weights, which have unit length and are
// orthogonal to one another.
func (f *factors) describe(fitted *model.Fit) {
	fitted.Targets += f.count*len(f.names) - f.count*(f.count+1)/2
}

type factorBank struct {
	common  variance.Bank
	weights [][]float64
	theta   []float64
	squares []float64 // of the last residuals
	spare   []float64
}

func (b *factorBank) Clone() variance.Bank {
	return &factorBank{b.common.Clone(), b.weights, b.theta, slices.Clone(b.squares), slices.Clone(b.spare)}
}

func (b *factorBank) Update(e []float64) {
	for k, w := range b.weights {
		b.spare[k] = floats.Dot(w, e)
	}
	b.common.Update(b.spare)
	for i, v := range e {
		b.squares[i] = v * v
	}
}

func (b *factorBank) Variances(step int, h []float64) {
	copy(h, b.squares)
	for ahead := max(1, step-200); ahead <= step; ahead++ { // α^200 is nothing
		b.common.Variances(ahead, b.spare)
		for i := range h {
			own := b.theta[i*(2+len(b.spare)):][:2+len(b.spare)]
			if h[i] = own[0] + own[1]*h[i] + floats.Dot(own[2:], b.spare); h[i] <= 0 {
				h[i] = math.NaN()
			}
		}
	}
}
