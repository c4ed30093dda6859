package bekk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/kernel"
)

// fullMoves are those of a full BEKK. Its peaks are much like diagonal BEKKs of different portfolios of the
// series, and many differ only in the sign with which one portfolio enters A or B.
var fullMoves = []move{
	func(r *roamer, _ []float64) []float64 { return r.spilling(r.units(), r.rng.Float64()) },
	func(r *roamer, peak []float64) []float64 { return r.turn(peak, memory, 2) },
	func(r *roamer, peak []float64) []float64 { return r.turn(peak, news, 2) },
	func(r *roamer, _ []float64) []float64 { return r.spilling(r.portfolios(), r.rng.Float64()) },
	func(r *roamer, peak []float64) []float64 { return r.turn(peak, memory, 0.2+r.rng.Float64()) },
	func(r *roamer, peak []float64) []float64 { return r.shakeNews(peak, 0) },
	func(r *roamer, _ []float64) []float64 { return r.spilling(r.units(), 0.3) },
	func(r *roamer, peak []float64) []float64 { return r.turn(peak, memory, 2) },
	func(r *roamer, peak []float64) []float64 { return r.turn(peak, news, 2) },
	func(r *roamer, peak []float64) []float64 { return r.shakeNews(peak, 1) },
}

// noise returns a matrix of independent normals.
func (r *roamer) noise(sd float64) *mat.Dense {
	cells := make([]float64, r.n*r.n)
	for k := range cells {
		cells[k] = sd * r.rng.NormFloat64()
	}
	return mat.NewDense(r.n, r.n, cells)
}

// matrix returns a term's parameters in theta as a matrix, which shares their memory.
func (r *roamer) matrix(theta []float64, term int) *mat.Dense {
	return mat.NewDense(r.n, r.n, r.part(theta[r.spec.First:], term))
}

// inBasis returns P·M·P⁻¹, which acts on the series as M does on the portfolios P⁻¹e.
func inBasis(p, m mat.Matrix) *mat.Dense {
	var inverse, product mat.Dense
	_ = inverse.Inverse(p) // an ill-conditioned one only makes a poor start
	product.Product(p, m, &inverse)
	return &product
}

// units is the basis of the series themselves.
func (r *roamer) units() *mat.Dense { return mat.DenseCopyOf(mat.NewDiagDense(r.n, r.sd)) }

// portfolios draws a basis of uncorrelated portfolios with a variance of 1.
func (r *roamer) portfolios() *mat.Dense {
	root := mat.NewDense(r.n, r.n, nil)
	for i := range r.n {
		copy(root.RawRowView(i), r.root[kernel.Packed(i, 0):][:i+1])
	}
	var qr mat.QR
	var rotation, basis mat.Dense
	qr.Factorize(r.noise(1))
	qr.QTo(&rotation)
	basis.Mul(root, &rotation)
	return &basis
}

// spilling returns a start at which each portfolio of a basis has a persistence of its own,
// and takes so large a share of the others' shocks.
func (r *roamer) spilling(basis *mat.Dense, share float64) []float64 {
	theta := slices.Clone(r.base)
	a, b, c := r.noise(share), mat.NewDiagDense(r.n, nil), mat.NewDiagDense(r.n, nil)
	for i := range r.n {
		m := r.margin(i)
		a.Set(i, i, 1)
		floats.Scale(math.Sqrt(m.alpha), a.RawRowView(i))
		b.SetDiag(i, math.Sqrt(m.beta))
		c.SetDiag(i, m.omega)
		if r.ownsMean(r.spec, i) {
			theta[i] += m.mu * r.sd[i]
		}
	}
	r.matrix(theta, news).Copy(inBasis(basis, a))
	r.matrix(theta, memory).Copy(inBasis(basis, b))
	var square mat.Dense
	square.Product(basis, c, basis.T())
	cells := kernel.Pack(make([]float64, len(r.covariance)), square.RawMatrix().Data, r.n)
	r.factor(r.part(theta[r.spec.First:], intercept), intercept, cells, faint/10)
	return theta
}

// turn takes a multiple of one series, or of one portfolio, out of what a term's matrix gives.
// A multiple of 2 turns its sign.
func (r *roamer) turn(peak []float64, term int, multiple float64) []float64 {
	basis, weights := r.units(), slices.Repeat([]float64{1}, r.n)
	if r.rng.IntN(2) == 0 {
		basis = r.portfolios()
	}
	weights[r.rng.IntN(r.n)] -= multiple
	m := r.matrix(peak, term)
	m.Mul(inBasis(basis, mat.NewDiagDense(r.n, weights)), mat.DenseCopyOf(m))
	if term == news {
		return r.loosen(peak, 0.01)
	}
	return r.loosen(peak, 0.05)
}

// shakeNews keeps a share of A, and adds noise to it.
func (r *roamer) shakeNews(peak []float64, kept float64) []float64 {
	a := r.matrix(peak, news)
	a.Scale(kept, a)
	a.Add(a, inBasis(r.portfolios(), r.noise(0.14)))
	return r.loosen(peak, 0.02)
}

// loosen gives a share of B to the intercept, which at a peak is mostly singular. It takes more
// where the changed B would explode.
func (r *roamer) loosen(theta []float64, share float64) []float64 {
	b := r.matrix(theta, memory)
	radius, _ := model.SpectralRadius(b) // an unknown one only makes a poor start
	b.Scale((1-share)/max(radius, 1), b)
	r.weighTerm(r.system, theta[r.spec.First:], intercept)
	cells := slices.Clone(r.system.weights[intercept])
	floats.AddScaled(cells, share, r.covariance)
	r.factor(r.part(theta[r.spec.First:], intercept), intercept, cells, faint)
	return theta
}
