package optim

import "math"

// cholesky factors the lower triangle of the n×n matrix a in place, and
// reports whether it is positive definite beyond rounding.
func cholesky(a []float64, n int) bool {
	for j := range n {
		row := a[j*n : j*n+j+1]
		pivot := row[j] - dot(row[:j], row)
		if !(pivot > 1e-13*row[j] && pivot > 0) {
			return false
		}
		root, i := math.Sqrt(pivot), j+1
		row[j], row = root, row[:j]
		for ; i+4 <= n; i += 4 { // four sums at once hide each other's latency
			p, q, r, s := a[i*n:][:j+1], a[(i+1)*n:][:j+1], a[(i+2)*n:][:j+1], a[(i+3)*n:][:j+1]
			var sumP, sumQ, sumR, sumS float64
			for k, v := range row {
				sumP, sumQ, sumR, sumS = sumP+p[k]*v, sumQ+q[k]*v, sumR+r[k]*v, sumS+s[k]*v
			}
			p[j], q[j], r[j], s[j] = (p[j]-sumP)/root, (q[j]-sumQ)/root, (r[j]-sumR)/root, (s[j]-sumS)/root
		}
		for ; i < n; i++ {
			a[i*n+j] = (a[i*n+j] - dot(row, a[i*n:])) / root
		}
	}
	return true
}

// forward replaces b by L⁻¹b.
func forward(l, b []float64) {
	n := len(b)
	for i := range b {
		b[i] = (b[i] - dot(b[:i], l[i*n:])) / l[i*n+i]
	}
}

// backward replaces b by L'⁻¹b.
func backward(l, b []float64) {
	n := len(b)
	for i := n - 1; i >= 0; i-- {
		b[i] /= l[i*n+i]
		for j := range i {
			b[j] -= l[i*n+j] * b[i]
		}
	}
}
