package external

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/panel"
)

var pair = shape{series: 2, horizon: 1}

func TestMalformedAnswers(t *testing.T) {
	const good = `"forecast":{"covariance":[[1,0],[0,1]]}`
	for keys, want := range map[string]string{
		`"forecast":{"covariance":[[1,null],[null,1]]}`:     "found null",
		`"forecast":{"covariance":[[1,"NA"],["NA",1]]}`:     `found "NA"`,
		`"forecast":{"covariance":[[1,0],[0,1e999]]}`:       "found 1e999",
		`"forecast":{"covariance":[[1,0],[0,NaN]]}`:         "without NaN",
		`"forecast":{"covariance":[[1,0,0],[1]]}`:           "a row of 3 numbers",
		`"forecast":{"covariance":[[[1,0],[0,1]]]}`:         "found [1",
		`"forecast":{"covariance":[[1,0.5],[0,1]]}`:         "not symmetric",
		`"forecast":{"covariance":[[1,0],[0,-1]]}`:          "series 2 is negative",
		`"forecast":{"covariance":[1,0,0,1],"mean":0}`:      `"mean" has 1 numbers and needs 2`,
		`"forecast":{"covariance":[1,0,0,1],"means":[0,0]}`: `unknown field "means"`,
		`"forecast":{"covariance":[1,0,0,1],"ahead":[{}]}`:  `"ahead" has 1`,
		`"forecast":{"variance":1}`:                         `"covariance" has 0`,
		`"forecast":[1]`:                                    `"forecast" cannot be a JSON array`,
		`"converged":true`:                                  `no "forecast"`,
		good + `,"fitted":[]`:                               "0 forecasts for 1 training rows",
		good + `,"fitted":[null]`:                           `"fitted", row 1`,
		good + `,"degrees_of_freedom":2`:                    "above 2",
		good + `,"parameters":[1]`:                          "object of names",
		good + `,"parameters":{"a":1,"a":2}`:                "repeated",
		good + `,"parameters":{"a":null}`:                   `parameter "a"`,
		good + `,"protocol":2,"new":1`:                      "speaks protocol 1",
		good + `,"protocol":0`:                              "speaks protocol 1",
		good + `}{"id":1`:                                   "something follows",
	} {
		if _, err := pair.readFit([]byte(`{"id":1,"protocol":1,`+keys+"}\n"), 1, 1); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want one with %q", keys, err, want)
		}
	}
}

func TestOneNumberStandsForAList(t *testing.T) {
	for keys, target := range map[string]estimators.Target{
		`"mean":1,"covariance":2`: estimators.Covariance, `"mean":1,"variance":2`: estimators.Variance,
		`"quantile":1,"shortfall":2`: estimators.Quantile,
	} {
		got, err := shape{target, 1, 1, 1}.readForecast([]byte(`{"id":1,"forecast":{`+keys+"}}\r\n"), 1)
		if !slices.Equal(got, []float64{1, 2}) {
			t.Errorf("%s gives %v, %v", keys, got, err)
		}
	}
}

func TestNumbersArriveExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mean, h := rapid.SliceOfN(rapid.Float64(), 2, 2).Draw(t, "mean"),
			rapid.SliceOfN(rapid.Float64Min(0), 3, 3).Draw(t, "h")
		means, _ := json.Marshal(mean)
		rows, _ := json.MarshalIndent([][]float64{h[:2], h[1:]}, " ", "\t")
		got, err := pair.readForecast(fmt.Appendf(nil, `{"id":1,"forecast":{"mean":%s,"covariance":%s}}`, means, rows), 1)
		if want := slices.Concat(mean, h[:2], h[1:]); !slices.Equal(got, want) {
			t.Fatalf("%v, %v; want %v", got, err, want)
		}
	})
}

// Programs rely on this form. The seed is Python's
// zlib.crc32(struct.pack("<2d", 0.5, -1)) % (2**31 - 1) + 1.
func TestRequestForm(t *testing.T) {
	c := &command{Forecasts: "covariance", levels: []float64{0.05}}
	train := &panel.Panel{Names: []string{"a", "b"}, Dates: []time.Time{time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)},
		Values: []float64{0.5, -1}}
	const want = `{"type":"fit","id":7,"protocol":1,"forecasts":"covariance","series":["a","b"],"levels":[0.05],` +
		`"horizon":1,"seed":1706231432,"options":{},"dates":["2020-01-02T00:00:00Z"],"rows":[[0.5,-1]]}` + "\n"
	if got, err := c.fitRequest(7, train); string(got) != want {
		t.Errorf("the request is %s, %v", got, err)
	}
}
