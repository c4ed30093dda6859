package model

import (
	"errors"
	"fmt"

	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/model/mean"
)

// Options are the keys that every parametric estimator takes.
type Options struct {
	Mean           string   `toml:"mean" oneof:"zero,constant,ar,arma,var" doc:"conditional mean"`
	Lags           int      `toml:"lags" in:"[1,50]" doc:"lags of the returns in an ar, arma or var mean (1 if not set)"`
	MALags         int      `toml:"ma_lags" in:"[1,20]" doc:"lags of the residuals in an arma mean (1 if not set)"`
	MeanRegressors []string `toml:"mean_regressors" doc:"side columns in the mean of each series"`
	KnownAhead     []string `toml:"known_ahead" doc:"side columns that are known before their own row, like a calendar dummy; any other enters with a lag"`
	Distribution   law.Name `toml:"distribution" doc:"distribution of the errors"`

	Fixed         map[string]float64 `toml:"fixed" doc:"parameters held at a value, by name; * matches any text"`
	Free          []string           `toml:"free" doc:"parameters that a pattern in fixed leaves alone"`
	Tied          [][]string         `toml:"tied" doc:"lists of parameters that share one value"`
	MaxIterations int                `toml:"max_iterations" in:"[1,1000000]" doc:"most steps of each search"`
}

// Defaults returns a constant mean and normal errors.
func Defaults() Options { return Options{Mean: mean.Constant, Distribution: law.NormalName} }

// lags returns those of the returns in the mean.
func (o *Options) lags() int {
	if o.Mean == mean.Zero || o.Mean == mean.Constant || o.Mean == "" {
		return 0
	}
	return max(o.Lags, 1)
}

func (o *Options) shockLags() int {
	if o.Mean != mean.ARMA {
		return 0
	}
	return max(o.MALags, 1)
}

// Skipped returns the first rows that stay out of the likelihood, if the dynamics need so many.
func (o *Options) Skipped(warmUp int) int { return max(o.lags(), warmUp) }

// ConstantMean reports whether μ is all of the mean.
func (o *Options) ConstantMean() bool { return o.Mean == mean.Constant && o.MeanRegressors == nil }

// Shaped reports whether the errors' law has parameters. In a model of several
// series it is then the joint t.
func (o *Options) Shaped() bool { return len(o.Distribution.Family().Shapes) > 0 }

// CheckJoint refuses a law that has no joint form. What names the model.
func (o *Options) CheckJoint(what string) error {
	if o.Distribution.Family().Spherical != nil {
		return nil
	}
	return fmt.Errorf(`distribution: %s is a law of one series, and %s needs a joint one; use "normal" or "t" here, `+
		`or give %[1]s to a model of one series or to margin_distribution`, o.Distribution, what)
}

// Check returns what Fit would say of the options, given only the names of the
// series and the number of rows. It is for an estimator's Prepare.
func Check(e Specifier, o *Options, names []string, rows int) error {
	if err := o.CheckJoint("a model of several"); err != nil && len(names) > 1 {
		return err
	}
	if o.Lags != 0 && o.lags() == 0 {
		return fmt.Errorf(`lags: a %s mean has none; set mean = "ar" or "var", or remove lags`, o.Mean)
	}
	if o.MALags != 0 && o.Mean != mean.ARMA {
		return errors.New(`ma_lags: only mean = "arma" has them; set that, or remove ma_lags`)
	}
	uses := o.SideColumns(nil, nil)
	if user, ok := e.(side.User); ok {
		uses = user.SideColumns(names, nil)
	}
	if err := o.checkSide(uses); err != nil {
		return err
	}
	if most := 50; o.Mean == mean.VAR && len(names) > most {
		return fmt.Errorf(`mean: a var carries at most %d series and there are %d; use mean = "ar"`, most, len(names))
	}
	if err := o.checkRows(len(names), rows); err != nil {
		return err
	}
	if o.Fixed == nil && o.Free == nil && o.Tied == nil {
		return nil
	}
	_, err := e.Specify(StandIn(names, uses, min(rows, 200+2*len(names)+o.neededRows(len(names)))))
	return err
}

// TooWide returns the error for a model that is asked to carry more than most
// series, or nil. Instead names a model that can.
func TooWide(what string, most, series int, instead string) error {
	if series <= most {
		return nil
	}
	return fmt.Errorf("%s carries at most %d series and there are %d; use %s, or choose fewer columns", what, most,
		series, instead)
}

// TooNarrow returns the error for a correlation model of one series, or nil.
func TooNarrow(what string, series int) error {
	if series >= 2 {
		return nil
	}
	return fmt.Errorf("%s needs at least 2 series and there is %d; give more series, or use garch for a single one",
		what, series)
}
