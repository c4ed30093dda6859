package location

import (
	"context"
	"slices"

	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// wanders reports whether the series' level moves, as an interest rate's does. Returns have
// next to no autocorrelation.
func (s Search) wanders() bool {
	const high = 0.5
	pairs := len(s.Y) - 1
	products := kernel.Dot(s.Y[:pairs], s.Y[1:])/float64(pairs) - s.Average*s.Average
	return products > high*s.SD*s.SD
}

// climbLevels climbs from μ at each of some quantiles. The likelihood has a peak at each level that
// lasts, since the variance can be small there. A skewed law has one on either side of it.
func (s Search) climbLevels(ctx context.Context, best optim.Result) optim.Minima {
	const heldSteps = 8
	sorted, m := slices.Sorted(slices.Values(s.Y)), len(best.X)
	usual := slices.Clone(best.X)
	shape := usual[m-len(s.Family.Shapes):]
	for k, of := range s.Family.Shapes {
		shape[k] = of.Scan
	}
	s.Family.Flip(shape)
	bases := [][]float64{best.X}
	if len(shape) > 0 {
		bases = append(bases, usual)
	}
	for at, side := s.skewAt(m), -1.0; at >= 0 && side <= 1; side += 2 {
		tilted := slices.Clone(usual)
		tilted[at] += side * s.Problem.Scale[at]
		bases = append(bases, tilted)
	}
	levels := [...]float64{0.02, 0.06, 0.12, 0.25, 0.4, 0.6, 0.75, 0.88, 0.94, 0.98}
	count := len(levels) * len(bases)
	return optim.Minima{best}.Explore(ctx, optim.Effort{First: count, Most: count}, func(k int) optim.Result {
		start := slices.Clone(bases[k/len(levels)])
		start[0] = sorted[int(levels[k%len(levels)]*float64(len(sorted)))]
		return optim.Minimize(ctx, s.Problem, optim.Rank(ctx, s.Problem.Holding(0, start[0]), heldSteps, start)[0].X)
	})
}
