package bekk

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/panel"
)

// An estimate is the end of one variant's search.
type estimate struct {
	*layout
	spec    *model.Spec
	theta   []float64
	system  *system
	moments []float64 // the first h
	stop    optim.Stop
	// multipliers are those of the guarded matrices.
	multipliers [terms]*mat.SymDense
	// rugged says that the search, or that of a simpler variant, may have missed the highest peak.
	rugged bool
}

// A ladder fits a variant by way of all that it nests, each of them once.
type ladder struct {
	top     *model.Spec
	reached map[variant]*estimate
	memory  *workspace
}

const rankRemedy = "use ewma or moving-average"

// fit returns the estimate of a model on the ladder's data.
func (d *ladder) fit(ctx context.Context, spec *model.Spec) (*estimate, error) {
	l, theta := spec.Dynamics.(*layout), spec.Start()
	if err := spec.LeastSquares(theta); err != nil {
		return nil, err
	}
	e := spec.Residuals(theta)
	if isPair(spec, l) {
		return fitPair(ctx, spec, theta, e)
	}
	if spec == d.top {
		if err := model.CheckRank(e, rankRemedy); err != nil {
			return nil, err
		}
		d.reached, d.memory = map[variant]*estimate{}, newWorkspace(l.n, e.Rows(), l.asymmetric)
	}
	var simpler []*estimate
	for _, v := range l.nested() {
		if fit := d.rung(ctx, v); fit != nil {
			simpler = append(simpler, fit)
		}
	}
	f := newLikelihood(spec, d.memory)
	search := f.search
	if l.form == semidefinite && !restricted(spec) {
		search = f.searchFactors
	}
	stop, err := search(ctx, theta, simpler)
	if err != nil {
		return nil, err
	}
	l.normalise(spec, theta)
	f.value(theta, false)
	rugged := f.rugged || slices.ContainsFunc(simpler, func(e *estimate) bool { return e.rugged })
	return &estimate{l, spec, theta, f.system, slices.Clone(f.moments[news]), stop, f.multipliers, rugged}, nil
}

// rung returns the fit of a simpler variant, or nil if it has none. It only
// gives a start, so it need not have converged, and it drops the restrictions
// if they do not apply to it.
func (d *ladder) rung(ctx context.Context, v variant) *estimate {
	if fit, done := d.reached[v]; done || ctx.Err() != nil {
		return fit
	}
	o := *d.top.Options
	if !v.heavy {
		o.Distribution = "normal"
	}
	spec, err := v.specify(&o, d.top.Data)
	sameNames := min(v.form, semidefinite) == min(d.top.Dynamics.(*layout).form, semidefinite)
	if err != nil || restricted(spec) && !sameNames {
		o.Fixed, o.Free, o.Tied = nil, nil, nil
		spec, err = v.specify(&o, d.top.Data)
	}
	var fit *estimate
	if err == nil {
		fit, err = d.fit(ctx, spec)
	}
	if err != nil || fit.stop == optim.Undefined || fit.stop == optim.Collapsed {
		fit = nil
	}
	d.reached[v] = fit
	return fit
}

// restricted reports whether a parameter of the dynamics is fixed or tied.
func restricted(spec *model.Spec) bool {
	return (spec.Fixed != nil || spec.Tied != nil) && spec.Restricted(model.Span(spec.First, spec.End))
}

func fitPair(ctx context.Context, spec *model.Spec, theta []float64, e *panel.Panel) (*estimate, error) {
	l, p := spec.Dynamics.(*layout), sharedPair(ctx, e, spec.MaxIterations)
	if p.collinear() {
		if err := model.CheckRank(e, rankRemedy); err != nil {
			return nil, err
		}
	}
	t := l.newTour(ctx, spec, theta, variance.Jump)
	stop := p.estimate(ctx, l.form, t, theta[spec.First:])
	moments := slices.Clone(p.moments[:]) // a model must not keep the columns alive
	return &estimate{layout: l, spec: spec, theta: theta, system: l.system(theta[spec.First:], moments, nil),
		moments: moments, stop: stop, rugged: t.rugged()}, nil
}

