//go:build unix

package bench

import (
	"fmt"
	"testing"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

type peerTime struct {
	Seconds float64 `json:"cpu_seconds"`
}

// rugarchTimes returns rugarch's times on the sample, by series and then by model.
func rugarchTimes(b *testing.B) map[string]map[string]peerTime {
	var peer struct {
		Eustockmarkets struct {
			Rugarch map[string]map[string]peerTime
		}
	}
	reference.JSON(b, "reference/peer-values-extended.json", &peer)
	return peer.Eustockmarkets.Rugarch
}

// The peer's times are rugarch's, with standard errors.
func BenchmarkLaws(b *testing.B) {
	peer := rugarchTimes(b)
	for _, law := range [][2]string{{"ged", "ged"}, {"skew-ged", "sged"}, {"jsu", "jsu"}, {"nig", "nig"}} {
		for _, kind := range []string{"garch", "gjr"} {
			for _, name := range reference.Sample(b).Names {
				b.Run(law[0]+"/"+kind+"/"+name, func(b *testing.B) {
					e := fittest.Estimator(b, fmt.Sprintf("kind=%q, distribution=%q", kind, law[0]))
					data := reference.Sample(b, name)
					inProcess(b, 1, peer[name][kind+"_"+law[1]].Seconds, func() {
						fitted, err := e.Fit(b.Context(), data)
						if err != nil {
							b.Fatal(err)
						}
						fitted.(estimators.Inferrer).StandardErrors(b.Context())
					})
				})
			}
		}
	}
}

// The peer's times are rmgarch's, without standard errors.
func BenchmarkCopulas(b *testing.B) {
	for keys, seconds := range map[string]float64{
		`kind="ccc", copula="normal"`: 2.793, `kind="dcc", copula="normal"`: 1.976,
		`kind="ccc", copula="t"`: 2.355, `kind="dcc", copula="t"`: 2.58,
	} {
		b.Run(keys, func(b *testing.B) { fit(b, seconds, keys+`, margin_distribution="t"`, reference.Sample(b)) })
	}
}
