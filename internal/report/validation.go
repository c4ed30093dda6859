package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/report/table"
)

// A validation is the report of a study that is one sheet of supplied forecasts.
type validation struct {
	*study
	*tally.Validation
	// decimals are those of an amount.
	decimals int
}

// validation returns nil for any other study.
func (s *study) validation() *validation {
	if len(s.Validations) != 1 || len(s.m.Designs) != 1 {
		return nil
	}
	sheet := &s.Validations[0]
	return &validation{s, sheet, table.Decimals(4, sheet.Actual...)}
}

func (v *validation) opening() *document {
	d, sheet := v.study.opening(), v.Design.Sheet
	d.subtitle = fmt.Sprintf("%s: %s, %s. Amounts are in the units of the file, and losses are negative.",
		join(" and ", sheet.Outcome, sheet.Hypothetical), count(sheet.Days, v.unit()), v.span(0, sheet.Days-1))
	for _, alert := range sheet.Alerts {
		d.alerts = append(d.alerts, "Do not rely on the verdict until this is settled: "+alert+".")
	}
	return d
}

func (v *validation) unit() string {
	if v.Daily {
		return "day"
	}
	return "row"
}

func (v *validation) span(first, last int) string {
	return when(v.Dates == nil, "rows ") + v.Day(first) + " to " + v.Day(last)
}

// summary has the verdict last, where it stays in view.
func (v *validation) summary() *document {
	d := v.opening()
	d.add("", slices.Concat(v.baselTable(), v.testTables(), v.assumptions(), v.comparison(), v.cautions())...)
	d.add("", block{text: "report.html has the charts, each exception, their history by quarter and the power of the tests."})
	d.add("", v.verdict()...)
	return d
}

func (v *validation) document() *document {
	d := v.opening()
	d.add("Verdict", slices.Concat(v.verdict(), v.cautions(), v.baselTable())...)
	d.add("Outcomes against the VaR", v.charts()...)
	d.add("Tests", slices.Concat(v.testTables(), v.assumptions())...)
	d.add("Comparison", v.comparison()...)
	d.add("Exceptions", v.perLevel(v.exceptionTable)...)
	d.add("History by quarter", v.perLevel(v.historyTable)...)
	d.add("What this sample could detect", v.perLevel(v.powerTable)...)
	d.add("How the file was read", block{items: each(v.Design.Notes, func(note string) string { return "Note: " + note + "." })})
	d.add("To reproduce", v.reproduction()...)
	return d
}

// confidence names a level as banks do.
func confidence(level float64) string { return percent(1 - level) }

func (v *validation) key(model string, level float64, measure string) plan.Key {
	return plan.Key{Design: v.Design.Name, Estimator: model, Sample: "out", Measure: measure,
		Portfolio: v.m.Portfolios[0], Level: plan.FormatNumber(level)}
}

// verdict has a paragraph for each supplied model.
func (v *validation) verdict() (blocks []block) {
	for _, model := range v.Models {
		var details []string
		for _, r := range model.Levels {
			details = append(details, v.levelVerdict(model, r))
		}
		for _, r := range model.Levels {
			details = append(details, v.baselVerdict(r)...)
		}
		if model.Tests > 0 && model.P >= v.m.Size {
			details = append(details, v.weakness(model.Levels[0]))
		}
		blocks = append(blocks, block{text: v.overall(model), strong: true}, block{items: details})
	}
	if rankings := v.lossRankings(); rankings != nil {
		blocks = append(blocks, block{items: v.headlines(rankings)})
	}
	return blocks
}

func (v *validation) overall(model tally.Validated) string {
	subject := "The supplied forecasts"
	if len(v.Models) > 1 || model.Name != "supplied" {
		subject = "The forecasts of " + model.Name
	}
	var zone string
	tested := v.Design.Stretch("out").Count()
	for _, r := range model.Levels {
		if r.Level == inference.BaselLevel && v.Daily {
			zone = " Basel's zone is " + tally.Zones[r.Latest().Zone] + "."
			if days := r.Latest().Year.Days; days < tested {
				zone = fmt.Sprintf(" Basel's zone is %s, by the last %s alone.",
					tally.Zones[r.Latest().Zone], count(days, "day"))
			}
		}
	}
	if model.Tests == 0 {
		return subject + " have no test that could be computed." + zone
	}
	return fmt.Sprintf("%s are %srejected at the %s level%s: their %s over %s, taken as one, have a p-value of %s.%s",
		subject, when(model.P >= v.m.Size, "not "), percent(v.m.Size), when(v.Hypothetical != nil,
			" on "+v.Design.Sheet.Outcome),
		count(model.Tests, "test"), count(tested, v.unit()), table.P(model.P), zone)
}

func (v *validation) levelVerdict(own tally.Validated, r tally.Record) string {
	model := own.Name
	days := v.Design.Stretch("out").Count()
	returns, quantiles := tails(v.Result, v.key(model, r.Level, "var"))
	hits := 0
	for t, quantile := range quantiles {
		if returns[t] < quantile {
			hits++
		}
	}
	text := fmt.Sprintf("The %s VaR is exceeded on %d of the %s that are tested, against %s expected.", confidence(r.Level),
		hits, count(days, v.unit()), table.Fixed(r.Level*float64(days), 1))
	rejecting := map[string][]string{}
	var faults []string
	for _, o := range v.m.Outputs {
		if c := v.cells[v.key(model, r.Level, o.Name)]; c != nil && v.isTest(c) && v.rejects(c) {
			fault := faultOf(o.Measure, float64(hits) > r.Level*float64(days))
			rejecting[fault], faults = append(rejecting[fault], o.Name), remark.AppendNew(faults, fault)
		}
	}
	if faults == nil {
		return text + when(own.Tests > 0, " No test rejects at this level.")
	}
	for k, fault := range faults {
		faults[k] += " (" + strings.Join(rejecting[fault], ", ") + ")"
	}
	return text + " Taken one by one, tests find that " + strings.Join(faults, "; that ") + "."
}

