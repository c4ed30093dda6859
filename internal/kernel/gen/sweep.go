package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sweep emits the sweep operator on a packed symmetric matrix with n+1 rows,
// pivoting on the first n. Index holds each cell's offset in bytes, as an
// (n+1)×(n+1) table. Work has room for one column. With invert = 0 only the
// rows below each pivot are updated, which gives the pivots and the corner in
// a third of the time.
func (m *machine) sweep() {
	m.begin("sweep", "(a, pivots, work []float64, index []int64, n, invert int)")
	m.halves(func(offset operand.Op) {
		cells, pivots, work := m.base("a", offset), m.base("pivots", offset), m.base("work", offset)
		index := m.base("index", operand.U8(0))
		last := m.Load(m.Param("n"), m.GP64())
		m.SHLQ(operand.U8(3), last)
		invert, _ := m.Param("invert").Resolve()
		pivot, first, i, j, at, row := m.zeroed(), m.GP64(), m.GP64(), m.GP64(), m.GP64(), m.GP64()
		unit, inverse, x, cell := m.vector(), m.vector(), m.vector(), m.vector()
		m.VBROADCASTSD(m.one(), unit)
		// through runs body for counter = first, …, limit.
		through := func(label string, counter, limit reg.Register, body func()) {
			m.MOVQ(first, counter)
			m.Label(label)
			body()
			m.ADDQ(operand.U8(8), counter)
			m.CMPQ(counter, limit)
			m.JLE(operand.LabelRef(label))
		}
		inPivotRow := func(column reg.Register) operand.Mem {
			m.MOVQ(operand.Mem{Base: index, Index: column, Scale: 1}, at)
			return operand.Mem{Base: cells, Index: at, Scale: 1}
		}
		m.countUp("pivot", pivot, 8, last, func() {
			m.LEAQ(operand.Mem{Base: pivot, Disp: 8}, first)
			m.CMPQ(invert.Addr, operand.U8(0))
			m.JE(operand.LabelRef("ready"))
			m.XORQ(first, first)
			m.Label("ready")
			m.VMOVUPD(inPivotRow(pivot), x)
			m.VMOVUPD(x, lanesAt(pivots, pivot))
			m.VDIVPD(x, unit, inverse)
			through("gather", i, last, func() {
				m.VMOVUPD(inPivotRow(i), x)
				m.VMOVUPD(x, lanesAt(work, i))
			})
			// Row r of the triangle starts r·(r+1)/2 vectors in.
			m.LEAQ(operand.Mem{Base: first, Disp: 8}, row)
			m.IMULQ(first, row)
			m.SHRQ(operand.U8(1), row)
			m.ADDQ(cells, row)
			through("row", i, last, func() {
				m.VMULPD(lanesAt(work, i), inverse, x)
				through("cell", j, i, func() {
					m.VMOVUPD(lanesAt(row, j), cell)
					m.VFNMADD231PD(lanesAt(work, j), x, cell)
					m.VMOVUPD(cell, lanesAt(row, j))
				})
				m.LEAQ(lanesAt(row, j), row)
			})
			through("scatter", i, last, func() {
				m.VMULPD(lanesAt(work, i), inverse, x)
				m.VMOVUPD(x, inPivotRow(i))
			})
			m.VXORPD(x, x, x)
			m.VSUBPD(inverse, x, x)
			m.VMOVUPD(x, inPivotRow(pivot))
			m.LEAQ(operand.Mem{Base: index, Index: last, Scale: 1, Disp: 8}, index)
		})
	})
	m.end()
}

// one returns the address of the number 1. Call it once a file.
func (m *machine) one() operand.Mem { return m.ConstData("one", operand.F64(1)) }

// dot emits the inner product of the first 32·blocks numbers of x and y, left
// as eight partial sums. Four running sums hide the latency of each.
func (m *machine) dot() {
	m.begin("dot", "(x, y []float64, blocks int, sums *[8]float64)")
	m.halves(func(offset operand.Op) {
		x, y := m.base("x", offset), m.base("y", offset)
		out := m.Load(m.Param("sums"), m.GP64())
		m.ADDQ(offset, out)
		limit := m.Load(m.Param("blocks"), m.GP64())
		m.SHLQ(operand.U8(5), limit)
		var sums [4]reg.Register
		for k := range sums {
			sums[k] = m.vector()
			m.VXORPD(sums[k], sums[k], sums[k])
		}
		i, v := m.zeroed(), m.vector()
		m.countUp("block", i, 32, limit, func() {
			for k, sum := range sums {
				m.VMOVUPD(lanesAt(x, i).Offset(k*vectorBytes), v)
				m.VFMADD231PD(lanesAt(y, i).Offset(k*vectorBytes), v, sum)
			}
		})
		m.VADDPD(sums[1], sums[0], sums[0])
		m.VADDPD(sums[3], sums[2], sums[2])
		m.VADDPD(sums[2], sums[0], sums[0])
		m.VMOVUPD(sums[0], operand.Mem{Base: out})
	})
	m.end()
}
