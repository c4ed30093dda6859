package correlation

import (
	"testing"

	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

func TestRecovery(t *testing.T) {
	const garch = `omega=0.05, alpha=0.08, beta=0.87`
	three := func(parameters string) string { return `series=3, correlation=0.4, parameters={` + parameters + `}` }
	two := func(parameters string) string { return `correlation=0.4, parameters={` + parameters + `}` }
	for model, design := range map[string]string{
		`kind="ccc", distribution="t"`:   three(garch + `, nu=7, mu=0.1`),
		`kind="ccc", estimation="joint"`: two(garch),
		`kind="ccc", spillovers=true`:    two(`omega=0.05, alpha=0.1, beta=0.75, "y1.alpha.y2"=0.05, "y2.beta.y1"=0.05`),

		`kind="dcc"`: three(garch + `, a=0.04, b=0.93`),
		`kind="dcc", method="composite", pairs="all"`:    three(garch + `, a=0.04, b=0.93`),
		`kind="dcc", corrected=true`:                     three(garch + `, a=0.06, b=0.9`),
		`kind="dcc", corrected=true, method="composite"`: three(garch + `, a=0.06, b=0.9`),
		`kind="dcc", dynamics="integrated"`:              two(garch + `, a=0.004`),
		`kind="dcc", method="ima"`:                       two(garch + `, a=0.01`),
		`kind="dcc", news="negative", distribution="t"`:  three(garch + `, a=0.02, b=0.9, g=0.05, nu=8`),
		`kind="dcc", news="volatility"`:                  two(garch + `, a=0.04, b=0.8, g=0.05`),
		`kind="dcc", margins="egarch"`:                   two(`omega=0.01, alpha=0.15, gamma=-0.08, beta=0.95, a=0.04, b=0.93`),
		`kind="dcc", margins="devolatized", mean="zero"`: two(`a=0.04, b=0.93`),
		`kind="dcc", mean="var"`: two(garch +
			`, a=0.04, b=0.93, "y1.ar1"=0.2, "y2.ar1.y1"=-0.3`),
		`kind="dcc", order=[2,1]`: two(garch + `, a=0.04, a2=0.06, b=0.85`),
		`kind="dcc", dynamics="generalized"`: two(garch +
			`, "a.y1"=0.2, "a.y2"=0.3, "b.y1"=0.95, "b.y2"=0.92`),

		`kind="tse-tsui", distribution="t", margins="gjr"`: two(`omega=0.05, alpha=0.05, gamma=0.08, beta=0.85, ` +
			`a=0.08, b=0.88, nu=8`),
		`kind="logistic-correlation"`: two(garch + `, c=-0.05, a=0.15, b=2`),
		`kind="factor"`: two(`omega=0.3, alpha=0.05, ` +
			`"factor1.omega"=0.08, "factor1.alpha"=0.1, "factor1.beta"=0.85, "y*.factor1"=0.45`),
	} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			fittest.Recovers(t, model, design, 4000)
		})
	}
}

// Each list runs from a model to ones that nest it.
func TestNestedLikelihoods(t *testing.T) {
	data := reference.Sample(t, "DAX", "SMI", "FTSE").Slice(0, 900)
	for _, chain := range [][]string{
		{`kind="ccc"`, `kind="dcc"`, `kind="dcc", news="negative"`, `kind="dcc", news="negative", distribution="t"`},
		{`kind="dcc", dynamics="integrated"`, `kind="dcc"`, `kind="dcc", order=[2,1]`},
		{`kind="dcc"`, `kind="dcc", dynamics="generalized"`},
		{`kind="ccc"`, `kind="dcc", corrected=true`, `kind="dcc", corrected=true, news="volatility"`},
		{`kind="ccc"`, `kind="tse-tsui"`},
		{`kind="ccc"`, `kind="ccc", estimation="joint"`, `kind="ccc", spillovers=true`},
	} {
		for k := 1; k < len(chain); k++ {
			if small, large := fittest.Fit(t, chain[k-1], data), fittest.Fit(t, chain[k], data); large.Value < small.Value-1e-4 {
				t.Errorf("%s has log-likelihood %.4f, below the %.4f of %s", chain[k], large.Value,
					small.Value, chain[k-1])
			}
		}
	}
}

// Each g is most of what keeps Q positive definite, since a small one is barely
// identified. The margins are held at their true values, which the garch
// package's tests recover.
func TestRecoveryOfRegimeNews(t *testing.T) {
	const margins = `omega=0.2, alpha=0.05, beta=0.4, stay=0.98, ` +
		`omega_high=2, alpha_high=0.1, beta_high=0.4, stay_high=0.95, shift=0`
	for keys, g := range map[string]string{
		`news="regime"`: "1", `news="regime-shock", corrected=true`: "0.8", `news="stressed-shock"`: "0.5",
		`news="regime-volatility", corrected=true`: "0.35",
	} {
		t.Run(keys, func(t *testing.T) {
			t.Parallel()
			fittest.Recovers(t, `kind="dcc", margins="ms-garch", mean="zero", fixed={`+margins+`}, `+keys,
				`correlation=0.2, parameters={a=0.04, b=0.65, g=`+g+`}`, 4000)
		})
	}
}

// Each fit must converge, and be as likely as one that is given the true a. The highest peak may lie at
// a + b = 1, far from the truth, so a is recovered on average: within three Monte Carlo errors of 0.003.
func TestCorrectedConvergesOnItsRidge(t *testing.T) {
	const model = `kind="dcc", corrected=true, mean="zero"`
	const design = `kind="model", model={` + model +
		`}, correlation=0.6, parameters={omega=0.05, alpha=0.05, beta=0.9, a=0.16, b=0.83}`
	const panels = 40
	var mean float64
	for replication := range panels {
		data, _ := fittest.Simulate(t, design, 1750, replication)
		fit, given := fittest.Fit(t, model, data), fittest.Fit(t, model+`, fixed={a=0.16}`, data)
		if mean += fit.Estimate["a"] / panels; fit.Value < given.Value-1e-4 {
			t.Errorf("panel %d has %.4f, and %.4f at the true a", replication, fit.Value, given.Value)
		}
	}
	fittest.Within(t, "the mean of a", mean, 0.16, 0.009)
}
