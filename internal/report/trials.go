package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/lab/verdict"
)

// leadingTrials returns the first few on the sample that counts.
func (s *study) leadingTrials() []verdict.Trial {
	leading := slices.DeleteFunc(slices.Clone(s.Trials), func(t verdict.Trial) bool { return !s.leads(placeOf(t)) })
	return first(leading, maxHeadlines)
}

func placeOf(t verdict.Trial) *cell { return &cell{Cell: tally.Cell{Key: t.Key}} }

// passes says which estimators pass the backtests on a single panel.
func (s *study) passes() (sentences []string) {
	for _, t := range s.leadingTrials() {
		which := "their tests" + when(t.Incomplete, " that could be computed,")
		sentences = append(sentences, join(" ",
			"Estimators that pass "+which+" taken together ("+s.where([]*cell{placeOf(t)})+"): "+
				survivors(t)+".", s.blemishes(t)))
	}
	return sentences
}

// blemishes says which single tests reject the estimators that pass, and which of them are outside Basel's green zone.
func (s *study) blemishes(t verdict.Trial) string {
	those := func(measure string, marked func(*cell) bool) string {
		var found []string
		for _, name := range t.Passed {
			key := t.Key
			key.Estimator, key.Measure = name, measure
			if c := s.cells[key]; c != nil && c.N > 0 && marked(c) {
				found = append(found, name)
			}
		}
		if len(found) > 1 && len(found) == len(t.Passed) {
			return "all of them"
		} else if len(found) > maxHeadlines {
			return fmt.Sprint(len(found), " of them")
		}
		return strings.Join(found, ", ")
	}
	var alone, zones []string
	for _, o := range s.m.Outputs {
		if who := those(o.Name, func(c *cell) bool { return s.isTest(c) && o.Name != confidenceSet && s.rejects(c) }); who != "" {
			alone = append(alone, o.Name+" rejects "+who)
		}
	}
	for _, zone := range []string{"yellow", "red"} {
		if who := those(trafficLight+zone, func(c *cell) bool { return c.Value == 1 }); who != "" {
			zones = append(zones, zone+" for "+who)
		}
	}
	return join(" ", when(alone != nil, "Taken alone, "+strings.Join(alone, "; ")+"."),
		when(zones != nil, "On the last rows, the traffic light is "+strings.Join(zones, ", and ")+"."))
}

// trials says how much a pass is worth.
func (s *study) trials() []block {
	var sentences, stale []string
	for _, t := range s.leadingTrials() {
		sentences = remark.AppendNew(sentences, detectable(t))
		stale = remark.AppendNew(stale, t.Stale...)
	}
	if sentences == nil {
		return nil
	}
	sentences = append(sentences, "An estimator's tests count as one of size "+percent(s.m.Size)+
		", so it can pass though one of them rejects.")
	if stale != nil {
		sentences = append(sentences, "Rejected with parameters that were estimated once, before the held-out rows: "+
			strings.Join(stale, ", ")+". That alone can be the cause; "+
			"--refit-every, or refit_every in a study, renews them.")
	}
	return itemized(sentences)
}

func survivors(t verdict.Trial) string {
	others := slices.Concat(t.Rejected, t.Untested)
	switch {
	case t.Passed == nil:
		return "none"
	case others == nil:
		return "all"
	case len(t.Passed) > 4 && len(t.Passed) > 2*len(others):
		return "all but " + strings.Join(others, ", ")
	}
	return strings.Join(t.Passed, ", ")
}

func detectable(t verdict.Trial) string {
	rows, level := count(t.Rows, "row"), levelName(t.Level)
	if t.Detectable >= 1 {
		return fmt.Sprintf("With %s, no number of hits can show a %s VaR to be wrong.", rows, level)
	}
	return fmt.Sprintf("With %s, the count of hits has a power of 80%% only against a %s VaR "+
		"that is hit on %.1f%% of days or more.", rows, level, 100*t.Detectable)
}
