package inference

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// twoAlike returns two correlated series with one law, heavy tails and a shared GARCH variance.
func twoAlike(rng *rand.Rand, rows int) (a, b []float64) {
	variance := 1.0
	for range rows {
		sd := math.Sqrt(variance*2/(rng.ExpFloat64()+rng.ExpFloat64()+rng.ExpFloat64())) / math.Sqrt2
		common := rng.NormFloat64()
		x, y := sd*(common+rng.NormFloat64()), sd*(common+rng.NormFloat64())
		a, b = append(a, 0.04+x), append(b, 0.04+y)
		variance = 0.02 + 0.04*(x*x+y*y) + 0.9*variance
	}
	return a, b
}

func TestValuesHaveTheStatisticAsTheirMean(t *testing.T) {
	a, b := twoAlike(rand.New(rand.NewPCG(1, 2)), 100)
	deviation, _ := DeviationValues(a, 252)
	sharpe, _ := SharpeValues(a, 252)
	effectiveness, _ := EffectivenessValues(a, b)
	mean, sd := stat.MeanStdDev(a, nil)
	got := []float64{stat.Mean(deviation, nil), stat.Mean(sharpe, nil), stat.Mean(effectiveness, nil)}
	want := []float64{sd * math.Sqrt(252), mean / sd * math.Sqrt(252), 1 - sd*sd/stat.Variance(b, nil)}
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%v, not %v", got, want)
	}
}

// With 400 samples, a test of size 5% rejects more than 32 less than once in 200 times.
func TestComparisonsOfDecisionsHoldTheirSize(t *testing.T) {
	for _, rows := range []int{250, 1000} {
		rng, rejections := rand.New(rand.NewPCG(3, 4)), map[string]int{}
		for range 400 {
			a, b := twoAlike(rng, rows)
			for name, values := range map[string]func([]float64) ([]float64, error){
				"deviation": LogDeviationValues, "sharpe": SharpeLosses,
			} {
				ofA, _ := values(a)
				ofB, _ := values(b)
				if test, err := DieboldMariano(Loss{Values: ofA}, Loss{Values: ofB}, 1); err != nil || test.P < 0.05 {
					rejections[name]++
				}
			}
		}
		for name, count := range rejections {
			if t.Logf("%s on %d rows: %d of 400", name, rows, count); count > 32 {
				t.Fail()
			}
		}
	}
}

// The expected ranks are by hand.
func TestRanksShareTies(t *testing.T) {
	if got := Ranks([]float64{5, 1, 5, 3}); !slices.Equal(got, []float64{3, 0.5, 3, 1.5}) {
		t.Error(got)
	}
}
