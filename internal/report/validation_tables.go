package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/report/figure"
	"github.com/covlab/covlab/internal/report/table"
)

func columnsOf(group string, names ...string) (columns []table.Column) {
	for _, name := range names {
		columns = append(columns, table.Column{Group: group, Name: name})
	}
	return columns
}

func plainCells(texts ...string) (cells []table.Cell) {
	for _, text := range texts {
		cells = append(cells, table.Cell{Text: text})
	}
	return cells
}

func (v *validation) amount(x float64) string {
	if math.IsNaN(x) {
		return "missing"
	}
	return table.Thousands(x, v.decimals)
}

// whose names a VaR, and its model if there are several.
func (v *validation) whose(model string, level float64) string {
	return confidence(level) + " VaR" + when(len(v.Models) > 1, " of "+model)
}

// perLevel returns a table for each supplied model and level. Each gets the end of its title.
func (v *validation) perLevel(build func(r tally.Record) *table.Table) (blocks []block) {
	for _, model := range v.Models {
		for _, r := range model.Levels {
			t := build(r)
			if t.Title += " " + v.whose(model.Name, r.Level); t.Rows == nil {
				blocks = append(blocks, block{text: t.Title + ": none."})
			} else {
				blocks = append(blocks, block{table: t, name: t.Title})
			}
		}
	}
	return blocks
}

// outcomeNames heads the columns of the one or two outcomes.
func (v *validation) outcomeNames() []string {
	if v.Hypothetical == nil {
		return []string{"actual"}
	}
	return []string{"actual", "hypothetical"}
}

func (v *validation) countCells(c tally.Count) []table.Cell {
	return plainCells(strconv.Itoa(c.Actual), strconv.Itoa(c.Hypothetical))[:len(v.outcomeNames())]
}

func zoneCells(q tally.Quarter) []table.Cell {
	multiplier := table.Missing
	if q.Multiplier > 0 {
		multiplier = table.Fixed(q.Multiplier, 2)
	}
	return []table.Cell{{Text: tally.Zones[q.Zone], Mark: alert(q.Zone > 0)}, {Text: multiplier}}
}

func (v *validation) baselNote() string {
	return join(" ", when(v.Hypothetical != nil, "The larger count decides."),
		when(v.HasGaps(), "A missing outcome or VaR counts as an exception."),
		"Zones follow the binomial law; the multiplier is that of MAR32.9, for 250 days at 99%.")
}

func (v *validation) baselTable() []block {
	last, year := len(v.Actual)-1, min(len(v.Actual), inference.BaselDays)
	t := &table.Table{
		Title: fmt.Sprintf("Exceptions in the last %s, %s", count(year, v.unit()), v.span(last+1-year, last)),
		Stub:  []string{"model", "VaR"}, Note: v.baselNote(), Alerted: "not green",
		Columns: columnsOf("", slices.Concat([]string{"expected"}, v.outcomeNames(), []string{"zone", "multiplier"})...),
	}
	for _, model := range v.Models {
		for _, r := range model.Levels {
			latest := r.Latest()
			expected := table.Fixed(r.Level*float64(latest.Year.Days), 1)
			cells := slices.Concat(plainCells(expected), v.countCells(latest.Year), zoneCells(latest))
			t.Rows = append(t.Rows, table.Row{Labels: []string{model.Name, confidence(r.Level)}, Cells: cells})
		}
	}
	return []block{{table: t, name: "basel"}}
}

func (v *validation) historyTable(r tally.Record) *table.Table {
	t := &table.Table{Title: "History of the", Stub: []string{"quarter to"}, Note: v.baselNote(), Alerted: "not green"}
	t.Columns = slices.Concat(
		columnsOf("in the quarter", append([]string{v.unit() + "s"}, v.outcomeNames()...)...),
		columnsOf("in the 250 "+v.unit()+"s to its end", append(v.outcomeNames(), "zone", "multiplier")...))
	for _, q := range r.Quarters {
		year := append(v.countCells(q.Year), zoneCells(q)...)
		if q.Year.Days < inference.BaselDays {
			year = slices.Repeat(plainCells(table.Missing), len(year))
		}
		t.Rows = append(t.Rows, table.Row{Labels: []string{v.Day(q.Last)},
			Cells: slices.Concat(plainCells(strconv.Itoa(q.Own.Days)), v.countCells(q.Own), year)})
	}
	if r.Level != inference.BaselLevel {
		t.Columns = t.Columns[:len(t.Columns)-1]
		for k := range t.Rows {
			t.Rows[k].Cells = t.Rows[k].Cells[:len(t.Columns)]
		}
	}
	return t
}

