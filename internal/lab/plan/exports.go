package plan

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/estimators"
)

// The values of the key export.
const (
	ExportCovariances = "covariances"
	ExportWeights     = "weights"
	ExportLosses      = "losses"
)

// Exports reports whether a design's rows of some sort are to be written out.
func (d *Design) Exports(what string) bool {
	return d.Process.Single && slices.Contains(d.Evaluation.Export, what)
}

// exported returns how many numbers the covariances and weights of a design have.
func (s *Study) exported(d *Design) (count float64) {
	n := float64(len(d.Process.Series))
	for _, e := range s.Estimators {
		if e.Target != estimators.Covariance {
			continue
		}
		if d.Exports(ExportCovariances) {
			count += float64(d.Rows) * n * (n + 1) / 2
		}
		if d.Exports(ExportWeights) {
			count += float64(d.Rows) * n * float64(len(d.Portfolios))
		}
	}
	return count
}

// maxExported is the most such numbers. They are kept in the records, which then have about 200 MB.
const maxExported = 20_000_000

func (l *loader) checkExports(d *Design) error {
	matrices := d.Exports(ExportCovariances) || d.Exports(ExportWeights)
	switch {
	case d.Evaluation.Export != nil && !d.Process.Single:
		d.Notes = append(d.Notes, "export: only a single real panel has dated rows to write; "+
			"covlab simulate prints a simulated one")
	case matrices && !slices.ContainsFunc(l.Estimators, func(e *Estimator) bool { return e.Target == estimators.Covariance }):
		return errors.New("export: covariances and weights come from a model of the whole panel; add one, such as dcc or ewma")
	case d.Exports(ExportWeights) && d.Evaluation.Horizon > 1:
		return errors.New("export: weights are those held over each row; remove horizon")
	case d.Exports(ExportLosses) && !slices.ContainsFunc(l.Measures, func(m *Measure) bool {
		return m.OnMatrices() || m.Kind == "tick-loss" || m.Kind == "joint-loss"
	}):
		return errors.New("export: no measure is a loss of each row; add one such as qlike or tick-loss to the measures")
	case l.exported(d) > maxExported:
		return fmt.Errorf("export: that would be %.0f million numbers, and the limit is %d million; "+
			"use fewer series, rows or models", l.exported(d)/1e6, maxExported/1_000_000)
	}
	return nil
}
