package margin

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/student"
	"github.com/covlab/covlab/panel"
)

const minPower, maxPower, maxLeverage = 0.5, 4, 0.9999

func powerParams(prefix string, sd float64) []model.Param {
	omega := Intercept(prefix+"omega", 0.05, sd*sd)
	omega.Lower = 1e-9 * min(math.Pow(sd, minPower), math.Pow(sd, maxPower))
	return []model.Param{
		omega,
		model.Weight(prefix+"alpha", 0.05),
		{Name: prefix + "gamma", Lower: -maxLeverage, Upper: maxLeverage, Scale: 1},
		{Name: prefix + "beta", Value: 0.9, Upper: model.MaxPersistence, Scale: 1},
		{Name: prefix + "delta", Value: 2, Lower: minPower, Upper: maxPower, Scale: 1},
	}
}

// A power is the APARCH of Ding, Granger and Engle (1993). With s = h^(δ/2),
//
//	s[t] = ω + α·(|e[t-1]| − γ·e[t-1])^δ + β·s[t-1]
//
// with ω > 0, α ≥ 0, |γ| < 1 and 0 ≤ β < 1. Before the first row, h is the
// mean squared residual and the shock term is its own sample mean.
type power struct{ omega, alpha, gamma, beta, delta, persistence, s, h float64 }

type powerBank []power

func (m *power) shock(e float64) float64 { return raise(math.Abs(e)-m.gamma*e, m.delta) }

// raise is math.Pow for x ≥ 0, at a third of the cost.
func raise(x, p float64) float64 { return math.Exp(p * math.Log(x)) }

func powerPersistence(theta []float64, nu float64) float64 {
	alpha, gamma, beta, delta := theta[1], theta[2], theta[3], theta[4]
	if nu <= delta { // the t lacks this moment
		nu = 0
	}
	return beta + alpha*student.AbsoluteMoment(nu, delta)*(math.Pow(1-gamma, delta)+math.Pow(1+gamma, delta))/2
}

func (s *Set) startPower(theta, squares []float64, e *panel.Panel) Bank {
	bank := make(powerBank, len(squares))
	for i, square := range squares {
		own := s.of(theta, i)
		m := power{omega: own[0], alpha: own[1], gamma: own[2], beta: own[3], delta: own[4], persistence: powerPersistence(own, s.nu(own))}
		var shocks float64
		for at := i; at < len(e.Values); at += len(squares) {
			shocks += m.shock(e.Values[at])
		}
		m.s = m.omega + m.alpha*shocks/float64(e.Rows()) + m.beta*raise(square, m.delta/2)
		m.h = raise(m.s, 2/m.delta)
		bank[i] = m
	}
	return bank
}

func (b powerBank) Clone() Bank { return slices.Clone(b) }

// Variances beyond one step are (E s)^(2/δ), which is exact for δ = 2.
func (b powerBank) Variances(step int, h []float64) {
	for i := range b {
		m := &b[i]
		if h[i] = m.h; step > 1 {
			s := m.s
			for range step - 1 {
				s = m.omega + m.persistence*s
			}
			h[i] = raise(s, 2/m.delta)
		}
	}
}

func (b powerBank) Update(e []float64) {
	for i := range b {
		m := &b[i]
		m.s = m.omega + m.alpha*m.shock(e[i]) + m.beta*m.s
	}
	for i := range b {
		b[i].h = raise(b[i].s, 2/b[i].delta)
	}
}
