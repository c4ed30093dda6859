package main

import (
	"math"
	"math/rand/v2"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
)

// A start is a point that is being drawn, for series with a variance of 1. The draws
// owe nothing to the fit, nor to the points that its search starts from.
type start struct {
	*rand.Rand
	spec  *model.Spec
	theta []float64
}

var marginDraws = map[string]func(start){
	variance.GARCH: start.garch, variance.GJR: start.gjr, variance.EGARCH: start.egarch,
	variance.APARCH: start.aparch, variance.Switching: start.switching,
	variance.Component: start.component, variance.FIGARCH: start.figarch,
}

func (s start) between(low, high float64) float64 { return low + (high-low)*s.Float64() }

// set gives a value to the parameters of a name, if the model has any that are free.
// It returns the value that they then have.
func (s start) set(name string, value float64) float64 {
	places, _ := s.spec.Match(name)
	for _, i := range places {
		value = min(max(value, s.spec.Params[i].Lower), s.spec.Params[i].Upper)
		s.theta[i] = value
	}
	return value
}

// decay draws a weight of the past: anywhere in (0, 1), or with 1 − β log-uniform.
func (s start) decay() float64 {
	if s.IntN(3) == 0 {
		return s.Float64()
	}
	return 1 - math.Pow(10, -3*s.Float64())
}

// split shares 1 − β between the intercept and the shock.
func (s start) split(beta float64) (omega, alpha float64) {
	alpha = (1 - beta) * s.between(0.02, 0.98)
	return (1 - beta - alpha) * math.Exp(s.between(-1, 0.5)), alpha
}

// shapes draws the parameters of the law.
func (s start) shapes() {
	for _, p := range s.spec.Params[s.spec.ShapeAt:] {
		if p.Reciprocal {
			s.set(p.Name, p.Value*math.Exp(s.between(-1, 1)))
		} else {
			s.set(p.Name, p.Value+p.Scale*s.between(-0.4, 0.4))
		}
	}
}

// anywhere serves a model that has no rule of its own.
func (s start) anywhere() {
	for _, p := range s.spec.Params[s.spec.First:s.spec.ShapeAt] {
		s.set(p.Name, s.between(max(p.Lower, p.Value-p.Scale/2), min(p.Upper, p.Value+p.Scale/2)))
	}
}

// margin draws the mean, ω and β, and returns a weight of the shock to go with them.
func (s start) margin() (alpha float64) {
	s.set("mu", s.NormFloat64()/math.Sqrt(float64(s.spec.Observations())))
	omega, alpha := s.split(s.set("beta", s.decay()))
	s.set("omega", omega)
	return alpha
}

func (s start) garch() { s.set("alpha", s.margin()) }

func (s start) gjr() {
	alpha, tilt := s.margin(), s.between(-1, 1)
	s.set("alpha", alpha*(1-tilt))
	s.set("gamma", 2*alpha*tilt)
}

func (s start) egarch() {
	s.margin()
	s.set("omega", 0)
	s.set("gamma", s.set("alpha", s.between(0.01, 0.4))*s.between(-1, 1))
}

func (s start) aparch() {
	s.garch()
	s.set("gamma", s.between(-0.9, 0.9))
	s.set("delta", s.between(0.6, 3))
}

func (s start) switching() {
	for regime, suffix := range []string{"", "_high"} {
		omega, alpha := s.split(s.set("beta"+suffix, s.decay()))
		s.set("omega"+suffix, omega*(0.5+2*float64(regime)))
		s.set("alpha"+suffix, alpha)
		s.set("stay"+suffix, s.decay())
	}
	s.set("shift", s.between(-0.3, 0.3))
}

// component draws two decays, of which the slower is the permanent component's.
func (s start) component() {
	beta, rho := s.decay(), s.decay()
	beta = s.set("beta", min(beta, rho))
	rho = s.set("rho", beta+(1-beta)*max(s.decay(), 0.05))
	s.set("alpha", min(rho-beta, 0.4)*s.between(0.02, 0.98))
	s.set("phi", min(beta, 0.3)*math.Pow(10, -2*s.Float64()))
	s.set("omega", (1-rho)*math.Exp(s.between(-1, 0.5)))
}

// figarch draws φ and d until no past shock has a negative weight.
func (s start) figarch() {
	beta := s.set("beta", s.decay())
	for range 100 {
		d := s.set("d", s.Float64())
		phi := s.set("phi", min(max(beta-d, 0)+(1-beta)*s.Float64()+d*s.Float64()*s.Float64(), 0.998))
		s.set("omega", (1-phi)*math.Pow(1000, -d)*math.Exp(s.between(-1, 0.5)))
		if _, err := s.spec.At(s.theta); err == nil {
			return
		}
	}
}

func (s start) dcc() {
	_, a := s.split(s.set("b", s.decay()))
	s.set("a", a/2)
}

func (s start) integratedDCC() { s.set("a", (1-s.decay())/2) }

func (s start) generalizedDCC() {
	for _, name := range s.spec.Data.Names {
		b := s.decay()
		_, a := s.split(b)
		s.set("a."+name, math.Sqrt(a/2))
		s.set("b."+name, math.Sqrt(b))
	}
}

func (s start) scalarBEKK() {
	omega, a := s.split(s.set("b", s.decay()))
	s.set("a", a)
	for _, name := range s.spec.Data.Names {
		s.set("c."+name+"."+name, math.Sqrt(omega))
	}
}

// roots draws the diagonals of C, A and B. Cell names a series' place in A and B.
func (s start) roots(cell func(name string) string) {
	for _, name := range s.spec.Data.Names {
		b := s.set("b."+cell(name), math.Sqrt(s.decay()))
		omega, a := s.split(b * b)
		s.set("a."+cell(name), math.Sqrt(a))
		s.set("c."+name+"."+name, math.Sqrt(omega))
	}
}

func (s start) diagonalBEKK() { s.roots(func(name string) string { return name }) }

func (s start) fullBEKK() {
	for _, row := range s.spec.Data.Names {
		for _, column := range s.spec.Data.Names {
			s.set("a."+row+"."+column, 0.05*s.NormFloat64())
		}
	}
	s.roots(func(name string) string { return name + "." + name })
}

// dvec draws each series' GARCH, and one correlation for each matrix.
func (s start) dvec() {
	names := s.spec.Data.Names
	own := map[string][]float64{}
	for range names {
		b := s.decay()
		c, a := s.split(b)
		own["c"], own["a"], own["b"] = append(own["c"], c), append(own["a"], a), append(own["b"], b)
	}
	for _, letter := range []string{"c", "a", "b"} {
		correlation := s.decay()
		for i, row := range names {
			s.set(letter+"."+row+"."+row, own[letter][i])
			for j, column := range names[:i] {
				s.set(letter+"."+row+"."+column, correlation*math.Sqrt(own[letter][i]*own[letter][j]))
			}
		}
	}
}
