package harness

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/risk"
	"github.com/covlab/covlab/measures"
	"github.com/covlab/covlab/panel"
)

// A walk takes one filter through one window. It asks for each forecast before
// it reveals the rows that the forecast may not know.
type walk struct {
	*replication
	window
	// rows is the panel if whole is true, and else one portfolio's returns.
	rows   *panel.Panel
	whole  bool
	chosen []int // the portfolios whose tails are wanted

	model   estimators.Model
	filter  estimators.Filter
	scratch *arena
	seen    int // the next row to reveal
	moments []moments
	// Room for a block of forecasts, and for work on one of them.
	block          measures.Rows
	factor, vector []float64
	trueAt         func(row int) (mean, covariance []float64)
}

// moments holds a portfolio's returns and their forecasts, by row.
type moments struct{ returns, mean, sd []float64 }

// blockCells is the number of covariances that are forecast before the
// measures are shown them: few enough to stay in the cache.
const blockCells = 2048

func (w *walk) run(ctx context.Context) error {
	w.seen = w.start
	horizon, historical := w.study.Evaluation.Horizon, w.track.estimator.Historical()
	direct, hasTail := w.filter.(estimators.QuantileFilter)
	if w.track.estimator.Target == estimators.Quantile && !hasTail {
		return errors.New("the estimator forecasts quantiles, but its filter has no Tail method")
	}
	if hasTail && !w.whole && !historical && horizon == 1 {
		return w.quantiles(direct)
	}
	if _, steps := w.filter.(estimators.StepFilter); !steps && horizon > 1 {
		return errors.New("the estimator forecasts only one step ahead; set horizon = 1")
	}
	w.allocate()
	if first := w.start + horizon - 1; historical && first < w.from {
		if err := w.blocks(ctx, first, w.end, false); err != nil {
			return err
		}
	}
	if err := w.blocks(ctx, w.from, w.to, w.whole); err != nil {
		return err
	}
	w.tails()
	return nil
}

func (w *walk) reveal(upTo int) {
	for n := w.rows.Series(); w.seen < upTo; w.seen++ {
		w.filter.Observe(w.rows.Values[w.seen*n : (w.seen+1)*n : (w.seen+1)*n])
	}
}

func (w *walk) quantiles(filter estimators.QuantileFilter) error {
	own := &w.track.tails[w.chosen[0]]
	for t := w.from; t < w.to; t++ {
		w.reveal(t)
		for k, level := range w.study.Evaluation.Levels {
			quantile, shortfall := filter.Tail(level)
			if own.valueAtRisk[k][t] = quantile; !finite(quantile) {
				return fmt.Errorf("the VaR of row %d is not finite", t+1)
			}
			if own.shortfall != nil {
				own.shortfall[k][t] = shortfall
			}
		}
	}
	return nil
}

func (w *walk) allocate() {
	n := w.rows.Series()
	size := max(blockCells/(n*n), 1)
	w.block = measures.Rows{Series: n, Mean: w.scratch.floats(size * n), Covariance: w.scratch.floats(size * n * n)}
	clear(w.block.Mean)
	w.factor, w.vector = w.scratch.floats(n*n), w.scratch.floats(n)
	for _, p := range w.chosen {
		m := moments{w.portfolios[p].returns, w.scratch.floats(w.to), w.scratch.floats(w.to)}
		if m.returns == nil {
			m.returns = w.scratch.floats(w.to)
		}
		w.moments = append(w.moments, m)
	}
	if w.whole && w.truth != nil && w.track.usesMatrices() && w.truth.covariance == nil {
		w.trueAt, w.block.Truth = w.truth.reader(), w.scratch.floats(size*n*n)
	}
}

