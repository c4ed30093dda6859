package correlation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/variance"
)

// ownMargin is the margin options of one series. Those that are not set are the model's.
type ownMargin struct {
	Margins            marginKind `toml:"margins" doc:"variance model of the series"`
	MarginDistribution law.Name   `toml:"margin_distribution" doc:"law of the series"`
	MarginOrder        []int      `toml:"margin_order" in:"[0,10]" doc:"lags of the squared shock and of the variance"`
}

// A marginKind is a kind of margin that can stand beside others.
type marginKind string

// Choices lists them.
func (marginKind) Choices() []string { return variance.Mixable() }

// perSeries gives the blueprint the margins of per_series, and the common form to the other series.
func (s *shared) perSeries(b *blueprint) error {
	switch {
	case !slices.Contains(variance.Mixable(), s.Margins):
		return fmt.Errorf("per_series: %s margins are for all the series or none; choose other margins", s.Margins)
	case s.Any():
		return errors.New("per_series: such margins take no side columns and no in_mean; remove one or the other")
	case b.joint:
		return errors.New("per_series: such margins are fitted in two steps; " +
			`remove estimation, spillovers and presample = "zero"`)
	}
	own := map[string]variance.Form{}
	b.named = slices.Sorted(maps.Keys(s.PerSeries))
	for _, name := range b.named {
		o := s.PerSeries[name]
		if o.MarginOrder == nil {
			o.MarginOrder = s.MarginOrder
		}
		form, err := variance.NewForm(cmp.Or(string(o.Margins), s.Margins), cmp.Or(o.MarginDistribution, s.MarginDistribution),
			o.MarginOrder, "margin_order")
		if err != nil {
			return fmt.Errorf("per_series: for %s, %w", name, err)
		}
		own[name] = form
	}
	b.variances = func(common variance.Form, names []string, sd []float64) variances {
		forms := make([]variance.Form, len(names))
		for i, name := range names {
			forms[i] = cmp.Or(own[name], common)
		}
		return mixed{variance.NewMixed(forms, names, sd)}
	}
	return nil
}

// checkNamed refuses options for a series that is not there.
func (b *blueprint) checkNamed(series []string) error {
	for _, name := range b.named {
		if !slices.Contains(series, name) {
			return fmt.Errorf("per_series: there is no series %q; %s", name, conf.Suggest(name, series))
		}
	}
	return nil
}

// mixed variances are one margin a series, each of its own form.
type mixed struct{ variance.Mixed }

func (m mixed) estimate(ctx context.Context, spec *model.Spec, theta []float64) (firstStep, error) {
	return m.Estimate(ctx, spec, theta)
}

func (mixed) jointStages(spec *model.Spec) ([]model.Stage, error) {
	return []model.Stage{spec.Joint()}, nil
}

// describe lets such margins nest only in others that have the same law for each series.
func (m mixed) describe(fitted *model.Fit) {
	m.Annotate(fitted)
	var laws []law.Name
	shaped := false
	for _, margin := range m.Mixed {
		laws, shaped = append(laws, margin.Law), shaped || margin.Shaped()
	}
	if shaped {
		fitted.Family += fmt.Sprintf(" of %v margins", laws)
	}
	if _, copula := fitted.Dynamics.(coupled); copula {
		fitted.Family += " in a copula"
	} else if shaped {
		fitted.Notes = append(fitted.Notes, "the margins' own laws only estimate their variances; "+
			"the likelihood and the VaR have the joint law, "+string(fitted.Distribution))
	}
}
