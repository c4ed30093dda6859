package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/simulation"
	"github.com/covlab/covlab/internal/numeric/stream"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/panel"
)

const (
	// FewestRefits gives a 95% interval two refits beyond each end.
	FewestRefits = 99
	MostRefits   = 100_000
	// mostFailed is the share of the refits that may fail. The rest would be a
	// selection beyond it.
	mostFailed = 0.1
	// narrowest is three quarters of a 95% interval, in standard errors.
	narrowest = 2.94
)

// A world draws panels like the data from a fitted model.
type world struct {
	Request
	m *Model
	// errors has those of each part.
	errors []law.Joint
	// drawsSide says that realized measures come from a law of the model's, which the data need not follow.
	drawsSide bool
}

// newWorld resamples the model's residuals, which keeps their tails, unless ownLaw
// is true. A model with regimes, a copula or factors with laws has to draw those itself.
func (r Request) newWorld(m *Model, ownLaw bool) (*world, error) {
	w := &world{Request: r, m: m}
	for k, part := range m.fitted.parts {
		errors := model.ErrorsOf(part)
		if !ownLaw && model.OwnErrorsOf(part) == nil && model.RegimesOf(part.Filter()) == nil {
			z, err := simulation.WhiteResiduals(part.Filter(), m.fitted.panels[k])
			if err != nil {
				return nil, err
			}
			errors = law.Resampled{Rows: z}
		}
		w.errors = append(w.errors, errors)
		uses := side.UsesOf(m.estimator, m.fitted.panels[k].Names, r.Side)
		w.drawsSide = w.drawsSide || slices.ContainsFunc(uses, func(use side.Use) bool { return use.EachRow })
	}
	return w, nil
}

// draw gives every part the same draws, so that series that were fitted one by one
// resample the same days.
// Side data stay as they are, unless the model draws them.
func (w *world) draw(number int) (*panel.Panel, side.Set, error) {
	data, columns, parts := panel.New(w.Data.Names, w.Data.Rows()), w.Side, w.m.fitted.parts
	n := data.Series() / len(parts)
	for k, part := range parts {
		own := simulation.WorldOf(part, n, w.errors[k], stream.New(w.Seed, "bootstrap", number))
		var drawn side.Log
		for t := range data.Rows() {
			if err := own.Step(data.Row(t)[k*n:][:n], nil); err != nil {
				return nil, nil, err
			}
			drawn.Add(own.Side)
		}
		columns = columns.With(drawn.Columns(w.m.fitted.panels[k].Side)...)
	}
	return data, columns, nil
}

// refit calls use with the fits of some models to each panel, or with nil for a fit
// that failed. Use must be safe for concurrent use.
func (w *world) refit(ctx context.Context, models []*Model, use func(number int, fits []*fitted)) {
	work.Each(ctx, w.Bootstrap, func(number int) {
		if ctx.Err() != nil {
			return
		}
		again, fits, ctx := w.Request, make([]*fitted, len(models)), work.WithCache(ctx, &work.Cache{})
		var err error
		again.Data, again.Side, err = w.draw(number + 1)
		for k := 0; k < len(models) && err == nil; k++ {
			if f, err := again.fit(ctx, models[k].target, models[k].estimator); err == nil {
				fits[k] = &f
			}
		}
		use(number, fits)
	})
}

// bootstrap simulates each model for its own intervals, and as the null of the
// ratios against it.
func (r Request) bootstrap(ctx context.Context, result *Result) {
	for _, m := range result.Models {
		if why := m.unfitToDraw(); why != "" {
			m.warn("there is no bootstrap, because " + why)
			continue
		}
		for _, ownLaw := range []bool{false, true} {
			var ratios []*Ratio
			for k := range result.Ratios {
				if own := &result.Ratios[k]; own.small == m && own.test.OfLaws == ownLaw && !own.test.Hopeless {
					ratios = append(ratios, own)
				}
			}
			if ownLaw && ratios == nil {
				continue
			}
			if w, err := r.newWorld(m, ownLaw); err != nil {
				m.warn("there is no bootstrap, because " + err.Error())
			} else {
				w.run(ctx, ratios, !ownLaw)
			}
		}
	}
}

