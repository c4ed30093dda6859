package bekk

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func demeaned(p *panel.Panel) *panel.Panel {
	average, _, _ := model.Moments(p)
	for i := range p.Values {
		p.Values[i] -= average[i%p.Series()]
	}
	return p
}

// likelihoodAt returns a model's log-likelihood at given parameters.
func likelihoodAt(t *testing.T, keys string, data *panel.Panel, theta []float64) float64 {
	t.Helper()
	spec, err := fittest.Estimator(t, keys).(model.Specifier).Specify(data)
	rows := make([]float64, data.Rows())
	if err != nil || len(theta) != len(spec.Params) || !spec.Rows(theta, rows) {
		t.Fatalf("%s has no likelihood at %v: %v", keys, theta, err)
	}
	t.Logf("%s at the given parameters: %.4f", keys, floats.Sum(rows))
	return floats.Sum(rows)
}

func atLeast(t *testing.T, what string, got, least float64) {
	t.Helper()
	if t.Logf("%s: %.4f against %.4f", what, got, least); !(got >= least) {
		t.Errorf("%s has log-likelihood %.4f, want at least %.4f", what, got, least)
	}
}

// The figures are those of the R package BEKKs, polished to convergence. It
// writes A'rr'A, so its matrices by columns are these by rows.
func TestBEKKsOnTheSample(t *testing.T) {
	data := demeaned(reference.Sample(t, "DAX", "SMI"))
	for _, c := range []struct {
		form  string
		value float64
		theta []float64
	}{
		{"scalar", -4416.50225695, []float64{0.226087, 0.146290, 0.149374, 0.053790, 0.896716}},
		{"diagonal", -4407.88434741, []float64{0.206179, 0.228545, 0.174304, 0.220488, 0.286924, 0.954497, 0.906295}},
		{"full", -4404.27484518, []float64{0.187134, 0.282829, 0.171716,
			0.158758, 0.082695, -0.051687, 0.367632, 1.001193, -0.068781, 0.053918, 0.831502}},
	} {
		fit := fittest.Fit(t, `kind="bekk", mean="zero", form="`+c.form+`"`, data)
		fittest.Within(t, c.form, fit.Value, c.value, 1e-4)
		for i, p := range fit.Parameters {
			fittest.Within(t, c.form+" "+p.Name, p.Estimate, c.theta[i], 1e-4)
		}
	}
}

// The figures are those that BEKKs' own tests expect, with decimals dropped.
// Those at given parameters were recomputed from the files.
func TestBEKKsOnItsOwnData(t *testing.T) {
	reference.Long(t)
	const keys = `kind="bekk", mean="zero", form=`
	two, three := reference.Data(t, "bekks-stocks-bonds.csv", 1), reference.Data(t, "bekks-gold-stocks-bonds.csv", 1)
	fittest.Within(t, "stocks and bonds", likelihoodAt(t, keys+`"full"`, two, []float64{
		0.026486941, -0.054371863, 0.118496142, 0.199628848, -0.007720701, -0.008865618, 0.298887218,
		0.976954018, 0.003170047, 0.019283272, 0.941393723,
	}), -7425.6375, 1e-3)
	fittest.Within(t, "gold, stocks and bonds", likelihoodAt(t, keys+`"full"`, three, []float64{
		0.0010122220, -0.0002678085, 0.0008937830, 0.0001905036, 0.0003111280, 0.0003893194,
		0.2453276126, 0.0222127631, -0.0434456548, -0.0366629406, 0.2637613982, -0.0248105673, 0.0624407934,
		-0.0016446789, 0.1733957064,
		0.9651528236, -0.0060973318, 0.0155928988, 0.0125157899, 0.9606411455, 0.0008724460, -0.0196494968,
		-0.0009070321, 0.9801993180,
	}), 75249.3938, 1e-3)
	for _, c := range []struct {
		form  string
		data  *panel.Panel
		least float64
	}{{"scalar", two, -7418}, {"diagonal", two, -7389}, {"full", two, -7383}, {"scalar", three, 74997},
		{"full", three, 75249}} {
		atLeast(t, c.form+" of "+c.data.Names[0], fittest.Fit(t, keys+`"`+c.form+`"`, c.data).Value, c.least)
	}
}

