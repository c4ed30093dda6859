package bekk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/kernel"
)

// gradient implements model.Stage.Tuned. A search takes all its values from one source, as
// their last digits differ.
func (f *likelihood) gradient(theta, gradient, information []float64) float64 {
	if !f.askedForKernel {
		f.kernel, f.askedForKernel = newNarrow(f), true
	}
	if f.kernel == nil || information != nil {
		if value := f.alongPaths(theta, gradient, information); f.kernel == nil || math.IsInf(value, 0) {
			return value
		}
	}
	return f.kernel.evaluate(theta, gradient)
}

// alongPaths is gradient for any model, by one pass backward in time. With
// λ[t] the derivative of the whole sum in h[t], that in a weight is the sum of
// λ[t+1] times what it weighs at t.
func (f *likelihood) alongPaths(theta, gradient, information []float64) float64 {
	value := f.value(theta, gradient != nil)
	if gradient == nil || math.IsInf(value, 0) {
		return value
	}
	if information != nil {
		f.inform(theta, value, information)
	}
	f.reverse()
	f.chain(theta, gradient)
	offset := f.spec.First - f.firstOwn()
	for term := 0; term < terms && information != nil; term++ {
		// A factor's entry has no score at zero. All its curvature is from its square.
		f.products(term, func(place, p, q int) {
			if p == q && f.triangular(term) {
				information[(offset+p)*(len(gradient)+1)] += 2 * math.Abs(f.slope.weights[term][place])
			}
		})
	}
	if offset > 0 {
		f.meanGradient(gradient[:offset])
	}
	if f.heavy {
		gradient[len(gradient)-1] = floats.Sum(f.tailScores(f.spec.Spherical(theta).Nu, f.scratch[0]))
	}
	return value
}

// reverse turns slopes into λ, and sets the derivatives in the weights.
func (f *likelihood) reverse() {
	f.system.carry(f.slopes, true)
	for term, slope := range f.slope.weights {
		for place := range slope {
			to, from := f.system.ends(term, place)
			slope[place] = kernel.Dot(f.slopes[to][1:], f.drivers[term][from])
		}
	}
}

// chain turns the derivatives in the weights into a gradient, which is zero
// outside the dynamics.
func (f *likelihood) chain(theta, gradient []float64) {
	clear(gradient)
	for term := range terms {
		f.chainTerm(theta[f.spec.First:], gradient[f.spec.First-f.firstOwn():], term)
	}
}

// chainTerm adds one term's part of chain. X and own start at the dynamics.
func (f *likelihood) chainTerm(x, own []float64, term int) {
	f.products(term, func(place, p, q int) {
		slope := f.slope.weights[term][place]
		if f.targeted {
			to, from := f.system.ends(term, place)
			slope -= f.slope.weights[intercept][to] * f.moments[term][from]
		}
		if q == none {
			own[p] += slope
			return
		}
		own[p] += slope * x[q]
		own[q] += slope * x[p]
	})
}

// regressor returns minus the derivative of a series' residuals in parameter p
// of the mean, and which series that is.
func (f *likelihood) regressor(p int) (x []float64, series int) {
	each := f.spec.First / f.n
	if f.regressors == nil || !f.spec.LinearMean() && !slices.Equal(f.regressorsAt, f.mean) {
		f.regressors, f.regressorsAt = nil, slices.Clone(f.mean)
		for i := range f.n {
			f.regressors = append(f.regressors, f.spec.Regressors(f.mean, i)...)
		}
	}
	return f.regressors[p], p / each
}

// meanGradient adds to pulls what a residual does through later covariances and
// through the first, and writes the derivatives in the mean's parameters.
func (f *likelihood) meanGradient(gradient []float64) {
	rows, through := len(f.rows), f.scratch
	for _, term := range [...]int{news, leverage} {
		if !f.has(term) {
			continue
		}
		for k, path := range through {
			if clear(path); term == news {
				fill(path, f.slopes[k][0]/float64(rows))
			}
		}
		for place, weight := range f.system.weights[term] {
			to, from := f.system.ends(term, place)
			floats.AddScaled(through[from][:rows-1], weight, f.slopes[to][1:])
		}
		for i, pull := range f.pulls {
			for j := range f.n {
				path, factor := through[kernel.Packed(max(i, j), min(i, j))], 1.0
				if i == j {
					factor = 2
				}
				if term == news {
					kernel.AddProducts(pull, factor, path, f.e[j])
					continue
				}
				for t, e := range f.e[i] { // the sign bit, as a branch on it cannot be predicted
					pull[t] += float64(int(math.Float64bits(e)>>63)) * factor * path[t] * f.eta[j][t]
				}
			}
		}
	}
	for p := range gradient {
		x, series := f.regressor(p)
		gradient[p] = -kernel.Dot(x, f.pulls[series])
	}
}

