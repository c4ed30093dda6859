package runner

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/lab/harness"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func estimator(name, keys string) string {
	return fmt.Sprintf("[[estimator]]\nname = %q\n%s\n", name, strings.ReplaceAll(keys, "; ", "\n"))
}

func TestFailuresAreCountedAndNeverRedrawn(t *testing.T) {
	text := strings.Replace(head, "= 30", "= 100", 1) + sine + estimator("never", `kind = "faulty"`)
	s := load(t, text, "")
	var fifths []string
	for number := 5; number <= 100; number += 5 {
		data, _ := harness.Draw(s, s.Designs[0], number, nil)
		fifths = append(fifths, plan.FormatNumber(data.Values[0]))
	}
	got := runText(t, text+estimator("fifth",
		`kind = "faulty"; fault = "error"; first = [`+strings.Join(fifths, ",")+"]")+
		estimator("panics", `kind = "faulty"; fault = "panic"`)+estimator("nan",
		`kind = "faulty"; fault = "nan"`), Options{})
	for _, c := range []struct {
		estimator, measure, versus string
		n                          int
	}{{"never", "mae", "", 100}, {"fifth", "mae", "", 80}, {"panics", "coverage", "", 0}, {"nan", "mae", "", 0},
		{"never", "cpa", "fifth", 80}, {"never", "cpa", "panics", 0}} {
		if cell := got.cell(c.estimator, "out", c.measure, c.versus); cell.N != c.n || cell.Failed != 100-c.n {
			t.Errorf("%+v: n is %d and failed %d", c, cell.N, cell.Failed)
		}
	}
	failures := got.file(tally.FailuresFile)
	for _, row := range []string{`sine,5,fifth,"no luck, today"`, "sine,1,panics,panic: out of range",
		"sine,1,nan,the forecast of row 1 is not finite"} {
		if !strings.Contains(failures, row+"\n") || got.FailureCount != 220 {
			t.Errorf("%d failures, and no row %s", got.FailureCount, row)
		}
	}
	if all := got.file(tally.SummaryFile) + got.file(tally.ReplicationsFile); strings.Contains(all, "NaN") ||
		strings.Contains(all, "Inf") {
		t.Error("a table has a number that is not finite")
	}
}

func TestSingularForecastsFailOnlyWhatInvertsThem(t *testing.T) {
	got := runText(t, strings.Replace(head, `"cpa"`, `"qlike", "arch"`, 1)+sine+estimator("e",
		`kind = "faulty"; fault = "singular"`), Options{})
	for measure, n := range map[string]int{"coverage": 30, "mae": 30, "qlike": 0, "arch-2": 0} {
		if cell := got.cell("e", "in", measure, ""); cell.N != n ||
			!strings.Contains(got.Failures[0].Reason, "singular") {
			t.Errorf("%s has n = %d; %s", measure, cell.N, got.Failures[0].Reason)
		}
	}
}

func TestTimeLimit(t *testing.T) {
	got := runText(t, "time_limit = 0.01\n"+strings.Replace(head, "= 30", "= 2", 1)+sine+estimator("e",
		`kind = "faulty"; fault = "hang"`), Options{})
	if got.FailureCount != 2 || !strings.Contains(got.Failures[0].Reason, "time limit of 10ms") {
		t.Errorf("%+v", got.Failures)
	}
}

func TestOneEstimatorUnderTwoNamesTies(t *testing.T) {
	got := runText(t, strings.Replace(head, `"cpa"`, `"cpa", "diebold-mariano", {kind = "cpa", loss = "qlike"}`,
		1)+sine+dcc+estimator("twin", `kind = "dcc"`), Options{})
	for _, measure := range []string{"cpa", "diebold-mariano", "cpa-qlike"} {
		for _, cell := range []tally.Cell{got.cell("dcc", "out", measure, "twin"),
			got.cell("twin", "out", measure, "dcc")} {
			if cell.Value != 0 || cell.N != 30 {
				t.Errorf("%+v", cell)
			}
		}
	}
	if got.mark("dcc", "mae") != "best" || got.mark("twin", "mae") != "best" {
		t.Error("the twins are not both best")
	}
}

