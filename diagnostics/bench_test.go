package diagnostics

import (
	"slices"
	"testing"
)

func Benchmark(b *testing.B) {
	rng := newRand(23)
	r, v, e := backtest(rng, 1000, 0.05)
	loss, pair, dow := make([]float64, 1000), normals(rng, 2000), correlated(rng.NormFloat64, 5521, 30, 0.4)
	models := slices.Collect(slices.Chunk(normals(rng, 30*5000), 5000))
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Kupiec/T=1000", func() { must(Kupiec(r, v, 0.05)) }},
		{"Independence/T=1000", func() { must(Independence(r, v)) }},
		{"DynamicQuantileF/T=1000", func() { must(DynamicQuantileF(r, v, 0.05, 5)) }},
		{"ShortfallTest/T=1000", func() { must(ShortfallTest(r, v, e, 0.05)) }},
		{"TickLoss/T=1000", func() { TickLoss(loss, r, v, 0.05) }},
		{"JointLoss/T=1000", func() { must(0, JointLoss(loss, r, v, e, 0.05)) }},
		{"CPA/T=1000", func() { must(CPA(r, v, 1)) }},
		{"DieboldMariano/T=1000", func() { must(DieboldMariano(r, v, 1)) }},
		{"ConfidenceSet/30x5000", func() { must(ConfidenceSet(models, 1)) }},
		{"ARCH/2x1000", func() { must(ARCH(pair, 2, 5)) }},
		{"ARCH/30x5521", func() { must(ARCH(dow, 30, 5)) }},
		{"Portmanteau/30x5521", func() { must(Portmanteau(dow, 30, 5)) }},
		{"EngleSheppard/30x5521", func() { must(EngleSheppard(dow, 30, 5)) }},
		{"Tse/23x5521", func() { must(Tse(dow[:23*5521], 23)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
		})
	}
}
