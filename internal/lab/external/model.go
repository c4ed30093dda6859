package external

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/panel"
)

// A model is a program's answer to a fit. It has every forecast up to that of
// the first held-out row, so only a filter that goes further needs the program.
type model struct {
	command *command
	pool    *pool
	train   *panel.Panel
	shape
	*fit
}

// ask has a child fit the training rows. The caller must give the child back.
func (m *model) ask(ctx context.Context) (*child, *fit, error) {
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	c, err := m.pool.take(m.command.Command)
	if err != nil {
		return nil, nil, err
	}
	if c.requests++; c.requests > 1 {
		c.errors.forget()
	}
	var answer *fit
	line, err := m.command.fitRequest(c.requests, m.train)
	if err == nil {
		line, err = c.exchange(ctx, line, m.longest(m.train.Rows()+1), m.command.patience())
	}
	if err == nil {
		answer, err = m.readFit(line, c.requests, m.train.Rows())
	}
	if err != nil {
		return nil, nil, m.pool.settle(ctx, c, err)
	}
	return c, answer, nil
}

func (m *model) Summary() estimators.Summary { return m.summary }

func (m *model) DegreesOfFreedom() float64 { return m.degrees }

func (m *model) Filter() estimators.Filter {
	f := &filter{model: m, child: m.pool.reclaim(m), latest: m.next}
	switch {
	case m.target == estimators.Quantile:
		return quantileFilter{f}
	case m.horizon > 1:
		return stepFilter{f}
	}
	return f
}

// A filter holds a child until it is closed. It sends a held-out row only when
// a later forecast is wanted.
type filter struct {
	*model
	child  *child
	seen   int
	unsent []request
	side   []*float64 // of the row about to be observed
	// latest is the forecast that follows the rows that were sent.
	latest []float64
	err    error
}

func (f *filter) Observe(returns []float64) { f.observe("", returns) }

// Reveal implements exogenous.Informed.
func (f *filter) Reveal(known [][]float64) { f.side = latest(known) }

func (f *filter) ObserveOn(date time.Time, returns []float64) {
	f.observe(date.Format(time.RFC3339), returns)
}

func (f *filter) observe(date string, returns []float64) {
	switch {
	case f.err != nil:
	case f.seen >= f.train.Rows():
		f.unsent = append(f.unsent, request{Type: "observe", Date: date, Row: slices.Clone(returns), Side: f.side})
	case !slices.Equal(returns, f.train.Row(f.seen)):
		f.err = fmt.Errorf("row %d is not the one that the program was fitted to", f.seen+1)
	}
	f.seen++
}

// current returns the forecast of the next row, or NaNs after an error.
func (f *filter) current() []float64 {
	size, training := f.size(), f.seen < f.train.Rows()
	if f.err == nil && training && f.fitted == nil {
		f.err = errors.New(`the program gave no "fitted" forecasts of the training rows, ` +
			`which covlab fit, in-sample scores and quantile = "fhs" need`)
	}
	for f.err == nil && len(f.unsent) > 0 {
		f.err, f.unsent = f.send(f.unsent[0]), f.unsent[1:]
	}
	switch {
	case f.err != nil:
		return slices.Repeat([]float64{math.NaN()}, size)
	case training:
		return f.fitted[f.seen*size : (f.seen+1)*size]
	}
	return f.latest
}

func (f *filter) send(observe request) error {
	ctx := f.pool.run
	if f.child == nil { // the child that made the fit has gone on to other work
		c, again, err := f.ask(ctx)
		if err != nil {
			return err
		}
		if f.child = c; !slices.Equal(again.next, f.next) {
			return errors.New("the program gave two forecasts for the same rows; " +
				`it must draw any random numbers from the request's "seed"`)
		}
	}
	c := f.child
	c.requests++
	observe.ID = c.requests
	line, err := observe.line()
	if err == nil {
		line, err = c.exchange(ctx, line, f.longest(1), f.command.patience())
	}
	if err == nil {
		f.latest, err = f.readForecast(line, c.requests)
	}
	if err != nil {
		f.child = nil
		return f.pool.settle(ctx, c, err)
	}
	return nil
}

func (f *filter) Forecast(to *estimators.Forecast) { f.moments(1, to) }

func (f *filter) moments(step int, to *estimators.Forecast) {
	if f.err == nil && (step < 1 || step > f.horizon || f.target == estimators.Quantile) {
		f.err = fmt.Errorf("the program was not asked for the moments of step %d", step)
	}
	values, n := f.current(), f.series
	if f.err != nil {
		to.Covariance[0] = math.NaN()
		return
	}
	values = values[(step-1)*(n+n*n):]
	copy(to.Mean, values[:n])
	copy(to.Covariance, values[n:n+n*n])
}

func (f *filter) Err() error { return f.err }

func (f *filter) Close() error {
	if f.child != nil {
		f.pool.give(f.child, nil)
		f.child = nil
	}
	return nil
}

type stepFilter struct{ *filter }

func (f stepFilter) ForecastStep(step int, to *estimators.Forecast) { f.moments(step, to) }

type quantileFilter struct{ *filter }

func (f quantileFilter) Tail(level float64) (quantile, shortfall float64) {
	k := slices.Index(f.command.levels, level)
	if k < 0 {
		f.err = fmt.Errorf("the program was not asked for the level %v", level)
		return math.NaN(), math.NaN()
	}
	values := f.current()
	return values[k], values[f.levels+k]
}
