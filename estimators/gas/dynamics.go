package gas

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/panel"
)

// dynamics has H = D·R·D, with D² = diag(h) and R = Q scaled to a unit diagonal. Each
// moves by the score of the joint t, times the inverse of its information:
//
//	h[i,t+1] = ω[i] + α[i]·(ν·e[i]² + d·h[i])/(ν − 2 + d) + β[i]·h[i]
//	Q[t+1]   = (1−a−b)·S + a·(ν + n)/(ν − 2 + d)·x x' + b·Q
//
// with everything on the right of row t, d = e'H⁻¹e and x[i] = e[i]·√(Q[i,i]/h[i]).
// What α and a weigh has the expectations h and Q; less those, it is the scaled score
// but for a constant. Q's information is singular, and this is the inverse of it that
// keeps Q positive definite. The limits are those of GARCH and DCC, which with Aielli's
// correction are the case ν = ∞. h starts at the mean square, and Q at S.
//
// The parameters are ω, α and β of each series, a, b, S's cells, and ν.
type dynamics struct {
	n       int
	family  *law.Family
	margins *variance.Set
	params  []model.Param
}

func newDynamics(data *panel.Panel, sd []float64, family *law.Family) *dynamics {
	n := data.Series()
	d := &dynamics{n: n, family: family, margins: variance.NewSet(variance.Plain(variance.GARCH), data.Names, sd)}
	d.params = model.Tag("gas", append(d.margins.Params(), model.Weight("a", 0.015), model.Weight("b", 0.97)))
	for i, name := range data.Names {
		for j, other := range data.Names[:i] {
			d.params = append(d.params, model.Param{
				Name: "rho." + other + "." + name, Value: stat.Correlation(data.Column(i), data.Column(j), nil),
				Lower: -0.999999, Upper: 0.999999, Scale: 1, Optional: true,
			})
		}
	}
	d.params = append(d.params, model.Shapes("", family)...)
	return d
}

func (d *dynamics) Params() []model.Param { return d.params }

// EndsWithShapes implements model.OwnShapes, since ν enters the recursion.
func (*dynamics) EndsWithShapes() {}

func (d *dynamics) heavy() bool { return len(d.family.Shapes) > 0 }

// targetAt returns the place of S's cell in row i and column j < i.
func (d *dynamics) targetAt(i, j int) int { return 3*d.n + 2 + kernel.Packed(i-1, j) }

func (d *dynamics) Limits() []optim.Limit {
	return append(d.margins.Limits(),
		optim.Limit{Index: []int{3 * d.n, 3*d.n + 1}, Weights: []float64{1, 1}, Max: model.MaxPersistence})
}

func (d *dynamics) Persistence(theta []float64) []estimators.Parameter {
	return append(d.margins.Persistence(theta),
		estimators.Parameter{Name: "correlation", Estimate: theta[3*d.n] + theta[3*d.n+1]})
}

func (d *dynamics) Formula(theta model.Symbols, e []*formula.Expr, errors law.Formula) *formula.Expr {
	n, a, b, tail := d.n, theta.At(3*d.n), theta.At(3*d.n+1), formula.Const(0)
	if d.heavy() {
		tail = theta.At(len(d.params) - 1).Reciprocal()
	}
	target := formula.Triangle(n, func(i, j int) *formula.Expr {
		if i == j {
			return formula.Const(1)
		}
		return theta.At(d.targetAt(i, j))
	})
	drivers := func(h, q []*formula.Expr) (x []*formula.Expr) {
		for i := range e {
			x = append(x, e[i].Mul(q[kernel.Packed(i, i)].Div(h[i]).Sqrt()))
		}
		return x
	}
	squares, rest := formula.Map(e, (*formula.Expr).Square), a.Add(b).Complement()
	start := append(formula.Map(squares, formula.Mean), target...)
	states := formula.Loop(start, func(now []*formula.Expr) (next []*formula.Expr) {
		h, q := now[:n], now[n:]
		x := drivers(h, q)
		excess := tail.Mul(formula.Factorize(q, n).Distance(x)) // d/ν
		damping := formula.Sum(excess, tail.Scale(-2), formula.Const(1)).Reciprocal()
		for i := range h {
			news := squares[i].Add(excess.Mul(h[i])).Mul(damping)
			next = append(next, formula.Sum(theta.At(3*i), theta.At(3*i+1).Mul(news), theta.At(3*i+2).Mul(h[i])))
		}
		weighted := formula.Map(x, a.Mul(tail.Scale(float64(n)).Plus(1)).Mul(damping).Mul)
		return append(next, formula.Triangle(n, func(i, j int) *formula.Expr {
			cell := kernel.Packed(i, j)
			return formula.Sum(rest.Mul(target[cell]), weighted[i].Mul(x[j]), b.Mul(q[cell]))
		})...)
	})
	h, q := states[:n], states[n:]
	logDet, distance := formula.Solve(q, drivers(h, q))
	for i := range h {
		logDet = logDet.Add(h[i].Div(q[kernel.Packed(i, i)]).Log())
	}
	return errors.Row(logDet, distance, n)
}

