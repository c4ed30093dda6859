package diagnostics

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// everyTest runs each test on three series of equal length.
func everyTest(r, v, e []float64) map[string]func() (Test, error) {
	var two, three []float64
	for t := range r {
		two, three = append(two, r[t], r[len(r)-1-t]), append(three, r[t], r[(t+len(r)/2)%len(r)], r[len(r)-1-t])
	}
	first := func(tests []Test, err error) (Test, error) { return append(tests, Test{})[0], err }
	return map[string]func() (Test, error){
		"Kupiec":              func() (Test, error) { return Kupiec(r, v, 0.1) },
		"Independence":        func() (Test, error) { return Independence(r, v) },
		"ConditionalCoverage": func() (Test, error) { return ConditionalCoverage(r, v, 0.1) },
		"DynamicQuantileF":    func() (Test, error) { return DynamicQuantileF(r, v, 0.1, 2) },
		"DynamicQuantile":     func() (Test, error) { return DynamicQuantile(r, v, 0.1, 2) },
		"ShortfallTest":       func() (Test, error) { return ShortfallTest(r, v, e, 0.1) },
		"ARCH 1":              func() (Test, error) { return first(ARCH(r, 1, 2)) },
		"ARCH 2":              func() (Test, error) { return first(ARCH(two, 2, 2)) },
		"ARCH 3":              func() (Test, error) { return first(ARCH(three, 3, 2)) },
		"LjungBox":            func() (Test, error) { return LjungBox(r, 2) },
		"Portmanteau":         func() (Test, error) { return Portmanteau(three, 3, 2) },
		"EngleSheppard":       func() (Test, error) { return EngleSheppard(three, 3, 2) },
		"Tse":                 func() (Test, error) { return Tse(two, 2) },
		"Describe":            func() (Test, error) { d, err := Describe(r); return d.JarqueBera, err },
		"CPA":                 func() (Test, error) { c, err := CPA(r, v, 2); return c.Test, err },
		"DieboldMariano":      func() (Test, error) { c, err := DieboldMariano(r, v, 2); return c.Test, err },
		"ConfidenceSet": func() (Test, error) {
			p, err := ConfidenceSet([][]float64{r, scaled(r, -1)}, 1)
			return Test{P: slices.Min(append(p, 1))}, err
		},
	}
}

func TestUnitsDoNotMatterAndInputsSurvive(t *testing.T) {
	r, v, e := backtest(newRand(19), 400, 0.1)
	before, want := slices.Concat(r, v, e), everyTest(r, v, e)
	for _, unit := range []float64{1e-4, 1e4} {
		for name, run := range everyTest(scaled(r, unit), scaled(v, unit), scaled(e, unit)) {
			sameTest(t, name, must(run()), must(want[name]()))
		}
	}
	if !slices.Equal(before, slices.Concat(r, v, e)) {
		t.Error("a test changed its input")
	}
}

func TestValuesThatAreNotFiniteAreLocated(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, row := range []int{0, 99} {
			r, v, e := backtest(newRand(20), 100, 0.1)
			r[row] = bad
			for name, run := range everyTest(r, v, e) {
				if _, err := run(); err == nil || !strings.Contains(err.Error(), "must be finite") {
					t.Errorf("%s with %v in row %d: error %v", name, bad, row+1, err)
				}
			}
		}
	}
}

// Short samples drawn from a few values are full of ties and exact fits.
func TestDegenerateDataGiveValueOrReason(t *testing.T) {
	rng := newRand(21)
	for trial := range 600 {
		rows, unit := trial%30, []float64{1, 1, 0.1, 1e-170, 1e-80, 1e80, 1e170}[trial%7]
		r, v, e := make([]float64, rows), make([]float64, rows), make([]float64, rows)
		kinds, spread := 1+rng.IntN(4), 1+rng.IntN(2)
		for i := range r {
			r[i], v[i], e[i] = -unit*float64(rng.IntN(kinds)), -unit*float64(rng.IntN(spread)), -2*unit
		}
		for name, run := range everyTest(r, v, e) {
			if test, err := run(); err == nil && (!finite(test.Statistic) || !(test.P >= 0 && test.P <= 1)) {
				t.Errorf("%s(%v, %v) = %+v", name, r, v, test)
			}
		}
	}
}

func TestErrorsGiveTheReason(t *testing.T) {
	r, v, e := backtest(newRand(22), 300, 0.05)
	var dependent, flat []float64
	for i := range r {
		dependent, flat = append(dependent, r[i], v[i], r[i]+v[i]), append(flat, r[i], 0.1)
	}
	none, limit := withHits(250)
	loss := make([]float64, 300)
	for _, c := range []struct {
		err  error
		want string
	}{
		{failure(Kupiec(r, v, 5)), "level is 5"},
		{failure(Kupiec(r, v[1:], 0.05)), "300 and 299 rows"},
		{failure(Kupiec(nil, nil, 0.05)), "1 needed, 0 found"},
		{failure(DynamicQuantileF(none, limit, 0.01, 5)), "no hit"},
		{failure(DynamicQuantile(r[:10], v[:10], 0.01, 5)), "13 needed, 10 found"},
		{failure(DynamicQuantile(r, v, 0.01, -1)), "lags is -1"},
		{failure(DynamicQuantile(r, v, 0.01, math.MaxInt)), "well below"},
		{failure(ShortfallTest(none, limit, scaled(limit, 2), 0.01)), "5 needed, 0 found"},
		{failure(ShortfallTest(r, v, v, 0.05)), "equals the VaR"},
		{JointLoss(loss, r, scaled(v, -1), scaled(e, -1), 0.05), "not as losses"},
		{JointLoss(loss, r, scaled(e, -1), scaled(v, -1), 0.05), "negative tail mean"},
		{failure(CPA(r, v, 0)), "horizon is 0"},
		{failure(DieboldMariano(none, limit, 1)), "differ by a constant"},
		{failure(DieboldMariano(slices.Repeat([]float64{1, -1}, 125), none, 2)), "not positive"},
		{failure(ConfidenceSet(nil, 1)), "no models"},
		{failure(ConfidenceSet([][]float64{r, none}, 1)), "model 2"},
		{failure(ARCH(r, 7, 5)), "do not fill rows"},
		{failure(ARCH(r[:20], 2, 5)), "22 needed, 10 found"},
		{failure(ARCH(flat, 2, 5)), "column 2 is constant"},
		{failure(Portmanteau(flat, 2, 5)), "column 2 is constant"},
		{failure(Portmanteau(dependent, 3, 5)), "column 3 is a linear combination"},
		{failure(EngleSheppard(dependent, 3, 5)), "column 3 is a linear combination"},
		{failure(EngleSheppard(r, 1, 5)), "at least 2 series"},
		{failure(Tse(r, 10)), "900 needed, 30 found"},
		{failure(Describe(limit)), "constant"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("error %v, want one with %q", c.err, c.want)
		}
	}
}

func failure[V any](_ V, err error) error { return err }
