package variance

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/testkit/reference"
)

// The formula runs the two components as they are stated, so it owes nothing to the kernel's eigenvectors.
func TestComponentKernelIsTheFormulaWithoutAComponent(t *testing.T) {
	y := append([]float64(nil), reference.Sample(t, "DAX").Values...)
	average, sd := stat.PopMeanStdDev(y, nil)
	floats.AddConst(-average, y)
	floats.Scale(1/sd, y)
	j := &job{form: Plain(Component), y: y, constant: true}
	p, release := j.problem()
	defer release()
	stated := j.form.region(true, 0)
	defer j.form.differentiate(stated, j.form.searched(y), len(y), 0).Release()
	for _, x := range [][]float64{
		{0.01, 0.02, 0, 0.5, 0.98, 0.05}, {0.01, 0.002, 0.06, 0.9, 0.998, 0}, {0, 0.01, 0, 0.975, 0.99, 0},
	} {
		got, want := make([]float64, 43), make([]float64, 43)
		got[0], want[0] = p.Objective(x, got[1:7], got[7:]), stated.Objective(x, want[1:7], want[7:])
		for k := range got {
			if !(math.Abs(got[k]-want[k]) <= 1e-6*(1+math.Abs(want[k]))) {
				t.Errorf("at %v entry %d of the jet is %v, want %v", x, k, got[k], want[k])
			}
		}
		if x[componentAlpha] == 0 && got[1+componentBeta] != 0 {
			t.Errorf("at %v the slope in beta is %v", x, got[1+componentBeta])
		}
	}
}
