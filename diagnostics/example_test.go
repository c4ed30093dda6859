package diagnostics_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/covlab/covlab/diagnostics"
)

// A 1% VaR that is never hit in 250 days is too cautious for Kupiec's test,
// although the Basel rule is content with it.
func ExampleKupiec() {
	returns := make([]float64, 250)
	valueAtRisk := slices.Repeat([]float64{-2.33}, 250)
	test, err := diagnostics.Kupiec(returns, valueAtRisk, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("LR %.4f, p %.3f\n", test.Statistic, test.P)
	fmt.Println(diagnostics.TrafficLight(returns, valueAtRisk, 0.01) == diagnostics.Green)
	// Output:
	// LR 5.0252, p 0.025
	// true
}

// Two VaR forecasts are compared through their tick losses.
func ExampleCPA() {
	const days = 500
	returns := make([]float64, days)
	for t := range returns {
		returns[t] = math.Sin(float64(t * t))
	}
	tight, wide := make([]float64, days), make([]float64, days)
	diagnostics.TickLoss(tight, returns, slices.Repeat([]float64{-0.98}, days), 0.05)
	diagnostics.TickLoss(wide, returns, slices.Repeat([]float64{-2}, days), 0.05)
	result, err := diagnostics.CPA(tight, wide, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Better, result.P < 0.05)
	// Output: -1 true
}

// The third model is the first under another name, so the two stay or go together.
func ExampleConfidenceSet() {
	good, bad := make([]float64, 200), make([]float64, 200)
	for t := range good {
		good[t], bad[t] = 1+math.Sin(float64(t*t)), 2+math.Cos(float64(t*t))
	}
	p, err := diagnostics.ConfidenceSet([][]float64{good, bad, good}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p)
	// Output: [1 0 1]
}

// The first of two residuals triples in size half way through the sample.
func ExampleARCH() {
	var residuals []float64
	for t := range 1000 {
		scale := float64(1 + 2*(t/500))
		residuals = append(residuals, scale*math.Sin(float64(t*t)), math.Cos(float64(t*t*t)))
	}
	tests, err := diagnostics.ARCH(residuals, 2, 5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tests[0].P < 0.01, tests[1].P < 0.01)
	// Output: true false
}
