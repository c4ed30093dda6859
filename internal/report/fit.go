package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/fit"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/report/table"
)

// A fitReport is a result of the fit command, to be shown with a row for each series
// if there are at most limit of them, and summarised otherwise.
type fitReport struct {
	*fit.Result
	limit int
}

// The limits on a terminal and on a page.
const briefSeries, pageSeries = 10, 50

// orNaN turns a number that does not exist into one that is shown as a dash.
func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

func row(label string, texts ...string) table.Row {
	r := table.Row{Labels: []string{label}}
	for _, text := range texts {
		r.Cells = append(r.Cells, table.Cell{Text: text})
	}
	return r
}

func newTable(title, stub string, columns ...string) *table.Table {
	t := &table.Table{Title: title, Stub: []string{stub}}
	for _, name := range columns {
		t.Columns = append(t.Columns, table.Column{Name: name})
	}
	return t
}

// blocksOf names tables after their titles, and leaves out the empty ones.
func blocksOf(prefix string, tables ...*table.Table) (blocks []block) {
	for _, t := range tables {
		if t != nil && len(t.Rows) > 0 {
			blocks = append(blocks, block{table: t, name: prefix + " " + t.Title})
		}
	}
	return blocks
}

func (f fitReport) opening() *document {
	var models []string
	d := &document{}
	for _, m := range f.Models {
		if models = append(models, m.Name); !m.Converged {
			d.alerts = append(d.alerts, "NOT CONVERGED: the numbers shown for "+m.Name+" are not estimates.")
		}
	}
	series := f.Data.Names
	if d.title = strings.Join(models, ", "); len(models) > 4 {
		d.title = count(len(models), "model")
	}
	if len(series) > 6 {
		d.title += " fitted to " + count(len(series), "series")
	} else {
		d.title += " fitted to " + strings.Join(series, ", ")
	}
	if d.subtitle = count(f.Data.Rows(), "return"); f.OwnUnits {
		d.subtitle = count(f.Data.Rows(), "value") + " in the file's units"
	} else if f.Percent {
		d.subtitle += " in percent"
	}
	if dates := f.Data.Dates; len(dates) > 0 {
		d.subtitle += ", " + reader.FormatDate(dates[0]) + " to " + reader.FormatDate(dates[len(dates)-1])
	}
	return d
}

// summary is the fit as a terminal shows it: the findings last, where they stay in view.
func (f fitReport) summary() *document {
	d := f.opening()
	d.add("", blocksOf("", f.description())...)
	for _, m := range f.Models {
		remarks := slices.Concat(f.remarks("Note", m.Notes), f.remarks("Warning", m.Warnings))
		d.add(when(len(f.Models) > 1, m.Name), slices.Concat(f.model(m), itemized(remarks))...)
	}
	d.add("Comparison", f.comparison()...)
	findings := f.findings()
	asked := func(warning string) bool { return strings.HasSuffix(warning, model.IsFixed) }
	if warnings := len(slices.DeleteFunc(f.warnings(), asked)); warnings > 0 {
		findings = append(findings, "See the "+when(warnings == 1, "warning")+when(warnings > 1, "warnings")+" above.")
	}
	d.add("", itemized(findings)...)
	return d
}

func (f fitReport) document() *document {
	d := f.opening()
	d.add("Findings", itemized(f.findings())...)
	d.add("Warnings", itemized(f.warnings())...)
	d.add("Comparison", slices.Concat(f.comparison(), blocksOf("", f.estimatesCompared()))...)
	for _, m := range f.Models {
		blocks := f.model(m)
		for _, b := range blocks {
			if b.table != nil && len(f.Models) > 1 { // in a paper it stands alone
				b.table.Title += ": " + m.Name
			}
		}
		d.add("Model "+m.Name, slices.Concat(blocks, itemized(f.remarks("Note", m.Notes)))...)
	}
	d.add("Figures", f.figures()...)
	d.add("Data", blocksOf("", f.description())...)
	if f.Command != nil {
		d.add("To reproduce", block{code: invocation(f.Command, f.Call)})
	}
	return d
}

func (f fitReport) model(m *fit.Model) []block {
	line := count(m.Observations, "observation") + ", " + count(m.Estimated, "estimated parameter")
	var likelihoods []string
	if m.Joint != nil {
		likelihoods = []string{"joint log-likelihood of the returns and realized measures " + table.Fixed(*m.Joint, 2),
			"partial log-likelihood of the returns alone " + table.Fixed(orNaN(m.LogLikelihood), 2)}
	} else if m.Value != nil {
		line += ", " + string(m.Criterion) + " " + table.Fixed(*m.Value, max(table.Decimals(4, *m.Value), 2))
	}
	if m.AIC != nil && m.BIC != nil {
		line += ", AIC " + table.Fixed(*m.AIC, 2) + ", BIC " + table.Fixed(*m.BIC, 2)
	}
	blocks := []block{{items: append([]string{cmp.Or(strings.Trim(m.Options, "{ }"), m.Model), line}, likelihoods...)}}
	return append(blocks, blocksOf(m.Name, slices.Concat(
		f.parameters(m), []*table.Table{f.persistence(m), walds(m)}, f.tests(m), f.forecasts(m), f.risks(m))...)...)
}

// remarks keeps every kind of remark in view. In a long list, those that end in
// the same words are cut to the first two.
func (f fitReport) remarks(kind string, texts []string) (shown []string) {
	alike := map[string]int{}
	for _, text := range texts {
		words := strings.Fields(text)
		ending := strings.Join(words[max(len(words)-3, 0):], " ")
		if alike[ending]++; len(texts) <= briefSeries || alike[ending] <= 2 && len(shown) < 3*f.limit {
			shown = append(shown, kind+": "+text)
		}
	}
	if more := len(texts) - len(shown); more > 0 {
		shown = append(shown, "--json has "+count(more, "more "+strings.ToLower(kind))+".")
	}
	return shown
}

