package inference

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/numeric/kernel"
)

// A Loss is one forecast's loss on each row.
type Loss struct {
	Values []float64
	// Jumps is nil unless the loss is that of a tail. It has what a hit would add
	// to each row's loss, times the long-run deviation of the hits. A short sample
	// may have next to no hits, and the differences between forecasts then look far
	// steadier than they are. The jumps say how much they must be taken to vary.
	Jumps []float64
	// Bounded says that the loss has no long tail.
	Bounded bool
	// Days is the number of rows behind the values, if each is the mean of several.
	Days int
}

// A Tail is a forecast of the quantiles at a level, with what then came.
type Tail struct {
	Returns, ValueAtRisk []float64
	// Shortfall is nil where it is not needed.
	Shortfall []float64
	Level     float64
	// Horizon is 1 unless the periods overlap, and Cumulative says that they are sums.
	Horizon    int
	Cumulative bool
}

// floorHits is the most expected hits, or clusters of them, that the jumps stand for.
// A sample with more shows enough of them itself.
const floorHits = 7

// floorShare returns the share of the expected events of a probability that floorHits are.
func (t Tail) floorShare(p float64) float64 {
	return min(floorHits*t.usualClustering()/(p*float64(len(t.Returns))), 1)
}

// hitSD returns the long-run deviation of a right forecast's hits, or of floorHits of them.
func (t Tail) hitSD() float64 {
	return math.Sqrt(t.floorShare(t.Level) * t.Level * (1 - t.Level) * t.usualClustering())
}

// TickJumps writes and returns the Jumps of the tick loss, less a part that all forecasts share.
func (t Tail) TickJumps(jumps []float64) []float64 {
	kernel.Linear(jumps, 0, t.hitSD(), t.ValueAtRisk)
	return jumps
}

// JointJumps does so for the FZ0 loss. Its jump is (v − r)/(level·|s|), which
// moves with v/s and, for a return near the shortfall, with −ln |s|.
func (t Tail) JointJumps(jumps []float64) []float64 {
	scale := t.hitSD() / t.Level
	for k, v := range t.ValueAtRisk {
		jumps[k] = -scale * (v/t.Shortfall[k] + math.Log(-t.Shortfall[k]))
	}
	return jumps
}

// FewestRows is the least that a comparison of losses needs, in separate periods.
const FewestRows = 10

// roundoff is the relative size below which losses count as the same.
const roundoff = 1e-12

// A summary is what comparisons need of one loss.
type summary struct {
	Loss
	mean, size float64
	transforms []float64
}

func summarize(losses []Loss, horizon int) ([]summary, error) {
	var all []summary
	for _, loss := range losses {
		rows := len(loss.Values)
		if rows < FewestRows*horizon {
			return nil, fmt.Errorf("too few rows to compare losses: %d needed, %d found", FewestRows*horizon, rows)
		}
		s := summary{loss, stat.Mean(loss.Values, nil), math.Sqrt(kernel.Dot(loss.Values, loss.Values)), nil}
		if s.size-s.size != 0 {
			return nil, errors.New("a loss is not finite")
		}
		s.transforms = cosines(loss.Values, waves(rows, horizon))
		all = append(all, s)
	}
	return all, nil
}

// versus returns the normal score of the test that two losses have the same mean.
// It is positive if s has the higher one.
func (s summary) versus(other summary) float64 {
	gap := (s.mean - other.mean) * math.Sqrt(float64(len(s.Values)))
	if math.Abs(gap) <= roundoff*s.size {
		return 0
	}
	var p float64
	if s.Jumps == nil && !s.Bounded {
		low, high := math.Inf(1), math.Inf(-1)
		for t, loss := range s.Values {
			if d := loss - other.Values[t]; d < low || d > high {
				low, high = min(low, d), max(high, d)
			}
		}
		gap /= skewFactor(s.mean-other.mean, low, high)
	}
	transforms := floats.SubTo(make([]float64, len(s.transforms)), s.transforms, other.transforms)
	if floats.Norm(transforms, 2) > 0 {
		p = newMixture(transforms, priorFor(s.Loss)).beyond(gap)
	}
	if s.Jumps != nil && other.Jumps != nil {
		p = max(p, normalP(gap*math.Sqrt(float64(len(s.Jumps)))/floats.Distance(s.Jumps, other.Jumps, 2)))
	}
	return math.Copysign(normalScore(p), gap)
}

