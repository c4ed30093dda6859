package diagnostics

import (
	"errors"
	"fmt"
	"math"
)

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func checkLevel(level float64) error {
	if level > 0 && level < 1 {
		return nil
	}
	return fmt.Errorf("level is %v; give a tail probability between 0 and 1, such as 0.05", level)
}

func checkPositive(name string, value int) error {
	if value < 1 {
		return fmt.Errorf("%s is %d; it must be at least 1", name, value)
	}
	return nil
}

func checkRows(found, needed int) error {
	if found < needed {
		return fmt.Errorf("too few rows for the test: %d needed, %d found", needed, found)
	}
	return nil
}

// checkLags refuses a count that is not positive, or so large that the number of
// rows it needs would overflow.
func checkLags(name string, lags, rows int) error {
	if err := checkPositive(name, lags); err != nil {
		return err
	}
	if lags > math.MaxInt32/8 {
		return fmt.Errorf("%s is %d; it must be well below the %d rows", name, lags, rows)
	}
	return nil
}

func checkPaired(a, b []float64) error {
	if len(a) != len(b) {
		return fmt.Errorf("the series have %d and %d rows; they must cover the same days", len(a), len(b))
	}
	return nil
}

// mustPair guards the functions that have no error result.
func mustPair(a, b []float64) {
	if err := checkPaired(a, b); err != nil {
		panic("diagnostics: " + err.Error())
	}
}

// countRows returns the number of rows of a matrix with n columns.
func countRows(x []float64, n int) (int, error) {
	if err := checkPositive("the number of series", n); err != nil {
		return 0, err
	}
	if len(x)%n != 0 {
		return 0, fmt.Errorf("%d values do not fill rows of %d series", len(x), n)
	}
	return len(x) / n, nil
}

// whyNotFinite explains a sum over matrices of n columns that came out infinite
// or NaN. Checking the sum first keeps the search off the common path.
func whyNotFinite(n int, matrices ...[]float64) error {
	for _, x := range matrices {
		for i, v := range x {
			switch {
			case finite(v):
			case n == 1:
				return fmt.Errorf("row %d holds %v; every value must be finite", i+1, v)
			default:
				return fmt.Errorf("row %d, column %d holds %v; every value must be finite", i/n+1, i%n+1, v)
			}
		}
	}
	return errors.New("the values are so large that their sums overflow; rescale them")
}
