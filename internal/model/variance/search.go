package variance

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// A firstOrder kind has a recursion of order (1, 1) that a kernel differentiates.
type firstOrder interface {
	// point returns μ and the kind's variables at a guess, with a long-run variance of about 1.
	point(at guess) []float64
	// starts returns the points to climb from.
	starts(j *job, p *optim.Problem) [][]float64
	// kernel returns the kind's kernel on a series, which the form's law may lack.
	kernel(f Form, s *series) binding
}

// withShape appends the law's variables at the values for a scan.
func (f Form) withShape(x []float64) []float64 {
	for _, shape := range f.Law.Family().Shapes {
		x = append(x, shape.Scan)
	}
	return f.flip(x)
}

// basinMargin is how far below the best a peak of the scan may lie, in
// log-likelihood, and still be climbed.
func (j *job) basinMargin() float64 { return 4 + float64(len(j.y))/250 }

// from returns the maxima of a simpler form, converted to this one's variables.
func (j *job) from(simpler Form, convert func(x []float64) []float64) (starts [][]float64) {
	for _, x := range j.nested(simpler).maxima {
		starts = append(starts, convert(slices.Clone(x)))
	}
	return starts
}

// fromSimplerLaw returns the maxima under the law that the form's law nests.
func (j *job) fromSimplerLaw() [][]float64 {
	family := j.form.Law.Family()
	simpler := j.form.under(family.Simpler)
	return j.from(simpler, func(x []float64) []float64 {
		shape := simpler.shape(simpler.flip(x))
		return j.form.flip(append(x[:len(x)-len(shape)], family.Embed(shape)...))
	})
}

// searchFirstOrder fits a form of order (1, 1) by Newton's method.
func (j *job) searchFirstOrder(ctx context.Context, k firstOrder) []optim.Result {
	s, f := newSeries(j.y, j.constant, j.iterations), j.form
	defer s.lent.Return()
	exact := s.problem(f, k)
	p, release := smoothed(exact)
	defer release()
	if f != Plain(GARCH) {
		garch := j.nested(Plain(GARCH))
		j.doubt, j.plain = garch.doubt, garch.plain
	}
	results := optim.Minima(nil).From(ctx, p, k.starts(j, p)...)
	if simpler := f.Law.Family().Simpler; simpler != nil {
		// Peaks under the normal lie far from those under a heavy tail, so only one
		// that is still ahead is worth a climb.
		if starts := j.fromSimplerLaw(); len(simpler.Shapes) > 0 {
			results = results.From(ctx, p, starts...)
		} else if p.Objective(starts[0], nil, nil) < results[0].F {
			results = results.From(ctx, p, starts[0])
		}
	}
	results[0] = persist(ctx, p, results[0])
	if f == Plain(GARCH) {
		j.examine(results[0])
	}
	const alphaAt = 2
	if f.Kind == EGARCH && f.Shaped() && results[0].X[alphaAt] == 0 { // the normal's drift may hide a usual peak
		j.doubt = max(j.doubt, WeakARCH)
	}
	results = j.explore(ctx, p, k, results)
	if f.Kind == APARCH {
		results = j.explorePowers(ctx, p, results)
	}
	if f.Kind == EGARCH && j.ruledByJump() {
		results = j.exploreDrifts(ctx, p, results)
	} else if f == Plain(EGARCH) && len(j.y) < shortSample {
		results = j.tryDrift(ctx, p, results)
	}
	if p != exact {
		results = j.sharpen(ctx, exact, results)
	}
	if f.Shaped() {
		results[0] = f.followLimits(ctx, exact, results[0])
	}
	best := results[0].F
	return slices.DeleteFunc(results, func(r optim.Result) bool { return r.F > best+j.basinMargin() })
}

// followLimits searches again for as long as limits that depend on the law's
// shape have moved, and matter.
func (f Form) followLimits(ctx context.Context, p *optim.Problem, best optim.Result) optim.Result {
	for range 10 {
		limits, moved := model.Shift(f.kind().limits(f, f.flip(slices.Clone(best.X[1:]))), 1), false
		for k, limit := range limits {
			was, is := p.Limits[k].Slack(best.X), limit.Slack(best.X)
			moved = moved || min(was, is) < 1e-9 && math.Abs(was-is) > 1e-10
		}
		if !moved {
			break
		}
		p.Limits = limits
		best = optim.Minimize(ctx, p, best.X)
	}
	return best
}
