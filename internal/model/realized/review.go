package realized

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/data/token"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/panel"
)

// Review looks at the realized variances among some requests over a user's whole panel, before any
// model does. A fit sees only its training rows, and cannot name a date.
func Review(data *panel.Panel, columns side.Set, uses []side.Use) (warnings []string, err error) {
	serves := map[string]string{}
	for _, use := range uses {
		i := slices.Index(data.Names, use.Of[0])
		switch other := serves[use.Name]; {
		case !use.EachRow || use.Of[0] != use.Of[1] || i < 0 || other == use.Of[0]:
			continue
		case slices.Contains(data.Names, use.Name) &&
			!slices.ContainsFunc(data.Column(slices.Index(data.Names, use.Name)), isNegative):
			return nil, fmt.Errorf("%s: column %s is also read as a series of returns; "+
				"name the returns with --columns", Key, use.Name)
		case other != "":
			return nil, fmt.Errorf("%s: column %s cannot serve both %s and %s; "+
				`write a pattern such as "rv_*", in which * stands for the series, or choose one series with --columns`,
				Key, use.Name, other, use.Of[0])
		}
		found, err := columns.Resolve([]side.Use{use})
		if serves[use.Name] = use.Of[0]; err != nil {
			return nil, err
		}
		own, err := variance{data, use.Name, Rows(found[0]), data.Column(i)}.review()
		if warnings = append(warnings, own...); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(warnings, func(text string) bool { return text == "" }), nil
}

func isNegative(x float64) bool { return x < 0 }

// A variance is a realized one beside its returns.
type variance struct {
	data            *panel.Panel
	name            string
	values, returns []float64
}

// Day names a row of a panel.
func Day(data *panel.Panel, row int) string {
	if data.Dates == nil {
		return fmt.Sprint("row ", row+1)
	}
	return token.FormatDate(data.Dates[row])
}

func (v variance) review() ([]string, error) {
	if t := slices.IndexFunc(v.values, isNegative); t >= 0 {
		return nil, fmt.Errorf("%s: column %s is %g on %s, and a variance cannot be negative; "+
			"mend it, or if it holds logarithms, give the variances themselves",
			Key, v.name, v.values[t], Day(v.data, t))
	}
	warning, err := Check(v.name, v.values, v.returns)
	collapses, runErr := v.collapses()
	return []string{warning, collapses, v.timing()}, cmp.Or(err, runErr, v.checkBlocks())
}

func median(values []float64) float64 {
	return stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// collapses finds values that are next to nothing beside a return that is not. A run of them is refused, as is one
// in the last row, on which the forecast rests.
func (v variance) collapses() (warning string, err error) {
	const share, longRun = 1e-3, 3
	floor, run := share*median(v.values), 0
	var rows []int
	for t, x := range v.values {
		if x > floor || v.returns[t] == 0 && x == 0 {
			run = 0
			continue
		}
		if rows, run = append(rows, t), run+1; run == longRun || t == len(v.values)-1 {
			return "", fmt.Errorf("%s: from %s, column %s is under a thousandth of its median "+
				"while the returns still move, so it is missing there or in other units; "+
				"mend it, or cut the returns with --from and --to", Key, Day(v.data, t+1-run), v.name)
		}
	}
	if t := slices.Index(v.values, 0); rows == nil && t >= 0 {
		rows = []int{t}
	}
	if rows == nil {
		return "", nil
	}
	return fmt.Sprintf("column %s is 0, or next to it, on %s, which pulls the next forecasts down and fails a model that "+
		"takes logarithms; mend it, or remove that row from the returns", v.name, Day(v.data, rows[0])), nil
}

// checkBlocks refuses a column whose units change, as they do where two sources are joined.
func (v variance) checkBlocks() error {
	const rows, factor = 40, 25
	var shares []float64
	for end := len(v.values); end >= rows; end -= rows {
		squares := make([]float64, rows)
		for k, r := range v.returns[end-rows : end] {
			squares[k] = r * r
		}
		shares = append(shares, median(v.values[end-rows:end])/stat.Mean(squares, nil))
	}
	for k, share := range shares {
		if ratio := share / median(shares); share > 0 && !math.IsInf(share, 0) && ratio > factor {
			return fmt.Errorf("%s: against the squared returns, column %s is %.3g times its usual size in the %d rows up to %s, "+
				"so its units change; give one unit throughout", Key, v.name, ratio, rows, Day(v.data, len(v.values)-1-k*rows))
		}
	}
	return nil
}

// timing warns of a column that tells more of the next row's return than of its own. A forecast would then see its own row.
func (v variance) timing() string {
	sizes, average := make([]float64, len(v.returns)), stat.Mean(v.returns, nil)
	for t, r := range v.returns {
		sizes[t] = math.Abs(r - average)
	}
	x, y, gaps := inference.Ranks(v.values), inference.Ranks(sizes), make([]float64, len(sizes)-1)
	for t := range gaps {
		gaps[t] = (y[t+1] - float64(len(y))/2) * (x[t] - x[t+1])
	}
	if gap, sd := stat.MeanStdDev(gaps, nil); gap < 2.5*sd/math.Sqrt(float64(len(gaps))) || sd == 0 {
		return ""
	}
	return fmt.Sprintf("column %s goes more with the size of the next row's return than with its own "+
		"(rank correlations of %.2f and %.2f), "+
		"so it seems to be dated a row early, and forecasts would see their own row; check its dates",
		v.name, stat.Correlation(x[:len(x)-1], y[1:], nil), stat.Correlation(x, y, nil))
}

// Indefinite returns the rows whose matrices, in the columns of Covariances, are not positive definite
// once their diagonals have grown by a share.
func Indefinite(cells []panel.Side, n int, share float64) (rows []int) {
	matrix, factor := make([]float64, n*n), make([]float64, n*n)
	for t := range Rows(cells[0]) {
		Matrix(matrix, cells, t)
		for i := 0; i < n && share > 0; i++ {
			matrix[i*n+i] += share*matrix[i*n+i] + 1e-200
		}
		if model.Cholesky(factor, matrix, n) < n {
			rows = append(rows, t)
		}
	}
	return rows
}
