package bekk

import (
	"context"
	"errors"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/panel"
)

func (v variant) fit(ctx context.Context, o *model.Options, train *panel.Panel) (estimators.Model, error) {
	spec, err := v.specify(o, train)
	if err != nil {
		return nil, err
	}
	l, theta := spec.Dynamics.(*layout), spec.Start()
	if !isPair(spec, l) {
		return nil, errors.New("bekk fits the targeted scalar and diagonal forms of two series with normal errors")
	}
	if err := spec.LeastSquares(theta); err != nil {
		return nil, err
	}
	e := spec.Residuals(theta)
	p := sharedPair(ctx, e, o.MaxIterations)
	if p.collinear() {
		if err := model.CheckRank(e, "use ewma"); err != nil {
			return nil, err
		}
	}
	if err = model.Outcome(ctx, v.name(), p.estimate(ctx, v.form, theta[spec.First:])); model.Fatal(err) {
		return nil, err
	}
	return &model.Fit{Spec: spec, Theta: theta, Targets: 3, Family: "bekk", Features: v.features(), Stages: spec.MeanStages,
		Recursion: l.system(theta[spec.First:], p.moments[:], nil).from(p.moments[:])}, err
}
