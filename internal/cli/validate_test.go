package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// A ledger has a bank's days: actual and hypothetical P&L, the VaR at 1% and 2.5%, the shortfall, and the transform.
type ledger [][6]float64

const (
	actual, frozen, far, near, shortfall, transform = 0, 1, 2, 3, 4, 5

	validation = "validate b.csv --outcome pnl --hypothetical hypo --var 0.01=v1 --var 0.025=v2 --es 0.025=es --out o "
)

// newLedger has the true forecasts of a Gaussian GARCH, as positive amounts.
func newLedger(days int) (l ledger) {
	rng, variance := rand.New(rand.NewPCG(7, 8)), 1.0
	for range days {
		sd, z := 1e5*math.Sqrt(variance), rng.NormFloat64()
		l = append(l, [6]float64{math.Round(sd * z), math.Round(sd * (z + 0.3*rng.NormFloat64())), math.Round(2.326 * sd),
			math.Round(1.96 * sd), math.Round(2.338 * sd), math.Erfc(-z/math.Sqrt2) / 2})
		variance = 0.05 + (0.1*z*z+0.85)*variance
	}
	return l
}

func dayOf(row int) time.Time { return time.Date(2018, 1, 1+row/5*7+row%5, 0, 0, 0, 0, time.UTC) }

// save moves to a new folder that has the ledger as b.csv, whose row r is on line r+2.
func (l ledger) save(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "date,pnl,hypo,v1,v2,es,pit\n"
	for row, v := range l {
		text += fmt.Sprintf("%s,%v,%v,%v,%v,%v,%v\n", dayOf(row).Format(time.DateOnly), v[0], v[1], v[2], v[3], v[4], v[5])
	}
	put(t, "b.csv", strings.ReplaceAll(text, "NaN", ""))
}

func (l ledger) changed(change func(row int, day *[6]float64)) ledger {
	l = slices.Clone(l)
	for row := range l {
		change(row, &l[row])
	}
	return l
}

// The expected counts come from a plain loop.
func TestValidationCountsAsBaselDoes(t *testing.T) {
	l := newLedger(400)
	l[390][far], l[395][frozen] = math.NaN(), math.NaN()
	for row := 300; row < 330; row += 10 {
		l[row][frozen] = -l[row][far] - 1
	}
	l[301][actual] = -l[301][far] // which is no exception
	var counts [2]int
	for _, day := range l[150:] {
		for k := range counts {
			if day[k] < -day[far] || math.IsNaN(day[k]+day[far]) {
				counts[k]++
			}
		}
	}
	l.save(t)
	expect(t, validation, done, "leave out 1 day with a missing value")
	multiplier := map[int]string{5: "1.7", 6: "1.76", 7: "1.83", 8: "1.88", 9: "1.92"}[counts[1]]
	want := fmt.Sprintf("data,supplied,0.01,%s,250,%d,%d,2,%[3]d,amber,%s\n", dayOf(399).Format(time.DateOnly),
		counts[0], counts[1], multiplier)
	if got := get(t, "o/basel.csv"); !strings.Contains(got, want) {
		t.Errorf("no line %s in\n%s", want, got)
	}
	if got := get(t, "o/exceptions.csv"); strings.Contains(got, "0.01,"+dayOf(301).Format(time.DateOnly)) ||
		!strings.Contains(got, "0.01,"+dayOf(310).Format(time.DateOnly)) {
		t.Errorf("the exceptions are\n%s", got)
	}
	page := get(t, "o/report.html")
	if expect(t, "report o", done, ""); get(t, "o/report.html") != page || strings.Contains(page, "NaN") {
		t.Error("the page has a NaN, or the folder gives another")
	}
}

