//go:build unix

package bench

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/testkit/fittest"
	"github.com/covlab/covlab/internal/testkit/reference"
)

// thousandSeries writes a simulated panel of that width, and returns its path.
func thousandSeries(b *testing.B) string {
	data, _ := fittest.Simulate(b, `kind="path", series=1000, garch=[[0.05, 0.06, 0.9], [0.1, 0.1, 0.85]], `+
		`correlation={shape="sine", mean=0.4, amplitude=0.2, period=250}`, 1250, 1)
	var text bytes.Buffer
	file := filepath.Join(b.TempDir(), "wide.csv")
	if err := reader.WriteCSV(&text, data); err != nil || os.WriteFile(file, text.Bytes(), 0o600) != nil {
		b.Fatal("the panel cannot be written")
	}
	return file
}

func BenchmarkThousandSeriesDECO(b *testing.B) {
	file := thousandSeries(b)
	b.Run("estimates", func(b *testing.B) { wholeProcess(b, 1, 0, "fit", file, "--model", "deco", "--no-se") })
	b.Run("standard-errors", func(b *testing.B) { wholeProcess(b, 1, 0, "fit", file, "--model", "deco") })
}

// The peer is rmgarch, on the sample.
func BenchmarkGOGARCH(b *testing.B) {
	b.Run("normal", func(b *testing.B) { fit(b, 1.095, `kind="go-garch"`, reference.Sample(b)) })
	b.Run("nig", func(b *testing.B) { fit(b, 4.986, `kind="go-garch", distribution="nig"`, reference.Sample(b)) })
}
