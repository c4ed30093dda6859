package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/report/figure"
	"github.com/covlab/covlab/internal/report/table"
	"github.com/covlab/covlab/measures"
)

const (
	// maxPanels is the most panels of a figure, and maxFigures the most figures
	// of one kind.
	maxPanels, maxFigures = 12, 12
	// margin is the half-width of a 95% interval, in standard errors.
	margin = 1.96
)

func (s *study) figures() []block {
	scores := filter(s.scores, func(c *cell) bool { return s.leads(c) && c.N > 0 })
	curves, swept := s.curves(slices.Concat(scores, s.parameters, s.ratios()))
	dots := s.dots(filter(slices.Concat(scores, s.parameters), func(c *cell) bool { return !swept[c] }))
	return slices.Concat(s.simulatedPaths(), s.realPaths(), curves, dots, s.heatMaps())
}

// figured returns a figure with a panel for each of the first few items, or
// nothing. An item may have no panel.
func figured[T any](name, title, caption string, items []T, panel func(T) figure.Panel) []block {
	f := &figure.Figure{Title: title, Caption: caption}
	for k, item := range items {
		if len(f.Panels) == maxPanels {
			f.Caption += fmt.Sprintf(" %d more are not drawn.", len(items)-k)
			break
		}
		if p := panel(item); p != nil {
			f.Panels = append(f.Panels, p)
		}
	}
	if f.Panels == nil {
		return nil
	}
	return []block{{figure: f, name: name}}
}

func first[T any](items []T, most int) []T { return items[:min(len(items), most)] }

// panelTitle says how a panel's cells differ from the others of their figure.
func (s *study) panelTitle(own *cell, all []*cell) (title string) {
	for _, a := range varying(all, s.design, s.portfolio, s.level) {
		if label := a.label(own); a.name == s.level.name && label != "" {
			title = join(", ", title, label+" VaR")
		} else {
			title = join(", ", title, label)
		}
	}
	return cmp.Or(title, own.Measure)
}

// reference returns the value that a measure should have, if there is one.
func (s *study) reference(c *cell) figure.Reference {
	switch {
	case s.goal(c.Measure) == measures.NearSize || c.Measure == likelihoodRatio:
		return figure.Reference{Name: "size", Value: s.m.Size}
	case s.goal(c.Measure) == measures.NearLevel:
		return figure.Reference{Name: "level", Value: levelOf(c.Level)}
	case c.statistic == "bias":
		return figure.Reference{Name: "no bias"}
	case c.statistic == "interval":
		return figure.Reference{Name: "95%", Value: 0.95}
	}
	return figure.Reference{}
}

// interval returns a cell's 95% interval. That of a share is Wilson's, which
// stays within 0 and 1 and has a width at either.
func (s *study) interval(c *cell) (from, to float64) {
	n := float64(c.N)
	if i := slices.IndexFunc(s.m.Design(c.Design).Stretches, func(t plan.Stretch) bool { return t.Name == c.Sample }); c.single && c.Measure == coverage && i >= 0 {
		stretch := s.m.Design(c.Design).Stretches[i]
		n = float64(stretch.To - stretch.From)
	} else if c.single || !s.isShare(c) {
		return c.Value - margin*c.MCSE, c.Value + margin*c.MCSE
	}
	z := margin * margin / n
	half := math.Sqrt(z*c.Value*(1-c.Value) + z*z/4)
	return (c.Value + z/2 - half) / (1 + z), (c.Value + z/2 + half) / (1 + z)
}

// dots draws each measure that has a goal by estimator, losses first.
func (s *study) dots(cells []*cell) (blocks []block) {
	cells = filter(cells, func(c *cell) bool { return (s.isLoss(c.Measure) || s.reference(c).Name != "") && !s.isTest(c) })
	losses := listed("", []string{"true"}, func(c *cell) string { return strconv.FormatBool(s.isLoss(c.Measure)) })
	for _, all := range first(split(cells, losses, s.measure), maxFigures) {
		if s.estimator.shared(all) != "" {
			continue
		}
		var caption string
		if slices.ContainsFunc(all, func(c *cell) bool { return c.N > 1 }) {
			caption = "Lines are 95% Monte Carlo intervals. As good means that it cannot be told from the best on the same panels, where intervals may overlap and still differ."
		} else if all[0].single && all[0].Measure == coverage {
			caption = "Lines are 95% intervals, if hits are independent."
		} else if all[0].single && all[0].Measure == tickLoss {
			caption = "As good means that it is in the " + percent(1-s.m.Size) + " Model Confidence Set."
		}
		var include []float64
		for _, c := range all {
			if _, to := s.interval(c); s.isShare(c) { // rates share one axis
				include = []float64{0, slices.Max(append(include, to))}
			}
		}
		title, name := s.titled(s.subject(all[0].Measure), all)
		blocks = append(blocks, figured(name, title, caption, split(all, s.portfolio, s.level, s.design), func(group []*cell) figure.Panel {
			p := &figure.Dots{Title: s.panelTitle(group[0], all), Goal: s.reference(group[0]), Include: include}
			for _, row := range split(group, s.estimator) {
				c := row[0]
				dot := figure.Dot{Label: c.Estimator, Value: c.Value, Published: math.NaN(), Best: c.mark == table.Best, Tied: c.mark == table.Tied}
				if published, ok := s.published[c.Key]; ok {
					dot.Published = published
				}
				dot.From, dot.To = s.interval(c)
				p.Rows = append(p.Rows, dot)
			}
			return p
		})...)
	}
	return blocks
}