func (v *validation) exceptionTable(r tally.Record) *table.Table {
	names := append(v.outcomeNames(), "VaR", "beyond it", "loss over VaR")
	if r.Shortfall != nil {
		names = append(names, "ES")
	}
	t := &table.Table{
		Title: "Exceptions of the", Stub: []string{"date"}, Columns: columnsOf("", names...), Alerted: "exception",
	}
	if v.Hypothetical != nil {
		t.Note = `The columns "beyond it" and "loss over VaR" take the worse of the two outcomes.`
	}
	if v.Dates == nil {
		t.Stub[0] = "row"
	}
	for _, day := range r.Exceptions {
		var cells []table.Cell
		quantile, worst := r.ValueAtRisk[day], math.Inf(1)
		for _, outcomes := range [][]float64{v.Actual, v.Hypothetical}[:len(v.outcomeNames())] {
			marked := v.Hypothetical != nil && tally.IsException(outcomes[day], quantile)
			cells = append(cells, table.Cell{Text: v.amount(outcomes[day]), Mark: alert(marked)})
			worst = min(worst, outcomes[day])
		}
		cells = append(cells, plainCells(v.amount(quantile), table.Thousands(quantile-worst, v.decimals),
			table.Fixed(worst/quantile, 2))...)
		if r.Shortfall != nil {
			cells = append(cells, table.Cell{Text: v.amount(r.Shortfall[day])})
		}
		t.Rows = append(t.Rows, table.Row{Labels: []string{v.Day(day)}, Cells: cells})
	}
	return t
}

// chance writes a probability, and never as certain.
func chance(p float64) string {
	switch {
	case p < 0.005:
		return "<1%"
	case p > 0.995:
		return ">99%"
	}
	return table.Fixed(100*p, 0) + "%"
}

func (v *validation) powerTable(r tally.Record) *table.Table {
	t := &table.Table{
		Title: "Chances with a wrong", Stub: []string{"true rate of exceptions"},
		Columns: columnsOf("", "VaR too small by", "Kupiec's test rejects", "the verdict rejects, at least", "green zone"),
		Note: fmt.Sprintf("For independent exceptions, with %s tested and %d in the zone. The first row is a right VaR. "+
			"The second column assumes normal outcomes; with heavier tails the VaR is further off.",
			count(v.Design.Stretch("out").Count(), v.unit()), r.Latest().Year.Days),
	}
	for _, p := range r.Powers {
		t.Rows = append(t.Rows, table.Row{Labels: []string{percent(p.Rate)},
			Cells: plainCells(table.Fixed(100*p.Understated, 0)+"%", chance(p.Kupiec), chance(p.Verdict), chance(p.Green))})
	}
	return t
}

// testTables has a table for each level, with the tests down and the models across.
func (v *validation) testTables() (blocks []block) {
	tests := filter(v.scores, func(c *cell) bool { return v.leads(c) && (v.isTest(c) || c.Measure == coverage) })
	for _, group := range split(tests, v.level) {
		value := v.values(group)
		t := v.pivot(group, []axis{v.measure}, []axis{v.estimator}, func(c *cell) table.Cell {
			shown := value(c)
			if c.Measure == coverage {
				shown = table.Cell{Text: table.Fixed(100*c.Value, 2) + "%"}
			}
			return shown
		})
		t.Title = fmt.Sprintf("Tests at %s, on %s of %s", confidence(plan.LevelOf(group[0].Level)),
			count(v.Design.Stretch("out").Count(), v.unit()), v.Design.Sheet.Outcome)
		t.Note = "Coverage is the share of exceptions. The others are p-values, marked if below " + percent(v.m.Size) + "."
		if !v.brief {
			t.Columns = append(t.Columns, table.Column{Name: "what it is", Prose: true})
			for k, row := range t.Rows {
				doc := v.doc(strings.TrimSuffix(row.Labels[0], " p"))
				t.Rows[k].Cells = append(row.Cells, table.Cell{Text: strings.TrimPrefix(doc, "rejections by ")})
			}
		}
		blocks = append(blocks, block{table: t, name: "tests " + confidence(plan.LevelOf(group[0].Level))})
	}
	return blocks
}

// charts has a panel for each model, level and outcome.
func (v *validation) charts() (blocks []block) {
	for _, model := range v.Models {
		for _, r := range model.Levels {
			var panels []figure.Panel
			for k, name := range []string{v.Design.Sheet.Outcome, v.Design.Sheet.Hypothetical}[:len(v.outcomeNames())] {
				panels = append(panels, v.chart(name, [][]float64{v.Actual, v.Hypothetical}[k], r))
			}
			title := v.whose(model.Name, r.Level)
			blocks = append(blocks, figured(title, title, "An exception is a loss beyond the VaR.", panels, itself)...)
		}
	}
	return blocks
}

func (v *validation) chart(name string, outcomes []float64, r tally.Record) figure.Panel {
	beyond, found := blanks(len(outcomes)), 0
	for day, outcome := range outcomes {
		if outcome < r.ValueAtRisk[day] {
			beyond[day] = outcome
			found++
		}
	}
	series := []figure.Series{{Name: count(found, "exception"), Role: figure.Hits, Y: beyond}, {Name: "VaR", Y: r.ValueAtRisk}}
	if r.Shortfall != nil {
		series = append(series, figure.Series{Name: "ES", Y: r.Shortfall})
	}
	return paths(timeline(v.Dates, len(outcomes)), name,
		append(series, figure.Series{Name: "P&L", Role: figure.Data, Y: outcomes})...)
}