func TestEveryConventionGivesTheSameValidation(t *testing.T) {
	l := newLedger(260)
	l.save(t)
	expect(t, validation+"--pit pit", done, "read as positive amounts of loss in v1, v2, es")
	want := get(t, "o/summary.csv")
	same := func(flags, says string) {
		t.Helper()
		if expect(t, validation+"--pit pit "+flags, done, says); get(t, "o/summary.csv") != want {
			t.Errorf("the summary differs where it says %q", says)
		}
	}
	l.changed(func(_ int, d *[6]float64) { d[far], d[near], d[shortfall] = -d[far], -d[near], -d[shortfall] }).save(t)
	same("", "negative for a loss")
	l.changed(func(_ int, d *[6]float64) { d[actual], d[frozen] = -d[actual], -d[frozen] }).save(t)
	same("--losses", "as a loss where it is positive")
	early := append(ledger{{math.NaN(), math.NaN(), 0, 0, 0, math.NaN()}}, l...)
	early.changed(func(row int, d *[6]float64) { copy(d[far:transform], l[min(row, 259)][far:]) }).save(t)
	same("--lag 1", "outcome of the next row")

	book := excelize.NewFile() // German text cells, newest first
	must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"Datum", "pnl", "hypo", "v1", "v2", "es", "pit"}))
	for row, day := range l {
		cells := []string{dayOf(row).Format("02.01.2006")}
		for _, v := range day {
			cells = append(cells, strings.ReplaceAll(fmt.Sprint(v), ".", ","))
		}
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", len(l)+1-row), &cells))
	}
	t.Chdir(t.TempDir())
	must(t, book.SaveAs("b.xlsx"))
	if expect(t, strings.Replace(validation, "b.csv", "b.xlsx", 1)+"--pit pit", done, ""); get(t, "o/summary.csv") != want {
		t.Error("the workbook's summary differs")
	}
}

func TestFaultsOfASheetAreNamed(t *testing.T) {
	l, total := newLedger(260), 0.0
	on := func(at int, change func(*[6]float64)) ledger {
		return l.changed(func(row int, day *[6]float64) {
			if at < 0 || row == at {
				change(day)
			}
		})
	}
	from := func(first int, change func(*[6]float64)) ledger {
		return append(l[:first:first], on(-1, change)[first:]...)
	}
	early := l.changed(func(row int, d *[6]float64) { copy(d[far:transform], l[min(row+1, 259)][far:]) })
	for _, c := range []struct {
		ledger
		flags  string
		status int
		says   string
	}{
		{on(40, func(d *[6]float64) { d[shortfall] = d[near] - 1 }), "", badInput, "line 42, column 6 (es)"},
		{on(50, func(d *[6]float64) { d[far] = -d[far] }), "", badInput, "mixed signs"},
		{on(-1, func(d *[6]float64) { d[far] /= 1000 }), "", badInput, "same units"},
		{on(-1, func(d *[6]float64) { d[far], d[near] = d[near], d[far] }), "", badInput, "exchange the two levels"},
		{on(-1, func(d *[6]float64) { total += d[actual]; d[actual] = total }), "", badInput, "column pnl"},
		{on(-1, func(d *[6]float64) { d[transform] *= 100 }), "--pit pit", badInput, "not a probability"},
		{on(-1, func(d *[6]float64) { d[transform] = 1 - d[transform] }), "--pit pit", done, "1 less it"},
		{on(-1, func(d *[6]float64) { d[frozen] = -d[frozen] }), "", done, "give both the same sign"},
		{on(200, func(d *[6]float64) { d[far] *= 1000 }), "", done, "times the VaR of the days around it"},
		{on(100, func(d *[6]float64) { *d = [6]float64{} }), "", done, "as days without trading"},
		{on(30, func(d *[6]float64) { d[actual], d[shortfall] = -9e5, math.NaN() }), "", done,
			"the tests miss 1 exception of v1"},
		{from(200, func(d *[6]float64) { d[actual], d[frozen] = d[actual]/1000, d[frozen]/1000 }), "", done, "change its units"},
		{from(80, func(d *[6]float64) { d[shortfall] = math.NaN() }), "", badInput, "180 of the 260 days lack a value"},
		{early, "", done, "seems to know its own day's outcome"},
		{l, "--var 0.99=pit", badInput, "0.01 for the 99% VaR"},
		{l, "--var 0.01=pit", badInput, "NAME:0.01=pit"},
		{l, "--es 0.05=pit", badInput, "together with the VaR"},
		{l, "--var 0.05=v3", badInput, `no column is named "v3"`},
		{l, "--var 0.05=pnl", badInput, "both as the outcome"},
		{l, "--var other:0.01=v1 --model ewma", done, "every model are on the other 130"},
	} {
		c.save(t)
		expect(t, validation+c.flags, c.status, c.says)
	}
	put(t, "de.csv", "date,pnl,v\n2020-01-02,-53.240,456.186\n2020-01-03,-672,456.186\n")
	expect(t, "validate de.csv --outcome pnl --var 0.01=v", badInput, "--decimal")
	put(t, "b.csv", strings.Replace(get(t, "b.csv"), "v1", "VaR99", 1))
	expect(t, "backtest b.csv --as amounts", badInput, "covlab validate")
	expect(t, "validate b.csv --outcome pnl --var 0.05=VaR99 --out p", done, "named like a forecast at 99%")
}
