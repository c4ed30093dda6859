package kernel

import "math"

// A Recursion is a loss summed over time, with exact first and second
// derivatives in its parameters.
type Recursion struct {
	unit
	params int
	states []state
}

// A state is a value that one step hands to the next.
type state struct {
	// A linear state forgets at a constant rate, invariant number decay. For a
	// nonlinear one the first carry pass leaves the rate over the whole
	// stretch in slot number decay.
	nonlinear bool
	decay     int
	carried   []carried // the state itself, then its derivatives
}

type carried struct{ order, slot, start int }

// The passes of a recursion. One without derivatives has no full pass.
const (
	valuePass = iota
	fullPass
	firstCarry
)

// A Column is a series laid out in lanes. Lane l holds the l-th eighth of the
// rows. The up to seven rows left over follow in every lane, and count only
// in the last.
type Column []float64

// NewColumn lays out x.
func NewColumn(x []float64) Column {
	c := Column(vectors(len(x)/Lanes + len(x)%Lanes))
	c.Set(x)
	return c
}

// Set lays out x, which has as many rows as the column was made for.
func (c Column) Set(x []float64) {
	steps := len(x) / Lanes
	for lane := range Lanes {
		for t, v := range x[lane*steps : (lane+1)*steps] {
			c[t*Lanes+lane] = v
		}
	}
	for t, v := range x[Lanes*steps:] {
		*at(c, steps+t) = splat(v)
	}
}

// An Evaluator computes one Recursion on columns of a fixed length, without
// allocating. It is not safe for concurrent use.
type Evaluator struct {
	// Inputs are the parameters, then the constants. The caller sets them.
	Inputs []float64

	runner
	recursion   *Recursion
	steps, rest int
	body, tail  [][]float64
	starts      []float64 // each carried slot at the start of each lane
	decays      []float64 // of each state over each lane
	totals      []float64
	guessed     bool
}

// Evaluator returns an evaluator for columns of the given number of rows.
func (r *Recursion) Evaluator(rows int) *Evaluator {
	carried := 0
	for _, s := range r.states {
		carried += len(s.carried)
	}
	sums := 1 + r.params + r.params*(r.params+1)/2
	memory := make([]float64, r.inputs+sums+Lanes*(carried+len(r.states)))
	e := &Evaluator{runner: newRunner(&r.unit), recursion: r, steps: rows / Lanes, rest: rows % Lanes}
	e.Inputs, memory = memory[:r.inputs:r.inputs], memory[r.inputs:]
	e.totals, memory = memory[:sums], memory[sums:]
	e.starts, e.decays = memory[:Lanes*carried], memory[Lanes*carried:]
	return e
}

// Use sets the columns.
func (e *Evaluator) Use(columns ...Column) {
	e.body, e.tail = e.body[:0], e.tail[:0]
	for _, c := range columns {
		e.body, e.tail = append(e.body, c), append(e.tail, c[e.steps*Lanes:(e.steps+e.rest)*Lanes])
	}
}

// Value returns the loss, or +Inf where it is undefined.
func (e *Evaluator) Value() float64 { return e.evaluate(0)[0] }

// Derivatives returns the loss, its gradient, and the lower triangle of its
// Hessian row by row, in one slice that the next call overwrites.
func (e *Evaluator) Derivatives() []float64 { return e.evaluate(2) }

// Add returns weight times the loss. Unless gradient is nil, it adds weight
// times the derivatives to gradient and to the row-major hessian.
func (e *Evaluator) Add(weight float64, gradient, hessian []float64) float64 {
	if gradient == nil {
		return weight * e.Value()
	}
	d, n := e.Derivatives(), e.recursion.params
	second := d[1+n:]
	for i := range n {
		gradient[i] += weight * d[1+i]
		for j := range i {
			hessian[i*n+j] += weight * second[j]
			hessian[j*n+i] += weight * second[j]
		}
		hessian[i*n+i] += weight * second[i]
		second = second[i+1:]
	}
	return weight * d[0]
}

