// Package kernel holds the vector code of the likelihoods.
//
// A recursion is serial in time, so its rows are cut into eight stretches that
// run side by side, one in each lane. The lanes depend only on the number of
// rows, so a result never depends on what else is being computed. The loops
// are written by the generator in the gen folder, for AVX-512, AVX2 and plain
// Go. The build tag purego leaves out the assembly, and the environment
// variable COVLAB_VECTOR (avx2 or portable) picks a narrower path.
package kernel

//go:generate go run -C gen .

import (
	"math"
	"os"
	"unsafe"
)

// Lanes is the number of values in a vector, on every machine.
const Lanes = 8

// A pass runs a generated loop for at least one step. K is the table of loop
// invariants, and frame holds the vectors that live from step to step.
type pass func(k []float64, columns [][]float64, frame []float64, steps int)

// An instructionSet is one implementation of every loop.
type instructionSet struct {
	name   string
	passes []pass

	factorise     func(cells, pivots, panel []float64, rows int)
	invert        func(cells, panel []float64, n int)
	multiply      func(dst, matrix, vector []float64, n int)
	sandwich      func(dst, outer, middle, rows, half []float64, n int)
	outerProducts func(sum, vectors, weights []float64, n int)
}

var portable = instructionSet{"portable", passesGo, factoriseGo, invertGo, multiplyGo, sandwichGo, outerProductsGo}

// active is the widest set that the CPU has and the user allows.
var active = choose(available(), os.Getenv("COVLAB_VECTOR"))

func choose(sets []instructionSet, wanted string) instructionSet {
	for _, set := range sets {
		if set.name == wanted {
			return set
		}
	}
	return sets[len(sets)-1]
}

// Instructions names the vector instructions in use.
func Instructions() string { return active.name }

// A unit describes a family of generated passes.
type unit struct {
	firstPass                 int
	inputs, invariants, slots int
	prepare                   func(in, k []float64)
}

// A runner holds the memory of one unit's passes.
type runner struct {
	*unit
	k, frame []float64
}

func newRunner(u *unit) runner {
	memory := vectors(u.slots + (u.invariants+Lanes-1)/Lanes)
	return runner{u, memory[u.slots*Lanes:], memory[:u.slots*Lanes]}
}

func (r *runner) run(pass int, columns [][]float64, steps int) {
	if steps > 0 {
		active.passes[r.firstPass+pass](r.k, columns, r.frame, steps)
	}
}

func (r *runner) slot(i int) *[Lanes]float64 { return at(r.frame, i) }

// at returns vector i of an array of vectors.
func at(array []float64, i int) *[Lanes]float64 { return (*[Lanes]float64)(array[i*Lanes:]) }

func splat(v float64) [Lanes]float64 { return [Lanes]float64{v, v, v, v, v, v, v, v} }

// vectors allocates n vectors of zeros, each within one cache line.
func vectors(n int) []float64 { return aligned(make([]float64, (n+1)*Lanes), n) }

// Aligned returns the whole vectors in some memory, but for one.
func Aligned(memory []float64) []float64 { return aligned(memory, len(memory)/Lanes-1) }

// aligned returns n vectors out of the memory for n+1.
func aligned(memory []float64, n int) []float64 {
	skip := int(-uintptr(unsafe.Pointer(&memory[0])) % (8 * Lanes) / 8)
	return memory[skip : skip+n*Lanes : skip+n*Lanes]
}

// The slots of a running sum of logarithms, which come first in a frame.
const (
	mantissaSlot = iota
	exponentSlot
	leastSlot
	afterLogs
)

func (r *runner) clearLogs() { r.clearLogsAt(0) }

// clearLogsAt is clearLogs for a sum that starts at another slot.
func (r *runner) clearLogsAt(from int) {
	*r.slot(from + mantissaSlot), *r.slot(from + exponentSlot), *r.slot(from + leastSlot) = splat(1), splat(0), splat(1)
}

// sumLogs returns the sum over the lanes from first on, or NaN.
func (r *runner) sumLogs(first int) float64 { return r.sumLogsAt(0, first) }

func (r *runner) sumLogsAt(from, first int) float64 {
	mantissa, exponent := 1.0, 0.0
	for lane := first; lane < Lanes; lane++ {
		mantissa *= r.slot(from + mantissaSlot)[lane]
		exponent += r.slot(from + exponentSlot)[lane]
		if !(r.slot(from + leastSlot)[lane] > 0) {
			exponent = math.NaN()
		}
	}
	return math.Log(mantissa) + exponent*math.Ln2
}

// The portable loops use these for what vector machines do with bits.

func below(x float64) float64 { return float64(int64(math.Float64bits(x) >> 63)) }

func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

func greater(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

func and(a, b float64) float64 {
	return math.Float64frombits(math.Float64bits(a) & math.Float64bits(b))
}
func or(a, b float64) float64 { return math.Float64frombits(math.Float64bits(a) | math.Float64bits(b)) }

func exponentField(x float64) float64 { return math.Float64frombits(math.Float64bits(x) >> 52) }
