package correlation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// weighted extends the scalar rule to more lags, or to weights by series:
//
//	Q[t] = c·S + Σ A[k] ∘ x[t-k] x[t-k]' + Σ B[k] ∘ Q[t-k]
//
// With more lags, A[k] and B[k] are numbers and c is 1 less their sum. By
// series (Hafner and Franses 2009), A = a a' and B = b b' for vectors a and b,
// and c = 1 − ā² − b̄² with their means, which keeps Q positive definite.
// Before the first row, Q and x x' are S.
type weighted struct {
	base           *scalar
	shocks, memory int
	bySeries       bool
}

func (r *weighted) params(names []string) (params []model.Param) {
	for k, letter := range []string{"a", "b"} {
		for _, name := range names {
			if r.bySeries {
				params = append(params, model.Param{Name: letter + "." + name, Value: []float64{0.15, 0.97}[k],
					Upper: model.MaxPersistence, Scale: 0.5})
			}
		}
		for lag := 0; lag < []int{r.shocks, r.memory}[k] && !r.bySeries; lag++ {
			params = append(params, model.Weight(variance.Lagged(letter, lag), 0.01))
		}
	}
	return params
}

func (r *weighted) limits() []optim.Limit {
	if count := r.shocks + r.memory; !r.bySeries {
		return []optim.Limit{{Index: model.Span(0, count), Weights: slices.Repeat([]float64{1}, count),
			Max: model.MaxPersistence}}
	}
	return nil
}

func (r *weighted) features() []string {
	features := r.base.features()
	for lag := 1; lag < r.shocks; lag++ {
		features = append(features, fmt.Sprint("a", lag))
	}
	for lag := 1; lag < r.memory; lag++ {
		features = append(features, fmt.Sprint("b", lag))
	}
	if r.bySeries {
		features = append(features, "by series")
	}
	return features
}

func (r *weighted) total(theta []float64) float64 {
	if n := len(theta) / 2; r.bySeries {
		a, b := floats.Sum(theta[:n])/float64(n), floats.Sum(theta[n:])/float64(n)
		return a*a + b*b
	}
	return floats.Sum(theta)
}

func (r *weighted) persistence(theta []float64) []estimators.Parameter {
	return []estimators.Parameter{{Name: "correlation", Estimate: r.total(theta)}}
}

func (*weighted) targeted() bool   { return true }
func (*weighted) needsPilot() bool { return false }

func (r *weighted) bind(theta, target []float64, paths []*variance.Path) (state, error) {
	target, err := targetOr(target, r.base.shrinkage, paths)
	if err != nil {
		return nil, err
	}
	s, n := &weightedState{target: target, constant: 1 - r.total(theta), shocks: r.shocks, q: target}, size(target)
	if r.bySeries && s.constant < 0 {
		return nil, errors.New("the squared means of a and b sum to more than 1; lower them")
	}
	for k := range r.shocks + r.memory {
		weights := slices.Repeat(theta[k:k+1], len(target))
		for i := 0; i < n && r.bySeries; i++ {
			for j := range i + 1 {
				weights[kernel.Packed(i, j)] = theta[k*n+i] * theta[k*n+j]
			}
		}
		s.weights, s.past = append(s.weights, weights), append(s.past, target)
	}
	return s, nil
}

func (r *weighted) formula(theta model.Symbols, target targeter, paths []variance.Formula) (_, _ *formula.Expr) {
	n, longRun := len(paths), target.matrix(paths)
	if !r.bySeries {
		weights := theta.Span(0, r.shocks+r.memory)
		rest := formula.Sum(weights...).Complement()
		return formula.SolveNormalized(formula.Triangle(n, func(i, j int) *formula.Expr {
			s, product := longRun[kernel.Packed(i, j)], paths[i].X.Mul(paths[j].X)
			input := []*formula.Expr{rest.Mul(s)}
			for lag, a := range weights[:r.shocks] {
				input = append(input, a.Mul(formula.Lag(product, lag, s)))
			}
			return formula.RecurLags(s, s, formula.Sum(input...), weights[r.shocks:])
		}), standardized(paths))
	}
	a, b, shocks := theta.Span(0, n), theta.Span(n, 2*n), make([]*formula.Expr, n)
	rest := intercept(theta, n)
	for i, p := range paths {
		shocks[i] = a[i].Mul(p.X)
	}
	logDet, distance := formula.SolveNormalized(formula.Triangle(n, func(i, j int) *formula.Expr {
		s := longRun[kernel.Packed(i, j)]
		return formula.Recur(s, rest.Mul(s).Add(shocks[i].Mul(shocks[j])), b[i].Mul(b[j]))
	}), standardized(paths))
	return logDet.Add(formula.Require(rest)), distance
}

