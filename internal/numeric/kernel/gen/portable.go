package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

var goForms = map[opcode]string{
	opLocal: "%s", opAdd: "%s + %s", opSub: "%s - %s", opMul: "%s * %s", opDiv: "%s / %s", opNeg: "-%s",
	opRecip: "1 / %s", opSqrt: "math.Sqrt(%s)", opRsqrt: "1 / math.Sqrt(%s)", opLog: "math.Log(%s)",
	opExp: "math.Exp(%s)", opAbs: "math.Abs(%s)", opBelow: "below(%s)", opMin: "lesser(%s, %s)",
	opMax: "greater(%s, %s)", opAnd: "and(%s, %s)", opOr: "or(%s, %s)", opShiftRight: "exponentField(%s)",
}

// A goBlock writes expressions as Go statements, one a node.
type goBlock struct {
	strings.Builder
	names map[*expr]string
}

func (b *goBlock) printf(format string, args ...string) {
	for _, arg := range args {
		format = strings.Replace(format, "%s", arg, 1)
	}
	b.WriteString(format)
}

// define names e. Leaf gives the text of a node that has no arguments to use.
func (b *goBlock) define(e *expr, leaf func(*expr) string) {
	if text := leaf(e); text != "" {
		b.names[e] = text
		return
	}
	name := "v" + strconv.Itoa(len(b.names))
	args := []string{name}
	for _, arg := range e.args() {
		args = append(args, b.names[arg])
	}
	b.printf("%s := "+goForms[e.op]+"\n", args...)
	b.names[e] = name
}

func goLiteral(e *expr) string {
	v := e.value()
	if math.IsNaN(v) || e.bits != 0 && math.Abs(v) < 1e-300 {
		return fmt.Sprintf("math.Float64frombits(%#x)", e.bits)
	}
	return fmt.Sprintf("float64(%v)", v)
}

// goPrepare returns the function that fills a unit's table of invariants.
func goPrepare(u *unit) string {
	b := &goBlock{names: map[*expr]string{}}
	b.printf("func prepare%s(in, k []float64) {\n", title(u.name))
	visit(u.hoisted, never, func(e *expr) {
		b.define(e, func(e *expr) string {
			switch e.op {
			case opLiteral:
				return goLiteral(e)
			case opInput:
				return fmt.Sprintf("in[%d]", e.index)
			}
			return ""
		})
	})
	for i, e := range u.hoisted {
		b.printf("k[%s] = %s\n", strconv.Itoa(i), b.names[e])
	}
	return b.String() + "}\n\n"
}

// goProgram returns the portable twin of a program. A recursion runs one lane
// after another, with its slots in variables. A program that walks matrices
// runs the lanes innermost, to read its memory in order.
func goProgram(u *unit, p *program) string {
	values := lower(p.values, false)
	stores := slices.ContainsFunc(p.targets, func(e *expr) bool { return e.op == opColumn })
	var head, body, tail goBlock
	body.names = map[*expr]string{}
	declared := map[string]bool{}
	declare := func(name, text string) string {
		if !declared[name] {
			declared[name] = true
			head.printf("%s := %s\n", name, text)
		}
		return name
	}
	var loads goBlock
	place := func(e *expr) string {
		index := strconv.Itoa(e.index)
		switch {
		case !e.varying:
			at := strconv.Itoa(u.hoist(e))
			return declare("k"+at, "k["+at+"]")
		case e.op == opShared:
			return declare("c"+index, "columns["+index+"]") + "[step]"
		case e.op == opColumn:
			record := fmt.Sprintf("(step*%d+%d)", e.width, e.field)
			at := [...]string{"step", "i", "j", "diagonal", record}[e.walk]
			return declare("c"+index, "columns["+index+"]") + "[" + at + "*Lanes+lane]"
		case e.op == opSlot && stores:
			return "frame[" + index + "*Lanes+lane]"
		case e.op == opSlot:
			if !declared["s"+index] {
				declared["s"+index] = true
				loads.printf("s%s := frame[%s*Lanes+lane]\n", index, index)
			}
			return "s" + index
		}
		return ""
	}
	visit(values, invariant, func(e *expr) { body.define(e, place) })
	var left, right []string
	for i, target := range p.targets {
		left, right = append(left, place(target)), append(right, body.names[values[i]])
		if !stores {
			tail.printf("frame[%s*Lanes+lane] = %s\n", strconv.Itoa(target.index), place(target))
		}
	}
	body.printf("%s = %s\n", strings.Join(left, ", "), strings.Join(right, ", "))

	loop := "for lane := range Lanes {\n" + loads.String() + "for step := range steps {\n%s}\n" + tail.String() + "}\n"
	switch {
	case p.triangle:
		loop = "step := 0\nfor i := range steps {\nfor j := range i + 1 {\nfor lane := range Lanes {\n%s}\nstep++\n}\n}\n"
	case stores:
		loop = "for step := range steps {\nfor lane := range Lanes {\n%s}\n}\n"
	}
	if p.backward {
		loop = strings.Replace(loop, "step := range steps", "step := steps - 1; step >= 0; step--", 1)
	}
	text := strings.ReplaceAll(body.String(), "diagonal*", "(step*(step+3)/2)*")
	if !strings.Contains(text, "step") {
		loop = strings.Replace(loop, "step := range", "range", 1)
	}
	head.printf(loop, text)
	return "func " + untitle(p.name) + "Go" + passSignature + " {\n" + head.String() + "}\n\n"
}

const passSignature = "(k []float64, columns [][]float64, frame []float64, steps int)"

func title(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func untitle(name string) string { return "run" + title(name) }
