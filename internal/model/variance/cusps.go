package variance

import (
	"context"
	"slices"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/location"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// smoothed returns the problem on which to look for peaks: p itself, or p with the cusp of
// its law rounded off, which would slow every climb.
func smoothed(p *optim.Problem) (smooth *optim.Problem, release func()) {
	const width = 0.03
	if p.Rounded == nil {
		return p, func() {}
	}
	smooth, release = p.Rounded(width)
	smooth.Rounded = nil
	return smooth, release
}

// sharpen climbs the exact problem from the smoothed one's higher peaks, and from the fit of
// the simpler law if that is still ahead.
func (j *job) sharpen(ctx context.Context, exact *optim.Problem, peaks optim.Minima) (results optim.Minima) {
	for _, peak := range peaks {
		if peak.F <= peaks[0].F+j.basinMargin() || results == nil {
			results = results.From(ctx, exact, peak.X)
		}
	}
	if start := j.fromSimplerLaw()[0]; exact.Objective(start, nil, nil) < results[0].F {
		results = results.From(ctx, exact, start)
	}
	return results
}

func (j *job) location() location.Search {
	return location.Search{Family: j.form.Law.Family(), Y: j.y, SD: 1}
}

// relocate returns the maxima of a search, after any higher one that lies at another μ.
func (j *job) relocate(ctx context.Context, results []optim.Result) []optim.Result {
	f, s := j.form, j.location()
	if !j.constant || f.drive != nil || results[0].Stop == optim.Undefined || !s.Doubtful(results[0].X) {
		return results
	}
	p, release := j.fastestProblem()
	defer release()
	p.Limits, s.Problem = model.Shift(f.kind().limits(f, f.flip(slices.Clone(results[0].X[1:]))), 1), p
	best, rugged := s.Climb(ctx, results[0])
	if j.rugged = j.rugged || rugged; slices.Equal(best.X, results[0].X) {
		return results
	}
	if best = f.followLimits(ctx, p, best); !best.Beats(results[0]) {
		return results
	}
	results[0] = best
	return slices.DeleteFunc(results, func(r optim.Result) bool { return r.F > best.F+j.basinMargin() })
}
