package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/fit"
	"github.com/covlab/covlab/internal/report/table"
)

// maxListed is the most parameters that each get a row of their own.
const maxListed = 40

// ofSeries splits a name such as IBM.alpha. Series may have dots in their names.
func ofSeries(name string, index map[string]int) (series int, part string, ok bool) {
	for at := strings.LastIndexByte(name, '.'); at > 0; at = strings.LastIndexByte(name[:at], '.') {
		if series, ok = index[name[:at]]; ok {
			return series, name[at+1:], true
		}
	}
	return 0, "", false
}

func indexOf(names []string) map[string]int {
	index := map[string]int{}
	for i, name := range names {
		index[name] = i
	}
	return index
}

// parameters sets those that every series has as a table of series by parameter, and summarises
// large families such as rho.*. A terminal lists a few one by one, as does a bootstrap.
func (f fitReport) parameters(m *fit.Model) []*table.Table {
	index, families := indexOf(m.Series), map[string][]fit.Parameter{}
	intervals := slices.ContainsFunc(m.Parameters, func(p fit.Parameter) bool { return p.Interval != nil })
	oneByOne := len(m.Parameters) <= maxListed && (f.limit == briefSeries || intervals || len(m.Series) == 1)
	var order []string
	for _, p := range m.Parameters {
		family := p.Name
		if _, part, ok := ofSeries(p.Name, index); oneByOne {
			family = ""
		} else if head, _, dotted := strings.Cut(part, "."); ok && dotted {
			family = "*." + head + ".*"
		} else if ok {
			family = "*." + part
		} else if head, _, dotted := strings.Cut(p.Name, "."); dotted {
			family = head + ".*"
		}
		if families[family] == nil {
			order = append(order, family)
		}
		families[family] = append(families[family], p)
	}
	listed := newTable("Parameters", "parameter", "estimate", "robust s.e.", "t-ratio")
	if intervals {
		for _, name := range []string{"corrected", "2.5%", "97.5%"} {
			listed.Columns = append(listed.Columns, table.Column{Group: "bootstrap", Name: name})
		}
		listed.Note = "Corrected for the bias of " + count(m.Bootstrap.Count-m.Bootstrap.Failed, "simulated refit") + "."
	}
	margins := newTable("Parameters of each series", "series")
	margins.Note = "Robust standard errors are in parentheses."
	summary := newTable("Families of parameters", "parameters", append([]string{"count"}, spreadNames...)...)
	summary.Note = "--json has each, with its standard error."
	for _, family := range order {
		members := families[family]
		var values []float64
		for _, p := range members {
			values = append(values, p.Estimate)
		}
		switch margin := strings.HasPrefix(family, "*.") && !strings.HasSuffix(family, "*"); {
		case margin && len(members) == len(m.Series) && len(members) > 1 && len(members) <= max(f.limit, 30):
			addMargin(margins, m.Series, family[2:], members, table.Decimals(3, values...))
		case family == "" || len(members) <= briefSeries || len(m.Parameters) <= maxListed:
			for _, p := range members {
				listed.Rows = append(listed.Rows, row(p.Name, parameterTexts(p)[:len(listed.Columns)]...))
			}
		default:
			three, decimals := spread(values), table.Decimals(4, values...)
			summary.Rows = append(summary.Rows, row(family, table.Thousands(float64(len(members)), 0),
				table.Fixed(three[0], decimals), table.Fixed(three[1], decimals), table.Fixed(three[2], decimals)))
		}
	}
	if len(summary.Rows) > maxListed {
		summary.Note += fmt.Sprintf(" %d more families are not shown.", len(summary.Rows)-maxListed)
		summary.Rows = summary.Rows[:maxListed]
	}
	return []*table.Table{listed, margins, summary}
}

