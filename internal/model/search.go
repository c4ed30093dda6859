package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// A Search is the maximisation of one stage. Its variables are the stage's own
// parameters, with 1/ν in place of ν.
type Search struct {
	optim.Problem
	spec  *Spec
	own   []int
	tails []int // the variables that are reciprocals
	sum   *sum
}

// NewSearch returns the search of a stage, given the other parameters in theta. The
// caller must release it.
func (s *Spec) NewSearch(ctx context.Context, stage Stage, theta []float64) *Search {
	search := &Search{Problem: *s.Region(stage.Own), spec: s, own: stage.Own}
	for k, i := range stage.Own {
		if param := s.Params[i]; param.Reciprocal && !param.Fixed() {
			search.tails = append(search.tails, k)
			Reciprocal(&search.Problem, k)
		}
	}
	if stage.Tuned != nil {
		search.Objective = search.tuned(stage, slices.Clone(theta))
		return search
	}
	variables, groups := map[int]*formula.Expr{}, s.Groups(stage.Own)
	for _, i := range stage.Own {
		variables[i] = formula.Const(s.Params[i].Lower)
	}
	for _, group := range groups { // a tied group's derivative goes to its first member
		v := formula.Var(slices.Index(stage.Own, group[0]))
		if s.Params[group[0]].Reciprocal {
			v = v.Reciprocal()
		}
		for _, i := range group {
			variables[i] = v
		}
	}
	search.sum = s.newSum(stage, theta, variables)
	differentiate := func(p *optim.Problem, of *sum) {
		Differentiate(p, s.Observations(), len(groups), func(x []float64, d formula.Derivatives) float64 {
			return of.run(ctx, x, d)
		})
	}
	differentiate(&search.Problem, search.sum)
	if slices.ContainsFunc(stage.Own, func(i int) bool { return s.Params[i].Cusp }) {
		search.Rounded = func(width float64) (*optim.Problem, func()) {
			rounded, sum := search.Problem, s.newSum(stage, theta, variables)
			sum.rounding = width
			differentiate(&rounded, sum)
			return &rounded, sum.release
		}
	}
	return search
}

// Release ends the search's use.
func (s *Search) Release() {
	if s.sum != nil {
		s.sum.release()
	}
}

// newtonVariables is the most variables that are searched by Newton's method. A
// Hessian costs about a gradient for each, so more are left to BFGS.
const newtonVariables = 8

// mostPerRow is a log density that no data give. A sum beyond it comes from a recursion that has
// overflowed, as an EGARCH's can where it does not forget its start.
const mostPerRow = 1e6

// Differentiate makes a problem that of maximising a sum over the rows, which run
// computes as a formula.Program does. Free counts the variables that can move.
func Differentiate(p *optim.Problem, rows, free int, run func(x []float64, d formula.Derivatives) float64) {
	m := len(p.Lower)
	minus := func(x, gradient, hessian []float64, scores [][]float64) float64 {
		clear(gradient)
		clear(hessian)
		d := formula.Derivatives{Gradient: gradient, Scores: scores}
		if hessian != nil {
			d.Hessian = slices.Collect(slices.Chunk(hessian, m))
		}
		value := run(x, d)
		if value > mostPerRow*float64(rows) {
			return math.Inf(1)
		}
		floats.Scale(-1, gradient)
		floats.Scale(-1, hessian)
		return -value
	}
	p.Hessian = func(x, gradient, hessian []float64) float64 { return minus(x, gradient, hessian, nil) }
	if p.Exact = free <= newtonVariables; p.Exact {
		p.Objective = p.Hessian
		return
	}
	p.Objective = func(x, gradient, information []float64) float64 {
		if information == nil {
			return minus(x, gradient, nil, nil)
		}
		scores := formula.Zeros(m, rows)
		value := minus(x, gradient, nil, scores)
		for k, score := range scores {
			for j, other := range scores[:k+1] {
				information[k*m+j] = kernel.Dot(score, other)
				information[j*m+k] = information[k*m+j]
			}
		}
		return value
	}
}

// tuned restates a stage's own derivatives in the search's variables.
func (s *Search) tuned(stage Stage, theta []float64) optim.Objective {
	m := len(s.own)
	return func(x, gradient, curvature []float64) float64 {
		value := stage.Tuned(Scatter(theta, s.own, s.Parameters(x)), gradient, curvature)
		if gradient == nil || math.IsInf(value, 0) {
			return -value
		}
		floats.Scale(-1, gradient)
		for _, k := range s.tails {
			slope := -1 / (x[k] * x[k])
			gradient[k] *= slope
			for j := 0; j < m && curvature != nil; j++ {
				curvature[k*m+j] *= slope
				curvature[j*m+k] *= slope
			}
		}
		return -value
	}
}

// Parameters returns the stage's own at the variables x.
func (s *Search) Parameters(x []float64) []float64 {
	x = slices.Clone(x)
	for _, k := range s.tails {
		x[k] = 1 / x[k]
	}
	return x
}

// Variables returns the search's variables at theta.
func (s *Search) Variables(theta []float64) []float64 {
	return s.Parameters(Gather(theta, s.own)) // a reciprocal is its own inverse
}

// Estimates is Parameters for the end of a search.
func (s *Search) Estimates(x []float64) []float64 {
	x = s.Parameters(x)
	for _, k := range s.tails { // 1/(1/ν) may round past a bound
		param := s.spec.Params[s.own[k]]
		x[k] = min(max(x[k], param.Lower), param.Upper)
	}
	return x
}

// Maximize estimates a stage's parameters by searches from theta and from any further
// starts, which are whole vectors like it. It leaves the best estimates in theta. The
// result's F is minus the maximum.
func (s *Spec) Maximize(ctx context.Context, stage Stage, theta []float64, starts ...[]float64) optim.Result {
	search := s.NewSearch(ctx, stage, theta)
	defer search.Release()
	from := [][]float64{search.Variables(theta)}
	for _, start := range starts {
		from = append(from, search.Variables(start))
	}
	best := optim.Best(ctx, &search.Problem, from...)
	best.X = search.Estimates(best.X)
	Scatter(theta, stage.Own, best.X)
	return best
}
