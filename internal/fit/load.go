package fit

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/panel"
)

// pageFile has what the page shows beyond the other files. Early folders lack it.
const pageFile = "page.json"

type page struct {
	Percent  bool     `json:"percent"`
	OwnUnits bool     `json:"own_units"`
	Command  []string `json:"command"`
	Call     string   `json:"call,omitempty"`
	Rows     int      `json:"rows"`
	Sketches []Sketch `json:"sketches"`
}

func (r *Result) page() page {
	p := page{Percent: r.Percent, OwnUnits: r.OwnUnits, Command: r.Command, Call: r.Call, Rows: r.Data.Rows()}
	for _, m := range r.Models {
		p.Sketches = append(p.Sketches, m.Sketch)
	}
	return p
}

// maxJSONBytes is room for the forecasts of a thousand series.
const maxJSONBytes = 1 << 30

// Load reads a folder that WriteFiles wrote. The data have their names and dates, but no values.
func Load(dir string) (*Result, error) {
	r, err := load(dir)
	if err != nil {
		return nil, InputError{fmt.Errorf("%s: %w; run the fit into it again", dir, err)}
	}
	return r, nil
}

func load(dir string) (*Result, error) {
	content, err := store.ReadFile(dir, JSONFile, maxJSONBytes)
	if err != nil {
		return nil, err
	}
	r := &Result{}
	if err = json.Unmarshal(content, r); err == nil && r.Models == nil {
		r.Models = []*Model{{}}
		err = json.Unmarshal(content, r.Models[0])
	}
	switch {
	case r.Format > Format:
		return nil, fmt.Errorf("%s is in format %d, which only a newer covlab knows", JSONFile, r.Format)
	case err != nil || len(r.Models) == 0 || slices.ContainsFunc(r.Models, func(m *Model) bool { return !m.sound(r.Models[0]) }):
		return nil, errors.New(JSONFile + " is damaged")
	}
	var p page
	if content, err = store.ReadFile(dir, pageFile, maxJSONBytes); err == nil {
		err = json.Unmarshal(content, &p)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", pageFile, err)
	}
	r.Percent, r.OwnUnits, r.Command, r.Call = p.Percent, p.OwnUnits, p.Command, p.Call
	if err := r.loadPaths(dir, max(p.Rows, r.Models[0].Observations)); err != nil {
		return nil, err
	}
	for k := 0; k < len(r.Models) && len(p.Sketches) == len(r.Models); k++ {
		if r.Models[k].Sketch = p.Sketches[k]; !p.Sketches[k].sound(r.Data.Rows()) {
			return nil, errors.New(pageFile + " is damaged")
		}
	}
	return r, nil
}

// sound reports whether a model that was read has the shapes that a report relies on.
func (m *Model) sound(first *Model) bool {
	if m == nil || first == nil || len(m.Series) == 0 || !slices.Equal(m.Series, first.Series) {
		return false
	}
	n := len(m.Series)
	short := func(row []float64) bool { return len(row) != n }
	hasInterval := func(p Parameter) bool { return p.Interval != nil }
	return !short(m.Weights) && (m.Bootstrap != nil || !slices.ContainsFunc(m.Parameters, hasInterval)) &&
		!slices.ContainsFunc(m.Forecast, func(f Forecast) bool {
			return short(f.Mean) || len(f.Covariance) != n || slices.ContainsFunc(f.Covariance, short)
		}) &&
		!slices.ContainsFunc(m.Risk, func(r Risk) bool {
			return r.ES == nil && r.ESError != nil || r.TotalVaR == nil && r.TotalVaRError != nil ||
				r.TotalES == nil && r.TotalESError != nil
		})
}

func (s Sketch) sound(rows int) bool {
	curves := slices.Concat(s.Quantiles, s.News, s.CorrelationNews)
	return !slices.ContainsFunc(curves, func(c Curve) bool { return !c.finite() }) &&
		(s.Average == nil || len(s.Average) == rows) && (s.Fan == nil || len(s.Fan) == len(FanLevels)) &&
		!slices.ContainsFunc(s.Fan, func(edge []float64) bool { return len(edge) != len(s.Fan[0]) })
}

