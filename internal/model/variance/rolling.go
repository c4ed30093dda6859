package variance

import (
	"context"
	"slices"

	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/work"
)

// fitNext is Fit for series i of a window. It follows the peaks that the window before
// had, for as long as their trail lasts.
func fitNext(ctx context.Context, i int, f Form, y []float64, constant bool, iterations int) (r *Result) {
	task := f.task(constant, iterations)
	trail := work.Recall[optim.Trail](ctx, task, i)
	if trail != nil && (f == Plain(GARCH) || fitNext(ctx, i, Plain(GARCH), y, constant, iterations).plain) {
		r = work.Shared(ctx, string(trail.AppendKey([]byte(task))), y, func() *Result {
			return fit(ctx, &job{form: f, y: y, constant: constant, iterations: iterations, trail: trail, plain: true})
		})
	}
	if r == nil {
		r = Fit(ctx, f, y, constant, iterations)
	}
	work.Note(ctx, task, i, r.trail)
	return r
}

// find returns the distinct maxima, best first. If the job has a trail it returns
// those that the trail leads to, or none. It leaves the trail for the next window.
func (j *job) find(ctx context.Context) (results []optim.Result) {
	f := j.form
	k, tuned := f.kind().(firstOrder)
	if j.trail == nil {
		results = j.relocate(ctx, f.kind().search(ctx, j))
		if tuned && f.FirstOrder() && f.drive == nil && j.steady(results[0]) {
			j.trail = optim.NewTrail(results)
		}
		return results
	}
	s := newSeries(j.y, j.constant, j.iterations)
	defer s.lent.Return()
	if results, j.trail = j.trail.Follow(ctx, s.problem(f, k)); results == nil {
		return nil
	}
	if f == Plain(GARCH) {
		j.examine(results[0])
	}
	if !j.steady(results[0]) {
		return nil
	}
	return results
}

// steady reports whether a peak is one that a whole search of the next window would
// find again. A doubtful series needs such a search, as do limits that move with the law's shape.
func (j *job) steady(best optim.Result) bool {
	limits := j.form.kind().limits(j.form, j.form.flip(slices.Clone(best.X[1:])))
	moving := j.form.Law.Family().Spherical == nil && len(limits) > 0 && limits[0].Slack(best.X[1:]) < 1e-2
	return j.plain && !moving && (!j.constant || !j.location().Doubtful(best.X))
}
