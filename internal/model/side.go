package model

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model/exogenous"
	"github.com/covlab/covlab/internal/model/mean"
	"github.com/covlab/covlab/panel"
)

// Uses returns the requests for the columns that an option names.
func (o *Options) Uses(key string, names ...string) (uses []side.Use) {
	for _, name := range names {
		if name != "" {
			uses = append(uses, side.Use{Key: key, Name: name, Ahead: slices.Contains(o.KnownAhead, name)})
		}
	}
	return uses
}

// SideColumns implements side.User. A model with further columns adds its own.
func (o *Options) SideColumns(_, _ []string) []side.Use {
	return o.Uses("mean_regressors", o.MeanRegressors...)
}

// checkSide refuses a column that is named twice by one option, or only in known_ahead.
func (o *Options) checkSide(uses []side.Use) error {
	for k, use := range uses {
		same := func(other side.Use) bool { return other.Key == use.Key && other.Name == use.Name }
		switch twice := slices.ContainsFunc(uses[:k], same); {
		case twice && use.EachRow:
			return fmt.Errorf("%s: column %s cannot serve several series; write a pattern such as \"rv_*\", "+
				"in which * stands for the series A or the cell A_B, or fit one series", use.Key, use.Name)
		case twice:
			return fmt.Errorf("%s: %s stands twice; name it once", use.Key, use.Name)
		case use.EachRow && slices.Contains(o.KnownAhead, use.Name):
			return fmt.Errorf("known_ahead: %s measures its own row, so it cannot be known before it; remove it", use.Name)
		}
	}
	for _, name := range o.KnownAhead {
		if !slices.ContainsFunc(uses, func(use side.Use) bool { return use.Name == name }) {
			return fmt.Errorf("known_ahead: the model does not use %s; name it in an option such as mean_regressors too", name)
		}
	}
	if o.MeanRegressors != nil && o.Mean == mean.Zero {
		return errors.New(`mean_regressors: a zero mean has none; set mean = "constant", and fixed = { mu = 0 } for no intercept`)
	}
	return nil
}

// StandIn returns Noise with positive side columns, on which an estimator's options can be checked.
func StandIn(names []string, uses []side.Use, rows int) *panel.Panel {
	const history = 1000
	data, rng, known := Noise(names, nil, rows), rand.New(rand.NewPCG(2, 2)), Span(history, history+rows+1)
	for _, use := range uses {
		values := make([]float64, history+rows)
		for t := range values {
			values[t] = 0.5 + rng.Float64()
		}
		data.Side = append(data.Side, panel.Side{Name: use.Name, Values: values, Known: known})
	}
	return data
}

// sideWarnings names the columns whose value for the row after the sample was not given.
func sideWarnings(data *panel.Panel) (warnings []string) {
	for _, column := range data.Side {
		if n := len(column.Values); n > 0 && math.IsNaN(column.Values[n-1]) {
			warnings = append(warnings, fmt.Sprintf("column %s is known ahead but has no value for the row after the sample, "+
				"so the forecast takes its mean; add a dated row with that value", column.Name))
		}
	}
	return warnings
}

// Reveal implements exogenous.Informed.
func (f *filter) Reveal(known [][]float64) {
	f.state.Reveal(known)
	exogenous.Reveal(f.recursion, known)
}

// DrawSide implements exogenous.Drawer.
func (f *filter) DrawSide(rng *rand.Rand, returns, values []float64) {
	if drawer, ok := f.recursion.(exogenous.Drawer); ok {
		drawer.DrawSide(rng, floats.SubTo(f.e, returns, f.state.Next), values)
	}
}
