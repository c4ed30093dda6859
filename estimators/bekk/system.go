package bekk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/lanes"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/panel"
)

// A system is the recursion of every variant, on packed lower triangles:
//
//	h[t+1] = c + 𝐀·vech(e·e') + 𝐁·h[t] + 𝐆·vech(η·η')
//
// The matrices are dense for the full BEKK. Otherwise they are diagonal, and
// only their diagonals are kept.
type system struct {
	n, cells int
	dense    bool
	weights  [terms][]float64 // without asymmetry, 𝐆 is empty
}

func (l *layout) newSystem() *system {
	s := &system{n: l.n, cells: kernel.Packed(l.n, 0), dense: l.form == full}
	size := s.cells
	if s.dense {
		size *= s.cells
	}
	slab := make([]float64, s.cells+3*size)
	s.weights[intercept], slab = slab[:s.cells], slab[s.cells:]
	for term := news; term < terms && l.has(term); term++ {
		s.weights[term], slab = slab[:size], slab[size:]
	}
	return s
}

// ends returns the cell that a term's weight adds to, and the cell it weighs.
func (s *system) ends(term, place int) (to, from int) {
	if s.dense && term != intercept {
		return place / s.cells, place % s.cells
	}
	return place, place
}

// add adds to dst the factor times a term's matrix times x.
func (s *system) add(dst []float64, factor float64, term int, x []float64) {
	weights := s.weights[term]
	if !s.dense {
		for k, w := range weights {
			dst[k] += factor * w * x[k]
		}
		return
	}
	for k := range len(weights) / s.cells {
		dst[k] += factor * floats.Dot(weights[k*s.cells:(k+1)*s.cells], x)
	}
}

// target sets the intercept from the second moments of e and of η.
func (s *system) target(moments, negative []float64) {
	c := s.weights[intercept]
	copy(c, moments)
	s.add(c, -1, news, moments)
	s.add(c, -1, memory, moments)
	s.add(c, -1, leverage, negative)
}

// advance writes the next h, given the packed cross products of e and of η.
func (s *system) advance(next, h, products, negative []float64) {
	copy(next, s.weights[intercept])
	s.add(next, 1, news, products)
	s.add(next, 1, memory, h)
	s.add(next, 1, leverage, negative)
}

// system returns the weights at theta for residuals with the given moments.
func (l *layout) system(theta, moments, negative []float64) *system {
	s := l.newSystem()
	if l.weigh(s, theta); l.targeted {
		s.target(moments, negative)
	}
	return s
}

// secondMoments returns the packed means of e·e', and of η·η' if it is needed.
func (l *layout) secondMoments(e *panel.Panel) (moments, negative []float64) {
	cells := kernel.Packed(l.n, 0)
	moments, negative = make([]float64, cells), make([]float64, cells)
	products := make([]float64, cells)
	for t := range e.Rows() {
		floats.Add(moments, cross(products, e.Row(t), math.Inf(1)))
		if l.asymmetric {
			floats.Add(negative, cross(products, e.Row(t), 0))
		}
	}
	floats.Scale(1/float64(e.Rows()), moments)
	floats.Scale(1/float64(e.Rows()), negative)
	return moments, negative
}

// cross writes and returns the packed cross products of min(e, ceiling).
func cross(dst, e []float64, ceiling float64) []float64 {
	k := 0
	for i, v := range e {
		for _, w := range e[:i+1] {
			dst[k] = min(v, ceiling) * min(w, ceiling)
			k++
		}
	}
	return dst
}

func (l *layout) Bind(theta []float64, e *panel.Panel) (func() model.Recursion, error) {
	moments, negative := l.secondMoments(e)
	return l.system(theta, moments, negative).from(moments), nil
}

// from returns a source of recursions whose first h is start.
func (s *system) from(start []float64) func() model.Recursion {
	if w := s.weights; s.n == 2 && !s.dense && w[leverage] == nil {
		return func() model.Recursion {
			return &pairRecursion{s, [3]float64(w[intercept]), [3]float64(w[news]), [3]float64(w[memory]),
				[3]float64(start)}
		}
	}
	return func() model.Recursion {
		return &recursion{s, slices.Clone(start), make([]float64, s.cells), make([]float64, s.cells),
			make([]float64, s.cells)}
	}
}

type recursion struct {
	*system
	h, next, products, negative []float64
}

func (r *recursion) Clone() model.Recursion { return r.from(r.h)() }

func (r *recursion) Lanes(width int) lanes.Recursion {
	return r.lanes(width, func(h []float64) { copy(h, r.h) })
}

func (s *system) lanes(width int, origin func(h []float64)) lanes.Recursion {
	w := s.weights
	return lanes.VEC{C: w[intercept], A: w[news], B: w[memory], G: w[leverage]}.Lanes(s.n, width, origin)
}

