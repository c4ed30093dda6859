package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/panel"
)

// A mean is r[t] = μ + Σ Φ[l]·r[t-l] + e[t], with Φ zero, diagonal or full.
// Each series has the same number of parameters: μ, then its terms.
type mean struct {
	n, lags, each int
	terms         [][]term
	average       []float64 // stands in for the rows before the first
}

type term struct{ series, lag int }

func newMean(o *Options, names []string, average, sd []float64) (*mean, []Param) {
	m := &mean{n: len(names), terms: make([][]term, len(names)), average: average}
	if o.Mean == "zero" {
		return m, nil
	}
	if o.Mean != "constant" {
		m.lags = max(o.Lags, 1)
	}
	var params []Param
	for i, name := range names {
		params = append(params, Real(name+".mu", average[i], sd[i]))
		for lag := 1; lag <= m.lags; lag++ {
			for j, other := range names {
				label := fmt.Sprintf("%s.ar%d", name, lag)
				if j != i && o.Mean == "ar" {
					continue
				} else if j != i {
					label += "." + other
				}
				m.terms[i], params = append(m.terms[i], term{j, lag}), append(params, Real(label, 0, sd[i]/sd[j]))
			}
		}
	}
	for i := range params {
		params[i].Optional = true
	}
	m.each = len(params) / m.n
	return m, params
}

// MeanOf returns the places in theta of series i's mean parameters, μ first.
func (s *Spec) MeanOf(i int) []int { return Span(i*s.mean.each, (i+1)*s.mean.each) }

// Residual returns series i less its conditional mean, after the lags.
func (s *Spec) Residual(theta []float64, i int) []float64 {
	e := make([]float64, s.Observations())
	s.residual(theta, i, e, 1)
	return e
}

// WriteResidual is Residual into given memory.
func (s *Spec) WriteResidual(e, theta []float64, i int) { s.residual(theta, i, e, 1) }

func (s *Spec) residual(theta []float64, i int, e []float64, stride int) {
	m, mu, rows := s.mean, 0.0, s.Observations()
	own := theta[i*m.each : (i+1)*m.each]
	if m.each > 0 {
		mu = own[0]
	}
	for values, n, from, to := s.Data.Values, m.n, m.lags*m.n+i, 0; from < len(values); from, to = from+n, to+stride {
		e[to] = values[from] - mu
	}
	for k, term := range m.terms[i] {
		if weight := own[1+k]; weight != 0 {
			for t := range rows {
				e[t*stride] -= weight * s.Data.Values[(t+m.lags-term.lag)*m.n+term.series]
			}
		}
	}
}

// Residuals returns the data less their conditional means, after the lags.
func (s *Spec) Residuals(theta []float64) *panel.Panel {
	if s.mean.each == 0 {
		return s.Data
	}
	e := panel.New(s.Data.Names, s.Observations())
	if n := s.mean.n; s.mean.lags == 0 && n > 4 { // by rows, to read the memory once
		for at := 0; at < len(e.Values); at += n {
			floats.SubTo(e.Values[at:at+n], s.Data.Values[at:at+n], theta[:n])
		}
		return e
	}
	for i := range s.mean.n {
		s.residual(theta, i, e.Values[i:], s.mean.n)
	}
	return e
}

// LeastSquares sets the free parameters of the mean by least squares.
func (s *Spec) LeastSquares(theta []float64) error {
	m, rows := s.mean, s.Observations()
	for i := range m.n {
		groups := s.Groups(s.MeanOf(i))
		if len(groups) == 0 {
			continue
		}
		if m.lags == 0 {
			theta[groups[0][0]] = m.average[i]
			continue
		}
		x := mat.NewDense(rows, len(groups), nil) // tied terms share a column
		for k, group := range groups {
			for _, at := range group {
				theta[at] = 0
				for t := range rows {
					regressor := 1.0
					if place := at % m.each; place > 0 {
						term := m.terms[i][place-1]
						regressor = s.Data.Row(t + m.lags - term.lag)[term.series]
					}
					x.Set(t, k, x.At(t, k)+regressor*s.Params[group[0]].Scale)
				}
			}
		}
		var b mat.VecDense
		if err := b.SolveVec(x, mat.NewVecDense(rows, s.Residual(theta, i))); err != nil || mat.Norm(&b, math.Inf(1)) > 1e6 {
			return BadData(fmt.Sprintf("the lags in the mean of %s are collinear; use fewer lags or columns", s.Data.Names[i]))
		}
		for k, group := range groups {
			for _, at := range group {
				theta[at] = b.AtVec(k) * s.Params[group[0]].Scale
			}
		}
	}
	return nil
}

// MeanStages returns the estimating equations of LeastSquares.
func (s *Spec) MeanStages() (stages []Stage) {
	for i := range min(s.mean.n, s.First) {
		own := s.MeanOf(i)
		stages = append(stages, Stage{Name: "the mean of " + s.Data.Names[i], Own: own, Rows: func(theta, dst []float64) bool {
			s.residual(theta, i, dst, 1)
			for t, e := range dst {
				e /= s.Params[own[0]].Scale
				dst[t] = -e * e / 2
			}
			return true
		}})
	}
	return stages
}

// predict writes the mean of the row after past, which holds the last rows,
// newest first.
func (m *mean) predict(theta, past, dst []float64) {
	for i := range min(m.n, len(theta)) {
		own := theta[i*m.each:]
		dst[i] = own[0]
		for k, term := range m.terms[i] {
			dst[i] += own[1+k] * past[(term.lag-1)*m.n+term.series]
		}
	}
}

func (m *mean) remember(past, row []float64) {
	copy(past[m.n:], past)
	copy(past, row)
}

// responses returns Ψ[0] to Ψ[count-1]: how a shock moves the rows after it.
func (m *mean) responses(theta []float64, count int) []*mat.Dense {
	psi := make([]*mat.Dense, count)
	for step := range psi {
		psi[step] = mat.NewDense(m.n, m.n, nil)
		for i, terms := range m.terms {
			row := psi[step].RawRowView(i)
			if step == 0 {
				row[i] = 1
			}
			for k, term := range terms {
				if term.lag <= step {
					for j, v := range psi[step-term.lag].RawRowView(term.series) {
						row[j] += theta[i*m.each+1+k] * v
					}
				}
			}
		}
	}
	return psi
}
