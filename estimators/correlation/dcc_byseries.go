package correlation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// estimateBySeries starts from the scalar a and b. A search that runs into the edge c = 0 is
// led along it by a barrier that fades.
func (r *weighted) estimateBySeries(ctx context.Context, step *secondStep, target []float64, a, b float64) optim.Stop {
	n, stage := len(step.paths), step.searchStage(target)
	stop := climbBySeries(ctx, step, stage, a, min(b, 0.99999-a)) // just inside the limit
	if stop == optim.Converged || stop == optim.Cancelled || step.spec.MaxIterations != 0 {
		return stop
	}
	likelihood := stage.Terms[0]
	barred := func(height float64) model.Stage {
		stage.Terms = []model.Term{func(theta model.Symbols) *formula.Expr {
			room := intercept(step.ruleIn(theta), n).Log()
			return likelihood(theta).Add(room.Scale(height / float64(step.spec.Observations())))
		}}
		return stage
	}
	inside := slices.Clone(step.ruleOf(step.theta))
	floats.Scale(0.999, inside)
	stop = step.fade(ctx, barred, inside, barriers)
	if 1-r.total(step.ruleOf(step.theta)) < 1e-4 {
		step.warnings = append(step.warnings,
			"the estimates are on the boundary where the intercept of Q is 0, so the standard errors are only a guide")
	}
	return stop
}

// climbBySeries climbs from the given weights. Among a few series, one pair can have a peak
// of its own, so they are also climbed from starts at which each has other weights.
func climbBySeries(ctx context.Context, step *secondStep, stage model.Stage, a, b float64) optim.Stop {
	const few, near = 5, 3
	search, n := step.spec.NewSearch(ctx, stage, step.theta), len(step.paths)
	defer search.Release()
	climb := func(weights func(i int) (a, b float64)) optim.Result {
		theta := slices.Clone(step.theta)
		for i, rule := 0, step.ruleOf(theta); i < n; i++ {
			a, b := weights(i)
			rule[i], rule[n+i] = math.Sqrt(a), math.Sqrt(max(b, 0))
		}
		return optim.Minimize(ctx, &search.Problem, search.Variables(theta))
	}
	peaks := optim.Minima{climb(func(int) (_, _ float64) { return a, b })}
	memories := [...]float64{0.3, 0.97, 0, 0.8, 0.995, 0.9}
	for k, spare := 0, 1; n <= few && k < spare*len(memories) && ctx.Err() == nil; k++ {
		u := optim.Spread(k, 2*n)
		peaks = peaks.With(climb(func(i int) (a, b float64) {
			b = 1 - (1-memories[k%len(memories)])*(0.5+0.5*u[i])
			return 0.8 * (1 - b) * u[n+i] * u[n+i], b
		}))
		spare = min(2*peaks.Within(near+10)-1, 5) // each new peak earns more starts
	}
	if peaks.Within(near) > 2 || len(peaks) > 1 && step.jumps() > 0 {
		step.warnings = append(step.warnings, model.PeaksWarning("the correlation")...)
	}
	model.Scatter(step.theta, stage.Own, search.Estimates(peaks[0].X))
	return peaks[0].Stop
}
