package main

import (
	"cmp"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An event of a loop body computes a value, or stores it if target is set.
type event struct{ value, target *expr }

// schedule orders a program's work. A target is written as soon as its value
// is known and nothing is left that reads the old one.
func schedule(targets, values []*expr) (events []event, leaves []*expr) {
	var work []*expr
	known := map[*expr]bool{}
	visit(values, invariant, func(e *expr) {
		if e.varying && (e.a != nil || e.op == opShared) {
			work = append(work, e)
		} else {
			leaves, known[e] = append(leaves, e), true
		}
	})
	reads, stored := countUses(values), make([]bool, len(targets))
	flush := func() {
		for again := true; again; {
			again = false
			for i, target := range targets {
				if !stored[i] && known[values[i]] && reads[target] == 0 {
					events = append(events, event{values[i], target})
					reads[values[i]]--
					stored[i], again = true, true
				}
			}
		}
	}
	flush()
	for _, e := range work {
		events, known[e] = append(events, event{value: e}), true
		for _, arg := range e.args() {
			reads[arg]--
		}
		flush()
	}
	if slices.Contains(stored, false) {
		panic("targets that wait for each other")
	}
	return events, leaves
}

// positions returns the events at which each value is read, and the most
// computed values that are alive at once.
func positions(events []event) (uses map[*expr][]int, crowd int) {
	uses = map[*expr][]int{}
	for at, ev := range events {
		read := ev.value.args()
		if ev.target != nil {
			read = []*expr{ev.value}
		}
		for _, e := range read {
			uses[e] = append(uses[e], at)
		}
	}
	var ends []int
	for at, ev := range events {
		ends = slices.DeleteFunc(ends, func(end int) bool { return end <= at })
		if ev.target == nil {
			ends = append(ends, slices.Max(uses[ev.value]))
		}
		crowd = max(crowd, len(ends))
	}
	return uses, crowd
}

// program emits one loop. Slots and invariants stay in registers as far as
// the temporaries leave room; the rest live in the frame.
func (m *machine) program(u *unit, p *program) {
	events, leaves := schedule(p.targets, fuse(lower(p.values, true)))
	uses, crowd := positions(events)
	for _, target := range p.targets {
		if !slices.Contains(leaves, target) {
			leaves = append(leaves, target)
		}
	}
	worth := func(e *expr) int { // memory accesses saved; a store costs double
		if slices.Contains(p.targets, e) {
			return len(uses[e]) + 3
		}
		return len(uses[e])
	}
	slices.SortStableFunc(leaves, func(x, y *expr) int { return cmp.Compare(worth(y), worth(x)) })

	m.begin(untitle(p.name), passSignature)
	m.halves(func(offset operand.Op) {
		registers := m.registers()
		temporaries := min(crowd+2, len(registers)*3/4)
		frame, scratch := m.base("frame", offset), 0
		slotAt := func(i int) operand.Mem { return operand.Mem{Base: frame, Disp: i * vectorBytes} }
		a := &allocator{
			machine: m, home: map[*expr]operand.Op{}, held: map[*expr]reg.Register{}, uses: uses, spilt: map[*expr]bool{},
			spill: func() operand.Mem {
				scratch++
				u.scratch = max(u.scratch, scratch)
				return slotAt(u.slots + scratch - 1)
			},
		}
		table := m.base("k", operand.U8(0))
		for _, e := range leaves {
			if e.op == opColumn {
				continue
			}
			r, pinned := registers[len(registers)-1], len(registers) > temporaries
			switch {
			case !e.varying:
				m.VBROADCASTSD(operand.Mem{Base: table, Disp: 8 * u.hoist(e)}, r)
				if !pinned {
					a.home[e] = a.spill()
					m.VMOVUPD(r, a.home[e])
				}
			case pinned:
				m.VMOVUPD(slotAt(e.index), r)
			default:
				a.home[e] = slotAt(e.index)
			}
			if pinned {
				a.home[e], registers = r, registers[:len(registers)-1]
			}
		}
		a.free = registers
		m.walk(p, events, leaves, a, offset)
		for _, target := range p.targets {
			if operand.IsRegister(a.home[target]) {
				m.VMOVUPD(a.home[target], slotAt(target.index))
			}
		}
	})
	m.end()
}

// walk points the columns at their data and emits the loop around the events.
func (m *machine) walk(p *program, events []event, leaves []*expr, a *allocator, offset operand.Op) {
	const sliceHeader = 24
	headers, pointers := m.base("columns", operand.U8(0)), map[int]reg.Register{}
	var counters [byDiagonal + 1]reg.Register
	counters[byStep] = m.GP64()
	all := slices.Clone(leaves)
	for _, ev := range events {
		all = append(all, ev.value)
	}
	var records []*expr // one field of each
	for _, e := range all {
		if e.op != opColumn && e.op != opShared {
			continue
		}
		if pointers[e.index] == nil {
			pointers[e.index] = m.GP64()
			m.MOVQ(operand.Mem{Base: headers, Disp: sliceHeader * e.index}, pointers[e.index])
			if e.op == opColumn && offset != operand.U8(0) {
				m.ADDQ(offset, pointers[e.index])
			}
			if e.walk == byRecord {
				records = append(records, e)
				m.seekRecord(p, e, pointers[e.index])
			}
		}
		if e.walk == byRecord {
			a.home[e] = operand.Mem{Base: pointers[e.index], Disp: e.field * vectorBytes}
			continue
		}
		if counters[e.walk] == nil {
			counters[e.walk] = m.GP64()
		}
		a.home[e] = lanesAt(pointers[e.index], counters[e.walk])
		if e.op == opShared {
			a.home[e] = operand.Mem{Base: pointers[e.index], Index: counters[byStep], Scale: 1}
		}
	}
	limit := m.Load(m.Param("steps"), m.GP64())
	m.SHLQ(operand.U8(3), limit)
	for _, counter := range counters {
		if counter != nil {
			m.XORQ(counter, counter)
		}
	}
	body := func() {
		for _, ev := range events {
			if ev.target == nil {
				a.compute(ev.value)
			} else {
				a.store(ev.value, a.home[ev.target])
			}
		}
		for _, e := range records {
			move := m.ADDQ
			if p.backward {
				move = m.SUBQ
			}
			move(operand.U32(e.width*vectorBytes), pointers[e.index])
		}
		if diagonal := counters[byDiagonal]; diagonal != nil {
			m.LEAQ(operand.Mem{Base: diagonal, Index: counters[byStep], Scale: 1, Disp: 16}, diagonal)
		}
	}
	if !p.triangle {
		m.countUp("step", counters[byStep], 8, limit, body)
		return
	}
	row, column := counters[byRow], counters[byColumn]
	m.countUp("row", row, 8, limit, func() {
		m.XORQ(column, column)
		m.Label("cell")
		body()
		m.ADDQ(operand.U8(8), counters[byStep])
		m.ADDQ(operand.U8(8), column)
		m.CMPQ(column, row)
		m.JLE(operand.LabelRef("cell"))
	})
}

// seekRecord moves a pointer from a column's first record to the one at which p starts.
func (m *machine) seekRecord(p *program, field *expr, pointer reg.Register) {
	if p.backward {
		last := m.Load(m.Param("steps"), m.GP64())
		m.DECQ(last)
		m.IMUL3Q(operand.U32(field.width*vectorBytes), last, last)
		m.ADDQ(last, pointer)
	}
}
