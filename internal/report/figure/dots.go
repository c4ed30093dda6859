package figure

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Dots is a panel of values with their intervals, one on each line.
type Dots struct {
	Title string
	Rows  []Dot
	// Goal is the value that is best, and Include holds others that the axis must show.
	Goal    Reference
	Include []float64
}

// A Dot's interval is From to To. Any number may be NaN, and is then not drawn.
type Dot struct {
	Label                      string
	Value, From, To, Published float64
	Best, Tied                 bool
}

const maxLabel, dotsWidth = 190, 340

var (
	bestKey      = key{label: "best", glyph: draw.GlyphStyle{Color: blue, Radius: 3.6, Shape: draw.BoxGlyph{}}}
	tiedKey      = key{label: "as good", glyph: draw.GlyphStyle{Color: sky, Radius: 3, Shape: draw.CircleGlyph{}}}
	otherKey     = key{glyph: draw.GlyphStyle{Color: grey, Radius: 2.4, Shape: draw.CircleGlyph{}}}
	publishedKey = key{label: "published", glyph: draw.GlyphStyle{Color: vermilion, Radius: 3.6, Shape: draw.CrossGlyph{}}}
)

func (d *Dots) title() string { return d.Title }

func (d Dot) key() key {
	switch {
	case d.Best:
		return bestKey
	case d.Tied:
		return tiedKey
	}
	return otherKey
}

func (d *Dots) keys() (keys []key) {
	for _, k := range []key{bestKey, tiedKey, publishedKey} {
		if slices.ContainsFunc(d.Rows, func(row Dot) bool {
			return row.key().label == k.label || k.label == publishedKey.label && finite(row.Published)
		}) {
			keys = append(keys, k)
		}
	}
	if d.Goal.Name != "" {
		keys = append(keys, key{label: d.Goal.Name, line: stroke(grey, 0.8, 3, 3)})
	}
	return keys
}

func (d *Dots) size() (width, height vg.Length) {
	return dotsWidth, headHeight(d.keys(), dotsWidth) + lineHeight*vg.Length(len(d.Rows)) + 20
}

func (d *Dots) draw(c draw.Canvas) {
	keys := d.keys()
	c = drawHead(c, d.Title, keys)
	across, up, labels := newScale(), scale{low: 0.5 - float64(len(d.Rows)), high: 0.5}, vg.Length(0)
	for k, row := range d.Rows {
		label := shorten(row.Label, regular, maxLabel)
		across.include(row.Value, row.From, row.To, row.Published)
		up.ticks, labels = append(up.ticks, plot.Tick{Value: float64(-k), Label: label}), max(labels, width(label, regular))
	}
	if across.include(d.Include...); d.Goal.Name != "" {
		across.include(d.Goal.Value)
	}
	across.pad(0.05)
	across.round(c.Size().X-labels-25, sideBySide)
	drawPlot(c, across, up, "", func(c draw.Canvas, x, y func(float64) vg.Length) {
		each := func(f func(row Dot, at vg.Length)) {
			for k, row := range d.Rows {
				f(row, y(float64(-k)))
			}
		}
		each(func(_ Dot, at vg.Length) { c.StrokeLine2(stroke(faintGrey, 0.6), c.Min.X, at, c.Max.X, at) })
		if d.Goal.Name != "" {
			c.StrokeLine2(keys[len(keys)-1].line, x(d.Goal.Value), c.Min.Y, x(d.Goal.Value), c.Max.Y)
		}
		each(func(row Dot, at vg.Length) {
			if finite(row.From) && finite(row.To) {
				c.StrokeLine2(stroke(grey, 1.2), x(row.From), at, x(row.To), at)
			}
		})
		each(func(row Dot, at vg.Length) {
			if finite(row.Value) {
				c.DrawGlyphNoClip(row.key().glyph, vg.Point{X: x(row.Value), Y: at})
			}
		})
		each(func(row Dot, at vg.Length) {
			if finite(row.Published) {
				c.DrawGlyphNoClip(publishedKey.glyph, vg.Point{X: x(row.Published), Y: at})
			}
		})
	})
}
