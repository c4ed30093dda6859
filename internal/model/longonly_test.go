package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The second computation tries every subset of the series, and keeps the best that has no short position.
func TestLongOnlyIsTheBestOfAllSubsets(t *testing.T) {
	const n = 7
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		loadings := mat.NewDense(n, n+1, nil)
		loadings.Apply(func(i, j int, _ float64) float64 {
			return (rng.NormFloat64() + 3/float64(1+j*j)) * float64(1+i%3)
		}, loadings)
		var product mat.Dense
		product.Mul(loadings, loadings.T())
		h, least := product.RawMatrix().Data, math.Inf(1)
		for subset := 1; subset < 1<<n; subset++ {
			var part []float64
			for at, v := range h {
				if subset>>(at/n)&1 == 1 && subset>>(at%n)&1 == 1 {
					part = append(part, v)
				}
			}
			w := make([]float64, int(math.Sqrt(float64(len(part)))))
			if MinVariance(w, make([]float64, len(part)), part) && floats.Min(w) >= 0 {
				least = min(least, Quadratic(w, part))
			}
		}
		w := make([]float64, n)
		if !LongOnly(w, make([]float64, n*n), h) || floats.Min(w) < 0 || math.Abs(floats.Sum(w)-1) > 1e-12 ||
			math.Abs(Quadratic(w, h)/least-1) > 1e-9 {
			t.Fatalf("%v has the variance %v, and the least is %v", w, Quadratic(w, h), least)
		}
	}
}
