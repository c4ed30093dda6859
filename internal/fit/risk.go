package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/forecast"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/panel"
)

// An assessment finds a model's VaR and shortfall after the sample, for each step
// that has moments.
type assessment struct {
	Request
	m *Model
	w *walker
	// For filtered historical simulation: the portfolio's law, and the residuals.
	empirical law.Law
	past      history
	// tailShare is that of the residuals in a Pareto tail, or 0.
	tailShare float64
}

// A tails is the forecast of one step at one level.
type tails struct {
	period, total forecast.Tail
	method        Method
}

func (a *assessment) run(ctx context.Context) error {
	steps := len(a.m.Forecast)
	found := make([][]tails, steps)
	for k := range found {
		found[k] = make([]tails, len(a.Levels))
	}
	if a.empirical == nil {
		a.noteLaw(a.m, a.w)
	}
	first := 1 // the first step without a closed form
	if a.law(1) != nil && (len(a.held()) == 1 || a.valuation().Rule != forecast.Log) {
		a.scale(found[0], 1, ClosedForm)
		first = 2
	}
	var err error
	if first <= steps {
		err = a.simulate(ctx, found, first)
	}
	if why, ok := errors.AsType[unsimulated](err); ok {
		err = a.approximate(found, first, why)
	}
	if explosion, ok := errors.AsType[forecast.Explosion](err); ok {
		err = fmt.Errorf("%w of VaR from step %d on: %w", errNoForecast, first, explosion)
	}
	if err != nil {
		found = found[:first-1]
	}
	for k, byLevel := range found {
		for j, t := range byLevel {
			a.report(k+1, a.Levels[j], t)
		}
	}
	return err
}

func (a *assessment) law(step int) law.Law {
	if a.empirical != nil {
		return a.empirical
	}
	return a.lawAt(a.w, step)
}

// tail revalues a single position. Several have no closed form, and stay linear.
func (a *assessment) tail(portfolio forecast.Scaled, level float64) forecast.Tail {
	if held := a.held(); len(held) == 1 {
		return a.valuation().Position(portfolio, a.Weights[held[0]], level)
	}
	return portfolio.Tail(level)
}

// scale gives a step, and the sum up to it, the law of one period.
func (a *assessment) scale(found []tails, step int, method Method) {
	f, l := a.m.Forecast[step-1], a.law(step)
	var mean, variance float64
	for _, earlier := range a.m.Forecast[:step] {
		mean, variance = mean+earlier.mean, variance+earlier.variance
	}
	for j, level := range a.Levels {
		found[j].method = method
		found[j].period = a.tail(forecast.Scaled{Law: l, Mean: f.mean, SD: math.Sqrt(f.variance)}, level)
		found[j].total.Quantile = math.NaN()
		if step > 1 && a.m.Observations == a.Data.Rows() { // lags would correlate the periods
			found[j].total = a.tail(forecast.Scaled{Law: l, Mean: mean, SD: math.Sqrt(variance)}, level)
		}
	}
}

// approximate stands in for paths that cannot be simulated, and says so.
func (a *assessment) approximate(found [][]tails, first int, why unsimulated) error {
	if a.law(1) == nil {
		return fmt.Errorf("%w of VaR: %w", errNoForecast, why)
	}
	what := "the forecast deviation times the quantile of one step, which understates far tails"
	if len(a.held()) > 1 && a.valuation().Rule != forecast.Linear {
		what += ", with money as positions × returns"
	}
	a.m.warn(fmt.Sprintf("the VaR and ES from step %d on are approximate (%s): %v", first, what, why))
	for step := first; step <= len(found); step++ {
		a.scale(found[step-1], step, Approximate)
	}
	return nil
}

// maxRelativeError is the largest simulation error, as a share of how far a
// shortfall lies from 0 or from its VaR, at which it is still reported.
const maxRelativeError = 0.25

