package optim

import "context"

// roundOff goes on from a search that cusps have caught. It follows the minimum of the
// rounded objective as the width shrinks, which passes over the small minima that cusps
// make. It has converged if the search at the last width has.
func roundOff(ctx context.Context, p *Problem, caught Result) Result {
	follow := func(widths ...float64) Result {
		r := p.narrow(ctx, widths, caught.X)
		r.Iterations += caught.Iterations
		r.gain, r.curvature = caught.gain+(caught.F-r.F), caught.curvature
		return r
	}
	best := caught
	if r := follow(1e-1, 2e-2, 3e-3, 3e-4, 2e-5, 1e-6); r.Beats(best) {
		best = r
	}
	if best.Stop != Converged {
		if r := follow(3e-4, 2e-5, 1e-6); r.Beats(best) {
			best = r
		}
	}
	return best
}

// Sharpen finds the minimum next to start of a problem with cusps, which it rounds off too little to leave them.
func (p *Problem) Sharpen(ctx context.Context, start []float64) Result {
	return p.narrow(ctx, []float64{3e-4, 2e-5, 1e-6}, start)
}

// narrow follows the minimum of the rounded problem through some widths. The result has the exact value.
// Where that stalls, a rough variable may be at a kink of another kind, which is not rounded.
func (p *Problem) narrow(ctx context.Context, widths, start []float64) Result {
	var rough []int
	at := func(width float64) (*Problem, func()) {
		rounded, release := p.Rounded(width)
		rounded.Lower, rounded.Upper, rounded.Limits = p.Lower, p.Upper, p.Limits
		rounded.Rough, rounded.Rounded = rough, nil
		return rounded, release
	}
	r := Fade(ctx, at, widths, start)
	if rough = p.Rough; rough != nil && (r.Stop == Stalled || r.Stop == IterationLimit && p.MaxIterations == 0) {
		spent := r.Iterations
		r = Fade(ctx, at, widths[len(widths)-2:], r.X)
		r.Iterations += spent
	}
	r.F = p.Objective(r.X, nil, nil)
	return r
}
