package dgp

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/estimators"
)

// shocks are the options for a design's standardized errors.
type shocks struct {
	Errors string  `toml:"errors" oneof:"normal,t,independent-t" doc:"t is jointly Student-t; independent-t draws each series' error alone"`
	Nu     float64 `toml:"nu" in:"(2,10000]" doc:"degrees of freedom of t errors"`
}

func normalShocks() shocks { return shocks{Errors: "normal"} }

// describe checks the options and notes them in p.
func (s shocks) describe(p *Process) error {
	switch {
	case s.Errors == "normal" && s.Nu != 0:
		return errors.New(`nu: normal errors have no degrees of freedom; set errors = "t", or remove nu`)
	case s.Errors != "normal" && s.Nu == 0:
		return errors.New("errors: t errors need their degrees of freedom; add, for instance, nu = 6")
	case s.Errors == "independent-t" && len(p.Series) > 1:
		p.OtherTails = true
	case s.Errors != "normal":
		p.DegreesOfFreedom, p.Parameters = s.Nu, append(p.Parameters, estimators.Parameter{Name: "nu", Estimate: s.Nu})
	}
	return nil
}

// draw fills z with uncorrelated errors of mean 0 and variance 1.
func (s shocks) draw(rng *rand.Rand, z []float64) {
	if s.Nu == 0 {
		for i := range z {
			z[i] = rng.NormFloat64()
		}
		return
	}
	var scale float64
	for i := range z {
		if i == 0 || s.Errors != "t" {
			scale = math.Sqrt((s.Nu - 2) / chiSquared(rng, s.Nu))
		}
		z[i] = scale * rng.NormFloat64()
	}
}

func chiSquared(rng *rand.Rand, degrees float64) float64 {
	return distuv.Gamma{Alpha: degrees / 2, Beta: 0.5, Src: rng}.Rand()
}

var errExploded = errors.New("the process reached a covariance matrix that is not finite and positive semidefinite; choose stationary parameters")

// A mixer gives errors a covariance matrix, through its Cholesky factor.
type mixer struct{ factor, z, inverse []float64 }

func newMixer(n int) *mixer {
	return &mixer{make([]float64, n*n), make([]float64, n), make([]float64, n)}
}

// factorize reads the lower triangle of h, which may be singular.
func (m *mixer) factorize(h []float64) error {
	n := len(m.z)
	for i := range n {
		row := m.factor[i*n : i*n+i+1]
		pivot := h[i*n+i]
		for j := range i {
			sum, other := h[i*n+j], m.factor[j*n:j*n+j]
			for k, v := range other {
				sum -= v * row[k]
			}
			row[j] = sum * m.inverse[j]
			pivot -= row[j] * row[j]
		}
		if !(pivot >= -1e-8*h[i*n+i] && pivot < 1e100) {
			return errExploded
		}
		if row[i], m.inverse[i] = 0, 0; pivot > 1e-12*h[i*n+i] {
			row[i] = math.Sqrt(pivot)
			m.inverse[i] = 1 / row[i]
		}
	}
	return nil
}

// mix writes the factor times z.
func (m *mixer) mix(e []float64) {
	for i := range e {
		var sum float64
		for j, v := range m.factor[i*len(e) : i*len(e)+i+1] {
			sum += v * m.z[j]
		}
		e[i] = sum
	}
}

// draw writes errors with covariance h.
func (m *mixer) draw(rng *rand.Rand, s shocks, h, e []float64) error {
	s.draw(rng, m.z)
	err := m.factorize(h)
	m.mix(e)
	return err
}
