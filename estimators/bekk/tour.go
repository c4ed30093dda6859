package bekk

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/work"
)

// A margin is the GARCH that one series follows, in units of its deviation. Mu is
// measured from the mean by least squares.
type margin struct{ mu, omega, alpha, beta float64 }

// near reports whether two margins are so alike that they lie under the same peak.
func (m margin) near(other margin) bool {
	ratio := func(x, y, floor float64) float64 { return (max(x, y) + floor) / (min(x, y) + floor) }
	samePersistence := ratio(1-m.beta, 1-other.beta, 0.005) < 3 && math.Abs(m.beta-other.beta) < 0.25
	sameSide := m.mu*other.mu > -0.01
	return samePersistence && sameSide && ratio(m.alpha, other.alpha, 0.02) < 4
}

// A series in doubt may have a peak in the company of others where it has none alone.
var (
	// landmarks have a low, a middling and a high persistence.
	landmarks = []margin{{0, 0.85, 0.12, 0.03}, {0, 0.2, 0.1, 0.7}, {0, 0.005, 0.01, 0.985}}
	// jumpLandmarks explain a jump by a drifting variance, or by the shocks before it.
	jumpLandmarks = []margin{
		{0, 0.0005, 0.0005, 0.999}, {0.15, 0.3, 0.68, 0.02}, {-0.15, 0.3, 0.68, 0.02}, {0, 0.02, 0.2, 0.78},
	}
)

// A tour tries, for each series, the margins at which the likelihood may peak.
type tour struct {
	// stops has each series' own GARCH peaks, the highest first, and then any landmarks.
	stops [][]margin
	// doubtful lists the series that have landmarks.
	doubtful []int
	// together says that all series share their weights, jumps that one has a jump, and strays that one's level moves.
	together, jumps, strays bool
	// climbs is how many more it may take, and ends holds where those so far have ended.
	climbs int
	ends   optim.Minima
}

// ownsMean reports whether series i has a constant mean that the likelihood estimates.
func (l *layout) ownsMean(spec *model.Spec, i int) bool {
	return spec.Mean == "constant" && !l.targeted && !spec.Params[i].Fixed()
}

// newTour fits each series alone, under the model's law. Base has the mean by least
// squares. A series gets landmarks if its doubt is at least the given one.
func (l *layout) newTour(ctx context.Context, spec *model.Spec, base []float64, least variance.Doubt) *tour {
	t, form := &tour{together: l.form == scalar, climbs: l.budget()}, variance.Plain(variance.GARCH)
	if l.heavy {
		form.Law = spec.Distribution
	}
	residual := work.Borrow(spec.Observations())
	defer residual.Return()
	for i := 0; i < l.n && t.climbs > 0; i++ {
		spec.WriteResidual(residual.Values, base, i)
		own := variance.Fit(ctx, form, residual.Values, l.ownsMean(spec, i), spec.MaxIterations)
		var stops []margin
		for _, x := range own.Peaks() {
			stops = append(stops, margin{x[0], x[1], x[2], x[3]})
		}
		if own.Doubt() >= least {
			stops, t.doubtful = append(stops, landmarks...), append(t.doubtful, i)
		}
		if own.Doubt() == variance.Jump && !l.heavy {
			stops, t.jumps = append(stops, jumpLandmarks...), true
		}
		t.stops, t.strays = append(t.stops, stops), t.strays || own.Strays()
	}
	return t
}

// manyRows is the length from which a series' persistence in the company of others is seldom in doubt.
const manyRows = 2500

// unseat gives the most persistent series a stop at a short memory. The covariances of a diagonal BEKK
// get their persistence from the series, and there is often a peak at which the others supply it.
func (t *tour) unseat(margins []margin) {
	most := slices.MaxFunc(margins, func(a, b margin) int { return cmp.Compare(a.beta, b.beta) })
	i := slices.Index(margins, most)
	t.stops[i] = append(t.stops[i], margin{0, 0.45, 0.17, 0.38})
}

// budget limits a tour's climbs, each of which costs at least in proportion to n². The DVEC
// costs ten times more, and starts from a diagonal fit that has had its tour. So does the full
// BEKK, whose further peaks come from its spillovers, and are left to roam.
func (l *layout) budget() int {
	if l.form > full {
		return 54 / (l.n * l.n)
	}
	return max(2, 540/(l.n*l.n))
}

// run climbs with every series at its own highest peak, and then moves one series at a time
// to each of its stops, until none helps. It skips starts that are near the best fit so far,
// so that most panels need no climb. Climb returns its end, and the best fit's margins.
func (t *tour) run(first optim.Result, best []margin, climb func(start []margin) (optim.Result, []margin)) {
	const newPeak = 0.01 // the least rise that marks one
	var tried [][]margin
	t.ends = optim.Minima{first}
	visit := func(start []margin) (rose bool) {
		near := func(other []margin) bool { return slices.EqualFunc(start, other, margin.near) }
		if t.climbs == 0 || near(best) || slices.ContainsFunc(tried, near) {
			return false
		}
		t.climbs, tried = t.climbs-1, append(tried, start)
		end, margins := climb(start)
		if best = margins; end.Stop != optim.Converged {
			return false
		}
		rose = end.F < t.ends[0].F-newPeak
		t.ends = t.ends.With(end)
		return rose
	}
	if !t.together && t.climbs > 0 {
		var highest []margin
		for _, stops := range t.stops {
			highest = append(highest, stops[0])
		}
		visit(highest)
	}
	for again := true; again; {
		again = false
		for i, stops := range t.stops {
			for _, stop := range stops {
				again = visit(t.moved(best, i, stop)) || again
			}
		}
	}
}

func (t *tour) rugged() bool { return t.strays || manyPeaks(t.ends, t.jumps) }

// manyPeaks reports whether several peaks lie close, or a jump has made a second, which often means many.
func manyPeaks(peaks optim.Minima, jumps bool) bool {
	const near = 5
	return jumps && len(peaks) > 1 || peaks.Within(near) > 2
}

// moved returns the margins with series i at a stop.
func (t *tour) moved(margins []margin, i int, stop margin) []margin {
	margins = slices.Clone(margins)
	for j := 0; j < len(margins) && t.together; j++ {
		margins[j] = margin{0, max(1-stop.alpha-stop.beta, stop.omega), stop.alpha, stop.beta}
	}
	margins[i] = stop
	return margins
}

// weights returns α and β for a start. Neither is zero, where its root has no slope,
// and under targeting their sum is below 1.
func (m margin) weights(targeted bool) (alpha, beta float64) {
	alpha, beta = max(m.alpha, 2*faint), max(m.beta, 2*faint)
	if targeted {
		shrink := min((1-faint)/(alpha+beta), 1)
		return shrink * alpha, shrink * beta
	}
	if alpha > m.alpha {
		beta = min(beta, 1-alpha)
	}
	return alpha, beta
}