// A lineRun is the consecutive lines of a table that share their model and labels.
type lineRun struct {
	labels  []string
	days    []string
	columns [][]float64
}

// readRuns calls use with each, if the table is there. Its lines have a date, so many labels, and then numbers.
func readRuns(dir, name string, labels, numbers int, use func(lineRun) error) error {
	file, err := store.Open(dir, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	lines := csv.NewReader(file)
	lines.FieldsPerRecord, lines.ReuseRecord = 1+labels+numbers, true
	var current lineRun
	for _, err = lines.Read(); err == nil; {
		var fields []string
		if fields, err = lines.Read(); current.days != nil && (err != nil || !slices.Equal(fields[1:1+labels], current.labels)) {
			if fault := use(current); fault != nil {
				return fmt.Errorf("%s: %w", name, fault)
			}
			current = lineRun{}
		}
		if err == nil {
			current.add(fields, labels)
		}
	}
	if !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (r *lineRun) add(fields []string, labels int) {
	if r.days == nil {
		r.labels, r.columns = slices.Clone(fields[1:1+labels]), make([][]float64, len(fields)-1-labels)
	}
	r.days = append(r.days, fields[0])
	for k, text := range fields[1+labels:] {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			value = math.NaN()
		}
		r.columns[k] = append(r.columns[k], value)
	}
}

// loadPaths also sets the data, which have so many rows if there is no table to tell.
func (r *Result) loadPaths(dir string, rows int) error {
	names := r.Models[0].Series
	var days []string
	read := func(name string, labels, numbers int, keep func(p *Paths, found lineRun)) error {
		return readRuns(dir, name, labels, numbers, func(found lineRun) error {
			k := slices.IndexFunc(r.Models, func(m *Model) bool { return isField(found.labels[0], m.Name) })
			if days == nil {
				days = found.days
			}
			if k < 0 || len(found.days) != len(days) {
				return errors.New("it is not of the same fit as " + JSONFile)
			}
			if r.Models[k].Paths == nil {
				r.Models[k].Paths = &Paths{}
			}
			keep(r.Models[k].Paths, found)
			return nil
		})
	}
	err := errors.Join(
		read("volatility.csv", 2, 1, func(p *Paths, found lineRun) { p.Volatility = append(p.Volatility, found.columns[0]) }),
		read("regimes.csv", 2, 1, func(p *Paths, found lineRun) { p.Stressed = append(p.Stressed, found.columns[0]) }),
		read("correlation.csv", 3, 1, func(p *Paths, found lineRun) {
			if pair := nextPair(p.Pairs); pair[1] < len(names) {
				p.Pairs, p.Correlation = append(p.Pairs, pair), append(p.Correlation, found.columns[0])
			}
		}),
		read("var.csv", 2, 2, func(p *Paths, found lineRun) {
			p.Levels, p.Returns = append(p.Levels, plan.LevelOf(found.labels[1])), found.columns[0]
			p.ValueAtRisk = append(p.ValueAtRisk, found.columns[1])
		}))
	if days != nil {
		rows = len(days)
	}
	r.Data = panel.New(names, min(max(rows, 0), plan.MaxRows))
	r.Data.Dates = parseDays(days)
	return err
}

// isField reports whether a field that was read is a name as reader.CSVField writes it.
func isField(field, name string) bool { return field == name || field == "'"+name }

// nextPair returns the one after some, in the order in which they are written.
func nextPair(pairs [][2]int) [2]int {
	if pairs == nil {
		return [2]int{0, 1}
	}
	last := pairs[len(pairs)-1]
	if last[0]+1 < last[1] {
		return [2]int{last[0] + 1, last[1]}
	}
	return [2]int{0, last[1] + 1}
}

// parseDays returns nil if they are the rows' numbers.
func parseDays(days []string) (dates []time.Time) {
	for _, day := range days {
		date, err := time.Parse(time.DateOnly, day)
		if err != nil {
			date, err = time.Parse("2006-01-02T15:04:05.999999999", day)
		}
		if err != nil {
			return nil
		}
		dates = append(dates, date)
	}
	return dates
}
