package runner

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/lab/tally"
)

// mark returns an estimator's verdict on a measure out of sample.
func (o outcome) mark(estimator, measure string) string {
	for line := range strings.Lines(o.file(tally.VerdictsFile)) {
		if fields := strings.Split(strings.TrimSpace(line), ","); fields[1] == estimator && fields[2] == "out" &&
			fields[3] == measure {
			return fields[6]
		}
	}
	return "none"
}

func TestFailuresOnHardPanelsWinNothing(t *testing.T) {
	got := runText(t, `replications = 100
[evaluation]
measures = ["tick-loss"]
holdout = 500
[[design]]
kind = "model"
model = "garch"
parameters = { omega = 0.02, alpha = 0.1, beta = 0.88 }
`+estimator("whole", `kind = "garch"`)+estimator("flaky", "kind = \"garch\"\nmax_iterations = 5")+
		estimator("hopeless", "kind = \"garch\"\nmax_iterations = 1")+estimator("constant",
		"kind = \"garch\"\nfixed = { alpha = 0, beta = 0 }")+
		estimator("truth", `kind = "truth"`), Options{})
	for name, want := range map[string]string{"whole": "best", "flaky": "tied", "hopeless": "unranked",
		"constant": "worse", "truth": "unranked"} {
		if mark := got.mark(name, "tick-loss"); mark != want {
			t.Errorf("%s is %s, not %s", name, mark, want)
		}
	}
}

func TestAConfidenceSetIsRenewedWhenEstimatorsJoin(t *testing.T) {
	two := strings.Replace(small, `"cpa"`, `{ kind = "mcs", loss = "qlike" }`, 1)
	three := two + estimator("ccc", `kind = "ccc"`)
	first := runText(t, two, Options{})
	fresh := runText(t, three, Options{})
	runText(t, three, Options{Dir: first.dir}).sameAs(fresh)
	if first.file(tally.VerdictsFile) != fresh.file(tally.VerdictsFile) {
		t.Error("the verdicts differ")
	}
	if in := fresh.cell("ccc", "in", "mcs-qlike", ""); in.N != 30 || in.Value < 0.5 {
		t.Errorf("got %+v", in)
	}
}

// onFile runs a study on a file of independent normal returns, each row of which
// edit may change.
func onFile(t *testing.T, text string, series, rows int, edit func(row int, returns []float64)) outcome {
	rng, dir := rand.New(rand.NewPCG(7, 7)), t.TempDir()
	var file strings.Builder
	for row := range rows {
		returns := make([]float64, series)
		for i := range returns {
			returns[i] = rng.NormFloat64()
		}
		edit(row, returns)
		fmt.Fprintln(&file, strings.ReplaceAll(strings.Trim(fmt.Sprint(returns), "[]"), " ", ","))
	}
	if err := os.WriteFile(filepath.Join(dir, "returns.csv"), []byte(file.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return runText(t, text, Options{Dir: dir})
}

const onData = `name = "real"
replications = 60
[evaluation]
measures = ["tick-loss", "qlike"]
holdout = 400
samples = ["out"]
[[design]]
kind = "data"
data = "returns.csv"
as = "returns"
`

// All the series are nearly one, so the subsets tell no more than one of them does:
// the error is that of a mean of 400 tick losses, whose deviation is 0.123 at 5%.
func TestSubsetsHaveTheLuckOfTheirPeriod(t *testing.T) {
	got := onFile(t, onData+"subset = 2\n"+estimator("slow", "kind = \"ewma\"\nlambda = 0.99")+estimator("slower",
		"kind = \"ewma\"\nlambda = 0.992"),
		10, 800, func(_ int, returns []float64) {
			for i := range returns[1:] {
				returns[1+i] = returns[0] + returns[1+i]/50
			}
		})
	if se, want := got.cell("slow", "out", "tick-loss", "").MCSE, 0.123/math.Sqrt(400); se < want/1.6 || se > 1.6*want {
		t.Errorf("the error is %v, not about %v", se, want)
	}
	if marks := got.mark("slow", "tick-loss") + got.mark("slower", "tick-loss"); !strings.Contains(marks, "tied") {
		t.Errorf("the marks are %s", marks)
	}
}

func TestOnePanelIsRankedOnAnyLossAndACollapseFails(t *testing.T) {
	got := onFile(t, onData+estimator("long", "kind = \"ewma\"\nlambda = 0.99")+estimator("short",
		"kind = \"ewma\"\nlambda = 0.8")+
		estimator("starved", "kind = \"ewma\"\nlambda = 0.1\nmean = \"zero\""), 3, 800, func(row int, returns []float64) {
		if row > 600 && row < 612 {
			returns[1] = 0
		}
	})
	for name, want := range map[string]string{"long": "best", "short": "worse", "starved": "unranked"} {
		if mark := got.mark(name, "qlike"); mark != want {
			t.Errorf("%s is %s, not %s", name, mark, want)
		}
	}
	if !strings.Contains(got.file(tally.FailuresFile), "has collapsed") {
		t.Errorf("the failures are %s", got.file(tally.FailuresFile))
	}
}

// With a lag of 0.5 in the mean, a sum of two rows has 1 + 1.5² times the variance of
// a shock, and the second row alone 1 + 0.5². The true model must then have no error.
func TestTrueCovarianceHasWhatTheMeanPassesOn(t *testing.T) {
	const parameters = `{ omega = 1, alpha = 0, beta = 0, mu = 0, ar1 = 0.5 }`
	for _, cumulative := range []bool{true, false} {
		got := runText(t, fmt.Sprintf(`replications = 2
[evaluation]
measures = ["frobenius"]
horizon = 2
holdout = 50
cumulative = %v
[[design]]
kind = "model"
model = { kind = "garch", mean = "ar" }
parameters = %s
`, cumulative, parameters)+estimator("right", "kind = \"garch\"\nmean = \"ar\"\nfixed = "+parameters), Options{})
		if c := got.cell("right", "out", "frobenius", ""); c.N != 2 || c.Value > 1e-20 {
			t.Errorf("cumulative %v: %+v", cumulative, c)
		}
	}
}

func TestADesignHasItsOwnHorizonEstimatorsAndMeasures(t *testing.T) {
	own := "horizon = 3\nestimators = [\"ewma\"]\nmeasures = [\"mae\"]\n"
	got := runText(t, head+sine+own+dcc+ewma, Options{})
	want := runText(t, strings.Replace(head, "holdout", "horizon = 3\nholdout", 1)+sine+dcc+ewma, Options{})
	if len(got.Cells) != 2 || got.cell("ewma", "out", "mae", "") != want.cell("ewma", "out", "mae", "") {
		t.Errorf("got %+v", got.Cells)
	}
}

func TestASweepOverLawsGivesEachItsOwnShapes(t *testing.T) {
	designs := load(t, head+sine+"nu = 5\nsweep = { errors = [\"normal\", \"t\", \"independent-t\"] }\n"+ewma, "").Designs
	for k, has := range []bool{false, true, true} {
		if strings.Contains(designs[k].Definition, "nu = 5") != has {
			t.Errorf("%s is %s", designs[k].Name, designs[k].Definition)
		}
	}
}
