package smoother

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/shrink"
	"github.com/covlab/covlab/panel"
)

func init() {
	estimators.Register("static", "the training rows' covariance, shrunk (Ledoit and Wolf 2004, 2020)",
		func() estimators.Estimator { return &static{Target: "nonlinear-shrinkage"} })
}

// static is the usual benchmark of a portfolio: a mean and a covariance that do not move between fits.
type static struct {
	Target string `toml:"target" oneof:"sample,linear-shrinkage,nonlinear-shrinkage,identity" doc:"estimate of the matrix; identity gives every series the mean variance, so that the portfolio of minimum variance has equal weights"`
}

func (o *static) Prepare(s estimators.Setting) (estimators.Estimator, error) {
	return o, model.CheckRows(model.MinRows, s.Rows)
}

func (o *static) Fit(ctx context.Context, train *panel.Panel) (estimators.Model, error) {
	if err := model.CheckRows(model.MinRows, train.Rows()); err != nil {
		return nil, err
	}
	mean, _, err := model.Moments(train)
	if err != nil {
		return nil, err
	}
	n, residuals := train.Series(), make([]float64, len(train.Values))
	for t := range train.Rows() {
		floats.SubTo(residuals[t*n:][:n], train.Row(t), mean)
	}
	covariance, err := o.estimate(residuals, n)
	if err != nil {
		centred := &panel.Panel{Names: train.Names, Values: residuals}
		return nil, cmp.Or(model.CheckRank(centred, `set target = "linear-shrinkage"`), err)
	}
	return &constant{mean, covariance}, context.Cause(ctx)
}

func (o *static) estimate(residuals []float64, n int) ([]float64, error) {
	switch {
	case o.Target == "sample" || n == 1:
		return shrink.Moments(residuals, n), nil
	case o.Target == "linear-shrinkage":
		return shrink.Linear(residuals, n)
	case o.Target == "nonlinear-shrinkage":
		return shrink.Nonlinear(residuals, n)
	}
	identity := make([]float64, n*n)
	for i := range n {
		identity[i*n+i] = floats.Dot(residuals, residuals) / float64(len(residuals))
	}
	return identity, nil
}

// A constant forecast is its own model and filter.
type constant estimators.Forecast

func (c *constant) Filter() estimators.Filter { return c }
func (c *constant) Clone() estimators.Filter  { return c }
func (*constant) Observe([]float64)           {}

func (c *constant) Forecast(to *estimators.Forecast) {
	copy(to.Mean, c.Mean)
	copy(to.Covariance, c.Covariance)
}

func (c *constant) ForecastStep(_ int, to *estimators.Forecast) { c.Forecast(to) }

// Summary has no parameters and no likelihood, as the matrix is not chosen by one.
func (*constant) Summary() estimators.Summary { return estimators.Summary{} }
