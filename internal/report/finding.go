package report

import (
	"fmt"
	"slices"
	"strings"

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
func (v verdict) rivals() string {
	switch {
	case v.untested != "":
		return "(" + v.untested + ")"
	case len(v.tied) == 0:
		return "none"
	case len(v.worse) == 0 && len(v.tied) > 1:
		return "all the others"
	case len(v.tied) > 4 && len(v.tied) > 2*len(v.worse):
		return "all but " + names(v.worse)
	}
	return names(v.tied)
}

// finding returns the verdicts on the sample that counts. Losses lead, since
// they rank forecasts; a test's rejections only show that one is not wrong.
func (s *study) finding() (blocks []block) {
	var losses, others []verdict
	for _, v := range s.verdicts {
		switch c := v.best[0]; {
		case !s.leads(c) && c.parameter == "" && !slices.Contains(likelihoodMeasures, c.Measure):
		case s.isLoss(c.Measure) && c.Measure != likelihoodMeasures[0] && (c.Measure != "aic" || s.sibling(c, "bic") == nil):
			losses = append(losses, v)
		default:
			others = append(others, v)
		}
	}
	if losses == nil {
		losses, others = others, nil
	}
	if losses == nil {
		return s.survivors()
	}
	if !s.brief {
		blocks = append(blocks, block{items: s.headlines(losses)})
	}
	blocks = append(blocks, block{table: s.verdictTable("The best estimator, and those that cannot be told from it", losses), name: "finding"})
	blocks = append(blocks, s.survivors()...)
	if others != nil && !s.brief {
		t := s.verdictTable("The same by the other measures", others)
		t.Note = "Coverage is best nearest its level, and a test nearest its size."
		blocks = append(blocks, block{table: t, name: "finding other measures", detail: true})
	}
	return blocks
}

// survivors says which estimators pass every test on a single panel. A test that
// could not be computed, as with too few hits, is not held against an estimator.
func (s *study) survivors() []block {
	var sentences []string
	tests := filter(s.scores, func(c *cell) bool { return s.isTest(c) && s.leads(c) && c.Level != "" })
	for _, group := range first(split(tests, s.design, s.portfolio, s.level), maxHeadlines) {
		var passed, others []*cell
		which := "every test"
		for _, own := range split(group, s.estimator) {
			computed := filter(own, func(c *cell) bool { return c.N > 0 })
			if len(computed) == 0 || slices.ContainsFunc(computed, func(c *cell) bool { return c.Value != 0 }) { // a failed fit is no pass
				others = append(others, own[0])
			} else if passed = append(passed, own[0]); len(computed) < len(own) {
				which = "every test that could be computed"
			}
		}
		list := names(passed)
		switch {
		case passed == nil:
			list = "none"
		case others == nil:
			list = "all"
		case len(passed) > 4 && len(passed) > 2*len(others):
			list = "all but " + names(others)
		}
		sentences = append(sentences, "Estimators that pass "+which+" ("+s.where(group)+"): "+list+".")
	}
	if sentences == nil {
		return nil
	}
	return []block{{items: sentences}}
}

// maxHeadlines is the most sentences that open the page.
const maxHeadlines = 4

// headlines says the verdicts of the first few measures in a sentence each.
func (s *study) headlines(verdicts []verdict) (sentences []string) {
	byBest := map[*cell]verdict{}
	var bests []*cell
	for _, v := range verdicts {
		byBest[v.best[0]], bests = v, append(bests, v.best[0])
	}
	var groups [][]*cell
	for _, group := range split(bests, s.measure) {
		if len(group) > 2 || len(group) == 2 && s.estimator.shared(group) != "" {
			groups = append(groups, group)
		} else if byBest[group[0]].untested == "" || groups == nil {
			groups = slices.AppendSeq(groups, slices.Chunk(group, 1))
		}
	}
	for _, group := range first(groups, maxHeadlines) {
		subject, v := "By "+group[0].Measure, byBest[group[0]]
		if where := s.where(group); where != "" {
			subject += " (" + where + ")"
		}
		if len(group) == 1 {
			sentence := subject + ", " + names(v.best) + map[bool]string{false: " is best", true: " are level"}[len(v.best) > 1]
			switch {
			case v.untested != "":
				sentence += " (" + v.untested + ")"
			case len(v.tied) > 0 && len(v.worse) == 0:
				sentence += ", but no other is significantly worse"
			case len(v.tied) > 0:
				sentence += fmt.Sprintf(", but %d of the %d others cannot be told from it", len(v.tied), len(v.tied)+len(v.worse))
			case len(v.worse) > 0:
				sentence += ", and every other is significantly worse"
			}
			sentences = append(sentences, sentence+".")
			continue
		}
		won, near, leader := map[string]int{}, map[string]int{}, v.best[0].Estimator
		untested, apart := true, false
		for _, c := range group {
			untested = untested && byBest[c].untested != ""
			apart = apart || byBest[c].untested != "" || byBest[c].worse != nil || byBest[c].tied == nil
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
			sentence += " (" + v.untested + ")"
		case !apart:
			sentence += ", but no estimator is significantly worse in any"
		case near[leader] > 0:
			sentence += fmt.Sprintf(", and cannot be told from the best in %d more", near[leader])
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

func (s *study) verdictTable(title string, verdicts []verdict) *table.Table {
	var bests []*cell
	for _, v := range verdicts {
		bests = append(bests, v.best[0])
	}
	down := append([]axis{s.measure}, varying(bests, s.design, s.portfolio)...)
	if len(split(bests, s.level)) > 1 {
		down = append(down, s.level)
	}
	t := &table.Table{Columns: []table.Column{{Name: "best", Prose: true}, {Name: "value"}, {Name: "cannot be told from it", Prose: true}}}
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
	var paired, sets, bounded string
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
			if t.Rows = append(t.Rows, row); v.untested == "" && c.single {
				sets = "On a single panel, the last column has the others in the " + percent(1-s.m.Size) + " Model Confidence Set."
			} else if v.untested == "" && c.statistic == "rmse" {
				bounded = "Two RMSEs are told apart by a t test at size " + percent(s.m.Size) + " that adds their errors, which is cautious."
			} else if v.untested == "" {
				paired = "Each is set against the best by a t test of their differences on the same panels, at size " + percent(s.m.Size) + "."
			}
		}
	}
	t.Note = join(" ", paired, bounded, sets)
	return t
}
