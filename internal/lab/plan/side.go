package plan

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model/realized"
)

// Sampling holds the key, taken by every simulated design, that adds realized covariances.
type Sampling struct {
	Intraday int `toml:"intraday" in:"[1,100000]" doc:"steps within each row, from which realized covariances are drawn as the side columns y1_y1, y1_y2, …"`
}

// PortfolioSeries is the name under which a model of one series sees a portfolio of several.
const PortfolioSeries = "portfolio"

// PortfolioVariance is the side column with that portfolio's realized variance.
const PortfolioVariance = PortfolioSeries + "_" + PortfolioSeries

// gatherSide sets the side data: the process's own, and those from intraday steps.
func (d *Design) gatherSide() error {
	d.Side = side.Of(d.Process)
	switch n := len(d.Process.Series); {
	case d.Intraday == 0:
		return nil
	case !d.Simulated():
		return errors.New("intraday: steps can be drawn only for simulated returns; give real ones' realized covariances in with")
	case d.Side.DrawnNames() != nil:
		return errors.New("intraday: the design's model draws its own realized measures; remove the key")
	case d.Rows*n*(n+1)/2 > maxCells:
		return fmt.Errorf("intraday: %d rows of %d series have over %d realized covariances; use fewer", d.Rows, n, maxCells)
	}
	d.Side = append(slices.Clip(d.Side), side.Drawn(realized.Names(realized.Covariances("", d.Process.Series, nil)))...)
	return nil
}

// everySeries names all the series from which a replication may take its own.
func (d *Design) everySeries() []string {
	if whole := side.PanelOf(d.Process); whole != nil {
		return whole.Names
	}
	return d.Process.Series
}

// findSide returns the columns that an estimator of some series asks for, and sees that they are there.
// A portfolio's realized variance is made from the panel's realized covariances.
func (d *Design) findSide(e estimators.Estimator, series []string) ([]side.Use, error) {
	if len(series) == len(d.Process.Series) {
		series = d.everySeries()
	}
	uses := side.UsesOf(e, series, d.Side)
	needed := slices.Clone(uses)
	k := slices.IndexFunc(uses, func(use side.Use) bool { return use.EachRow })
	switch given := slices.Contains(d.Side.Names(), PortfolioVariance); {
	case k < 0 || len(series) >= len(d.Process.Series):
	case !IsPortfolioVariance(uses[k]) || given && len(d.Portfolios) > 1:
		return nil, errors.New("realized: this model is fitted to each portfolio, whose realized variance is made from the " +
			"realized covariances A_B; give those and remove the option, or choose one series with --columns")
	case !given:
		needed = slices.Replace(needed, k, k+1, realized.Covariances("", d.everySeries(), d.Side.Available())...)
	}
	if _, err := d.Side.Resolve(needed); err != nil {
		return nil, err
	}
	return uses, d.reviewRealized(needed)
}

// reviewRealized looks at a real panel's realized measures, which are those of one estimator or one proxy.
func (d *Design) reviewRealized(uses []side.Use) error {
	data := side.PanelOf(d.Process)
	uses = slices.DeleteFunc(slices.Clone(uses), func(use side.Use) bool { return !use.EachRow })
	if data == nil || len(uses) == 0 {
		return nil
	}
	warnings, err := realized.Review(data, d.Side, uses)
	for _, warning := range warnings {
		d.warn(warning)
	}
	cells, missing := d.Side.Resolve(uses)
	if n := data.Series(); err != nil || missing != nil || n == 1 || len(cells) != n*(n+1)/2 {
		return err
	}
	if rows := realized.Indefinite(cells, data.Series(), 1e-6); rows != nil {
		d.warn(fmt.Sprintf("%d of %d realized covariance matrices are not positive semidefinite, the first on %s; "+
			"if that is not from an estimator that works pair by pair, "+
			"see that the columns are covariances, and are named rightly",
			len(rows), data.Rows(), realized.Day(data, rows[0])))
	}
	return nil
}

// IsPortfolioVariance reports whether a request is for that column.
func IsPortfolioVariance(use side.Use) bool { return use.Name == PortfolioVariance }

func (d *Design) warn(text string) {
	if text != "" && !slices.Contains(d.Process.Warnings, text) {
		d.Process.Warnings = append(d.Process.Warnings, text)
	}
}
