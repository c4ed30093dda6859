package tally

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
)

// A Validation is what a supervisor asks of a sheet of supplied forecasts. Its days are
// counted from the first forecast, and include those with gaps.
type Validation struct {
	Design *store.Design
	Dates  []time.Time // or nil
	// Hypothetical may be nil. Either has NaN for a gap.
	Actual, Hypothetical []float64
	Models               []Validated
	// Daily is false if the dates show rows of another length, to which Basel's multiplier does not apply.
	Daily bool
}

// A Validated model has its record at each of its levels.
type Validated struct {
	Name string
	// P is that of all its tests at all levels taken as one, and Tests their number.
	P      float64
	Tests  int
	Levels []Record
}

// A Record is one model's at one level.
type Record struct {
	Level                  float64
	ValueAtRisk, Shortfall []float64
	// Exceptions has the days with one, on either outcome.
	Exceptions []int
	// Quarters end with the last day, even if its quarter is not over.
	Quarters []Quarter
	Powers   []Power
}

// A Count is of the exceptions on some days. A day that lacks its outcome or its VaR is one (MAR32.5).
type Count struct{ Days, Actual, Hypothetical, Missing int }

// Larger returns the count that decides the zone.
func (c Count) Larger() int { return max(c.Actual, c.Hypothetical) }

// A Quarter has its own exceptions, and Basel's judgement of the year that ends with it.
type Quarter struct {
	Last      int // day
	Own, Year Count
	Zone      int
	// Multiplier is 0 unless the year has 250 days of a 99% VaR.
	Multiplier float64
}

// A Power is what the tests would find if exceptions came at another rate.
type Power struct {
	Rate float64
	// Understated is the share by which a normal outcome's VaR would then be too small.
	Understated float64
	// Kupiec is that test's chance to reject, Verdict a lower bound of that of all the tests as one,
	// and Green the chance of the green zone in the last year.
	Kupiec, Verdict, Green float64
}

// IsException reports whether an outcome is a loss beyond the VaR, or either is missing.
func IsException(outcome, valueAtRisk float64) bool { return !(outcome >= valueAtRisk) }

// validate adds the validation of a design that has a sheet.
func (r *Result) validate(d *Design) {
	trace := func(estimator, measure, level string) []float64 {
		return d.traces[plan.Key{Design: d.design.Name, Estimator: estimator, Measure: store.OfSheet + measure, Level: level}]
	}
	v := Validation{Design: r.Manifest.Design(d.design.Name), Dates: datesOf(trace("", store.Dates, "")),
		Actual: trace("", store.Returns, ""), Hypothetical: trace("", store.Hypothetical, "")}
	if v.Actual == nil || d.design.Stretch("out") == nil {
		return
	}
	v.Daily = v.Dates == nil || isDaily(v.Dates)
	for _, name := range r.Manifest.EstimatorNames() {
		model := Validated{Name: name}
		var p []float64
		for _, level := range r.Manifest.Levels {
			if quantiles := trace(name, store.ValueAtRisk, level); quantiles != nil {
				model.Levels = append(model.Levels,
					v.record(plan.LevelOf(level), quantiles, trace(name, store.Shortfall, level)))
				own, _ := d.pValues(plan.Key{Design: d.design.Name, Estimator: name, Sample: "out",
					Portfolio: r.Manifest.Portfolios[0], Level: level})
				p = append(p, own...)
			}
		}
		if model.P, model.Tests = inference.Combine(p), len(p); model.Levels == nil {
			continue
		}
		for k := range model.Levels {
			model.Levels[k].addPowers(d.design.Stretch("out").Count(), r.Manifest.Size, max(model.Tests, 1))
		}
		v.Models = append(v.Models, model)
	}
	if v.Models != nil {
		r.Validations = append(r.Validations, v)
	}
}

func isDaily(dates []time.Time) bool {
	days := dates[len(dates)-1].Sub(dates[0]).Hours() / 24 / float64(max(len(dates)-1, 1))
	return days > 0.99 && days < 3
}

func (v *Validation) record(level float64, quantiles, shortfalls []float64) Record {
	r := Record{Level: level, ValueAtRisk: quantiles, Shortfall: shortfalls}
	from := 0
	for day := range v.Actual {
		if v.count(quantiles, day, day+1).Larger() > 0 {
			r.Exceptions = append(r.Exceptions, day)
		}
		if !v.endsQuarter(day) {
			continue
		}
		q := Quarter{Last: day, Own: v.count(quantiles, from, day+1)}
		q.Year = v.count(quantiles, max(day+1-inference.BaselDays, 0), day+1)
		q.Zone = inference.ZoneOf(q.Year.Larger(), q.Year.Days, level)
		if v.Daily && level == inference.BaselLevel && q.Year.Days == inference.BaselDays {
			q.Multiplier = inference.Multiplier(q.Year.Larger())
		}
		r.Quarters, from = append(r.Quarters, q), day+1
	}
	return r
}

// QuarterDays is the length of a quarter in a sheet without dates. They are counted back from the last day.
const QuarterDays = 63

func (v *Validation) endsQuarter(day int) bool {
	if left := len(v.Actual) - 1 - day; v.Dates == nil || left == 0 {
		return left%QuarterDays == 0
	}
	quarter := func(date time.Time) int { return 4*date.Year() + int(date.Month()-1)/3 }
	return quarter(v.Dates[day]) != quarter(v.Dates[day+1])
}

func (v *Validation) count(quantiles []float64, from, to int) Count {
	first := slices.IndexFunc(quantiles, func(q float64) bool { return !math.IsNaN(q) }) // a model may start late
	from = min(max(from, first), to)
	c := Count{Days: to - from}
	for day := from; day < to; day++ {
		all := v.Actual[day] + quantiles[day]
		if IsException(v.Actual[day], quantiles[day]) {
			c.Actual++
		}
		if v.Hypothetical != nil {
			if all += v.Hypothetical[day]; IsException(v.Hypothetical[day], quantiles[day]) {
				c.Hypothetical++
			}
		}
		if math.IsNaN(all) {
			c.Missing++
		}
	}
	return c
}

// Latest returns the last quarter, whose year is the one that counts.
func (r *Record) Latest() Quarter { return r.Quarters[len(r.Quarters)-1] }

func (r *Record) addPowers(days int, size float64, tests int) {
	for _, times := range []float64{1, 1.5, 2, 3, 4} {
		rate := times * r.Level
		if rate >= 0.5 {
			continue
		}
		r.Powers = append(r.Powers, Power{
			Rate: rate, Understated: 1 - distuv.UnitNormal.Quantile(rate)/distuv.UnitNormal.Quantile(r.Level),
			Kupiec:  inference.KupiecPower(days, r.Level, rate, size),
			Verdict: inference.KupiecPower(days, r.Level, rate, size/float64(tests)),
			Green:   inference.GreenChance(r.Latest().Year.Days, r.Level, rate),
		})
	}
}

// HasGaps reports whether any day lacks an outcome or a VaR.
func (v *Validation) HasGaps() bool {
	for _, model := range v.Models {
		for _, r := range model.Levels {
			if v.count(r.ValueAtRisk, 0, len(v.Actual)).Missing > 0 {
				return true
			}
		}
	}
	return false
}