// Tsay (2010), Example 10.2. The book's matrices are not semidefinite. The
// estimates and 1423.45 are those of a separate fit to the same file, whose
// recursion starts one row earlier. Its mean of PFE completes the printed point.
func TestTsayDVEC(t *testing.T) {
	const keys = `kind="dvec", definite="training"`
	data := reference.Data(t, "tsay-pfizer-merck.csv", 1)
	fit := fittest.Fit(t, keys, data)
	fittest.Within(t, "the log-likelihood", fit.Value, 1423.45, 0.05)
	for i, want := range []float64{0.01353, 0.01313, 7.55e-4, 6.48e-5, 6.76e-5, 0.0689, 0.0229, 0.0386, 0.7881,
		0.9557, 0.9503} {
		fittest.Within(t, fit.Parameters[i].Name, fit.Parameters[i].Estimate, want, 0.005*want)
	}
	atLeast(t, "the fit", fit.Value, likelihoodAt(t, keys, data,
		[]float64{0.01353, 0.01313, 7.544e-4, 7.543e-5, 7.941e-5, 0.07078, 0.02513, 0.04095, 0.7858, 0.9499, 0.9454}))
	if !slices.Contains(fit.Warnings,
		"the matrix B is not positive semidefinite, so H is sure to be positive definite only on the training rows") {
		t.Errorf("the warnings are %q, and none is about B", fit.Warnings)
	}
}

// Tsay (2010), Example 10.3. Another peak lies 0.7 above the book's estimates (a regression pin).
func TestTsayBEKK(t *testing.T) {
	const keys = `kind="bekk", form="full"`
	data := reference.Data(t, "tsay-pfizer-merck.csv", 1)
	atLeast(t, "the fit", fittest.Fit(t, keys, data).Value, 0.7+likelihoodAt(t, keys, data,
		[]float64{0.01329, 0.01269, 0.02505, 0.01349, 3.272e-6, 0.2129, 0.06336, 0.09963, 0.1824, 0.9090, -0.008231,
			-0.05888, 0.9824}))
}

// BenchmarkFull4 fits the model on which BEKKs takes 1.82 s.
func BenchmarkFull4(b *testing.B) {
	data, e := demeaned(reference.Sample(b)), fittest.Estimator(b, `kind="bekk", form="full", mean="zero"`)
	for b.Loop() {
		if _, err := e.Fit(b.Context(), data); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkFull4Errors(b *testing.B) {
	fit := fittest.Fit(b, `kind="bekk", form="full", mean="zero"`, demeaned(reference.Sample(b)))
	for b.Loop() {
		fit.Errors(b)
	}
}

const sine = `kind="path", garch=[[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]], ` +
	`correlation={shape="sine", mean=0.5, amplitude=0.4, period=200}`

// BenchmarkPair makes the two fits of one replication of Engle's study.
func BenchmarkPair(b *testing.B) {
	const keys = `kind="bekk", targeting=true, mean="zero"`
	both := []estimators.Estimator{fittest.Estimator(b, keys+`, form="scalar"`), fittest.Estimator(b, keys)}
	panels := make([]*panel.Panel, 16)
	for r := range panels {
		panels[r], _ = fittest.Simulate(b, sine, 1000, r)
	}
	for r := 0; b.Loop(); r++ {
		ctx := work.Caching(b.Context())
		for _, e := range both {
			if _, err := e.Fit(ctx, panels[r%len(panels)]); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func BenchmarkPairStep(b *testing.B) {
	data, _ := fittest.Simulate(b, sine, 1024, 1)
	filter, f := fittest.Fit(b, `kind="bekk", targeting=true, mean="zero"`, data).Filter(), estimators.NewForecast(2)
	for t := 0; b.Loop(); t++ {
		filter.Forecast(f)
		filter.Observe(data.Row(t % 1024))
	}
}