// tailScores writes and returns each row's derivative in ν.
func (f *likelihood) tailScores(nu float64, dst []float64) []float64 {
	_, slope, _ := law.ConstantJet(1/nu, f.n, 1)
	for t, d := range f.distances {
		dst[t] = -slope/(nu*nu) + ((nu+float64(f.n))*d/((nu-2)*(nu-2+d))-math.Log1p(d/(nu-2)))/2
	}
	return dst
}

// inform is outerProduct, which costs as much as a dozen gradients. So it serves
// the last one again while the likelihood, now at value, has barely moved.
func (f *likelihood) inform(theta []float64, value float64, information []float64) {
	const near = 2
	if f.information == nil || math.Abs(value-f.informedAt) > near {
		f.outerProduct(theta, information)
		f.information, f.informedAt = slices.Clone(information), value
	}
	copy(information, f.information)
}

// outerProduct writes a stand-in for minus the Hessian, from the slopes: the
// outer product of the rows' scores. The mean's scores leave out its effect on
// H, and outlying rows are damped, as their squares overstate the curvature.
func (f *likelihood) outerProduct(theta, information []float64) {
	first, offset := f.firstOwn(), f.spec.First-f.firstOwn()
	m := len(theta) - first
	scores := newPaths(m, len(f.rows))
	for p, score := range scores[:offset] {
		x, series := f.regressor(p)
		kernel.AddProducts(score, -1, x, f.pulls[series])
	}
	for p := range f.params {
		if !f.spec.Params[f.spec.First+p].Fixed() {
			f.score(theta[f.spec.First:], p, scores[offset+p])
		}
	}
	if f.heavy {
		f.tailScores(f.spec.Spherical(theta).Nu, scores[m-1])
	} else {
		damping, outlying := f.scratch[0], float64(f.n+4)
		for t, d := range f.distances {
			damping[t] = outlying / max(d, outlying)
		}
		for _, score := range scores {
			floats.Mul(score, damping)
		}
	}
	for p, score := range scores {
		for q, other := range scores[:p+1] {
			information[p*m+q] = kernel.Dot(score, other)
			information[q*m+p] = information[p*m+q]
		}
	}
}

// score adds each row's derivative in parameter p of the dynamics, whose values
// are x, by running the derivative of h forward in time.
func (f *likelihood) score(x []float64, p int, score []float64) {
	term := slices.IndexFunc(f.first[1:], func(end int) bool { return p < end })
	s, change, rows := f.system, f.slope.weights[term], len(score)
	clear(change)
	f.products(term, func(place, a, b int) {
		switch {
		case a == p && b == none:
			change[place]++
		case a == p && b == p:
			change[place] += 2 * x[p]
		case a == p:
			change[place] += x[b]
		case b == p:
			change[place] += x[a]
		}
	})
	touched, own := make([]bool, s.cells), s.ownMemory()
	for k := 0; own == nil && k < s.cells; k++ {
		clear(f.scratch[k])
		touched[k] = true
	}
	for place, weight := range change {
		if weight == 0 {
			continue
		}
		to, from := s.ends(term, place)
		if !touched[to] {
			clear(f.scratch[to])
			touched[to] = true
		}
		if floats.AddScaled(f.scratch[to][1:], weight, f.drivers[term][from][:rows-1]); f.targeted {
			floats.AddScaled(f.scratch[to][1:], -weight*f.moments[term][from], f.drivers[intercept][0][1:])
		}
	}
	if own == nil {
		s.carry(f.scratch, false)
	}
	for k, path := range f.scratch {
		if touched[k] && own != nil {
			carryOne(path, own[k], 0, 1)
		}
		if touched[k] {
			kernel.AddProducts(score, 1, path, f.slopes[k])
		}
	}
}