// mostSkewFactor keeps a steady lead from being explained away.
const mostSkewFactor = 3

// skewFactor returns by how much the spread of some differences understates the one
// that they would have if their mean were 0. A difference of losses often has a long
// tail and a hard bound. A calm sample then has both its mean and its spread shrink
// towards the bound. Under changing variances the spread does so about as the square
// of the mean's distance from it. The factor undoes that, as far as the bound on the
// mean's side is nearer than the other extreme.
func skewFactor(mean, low, high float64) float64 {
	near, far := mean-low, high-mean
	if mean > 0 {
		near, far = far, near
	}
	if !(near > 0 && near < far) {
		return 1
	}
	return min(math.Pow(1+(1-near/far)*math.Abs(mean)/near, 2), mostSkewFactor)
}

// DieboldMariano is the two-sided test of equal mean loss, with a long-run
// variance that follows the persistence of the difference. Its statistic is the
// normal score of its p-value, and is negative if a has the lower mean.
func DieboldMariano(a, b Loss, horizon int) (Test, error) {
	both, err := summarize([]Loss{a, b}, horizon)
	if err != nil {
		return Test{}, err
	}
	z := both[0].versus(both[1]) + 0 // no −0
	return Test{z, normalP(z)}, nil
}

// ConditionalBound is the test of Giacomini and White on losses of this tail, with
// neither of its two variances below what the jumps imply. It is to be used where it
// is the weaker. The second variance rests on hits that follow hits, which stay few
// far longer than the hits do.
func (t Tail) ConditionalBound(a, b Loss) Test {
	all := floats.SubTo(make([]float64, len(a.Values)), a.Values, b.Values)
	d, past := all[t.Horizon:], slices.Clone(all[:len(all)-t.Horizon])
	jumps := floats.SubTo(make([]float64, len(d)), a.Jumps[t.Horizon:], b.Jumps[t.Horizon:])
	weights := floats.MulTo(make([]float64, len(d)), jumps, jumps)
	if !(floats.Sum(weights) > 0) {
		return Test{math.Inf(1), 0}
	}
	part := func(d, jumps []float64, floor float64) float64 {
		return math.Pow(floats.Sum(d), 2) / max(kernel.Dot(d, d), floor*kernel.Dot(jumps, jumps))
	}
	statistic, size := part(d, jumps, 1), floats.Norm(past, 2)
	if floats.AddConst(-stat.Mean(past, weights), past); floats.Norm(past, 2) <= 1e-5*size {
		return Test{statistic, normalP(math.Sqrt(statistic))}
	}
	floats.Mul(jumps, past)
	floats.Mul(past, d)
	statistic += part(past, jumps, t.floorShare(t.Level*t.Level)/t.floorShare(t.Level))
	return Test{statistic, math.Exp(-statistic / 2)}
}

// Blocks returns the means of so many runs of rows, as a loss of its own.
func (l Loss) Blocks(count int) (blocks Loss) {
	rows := len(l.Values)
	if blocks.Values = make([]float64, 0, count); l.Jumps != nil {
		blocks.Jumps = make([]float64, 0, count)
	}
	for k := range count {
		from, to := k*rows/count, (k+1)*rows/count
		if blocks.Values = append(blocks.Values, stat.Mean(l.Values[from:to], nil)); l.Jumps != nil {
			blocks.Jumps = append(blocks.Jumps, stat.Mean(l.Jumps[from:to], nil)/math.Sqrt(float64(to-from)))
		}
	}
	return blocks
}
