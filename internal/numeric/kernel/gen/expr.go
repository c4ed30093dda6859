package main

import (
	"math"
)

type opcode int

const (
	opLiteral opcode = iota
	opInput          // a scalar that is the same in every lane and step
	opColumn         // a lane vector of data
	opShared         // one datum, the same in every lane
	opSlot           // a lane vector that is carried from step to step
	opLocal          // its argument, but a variable of its own to differentiation
	opKnown          // its first argument, already computed and stored in the second
	opAdd
	opSub
	opMul
	opNeg
	opRecip
	opSqrt
	opRsqrt
	opLog
	opExp
	opAbs
	opBelow // 1 where the argument is negative, else 0
	opFloor // max(a, b), for a tiny b that only keeps a logarithm finite
	// The rest appear only after lowering.
	opDiv
	opFMA  // a·b + c
	opFNMA // c − a·b
	opFMS  // a·b − c
	opMin
	opMax
	opAnd
	opOr
	opXor
	opAddBits
	opShiftRight // by 52 bits
	opShiftLeft
	opSignFill // all bits set where the argument is negative
)

// An expr is a node of an expression graph. Equal expressions are one node.
type expr struct {
	key
	id      int
	varying bool // depends on data or on a slot
}

type key struct {
	op      opcode
	a, b, c *expr
	bits    uint64 // of a literal
	index   int    // of an input, a column or a slot
	walk    walk   // of a column
	// A record has width vectors for each step, of which this is one.
	field, width int
}

// A walk is the way a loop moves through a column.
type walk int

const (
	byStep     walk = iota // the next element each step; each cell of a triangle
	byRow                  // element i at cell (i, j)
	byColumn               // element j at cell (i, j)
	byDiagonal             // cell (i, i) of a packed triangle at step i
	byRecord               // the next record each step, or the one before in a backward program
)

var nodes = map[key]*expr{}

func intern(k key) *expr {
	if e, ok := nodes[k]; ok {
		return e
	}
	e := &expr{key: k, id: len(nodes), varying: k.op == opColumn || k.op == opShared || k.op == opSlot}
	for _, arg := range e.args() {
		e.varying = e.varying || arg.varying
	}
	nodes[k] = e
	return e
}

func (e *expr) args() []*expr {
	switch {
	case e.c != nil:
		return []*expr{e.a, e.b, e.c}
	case e.b != nil:
		return []*expr{e.a, e.b}
	case e.a != nil:
		return []*expr{e.a}
	}
	return nil
}

// node makes a node without simplifying it.
func node(op opcode, args ...*expr) *expr {
	args = append(args, nil, nil)
	return intern(key{op: op, a: args[0], b: args[1], c: args[2]})
}

func pattern(bits uint64) *expr { return intern(key{op: opLiteral, bits: bits}) }

func num(v float64) *expr {
	if v == 0 {
		return pattern(0)
	}
	return pattern(math.Float64bits(v))
}

func (e *expr) value() float64 { return math.Float64frombits(e.bits) }

var zero, one, two, half = num(0), num(1), num(2), num(0.5)

func literals(a, b *expr) bool { return a.op == opLiteral && b.op == opLiteral }

func ordered(op opcode, a, b *expr) *expr {
	if a.id > b.id {
		a, b = b, a
	}
	return node(op, a, b)
}

func add(terms ...*expr) *expr {
	a := zero
	for _, b := range terms {
		switch {
		case b == zero:
		case a == zero:
			a = b
		case literals(a, b):
			a = num(a.value() + b.value())
		case b.op == opNeg:
			a = sub(a, b.a)
		case a.op == opNeg:
			a = sub(b, a.a)
		default:
			a = ordered(opAdd, a, b)
		}
	}
	return a
}

func sub(a, b *expr) *expr {
	switch {
	case b == zero:
		return a
	case a == zero:
		return neg(b)
	case literals(a, b):
		return num(a.value() - b.value())
	case b.op == opNeg:
		return add(a, b.a)
	case a.op == opNeg:
		return neg(add(a.a, b))
	}
	return node(opSub, a, b)
}

