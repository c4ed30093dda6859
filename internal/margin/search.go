package margin

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/optim"
)

// memories are the values of β at which a likelihood is scanned. Series with
// outliers or weak ARCH often have one peak at a short memory and one at a long.
var memories = [...]float64{0.1, 0.5, 0.75, 0.87, 0.93, 0.965, 0.985, 0.995}

// basinMargin is how far below the best a peak of the scan may lie, in
// log-likelihood, and still be climbed.
func (s *series) basinMargin() float64 { return 4 + float64(s.rows)/250 }

// scan returns the peaks of the likelihood over β. Point gives the variables
// for a β and for the share of 1 − β that goes to the shock.
func (s *series) scan(p *optim.Problem, point func(beta, share float64) []float64) [][]float64 {
	grid := make([][][]float64, len(memories))
	for r, beta := range memories {
		for _, share := range [...]float64{0.08, 0.3, 0.6, 0.88} {
			grid[r] = append(grid[r], point(beta, share))
		}
	}
	return optim.Basins(p.Objective, grid, s.basinMargin())
}

// search fits a form of order (1, 1) that has a kernel. Nested returns the
// distinct maxima of a simpler form on the same series, best first, from which
// the search starts so that it cannot end lower.
func (s *series) search(ctx context.Context, f Form, nested func(Form) [][]float64) []optim.Result {
	p := s.problem(f)
	variance := s.moments[0] - s.start*s.moments[1]
	var starts [][]float64
	from := func(kind string, heavy bool, convert func(x []float64) []float64) {
		for _, x := range nested(Form{Kind: kind, Heavy: heavy, Shocks: 1, Memory: 1}) {
			starts = append(starts, convert(slices.Clone(x)))
		}
	}
	switch {
	case f.Kind == GARCH:
		starts = s.scan(p, func(beta, share float64) []float64 {
			x := []float64{s.start, variance * (1 - beta) * (1 - share), (1 - beta) * share, beta, 1.0 / 7}
			return x[:len(p.Lower)]
		})
	case f.Kind == GJR:
		from(GARCH, f.Heavy, func(x []float64) []float64 { return slices.Insert(x, 3, 0) })
	case f.Kind == APARCH:
		from(GJR, f.Heavy, powerFromThreshold)
	case f.Kind == EGARCH && f.Heavy:
		from(EGARCH, false, func(x []float64) []float64 { return append(x, 1.0/7) })
	default:
		from(GJR, false, func(x []float64) []float64 { return exponentialFromThreshold(x, variance) })
	}
	results := climb(ctx, p, starts)
	if f.Heavy { // the normal fit is the limit of the t
		normal := append(slices.Clone(nested(Form{Kind: f.Kind, Shocks: 1, Memory: 1})[0]), p.Lower[len(p.Lower)-1])
		if p.Objective(normal, nil, nil) < results[0].F {
			results = climb(ctx, p, [][]float64{normal})
		}
	}
	return results
}

// climb searches from each start, and returns the distinct results, best first.
func climb(ctx context.Context, p *optim.Problem, starts [][]float64) (results []optim.Result) {
	for _, start := range starts {
		r := optim.Minimize(ctx, p, start)
		same := slices.IndexFunc(results, func(other optim.Result) bool { return math.Abs(other.F-r.F) < 1e-3 })
		if same < 0 {
			same, results = len(results), append(results, r)
		}
		if r.Beats(results[same]) {
			results[same] = r
		}
		if results[same].Beats(results[0]) {
			results[0], results[same] = results[same], results[0]
		}
	}
	return results
}

// powerFromThreshold restates a GJR as an APARCH with δ = 2.
func powerFromThreshold(x []float64) []float64 {
	up, down := math.Sqrt(x[2]), math.Sqrt(max(x[2]+x[3], 0))
	x[2], x[3] = (up+down)*(up+down)/4, 0
	if up+down > 0 {
		x[3] = (down - up) / (down + up)
	}
	return slices.Insert(x, 5, 2)
}

// exponentialFromThreshold returns an EGARCH that reacts to a shock of about
// one deviation as a GJR does, and is as persistent.
func exponentialFromThreshold(x []float64, variance float64) []float64 {
	size := x[2] + x[3]/2
	beta := min(size+x[4], 0.995)
	return []float64{x[0], (1 - beta) * math.Log(variance), min(max(1.8*size, 0.02), 0.5), min(max(-0.6*x[3], -0.2), 0.2), beta}
}
