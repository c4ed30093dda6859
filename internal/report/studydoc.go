package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/report/table"
	"github.com/covlab/covlab/measures"
)

func (s *study) opening() *document {
	d := &document{title: cmp.Or(s.m.Description, s.m.Name)}
	done, planned := 0, 0
	for _, design := range s.m.Designs {
		done, planned = done+design.Done, planned+design.Replications
	}
	if first := s.m.Designs[0]; len(s.m.Designs) == 1 && first.Single {
		d.subtitle = join(", ", count(len(s.m.Estimators), "estimator")+" on "+count(len(first.Series), "series"),
			s.rows(first))
	} else {
		d.subtitle = fmt.Sprintf("%s on %s, %s in all, seed %d",
			count(len(s.m.Estimators), "estimator"), count(len(s.m.Designs), "design"), count(done,
				"replication"), s.m.Seed)
	}
	if s.m.Description != "" {
		d.subtitle = s.m.Name + ": " + d.subtitle
	}
	if slices.ContainsFunc(s.m.Designs, func(d store.Design) bool { return d.Horizon > 0 }) {
		d.subtitle += ", each at its own horizon"
	} else if s.m.Cumulative {
		d.subtitle += fmt.Sprintf(", forecasts of the sum of %d rows", s.m.Horizon)
	} else if s.m.Horizon > 1 {
		d.subtitle += fmt.Sprintf(", forecasts %d steps ahead", s.m.Horizon)
	}
	if s.m.Status != store.Complete {
		remedy := "Run the study again in this folder to finish it."
		if s.m.Status == store.Sharded {
			remedy = fmt.Sprintf("This is shard %d of %d; join the shards with covlab merge.", s.m.Shard.Index,
				s.m.Shard.Count)
		}
		d.alerts = append(d.alerts, fmt.Sprintf("PARTIAL RESULTS: %d of %s are done. %s", done,
			count(planned, "replication"), remedy))
	}
	return d
}

// rows says which rows of a design are scored.
func (s *study) rows(d store.Design) (text string) {
	dates := s.Dates(d.Name)
	for _, t := range d.Stretches {
		if where := map[string]string{"in": " in sample", "out": " out of sample"}[t.Name]; where != "" {
			if d.Single && len(dates) >= t.To && t.From < t.To {
				where += " (" + reader.FormatDate(dates[t.From]) + " to " + reader.FormatDate(dates[t.To-1]) + ")"
			}
			text = join(", ", text, count(t.Count(), when(t.Every > 0, "separate ")+"row")+where)
		}
	}
	if d.Horizon > 0 {
		text += fmt.Sprintf(", %shorizon %d", when(d.Cumulative, "cumulative, "), d.Horizon)
	}
	return text
}

// summary is the study as a terminal shows it: the finding last, where it stays
// in view.
func (s *study) summary() *document {
	d, tables := s.opening(), s.tables()
	d.add("", tables...)
	d.add("", slices.Concat(s.finding(), s.cautions())...)
	if len(s.pairs) > 0 || len(s.leading(s.scores)) < len(s.scores) ||
		slices.ContainsFunc(tables, func(b block) bool { return b.detail }) {
		d.add("", block{text: "report.html has more tables, and summary.csv every value."})
	}
	d.add("", itemized(s.answer())...)
	return d
}

func (s *study) document() *document {
	d := s.opening()
	d.add("Finding", slices.Concat(itemized(s.answer()), s.finding(), s.cautions())...)
	d.add("Tables", s.tables()...)
	d.add("Figures", s.figures()...)
	d.add("Failures", s.failures()...)
	d.add("Study", s.definitions()...)
	d.add("To reproduce", s.reproduction()...)
	return d
}

// cautions has what must be known to read the tables: tests that are off their size,
// values that are withheld, and the warnings about the data.
func (s *study) cautions() []block {
	var items []string
	for _, d := range s.m.Designs {
		for _, doubt := range d.Doubts {
			items = remark.AppendNew(items, "Note: "+doubt+".")
		}
		for _, warning := range d.Warnings {
			items = remark.AppendNew(items, "Warning"+when(len(s.m.Designs) > 1, ", "+d.Name)+": "+warning)
		}
	}
	tests := len(s.pairs) > 0 || slices.ContainsFunc(s.m.Outputs, func(o store.Output) bool {
		return o.Goal == measures.NearSize
	})
	if tests && s.m.Designs[0].Window == 0 { // which every later covlab sets
		items = append(items, "Note: an earlier covlab computed these tests, in their published forms, which can be far "+
			"from their size. Run the same command into this folder to renew those that have been corrected.")
	}
	for _, remark := range s.Remarks {
		items = append(items, "Warning: "+remark+".")
	}
	if items == nil {
		return nil
	}
	return []block{{items: items}}
}

