package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/report/table"
)

// An axis is one way to tell cells apart. Its values come in a given order,
// and any others alphabetically after them.
type axis struct {
	name  string
	order map[string]int
	of    func(*cell) string
	// show turns a value into a label, if that is not the value itself.
	show func(string) string
}

func listed(name string, values []string, of func(*cell) string) axis {
	a := axis{name: name, order: map[string]int{}, of: of}
	for k, value := range slices.Backward(values) {
		a.order[value] = k - len(values)
	}
	return a
}

func (a axis) label(c *cell) string {
	if a.show != nil {
		return a.show(a.of(c))
	}
	return a.of(c)
}

// shared returns the one value that the cells have, apart from none, or "".
func (a axis) shared(cells []*cell) (value string) {
	for _, c := range cells {
		if own := a.of(c); value == "" {
			value = own
		} else if own != "" && own != value {
			return ""
		}
	}
	return value
}

// varying keeps the axes on which the cells differ.
func varying(cells []*cell, axes ...axis) []axis {
	return slices.DeleteFunc(slices.Clone(axes), func(a axis) bool {
		return a.shared(cells) != "" || !slices.ContainsFunc(cells, func(c *cell) bool { return a.of(c) != "" })
	})
}

// split returns the groups of cells that agree on all the axes, in order.
func split(cells []*cell, axes ...axis) (groups [][]*cell) {
	if len(cells) == 0 {
		return nil
	}
	if len(axes) == 0 {
		return [][]*cell{cells}
	}
	a, byValue := axes[0], map[string][]*cell{}
	var values []string
	for _, c := range cells {
		value := a.of(c)
		if byValue[value] == nil {
			values = append(values, value)
		}
		byValue[value] = append(byValue[value], c)
	}
	slices.SortFunc(values, func(x, y string) int { return cmp.Or(a.order[x]-a.order[y], strings.Compare(x, y)) })
	for _, value := range values {
		groups = append(groups, split(byValue[value], axes[1:]...)...)
	}
	return groups
}

// pivot lays cells out, with one or two axes across. A row is followed by
// its published values and its t-ratios, if it has any.
func (s *study) pivot(cells []*cell, down, across []axis, text func(*cell) table.Cell) *table.Table {
	t, column := &table.Table{}, map[*cell]int{}
	for _, a := range down {
		t.Stub = append(t.Stub, a.name)
	}
	for k, group := range split(cells, across...) {
		heading := table.Column{Name: across[len(across)-1].label(group[0])}
		if len(across) > 1 {
			heading.Group = across[0].label(group[0])
		}
		t.Columns = append(t.Columns, heading)
		for _, c := range group {
			column[c] = k
		}
	}
	newRow := func() table.Row {
		return table.Row{Labels: make([]string, len(down)), Cells: make([]table.Cell, len(t.Columns))}
	}
	for _, group := range split(cells, down...) {
		row := newRow()
		for k, a := range down {
			row.Labels[k] = a.label(group[0])
		}
		for _, c := range group {
			row.Cells[column[c]] = text(c)
		}
		t.Rows = append(t.Rows, row)
		for _, label := range []string{"t-ratio", "published"} {
			minor := newRow()
			minor.Labels[len(down)-1] = label
			for _, c := range group {
				if published, ok := s.published[c.Key]; ok && label == "published" {
					_, decimals, _ := strings.Cut(row.Cells[column[c]].Text, ".")
					minor.Cells[column[c]].Text, minor.Minor = table.Fixed(published, max(len(decimals), 3)), true
				} else if label == "t-ratio" && c.statistic == "estimate" && table.Finite(s.beside(c, "-t")) {
					minor.Cells[column[c]].Text, minor.Minor = table.Fixed(s.beside(c, "-t"), 1), true
				}
			}
			if minor.Minor {
				t.Rows = append(t.Rows, minor)
			}
		}
	}
	return t
}
