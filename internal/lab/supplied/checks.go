package supplied

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/inference"
)

// This file asks whether the columns can be what they are said to be.

// alertf adds a warning that stands above the verdict.
func (r *reading) alertf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Alerts, text) {
		r.Alerts, r.warnings = append(r.Alerts, text), append(r.warnings, text)
	}
}

func (r *reading) checkOutcomes() error {
	for _, c := range r.outcomes {
		values, name := slices.DeleteFunc(r.tested(c.values), math.IsNaN), remark.Clip(c.name)
		if len(values) < fewestDays || slices.Min(values) == slices.Max(values) {
			return fmt.Errorf("column %s has too few different values on the days of the forecasts; "+
				"name the column of each day's gain or loss", name)
		}
		switch memory, z := inference.RankCorrelation(values[1:], values[:len(values)-1]); {
		case memory > 0.7 && z > 4:
			return fmt.Errorf("column %s has an autocorrelation of %.2f, so it is a running total or its periods overlap, and "+
				"no test would hold; give each day's own outcome, or only rows whose periods do not overlap", name, memory)
		case memory > 0.35 && z > 4:
			r.alertf("column %s has an autocorrelation of %.2f; if its periods overlap, the tests reject far too often, "+
				"so give only rows whose periods do not", name, memory)
		}
		if oneSign := slices.Min(values) >= 0 || slices.Max(values) <= 0; oneSign && c == r.outcomes[len(r.outcomes)-1] {
			r.alertf("column %s does not have both gains and losses; "+
				"see that it is each day's profit and loss, with its sign", name)
		} else if oneSign {
			r.warnf("column %s does not have both gains and losses, so its tests say little; name the hypothetical P&L as the "+
				"outcome to test the VaR", name)
		}
		if zeros := len(values) - len(withoutZeros(values)); 10*zeros > len(values) {
			r.warnf("column %s is 0 on %d of %d days, which cannot be exceptions; if there was no trading, remove those rows",
				name, zeros, len(values))
		}
	}
	if r.Frozen == nil {
		return nil
	}
	return r.checkHypothetical()
}

func (r *reading) checkHypothetical() error {
	var actual, frozen []float64
	for _, day := range r.where(func(day int) bool { return !math.IsNaN(r.Actual[day] + r.Frozen[day]) }) {
		actual, frozen = append(actual, r.Actual[day]), append(frozen, r.Frozen[day])
	}
	if ratio := typicalSize(frozen) / typicalSize(actual); max(ratio, 1/ratio) > otherUnits {
		return fmt.Errorf("column %s is typically %.3g times the size of %s; give both in the same units",
			remark.Clip(r.Hypothetical), ratio, remark.Clip(r.Outcome))
	}
	if together, z := inference.RankCorrelation(actual, frozen); together < 0 && z < -4 {
		r.alertf("columns %s and %s have a correlation of %.2f, so one of them seems to show losses as positive; "+
			"give both the same sign", remark.Clip(r.Outcome), remark.Clip(r.Hypothetical), together)
	}
	return nil
}

func withoutZeros(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 0 })
}

// typicalSize returns the median size of the values that are not 0, or 0.
func typicalSize(values []float64) float64 {
	sizes := withoutZeros(values)
	if len(sizes) == 0 {
		return 0
	}
	for k, v := range sizes {
		sizes[k] = math.Abs(v)
	}
	slices.Sort(sizes)
	return stat.Quantile(0.5, stat.Empirical, sizes, nil)
}

func (r *reading) checkModel(m modelColumns) error {
	for k, t := range m.tails {
		for _, c := range t.columns() {
			if err := r.checkUnits(c, t.level); err != nil {
				return err
			}
			r.checkName(c, t.level)
		}
		quantiles := t.valueAtRisk.values
		if t.shortfall != nil {
			if inside := r.where(func(day int) bool { return t.shortfall.values[day] > quantiles[day] }); inside != nil {
				return r.blame(t.shortfall, inside, "is a smaller loss than its VaR in "+remark.Clip(t.valueAtRisk.name),
					"an expected shortfall cannot lie inside its VaR, so correct it, or see that both are of one level")
			}
			if level := r.where(func(day int) bool { return t.shortfall.values[day] == quantiles[day] }); level != nil {
				r.warnf("%v", r.blame(t.shortfall, level, "equals its VaR", "most tests of the shortfall need it to lie beyond"))
			}
		}
		r.checkSteadyUnits(t.valueAtRisk)
		if k > 0 {
			if err := r.checkOrder(m.tails[k-1], t); err != nil {
				return err
			}
		}
		if zeros := r.where(func(day int) bool { return quantiles[day] == 0 && r.Actual[day] != 0 }); zeros != nil {
			const remedy = "if it is missing, leave the cell empty"
			r.warnf("%v", r.blame(t.valueAtRisk, zeros, "is a VaR of 0 beside an outcome", remedy))
		}
	}
	r.checkTiming(m)
	if m.transforms == nil {
		return nil
	}
	return r.checkTransforms(m)
}

// A forecast is in other units than the outcome (thousands, or percent for fractions) if its size
// is off by the first factor, and may be if it is off by the second.
const otherUnits, doubtfulUnits = 25, 6

