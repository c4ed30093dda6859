package runner

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/numeric/shrink"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func studyText(replications, rows int, evaluation, design string) string {
	return strings.ReplaceAll(fmt.Sprintf("name = \"c\"; replications = %d; observations = %d; [evaluation]; %s; "+
		"[[design]]; %s; ",
		replications, rows, evaluation, design), "; ", "\n")
}

const leveraged = `kind = "model"; series = 3; correlation = 0.5; ` +
	`model = { kind = "dcc", margins = "gjr", distribution = "t" }; ` +
	`parameters = { omega = 0.03, alpha = 0.02, gamma = 0.16, beta = 0.87, a = 0.04, b = 0.93, nu = 6 }`

// Hits of the true quantile come as often as the level says, whatever the design.
// The designs are such that the forecast deviation times a normal quantile fails.
func TestTruthCoversEveryDesign(t *testing.T) {
	reference.Long(t)
	const skewed = `errors = "skew-t"; skew = 0.6; nu = 5; `
	for name, design := range map[string]string{
		"model": leveraged,
		"regimes": `kind = "model"; model = "ms-garch"; burn_in = 20; parameters = { omega = 0.2, alpha = 0.05, beta = 0.1, ` +
			`stay = 0.95, omega_high = 6, alpha_high = 0.05, beta_high = 0.1, stay_high = 0.8, shift = -1 }`,
		"path": skewed + `kind = "path"; series = 3; garch = [[0.1, 0.05, 0.3, 0.7]]; ` +
			`correlation = { shape = "sine", mean = 0.4, amplitude = 0.5, period = 7 }`,
		"dvec":       skewed + `kind = "dvec"; series = 2; c = 0.1; a = 0.05; g = 0.3; b = 0.7`,
		"marsv":      skewed + `kind = "marsv"; series = 2; c = 0.01; a = 0.3; scale = 1; degrees_of_freedom = 2`,
		"ogarch":     skewed + `kind = "ogarch"; series = 3; psi = 0.4; noise = 0.5; factors = [[0.1, 0.05, 0.3, 0.7]]`,
		"calibrated": `kind = "calibrated"; errors = "resampled"; columns = ["DAX", "SMI"]`,
	} {
		for _, evaluation := range []string{`horizon = 1`, `horizon = 3`, `horizon = 3; cumulative = true`} {
			t.Run(name+" "+evaluation, func(t *testing.T) {
				t.Parallel()
				evaluation += `; measures = ["coverage"]; paths = 200; separate = true`
				got := runText(t, studyText(30, 450, evaluation, design)+estimator("truth", `kind = "truth"`), Options{})
				c := got.cell("truth", "in", "coverage", "")
				count := float64(c.N * got.Manifest.Designs[0].Stretches[0].Count())
				fittest.Within(t, "the coverage", c.Value, 0.05, 3.5*math.Sqrt(0.05*0.95/count))
			})
		}
	}
}

func TestTrueTenDayCoverage(t *testing.T) {
	for _, level := range []float64{0.01, 0.025} {
		evaluation := fmt.Sprintf(`measures = ["coverage"]; levels = [%v]; `+
			`horizon = 10; cumulative = true; separate = true; paths = 1000`, level)
		got := runText(t, studyText(20, 5000, evaluation, leveraged)+estimator("truth", `kind = "truth"`), Options{})
		fittest.Within(t, "the coverage", got.cell("truth", "in", "coverage", "").Value, level, 3*math.Sqrt(level/10_000))
	}
}