// Under the truth each test must reject within four standard errors of its
// size, or of the distortion that docs/measures.md gives.
func TestSizeUnderTheTruth(t *testing.T) {
	for _, errors := range []string{"", "errors = \"t\"\nnu = 12\n"} {
		got := runText(t, `name = "size"
replications = 500
observations = 2500
[evaluation]
measures = [
  "coverage", "kupiec", "independence", "conditional-coverage", "dq", "dq-chi-square", "shortfall-test",
  "arch", "mae", "frobenius",
]
`+sine+errors+estimator("truth", `kind = "truth"`), Options{})
		for _, c := range got.Cells {
			switch want := 0.05; c.Measure {
			case "coverage-sd":
				fittest.Within(t, c.Measure, c.Value, math.Sqrt(0.05*0.95/2500), 4*c.MCSE)
			case "mae", "frobenius":
				fittest.Within(t, c.Measure, c.Value, 0, 0)
			default:
				fittest.Within(t, c.Measure, c.Value, want, 4*c.MCSE)
			}
		}
	}
}

// backtest runs estimators on a panel, and returns the outcome.
func backtest(t *testing.T, data *panel.Panel, evaluation, estimators string) outcome {
	var text bytes.Buffer
	dir := t.TempDir()
	if err := reader.WriteCSV(&text, data); err != nil ||
		os.WriteFile(filepath.Join(dir, "data.csv"), text.Bytes(), 0o600) != nil {
		t.Fatal(err)
	}
	return runText(t, "name = \"b\"\n[evaluation]\n"+strings.ReplaceAll(evaluation, "; ",
		"\n")+"\n[[design]]\nkind = \"data\"\ndata = \"data.csv\"\nunits = \"percent\"\n"+estimators, Options{Dir: dir})
}

func (o outcome) trace(estimator, measure, portfolio string) []float64 {
	key := plan.Key{Design: "data", Estimator: estimator, Measure: measure, Portfolio: portfolio}
	if measure == store.ValueAtRisk || measure == store.Shortfall {
		key.Level = "0.05"
	}
	if o.Traces[key] == nil {
		o.t.Fatalf("no trace %+v", key)
	}
	return o.Traces[key]
}

func everyEstimator() (text string, names []string) {
	for _, kind := range catalogue.Estimators.Kinds() {
		needSideData := []string{"garch-midas", "realized-garch", "har", "heavy", "supplied"}
		if !slices.Contains(append(needSideData, "truth", "command", "faulty"), kind) {
			text, names = text+estimator(kind, "kind = \""+kind+"\""), append(names, kind)
		}
	}
	return text + estimator("fhs", `kind = "dcc"; quantile = "fhs"; mean = "ar"`), append(names, "fhs")
}

// A change on day 800 moves no out-of-sample forecast up to that day, but does
// move the next. Two steps ahead it moves none up to day 801.
func TestNoLookAhead(t *testing.T) {
	data := reference.Sample(t, "DAX", "FTSE").Slice(1000, 1830)
	changed := data.Select([]int{0, 1})
	changed.Row(799)[0] -= 8 // enough to enter the tail of historical simulation
	all, names := everyEstimator()
	for horizon, estimators := range map[int]string{1: all, 2: dcc + estimator("fhs", `kind = "gjr"; quantile = "fhs"`)} {
		evaluation := fmt.Sprintf(`measures = ["coverage"]; holdout = 60; refit_every = 30; horizon = %d; `+
			`portfolios = { v = "value" }`, horizon)
		before, after := backtest(t, data, evaluation, estimators), backtest(t, changed, evaluation, estimators)
		if horizon == 2 {
			names = []string{"dcc", "fhs"}
		}
		for _, name := range names {
			was, is := before.trace(name, store.ValueAtRisk, "v"), after.trace(name, store.ValueAtRisk, "v")
			if first := 799 + horizon; !slices.Equal(was[769+horizon:first], is[769+horizon:first]) ||
				was[first] == is[first] {
				t.Errorf("%s at horizon %d: %v against %v", name, horizon, was[797:802], is[797:802])
			}
		}
	}
}

