//go:build unix

package bench

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/cli"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
	"github.com/covlab/covlab/panel"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func report(b *testing.B, spent time.Duration, units int, peerSeconds float64) {
	each := spent.Seconds() / float64(b.N*units)
	if b.ReportMetric(1000*each, "cpu-ms"); peerSeconds > 0 {
		b.ReportMetric(peerSeconds/each, "times-faster")
	}
}

// inProcess times work that is so many of the peer's units.
func inProcess(b *testing.B, units int, peerSeconds float64, work func()) {
	began := cpuTime()
	for b.Loop() {
		work()
	}
	report(b, cpuTime()-began, units, peerSeconds)
}

// wholeProcess times a command from its start to its exit.
func wholeProcess(b *testing.B, units int, peerSeconds float64, args ...string) {
	program := built(b, current)
	var total usage
	for b.Loop() {
		total.add(measure(b, program, args...))
	}
	report(b, total.CPU, units, peerSeconds)
	b.ReportMetric(total.PeakMB, "peak-MB")
}

// command times a command without the start of a process, as the peers' times
// leave out R's.
func command(b *testing.B, peerSeconds float64, args ...string) {
	inProcess(b, 1, peerSeconds, func() {
		var stdout, stderr bytes.Buffer
		line := append(args, "--workers", "1")
		if args[0] != "fit" {
			line = append(line, "--out", b.TempDir())
		}
		if cli.Run(b.Context(), line, nil, &stdout, &stderr) != 0 {
			b.Fatal(&stderr)
		}
	})
}

func lastRows(p *panel.Panel, rows int) *panel.Panel { return p.Slice(p.Rows()-rows, p.Rows()) }

func fit(b *testing.B, peerSeconds float64, keys string, panels ...*panel.Panel) {
	e := fittest.Estimator(b, keys)
	models := make([]estimators.Model, len(panels))
	inProcess(b, len(panels), peerSeconds, func() {
		for k, p := range panels {
			var err error
			if models[k], err = e.Fit(b.Context(), p); err != nil {
				b.Fatal(err)
			}
		}
	})
	var sum float64
	for _, m := range models {
		sum += m.(estimators.Summarizer).Summary().Value
	}
	b.ReportMetric(sum/float64(len(models)), "log-likelihood")
}

func BenchmarkEngle2002(b *testing.B) {
	wholeProcess(b, 6*200, 0.90, "run", "engle2002", "--workers", "1")
}
func BenchmarkSantos2013(b *testing.B) {
	wholeProcess(b, 3*100, 13.4, "run", "santos2013", "--workers", "1")
}

// The peers fitted the last 2,500 days of the first five Dow stocks.
func BenchmarkMargin(b *testing.B) {
	dow := lastRows(reference.Data(b, "dow30.csv", 100), 2500)
	var stocks []*panel.Panel
	for i := range 5 {
		stocks = append(stocks, dow.Select([]int{i}))
	}
	b.Run("garch", func(b *testing.B) { fit(b, 0.003, `kind="garch"`, stocks...) })
	b.Run("garch-demeaned", func(b *testing.B) { fit(b, 0.003, `kind="garch", mean="zero"`, demeaned(stocks)...) })
	b.Run("egarch", func(b *testing.B) { fit(b, 0.020, `kind="egarch"`, stocks...) })
	b.Run("aparch", func(b *testing.B) { fit(b, 0.080, `kind="aparch"`, stocks...) })
}

func demeaned(panels []*panel.Panel) (centred []*panel.Panel) {
	for _, p := range panels {
		c := panel.New(p.Names, p.Rows())
		for i := range p.Names {
			var sum float64
			for _, v := range p.Column(i) {
				sum += v
			}
			for t := range p.Rows() {
				c.Row(t)[i] = p.Row(t)[i] - sum/float64(p.Rows())
			}
		}
		centred = append(centred, c)
	}
	return centred
}

