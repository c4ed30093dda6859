package measures

import (
	"slices"

	"github.com/covlab/covlab/diagnostics"
)

func init() {
	for _, m := range []comparison{
		{kind: "cpa", doc: "wins by Giacomini and White's test of conditional predictive ability", test: diagnostics.CPA},
		{kind: "diebold-mariano", doc: "wins by Diebold and Mariano's test of equal mean loss", test: diagnostics.DieboldMariano},
	} {
		m.Loss = tickLoss
		Register(m.kind, m.doc, func() Measure { return new(m) })
	}
}

// rivals is the option that limits which pairs are compared.
type rivals struct {
	Against []string `toml:"versus" doc:"compare only the pairs that have one of these estimators"`
}

func (r rivals) Versus() []string { return r.Against }

// A comparison counts a win where its test rejects and the mean loss is lower.
type comparison struct {
	kind, doc string
	test      func(a, b []float64, horizon int) (diagnostics.Comparison, error)
	Loss      string `toml:"loss" oneof:"tick-loss,joint-loss,mae,qlike,frobenius,min-variance" doc:"loss to compare; any but the first is added to the name"`
	rivals
}

func (m *comparison) rowLoss() *rowLoss {
	return &rowLosses[slices.IndexFunc(rowLosses, func(loss rowLoss) bool { return loss.output.Name == m.Loss })]
}

func (m *comparison) Needs() Need {
	switch m.Loss {
	case tickLoss:
		return ValueAtRisk
	case jointLoss:
		return Shortfall
	}
	return m.rowLoss().need
}

func (m *comparison) Losses(dst []float64, rows *Rows) { m.rowLoss().losses(dst, rows) }

func (m *comparison) name() string {
	if m.Loss == tickLoss {
		return m.kind
	}
	return m.kind + "-" + m.Loss
}

func (m *comparison) Outputs(series int) []Output {
	if m.Needs() == Truth && series < 2 {
		return nil
	}
	return []Output{{m.name(), m.doc + ", on " + m.Loss, ""}}
}

func (m *comparison) Compare(a, b *Sample, report func(string, float64, float64)) error {
	ofA, err := a.losses(m.Loss)
	if err != nil {
		return err
	}
	ofB, err := b.losses(m.Loss)
	if err != nil {
		return err
	}
	result, err := m.test(ofA, ofB, a.Horizon)
	rejects := result.P < a.Size
	if report(m.name(), share(rejects && result.Better < 0), share(rejects && result.Better > 0)); a.Single {
		mirrored := result.Statistic
		if m.kind == "diebold-mariano" { // its statistic has a sign
			mirrored = 0 - mirrored
		}
		report(m.name()+"-statistic", result.Statistic, mirrored)
		report(m.name()+"-p", result.P, result.P)
	}
	return err
}
