package harness

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/risk"
	"github.com/covlab/covlab/measures"
)

// This file turns a block of forecasts into what the measures need of it.

func check(rows *measures.Rows, from int) error {
	n := rows.Series
	var signs uint64
	for i := range n {
		for cell := i * (n + 1); cell < len(rows.Covariance); cell += n * n {
			signs |= math.Float64bits(rows.Covariance[cell])
		}
	}
	negative := signs>>63 == 1
	if !negative && allFinite(rows.Mean) && allFinite(rows.Covariance) {
		return nil
	}
	for k := range len(rows.Mean) / n {
		h := rows.Covariance[k*n*n : (k+1)*n*n]
		if !allFinite(rows.Mean[k*n:(k+1)*n]) || !allFinite(h) {
			return fmt.Errorf("the forecast of row %d is not finite", from+k+1)
		}
		for i := range n {
			if h[i*n+i] < 0 {
				return fmt.Errorf("the forecast of row %d has a negative variance", from+k+1)
			}
		}
	}
	return nil // a variance of -0, or only the block's sum of squares is too large
}

// project writes a portfolio's mean and deviation, which is NaN where the
// matrix is not positive semidefinite.
func (w *walk) project(k int, rows *measures.Rows, from int) {
	p, m, n := &w.portfolios[w.chosen[k]], w.moments[k], rows.Series
	count := len(rows.Mean) / n
	mean, sd := m.mean[from:from+count], m.sd[from:from+count]
	switch {
	case !w.whole:
		copy(mean, rows.Mean)
		copy(sd, rows.Covariance)
	case n == 2 && p.Rule == plan.Fixed:
		a, b := p.Weights[0], p.Weights[1]
		aa, ab, bb := a*a, 2*a*b, b*b
		for t := range mean {
			mu, h := (*[2]float64)(rows.Mean[2*t:]), (*[4]float64)(rows.Covariance[4*t:])
			mean[t], sd[t] = a*mu[0]+b*mu[1], aa*h[0]+ab*h[2]+bb*h[3]
		}
	case p.Rule == plan.Fixed && n*n < blockCells/4:
		for i, weight := range p.Weights {
			floats.ScaleTo(w.factor[i*n:(i+1)*n], weight, p.Weights)
		}
		for t := range mean {
			mean[t], sd[t] = dot(p.Weights, rows.Mean[t*n:]), kernel.Dot(w.factor, rows.Covariance[t*n*n:])
		}
	default:
		for t := range mean {
			weights, h := p.at(from+t), rows.Covariance[t*n*n:(t+1)*n*n]
			if p.Rule == plan.MinVariance {
				if weights = w.vector; !model.MinVariance(weights, w.factor, h) {
					weights[0] = math.NaN()
				}
				m.returns[from+t] = dot(weights, rows.Returns[t*n:])
			}
			mean[t], sd[t] = dot(weights, rows.Mean[t*n:]), model.Quadratic(weights, h)
		}
	}
	kernel.Sqrt(sd)
}

// measure writes the residuals, the losses and the paths of a block.
func (w *walk) measure(rows *measures.Rows, from int) {
	t, n := w.track, rows.Series
	count := len(rows.Mean) / n
	switch {
	case w.trueAt != nil:
		for k := range count {
			_, covariance := w.trueAt(from + k)
			copy(w.block.Truth[k*n*n:], covariance)
		}
		rows.Truth = w.block.Truth[:count*n*n]
	case w.truth != nil && w.truth.covariance != nil:
		rows.Truth = w.truth.covariance[from*n*n : (from+count)*n*n]
	}
	for k, losses := range t.losses {
		if losses != nil {
			w.study.Measures[k].Measure.(measures.RowLoss).Losses(losses[from:from+count], rows)
		}
	}
	if t.residuals != nil {
		w.whiten(t.residuals[from*n:(from+count)*n], rows)
	}
	if t.paths != nil {
		t.paths.add(rows, from)
	}
}

// whiten writes NaN where a forecast is singular.
func (w *walk) whiten(dst []float64, rows *measures.Rows) {
	n := rows.Series
	if n == 2 {
		whitenPairs(dst, rows)
		return
	}
	for at := 0; at < len(dst); at += n {
		z := floats.SubTo(dst[at:at+n], rows.Returns[at:at+n], rows.Mean[at:at+n])
		if model.Cholesky(w.factor, rows.Covariance[at*n:], n) == n {
			model.Whiten(z, w.factor, z)
		} else {
			z[0] = math.NaN()
		}
	}
}

// whitenPairs takes all its square roots together.
func whitenPairs(dst []float64, rows *measures.Rows) {
	for at := 0; at < len(dst); at += 2 {
		z, h := (*[2]float64)(dst[at:]), (*[4]float64)(rows.Covariance[2*at:])
		det := h[0]*h[3] - h[2]*h[2]
		if z[0], z[1] = h[0], h[0]*det; !(det > model.Collinear*h[0]*h[3]) {
			z[0] = math.NaN()
		}
	}
	kernel.InverseSqrt(dst)
	returns, mean := rows.Returns[:len(dst)], rows.Mean[:len(dst)]
	for at := 1; at < len(dst); at += 2 {
		first, second, h := returns[at-1]-mean[at-1], returns[at]-mean[at], (*[4]float64)(rows.Covariance[2*at-2:])
		dst[at-1] *= first
		dst[at] *= second*h[0] - first*h[2]
	}
}

// tails turns each portfolio's moments into its VaR and shortfall.
func (w *walk) tails() {
	e, nu := &w.study.Evaluation, risk.DegreesOf(w.model)
	shapes := risk.Parametric(nu, e.Levels)
	for k := 0; k < len(e.NormalQuantiles) && nu == 0; k++ {
		shapes[k].Quantile = -e.NormalQuantiles[k]
	}
	for k, p := range w.chosen {
		own, m := &w.track.tails[p], w.moments[k]
		if first := w.start + e.Horizon - 1; w.track.estimator.Historical() {
			shapes = risk.Historical(m.returns[first:w.end], m.mean[first:w.end], m.sd[first:w.end], e.Levels)
		}
		if w.portfolios[p].returns == nil {
			copy(own.returns[w.from:w.to], m.returns[w.from:w.to])
		}
		scale := func(dst []float64, z float64) {
			mean, sd := m.mean[w.from:w.to], m.sd[w.from:w.to]
			for t := range dst {
				dst[t] = mean[t] + z*sd[t]
			}
		}
		for level, shape := range shapes {
			if scale(own.valueAtRisk[level][w.from:w.to], shape.Quantile); own.shortfall != nil {
				scale(own.shortfall[level][w.from:w.to], shape.Shortfall)
			}
		}
	}
}
