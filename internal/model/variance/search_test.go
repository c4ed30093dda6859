package variance

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/testkit/reference"
)

var survey = flag.Bool("survey", false, "compare every real series' fit with the best of many random starts")

func kernelForms() (forms []Form) {
	for _, kind := range []string{GARCH, GJR, EGARCH, APARCH} {
		for _, name := range law.NormalName.Choices() {
			forms = append(forms, Plain(kind).under(law.Name(name).Family()))
		}
	}
	return forms
}

func unitSeries(y []float64) (s *series, logScale float64) {
	y = slices.Clone(y)
	mean, sd := stat.PopMeanStdDev(y, nil)
	floats.AddConst(-mean, y)
	floats.Scale(1/sd, y)
	return newSeries(y, true, 0), float64(len(y)) * math.Log(sd)
}

func randomStart(f Form, rng *rand.Rand) []float64 {
	beta := 1 - math.Exp(-6*rng.Float64())
	alpha := (1 - beta) * rng.Float64()
	x := map[string][]float64{
		GARCH: {0.01, 1 - alpha - beta, alpha, beta}, GJR: {0.01, 1 - alpha - beta, alpha / 2, alpha, beta},
		EGARCH: {0.01, 0, 0.3 * rng.Float64(), -0.05, beta},
		APARCH: {0.01, 1 - alpha - beta, alpha, rng.Float64() - 0.2, beta, 1 + rng.Float64()},
	}[f.Kind]
	x = f.withShape(x)
	floats.Scale(0.9, f.shape(x))
	return x
}

// The kernels' objective, with its start-up terms and constants, is checked
// against the plain recursion, and its derivatives against differences.
func TestObjectiveMatchesRecursion(t *testing.T) {
	s, _ := unitSeries(reference.Sample(t).Column(0)[:333])
	y, rng := s.values, rand.New(rand.NewPCG(1, 1))
	for _, f := range kernelForms() {
		x, objective := randomStart(f, rng), s.problem(f, f.kind().(firstOrder)).Objective
		m := len(x)
		gradient, hessian := make([]float64, m), make([]float64, m*m)
		got := objective(x, gradient, hessian)

		theta, e, rows := f.flip(slices.Clone(x[1:])), slices.Clone(y), make([]float64, len(y))
		floats.AddConst(-x[0], e)
		path := f.Trace(theta, e)
		copy(rows, path.Z)
		for t, sd := range path.SD {
			e[t] = 2 * math.Log(sd)
		}
		if f.law(theta).LogLikelihoods(rows, e); math.Abs(got+floats.Sum(rows)) > 1e-9 {
			t.Errorf("%v: kernel %v, recursion %v", f, -got, floats.Sum(rows))
		}
		for i := range x {
			const h = 1e-6
			up, down, above, under, scratch := slices.Clone(x), slices.Clone(x), make([]float64, m), make([]float64, m),
				make([]float64, m*m)
			up[i], down[i] = x[i]+h, x[i]-h
			want := (objective(up, above, scratch) - objective(down, under, scratch)) / (2 * h)
			if math.Abs(gradient[i]-want) > 1e-5*(1+math.Abs(want)) {
				t.Errorf("%v: gradient %d is %v, want %v", f, i, gradient[i], want)
			}
			for j := range x {
				if want := (above[j] - under[j]) / (2 * h); math.Abs(hessian[i*m+j]-want) > 1e-4*(10+math.Abs(want)) {
					t.Errorf("%v: Hessian %d,%d is %v, want %v", f, i, j, hessian[i*m+j], want)
				}
			}
		}
	}
}

// TestSurvey counts the fits that a search from 30 random starts beats. On the
// Dow stocks, where peers are known to stop short, it allows none for GARCH.
func TestSurvey(t *testing.T) {
	files, forms := []string{"dow30.csv"}, kernelForms()[:1]
	if *survey {
		files, forms = []string{"dow30.csv", "french-25-size-bm.csv", "sp500-282-prices.csv"}, kernelForms()
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for _, file := range files {
		data := reference.Data(t, file, 1)
		for _, f := range forms {
			var short, failed int
			var worst float64
			for i := range data.Series() {
				r := Fit(t.Context(), f, data.Column(i), true, 0)
				s, logScale := unitSeries(data.Column(i))
				var starts [][]float64
				for range 30 {
					starts = append(starts, randomStart(f, rng))
				}
				best := optim.Best(t.Context(), s.problem(f, f.kind().(firstOrder)), starts...)
				if gap := -best.F - logScale - r.LogLikelihood; gap > 0.05 && best.Stop == optim.Converged {
					short, worst = short+1, max(worst, gap)
				}
				if r.Stop != optim.Converged {
					failed++
				}
			}
			t.Logf("%s %v: of %d series, %d short by over 0.05 (at most %.2f), %d not converged", file, f,
				data.Series(), short, worst, failed)
			if !*survey && short+failed > 0 {
				t.Fail()
			}
		}
	}
}

// A law without a kernel is fitted through its formula, and must reach the same peak.
func TestFormulaFindsTheKernelsPeak(t *testing.T) {
	s, _ := unitSeries(reference.Sample(t).Column(1))
	for _, f := range kernelForms() {
		k := f.kind().(firstOrder)
		p, start := s.problem(f, k), f.withShape(k.point(guess{beta: 0.85, share: 0.6, tilt: 0.5, power: 1}))
		want := optim.Minimize(t.Context(), p, start)
		f.differentiate(p, f.searched(s.values), s.rows, 0)
		if got := optim.Minimize(t.Context(), p, start); got.Stop != optim.Converged || math.Abs(got.F-want.F) > 1e-3 {
			t.Errorf("%v: %v at %v, want %v", f, got.Stop, got.F, want.F)
		}
	}
}
