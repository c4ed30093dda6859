package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/numeric/kernel"
)

// An Expansion has the weights of some lags as Chebyshev series in their parameter, which runs from 0 to 1.
// It holds each term's coefficients, from the last lag to the first.
type Expansion [][]float64

// Expand interpolates the weights. With enough terms, smooth ones are matched to rounding.
func Expand(lags, terms int, weights Weights) Expansion {
	e, room := Expansion(Zeros(terms, lags)), Zeros(3, lags)
	for point := range terms {
		angle := math.Pi * (float64(point) + 0.5) / float64(terms)
		weights((1+math.Cos(angle))/2, room[0], room[1], room[2])
		slices.Reverse(room[0])
		for j, coefficients := range e {
			floats.AddScaled(coefficients, 2*math.Cos(float64(j)*angle)/float64(terms), room[0])
		}
	}
	floats.Scale(0.5, e[0])
	return e
}

// Chebyshev writes the terms of an expansion at a value of the parameter, and then their first two derivatives.
func Chebyshev(parameter float64, terms [][]float64) {
	x, value, slope, bend := 2*parameter-1, terms[0], terms[1], terms[2]
	value[0], value[1], slope[0], slope[1], bend[0], bend[1] = 1, x, 0, 2, 0, 0
	for j := 2; j < len(value); j++ {
		value[j] = 2*x*value[j-1] - value[j-2]
		slope[j] = 4*value[j-1] + 2*x*slope[j-1] - slope[j-2]
		bend[j] = 8*slope[j-1] + 2*x*bend[j-1] - bend[j-2]
	}
}

// A Table is a known series, convolved with each term of an expansion. After that, Convolve
// costs a pass for each term, and not one for each lag.
type Table [][]float64

// Table convolves x, whose rows before the first are the number past.
func (e Expansion) Table(x []float64, past float64) Table {
	joined := make([]float64, len(e[0]), len(e[0])+len(x))
	floats.AddConst(past, joined)
	joined = append(joined, x...)
	table := Table(Zeros(len(e), len(x)+kernel.Lanes)) // a block is read in whole vectors
	for j, coefficients := range e {
		kernel.Slide(table[j][:len(x)], joined, coefficients)
	}
	return table
}

// Convolve returns what the function of that name does for the table's series.
func (t Table) Convolve(parameter *Expr) *Expr {
	return &Expr{series: true, emit: func(c *compiler) *node {
		s := &tableStep{table: t, parameter: c.node(parameter), terms: Zeros(3, len(t)), block: make(kernel.Block, len(t))}
		s.derivatives = [3]*node{c.newNode(true), c.newNode(true), c.newNode(true)}
		c.add(s, nil, []*node{s.parameter}, s.derivatives[0])
		return s.derivatives[0]
	}}
}

type tableStep struct {
	table     Table
	parameter *node
	// terms has the Chebyshev polynomials at the parameter, and their first two derivatives.
	terms [][]float64
	// derivatives are the result and its first two in the parameter, of which so many are known for the block.
	derivatives [3]*node
	known       int
	block       kernel.Block
}

func (s *tableStep) forward(m *machine) {
	Chebyshev(m.numbers[values][s.parameter.id], s.terms)
	for j, rows := range s.table {
		s.block[j] = rows[m.first:][:m.width]
	}
	s.known = 0
	s.derivative(m, 0)
}

// derivative returns the result's of an order from 0 to 2.
func (s *tableStep) derivative(m *machine, order int) *node {
	for ; s.known <= order; s.known++ {
		m.ops.Combine(m.overwrite(s.derivatives[s.known], values), s.terms[s.known], s.block)
	}
	return s.derivatives[order]
}

func (s *tableStep) push(m *machine, l level) {
	if m.erase(s.derivatives[0], l); m.numbers[l][s.parameter.id] != 0 {
		m.add(s.derivatives[0], l, 1, s.parameter, l, s.derivative(m, 1), values)
	}
}

func (s *tableStep) pull(m *machine, l level) {
	m.add(s.parameter, l, 1, s.derivatives[0], l, s.derivative(m, 1), values)
}

func (s *tableStep) bend(m *machine) {
	if sway := m.numbers[tangents][s.parameter.id]; sway != 0 {
		m.add(s.parameter, bends, sway, s.derivatives[0], adjoints, s.derivative(m, 2), values)
	}
}
