package kernel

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

// A Buffer holds numbers whose exponentials or logarithms are taken together.
type Buffer struct {
	Values  []float64
	runner  runner
	columns [][]float64
}

// NewBuffer returns a buffer of n numbers.
func NewBuffer(n int) *Buffer {
	whole := vectors((n + Lanes - 1) / Lanes)
	b := &Buffer{Values: whole[:n], runner: newRunner(elementwiseUnit), columns: [][]float64{whole, whole}}
	b.runner.prepare(nil, b.runner.k)
	return b
}

// Exp replaces each value, which must lie within ±700, by its exponential.
func (b *Buffer) Exp() { b.runner.run(0, b.columns, len(b.columns[0])/Lanes) }

// Log replaces each value, which must be positive, by its logarithm.
func (b *Buffer) Log() { b.runner.run(1, b.columns, len(b.columns[0])/Lanes) }
