// Package external is the estimator kind command: a program in any language
// that fits and forecasts over the JSON-lines protocol of docs/protocol.md.
package external

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/panel"
)

func init() {
	estimators.Register("command", "a program of your own, in any language; needs --allow-commands",
		func() estimators.Estimator {
			return &command{Forecasts: "covariance", Timeout: 600}
		})
}

type command struct {
	Command    []string    `toml:"command" doc:"the program and its arguments, run in the study's folder without a shell"`
	About      string      `toml:"about" doc:"what the program is, which reports show in place of its command"`
	Forecasts  string      `toml:"forecasts" oneof:"covariance,variance,quantile" doc:"what it forecasts: the panel's covariances, or one portfolio's variance or VaR"`
	Options    *conf.Value `toml:"options" doc:"a table that is passed on to the program"`
	Timeout    float64     `toml:"timeout" in:"(0,1000000]" doc:"seconds that the program may take over each answer"`
	KnownAhead []string    `toml:"known_ahead" doc:"side columns that are known before their own row, like a calendar dummy"`

	levels  []float64
	horizon int
}

func (c *command) Target() estimators.Target {
	switch c.Forecasts {
	case "variance":
		return estimators.Variance
	case "quantile":
		return estimators.Quantile
	}
	return estimators.Covariance
}

// SideColumns implements side.User. The program is sent every column that fits the returns.
func (c *command) SideColumns(_, available []string) (uses []side.Use) {
	for _, name := range c.KnownAhead {
		uses = append(uses, side.Use{Key: "known_ahead", Name: name, Ahead: true})
	}
	for _, name := range available {
		if !slices.Contains(c.KnownAhead, name) {
			uses = append(uses, side.Use{Key: side.Every, Name: name})
		}
	}
	return uses
}

func (c *command) Prepare(s estimators.Setting) (estimators.Estimator, error) {
	switch {
	case len(c.Command) == 0 || c.Command[0] == "":
		return nil, errors.New(`command: there is no program; write a list such as ["python3", "mine.py"]`)
	case c.Options != nil && c.Options.Kind != conf.Table:
		return nil, fmt.Errorf("options: found %.40s; write a table such as { lambda = 0.94 }", c.Options)
	case c.Target() == estimators.Quantile && s.Horizon > 1:
		return nil, errors.New("forecasts: quantiles are forecast only one step ahead; set the horizon to 1")
	}
	// A relative path starts from the study's folder, which only Fit knows.
	if program := c.Command[0]; filepath.IsAbs(program) || filepath.Base(program) == program {
		if _, err := exec.LookPath(program); err != nil {
			return nil, fmt.Errorf("command: the program %q cannot be run (%w); "+
				`give each argument on its own, as in ["python3", "mine.py"], `+
				`and write "./name" for a program in the study's folder`, program, errors.Unwrap(err))
		}
	}
	prepared := *c
	prepared.levels, prepared.horizon = slices.Clone(s.Levels), s.Horizon
	return &prepared, nil
}

func (c *command) Fit(ctx context.Context, train *panel.Panel) (estimators.Model, error) {
	children, allowed := ctx.Value(poolKey{}).(*pool)
	switch {
	case !allowed:
		return nil, errors.New("this estimator starts a program; if you trust it, add --allow-commands")
	case train.Rows() == 0:
		return nil, errors.New("there are no rows to fit")
	}
	m := &model{
		command: c, pool: children,
		train: &panel.Panel{Names: train.Names, Dates: train.Dates, Values: slices.Clone(train.Values), Side: train.Side},
		shape: shape{target: c.Target(), series: train.Series(), levels: len(c.levels), horizon: max(c.horizon, 1)},
	}
	child, fit, err := m.ask(ctx)
	if err != nil {
		return nil, err
	}
	if m.fit = fit; !fit.converged {
		children.give(child, nil)
		return m, fmt.Errorf("%w, says the program", estimators.ErrNotConverged)
	}
	children.give(child, m)
	return m, nil
}

func (c *command) patience() time.Duration { return time.Duration(c.Timeout * float64(time.Second)) }
