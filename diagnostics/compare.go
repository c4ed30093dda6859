package diagnostics

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Comparison is the outcome of a test that two forecasts are equally good.
// Losses that agree to about 12 digits tie, with Statistic 0, P 1 and Better 0.
type Comparison struct {
	Test
	// Better is −1 if the first forecast has the lower mean loss, +1 if the
	// second has, and 0 in a tie. P tells whether the gap is significant.
	Better int
}

// CPA is the test of conditional predictive ability of Giacomini and White (2006).
// With d = lossA − lossB and the m = T − horizon vectors Z[t] = d[t]·(1, d[t−horizon]),
//
//	m·Z̄'Ω⁻¹Z̄
//
// is referred to χ²(2), or to χ²(1) if the two instruments are collinear. At
// horizon 1, Ω is the mean of ZZ'. At longer horizons it is the Newey-West
// estimate with 4·(horizon−1) lags. Z is correlated over horizon−1 lags only, but
// Bartlett weights that end there miss a third of the variance of overlapping forecasts.
func CPA(lossA, lossB []float64, horizon int) (Comparison, error) {
	if err := checkLosses(lossA, lossB, horizon); err != nil {
		return Comparison{}, err
	}
	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)
	rows := len(lossA)
	series := resize(&work.series, 2*rows)
	d := series[:rows]
	if tie, err := subtractLosses(d, lossA, lossB); err != nil || tie {
		return tied(err)
	}
	first := d[horizon:]
	second := floats.MulTo(series[rows+horizon:], first, d[:rows-horizon])
	sum := floats.Sum(first)
	gram := [9]float64{6: sum, 7: floats.Sum(second)}
	if horizon == 1 {
		gram[0], gram[3], gram[4] = dot(first, first), dot(first, second), dot(second, second)
	} else {
		gram[0], gram[3], gram[4] = bartlettSums(first, second, 4*(horizon-1))
	}
	if !finite(gram[4]) {
		return Comparison{}, whyNotFinite(1)
	}
	rank := eliminate(gram[:], 3, 2)
	return Comparison{
		Test:   chiSquareTest(sumSquares(gram[6:8]), rank),
		Better: cmp.Compare(sum+floats.Sum(d[:horizon]), 0),
	}, nil
}

// DieboldMariano is the two-sided test of equal mean loss of Diebold and Mariano
// (1995), with the correction of Harvey, Leybourne and Newbold (1997). With
// d = lossA − lossB, its autocovariances γ and h = horizon,
//
//	d̄ / √((γ₀ + 2γ₁ + … + 2γₕ₋₁)/T) · √((T−h)(T−h+1))/T
//
// is referred to Student's t with T−1 degrees of freedom. The variance can come out
// negative when h > 1; that is an error.
func DieboldMariano(lossA, lossB []float64, horizon int) (Comparison, error) {
	if err := checkLosses(lossA, lossB, horizon); err != nil {
		return Comparison{}, err
	}
	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)
	d := resize(&work.series, len(lossA))
	if tie, err := subtractLosses(d, lossA, lossB); err != nil || tie {
		return tied(err)
	}
	rows, h := float64(len(d)), float64(horizon)
	mean := floats.Sum(d) / rows
	floats.AddConst(-mean, d)
	variance := dot(d, d)
	if variance <= roundoff*dot(lossA, lossA) {
		return Comparison{}, errors.New("the losses differ by a constant, so their difference has no variance to test against")
	}
	for lag := 1; lag < horizon; lag++ {
		variance += 2 * dot(d[lag:], d[:len(d)-lag])
	}
	if variance <= 0 {
		return Comparison{}, errors.New("the long-run variance of the loss difference is not positive; use more rows or the CPA test")
	}
	statistic := mean * math.Sqrt((rows-h)*(rows-h+1)/variance)
	return Comparison{
		Test:   Test{statistic, 2 * studentTail(math.Abs(statistic), len(d)-1)},
		Better: cmp.Compare(mean, 0),
	}, nil
}

func checkLosses(lossA, lossB []float64, horizon int) error {
	return cmp.Or(checkPaired(lossA, lossB), checkLags("horizon", horizon, len(lossA)), checkRows(len(lossA), 2*horizon+2))
}

// subtractLosses writes lossA − lossB to dst and reports whether it is mere rounding error.
func subtractLosses(dst, lossA, lossB []float64) (tie bool, err error) {
	floats.AddScaledTo(dst, lossA, -1, lossB)
	gap, scale := dot(dst, dst), dot(lossA, lossA)
	if !finite(gap + scale) {
		return false, whyNotFinite(1, lossA, lossB)
	}
	return gap <= roundoff*scale, nil
}

// tied returns a tie, unless there is an error.
func tied(err error) (Comparison, error) {
	if err != nil {
		return Comparison{}, err
	}
	return Comparison{Test: Test{0, 1}}, nil
}

// bartlettSums returns the sums of products of x and y at all leads and lags up
// to lags, weighted by 1 − lag/(lags+1). They equal the products of moving sums
// of lags+1 rows, divided by lags+1, so the cost does not grow with lags.
func bartlettSums(x, y []float64, lags int) (xx, xy, yy float64) {
	var sumX, sumY float64
	for t := range len(x) + lags {
		if t < len(x) {
			sumX += x[t]
			sumY += y[t]
		}
		if t > lags {
			sumX -= x[t-lags-1]
			sumY -= y[t-lags-1]
		}
		xx += sumX * sumX
		xy += sumX * sumY
		yy += sumY * sumY
	}
	width := float64(lags + 1)
	return xx / width, xy / width, yy / width
}
