package measures_test

import (
	"context"
	"fmt"
	"os"

	"github.com/covlab/covlab/measures"
	"github.com/covlab/covlab/study"
)

// turnover is how much a VaR moves from one row to the next.
type turnover struct{}

func (turnover) Needs() measures.Need { return measures.ValueAtRisk }

func (turnover) Outputs(int) []measures.Output {
	return []measures.Output{{Name: "turnover", Doc: "mean absolute change of the VaR", Goal: measures.Lowest}}
}

func (turnover) Score(_ context.Context, s *measures.Sample, report func(string, float64)) error {
	var sum float64
	for t, v := range s.ValueAtRisk[1:] {
		sum += max(v-s.ValueAtRisk[t], s.ValueAtRisk[t]-v)
	}
	report("turnover", sum/float64(len(s.ValueAtRisk)-1))
	return nil
}

func init() {
	measures.Register("turnover", "how much the VaR moves", func() measures.Measure { return &turnover{} })
}

// An EWMA with λ = 1 never moves.
func ExampleRegister() {
	out, _ := os.MkdirTemp("", "study")
	defer os.RemoveAll(out) //nolint:errcheck // an example's scratch folder

	cells, err := study.Run(context.Background(), `
evaluation = { measures = ["turnover"] }
design = [{ kind = "data", data = "sample" }]
estimator = [{ kind = "ewma", sweep = { lambda = [0.94, 1] } }]
`, study.Options{Out: out})
	if err != nil {
		fmt.Println(err)
	}
	for _, c := range cells {
		fmt.Println(c.Estimator, c.Value > 0)
	}
	// Output:
	// ewma-lambda=0.94 true
	// ewma-lambda=1 false
}
