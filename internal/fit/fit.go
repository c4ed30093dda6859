package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/data/remark"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/forecast"
	"github.com/covlab/covlab/internal/model/realized"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/panel"
)

// A Request says what to report on each model.
type Request struct {
	Data *panel.Panel
	// Side has the columns that a model may ask for.
	Side side.Set
	// Percent says that a return of 1% is 1. Simple and Log say what the returns
	// are known to be; with neither they are taken for log returns.
	Percent, Simple, Log bool
	// OwnUnits says that the data are differences or amounts, and not returns.
	// UnitsInDoubt says that Percent is a guess.
	OwnUnits, UnitsInDoubt bool
	// Warnings are those about the data, which every model repeats.
	Warnings []string
	Horizon  int
	// Paths is the number to simulate where there is no closed form, or 0 to choose it.
	Paths int
	Seed  int64
	// Bootstrap is the number of simulated refits, or 0.
	Bootstrap int
	Levels    []float64
	// Weights has one entry a series. With Money they are positions.
	Weights     []float64
	Money       bool
	Revaluation string
	// Lags is that of the Ljung-Box tests. Quick skips tests and standard errors.
	Lags  int
	Quick bool
	// Hypotheses are for Wald tests, and Covariance asks for the matrix of the estimates.
	Hypotheses []string
	Covariance bool
	// History asks for the forecasts of each row of the data.
	History bool
	// Stage, unless nil, is told what is being worked out.
	Stage func(text string)
}

func (r Request) enter(stage string) {
	if r.Stage != nil {
		r.Stage(stage)
	}
}

// A Candidate is a model to fit.
type Candidate struct {
	Name    string
	Entry   *plan.Estimator
	Options estimators.Estimator
}

// An InputError is a fault of the options or the data, not of the work.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// Run fits the candidates. A fit that does not converge is in the result,
// marked so; any other failure is an error.
func Run(ctx context.Context, r Request, candidates []Candidate) (*Result, error) {
	if r.Money && r.UnitsInDoubt {
		return nil, InputError{errUnits}
	}
	ctx = work.Caching(ctx)
	result := &Result{Format: Format, Data: r.Data, Percent: r.Percent, OwnUnits: r.OwnUnits, Ratios: []Ratio{}}
	prepared := make([]estimators.Estimator, len(candidates))
	uses, doubts := make([][]side.Use, len(candidates)), make([][]string, len(candidates))
	for k, c := range candidates {
		var err error
		if prepared[k], err = r.prepare(c); err == nil {
			uses[k] = side.UsesOf(prepared[k], r.Data.Names, r.Side)
			_, err = r.Side.Resolve(uses[k])
		}
		if err == nil {
			doubts[k], err = realized.Review(r.Data, r.Side, uses[k])
		}
		if err != nil {
			return nil, InputError{fmt.Errorf("%s: %w", c.Name, err)}
		}
	}
	var returns survey
	for k, c := range candidates {
		m, err := r.analyse(ctx, c, prepared[k], &returns)
		if _, bad := errors.AsType[model.DataError](err); bad {
			err = InputError{err}
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.Name, err)
		}
		if uses[k] != nil || slices.Concat(uses...) == nil {
			notes, warnings := r.Side.Remarks(uses[k])
			m.note(notes...)
			m.warn(append(warnings, doubts[k]...)...)
		}
		result.Models = append(result.Models, m)
	}
	if err := r.testHypotheses(result.Models); err != nil {
		return nil, err
	}
	if result.compare(); r.Bootstrap > 0 {
		r.enter(fmt.Sprintf("bootstrap of %d refits", r.Bootstrap))
		r.bootstrap(ctx, result)
	}
	for k := range result.Ratios {
		result.Ratios[k].settle()
	}
	for _, m := range result.Models {
		r.bootstrapWalds(ctx, m)
		for _, w := range m.Walds {
			if w.P == nil {
				m.warn(fmt.Sprintf("the Wald test of %s has no p-value: %s", w.Hypothesis, w.Reason))
			}
		}
	}
	return result, context.Cause(ctx)
}

func (r Request) prepare(c Candidate) (prepared estimators.Estimator, err error) {
	if c.Entry.Truth {
		return nil, errors.New("real data have no known truth; choose another model")
	}
	if c.Entry.RefitEvery != nil {
		return nil, errors.New("refit_every: fit fits once; use backtest")
	}
	if err := c.Entry.CheckTail(r.Levels, r.Data.Rows()); err != nil {
		return nil, err
	}
	setting := estimators.Setting{Series: r.Data.Names, Rows: r.Data.Rows(), Levels: r.Levels, Horizon: r.Horizon}
	if c.Entry.Target == estimators.Covariance {
		return catalogue.Prepare(c.Options, setting)
	}
	for i := len(r.Data.Names) - 1; i >= 0; i-- {
		setting.Series = r.Data.Names[i : i+1]
		if prepared, err = catalogue.Prepare(c.Options, setting); err != nil {
			break
		}
	}
	if len(r.Data.Names) > 1 && errors.Is(err, model.ErrNoParameter) {
		err = fmt.Errorf("%w\neach series is fitted alone, so name a parameter without its series, "+
			"or choose one with --columns", err)
	}
	return prepared, err
}

