package fit

import (
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

func TestHypothesesAreRead(t *testing.T) {
	names := []string{"A.mu", "A.alpha", "A.beta", "B+C,1.mu", "B+C,1.alpha", "B+C,1.beta", "a.A.B", "a.B.A", "c.B.A"}
	for text, want := range map[string]string{
		"mu":              "[{map[0:1] 0} {map[3:1] 0}]",
		"A.mu = B+C,1.mu": "[{map[0:1 3:-1] 0}]",
		"alpha+beta=1":    "[{map[1:1 2:1] 1} {map[4:1 5:1] 1}]",
		"beta=A.beta":     "[{map[2:-1 5:1] 0}]",
		"A.mu=-0.5,c.*":   "[{map[0:1] -0.5} {map[8:1] 0}]",
		"spillovers":      "[{map[6:1] 0} {map[7:1] 0}]",
		"nu":              "[]",
		"A.mu=A.mu":       "[]",
	} {
		got, err := parseHypothesis(text, names, []string{"A", "B"})
		if fmt.Sprint(got) != want || (err != nil) != (want == "[]") {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
}

// The statistics are held to g'V⁻¹g by gonum, with the covariance matrix whose diagonal has the standard errors.
func TestWaldTests(t *testing.T) {
	r := request(reference.Sample(t, "DAX", "FTSE"), 1, 1, 1)
	r.Quick, r.Covariance, r.Hypotheses = false, true, []string{"mu", "DAX.beta=FTSE.beta", "DAX.alpha", "mu,DAX.mu=FTSE.mu"}
	m := runAll(t.Context(), t, r, `kind="garch"`).Models[0]
	for k, p := range m.Parameters {
		fittest.Within(t, p.Name, math.Sqrt(*m.Covariance[k][k]), *p.SE, 1e-12)
	}
	at := func(i, j int) float64 { return *m.Covariance[i][j] }
	var inverse mat.Dense
	if err := inverse.Inverse(mat.NewDense(2, 2, []float64{at(0, 0), at(0, 4), at(4, 0), at(4, 4)})); err != nil {
		t.Fatal(err)
	}
	means := mat.NewVecDense(2, []float64{m.Parameters[0].Estimate, m.Parameters[4].Estimate})
	fittest.Within(t, "statistic", *m.Walds[0].Statistic, mat.Inner(means, &inverse, means), 1e-9)
	fittest.Within(t, "p", *m.Walds[0].P, math.Exp(-*m.Walds[0].Statistic/2), 1e-12)
	if at(0, 4) < 0.4*math.Sqrt(at(0, 0)*at(4, 4)) {
		t.Error("the means of correlated series that are fitted one by one are not correlated")
	}
	if m.Walds[1].Method != "bootstrap" || !says(m.Warnings, "not inside the range") ||
		!says(m.Warnings, "follow from the others") {
		t.Errorf("%+v, %q", m.Walds, m.Warnings)
	}
}

// Of 200 true hypotheses, a test of size 5% rejects more than 18 less than once in 100 times.
func TestWaldTestsHoldTheirSize(t *testing.T) {
	if os.Getenv("COVLAB_SLOW") == "" {
		t.Skip("it takes some twenty minutes; set COVLAB_SLOW=1")
	}
	const (
		ccc  = `model="ccc", parameters={omega=0.03, alpha=0.08, beta=0.89}`
		bekk = `model={kind="bekk", form="diagonal"}, ` +
			`parameters={"c.y1.y1"=0.2, "c.y2.y1"=0.1, "c.y2.y2"=0.17, "a.*"=0.28, "b.*"=0.94}`
	)
	for _, c := range []struct {
		design, model string
		hypotheses    []string
	}{
		{ccc, `kind="gjr"`, []string{"mu", "gamma", "y1.beta=y2.beta", "beta=0.89"}},
		{bekk, `kind="bekk", form="full"`, []string{"spillovers", "a.y1.y2"}},
	} {
		for _, rows := range []int{500, 1500} {
			rejections := map[string]int{}
			for replication := range 200 {
				data, _ := fittest.Simulate(t, `kind="model", correlation=0.5, errors="t", nu=6, `+c.design, rows, replication+1)
				r := request(data, 1, 1, 1)
				r.Quick, r.Hypotheses, r.Seed = false, c.hypotheses, int64(replication)
				for _, w := range runAll(t.Context(), t, r, c.model).Models[0].Walds {
					if w.P != nil && *w.P < 0.05 {
						rejections[w.Hypothesis]++
					}
				}
			}
			for hypothesis, count := range rejections {
				if t.Logf("%s on %d rows: %d of 200", hypothesis, rows, count); count > 18 {
					t.Fail()
				}
			}
		}
	}
}
