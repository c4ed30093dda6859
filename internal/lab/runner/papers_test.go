package runner

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/lab/harness"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// Engle's (2002) Tables 1 to 5, at 100 replications. The bounds on Table 1 are
// those of the full study, 0.007 and 0.025, plus two Monte Carlo errors for the
// smaller one.
func TestEngle2002(t *testing.T) {
	got := runText(t, strings.Replace(string(catalogue.Study("engle2002")), "= 200\n", "= 100\n", 1), Options{})
	near := 0
	for _, published := range got.Manifest.Published {
		cell := got.Cells[slices.IndexFunc(got.Cells, func(c tally.Cell) bool { return c.Key == published.Key })]
		if cell.Measure == "mae" {
			bound := map[bool]float64{false: 0.007, true: 0.025}[cell.Estimator == "dcc-ima" || cell.Design == "t4-sine"]
			fittest.Within(t, cell.Design+" "+cell.Estimator, cell.Value, published.Value, bound+2*cell.MCSE)
			continue
		}
		se := math.Sqrt(cell.MCSE*cell.MCSE + published.Value*(1-published.Value)/200)
		if math.Abs(cell.Value-published.Value) <= 3*se {
			near++
		}
	}
	if near < 177 || len(got.Manifest.Published) != 48+192 {
		t.Errorf("%d of 192 rejection rates are within three standard errors", near)
	}
}

// Santos, Nogales and Ruiz (2013) find every mean coverage near its level.
func TestSantos2013(t *testing.T) {
	got := runText(t, strings.Replace(string(catalogue.Study("santos2013")), "= 100\n", "= 3\n", 1), Options{})
	for _, c := range got.Cells {
		if c.Measure == "coverage" {
			fittest.Within(t, c.Design+" "+c.Estimator, c.Value,
				map[string]float64{"0.05": 0.05, "0.01": 0.01}[c.Level], 0.015)
		}
	}
	if got.FailureCount > 0 || len(got.Manifest.Estimators) != 14 {
		t.Errorf("%d estimators; failures: %v", len(got.Manifest.Estimators), got.Failures)
	}
}

// Herwartz, Pedrinha and Raters print a = 0.0028 and b = 0.992 for nearly the
// same stocks; a separate computation on this file gave 0.0031 and 0.9906.
func TestHerwartz(t *testing.T) {
	data := "data = '" + reference.Path(t, "data/dow30.csv") + "'\nfrom = \"1990-01-03\"\nto = \"2005-01-31\""
	text := strings.NewReplacer(`data = "sample"`, data, "= 1000\n", "= 4\n").Replace(string(catalogue.Study("herwartz")))
	for _, c := range runText(t, text, Options{}).Cells {
		if want, ok := map[string]float64{"estimate-a": 0.003, "estimate-b": 0.991}[c.Measure]; ok &&
			c.Design == "whole" {
			fittest.Within(t, c.Estimator+" "+c.Measure, c.Value, want, 0.0005+0.001*want)
		}
	}
}

// These fits have δ below 1 and μ on a return, where the likelihood has a cusp.
// The bounds are what 5,000 steps without holding μ reach.
func TestAPARCHOnACusp(t *testing.T) {
	s := load(t, string(catalogue.Study("santos2013")), "")
	for _, c := range []struct {
		design, replication, series int
		bound                       float64
	}{{2, 68, 6, -1578.4423}, {1, 24, 4, -5487.0022}, {1, 28, 0, -5246.2328}} {
		data, _ := harness.Draw(s, s.Designs[c.design], c.replication, nil)
		if got := fittest.Fit(t, `kind="aparch"`, data.Slice(0, 2500).Select([]int{c.series})).Value; got < c.bound-1e-3 {
			t.Errorf("%+v: the log-likelihood is %v", c, got)
		}
	}
}
