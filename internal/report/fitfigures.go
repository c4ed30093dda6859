package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/fit"
	"github.com/covlab/covlab/internal/report/figure"
)

// maxPathModels is the most models whose paths are drawn.
const maxPathModels = 4

// drawn returns the models that have figures.
func (f fitReport) drawn() []*fit.Model {
	return first(slices.DeleteFunc(slices.Clone(f.Models), func(m *fit.Model) bool { return m.Paths == nil }), maxPathModels)
}

func (f fitReport) figures() []block {
	var some string
	if len(f.Data.Names) > fit.SketchedSeries {
		some = " These are the first series; put others first with --columns."
	}
	var risks []figure.Panel
	for _, m := range f.drawn() {
		for k, quantiles := range m.Paths.ValueAtRisk {
			risks = append(risks, hits(f.timeline(), m.Name, m.Paths.Levels[k], m.Paths.Returns, quantiles, 0))
		}
	}
	return slices.Concat(
		figured("volatility", "Volatilities", "Standard deviations forecast one step ahead, in the units of the returns."+some,
			f.bySeries(func(p *fit.Paths) [][]float64 { return p.Volatility }), itself),
		f.correlationMaps(), f.correlationPaths(),
		figured("regimes", "Probability of the volatile regime", "Forecasts one step ahead."+some,
			f.bySeries(func(p *fit.Paths) [][]float64 { return p.Stressed }), itself),
		figured("news impact", "News impact", "The forecast that would follow a shock in the period after the sample, "+
			"if the other series had none."+some, f.newsImpacts(), itself),
		figured("quantiles", "Quantile plots", "The standardized residuals against their law. "+
			"Points below the line on the left, or above it on the right, show heavier tails than the law has."+some,
			f.quantilePlots(), itself),
		figured("var", "Returns and value at risk", "The portfolio, in sample. A hit is a return below its VaR.", risks, itself),
		figured("fan", "Forecast fan", "The gain "+f.holding(f.Models[0])+", summed over the periods after the sample. "+
			"The bands come from 5,000 simulated paths.", f.drawn(), fan))
}

func (f fitReport) timeline() figure.Lines { return timeline(f.Data.Dates, f.Data.Rows()) }

// overlay draws the path of each model that has one.
func (f fitReport) overlay(title string, of func(*fit.Model) []float64) figure.Panel {
	var series []figure.Series
	for _, m := range f.drawn() {
		if path := of(m); path != nil {
			series = append(series, figure.Series{Name: m.Name, Y: path})
		}
	}
	return paths(f.timeline(), title, series...)
}

// at returns the k-th of some items, or none.
func at[T []float64 | fit.Curve](items []T, k int) (item T) {
	if k < len(items) {
		return items[k]
	}
	return item
}

func (f fitReport) bySeries(of func(*fit.Paths) [][]float64) (panels []figure.Panel) {
	for i, name := range first(f.Data.Names, fit.SketchedSeries) {
		panels = append(panels, f.overlay(name, func(m *fit.Model) []float64 { return at(of(m.Paths), i) }))
	}
	return panels
}

func (f fitReport) correlationMaps() []block {
	caption := "The mean over the sample of the forecast correlations."
	if len(f.Data.Names) > figure.MaxCorrelated {
		caption += " These are the first series; put others first with --columns."
	}
	return figured("correlation map", "Correlation map", caption, f.drawn(), func(m *fit.Model) figure.Panel {
		matrix := m.Paths.MeanCorrelations()
		if len(matrix) < 3 {
			return nil
		}
		names := first(f.Data.Names, min(len(matrix), figure.MaxCorrelated))
		return &figure.Correlations{Title: m.Name, Names: names, Matrix: matrix}
	})
}

