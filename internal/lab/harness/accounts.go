package harness

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/measures"
)

// This file works out what portfolios and hedges earn, and what their trades cost.

// gains returns each series' simple return on a row, in the data's units. Differences and amounts are their own.
func (r *replication) gains(row int) []float64 {
	r.gainsOnce.Do(func() {
		if r.allGains = r.data.Values; r.design.Process.OwnUnits {
			return
		}
		r.allGains = make([]float64, len(r.data.Values))
		for at, v, valuation := 0, r.data.Values, r.design.Valuation(); at < len(v); at++ {
			r.allGains[at] = valuation.Gain(v[at])
		}
	})
	return r.allGains[row*r.data.Series():][:r.data.Series()]
}

// grow writes the weights that some have become by the end of a row. Whatever they leave of 1 is cash
// without interest. They are NaN once all is lost.
func (r *replication) grow(after, before []float64, row int) {
	gains, unit := r.gains(row), r.design.Valuation().Unit
	if r.design.Process.OwnUnits {
		unit = 0
	}
	total := 1 + unit*dot(before, gains)
	if total <= 0 {
		total = math.NaN()
	}
	for i, gain := range gains {
		after[i] = before[i] * (1 + unit*gain) / total
	}
}

// held returns the weights with which a track's portfolio begins a row.
func (r *replication) held(t *track, k, row int) []float64 {
	if n := r.data.Series(); r.portfolios[k].Chosen() {
		return t.weights[k][row*n:][:n]
	}
	return r.portfolios[k].from(row)
}

// An account has, by row, a portfolio's return after costs, and its turnover or NaN where there is no trade.
type account struct{ returns, turnover []float64 }

// account follows a portfolio through the scored rows. The first purchase of each sample is free.
func (r *replication) account(t *track, k int) account {
	d, drifted := r.design, make([]float64, r.data.Series())
	a := account{make([]float64, d.Rows), slices.Repeat([]float64{math.NaN()}, d.Rows)}
	cost, whole := d.Evaluation.Cost/10_000, 1/d.Valuation().Unit
	for row, end := d.Stretches[0].From, d.LastScored(); row < end; row++ {
		weights := r.held(t, k, row)
		a.returns[row] = dot(weights, r.gains(row))
		if row == d.Stretches[0].From || row == d.Split || !d.Rebalances(row) {
			continue
		}
		if r.grow(drifted, r.held(t, k, row-1), row-1); r.portfolios[k].Rule == plan.Drifting {
			copy(drifted, weights) // it is never traded
		}
		a.turnover[row] = floats.Distance(weights, drifted, 1)
		a.returns[row] -= cost * a.turnover[row] * (whole + a.returns[row])
	}
	return a
}

// hedged returns, by row, what a series returns with a track's hedge and without.
func (r *replication) hedged(t *track, k int) (with, without []float64) {
	hedge := r.design.Hedges[k]
	with, without = r.data.Column(hedge.Instrument), r.data.Column(hedge.Series)
	for row, ratio := range t.ratios[k] {
		with[row] = without[row] - ratio*with[row]
	}
	return with, without
}

var errNoWeights = errors.New("a covariance forecast is singular, so that it gives no weights, " +
	"or the portfolio lost all its value")

// scoreDecisions applies the measures of a need to each portfolio or hedge.
func (s *scoring) scoreDecisions(need measures.Need, names []string, whole func(t *track, k int) measures.Sample) {
	var wanted []int
	for k, m := range s.study.Measures {
		if m.Needs() == need {
			wanted = append(wanted, k)
		}
	}
	for k := 0; k < len(names) && wanted != nil; k++ {
		samples := map[*track]measures.Sample{}
		for _, t := range s.tracks {
			if s.data != nil && s.needs(t.index, need) {
				samples[t] = whole(t, k)
			}
		}
		for _, stretch := range s.design.Stretches {
			s.look(stretch, allPortfolios, 0, func(t *track, v *view) { v.cut(samples[t], stretch) })
			s.cell.Portfolio = store.Clean(names[k])
			for _, measure := range wanted {
				s.apply(measure)
			}
		}
	}
}

// cut shows the view a stretch of a decision's rows.
func (v *view) cut(whole measures.Sample, stretch plan.Stretch) {
	part := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return stretch.Of(values, 1)
	}
	v.Returns, v.Turnover = part(whole.Returns), part(whole.Turnover)
	if v.Unhedged, v.Ratios = part(whole.Unhedged), part(whole.Ratios); !allFinite(v.Returns) {
		v.err = errNoWeights
	}
}

func (s *scoring) scorePortfoliosAndHedges() {
	s.scoreDecisions(measures.Portfolios, s.design.Evaluation.Portfolios.Keys, func(t *track, k int) measures.Sample {
		a := s.account(t, k)
		return measures.Sample{Returns: a.returns, Turnover: a.turnover}
	})
	var names []string
	for _, hedge := range s.design.Hedges {
		names = append(names, hedge.Name)
	}
	s.scoreDecisions(measures.Hedges, names, func(t *track, k int) measures.Sample {
		with, without := s.hedged(t, k)
		return measures.Sample{Returns: with, Unhedged: without, Ratios: t.ratios[k]}
	})
}

// traceDecisions keeps a single panel's accounts and hedges, and what is to be exported.
func (r *replication) traceDecisions(t *track, put func(cell store.Cell, portfolio int, values []float64)) {
	trace := func(measure, name string, values []float64) {
		put(store.Cell{Measure: measure, Portfolio: store.Clean(name)}, allPortfolios, values)
	}
	column := make([]float64, r.design.Rows)
	for k := range t.weights {
		name := r.portfolios[k].Name
		if r.needs(t.index, measures.Portfolios) {
			a := r.account(t, k)
			trace(store.NetReturn, name, a.returns)
			trace(store.Turnover, name, a.turnover)
		}
		for i := 0; i < r.data.Series() && r.design.Exports(plan.ExportWeights); i++ {
			for row := range column {
				column[row] = r.held(t, k, row)[i]
			}
			trace(store.WeightOf(i), name, column)
		}
	}
	for k, ratios := range t.ratios {
		with, without := r.hedged(t, k)
		trace(store.HedgeRatio, r.design.Hedges[k].Name, ratios)
		trace(store.Hedged, r.design.Hedges[k].Name, with)
		trace(store.Unhedged, r.design.Hedges[k].Name, without)
	}
	for cell, cells := 0, len(t.covariances)/len(column); cell < cells; cell++ {
		for row := range column {
			column[row] = t.covariances[row*cells+cell]
		}
		trace(store.CovarianceOf(cell), "", column)
	}
}
