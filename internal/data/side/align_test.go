package side

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/data/token"
	"github.com/covlab/covlab/panel"
)

func day(month time.Month, day int) time.Time {
	return time.Date(2021, month, day, 0, 0, 0, 0, time.UTC)
}

// weekdays returns a panel from March to August 2021.
func weekdays() *panel.Panel {
	var dates []time.Time
	for date := day(3, 1); date.Before(day(8, 20)); date = date.AddDate(0, 0, 1) {
		if date.Weekday() != time.Saturday && date.Weekday() != time.Sunday {
			dates = append(dates, date)
		}
	}
	p := panel.New([]string{"y"}, len(dates))
	p.Dates = dates
	return p
}

func column(p *panel.Panel, use Use, dates []time.Time, value func(time.Time) float64) (panel.Side, error) {
	raw := Raw{File: "side.csv", Name: "x"}
	for _, date := range dates {
		raw.Dates, raw.Values = append(raw.Dates, token.InstantOf(date)), append(raw.Values, value(date))
	}
	use.Key, use.Name = "driver", "x"
	columns, err := Set{RowsOf(p, false).Align(raw)}.Resolve([]Use{use})
	if err != nil {
		return panel.Side{}, err
	}
	return columns[0], nil
}

func monthOf(date time.Time) float64 { return float64(date.Month()) }

func monthly(dayOfMonth func(time.Month) time.Time) (dates []time.Time) {
	for month := time.January; month <= time.December; month++ {
		dates = append(dates, dayOfMonth(month))
	}
	return dates
}

// However a vendor dates a month, each row knows the one before its own, and no later one.
func TestMonthlyValuesAreKnownOnceTheMonthHasEnded(t *testing.T) {
	p := weekdays()
	for name, dates := range map[string][]time.Time{
		"first":    monthly(func(m time.Month) time.Time { return day(m, 1) }),
		"middle":   monthly(func(m time.Month) time.Time { return day(m, 15) }),
		"last":     monthly(func(m time.Month) time.Time { return day(m+1, 0) }),
		"repeated": append([]time.Time{day(2, 26)}, p.Dates...),
	} {
		x, err := column(p, Use{}, dates, monthOf)
		if err != nil {
			t.Fatal(name, err)
		}
		for row, date := range p.Dates {
			if known := x.Before(row); len(known) == 0 || known[len(known)-1] != monthOf(date)-1 {
				t.Fatalf("%s: %v is known on %v", name, known, date)
			}
		}
		if slices.Max(x.Values) != 7 {
			t.Errorf("%s: August is still running, yet the panel has %v", name, x.Values)
		}
	}
}

func TestDailyValuesEnterWithALagUnlessKnownAhead(t *testing.T) {
	p, number := weekdays(), func(date time.Time) float64 { return float64(date.YearDay()) }
	for lag, use := range []Use{{Ahead: true}, {}} {
		x, err := column(p, use, p.Dates, number)
		if err != nil {
			t.Fatal(err)
		}
		for row := 1; row < p.Rows(); row++ {
			if known := x.Before(row); known[len(known)-1] != number(p.Dates[row-lag]) {
				t.Fatalf("%+v: row %d knows %v", use, row, known)
			}
		}
	}
}

func TestGapsNameTheColumnAndDate(t *testing.T) {
	p, number := weekdays(), func(date time.Time) float64 { return float64(date.YearDay()) }
	months := monthly(func(m time.Month) time.Time { return day(m, 1) })
	for says, dates := range map[string][]time.Time{
		"no value on 2021-03-03":               slices.Delete(slices.Clone(p.Dates), 2, 3),
		"no value on 2021-08-19":               p.Dates[:p.Rows()-1],
		"no value for the month of 2021-05-03": slices.Delete(slices.Clone(months), 4, 5),
		"no value for the month of 2021-07-01": months[:6],
	} {
		if _, err := column(p, Use{}, dates, number); err == nil || !strings.Contains(err.Error(), "column x has "+says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func every(step int, from time.Time, count int) (dates []time.Time) {
	for k := range count {
		dates = append(dates, from.AddDate(0, 0, k*step))
	}
	return dates
}

// Each value is its own date, so none may be later than the row after which it is known.
func TestNoRowSeesALaterDate(t *testing.T) {
	sides := [][]time.Time{every(1, day(1, 1), 400), every(1, day(1, 1).Add(22*time.Hour), 400)}
	firsts := monthly(func(m time.Month) time.Time { return day(m, 1) })
	rows := [][]time.Time{every(1, day(3, 1).Add(16*time.Hour), 60), firsts[2:]}
	for weekday := range 7 {
		sides, rows = append(sides, every(7, day(1, 1+weekday), 56)), append(rows, every(7, day(3, 1+weekday), 30))
	}
	sides = append(sides, monthly(func(m time.Month) time.Time { return day(m+1, 0) }))
	for _, dates := range rows {
		p := panel.New([]string{"y"}, len(dates))
		p.Dates = dates
		for _, side := range sides {
			x, err := column(p, Use{}, side, func(date time.Time) float64 { return float64(date.Unix()) })
			if err != nil {
				t.Fatalf("rows from %v, side from %v: %v", dates[0], side[0], err)
			}
			for row, date := range dates[:len(dates)-1] {
				known := x.Before(row + 1)
				last, limit := time.Unix(int64(known[len(known)-1]), 0).UTC(), date
				if date.Hour() == 0 {
					limit = date.Add(23 * time.Hour)
				}
				// A month that ends on a weekend is over on its Friday.
				if last.After(limit) && (last.Day() < 28 || !last.Before(dates[row+1]) || last.Sub(date) > 48*time.Hour) {
					t.Fatalf("rows from %v, side from %v: %v is known after %v", dates[0], side[0], last, date)
				}
			}
		}
	}
}

func TestLagsDoNotSkipAnEarlierGap(t *testing.T) {
	p, months := weekdays().Slice(70, 120), monthly(func(m time.Month) time.Time { return day(m, 1) })
	x, err := column(p, Use{}, slices.Delete(months, 2, 3), monthOf)
	if err != nil || !slices.Equal(x.Before(0), []float64{4, 5}) {
		t.Errorf("got %v, %v; want April and May", x.Values, err)
	}
}

func TestOneFileWithoutDatesIsRefused(t *testing.T) {
	p := weekdays()
	if c := RowsOf(p, false).Align(Raw{Name: "x", Values: make([]float64, p.Rows())}); c.fault == nil {
		t.Error("it was joined by row, though the returns may have been sorted")
	}
}
