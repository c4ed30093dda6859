// Package correlation registers the models H = D·R·D, in which variances and
// correlations each follow a rule of their own: ccc, dcc, tse-tsui,
// logistic-correlation and factor.
package correlation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/estimators/internal/presample"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/panel"
)

// A kind is the options of one of the package's estimators.
type kind interface {
	// blueprint checks the options against the number of series.
	blueprint(series int) (*blueprint, error)
}

// A blueprint is the parts that make up one estimator.
type blueprint struct {
	options *model.Options
	// variances is given form with its drivers.
	variances func(form variance.Form, names []string, sd []float64) variances
	form      variance.Form
	drivers   variance.Drivers
	// uses are the side columns that the rule asks for.
	uses  []side.Use
	rule  rule
	joint bool
	// copula says that the options' distribution is that of a copula.
	copula    bool
	presample string
	start     map[string]float64
	leveraged []string // the series of integrated_leverage
	// fullRank says that the estimation inverts a matrix of all the series.
	fullRank bool
	notes    []string
	// named are the series that have options of their own.
	named []string
}

// Widths beyond which a fit would take minutes.
const (
	maxJoint   = 10
	maxPlain   = 60
	maxFull    = 300
	maxDefault = 50 // the most for which the full likelihood is the default
)

// shared are the options of the models that put a rule on top of margins.
type shared struct {
	model.Options
	variance.Drivers
	Margins            string   `toml:"margins" oneof:"garch,gjr,egarch,aparch,ms-garch,component-garch,figarch,garch-midas,realized-garch,devolatized" doc:"variance model of each series"`
	MarginDistribution law.Name `toml:"margin_distribution" doc:"likelihood by which a two-step fit estimates the margins"`
	MarginOrder        []int    `toml:"margin_order" in:"[0,10]" doc:"lags of the squared shock and of the variance in garch and gjr margins ([1, 1] if not set)"`
	MarginWindow       int      `toml:"margin_window" in:"[2,10000]" doc:"rows that devolatize a return (20 if not set)"`
	Devolatize         bool     `toml:"devolatize" doc:"drive the correlation by devolatized returns, while ms-garch margins give the variances and regimes"`
	IntegratedLeverage []string `toml:"integrated_leverage" doc:"series whose garch margin has a leverage term of 1 − alpha − beta; estimated jointly"`

	Spillovers       bool   `toml:"spillovers" doc:"let every series' shock and variance enter each garch margin; estimated jointly"`
	SignedSpillovers bool   `toml:"signed_spillovers" doc:"let the spillovers be negative; a later variance may then be negative too, which fails"`
	Presample        string `toml:"presample" oneof:"mean-square,zero" doc:"variance from which garch and gjr margins start; zero is estimated jointly"`
	Estimation       string `toml:"estimation" oneof:"two-step,joint" doc:"margins first and correlations second, or all at once"`

	Start map[string]float64 `toml:"start" doc:"starting values of a joint fit by name; it then climbs the nearest peak, which need not be the highest"`

	CorrelationRegressors []string `toml:"correlation_regressors" doc:"side columns that move the correlations, linearly in Fisher's z"`

	PerSeries map[string]ownMargin `toml:"per_series" doc:"margins, margin_distribution and margin_order of single series, by name"`
}

func defaults() shared {
	return shared{
		Options: model.Defaults(), Margins: variance.GARCH, MarginDistribution: law.NormalName,
		Presample: presample.MeanSquare, Estimation: "two-step",
	}
}

