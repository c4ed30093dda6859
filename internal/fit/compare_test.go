package fit

import (
	"bytes"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

func TestRatiosThatWouldMisleadAreWithheld(t *testing.T) {
	r := request(reference.Sample(t).Slice(0, 800), 1, 1, 0, 0, 0)
	for _, c := range []struct{ small, large, warning string }{
		{`kind="dcc", margins="devolatized"`, `kind="dcc", margins="devolatized", news="volatility"`,
			"devolatized margins are no model"},
		{`kind="ccc"`, `kind="dcc", margins="gjr"`, "--bootstrap 499 simulates it"},
		{`kind="dcc", dynamics="integrated"`, `kind="dcc"`, "integrated recursion"},
		{`kind="ewma"`, `kind="ewma", estimate=true`, "integrated recursion"},
		{`kind="dcc", fixed={a=0.03, b=0.9}`, `kind="dcc"`, "error of the target"},
	} {
		got := runAll(t.Context(), t, r, c.small, c.large)
		if len(got.Ratios) != 1 || got.Ratios[0].P != nil || !says(got.Models[1].Warnings, c.warning) {
			t.Errorf("%s: %+v, %q", c.large, got.Ratios, got.Models[1].Warnings)
		}
	}
	got := runAll(t.Context(), t, r, `kind="ccc"`, `kind="dcc", method="composite"`)
	if m := got.Models[1]; len(got.Ratios) > 0 || m.AIC != nil || m.BIC != nil || !says(m.Warnings, "do not maximise") {
		t.Errorf("a composite fit has %+v, the AIC %v and %q", got.Ratios, m.AIC, m.Warnings)
	}
}

// Self and Liang (1987): on a bound the ratio is 0 or χ²(1), each half of the time.
func TestRatioOfTheNormalInTheT(t *testing.T) {
	data, _ := fittest.Simulate(t,
		`kind="model", model="garch", errors="t", nu=20, parameters={omega=0.05, alpha=0.1, beta=0.85}`, 2000, 1)
	ratio := runAll(t.Context(), t, request(data, 1, 1), `kind="garch"`, `kind="garch", distribution="t"`).Ratios[0]
	fittest.Within(t, "p", *ratio.P, distuv.ChiSquared{K: 1}.Survival(ratio.Statistic)/2, 1e-9)
}

func TestBootstrap(t *testing.T) {
	const design = `kind="model", model="dcc", series=3, correlation=0.4, ` +
		`parameters={omega=0.05, alpha=0.1, beta=0.85, a=0.05, b=0.9}`
	data, _ := fittest.Simulate(t, design, 1500, 1)
	r := request(data, 1, 1, 1, 1)
	r.Bootstrap, r.Quick = 99, false
	var written [2]bytes.Buffer
	var got *Result
	for k := range written {
		got = runAll(work.WithWorkers(t.Context(), 1+2*k), t, r, `kind="ccc"`, `kind="dcc"`)
		if err := got.WriteJSON(&written[k]); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(written[0].Bytes(), written[1].Bytes()) {
		t.Error("the workers change the result")
	}
	if ratio := got.Ratios[0]; ratio.Method != "bootstrap" || *ratio.P > 0.011 {
		t.Errorf("got %+v", ratio)
	}
	// The second computation is the sandwich, which is near the truth on so many rows.
	for _, p := range got.Models[1].Parameters {
		if width := (p.Interval[1] - p.Interval[0]) / (2 * 1.96 * *p.SE); math.Abs(math.Log(width)) > math.Ln2 ||
			*p.Corrected < p.Interval[0] || *p.Corrected > p.Interval[1] {
			t.Errorf("%s: %v ± %v, corrected %v in %v", p.Name, p.Estimate, *p.SE, *p.Corrected, *p.Interval)
		}
	}
}

func TestWidthAndShortSamplesDrawWarnings(t *testing.T) {
	data, _ := fittest.Simulate(t,
		`kind="model", model="dcc", series=15, parameters={omega=0.05, alpha=0.1, beta=0.85, a=0.03, b=0.9}`, 400, 1)
	r := request(data, 1, make([]float64, 15)...)
	r.Weights[0], r.Quick = 1, false
	got := runAll(t.Context(), t, r, `kind="dcc"`, `kind="dcc", method="composite"`).Models
	if !says(got[0].Warnings, "biases a and b") || says(got[1].Warnings, "biases") ||
		!says(got[1].Warnings, "covers less than 90%") {
		t.Errorf("got %q and %q", got[0].Warnings, got[1].Warnings)
	}
}

func TestACollapsedModelHasNoVaR(t *testing.T) {
	data := reference.Sample(t, "DAX").Slice(0, 600)
	for row := range data.Values {
		if row%4 != 0 {
			data.Values[row] = 0
		}
	}
	if m := run(t, request(data, 1, 1), `kind="garch", distribution="t", mean="zero"`); len(m.Risk) > 0 ||
		m.AIC != nil || !says(m.Warnings, "has collapsed") {
		t.Errorf("got %+v and %q", m.Risk, m.Warnings)
	}
}
