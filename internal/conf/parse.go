package conf

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// MaxBytes is the size of the largest document.
const MaxBytes = 1 << 20

const (
	maxDepth = 16
	maxKeys  = 10_000
)

// A parser builds values from go-toml's syntax tree, which, unlike a decoded
// document, knows where each key of an array of tables stands.
type parser struct {
	unstable.Parser
	lineEnds []int
}

// Parse reads a TOML document in UTF-8.
func Parse(data []byte) (*Value, error) {
	if len(data) > MaxBytes {
		return nil, &Error{1, fmt.Errorf("the file has %d bytes and the limit is %d; is it a data file?", len(data), MaxBytes)}
	}
	p := &parser{}
	for i, b := range data {
		if b == '\n' {
			p.lineEnds = append(p.lineEnds, i)
		}
	}
	p.Reset(data)
	root := &Value{Line: 1}
	current := root
	for p.NextExpression() {
		var err error
		if node := p.Expression(); node.Kind == unstable.KeyValue {
			err = p.assign(current, node, 0)
		} else {
			current, err = p.header(root, node)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := p.Error(); err != nil {
		return nil, p.syntax(err, data)
	}
	return root, nil
}

func (p *parser) syntax(err error, data []byte) error {
	line := len(p.lineEnds) + 1
	if detail, ok := errors.AsType[*unstable.ParserError](err); ok && len(detail.Highlight) > 0 {
		line = p.line(cap(data) - cap(detail.Highlight))
	}
	text := bytes.Split(data, []byte("\n"))[line-1]
	remedy := `write key = value, with text in "quotes" and lists in [brackets]`
	switch {
	case bytes.ContainsAny(text, "“”‘’„"):
		remedy = `replace the curly quotes by straight ones (")`
	case bytes.ContainsAny(text, "\u00a0\u202f\u200b"):
		remedy = "the line has a no-break or zero-width space, as text copied from a page often does; type its spaces again"
	case bytes.Contains(text, []byte(`\`)):
		remedy = "write paths with / or in 'single quotes'"
	}
	return &Error{line, fmt.Errorf("this is not TOML (%w); %s", err, remedy)}
}

func (p *parser) line(offset int) int {
	before, _ := slices.BinarySearch(p.lineEnds, offset)
	return before + 1
}

// descend follows all parts of a dotted key but the last, making tables.
func (p *parser) descend(table *Value, node *unstable.Node) (parent *Value, key string, line int, err error) {
	for parts, depth := node.Key(), 0; parts.Next(); depth++ {
		key, line = string(parts.Node().Data), p.line(int(parts.Node().Raw.Offset))
		if depth > maxDepth || len(table.Keys) > maxKeys {
			return nil, "", 0, &Error{line, errors.New("the table is too deep or too long; remove some keys")}
		}
		if parts.IsLast() {
			break
		}
		next := table.Get(key)
		if next == nil {
			next = &Value{Line: line}
			table.Set(key, next)
		}
		if next.Kind == List && len(next.Items) > 0 {
			next = next.Items[len(next.Items)-1]
		}
		if next.Kind != Table {
			return nil, "", 0, twice(key, line, next)
		}
		table = next
	}
	return table, key, line, nil
}

func twice(key string, line int, first *Value) error {
	return &Error{line, fmt.Errorf("%s is already set on line %d; remove one of the two", Key(key), first.Line)}
}

func (p *parser) header(root *Value, node *unstable.Node) (*Value, error) {
	parent, key, line, err := p.descend(root, node)
	if err != nil {
		return nil, err
	}
	table, old := &Value{Line: line}, parent.Get(key)
	switch {
	case node.Kind == unstable.ArrayTable && old == nil:
		parent.Set(key, &Value{Kind: List, Line: line, Items: []*Value{table}})
	case node.Kind == unstable.ArrayTable && old.Kind == List:
		old.Items = append(old.Items, table)
	case old == nil:
		parent.Set(key, table)
	case node.Kind == unstable.Table && old.Kind == Table &&
		!slices.ContainsFunc(old.Items, func(v *Value) bool { return v.Kind != Table }) && old.Items != nil:
		table = old // it was only implied by the header of an inner table
	default:
		return nil, &Error{line, fmt.Errorf("%s already starts on line %d; join the two, or write [[%[1]s]] for each of several", Key(key), old.Line)}
	}
	return table, nil
}

func (p *parser) assign(table *Value, node *unstable.Node, depth int) error {
	parent, key, line, err := p.descend(table, node)
	if err != nil {
		return err
	}
	if old := parent.Get(key); old != nil {
		return twice(key, line, old)
	}
	v, err := p.value(node.Value(), line, depth)
	if err == nil {
		parent.Set(key, v)
	}
	return err
}

func (p *parser) value(node *unstable.Node, line, depth int) (*Value, error) {
	if node.Raw.Length > 0 {
		line = p.line(int(node.Raw.Offset))
	}
	if depth > maxDepth {
		return nil, &Error{line, errors.New("the value is nested too deeply; remove some brackets")}
	}
	text := string(node.Data)
	v := NewText(text)
	switch node.Kind {
	case unstable.Bool:
		v.Kind = Bool
	case unstable.Integer:
		n, err := strconv.ParseInt(text, 0, 64)
		if digits := strings.TrimLeft(text, "+-"); err != nil || len(digits) > 1 && digits[0] == '0' && digits[1] <= '9' {
			return nil, &Error{line, fmt.Errorf("%s is not a whole number below 2^63 without leading zeros; correct it", text)}
		}
		v = NewInteger(n)
	case unstable.Float:
		x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, &Error{line, fmt.Errorf("%s is not a finite number; write one such as 0.05", text)}
		}
		v = NewNumber(x)
	case unstable.Array:
		v = &Value{Kind: List}
		for items := node.Children(); items.Next(); {
			item, err := p.value(items.Node(), line, depth+1)
			if err != nil {
				return nil, err
			}
			v.Items = append(v.Items, item)
		}
	case unstable.InlineTable:
		v = &Value{}
		for items := node.Children(); items.Next(); {
			if err := p.assign(v, items.Node(), depth+1); err != nil {
				return nil, err
			}
		}
	}
	v.Line = line
	return v, nil
}

// Assignment reads KEY=VALUE from a command line as a table. Text needs no
// quotes, and each part of a dotted key may hold any character but the dot.
func Assignment(text string) (*Value, error) {
	key, value, ok := strings.Cut(text, "=")
	if key = strings.TrimSpace(key); !ok || key == "" {
		return nil, fmt.Errorf("%q is not KEY=VALUE; write, for instance, margins=gjr", text)
	}
	value = strings.TrimSpace(value)
	item := NewText(value)
	parsed, err := Parse([]byte("v = " + value))
	switch {
	case err == nil && len(parsed.Items) == 1:
		item = parsed.Items[0]
	case strings.HasPrefix(value, "[") || strings.HasPrefix(value, "{"):
		return nil, fmt.Errorf(`%s is not a TOML list or table; put its text in "quotes", and the whole in 'quotes' for the shell`, value)
	}
	for _, part := range slices.Backward(strings.Split(key, ".")) {
		item = &Value{Keys: []string{strings.Trim(part, `"`)}, Items: []*Value{item}}
	}
	item.forgetLines()
	return item, nil
}

func (v *Value) forgetLines() {
	v.Line = 0
	for _, item := range v.Items {
		item.forgetLines()
	}
}
