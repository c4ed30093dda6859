package variance

import (
	"context"
	"math"

	"github.com/covlab/covlab/internal/model/location"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// nearTop is how far below the best the end of a stray climb still counts.
const nearTop = 2

// stray climbs from starts outside the usual families. Most such climbs end on low peaks that a few
// rows make, which say nothing about the top, so those are not kept.
func (s *regimeSearch) stray(ctx context.Context, starts [][]float64) {
	const steps = 100
	for _, start := range starts {
		switch r := optim.Minimize(ctx, s.p.Lasting(steps), start); {
		case r.Stop == optim.Collapsed:
		case s.peaks[0].Stop != optim.Collapsed && r.F > s.peaks[0].F+nearTop:
		case r.Stop == optim.Converged:
			s.add(r)
		case r.F < min(s.peaks[0].F, s.lost):
			s.climb(ctx, r.X)
		}
	}
}

// strays returns the nth start of each of three kinds: two lasting regimes with dynamics of their own,
// a brief regime that is the calm one, and a rare, narrow regime far to one side.
func (s *regimeSearch) strays(n int) [][]float64 {
	u := optim.Spread(n, 7)
	lasting := []float64{0}
	for k, level := range [...]float64{0.5 * s.level, 2 * s.level} {
		beta := min(1-math.Pow(toBounds(u[3*k]), 2), 0.99)
		alpha := 0.6 * (1 - beta) * u[3*k+1]
		lasting = append(lasting, (1-alpha-beta)*level, alpha, beta, 1-math.Pow(10, -1-2*u[3*k+2]))
	}
	lasting = append(lasting, 0.6*u[6]-0.3)

	low, reaction := 0.05+0.5*u[1], toBounds(u[2])
	brief := regime{omega: 0.01 * low, alpha: low * reaction, beta: low * (1 - reaction), stay: 0.01 + 0.4*u[3]*u[3]}
	side := regime{omega: 0.01, alpha: reaction * reaction, beta: 0.3 * (1 - reaction), stay: brief.stay}
	side.mean = (0.7 + 2.3*u[4]) * float64(1-2*(n%2))
	return [][]float64{lasting, s.beside(brief, 0.05+0.4*u[0]), s.beside(side, 0.01+0.07*u[0])}
}

// beside returns a start at which a narrow regime has a share of the rows, and the other carries
// the memory of the variance.
func (s *regimeSearch) beside(r regime, share float64) []float64 {
	rest := max(1-share*(r.alpha+r.beta), 0.5) / (1 - share)
	stay := 1 - share*(1-r.stay)/(1-share)
	return []float64{0, r.omega, r.alpha, r.beta, r.stay, 0.02 * rest * s.level, 0.03 * rest, 0.94 * rest, stay, -r.mean}
}

// onRepeats returns starts at which a regime leans on the commonest return, if that is common. Its variance is
// α·e², so it is narrow only where the return comes twice in a row, and need not collapse.
func (s *regimeSearch) onRepeats() (starts [][]float64) {
	const common = 0.015
	value, count := location.Commonest(s.y)
	if float64(count) < max(common*float64(len(s.y)), 5) {
		return nil
	}
	for _, at := range [...][3]float64{{1.2, 0.03, 0.06}, {0.5, 0.2, 0.2}} {
		x := s.beside(regime{omega: 1e-4, alpha: at[0], stay: at[1]}, at[2])
		x[0], starts = value, append(starts, x)
	}
	return starts
}

// onTails returns starts at which GARCH is one regime, and the other is narrow and holds a few large returns
// of like size. For each tail and each of three narrow variances, a scan finds the mean that suits best.
func (s *regimeSearch) onTails(garch []float64) (starts [][]float64) {
	const share, nearest, spacing, places = 0.006, 1.5, 0.1, 35
	for _, sign := range [...]float64{-1, 1} {
		for _, narrow := range [...]regime{{alpha: 0.03}, {alpha: 0.4}, {beta: 0.04}} {
			var best []float64
			lowest := math.Inf(1)
			for k := range places {
				shift := sign * (nearest + spacing*float64(k)) // it adds to the variance that β weighs
				x := []float64{0, garch[1], garch[2], garch[3] / (1 + share*shift*shift), 1 - share,
					1e-3, narrow.alpha, narrow.beta, 0.01, shift}
				if f := s.p.Objective(x, nil, nil); best == nil || f < lowest {
					best, lowest = x, f
				}
			}
			starts = append(starts, best)
		}
	}
	return starts
}

// onRidge returns starts at which ω and α are nearly 0, and the variance moves by the regimes' β alone, one
// of which is far above 1. The filter there amplifies small changes, so the likelihood is jagged. A climb
// that passes the best fit seldom converges, and then it makes the fit warn.
func (s *regimeSearch) onRidge() (starts [][]float64) {
	for n := range 12 {
		u := optim.Spread(n, 7)
		low, high, constant := 0.25+0.5*u[0], 1.2+1.8*u[1], 0.03*u[2]*u[2]
		share := (1 - constant - 0.04*u[3] - low) / (high - low)
		stay, alpha := max(0.01+0.5*toBounds(u[4]), 1-0.98*(1-share)/share), 0.02*u[5]
		starts = append(starts, []float64{0,
			1e-4 + constant*s.level*low, alpha, low, 1 - share*(1-stay)/(1-share),
			1e-4 + constant*s.level*high, alpha, high, stay, 0.4*u[6] - 0.2})
	}
	// At the end of the ridge, the regimes take turns from row to row.
	return append(starts, []float64{0, 1e-3, 0.02, 0.7, 0.02, 1e-3, 0.02, 1.25, 0.02, 0})
}
