package correlation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/work"
)

// A search estimates the scalar rule. Its variables are the rule's parameters,
// then 1/ν under the t.
type search struct {
	*scalar
	step  *secondStep
	heavy bool
	// shrunk is the target that the pairs use, or nil for their own.
	shrunk []float64
	// plain is the plain model's pairwise criterion, once it is needed.
	plain *pairwise
}

// expand returns a criterion's variables, which always include b.
func (s *search) expand(x []float64) []float64 {
	if !s.integrated || s.method == "ima" {
		return x
	}
	return append([]float64{x[0], 1 - x[0]}, x[1:]...)
}

// objective returns a kernel's criterion in the search's variables.
func (s *search) objective(criterion optim.Objective) optim.Objective {
	if !s.integrated || s.method == "ima" {
		return criterion
	}
	m := len(s.step.places())
	g, h := make([]float64, m+1), make([]float64, (m+1)*(m+1))
	return func(x, gradient, curvature []float64) float64 {
		if gradient == nil {
			return criterion(s.expand(x), nil, nil)
		}
		f := criterion(s.expand(x), g, h)
		clear(gradient)
		clear(curvature)
		sign := [...]float64{1, -1, 1} // b = 1 − a
		for i := range g {
			gradient[max(i-1, 0)] += sign[i] * g[i]
			for j := 0; j < len(g) && curvature != nil; j++ {
				curvature[max(i-1, 0)*m+max(j-1, 0)] += sign[i] * sign[j] * h[i*len(g)+j]
			}
		}
		return f
	}
}

func (s *search) wide() bool { return s.method == "full" && len(s.step.paths) > 2 }

// grid returns rows of starting points, from the shortest memory to the longest.
func (s *search) grid(p *optim.Problem) (grid [][][]float64) {
	const most = 15
	m := len(p.Lower)
	memory, points := make([]float64, most*m), make([][]float64, 0, most)
	grid = make([][][]float64, 0, most/2)
	row := func(x ...[]float64) {
		points = append(points, x...)
		grid = append(grid, points[len(points)-len(x):])
	}
	point := func(values ...float64) []float64 {
		x := memory[:m:m]
		memory = memory[m:]
		if copy(x, values); s.heavy {
			x[len(x)-1] = 1.0 / 8
		}
		for i := range x {
			x[i] = min(max(x[i], p.Lower[i]), p.Upper[i])
		}
		return x
	}
	if s.integrated { // often has a second peak at no smoothing at all
		for _, a := range [...]float64{0.25, 0.09, 0.035, 0.012, 0.004, 0.001, 0} {
			row(point(a))
		}
		return grid
	}
	for _, b := range [...]float64{0.3, 0.75, 0.9, 0.96, 0.988} {
		row(point(0.06*(1-b), b), point(0.3*(1-b), b), point(0.75*(1-b), b))
	}
	return grid
}

func (r *scalar) estimate(ctx context.Context, step *secondStep) (optim.Stop, error) {
	s := &search{scalar: r, step: step, heavy: step.spec.Shaped()}
	places, n := step.places(), len(step.paths)
	p := step.spec.Region(places)
	if s.heavy {
		model.Reciprocal(p, len(places)-1)
	}
	var err error
	if r.shrinkage != "sample" && !r.corrected {
		if s.shrunk, err = estimateTarget(r.shrinkage, drivers(step.paths)); err != nil {
			return 0, err
		}
	} else if r.shrinkage == "sample" && n >= step.spec.Observations() {
		step.warnings = append(step.warnings, singularTarget)
	}
	if r.news != noNews {
		if err := s.limitNews(p, []float64{0, 0, 0}); err != nil {
			return 0, err
		}
	}
	defer s.useCriterion(ctx, p)()
	best := s.find(ctx, p)
	if r.corrected && r.method == "full" && r.shrinkage != "sample" {
		if best, err = s.followShrinkage(ctx, p, best); err != nil {
			return 0, err
		}
	}
	for round := 0; r.corrected && r.news != noNews && round < 5; round++ { // δ moves with the target
		if err := s.limitNews(p, best.X); err != nil {
			return 0, err
		}
		if p.Limits[0].Slack(best.X) > -1e-9 {
			break
		}
		best = optim.Minimize(ctx, p, best.X)
	}
	if r.news != noNews && p.Limits[0].Slack(best.X) < 1e-9 {
		step.warnings = append(step.warnings, onNewsLimit)
	}
	if last := len(places) - 1; s.heavy {
		best.X[last] = min(max(1/best.X[last], step.spec.Params[places[last]].Lower),
			step.spec.Params[places[last]].Upper)
	}
	model.Scatter(step.theta, places, best.X)
	if r.integrated {
		step.untestable = model.Integrated
	}
	step.unmaximised = r.method == "ima" || r.method != "full" && n > 2
	if s.wide() && float64(n*n) > biasedWidth*math.Sqrt(float64(step.spec.Observations())) {
		step.cautions = append(step.cautions,
			fmt.Sprintf("on %d series and %d rows the full likelihood biases a and b by more than "+
				`their standard errors allow for; method = "composite" does not, and fit --bootstrap corrects for it`, n,
				step.spec.Observations()))
	}
	step.start, err = r.start(step.ruleOf(step.theta), s.shrunk, step.paths)
	if step.stage, step.criterion = s.stage, s.value; s.wide() { // the search has just computed it
		step.criterion = func() (estimators.Criterion, float64) {
			return estimators.LogLikelihood, -best.F - floats.Sum(step.logScales())
		}
	}
	return best.Stop, err
}

