package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// inWholeMatrices returns the t's log-likelihood without its constant, row by row in whole matrices.
func inWholeMatrices(w VechWeights, e [][]float64, full bool, weight, spread float64) (sum float64) {
	n := len(e)
	symmetric := func(packed []float64) *mat.Dense {
		m := mat.NewDense(n, n, nil)
		Unpack(m.RawMatrix().Data, packed, n)
		return m
	}
	weigh := func(weights []float64, x mat.Matrix) *mat.Dense {
		var term mat.Dense
		if full {
			m := mat.NewDense(n, n, weights)
			term.Product(m, x, m.T())
		} else {
			term.MulElem(symmetric(weights), x)
		}
		return &term
	}
	h := symmetric(w.First)
	for t := range e[0] {
		row, negative := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			row.SetVec(i, e[i][t])
			negative.SetVec(i, min(e[i][t], 0))
		}
		var z mat.VecDense
		var news, bad mat.Dense
		if z.SolveVec(h, row) != nil {
			return math.NaN()
		}
		sum -= (math.Log(mat.Det(h)) + weight/spread*math.Log1p(spread*mat.Dot(&z, row))) / 2
		news.Outer(1, row, row)
		bad.Outer(1, negative, negative)
		h = weigh(w.B, h)
		for _, term := range []*mat.Dense{symmetric(w.C), weigh(w.A, &news), weigh(w.G, &bad)} {
			h.Add(h, term)
		}
	}
	return sum
}

func randomVech(rng *rand.Rand, n int, full bool) VechWeights {
	packed := func(diagonal, other float64) (cells []float64) {
		for i := range n {
			for range i {
				cells = append(cells, other*(1+0.01*rng.NormFloat64()))
			}
			cells = append(cells, diagonal*(1+0.01*rng.NormFloat64()))
		}
		return cells
	}
	weights := func(share float64) []float64 {
		if !full {
			return packed(share, 0.9*share)
		}
		cells := make([]float64, n*n)
		for k := range cells {
			if cells[k] = 0.03 * rng.NormFloat64(); k%(n+1) == 0 {
				cells[k] += math.Sqrt(share)
			}
		}
		return cells
	}
	return VechWeights{packed(1, 0.3), packed(0.1, 0.02), weights(0.06), weights(0.85), weights(0.04)}
}

// The reference is inWholeMatrices, and its difference along a random change of the weights and the residuals.
func TestVechMatchesPlainLoop(t *testing.T) {
	onEachSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for k, rows := range []int{1, 9, 24, 45, 19, 16, 3, 30} {
			n, full := 2+k/2, k%2 == 1
			checkVech(t, rng, n, rows, full)
		}
	})
}

func checkVech(t *testing.T, rng *rand.Rand, n, rows int, full bool) {
	const weight, spread, step = 1.5, 0.2, 1e-6
	v, w, slopes := NewVech(n, rows, full), randomVech(rng, n, full), randomVech(rng, n, full)
	e := make([][]float64, n)
	for i := range e {
		for range rows {
			e[i] = append(e[i], rng.NormFloat64())
		}
		copy(v.Residuals[i], v.Lay(e[i]))
	}
	sums := v.Forward(w, weight, spread)
	v.Backward(w, slopes)
	got, want := -(sums.LogDet+weight/spread*sums.Tails)/2, inWholeMatrices(w, e, full, weight, spread)
	if !(math.Abs(got-want) < 1e-10) {
		t.Errorf("%d series, full %t: the value is %v, want %v", n, full, got, want)
	}
	inputs := append([][]float64{w.First, w.C, w.A, w.B, w.G}, e...)
	for k, values := range inputs {
		change := make([]float64, len(values))
		for at := range change {
			change[at] = rng.NormFloat64()
		}
		if k < 5 {
			got = Dot(change, [][]float64{slopes.First, slopes.C, slopes.A, slopes.B, slopes.G}[k])
		} else {
			got = -Dot(v.Lay(change), v.Pulls[k-5])
		}
		along := func(length float64) float64 {
			Affine(values, values, length, change)
			defer Affine(values, values, -length, change)
			return inWholeMatrices(w, e, full, weight, spread)
		}
		if want = (along(step) - along(-step)) / (2 * step); !(math.Abs(got-want) < 1e-5*(1+math.Abs(want))) {
			t.Errorf("%d series, full %t: the slope in input %d is %v, want %v", n, full, k, got, want)
		}
	}
}
