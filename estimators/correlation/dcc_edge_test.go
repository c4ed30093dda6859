package correlation

import (
	"fmt"
	"testing"

	"github.com/covlab/covlab/internal/testkit/fittest"
)

// On two series DECO is the cDCC, yet each has a search of its own. Heavy tails give their Gaussian
// likelihood peaks along a + b = 1, and both must find the highest.
func TestDECOAndCorrectedDCCAgreeUnderHeavyTails(t *testing.T) {
	const design = `kind="path", garch=[[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]], errors="independent-t", nu=4, ` +
		`correlation={shape="sine", mean=0.5, amplitude=0.4, period=200}`
	for replication := range 25 {
		data, _ := fittest.Simulate(t, design, 1000, 1+replication)
		deco, corrected := fittest.Fit(t, `kind="deco"`, data), fittest.Fit(t, `kind="dcc", corrected=true`, data)
		fittest.Within(t, fmt.Sprint("panel ", 1+replication), deco.Value, corrected.Value, 0.02)
	}
}