// correlationPaths has every pair if the figure has room, and otherwise those whose correlations move most.
func (f fitReport) correlationPaths() []block {
	i := slices.IndexFunc(f.drawn(), func(m *fit.Model) bool { return m.Paths.Pairs != nil })
	if i < 0 {
		return nil
	}
	own, names, caption := f.drawn()[i].Paths, f.Data.Names, "Forecasts one step ahead."
	var panels []figure.Panel
	if len(names) > 2 {
		panels = append(panels, f.overlay("mean of all pairs", func(m *fit.Model) []float64 { return m.Sketch.Average }))
	}
	var shown []int
	for k := range own.Pairs {
		shown = append(shown, k)
	}
	if len(shown) >= maxPanels {
		reach := func(k int) float64 { return slices.Max(own.Correlation[k]) - slices.Min(own.Correlation[k]) }
		reaches := make([]float64, len(shown))
		for k := range reaches {
			reaches[k] = reach(k)
		}
		slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(reaches[b], reaches[a]) })
		shown = shown[:5]
		caption += fmt.Sprintf(" Of the %d pairs in correlation.csv, these five move most.", len(own.Pairs))
	}
	for _, k := range shown {
		panels = append(panels, f.overlay(names[own.Pairs[k][0]]+" and "+names[own.Pairs[k][1]],
			func(m *fit.Model) []float64 { return at(m.Paths.Correlation, k) }))
	}
	return figured("correlation", "Correlations", caption, panels, itself)
}

func (f fitReport) newsImpacts() (panels []figure.Panel) {
	const shock = "shock, in forecast deviations"
	for i, name := range first(f.Data.Names, fit.SketchedSeries) {
		p := &figure.Lines{Title: "volatility of " + name, XLabel: shock, Small: true}
		for _, m := range f.drawn() {
			if c := at(m.Sketch.News, i); c.X != nil && (p.X == nil || len(c.X) == len(p.X)) {
				p.X, p.Series = c.X, append(p.Series, figure.Series{Name: m.Name, Y: c.Y})
			}
		}
		if p.Series != nil {
			panels = append(panels, p)
		}
	}
	for _, m := range f.drawn() {
		curves := m.Sketch.CorrelationNews
		if len(curves) != 2 || len(curves[0].X) != len(curves[1].X) || len(f.Data.Names) < 2 {
			continue
		}
		panels = append(panels, &figure.Lines{
			Title:  join(", ", "correlation of "+f.Data.Names[0]+" and "+f.Data.Names[1], when(len(f.Models) > 1, m.Name)),
			XLabel: "first series' " + shock, Small: true, X: curves[0].X,
			Series: []figure.Series{{Name: curves[0].Label, Y: curves[0].Y}, {Name: curves[1].Label, Y: curves[1].Y}},
		})
	}
	return panels
}

func (f fitReport) quantilePlots() (panels []figure.Panel) {
	for i, name := range first(f.Data.Names, fit.SketchedSeries) {
		for _, m := range f.drawn() {
			if c := at(m.Sketch.Quantiles, i); c.X != nil {
				panels = append(panels, &figure.Lines{
					Title: join(", ", name, when(len(f.Models) > 1, m.Name)), XLabel: "quantile of " +
						c.Label, Small: true, X: c.X,
					Series: []figure.Series{{Name: "residuals", Role: figure.Points, Y: c.Y},
						{Name: c.Label, Role: figure.Truth, Y: c.X}},
				})
			}
		}
	}
	return panels
}

func fan(m *fit.Model) figure.Panel {
	edges := m.Sketch.Fan
	if edges == nil {
		return nil
	}
	p := &figure.Lines{Title: m.Name, XLabel: "periods ahead", Small: true}
	for step := range len(edges[0]) + 1 {
		p.X = append(p.X, float64(step))
	}
	for k := len(edges)/2 - 1; k >= 0; k-- {
		from, to := append([]float64{0}, edges[k]...), append([]float64{0}, edges[len(edges)-1-k]...)
		name := percent(1 - 2*fit.FanLevels[k])
		p.Series = append(p.Series, figure.Series{Name: name, Role: figure.Band, Y: from, From: from, To: to})
	}
	return p
}
