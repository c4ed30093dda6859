package diagnostics

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// must suits calls whose inputs are valid by construction.
func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g within %g", name, got, want, tolerance)
	}
}

func sameTest(t *testing.T, name string, got, want Test) {
	t.Helper()
	near(t, name+" statistic", got.Statistic, want.Statistic, 1e-8*(1+math.Abs(want.Statistic)))
	near(t, name+" p-value", got.P, want.P, 1e-8)
}

func chiSquare(statistic float64, df int) Test {
	return Test{statistic, distuv.ChiSquared{K: float64(df)}.Survival(statistic)}
}

func fisher(explained, residual float64, df1, df2 int) Test {
	f := explained / float64(df1) / (residual / float64(df2))
	return Test{f, distuv.F{D1: float64(df1), D2: float64(df2)}.Survival(f)}
}

// regress returns the uncentred explained and the residual sums of squares, by QR.
func regress(x [][]float64, y []float64) (explained, residual float64) {
	design, response := mat.NewDense(len(x), len(x[0]), slices.Concat(x...)), mat.NewVecDense(len(y), y)
	var coefficients, fitted, rest mat.VecDense
	must(0, coefficients.SolveVec(design, response))
	fitted.MulVec(design, &coefficients)
	rest.SubVec(response, &fitted)
	return mat.Dot(&fitted, &fitted), mat.Dot(&rest, &rest)
}

func normals(rng *rand.Rand, count int) []float64 {
	return correlated(rng.NormFloat64, count, 1, 0)
}

// correlated draws rows of n series of unit variance with one correlation between all.
func correlated(draw func() float64, rows, n int, rho float64) []float64 {
	z := make([]float64, rows*n)
	for row := range slices.Chunk(z, n) {
		var common float64
		if rho > 0 {
			common = math.Sqrt(rho) * draw()
		}
		for i := range row {
			row[i] = common + math.Sqrt(1-rho)*draw()
		}
	}
	return z
}

// student draws Student's t scaled to variance 1.
func student(rng *rand.Rand, df float64) func() float64 {
	return distuv.StudentsT{Sigma: math.Sqrt((df - 2) / df), Nu: df, Src: rng}.Rand
}

// backtest draws normal returns of changing variance, with their true VaR and ES.
func backtest(rng *rand.Rand, rows int, level float64) (returns, valueAtRisk, shortfall []float64) {
	q := distuv.UnitNormal.Quantile(level)
	return garchPath(rng.NormFloat64, rows, q, -distuv.UnitNormal.Prob(q)/level)
}

func garchPath(draw func() float64, rows int, quantile, tailMean float64) (returns, valueAtRisk, shortfall []float64) {
	returns, valueAtRisk, shortfall = make([]float64, rows), make([]float64, rows), make([]float64, rows)
	h := 1.0
	for t := range rows {
		sd := math.Sqrt(h)
		returns[t], valueAtRisk[t], shortfall[t] = sd*draw(), sd*quantile, sd*tailMean
		h = 0.05 + 0.05*returns[t]*returns[t] + 0.9*h
	}
	return returns, valueAtRisk, shortfall
}

// withHits returns a backtest with a constant VaR and hits on the given rows.
func withHits(rows int, hits ...int) (returns, valueAtRisk []float64) {
	returns = make([]float64, rows)
	for _, t := range hits {
		returns[t] = -2
	}
	return returns, slices.Repeat([]float64{-1}, rows)
}

// spaced returns count rows, step apart.
func spaced(count, step int) (rows []int) {
	for k := range count {
		rows = append(rows, k*step)
	}
	return rows
}

func scaled(x []float64, factor float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = factor * v
	}
	return y
}

func column(x []float64, n, i int) (values []float64) {
	for row := range slices.Chunk(x, n) {
		values = append(values, row[i])
	}
	return values
}

const sharedData = "../../shared/data/"

// readTable returns the numbers of a CSV file without its header and dates.
func readTable(t *testing.T, path string) (values []float64) {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Skipf("the data set is not available: %v", err)
	}
	defer func() { must(0, file.Close()) }()
	records := must(csv.NewReader(file).ReadAll())
	for _, record := range records[1:] {
		for i, field := range record {
			if records[0][i] != "date" {
				values = append(values, must(strconv.ParseFloat(field, 64)))
			}
		}
	}
	return values
}
