package dgp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/conf/registry"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/simulation"
	"github.com/covlab/covlab/internal/numeric/stream"
	"github.com/covlab/covlab/panel"
)

func init() {
	Register("model", "any covariance model at given parameters, through its own recursion", func() Design {
		return &given{modelOptions: modelOptions{BurnIn: 500}}
	})
}

// modelOptions are the keys of the designs that draw from an estimator's model.
type modelOptions struct {
	Model  *conf.Value `toml:"model" doc:"a kind of estimator, or a table like an [[estimator]]'s"`
	BurnIn int         `toml:"burn_in" in:"[0,1000000]" doc:"rows drawn and dropped before the panel"`
}

// estimator builds and checks the model's estimator.
func (o modelOptions) estimator(names []string, rows int) (estimators.Estimator, error) {
	table := o.Model
	switch {
	case table == nil:
		return nil, errors.New(`model: the design has none; add, for instance, model = "dcc"`)
	case table.Kind == conf.Text:
		table = &conf.Value{Line: table.Line, Keys: []string{"kind"}, Items: []*conf.Value{table}}
	}
	e, _, err := registry.Of[estimators.Estimator]("estimator").Decode(table, nil)
	if t, ok := e.(estimators.Targeter); ok && err == nil && t.Target() == estimators.Quantile {
		err = errors.New("a model of one quantile does not say how returns are drawn; " +
			"choose a variance or covariance model")
	}
	if p, ok := e.(estimators.Preparer); ok && err == nil {
		e, err = p.Prepare(estimators.Setting{Series: names, Rows: rows, Horizon: 1})
	}
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	return e, nil
}

// drawFrom makes p feed a model's filter with its own draws.
func (o modelOptions) drawFrom(p *Process, m estimators.Model, errors law.Joint) {
	n := len(p.Series)
	next := errors.Combination(n)
	if model.RegimesOf(m.Filter()) != nil {
		p.OtherTails, next = true, nil
	}
	p.simulate(o.BurnIn, next, func(rng *rand.Rand) simulation.World { return simulation.WorldOf(m, n, errors, rng) })
}

// given is the design of a model at given parameters.
type given struct {
	modelOptions
	Series     int                `toml:"series" in:"[1,1000]" doc:"number of series, named y1, y2, …; 2 if nothing else gives it, or 1 for a model of one series"`
	Parameters map[string]float64 `toml:"parameters" doc:"values by name, as fit prints them; a name without a series is for every series, and * matches any text"`

	Correlation matrix   `toml:"correlation" doc:"long-run correlation matrix, or one correlation for all pairs (0 if not set)"`
	Covariance  matrix   `toml:"covariance" doc:"long-run covariance matrix, in place of correlation, for models that target it"`
	Errors      law.Name `toml:"errors" oneof:"independent-t" doc:"errors other than the model's own"`
	shapeOptions
}

var errOwnMargins = errors.New(`model: a margin's own law does not enter the draws; ` +
	`add a copula, or use distribution = "t", or errors = "independent-t" or "skew-t"`)

// pilotRows is the length of the panels from which start-up values are taken.
const pilotRows = 5000

func (d *given) target() (n int, covariance []float64, err error) {
	if n, err = seriesOf(d.Series, d.Correlation, d.Covariance); err != nil {
		if n = 2; d.single() {
			n = 1
		}
	}
	switch {
	case d.Correlation != nil && d.Covariance != nil:
		err = errors.New("covariance: the design has a correlation too; remove one of them")
	case d.Covariance != nil:
		covariance, err = d.Covariance.dense("covariance", n, covarianceRole)
	case d.Correlation != nil:
		covariance, err = d.Correlation.dense("correlation", n, correlationRole)
	default:
		covariance, err = matrix{{0}}.dense("correlation", n, correlationRole)
	}
	return n, covariance, err
}

func (d *given) single() bool {
	e, err := d.estimator(seriesNames(1), pilotRows)
	t, ok := e.(estimators.Targeter)
	return err == nil && ok && t.Target() == estimators.Variance
}