func (r *recursion) Covariance(step int, h []float64) { kernel.Unpack(h, r.ahead(r.h, step), r.n) }

func (r *recursion) Update(e []float64) {
	if r.weights[leverage] != nil {
		cross(r.negative, e, 0)
	}
	r.advance(r.next, r.h, cross(r.products, e, math.Inf(1)), r.negative)
	r.h, r.next = r.next, r.h
}

// A pairRecursion is the symmetric, cell-by-cell recursion of two series.
type pairRecursion struct {
	*system
	c, a, b, h [3]float64
}

func (r *pairRecursion) Clone() model.Recursion { return new(*r) }

func (r *pairRecursion) Lanes(width int) lanes.Recursion {
	return r.lanes(width, func(h []float64) { copy(h, r.h[:]) })
}

func (r *pairRecursion) Covariance(step int, h []float64) {
	packed := r.h[:]
	if step > 1 {
		packed = r.ahead(packed, step)
	}
	h[3], h[2], h[1], h[0] = packed[2], packed[1], packed[1], packed[0]
}

func (r *pairRecursion) Update(e []float64) {
	y, x := e[1], e[0]
	r.h[0] = r.c[0] + r.a[0]*(x*x) + r.b[0]*r.h[0]
	r.h[1] = r.c[1] + r.a[1]*(x*y) + r.b[1]*r.h[1]
	r.h[2] = r.c[2] + r.a[2]*(y*y) + r.b[2]*r.h[2]
}

// Run is Covariance and Update, with the matrix in registers.
func (r *pairRecursion) Run(e, covariances []float64) {
	h11, h12, h22 := r.h[0], r.h[1], r.h[2]
	for ; len(e) >= 2 && len(covariances) >= 4; e, covariances = e[2:], covariances[4:] {
		x, y := e[0], e[1]
		next11, next12, next22 := r.c[0]+r.a[0]*(x*x)+r.b[0]*h11, r.c[1]+r.a[1]*(x*y)+r.b[1]*h12,
			r.c[2]+r.a[2]*(y*y)+r.b[2]*h22
		covariances[0], covariances[1], covariances[2], covariances[3] = h11, h12, h12, h22
		h11, h12, h22 = next11, next12, next22
	}
	r.h = [3]float64{h11, h12, h22}
}

// ahead returns the forecast of the row that is step rows ahead, where h is
// that of the next. It replaces e·e' and η·η' by their means given each H.
func (s *system) ahead(h []float64, step int) []float64 {
	if step <= 1 {
		return h
	}
	h, next, negative := slices.Clone(h), make([]float64, s.cells), make([]float64, s.cells)
	for range step - 1 {
		if s.weights[leverage] != nil {
			expectNegative(negative, h, s.n)
		}
		s.advance(next, h, h, negative)
		h, next = next, h
	}
	return h
}

// expectNegative writes the mean of η·η' for elliptical errors of covariance h:
// σᵢσⱼ·(ρ·arccos(−ρ) + √(1−ρ²))/2π.
func expectNegative(dst, h []float64, n int) {
	for i := range n {
		for j := range i + 1 {
			k, size := kernel.Packed(i, j), math.Sqrt(h[kernel.Packed(i, i)]*h[kernel.Packed(j, j)])
			if dst[k] = 0; size > 0 {
				rho := min(max(h[k]/size, -1), 1)
				dst[k] = size * (rho*math.Acos(-rho) + math.Sqrt(1-rho*rho)) / (2 * math.Pi)
			}
		}
	}
}

// Persistence is the spectral radius of 𝐀 + 𝐁 + 𝐆/2, or its entry for each
// series where the series have their own.
func (l *layout) Persistence(theta []float64) (parts []estimators.Parameter) {
	s := l.newSystem()
	l.weigh(s, theta)
	sum := s.weights[news]
	if floats.Add(sum, s.weights[memory]); l.asymmetric {
		floats.AddScaled(sum, 0.5, s.weights[leverage])
	}
	switch l.form {
	case scalar:
		return []estimators.Parameter{{Name: "the covariance", Estimate: sum[0]}}
	case full:
		radius, ok := model.SpectralRadius(mat.NewDense(s.cells, s.cells, sum))
		if !ok {
			return nil
		}
		return []estimators.Parameter{{Name: "the covariance", Estimate: radius}}
	}
	for i, name := range l.names {
		parts = append(parts, estimators.Parameter{Name: name, Estimate: sum[kernel.Packed(i, i)]})
	}
	if l.form == unbound { // elsewhere no covariance outlasts both its variances
		for i, name := range l.names {
			for j, other := range l.names[:i] {
				parts = append(parts, estimators.Parameter{Name: name + "." + other,
					Estimate: math.Abs(sum[kernel.Packed(i, j)])})
			}
		}
	}
	return parts
}
