package external_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/estimators/estimatortest"
	"github.com/covlab/covlab/internal/lab/external"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/panel"
	"github.com/covlab/covlab/study"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

// program returns the keys of an estimator that is this binary.
func program(keys string) string {
	self, _ := os.Executable()
	return strings.TrimSuffix(fmt.Sprintf(`kind = "command", command = [%q, "program"], %s`, self, keys), ", ")
}

func lines(dir, file string) []string {
	text, _ := os.ReadFile(filepath.Join(dir, file)) // a missing file has none
	return slices.Collect(strings.Lines(string(text)))
}

const training = 30

// A bench has a pool, and a panel of which the first rows are for training.
type bench struct {
	*testing.T
	ctx  context.Context
	stop func()
	dir  string
	data *panel.Panel
}

func newBench(t *testing.T) *bench {
	b, rng := &bench{T: t, dir: t.TempDir(), data: panel.New([]string{"a", "b"}, training+5)}, rand.New(rand.NewPCG(1, 2))
	for k := range b.data.Values {
		b.data.Values[k] = rng.NormFloat64()
	}
	b.ctx, b.stop = external.Allow(t.Context(), b.dir)
	t.Cleanup(b.stop)
	return b
}

func (b *bench) fit(keys string) (estimators.Model, error) {
	return fittest.Estimator(b, program(keys)).Fit(b.ctx, b.data.Slice(0, training))
}

// walk returns the forecast that follows the whole panel, and closes the filter.
func (b *bench) walk(filter estimators.Filter) ([]float64, error) {
	f := estimators.NewForecast(2)
	for t := range b.data.Rows() {
		filter.Observe(b.data.Row(t))
	}
	filter.Forecast(f)
	return f.Covariance, errors.Join(filter.(interface{ Err() error }).Err(), filter.(io.Closer).Close())
}

func (b *bench) use(keys string) error {
	m, err := b.fit(keys)
	if err == nil {
		_, err = b.walk(m.Filter())
	}
	return err
}

func (b *bench) wantStarted(n int) {
	b.Helper()
	if started := len(lines(b.dir, "pids")); started != n {
		b.Errorf("%d processes were started, want %d", started, n)
	}
}

func studyOf(evaluation string, estimators ...string) string {
	return fmt.Sprintf(`replications = 4
observations = 120
evaluation = { holdout = 20, %s }
estimator = [{%s}]
[[design]]
kind = "path"
garch = [[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]]
correlation = { shape = "sine", mean = 0.5, amplitude = 0.4, period = 200 }
`, evaluation, strings.Join(estimators, "}, {"))
}

// wantAlike runs a study of two estimators, and compares their cells.
func wantAlike(t *testing.T, text, dir string, workers int) {
	t.Helper()
	cells, err := study.Run(t.Context(), text,
		study.Options{Dir: dir, Out: t.TempDir(), Workers: workers, AllowCommands: true})
	must(t, err)
	half := len(cells) / 2
	if half < 2 {
		t.Fatalf("there are %d cells", len(cells))
	}
	for k, a := range cells[:half] {
		b := cells[half+k]
		if a.Estimator == b.Estimator || a.Measure != b.Measure || a.N == 0 || a.Failed+b.Failed > 0 ||
			!(math.Abs(a.Value-b.Value) <= 1e-10) {
			t.Errorf("%+v is not %+v", b, a)
		}
	}
}

const (
	builtIn = `kind = "ewma", mean = "zero"`
	scores  = `measures = ["mae", "qlike", "tick-loss"]`
)

// The expected values are those of the built-in EWMA.
func TestMatchesBuiltIn(t *testing.T) {
	const tails = `measures = ["tick-loss", "coverage"], levels = [0.05, 0.01], ` +
		`portfolios = { equal = "equal", spread = [1, -1] }`
	for name, text := range map[string]string{
		"refits":   studyOf(scores+", refit_every = 7", builtIn, program("")),
		"horizon":  studyOf(scores+", horizon = 3", builtIn, program("")),
		"fhs":      studyOf(scores, builtIn+`, quantile = "fhs"`, program(`quantile = "fhs"`)),
		"unfitted": studyOf(scores+`, samples = ["out"]`, builtIn, program(`options = { fault = "unfitted" }`)),
		// A portfolio's EWMA is the quadratic form of the panel's.
		"variance": studyOf(tails, builtIn, program(`forecasts = "variance"`)),
		"shortfall": studyOf(`measures = ["expected-shortfall", "joint-loss"]`, builtIn,
			program(`forecasts = "quantile", options = { shortfall = true }`)),
		"quantile": studyOf(tails, builtIn, program(`forecasts = "quantile"`)),
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			wantAlike(t, text, dir, 2)
			if started, left := len(lines(dir, "pids")), len(lines(dir, "farewells")); started < 1 || started > 2 ||
				left != started {
				t.Errorf("two workers started %d programs, of which %d left by themselves", started, left)
			}
		})
	}
}

