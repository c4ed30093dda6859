package correlation

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numeric/optim"
)

// tryEdge adds the peak that a cDCC can have next to a + b = 1, where its target changes fast.
func (s *search) tryEdge(ctx context.Context, p *optim.Problem, known optim.Minima) optim.Minima {
	free := !s.integrated && s.news == noNews && p.Lower[0] < p.Upper[0] && p.Lower[1] < p.Upper[1]
	if !s.corrected || !free || len(s.step.paths) > maxExplored {
		return known
	}
	return climbEdge(ctx, p, known)
}

// climbEdge scans the ridge that leads to a + b = 1, in a problem whose first variables are a and b. Heavy
// tails can make several peaks on it, however low the persistence of the best so far. A few values
// of the criterion tell whether the scan is worth making.
func climbEdge(ctx context.Context, p *optim.Problem, known optim.Minima) optim.Minima {
	const inReach, near = 10, 3
	at := func(a, gap float64) []float64 {
		x := slices.Clone(known[0].X)
		x[0], x[1] = a, max(1-gap-a, 0)
		return x
	}
	own, lowest := known[0].X[0], math.Inf(1)
	var weight float64
	for _, probe := range [...][2]float64{{own, 2e-3}, {0.85 * own, 1e-5}, {0.015, 1e-4}, {0.04, 1e-5}, {0.1, 1e-5}} {
		if f := p.Objective(at(probe[0], probe[1]), nil, nil); f < lowest {
			weight, lowest = probe[0], f
		}
	}
	if !(lowest < known[0].F+inReach) || weight == 0 {
		return known
	}
	var grid [][][]float64
	for _, gap := range [...]float64{2e-2, 7e-3, 2e-3, 6e-4, 2e-4, 5e-5, 1e-5, 1e-6} {
		var row [][]float64
		for _, multiple := range [...]float64{0.7, 0.85, 1, 1.15, 1.35, 1.7} {
			row = append(row, at(min(multiple*weight, 0.9), gap))
		}
		grid = append(grid, row)
	}
	starts := optim.Basins(p.Objective, grid, near)
	return known.Explore(ctx, optim.Effort{First: len(starts), Most: len(starts)}, func(k int) optim.Result {
		return optim.Minimize(ctx, p, starts[k])
	})
}
