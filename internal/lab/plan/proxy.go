package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/data/side"
	"github.com/covlab/covlab/internal/model/realized"
	"github.com/covlab/covlab/measures"
	"github.com/covlab/covlab/panel"
)

// A Proxy is what a loss of covariance matrices sets the forecasts against on one design.
type Proxy struct {
	Kind ProxyKind
	// Pattern finds the columns of a realized one.
	Pattern string
}

// A ProxyKind is a value of the option proxy.
type ProxyKind string

// The kinds. A scaled one gives each realized variance the mean of the squared returns.
const (
	TrueCovariance ProxyKind = "truth"
	Realized       ProxyKind = "realized"
	ScaledRealized ProxyKind = "scaled-realized"
	Squares        ProxyKind = "squares"
)

// IsRealized reports whether it comes from side data.
func (p Proxy) IsRealized() bool { return p.Kind == Realized || p.Kind == ScaledRealized }

// Uses returns the requests for its cells.
func (p Proxy) Uses(series []string, from side.Set) []side.Use {
	if !p.IsRealized() {
		return nil
	}
	return realized.Covariances(p.Pattern, series, from.Available())
}

// A matrixLoss is one of covlab's own measures that may look at covariance matrices.
type matrixLoss interface {
	ProxyOptions() (kind, pattern string)
	LossName() string
}

// lossName returns that of the measure's loss of matrices, or "".
func (m *Measure) lossName() string {
	if loss, ok := m.Measure.(matrixLoss); ok && m.OnMatrices() {
		return loss.LossName()
	}
	return ""
}

// chooseProxies settles each measure's proxy, and returns the side columns that they use.
func (l *loader) chooseProxies(d *Design) (uses []side.Use, err error) {
	named := map[ProxyKind][]string{}
	for _, m := range l.Measures {
		proxy, err := d.proxyOf(m)
		if err == nil && proxy.IsRealized() && d.scope.scores(m) {
			err = d.checkRealized(m, proxy)
			uses = append(uses, proxy.Uses(d.everySeries(), d.Side)...)
			err = cmp.Or(err, d.reviewRealized(proxy.Uses(d.everySeries(), d.Side)))
			named[proxy.Kind] = append(named[proxy.Kind], m.name())
		}
		if err != nil {
			return nil, m.table.Blame(err)
		}
		d.Proxies = append(d.Proxies, proxy)
	}
	for _, kind := range []ProxyKind{Realized, ScaledRealized} {
		if named[kind] != nil {
			d.Notes = append(d.Notes, strings.Join(named[kind], ", ")+": "+kind.describe(d.Evaluation))
		}
	}
	return uses, nil
}

func (d *Design) proxyOf(m *Measure) (p Proxy, err error) {
	if loss, ok := m.Measure.(matrixLoss); ok {
		kind, pattern := loss.ProxyOptions()
		p = Proxy{ProxyKind(kind), pattern}
	}
	switch chosen := p != (Proxy{}); {
	case chosen && m.Needs() != measures.Covariances:
		return p, fmt.Errorf("proxy: %s is not a loss that takes one; remove proxy and realized, "+
			"or choose qlike, frobenius, stein or min-variance", m.name())
	case p.Pattern != "" && p.Kind != "" && !p.IsRealized():
		return p, fmt.Errorf("realized: the proxy %s has no use for it; remove one of the two", p.Kind)
	case p.Pattern != "" && p.Kind == "":
		p.Kind = Realized
	case chosen:
	case d.Simulated() && m.lossName() == "qlike": // which is then a likelihood
		p.Kind = Squares
	case d.Simulated():
		p.Kind = TrueCovariance
	case m.lossName() != "" && d.hasCells():
		p.Kind = Realized
	default:
		p.Kind = Squares
	}
	return p, nil
}

// hasCells reports whether the side data have any realized variance under its default name.
func (d *Design) hasCells() bool {
	names := d.Side.Names()
	return slices.ContainsFunc(realized.Variances("", d.everySeries(), names),
		func(use side.Use) bool { return slices.Contains(names, use.Name) })
}

// proxyMismatch returns why a measure has nothing to set forecasts against, or "".
func (d *Design) proxyMismatch(m *Measure, p Proxy) string {
	switch {
	case m.lossName() == "":
	case p.Kind == TrueCovariance && !d.Simulated():
		return m.name() + " needs the true covariances"
	case m.lossName() == "stein" && p.Kind == Squares:
		return m.name() + " needs realized or true covariances (qlike ranks alike without them)"
	case m.lossName() == "stein" && p.IsRealized() && d.Intraday > 0 && d.Intraday < len(d.Process.Series):
		return m.name() + " needs at least as many intraday steps as series (qlike ranks alike with fewer)"
	}
	return ""
}

func (d *Design) checkRealized(m *Measure, p Proxy) error {
	series := d.everySeries()
	uses := p.Uses(series, d.Side)
	if len(uses) > 1 && uses[0].Name == uses[1].Name {
		return fmt.Errorf(`realized: column %s cannot serve several series; write a pattern such as "rc_*"`, uses[0].Name)
	}
	cells, err := d.Side.Resolve(uses)
	if err != nil {
		return fmt.Errorf(`%w; or set proxy = "squares" for %s`, err, m.name())
	}
	data := side.PanelOf(d.Process)
	if data == nil && d.Intraday == 0 && p.Kind == Realized {
		d.warn("the design's model need not give its realized measure the variance of the returns as its mean, and losses " +
			"then favour forecasts with the same bias; give them the option proxy=scaled-realized")
	}
	if data == nil {
		return nil
	}
	if d.checkBias(data, cells, p); m.lossName() != "stein" {
		return nil
	}
	if rows := realized.Indefinite(cells, data.Series(), 0); rows != nil {
		return errors.New("realized: the matrix of " + realized.Day(data, rows[0]) + " is not positive definite, and Stein's " +
			"loss needs its determinant; use qlike, which ranks forecasts alike and does not")
	}
	return nil
}

func (k ProxyKind) describe(e *Evaluation) string {
	text := "the forecasts are set against realized covariances"
	if e.Sums() {
		text += ", summed over the horizon"
	}
	if k == ScaledRealized {
		text += ", scaled to the variances of the returns"
	}
	return text
}

// checkBias warns of realized variances that miss a part of the return. Losses rank forecasts rightly only
// against a proxy that is unbiased.
func (d *Design) checkBias(data *panel.Panel, cells []panel.Side, p Proxy) {
	var biased []string
	for i, name := range data.Names {
		if values, returns := realized.Rows(cells[i*(i+3)/2]), data.Column(i); p.Kind == Realized && isBiased(values, returns) {
			biased = append(biased, fmt.Sprintf("%s %.2f", name, realized.Share(values, returns)))
		}
	}
	if biased != nil {
		d.warn(fmt.Sprintf("the realized variances are not on average those of the returns (their ratio: %.200s), "+
			"so the losses favour forecasts with the same bias; give them the option proxy=scaled-realized",
			strings.Join(biased, ", ")))
	}
}

// isBiased reports whether a realized variance is off the squared returns by over 15%, and by more than chance.
func isBiased(values, returns []float64) bool {
	average, gaps := stat.Mean(returns, nil), make([]float64, len(values))
	for t, r := range returns {
		gaps[t] = values[t] - (r-average)*(r-average)
	}
	gap, sd := stat.MeanStdDev(gaps, nil)
	return math.Abs(math.Log(realized.Share(values, returns))) > 0.15 && math.Abs(gap) > 3*sd/math.Sqrt(float64(len(gaps)))
}
