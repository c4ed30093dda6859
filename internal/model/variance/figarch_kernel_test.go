package variance

import (
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// wholeJet returns a problem's value, gradient and Hessian in one slice.
func wholeJet(p *optim.Problem, x []float64) []float64 {
	m := len(x)
	all := make([]float64, 1+m+m*m)
	all[0] = p.Objective(x, all[1:1+m], all[1+m:])
	return all
}

// The stated formulas convolve each lag, and run the two components as they are. They owe nothing
// to the kernels or to FIGARCH's tables.
func TestSearchesOfLongMemoryHaveTheStatedLikelihood(t *testing.T) {
	s, _ := unitSeries(reference.Sample(t, "DAX").Values[:1203])
	for kind, points := range map[string][][]float64{
		FIGARCH:   {{0.03, 0.05, 0.2, 0.5, 0.4}, {-0.02, 0.01, 0.05, 0.9, 1}, {0.01, 0.02, 0.97, 0.9, 0}},
		Component: {{0.01, 0.02, 0.06, 0.7, 0.98, 0.03}},
	} {
		for _, name := range law.NormalName.Choices() {
			f := Plain(kind).under(law.Name(name).Family())
			p, release := (&job{form: f, y: s.values, constant: true}).problem()
			stated := f.region(true, 0)
			program := f.differentiate(stated, f.searched(s.values), s.rows, 1e-10)
			for _, x := range points {
				x = f.withShape(slices.Clone(x))
				got, want := wholeJet(p, x), wholeJet(stated, x)
				for k := range got {
					if !(math.Abs(got[k]-want[k]) <= 1e-7*(1+math.Abs(want[k]))) {
						t.Errorf("%s %s at %v: entry %d of the jet is %v, want %v", kind, name, x, k, got[k], want[k])
					}
				}
			}
			release()
			program.Release()
		}
	}
}

// The reference is the barrier's own differences.
func TestBarrierHasItsDerivatives(t *testing.T) {
	const step = 1e-6
	x := []float64{0.3, 0.55, 0.4}
	jet := weightBarrier(x)
	for i := range x {
		above, below := slices.Clone(x), slices.Clone(x)
		above[i], below[i] = x[i]+step, x[i]-step
		up, down := weightBarrier(above), weightBarrier(below)
		for j := range i + 2 { // the value, and the slopes up to i
			got, want := jet[1+i], (up[j]-down[j])/(2*step)
			if j > 0 {
				got = jet[3+i*(i+1)/2+j]
			}
			if !(math.Abs(got-want) < 1e-5*math.Abs(want)) {
				t.Errorf("entry %d has the slope %v in variable %d, want %v", j, got, i, want)
			}
		}
	}
}
