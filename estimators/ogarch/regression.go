package ogarch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/margin"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/optim"
)

// A regression is that of series i on the earlier ones, with GARCH errors. A
// constant mean is estimated with it; a mean with lags before it.
type regression struct {
	*triangular
	*residuals
	i int
}

func (d *triangular) estimate(ctx context.Context, spec *model.Spec, theta []float64) (*model.Fit, error) {
	n, e := len(d.names), newResiduals(spec, theta)
	moments, factor := make([]float64, n*n), make([]float64, n*n)
	for i, x := range e.columns {
		for j, y := range e.columns[:i+1] {
			moments[i*n+j] = kernel.Dot(x, y) / float64(len(x))
		}
	}
	if spec.Observations() <= n || model.Cholesky(factor, moments, n) < n {
		if err := model.CheckRank(spec.Residuals(theta), `use form = "principal" with fewer components than series`); err != nil {
			return nil, err
		}
	}
	var outcome error
	for i := range n {
		if stop := (regression{d, e, i}).solve(ctx, theta, factor); stop != optim.Converged || ctx.Err() != nil {
			if outcome = model.Worst(outcome, model.Outcome(ctx, "the factor of "+d.names[i], stop)); model.Fatal(outcome) {
				return nil, outcome
			}
		}
		e.keep(theta, i)
	}
	return &model.Fit{Spec: spec, Theta: theta, Family: "triangular ogarch", Features: d.Features(), Stages: func() (stages []model.Stage) {
		if spec.Mean != "constant" {
			stages = spec.MeanStages()
		}
		for i := range n {
			stages = append(stages, regression{d, e, i}.stage())
		}
		return stages
	}}, outcome
}

// parts returns the places in theta of the first of the variance's parameters,
// and of the first slope.
func (r regression) parts() (variance, slopes int) {
	return r.spec.First + r.i*r.Each(), r.spec.First + r.slopesAt(r.i)
}

// solve estimates the regression. Factor is the Cholesky factor of the
// residuals' second moments, which holds the answer of least squares.
func (r regression) solve(ctx context.Context, theta, factor []float64) optim.Stop {
	spec, i, n := r.spec, r.i, len(r.names)
	variance, slopes := r.parts()
	own, c, size := theta[variance:variance+r.Each()], theta[slopes:slopes+i], factor[i*n+i]
	if omega := &spec.Params[variance]; !omega.Fixed() {
		*omega = margin.Intercept(omega.Name, 0.05, size*size)
	}
	constant := spec.Mean == "constant" && !spec.Params[i].Fixed()
	restricted := spec.Restricted(model.Span(variance, variance+r.Each())) || spec.Restricted(model.Span(slopes, slopes+i))
	switch {
	case restricted:
	case i == 0 && constant:
		result := margin.Fit(ctx, r.Form, spec.Data.Column(0), true, spec.MaxIterations)
		theta[0] = result.Mu
		copy(own, result.Theta)
		return result.Stop
	case i == 0:
		result := margin.Fit(ctx, r.Form, r.columns[0], false, spec.MaxIterations)
		copy(own, result.Theta)
		return result.Stop
	case i == 1 && !constant && r.Kind == margin.GARCH:
		result := margin.Regression(ctx, r.columns[1], r.columns[0], spec.MaxIterations)
		c[0] = result.Mu
		copy(own, result.Theta)
		return result.Stop
	}

	for j := i - 1; j >= 0; j-- {
		c[j] = factor[i*n+j]
		for k := j + 1; k < i; k++ {
			c[j] -= factor[k*n+j] * c[k]
		}
		c[j] /= factor[j*n+j]
	}
	for j, p := range spec.Params[slopes : slopes+i] {
		if p.Fixed() {
			c[j] = p.Value
		}
	}
	f, _ := r.factor(theta)
	plain := slices.Clone(theta)
	plain[variance] = spec.Params[variance].Value
	copy(own, margin.Fit(ctx, r.Form, f, false, spec.MaxIterations).Theta)
	var starts [][]float64
	if restricted {
		starts = append(starts, plain)
	}
	if r.Kind == margin.GJR && !restricted { // so that GJR cannot end below GARCH
		gamma := spec.Params[variance+2]
		spec.Params[variance+2].Lower, spec.Params[variance+2].Upper = 0, 0
		garch := margin.Fit(ctx, margin.Form{Kind: margin.GARCH, Shocks: 1, Memory: 1}, f, false, spec.MaxIterations).Theta
		copy(plain[variance:], []float64{garch[0], garch[1], 0, garch[2]})
		spec.Maximize(ctx, r.stage(), plain)
		spec.Params[variance+2], starts = gamma, append(starts, plain)
	}
	return spec.Maximize(ctx, r.stage(), theta, starts...).Stop
}

