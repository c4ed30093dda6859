package location

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/numeric/optim"
)

// onCusps reports whether the law at x is a GED whose ν is near 1 or below. The likelihood then has
// a small peak wherever a row lies on the density's mode, and a higher one where returns repeat.
func (s Search) onCusps(x []float64) bool {
	const sharp = 1.05
	return s.Family.Cusped && x[len(x)-1] < sharp
}

// climbCusps climbs from the highest few of many points near the best fit, for as long as that finds a better one.
func (s Search) climbCusps(ctx context.Context, best optim.Result) optim.Result {
	const rounds, few = 3, 3
	if s.Problem.Rounded == nil {
		return best
	}
	var tried [][]float64
	for range rounds {
		before := best.F
		symmetric, skewed := s.atReturns(best.X), s.around(best.X)
		for _, start := range slices.Concat(s.highest(symmetric, few), s.highest(skewed, 2*few)) {
			if slices.ContainsFunc(tried, func(x []float64) bool { return x[0] == start[0] }) {
				continue
			}
			tried = append(tried, start)
			best = better(best, s.Problem.Sharpen(ctx, start))
		}
		if best.F > before-1e-2 {
			break
		}
	}
	return best
}

// better returns other if it has converged, and beats best.
func better(best, other optim.Result) optim.Result {
	if other.Stop == optim.Converged && other.Beats(best) {
		return other
	}
	return best
}

// spike returns the commonest return and its share of the rows, if it repeats so often that a GED can
// have a peak on it, however far it lies from the fit's μ. Otherwise the share is 0.
func (s Search) spike() (value, share float64) {
	const common, fewest = 0.03, 5
	if !s.Family.Cusped {
		return 0, 0
	}
	value, count := Commonest(s.Y)
	if share = float64(count) / float64(len(s.Y)); share < common || count < fewest {
		return 0, 0
	}
	return value, share
}

// climbSpike climbs with the mode held on a return that repeats, from a ν of 0.8 and from the least. Below
// ν = 1 no small move of the mode helps, so such an end is a peak with all the variables free too.
func (s Search) climbSpike(ctx context.Context, best optim.Result, value float64) optim.Result {
	start, last := slices.Clone(best.X), len(best.X)-1
	held := s.Problem.Holding(0, value)
	if at := s.skewAt(len(start)); at >= 0 {
		held = held.Holding(at, 1)
	}
	held.Rough, held.Rounded = nil, nil
	for _, nu := range [...]float64{0.8, held.Lower[last]} {
		start[last] = nu
		if r := optim.Minimize(ctx, held, start); r.X[last] < 1 {
			best = better(best, r)
		}
	}
	return best
}

// Commonest returns the value that y has most often, and how often.
func Commonest(y []float64) (value float64, count int) {
	sorted := slices.Sorted(slices.Values(y))
	for first, t := 0, 0; t < len(sorted); t++ {
		if sorted[t] != sorted[first] {
			first = t
		}
		if t-first >= count {
			value, count = sorted[t], t-first+1
		}
	}
	return value, count
}

// reach is how far from a fit μ is tried. It is about three standard errors.
func (s Search) reach() float64 { return 2 * s.SD / math.Sqrt(float64(len(s.Y))) }

// atReturns returns x without skew, and with μ at each return nearby.
func (s Search) atReturns(x []float64) (points [][]float64) {
	for _, y := range slices.Compact(slices.Sorted(slices.Values(s.Y))) {
		if math.Abs(y-x[0]) < s.reach() {
			point := append([]float64{y}, x[1:]...)
			if at := s.skewAt(len(x)); at >= 0 {
				point[at] = 1
			}
			points = append(points, point)
		}
	}
	return points
}

// around returns points that are spread over the likely values of μ and the skew, if there is one.
// The mode then lies at another return in each row, so no list of cusps can be drawn up.
func (s Search) around(x []float64) (points [][]float64) {
	const count, radius = 200, 1.5 // in standard errors
	skew, m := s.skewAt(len(x)), len(x)
	if skew < 0 {
		return nil
	}
	smooth, release := s.Problem.Rounded(0.1)
	defer release()
	hessian := mat.NewDense(m, m, nil)
	smooth.Objective(x, make([]float64, m), hessian.RawMatrix().Data)
	a, b, c := hessian.At(0, 0), hessian.At(0, skew), hessian.At(skew, skew)
	if !(a > 0 && a*c > b*b) {
		return nil
	}
	for k := range count {
		u := optim.Spread(k, 2)
		floats.Scale(2*radius, u)
		floats.AddConst(-radius, u)
		point, tilt := slices.Clone(x), u[1]/math.Sqrt(c-b*b/a)
		point[0] += u[0]/math.Sqrt(a) - b/a*tilt
		point[skew] = min(max(x[skew]+tilt, s.Problem.Lower[skew]), s.Problem.Upper[skew])
		points = append(points, point)
	}
	return points
}

// highest returns the few points with the highest likelihood.
func (s Search) highest(points [][]float64, few int) (best [][]float64) {
	var scored []optim.Result
	for _, x := range points {
		if f := s.Problem.Objective(x, nil, nil); f < math.Inf(1) {
			scored = append(scored, optim.Result{X: x, F: f})
		}
	}
	slices.SortStableFunc(scored, func(a, b optim.Result) int { return cmp.Compare(a.F, b.F) })
	for _, r := range scored[:min(len(scored), few)] {
		best = append(best, r.X)
	}
	return best
}
