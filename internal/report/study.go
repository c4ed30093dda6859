package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/lab/verdict"
	"github.com/covlab/covlab/internal/report/table"
	"github.com/covlab/covlab/measures"
)

// A study is a result with its cells sorted by the part they play.
type study struct {
	*tally.Result
	m *store.Manifest
	// brief asks for what a terminal has room for.
	brief     bool
	cells     map[plan.Key]*cell
	published map[plan.Key]float64
	// Scores judge forecasts, and pairs compare two estimators.
	scores, pairs, parameters, likelihoods []*cell

	design, estimator, versus, sample, measure, portfolio, level axis
	rankings                                                     []ranking
}

// A cell is a tally's, with what the report has worked out about it.
type cell struct {
	tally.Cell
	single  bool
	entrant verdict.Entrant
	mark    table.Mark
	// parameter and statistic split a measure such as bias-a.
	parameter, statistic string
}

// The measures that get a treatment of their own.
const (
	coverage, tickLoss, confidenceSet = "coverage", tally.TickLoss, tally.ConfidenceSet
	coverageSpread                    = "coverage-sd"
	trafficLight, likelihoodRatio     = "traffic-light-", "likelihood-ratio"
)

var (
	parameterStatistics = []string{"estimate", "bias", "rmse", "interval"}
	likelihoodMeasures  = []string{"log-likelihood", "aic", "bic"}
)

func newStudy(r *tally.Result, brief bool) *study {
	s := &study{Result: r, m: r.Manifest, brief: brief, cells: map[plan.Key]*cell{}, published: map[plan.Key]float64{}}
	s.setAxes()
	for _, p := range s.m.Published {
		s.published[p.Key] = p.Value
	}
	single := map[string]bool{}
	for _, d := range s.m.Designs {
		single[d.Name] = d.Single
	}
	all := make([]cell, 0, len(r.Cells)+len(r.Derived))
	for _, c := range slices.Concat(r.Cells, r.Derived) {
		if s.cells[c.Key] == nil {
			all = append(all, cell{Cell: c, single: single[c.Design]})
			s.cells[c.Key] = &all[len(all)-1]
		}
	}
	for k := range all {
		s.classify(&all[k])
	}
	s.mark()
	return s
}

// classify leaves out the cells that are shown as part of another.
func (s *study) classify(c *cell) {
	for _, suffix := range []string{"-p", "-statistic", "-se", "-t"} {
		if base, ok := strings.CutSuffix(c.Measure, suffix); ok && c.single && s.sibling(c, base) != nil {
			return
		}
	}
	if strings.HasSuffix(c.Measure, likelihoodRatio+"-statistic") { // of a test that is withheld
		return
	}
	statistic, parameter, _ := strings.Cut(c.Measure, "-")
	switch {
	case c.Versus != "":
		s.pairs = append(s.pairs, c)
	case parameter != "" && slices.Contains(parameterStatistics, statistic):
		c.parameter, c.statistic = parameter, statistic
		s.parameters = append(s.parameters, c)
	case slices.Contains(likelihoodMeasures, c.Measure):
		s.likelihoods = append(s.likelihoods, c)
	case c.single && strings.HasPrefix(c.Measure, trafficLight) && c.Measure != trafficLight+"green":
	default:
		s.scores = append(s.scores, c)
	}
}

// sibling returns the cell that differs from c in its measure alone, or nil.
func (s *study) sibling(c *cell, measure string) *cell {
	key := c.Key
	key.Measure = measure
	return s.cells[key]
}

// beside returns the value of the measure that is c's with a suffix, or NaN.
func (s *study) beside(c *cell, suffix string) float64 {
	if other := s.sibling(c, c.Measure+suffix); other != nil {
		return other.Value
	}
	return math.NaN()
}

func (s *study) goal(measure string) measures.Goal { return tally.Goal(s.m, measure) }

func (s *study) isLoss(measure string) bool {
	return measure == tickLoss || s.goal(measure) == measures.Lowest || s.goal(measure) == measures.Highest
}

// doc says in words what a measure is.
func (s *study) doc(measure string) string {
	if o := s.m.Output(measure); o != nil {
		return o.Doc
	}
	return map[string]string{
		inference.EveryTest: "all of an estimator's tests, taken as one",
		coverageSpread:      "standard deviation of the coverage over the replications",
		likelihoodRatio:     "rejections of the smaller model by the likelihood-ratio test",
	}[measure]
}

