// Package location finds the peaks that a likelihood of one series has in its constant mean. They have two
// causes, which do not depend on the model of the variance: a cusp of the density, and a level that moves.
package location

import (
	"context"

	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// A Search is that of one series. The problem's first variable is μ. Its last are the
// law's, as law.Family.Flip has them.
type Search struct {
	Problem *optim.Problem
	Family  *law.Family
	// Y is the series, in the units of μ, with its average and standard deviation.
	Y           []float64
	Average, SD float64
}

// Doubtful reports whether there may be a higher peak than that at x. It needs no Problem.
func (s Search) Doubtful(x []float64) bool {
	_, share := s.spike()
	return share > 0 || s.onCusps(x) || s.wanders()
}

// Climb returns the best of a fit and of the peaks around it. Rugged says that a higher one may well be unseen.
func (s Search) Climb(ctx context.Context, best optim.Result) (_ optim.Result, rugged bool) {
	if s.wanders() {
		peaks := s.climbLevels(ctx, best)
		best, rugged = peaks[0], len(peaks) > 1
	}
	if value, share := s.spike(); share > 0 {
		const many = 0.1 // with a skew and a steady variance, so many can have a peak at any μ
		best, rugged = s.climbSpike(ctx, best, value), rugged || share >= many
	}
	if s.onCusps(best.X) {
		best = s.climbCusps(ctx, best)
	}
	return best, rugged
}

// skewAt returns the place of the law's skew among m variables, or −1 if it has none that is free.
func (s Search) skewAt(m int) int {
	for k, shape := range s.Family.Shapes {
		if at := m - len(s.Family.Shapes) + k; shape.Name == "skew" && s.Problem.Lower[at] < s.Problem.Upper[at] {
			return at
		}
	}
	return -1
}
