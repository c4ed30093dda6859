package heavy

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/exogenous"
	"github.com/covlab/covlab/internal/model/realized"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/panel"
)

// Symmetric matrices are packed lower triangles here, as kernel.Packed has them.

// measures are the realized covariances of the rows in the likelihood.
type measures struct {
	data  *panel.Panel
	names []string
	feed  exogenous.Feed
	// cells has a series for each cell, and mean their averages.
	cells [][]float64
	mean  []float64
	// repaired lists the rows that were not positive semidefinite.
	repaired []int
}

func newMeasures(scored *panel.Panel, names []string) (*measures, error) {
	feed, err := exogenous.NewFeed(scored.Side, realized.Key, names...)
	if err != nil {
		return nil, model.BadData(err.Error())
	}
	m := &measures{data: scored, names: names, feed: feed, cells: formula.Zeros(len(names), scored.Rows())}
	v, repairer := make([]float64, len(names)), newRepairer(scored.Series())
	for t := range scored.Rows() {
		if feed.Advance(); repairer.read(v, &feed) {
			m.repaired = append(m.repaired, t)
		}
		for k, value := range v {
			m.cells[k][t] = value
		}
	}
	for _, cell := range m.cells {
		m.mean = append(m.mean, stat.Mean(cell, nil))
	}
	return m, nil
}

// check refuses columns that are no realized covariances of these returns, and warns of doubtful ones.
func (m *measures) check() (warnings []string, err error) {
	n := m.data.Series()
	for i := range n {
		k := kernel.Packed(i, i)
		values := realized.Rows(m.feed.Training(k))
		if t := slices.IndexFunc(values, func(v float64) bool { return v < 0 }); t >= 0 {
			return nil, model.BadData(fmt.Sprintf("%s: column %s is %g on %s, and a variance cannot be negative; "+
				"mend it, or if it holds logarithms, give the variances themselves",
				realized.Key, m.names[k], values[t], realized.Day(m.data, t)))
		}
		warning, err := realized.Check(m.names[k], values, m.data.Column(i))
		if err != nil {
			return nil, model.BadData(err.Error())
		}
		if slices.Min(values) == slices.Max(values) {
			return nil, model.BadData(fmt.Sprintf("%s: column %s is constant, so it measures nothing; choose another",
				realized.Key, m.names[k]))
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if i := model.Cholesky(make([]float64, n*n), whole(m.mean, n), n); i < n {
		return nil, model.BadData(fmt.Sprintf("%s: the mean of the realized covariances is singular, as if %s were a "+
			"combination of the series before it; check its columns, or leave it out", realized.Key, m.data.Names[i]))
	}
	if m.repaired != nil {
		warnings = append(warnings, fmt.Sprintf("%d of %d realized covariance matrices are not positive semidefinite, "+
			"the first on %s; their negative eigenvalues were set to 0. If that is not from rounding or from an estimator "+
			"that works pair by pair, check the columns' names",
			len(m.repaired), m.data.Rows(), realized.Day(m.data, m.repaired[0])))
	}
	return warnings, nil
}

// A repairer makes realized covariances positive semidefinite.
type repairer struct {
	n              int
	matrix, factor []float64
}

func newRepairer(n int) *repairer { return &repairer{n, make([]float64, n*n), make([]float64, n*n)} }

// rounding is the share of its diagonal by which a singular matrix may miss being semidefinite.
const rounding = 1e-6

// read writes the last matrix of a feed, and reports whether it had to be replaced by the
// nearest one that is positive semidefinite. A singular one needs no repair.
func (r *repairer) read(v []float64, feed *exogenous.Feed) (repaired bool) {
	for k := range v {
		known := feed.Known(k)
		v[k] = known[len(known)-1]
	}
	n := r.n
	kernel.Unpack(r.matrix, v, n)
	for i := range n { // a series that did not trade has a row of zeros
		r.matrix[i*n+i] += rounding*r.matrix[i*n+i] + 1e-200
	}
	if model.Cholesky(r.factor, r.matrix, n) == n {
		return false
	}
	kernel.Pack(v, apply(v, n, func(x float64) float64 { return max(x, 0) }).RawMatrix().Data, n)
	return true
}

func whole(packed []float64, n int) []float64 { return kernel.Unpack(make([]float64, n*n), packed, n) }

// apply returns a symmetric matrix with f of each eigenvalue in its place.
func apply(packed []float64, n int, f func(float64) float64) *mat.Dense {
	var eigen mat.EigenSym
	result := mat.NewDense(n, n, nil)
	if !eigen.Factorize(mat.NewSymDense(n, whole(packed, n)), true) {
		result.Set(0, 0, math.NaN())
		return result
	}
	values := eigen.Values(nil)
	for k, x := range values {
		values[k] = f(x)
	}
	result.Product(eigen.RawQ(), mat.NewDiagDense(n, values), eigen.RawQ().T())
	return result
}