// estimatesCompared sets several models' estimates side by side. Where they are many, it has those that are of no
// single series.
func (f fitReport) estimatesCompared() *table.Table {
	const maxModels = 8
	if len(f.Models) < 2 || len(f.Models) > maxModels {
		return nil
	}
	t := newTable("Estimates compared", "parameter")
	t.Note = "Robust standard errors are in parentheses."
	many := slices.ContainsFunc(f.Models, func(m *fit.Model) bool { return len(m.Parameters) > maxListed/2 })
	places := map[string]int{}
	for k, m := range f.Models {
		t.Columns = append(t.Columns, table.Column{Name: m.Name + when(!m.Converged, " (not converged)")})
		for _, p := range m.Parameters {
			if many && strings.Contains(p.Name, ".") {
				continue
			}
			if _, known := places[p.Name]; !known {
				places[p.Name] = len(t.Rows)
				t.Rows = append(t.Rows, row(p.Name, make([]string, len(f.Models))...))
			}
			decimals := max(table.Decimals(3, p.Estimate), 4)
			t.Rows[places[p.Name]].Cells[k] = table.Cell{Text: table.Fixed(p.Estimate, decimals),
				Error: when(p.SE != nil, table.Fixed(orNaN(p.SE), decimals))}
		}
	}
	if slices.ContainsFunc(f.Models, func(m *fit.Model) bool { return m.Model != f.Models[0].Model }) {
		t.Note += " A name need not mean the same in different kinds of model."
	}
	t.Note += when(many, " The series' own parameters are in each model's tables.")
	return t
}

func parameterTexts(p fit.Parameter) []string {
	se, interval := orNaN(p.SE), cmp.Or(p.Interval, &[2]float64{math.NaN(), math.NaN()})
	return []string{
		precise(p.Estimate), precise(se), table.Fixed(p.Estimate/se, 2),
		precise(orNaN(p.Corrected)), precise(interval[0]), precise(interval[1]),
	}
}

// precise has six decimals wherever those hold three digits, so that a column
// of parameters lines up.
func precise(x float64) string { return table.Fixed(x, max(table.Decimals(3, x), 6)) }

func addMargin(t *table.Table, series []string, name string, members []fit.Parameter, decimals int) {
	if t.Columns = append(t.Columns, table.Column{Name: name}); t.Rows == nil {
		for _, own := range series {
			t.Rows = append(t.Rows, row(own))
		}
	}
	index := indexOf(series)
	for _, p := range members {
		i, _, _ := ofSeries(p.Name, index)
		c := table.Cell{Text: table.Fixed(p.Estimate, max(decimals, 4))}
		if p.SE != nil {
			c.Error = table.Fixed(*p.SE, max(decimals, 4))
		}
		t.Rows[i].Cells = append(t.Rows[i].Cells, c)
	}
}

func (f fitReport) persistence(m *fit.Model) *table.Table {
	t, index := newTable("Persistence", "of", "persistence", "half-life"), indexOf(m.Series)
	t.Note = "The half-life is in periods."
	periods := func(x float64) string {
		if x > float64(m.Observations) {
			return "over " + table.Thousands(float64(m.Observations), 0)
		}
		return table.Fixed(x, 1)
	}
	for _, own := range []bool{true, false} {
		var names []string
		var values [][]float64
		for _, p := range m.Persistence {
			if _, ok := index[p.Name]; ok == own {
				names, values = append(names, p.Name), append(values,
					[]float64{p.Value, min(halfLife(m, p), float64(m.Observations+1))})
			}
		}
		f.fill(t, names, func(i int) []float64 { return values[i] },
			map[int]func(float64) string{0: fixed(4), 1: periods})
	}
	return t
}

