package plan

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model/forecast"
	"github.com/covlab/covlab/measures"
	"github.com/covlab/covlab/panel"
)

// A correction is a change to what covlab computes for a study that has not
// changed. Records from before it must not be tallied with those from after it.
type correction struct {
	reason string
	// revises reports whether it changes measure m of estimator i.
	revises func(s *Study, d *Design, i int, m *Measure) bool
}

// corrections are numbered from 1, and result folders store the numbers. So a new
// one goes last, and none is ever removed.
var corrections = []correction{
	{"value weights grow by the exponential of a log return", func(_ *Study, d *Design, _ int, m *Measure) bool {
		drifts := slices.ContainsFunc(d.Portfolios, func(p Portfolio) bool { return p.Rule == Drifting })
		return m.OnTails() && drifts && len(d.Process.Series) > 1 && d.Valuation().Rule == forecast.Log
	}},
	{"truth has the true VaR under any errors and at any horizon", func(s *Study, d *Design, i int, m *Measure) bool {
		return m.OnTails() && s.Estimators[i].Truth && d.Paths[i] > 0
	}},
	{"the shortfall of a model of quantiles is scored", func(s *Study, d *Design, i int, m *Measure) bool {
		e := s.Estimators[i]
		wanted := m.Needs() == measures.Shortfall || m.OnTails() && d.Process.Single
		return wanted && e.Target == estimators.Quantile && !e.LacksShortfall()
	}},
	{"the true covariance of a later row has the shocks that the mean passes on",
		func(_ *Study, d *Design, _ int, m *Measure) bool {
			return d.Passes != nil && m.OnMatrices()
		}},
	{"tests take the forms that hold their size", func(_ *Study, d *Design, _ int, m *Measure) bool {
		test, ok := m.Measure.(twoForms)
		return ok && test.Simulates(new(d.Sample()))
	}},
	{"forecasts that explode or collapse are failures, and random subsets have the luck of their period",
		func(s *Study, d *Design, i int, m *Measure) bool {
			return m.Needs() != measures.Estimates &&
				(s.Estimators[i].fragile() || d.standsStill || !d.Simulated() && !d.Process.Single)
		}},
	{"likelihoods are compared only where that is valid, and standard errors allow for the target",
		func(_ *Study, d *Design, _ int, m *Measure) bool {
			return slices.Contains([]string{"likelihood", "likelihood-ratio", "intervals"}, m.Kind) ||
				m.Kind == "estimates" && !d.Simulated()
		}},
	{"the corrected DCC converges near a + b = 1", func(s *Study, _ *Design, i int, _ *Measure) bool {
		return s.Estimators[i].Option("corrected") == "true"
	}},
	{"the reader judges dates, signs and columns by their numbers", func(_ *Study, d *Design, _ int, _ *Measure) bool {
		return d.Files != nil && slices.ContainsFunc(d.Process.Notes, func(note string) bool {
			ofAFile := slices.ContainsFunc(d.Files, func(f File) bool {
				return strings.Contains(note, filepath.Base(f.Name)+": ")
			})
			return ofAFile && !strings.Contains(note, "found no dates") || strings.Contains(note, "joined on the")
		})
	}},
	{"searches reach higher peaks, and standard errors have exact derivatives",
		func(s *Study, d *Design, i int, _ *Measure) bool {
			searched := []string{"garch", "gjr", "egarch", "aparch", "ms-garch", "ccc", "dcc", "tse-tsui",
				"logistic-correlation", "factor", "bekk", "dvec", "ogarch", "cholesky"}
			e := s.Estimators[i]
			smoother := e.Kind == "ewma" || e.Kind == "moving-average"
			estimated := smoother && (e.Option("estimate") == "true" || e.Option("distribution") == "t")
			calibrated := d.Simulated() && d.Files != nil // its draws come from such a fit
			return calibrated || estimated || slices.Contains(searched, e.Kind)
		}},
}

// fingerprint is a sum that depends on the size and the place of every value. Unlike a
// checksum, it can be compared between machines that round differently.
func fingerprint(data *panel.Panel) (sum float64) {
	for at, r := range data.Values {
		sum += float64(at+1) * math.Abs(r)
	}
	return sum
}

// ValidForms is the number of the correction that brought the key p_value.
const ValidForms = 5

// standsStill reports whether a series has enough zeros, in all or in a row, for any
// model's forecast to collapse.
func standsStill(data *panel.Panel) bool {
	n := data.Series()
	zeros, run := make([]int, n), make([]int, n)
	for at, r := range data.Values {
		if r != 0 {
			run[at%n] = 0
		} else if zeros[at%n], run[at%n] = zeros[at%n]+1, run[at%n]+1; run[at%n] >= 10 {
			return true
		}
	}
	return 10*slices.Max(zeros) > data.Rows()
}

// Revision returns the number of the last correction to any measure of estimator
// i on a design, or 0. A record covers all of an estimator's measures, so it is
// stale if any of them is.
func (s *Study) Revision(d *Design, i int) int {
	for number := len(corrections); number > 0; number-- {
		for k, m := range s.Measures {
			if d.Applies[i][k] && corrections[number-1].revises(s, d, i, m) {
				return number
			}
		}
	}
	return 0
}

// Correction says what a revision corrected.
func Correction(revision int) string {
	if revision > len(corrections) {
		return "one of a newer covlab"
	}
	return corrections[revision-1].reason
}
