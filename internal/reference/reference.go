// Package reference gives tests the real data and the peers' answers that are
// kept beside the repository, in ../shared.
package reference

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/reader"
	"github.com/covlab/covlab/internal/registry"
	"github.com/covlab/covlab/panel"
)

func root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Path returns the path of a file under ../shared, or skips the test.
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(root(), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("../shared/%s is not distributed with covlab, and is missing here", name)
	}
	return path
}

// Data returns the returns in a file of ../shared/data, times scale.
func Data(t testing.TB, name string, scale float64, columns ...string) *panel.Panel {
	t.Helper()
	p := read(t, Path(t, "data/"+name), columns)
	floats.Scale(scale, p.Values)
	return p
}

// Sample returns the percent log returns of the shipped sample.
func Sample(t testing.TB, columns ...string) *panel.Panel {
	t.Helper()
	return read(t, filepath.Join(root(), "configs", "eustockmarkets.csv"), columns)
}

func read(t testing.TB, path string, columns []string) *panel.Panel {
	t.Helper()
	source, err := reader.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := reader.Read([]reader.Source{source}, reader.Options{Columns: columns})
	if err != nil {
		t.Fatal(err)
	}
	return result.Panel
}

// Estimator builds a registered estimator from the inside of a TOML table,
// such as `kind = "dcc", margins = "gjr"`.
func Estimator(t testing.TB, keys string) estimators.Estimator {
	t.Helper()
	document, err := conf.Parse([]byte("table = {" + keys + "}"))
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	e, _, err := registry.Of[estimators.Estimator]("estimator").Decode(document.Items[0], nil)
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	return e
}

// A Fitted is a converged fit, with its estimates by name.
type Fitted struct {
	estimators.Model
	estimators.Summary
	Estimate map[string]float64
}

// Fit prepares and fits an estimator, and fails the test unless it converges.
func Fit(t testing.TB, keys string, data *panel.Panel) Fitted {
	t.Helper()
	e := Estimator(t, keys)
	if p, ok := e.(estimators.Preparer); ok {
		var err error
		if e, err = p.Prepare(estimators.Setting{Series: data.Names, Rows: data.Rows(), Levels: []float64{0.05}, Horizon: 1}); err != nil {
			t.Fatalf("%s: %v", keys, err)
		}
	}
	model, err := e.Fit(t.Context(), data)
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	fitted := Fitted{model, model.(estimators.Summarizer).Summary(), map[string]float64{}}
	for _, p := range fitted.Parameters {
		fitted.Estimate[p.Name] = p.Estimate
	}
	return fitted
}

// Errors returns the standard errors by name.
func (f Fitted) Errors(t testing.TB) map[string]float64 {
	errors := map[string]float64{}
	se, _ := f.Model.(estimators.Inferrer).StandardErrors(t.Context())
	for i, p := range f.Parameters {
		errors[p.Name] = se[i]
	}
	return errors
}
