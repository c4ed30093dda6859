package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/diagnostics"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/report/table"
	"github.com/covlab/covlab/internal/store"
	"github.com/covlab/covlab/internal/tally"
)

// A verdict ranks the estimators on one design, sample, measure, portfolio and level.
type verdict struct {
	// best holds exact ties too, tied those that cannot be told from them, and
	// worse the rest.
	best, tied, worse []*cell
	// untested says why nothing could be told apart, if that is so.
	untested string
}

func (v verdict) all() []*cell { return slices.Concat(v.best, v.tied, v.worse) }

// judge sets the verdicts, and marks the cells by them.
func (s *study) judge() {
	s.addConfidenceSets()
	ranked := filter(slices.Concat(s.scores, s.likelihoods), func(c *cell) bool { return table.Finite(c.Gap) })
	critical := map[int]float64{}
	for _, group := range split(ranked, s.sample, s.measure, s.portfolio, s.level, s.design) {
		var v verdict
		best := group[max(slices.IndexFunc(group, func(c *cell) bool { return c.Best }), 0)]
		if best.single && (best.Measure != tickLoss || s.sibling(best, confidenceSet) == nil) {
			v.untested = "not tested on one panel"
		} else if !best.single && best.N < 2 {
			v.untested = "too few replications to tell"
		}
		for _, row := range split(group, s.estimator) {
			c, tied := row[0], false
			if p := s.sibling(c, confidenceSet); c.single {
				tied = p != nil && p.Value >= s.m.Size
			} else {
				// The two share at least this many panels.
				degrees := max(c.N-best.Failed-1, 1)
				if critical[degrees] == 0 {
					critical[degrees] = distuv.StudentsT{Sigma: 1, Nu: float64(degrees)}.Quantile(1 - s.m.Size/2)
				}
				tied = math.IsNaN(c.GapSE) || c.Gap <= critical[degrees]*c.GapSE
			}
			switch {
			case c.Best:
				c.mark, v.best = table.Best, append(v.best, c)
			case tied && v.untested == "":
				c.mark, v.tied = table.Tied, append(v.tied, c)
			default:
				v.worse = append(v.worse, c)
			}
		}
		if v.best != nil {
			s.verdicts = append(s.verdicts, v)
		}
	}
}

// addConfidenceSets adds the Model Confidence Set's p-values on each single
// panel as scores, and the tick losses too if the study did not ask for them.
func (s *study) addConfidenceSets() {
	for _, d := range s.m.Designs {
		for _, stretch := range d.Stretches {
			key := plan.Key{Design: d.Name, Sample: stretch.Name}
			if !d.Single || s.brief && !s.leads(&cell{Cell: tally.Cell{Key: key}}) {
				continue
			}
			for _, key.Portfolio = range s.m.Portfolios {
				for _, key.Level = range s.m.Levels {
					s.addConfidenceSet(key, stretch)
				}
			}
		}
	}
}

func (s *study) addConfidenceSet(key plan.Key, stretch plan.Stretch) {
	var names []string
	var losses [][]float64
	var means []float64
	for _, key.Estimator = range s.m.EstimatorNames() {
		returns, quantiles := s.tails(key)
		if len(returns) < stretch.To || len(quantiles) < stretch.To {
			continue
		}
		loss := make([]float64, stretch.To-stretch.From)
		diagnostics.TickLoss(loss, returns[stretch.From:stretch.To], quantiles[stretch.From:stretch.To], levelOf(key.Level))
		if mean := stat.Mean(loss, nil); table.Finite(mean) {
			names, losses, means = append(names, key.Estimator), append(losses, loss), append(means, mean)
		}
	}
	if len(names) < 2 {
		return
	}
	p, err := diagnostics.ConfidenceSet(losses, uint64(s.m.Seed))
	if err != nil { // too few rows: the verdict says that it is not tested
		return
	}
	add := func(measure string, value, gap float64) {
		if key.Measure = measure; s.cells[key] == nil {
			s.cells[key] = &cell{Cell: tally.Cell{Key: key, Value: value, MCSE: math.NaN(), N: 1, Best: gap == 0, Gap: gap}, single: true}
			s.scores = append(s.scores, s.cells[key])
		}
	}
	for k, name := range names {
		key.Estimator = name
		add(tickLoss, means[k], means[k]-slices.Min(means))
		add(confidenceSet, p[k], math.NaN())
	}
}

// tails returns the returns and VaR of a key's estimator, portfolio and level.
func (s *study) tails(key plan.Key) (returns, quantiles []float64) {
	trace := plan.Key{Design: key.Design, Estimator: key.Estimator, Portfolio: key.Portfolio, Measure: store.Returns}
	returns = s.Traces[trace]
	trace.Measure, trace.Level = store.ValueAtRisk, key.Level
	return returns, s.Traces[trace]
}
