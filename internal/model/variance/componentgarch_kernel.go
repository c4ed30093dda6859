package variance

import (
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// leastDecayGap is how far apart the two rates of decay must lie for the kernel, which
// divides by their gap. Nearer than that, its derivatives would lose digits.
const leastDecayGap = 0.01

// useKernel puts the kernel of the job's law, if it has one, in front of the formula's objective.
func (componentGARCH) useKernel(j *job, p *optim.Problem) (release func()) {
	recursion := kernel.Margin(Component, string(j.form.Law))
	if recursion == nil {
		return func() {}
	}
	s := newSeries(j.y, j.constant, j.iterations)
	b := binding{recursion: recursion, variables: model.Span(0, 6)}
	p.Objective = wherePossible(s.objective(j.form, b, len(p.Lower), 1e-10), p.Objective)
	if byFormula := p.Rounded; byFormula != nil {
		p.Rounded = func(width float64) (*optim.Problem, func()) {
			rounded, release := byFormula(width)
			rounded.Objective = wherePossible(s.objective(j.form, b, len(p.Lower), width), rounded.Objective)
			return rounded, release
		}
	}
	return s.lent.Return
}

// wherePossible returns the kernel's objective, but for the points at which the general one must serve.
func wherePossible(quick, general optim.Objective) optim.Objective {
	return func(x, gradient, hessian []float64) float64 {
		alpha, beta, rho, phi := x[2], x[3], x[4], x[5]
		if apart := rho - phi - beta; apart*apart+4*alpha*phi < leastDecayGap*leastDecayGap {
			return general(x, gradient, hessian)
		}
		f := quick(x, gradient, hessian)
		if alpha == 0 && gradient != nil {
			flattenBeta(gradient, hessian)
		}
		return f
	}
}

// flattenBeta clears the rounding that the kernel leaves in the derivatives in β at α = 0. The
// likelihood is flat in β there, and only its slope in α depends on it.
func flattenBeta(gradient, hessian []float64) {
	m := len(gradient)
	gradient[componentBeta] = 0
	for k := 0; k < m && hessian != nil; k++ {
		if k != componentAlpha {
			hessian[componentBeta*m+k], hessian[k*m+componentBeta] = 0, 0
		}
	}
}