// faultOf says what a rejection by a kind of test means.
func faultOf(kind string, tooMany bool) string {
	switch kind {
	case "kupiec":
		return "there are too " + map[bool]string{true: "many", false: "few"}[tooMany] + " exceptions"
	case "independence", "duration":
		return "exceptions depend on earlier ones"
	case "conditional-coverage", "dq", "dq-chi-square":
		return "exceptions do not come at the stated rate, or can be predicted"
	case "shortfall-test", "acerbi-szekely":
		return "the shortfall is too small"
	}
	return "the forecast tail does not fit the outcomes"
}

func (v *validation) baselVerdict(r tally.Record) (sentences []string) {
	q, limit := r.Latest(), inference.DeskLimit(r.Level)
	if limit == 0 || !v.Daily {
		return nil
	}
	text := fmt.Sprintf("In the last %s the %s VaR has %s", count(q.Year.Days, "day"), confidence(r.Level),
		count(q.Year.Larger(), "exception"))
	if v.Hypothetical != nil {
		text += fmt.Sprintf(" (%d on actual and %d on hypothetical P&L)", q.Year.Actual, q.Year.Hypothetical)
	}
	if q.Year.Missing > 0 {
		text += ", counting " + count(q.Year.Missing, "day") + " with a missing value"
	}
	switch {
	case q.Multiplier > 0:
		text += fmt.Sprintf(": Basel's %s zone, with a multiplier of %.2f.", tally.Zones[q.Zone], q.Multiplier)
	case r.Level == inference.BaselLevel:
		text += fmt.Sprintf(": the %s zone for so many days. Basel's multiplier needs %d.",
			tally.Zones[q.Zone], inference.BaselDays)
	default:
		text += "."
	}
	if q.Year.Larger() > limit {
		text += fmt.Sprintf(" That is over a desk's limit of %d a year.", limit)
	} else if q.Year.Days == inference.BaselDays && r.Level != inference.BaselLevel {
		text += fmt.Sprintf(" That is within a desk's limit of %d.", limit)
	}
	earlier := 0
	for _, past := range r.Quarters[:len(r.Quarters)-1] {
		if past.Multiplier > 0 && past.Zone > 0 {
			earlier++
		}
	}
	if earlier > 0 {
		text += " It was outside the green zone at the end of " + count(earlier, "earlier quarter") + "."
	}
	return []string{text}
}

// weakness says how little a pass may mean.
func (v *validation) weakness(r tally.Record) string {
	k := slices.IndexFunc(r.Powers, func(p tally.Power) bool { return p.Rate == 2*r.Level })
	if k < 0 {
		return "Not being rejected does not show a forecast to be right."
	}
	return fmt.Sprintf("Not being rejected does not show a forecast to be right: if the %s VaR were exceeded twice as often as "+
		"it should be, the count of exceptions would show that in %s of samples of this length.", confidence(r.Level),
		chance(r.Powers[k].Kupiec))
}

// lossRankings returns the verdicts on the losses of the whole sample.
func (v *validation) lossRankings() []ranking {
	losses := slices.DeleteFunc(slices.Clone(v.rankings), func(r ranking) bool {
		return !v.leads(r.best[0]) || !v.isLoss(r.best[0].Measure)
	})
	if len(losses) == 0 {
		return nil
	}
	return losses
}

// comparison has the losses, if there are several models.
func (v *validation) comparison() (blocks []block) {
	rankings := v.lossRankings()
	if rankings == nil {
		return nil
	}
	losses := filter(v.scores, func(c *cell) bool { return v.leads(c) && v.isLoss(c.Measure) })
	b := v.block("Losses", losses, []axis{v.estimator}, []axis{v.measure, v.level})
	b.table.Title = "Mean losses, of which lower is better"
	return append([]block{b, {table: v.verdictTable("The best model, and those that cannot be told from it", rankings),
		name: "finding"}}, v.pairTables()...)
}

// cautions leaves out the warnings that stand at the top.
func (v *validation) cautions() []block {
	var items []string
	for _, doubt := range v.Design.Doubts {
		items = append(items, "Note: "+doubt+".")
	}
	for _, warning := range v.Design.Warnings {
		if !slices.Contains(v.Design.Sheet.Alerts, warning) {
			items = append(items, "Warning: "+warning+".")
		}
	}
	return itemized(items)
}

// assumptions has what the tests assume, and why some have no value.
func (v *validation) assumptions() []block {
	items := each(v.Remarks, func(remark string) string { return "Note: " + remark + "." })
	for _, f := range first(v.Failures, maxFailures) {
		items = append(items, "Not computed for "+f.Estimator+": "+strings.Replace(f.Reason, "out, equal, ", "level ", 1)+".")
	}
	return itemized(items)
}
