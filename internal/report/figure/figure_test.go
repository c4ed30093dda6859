package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"
)

func TestThinningKeepsSpikesAndGaps(t *testing.T) {
	xs, ys := make([]float64, 100000), make([]float64, 100000)
	for k := range xs {
		xs[k], ys[k] = float64(k)/200, math.Sin(float64(k))
	}
	ys[777], ys[50000], ys[88888] = 9, math.NaN(), -9
	same := func(x float64) vg.Length { return vg.Length(x) }
	runs := thin(xs, ys, same, same)
	const most = 2 * (334 + 1) // two points in each of the strips, and in the one that the gap cuts
	if len(runs) != 2 || len(runs[0])+len(runs[1]) > most {
		t.Fatalf("got %d runs, the first of %d points", len(runs), len(runs[0]))
	}
	if !slices.Contains(runs[0], vg.Point{X: same(xs[777]), Y: 9}) ||
		!slices.Contains(runs[1], vg.Point{X: same(xs[88888]), Y: -9}) {
		t.Error("a spike is lost")
	}
}

func TestTicksAreDistinctAndHaveRoom(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, unit := newScale(), math.Pow10(rapid.IntRange(-12, 12).Draw(t, "power"))
		if dated := rapid.Bool().Draw(t, "dated"); dated {
			start := rapid.Float64Range(-2e9, 2e9).Draw(t, "start")
			s.include(start, start+math.Pow(10, rapid.Float64Range(4, 10).Draw(t, "span")))
			s.calendar(470)
		} else {
			s.include(unit*float64(rapid.IntRange(-1000, 1000).Draw(t, "a")),
				unit*float64(rapid.IntRange(-1000, 1000).Draw(t, "b")))
			s.pad(0.05)
			s.round(470, sideBySide)
		}
		if len(s.ticks) == 0 {
			t.Fatal("no ticks")
		}
		for k, tick := range s.ticks[1:] {
			before := s.ticks[k]
			if room := vg.Length((tick.Value - before.Value) / (s.high - s.low) * 470); tick.Label == before.Label ||
				room < width(tick.Label+before.Label, regular)/2 {
				t.Errorf("%s and %s are %v apart", before.Label, tick.Label, room)
			}
		}
	})
}

func TestLongLabelsKeepBothEnds(t *testing.T) {
	label := shorten("dcc-"+strings.Repeat("W", 500)+"-gjr", regular, 120)
	if !strings.HasPrefix(label, "dcc-") || !strings.HasSuffix(label, "-gjr") || width(label, regular) > 120 {
		t.Error(label)
	}
}