// comparison marks the lowest criteria among models that converged, if they
// are all of the same returns.
func (f fitReport) comparison() []block {
	if len(f.Models) < 2 {
		return nil
	}
	t := newTable("Models compared", "model", "parameters", "observations", "log-likelihood", "AIC", "BIC")
	lowest, sizes := [2]float64{math.Inf(1), math.Inf(1)}, map[int]int{}
	for _, m := range f.Models {
		r := row(m.Name, strconv.Itoa(m.Estimated), strconv.Itoa(m.Observations), table.Missing,
			table.Fixed(orNaN(m.AIC), 2), table.Fixed(orNaN(m.BIC), 2))
		if m.AIC == nil || m.BIC == nil {
			t.Note = "Only a full likelihood that was maximised has these."
		} else if r.Cells[2].Text = table.Fixed(orNaN(m.LogLikelihood), 2); m.Converged {
			lowest, sizes[m.Observations] = [2]float64{min(lowest[0], *m.AIC), min(lowest[1], *m.BIC)},
				sizes[m.Observations]+1
		}
		if m.Joint != nil {
			r.Labels[0], r.Cells[2].Text = m.Name+" (partial)", table.Fixed(orNaN(m.LogLikelihood), 2)
		}
		if !m.Converged {
			r.Labels[0] += " (not converged)"
		}
		t.Rows = append(t.Rows, r)
	}
	for i, m := range f.Models {
		for k, value := range []*float64{m.AIC, m.BIC} {
			if m.Converged && orNaN(value) == lowest[k] && len(sizes) == 1 && sizes[m.Observations] > 1 {
				t.Rows[i].Cells[3+k].Mark = table.Best
			}
		}
	}
	otherRows := false
	if k := slices.IndexFunc(f.Models, func(m *fit.Model) bool { return m.Joint != nil }); k >= 0 {
		otherRows = slices.ContainsFunc(f.Models, func(m *fit.Model) bool { return m.Observations != f.Models[k].Observations })
		t.Note = join(" ", t.Note, "A partial one is that of the returns, without the realized measures.")
	}
	if len(sizes) > 1 || otherRows {
		t.Note = join(" ", t.Note, "Likelihoods of different numbers of observations cannot be compared.")
	}
	ratios := newTable("Likelihood-ratio tests", "model", "statistic", "degrees", "p")
	ratios.Stub = append(ratios.Stub, "against")
	var notes []string
	for _, test := range f.Ratios {
		r := row(test.Large, table.Fixed(test.Statistic, 2), strconv.Itoa(test.Degrees), table.P(orNaN(test.P)))
		r.Labels = append(r.Labels, test.Small)
		ratios.Rows = append(ratios.Rows, r)
		notes = remark.AppendNew(notes, map[string]string{
			"robust":    "p allows for heavy tails, two steps and bounds, so it can differ from the statistic's chi-square tail.",
			"bootstrap": "p comes from refits to panels of the smaller model.",
			"":          "No p: " + test.Reason + ".",
		}[test.Method])
	}
	ratios.Note = join(" ", notes...)
	return blocksOf("", t, ratios)
}

// spread returns the lowest, the median and the highest of the finite values.
func spread(values []float64) [3]float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !table.Finite(x) })
	n := len(sorted)
	if n == 0 {
		return [3]float64{math.NaN(), math.NaN(), math.NaN()}
	}
	slices.Sort(sorted)
	return [3]float64{sorted[0], (sorted[(n-1)/2] + sorted[n/2]) / 2, sorted[n-1]}
}

var spreadNames = []string{"lowest", "median", "highest"}

// fill adds a row of values for each name, or their spread if there are too
// many. A column is written with its own format, or with four significant digits.
func (f fitReport) fill(
	t *table.Table, names []string, value func(i int) []float64, formats map[int]func(float64) string,
) {
	columns := make([][]float64, len(t.Columns))
	for i := range names {
		for k, x := range value(i) {
			columns[k] = append(columns[k], x)
		}
	}
	if len(names) > f.limit {
		t.Note, names = join(" ", t.Note, fmt.Sprintf("The spread is over %d; --json has each.", len(names))), spreadNames
		for k := range columns {
			three := spread(columns[k])
			columns[k] = three[:]
		}
	}
	decimals := make([]int, len(columns))
	for k, column := range columns {
		decimals[k] = table.Decimals(4, column...)
	}
	for i, name := range names {
		var texts []string
		for k, column := range columns {
			if texts = append(texts, table.Fixed(column[i], decimals[k])); formats[k] != nil {
				texts[k] = formats[k](column[i])
			}
		}
		t.Rows = append(t.Rows, row(name, texts...))
	}
}

func fixed(decimals int) func(float64) string {
	return func(x float64) string { return table.Fixed(x, decimals) }
}

func (f fitReport) description() *table.Table {
	all := f.Models[0].Description
	t := newTable(map[bool]string{false: "Returns", true: "Values"}[f.OwnUnits], "series", "mean", "sd", "skewness",
		"excess kurtosis", "min", "max", "Jarque-Bera", "p")
	var names []string
	for _, d := range all {
		names = append(names, d.Series)
	}
	f.fill(t, names, func(i int) []float64 {
		d := all[i]
		return []float64{d.Mean, d.SD, d.Skewness, d.Kurtosis, d.Min, d.Max, d.JarqueBera, d.P}
	}, map[int]func(float64) string{2: fixed(2), 3: fixed(2), 6: fixed(1), 7: table.P})
	return t
}