// factor returns f[i] and its regressors.
func (r regression) factor(theta []float64) (f []float64, regressors [][]float64) {
	_, slopes := r.parts()
	f, regressors = slices.Clone(r.at(theta, r.i)), make([][]float64, r.i)
	for j := range regressors {
		regressors[j] = r.at(theta, j)
		floats.AddScaled(f, -theta[slopes+j], regressors[j])
	}
	return f, regressors
}

func (r regression) stage() model.Stage {
	variance, slopes := r.parts()
	stage := model.Stage{
		Name: "the factor of " + r.names[r.i], Uses: model.Span(0, (r.i+1)*r.spec.First/len(r.names)),
		Own:      append(model.Span(variance, variance+r.Each()), model.Span(slopes, slopes+r.i)...),
		Gradient: r.gradient,
		Rows: func(theta, dst []float64) bool {
			f, _ := r.factor(theta)
			for t, h := range r.trace(theta, f).h {
				dst[t] = -(math.Log(2*math.Pi*h) + f[t]*f[t]/h) / 2
			}
			return allFinite(dst)
		},
	}
	if r.spec.Mean == "constant" {
		stage.Own, stage.Uses = slices.Insert(stage.Own, 0, r.i), stage.Uses[:r.i]
	}
	return stage
}

// A path is a factor's variances, and what gave them.
type path struct {
	alpha, gamma, beta, square float64
	h                          []float64
}

func (r regression) trace(theta, f []float64) path {
	at, _ := r.parts()
	own := theta[at : at+r.Each()]
	p := path{alpha: own[1], beta: own[len(own)-1], square: kernel.Dot(f, f) / float64(len(f)), h: make([]float64, len(f))}
	if r.Kind == margin.GJR {
		p.gamma = own[2]
	}
	h := own[0] + (p.alpha+p.gamma/2+p.beta)*p.square
	for t, v := range f {
		p.h[t], h = h, own[0]+(p.alpha*v+p.gamma*margin.Negative(v))*v+p.beta*h
	}
	return p
}

// gradient is the stage's Gradient. It runs backward through the recursion, so
// that each slope costs one inner product. The information is the expected one,
// less the small part by which slopes move the variance.
func (r regression) gradient(theta, gradient, information []float64) float64 {
	f, regressors := r.factor(theta)
	p, rows := r.trace(theta, f), len(f)
	pull, logs := make([]float64, rows), kernel.NewBuffer(rows) // pull is the derivative in −f[t]
	var sum, later, omega, alpha, gamma, beta float64           // later is the derivative in h[t+1]
	for t := rows - 1; t >= 0; t-- {
		v, down, h := f[t], margin.Negative(f[t]), p.h[t]
		if !(h > 0 && h < math.MaxFloat64) {
			return math.Inf(-1)
		}
		z := v / h
		omega, alpha, gamma, beta = omega+later, alpha+later*v*v, gamma+later*v*down, beta+later*h
		pull[t], logs.Values[t] = z-2*later*(p.alpha*v+p.gamma*down), h
		sum, later = sum+z*v, (z*z-1/h)/2+p.beta*later
	}
	floats.AddScaled(pull, -2*later*(p.alpha+p.gamma/2+p.beta)/float64(rows), f)
	own := []float64{omega + later, alpha + later*p.square, gamma + later*p.square/2, beta + later*p.square}
	if r.Kind == margin.GARCH {
		own = slices.Delete(own, 2, 3)
	}
	first := len(gradient) - len(own) - r.i
	places := model.Span(first+len(own), len(gradient))
	if first == 1 {
		regressors, places = append(regressors, slices.Repeat([]float64{1}, rows)), append(places, 0)
	}
	copy(gradient[first:], own)
	for j, x := range regressors {
		gradient[places[j]] = kernel.Dot(x, pull)
	}
	if m := len(gradient); information != nil {
		clear(information)
		for j, x := range regressors {
			floats.DivTo(pull, x, p.h)
			for k, y := range regressors[:j+1] {
				cell := kernel.Dot(pull, y)
				information[places[j]*m+places[k]], information[places[k]*m+places[j]] = cell, cell
			}
		}
		p.inform(f, len(own), information[first*m+first:], m)
	}
	logs.Log()
	return -(sum + floats.Sum(logs.Values) + float64(rows)*math.Log(2*math.Pi)) / 2
}

// inform adds the expected information on the variance's n parameters to a
// block of a matrix.
func (p path) inform(f []float64, n int, block []float64, stride int) {
	slope := [4]float64{1, p.square, p.square, p.square / 2} // of h in ω, α, β and γ
	places := [4]int{0, 1, n - 1, 2}
	for t, v := range f {
		weight := 0.5 / (p.h[t] * p.h[t])
		for j, a := range slope[:n] {
			for k, b := range slope[:n] {
				block[places[j]*stride+places[k]] += weight * a * b
			}
		}
		for j, news := range [4]float64{1, v * v, p.h[t], v * margin.Negative(v)} {
			slope[j] = news + p.beta*slope[j]
		}
	}
}