// search starts from the best of the simpler fits, and ends no lower than that.
// Theta comes with the default start, and leaves with the estimates.
func (f *likelihood) search(ctx context.Context, theta []float64, simpler []*estimate) (optim.Stop, error) {
	base, floor := slices.Clone(theta), math.Inf(-1)
	var starts [][]float64
	var fallback []float64
	for _, fit := range simpler {
		exact := f.embed(base, fit, false)
		if value := f.value(exact, false); value > floor && f.admissible() {
			floor, fallback, starts = value, exact, [][]float64{f.embed(base, fit, true)}
		}
	}
	if starts == nil && f.form == scalar && f.targeted {
		starts = f.gridStarts(base)
	}
	if starts == nil || restricted(f.spec) {
		starts = append(starts, base)
	}
	for k := 0; k < len(starts) && restricted(f.spec); k++ {
		if err := f.enter(ctx, starts[k]); err != nil {
			return 0, err
		}
	}
	best := summit{theta: theta}
	for _, start := range starts {
		best.try(ctx, f, start, false)
	}
	if fallback != nil && (-best.F < floor-1e-7 || best.Stop == optim.Stalled) {
		best.try(ctx, f, fallback, false)
	}
	if best.Stop == optim.Undefined {
		return best.Stop, nil
	}
	known := optim.Minima{best.Result}
	if f.form != full {
		known = f.explore(ctx, &best, base)
	}
	if f.roams(restricted(f.spec)) {
		f.roam(ctx, &best, base, known)
	}
	return best.Stop, nil
}

// A summit is the best end of a likelihood's climbs so far.
type summit struct {
	optim.Result
	theta []float64
}

// try climbs from a start. An optional climb replaces a converged one only if it converges too.
func (s *summit) try(ctx context.Context, f *likelihood, start []float64, optional bool) optim.Result {
	f.information = nil
	result, multipliers := f.maximize(ctx, start)
	result.X = start // all the parameters, and not only those of the search
	lost := optional && result.Stop != optim.Converged && s.Stop == optim.Converged
	if !lost && result.Beats(s.Result) {
		s.Result, f.multipliers = result, multipliers
		copy(s.theta, start)
	}
	return result
}

// explore takes the tour of the series' own peaks, and returns where its climbs have ended.
func (f *likelihood) explore(ctx context.Context, best *summit, base []float64) optim.Minima {
	t := f.newTour(ctx, f.spec, base, variance.WeakARCH)
	first := f.marginsAt(best.theta, base)
	if f.form == diagonal && t.climbs > f.n && len(f.rows) < manyRows {
		t.unseat(first)
	}
	t.run(best.Result, first, func(margins []margin) (optim.Result, []margin) {
		start, end := f.startAt(margins, base), optim.Result{Stop: optim.Undefined}
		if !restricted(f.spec) || f.enter(ctx, start) == nil {
			end = best.try(ctx, f, start, true)
		}
		return end, f.marginsAt(best.theta, base)
	})
	if f.form == diagonal && !f.targeted && f.n > 1 && !restricted(f.spec) {
		f.turnSigns(ctx, best, t)
	}
	f.rugged = t.rugged()
	return t.ends
}

// turnSigns climbs with the sign of a doubtful series' a turned, and that of its b if
// it is small. Its variance stays as it is, while its covariances react the other way.
func (f *likelihood) turnSigns(ctx context.Context, best *summit, t *tour) {
	const small = 0.7
	for _, i := range t.doubtful[:min(len(t.doubtful), f.budget())] {
		for _, term := range [...]int{news, memory} {
			start := slices.Clone(best.theta)
			root := &f.part(start[f.spec.First:], term)[i]
			if term == memory && math.Abs(*root) > small {
				continue
			}
			*root = -*root
			if end := best.try(ctx, f, start, true); end.Stop == optim.Converged {
				t.ends = t.ends.With(end)
			}
		}
	}
}

// searchFactors is search for a DVEC, in the triangular factors of its matrices.
func (f *likelihood) searchFactors(ctx context.Context, theta []float64, simpler []*estimate) (optim.Stop, error) {
	inFactors, err := f.factored()
	if err != nil {
		return 0, err
	}
	x := inFactors.spec.Start()
	copy(x, theta[:f.spec.First])
	stop, err := inFactors.search(ctx, x, simpler)
	f.multiplyOut(theta, inFactors, x)
	f.multipliers, f.rugged = f.freeMultipliers(theta), inFactors.rugged
	return stop, err
}

// factored returns a DVEC's likelihood in the triangular factors of its matrices.
func (f *likelihood) factored() (*likelihood, error) {
	v := f.variant
	v.form = factored
	spec, err := v.specify(f.spec.Options, f.spec.Data)
	if err != nil {
		return nil, err
	}
	return newLikelihood(spec, f.workspace), nil
}

// multiplyOut sets theta to the DVEC whose factors are x.
func (f *likelihood) multiplyOut(theta []float64, inFactors *likelihood, x []float64) {
	spec := f.spec
	copy(theta, x)
	inFactors.weigh(f.system, x[spec.First:])
	for term, cells := range f.system.weights {
		copy(f.part(theta[spec.First:], term), cells)
	}
	for i := spec.First; i < spec.End; i++ { // a factor only nears zero
		if math.Abs(theta[i]) < rounding/100*spec.Params[i].Scale {
			theta[i] = 0
		}
	}
}