// checkUnits sets a column against the quantile that a normal outcome of the same typical size has.
func (r *reading) checkUnits(c *column, level float64) error {
	normal := distuv.UnitNormal
	usual := typicalSize(r.tested(r.Actual)) * normal.Quantile(1-min(level, 0.25)) / normal.Quantile(0.75)
	size := typicalSize(r.tested(c.values))
	text := fmt.Sprintf("column %s is typically %.4g, and the outcomes would call for about %.4g",
		remark.Clip(c.name), size, usual)
	switch ratio := max(size/usual, usual/size); {
	case ratio > otherUnits:
		return fmt.Errorf("%s; give forecasts and outcomes in the same units", text)
	case ratio > doubtfulUnits:
		r.alertf("%s; see that both are in the same units, and for the same horizon", text)
	}
	return nil
}

// checkSteadyUnits finds a cell that is out of all proportion to its neighbours, and a stretch of days on which
// the forecasts and the outcomes part company. Either can hide exceptions.
func (r *reading) checkSteadyUnits(c *column) {
	const around, block = 5, 20
	quantiles, outcomes, days := r.tested(c.values), r.tested(r.Actual), r.Rows[r.History():]
	for t, v := range quantiles {
		if ratio := math.Abs(v) / typicalSize(quantiles[max(t-around, 0):min(t+around+1, len(days))]); ratio > otherUnits {
			fault := fmt.Sprintf("is %.0f times the VaR of the days around it", ratio)
			r.alertf("%v", r.blame(c, days[t:t+1], fault, "see that it is right"))
			return
		}
	}
	var ratios []float64
	for end := len(days); end >= block; end -= block {
		ratios = append(ratios, typicalSize(quantiles[end-block:end])/typicalSize(outcomes[end-block:end]))
	}
	usual := typicalSize(ratios)
	for k, ratio := range slices.Backward(ratios) {
		if factor := ratio / usual; factor > 0 && !math.IsInf(factor, 0) && max(factor, 1/factor) > otherUnits {
			r.alertf("against the outcomes, column %s is %.3g times its usual size in the %d days up to %s, "+
				"so one of the two seems to change its units; give one unit throughout",
				remark.Clip(c.name), factor, block, r.day(days[len(days)-1-k*block]))
			return
		}
	}
}

var confidenceInName = regexp.MustCompile(`(?:^|[^\d.,])(?:0[.,])?(9\d)[.,_]?(\d?)(?:$|\D)`)

// checkName warns of a column such as "VaR 99%" that is given another level.
func (r *reading) checkName(c *column, level float64) {
	found := confidenceInName.FindStringSubmatch(c.name)
	if found == nil {
		return
	}
	confidence, _ := strconv.ParseFloat(strings.TrimSuffix(found[1]+"."+found[2], "."), 64) // it is digits
	if math.Abs(100-confidence-100*level) > 1e-9 {
		r.alertf("column %s is named like a forecast at %v%%, and is tested at %.6g%%; see that its level, %v, is right",
			remark.Clip(c.name), confidence, 100-100*level, level)
	}
}

func (r *reading) checkOrder(far, near tailColumns) error {
	crossed := r.where(func(day int) bool { return far.valueAtRisk.values[day] > near.valueAtRisk.values[day] })
	if crossed == nil {
		return nil
	}
	fault := fmt.Sprintf("is a smaller loss at the level %v than %s has at %v", far.level, remark.Clip(near.valueAtRisk.name),
		near.level)
	if 2*len(crossed) > r.Days {
		return r.blame(far.valueAtRisk, crossed, fault, "exchange the two levels")
	}
	r.warnf("%v", r.blame(far.valueAtRisk, crossed, fault, "the quantiles of one forecast cannot cross"))
	return nil
}

// checkTransforms also turns those of losses into those of gains.
func (r *reading) checkTransforms(m modelColumns) error {
	c := m.transforms
	if outside := r.where(func(day int) bool { return c.values[day] < 0 || c.values[day] > 1 }); outside != nil {
		return r.blame(c, outside, "is not a probability", "give transforms from 0 to 1, and not in percent")
	}
	switch together, _ := inference.RankCorrelation(r.tested(c.values), r.tested(r.Actual)); {
	case together < -0.5:
		r.notef("%s is high on the days of large losses, so 1 less it is taken as the transform", remark.Clip(c.name))
		for day, u := range c.values {
			c.values[day] = 1 - u
		}
	case !(together > 0.5):
		return fmt.Errorf("column %s has a rank correlation of %.2f with the outcomes, so it is not their probability "+
			"transform; name another, or see that it is dated like them", remark.Clip(c.name), together)
	}
	for _, t := range m.tails {
		against := r.where(func(day int) bool { // with room for rounding
			gap, u := r.Actual[day]-t.valueAtRisk.values[day], c.values[day]
			return gap < 0 && u > 1.2*t.level+0.005 || gap > 0 && u < 0.8*t.level-0.005
		})
		if against != nil {
			r.warnf("%v", r.blame(c, against, "is on the other side of its level than the outcome is of "+
				remark.Clip(t.valueAtRisk.name), "the two do not come from one forecast"))
		}
	}
	return nil
}
