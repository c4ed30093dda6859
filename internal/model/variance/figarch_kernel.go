package variance

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// fractionalExpansion has enough terms in d to match δ but for rounding.
var fractionalExpansion = sync.OnceValue(func() formula.Expansion { return formula.Expand(fractionalLags-1, 24, expand) })

// fractionalTables spare a search its convolutions. The squared residuals are y² − 2μy + μ², so those
// of y and y² with each term of the expansion serve every μ and d. The series is a job's.
type fractionalTables struct {
	y, squares     []float64
	ofY, ofSquares formula.Table
}

func newFractionalTables(y []float64, constant bool) *fractionalTables {
	t := &fractionalTables{y: y, squares: floats.MulTo(make([]float64, len(y)), y, y)}
	if t.ofSquares = fractionalExpansion().Table(t.squares, 1); constant {
		t.ofY = fractionalExpansion().Table(y, 0)
	}
	return t
}

// formula is a searchedFormula.
func (t *fractionalTables) formula(theta []*formula.Expr, mu *formula.Expr) Formula {
	e, d := formula.Data(t.y), theta[3]
	sum := t.ofSquares.Convolve(d)
	if mu != nil {
		total := ofExpansion(d, fractionalLags-1, floats.Sum)
		e, sum = e.Sub(mu), formula.Sum(sum, mu.Scale(-2).Mul(t.ofY.Convolve(d)), mu.Square().Mul(total))
	}
	square := e.Square()
	return Standardize(e, fractionalVariance(admitted(theta), square, formula.Mean(square), sum))
}

// useKernel gives a problem the objective of a kernel.
func (t *fractionalTables) useKernel(j *job, p *optim.Problem, recursion *kernel.Recursion) (release func()) {
	s := newSeries(j.y, j.constant, j.iterations)
	b := t.bind(s, recursion)
	at := func(problem *optim.Problem, width float64) {
		objective := s.objective(j.form, b, len(p.Lower), width)
		problem.Objective = func(x, gradient, hessian []float64) float64 {
			if !positiveWeights(x[2:5]) {
				return math.Inf(1)
			}
			return objective(x, gradient, hessian)
		}
		problem.Hessian, problem.Exact = problem.Objective, true
	}
	if at(p, 1e-10); j.form.Law.Family().Cusped {
		p.Rough = []int{0}
		p.Rounded = func(width float64) (*optim.Problem, func()) {
			rounded := *p
			at(&rounded, width)
			return &rounded, func() {}
		}
	}
	return s.lent.Return
}

// bind lays out the tables for the kernel, whose columns it then renews for each d.
func (t *fractionalTables) bind(s *series, recursion *kernel.Recursion) binding {
	atLastLag := func(x []float64, past float64) kernel.Column {
		return kernel.NewColumn(append(slices.Repeat([]float64{past}, fractionalLags), x...)[:s.rows])
	}
	columns := []kernel.Column{s.y, atLastLag(t.y, 0), atLastLag(t.squares, 1)}
	sums := len(columns)
	var laid [2]kernel.Block
	for k, table := range [...]formula.Table{t.ofY, t.ofSquares} {
		for _, term := range table {
			laid[k] = append(laid[k], kernel.NewColumn(term[:s.rows]))
		}
		for range 3 {
			columns = append(columns, kernel.NewColumn(make([]float64, s.rows)))
		}
	}
	ops, terms, delta := kernel.NewOps(), formula.Zeros(3, len(t.ofSquares)), formula.Zeros(3, fractionalLags)
	at, known := math.NaN(), 0 // the d of the columns, and the count of their orders
	give := func(to, x []float64, slopes bool) {
		if d := x[4]; d != at {
			at, known = d, 0
			formula.Chebyshev(d, terms)
			expand(d, delta[0], delta[1], delta[2])
		}
		for order, weights := range delta {
			to[order], to[3+order] = floats.Sum(weights[:fractionalLags-1]), weights[fractionalLags-1]
		}
		for ; known < 1 || slopes && known < 3; known++ {
			for k, table := range laid {
				if table != nil {
					ops.Combine(columns[sums+3*k+known], terms[known], table)
				}
			}
		}
	}
	return binding{recursion: recursion, variables: model.Span(0, 5), columns: columns, givens: 6, give: give}
}