func (d *dynamics) Bind(theta []float64, e *panel.Panel) (func() model.Recursion, error) {
	n := d.n
	r := &recursion{margins: slices.Clone(theta[:3*n]), a: theta[3*n], b: theta[3*n+1], target: make([]float64, n*n)}
	if d.heavy() {
		r.tail = 1 / theta[len(theta)-1]
	}
	for i := range n {
		for j := range i {
			r.target[i*n+j] = theta[d.targetAt(i, j)]
		}
		r.target[i*n+i] = 1
	}
	if model.Cholesky(make([]float64, n*n), r.target, n) < n {
		return nil, errors.New("the correlations rho are not a positive definite matrix")
	}
	r.h, r.q = variance.MeanSquares(e), r.target
	return r.Clone, nil
}

// A recursion keeps only the lower triangles of its n×n matrices.
type recursion struct {
	margins, target  []float64
	a, b, tail       float64 // tail is 1/ν
	h, q             []float64
	x, white, factor []float64
}

func (r *recursion) Clone() model.Recursion {
	clone, n := *r, len(r.h)
	clone.h, clone.q = slices.Clone(r.h), slices.Clone(r.q)
	clone.x, clone.white, clone.factor = make([]float64, n), make([]float64, n), make([]float64, n*n)
	return &clone
}

// Covariance has the expected variances. Beyond one step it lets R revert to S, as
// that of the DCC does.
func (r *recursion) Covariance(step int, covariance []float64) {
	n, weight, sd, scales := len(r.h), math.Pow(r.a+r.b, float64(step-1)), r.x, r.white
	for i, h := range r.h {
		for range step - 1 {
			h = r.margins[3*i] + (r.margins[3*i+1]+r.margins[3*i+2])*h
		}
		covariance[i*n+i], sd[i], scales[i] = h, math.Sqrt(h), 1/math.Sqrt(r.q[i*n+i])
		for j := range i {
			cell := ((1-weight)*r.target[i*n+j] + weight*r.q[i*n+j]*scales[i]*scales[j]) * sd[i] * sd[j]
			covariance[i*n+j], covariance[j*n+i] = cell, cell
		}
	}
}

func (r *recursion) Update(e []float64) {
	n, excess := len(e), math.NaN()
	for i, v := range e {
		r.x[i] = v * math.Sqrt(r.q[i*n+i]/r.h[i])
	}
	if model.Cholesky(r.factor, r.q, n) == n {
		excess = r.tail * model.Whiten(r.white, r.factor, r.x)
	}
	damping := 1 / (1 - 2*r.tail + excess)
	weight := r.a * (1 + float64(n)*r.tail) * damping
	for i, v := range e {
		omega, alpha, beta := r.margins[3*i], r.margins[3*i+1], r.margins[3*i+2]
		r.h[i] = omega + alpha*(v*v+excess*r.h[i])*damping + beta*r.h[i]
		for j := range i + 1 {
			r.q[i*n+j] = (1-r.a-r.b)*r.target[i*n+j] + weight*r.x[i]*r.x[j] + r.b*r.q[i*n+j]
		}
	}
}
