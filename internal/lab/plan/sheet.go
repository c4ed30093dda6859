package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/dgp"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/lab/supplied"
)

// This file has what is special about a design with supplied forecasts.

// Supplied returns the columns of an estimator whose forecasts stand in a sheet, or nil.
func (e *Estimator) Supplied() *supplied.Model {
	model, _ := e.options.(*supplied.Model)
	return model
}

func hasSheet(designs []*conf.Value) bool {
	return slices.ContainsFunc(designs, func(table *conf.Value) bool {
		return table.Get("kind") != nil && table.Get("kind").Text == supplied.DesignKind
	})
}

// checkSupplied refuses a VaR at a level that would not be scored.
func (l *loader) checkSupplied(e *Estimator) error {
	if e.Supplied() == nil {
		return nil
	}
	levels, err := e.Supplied().Levels()
	for _, level := range levels {
		if !slices.Contains(l.Evaluation.Levels, level) {
			return fmt.Errorf("var: %v is not among the levels of [evaluation]; add it there", level)
		}
	}
	return err
}

// offerModels tells a sheet whose forecasts to read.
func (l *loader) offerModels(options dgp.Design) {
	design, ok := options.(*supplied.Design)
	if !ok {
		return
	}
	var models []supplied.Named
	for _, e := range l.Estimators {
		if e.Supplied() != nil {
			models = append(models, supplied.Named{Name: e.Name, Model: e.Supplied()})
		}
	}
	design.Want(models)
}

// firstWindow is the rows on which challengers are first fitted, if the sheet has twice as many.
const firstWindow = 250

// holdOut scores every day of a sheet that has all the forecasts, the challengers' too.
func (l *loader) holdOut(d *Design) error {
	e, history := d.Evaluation, d.Sheet.History()
	switch {
	case e.Horizon > 1:
		return errors.New("horizon: supplied forecasts are each for their own row; remove it")
	case e.Portfolios.String() != DefaultEvaluation().Portfolios.String():
		return errors.New("portfolios: a sheet has one outcome; remove the key")
	}
	needed := 0
	if slices.ContainsFunc(l.Estimators, func(e *Estimator) bool { return e.Supplied() == nil }) {
		needed = min(firstWindow, d.Rows/2)
		if e.Window.Numeric() {
			needed = min(int(e.Window.Number), d.Rows-1)
		}
	}
	most := d.Rows - history
	switch e.Samples = []string{"out"}; {
	case e.Holdout == 0:
		if e.Holdout = float64(min(most, d.Rows-needed)); needed > history {
			d.Process.Notes = append(d.Process.Notes, fmt.Sprintf("the challengers are first fitted on %d days, "+
				"so the tests of every model are on the other %v; "+
				"outcomes from before the first forecast would spare those days", needed, e.Holdout))
		}
	case e.heldOut(d.Rows) > most:
		return fmt.Errorf("holdout: only %d days have every forecast; hold out no more", most)
	}
	return nil
}

// sheetIdentity says what a sheet's rows depend on, beyond the design's own keys.
func (d *Design) sheetIdentity() *conf.Value {
	var names []string
	for _, m := range d.Sheet.Models {
		names = append(names, m.Name)
	}
	return conf.NewText(fmt.Sprintf("%d days of %s", d.Rows-d.Split, strings.Join(names, ", ")))
}