// leads reports whether a cell is of the sample that its design is judged on:
// out of sample if there is one.
func (s *study) leads(c *cell) bool {
	return c.Sample == "out" || c.Sample == "in" &&
		!slices.ContainsFunc(s.m.Design(c.Design).Stretches, func(t plan.Stretch) bool { return t.Name == "out" })
}

// maxOutputs is the most outputs of one measure, such as arch-1, arch-2 and so
// on, that a terminal or the figures show.
const maxOutputs = 4

// leading keeps the first few outputs of each measure.
func (s *study) leading(cells []*cell) []*cell {
	seen, late := map[string]int{}, map[string]bool{}
	for _, o := range s.m.Outputs {
		seen[o.Measure]++
		late[o.Name] = seen[o.Measure] > maxOutputs
	}
	return filter(cells, func(c *cell) bool { return !late[c.Measure] })
}

func (s *study) setAxes() {
	var designs, outputs, samples, hedges []string
	for _, d := range s.m.Designs {
		designs, hedges = append(designs, d.Name), remark.AppendNew(hedges, d.Hedges...)
	}
	for _, whole := range []string{"out", "in"} {
		for _, d := range s.m.Designs {
			for _, t := range d.Stretches {
				if strings.HasPrefix(t.Name, whole) && !slices.Contains(samples, t.Name) {
					samples = append(samples, t.Name)
				}
			}
		}
	}
	for _, o := range s.m.Outputs {
		outputs = append(append(outputs, o.Name),
			map[string][]string{coverage: {coverageSpread}, tickLoss: {confidenceSet}}[o.Name]...)
	}
	s.design = listed("design", designs, func(c *cell) string { return c.Design })
	s.estimator = listed("estimator", s.m.EstimatorNames(), func(c *cell) string { return c.Estimator })
	s.versus = listed("against", s.m.EstimatorNames(), func(c *cell) string { return c.Versus })
	s.sample = listed("sample", samples, func(c *cell) string { return c.Sample })
	s.measure = listed("measure", slices.Concat(outputs, []string{inference.EveryTest, tickLoss, confidenceSet},
		likelihoodMeasures), func(c *cell) string { return c.Measure })
	s.portfolio = listed("portfolio", slices.Concat([]string{""}, s.m.Portfolios, hedges),
		func(c *cell) string { return c.Portfolio })
	s.level = listed("level", append([]string{""}, s.m.Levels...), func(c *cell) string { return c.Level })
	s.level.show = levelName
}

// isHedge reports whether a cell's portfolio is a hedge.
func (s *study) isHedge(c *cell) bool {
	return c.Level == "" && slices.Contains(s.m.Design(c.Design).Hedges, c.Portfolio)
}

func levelName(level string) string {
	if level == "" {
		return ""
	}
	return percent(plan.LevelOf(level))
}

// where says what the cells share, leaving out what the study has only one of.
func (s *study) where(cells []*cell) string {
	var parts []string
	if design := s.design.shared(cells); len(s.m.Designs) > 1 && design != "" {
		parts = append(parts, "design "+design)
	}
	if sample := s.sample.shared(cells); sample != "" &&
		(sample != "in" || len(s.sample.order) > 1 || s.m.Designs[0].Real) {
		whole, period, cut := strings.Cut(sample, ":")
		if parts = append(parts, map[string]string{"in": "in sample", "out": "out of sample"}[whole]); cut {
			parts = append(parts, "period "+period)
		}
	}
	if portfolio := s.portfolio.shared(cells); portfolio != "" && s.isHedge(cells[0]) {
		parts = append(parts, "hedge "+portfolio)
	} else if portfolio != "" && len(s.m.Portfolios) > 1 {
		parts = append(parts, "portfolio "+portfolio)
	}
	if level := s.level.shared(cells); level != "" {
		parts = append(parts, levelName(level)+" VaR")
	}
	return join(", ", parts...)
}

// titled returns a heading for the cells, and a name for their file.
func (s *study) titled(subject string, cells []*cell) (title, name string) {
	where := s.where(cells)
	short := strings.NewReplacer("design ", "", "portfolio ", "", "period ", "", " of sample", "", "in sample", "in",
		"% VaR", "pct")
	subject = cmp.Or(subject, "Results")
	head, _, _ := strings.Cut(subject, ":")
	if where != "" {
		subject += " (" + where + ")"
	}
	return subject, head + " " + short.Replace(where)
}

func filter(cells []*cell, keep func(*cell) bool) []*cell {
	return slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool { return !keep(c) })
}
