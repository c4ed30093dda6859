package correlation

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/variance"
	"github.com/covlab/covlab/internal/numeric/formula"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

func init() {
	estimators.Register("deco", "dynamic equicorrelation: one correlation for all pairs (Engle and Kelly 2012)",
		func() estimators.Estimator {
			o := &deco{shared: defaults()}
			o.kind = o
			return o
		})
}

type deco struct {
	estimator
	shared
	Average string `toml:"average" oneof:"correlations,cells" doc:"average the corrected DCC's correlations, as published, or Q's cells before scaling them, at a cost linear in the series (correlations up to 50 series and cells above, if not set)"`
}

// maxAveraged is the most series whose correlations are each followed.
const maxAveraged = 100

func (o *deco) blueprint(series int) (*blueprint, error) {
	if o.Average == "cells" || o.Average == "" && series > maxDefault {
		b, err := o.shared.blueprint("deco", series, pooled{series})
		if err == nil {
			b.notes = append(b.notes, "the equicorrelation is the mean of Q's cells off the diagonal over the mean of "+
				"those on it, and not Engle and Kelly's mean of the correlations, whose cost grows as the pairs do")
		}
		return b, err
	}
	if err := model.TooWide(`average: "correlations"`, maxAveraged, series, `average = "cells"`); err != nil {
		return nil, err
	}
	inner := &scalar{corrected: true, news: noNews, shrinkage: "sample", method: "full"}
	b, err := o.shared.blueprint("deco", series, averaged{inner})
	if err == nil && b.joint && series > 2 {
		return nil, errors.New(`estimation: a joint fit cannot tell the target's cells from their mean; ` +
			`set average = "cells", or fit in two steps`)
	}
	return b, err
}

// averaged is the rule of Engle and Kelly (2012):
//
//	R[t] = (1 − ρ[t])·I + ρ[t]·ιι'
//
// where ρ[t] is the mean over all pairs of the corrected DCC's correlations.
type averaged struct{ inner *scalar }

func (r averaged) params(names []string) []model.Param {
	return model.Tag("deco", r.inner.params(names))
}
func (r averaged) limits() []optim.Limit { return r.inner.limits() }
func (averaged) features() []string      { return []string{"deco of correlations"} }
func (averaged) targeted() bool          { return true }
func (averaged) needsPilot() bool        { return false }

func (r averaged) persistence(theta []float64) []estimators.Parameter {
	return r.inner.persistence(theta)
}

func (r averaged) bind(theta, target []float64, paths []*variance.Path) (state, error) {
	inner, err := r.inner.start(theta, target, paths)
	if err != nil {
		return nil, err
	}
	return &averagedState{inner, meanCorrelation(inner.target, make([]float64, size(inner.target)))}, nil
}

func (r averaged) formula(theta model.Symbols, target targeter, paths []variance.Formula) (_, _ *formula.Expr) {
	f, n := r.inner.symbolic(theta, target, func(i int) variance.Formula { return paths[i] }), len(paths)
	var rows []*formula.Expr
	for i := 1; i < n; i++ {
		cells := make([]*formula.Expr, i)
		for j := range cells {
			cells[j] = f.cell(i, j).Mul(f.series(j).scale)
		}
		rows = append(rows, formula.Sum(cells...).Mul(f.series(i).scale))
	}
	return crossSectionOf(standardized(paths)).solve(formula.Sum(rows...).Scale(2 / float64(n*(n-1))))
}

func (averaged) estimate(ctx context.Context, step *secondStep) (optim.Stop, error) {
	stage := step.stageOf(step.likelihood(sampleTarget, step.known))
	step.stage = func() model.Stage { return step.stageOf(step.likelihood(sampleTarget, step.first.Path)) }
	return step.maximizeEquicorrelation(ctx, stage), nil
}

// maximizeEquicorrelation starts any parameters after a and b at the given values. It also
// spares the fit's likelihood the factorisation of a matrix in each row.
func (s *secondStep) maximizeEquicorrelation(ctx context.Context, stage model.Stage, further ...float64) optim.Stop {
	search := s.spec.NewSearch(ctx, stage, s.theta)
	defer search.Release()
	best := climbEdge(ctx, &search.Problem, s.scan(ctx, search, further...))[0]
	model.Scatter(s.theta, stage.Own, search.Estimates(best.X))
	s.criterion = func() (estimators.Criterion, float64) {
		return estimators.LogLikelihood, -best.F - floats.Sum(s.logScales())
	}
	return best.Stop
}

// A crossSection is all that an equicorrelation needs of a row of n series.
type crossSection struct {
	sum, squares *formula.Expr
	n            float64
}

func crossSectionOf(z []*formula.Expr) crossSection {
	return crossSection{formula.Sum(z...), formula.Dot(z, z), float64(len(z))}
}

// solve returns ln |R| and z'R⁻¹z. R has the eigenvalue 1 + (n−1)ρ along ι, and
// 1 − ρ across it.
func (c crossSection) solve(rho *formula.Expr) (logDet, distance *formula.Expr) {
	along, across := rho.Scale(c.n-1).Plus(1), rho.Complement()
	common := c.sum.Square().Scale(1 / c.n)
	return along.Log().Add(across.Log().Scale(c.n - 1)), common.Div(along).Add(c.squares.Sub(common).Div(across))
}

type averagedState struct {
	inner *scalarState
	level float64 // the mean of the target's correlations
}

func (s *averagedState) longRun() []float64                { return s.inner.target }
func (s *averagedState) update(row *variance.Standardizer) { s.inner.update(row) }
func (s *averagedState) clone() state                      { return &averagedState{s.inner.clone().(*scalarState), s.level} }

func (s *averagedState) scale(step int, h, covariance []float64) {
	next := meanCorrelation(s.inner.q, covariance[:len(h)])
	equicorrelate(covariance, h, s.level+math.Pow(s.inner.a+s.inner.b, float64(step-1))*(next-s.level))
}

// meanCorrelation returns that of all pairs in a packed covariance matrix. Scales
// is room for a row.
func meanCorrelation(packed, scales []float64) float64 {
	var sum float64
	for i := range scales {
		row := packed[kernel.Packed(i, 0):][:i+1]
		scales[i] = 1 / math.Sqrt(row[i])
		sum += scales[i] * kernel.Dot(row[:i], scales)
	}
	return 2 * sum / float64(len(scales)*(len(scales)-1))
}

// equicorrelate writes the covariances of series with variances h, which it
// overwrites, and one correlation.
func equicorrelate(covariance, h []float64, rho float64) {
	n, root := len(h), math.Sqrt(math.Abs(rho))
	for i, sd := range roots(h) {
		covariance[i] = root * sd
	}
	for i := n - 1; i >= 0; i-- { // the first row holds the factors, so it goes last
		row := covariance[i*n:][:n]
		kernel.Linear(row, 0, math.Copysign(covariance[i], rho), covariance[:n])
		row[i] = h[i] * h[i]
	}
}
