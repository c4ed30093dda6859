package study_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/panel"
	"github.com/covlab/covlab/study"
)

// guess is an estimator, its model and its filter in one. It forecasts unit
// variances and one correlation, whatever the data.
type guess struct {
	Rho float64 `toml:"rho" in:"(-1,1)" doc:"the correlation"`
}

func (g guess) Fit(context.Context, *panel.Panel) (estimators.Model, error) { return g, nil }
func (g guess) Filter() estimators.Filter                                   { return g }
func (g guess) Observe([]float64)                                           {}
func (g guess) Forecast(f *estimators.Forecast) {
	copy(f.Covariance, []float64{1, g.Rho, g.Rho, 1})
}

func init() {
	estimators.Register("guess", "one correlation, chosen beforehand", func() estimators.Estimator { return &guess{} })
}

// A new estimator runs in a study like any other. The true correlation is 0.9
// for half of the rows and 0.4 for the rest, so the errors have a closed form.
func ExampleRun() {
	out, err := os.MkdirTemp("", "study")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(out) //nolint:errcheck // an example's scratch folder

	cells, err := study.Run(context.Background(), `
replications = 10

[evaluation]
measures = ["mae"]

[[design]]
kind = "path"
garch = [[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]]
correlation = { shape = "step", from = 0.9, to = 0.4, at = 500 }

[[estimator]]
kind = "guess"
sweep = { rho = [0.2, 0.5] }
`, study.Options{Out: out})
	if err != nil {
		fmt.Println(err)
	}
	for _, c := range cells {
		fmt.Printf("%s: %s %.3f in %d panels\n", c.Estimator, c.Measure, c.Value, c.N)
	}
	// Output:
	// guess-rho=0.2: mae 0.450 in 10 panels
	// guess-rho=0.5: mae 0.250 in 10 panels
}
