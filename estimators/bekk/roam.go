package bekk

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// firstRoams is the fewest further climbs that can tell one peak of a full BEKK from several.
const firstRoams = 4

// roamBudget limits the climbs of roam. Without a kernel they cost several times more, and a
// full BEKK's grow as n⁴.
func (l *layout) roamBudget() int {
	budgets := []int{2: 48, 3: 60, 4: 40, 5: 24}
	if l.form == full {
		budgets = []int{2: 80, 3: 200, 4: 80, 5: 30, 6: firstRoams}
	}
	if l.n >= len(budgets) {
		return 0
	}
	return budgets[l.n]
}

// roams reports whether the model is searched from random starts. Under a restriction most of
// those are inadmissible, and so are a full BEKK's under targeting.
func (l *layout) roams(restricted bool) bool {
	return l.roamBudget() > 0 && !restricted && (l.form != full || !l.targeted)
}

// A move returns a start, which may keep a part of a peak.
type move func(r *roamer, peak []float64) []float64

// roam climbs from further starts, and each new peak earns more. Peaks share much, so most starts are
// made from one that is known: in turn from the highest, and from one of the next few. How high a climb will
// end cannot be told from its first steps, so each is taken to its end.
func (f *likelihood) roam(ctx context.Context, best *summit, base []float64, known optim.Minima) {
	const runnersUp = 4
	r := f.newRoamer(ctx, base)
	effort, moves := r.effort(len(known)), cellwiseMoves
	switch f.form {
	case full:
		moves = fullMoves
	case factored:
		moves = factorMoves
	}
	ranked := slices.Clone(known)
	peaks := known.Explore(ctx, effort, func(k int) optim.Result {
		slices.SortStableFunc(ranked, func(a, b optim.Result) int { return cmp.Compare(a.F, b.F) })
		from := 0
		if k/len(moves)%2 == 1 {
			from = min(1+r.rng.IntN(runnersUp), len(ranked)-1)
		}
		end := best.try(ctx, f, moves[k%len(moves)](r, slices.Clone(ranked[from].X)), true)
		if end.Stop == optim.Converged {
			ranked = ranked.With(end)
		}
		return end
	})
	if f.form != full {
		f.rugged = f.rugged || manyPeaks(peaks, r.jumps())
		return
	}
	cutShort := peaks.Within(effort.Margin) > 1 && effort.Most < effort.First+effort.Each
	f.rugged = effort.Rugged(peaks) || cutShort
}

// effort says how many further starts the data call for, given the count of peaks seen so far.
func (r *roamer) effort(seen int) optim.Effort {
	effort, short := optim.Effort{Each: 8, Most: r.roamBudget(), Margin: 10}, len(r.rows) < manyRows
	switch {
	case r.form == full: // even a long sample's highest peak may draw one climb in twenty
		effort.First, effort.Each, effort.Margin = 3*len(fullMoves), 2*len(fullMoves), 25
	case slices.Max(r.doubts) >= variance.Outlier || seen > 1:
		effort.First = 12
	case short && r.form != scalar:
		effort.First = 4
	}
	if r.jumps() { // its peaks lie hundreds apart
		effort.Margin = math.Inf(1)
	}
	return effort
}

// A roamer draws starts. Its stream is fixed, so a fit depends on its data alone.
type roamer struct {
	*likelihood
	rng  *rand.Rand
	base []float64
	// covariance is that of the residuals at base, packed, and root its Cholesky factor.
	covariance, root []float64
	// doubts has the sign that each series' own GARCH shows.
	doubts []variance.Doubt
}

func (f *likelihood) newRoamer(ctx context.Context, base []float64) *roamer {
	f.centre(base)
	r := &roamer{likelihood: f, rng: rand.New(rand.NewPCG(0, 0)), base: base, covariance: slices.Clone(f.moments[news])}
	r.root = make([]float64, len(r.covariance))
	f.factor(r.root, intercept, r.covariance, singular)
	for i, e := range f.e {
		own := variance.Fit(ctx, variance.Plain(variance.GARCH), e, f.ownsMean(f.spec, i), f.spec.MaxIterations)
		r.doubts = append(r.doubts, own.Doubt())
	}
	return r
}

// jumps reports whether one row can decide the fit, as under the normal alone.
func (r *roamer) jumps() bool { return !r.heavy && slices.Contains(r.doubts, variance.Jump) }

// margin draws a GARCH for series i, whose memory may have any length. If the series jumps, every third
// one explains that by the shock before, which a far μ makes larger.
func (r *roamer) margin(i int) margin {
	if r.jumps() && r.doubts[i] == variance.Jump && r.rng.IntN(3) == 0 {
		return margin{0.15 * r.rng.NormFloat64(), 0.3 * r.rng.Float64(), 0.5 + 1.5*r.rng.Float64(), 0.8 * r.rng.Float64()}
	}
	beta := 1 - math.Pow(10, -3*r.rng.Float64())
	if r.rng.IntN(4) == 0 {
		beta = r.rng.Float64()
	}
	alpha := (1 - beta) * (0.1 + 0.8*r.rng.Float64())
	return margin{0.05 * r.rng.NormFloat64(), 1 - alpha - beta, alpha, beta}
}
