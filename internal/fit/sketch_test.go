package fit

import (
	"math"
	"testing"

	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// The news impact is GJR's recursion by hand, and the fan's first step has the normal's quantiles.
func TestSketchOfAGJR(t *testing.T) {
	r := request(reference.Sample(t, "DAX"), 1, 1)
	r.History = true
	m := run(t, r, `kind="gjr"`)
	p := m.Parameters
	omega, alpha, gamma, beta := p[1].Estimate, p[2].Estimate, p[3].Estimate, p[4].Estimate
	h, news := m.Forecast[0].Covariance[0][0], m.Sketch.News[0]
	fittest.Within(t, "after -5", news.Y[0], math.Sqrt(omega+(alpha+gamma)*25*h+beta*h), 1e-9)
	fittest.Within(t, "after +5", news.Y[40], math.Sqrt(omega+alpha*25*h+beta*h), 1e-9)
	for k, z := range []float64{-2.326, -1.645, -0.674, 0.674, 1.645, 2.326} {
		fittest.Within(t, "fan", (m.Sketch.Fan[k][0]-m.Forecast[0].Mean[0])/math.Sqrt(h), z, 0.15)
	}
	points := m.Sketch.Quantiles[0]
	fittest.Within(t, "lowest quantile", points.X[0], math.Sqrt2*math.Erfinv(1/float64(r.Data.Rows())-1), 1e-6)
	fittest.Within(t, "highest quantile", points.X[len(points.X)-1], -points.X[0], 1e-6)
}
