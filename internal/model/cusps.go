package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// cusps returns what must be said of the series whose density has a cusp.
func (f *Fit) cusps() (warnings []string) {
	const manyZeros = 0.01
	for at, p := range f.Params {
		if !p.Cusp {
			continue
		}
		i := slices.Index(f.Data.Names, strings.TrimSuffix(p.Name, ".nu"))
		if i < 0 {
			continue
		}
		if share := f.zerosOnCusp(i, f.Theta[at]); share > manyZeros && !p.Fixed() {
			warnings = append(warnings, fmt.Sprintf("%.0f%% of the returns of %s are exactly 0 and lie on the peak of "+
				"the density, which pulls nu down, to %.3g here, and can spoil the VaR; the t, jsu and nig have no such peak",
				100*share, f.Data.Names[i], f.Theta[at]))
		} else if f.Theta[at] < 1 && f.First > 0 {
			warnings = append(warnings, fmt.Sprintf("%s is below 1, so the likelihood has a small peak at every return; "+
				"the estimates are at one of them, and the mean's standard error is only a guide", p.Name))
		}
	}
	return warnings
}

// zerosOnCusp returns the share of the returns of series i that are 0 and have next to no residual. A skewed law's
// mode lies elsewhere, so below ν = 1 all zeros count if they are many.
func (f *Fit) zerosOnCusp(i int, nu float64) (share float64) {
	const many = 0.05
	e, returns := f.Residual(f.Theta, i), f.Data.Column(i)
	near, all := 1e-3*stat.StdDev(e, nil), 0.0
	for t, r := range returns[len(returns)-len(e):] {
		if r != 0 {
			continue
		}
		if all += 1 / float64(len(e)); math.Abs(e[t]) < near {
			share += 1 / float64(len(e))
		}
	}
	if nu < 1 && all > many {
		return all
	}
	return share
}
