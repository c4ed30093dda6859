package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/numeric/stream"
)

// A Stretch is rows From to To-1, counted from 0, which are scored together.
type Stretch struct {
	// Name is "in" or "out", with a colon and a period's name for a part.
	Name string `json:"name"`
	From int    `json:"from"`
	To   int    `json:"to"`
	// Every, unless 0, says that only every so-manieth row from From on is scored.
	Every int `json:"every,omitempty"`
}

// Count returns the number of rows that are scored.
func (s Stretch) Count() int { return (s.To - s.From + s.step() - 1) / s.step() }

func (s Stretch) step() int { return max(s.Every, 1) }

// Has reports whether a row is scored.
func (s Stretch) Has(row int) bool { return row >= s.From && row < s.To && (row-s.From)%s.step() == 0 }

// Of returns the scored part of values that have so many numbers a row. It copies
// them only if some rows are skipped.
func (s Stretch) Of(values []float64, each int) []float64 {
	if s.Every == 0 {
		return values[s.From*each : s.To*each]
	}
	scored := make([]float64, 0, s.Count()*each)
	for row := s.From; row < s.To; row += s.Every {
		scored = append(scored, values[row*each:(row+1)*each]...)
	}
	return scored
}

// Scores reports whether any stretch has the row.
func (d *Design) Scores(row int) bool {
	return slices.ContainsFunc(d.Stretches, func(s Stretch) bool { return s.Has(row) })
}

// LastScored returns the row after the last that is scored.
func (d *Design) LastScored() int {
	return slices.MaxFunc(d.Stretches, func(a, b Stretch) int { return a.To - b.To }).To
}

// stretch returns rows from to to-1. Separate periods lie end to end from the
// first row after the fit, in every stretch.
func (l *loader) stretch(d *Design, name string, from, to int) Stretch {
	h := l.Evaluation.Horizon
	if !l.Evaluation.Separate || h == 1 {
		return Stretch{Name: name, From: from, To: to}
	}
	return Stretch{name, from + ((d.Split-1-from)%h+h)%h, to, h}
}

// heldOut returns the holdout in rows.
func (e *Evaluation) heldOut(rows int) int {
	if e.Holdout < 1 {
		return int(math.Round(e.Holdout * float64(rows)))
	}
	return int(e.Holdout)
}

// cut settles the training rows and the stretches. With a horizon of h, the
// first h-1 rows after a fit's start or end have no forecast that respects it.
func (l *loader) cut(d *Design) error {
	e := &l.Evaluation
	if d.Sheet != nil {
		if err := l.holdOut(d); err != nil {
			return err
		}
	}
	holdout := e.heldOut(d.Rows)
	if d.Split = d.Rows - holdout; d.Split < 1 && d.Sheet == nil {
		return fmt.Errorf("holdout: %d of the %d rows of design %s leave none to fit; hold out fewer", holdout,
			d.Rows, d.Name)
	}
	if e.Window.Numeric() {
		if e.Window.Number > float64(d.Split) {
			return fmt.Errorf("window: design %s has only %d rows before the holdout; use no more", d.Name, d.Split)
		}
		d.Start = d.Split - int(e.Window.Number)
	}
	if slices.Contains(e.Samples, "in") {
		d.Stretches = append(d.Stretches, l.stretch(d, "in", d.Start+e.Horizon-1, d.Split))
	}
	if slices.Contains(e.Samples, "out") && e.Holdout > 0 {
		d.Stretches = append(d.Stretches, l.stretch(d, "out", d.Split+e.Horizon-1, d.Rows))
	}
	for _, s := range d.Stretches {
		if s.From >= s.To {
			return fmt.Errorf("horizon: at %d steps ahead, design %s has no row to score %s of sample; "+
				"lower it, or use more rows", e.Horizon, d.Name, s.Name)
		}
	}
	if e.Periods == nil {
		return nil
	}
	periods, err := l.periods(d, d.Stretches[len(d.Stretches)-1])
	d.Stretches = append(d.Stretches, periods...)
	return err
}

func (l *loader) periods(d *Design, whole Stretch) (parts []Stretch, err error) {
	given, rows := l.Evaluation.Periods, whole.Count()
	if count := int(given.Number); given.Kind == conf.Integer && count >= 1 && count <= min(rows, 100) {
		for k := range count {
			start := func(k int) int { return min(whole.From+k*rows/count*whole.step(), whole.To) }
			parts = append(parts, l.stretch(d, fmt.Sprint(whole.Name, ":", k+1), start(k), start(k+1)))
		}
		return parts, nil
	}
	if given.Kind == conf.Integer && rows < 100 {
		return nil, fmt.Errorf("periods: %d rows are scored; write a number of equal parts from 1 to that", rows)
	}
	if given.Kind != conf.Table || len(given.Keys) > 100 {
		return nil, errors.New("periods: write a number of equal parts, up to 100, " +
			`or a table such as { crisis = ["2007-08-01", "2009-03-31"] }`)
	}
	var dates []time.Time
	if !d.Simulated() {
		dates = d.Process.Sample(stream.New(l.Seed, d.Name, 1)).Dates
	}
	for i, name := range given.Keys {
		ends := given.Items[i]
		if ends.Kind != conf.List || len(ends.Items) != 2 {
			return nil, fmt.Errorf("periods.%s: write [first, last], as rows from 1 or as dates", name)
		}
		from, fromErr := rowAt(ends.Items[0], dates, 0)
		to, toErr := rowAt(ends.Items[1], dates, 1)
		if err := cmp.Or(checkName(name), fromErr, toErr); err != nil {
			return nil, fmt.Errorf("periods.%s: %w", name, err)
		}
		part := l.stretch(d, whole.Name+":"+name, max(from, whole.From), min(to, whole.To))
		if part.From >= part.To {
			return nil, fmt.Errorf("periods.%s: it has none of rows %d to %d, which design %s scores last; move it",
				name, whole.From+1, whole.To, d.Name)
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// rowAt counts the rows before a row or a date, or with after = 1 up to it.
func rowAt(v *conf.Value, dates []time.Time, after int) (int, error) {
	if v.Kind == conf.Integer {
		return int(min(max(v.Number, 0), 1e9)) - 1 + after, nil
	}
	date, err := time.Parse(time.DateOnly, v.Text)
	if err != nil || dates == nil {
		return 0, fmt.Errorf("%s is no row, nor a date of a dated panel; write a row from 1, or YYYY-MM-DD", v)
	}
	return sort.Search(len(dates), func(t int) bool { return !dates[t].Before(date.AddDate(0, 0, after)) }), nil
}

// noteLookBack says where an estimator of the last so many rows reaches beyond the
// training window, or beyond the data.
func (d *Design) noteLookBack(name string, rows int) {
	if window := d.Split - d.Start; rows > window {
		d.Notes = append(d.Notes, fmt.Sprintf("%s uses the last %d rows, although the window has %d", name, rows, window))
	}
	if lacking := rows - d.Stretches[0].From; lacking > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("%s lacks %d earlier rows for the first %d in sample, "+
			"so the last training rows stand in there", name, rows, lacking))
	}
}

// Window returns the most rows behind a fit.
func (d *Design) Window() int {
	if d.Evaluation.Expanding() {
		return d.Rows
	}
	return max(d.Split-d.Start, 1)
}