// blocks forecasts rows from to to-1. With matrices it also hands them to the
// measures that look at whole matrices.
func (w *walk) blocks(ctx context.Context, from, to int, matrices bool) error {
	n, horizon := w.rows.Series(), w.study.Evaluation.Horizon
	stepper, _ := w.filter.(estimators.StepFilter)
	f := &estimators.Forecast{}
	for size := len(w.block.Mean) / n; from < to; from += size {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		count := min(size, to-from)
		for k := range count {
			w.reveal(from + k - horizon + 1)
			f.Mean, f.Covariance = w.block.Mean[k*n:(k+1)*n], w.block.Covariance[k*n*n:(k+1)*n*n]
			if horizon == 1 {
				w.filter.Forecast(f)
			} else {
				stepper.ForecastStep(horizon, f)
			}
		}
		rows := measures.Rows{
			Series: n, Returns: w.rows.Values[from*n : (from+count)*n], Mean: w.block.Mean[:count*n], Covariance: w.block.Covariance[:count*n*n],
		}
		if err := check(&rows, from); err != nil {
			return err
		}
		for k := range w.chosen {
			w.project(k, &rows, from)
		}
		if matrices {
			w.measure(&rows, from)
		}
	}
	return nil
}

func check(rows *measures.Rows, from int) error {
	n := rows.Series
	negative := false
	for at := 0; at < len(rows.Covariance); at += n * n {
		for cell := at; cell < at+n*n; cell += n + 1 {
			negative = negative || rows.Covariance[cell] < 0
		}
	}
	if !negative && allFinite(rows.Mean) && allFinite(rows.Covariance) {
		return nil
	}
	for k := 0; ; k++ {
		h := rows.Covariance[k*n*n : (k+1)*n*n]
		if !allFinite(rows.Mean[k*n:(k+1)*n]) || !allFinite(h) {
			return fmt.Errorf("the forecast of row %d is not finite", from+k+1)
		}
		for i := range n {
			if h[i*n+i] < 0 {
				return fmt.Errorf("the forecast of row %d has a negative variance", from+k+1)
			}
		}
		if (k+1)*n == len(rows.Mean) {
			return errors.New("the forecasts are of an absurd size")
		}
	}
}

// project writes a portfolio's mean and deviation, which is NaN where the
// matrix is not positive semidefinite.
func (w *walk) project(k int, rows *measures.Rows, from int) {
	p, m, n := &w.portfolios[w.chosen[k]], w.moments[k], rows.Series
	count := len(rows.Mean) / n
	mean, sd := m.mean[from:from+count], m.sd[from:from+count]
	switch {
	case !w.whole:
		for t := range mean {
			mean[t], sd[t] = rows.Mean[t], math.Sqrt(rows.Covariance[t])
		}
	case n == 2 && p.Rule == plan.Fixed:
		a, b := p.Weights[0], p.Weights[1]
		for t := range mean {
			mu, h := rows.Mean[2*t:2*t+2], rows.Covariance[4*t:4*t+4]
			mean[t], sd[t] = a*mu[0]+b*mu[1], math.Sqrt(a*a*h[0]+2*a*b*h[2]+b*b*h[3])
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
			mean[t], sd[t] = dot(weights, rows.Mean[t*n:]), math.Sqrt(model.Quadratic(weights, h))
		}
	}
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
	for at := 0; at < len(dst); at += n {
		z, h := dst[at:at+n], rows.Covariance[at*n:(at+n)*n]
		for i := range z {
			z[i] = rows.Returns[at+i] - rows.Mean[at+i]
		}
		if n == 2 {
			det := h[0]*h[3] - h[2]*h[2]
			if z[0], z[1] = z[0]/math.Sqrt(h[0]), (z[1]*h[0]-z[0]*h[2])/math.Sqrt(h[0]*det); !(det > model.Collinear*h[0]*h[3]) {
				z[0] = math.NaN()
			}
		} else if model.Cholesky(w.factor, h, n) == n {
			model.Whiten(z, w.factor, z)
		} else {
			z[0] = math.NaN()
		}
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
