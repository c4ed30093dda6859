package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/work"
)

// StandardErrors returns the sandwich errors of a sequence of stages (Newey
// and McFadden 1994; for one stage, Bollerslev and Wooldridge 1992). With s
// the scores and H the Hessians, row t moves the estimates of stage k by
//
//	ψ[k,t] = −H[k,k]⁻¹·(s[k,t] + Σ H[k,j]·ψ[j,t])  over the earlier stages j,
//
// and the variance is Σ ψ². Parameters on a bound are treated as known.
func (f *Fit) StandardErrors(ctx context.Context) (se []float64, warnings []string) {
	found := f.infer(ctx)
	return found.SE, found.Warnings
}

// An Inference has a model's standard errors, in the order of its parameters.
type Inference struct {
	SE       []float64
	Warnings []string
	// Moves gives ψ of a parameter, or nil. It is nil itself if the model has only standard errors.
	Moves func(place int) []float64
}

// Infer returns that of any model with standard errors.
func Infer(ctx context.Context, m estimators.Inferrer) (found Inference) {
	if own, ok := m.(based); ok {
		return own.base().infer(ctx)
	}
	found.SE, found.Warnings = m.StandardErrors(ctx)
	return found
}

func (f *Fit) infer(ctx context.Context) Inference {
	var se []float64
	var warnings []string
	influence, idle := make([][]float64, len(f.Theta)), make([]bool, len(f.Theta))
	stages := f.Stages()
	problems := make([]string, len(stages))
	for first := 0; first < len(stages); {
		end := first + 1 // stages that do not use each other run side by side
		for end < len(stages) && !slices.ContainsFunc(stages[first:end], func(earlier Stage) bool {
			return slices.ContainsFunc(earlier.Own, func(i int) bool { return slices.Contains(stages[end].Uses, i) })
		}) {
			end++
		}
		work.Each(ctx, end-first, func(k int) {
			if ctx.Err() == nil {
				problems[first+k] = f.influence(ctx, stages[first+k], influence, idle)
			}
		})
		first = end
	}
	for k, problem := range problems {
		if problem != "" {
			warnings = append(warnings, fmt.Sprintf("%s has no standard errors, and later steps treat it as known: %s",
				stages[k].Name, problem))
		}
	}
	for _, i := range f.order() {
		name, value := f.Params[i].Name, math.NaN()
		switch {
		case influence[i] != nil:
			value = math.Sqrt(kernel.Dot(influence[i], influence[i]))
		case f.Params[i].Fixed():
			warnings = append(warnings, name+IsFixed)
		case f.onBound(i):
			warnings = append(warnings, name+" has no standard error: it is on a bound, where the estimate is not normal")
		case idle[i]:
			warnings = append(warnings, name+" has no standard error: the likelihood is flat in it, so its value is arbitrary")
		}
		se = append(se, value)
	}
	var ofMoments Inference
	if f.Moments != nil {
		_, ofMoments = f.Moments(true)
	}
	order := f.order()
	return Inference{append(se, ofMoments.SE...), warnings, func(place int) []float64 {
		switch {
		case place < len(order):
			return influence[order[place]]
		case ofMoments.Moves != nil:
			return ofMoments.Moves(place - len(order))
		}
		return nil
	}}
}

func (f *Fit) onBound(i int) bool {
	p, near := f.Params[i], 1e-9*math.Abs(f.Theta[i])
	if p.Lower == 0 && f.Theta[i] < 1e-7*p.Scale { // a search in its root only nears 0
		return !p.Fixed()
	}
	return !p.Fixed() && (f.Theta[i] <= p.Lower+near || f.Theta[i] >= p.Upper-near)
}

// leastBend is the curvature, over a parameter's whole Scale, below which only rounding is left.
const leastBend = 1e-9

