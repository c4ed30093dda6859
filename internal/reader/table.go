package reader

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A table is the part of one file that is being read.
type table struct {
	name     string
	report   *Result
	workbook bool
	sep      separator
	rows     []record
	named    bool // the columns have a header
	columns  []column
	dates    []instant // one a row, or nil
}

// A column holds one value a row, NaN for a gap.
type column struct {
	name    string
	ticker  string // from a second header line
	label   bool   // it holds dates, row numbers or tickers
	values  []float64
	numbers int // cells that hold a number
	percent int // those of them with a percent sign
	bad     int // cells that hold neither a number nor a gap
	badRow  int // the first of those
}

func (t *table) notef(format string, args ...any) {
	t.report.Notes = append(t.report.Notes, t.name+": "+fmt.Sprintf(format, args...))
}

func (t *table) warnf(format string, args ...any) {
	t.report.Warnings = append(t.report.Warnings, t.name+": "+fmt.Sprintf(format, args...))
}

func (t *table) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", t.name, fmt.Errorf(format, args...))
}

// cellError reports a fault in one cell; cause continues a sentence about its text.
func (t *table) cellError(row, j int, cause string) error {
	unit, name := "line", ""
	if t.workbook {
		unit = "row"
	}
	if j < len(t.columns) && t.columns[j].name != "" {
		name = " (" + clip(t.columns[j].name) + ")"
	}
	return t.errorf("%s %d, column %d%s: %q %s", unit, t.rows[row].line, j+1, name, clip(t.cell(row, j)), cause)
}

func (t *table) cell(row, j int) string {
	return cellAt(t.sep.split(nil, t.rows[row].text, j+1), j)
}

// texts returns column j as it is written.
func (t *table) texts(j int) []string {
	texts := make([]string, len(t.rows))
	var cells []string
	for i, r := range t.rows {
		cells = t.sep.split(cells, r.text, j+1)
		texts[i] = cellAt(cells, j)
	}
	return texts
}

// openTable finds the table in a source and reads its header.
func openTable(source Source, opt Options, report *Result) (*table, error) {
	t := &table{name: source.Name, report: report, sep: ','}
	text, err := t.sourceText(source.Data, opt)
	if err != nil {
		return nil, t.errorf("%w", err)
	}
	records, err := splitRecords(text)
	if err != nil {
		return nil, t.errorf("%w", err)
	}
	if len(records) == 0 {
		return nil, t.errorf("the file is empty; save or download it again")
	}
	if !t.workbook {
		if t.sep, err = detectSeparator(records, opt.Decimal); err != nil {
			return nil, t.errorf("%w", err)
		}
	}
	l, err := detectLayout(records, t.sep)
	if err != nil {
		return nil, t.errorf("%w", err)
	}
	blocks, footer := l.blocks(records)
	if len(blocks) == 0 {
		return nil, t.errorf("%w", errNoData)
	}
	b, err := t.chooseBlock(blocks, opt.Table)
	if err != nil {
		return nil, err
	}
	t.rows = b.rows
	if err := t.readHeader(b.above, l.key); err != nil {
		return nil, err
	}
	if max(opt.Table, 1) == len(blocks) {
		t.noteSkipped(footer, "below")
	}
	return t, nil
}

// otherFormats lists the first bytes of files that are mistaken for data files.
var otherFormats = []struct{ start, advice string }{
	{"\xd0\xcf\x11\xe0", "an old .xls or a password-protected workbook; save it as plain .xlsx or CSV"},
	{"\x1f\x8b", "compressed with gzip, as R's .rds and .RData files also are; unpack it or save it as CSV"},
	{"%pdf-", "a PDF file; save the table as CSV"},
	{"par1\x15", "a Parquet file; save it as CSV"},
	{"<stata_dta>", "a Stata file; save it as CSV with export delimited"},
	{"<!doctype", "a web page, as a failed download leaves; download the data again as CSV"},
	{"<html", "a web page, as a failed download leaves; download the data again as CSV"},
	{"<?xml", "an XML file; save the table as .xlsx or CSV"},
	{`{"`, "a JSON file; save the table as CSV"},
	{"{\n", "a JSON file; save the table as CSV"},
	{"[{", "a JSON file; save the table as CSV"},
}

// sourceText returns the content of a text file, or of a sheet as CSV.
func (t *table) sourceText(data []byte, opt Options) (string, error) {
	if len(data) > maxFileBytes {
		return "", errTooLarge
	}
	if t.workbook = bytes.HasPrefix(data, []byte("PK\x03\x04")); t.workbook {
		return t.workbookText(data, opt.Sheet)
	}
	for _, format := range otherFormats {
		if len(data) >= len(format.start) && asciiLower(data[:len(format.start)]) == format.start {
			return "", errors.New("this is " + format.advice)
		}
	}
	text, guessed, err := decode(data, opt.Encoding)
	if guessed {
		t.notef("the text is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding")
	}
	if opt.Sheet != "" {
		t.notef("--sheet does not apply, as this is a text file")
	}
	return string(text), err
}

func asciiLower(data []byte) string {
	lower := slices.Clone(data)
	for i, c := range lower {
		if isLetter(c) {
			lower[i] |= 0x20
		}
	}
	return string(lower)
}

