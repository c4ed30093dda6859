//go:build unix

package bench

import (
	"testing"

	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// The peer is rugarch, with standard errors.
func BenchmarkLongMemory(b *testing.B) {
	peer := rugarchTimes(b)
	for _, model := range [][2]string{{"component-garch", "csgarch"}, {"figarch", "figarch"}} {
		for _, distribution := range []string{"normal", "t"} {
			for _, series := range reference.Sample(b).Names {
				b.Run(model[0]+"/"+distribution+"/"+series, func(b *testing.B) {
					data, keys := reference.Sample(b, series), `kind="`+model[0]+`", distribution="`+distribution+`"`
					seconds := peer[series][model[1]+"_"+distribution].Seconds
					inProcess(b, 1, seconds, func() { fittest.Fit(b, keys, data).Errors(b) })
				})
			}
		}
	}
}