// The second computation fits exactly the window's rows, and walks on from there.
func TestWindowsEqualSeparateFits(t *testing.T) {
	data := reference.Sample(t, "SMI", "CAC").Slice(0, 700)
	for window, start := range map[string]int{"400": 250, `"moving"`: 50, `"expanding"`: 0} {
		got := backtest(t, data, `measures = ["coverage"]; holdout = 100; refit_every = 50; window = `+window, dcc)
		filter, f := fittest.Fit(t, `kind="dcc"`, data.Slice(start, 650)).Filter(), estimators.NewForecast(2)
		for row := start; row < 700; row++ {
			filter.Forecast(f)
			want := floats.Sum(f.Mean)/2 + distuv.UnitNormal.Quantile(0.05)*math.Sqrt(floats.Sum(f.Covariance)/4)
			if filter.Observe(data.Row(row)); row >= 650 {
				fittest.Within(t, "window "+window, got.trace("dcc", store.ValueAtRisk, "equal")[row], want, 1e-12)
			}
		}
		for _, row := range []string{"out,650,649,600,", "out,651,650,650,"} { // the day forecast, known to, and fitted to
			if !strings.Contains(got.file(tally.ForecastsFile), "data,dcc,equal,0.05,"+row) {
				t.Errorf("window %s: forecasts.csv has no %s", window, row)
			}
		}
	}
}

func TestFiftySigmaDayInRollingWindows(t *testing.T) {
	data := reference.Sample(t, "DAX", "FTSE").Slice(1200, 1650)
	data.Row(320)[0] = -50 * stat.StdDev(data.Column(0), nil)
	all, names := everyEstimator()
	got := backtest(t, data, `measures = ["tick-loss"]; holdout = 150; refit_every = 50; samples = ["out"]`, all)
	for _, name := range names {
		failed := slices.ContainsFunc(got.Failures, func(f tally.Failure) bool {
			return f.Estimator == name && strings.HasPrefix(f.Reason, "window of rows")
		})
		if cell := got.cell(name, "out", "tick-loss", ""); failed != (cell.N == 0) || !failed && !(cell.Value > 0) {
			t.Errorf("%+v; a window failed: %v", cell, failed)
		}
	}
}

// The second computation is each definition, written out with gonum on the
// forecasts of an EWMA.
func TestMeasuresAndPortfolios(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI", "CAC").Slice(0, 200)
	const evaluation = `measures = ["qlike", "frobenius", "min-variance", "tick-loss", "expected-shortfall"]; ` +
		`periods = { early = [1, 50] }; portfolios = { value = "value", least = "min-variance" }`
	got := backtest(t, data, evaluation, ewma+estimator("fhs", `kind = "ewma"; quantile = "fhs"`))
	filter, f := fittest.Fit(t, `kind="ewma"`, data).Filter(), estimators.NewForecast(3)
	holdings, want := mat.NewVecDense(3, []float64{1, 1, 1}), map[string]float64{}
	var z, means, deviations []float64
	for row := range 200 {
		filter.Forecast(f)
		h, r := mat.NewDense(3, 3, f.Covariance), mat.NewVecDense(3, data.Row(row))
		var e, least, value mat.VecDense
		var inverse, miss mat.Dense
		if e.SubVec(r, mat.NewVecDense(3, f.Mean)); inverse.Inverse(h) != nil {
			t.Fatal("singular")
		}
		least.MulVec(&inverse, mat.NewVecDense(3, []float64{1, 1, 1}))
		least.ScaleVec(1/mat.Sum(&least), &least)
		value.ScaleVec(1/mat.Sum(holdings), holdings)
		miss.Outer(-1, &e, &e)
		miss.Add(&miss, h)
		want["qlike"] += (math.Log(mat.Det(h)) + mat.Inner(&e, &inverse, &e)) / 200
		want["frobenius"] += math.Pow(mat.Norm(&miss, 2), 2) / 200
		if want["min-variance"] += math.Pow(mat.Dot(&least, r), 2) / 200; row == 49 {
			fittest.Within(t, "the early qlike", got.cell("ewma", "in:early", "qlike", "").Value, 4*want["qlike"], 1e-9)
		}
		fittest.Within(t, "the least-variance return", got.trace("ewma", store.Returns, "least")[row],
			mat.Dot(&least, r), 1e-9)
		fittest.Within(t, "the drifting return", got.trace("ewma", store.Returns, "value")[row], mat.Dot(&value, r), 1e-9)
		mean, sd := mat.Dot(&value, r)-mat.Dot(&value, &e), math.Sqrt(mat.Inner(&value, h, &value))
		fittest.Within(t, "the shortfall", got.trace("ewma", store.Shortfall, "value")[row], mean-2.0627128*sd, 1e-6)
		z, means, deviations = append(z, mat.Dot(&value, &e)/sd), append(means, mean), append(deviations, sd)
		for i, v := range data.Row(row) {
			holdings.SetVec(i, holdings.AtVec(i)*math.Exp(v/100))
		}
		filter.Observe(data.Row(row))
	}
	for measure, value := range want {
		fittest.Within(t, measure, got.cell("ewma", "in", measure, "").Value, value, 1e-9)
	}
	slices.Sort(z)
	fittest.Within(t, "the historical VaR", got.trace("fhs", store.ValueAtRisk, "value")[120],
		means[120]+z[9]*deviations[120], 1e-9)
}

