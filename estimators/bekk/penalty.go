package bekk

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/optim"
)

// guarded lists the terms whose matrices must be semidefinite, and are not so
// by the way they are stated.
func (l *layout) guarded() []int {
	switch {
	case l.form == semidefinite && l.asymmetric:
		return []int{intercept, news, memory, leverage}
	case l.form == semidefinite:
		return []int{intercept, news, memory}
	case l.targeted && (l.form == full || l.form == scalar && l.asymmetric):
		return []int{intercept}
	}
	return nil
}

// A penalty keeps the guarded matrices of the likelihood's last evaluation
// semidefinite. It is the augmented Lagrangian term weight/2·‖(M − shift)₋‖² of
// each unit-free matrix M, where ₋ keeps the negative eigenvalues.
type penalty struct {
	*likelihood
	weight float64
	shifts [terms]*mat.SymDense
}

// negative returns the negative eigenvalues of a shifted matrix, with vectors.
func (p *penalty) negative(term int) ([]float64, *mat.Dense) {
	m := p.unitFree(term, p.system.weights[term])
	if shift := p.shifts[term]; shift != nil {
		floats.Sub(m.RawSymmetric().Data, shift.RawSymmetric().Data)
	}
	values, vectors := spectrum(m)
	for len(values) > 0 && values[len(values)-1] >= 0 {
		values = values[:len(values)-1]
	}
	return values, vectors
}

// cost returns the penalty, and takes its derivatives into the likelihood's.
func (p *penalty) cost(theta, gradient, information []float64) (sum float64) {
	m := len(gradient)
	slope := make([]float64, m)
	for _, term := range p.guarded() {
		values, vectors := p.negative(term)
		for k, value := range values {
			if sum += p.weight / 2 * value * value; gradient == nil {
				continue
			}
			p.eigenSlope(term, vectors.ColView(k))
			p.chain(theta, slope)
			floats.AddScaled(gradient, -p.weight*value, slope)
			for i := 0; i < m && information != nil; i++ {
				floats.AddScaled(information[i*m:(i+1)*m], p.weight*slope[i], slope)
			}
		}
	}
	return sum
}

// eigenSlope sets the derivatives in the weights to those of the eigenvalue of a
// term's matrix that has the given vector.
func (p *penalty) eigenSlope(term int, vector mat.Vector) {
	for _, slope := range p.slope.weights {
		clear(slope)
	}
	slope := p.slope.weights[term]
	for i := range p.n {
		for j := range i + 1 {
			slope[kernel.Packed(i, j)] = 2 * vector.AtVec(i) * vector.AtVec(j) / (p.unit(term, i) * p.unit(term, j))
		}
		slope[kernel.Packed(i, i)] /= 2
	}
}

// tighten updates the multipliers, raises the weight, and returns how far the
// matrices are from meeting their constraints with the right multipliers.
func (p *penalty) tighten() (gap float64) {
	const growth = 10
	for _, term := range p.guarded() {
		values, vectors := p.negative(term)
		shift := mat.NewSymDense(p.n, nil)
		for k, value := range values {
			shift.SymRankOne(shift, -value, vectors.ColView(k))
		}
		if p.shifts[term] == nil {
			p.shifts[term] = mat.NewSymDense(p.n, nil)
		}
		gap = max(gap, floats.Distance(shift.RawSymmetric().Data, p.shifts[term].RawSymmetric().Data, 2))
		p.shifts[term].ScaleSym(1.0/growth, shift)
	}
	p.weight *= growth
	return gap
}

// admissible reports whether the guarded matrices of the last evaluation are
// semidefinite.
func (f *likelihood) admissible() bool {
	for _, term := range f.guarded() {
		if !(f.least(term, f.system.weights[term]) >= -rounding) {
			return false
		}
	}
	return true
}

// enter moves a start that fixed or tied parameters have spoilt to where the
// guarded matrices are semidefinite and the likelihood is defined.
func (f *likelihood) enter(ctx context.Context, theta []float64) error {
	p, stage := &penalty{likelihood: f, weight: 1e8}, f.stage()
	stage.Gradient = func(theta, gradient, information []float64) float64 {
		f.setWeights(theta)
		clear(gradient)
		clear(information)
		for i := 0; i < len(gradient) && information != nil; i++ { // prefer short steps
			information[i*(len(gradient)+1)] = math.Pow(f.spec.Params[f.firstOwn()+i].Scale, -2)
		}
		return -p.cost(theta, gradient, information)
	}
	stage.Rows = func(theta, dst []float64) bool {
		clear(dst)
		dst[0] = stage.Gradient(theta, nil, nil)
		return true
	}
	if result := f.spec.Maximize(ctx, stage, theta); result.Stop == optim.Converged && result.F > 1 {
		return errors.New("fixed: the values leave no way to keep the model's matrices positive semidefinite; change them")
	}
	for try := 0; try < 20 && math.IsInf(f.value(theta, false), 0); try++ {
		for i := f.spec.First + f.first[news]; i < f.spec.End; i++ {
			if !f.spec.Params[i].Fixed() {
				theta[i] *= 0.8
			}
		}
	}
	return nil
}

// maximize is Spec.Maximize with the guarded matrices kept semidefinite.
func (f *likelihood) maximize(ctx context.Context, theta []float64) optim.Result {
	plain, stage := f.stage(), f.stage()
	if f.guarded() == nil {
		return f.spec.Maximize(ctx, plain, theta)
	}
	p := &penalty{likelihood: f, weight: 1000 * float64(len(f.rows))}
	stage.Gradient = func(theta, gradient, information []float64) float64 {
		return plain.Gradient(theta, gradient, information) - p.cost(theta, gradient, information)
	}
	stage.Rows = func(theta, dst []float64) bool {
		defined := plain.Rows(theta, dst)
		dst[0] -= p.cost(theta, nil, nil)
		return defined
	}
	var result optim.Result
	for range 12 {
		result = f.spec.Maximize(ctx, stage, theta)
		if result.F = -f.value(theta, false); result.Stop != optim.Converged && result.Stop != optim.Stalled || p.tighten() < rounding {
			return result
		}
	}
	result.Stop = optim.Stalled
	return result
}