func (e *Evaluator) evaluate(order int) []float64 {
	e.prepare(e.Inputs, e.k)
	pass, totals := valuePass, e.totals[:1]
	if order > 0 {
		pass, totals = fullPass, e.totals
	}
	e.shoot(order)
	clear(totals)
	e.sum(pass, e.body, e.steps, 0, totals)
	e.sum(pass, e.tail, e.rest, Lanes-1, totals)
	if f := totals[0]; math.IsNaN(f) || math.IsInf(f, 0) {
		totals[0], e.guessed = math.Inf(1), false
	}
	return totals
}

// sum runs a pass and adds the lanes from the first given on to the totals.
func (e *Evaluator) sum(pass int, columns [][]float64, steps, first int, totals []float64) {
	if steps == 0 {
		return
	}
	e.clearLogs()
	clear(e.frame[afterLogs*Lanes : (afterLogs+len(totals))*Lanes])
	e.run(pass, columns, steps)
	for i := range totals {
		for _, v := range e.slot(afterLogs + i)[first:] {
			totals[i] += v
		}
	}
	mantissa, exponent := 1.0, 0.0
	for lane := first; lane < Lanes; lane++ {
		mantissa *= e.slot(mantissaSlot)[lane]
		exponent += e.slot(exponentSlot)[lane]
		if !(e.slot(leastSlot)[lane] > 0) {
			exponent = math.NaN()
		}
	}
	totals[0] += math.Log(mantissa) + exponent*math.Ln2
}

// shoot puts into the frame the states with which each lane starts. Only the
// first lane's are known. So a carry pass runs every lane from a guess, and
// the guesses are corrected in turn by Newton's method. For a linear state one
// correction is exact, and every derivative is linear given the orders below.
func (e *Evaluator) shoot(order int) {
	nonlinear, n := false, 0
	for i, s := range e.recursion.states {
		for _, c := range s.carried {
			switch {
			case s.nonlinear && c.order == 0 && e.guessed:
				e.starts[n*Lanes] = e.k[c.start] // the last solution is the best guess for the rest
			case c.order <= order:
				*at(e.starts, n) = splat(e.k[c.start])
			}
			n++
		}
		if nonlinear = nonlinear || s.nonlinear; !s.nonlinear {
			*at(e.decays, i) = splat(power(e.k[s.decay], e.steps))
		}
	}
	if n == 0 {
		return
	}
	e.guessed = true
	// Round r leaves lane r exact, whatever Newton's method does.
	for range Lanes - 1 {
		if miss := e.carry(0); !nonlinear || miss < 1e-7 {
			break
		}
	}
	for level := 1; level <= order; level++ {
		e.carry(level)
	}
	e.load(order)
}

func (e *Evaluator) load(order int) {
	n := 0
	for _, s := range e.recursion.states {
		for _, c := range s.carried {
			if c.order <= order {
				*e.slot(c.slot) = *at(e.starts, n)
			}
			n++
		}
		if s.nonlinear {
			*e.slot(s.decay) = splat(1)
		}
	}
}

// carry corrects the starts of one order, and returns the sum of the moves.
func (e *Evaluator) carry(order int) (miss float64) {
	e.load(order)
	pass := firstCarry + order
	if e.recursion.params == 0 {
		pass--
	}
	e.run(pass, e.body, e.steps)
	n := 0
	for i, s := range e.recursion.states {
		decay := at(e.decays, i)
		if s.nonlinear && order == 0 {
			*decay = *e.slot(s.decay)
		}
		for _, c := range s.carried {
			if c.order == order {
				start, end, move := at(e.starts, n), e.slot(c.slot), 0.0
				for lane := range Lanes - 1 {
					to := end[lane]
					if move != 0 {
						to += decay[lane] * move
					}
					move, start[lane+1] = to-start[lane+1], to
					miss += math.Abs(move)
				}
			}
			n++
		}
	}
	return miss
}

func power(x float64, n int) float64 {
	result := 1.0
	for ; n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			result *= x
		}
	}
	return result
}
