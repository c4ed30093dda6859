// Package side lines up columns that are not returns with the rows of a panel, and
// works out by which row each of their values is known.
package side

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/panel"
)

// A Use is an estimator's or a measure's request for a column.
type Use struct {
	// Key is the option that names it.
	Key, Name string
	// Ahead says that each value is known before its own row.
	Ahead bool
	// EachRow says that it must have one value for each row, as a realized variance does.
	EachRow bool
	// Of names the two series whose realized covariance it is.
	Of [2]string
}

// Every is the key of a use that comes from taking all the columns that can be had.
const Every = "with"

// A User names the columns that it needs for some series, given those that can be had.
type User interface {
	SideColumns(series, available []string) []Use
}

// UsesOf returns those of any estimator.
func UsesOf[T any](estimator T, series []string, from Set) []Use {
	if user, ok := any(estimator).(User); ok {
		return user.SideColumns(series, from.Available())
	}
	return nil
}

// A Column is one that has been lined up.
type Column struct {
	// Ended knows each value once its period has ended, and ahead before its first row.
	ended, ahead panel.Side
	// period names one that is not the rows' own, and fault says why the column cannot be used.
	period string
	fault  error
	// offset says that the values do not pair off with the rows.
	offset bool
	// drawn says that it has no values until a replication draws them.
	drawn bool
	// unusedAhead warns, for a use ahead, of values that lie further on than the next row.
	unusedAhead string
	// Notes and warnings are for those who use it.
	notes, warnings []string
}

// A Set is the columns beside one panel.
type Set []Column

// ByRow returns a column with the values of a panel's own rows.
func ByRow(name string, values []float64) Column { return byRow(name, values, 0, len(values)) }

// byRow takes the panel's rows to be so many from first on.
func byRow(name string, values []float64, first, rows int) Column {
	known := make([]int, rows+2)
	for t := range known {
		known[t] = first + t
	}
	own := slices.Clip(values[:min(first+rows+1, len(values))])
	if len(own) == first+rows {
		own = append(own, missing)
	}
	return Column{
		ended: panel.Side{Name: name, Values: values[:first+rows], Known: known[:rows+1]},
		ahead: panel.Side{Name: name, Values: own, Known: known[1:]},
	}
}

// Names lists the columns.
func (s Set) Names() (names []string) {
	for _, c := range s {
		names = append(names, c.ended.Name)
	}
	return names
}

// Available names the columns that can be used.
func (s Set) Available() []string {
	return slices.DeleteFunc(slices.Clone(s), func(c Column) bool { return c.fault != nil }).Names()
}

func (s Set) find(use Use) (*Column, error) {
	k := slices.IndexFunc(s, func(c Column) bool { return c.ended.Name == use.Name })
	switch {
	case len(s) == 0:
		remedy := "or as with in a design that reads data"
		if use.EachRow {
			remedy += "; a simulated design draws it if it has the key intraday"
		}
		return nil, fmt.Errorf("%s: there are no side data, so no column %q; give its file with --with, %s",
			use.Key, use.Name, remedy)
	case k < 0:
		shared := slices.DeleteFunc(s.Names(), func(name string) bool { return !strings.HasSuffix(name, "."+use.Name) })
		if len(shared) > 0 {
			return nil, fmt.Errorf("%s: several side columns are called %q; write one of %s", use.Key, use.Name,
				remark.Clip(strings.Join(shared, ", ")))
		}
		return nil, fmt.Errorf("%s: the side data have no column %q; %s", use.Key, use.Name, conf.Suggest(use.Name, s.Names()))
	}
	c := &s[k]
	switch {
	case c.fault != nil:
		return nil, fmt.Errorf("%s: %w", use.Key, c.fault)
	case use.EachRow && c.period != "":
		return nil, fmt.Errorf("%s: column %s has a value every %s, and this needs one for each row of returns; "+
			"choose another", use.Key, remark.Clip(use.Name), c.period)
	case use.Ahead && c.drawn:
		return nil, fmt.Errorf("known_ahead: column %s measures its own row, "+
			"so it cannot be known before it; remove it", use.Name)
	case use.Ahead && c.offset:
		return nil, fmt.Errorf("known_ahead: column %s is not dated like the returns; give it one value on each of their dates",
			remark.Clip(use.Name))
	}
	return c, nil
}

// Resolve returns the columns that are asked for, each once.
func (s Set) Resolve(uses []Use) (columns []panel.Side, err error) {
	for _, use := range uses {
		c, err := s.find(use)
		if err != nil {
			return nil, err
		}
		chosen := c.ended
		if use.Ahead {
			chosen = c.ahead
		}
		if !slices.ContainsFunc(columns, func(other panel.Side) bool { return other.Name == use.Name }) {
			columns = append(columns, chosen)
		}
	}
	return columns, nil
}

// Remarks returns what was assumed of the columns that are used, and what is doubtful.
func (s Set) Remarks(uses []Use) (notes, warnings []string) {
	if len(s) > len(s.DrawnNames()) && len(uses) == 0 {
		warnings = []string{"no model uses the side data; name a column in an option such as variance_regressors"}
	}
	takesAll := slices.ContainsFunc(uses, func(use Use) bool { return use.Key == Every })
	for _, c := range s {
		if c.fault != nil && (takesAll || len(s.Available()) == 0) {
			warnings = append(warnings, fmt.Sprintf("a side column is left out: %v", c.fault))
		}
	}
	for _, use := range uses {
		switch c, err := s.find(use); {
		case err != nil:
		case !use.Ahead:
			notes, warnings = append(notes, c.notes...), append(warnings, c.warnings...)
			if strings.HasSuffix(use.Key, "_regressors") && c.period == "" && !c.drawn {
				notes = append(notes, fmt.Sprintf("each row uses the value of %s in the row before; "+
					"if it is known in advance, like a calendar dummy, name it in known_ahead", use.Name))
			}
		case c.unusedAhead != "":
			warnings = append(warnings, c.unusedAhead)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(notes))), slices.Compact(slices.Sorted(slices.Values(warnings)))
}

// A Source gives a dgp.Process its side data, without exporting them.
type Source struct {
	set   Set
	whole *panel.Panel
}

// NewSource returns the source of some columns, and of the real panel that they stand beside, or nil.
func NewSource(s Set, whole *panel.Panel) Source { return Source{s, whole} }

func (s Source) sideSource() Source { return s }

// Of returns the side data of a process.
func Of(process interface{ sideSource() Source }) Set { return process.sideSource().set }

// PanelOf returns the real panel that they stand beside, before any subset is drawn, or nil.
func PanelOf(process interface{ sideSource() Source }) *panel.Panel {
	return process.sideSource().whole
}
