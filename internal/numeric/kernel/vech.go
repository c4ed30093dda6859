package kernel

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// vechUnits has the cellwise and the full unit for each number of series.
var vechUnits = map[int][2]*unit{
	2: {cellwiseVech2Unit, fullVech2Unit}, 3: {cellwiseVech3Unit, fullVech3Unit},
	4: {cellwiseVech4Unit, fullVech4Unit}, 5: {cellwiseVech5Unit, fullVech5Unit},
}

// The passes of a vech unit, which gen/vech.go describes.
const (
	vechDrive = iota
	vechCarry
	vechScore
	vechCarryBack
	vechMemory
	vechNews
)

// Its first slots. The state, the sums for C and the sums for the weights follow.
const (
	tailsSlot     = afterLogs
	distancesSlot = 2 * afterLogs
	vechStateSlot = distancesSlot + 1
)

// Its first columns. Each series' residuals and pulls follow.
const (
	countsColumn = iota
	cellsColumn
	slopesColumn
	firstSeriesColumn
)

// VechWeights are those of the recursion
//
//	H' = C + A·e·e'·A' + G·η·η'·G' + B·H·B'
//
// with η = min(e, 0), from the H in First. First and C are packed triangles. In a full model
// the others are row-major matrices. Otherwise they are packed too, and weigh each cell by
// itself. G may be empty.
type VechWeights struct{ First, C, A, B, G []float64 }

// A Vech computes the likelihood of such a model of a few series, and its gradient by
// one pass backward. It is not safe for concurrent use.
type Vech struct {
	// Residuals holds each series as Lay leaves it. The caller sets them.
	Residuals [][]float64
	// Pulls holds, in the same layout, the slopes of the log-likelihood in the residuals,
	// times −1. They leave out what the residuals do through First.
	Pulls [][]float64

	runner
	n, cells, size, steps int // size counts a matrix's weights
	full                  bool
	inputs                []float64
	columns               [][]float64
	leverage              []float64 // what G adds to the cells
	power, spare, moved   []float64
}

// NewVech returns nil if the generator has no unit for n series.
func NewVech(n, rows int, full bool) *Vech {
	units, ok := vechUnits[n]
	if !ok {
		return nil
	}
	v := &Vech{n: n, cells: Packed(n, 0), size: Packed(n, 0), steps: (rows + Lanes - 1) / Lanes, full: full}
	u := units[0]
	if full {
		u, v.size = units[1], n*n
	}
	v.runner, v.inputs = newRunner(u), make([]float64, u.inputs)
	v.power, v.spare, v.moved = make([]float64, n*n), make([]float64, n*n), make([]float64, n*n)
	ones := make([]float64, rows)
	floats.AddConst(1, ones)
	v.columns = [][]float64{v.Lay(ones), vectors(v.steps * v.cells), vectors(v.steps * (v.cells + n))}
	for i := range n {
		v.Residuals, v.Pulls = append(v.Residuals, vectors(v.steps)), append(v.Pulls, vectors(v.steps))
		v.columns = append(v.columns, v.Residuals[i], v.Pulls[i])
	}
	return v
}

// Lay returns a series with an eighth of its rows in each lane, and zeros after the last.
func (v *Vech) Lay(x []float64) []float64 {
	laid := vectors(v.steps)
	for t, value := range x {
		laid[t%v.steps*Lanes+t/v.steps] = value
	}
	return laid
}

// VechSums are sums over the rows, with d = e'H⁻¹e and s the spread.
type VechSums struct {
	LogDet    float64 // of ln |H|; NaN unless each H is positive definite
	Tails     float64 // of ln(1 + s·d)
	Distances float64 // of d/(1 + s·d)
}

// Forward runs the recursion. Minus twice the log density must have the slope weight/(1 + spread·d)
// in d. For the normal, weight is 1 and spread is 0.
func (v *Vech) Forward(w VechWeights, weight, spread float64) VechSums {
	copy(v.inputs[v.size:], w.B)
	intercept := v.inputs[2*v.size:][:v.cells]
	v.inputs[len(v.inputs)-2], v.inputs[len(v.inputs)-1] = weight, spread
	cells := v.columns[cellsColumn]
	if len(w.G) > 0 {
		if v.leverage == nil {
			v.leverage = vectors(v.steps * v.cells)
		}
		clear(intercept)
		v.columns[cellsColumn] = v.leverage
		v.runNews(vechDrive, w.G, 0)
		v.columns[cellsColumn] = cells
	}
	copy(intercept, w.C)
	if v.runNews(vechDrive, w.A, math.Inf(1)); len(w.G) > 0 {
		floats.Add(cells, v.leverage)
	}
	v.raise(w.B)
	v.shoot(vechCarry, w.First)
	v.clearLogs()
	v.clearLogsAt(tailsSlot)
	*v.slot(distancesSlot) = splat(0)
	v.run(vechScore, v.columns, v.steps)
	return VechSums{v.sumLogs(0), v.sumLogsAt(tailsSlot, 0), addLanes(v.slot(distancesSlot))}
}