func TestHeldOutRowsHaveDatesAndNoShortfallIsNoFailure(t *testing.T) {
	dir, text := t.TempDir(), "date,x\n"
	for day := range 40 {
		text += fmt.Sprintf("%s,%v\n", time.Date(2021, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			math.Sin(float64(day*day)))
	}
	must(t, os.WriteFile(filepath.Join(dir, "x.csv"), []byte(text), 0o600))
	cells, err := study.Run(t.Context(), `design = [{ kind = "data", data = "x.csv" }]
evaluation = { holdout = 3, measures = ["coverage", "joint-loss"] }
estimator = [{`+program(`forecasts = "quantile"`)+`}]`, study.Options{Out: t.TempDir(), Dir: dir, AllowCommands: true})
	must(t, err)
	if got := lines(dir, "dates"); !slices.Equal(got, []string{"2021-02-07T00:00:00Z\n", "2021-02-08T00:00:00Z\n"}) {
		t.Errorf("the program was told the dates %q", got)
	}
	if slices.ContainsFunc(cells, func(c study.Cell) bool { return c.Measure != "coverage" || c.Failed > 0 }) {
		t.Errorf("got %+v, want coverage alone", cells)
	}
}

func TestExamples(t *testing.T) {
	for script, probe := range map[string][]string{"ewma.py": {"python3", "-c", "list[float]"},
		"ewma.R": {"Rscript", "-e", "find.package('jsonlite')"}} {
		t.Run(script, func(t *testing.T) {
			if err := exec.Command(probe[0], probe[1:]...).Run(); err != nil {
				t.Skipf("%q fails: %v", probe, err)
			}
			own := fmt.Sprintf(`kind = "command", command = [%q, %q], options = { lambda = 0.9 }`, probe[0], script)
			wantAlike(t, studyOf(scores, builtIn+", lambda = 0.9", own), "../../../examples", 1)
		})
	}
}

// allowed lends a pool to a checker that makes its own contexts.
type allowed struct {
	estimators.Estimator
	pool context.Context
}

func (a allowed) Fit(ctx context.Context, train *panel.Panel) (estimators.Model, error) {
	joined, cancel := context.WithCancel(a.pool)
	defer cancel()
	if ctx.Err() != nil {
		cancel()
	}
	return a.Estimator.Fit(joined, train)
}

func (a allowed) Target() estimators.Target { return a.Estimator.(estimators.Targeter).Target() }

func TestPromises(t *testing.T) {
	for forecasts, series := range map[string]int{"covariance": 3, "variance": 1, "quantile": 1} {
		e, setting := fittest.Estimator(t, program(fmt.Sprintf("forecasts = %q", forecasts))),
			estimators.Setting{Levels: []float64{0.05}, Horizon: 1}
		e, err := e.(estimators.Preparer).Prepare(setting)
		must(t, err)
		if err := estimatortest.TestEstimator(allowed{e, newBench(t).ctx}, series); err != nil {
			t.Errorf("%s: %v", forecasts, err)
		}
	}
}

func TestRowsAreSentOnceAndLate(t *testing.T) {
	b := newBench(t)
	m, err := b.fit("options = { diary = true }")
	must(t, err)
	filter, f, want := m.Filter(), estimators.NewForecast(2), []string{fmt.Sprintf("fit%d []\n", training)}
	for row := range b.data.Rows() {
		filter.Forecast(f)
		filter.Forecast(f)
		if filter.Observe(b.data.Row(row)); !slices.Equal(lines(b.dir, "diary"), want) {
			t.Fatalf("after row %d the program has seen %q, want %q", row+1, lines(b.dir, "diary"), want)
		}
		if row >= training {
			want = append(want, fmt.Sprint("observe", 0, b.data.Row(row))+"\n")
		}
	}
}

func TestSteps(t *testing.T) {
	b := newBench(t)
	e, err := fittest.Estimator(t,
		program("options = { growth = 1 }")).(estimators.Preparer).Prepare(estimators.Setting{Horizon: 3})
	must(t, err)
	m, err := e.Fit(b.ctx, b.data.Slice(0, training))
	must(t, err)
	filter, next, third := m.Filter(), estimators.NewForecast(2), estimators.NewForecast(2)
	for row := range b.data.Rows() {
		filter.Forecast(next)
		filter.(estimators.StepFilter).ForecastStep(3, third)
		fittest.Within(t, "a covariance that has doubled twice", third.Covariance[1], 4*next.Covariance[1], 0)
		filter.Observe(b.data.Row(row))
	}
}

func TestModelsHoldNoChild(t *testing.T) {
	b := newBench(t)
	var models []estimators.Model
	for range 5 {
		m, err := b.fit("")
		must(t, err)
		models = append(models, m)
	}
	want, err := b.walk(models[4].Filter())
	must(t, err)
	for _, filter := range []estimators.Filter{models[4].Filter(), models[4].Filter(), models[0].Filter()} {
		if got, err := b.walk(filter); err != nil || !slices.Equal(got, want) {
			t.Errorf("a further filter gives %v, %v; want %v", got, err, want)
		}
	}
	b.wantStarted(1)
	b.stop()
	wantError(t, b.use(""), "the run is over")
}

func TestRefitMustAgree(t *testing.T) {
	b := newBench(t)
	m, err := b.fit(`options = { fault = "drift", when = "fit" }`)
	must(t, errors.Join(err, b.use("")))
	_, err = b.walk(m.Filter())
	wantError(t, err, "two forecasts for the same rows")
}

func TestSummary(t *testing.T) {
	b := newBench(t)
	const extra = `"parameters":{"z":1,"a":2},"log_likelihood":-7.5,"degrees_of_freedom":6,"converged":false,`
	m, err := b.fit(`options = { extra = '` + extra + `' }`)
	if !errors.Is(err, estimators.ErrNotConverged) {
		t.Fatalf("the error is %v", err)
	}
	s := m.(estimators.Summarizer).Summary()
	if got := fmt.Sprintln(s.Parameters, s.Estimated, s.Observations, s.Criterion, s.Value,
		m.(estimators.HeavyTailed).DegreesOfFreedom()); got != "[{z 1 } {a 2 }] 2 30 log-likelihood -7.5 6\n" {
		t.Errorf("the summary is %s", got)
	}
}

func TestOrderlyFailuresKeepTheChild(t *testing.T) {
	b := newBench(t)
	wantError(t, b.use(`options = { fault = "decline", when = "fit" }`), "the program says: singular")
	wantError(t, b.use(`options = { fault = "decline", when = "observe" }`), "the program says: singular")
	m, err := b.fit(`options = { fault = "unfitted" }`)
	must(t, err)
	filter := m.Filter()
	filter.Forecast(estimators.NewForecast(2))
	_, err = b.walk(filter)
	wantError(t, err, `no "fitted"`)
	must(t, b.use(""))
	b.wantStarted(1)
}

func TestRefusals(t *testing.T) {
	b := newBench(t)
	for keys, want := range map[string]string{
		`kind = "command"`:                          "command: there is no program",
		`kind = "command", command = "python3 x.y"`: "give each argument on its own",
		program("options = 3"):                      "options: found 3",
		program(`forecasts = "quantile"`):           "only one step ahead",
	} {
		_, err := fittest.Estimator(t, keys).(estimators.Preparer).Prepare(estimators.Setting{Horizon: 2})
		wantError(t, err, want)
	}
	_, err := fittest.Estimator(t, program("")).Fit(t.Context(), b.data)
	wantError(t, err, "--allow-commands")
	_, err = fittest.Estimator(t, `kind = "command", command = ["./missing"]`).Fit(b.ctx, b.data)
	wantError(t, err, "cannot be started")
	b.wantStarted(0)
}

func BenchmarkExchange(b *testing.B) {
	ctx, stop := external.Allow(b.Context(), b.TempDir())
	defer stop()
	row := &panel.Panel{Names: []string{"a", "b"}, Values: []float64{0.1, -0.3}}
	m, err := fittest.Estimator(b, program("")).Fit(ctx, row)
	must(b, err)
	filter, f := m.Filter(), estimators.NewForecast(2)
	for b.Loop() {
		filter.Observe(row.Values)
		filter.Forecast(f)
	}
	must(b, filter.(interface{ Err() error }).Err())
}
