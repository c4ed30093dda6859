// Package cholesky registers cholesky, the model of Tsay (2010, sections 10.4.2
// and 10.5) in which the Cholesky factors of the covariance matrix move.
package cholesky

import (
	"context"
	"slices"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/panel"
)

func init() {
	estimators.Register("cholesky", "moving regressions on the earlier series, with GARCH errors (Tsay 2010)",
		func() estimators.Estimator {
			return &options{Options: model.Defaults(), Shocks: "own", Estimation: "two-step"}
		})
}

// The widest panels. A model of N series has about 1.5·N² parameters.
const (
	maxSeries = 20
	maxJoint  = 10
)

type options struct {
	model.Options
	Shocks     string `toml:"shocks" oneof:"own,earlier,both" doc:"residual that moves a regression slope: of its own series (gamma2), of the earlier series (gamma3), or both"`
	Spillovers bool   `toml:"spillovers" doc:"let the squared shocks and variances of the earlier series enter each variance"`
	Estimation string `toml:"estimation" oneof:"two-step,joint" doc:"one series at a time, or that and then all at once"`

	Start map[string]float64 `toml:"start" doc:"starting values by name; a series that has one climbs the nearest peak, which need not be the highest"`
}

func (o *options) check(series int) error {
	if err := o.CheckJoint("cholesky"); err != nil {
		return err
	}
	if err := model.TooWide("cholesky", maxSeries, series, "dcc or ogarch"); err != nil || o.Estimation != "joint" {
		return err
	}
	return model.TooWide("a joint cholesky fit", maxJoint, series, `estimation = "two-step" or dcc`)
}

func (o *options) Prepare(s estimators.Setting) (estimators.Estimator, error) {
	if err := o.check(len(s.Series)); err != nil {
		return nil, err
	}
	if err := model.Check(o, &o.Options, s.Series, s.Rows); err != nil {
		return nil, err
	}
	if o.Start != nil {
		spec, err := o.Specify(model.Noise(s.Series, nil, s.Rows))
		if err == nil {
			_, err = spec.Given(o.Start)
		}
		if err != nil {
			return nil, err
		}
	}
	return o, o.checkRows(len(s.Series), s.Rows)
}

// checkRows asks for five rows for each parameter of the longest equation.
func (o *options) checkRows(series, rows int) error {
	return model.CheckRows(5*(ownSize+len(o.terms())*(series-1)), rows)
}

// terms lists those that each link has.
func (o *options) terms() []term {
	terms := []term{constant, memory}
	if o.Shocks != "earlier" {
		terms = append(terms, ownShock)
	}
	if o.Shocks != "own" {
		terms = append(terms, earlierShock)
	}
	if o.Spillovers {
		terms = append(terms, crossAlpha, crossBeta)
	}
	return terms
}

func (o *options) Specify(data *panel.Panel) (*model.Spec, error) {
	if err := o.check(data.Series()); err != nil {
		return nil, err
	}
	return model.New(&o.Options, data, func(sd []float64) model.Dynamics { return &dynamics{data.Names, sd, o.terms()} })
}

func (o *options) Fit(ctx context.Context, train *panel.Panel) (estimators.Model, error) {
	spec, err := o.Specify(train)
	if err == nil {
		err = o.checkRows(train.Series(), train.Rows())
	}
	if err != nil {
		return nil, err
	}
	s, err := newSearch(spec, o.Estimation == "joint")
	if err != nil {
		return nil, err
	}
	if s.given, err = spec.Given(o.Start); err != nil {
		return nil, err
	}
	if err := spec.CheckTies(s.stages); err != nil {
		return nil, err
	}
	best := s.estimate(ctx, 0)
	if model.Fatal(best.outcome) {
		return nil, best.outcome
	}
	fit, err := spec.At(best.theta)
	if err != nil {
		return nil, err
	}
	fit.Stages = s.stages
	fit.Family = "cholesky " + o.Estimation
	for _, term := range o.terms() {
		fit.Features = append(fit.Features, termNames[term])
	}
	if len(s.given) > 0 {
		fit.Notes = append(fit.Notes, model.StartedByUser)
	}
	if slices.ContainsFunc(s.run(best.theta, train.Series()), func(p *path) bool { return p.floored }) {
		fit.Warnings = append(fit.Warnings,
			"negative spillovers push a variance to its floor in some training rows; consider fixing them at 0")
	}
	return fit, best.outcome
}
