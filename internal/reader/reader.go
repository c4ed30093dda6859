// Package reader turns data files, as people save them, into a panel of returns.
package reader

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/covlab/covlab/panel"
)

// A Result is a panel of returns and an account of how it was read.
type Result struct {
	Panel *panel.Panel
	// Notes say what was assumed.
	Notes []string
	// Warnings point to values that look wrong.
	Warnings []string
	// Percent is true if the returns are in percent rather than fractions.
	Percent bool
	// Log is true if the returns are known to be log returns.
	Log bool
}

// Read reads one clean CSV file.
func Read(sources []Source, opt Options) (*Result, error) {
	if len(sources) != 1 {
		return nil, errors.New("give one data file")
	}
	text, err := Text(sources[0].Data)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 3 {
		return nil, errors.Join(fmt.Errorf("%s is not a clean CSV file", sources[0].Name), err)
	}
	p, first := &panel.Panel{Names: rows[0]}, 0
	if rows[0][0] == "date" {
		p.Names, first = rows[0][1:], 1
	}
	for _, row := range rows[1:] {
		if first == 1 {
			date, err := time.Parse(time.DateOnly, row[0])
			if err != nil {
				return nil, err
			}
			p.Dates = append(p.Dates, date)
		}
		for _, cell := range row[first:] {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, err
			}
			p.Values = append(p.Values, value)
		}
	}
	prices := opt.As == "prices" || opt.As == "" && slices.Min(p.Values) > 0
	if prices {
		for k := len(p.Values) - 1; k >= p.Series(); k-- {
			p.Values[k] = 100 * math.Log(p.Values[k]/p.Values[k-p.Series()])
		}
		p = p.Slice(1, p.Rows())
	}
	return &Result{Panel: p, Percent: prices || slices.Max(p.Values) > 1, Log: prices}, nil
}