func (d *given) Prepare(context.Context, Setting) (*Process, error) {
	n, covariance, err := d.target()
	if err != nil {
		return nil, err
	}
	p := &Process{Series: seriesNames(n)}
	e, err := d.estimator(p.Series, pilotRows)
	if err != nil {
		return nil, err
	}
	specifier, ok := e.(model.Specifier)
	if !ok {
		return nil, errors.New("model: this kind has no parameters to set; use the design calibrated, or another model")
	}
	noise, err := standIn(e, p.Series, covariance) // from which the targets come
	if err != nil {
		return nil, err
	}
	spec, err := specifier.Specify(noise)
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	if _, own := spec.Match("y*.nu"); own == nil && n > 1 && !model.NeedsPaths(e) {
		return nil, errOwnMargins
	}
	fit, err := d.assign(spec, p)
	if err != nil {
		return nil, fmt.Errorf("parameters: %w", err)
	}
	errs := model.ErrorsOf(fit)
	if err := p.noteCopula(errs, d.Errors != "" || len(d.given()) > 0); err != nil {
		return nil, err
	}
	if p.describeTails(errs); d.Errors != "" || len(d.given()) > 0 {
		if errs, err = (shocks{d.Errors, d.shapeOptions}).law(p, nil); err != nil {
			return nil, err
		}
	}
	drawn, undrawn := sortSide(fit, noise.Side, n, errs)
	if p.sides = side.NewSource(side.Drawn(drawn), nil); undrawn != nil {
		return nil, errUndrawnSide
	}
	if piloted, ok := spec.Dynamics.(model.Piloted); ok && piloted.NeedsPilot() {
		if fit, err = pilot(fit, errs); err != nil {
			return nil, fmt.Errorf("parameters: %w", err)
		}
	}
	d.drawFrom(p, fit, errs)
	return p, nil
}

// assign sets the parameters, and notes them and any warning in p.
func (d *given) assign(spec *model.Spec, p *Process) (*model.Fit, error) {
	values, err := spec.Assign(d.Parameters)
	if err != nil {
		return nil, err
	}
	theta := spec.Start()
	var missing []string
	for i, param := range spec.Params {
		value, set := values[i]
		switch {
		case set:
			theta[i], err = value, cmp.Or(err, param.CheckValue(value))
		case i < spec.First && !param.Fixed():
			theta[i] = 0
		case !param.Optional && !param.Fixed() && len(missing) < 12:
			missing = append(missing, param.Name)
		}
	}
	if missing != nil {
		return nil, cmp.Or(err, fmt.Errorf("no value for %s; add them", strings.Join(missing, ", ")))
	}
	fit, bindErr := spec.At(theta)
	if err = cmp.Or(err, bindErr); err != nil {
		return nil, err
	}
	for _, limit := range spec.Limits {
		if limit.Slack(theta) < -1e-12 && limit.Max <= 0 {
			return nil, fmt.Errorf("the values break %s; change them", spec.Describe(limit))
		}
	}
	for _, part := range fit.Persistence() {
		if part.Estimate > model.MaxPersistence {
			p.Warnings = append(p.Warnings,
				fmt.Sprintf("the process is not stationary (persistence of %s %.4g)", part.Name, part.Estimate))
			break
		}
	}
	p.Parameters = fit.Parameters()
	return fit, nil
}

// pilot takes the moments that only the process itself can give, such as a
// news term's, from a long panel that it draws with a fixed seed.
func pilot(fit *model.Fit, errs law.Joint) (*model.Fit, error) {
	n := fit.Data.Series()
	world := burn(simulation.WorldOf(fit, n, errs, stream.New(0, "pilot", 1)), n, 500)
	long := panel.New(fit.Data.Names, 10*pilotRows)
	var drawn side.Log
	for t := range long.Rows() {
		if err := world.Step(long.Row(t), nil); err != nil {
			return nil, err
		}
		drawn.Add(world.Side)
	}
	long.Side = drawn.Columns(fit.Data.Side)
	spec := *fit.Spec
	spec.Data = long
	return spec.At(fit.Theta)
}