func BenchmarkDow30(b *testing.B) {
	file := reference.Path(b, "data/dow30.csv")
	dow := reference.Data(b, "dow30.csv", 100)
	b.Run("dcc", func(b *testing.B) { command(b, 22.8, "fit", file, "--model", "dcc", "--no-se") })
	b.Run("dcc-errors", func(b *testing.B) { command(b, 160, "fit", file, "--model", "dcc") })
	b.Run("composite-cdcc", func(b *testing.B) { fit(b, 8.9, `kind="dcc", corrected=true, method="composite"`, dow) })
	b.Run("adcc-gjr-t", func(b *testing.B) {
		fit(b, 6.47, `kind="dcc", news="negative", margins="gjr", margin_distribution="t", distribution="t"`,
			lastRows(dow, 2500).Select([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}))
	})
}

// The peer's times are multiarch's, which is the fastest.
func BenchmarkFastestPeer(b *testing.B) {
	file, names := reference.Path(b, "data/dow30.csv"), reference.Data(b, "dow30.csv", 1).Names
	for _, c := range []struct {
		series  int
		errors  bool
		seconds float64
	}{{5, false, 0.22}, {5, true, 0.77}, {10, false, 0.45}, {10, true, 2.6}, {30, false, 3}} {
		b.Run(fmt.Sprintf("series=%d/errors=%v", c.series, c.errors), func(b *testing.B) {
			command(b, c.seconds, "fit", file, "--model", "dcc", "--columns", strings.Join(names[:c.series], ","),
				fmt.Sprint("--no-se=", !c.errors))
		})
	}
}

func BenchmarkRollingDCC(b *testing.B) {
	command(b, 8.09, "backtest", "sample", "--model", "dcc", "--holdout", "500", "--refit-every", "50")
}

func BenchmarkTenDayBacktest(b *testing.B) {
	wholeProcess(b, 1, 0, "backtest", reference.Path(b, "data/dow30.csv"), "--columns", "AA,AXP,BA,BAC,C",
		"--model", "dcc",
		"--holdout", "1009", "--horizon", "10", "--cumulative", "--paths", "5000", "--workers", "1")
}

func BenchmarkDefaultBacktest(b *testing.B) {
	wholeProcess(b, 1, 0, "backtest", reference.Path(b, "data/dow30.csv"), "--columns", "AA,AXP,BA,BAC,C", "--workers", "1")
}

func BenchmarkBootstrap(b *testing.B) {
	command(b, 0, "fit", "sample", "--model", "ccc", "--model", "dcc", "--bootstrap", "499")
}

// rugarch took 0.872 s.
func BenchmarkSkewT(b *testing.B) {
	fit(b, 0.872, `kind="gjr", distribution="skew-t"`, reference.Sample(b, "DAX"))
}

func BenchmarkFullBEKK(b *testing.B) {
	fit(b, 1.82, `kind="bekk", form="full", mean="zero"`, demeaned([]*panel.Panel{reference.Sample(b)})...)
}

func BenchmarkThousandSeries(b *testing.B) {
	file := thousandSeries(b)
	for _, target := range []string{"linear-shrinkage", "nonlinear-shrinkage"} {
		b.Run(target, func(b *testing.B) { wholeProcess(b, 1, 0, "fit", file, "--no-se", "--set", "target="+target) })
	}
}

// BenchmarkScaling is read in pairs: wall time by workers, CPU time by rows, and
// CPU time and memory by replications.
func BenchmarkScaling(b *testing.B) {
	for _, workers := range []string{"1", "2"} {
		b.Run("workers="+workers, func(b *testing.B) {
			wholeProcess(b, 1, 0, "run", "engle2002", "--replications", "1000", "--workers", workers)
		})
	}
	for _, count := range []int{200, 2000} {
		b.Run("replications="+strconv.Itoa(count), func(b *testing.B) {
			wholeProcess(b, 1, 0, "run", "engle2002", "--replications", strconv.Itoa(count), "--workers", "1")
		})
	}
	for _, rows := range []int{10_000, 100_000} {
		data, _ := fittest.Simulate(b, `kind="model", model="dcc", series=5, correlation=0.4, `+
			`parameters={omega=0.05, alpha=0.05, beta=0.9, a=0.03, b=0.95}`, rows, 1)
		b.Run("rows="+strconv.Itoa(rows), func(b *testing.B) { fit(b, 0, `kind="dcc"`, data) })
	}
}