func neg(a *expr) *expr {
	switch a.op {
	case opLiteral:
		return num(-a.value())
	case opNeg:
		return a.a
	}
	return node(opNeg, a)
}

func mul(factors ...*expr) *expr {
	a := one
	for _, b := range factors {
		switch {
		case a == zero || b == zero:
			return zero
		case b == one:
		case a == one:
			a = b
		case literals(a, b):
			a = num(a.value() * b.value())
		case a.op == opNeg || a.op == opLiteral && a.value() < 0:
			a = neg(mul(neg(a), b))
		case b.op == opNeg || b.op == opLiteral && b.value() < 0:
			a = neg(mul(a, neg(b)))
		default:
			a = ordered(opMul, a, b)
		}
	}
	return a
}

func square(a *expr) *expr    { return mul(a, a) }
func recip(a *expr) *expr     { return node(opRecip, a) }
func div(a, b *expr) *expr    { return mul(a, recip(b)) }
func sqrt(a *expr) *expr      { return node(opSqrt, a) }
func rsqrt(a *expr) *expr     { return node(opRsqrt, a) }
func log(a *expr) *expr       { return node(opLog, a) }
func exp(a *expr) *expr       { return node(opExp, a) }
func abs(a *expr) *expr       { return node(opAbs, a) }
func below(a *expr) *expr     { return node(opBelow, a) }
func pow(a, b *expr) *expr    { return exp(mul(b, log(a))) }
func offZero(a *expr) *expr   { return node(opFloor, a, num(1e-10)) }
func known(a, in *expr) *expr { return node(opKnown, a, in) }
func lesser(a, b *expr) *expr { return node(opMin, a, b) }

var partials = map[[2]*expr]*expr{}

// partial differentiates e by the leaf or local v.
func partial(e, v *expr) *expr {
	if e == v {
		return one
	}
	if d, ok := partials[[2]*expr{e, v}]; ok {
		return d
	}
	d := zero
	switch e.op {
	case opAdd:
		d = add(partial(e.a, v), partial(e.b, v))
	case opSub:
		d = sub(partial(e.a, v), partial(e.b, v))
	case opMul:
		if e.a == e.b {
			d = mul(two, partial(e.a, v), e.a)
		} else {
			d = add(mul(partial(e.a, v), e.b), mul(e.a, partial(e.b, v)))
		}
	case opNeg:
		d = neg(partial(e.a, v))
	case opRecip:
		d = neg(mul(square(e), partial(e.a, v)))
	case opSqrt:
		d = mul(half, partial(e.a, v), recip(e))
	case opRsqrt:
		d = neg(mul(half, partial(e.a, v), mul(square(e), e)))
	case opLog:
		d = mul(recip(e.a), partial(e.a, v))
	case opExp:
		d = mul(e, partial(e.a, v))
	case opAbs:
		d = mul(sub(one, mul(two, below(e.a))), partial(e.a, v))
	case opKnown:
		if d = partial(e.a, v); e.a.op == opExp { // use the stored value in the slope too
			d = mul(e, partial(e.a.a, v))
		}
	case opFloor:
		d = mul(below(sub(e.b, e.a)), partial(e.a, v))
	}
	partials[[2]*expr{e, v}] = d
	return d
}

// visit calls f on each node under the roots once, arguments first. It does
// not look inside nodes for which opaque is true.
func visit(roots []*expr, opaque func(*expr) bool, f func(*expr)) {
	seen := map[*expr]bool{}
	var enter func(e *expr)
	enter = func(e *expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		if !opaque(e) {
			for _, arg := range e.args() {
				enter(arg)
			}
		}
		f(e)
	}
	for _, root := range roots {
		enter(root)
	}
}

func invariant(e *expr) bool { return !e.varying }
func never(*expr) bool       { return false }
