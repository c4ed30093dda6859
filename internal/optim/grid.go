package optim

import (
	"cmp"
	"math"
	"slices"
)

// Basins picks starting points from a grid. The rows of the grid run along the
// direction in which the objective may have several minima, such as a
// recursion's memory. Each row is represented by its lowest point, which is
// sought from the row's first point on, until the objective rises. The rows
// that are lower than both neighbours and within margin of the lowest are
// returned, lowest first.
func Basins(objective Objective, grid [][][]float64, margin float64) [][]float64 {
	points, values := make([][]float64, len(grid)), make([]float64, len(grid))
	for r, row := range grid {
		points[r], values[r] = row[0], math.Inf(1)
		for _, x := range row {
			f := objective(x, nil, nil)
			if f > values[r] {
				break
			}
			if f < values[r] {
				points[r], values[r] = x, f
			}
		}
	}
	lowest := slices.Min(values)
	var basins []int
	for r, f := range values {
		if f <= lowest+margin && (r == 0 || f < values[r-1]) && (r == len(grid)-1 || f <= values[r+1]) {
			basins = append(basins, r)
		}
	}
	slices.SortStableFunc(basins, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	starts := make([][]float64, len(basins))
	for k, r := range basins {
		starts[k] = points[r]
	}
	return starts
}