// useFormula gives p the criterion's formula as its objective. That is how the
// corrected model is searched, whose target moves with a and b.
func (s *search) useFormula(ctx context.Context, p *optim.Problem, target targeter) (release func()) {
	step := s.step
	search := step.spec.NewSearch(ctx, step.stageOf(s.terms(s.method, target, step.known)...), step.theta)
	p.Objective, p.Exact, p.Hessian = search.Objective, search.Exact, search.Hessian
	return search.Release
}

// followShrinkage searches again with the shrinkage of the last estimates, until
// that no longer moves them.
func (s *search) followShrinkage(ctx context.Context, p *optim.Problem, best optim.Result) (optim.Result, error) {
	for range 20 {
		x, at := s.drivers(best.X, s.step.paths), *p
		target, err := estimateTarget(s.shrinkage, x)
		if err != nil {
			return best, err
		}
		release := s.useFormula(ctx, &at, movingTarget(target, x))
		best = optim.Minimize(ctx, &at, best.X)
		if release(); best.Iterations == 0 || best.Stop != optim.Converged {
			return best, nil
		}
	}
	best.Stop = optim.IterationLimit
	return best, nil
}

// target returns that of the criterion's method, once the rule has been estimated.
func (s *search) target(method string) targeter {
	step := s.step
	if s.shrinkage == "sample" || s.corrected && method != "full" {
		return sampleTarget
	}
	return movingTarget(step.start.longRun(), s.drivers(step.ruleOf(step.theta), step.paths))
}

// stage returns the estimating equations of the criterion.
func (s *search) stage() model.Stage {
	return s.step.stageOf(s.terms(s.method, s.target(s.method), s.step.first.Path)...)
}

// biasedWidth is the n²/√T beyond which the error of the target, which has n² cells,
// can take the coverage of 95% intervals below 90%. It does so first where a is small.
const biasedWidth = 3

const onNewsLimit = "the estimates are on the boundary a + b + δg < 1, so their standard errors are only a guide"

// limitNews sets the limit a + b + δg < 1, with the δ of the target at x.
func (s *search) limitNews(p *optim.Problem, x []float64) error {
	start, err := s.start(x, s.shrunk, s.step.paths)
	if err != nil {
		return err
	}
	delta := largestRatio(start.newsTarget, start.target, len(s.step.paths))
	if math.IsInf(delta, 0) {
		return model.BadData(`the target is singular, so no news term keeps Q positive definite; set target = "linear-shrinkage"`)
	}
	p.Limits = []optim.Limit{{Index: []int{0, 1, 2}, Weights: []float64{1, 1, delta}, Max: model.MaxPersistence}}
	return nil
}

func (s *search) pairwise(ctx context.Context) *pairwise {
	if s.plain == nil {
		s.plain = newPairwise(ctx, s.scalar, s.heavy, s.step.paths, s.shrunk)
	}
	return s.plain
}

// useCriterion gives p the criterion that was asked for, by its kernel if it has one.
func (s *search) useCriterion(ctx context.Context, p *optim.Problem) (release func()) {
	switch {
	case s.corrected:
		release = s.useFormula(ctx, p, sampleTarget)
		if !s.wide() && s.news == noNews && (s.shrinkage == "sample" || s.method != "full") {
			p.Objective, p.Exact = s.objective(newCorrectedPairs(s.pairwise(ctx)).value), false
		}
		return release
	case s.narrow():
		p.Objective, p.Exact = s.objective(narrowObjective(s.step.paths, s.shrunk)), true
	case s.wide():
		return s.useFull(ctx, p)
	default:
		p.Objective, p.Exact = s.objective(s.pairwise(ctx).value), true
	}
	return func() {}
}

func (s *search) useFull(ctx context.Context, p *optim.Problem) (release func()) {
	c := newFull(ctx, s.scalar, s.heavy, s.step.paths, s.shrunk)
	p.Objective, p.Exact = s.objective(c.value), false
	return c.release
}

// A lead is what one window leaves for the next: the trail from its peaks, and the size
// that the series' jumps had when those were searched for.
type lead struct {
	trail *optim.Trail
	jumps float64
}

