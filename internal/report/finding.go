package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/lab/verdict"
	"github.com/covlab/covlab/internal/report/table"
)

func names(cells []*cell) string {
	var list []string
	for _, c := range cells {
		list = append(list, c.Estimator)
	}
	return strings.Join(list, ", ")
}

// rivals names those that cannot be told from the best, as briefly as it can.
func (v ranking) rivals() string {
	switch {
	case v.Untested != "":
		return "(" + v.Untested + ")"
	case len(v.tied) == 0:
		return "none"
	case v.barred != nil:
	case len(v.others) == 0 && len(v.tied) > 1:
		return "all the others"
	case len(v.tied) > 4 && len(v.tied) > 2*len(v.others):
		return "all but " + names(v.others)
	}
	return names(v.tied)
}

// leadingRankings returns the verdicts on the sample that counts. Losses lead, since
// they rank forecasts; a test's rejections only show that one is not wrong.
func (s *study) leadingRankings() (losses, others []ranking) {
	for _, v := range s.rankings {
		switch c := v.best[0]; {
		case !s.leads(c) && c.parameter == "" && !slices.Contains(likelihoodMeasures, c.Measure):
		case s.isLoss(c.Measure) && c.Measure != likelihoodMeasures[0] &&
			(c.Measure != "aic" || s.sibling(c, "bic") == nil):
			losses = append(losses, v)
		default:
			others = append(others, v)
		}
	}
	return losses, others
}

// finding returns the tables of those verdicts.
func (s *study) finding() (blocks []block) {
	losses, others := s.leadingRankings()
	if losses == nil {
		losses, others = others, nil
	}
	if losses == nil {
		return s.trials()
	}
	t := s.verdictTable("The best estimator, and those that cannot be told from it", losses)
	blocks = append(blocks, block{table: t, name: "finding", detail: len(t.Rows) > 2*maxBriefRows})
	blocks = append(blocks, s.trials()...)
	if others != nil && !s.brief {
		t := s.verdictTable("The same by the other measures", others)
		t.Note = "Coverage is best nearest its level, and a test nearest its size."
		blocks = append(blocks, block{table: t, name: "finding other measures", detail: true})
	}
	return blocks
}

// maxHeadlines is the most sentences that open the page.
const maxHeadlines = 4

// headlines says the verdicts of the first few measures in a sentence each.
func (s *study) headlines(verdicts []ranking) (sentences []string) {
	byBest := map[*cell]ranking{}
	var bests []*cell
	for _, v := range verdicts {
		byBest[v.best[0]], bests = v, append(bests, v.best[0])
	}
	var groups [][]*cell
	for _, group := range split(bests, s.measure) {
		if len(group) > 2 || len(group) == 2 && s.estimator.shared(group) != "" {
			groups = append(groups, group)
		} else if byBest[group[0]].Untested == "" || groups == nil {
			groups = slices.AppendSeq(groups, slices.Chunk(group, 1))
		}
	}
	for _, group := range first(groups, maxHeadlines) {
		subject, v := "By "+group[0].Measure, byBest[group[0]]
		if meaning := s.meaning(group[0].Measure); meaning != "" {
			subject = "By " + meaning + " (" + join(", ", group[0].Measure, s.where(group)) + ")"
		} else if where := s.where(group); where != "" {
			subject += " (" + where + ")"
		}
		if len(group) == 1 {
			sentence := subject + ", " + names(v.best) +
				map[bool]string{false: " is best", true: " are level"}[len(v.best) > 1]
			switch {
			case v.Untested != "":
				sentence += " (" + v.Untested + ")"
			case len(v.tied) > 0 && len(v.others) == 0:
				sentence += ", but no other is significantly worse"
			case len(v.tied) > 0:
				sentence += fmt.Sprintf(", but %d of the %d others cannot be told from it", len(v.tied),
					len(v.tied)+len(v.others))
			case len(v.others) > 0:
				sentence += ", and every other " + when(v.barred != nil, "that is ranked ") + "is significantly worse"
			}
			sentences = append(sentences, sentence+".")
			continue
		}
		won, near, leader := map[string]int{}, map[string]int{}, v.best[0].Estimator
		untested, apart := true, false
		for _, c := range group {
			untested = untested && byBest[c].Untested != ""
			apart = apart || byBest[c].Untested != "" || byBest[c].others != nil || byBest[c].tied == nil
			for _, c := range byBest[c].best {
				won[c.Estimator]++
			}
			for _, c := range byBest[c].tied {
				near[c.Estimator]++
			}
		}
		for _, name := range s.m.EstimatorNames() {
			if won[name] > won[leader] || won[name] == won[leader] && near[name] > near[leader] {
				leader = name
			}
		}
		cases := "cases"
		if len(varying(group, s.portfolio, s.level)) == 0 {
			cases = "designs"
		}
		sentence := fmt.Sprintf("%s, %s is best in %d of %d %s", subject, leader, won[leader], len(group), cases)
		switch {
		case untested:
			sentence += " (" + v.Untested + ")"
		case !apart:
			sentence += ", but no estimator is significantly worse in any"
		case near[leader] > 0:
			sentence += fmt.Sprintf(", and cannot be told from the best in %d more", near[leader])
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

func (s *study) verdictTable(title string, verdicts []ranking) *table.Table {
	var bests []*cell
	for _, v := range verdicts {
		bests = append(bests, v.best[0])
	}
	down := append([]axis{s.measure}, varying(bests, s.design, s.portfolio)...)
	if len(split(bests, s.level)) > 1 {
		down = append(down, s.level)
	}
	t := &table.Table{Columns: []table.Column{{Name: "best", Prose: true}, {Name: "value"},
		{Name: "cannot be told from it", Prose: true}}}
	for _, a := range down {
		t.Stub = append(t.Stub, a.name)
	}
	var places []*cell
	for _, c := range filter(bests, s.leads) {
		place := *c
		if slices.Contains(t.Stub, s.level.name) {
			place.Level = ""
		}
		places = append(places, &place)
	}
	t.Title, _ = s.titled(title, places)
	var notes []string
	text := s.values(bests)
	for _, group := range split(bests, down...) {
		for _, c := range group {
			v, row := verdicts[slices.Index(bests, c)], table.Row{}
			for _, a := range down {
				row.Labels = append(row.Labels, a.label(c))
			}
			value := text(c)
			value.Mark = table.Plain
			row.Cells = []table.Cell{{Text: names(v.best)}, value, {Text: v.rivals()}}
			t.Rows, notes = append(t.Rows, row), remark.AppendNew(notes, s.rankingNotes(v)...)
		}
	}
	t.Note = join(" ", notes...)
	return t
}

// rankingNotes says what a ranking rests on, and who is left out of it.
func (s *study) rankingNotes(v ranking) (notes []string) {
	if v.Untested == "" {
		over := map[verdict.Basis]string{
			verdict.Panels: "the same panels", verdict.Days: "the rows",
			verdict.Subsets: "the subsets and the days they share",
		}
		notes = append(notes, "The last column has the others in the "+percent(1-s.m.Size)+
			" Model Confidence Set over "+over[v.Basis]+".")
	}
	if v.Common > 0 {
		notes = append(notes, "Where fits failed, ranks use the panels that all have, "+
			"and of equals the more reliable is best.")
	}
	for _, c := range v.barred {
		notes = append(notes, c.Estimator+" is not ranked where it "+c.entrant.Barred+".")
	}
	return notes
}