// A position places a design or an estimator on the curve that it belongs to.
type position struct {
	key, curve string
	x          float64
}

// positions finds the entries that were swept over three or more numbers. Of
// several such keys, the last one runs across.
func positions(entries []plan.Entry) map[string]position {
	found, points := map[string]position{}, map[[2]string]int{}
	for _, e := range entries {
		for k, swept := range slices.Backward(e.Sweep) {
			if x, err := strconv.ParseFloat(swept.Value, 64); err == nil && table.Finite(x) {
				curve := e.Group
				if strings.Contains(curve, "{") || curve == swept.Key {
					curve = e.Kind
				}
				for _, other := range slices.Delete(slices.Clone(e.Sweep), k, k+1) {
					curve += ", " + other.Key + " " + other.Value
				}
				found[e.Name] = position{swept.Key, curve, x}
				points[[2]string{swept.Key, curve}]++
				break
			}
		}
	}
	for name, p := range found {
		if points[[2]string{p.key, p.curve}] < 3 {
			delete(found, name)
		}
	}
	return found
}

// curves draws each measure over every swept number, and returns the cells that
// a sweep of designs has shown.
func (s *study) curves(cells []*cell) (blocks []block, shown map[*cell]bool) {
	var designs, estimators []plan.Entry
	for _, d := range s.m.Designs {
		designs = append(designs, d.Entry)
	}
	for _, e := range s.m.Estimators {
		estimators = append(estimators, e.Entry)
	}
	cells = filter(cells, func(c *cell) bool { return c.N > 0 && !s.isTest(c) && c.Measure != confidenceSet })
	shown = map[*cell]bool{}
	for k, along := range []axis{s.design, s.estimator} {
		at, lines := positions([][]plan.Entry{designs, estimators}[k]), []axis{s.estimator, s.design}[k]
		swept := filter(cells, func(c *cell) bool { return at[along.of(c)].key != "" })
		key := listed("", nil, func(c *cell) string { return at[along.of(c)].key })
		curve := listed("", nil, func(c *cell) string { return at[along.of(c)].curve })
		for _, all := range first(split(swept, key, s.measure), maxFigures) {
			title, name := s.titled(s.subject(all[0].Measure), all)
			caption := map[bool]string{false: "Bars are 95% Monte Carlo intervals."}[all[0].single]
			var panels [][]*cell
			for _, group := range split(all, curve, s.portfolio, s.level) {
				for chunk := range slices.Chunk(split(group, lines, s.versus), figure.MaxLines) {
					panels = append(panels, slices.Concat(chunk...))
				}
			}
			blocks = append(blocks, figured(name+" by "+key.of(all[0]), title+", by "+key.of(all[0]), caption, panels, func(group []*cell) figure.Panel {
				p := s.curve(group, lines, func(c *cell) float64 { return at[along.of(c)].x })
				p.Title, p.XLabel = join(", ", curve.of(group[0]), group[0].Portfolio, levelName(group[0].Level)), key.of(group[0])
				for _, c := range group {
					shown[c] = shown[c] || k == 0
				}
				return p
			})...)
		}
	}
	return blocks, shown
}

func (s *study) curve(cells []*cell, lines axis, x func(*cell) float64) *figure.Lines {
	p := &figure.Lines{Curve: true, Level: s.reference(cells[0])}
	for _, c := range cells {
		p.X = append(p.X, x(c))
	}
	slices.Sort(p.X)
	p.X = slices.Compact(p.X)
	for _, line := range split(cells, lines, s.versus) {
		series := figure.Series{Name: join(" against ", lines.of(line[0]), line[0].Versus), Y: blanks(len(p.X)), From: blanks(len(p.X)), To: blanks(len(p.X))}
		for _, c := range line {
			k := slices.Index(p.X, x(c))
			series.Y[k] = c.Value
			series.From[k], series.To[k] = s.interval(c)
		}
		p.Series = append(p.Series, series)
	}
	return p
}

func blanks(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func (s *study) heatMaps() (blocks []block) {
	for _, all := range split(filter(s.pairs, func(c *cell) bool { return s.leads(c) && c.Measure != likelihoodRatio }), s.measure) {
		title, name := s.titled(s.subject(all[0].Measure), all)
		caption := "The deeper the colour, the more often one is significantly better than the other. Numbers are the row's wins | its losses."
		if all[0].single {
			caption = "A cell is coloured where one is significantly better than the other, at size " + percent(s.m.Size) + "."
		}
		blocks = append(blocks, figured(name, title, caption, split(all, s.portfolio, s.level, s.design), func(group []*cell) figure.Panel {
			cells, _ := s.oneSided(group)
			p := &figure.Heat{Title: s.panelTitle(cells[0], all)}
			for _, column := range split(cells, s.versus) {
				p.Columns = append(p.Columns, column[0].Versus)
			}
			for _, row := range split(cells, s.estimator) {
				duels := slices.Repeat([]figure.Duel{{Lead: math.NaN()}}, len(p.Columns))
				for _, c := range row {
					if other := s.mirror(c); other != nil {
						duels[slices.Index(p.Columns, c.Versus)] = figure.Duel{Lead: c.Value - other.Value, Text: strings.TrimPrefix(s.duel(c).Text, "tie")}
					}
				}
				p.Rows, p.Cells = append(p.Rows, row[0].Estimator), append(p.Cells, duels)
			}
			return p
		})...)
	}
	return blocks
}