// Backward writes the log-likelihood's slopes in the weights, after Forward. It also sets Pulls.
func (v *Vech) Backward(w, slopes VechWeights) {
	sumsC, sums := vechStateSlot+v.cells, vechStateSlot+2*v.cells
	clearSums := func(from int) { clear(v.frame[from*Lanes : (sums+v.size)*Lanes]) }
	if v.full {
		Transpose(v.spare, v.power, v.n, v.n)
		v.power, v.spare = v.spare, v.power
	}
	v.shoot(vechCarryBack, nil)
	clearSums(sumsC)
	v.run(vechMemory, v.columns, v.steps)
	for k := range slopes.First {
		state := v.slot(vechStateSlot + k)
		*state = [Lanes]float64{state[0]}
	}
	v.collect(slopes.First, vechStateSlot, false)
	v.collect(slopes.C, sumsC, false)
	v.collect(slopes.B, sums, v.full)
	clearSums(sums)
	v.run(vechNews, v.columns, v.steps)
	if v.collect(slopes.A, sums, v.full); len(w.G) > 0 {
		clearSums(sums)
		v.runNews(vechNews, w.G, 0)
		v.collect(slopes.G, sums, v.full)
	}
}

// runNews runs a pass for the term in min(e, ceiling) that has the given weights.
func (v *Vech) runNews(pass int, weights []float64, ceiling float64) {
	copy(v.inputs, weights[:v.size])
	v.inputs[len(v.inputs)-3] = ceiling
	v.prepare(v.inputs, v.k)
	v.run(pass, v.columns, v.steps)
}

// collect turns the sums from a slot on into slopes of the log-likelihood. They are those of −2
// times it, in one copy of a cell, or in one of the two places of a full matrix.
func (v *Vech) collect(slopes []float64, from int, full bool) {
	for k := range slopes {
		slopes[k] = -addLanes(v.slot(from + k))
	}
	for i := 0; i < v.n && !full; i++ {
		slopes[Packed(i, i)] /= 2
	}
}

// shoot puts into the state that with which each lane starts. Only one lane's is known: the
// first's going forward, and the last's, which is zero, going back. So a pass runs every lane
// from zero, and the lanes are then joined exactly.
func (v *Vech) shoot(pass int, first []float64) {
	state := v.frame[vechStateSlot*Lanes:][:v.cells*Lanes]
	clear(state)
	v.run(pass, v.columns, v.steps)
	start, lane, step := v.moved[:v.cells], 0, 1
	if clear(start); pass == vechCarryBack {
		lane, step = Lanes-1, -1
	}
	copy(start, first)
	var ends [mostVechCells]float64
	for ; 0 <= lane && lane < Lanes; lane += step {
		for k, value := range start {
			ends[k], state[k*Lanes+lane] = state[k*Lanes+lane], value
		}
		v.decay(start)
		for k := range start {
			start[k] += ends[k]
		}
	}
}

const mostVechSeries, mostVechCells = 5, 15

// raise sets power to what a whole lane leaves of a state: B to the power of its steps.
func (v *Vech) raise(b []float64) {
	if !v.full {
		for k, weight := range b {
			v.power[k] = power(weight, v.steps)
		}
		return
	}
	copy(v.power, b)
	for bit := bits.Len(uint(v.steps)) - 2; bit >= 0; bit-- {
		if v.multiplyPower(v.power); v.steps>>bit&1 == 1 {
			v.multiplyPower(b)
		}
	}
}

func (v *Vech) multiplyPower(by []float64) {
	for i, n := 0, v.n; i < n; i++ {
		for j := range n {
			var sum float64
			for k, factor := range v.power[i*n:][:n] {
				sum += factor * by[k*n+j]
			}
			v.spare[i*n+j] = sum
		}
	}
	v.power, v.spare = v.spare, v.power
}

// decay replaces a packed state by what power leaves of it.
func (v *Vech) decay(state []float64) {
	if !v.full {
		floats.Mul(state, v.power[:v.cells])
		return
	}
	var whole [mostVechSeries * mostVechSeries]float64
	n := v.n
	Unpack(whole[:n*n], state, n)
	for i := range n {
		for j := range n {
			var sum float64
			for k, factor := range v.power[i*n:][:n] {
				sum += factor * whole[j*n+k]
			}
			v.spare[j] = sum
		}
		for j := range i + 1 {
			var sum float64
			for k, factor := range v.power[j*n:][:n] {
				sum += factor * v.spare[k]
			}
			state[Packed(i, j)] = sum
		}
	}
}
