package report

import (
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/report/table"
)

func TestDesignsDownWithTiesAndPublishedValues(t *testing.T) {
	r := simulated(numbered("d", 3), []string{"z", "b", "c", "a"})
	r.Manifest.Published = []plan.Published{{Key: plan.Key{Design: "d1", Estimator: "b", Sample: "in", Measure: "mae"},
		Value: 0.1234}}
	wantLines(t, printed(t, r), "design z b c a", "d1 0.1000* (0.0020) 0.1010~ (0.0020) 0.1020 (0.0020) 0.1030 (0.0020)",
		"published 0.1234", "mae d1 z 0.1000 (0.0020) b")
	page := contents(t, folderOf(t, r, Options{Formats: []string{"html"}}))["report.html"]
	for _, want := range []string{"By mae, z is best in 3 of 3 designs.", "covlab run &#39;my study.toml&#39;",
		"True and estimated correlation"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestWinsAndLossesAgainstChosenRivals(t *testing.T) {
	r := simulated([]string{"d"}, []string{"m1", "m2", "u1", "u2"})
	r.Cells = slices.DeleteFunc(r.Cells, func(c tally.Cell) bool {
		return c.Estimator[0] == 'm' && strings.HasPrefix(c.Versus, "m")
	})
	wantLines(t, printed(t, r), "estimator u1 u2", "m1 60 | 2 60 | 2", "m2 60 | 2 60 | 2")
}

func TestSweptFamiliesOnRealDesigns(t *testing.T) {
	r := newResult([]string{"whole", "parts"}, []string{"dcc-garch", "dcc-gjr", "garch", "gjr"})
	m := r.Manifest
	m.Designs[0].Real, m.Designs[1].Real, m.Designs[0].Single, m.Designs[0].Done = true, true, true, 1
	for k := range m.Estimators {
		e, value := &m.Estimators[k], []string{"garch", "gjr"}[k%2]
		if e.Group, e.Sweep = "dcc", []plan.Swept{{Key: "margins", Value: value}}; k > 1 {
			e.Group, e.Sweep, e.Univariate = "kind", []plan.Swept{{Key: "kind", Value: value}}, true
		}
		add(r, plan.Key{Design: "whole", Estimator: e.Name, Measure: coverage, Portfolio: "equal", Level: "0.05"},
			0.041+0.001*float64(k), math.NaN())
		add(r, plan.Key{Design: "parts", Estimator: e.Name, Measure: coverage, Portfolio: "equal", Level: "0.05"},
			0.051+0.001*float64(k), 0.0007)
	}
	for suffix, value := range map[string]float64{"": 0.28, "-se": 0.016, "-t": 17.5} {
		add(r, plan.Key{Design: "whole", Estimator: "dcc-garch", Measure: "estimate-a" + suffix}, value, math.NaN())
	}
	wantLines(t, printed(t, r), "whole whole parts parts", "portfolio model level garch gjr garch gjr",
		"equal dcc 5% 0.0410 0.0420 0.0510 (0.0007) 0.0520 (0.0007)",
		"univariate 5% 0.0430 0.0440 0.0530 (0.0007) 0.0540 (0.0007)",
		"estimates dcc a 0.2800 (0.0160)", "t-ratio 17.5")
}

func TestSinglePanel(t *testing.T) {
	text := printed(t, backtest([]string{"low", "high", "far"}, -1.7, -1.6, -6))
	for _, want := range []string{
		`(?m)^low +0\.432 .* yellow$`, `(?m)^far +<0\.001!`, `(?m)^tick-loss +(low +\S+ +high|high +\S+ +low)$`,
		`pass their tests taken together \(in sample, 5% VaR\): low, high\. On the last rows`, `1970-01-01 to 1971-02-04`,
		`is hit on 8\.6% of days`, `estimated once, before the held-out rows: far\.`, `--refit-every`,
	} {
		if !regexp.MustCompile(want).MatchString(text) {
			t.Errorf("no match for %s in\n%s", want, text)
		}
	}
}

func TestCurvesOverASweptNumber(t *testing.T) {
	r := simulated(numbered("n=", 3), []string{"a", "b"})
	for k := range r.Manifest.Designs {
		r.Manifest.Designs[k].Sweep = []plan.Swept{{Key: "series", Value: []string{"5", "10", "25"}[k]}}
	}
	svg := contents(t, folderOf(t, r, Options{Figures: []string{"svg"}}))["figures/measures-by-series.svg"]
	for _, label := range []string{"series", "25", "a", "size"} {
		if !strings.Contains(svg, ">"+label+"</text>") {
			t.Errorf("the curves lack the label %q: %s", label, svg)
		}
	}
}

func TestFailuresAndPartialFoldersShow(t *testing.T) {
	r := simulated([]string{"d"}, []string{"a", "b", "c"})
	r.Manifest.Status, r.Manifest.Designs[0].Replications = store.Partial, 200
	r.Failures, r.FailureCount = []tally.Failure{{Design: "d", Replication: 7, Estimator: "b", Reason: "no optimum"}}, 103
	for k := range r.Cells {
		if c := &r.Cells[k]; c.Estimator == "b" {
			c.N, c.Failed = 97, 3
		} else if c.Estimator == "c" {
			c.N, c.Failed, c.Value, c.MCSE = 0, 100, math.NaN(), math.NaN()
		}
	}
	files := contents(t, folderOf(t, r, everything))
	files["terminal"] = printed(t, r)
	for _, name := range []string{"terminal", "report.html", "report.md", "report.tex", "tables/scores-5pct.tex"} {
		for _, want := range []string{"PARTIAL RESULTS: 100 of 200 replications", "3 failed"} {
			if !strings.Contains(files[name], want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
	}
	wantLines(t, files["terminal"], "c failed failed")
	wantLines(t, files["report.md"], "| d | b | 7 | no optimum |")
}

var notANumber = regexp.MustCompile(`NaN|Inf|%!`)

func wantReadable(t interface{ Errorf(string, ...any) }, text string) {
	for line := range strings.SplitSeq(text, "\n") {
		if utf8.RuneCountInString(line) > table.TerminalWidth || line != table.Clean(line) ||
			notANumber.MatchString(line) {
			t.Errorf("a terminal cannot show %q", line)
		}
	}
}

func TestAnyHolesAndSizesRender(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := simulated(numbered("d", rapid.IntRange(1, 3).Draw(t, "designs")),
			numbered("e", rapid.IntRange(1, 3).Draw(t, "estimators")))
		unit := rapid.SampledFrom([]float64{0, 1e-300, 1e-9, 1, -1, 1e15, 1e300}).Draw(t, "unit")
		r.Traces = nil
		var kept []tally.Cell
		for _, c := range r.Cells {
			if c.Measure == "mae" {
				c.Value, c.MCSE = c.Value*unit, c.MCSE*math.Abs(unit)
			}
			switch rapid.IntRange(0, 4).Draw(t, "fate") {
			case 1:
				if c.Measure != "mae" { // a verdict's cells are always there
					continue
				}
			case 2:
				c.N, c.Failed, c.Value, c.MCSE = 0, 100, math.NaN(), math.NaN()
			case 3:
				c.N, c.Failed, c.MCSE = 1, 99, math.NaN()
			}
			kept = append(kept, c)
		}
		r.Cells = kept
		var b strings.Builder
		if err := Terminal(&b, r); err != nil {
			t.Fatal(err)
		}
		wantReadable(t, b.String())
		if d := newStudy(r, false).document(); notANumber.MatchString(d.html() + d.markdown(nil) + d.latex(nil)) {
			t.Errorf("a report has something that is not a number")
		}
	})
}

func TestNamesStayText(t *testing.T) {
	r := simulated([]string{awkward, awkward + "!", "d"}, []string{awkward, "b"})
	r.Manifest.Description = awkward
	wantReadable(t, printed(t, r))
	files := contents(t, folderOf(t, r, everything))
	for name, content := range files {
		if !regexp.MustCompile(`^((figures|tables)/)?([a-z0-9-]+\.[a-z]+|\.covlab-files)$`).MatchString(name) {
			t.Errorf("a file is named %q", name)
		}
		if ext := filepath.Ext(name); ext != ".pdf" &&
			(strings.Contains(content, "<b>") || strings.Contains(content, "\x1b")) {
			t.Errorf("%s has a name as it was typed", name)
		}
	}
	var texts []string
	for decoder := xml.NewDecoder(strings.NewReader(files["figures/mae.svg"])); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	if !slices.Contains(texts, table.Clean(awkward)) {
		t.Errorf("the figure's texts are %q", texts)
	}
	tables := slices.DeleteFunc(slices.Collect(maps.Keys(files)), func(name string) bool {
		return !strings.HasPrefix(name, "tables/cpa")
	})
	if len(tables) != 3 {
		t.Errorf("three designs have the tables %q", tables)
	}
}

func TestSameResultSameBytes(t *testing.T) {
	o := Options{Formats: formats, Figures: []string{"svg", "pdf", "png"}}
	one, two := contents(t, folderOf(t, backtest([]string{"a", "b"}, -1.6, -2), o)),
		contents(t, folderOf(t, backtest([]string{"a", "b"}, -1.6, -2), o))
	if !maps.Equal(one, two) || !strings.HasPrefix(one["figures/var.png"], "\x89PNG") ||
		!strings.HasPrefix(one["figures/var.pdf"], "%PDF") {
		t.Errorf("the files differ, or are of other formats: %q", slices.Sorted(maps.Keys(one)))
	}
	wantLines(t, one["report.md"], "![Returns and value at risk](figures/var.svg)")
}

func TestFolderFollowsItsRecords(t *testing.T) {
	dir := folderOf(t, simulated([]string{"old"}, []string{"a", "b"}),
		Options{Formats: formats, Figures: []string{"svg"}})
	if err := os.WriteFile(filepath.Join(dir, "figures", "mine.svg"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	next := backtest([]string{"a", "b"}, -1.6, -2)
	if err := Write(dir, next, Options{Formats: []string{"html"}}); err != nil {
		t.Fatal(err)
	}
	want := contents(t, folderOf(t, next, Options{Formats: formats, Figures: []string{"svg"}}))
	if want["figures/mine.svg"] = ""; !maps.Equal(contents(t, dir), want) {
		t.Errorf("the folder has %q", slices.Sorted(maps.Keys(contents(t, dir))))
	}
	if err := errors.Join(Remove(dir), Remove(dir)); err != nil {
		t.Fatal(err)
	}
	if left := slices.Collect(maps.Keys(contents(t, dir))); !slices.Equal(left, []string{"figures/mine.svg"}) {
		t.Errorf("Remove left %q", left)
	}
}

func TestUnknownFormats(t *testing.T) {
	for want, o := range map[string]Options{
		`--format: there is no format "latx"; did you mean "latex"?`:  {Formats: []string{"latx"}},
		`--format: there is no format "md"; did you mean "markdown"?`: {Formats: []string{"md"}},
		`--figures: there is no format "sgv"; did you mean "svg"?`:    {Figures: []string{"sgv"}},
	} {
		if err := o.Check(); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestFitsOfAnySize(t *testing.T) {
	for n, wanted := range map[int][]string{
		1:    {"s.1.omega 0.050000 0.020000 2.50", "s.1.beta 0.900000 – –", "s.1 1.0000 over 60", "5% 1 57,117 –"},
		4:    {"rho.s.1.s.2 0.300000 – –", "s.2 1,000,000 1,000", "combined 58,000"},
		30:   {"s.30 0.0500 (0.0200) 0.9000", "rho.* 435 0.3000 0.3000 0.3000"},
		1000: {"*.omega 1,000 0.05000 0.05000 0.05000", "--json has 998 more warnings."},
	} {
		var b strings.Builder
		if err := FitTerminal(&b, fitted(numbered("s.", n))); err != nil {
			t.Fatal(err)
		}
		wantReadable(t, b.String())
		wantLines(t, b.String(), append(wanted, "Warning: the last warning is of another kind")...)
		if lines := strings.Count(b.String(), "\n"); lines > 120 {
			t.Errorf("%d series take %d lines", n, lines)
		}
	}
}

func TestUnconvergedFitIsLoudAndNeverBest(t *testing.T) {
	r := fitted([]string{"x", "y"})
	second, third := *r.Models[0], *r.Models[0]
	second.Name, second.Converged, second.AIC = "dcc", false, new(1.0)
	third.Name, third.AIC, third.BIC = "bekk", new(2485.0), new(2486.0)
	r.Models = append(r.Models, &second, &third)
	var b strings.Builder
	if err := FitTerminal(&b, r); err != nil {
		t.Fatal(err)
	}
	wantLines(t, b.String(), "*** NOT CONVERGED: the numbers shown for dcc are not estimates. ***",
		"ccc 0 60 -1234.50 2480.00* 2490.00",
		"dcc (not converged) 0 60 -1234.50 1.00 2490.00",
		"bekk 0 60 -1234.50 2485.00 2486.00*")
}

// BenchmarkPage has six designs and eight estimators, as Engle's study does.
func BenchmarkPage(b *testing.B) {
	r := simulated(numbered("design-", 6), numbered("estimator-", 8))
	for b.Loop() {
		b.SetBytes(int64(len(newStudy(r, false).document().html())))
	}
}
