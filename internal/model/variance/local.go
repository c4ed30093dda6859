package variance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// Climb runs one local search from theta, for a model with a constant mean, and
// leaves its end there. It tries no other start, so it can check what Fit finds.
// Only parameters without units may be fixed.
func (s Single) Climb(ctx context.Context, spec *model.Spec, theta []float64) optim.Result {
	y := slices.Clone(spec.Data.Values)
	average, sd := stat.PopMeanStdDev(y, nil)
	floats.AddConst(-average, y)
	floats.Scale(1/sd, y)
	p, release := (&job{form: s.Form, y: y, constant: true}).fastestProblem()
	defer release()

	theta[0] -= average
	x := s.flip(s.estimates(s.flip(theta), 1/sd))
	for i, param := range spec.Params {
		if param.Fixed() {
			p = p.Holding(i, x[i])
		}
	}
	climb := optim.Minimize
	if s.Kind == FIGARCH {
		climb = climbFractional
	}
	result := climb(ctx, p, x)
	if s.Shaped() {
		result = s.followLimits(ctx, p, result)
	}
	copy(theta, s.estimates(result.X, sd))
	theta[0] += average
	result.F += float64(len(y)) * math.Log(sd)
	return result
}

// fastestProblem returns the job's problem, by a kernel if the form has one.
func (j *job) fastestProblem() (p *optim.Problem, release func()) {
	if k, ok := j.form.kind().(firstOrder); ok && j.form.FirstOrder() {
		s := newSeries(j.y, j.constant, j.iterations)
		return s.problem(j.form, k), s.lent.Return
	}
	if k, ok := j.form.kind().(msGARCH); ok {
		return k.problem(j)
	}
	return j.problem()
}