// decimalMark finds the mark under which most numbers make sense.
func (t *table) decimalMark(decimal string) (byte, error) {
	switch decimal {
	case "point":
		return '.', nil
	case "comma":
		return ',', nil
	}
	var cells []string
	row, at := -1, 0 // a cell that is another number under each mark
	for pass, rows := range [][]record{sample(t.rows), t.rows} {
		var points, commas int
		for i, r := range rows {
			cells = t.sep.split(cells, r.text, len(t.columns))
			for j, cell := range cells {
				if t.columns[j].label || !strings.ContainsAny(cell, ".,") {
					continue
				}
				_, _, point := parseNumber(cell, '.')
				_, _, comma := parseNumber(cell, ',')
				switch {
				case point && !comma:
					points++
				case comma && !point:
					commas++
				case point && pass == 1 && (row < 0 || strings.Contains(cell, ",")):
					row, at = i, j
				}
			}
			if points+commas > 200 {
				break
			}
		}
		if commas > points {
			t.notef("read the comma as the decimal mark")
			return ',', nil
		}
		if points > 0 {
			return '.', nil
		}
	}
	if row >= 0 && (t.sep == ';' || strings.Contains(t.cell(row, at), ",")) {
		return 0, t.cellError(row, at, "may have a decimal mark or a thousands mark; give --decimal point or --decimal comma")
	}
	return '.', nil
}

// readValues parses every column that is not a label. A bad cell is only
// recorded, since its column may not be wanted.
func (t *table) readValues(decimal string) error {
	rows, width, size := len(t.rows), len(t.columns), 0
	for _, r := range t.rows {
		size += len(r.text)
	}
	if width > maxCells/rows {
		return t.errorf("%w", errTooManyCells)
	}
	if rows*width > 64*size+1<<16 {
		return t.errorf("most rows are far shorter than the %d columns of the table; remove the unused columns", width)
	}
	mark, err := t.decimalMark(decimal)
	if err != nil {
		return err
	}
	values := make([]float64, rows*width)
	for j := range t.columns {
		t.columns[j].values = values[j*rows : (j+1)*rows]
	}
	var cells []string
	var short, codes int
	for i, r := range t.rows {
		if cells = t.sep.split(cells, r.text, maxColumns+1); len(cells) != width {
			if err := t.checkWidth(i, cells); err != nil {
				return err
			}
			if len(cells) < width {
				short = cmp.Or(short, r.line)
			}
		}
		for j := range t.columns {
			c := &t.columns[j]
			if c.label {
				continue
			}
			cell := cellAt(cells, j)
			value, ok := plainNumber(cell, mark)
			if !ok {
				value, ok = c.parseRare(cell, mark, i)
			}
			if ok && isGapCode(value) {
				value, ok = math.NaN(), false
				codes++
			}
			if c.values[i] = value; ok {
				c.numbers++
			}
		}
	}
	if short > 0 && !t.workbook {
		t.warnf("line %d is the first with fewer than %d cells; the cells missing at its end count as gaps", short, width)
	}
	if codes > 0 {
		t.notef("read the codes -99.99, -999 and -9999 as gaps (%s)", counted(codes, "cell"))
	}
	return nil
}

// checkWidth refuses a row whose numbers may stand under the wrong names.
func (t *table) checkWidth(row int, cells []string) error {
	width := len(t.columns)
	if len(cells) < width && t.sep == spaces {
		return t.errorf("line %d has %s where the table has %d; between spaces a gap must be written, as NA",
			t.rows[row].line, counted(len(cells), "cell"), width)
	}
	for j := width; j < len(cells); j++ {
		if isNumber(cells[j]) {
			return t.cellError(row, j, fmt.Sprintf("lies beyond the table's %s; name its column, "+
				"or put quotes round cells that contain the separator", counted(width, "column")))
		}
	}
	return nil
}

// parseRare parses a cell that is not a plain number. It gives NaN if there is no number.
func (c *column) parseRare(cell string, mark byte, row int) (float64, bool) {
	if isGap(cell) {
		return math.NaN(), false
	}
	value, percent, ok := parseNumber(cell, mark)
	if !ok && isDigit(cell[0]) && len(c.name) < 16 && fieldWords[fold(c.name)] == volumeField {
		value, ok = parseVolume(cell, mark)
	}
	if !ok {
		if c.bad++; c.bad == 1 {
			c.badRow = row
		}
		return math.NaN(), false
	}
	if percent {
		c.percent++
	}
	return value, true
}

// isTextColumn reports whether column j holds remarks rather than spoilt numbers.
func (t *table) isTextColumn(j int) bool {
	c := &t.columns[j]
	if c.bad <= 4*c.numbers {
		return false
	}
	first := t.cell(c.badRow, j)
	amount := strings.TrimFunc(first, func(r rune) bool { return r != '-' && (r < '0' || r > '9') })
	return isDate(first) || isClock(first) || !isFraction(amount) && !isNumber(first)
}

// checkColumn reports the first bad cell of column j.
func (t *table) checkColumn(j int) error {
	c := &t.columns[j]
	if c.bad > 0 && isNumber(t.cell(c.badRow, j)) {
		return t.cellError(c.badRow, j, "does not fit the decimal mark of the file; correct it, or give --decimal point or --decimal comma")
	}
	if c.bad > 0 {
		return t.cellError(c.badRow, j, "is not a number; correct it, write NA for a gap, or leave the column out with --columns")
	}
	if c.percent > 0 && c.percent < c.numbers {
		for i, text := range t.texts(j) {
			if math.Abs(c.values[i]) > 0 && !strings.ContainsAny(text, "%％") {
				return t.cellError(i, j, "has no percent sign, unlike others in its column; write them all one way")
			}
		}
	}
	return nil
}
