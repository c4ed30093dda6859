package variance

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// fractionalGuesses are values of φ, β and d. The likelihood often has one peak where
// the long memory does nearly all, and one where φ and β lie close to 1.
var fractionalGuesses = [][3]float64{{0.25, 0.55, 0.4}, {0.985, 0.96, 0.12}}

func (figarch) guesses() (starts [][]float64) {
	for _, guess := range fractionalGuesses {
		starts = append(starts, fractionalPoint(guess, nil))
	}
	return starts
}

// furtherFractions spread over β, each with a small and with a large d. A peak may have a short
// memory, or a β so near 1 that the variance drifts.
var furtherFractions = [][3]float64{
	{0.15, 0.02, 0.06}, {0.8, 0.7, 0.04}, {0.94, 0.93, 0.06}, {0.988, 0.986, 0.06}, {0.998, 0.9975, 0.03},
	{0.02, 0.2, 0.28}, {0.1, 0.85, 0.85}, {0.9, 0.95, 0.3}, {0.98, 0.99, 0.3}, {0.9955, 0.997, 0.25},
	{0.3, 0.98, 0.97}, {0.03, 0.985, 0.97}, {0.1, 0.998, 0.999},
}

func (figarch) search(ctx context.Context, j *job) []optim.Result {
	garch := j.nested(j.form.as(GARCH)).maxima[0]
	p, release := j.problem()
	defer release()
	smooth, releaseSmooth := smoothed(p)
	defer releaseSmooth()
	peaks := j.exploreFractions(ctx, smooth.Joining(), garch)
	best := peaks[0]
	if smooth != p {
		best = sharpenFractional(ctx, p, peaks)
	}
	// With d = 0 the model is that GARCH.
	same := slices.Concat(garch[:2], []float64{garch[2] + garch[3], garch[3], 0}, garch[4:])
	if best = j.overtake(ctx, p, best, same); best.Stop != optim.Converged {
		best = climbFractional(ctx, p, best.X)
	}
	return []optim.Result{best}
}

// exploreFractions climbs from each guess, with GARCH's μ and shape. The first steps from the further ones
// hold β, and those that stay far down go no further.
func (j *job) exploreFractions(ctx context.Context, p *optim.Problem, garch []float64) (peaks optim.Minima) {
	const betaAt, heldSteps = 3, 16
	j.doubt = j.nested(Plain(GARCH)).doubt
	level := math.Pow(j.deviation(), 2)
	start := func(guess [3]float64) []float64 {
		x := fractionalPoint(guess, garch[4:])
		x[0], x[1] = garch[0], level*x[1]
		return x
	}
	for _, guess := range fractionalGuesses {
		peaks = peaks.With(climbFractional(ctx, p, start(guess)))
	}
	lowest := peaks[0].F
	climb := func(x []float64) optim.Result {
		ahead := optim.Rank(ctx, p.Holding(betaAt, x[betaAt]), heldSteps, x)[0]
		if !j.ruledByJump() && ahead.F > lowest+j.basinMargin() {
			return optim.Result{Stop: optim.Undefined}
		}
		r := climbFractional(ctx, p, ahead.X)
		lowest = min(lowest, r.F)
		return r
	}
	round := len(furtherFractions)
	effort := optim.Effort{First: round, Most: round, Margin: 2}
	if j.ruledByJump() {
		effort.First, effort.Most = 3*round, 3*round
	}
	peaks = peaks.Explore(ctx, effort, func(k int) optim.Result {
		x := start(furtherFractions[k%round])
		if k >= round {
			x[0] = farMean * (optim.Spread(k, 1)[0] - 0.5)
		}
		return climb(x)
	})
	twins := twinsOf(peaks[0].X)
	peaks = peaks.Explore(ctx, optim.Effort{First: len(twins), Most: len(twins)}, func(k int) optim.Result {
		return climb(twins[k])
	})
	j.rugged = effort.Rugged(peaks) || j.ruledByJump() && len(peaks) > 1
	return peaks
}

// twinsOf returns starts that are much like a peak, and have a root near 1. The polynomial (1 − φ·L)·(1 − L)^d
// has that root where φ is near 1 and d near 0, and also the other way round.
func twinsOf(peak []float64) (starts [][]float64) {
	phi, beta, d := peak[2], peak[3], peak[4]
	with := func(phi, d float64) []float64 {
		x := slices.Clone(peak)
		x[2], x[4] = phi, d
		return x
	}
	if phi > 0.95 {
		starts = append(starts, with(min(0.05+d, 0.9*beta), 0.97))
	}
	if d < 0.1 && beta < 0.5 { // with β near 1 too, the root cancels but for a drift
		starts = append(starts, slices.Concat(peak[:1], []float64{1e-5 * peak[1], phi - beta, 0.99999, 1}, peak[5:]))
	}
	if math.Abs(phi-beta) < 0.05 && beta < 0.95 { // the two cancel, and near 1 they would leave a drift
		const slow = 0.997
		starts = append(starts, slices.Concat(peak[:1], []float64{peak[1] * (1 - slow) / (1 - beta), slow, slow, d}, peak[5:]))
	}
	if d > 0.7 {
		starts = append(starts, with(max(0.998, beta), 0.01))
	}
	return starts
}

