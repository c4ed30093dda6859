package dgp_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"

	"github.com/covlab/covlab/dgp"
	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/study"
)

// noise is two independent standard normal series.
type noise struct{}

func (noise) Prepare(context.Context, dgp.Setting) (*dgp.Process, error) {
	return &dgp.Process{Series: []string{"x", "y"}, Start: func(rng *rand.Rand) dgp.Step {
		return func(returns []float64, truth *estimators.Forecast) error {
			if returns[0], returns[1] = rng.NormFloat64(), rng.NormFloat64(); truth != nil {
				copy(truth.Covariance, []float64{1, 0, 0, 1})
			}
			return nil
		}
	}}, nil
}

func init() { dgp.Register("noise", "white noise", func() dgp.Design { return &noise{} }) }

// The true 5% VaR of the equal portfolio is 1.645/√2.
func ExampleRegister() {
	out, _ := os.MkdirTemp("", "study")
	defer os.RemoveAll(out) //nolint:errcheck // an example's scratch folder

	cells, err := study.Run(context.Background(), `
replications = 2
evaluation = { measures = ["value-at-risk"] }
design = [{ kind = "noise" }]
estimator = [{ kind = "truth" }]
`, study.Options{Out: out})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.3f\n", cells[0].Value)
	// Output: 1.163
}
