package diagnostics

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Description summarises one series. Below, mₖ is its kth central moment with divisor T.
type Description struct {
	Mean       float64
	SD         float64 // standard deviation with divisor T−1
	Skewness   float64 // m₃/m₂^1.5
	Kurtosis   float64 // excess kurtosis, m₄/m₂² − 3
	Min, Max   float64
	JarqueBera Test // of normality: T·(Skewness²/6 + Kurtosis²/24), referred to χ²(2)
}

// Describe summarises a series of at least two rows that is not constant.
func Describe(x []float64) (Description, error) {
	if err := checkRows(len(x), 2); err != nil {
		return Description{}, err
	}
	rows := float64(len(x))
	d := Description{Mean: floats.Sum(x) / rows, Min: floats.Min(x), Max: floats.Max(x)}
	spread := d.Max - d.Min
	if !finite(d.Mean) || !finite(spread) {
		return Description{}, whyNotFinite(1, x)
	}
	if spread == 0 {
		return Description{}, errors.New("the series is constant, so it has no skewness or kurtosis")
	}
	var m2, m3, m4 float64
	for _, v := range x {
		u := (v - d.Mean) / spread // keeps fourth powers in range
		square := u * u
		m2 += square
		m3 += square * u
		m4 += square * square
	}
	d.SD = spread * math.Sqrt(m2/(rows-1))
	d.Skewness = m3 / m2 * math.Sqrt(rows/m2)
	d.Kurtosis = rows*m4/(m2*m2) - 3
	d.JarqueBera = chiSquareTest(rows*(d.Skewness*d.Skewness/6+d.Kurtosis*d.Kurtosis/24), 2)
	return d, nil
}
