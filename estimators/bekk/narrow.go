package bekk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/kernel"
)

// A narrow is a likelihood of a few series in the form that kernel.Vech takes, which gives the
// value and the gradient some six times faster than the paths do.
type narrow struct {
	*likelihood
	vech *kernel.Vech
	// returns and laidRegressors are in the kernel's layout, and at holds the mean's parameters of its residuals.
	returns, laidRegressors [][]float64
	at                      []float64
	weights, slopes         kernel.VechWeights
}

// newNarrow returns nil if there is no kernel for the model.
func newNarrow(f *likelihood) *narrow {
	if !f.spec.LinearMean() {
		return nil
	}
	vech := kernel.NewVech(f.n, len(f.rows), f.form == full)
	if vech == nil {
		return nil
	}
	w := &narrow{likelihood: f, vech: vech}
	zero := make([]float64, len(f.spec.Params))
	for i := range f.n {
		w.returns = append(w.returns, vech.Lay(f.spec.Residual(zero, i)))
		for _, x := range f.spec.Regressors(zero[:f.spec.First], i) {
			w.laidRegressors = append(w.laidRegressors, vech.Lay(x))
		}
	}
	w.weights, w.slopes = inCells(f.system), inCells(f.slope)
	return w
}

// inCells returns a system's weights as the kernel takes them. They share the system's memory.
func inCells(s *system) kernel.VechWeights {
	w := s.weights
	return kernel.VechWeights{First: make([]float64, s.cells), C: w[intercept], A: w[news], B: w[memory], G: w[leverage]}
}

// withMatrices returns w with the A, B and G that lie among some parameters of the dynamics, if it is full.
func (l *layout) withMatrices(w kernel.VechWeights, own []float64) kernel.VechWeights {
	if l.form == full {
		w.A, w.B, w.G = l.part(own, news), l.part(own, memory), l.part(own, leverage)
	}
	return w
}

// evaluate is likelihood.gradient without the information.
func (w *narrow) evaluate(theta, gradient []float64) float64 {
	x, rows, n := theta[w.spec.First:], float64(len(w.rows)), float64(w.n)
	w.layResiduals(theta[:w.spec.First])
	switch {
	case w.targeted:
		w.setWeights(theta)
	case w.form == full:
		w.weighTerm(w.system, x, intercept)
	default:
		w.weigh(w.system, x)
	}
	weights, errors := w.withMatrices(w.weights, x), w.spec.Spherical(theta)
	weight, spread := 1.0, 0.0
	if w.heavy {
		weight, spread = (errors.Nu+n)/(errors.Nu-2), 1/(errors.Nu-2)
	}
	sums := w.vech.Forward(weights, weight, spread)
	loss := sums.Distances
	if w.heavy {
		loss = (errors.Nu + n) * sums.Tails
	}
	value := rows*errors.Density(w.n).Constant() - (sums.LogDet+loss)/2
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return math.Inf(-1)
	}
	if gradient == nil {
		return value
	}
	w.dynamicsGradient(theta, gradient, weights)
	if !w.targeted {
		w.residualGradient(gradient[:w.spec.First])
	}
	if w.heavy {
		_, slope, _ := law.ConstantJet(1/errors.Nu, w.n, rows)
		gradient[len(gradient)-1] = -slope/(errors.Nu*errors.Nu) + (weight*spread*sums.Distances-sums.Tails)/2
	}
	return value
}

// layResiduals brings the kernel's residuals, and the first H, up to date.
func (w *narrow) layResiduals(mean []float64) {
	if w.at != nil && slices.Equal(w.at, mean) {
		return
	}
	w.at = append(make([]float64, 0, 1), mean...)
	each := len(mean) / w.n
	for i, e := range w.vech.Residuals {
		from := w.returns[i]
		for p := i * each; p < (i+1)*each; p++ {
			kernel.Affine(e, from, -mean[p], w.laidRegressors[p])
			from = e
		}
		if each == 0 {
			copy(e, from)
		}
		for j, other := range w.vech.Residuals[:i+1] {
			w.weights.First[kernel.Packed(i, j)] = kernel.Dot(e, other) / float64(len(w.rows))
		}
	}
}

// dynamicsGradient writes a gradient that is zero outside the dynamics.
func (w *narrow) dynamicsGradient(theta, gradient []float64, weights kernel.VechWeights) {
	if w.form != full {
		w.vech.Backward(weights, w.slopes)
		w.chain(theta, gradient)
		return
	}
	clear(gradient)
	x, own := theta[w.spec.First:], gradient[w.spec.First-w.firstOwn():]
	w.vech.Backward(weights, w.withMatrices(w.slopes, own))
	w.chainTerm(x, own, intercept)
	for term := news; w.targeted && term < terms && w.has(term); term++ { // the intercept has −M·S·M'
		slope, moments := mat.NewDense(w.n, w.n, nil), mat.NewDense(w.n, w.n, nil)
		kernel.Unpack(slope.RawMatrix().Data, w.slopes.C, w.n)
		kernel.Unpack(moments.RawMatrix().Data, w.moments[term], w.n)
		for i := range w.n {
			slope.Set(i, i, 2*slope.At(i, i))
		}
		var loss mat.Dense
		loss.Product(slope, mat.NewDense(w.n, w.n, w.part(x, term)), moments)
		floats.Sub(w.part(own, term), loss.RawMatrix().Data)
	}
}

// residualGradient writes the derivatives in the mean's parameters, of which some pass through the first H.
func (w *narrow) residualGradient(gradient []float64) {
	for p, x := range w.laidRegressors {
		i := p * w.n / len(gradient)
		gradient[p] = kernel.Dot(x, w.vech.Pulls[i])
		for j, e := range w.vech.Residuals {
			slope := w.slopes.First[kernel.Packed(max(i, j), min(i, j))] * 2 / copies(i, j)
			gradient[p] -= slope * kernel.Dot(x, e) / float64(len(w.rows))
		}
	}
}
