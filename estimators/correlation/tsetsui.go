package correlation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

func init() {
	estimators.Register("tse-tsui", "correlation drawn toward that of the last few rows (Tse and Tsui 2002)",
		func() estimators.Estimator {
			o := &tseTsui{shared: defaults()}
			o.kind = o
			return o
		})
}

type tseTsui struct {
	estimator
	shared
	Window int `toml:"correlation_window" in:"[2,10000]" doc:"rows in the local correlation, at least the number of series (one more than that if not set)"`
}

func (o *tseTsui) blueprint(series int) (*blueprint, error) {
	window := cmp.Or(o.Window, series+1)
	if window < series {
		return nil, fmt.Errorf("correlation_window: %d rows give a singular correlation of %d series; "+
			"use at least %[2]d", window, series)
	}
	if err := model.TooWide("tse-tsui", maxPlain, series, "dcc"); err != nil {
		return nil, err
	}
	b, err := o.shared.blueprint("tse-tsui", series, local{window})
	if err == nil {
		b.fullRank = true
	}
	return b, err
}

// local is the rule of Tse and Tsui (2002):
//
//	R[t] = (1−a−b)·S + a·Ψ[t-1] + b·R[t-1]
//
// where Ψ is the correlation, about zero, of the last window standardized
// residuals, a, b ≥ 0 and a + b < 1. R is S until the window has filled.
type local struct{ window int }

func (local) params(names []string) []model.Param {
	return model.Tag("tse-tsui", (&scalar{news: noNews}).params(names))
}

func (local) limits() []optim.Limit { return (&scalar{}).limits() }
func (r local) features() []string  { return []string{"sample", fmt.Sprint("tse-tsui", r.window)} }
func (local) targeted() bool        { return true }
func (local) needsPilot() bool      { return false }

func (local) persistence(theta []float64) []estimators.Parameter {
	return []estimators.Parameter{{Name: "correlation", Estimate: theta[0] + theta[1]}}
}

func (r local) bind(theta, target []float64, paths []*variance.Path) (state, error) {
	target, err := targetOr(target, "sample", paths)
	return &localState{a: theta[0], b: theta[1], window: r.window, target: target, r: target}, err
}

func (r local) formula(theta model.Symbols, target targeter, paths []variance.Formula) (_, _ *formula.Expr) {
	return formula.Solve(r.correlations(theta, target, paths), standardized(paths))
}

func (r local) correlations(theta model.Symbols, target targeter, paths []variance.Formula) []*formula.Expr {
	a, b, zero := theta.At(0), theta.At(1), formula.Const(0)
	weight := a.Mul(formula.Lag(formula.Const(1), r.window, zero)) // 0 until the window has filled
	n, longRun := len(paths), target.matrix(paths)
	leaving, scales := make([]*formula.Expr, n), make([]*formula.Expr, n)
	sum := func(i, j int) *formula.Expr {
		return formula.Recur(zero, paths[i].X.Mul(paths[j].X).Sub(leaving[i].Mul(leaving[j])), formula.Const(1))
	}
	for i, p := range paths {
		leaving[i] = formula.Lag(p.X, r.window, zero)
		scales[i] = sum(i, i).Plus(squaresFloor).InverseSqrt()
	}
	return formula.Triangle(n, func(i, j int) *formula.Expr {
		s := longRun[kernel.Packed(i, j)]
		if i == j {
			return s
		}
		news := weight.Mul(sum(i, j).Mul(scales[i]).Mul(scales[j]).Sub(s))
		return formula.Sum(s, news, b.Mul(formula.Recur(zero, news, b)))
	})
}

// squaresFloor is added to a window's sum of squares, so that a series that stood
// still for the whole window counts as uncorrelated.
const squaresFloor = 1e-9

func (local) estimate(ctx context.Context, step *secondStep) (optim.Stop, error) {
	stage := step.searchStage(sampleCorrelation(drivers(step.paths)))
	search := step.spec.NewSearch(ctx, stage, step.theta)
	defer search.Release()
	best := step.scan(ctx, search)[0]
	model.Scatter(step.theta, stage.Own, search.Estimates(best.X))
	return best.Stop, nil
}

type localState struct {
	a, b          float64
	window, seen  int
	target, r     []float64
	ring          []float64 // the last rows
	sums, scaling []float64
}

func (s *localState) longRun() []float64 { return s.target }

func (s *localState) clone() state {
	clone, n := *s, size(s.r)
	clone.r, clone.ring, clone.sums = slices.Clone(s.r), make([]float64, s.window*n), make([]float64, len(s.r))
	copy(clone.ring, s.ring)
	copy(clone.sums, s.sums)
	clone.scaling = make([]float64, n)
	return &clone
}

// scale takes each Ψ to come to be R, as the scalar rule does.
func (s *localState) scale(step int, h, covariance []float64) {
	r := s.r
	if step > 1 {
		r = towards(make([]float64, len(r)), s.target, r, math.Pow(s.a+s.b, float64(step-1)))
	}
	unpack(covariance, r, roots(h))
}

func (s *localState) add(x []float64, sign float64) {
	sums := s.sums
	for i, v := range x {
		for j, w := range x[:i+1] {
			sums[j] += sign * v * w
		}
		sums = sums[i+1:]
	}
}

func (s *localState) update(row *variance.Standardizer) {
	n := len(row.X)
	oldest := s.ring[s.seen%s.window*n:][:n]
	s.add(oldest, -1)
	copy(oldest, row.X)
	s.add(oldest, 1)
	if s.seen++; s.seen < s.window {
		return
	}
	if s.seen%(8*s.window) == 0 { // add up afresh, so that rounding cannot build up
		clear(s.sums)
		for past := range slices.Chunk(s.ring, n) {
			s.add(past, 1)
		}
	}
	for i := range n {
		s.scaling[i] = 1 / math.Sqrt(s.sums[kernel.Packed(i, i)]+squaresFloor)
		for j := range i {
			cell := kernel.Packed(i, j)
			s.r[cell] = (1-s.a-s.b)*s.target[cell] + s.a*s.sums[cell]*s.scaling[i]*s.scaling[j] + s.b*s.r[cell]
		}
	}
}