// maxFailures is the most failures that a report lists.
const maxFailures = 20

func (s *study) failures() []block {
	if s.FailureCount == 0 {
		return []block{{text: "No fit failed."}}
	}
	t := &table.Table{
		Title: "Failures", Stub: []string{"design", "estimator"},
		Columns: []table.Column{{Name: "replication"}, {Name: "reason", Prose: true}},
		Note:    "A failed fit is counted and never redrawn.",
	}
	for _, f := range s.Failures[:min(len(s.Failures), maxFailures)] {
		t.Rows = append(t.Rows, table.Row{Labels: []string{f.Design, f.Estimator},
			Cells: []table.Cell{{Text: strconv.Itoa(f.Replication)}, {Text: f.Reason}}})
	}
	if len(t.Rows) < s.FailureCount {
		t.Note += fmt.Sprintf(" These are the first %d of the %s in %s.", len(t.Rows), count(s.FailureCount, "row"),
			tally.FailuresFile)
	}
	return []block{{table: t, name: "failures"}}
}

func (s *study) definitions() []block {
	designs := &table.Table{Title: "Designs", Stub: []string{"design"}, Columns: []table.Column{
		{Name: "kind", Prose: true}, {Name: "series"}, {Name: "replications"}, {Name: "scored", Prose: true},
	}}
	var remarks []string
	for _, d := range s.m.Designs {
		designs.Rows = append(designs.Rows, table.Row{Labels: []string{d.Name}, Cells: []table.Cell{
			{Text: d.Kind}, {Text: strconv.Itoa(len(d.Series))}, {Text: strconv.Itoa(d.Done)}, {Text: s.rows(d)},
		}})
		for _, note := range d.Notes {
			remarks = remark.AppendNew(remarks, "Note: "+note)
		}
	}
	estimators := &table.Table{Title: "Estimators", Stub: []string{"estimator"},
		Columns: []table.Column{{Name: "definition", Prose: true}}}
	for _, e := range s.m.Estimators {
		estimators.Rows = append(estimators.Rows, table.Row{Labels: []string{e.Name},
			Cells: []table.Cell{{Text: cmp.Or(e.About(), strings.Trim(e.Definition, "{ }"), e.Kind)}}})
	}
	glossary := &table.Table{Title: "Measures", Stub: []string{"measure"},
		Columns: []table.Column{{Name: "meaning", Prose: true}}}
	for _, o := range s.m.Outputs {
		glossary.Rows = append(glossary.Rows, table.Row{Labels: []string{o.Name}, Cells: []table.Cell{{Text: o.Doc}}})
	}
	blocks := []block{{table: designs, name: "designs"}, {table: estimators, name: "estimators", detail: true}}
	if glossary.Rows != nil {
		blocks = append(blocks, block{table: glossary, name: "measures", detail: true})
	}
	if remarks != nil {
		blocks = append(blocks, block{items: remarks})
	}
	return blocks
}

// reproduction has no times, so that the same records give the same report.
func (s *study) reproduction() (blocks []block) {
	var commands, builds, files []string
	keep := func(list *[]string, item string) {
		if item != "" && !slices.Contains(*list, item) {
			*list = append(*list, item)
		}
	}
	for _, run := range s.m.Runs {
		keep(&commands, invocation(run.Command, run.Call))
		keep(&builds, run.Build)
	}
	for _, d := range s.m.Designs {
		for _, f := range d.Files {
			keep(&files, f.SHA256+"  "+f.Name)
		}
	}
	if commands != nil {
		blocks = append(blocks, block{text: "Run by " + cmp.Or(strings.Join(builds, " and "), "covlab") + ", as:"},
			block{code: strings.Join(commands, "\n")})
	}
	if s.m.Source != "" {
		blocks = append(blocks, block{text: "The study:"}, block{code: strings.TrimSpace(s.m.Source)})
	}
	if files != nil {
		blocks = append(blocks, block{text: "The data, with SHA-256 checksums:"}, block{code: strings.Join(files, "\n")})
	}
	return blocks
}
