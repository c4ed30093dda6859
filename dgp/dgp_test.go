package dgp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/dgp"
	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/shrink"
	"github.com/covlab/covlab/internal/numeric/stream"
	"github.com/covlab/covlab/internal/testkit/fittest"
)

func prepare(t *testing.T, keys string, rows int, file string) *dgp.Process {
	t.Helper()
	document, err := conf.Parse([]byte("d = {" + keys + "}"))
	if err != nil {
		t.Fatal(err)
	}
	design, _, err := catalogue.Designs.Decode(document.Items[0], nil)
	if err != nil {
		t.Fatal(err)
	}
	process, err := design.Prepare(t.Context(), dgp.Setting{Rows: rows, ReadFile: func(name string) ([]byte, error) {
		if name == catalogue.Sample {
			return catalogue.File(name), nil
		}
		return []byte(file), nil
	}})
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	return process
}

// Expected second moments are the closed forms: ω/(1−α−γ/2−β) for a GARCH, and
// (C + νΛ)/(1 − A) or C/(1 − A − B) cell by cell for the other two.
func TestLongRunMoments(t *testing.T) {
	for keys, want := range map[string][3]float64{
		`kind="path", garch=[[0.1, 0.05, 0.85], [0.6, 0.05, 0.1, 0.6]], correlation={shape="constant", value=0}`: {1, 0, 2},
		`kind="path", garch=[[4, 0, 0]], series=2, correlation={shape="ramp", from=0, to=0.8, period=100}`: {4,
			4 * 0.396, 4},
		// Ψ's largest eigenpair is 1.5 and (1, 1)/√2.
		`kind="ogarch", series=2, psi=0.5, factors=[[0.2, 0.05, 0.1, 0.8]], noise=0.25`:             {1.75, 1.5, 1.75},
		`kind="marsv", c=[[1], [0.2, 1]], a=0.5, scale=[[0.1], [-0.08, 0.2]], degrees_of_freedom=5`: {3, -0.4, 4},
		`kind="dvec", c=[[0.1], [0.06, 0.2]], a=[[0.1], [0.05, 0.05]], b=0.8`:                       {1, 0.4, 4.0 / 3},
		`kind="model", model={kind="bekk", form="scalar", targeting=true}, covariance=[[2], [1, 3]], ` +
			"parameters={a=0.05, b=0.8}": {2, 1, 3},
	} {
		data, _ := fittest.Simulate(t, keys, 100_000, 1)
		moments := shrink.Moments(data.Values, 2)
		for k, cell := range []int{0, 1, 3} {
			fittest.Within(t, keys, moments[cell], want[k], 0.03*math.Sqrt(want[0]*want[2]))
		}
	}
}

