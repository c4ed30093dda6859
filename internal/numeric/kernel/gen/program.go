package main

// A program is the body of one loop. All its reads see the values from before
// the step.
type program struct {
	name     string
	triangle bool // the loop covers a packed lower triangle with `steps` rows
	backward bool // it walks records from the last
	targets  []*expr
	values   []*expr
}

// set gives a slot or a column element its value after the step.
func (p *program) set(target, value *expr) {
	if target != value {
		p.targets, p.values = append(p.targets, target), append(p.values, value)
	}
}

// A unit is a family of programs with the same inputs, columns and frame.
type unit struct {
	name, doc              string
	inputs, columns, slots int
	programs               []*program
	hoisted                []*expr // the loop invariants, in the order of their table
	scratch                int     // the most vectors any program needs beyond the slots
}

func (u *unit) input() *expr {
	u.inputs++
	return intern(key{op: opInput, index: u.inputs - 1})
}

func (u *unit) column() *expr {
	u.columns++
	return intern(key{op: opColumn, index: u.columns - 1})
}

// record adds a column that has several vectors for each step. It returns a source of those.
func (u *unit) record(width int) (next func() *expr) {
	index, field := u.columns, -1
	u.columns++
	return func() *expr {
		field++
		return intern(key{op: opColumn, index: index, walk: byRecord, field: field, width: width})
	}
}

func (u *unit) shared() *expr {
	u.columns++
	return intern(key{op: opShared, index: u.columns - 1})
}

func (u *unit) slot() *expr {
	u.slots++
	return intern(key{op: opSlot, index: u.slots - 1})
}

// along returns another way through a column.
func along(column *expr, w walk) *expr {
	return intern(key{op: opColumn, index: column.index, walk: w})
}

func (u *unit) program(name string) *program {
	p := &program{name: u.name + name}
	u.programs = append(u.programs, p)
	return p
}

// hoist returns the place of a loop invariant in the unit's table.
func (u *unit) hoist(e *expr) int {
	for i, other := range u.hoisted {
		if other == e {
			return i
		}
	}
	u.hoisted = append(u.hoisted, e)
	return len(u.hoisted) - 1
}

// A logSum adds logarithms without taking any: it keeps a running product as
// a mantissa and an exponent, and the least value that had to be positive.
type logSum struct{ mantissa, exponent, least *expr }

func (u *unit) logSum() logSum { return logSum{u.slot(), u.slot(), u.slot()} }

func (s logSum) add(p *program, factor, positive *expr) {
	product := mul(s.mantissa, factor)
	p.set(s.mantissa, node(opOr, node(opAnd, product, pattern(mantissaBits)), one))
	p.set(s.exponent, add(s.exponent, exponent(product)))
	p.set(s.least, lesser(s.least, positive))
}
