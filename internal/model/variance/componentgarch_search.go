package variance

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numeric/optim"
)

// The places of the component GARCH's variables.
const (
	componentAlpha = 2 + iota
	componentBeta
	componentRho
	componentPhi
)

func (componentGARCH) search(ctx context.Context, j *job) []optim.Result {
	p, release := j.problem()
	defer release()
	garch := j.nested(j.form.as(GARCH)).maxima[0]
	peaks := optim.Minima(nil).From(ctx, p, componentStarts(garch)...)
	// With α = 0 the permanent component is that GARCH.
	same := slices.Concat(garch[:2], []float64{0, garch[2], garch[2] + garch[3], garch[2]}, garch[4:])
	peaks = peaks.With(j.overtake(ctx, p, peaks[0], same))
	j.doubt = j.nested(Plain(GARCH)).doubt
	s := &componentSearch{job: j, p: p.Joining(peaks...), lowest: peaks[0].F}
	peaks = s.trend(ctx, peaks, garch)
	x := peaks[0].X
	missing := min(x[componentAlpha], x[componentBeta]-x[componentPhi], x[componentPhi]) < 1e-6
	if j.doubt > NoDoubt || len(peaks) > 1 || missing || len(j.y) < shortSample {
		peaks = s.explore(ctx, peaks)
	}
	return peaks[:1]
}

// A componentSearch makes the further climbs of a component GARCH.
type componentSearch struct {
	*job
	p *optim.Problem
	// lowest is the best value so far, and screened has the points that climbs have gone on from.
	lowest   float64
	screened []optim.Result
}

// climb takes a few steps with some variables held. It goes on with all of them free, unless the steps
// have stayed far down, or have led to where earlier ones did.
func (s *componentSearch) climb(ctx context.Context, x []float64, steps int, held ...int) optim.Result {
	holding := s.p
	for _, i := range held {
		holding = holding.Holding(i, x[i])
	}
	ahead := optim.Rank(ctx, holding, steps, x)[0]
	repeats := slices.ContainsFunc(s.screened, func(r optim.Result) bool {
		sameDecays := r.X[componentBeta] == ahead.X[componentBeta] && r.X[componentRho] == ahead.X[componentRho]
		return sameDecays && math.Abs(r.F-ahead.F) < 0.02
	})
	if repeats || !s.ruledByJump() && ahead.F > s.lowest+s.basinMargin() {
		return optim.Result{Stop: optim.Undefined}
	}
	r := optim.Minimize(ctx, s.p, ahead.X)
	s.lowest, s.screened = min(s.lowest, r.F), append(s.screened, ahead)
	return r
}

// trend adds the peaks at φ = 0, where the permanent component is a smooth path from the first variance, and
// the transitory one is all of the GARCH. The path may last through the sample, or fade early in it.
func (s *componentSearch) trend(ctx context.Context, known optim.Minima, garch []float64) optim.Minima {
	spans := [...]float64{1, 0.1}
	return known.Explore(ctx, optim.Effort{First: len(spans), Most: len(spans)}, func(n int) optim.Result {
		rate := min(1/(spans[n]*float64(len(s.y))), 0.5)
		shrink := min((1-2*rate)/max(garch[2]+garch[3], 1e-3), 1)
		x := slices.Concat(garch[:1], []float64{rate / 2, shrink * garch[2], shrink * garch[3], 1 - rate, 0}, garch[4:])
		return s.climb(ctx, x, 5, componentPhi)
	})
}

// explore climbs from starts that are spread over β and ρ, and then from the best fit with other values of β.
func (s *componentSearch) explore(ctx context.Context, known optim.Minima) optim.Minima {
	const steps = 3
	decays := [...][2]float64{
		{0.05, 0.93}, {0.96, 0.998}, {0.02, 0.99}, {0.3, 0.97}, {0.99, 0.9995}, {0.75, 0.9999}, {0.02, 0.6}, {0.85, 0.98},
	}
	effort := optim.Effort{First: len(decays), Each: len(decays) / 2, Most: 2 * len(decays), Margin: 2}
	if s.doubt >= Outlier {
		effort.Most, effort.Margin = 4*len(decays), 10
	}
	if s.ruledByJump() {
		effort.Margin = math.Inf(1)
	}
	level, shape := math.Pow(s.deviation(), 2), slices.Clone(s.form.shape(known[0].X))
	peaks := known.Explore(ctx, effort, func(n int) optim.Result {
		u, beta, rho := optim.Spread(n, 3), decays[n%len(decays)][0], decays[n%len(decays)][1]
		alpha, phi := min(rho-beta, 0.2)*(0.2+0.7*u[0]), min(beta, 0.1, 3*(1-rho))*toBounds(u[1])
		x := append([]float64{0, level * (1 - rho), alpha, beta, rho, phi}, shape...)
		if s.ruledByJump() {
			x[0], x[componentAlpha] = farMean*(2*u[2]-1), (rho-beta)*u[0]
		}
		return s.climb(ctx, x, steps, componentBeta, componentRho)
	})
	for before := math.Inf(1); peaks[0].F < before-1e-3 && ctx.Err() == nil; {
		starts := s.otherDecays(peaks[0].X)
		before = peaks[0].F
		peaks = peaks.Explore(ctx, optim.Effort{First: len(starts), Most: len(starts)}, func(n int) optim.Result {
			return s.climb(ctx, starts[n], steps, componentBeta)
		})
	}
	s.rugged = effort.Rugged(peaks)
	return peaks
}

// otherDecays returns a peak with β at its least, where the transitory component lasts one row. If that
// component is absent, β is arbitrary, so the starts are those values of it at which α would rise.
func (s *componentSearch) otherDecays(peak []float64) (starts [][]float64) {
	rho, phi := peak[componentRho], peak[componentPhi]
	with := func(beta float64) []float64 {
		x := slices.Clone(peak)
		x[componentBeta] = beta
		return x
	}
	if peak[componentAlpha] > 0 {
		return [][]float64{with(phi)}
	}
	if s.doubt >= Outlier { // the row after an outlier can hide that rise at first
		brief := with(phi)
		brief[componentAlpha] = min(0.1, (rho-phi)/2)
		starts = append(starts, brief)
	}
	gradient := make([]float64, len(peak))
	hessian := make([]float64, len(peak)*len(peak))
	for _, share := range [...]float64{0, 0.3, 0.6, 0.8, 0.9, 0.97} {
		x := with(phi + share*(rho-phi))
		if s.p.Objective(x, gradient, hessian); gradient[componentAlpha] < 0 {
			starts = append(starts, x)
		}
	}
	return starts
}

// componentStarts splits the variables of a GARCH: into a brief component and itself, into
// itself and a lasting one, and into two that lie close.
func componentStarts(garch []float64) [][]float64 {
	alpha, persistence := min(max(garch[2], 0.02), 0.2), min(garch[2]+garch[3], 0.998)
	point := func(alpha, beta, rho, phi float64) []float64 {
		return slices.Concat(garch[:1], []float64{1 - rho, alpha, beta, rho, phi}, garch[4:])
	}
	return [][]float64{
		point(0.06, 0.4, max(persistence, 0.97), 0.6*min(alpha, 0.06)),
		point(0.7*alpha, min(max(persistence, 0.7), 0.96)-0.7*alpha, 0.997, 0.012),
		point(0.4*alpha, 0.87, 0.993, 0.6*min(alpha, 0.06)),
	}
}

func (componentGARCH) guesses() [][]float64 { return componentStarts([]float64{0, 0.05, 0.07, 0.88}) }