// shortfall returns a tail's as a loss, or nil where it would mislead.
func (a *assessment) shortfall(t forecast.Tail) *float64 {
	size := max(math.Abs(t.Shortfall), t.Quantile-t.Shortfall)
	if t.ShortfallError <= maxRelativeError*size && optional(t.Shortfall) != nil {
		return optional(-t.Shortfall * a.unit())
	}
	a.m.warn("an expected shortfall is left out where it rests on the very end of the tail, and may be infinite")
	return nil
}

func (a *assessment) report(step int, level float64, t tails) {
	loss := func(gain float64) float64 { return -gain * a.unit() }
	mcse := func(of *float64, se float64) *float64 {
		if of == nil || t.method != Simulated {
			return nil
		}
		return optional(se * a.unit())
	}
	if optional(t.period.Quantile) == nil {
		return
	}
	entry := Risk{Step: step, Level: level, Method: t.method, VaR: loss(t.period.Quantile), ES: a.shortfall(t.period)}
	entry.VaRError, entry.ESError = mcse(&entry.VaR, t.period.QuantileError), mcse(entry.ES, t.period.ShortfallError)
	if step > 1 && optional(t.total.Quantile) != nil {
		entry.TotalVaR, entry.TotalES = optional(loss(t.total.Quantile)), a.shortfall(t.total)
		entry.TotalVaRError = mcse(entry.TotalVaR, t.total.QuantileError)
		entry.TotalESError = mcse(entry.TotalES, t.total.ShortfallError)
	}
	if step == 1 && a.Money && a.Data.Series() > 1 && a.ownLaw(0) != nil {
		a.combine(&entry)
	}
	if stake := floats.Sum(a.Weights); a.Money && !a.OwnUnits && slices.Min(a.Weights) >= 0 && entry.VaR > stake {
		a.m.warn("the VaR exceeds what the long positions are worth, " +
			"because the model's law allows returns below -100%; " +
			"log returns with full revaluation do not")
	}
	family, _ := model.LawOf(a.w.parts[0])
	short := a.valuation().Rule == forecast.Log && slices.Min(a.Weights) < 0
	heavy := len(family.Shapes) > 0 && !family.Light || model.OwnErrorsOf(a.w.parts[0]) != nil
	if short && (heavy && a.empirical == nil || a.tailShare > 0) && entry.ES != nil {
		a.m.note("a heavy tail gives a short position an infinite shortfall in theory; " +
			"the one shown leaves out the rarest returns, of one in 500,000 at most")
	}
	a.m.Risk = append(a.m.Risk, entry)
}

// combine adds each position's own VaR, and RiskMetrics' sum of them.
func (a *assessment) combine(entry *Risk) {
	f, v := a.m.Forecast[0], a.valuation()
	scaled := make([]float64, len(f.Mean))
	for i, position := range a.Weights {
		var alone float64
		sd := math.Sqrt(f.Covariance[i][i])
		if position != 0 {
			z := law.Quantile(forecast.Signed(a.ownLaw(i), position), entry.Level)
			alone = -position * v.Gain(f.Mean[i]+z*math.Copysign(sd, position)) * a.unit()
		}
		entry.Alone, scaled[i] = append(entry.Alone, alone), math.Copysign(1, position)*alone/sd
	}
	if entry.Combined = optional(math.Sqrt(model.Quadratic(scaled, slices.Concat(f.Covariance...)))); entry.Combined == nil {
		entry.Alone = nil
	}
}

// ownLaw returns that of series i's next standardized return.
func (a *assessment) ownLaw(i int) law.Law {
	if a.empirical == nil {
		return a.marginalLaw(a.w, i, 1)
	}
	z := (&panel.Panel{Names: a.Data.Names, Values: a.past.z}).Column(i)
	return law.NewEmpirical(z, make([]float64, len(z)), slices.Repeat([]float64{1}, len(z))).WithTail(a.tailShare)
}