func (m *Model) unfitToDraw() string {
	switch part := m.fitted.parts[0]; {
	case !m.Converged:
		return "the fit did not converge"
	case m.brokeDown:
		return "the model's forecasts break down"
	case model.Bounds(part) == nil:
		return "this kind of model cannot draw panels"
	}
	return model.Untestable(m.fitted.parts[0])
}

func (w *world) run(ctx context.Context, ratios []*Ratio, intervals bool) {
	models := []*Model{w.m}
	for _, ratio := range ratios {
		models = append(models, ratio.large)
	}
	estimates, statistics := make([][]float64, w.Bootstrap), make([][]*float64, w.Bootstrap)
	w.refit(ctx, models, func(number int, fits []*fitted) {
		statistics[number] = make([]*float64, len(ratios))
		if fits[0] == nil {
			return
		}
		estimates[number] = fits[0].estimates()
		for k, large := range fits[1:] {
			if large != nil {
				statistics[number][k] = optional(2 * (large.logLikelihood() - fits[0].logLikelihood()))
			}
		}
	})
	if ctx.Err() != nil {
		return
	}
	if intervals {
		w.addIntervals(slices.DeleteFunc(estimates, func(own []float64) bool { return len(own) != len(w.m.Parameters) }))
	}
	for k, ratio := range ratios {
		var null []float64
		for _, own := range statistics {
			if own[k] != nil {
				null = append(null, *own[k])
			}
		}
		if ratio.Failed = w.Bootstrap - len(null); w.enough(ratio.large, "the ratio against "+ratio.Small, len(null)) {
			// Ratios within the optimiser's tolerance of each other are ties.
			ratio.P, ratio.Method = new(inference.SimulatedP(ratio.Statistic-1e-4, null)), "bootstrap"
		}
	}
}

// enough warns of failed refits, and reports whether the rest will do.
func (w *world) enough(m *Model, what string, done int) bool {
	failed := w.Bootstrap - done
	enough := float64(failed) <= mostFailed*float64(w.Bootstrap)
	if text := fmt.Sprintf("%d of the %d refits for %s failed", failed, w.Bootstrap, what); !enough {
		m.warn(text + ", which is too many for a bootstrap")
	} else if failed > 0 {
		m.warn(text + ", and are left out")
	}
	return enough
}

// addIntervals takes the refits' median less the estimate for the bias. The refits
// have that bias on top of the estimate's own, so their percentiles move back by
// twice as much.
func (w *world) addIntervals(refits [][]float64) {
	m := w.m
	if m.Bootstrap = (&Refits{w.Bootstrap, w.Bootstrap - len(refits)}); !w.enough(m, "the intervals", len(refits)) {
		return
	}
	bounds, values := m.fitted.bounds(), make([]float64, len(refits))
	for k := range m.Parameters {
		p := &m.Parameters[k]
		for j, refit := range refits {
			values[j] = refit[k]
		}
		slices.Sort(values)
		within, bounded := bounds[p.Name]
		if bounded && within[0] == within[1] {
			continue
		}
		bias, beyond := stat.Quantile(0.5, stat.Empirical, values, nil)-p.Estimate, max((len(values)+1)/40, 1)
		clip := func(x float64) float64 {
			if bounded {
				return min(max(x, within[0]), within[1])
			}
			return x
		}
		end := func(refit float64) float64 {
			if bounded && min(refit-within[0], within[1]-refit) <= 1e-9*math.Abs(refit) {
				return refit // without the bound they would go further
			}
			return clip(refit - 2*bias)
		}
		from, to := end(values[beyond-1]), end(values[len(values)-beyond])
		if w.drawsSide && p.SE != nil && to-from < narrowest**p.SE {
			m.warn("the bootstrap draws realized measures with less noise than the data show, so it gives no interval that " +
				"is much narrower than the robust standard errors allow")
		} else if from < to {
			p.Corrected = new(clip(p.Estimate - bias))
			p.Interval = &[2]float64{min(from, *p.Corrected), max(to, *p.Corrected)}
		}
	}
}

func (f *fitted) estimates() (values []float64) {
	for _, part := range f.parts {
		for _, p := range part.(interface{ Parameters() []estimators.Parameter }).Parameters() {
			values = append(values, p.Estimate)
		}
	}
	return values
}

func (f *fitted) logLikelihood() (sum float64) {
	for _, part := range f.parts {
		sum += part.(estimators.Summarizer).Summary().Value
	}
	return sum
}