func (r Request) analyse(ctx context.Context, c Candidate, e estimators.Estimator, returns *survey) (*Model, error) {
	m := &Model{
		Format: Format, Model: c.Entry.Kind, Name: c.Name, Options: c.Entry.Definition, Series: r.Data.Names,
		Weights: r.Weights, Money: r.Money, Parameters: []Parameter{}, Forecast: []Forecast{}, Risk: []Risk{},
		Notes:    []string{},
		Warnings: append([]string{}, r.Warnings...),
	}
	m.target, m.estimator = c.Entry.Target, e
	var err error
	r.enter(c.Name + ": estimates")
	work.Both(ctx,
		func() { m.fitted, err = r.fit(ctx, m.target, e) },
		func() { returns.complete(ctx, r, m.target) })
	if model.Fatal(err) {
		return nil, err
	}
	if m.Converged = err == nil; !m.Converged {
		m.Warnings = append(m.Warnings, err.Error()+"; the numbers shown are not estimates")
	}
	if dates := r.Data.Dates; dates != nil {
		m.After = reader.FormatDate(dates[len(dates)-1])
	}
	m.Description = returns.description
	if err := r.examine(ctx, m, c.Entry, returns); err != nil {
		if _, m.brokeDown = errors.AsType[forecast.Breakdown](err); m.brokeDown {
			m.AIC, m.BIC = nil, nil
			err = fmt.Errorf("%w, and no AIC or BIC: %w", errNoForecast, err)
		}
		if _, refused := errors.AsType[InputError](err); !refused && (!m.Converged || errors.Is(err, errNoForecast)) {
			m.Warnings = append(m.Warnings, err.Error())
			return m, context.Cause(ctx)
		}
		return nil, err
	}
	return m, context.Cause(ctx)
}

// examine adds all that follows from the estimates. An error is that of the forecasts.
func (r Request) examine(ctx context.Context, m *Model, entry *plan.Estimator, returns *survey) (err error) {
	w := m.fitted.walker()
	defer func() { err = cmp.Or(w.close(), err) }()
	r.enter(m.Name + ": standard errors and diagnostics")
	m.summarize(ctx, r)
	past, err := r.diagnose(ctx, m, w, entry, returns)
	m.noteStart(entry)
	if r.noteRevaluation(m); err != nil {
		return err
	}
	r.enter(m.Name + ": forecasts")
	return r.forecast(ctx, m, w, entry, past)
}

func (m *Model) summarize(ctx context.Context, r Request) {
	m.Observations, m.Notes = r.Data.Rows(), append(m.Notes, m.fitted.notes...)
	var inferences []model.Inference
	for k, part := range m.fitted.parts {
		summarizer, ok := part.(estimators.Summarizer)
		if !ok {
			continue
		}
		s := summarizer.Summary()
		m.note(s.Notes...)
		m.warn(s.Warnings...)
		m.summary.Value, m.summary.Estimated = m.summary.Value+s.Value, m.summary.Estimated+s.Estimated
		if m.summary.Observations = s.Observations; k == 0 || s.Criterion == "" {
			m.summary.Criterion = s.Criterion
		}
		found := model.Inference{SE: slices.Repeat([]float64{math.NaN()}, len(s.Parameters))}
		switch inferrer, ok := part.(estimators.Inferrer); {
		case len(s.Parameters) == 0:
		case r.Quick:
			m.warn("standard errors were not computed, because of --no-se")
		case !ok:
			m.warn("this kind of model has no standard errors")
		case !m.Converged:
			m.warn("there are no standard errors away from an optimum")
		default:
			found = model.Infer(ctx, inferrer)
			m.warn(found.Warnings...)
			m.note(model.IntervalCautions(part, found.SE, false)...)
			if caution := model.ShortSample(part); caution != "" && s.Observations < model.FewRows/2 {
				m.warn(caution)
			} else if caution != "" { // it is a few points short
				m.note(caution)
			}
		}
		inferences = append(inferences, found)
		for i, p := range s.Parameters {
			m.Parameters = append(m.Parameters, Parameter{Name: p.Name, Estimate: p.Estimate, SE: optional(found.SE[i])})
		}
		if persistent, ok := part.(interface{ Persistence() []estimators.Parameter }); ok {
			for _, p := range persistent.Persistence() {
				m.addPersistence(p)
			}
		}
	}
	if m.influence = joinInfluences(inferences); r.Covariance {
		m.addCovariance()
	}
	m.Criterion, m.Estimated, m.Observations = m.summary.Criterion, m.summary.Estimated, max(m.summary.Observations, 0)
	if m.Observations == 0 {
		m.Observations = r.Data.Rows()
	}
	if m.Criterion != "" {
		m.Value = optional(m.summary.Value)
	}
	switch m.Criterion {
	case estimators.LogLikelihood:
		if m.LogLikelihood, m.Joint = m.Value, m.fitted.joint(m.summary.Value); m.Joint != nil {
			m.noteJoint()
		} else if !model.Maximised(m.fitted.parts[0]) {
			m.warn("the estimates do not maximise this log-likelihood, so there is no AIC, BIC or likelihood ratio")
		} else if aic, bic := model.Information(m.summary); m.Converged {
			m.AIC, m.BIC = optional(aic), optional(bic)
		}
	case estimators.CompositeLogLikelihood:
		m.LogLikelihood = m.Value
		m.Warnings = append(m.Warnings,
			"the log-likelihood is the composite one, a mean over pairs of series, so there is no AIC or BIC")
	}
}

func (m *Model) addPersistence(p estimators.Parameter) {
	entry := Persistence{Name: p.Name, Value: p.Estimate}
	if p.Estimate > 0 && p.Estimate < model.MaxPersistence-1e-9 { // on that limit, the limit would set it
		entry.HalfLife = optional(-math.Ln2 / math.Log(p.Estimate))
	}
	if optional(p.Estimate) != nil {
		m.Persistence = append(m.Persistence, entry)
	}
}

func (m *Model) note(texts ...string) { m.Notes = remark.AppendNew(m.Notes, texts...) }
func (m *Model) warn(texts ...string) { m.Warnings = remark.AppendNew(m.Warnings, texts...) }