// With a constant covariance, the sum of five rows is normal with five times that.
func TestSumsOfAConstantCovariance(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI").Slice(0, 160)
	const evaluation = `measures = ["coverage", "frobenius"]; horizon = 5; cumulative = true; holdout = 30; ` +
		`paths = 20000; samples = ["out"]; portfolios = { spread = [2, -1] }`
	got := backtest(t, data, evaluation, estimator("e", `kind = "ewma"; lambda = 1; mean = "zero"`))
	h := shrink.Moments(data.Slice(0, 130).Values, 2)
	want, frobenius := -1.6448536*math.Sqrt(5*(4*h[0]-4*h[1]+h[3])), 0.0
	key := plan.Key{Design: "data", Estimator: "e", Measure: store.ValueAtRiskError, Portfolio: "spread", Level: "0.05"}
	for row := 134; row < 160; row++ {
		period := data.Slice(row-4, row+1)
		sums := []float64{floats.Sum(period.Column(0)), floats.Sum(period.Column(1))}
		fittest.Within(t, "the outcome", got.trace("e", store.Returns, "spread")[row], 2*sums[0]-sums[1], 1e-6)
		fittest.Within(t, "the VaR", got.trace("e", store.ValueAtRisk, "spread")[row], want, 4.5*got.Traces[key][row])
		for k, cell := range h {
			miss := 5*cell - sums[k/2]*sums[k%2]
			frobenius += miss * miss / 26
		}
	}
	fittest.Within(t, "the Frobenius loss", got.cell("e", "out", "frobenius", "").Value, frobenius, 1e-5*frobenius)
	if !math.IsNaN(got.trace("e", store.ValueAtRisk, "spread")[133]) {
		t.Error("a period that began before the fit ended is scored")
	}
}

// Residuals of ±1 make the sum of two rows −2, 0 or 2 deviations, where a normal's 5% point is −2.33.
func TestHistoricalSimulationBootstrapsPaths(t *testing.T) {
	data := panel.New([]string{"x"}, 60)
	for row := range data.Values {
		data.Values[row] = float64(row%2*6 - 3)
	}
	got := backtest(t, data, `measures = ["coverage"]; horizon = 2; cumulative = true`,
		estimator("e", `kind = "ewma"; mean = "zero"; quantile = "fhs"`))
	fittest.Within(t, "the VaR", got.trace("e", store.ValueAtRisk, "equal")[40], -6, 1e-9)
}

const sums = `measures = ["tick-loss"]; horizon = 4; cumulative = true; holdout = 40; paths = 400; ` +
	`portfolios = { value = "value", least = "min-variance" }`

var simulable = estimator("dcc", `kind = "dcc"; refit_every = 7`) + estimator("fhs", `kind = "gjr"; quantile = "fhs"`)

func TestSumsSeeNoLaterRow(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI").Slice(1000, 1300)
	changed := data.Select([]int{0, 1})
	floats.Scale(3, changed.Values[2*280:])
	was, is := backtest(t, data, sums, simulable), backtest(t, changed, sums, simulable)
	for _, c := range [][2]string{{"dcc", "value"}, {"dcc", "least"}, {"fhs", "value"}} {
		before, after := was.trace(c[0], store.ValueAtRisk, c[1]), is.trace(c[0], store.ValueAtRisk, c[1])
		if !floats.Same(before[:284], after[:284]) || before[284] == after[284] {
			t.Errorf("%v: row 281 must first move the sum that ends with row 285", c)
		}
	}
}

func TestSeparatePeriodsAreSomeOfTheOverlappingOnes(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI").Slice(1000, 1300)
	all := backtest(t, data, sums, simulable).trace("dcc", store.ValueAtRisk, "value")
	for row, got := range backtest(t, data, sums+"; separate = true", simulable).trace("dcc",
		store.ValueAtRisk, "value") {
		if scored := row%4 == 3; scored && got != all[row] || !scored && !math.IsNaN(got) {
			t.Errorf("row %d has %v, and %v among all the rows", row, got, all[row])
		}
	}
}

func TestPathsDependOnNeitherWorkersNorOtherEstimators(t *testing.T) {
	text := studyText(3, 200, sums, leveraged) + simulable
	one := runText(t, text, Options{Workers: 1})
	runText(t, text, Options{Workers: 3}).sameAs(one)
	more := runText(t, text+estimator("a truth", `kind = "truth"`), Options{})
	if got, want := more.cell("dcc", "out", "tick-loss", ""), one.cell("dcc", "out", "tick-loss", ""); got.Value != want.Value {
		t.Errorf("%v with another estimator, %v without", got.Value, want.Value)
	}
}