// Whatever the process, returns whitened by its own truth have mean 0 and
// covariance I, and asking for the truth changes no draw. The kurtosis of a t(10)
// is 1 above the normal's.
func TestTruthIsTrue(t *testing.T) {
	const rows, constant = 30_000, `kind="path", garch=[[0.05, 0.1, 0.85]], series=3, `
	for keys, kurtosis := range map[string]float64{
		constant + `correlation={shape="sine", mean=0.2, amplitude=0.6, period=50}`:                   0,
		constant + `correlation={shape="step", from=0.9, to=-0.3, at=9000}, errors="t", nu=10`:        1,
		constant + `correlation={shape="file", file="rho.csv"}, errors="independent-t", nu=10`:        1,
		`kind="ogarch", preset="santos2013", noise=0.1`:                                               0,
		`kind="marsv", preset="santos2013"`:                                                           0,
		`kind="dvec", preset="santos2013", series=4, errors="t", nu=10`:                               1,
		`kind="calibrated", model={kind="dcc", distribution="t"}, errors="t", nu=10`:                  1,
		`kind="calibrated", model={kind="ccc", mean="var"}, columns=["CAC", "FTSE"], errors="normal"`: 0,
		`kind="model", model={kind="ccc", margins="ms-garch"}, correlation=0.7, ` +
			`parameters={omega=0.1, alpha=0.02, beta=0.1, stay=0.9, ` +
			`omega_high=4, alpha_high=0.05, beta_high=0.2, stay_high=0.7, shift=-0.5}`: math.NaN(),
		`kind="model", model={kind="ccc", margins="ms-garch"}, correlation=0.97, ` +
			`parameters={omega=0.1, alpha=0.02, beta=0.1, stay=0.9, ` +
			`omega_high=4, alpha_high=0.05, beta_high=0.2, stay_high=0.7, "y2.stay"=0.5, shift=-0.5}`: math.NaN(),
		`kind="calibrated", errors="resampled"`: math.NaN(),
	} {
		process := prepare(t, keys, rows, "ab,ac,bc\n"+strings.Repeat("0.5,-0.2,0.1\n-0.6,0.3,0.4\n", rows/2))
		n := len(process.Series)
		step, blind := process.Start(stream.New(1, "", 1)), process.Start(stream.New(1, "", 1))
		z, truth, factor, again := mat.NewDense(rows, n, nil), estimators.NewForecast(n), make([]float64, n*n),
			make([]float64, n)
		for row := range rows {
			e := z.RawRowView(row)
			if step(e, truth) != nil || blind(again, nil) != nil || again[0] != e[0] ||
				model.Cholesky(factor, truth.Covariance, n) < n {
				t.Fatalf("%s: row %d fails, is singular or depends on the truth", keys, row)
			}
			for i := range e {
				e[i] -= truth.Mean[i]
			}
			model.Whiten(e, factor, e)
		}
		for cell, got := range shrink.Moments(z.RawMatrix().Data, n) {
			want, tolerance := 0.0, 0.04
			if cell%(n+1) == 0 {
				want = 1
			}
			if math.IsNaN(kurtosis) { // the tails of the sample and of regimes are far heavier
				tolerance = 0.1
			}
			fittest.Within(t, fmt.Sprint(keys, " cell ", cell), got, want, tolerance)
		}
		if !math.IsNaN(kurtosis) {
			fittest.Within(t, keys+" kurtosis", stat.ExKurtosis(mat.Col(nil, n-1, z), nil), kurtosis, 0.35)
		}
	}
}

// Engle's paths, with t from 1.
func TestShapes(t *testing.T) {
	for shape, want := range map[string]map[int]float64{
		`shape="sine", mean=0.5, amplitude=0.4, period=200`: {50: 0.5, 100: 0.1, 200: 0.9},
		`shape="step", from=0.9, to=0.4, at=500`:            {500: 0.9, 501: 0.4},
		`shape="ramp", from=0, to=1, period=200`:            {1: 0.005, 199: 0.995, 200: 0},
	} {
		step := prepare(t, `kind="path", garch=[[1, 0, 0], [1, 0, 0]], correlation={`+shape+`}`, 501,
			"").Start(stream.New(1, "", 1))
		truth := estimators.NewForecast(2)
		for row := 1; row <= 501 && step(make([]float64, 2), truth) == nil; row++ {
			if rho, ok := want[row]; ok {
				fittest.Within(t, shape, truth.Covariance[1], rho, 1e-12)
				delete(want, row)
			}
		}
		if len(want) > 0 {
			t.Errorf("%s did not reach rows %v", shape, want)
		}
	}
}

func TestPresetOGARCHHasRankThree(t *testing.T) {
	data, _ := fittest.Simulate(t, `kind="ogarch", preset="santos2013"`, 500, 1)
	if rank := model.Cholesky(make([]float64, 100), shrink.Moments(data.Values, 10), 10); rank != 3 {
		t.Errorf("rank %d", rank)
	}
	fittest.Fit(t, `kind="dcc", method="composite"`, data)
	if _, err := fittest.Estimator(t, `kind="dcc"`).Fit(t.Context(), data); err == nil ||
		!strings.Contains(err.Error(), "y4 is a linear combination of y1, y2, y3") {
		t.Errorf("the full likelihood gave %v", err)
	}
}

func TestExplosionIsAnError(t *testing.T) {
	step, row := prepare(t, `kind="path", garch=[[1, 5, 2]]`, 1000, "").Start(stream.New(1, "", 1)), make([]float64, 1)
	for range 1000 {
		if step(row, nil) != nil {
			return
		}
	}
	t.Errorf("the last return is %v", row[0])
}
