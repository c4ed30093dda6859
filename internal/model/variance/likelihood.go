package variance

import (
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/work"
)

// A series is data with a mean square of 1, laid out for the kernels. If it has
// a mean to estimate, its average is 0.
type series struct {
	values     []float64
	y          kernel.Column
	lent       *work.Scratch // the memory of y
	constant   bool
	iterations int
	rows       int
}

func newSeries(y []float64, constant bool, iterations int) *series {
	s := &series{values: y, constant: constant, iterations: iterations, rows: len(y)}
	s.y, s.lent = kernel.BorrowColumn(y)
	return s
}

// region returns the bounds and limits of a job's variables.
func (f Form) region(constant bool, iterations int) *optim.Problem {
	params := append([]model.Param{model.Real("", 0, 1)}, f.params("", 1)...)
	if !constant {
		params[0].Lower, params[0].Upper = 0, 0
	}
	m := len(params)
	memory := make([]float64, 3*m)
	p := &optim.Problem{Lower: memory[:m], Upper: memory[m : 2*m], Scale: memory[2*m:], MaxIterations: iterations}
	for i, param := range params {
		p.Lower[i], p.Upper[i], p.Scale[i] = param.Lower, param.Upper, param.Scale
		if param.Reciprocal {
			model.Reciprocal(p, i)
		}
	}
	p.Limits = model.Shift(f.kind().limits(f, nil), 1)
	return p
}

// problem returns the minimisation of minus the log-likelihood, in a job's variables.
// It uses the kind's kernel if the form's law has one.
func (s *series) problem(f Form, k firstOrder) *optim.Problem {
	p, b := f.region(s.constant, s.iterations), k.kernel(f, s)
	if b.rough {
		p.Rough = []int{0}
	}
	path := f.searched(s.values)
	if f.allowForCusps(p, path, s.rows); b.recursion == nil {
		f.differentiate(p, path, s.rows, 0)
		return p
	}
	p.Objective, p.Exact = s.objective(f, b, len(p.Lower), 1e-10), true
	if p.Rounded != nil {
		p.Rounded = func(width float64) (*optim.Problem, func()) {
			rounded := *p
			rounded.Objective = s.objective(f, b, len(p.Lower), width)
			return &rounded, func() {}
		}
	}
	return p
}

// problem returns the job's minimisation by the form's formula, or by a kernel of the component GARCH or FIGARCH.
func (j *job) problem() (p *optim.Problem, release func()) {
	p = j.form.region(j.constant, j.iterations)
	path := j.form.searched(j.y)
	if _, ok := j.form.kind().(figarch); ok {
		tables := newFractionalTables(j.y, j.constant)
		if recursion := kernel.Margin(FIGARCH, string(j.form.Law)); recursion != nil {
			return p, tables.useKernel(j, p, recursion)
		}
		path = tables.formula
	}
	j.form.allowForCusps(p, path, len(j.y))
	program := j.form.differentiate(p, path, len(j.y), 0)
	k, ok := j.form.kind().(componentGARCH)
	if !ok {
		return p, program.Release
	}
	done := k.useKernel(j, p)
	return p, func() {
		done()
		program.Release()
	}
}

// A searchedFormula states a series' variances in the form's parameters, and in μ unless that is nil.
type searchedFormula func(theta []*formula.Expr, mu *formula.Expr) Formula

func (f Form) searched(y []float64) searchedFormula {
	return func(theta []*formula.Expr, mu *formula.Expr) Formula {
		e := formula.Data(y)
		if mu != nil {
			e = e.Sub(mu)
		}
		return f.kind().formula(f, theta, e, 1e-10)
	}
}

// allowForCusps tells a problem of those that the form's law may have.
func (f Form) allowForCusps(p *optim.Problem, path searchedFormula, rows int) {
	if !f.Law.Family().Cusped {
		return
	}
	p.Rough = []int{0}
	p.Rounded = func(width float64) (*optim.Problem, func()) {
		rounded := *p
		return &rounded, f.differentiate(&rounded, path, rows, width).Release
	}
}

