package variance

import (
	"math"

	"github.com/covlab/covlab/internal/numeric/optim"
)

// A Doubt is a sign that a series' likelihood, in every form, may have peaks which a
// scan passes by. It costs one pass over the rows, and spares most series further climbs.
type Doubt int

// The signs, from the mildest.
const (
	NoDoubt Doubt = iota
	// WeakARCH says that GARCH gains little over a constant variance.
	WeakARCH
	// Outlier says that one row weighs much against that gain, or makes up most of it.
	Outlier
	// Jump says that such a row also holds a tenth of the sum of squares, as an unadjusted split does.
	Jump
)

// weakGain is the gain in log-likelihood below which ARCH is weak.
const weakGain = 30

// Doubt returns the sign that the series shows.
func (r *Result) Doubt() Doubt { return r.doubt }

// examine reads the signs from the series' Gaussian GARCH.
func (j *job) examine(garch optim.Result) {
	gain := max(float64(len(j.y))/2*(math.Log(2*math.Pi)+1)-garch.F, 10)
	j.doubt = j.doubtOf(garch.X, gain)
	j.plain = j.doubt == NoDoubt && gain > 2*weakGain
}

func (j *job) doubtOf(x []float64, gain float64) Doubt {
	rows := float64(len(j.y))
	normal := 2*math.Log(rows) + 4 // about the largest squared residual of normal data
	unexplained, explained := normal+0.4*gain, normal+gain
	mu, omega, alpha, beta, h := x[0], x[1], x[2], x[3], 1.0
	doubt := NoDoubt
	if gain < weakGain {
		doubt = WeakARCH
	}
	for _, e := range j.y {
		square := (e - mu) * (e - mu)
		if square > unexplained*h || square > explained {
			if doubt = Outlier; square > rows/10 {
				return Jump
			}
		}
		h = omega + alpha*square + beta*h
	}
	return doubt
}

// stale reports whether many returns equal the one before. Under a heavy tail, the variance can then
// fall on each such run in many ways, and each makes a peak.
func stale(y []float64) bool {
	repeats := 0
	for t, v := range y[1:] {
		if v == y[t] {
			repeats++
		}
	}
	return repeats > len(y)/20
}
