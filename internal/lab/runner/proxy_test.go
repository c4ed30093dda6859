package runner

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/lab/harness"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/model/realized"
)

const proxied = `name = "proxies"
observations = 150
replications = 1
[evaluation]
measures = ["stein", "qlike", { kind = "stein", proxy = "realized", prefix = "r-" },
  { kind = "qlike", proxy = "realized", prefix = "r-" }, { kind = "frobenius", proxy = "realized" },
  { kind = "min-variance", proxy = "realized" }]
` + sine + "intraday = 13\n"

// The expected values are gonum's matrix algebra on the drawn cells, for the constant forecast of faulty.
func TestLossesAgainstRealizedCovariances(t *testing.T) {
	text := proxied + estimator("flat", `kind = "faulty"`) + estimator("truth", `kind = "truth"`)
	s, o := load(t, text, ""), runText(t, text, Options{})
	data, err := harness.Draw(s, s.Designs[0], 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	h, weights := mat.NewDense(2, 2, []float64{1, 0.5, 0.5, 1.5}), mat.NewVecDense(2, []float64{2.0 / 3, 1.0 / 3})
	want := map[string]float64{}
	for row := range data.Rows() {
		var ratio, gap mat.Dense
		cells := mat.NewDense(2, 2, nil)
		realized.Matrix(cells.RawMatrix().Data, data.Side, row)
		if err := ratio.Solve(h, cells); err != nil {
			t.Fatal(err)
		}
		gap.Sub(h, cells)
		want["r-stein"] += ratio.Trace() - math.Log(mat.Det(&ratio)) - 2
		want["r-qlike"] += ratio.Trace() + math.Log(mat.Det(h))
		want["frobenius"] += math.Pow(gap.Norm(2), 2)
		want["min-variance"] += mat.Inner(weights, cells, weights)
	}
	for measure, sum := range want {
		if got := o.cell("flat", "in", measure, "").Value; math.Abs(got-sum/150) > 1e-9 {
			t.Errorf("%s is %v, not %v", measure, got, sum/150)
		}
	}
	if got := o.cell("truth", "in", "stein", "").Value; math.Abs(got) > 1e-12 {
		t.Errorf("the truth's Stein loss is %v", got)
	}
	s.Designs[0].Intraday, s.Designs[0].Side = 0, nil
	if plain, _ := harness.Draw(s, s.Designs[0], 1, nil); !slices.Equal(plain.Values, data.Values) {
		t.Error("the intraday steps changed the returns")
	}
}

func TestProxiesThatCannotBeHadAreRefused(t *testing.T) {
	for want, text := range map[string]string{
		"key intraday":    strings.Replace(proxied, "intraday = 13\n", "", 1),
		"not a loss that": strings.Replace(proxied, `"stein", "qlike"`, `{ kind = "mcs", proxy = "truth" }`, 1),
		"has no use for it": strings.Replace(proxied, `"stein", "qlike"`,
			`{ kind = "stein", proxy = "truth", realized = "x" }`, 1),
		"only for simulated": `name = "a"` + "\nevaluation = { measures = [\"qlike\"] }\n" +
			"[[design]]\nkind = \"data\"\nintraday = 5\n",
		"has no GARCH recurs": proxied + estimator("b", `kind = "bekk"; variance_regressors = ["y1_y1"]`),
	} {
		_, err := plan.Load(t.Context(), plan.Input{Text: []byte(text + ewma)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("wanted %q, and got %v", want, err)
		}
	}
}