// differentiate gives a problem the objective of a formula, with any cusp of the law rounded off within a width.
func (f Form) differentiate(p *optim.Problem, path searchedFormula, rows int, width float64) *formula.Program {
	family, m := f.Law.Family(), len(p.Lower)
	var mu *formula.Expr
	if p.Lower[0] < p.Upper[0] {
		mu = formula.Var(0)
	}
	var theta []*formula.Expr
	for k := 1; k < m-len(family.Shapes); k++ {
		theta = append(theta, formula.Var(k))
	}
	theta = append(theta, family.Variables(1+len(theta))...)
	program := formula.Compile(rows, path(theta, mu).LogDensity(f.errors(theta).Round(width)))
	model.Differentiate(p, rows, m, program.Run)
	return program
}

// A binding says how a kernel serves a form. The kernel's inputs are the kind's
// parameters, the law's, what the kind gives, and what the law gives.
type binding struct {
	recursion *kernel.Recursion
	// variables has the search's variable behind each of the kind's parameters.
	variables []int
	// rough says that the likelihood has kinks in μ.
	rough bool
	// columns, unless nil, replace the series alone.
	columns []kernel.Column
	// give, unless nil, writes so many givens, with their derivatives if asked.
	givens int
	give   func(to, x []float64, slopes bool)
}

// unused marks a kernel's parameter that stays 0.
const unused = -1

// jet returns the room for a value and, if asked, its derivatives.
func jet(room []float64, slopes bool) []float64 {
	if slopes {
		return room
	}
	return room[:1]
}

// objective rounds off any cusp of the law within a width.
func (s *series) objective(f Form, b binding, m int, width float64) optim.Objective {
	shapes := len(f.Law.Family().Shapes)
	variables := append(b.variables, model.Span(m-shapes, m)...)
	e, size := b.recursion.Evaluator(s.rows), len(variables)
	if e.Use(s.y); b.columns != nil {
		e.Use(b.columns...)
	}
	if f.Law.Family().Cusped {
		e.Inputs[len(e.Inputs)-1] = width * width
	}
	constant := s.constants(f, e.Inputs[size+b.givens:])
	return func(x, gradient, hessian []float64) float64 {
		for k, v := range variables {
			if v != unused {
				e.Inputs[k] = x[v]
			}
		}
		if b.give != nil {
			b.give(e.Inputs[size:size+b.givens], x, gradient != nil)
		}
		c := constant(f.shape(x), gradient != nil)
		if gradient == nil {
			return c[0] + e.Value()/2
		}
		clear(gradient)
		clear(hessian)
		addJet(gradient, hessian, variables[size-shapes:], c, 1)
		d := e.Derivatives()
		addJet(gradient, hessian, variables, d, 0.5)
		return c[0] + d[0]/2
	}
}

// constants returns a function that writes what the law gives to a kernel, and
// returns the jet of minus the log of the density's constant over all rows.
func (s *series) constants(f Form, givens []float64) func(variables []float64, slopes bool) []float64 {
	family := f.Law.Family()
	size := formula.JetSize(len(family.Shapes))
	if !f.Shaped() { // the normal, whose fits are too short to pay for a formula
		total := []float64{-float64(s.rows) * law.Spherical{}.Density(1).Constant()}
		return func([]float64, bool) []float64 { return total }
	}
	total, all := make([]float64, size), family.Searched(0).Constants()
	constant := formula.Jet(all[0].Scale(-float64(s.rows)))
	var others []func(jet, x []float64)
	for _, given := range all[1:] {
		others = append(others, formula.Jet(given))
	}
	return func(variables []float64, slopes bool) []float64 {
		for k, given := range others {
			given(jet(givens[k*size:(k+1)*size], slopes), variables)
		}
		constant(jet(total, slopes), variables)
		return total
	}
}

// addJet adds a multiple of the derivatives in a jet to those in the variables.
func addJet(gradient, hessian []float64, variables []int, jet []float64, multiple float64) {
	m, second := len(gradient), jet[1+len(variables):]
	for k, v := range variables {
		if v == unused {
			continue
		}
		gradient[v] += multiple * jet[1+k]
		for j, w := range variables[:k+1] {
			if w != unused {
				hessian[v*m+w] += multiple * second[kernel.Packed(k, j)]
				hessian[w*m+v] = hessian[v*m+w]
			}
		}
	}
}
