package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func fitOf(t *testing.T, keys string, data *panel.Panel) *model.Fit {
	t.Helper()
	e, err := build(keys)
	if err != nil {
		t.Fatal(err)
	}
	fitted, err := e.Fit(t.Context(), data)
	if model.Fatal(err) {
		t.Fatal(err)
	}
	return fitted.(*model.Fit)
}

func warns(fit *model.Fit, text string) bool {
	return slices.ContainsFunc(fit.Warnings, func(warning string) bool { return strings.Contains(warning, text) })
}

// A regime that sits on the zeros is far higher than the fit, and counts for neither it nor a rival.
func TestARegimeOfZerosIsNoPeak(t *testing.T) {
	data := standardized(reference.Sample(t, "DAX").Slice(0, 600))
	for row := 0; row < data.Rows(); row += 7 {
		data.Row(row)[0] = 0
	}
	fit := fitOf(t, `kind = "ms-garch"`, data)
	climb, _ := localSearch(fit)
	spike := []float64{0, 1e-3, 0, 0, 0.1, 1, 0.05, 0.1, 0.85, 0}
	if r := climb(t.Context(), fit.Spec, spike); r.Stop != optim.Collapsed {
		t.Errorf("the climb from the zeros ends at %+v", r)
	}
	if gap := logLikelihood(fit.Spec, spike) - logLikelihood(fit.Spec, fit.Theta); gap < 50 {
		t.Errorf("the fit %v is only %v below the spike", fit.Theta, gap)
	}
}

func TestARegimeOfOneRowIsNamed(t *testing.T) {
	data := standardized(reference.Sample(t, "SMI").Slice(500, 900))
	if fit := fitOf(t, `kind = "ms-garch"`, data); warns(fit, "no more than one row") {
		t.Errorf("without a jump: %q", fit.Warnings)
	}
	data.Row(200)[0] = -100
	if fit := fitOf(t, `kind = "ms-garch"`, data); !warns(fit, "no more than one row") {
		t.Errorf("%v warns %q", fit.Theta, fit.Warnings)
	}
}

func TestABEKKOnAStaleEndIsNamed(t *testing.T) {
	data := standardized(reference.Sample(t, "DAX", "SMI").Slice(200, 600))
	for row := 360; row < data.Rows(); row++ {
		data.Row(row)[0] = 0
	}
	fit := fitOf(t, `kind = "bekk", mean = "zero"`, data)
	if !warns(fit, "the last 40 returns of x are equal") {
		t.Errorf("the warnings are %q", fit.Warnings)
	}
	climb, _ := localSearch(fit)
	if r := climb(t.Context(), fit.Spec, []float64{1e-4, 0, 0.3, 1, 0.3, 0.6, 0.9}); r.Stop != optim.Collapsed {
		t.Errorf("the climb from a vanishing intercept ends at %+v", r)
	}
}

// With δ near 0.5, the rows next to μ must not decide its curvature. The mean's error is then
// of the order of the average's.
func TestAPARCHKeepsItsErrorsOnACusp(t *testing.T) {
	for _, name := range []string{"AFL", "DELL", "PFE"} {
		data := standardized(reference.Data(t, "sp500-282-prices.csv", 1, name))
		se, warnings := fitOf(t, `kind = "aparch"`, data).StandardErrors(t.Context())
		if ratio := se[0] * math.Sqrt(float64(data.Rows())); !(ratio > 0.5 && ratio < 2) {
			t.Errorf("%s: the errors are %v, with the warnings %q", name, se, warnings)
		}
	}
}

// The risk-free rate stays near one level for decades, and a skewed law's mean settles on one of those.
func TestAMeanFarFromTheAverageWarns(t *testing.T) {
	factors, err := readReturns(reference.Path(t, "data/as-saved/french-factors-monthly.csv"))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]bool{"RF": true, "HML": false} {
		data := standardized(factors.Select([]int{slices.Index(factors.Names, name)}))
		if fit := fitOf(t, `kind = "gjr", distribution = "skew-t"`, data); warns(fit, model.SeveralPeaks) != want {
			t.Errorf("%s: %v warns %q", name, fit.Theta, fit.Warnings)
		}
	}
}

// A constant mean nests a mean of 0, so it can be no less likely, however far the zeros lie from the average.
func TestAGEDFindsTheZerosFarFromTheMean(t *testing.T) {
	data := reference.Sample(t, "DAX").Slice(0, 800).Select([]int{0})
	data.Values = slices.Clone(data.Values)
	for row := range data.Values {
		if data.Values[row] += 0.5; row%5 == 0 {
			data.Values[row] = 0
		}
	}
	for _, keys := range []string{`kind="garch", distribution="ged"`, `kind="ewma", distribution="skew-ged"`} {
		free, held := fittest.Fit(t, keys, data), fittest.Fit(t, keys+`, mean="zero"`, data)
		if free.Value < held.Value-slight || !strings.Contains(strings.Join(free.Warnings, " "), "exactly 0") {
			t.Errorf("%s: %.2f with a mean and %.2f without; the warnings are %q", keys, free.Value, held.Value, free.Warnings)
		}
	}
}