func (s *shared) blueprint(name string, series int, r rule) (*blueprint, error) {
	if err := model.TooNarrow(name, series); err != nil {
		return nil, err
	}
	form, err := variance.NewForm(s.Margins, s.MarginDistribution, s.MarginOrder, "margin_order")
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(s.CheckDrivers(form, &s.Options), presample.Check(s.Presample, form, s.Drivers)); err != nil {
		return nil, err
	}
	zero := s.Presample == presample.Zero
	if zero && s.Spillovers {
		return nil, errors.New("presample: variances with spillovers cannot start from zero; remove the key")
	}
	b := &blueprint{options: &s.Options, rule: r, joint: s.Estimation == "joint" || s.Spillovers ||
		zero || s.IntegratedLeverage != nil, presample: s.Presample, start: s.Start, leveraged: s.IntegratedLeverage}
	if err := s.checkLeverage(); err != nil {
		return nil, err
	}
	if s.Start != nil && !b.joint {
		return nil, errors.New(`start: only a joint fit takes starting values; set estimation = "joint", or remove the key`)
	}
	switch {
	case s.Devolatize && s.Margins != variance.Switching:
		return nil, errors.New(`devolatize: it serves margins = "ms-garch"; ` +
			`without regimes, use margins = "devolatized" and remove the key`)
	case s.Margins == variance.Devolatized || s.Devolatize:
		if form.Window = s.MarginWindow; form.Window == 0 {
			form.Window = 20
		}
	case s.MarginWindow != 0:
		return nil, errors.New(`margin_window: only margins = "devolatized" has a window; remove the key`)
	}
	if s.SignedSpillovers && !s.Spillovers {
		return nil, errors.New("signed_spillovers: there are no spillovers; set spillovers = true")
	}
	if s.Spillovers && (s.Margins != variance.GARCH || s.MarginOrder != nil || s.Any()) {
		return nil, errors.New(`spillovers: they need margins = "garch" of order [1, 1], with nothing else in them; ` +
			"change the margins")
	}
	if b.joint {
		if form.Kind == variance.Realized {
			return nil, errors.New("estimation: realized-garch margins are each fitted with their own measure, " +
				"in two steps; remove the key")
		}
		if form.Shaped() || form.Kind == variance.Switching {
			return nil, errors.New("estimation: a joint fit has one density for all series, " +
				"so its margins cannot have laws or regimes of their own; " +
				`use distribution = "t", or two steps`)
		}
		if err := model.TooWide("estimation: a joint fit", maxJoint, series, "a two-step dcc without spillovers"); err != nil {
			return nil, err
		}
	}
	if err := s.addRegressors(b, series); err != nil {
		return nil, err
	}
	b.form, b.drivers = form, s.Drivers
	if len(s.PerSeries) > 0 {
		return b, s.perSeries(b)
	}
	b.variances = func(form variance.Form, names []string, sd []float64) variances {
		set := separate{variance.NewSet(form, names, sd)}
		if s.Spillovers {
			return &spillovers{set, names, sd, s.SignedSpillovers}
		}
		if s.IntegratedLeverage != nil {
			return leveraged{set, variance.NewSet(variance.Plain(variance.GJR), names, sd), names, s.IntegratedLeverage}
		}
		if zero {
			return fromZero{set}
		}
		return set
	}
	return b, nil
}

func prepare(k kind, s estimators.Setting) error {
	b, err := k.blueprint(len(s.Series))
	if err != nil {
		return err
	}
	if err := cmp.Or(checkLeveraged(b.leveraged, s.Series), b.checkNamed(s.Series)); err != nil {
		return err
	}
	if b.fullRank && s.Rows <= len(s.Series) && s.Rows >= model.MinRows {
		return model.NoMoreRowsThanSeries(s.Series, s.Rows, singularRemedy)
	}
	if err := model.Check(b, b.options, s.Series, s.Rows); err != nil || b.start == nil {
		return err
	}
	spec, err := b.Specify(model.StandIn(s.Series, b.SideColumns(nil, nil), s.Rows))
	if err == nil {
		_, err = spec.Given(b.start)
	}
	return err
}

const singularRemedy = `use dcc with method = "composite" and target = "linear-shrinkage"`

// SideColumns implements side.User.
func (b *blueprint) SideColumns(series, available []string) []side.Use {
	drivers := b.drivers.SideColumns(b.form.Kind, b.options, series, available)
	return slices.Concat(b.options.SideColumns(series, available), drivers, b.uses)
}

// Specify returns the model as it is estimated.
func (b *blueprint) Specify(data *panel.Panel) (*model.Spec, error) {
	_, static := b.rule.(constant)
	return b.specify(data, b.joint || b.copula && static)
}

