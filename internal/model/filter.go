package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/estimators"
)

// A Mixture is a recursion whose series each switch between two regimes.
type Mixture interface {
	// Shift adds the regimes' part of the conditional mean.
	Shift(step int, mean []float64)
	// Stressed writes the next row's probabilities of the volatile regime.
	Stressed(p []float64)
	// Shape draws the regimes, all from one uniform number, and turns draws with
	// the forecast's variances into draws from them, of the same mean and variance.
	Shape(rng *rand.Rand, e []float64)
	// Cross says that Shape turns a covariance c of two series into share·c + offset.
	Cross(i, j int) (share, offset float64)
	// LogDensity describes series i's next residual.
	LogDensity(i int, e float64) float64
	// Tail describes the standardized residual of series i, step rows ahead.
	Tail(step, i int, level float64) (quantile, shortfall float64)
}

// A Mixer is a recursion or filter that may have regimes.
type Mixer interface {
	// Mixture returns nil if there are none.
	Mixture() Mixture
}

// MixtureOf returns the regimes of a recursion or a filter, or nil.
func MixtureOf[T any](source T) Mixture {
	if m, ok := any(source).(Mixer); ok {
		return m.Mixture()
	}
	return nil
}

// A filter puts a mean in front of a recursion. The recursion stays at its
// start during the first lags rows, as it does in the likelihood.
type filter struct {
	recursion     Recursion
	mixture       Mixture
	mean          *mean
	theta         []float64
	past, next, e []float64
	wait          int
	responses     []*mat.Dense
}

func newFilter(m *mean, theta []float64, r Recursion) estimators.Filter {
	f := &filter{recursion: r, mixture: MixtureOf(r), mean: m, theta: theta, wait: m.lags,
		past: slices.Repeat(m.average, m.lags), next: make([]float64, m.n), e: make([]float64, m.n)}
	m.predict(theta, f.past, f.next)
	if f.mixture != nil && m.n == 1 {
		return mixtureFilter{f}
	}
	return f
}

func (f *filter) Mixture() Mixture { return f.mixture }

func (f *filter) Forecast(to *estimators.Forecast) {
	copy(to.Mean, f.next)
	if f.mixture != nil {
		f.mixture.Shift(1, to.Mean)
	}
	f.recursion.Covariance(1, to.Covariance)
}

func (f *filter) Observe(returns []float64) {
	if len(f.theta) == 0 {
		f.recursion.Update(returns)
		return
	}
	for i, r := range returns {
		f.e[i] = r - f.next[i]
	}
	if f.wait > 0 {
		f.wait--
	} else {
		f.recursion.Update(f.e)
	}
	if f.mean.lags > 0 {
		f.mean.remember(f.past, returns)
		f.mean.predict(f.theta, f.past, f.next)
	}
}

// ForecastStep adds, for a mean with lags, the variance that the shocks in
// between pass on: Σ Ψ[k]·H[step-k]·Ψ[k]'.
func (f *filter) ForecastStep(step int, to *estimators.Forecast) {
	copy(to.Mean, f.next)
	f.recursion.Covariance(step, to.Covariance)
	if m := f.mean; m.lags > 0 && step > 1 {
		if len(f.responses) < step {
			f.responses = m.responses(f.theta, 2*step)
		}
		past, h := slices.Clone(f.past), mat.NewDense(m.n, m.n, nil)
		var left, term mat.Dense
		for k := 1; k < step; k++ {
			m.remember(past, to.Mean)
			m.predict(f.theta, past, to.Mean)
			if mat.Norm(f.responses[k], 1) > 1e-30 {
				f.recursion.Covariance(step-k, h.RawMatrix().Data)
				left.Mul(f.responses[k], h)
				term.Mul(&left, f.responses[k].T())
				floats.Add(to.Covariance, term.RawMatrix().Data)
			}
		}
	}
	if f.mixture != nil {
		f.mixture.Shift(step, to.Mean)
	}
}

// A StepQuantiler is an estimators.QuantileFilter that can look further ahead.
type StepQuantiler interface {
	TailAt(step int, level float64) (quantile, shortfall float64)
}

// A mixtureFilter of one series takes its tail from the regimes.
type mixtureFilter struct{ *filter }

func (f mixtureFilter) Tail(level float64) (quantile, shortfall float64) { return f.TailAt(1, level) }

func (f mixtureFilter) TailAt(step int, level float64) (quantile, shortfall float64) {
	var moments [2]float64
	f.ForecastStep(step, &estimators.Forecast{Mean: moments[:1], Covariance: moments[1:]})
	mean, sd := moments[0], math.Sqrt(moments[1])
	quantile, shortfall = f.mixture.Tail(step, 0, level)
	return mean + sd*quantile, mean + sd*shortfall
}
