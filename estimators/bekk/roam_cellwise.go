package bekk

import (
	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/numeric/kernel"
)

// cellwiseMoves are those of a scalar or a diagonal BEKK, and factorMoves those of a DVEC.
var (
	cellwiseMoves = []move{(*roamer).redrawAll, (*roamer).redrawOne, (*roamer).redrawAll, (*roamer).redrawMost}
	factorMoves   = []move{
		func(r *roamer, peak []float64) []float64 { return r.decorrelate(r.redrawAll(peak)) },
		(*roamer).decorrelate,
		func(r *roamer, peak []float64) []float64 { return r.decorrelate(r.redrawOne(peak)) },
		(*roamer).redrawMost,
	}
)

func (r *roamer) redrawAll(peak []float64) []float64  { return r.redraw(peak, r.n) }
func (r *roamer) redrawMost(peak []float64) []float64 { return r.redraw(peak, r.n-1) }
func (r *roamer) redrawOne(peak []float64) []float64  { return r.redraw(peak, 1) }

// redraw gives new margins to so many series. In a diagonal BEKK, half of the starts also have signs of A at random.
func (r *roamer) redraw(peak []float64, count int) []float64 {
	margins := r.marginsAt(peak, r.base)
	for _, i := range r.rng.Perm(r.n)[:count] {
		margins[i] = r.margin(i)
	}
	if r.form == scalar {
		shared := r.margin(r.rng.IntN(r.n))
		for i := range margins {
			margins[i] = margin{r.margin(i).mu, shared.omega, shared.alpha, shared.beta}
		}
	}
	start := r.startAt(margins, r.base)
	if r.form == diagonal && !r.targeted && r.rng.IntN(2) == 0 {
		for i := range r.n {
			r.part(start[r.spec.First:], news)[i] *= float64(1 - 2*r.rng.IntN(2))
		}
	}
	return start
}

// decorrelate turns the rows of a DVEC's factors at random, which keeps each series' own weights.
func (r *roamer) decorrelate(theta []float64) []float64 {
	for term := 0; term < terms && r.has(term); term++ {
		factor, size := r.part(theta[r.spec.First:], term), r.rng.Float64()
		if term == memory {
			size *= size
		}
		for i := 1; i < r.n; i++ {
			row := factor[kernel.Packed(i, 0):][:i+1]
			norm := floats.Norm(row, 2)
			if !(norm > 0) {
				continue
			}
			for j := range row {
				row[j] += size * norm * r.rng.NormFloat64()
			}
			floats.Scale(norm/floats.Norm(row, 2), row)
		}
	}
	return theta
}
