package correlation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/panel"
)

// spillovers are GARCH variances that feed one another (Tsay 2010, 10.22):
//
//	h[t] = ω + A·e[t-1]² + B·h[t-1]
//
// for vectors h and e². The parameters are the separate margins', which are the
// diagonals, and then the cross terms. If signed they may be negative, as
// Tsay's are, for as long as every variance of the training rows is positive.
type spillovers struct {
	separate
	names  []string
	sd     []float64
	signed bool
}

func (s *spillovers) Params() []model.Param {
	params := s.separate.Params()
	for i, name := range s.names {
		for _, letter := range []string{".alpha.", ".beta."} {
			for j, other := range s.names {
				if j != i {
					p := model.Real(name+letter+other, 0, 0.2*s.sd[i]*s.sd[i]/(s.sd[j]*s.sd[j]))
					if p.Optional = true; !s.signed {
						p.Lower = 0
					}
					params = append(params, p)
				}
			}
		}
	}
	return params
}

// Limits leaves out α + β < 1, which cross terms make neither needed nor enough.
func (*spillovers) Limits() []optim.Limit { return nil }

func (s *spillovers) Features() []string { return append(s.separate.Features(), "spillovers") }

// arrange returns ω, and A and B row by row, from the parameters or their symbols.
func arrange[T any](theta []T, n int) (omega, alpha, beta []T) {
	omega, alpha, beta = make([]T, n), make([]T, n*n), make([]T, n*n)
	cross := theta[3*n:]
	for i := range n {
		omega[i] = theta[3*i]
		for k, matrix := range [][]T{alpha, beta} {
			for j := range n {
				if matrix[i*n+j] = theta[3*i+1+k]; j != i {
					matrix[i*n+j], cross = cross[0], cross[1:]
				}
			}
		}
	}
	return omega, alpha, beta
}

func (s *spillovers) bank(theta []float64) *spilloverBank {
	b := &spilloverBank{}
	b.omega, b.alpha, b.beta = arrange(theta, len(s.names))
	return b
}

func (s *spillovers) Paths(theta model.Symbols, e []*formula.Expr) []variance.Formula {
	n, squares := len(e), formula.Map(e, (*formula.Expr).Square)
	omega, alpha, beta := arrange(theta.Span(0, n*(2*n+1)), n)
	past, first, inputs := formula.Map(squares, formula.Mean), make([]*formula.Expr, n), make([]*formula.Expr, n)
	for i, level := range omega {
		a, b := alpha[i*n:(i+1)*n], beta[i*n:(i+1)*n]
		first[i], inputs[i] = formula.Sum(level, formula.Dot(a, past), formula.Dot(b, past)), level.Add(formula.Dot(a, squares))
	}
	paths := make([]variance.Formula, n)
	for i, h := range formula.RecurVector(first, inputs, beta) {
		paths[i] = variance.Standardize(e[i], h)
	}
	return paths
}

// Persistence is the spectral radius of A + B.
func (s *spillovers) Persistence(theta []float64) []estimators.Parameter {
	n, b := len(s.names), s.bank(theta)
	var sum mat.Dense
	sum.Add(mat.NewDense(n, n, b.alpha), mat.NewDense(n, n, b.beta))
	radius, ok := model.SpectralRadius(&sum)
	if !ok {
		return nil
	}
	return []estimators.Parameter{{Name: "variances", Estimate: radius}}
}

func (s *spillovers) Start(theta []float64, e *panel.Panel) (variance.Bank, error) {
	b, squares := s.bank(theta), variance.MeanSquares(e)
	b.h, b.squares = slices.Clone(squares), squares
	b.spare = make([]float64, len(squares))
	b.advance(squares)
	return b, nil
}

type spilloverBank struct{ omega, alpha, beta, h, squares, spare []float64 }

func (b *spilloverBank) Clone() variance.Bank {
	clone := *b
	clone.h, clone.squares, clone.spare = slices.Clone(b.h), slices.Clone(b.squares), slices.Clone(b.spare)
	return &clone
}

func (b *spilloverBank) advance(squares []float64) {
	n := len(b.h)
	for i, v := range b.omega {
		for j, square := range squares {
			v += b.alpha[i*n+j]*square + b.beta[i*n+j]*b.h[j]
		}
		if b.spare[i] = v; v <= 0 {
			b.spare[i] = math.NaN()
		}
	}
	b.h, b.spare = b.spare, b.h
}

func (b *spilloverBank) Update(e []float64) {
	for i, v := range e {
		b.squares[i] = v * v
	}
	b.advance(b.squares)
}

func (b *spilloverBank) Variances(step int, h []float64) {
	if step > 1 {
		b = b.Clone().(*spilloverBank)
	}
	for range step - 1 {
		b.advance(b.h)
	}
	copy(h, b.h)
}
