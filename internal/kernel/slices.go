package kernel

import "sync"

const dotBlock = 4 * Lanes

// Dot returns the inner product of x and the first len(x) numbers of y.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var sum float64
	blocks := len(x) / dotBlock
	if blocks > 0 {
		var s [Lanes]float64
		dotBlocks(x, y, blocks, &s)
		sum = (s[0] + s[1]) + (s[2] + s[3]) + ((s[4] + s[5]) + (s[6] + s[7]))
	}
	for i := blocks * dotBlock; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

func dotGo(x, y []float64, blocks int, sums *[Lanes]float64) {
	var s0, s1, s2, s3 float64
	for i := 0; i < blocks*dotBlock; i += 4 {
		a, b := (*[4]float64)(x[i:]), (*[4]float64)(y[i:])
		s0 += a[0] * b[0]
		s1 += a[1] * b[1]
		s2 += a[2] * b[2]
		s3 += a[3] * b[3]
	}
	*sums = [Lanes]float64{s0, s1, s2, s3}
}

// The passes of elementwiseUnit. Each replaces the values by its function of them,
// and gives a value the same result wherever it stands.

// Exp is for values within ±700.
func Exp(x []float64) { apply(0, x) }

// Log is for positive values. At 0 it gives a number below -700.
func Log(x []float64) { apply(1, x) }

// Sqrt is math.Sqrt.
func Sqrt(x []float64) { apply(2, x) }

// InverseSqrt is 1/math.Sqrt.
func InverseSqrt(x []float64) { apply(3, x) }

type mapper struct {
	runner
	columns [2][]float64
	tail    [Lanes]float64
}

var mappers = sync.Pool{New: func() any {
	m := &mapper{runner: newRunner(elementwiseUnit)}
	m.prepare(nil, m.k)
	return m
}}

func apply(pass int, x []float64) {
	m := mappers.Get().(*mapper)
	m.columns = [2][]float64{x, x}
	m.run(pass, m.columns[:], len(x)/Lanes)
	if rest := x[len(x)/Lanes*Lanes:]; len(rest) > 0 {
		m.tail, m.columns = splat(1), [2][]float64{m.tail[:], m.tail[:]}
		copy(m.tail[:], rest)
		m.run(pass, m.columns[:], 1)
		copy(rest, m.tail[:])
	}
	m.columns = [2][]float64{}
	mappers.Put(m)
}
