package variance

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/panel"
)

// figarch is the kind whose recursion is the fractional.
type figarch struct{ unconstrained }

// fractionalLags is where the polynomial in L is cut.
const fractionalLags = 1000

func (figarch) params(_ Form, prefix string, sd float64) []model.Param {
	return model.Tag(FIGARCH, []model.Param{
		Intercept(prefix+"omega", 0.05, sd*sd),
		model.Weight(prefix+"phi", 0.1),
		{Name: prefix + "beta", Value: 0.4, Upper: model.MaxPersistence, Scale: 1},
		model.Weight(prefix+"d", 0.4),
	})
}

// fractionalLimits keep the first weight from being negative, and the sum of all from exceeding 1.
var fractionalLimits = []optim.Limit{
	{Index: []int{1, 2, 3}, Weights: []float64{-1, 1, -1}},
	{Index: []int{1, 3}, Weights: []float64{1, 1.0 / fractionalLags}, Max: model.MaxPersistence},
}

func (figarch) limits(Form, []float64) []optim.Limit { return fractionalLimits }

// features leaves GARCH out. It is the case d = 0, where the cut decides the ratio's distribution.
func (figarch) features(Form) []string                      { return []string{FIGARCH} }
func (figarch) persistence(Form, []float64) (float64, bool) { return 0, false }
func (figarch) rescale(x []float64, sd float64)             { x[1] *= sd * sd }

func (figarch) check(series string, theta []float64) error {
	if positiveWeights(theta[1:]) {
		return nil
	}
	return fmt.Errorf("phi, beta and d of %s give a past squared shock a negative weight, so that a variance could be "+
		"negative; beta − d ≤ phi ≤ (1 − d)/2 is enough to rule that out", series)
}

func (figarch) annotate(fit *model.Fit, series string, _ []model.Param, theta []float64) {
	note := fmt.Sprintf("FIGARCH's polynomial is cut at %d lags", fractionalLags)
	if !slices.Contains(fit.Notes, note) {
		fit.Notes = append(fit.Notes, note)
	}
	if nearNegativeWeight(theta[1:]) {
		fit.Warnings = append(fit.Warnings, "the estimates of "+series+
			" are on the boundary where a past shock has no weight, so their standard errors are only a guide")
	}
}

// positiveWeights reports whether φ, β and d leave no past e² a negative weight in h. The
// weight of lag k is λ[k] = β·λ[k-1] + c[k], and once c is positive it stays so.
func positiveWeights(x []float64) bool {
	const rounding = 1e-12
	phi, beta, d := x[0], x[1], x[2]
	weight, delta := phi-beta+d, d
	for k := 2.0; k <= fractionalLags && weight >= -rounding; k++ {
		ratio := (k - 1 - d) / k
		if ratio >= phi {
			break
		}
		weight, delta = beta*weight+(ratio-phi)*delta, ratio*delta
	}
	return weight >= -rounding
}

// nearNegativeWeight reports whether φ, β and d lie on the boundary that a later weight than
// the first makes.
func nearNegativeWeight(x []float64) bool {
	const nudge = 1e-6
	lower := max(x[0]-nudge, x[1]-x[2]) // leaves the first weight alone
	return !positiveWeights([]float64{x[0] + nudge, x[1], x[2]}) || !positiveWeights([]float64{lower, x[1], x[2]})
}

// expand is the formula.Weights δ of (1 − L)^d = 1 − Σ δ[k]·L^k.
func expand(d float64, weights, slopes, bends []float64) {
	delta, slope, bend := d, 1.0, 0.0
	for k := range weights {
		weights[k], slopes[k], bends[k] = delta, slope, bend
		share := 1 / float64(k+2)
		ratio := (float64(k+1) - d) * share
		delta, slope, bend = ratio*delta, ratio*slope-share*delta, ratio*bend-2*share*slope
	}
}

// ofExpansion returns a linear function of the first so many δ.
func ofExpansion(d *formula.Expr, count int, linear func(delta []float64) float64) *formula.Expr {
	room := formula.Zeros(3, count)
	return d.Apply(func(d float64) (_, _, _ float64) {
		expand(d, room[0], room[1], room[2])
		return linear(room[0]), linear(room[1]), linear(room[2])
	})
}

// fractionalVariance states h in the squared shocks, which like h are past before the first row. Sum is that
// of δ[k]·e[t-k]² short of the last lag, and serves both terms of c[k] = δ[k] − φ·δ[k-1].
func fractionalVariance(theta []*formula.Expr, square, past, sum *formula.Expr) *formula.Expr {
	const lags = fractionalLags
	omega, phi, beta, d := theta[0], theta[1], theta[2], theta[3]
	last := ofExpansion(d, lags, func(delta []float64) float64 { return delta[lags-1] })
	lagged := formula.Lag(phi.Sub(beta).Mul(square).Sub(phi.Mul(sum)), 1,
		past.Mul(phi.Sub(beta).Sub(phi.Mul(ofExpansion(d, lags-1, floats.Sum)))))
	input := formula.Sum(omega, sum, last.Mul(formula.Lag(square, lags, past)), lagged)
	return input.Add(beta.Mul(formula.Recur(past, input, beta)))
}

