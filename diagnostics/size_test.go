package diagnostics

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

var sizeReplications = flag.Int("sizes", 0, "replications for the full table of test sizes; 0 skips it")

// A null draws a sample under a test's null hypothesis and returns the result.
type null func(rng *rand.Rand) (Test, error)

func varNull(rows int, level float64, test func(r, v []float64, level float64) (Test, error)) null {
	return func(rng *rand.Rand) (Test, error) {
		r, v, _ := backtest(rng, rows, level)
		return test(r, v, level)
	}
}

func independence(r, v []float64, _ float64) (Test, error) { return Independence(r, v) }

func quantileF(r, v []float64, level float64) (Test, error) { return DynamicQuantileF(r, v, level, 5) }

func quantileChi(r, v []float64, level float64) (Test, error) { return DynamicQuantile(r, v, level, 5) }

// shortfallNull has Student-t returns, or normal ones if df is 0.
func shortfallNull(rows int, level, df float64) null {
	if df == 0 {
		return func(rng *rand.Rand) (Test, error) {
			r, v, e := backtest(rng, rows, level)
			return ShortfallTest(r, v, e, level)
		}
	}
	law, scale := distuv.StudentsT{Sigma: 1, Nu: df}, math.Sqrt((df-2)/df)
	q := law.Quantile(level)
	return func(rng *rand.Rand) (Test, error) {
		r, v, e := garchPath(student(rng, df), rows, scale*q, -scale*law.Prob(q)*(df+q*q)/(df-1)/level)
		return ShortfallTest(r, v, e, level)
	}
}

// comparisonNull has loss differences that sum horizon shocks, as overlapping forecasts do.
func comparisonNull(horizon int, test func(a, b []float64, horizon int) (Comparison, error)) null {
	return func(rng *rand.Rand) (Test, error) {
		shocks, d := normals(rng, 1000+horizon), make([]float64, 1000)
		for t := range d {
			d[t] = floats.Sum(shocks[t : t+horizon])
		}
		c, err := test(d, make([]float64, 1000), horizon)
		return c.Test, err
	}
}

// confidenceNull rejects when any of the equally good models is left out.
func confidenceNull(rows, models int) null {
	return func(rng *rand.Rand) (Test, error) {
		p := must(ConfidenceSet(slices.Collect(slices.Chunk(normals(rng, rows*models), rows)), rng.Uint64()))
		return Test{P: slices.Min(p)}, nil
	}
}

// residualNull mixes independent Student-t draws, or normal ones if df is 0.
func residualNull(rows, n int, rho, df float64, test func(z []float64, n int) (Test, error)) null {
	return func(rng *rand.Rand) (Test, error) {
		draw := rng.NormFloat64
		if df > 0 {
			draw = student(rng, df)
		}
		return test(correlated(draw, rows, n, rho), n)
	}
}

func firstARCH(z []float64, n int) (Test, error)   { return must(ARCH(z, n, 5))[0], nil }
func ljungBox(z []float64, _ int) (Test, error)    { return LjungBox(z, 10) }
func portmanteau(z []float64, n int) (Test, error) { return Portmanteau(z, n, 5) }
func sheppard(z []float64, n int) (Test, error)    { return EngleSheppard(z, n, 5) }
func jarqueBera(z []float64, _ int) (Test, error)  { return must(Describe(z)).JarqueBera, nil }

// twoStepTse gives each column GARCH variances, and tests the residuals of a
// GARCH fitted to each alone.
func twoStepTse(z []float64, n int) (Test, error) {
	for i := range n {
		shocks := column(z, n, i)
		r, _, _ := garchPath(func() (v float64) { v, shocks = shocks[0], shocks[1:]; return v }, len(shocks), 0, 0)
		start := sumSquares(r) / float64(len(r))
		filter := func(p []float64) (deviance float64) {
			h := start
			for t, v := range r {
				z[t*n+i] = v / math.Sqrt(h)
				deviance += math.Log(h) + v*v/h
				h = math.Abs(p[0]) + math.Abs(p[1])*v*v + min(math.Abs(p[2]), 1)*h
			}
			return deviance
		}
		best := []float64{0.05, 0.05, 0.9}
		lowest := filter(best)
		// A pattern search, whose last two directions follow the likelihood's ridge.
		directions := [][]float64{{1, 0, 0}, {0, 1, -1}, {1, 0, -1}}
		for step := 0.02; step > 2e-4; {
			before := lowest
			for _, direction := range directions {
				for _, move := range []float64{step, -step} {
					trial := floats.AddScaledTo(make([]float64, 3), best, move, direction)
					if deviance := filter(trial); deviance < lowest {
						best, lowest = trial, deviance
					}
				}
			}
			if lowest == before {
				step /= 2
			}
		}
		filter(best)
	}
	return Tse(z, n)
}

