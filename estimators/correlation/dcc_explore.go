package correlation

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// maxExplored is the most series for which further peaks are sought. Among more, neither
// one series' jump nor chance in a few pairs makes one.
const maxExplored = 10

// clearGain is a gap in log-likelihood that a few more rows will not close.
const clearGain = 10

// steady reports whether the correlation clearly moves. If not, b is hardly identified,
// and small peaks come and go from one window to the next.
func steady(p *optim.Problem, best optim.Result) bool {
	constant := slices.Clone(best.X)
	constant[0] = 0
	return p.Objective(constant, nil, nil) > best.F+clearGain
}

// jumpSize returns the sum of a series' squared standardized residuals that each hold a
// twentieth of them all.
func jumpSize(path *variance.Path) (sum float64) {
	limit := math.Sqrt(max(float64(len(path.Z))/20, 50))
	if least, greatest := kernel.Extremes(path.Z); max(-least, greatest) <= limit {
		return 0
	}
	for _, z := range path.Z {
		if math.Abs(z) > limit {
			sum += z * z
		}
	}
	return sum
}

// jumps adds up the series' jumps, unless the series are too many for one to matter.
func (s *secondStep) jumps() (sum float64) {
	for i := 0; i < len(s.paths) && len(s.paths) <= maxExplored; i++ {
		sum += jumpSize(s.paths[i])
	}
	return sum
}

// explore adds the peaks that the scan of pairs passes by. Where the correlation hardly
// moves or a series jumps, the integrated model's criterion is scanned itself.
func (s *search) explore(ctx context.Context, p *optim.Problem, known optim.Minima) optim.Minima {
	switch {
	case !s.integrated:
		return s.step.explore(ctx, p, known)
	case s.wide() && len(s.step.paths) <= maxExplored && (s.step.jumps() > 0 || !steady(p, known[0])):
		return known.From(ctx, p, optim.Basins(p.Objective, s.grid(p), s.basinMargin())...)
	}
	return known
}

// explore adds the peaks that a scan passes by, where the correlation hardly moves or a series
// jumps. The problem's first variables are a and b. At each of several b it takes a few steps,
// and climbs on from those that come near the top.
func (s *secondStep) explore(ctx context.Context, p *optim.Problem, known optim.Minima) optim.Minima {
	const heldSteps, near = 3, 1
	if len(s.paths) > maxExplored || p.Lower[1] >= p.Upper[1] {
		return known
	}
	jump := s.jumps() > 0
	if !jump && steady(p, known[0]) {
		return known
	}
	guesses := [][2]float64{{0.05, 0}, {0.03, 0.5}, {0.02, 0.85}, {0.01, 0.96}, {0.003, 0.993}}
	if jump { // it can make a = 0 a peak of its own, with a valley beyond
		guesses = append(guesses, [2]float64{0.3, 0}, [2]float64{0.2, 0.6}, [2]float64{0.06, 0.92}, [2]float64{0.014, 0.985})
	}
	effort, first := optim.Effort{First: len(guesses), Most: len(guesses)}, known[0]
	screen := optim.Screen{Held: 1, Steps: heldSteps, Ceiling: math.Inf(1)}
	if !jump { // no peak worth having lies at a b that stays further down
		screen.Ceiling = first.F + near
	}
	p = p.Joining(known...)
	return known.Explore(ctx, effort, func(k int) optim.Result {
		x := slices.Clone(first.X)
		copy(x, guesses[k][:])
		return screen.Search(ctx, p, x, 0)
	})
}

// scan climbs the peaks of a grid over a and b, which the rule's further parameters
// follow at the given values, and then explores.
func (s *secondStep) scan(ctx context.Context, search *model.Search, further ...float64) optim.Minima {
	var grid [][][]float64
	for _, b := range []float64{0, 0.3, 0.75, 0.9, 0.96, 0.988, 0.997} {
		var row [][]float64
		for _, share := range []float64{0.06, 0.3, 0.75} {
			theta := slices.Clone(s.theta)
			copy(s.ruleOf(theta), append([]float64{share * (1 - b), b}, further...))
			x := search.Variables(theta)
			for k := range x {
				x[k] = min(max(x[k], search.Lower[k]), search.Upper[k])
			}
			row = append(row, x)
		}
		grid = append(grid, row)
	}
	p, within := &search.Problem, 5+float64(s.spec.Observations())/500
	starts := optim.Basins(p.Objective, grid, within)
	if len(starts) == 0 { // the search then says that the likelihood is undefined
		starts = grid[0][:1]
	}
	return s.explore(ctx, p, optim.Minima(nil).From(ctx, p, starts...))
}