// influence fills in ψ for a stage's parameters, or returns why it cannot. It marks as idle, and takes as known,
// those that have no effect, as a memory has none where the shocks have no weight.
func (f *Fit) influence(ctx context.Context, stage Stage, influence [][]float64, idle []bool) string {
	const flat = "the likelihood is flat or not concave in some direction, so its parameters are not all identified"
	groups := f.Groups(slices.DeleteFunc(slices.Clone(stage.Own), func(i int) bool { return idle[i] || f.onBound(i) }))
	earlier := slices.DeleteFunc(slices.Clone(stage.Uses), func(i int) bool { return influence[i] == nil })
	m := len(groups)
	if m == 0 {
		return ""
	}
	d, defined := f.differentiate(ctx, stage, groups, earlier)
	if !defined {
		return "the likelihood is undefined at the estimates"
	}
	for k, group := range groups {
		if scale := f.Params[group[0]].Scale; math.Abs(d.Hessian[k][k])*scale*scale < leastBend {
			for _, i := range group {
				idle[i] = true
			}
		}
	}
	if slices.ContainsFunc(groups, func(group []int) bool { return idle[group[0]] }) {
		return f.influence(ctx, stage, influence, idle)
	}
	inverse := invertCurvature(d.Hessian)
	if inverse == nil {
		return flat
	}
	for k, score := range d.Scores {
		for u, i := range earlier {
			kernel.Affine(score, score, d.Hessian[k][m+u], influence[i])
		}
	}
	moves := formula.Zeros(m, f.Observations())
	for k, move := range moves {
		for j, score := range d.Scores {
			kernel.Affine(move, move, inverse.At(k, j), score)
		}
		if size := kernel.Dot(move, move); math.IsNaN(size) || math.IsInf(size, 0) {
			return flat
		}
	}
	for k, group := range groups {
		for _, i := range group {
			influence[i] = moves[k]
		}
	}
	return ""
}

// differentiate returns a stage's scores in some groups of its parameters, and their
// derivatives in those and then in some earlier ones. The scores have what each row
// adds by moving the sample moments that the stage rests on.
func (f *Fit) differentiate(ctx context.Context, stage Stage, groups [][]int, earlier []int) (formula.Derivatives, bool) {
	m, variables := len(groups), map[int]*formula.Expr{}
	groups = slices.AppendSeq(slices.Clip(groups), slices.Chunk(earlier, 1))
	x := make([]float64, len(groups))
	for k, group := range groups {
		v := formula.Var(k)
		for _, i := range group {
			variables[i], x[k] = v, f.Theta[i]
		}
	}
	sum := f.newSum(stage, f.Theta, variables)
	sum.blunt = true
	d := formula.Derivatives{Scores: formula.Zeros(m, f.Observations()), Hessian: formula.Zeros(m, len(x))}
	d.Moves = d.Scores
	return d, !math.IsNaN(sum.runOnce(ctx, x, d))
}

// leastCurvature is the reciprocal condition number below which a Hessian with a
// unit diagonal is singular but for rounding.
const leastCurvature = 1e-13

// invertCurvature returns the inverse of minus the leading square of a Hessian, or nil
// if that is not positive definite.
func invertCurvature(hessian [][]float64) *mat.SymDense {
	m := len(hessian)
	scales, scaled := make([]float64, m), mat.NewSymDense(m, nil)
	for k, row := range hessian {
		scales[k] = 1 / math.Sqrt(-row[k])
		for j, cell := range row[:k+1] {
			scaled.SetSym(k, j, -cell*scales[k]*scales[j])
		}
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !AllFinite(scaled.RawSymmetric().Data) || !factor.Factorize(scaled) || factor.Cond()*leastCurvature > 1 ||
		factor.InverseTo(&inverse) != nil {
		return nil
	}
	for k := range m {
		for j := range k + 1 {
			inverse.SetSym(k, j, inverse.At(k, j)*scales[k]*scales[j])
		}
	}
	return &inverse
}
