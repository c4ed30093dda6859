package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit/reference"
)

// Each case is a kind of peak that a search from the scan alone passes by. What the fit
// must reach is the best of the census's local searches, which share no start with it.
func TestFitsReachTheHighestPeak(t *testing.T) {
	reference.Long(t)
	const jumps, stocks = "sp500-170-prices-with-jumps.csv", "sp500-282-prices.csv"
	subjects, c := append(margins(), modelsOfTriples()...), census{starts: 30, seed: 1}
	for _, test := range []struct{ kind, model, file, columns string }{
		{"a jump that the shock before it explains", "garch normal", jumps, "CVX"},
		{"a jump on the bound of the asymmetry", "gjr normal", jumps, "DVN"},
		{"a peak that only the t has", "garch t", jumps, "IGT"},
		{"an outlier that makes up the Gaussian gain", "gjr t", jumps, "NWSA"},
		{"a cusp in the mean", "aparch normal", "dow30.csv", "HPQ"},
		{"a long ridge", "egarch normal", jumps, "BMS"},
		{"an end of the power's range", "aparch normal", stocks, "FHN"},
		{"a volatile regime of single rows", "ms-garch normal", stocks, "MCHP"},
		{"a component without memory", "component-garch t", jumps, "BLL"},
		{"a permanent component that no shock moves", "component-garch normal", stocks, "GS"},
		{"a decay that an absent component hides", "component-garch t", jumps, "ROP"},
		{"a random walk without a jump", "egarch normal", stocks, "HBAN"},
		{"a usual peak behind a random walk", "egarch ged", stocks, "FHN"},
		{"a random walk that overflows", "egarch nig", jumps, "TAP"},
		{"a mixture on a short sample", "ms-garch normal", stocks, "TWX"},
		{"a short memory among long ones", "bekk diagonal targeted", stocks, "RTN,LLL,AXP"},
		{"a series with a persistence of its own", "bekk diagonal targeted", stocks, "SRE,MI,PBI"},
		{"a weight of the other sign", "bekk diagonal", stocks, "HOG,SVU,BMC"},
		{"a jump in a scalar BEKK", "bekk scalar", jumps, "IRM,PCLN,ECL"},
		{"a correlation that hardly moves", "dcc", stocks, "CPWR,WYNN,ANF"},
		{"a persistence of 1", "cdcc", "french-25-size-bm.csv", "ME1_BM3,ME4_BM2,ME5_BM5"},
		{"a GED's cusp at a return that repeats", "moving-average ged", jumps, "HAR"},
		{"a skewed GED's cusps", "garch skew-ged", jumps, "D"},
		{"cusps of the power and of the law", "aparch skew-ged", jumps, "CAM"},
		{"a level that moves", "ewma skew-t", "french-factors-monthly.csv", "RF"},
		{"a rise in alpha that an outlier hides", "component-garch skew-t", jumps, "DGX"},
		{"a FIGARCH on the edge of a negative weight", "figarch t", stocks, "CLX"},
		{"a FIGARCH whose factors cancel", "figarch nig", jumps, "TIE"},
		{"a FIGARCH of short memory", "figarch t", jumps, "MAR"},
		{"a portfolio of the other sign", "bekk full", stocks, "OI,LUV,KMB"},
		{"a short memory under Tse and Tsui's rule", "tse-tsui", stocks, "CSC,KLAC,APOL"},
		{"a jump in an equicorrelation", "deco", jumps, "L,ROP,COG"},
		{"a jump that parts the integrated DCC from its pairs", "integrated dcc", jumps, "L,ROP,COG"},
		{"one pair with dynamics of its own", "generalized dcc", stocks, "EP,PKI,MAS"},
		{"a jump that holds the DCC at a = 0", "dcc", jumps, "PX,GILD,WFC"},
	} {
		t.Run(test.kind, func(t *testing.T) {
			data := standardized(reference.Data(t, test.file, 1, strings.Split(test.columns, ",")...))
			m := subjects[slices.IndexFunc(subjects, func(m subject) bool { return m.name == test.model })]
			if o := c.examine(t.Context(), m, sample{test.columns, data}); o.gap > slight || o.unconverged {
				t.Errorf("%+v", o)
			}
		})
	}
}

// The census must see a fit that stops short, here for want of steps.
func TestCensusSeesAShortFit(t *testing.T) {
	e, err := build(`kind = "aparch", max_iterations = 1`)
	if err != nil {
		t.Fatal(err)
	}
	m, c := subject{"aparch", e, start.aparch, "beta"}, census{starts: 30, seed: 1}
	o := c.examine(t.Context(), m, sample{"DAX", standardized(reference.Sample(t, "DAX"))})
	if found := count([]outcome{o}); found.beaten != 1 || found.unconverged != 1 || found.withinBounds() {
		t.Errorf("%+v", o)
	}
}

func TestCacheKeepsARivalUnderItsOwnKey(t *testing.T) {
	path, searches := filepath.Join(t.TempDir(), "new", "rivals"), 0
	for _, key := range []string{"one", "two", "one"} {
		kept, err := openCache(path)
		if err != nil {
			t.Fatal(err)
		}
		want := []float64{float64(key[0]) / 7}
		if got := kept.rival(key, func() []float64 { searches++; return want }); !slices.Equal(got, want) {
			t.Errorf("%s has the rival %v, want %v", key, got, want)
		}
		kept.close()
	}
	if searches != 2 {
		t.Errorf("%d searches for 2 keys", searches)
	}
}

func TestBounds(t *testing.T) {
	for _, test := range []struct {
		fits   int
		worst  outcome
		within bool
	}{
		{500, outcome{gap: 0.5}, true},
		{499, outcome{gap: 0.5}, false},
		{500, outcome{gap: 2}, false},
		{500, outcome{gap: 2, warned: true}, true},
	} {
		if count(append(make([]outcome, test.fits-1), test.worst)).withinBounds() != test.within {
			t.Errorf("%+v", test)
		}
	}
}
