package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/measures"
)

// Trading holds the keys of [evaluation] that say how portfolios and hedges are kept.
type Trading struct {
	RebalanceEvery int        `toml:"rebalance_every" in:"[1,10000000]" doc:"rows between trades; in between, holdings drift and a hedge keeps its ratio"`
	Cost           float64    `toml:"cost" in:"[0,1000]" doc:"basis points of the value that is traded, taken from a portfolio's return"`
	RowsPerYear    float64    `toml:"rows_per_year" in:"(0,100000000]" doc:"for annual figures (if not set, from the dates, or 252)"`
	Hedge          [][]string `toml:"hedge" doc:"pairs [series, instrument] to hedge (if not set, all pairs of up to 10 series)"`
}

// A Hedge sells one series against another. Both are counted from 0.
type Hedge struct {
	Name               string
	Series, Instrument int
}

// OnDecisions reports whether the measure looks at a portfolio's or a hedge's returns.
func (m *Measure) OnDecisions() bool {
	return m.Needs() == measures.Portfolios || m.Needs() == measures.Hedges
}

// Rebalances reports whether portfolios are traded just before a row. They are so on the first row
// that is scored, and at regular steps before and after the first held-out one.
func (d *Design) Rebalances(row int) bool {
	return row == d.Stretches[0].From || (row-d.Split)%d.Evaluation.RebalanceEvery == 0
}

// planDecisions settles the hedges and the length of a year, if a measure needs them.
func (l *loader) planDecisions(d *Design) error {
	e := d.Evaluation
	wanted := func(need measures.Need) bool {
		return slices.ContainsFunc(l.Measures, func(m *Measure) bool { return m.Needs() == need && d.scope.scores(m) })
	}
	switch {
	case e.Horizon > 1 && (e.RebalanceEvery > 1 || e.Cost > 0):
		return errors.New("horizon: a portfolio that is held and traded is scored row by row; remove horizon, " +
			"or rebalance_every and cost")
	case e.Cost > 0 && d.Process.OwnUnits:
		return errors.New("cost: it is a share of the value that is traded, which differences and amounts do not tell; remove it")
	case e.Cost > 0 && !wanted(measures.Portfolios) && !d.Scoped():
		return errors.New("cost: only portfolio-sd and sharpe are after costs; add one of those to the measures")
	case e.Hedge != nil && !wanted(measures.Hedges) && !d.Scoped():
		return errors.New("hedge: no measure looks at the hedges; add hedging-effectiveness to the measures")
	}
	for _, p := range d.Portfolios {
		sum := floats.Sum(p.Weights)
		if sum > 1.01 && !d.Process.OwnUnits && (wanted(measures.Portfolios) || e.RebalanceEvery > 1) {
			d.warn(fmt.Sprintf("the weights of portfolio %s sum to %.4g, so it borrows %.4g times its value; "+
				"for a portfolio without debt, divide them by their sum", p.Name, sum, sum-1))
		}
	}
	if wanted(measures.Portfolios) {
		d.settleYear()
		if len(l.Estimators) > 1 && !slices.ContainsFunc(d.Portfolios, Portfolio.Chosen) {
			d.Notes = append(d.Notes, "a portfolio of given weights earns the same under every estimator; "+
				"add the portfolio min-variance to compare them")
		}
	}
	if wanted(measures.Hedges) {
		return d.chooseHedges()
	}
	return nil
}

func (d *Design) settleYear() {
	if d.RowsPerYear = d.Evaluation.RowsPerYear; d.RowsPerYear > 0 {
		return
	}
	how := "as there are no dates"
	if d.RowsPerYear = 252; side.PanelOf(d.Process) != nil && side.PanelOf(d.Process).Dates != nil {
		d.RowsPerYear, how = rowsPerYear(side.PanelOf(d.Process).Dates), "judging by the dates"
	}
	d.Notes = append(d.Notes, fmt.Sprintf("annual figures take a year to have %v rows, %s; rows_per_year changes that",
		d.RowsPerYear, how))
}

// rowsPerYear returns the usual number that is near the dates' own, or else that.
func rowsPerYear(dates []time.Time) float64 {
	const year = 365.25 * 24
	found := float64(len(dates)-1) / (dates[len(dates)-1].Sub(dates[0]).Hours() / year)
	for _, usual := range []float64{1, 4, 12, 52, 252, 365} {
		if math.Abs(found/usual-1) < 0.07 {
			return usual
		}
	}
	return math.Max(math.Round(found), 1)
}

// mostPaired is the most series of which all pairs are hedged unasked.
const mostPaired = 10

func (d *Design) chooseHedges() error {
	names, given := d.Process.Series, d.Evaluation.Hedge
	if !d.Simulated() && !d.Process.Single { // each random subset has other series
		isSeries := func(name string) bool { return slices.Contains(d.everySeries(), name) }
		if slices.ContainsFunc(slices.Concat(given...), isSeries) {
			return errors.New("hedge: each random subset has other series; remove subset, or name their places, as in 1,2")
		}
		names = nil
		for i := range d.Process.Series {
			names = append(names, strconv.Itoa(i+1))
		}
	}
	if given == nil && len(names) > mostPaired {
		return fmt.Errorf("hedge: %d series have too many pairs; name each series and the instrument that hedges it", len(names))
	}
	for i := 0; i < len(names) && d.Evaluation.Hedge == nil; i++ {
		for _, other := range slices.Delete(slices.Clone(names), i, i+1) {
			given = append(given, []string{names[i], other})
		}
	}
	for _, pair := range given {
		if len(pair) != 2 || pair[0] == pair[1] {
			return fmt.Errorf("hedge: found %q; name a series, and then another that hedges it", pair)
		}
		for _, name := range pair {
			if !slices.Contains(names, name) {
				return fmt.Errorf("hedge: there is no series %q; %s", name, conf.Suggest(name, names))
			}
		}
		hedge := Hedge{pair[0] + "/" + pair[1], slices.Index(names, pair[0]), slices.Index(names, pair[1])}
		if slices.ContainsFunc(d.Hedges, func(other Hedge) bool { return other.Name == hedge.Name }) {
			return fmt.Errorf("hedge: %s stands twice; name it once", hedge.Name)
		}
		d.Hedges = append(d.Hedges, hedge)
	}
	return nil
}