// sharpenFractional climbs the exact problem from the highest peaks of the smoothed one.
func sharpenFractional(ctx context.Context, exact *optim.Problem, peaks optim.Minima) (best optim.Result) {
	const near = 1
	for _, peak := range peaks {
		if !(peak.F > peaks[0].F+near) {
			if r := climbFractional(ctx, exact, peak.X); r.Beats(best) {
				best = r
			}
		}
	}
	return best
}

// fractionalPoint returns the variables at a guess, with a long-run variance of about 1.
func fractionalPoint(guess [3]float64, shape []float64) []float64 {
	phi, d := guess[0], guess[2]
	beyond := math.Pow(fractionalLags, -d) / math.Gamma(1-d) // the sum of the δ that are cut off
	return slices.Concat([]float64{0, (1 - phi) * beyond}, guess[:], shape)
}

// climbFractional searches from a start. The optimiser knows only linear limits, and stalls
// where a later weight reaches 0. A barrier that fades then leads it along that boundary.
func climbFractional(ctx context.Context, p *optim.Problem, start []float64) optim.Result {
	plain := optim.Minimize(ctx, p, start)
	if plain.Stop != optim.Stalled && (plain.Stop != optim.IterationLimit || p.MaxIterations != 0) &&
		!nearNegativeWeight(plain.X[2:5]) {
		return plain
	}
	best := plain
	// A high barrier is quickly followed, but can push the search off a shallow peak.
	for _, heights := range [][]float64{{1e-4, 3e-6, 1e-7}, {1e-6, 1e-7}} {
		barred := func(height float64) (*optim.Problem, func()) { return withBarrier(p, height).Lasting(1000), func() {} }
		r := optim.Fade(ctx, barred, heights, withPositiveWeights(best.X, heights[0]))
		if r.F = p.Objective(r.X, nil, nil); r.Beats(best) {
			best = r
		}
		if best.Stop == optim.Converged {
			break
		}
	}
	return best
}

// withPositiveWeights moves x off the boundary, in steps that start at a share of the way to φ = β. The
// weights are then the δ, all of which are positive if d lies between 0 and 1.
func withPositiveWeights(x []float64, share float64) []float64 {
	x = slices.Clone(x)
	for share = math.Sqrt(share); share < 1; share *= 2 {
		x[2] += share * (x[3] - x[2])
		x[4] += share * share * (0.5 - x[4])
		if !math.IsNaN(weightBarrier(x[2:5])[0]) {
			break
		}
	}
	return x
}

// weightBarrier returns −Σ ln λ[k] over the weights of the past e² in h, as a jet in φ, β and d. They follow
// λ[k] = β·λ[k-1] + δ[k] − φ·δ[k-1], from λ[0] = δ[0] = −1.
func weightBarrier(x []float64) (sum [10]float64) {
	const floor = 1e-13 // for weights that die out
	phi, beta := x[0], x[1]
	var delta [3][fractionalLags + 1]float64
	delta[0][0] = -1
	expand(x[2], delta[0][1:], delta[1][1:], delta[2][1:])
	weight, product := [10]float64{-1}, 1.0
	for k := 1; k <= fractionalLags; k++ {
		news := func(order int) float64 { return delta[order][k] - phi*delta[order][k-1] }
		added := [10]float64{
			news(0), -delta[0][k-1], weight[0], news(1), 0, weight[1], 2 * weight[2], -delta[1][k-1], weight[3], news(2),
		}
		for at := range weight {
			weight[at] = beta*weight[at] + added[at]
		}
		if !(weight[0]+floor > 0) {
			return [10]float64{math.NaN()}
		}
		if product *= weight[0] + floor; k%16 == 0 || k == fractionalLags { // before it can underflow
			sum[0], product = sum[0]-math.Log(product), 1
		}
		over := 1 / (weight[0] + floor)
		for i := range 3 {
			sum[1+i] -= over * weight[1+i]
			for j := range i + 1 {
				at := 4 + kernel.Packed(i, j)
				sum[at] += over * (over*weight[1+i]*weight[1+j] - weight[at])
			}
		}
	}
	return sum
}

// withBarrier returns a problem with so many times weightBarrier in its objective.
func withBarrier(p *optim.Problem, height float64) *optim.Problem {
	sum := p.Joining()
	sum.Exact, sum.Hessian = true, nil
	sum.Objective = func(x, gradient, hessian []float64) float64 {
		barrier := weightBarrier(x[2:5])
		value := p.Hessian(x, gradient, hessian) + height*barrier[0]
		if gradient != nil {
			addJet(gradient, hessian, []int{2, 3, 4}, barrier[:], height)
		}
		return value
	}
	return sum
}