// The true covariances of a wide panel are drawn again, not kept.
func TestWideTruth(t *testing.T) {
	got := runText(t, `name = "wide"
replications = 2
observations = 700
[evaluation]
measures = ["mae", "frobenius"]
holdout = 100
refit_every = 50
`+sine+"series = 40\n"+estimator("truth", `kind = "truth"`)+estimator("ccc", `kind = "ccc"`), Options{})
	fittest.Within(t, "the truth's loss", got.cell("truth", "out", "frobenius", "").Value, 0, 0)
	// A constant misses a sine of amplitude 0.4 by 0.4·2/π on average.
	fittest.Within(t, "a constant's error", got.cell("ccc", "out", "mae", "").Value, 0.8/math.Pi, 0.01)
}

// The second computation is gonum's, on replications.csv.
func TestTallies(t *testing.T) {
	got := runText(t, strings.Replace(head, `"cpa"`, `{ kind = "parameters", names = ["y2.alpha"] }`,
		1)+sine+dcc+ewma, Options{})
	values := func(estimator, sample, measure string) (all []float64) {
		for line := range strings.Lines(got.file(tally.ReplicationsFile)) {
			fields := strings.Split(strings.TrimSpace(line), ",")
			if slices.Equal(fields[2:5], []string{estimator, sample, measure}) {
				var v float64
				_, _ = fmt.Sscan(fields[8], &v)
				all = append(all, v)
			}
		}
		return all
	}
	mean, sd := stat.MeanStdDev(values("dcc", "out", "mae"), nil)
	fittest.Within(t, "the mean", got.cell("dcc", "out", "mae", "").Value, mean, 1e-14)
	fittest.Within(t, "its error", got.cell("dcc", "out", "mae", "").MCSE, sd/math.Sqrt(30), 1e-14)
	fittest.Within(t, "the RMSE", got.cell("dcc", "in", "rmse-y2.alpha", "").Value,
		floats.Norm(values("dcc", "in", "bias-y2.alpha"), 2)/math.Sqrt(30), 1e-14)
}

func TestParametersOfOneNameAndAnotherMeaningAreNotCompared(t *testing.T) {
	exponential := estimator("exponential", `kind = "dcc"; margins = "egarch"`)
	bekk := estimator("bekk", `kind = "bekk"; form = "scalar"; targeting = true`)
	got := runText(t, `observations = 400
replications = 2
[evaluation]
measures = ["parameters"]
[[design]]
kind = "model"
model = "dcc"
parameters = { omega = 0.05, alpha = 0.05, beta = 0.9, a = 0.03, b = 0.95 }
`+dcc+exponential+bekk, Options{})
	summary := got.file(tally.SummaryFile)
	for row, want := range map[string]bool{
		"dcc,in,bias-y1.alpha,": true, "exponential,in,bias-a,": true, "bekk,in,bias-y1.mu,": true,
		"exponential,in,bias-y1.alpha,": false, "bekk,in,bias-a,": false,
	} {
		if strings.Contains(summary, ","+row) != want {
			t.Errorf("row %s: want %v", row, want)
		}
	}
}
