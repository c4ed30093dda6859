package main

import "fmt"

// A recursion describes a loss summed over time, with states that each step
// hands to the next. Its programs and their derivatives are derived from it.
// The inputs are the parameters, then constants and givens in declared order.
type recursion struct {
	unit
	calculus
	kind, law     string // of a margin
	states        []*state
	loss, logged  *expr // a step adds loss + ln(logged)
	positive      *expr // the loss is undefined unless this is positive
	logs          logSum
	sums          jet
	withoutSlopes bool
	parameters    []*expr
	stores        [][2]*expr // columns, and what each step writes to them
}

type state struct {
	now, start, next *expr
	slots            jet
	decay, product   *expr // ∂next/∂now, and if that varies the slot of its product
}

func newRecursion(name, doc string, params int) *recursion {
	r := &recursion{unit: unit{name: name, doc: doc}, calculus: calculus{params, map[*expr]jet{}}, loss: zero}
	r.logs = r.logSum()
	for range jetSize(params) {
		r.sums = append(r.sums, r.slot())
	}
	for i := range params {
		p, j := r.input(), zeroJet(params)
		j[0], j[1+i] = p, one
		r.known[p] = j
		r.parameters = append(r.parameters, p)
	}
	return r
}

// given is a function of some parameters that the caller computes. Its inputs
// are a jet in those parameters alone.
func (r *recursion) given(of ...*expr) *expr {
	j := zeroJet(r.params)
	j[0] = r.input()
	for _, p := range of {
		j[1+p.index] = r.input()
	}
	for n, p := range of {
		for _, q := range of[:n+1] {
			j[second(r.params, p.index, q.index)] = r.input()
		}
	}
	r.known[j[0]] = j
	return j[0]
}

// givenColumn is a series that depends on one parameter. The caller computes it and its two
// derivatives, in a column each.
func (r *recursion) givenColumn(of *expr) *expr {
	j := zeroJet(r.params)
	j[0], j[1+of.index], j[second(r.params, of.index, of.index)] = r.column(), r.column(), r.column()
	r.known[j[0]] = j
	return j[0]
}

func (r *recursion) state(start *expr) *state {
	s := &state{now: r.slot(), start: start, slots: zeroJet(r.params)}
	s.slots[0] = s.now
	r.known[s.now] = s.slots
	r.states = append(r.states, s)
	return s
}

// local marks a value through which many derivatives pass.
func local(e *expr) *expr { return node(opLocal, e) }

func (r *recursion) derive(e *expr) jet { return r.jet(e, zeroJet(r.params)) }

// growStates gives a slot to each derivative of a state that is not always 0.
func (r *recursion) growStates() {
	for grown := true; grown; {
		grown = false
		for e := range r.known {
			if e.op == opLocal {
				delete(r.known, e)
			}
		}
		for _, s := range r.states {
			start, next := r.derive(s.start), r.derive(s.next)
			for at := range s.slots {
				if s.slots[at] == zero && (start[at] != zero || next[at] != zero) {
					s.slots[at], grown = r.slot(), true
				}
			}
		}
	}
}

// advance makes p carry the states' derivatives up to an order. Higher orders
// go first, since they read the lower ones.
func (r *recursion) advance(p *program, order int) {
	end := []int{1, 1 + r.params, jetSize(r.params)}[order]
	for _, s := range r.states {
		next := r.derive(s.next)
		for at := end - 1; at >= 0; at-- {
			if s.slots[at] != zero {
				p.set(s.slots[at], next[at])
			}
		}
	}
}

func (r *recursion) accumulate(p *program, order int) {
	if r.logged != nil {
		r.logs.add(p, r.logged, r.positive)
	}
	for _, store := range r.stores {
		p.set(store[0], store[1])
	}
	p.set(r.sums[0], add(r.sums[0], r.loss))
	if order > 0 {
		total := r.loss
		if r.logged != nil {
			total = add(total, log(r.logged))
		}
		for at, sum := range r.jet(total, r.sums)[1:] {
			p.set(r.sums[1+at], sum)
		}
	}
	r.advance(p, order)
}

// build derives the programs: value and full sum the loss without and with
// derivatives, and the carries only move the states.
func (r *recursion) build() {
	top := 0
	if !r.withoutSlopes {
		r.growStates()
		top = 2
	}
	r.accumulate(r.program("Value"), 0)
	if top > 0 {
		r.accumulate(r.program("Full"), top)
	}
	for _, s := range r.states {
		s.decay = partial(inline(s.next), s.now)
	}
	for order := 0; order <= top && r.states != nil; order++ {
		if order == 1 && r.linear() {
			continue
		}
		p := r.program(fmt.Sprint("Carry", order))
		if s := r.states[0]; order == 0 && !r.linear() {
			s.product = r.slot()
			p.set(s.product, mul(s.product, s.decay))
		}
		r.advance(p, order)
	}
}

// linear reports whether the states forget at constant rates. If not, there
// must be only one.
func (r *recursion) linear() bool { return !r.states[0].decay.varying }

// inline replaces locals by what they stand for.
func inline(e *expr) *expr {
	return rewrite([]*expr{e}, func(n *expr, args []*expr) *expr {
		if n.op == opLocal {
			return args[0]
		}
		return node(n.op, args...)
	})[0]
}

// describe returns the Go fields that tell the driver about the states, and any
// code that they name. Starting values are hoisted like any other invariant.
func (r *recursion) describe() (fields, code string) {
	fields = fmt.Sprintf("params: %d,\n", r.params)
	if r.states == nil {
		return fields, ""
	}
	fields += "carried: []carried{"
	for _, s := range r.states {
		start := r.derive(s.start)
		for at, slot := range s.slots {
			if slot != zero {
				order := min(at, 1) + min(at/(1+r.params), 1)
				fields += fmt.Sprintf("{%d, %d, %d}, ", order, slot.index, r.hoist(start[at]))
			}
		}
	}
	if !r.linear() {
		return fields + fmt.Sprintf("},\ndecay: %d,\n", r.states[0].product.index), ""
	}
	return fields + "},\nlink: link" + r.name + ",\n", r.link()
}
