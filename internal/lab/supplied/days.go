package supplied

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/inference"
)

// This file chooses the days of a sheet, and says what that leaves out.

// lacking names the columns that have a gap on a day.
func lacking(columns []*column, day int) (names []string) {
	for _, c := range columns {
		if math.IsNaN(c.values[day]) {
			names = append(names, remark.Clip(c.name))
		}
	}
	return names
}

// chooseLines leaves out the rows of zeros, which stand for days without trading, and those after the last outcome.
func (r *reading) chooseLines() {
	outcomes := r.file.Columns[0]
	for line := range outcomes {
		nonzero := func(c *column) bool { return r.file.Columns[c.place][line] != 0 }
		if outcomes[line] != 0 || slices.ContainsFunc(r.quantiles, nonzero) {
			r.lines = append(r.lines, line)
		}
	}
	if idle := len(outcomes) - len(r.lines); idle > 0 {
		r.notef("left out %s whose outcome and VaR are 0, as days without trading", remark.Counted(idle, "row"))
	}
	end := len(r.lines)
	for end > 0 && math.IsNaN(outcomes[r.lines[end-1]]) {
		end--
	}
	if later := len(r.lines) - end; later > 0 {
		r.notef("left out the last %s, without an outcome yet", remark.Counted(later, "row"))
	}
	r.lines = r.lines[:end]
}

// chooseDays fills the columns, and finds the days that can be tested.
func (r *reading) chooseDays() error {
	r.chooseLines()
	for _, c := range slices.Concat(r.outcomes, r.forecasts) {
		c.values = slices.Repeat([]float64{math.NaN()}, len(r.lines))
		for day := c.lag; day < len(r.lines); day++ {
			c.values[day] = r.file.Columns[c.place][r.lines[day-c.lag]]
		}
	}
	for k := 0; k < len(r.lines) && r.file.Dates != nil; k++ {
		r.Dates = append(r.Dates, r.file.Dates[r.lines[k]])
	}
	if r.Actual = r.outcomes[0].values; len(r.outcomes) > 1 {
		r.Frozen = r.outcomes[1].values
	}
	for r.First < len(r.lines) && (math.IsNaN(r.Actual[r.First]) || len(lacking(r.quantiles, r.First)) == len(r.quantiles)) {
		r.First++
	}
	var gaps []string
	needed := append(slices.Clone(r.forecasts), r.outcomes[0])
	for day := range r.lines {
		switch names := lacking(needed, day); {
		case day >= r.First && names != nil:
			gaps = append(gaps, fmt.Sprintf("%s (%s)", r.day(day), strings.Join(names, ", ")))
		case !math.IsNaN(r.Actual[day]):
			r.Rows = append(r.Rows, day)
		}
	}
	r.Days, r.Offset = len(r.lines)-r.First, r.First
	return r.checkDays(gaps)
}

func (r *reading) checkDays(gaps []string) error {
	switch tested := r.Days - len(gaps); {
	case tested < fewestDays:
		return fmt.Errorf("the outcome and every forecast stand on only %s, and %d are needed; give more days, or other columns",
			remark.Counted(tested, "row"), fewestDays)
	case 10*len(gaps) > r.Days && r.design.Gaps != "drop":
		return fmt.Errorf("%d of the %d days lack a value, and all tests are on the days that have every one: %s; fill them, "+
			"leave out a column that starts late, choose the days with --from, or accept the loss with --gaps drop",
			len(gaps), r.Days, remark.List(gaps))
	case gaps != nil:
		r.warnf("the tests leave out %s with a missing value: %s. Basel counts a day without its P&L or VaR as an exception, "+
			"so if there was no trading, remove the row", remark.Counted(len(gaps), "day"), remark.List(gaps))
	}
	if r.Frozen != nil {
		if days := r.where(func(day int) bool { return math.IsNaN(r.Frozen[day]) }); days != nil {
			r.warnf("column %s is missing on %s, the first of them %s; Basel counts each as an exception",
				remark.Clip(r.Hypothetical), remark.Counted(len(days), "day"), r.day(days[0]))
		}
	}
	if r.design.Lag > 0 {
		r.notef("each VaR and shortfall is set against the outcome of the next row")
	}
	if r.First > r.design.Lag {
		r.notef("the first VaR is for %s, and the %s before it are not judged", r.day(r.First), remark.Counted(r.First, "row"))
	}
	r.checkCalendar()
	return nil
}

// checkCalendar finds a hole in daily dates. Basel's year is then longer than one.
func (r *reading) checkCalendar() {
	const longHoliday = 15 * 24 * time.Hour
	if r.Dates == nil {
		return
	}
	var steps []time.Duration
	for day := r.First + 1; day < len(r.Dates); day++ {
		steps = append(steps, r.Dates[day].Sub(r.Dates[day-1]))
	}
	usual := slices.Sorted(slices.Values(steps))[len(steps)/2]
	for k, step := range slices.Backward(steps) {
		if step <= max(longHoliday, 4*usual) {
			continue
		}
		say := r.warnf
		if len(steps)-k < inference.BaselDays {
			say = r.alertf
		}
		say("the sheet has no row between %s and %s, so any exceptions of that time are not counted; add those days",
			r.day(r.First+k), r.day(r.First+k+1))
		return
	}
}

// checkDropped finds exceptions on days that the tests leave out for another column's gap.
func (r *reading) checkDropped() {
	for _, c := range r.quantiles {
		hidden := r.where(func(day int) bool {
			_, tested := slices.BinarySearch(r.Rows, day)
			return !tested && r.Actual[day] < c.values[day]
		})
		if hidden != nil {
			r.alertf("the tests miss %s of %s, the first on %s, because another column has a gap on those days; "+
				"fill it, or validate this column by itself", remark.Counted(len(hidden),
				"exception"), remark.Clip(c.name), r.day(hidden[0]))
		}
	}
}