// intercept states c for weights by series.
func intercept(theta model.Symbols, n int) *formula.Expr {
	a, b := formula.Sum(theta.Span(0, n)...), formula.Sum(theta.Span(n, 2*n)...)
	return a.Square().Add(b.Square()).Scale(1 / float64(n*n)).Complement()
}

// plainEstimates returns a and b under the normal, for a rule that extends this one.
func (r *scalar) plainEstimates(ctx context.Context, step *secondStep, target []float64) []float64 {
	objective := newPairwise(ctx, r, false, step.paths, nil).value
	p := &optim.Problem{Lower: []float64{0, 0}, Upper: []float64{1, 1}, Limits: r.limits(), Objective: objective,
		Exact: true}
	plainSearch := &search{scalar: r, step: step}
	starts := optim.Basins(objective, plainSearch.grid(p), 5)
	plain := newFull(ctx, r, false, step.paths, target)
	defer plain.release()
	p.Objective, p.Exact = plain.value, false
	return plainSearch.explore(ctx, p, optim.Minima(nil).From(ctx, p, starts...))[0].X
}

// estimate starts from the scalar fit, and with more lags also from that fit
// spread over them.
func (r *weighted) estimate(ctx context.Context, step *secondStep) (optim.Stop, error) {
	target, err := estimateTarget(r.base.shrinkage, drivers(step.paths))
	if err != nil {
		return 0, err
	}
	x := r.base.plainEstimates(ctx, step, target)
	if r.bySeries {
		return r.estimateBySeries(ctx, step, target, x[0], x[1]), nil
	}
	nested := make([]float64, r.shocks+r.memory)
	nested[0], nested[r.shocks] = x[0], x[1]
	spread := slices.Concat(slices.Repeat([]float64{x[0] / float64(r.shocks)}, r.shocks),
		slices.Repeat([]float64{x[1] / float64(r.memory)}, r.memory))
	return step.maximize(ctx, step.searchStage(target), true, nested, spread), nil
}

type weightedState struct {
	target   []float64
	constant float64
	shocks   int
	// past holds the last cross products and then the last Q's, newest first,
	// each with its weights.
	past, weights [][]float64
	q             []float64
}

func (s *weightedState) longRun() []float64 { return s.target }

func (s *weightedState) clone() state {
	clone := *s
	clone.q, clone.past = slices.Clone(s.q), make([][]float64, len(s.past))
	for k, matrix := range s.past {
		clone.past[k] = slices.Clone(matrix)
	}
	return &clone
}

// advance takes the newest cross product from fill.
func (s *weightedState) advance(fill func(product []float64)) {
	renew := func(lags [][]float64) []float64 {
		oldest := lags[len(lags)-1]
		copy(lags[1:], lags)
		lags[0] = oldest
		return oldest
	}
	fill(renew(s.past[:s.shocks]))
	copy(renew(s.past[s.shocks:]), s.q)
	for cell, v := range s.target {
		v *= s.constant
		for k, matrix := range s.past {
			v += s.weights[k][cell] * matrix[cell]
		}
		s.q[cell] = v
	}
}

func (s *weightedState) update(row *variance.Standardizer) {
	s.advance(func(product []float64) {
		for i, v := range row.X {
			for j, w := range row.X[:i+1] {
				product[kernel.Packed(i, j)] = v * w
			}
		}
	})
}

// scale replaces each cross product to come by its expectation, R.
func (s *weightedState) scale(step int, h, covariance []float64) {
	if step > 1 {
		s = s.clone().(*weightedState)
	}
	for range step - 1 {
		s.advance(func(product []float64) { normalize(append(product[:0], s.q...), len(h)) })
	}
	for i := range h {
		h[i] /= s.q[kernel.Packed(i, i)]
	}
	unpack(covariance, s.q, roots(h))
}