func (f fitReport) tests(m *fit.Model) []*table.Table {
	subjects := []string{"returns", "residuals", "squares"}
	each := newTable("Ljung-Box tests", "series")
	for _, on := range subjects {
		each.Columns = append(each.Columns, table.Column{Group: on, Name: "Q"}, table.Column{Group: on, Name: "p"})
	}
	joint := newTable("Tests of all the series together", "test", "lags", "statistic", "p")
	index, values := indexOf(m.Series), map[int][]float64{}
	var reasons []string
	for _, test := range m.Tests {
		if k, i := slices.Index(subjects, test.On), index[test.Series]; test.Series != "" && k >= 0 {
			if values[i] == nil {
				values[i] = slices.Repeat([]float64{math.NaN()}, len(each.Columns))
			}
			values[i][2*k], values[i][2*k+1] = orNaN(test.Statistic), orNaN(test.P)
			each.Note = fmt.Sprintf("With %s. The residuals are standardized, and the squares are theirs. ",
				count(test.Lags, "lag")) +
				"p allows for heavy tails and changing variances, so it can differ from the chi-square tail of Q."
			continue
		}
		name := map[string]string{"engle-sheppard": "Engle-Sheppard, constant R", "tse": "Tse, constant R",
			"ljung-box": "Ljung-Box on " + test.On}[test.Name]
		joint.Rows = append(joint.Rows, row(name, when(test.Lags > 0, strconv.Itoa(test.Lags)),
			table.Fixed(orNaN(test.Statistic), 2), table.P(orNaN(test.P))))
		if reason := "Not computed: " + test.Reason + "."; test.Reason != "" && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	notes := []string{
		"Constant R is the hypothesis that the correlations do not move.",
		"The statistics are the published ones; p allows for heavy tails and for many series where a test needs that.",
	}
	joint.Note = join(" ", append(notes, reasons...)...)
	if len(values) == len(m.Series) {
		f.fill(each, m.Series, func(i int) []float64 { return values[i] },
			map[int]func(float64) string{0: fixed(2), 1: table.P, 2: fixed(2), 3: table.P, 4: fixed(2), 5: table.P})
	}
	if !slices.ContainsFunc(joint.Rows, func(r table.Row) bool { return r.Cells[1].Text != table.Missing }) &&
		reasons != nil {
		each.Note, joint = join(" ", each.Note, "There are no tests of all the series together.", reasons[0]), nil
	}
	return []*table.Table{each, joint}
}

// shownSteps picks the forecast steps that a report shows: all of a few, and
// otherwise round ones and the last.
func shownSteps(last int) func(step int) bool {
	return func(step int) bool {
		return last <= 5 || step == last || slices.Contains([]int{1, 5, 10, 20, 50, 100, 250}, step)
	}
}

func (f fitReport) forecasts(m *fit.Model) []*table.Table {
	if len(m.Forecast) == 0 {
		return nil
	}
	first, n := m.Forecast[0], len(m.Series)
	shown := shownSteps(m.Forecast[len(m.Forecast)-1].Step)
	steps := slices.DeleteFunc(slices.Clone(m.Forecast), func(next fit.Forecast) bool { return !shown(next.Step) })
	t := newTable("Forecasts", "series")
	t.Columns = []table.Column{{Group: "mean", Name: "step 1"}}
	for _, next := range steps {
		t.Columns = append(t.Columns, table.Column{Group: "volatility", Name: "step " + strconv.Itoa(next.Step)})
	}
	formats, correlated := map[int]func(float64) string{}, n > 1 && n <= 6
	for i := 0; correlated && i < n; i++ {
		formats[len(t.Columns)] = fixed(3)
		t.Columns = append(t.Columns, table.Column{Group: "correlation", Name: m.Series[i]})
	}
	correlation := func(i, j int) float64 {
		return first.Covariance[i][j] / math.Sqrt(first.Covariance[i][i]*first.Covariance[j][j])
	}
	if correlated {
		t.Note = "Correlations are at step 1."
	} else if n > 1 {
		sum := 0.0
		for i := range n {
			for j := range i {
				sum += correlation(i, j)
			}
		}
		t.Note = "The mean correlation at step 1 is " + table.Fixed(sum/float64(n*(n-1)/2), 3) + "."
	}
	f.fill(t, m.Series, func(i int) []float64 {
		values := []float64{first.Mean[i]}
		for _, next := range steps {
			values = append(values, math.Sqrt(next.Covariance[i][i]))
		}
		for j := 0; correlated && j < n; j++ {
			values = append(values, correlation(i, j))
		}
		return values
	}, formats)
	return []*table.Table{t}
}

func walds(m *fit.Model) *table.Table {
	t := newTable("Wald tests", "hypothesis", "statistic", "degrees", "p")
	var notes []string
	for _, w := range m.Walds {
		statistic, p := table.Fixed(orNaN(w.Statistic), 2), table.P(orNaN(w.P))
		t.Rows = append(t.Rows, row(w.Hypothesis, statistic, strconv.Itoa(w.Degrees), p))
		if w.Refits != nil {
			failed := when(w.Refits.Failed > 0, fmt.Sprintf(", after %d failed", w.Refits.Failed))
			notes = remark.AppendNew(notes, fmt.Sprintf("The p of %s is its rank among %d simulated refits%s.",
				w.Hypothesis, w.Refits.Count-w.Refits.Failed, failed))
		}
	}
	t.Note = join(" ", notes...)
	return t
}
