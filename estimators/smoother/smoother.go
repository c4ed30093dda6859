// Package smoother registers the weighted averages of past cross products:
// ewma, moving-average and static.
package smoother

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/location"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// maxScored is the most series for which a likelihood is computed.
const maxScored = 50

// average is what both smoothers' dynamics share.
type average struct{ params []model.Param }

func (a average) Params() []model.Param { return a.params }
func (average) Limits() []optim.Limit   { return nil }

// fit sets the mean by least squares, and then maximises the likelihood in
// whatever else is free.
func fit(ctx context.Context, spec *model.Spec) (estimators.Model, error) {
	theta := spec.Start()
	if err := spec.LeastSquares(theta); err != nil {
		return nil, err
	}
	stages, outcome, rugged := spec.MeanStages, context.Cause(ctx), false
	if spec.Shaped() || spec.End > spec.First && !spec.Params[spec.First].Fixed() {
		if err := model.CheckRank(spec.Residuals(theta), "keep lambda fixed and the errors normal"); err != nil {
			return nil, err
		}
		stages = func() []model.Stage { return []model.Stage{spec.Joint()} }
		var stop optim.Stop
		stop, rugged = maximize(ctx, spec, theta)
		outcome = model.Outcome(ctx, "the smoother", stop)
	}
	fitted, err := spec.At(theta)
	if err = model.Worst(outcome, err, spec.CheckTies(stages)); model.Fatal(err) {
		return nil, err
	}
	if fitted.Untestable = model.Integrated; rugged {
		fitted.Warnings = append(fitted.Warnings, model.PeaksWarning(spec.Data.Names...)...)
	}
	if fitted.Stages = stages; spec.Data.Series() > maxScored {
		fitted.Criterion = func() (estimators.Criterion, float64) { return "", 0 }
		fitted.Warnings = []string{fmt.Sprintf("the likelihood of more than %d series is not computed, "+
			"since it inverts a matrix a row", maxScored)}
	}
	return fitted, err
}

// maximize searches from theta, and for one series with a constant mean also at other values of that.
func maximize(ctx context.Context, spec *model.Spec, theta []float64) (stop optim.Stop, rugged bool) {
	stage := spec.Joint()
	search := spec.NewSearch(ctx, stage, theta)
	defer search.Release()
	best := optim.Minimize(ctx, &search.Problem, search.Variables(theta))
	if spec.Data.Series() == 1 && spec.Mean == "constant" && spec.First == 1 && !spec.Params[0].Fixed() &&
		best.Stop != optim.Undefined {
		s := location.Search{Problem: &search.Problem, Family: spec.Distribution.Family(), Y: spec.Data.Values}
		s.Average, s.SD = stat.PopMeanStdDev(s.Y, nil)
		best, rugged = s.Climb(ctx, best)
	}
	model.Scatter(theta, stage.Own, search.Estimates(best.X))
	return best.Stop, rugged
}

func prepare(e model.Specifier, o *model.Options, estimated bool, s estimators.Setting) error {
	if estimated {
		if err := model.TooWide("a smoother fitted by likelihood", maxScored, len(s.Series),
			"a fixed lambda and normal errors"); err != nil {
			return err
		}
	}
	return model.Check(e, o, s.Series, s.Rows)
}