// find follows the peaks of the window before, or else searches for them. A jump makes
// peaks of its own, so they are followed only while it stays as it was and one stands clear.
func (s *search) find(ctx context.Context, p *optim.Problem) optim.Result {
	const subject, sameJumps = "the correlation", 0.05
	if s.step.near != nil {
		return optim.Minimize(ctx, p, s.step.near)
	}
	if !work.Noting(ctx) {
		return s.climb(ctx, p)[0]
	}
	var peaks optim.Minima
	next := lead{jumps: s.step.jumps()}
	if last := work.Recall[lead](ctx, subject, 0); last != nil && math.Abs(next.jumps-last.jumps) <= sameJumps*last.jumps {
		if peaks, next.trail = last.trail.Follow(ctx, p); peaks != nil {
			next.jumps = last.jumps
		}
	}
	if peaks == nil {
		if peaks = s.climb(ctx, p); steady(p, peaks[0]) && (next.jumps == 0 || peaks.Within(clearGain) == 1) {
			next.trail = optim.NewTrail(peaks)
		}
	}
	work.Note(ctx, subject, 0, &next)
	best := peaks[0]
	best.X = slices.Clone(best.X)
	return best
}

// climb scans the plain model's composite likelihood, which is cheap, and
// carries its peaks over to the criterion that was asked for. A news term
// starts from the fit without it. It returns the ends, best first.
func (s *search) climb(ctx context.Context, p *optim.Problem) []optim.Result {
	if s.narrow() {
		if starts := s.scanNarrow(p); starts != nil {
			p.Reverting = len(p.Limits) > 0 // the integrated model has none
			return optim.Minima(nil).From(ctx, p, starts...)
		}
		p = new(*p)
		defer s.useFull(ctx, p)() // on a flat likelihood, Newton's steps miss some small peaks that BFGS finds
	}
	quick := *p
	quick.Objective, quick.Exact = s.objective(s.pairwise(ctx).value), true
	starts := optim.Basins(quick.Objective, s.grid(p), s.basinMargin())
	if s.corrected || s.wide() {
		starts = s.carryOver(ctx, &quick, p, starts)
	}
	if s.news != noNews && p.Lower[2] < p.Upper[2] {
		without := *p
		without.Upper = slices.Clone(p.Upper)
		without.Upper[2] = 0
		starts = [][]float64{optim.Best(ctx, &without, starts...).X}
	}
	return s.tryEdge(ctx, p, s.explore(ctx, p, optim.Minima(nil).From(ctx, p, starts...)))
}

// basinMargin is how far below the best a peak of the pairs' scan may lie and still be climbed.
func (s *search) basinMargin() float64 {
	margin := 3 + float64(s.step.spec.Observations())/500
	if s.method == "ima" {
		return 3 * margin
	}
	return margin
}

// carryOver climbs the quick problem from each start, and returns the distinct
// ends. The full likelihood of many series favours a smaller a than pairs do,
// so for it each end is first moved that way for as long as that helps.
func (s *search) carryOver(ctx context.Context, quick, p *optim.Problem, starts [][]float64) (ends [][]float64) {
	for _, start := range starts {
		x := optim.Minimize(ctx, quick, start).X
		if x[0] == 0 { // at a = 0 the pairs say nothing about b
			x = slices.Clone(start)
		}
		if !slices.ContainsFunc(ends, func(end []float64) bool { return floats.Distance(end, x, 1) < 1e-4 }) {
			ends = append(ends, x)
		}
	}
	for k := 0; k < len(ends) && s.wide() && len(s.step.paths) > 5 && p.Lower[0] < p.Upper[0]; k++ {
		f := p.Objective(ends[k], nil, nil)
		for range 5 {
			x := slices.Clone(ends[k])
			if x[0] *= 0.6; !s.integrated && p.Lower[1] < p.Upper[1] {
				x[1] += 0.4 * ends[k][0]
			}
			lower := p.Objective(x, nil, nil)
			if !(lower < f) {
				break
			}
			ends[k], f = x, lower
		}
	}
	return ends
}

// value returns the log-likelihood of the returns. It is the composite one
// where the full one would factorise a large or singular matrix for every row.
func (s *search) value() (estimators.Criterion, float64) {
	step, scales := s.step, s.step.logScales()
	if s.method == "full" || len(scales) <= maxDefault && model.CheckRank(step.spec.Residuals(step.theta), "") == nil {
		return estimators.LogLikelihood, s.likelihood("full") - floats.Sum(scales)
	}
	value, pairs := s.likelihood("composite"), s.pairs(len(scales))
	for _, p := range pairs {
		value -= (scales[p.i] + scales[p.j]) / float64(len(pairs))
	}
	return estimators.CompositeLogLikelihood, value
}

// likelihood returns that of the standardized residuals at the estimates.
func (s *search) likelihood(method string) float64 {
	step, ctx := s.step, context.Background()
	if s.corrected {
		rows := make([]float64, step.spec.Observations())
		step.spec.RowsOf(step.stageOf(s.terms(method, s.target(method), step.known)...))(step.theta, rows)
		return floats.Sum(rows)
	}
	a, b, g := s.weights(step.ruleOf(step.theta))
	r, x := *s.scalar, []float64{a, b}
	if r.method = method; s.news != noNews {
		x = append(x, g)
	}
	if s.heavy {
		x = append(x, 1/step.spec.Spherical(step.theta).Nu)
	}
	if method == "full" {
		c := newFull(ctx, &r, s.heavy, step.paths, s.shrunk)
		defer c.release()
		return -c.value(x, nil, nil)
	}
	return -newPairwise(ctx, &r, s.heavy, step.paths, s.shrunk).value(x, nil, nil)
}