// specify makes the target's correlations parameters if explicit is true.
func (b *blueprint) specify(data *panel.Panel, explicit bool) (*model.Spec, error) {
	if err := b.checkNamed(data.Names); err != nil {
		return nil, err
	}
	form, warmUp, err := b.drivers.On(b.form, b.options, data)
	if err != nil {
		return nil, err
	}
	r, err := ruleOn(b.rule, data.Slice(min(b.options.Skipped(warmUp), data.Rows()), data.Rows()))
	if err != nil {
		return nil, err
	}
	return model.NewAfter(b.options, data, warmUp, func(sd []float64) model.Dynamics {
		d := newDynamics(b.variances(form, data.Names, sd), r, data, explicit && r.targeted())
		if b.copula {
			return coupled{d, b.options.Distribution.Family()}
		}
		return d
	})
}

// specify returns the model with nothing left to sample moments, for a design.
func specify(k kind, data *panel.Panel) (*model.Spec, error) {
	b, err := k.blueprint(data.Series())
	if err != nil {
		return nil, err
	}
	return b.specify(data, true)
}

func fit(ctx context.Context, k kind, train *panel.Panel) (estimators.Model, error) {
	b, err := k.blueprint(train.Series())
	if err != nil {
		return nil, err
	}
	spec, err := b.Specify(train)
	if err != nil {
		return nil, err
	}
	d, theta := spec.Dynamics.(interface{ parts() *dynamics }).parts(), spec.Start()
	if err := spec.WithResiduals(theta, b.checkData); err != nil {
		return nil, err
	}
	first, firstOutcome := d.estimate(ctx, spec, theta)
	if model.Fatal(firstOutcome) {
		return nil, firstOutcome
	}
	step := &secondStep{spec: spec, dynamics: d, first: first, paths: first.Paths(ctx), theta: theta}
	fitted, outcome := step.estimate(ctx)
	if model.Fatal(outcome) {
		return nil, outcome
	}
	if outcome = model.Worst(firstOutcome, outcome); b.joint {
		fitted, outcome = step.estimateJointly(ctx, b.start)
	}
	if !model.Fatal(outcome) {
		outcome = model.Worst(outcome, spec.CheckTies(fitted.Stages))
	}
	if model.Fatal(outcome) {
		return nil, outcome
	}
	fitted.Family, fitted.Features = "correlation", slices.Concat(d.Features(), b.rule.features())
	if b.joint {
		fitted.Family = "joint correlation" + presample.Family(b.presample)
	}
	d.describe(fitted)
	fitted.Notes = append(fitted.Notes, b.notes...)
	if b.uses != nil {
		noteRegressors(fitted)
	}
	return fitted, outcome
}

// checkData refuses collinear series if the likelihood inverts their matrix,
// and in any case neighbours that are the same series.
func (b *blueprint) checkData(e *panel.Panel) error {
	if b.fullRank || b.joint || e.Series() == 2 {
		return model.CheckRank(e, singularRemedy)
	}
	n := e.Series()
	squares, products := make([]float64, n), make([]float64, n)
	for row := range slices.Chunk(e.Values, n) {
		previous := 0.0
		for i, v := range row {
			squares[i], products[i], previous = squares[i]+v*v, products[i]+v*previous, v
		}
	}
	for i := 1; i < n; i++ {
		if products[i]/squares[i]*products[i]/squares[i-1] > 1-model.Collinear {
			return model.BadData(fmt.Sprintf("columns %s and %s are perfectly correlated; leave one out", e.Names[i-1],
				e.Names[i]))
		}
	}
	return nil
}

// An estimator gives a kind's options the methods of an estimator.
type estimator struct{ kind kind }

func (e estimator) Fit(ctx context.Context, train *panel.Panel) (estimators.Model, error) {
	return fit(ctx, e.kind, train)
}

func (e estimator) Prepare(s estimators.Setting) (estimators.Estimator, error) {
	return e, prepare(e.kind, s)
}

// SideColumns implements side.User, once Prepare has passed the options.
func (e estimator) SideColumns(series, available []string) []side.Use {
	b, _ := e.kind.blueprint(len(series))
	return b.SideColumns(series, available)
}

func (e estimator) Specify(data *panel.Panel) (*model.Spec, error) { return specify(e.kind, data) }

func (b *blueprint) checkTarget(target string) error {
	if b.joint && target != "sample" {
		return errors.New("target: a joint fit estimates the correlations, so there is no target to shrink; " +
			"remove the key")
	}
	return nil
}

// FollowsWindows implements model.Follower.
func (estimator) FollowsWindows() {}