// admitted returns the parameters with the condition that no weight is negative. It joins ω,
// which spares it a pass over the rows.
func admitted(theta []*formula.Expr) []*formula.Expr {
	return append([]*formula.Expr{theta[0].Add(formula.RequireThat(positiveWeights, theta[1:4]...))}, theta[1:4]...)
}

func (figarch) formula(_ Form, theta []*formula.Expr, e *formula.Expr, _ float64) Formula {
	square := e.Square()
	past := formula.Mean(square)
	sum := formula.Convolve(square, past, theta[3], fractionalLags-1, expand)
	return Standardize(e, fractionalVariance(admitted(theta), square, past, sum))
}

// A fractional is the FIGARCH(1, d, 1) of Baillie, Bollerslev and Mikkelsen (1996):
//
//	h[t] = ω + β·h[t-1] + Σ c[k]·e[t-k]²    Σ c[k]·L^k = 1 − β·L − (1 − φ·L)·(1 − L)^d
//
// with the sum cut at fractionalLags, ω > 0, 0 ≤ d ≤ 1, 0 ≤ β < 1, φ ≥ 0, and no negative
// weight of a past e² in h. Before the first row, e² and h are the mean squared residual.
type fractional struct {
	omega, beta, h float64
	weights        []float64 // c from the last lag to the first, shared by the clones
	// squares ends with the last e² of each lag, oldest first.
	squares []float64
	// outlook has the variances from the next row on, as far as they have been asked for.
	outlook []float64
}

type fractionalBank []fractional

func (figarch) start(s *Set, theta []float64, e *panel.Panel) Bank {
	squares := MeanSquares(e)
	bank := make(fractionalBank, len(squares))
	for i, square := range squares {
		own, room := s.of(theta, i), formula.Zeros(3, fractionalLags)
		omega, phi, beta, c := own[0], own[1], own[2], room[0]
		expand(own[3], c, room[1], room[2])
		for k := len(c) - 1; k > 0; k-- {
			c[k] -= phi * c[k-1]
		}
		c[0] += phi - beta
		slices.Reverse(c)
		bank[i] = fractional{omega: omega, beta: beta, h: square, weights: c}
		bank[i].squares = slices.Repeat([]float64{square}, fractionalLags)
		bank[i].advance(square)
	}
	return bank
}

// known returns ω and all that the rows seen add to the h that is step rows ahead, but for β·h.
func (m *fractional) known(step int) float64 {
	count := max(fractionalLags-step+1, 0)
	return m.omega + kernel.Dot(m.weights[:count], m.squares[len(m.squares)-count:])
}

func (m *fractional) advance(square float64) {
	if len(m.squares) >= 2*fractionalLags {
		m.squares = m.squares[:copy(m.squares, m.squares[len(m.squares)-fractionalLags:])]
	}
	m.squares = append(m.squares, square)
	m.h, m.outlook = m.known(1)+m.beta*m.h, m.outlook[:0]
}

// ahead replaces each e² to come by its own forecast, which is exact.
func (m *fractional) ahead(step int) float64 {
	if len(m.outlook) == 0 {
		m.outlook = append(m.outlook, m.h)
	}
	for done := len(m.outlook); done < step; done++ {
		count := min(done, fractionalLags)
		coming := kernel.Dot(m.weights[fractionalLags-count:], m.outlook[done-count:])
		m.outlook = append(m.outlook, m.known(done+1)+coming+m.beta*m.outlook[done-1])
	}
	return m.outlook[step-1]
}

func (b fractionalBank) Clone() Bank {
	clone := slices.Clone(b)
	for i, m := range clone {
		clone[i].squares, clone[i].outlook = slices.Clone(m.squares[len(m.squares)-fractionalLags:]), nil
	}
	return clone
}

func (b fractionalBank) Variances(step int, h []float64) {
	for i := range b {
		if h[i] = b[i].h; step > 1 {
			h[i] = b[i].ahead(step)
		}
	}
}

func (b fractionalBank) Update(e []float64) {
	for i := range b {
		b[i].advance(e[i] * e[i])
	}
}

func (b fractionalBank) Lanes(width int) Lanes {
	return &fractionalLanes{bankLanes: newBankLanes(len(b), width), origin: b, squares: make([]kernel.Block, len(b))}
}

// fractionalLanes keep only the shocks of their own paths, since all share the origin's.
type fractionalLanes struct {
	bankLanes
	origin  fractionalBank
	squares []kernel.Block // of each series, by step
	steps   int
}

func (l *fractionalLanes) Reset() {
	l.steps = 0
	for i, m := range l.origin {
		l.Fill(l.h[i], m.h)
	}
}

func (l *fractionalLanes) Update(e kernel.Block) {
	l.steps++
	count := min(l.steps, fractionalLags)
	for i := range l.origin {
		if len(l.squares[i]) < l.steps {
			l.squares[i] = append(l.squares[i], kernel.NewBlock(1, len(l.spare))...)
		}
		m, squares := &l.origin[i], l.squares[i][l.steps-count:l.steps]
		l.Multiply(squares[count-1], e[i], e[i])
		l.Combine(l.spare, m.weights[fractionalLags-count:], squares)
		l.Linear(l.h[i], m.known(l.steps+1), m.beta, l.h[i], 1, l.spare)
	}
}