// TestSize checks that each 5% test rejects a true null within 3.5 standard
// errors of 5% of the time. The -sizes flag adds the harder cases, which are only
// reported: go test ./diagnostics -run Size -v -sizes 10000.
func TestSize(t *testing.T) {
	const reported = 0
	for i, c := range []struct {
		name string
		draw null
		size float64
		cost int // divides the number of replications
	}{
		{"Kupiec", varNull(1000, 0.05, Kupiec), 0.05, 1},
		{"Kupiec, T=250, 1%", varNull(250, 0.01, Kupiec), 0.095, 1}, // exact, from the binomial law
		{"Independence, 25%", varNull(1000, 0.25, independence), 0.05, 1},
		{"Independence", varNull(1000, 0.05, independence), reported, 1},
		{"Independence, 1%", varNull(1000, 0.01, independence), reported, 1},
		{"ConditionalCoverage", varNull(1000, 0.05, ConditionalCoverage), 0.05, 1},
		{"ConditionalCoverage, 1%", varNull(1000, 0.01, ConditionalCoverage), reported, 1},
		{"DynamicQuantileF", varNull(1000, 0.05, quantileF), 0.05, 1},
		{"DynamicQuantileF, 1%", varNull(1000, 0.01, quantileF), reported, 1},
		{"DynamicQuantile", varNull(1000, 0.05, quantileChi), 0.05, 1},
		{"DynamicQuantile, 1%", varNull(1000, 0.01, quantileChi), reported, 1},
		{"ShortfallTest", shortfallNull(1000, 0.05, 0), 0.05, 1},
		{"ShortfallTest, 1%", shortfallNull(1000, 0.01, 0), reported, 1},
		{"ShortfallTest, t(4)", shortfallNull(1000, 0.05, 4), reported, 1},
		{"ShortfallTest, t(4), 1%", shortfallNull(1000, 0.01, 4), reported, 1},
		{"CPA", comparisonNull(1, CPA), 0.05, 1},
		{"CPA, horizon 2", comparisonNull(2, CPA), reported, 1},
		{"CPA, horizon 10", comparisonNull(10, CPA), reported, 1},
		{"DieboldMariano", comparisonNull(1, DieboldMariano), 0.05, 1},
		{"DieboldMariano, horizon 10", comparisonNull(10, DieboldMariano), 0.05, 1},
		{"ConfidenceSet, 3 models, T=250", confidenceNull(250, 3), 0.05, 4},
		{"ConfidenceSet, 14 models", confidenceNull(1000, 14), reported, 4},
		{"ARCH, n=2", residualNull(1000, 2, 0, 0, firstARCH), 0.05, 1},
		{"ARCH, n=2, t(4)", residualNull(1000, 2, 0, 4, firstARCH), reported, 1},
		{"ARCH, n=10", residualNull(1000, 10, 0, 0, firstARCH), reported, 2},
		{"LjungBox", residualNull(1000, 1, 0, 0, ljungBox), 0.05, 1},
		{"Portmanteau, n=3", residualNull(1000, 3, 0.5, 0, portmanteau), 0.05, 1},
		{"Jarque-Bera", residualNull(1000, 1, 0, 0, jarqueBera), 0.05, 1},
		{"EngleSheppard, n=3", residualNull(1000, 3, 0.5, 0, sheppard), 0.028, 1}, // χ²(5) beyond the χ²(6) point
		{"EngleSheppard, n=10, t(5)", residualNull(1000, 10, 0.5, 5, sheppard), reported, 4},
		{"Tse, n=2", residualNull(1000, 2, 0.5, 0, Tse), 0.05, 1},
		{"Tse, n=2, t(5)", residualNull(1000, 2, 0.5, 5, Tse), reported, 1},
		{"Tse, n=5", residualNull(1000, 5, 0.5, 0, Tse), reported, 2},
		{"Tse, n=10", residualNull(1000, 10, 0.5, 0, Tse), reported, 4},
		{"Tse, n=10, t(5)", residualNull(1000, 10, 0.5, 5, Tse), reported, 4},
		{"Tse, n=2, correlation 0.9, fitted GARCH", residualNull(1000, 2, 0.9, 0, twoStepTse), reported, 5},
	} {
		if c.size == reported && *sizeReplications == 0 {
			continue
		}
		rng := newRand(uint64(100 + i))
		var done, rejected float64
		for range max(*sizeReplications, 800) / c.cost {
			if test, err := c.draw(rng); err == nil {
				done++
				rejected += float64(indicator(test.P < 0.05))
			}
		}
		t.Logf("%-42s %4.1f%% of %.0f", c.name, 100*rejected/done, done)
		if *sizeReplications == 0 {
			near(t, c.name+" size", rejected/done, c.size, 3.5*math.Sqrt(c.size*(1-c.size)/done))
		}
	}
}
