//go:build unix

package endtoend

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/lab/plan"
)

var (
	fenced = regexp.MustCompile("(?ms)^```(sh|toml|ini)\n(.*?)^```")
	named  = regexp.MustCompile(`^# (\S+\.toml)\n`)
	linked = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
)

func pages(t *testing.T) []string {
	found, err := filepath.Glob(root + "/docs/*.md")
	if err != nil || found == nil {
		t.Fatal("there are no pages", err)
	}
	return append(found, root+"/README.md")
}

func readPage(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// The first lines of the blocks that TestManualInstalls runs.
const inRepository, inModule = "# in the repository\n", "# in your module\n"

// prelude stands in for the toolchain, whose own commands .ci/run runs.
const prelude = `go() { if [ "$1 $2" = "run ./cmd/covlab" ]; then shift 2; covlab "$@"; fi; }
`

// furnish puts into the folder the files that the manual supposes a reader has:
// the sample's prices with dates, under the names of the examples.
func (f folder) furnish() {
	var prices, first, second strings.Builder
	for k, line := range strings.Split(strings.TrimSpace(string(catalogue.File(catalogue.Sample))), "\n") {
		if strings.HasPrefix(line, "#") {
			continue
		}
		day, cells := time.Date(2014, 1, k, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), strings.Split(line, ",")
		if prices.Len() == 0 {
			day = "Date"
		}
		fmt.Fprintf(&prices, "%s,%s\n", day, line)
		fmt.Fprintf(&first, "%s,%s\n", day, cells[0])
		fmt.Fprintf(&second, "%s,%s\n", day, cells[1])
	}
	f.write("prices.csv", prices.String())
	f.write("rates.csv", strings.NewReplacer("DAX", "USD", "CAC", "JPY").Replace(prices.String()))
	f.write("pnl.csv", profitAndLoss())
	vix, macro := sideData()
	f.write("vix.csv", vix)
	f.write("macro.csv", macro)
	f.write("dji.csv", first.String())
	f.write("ixic.csv", second.String())
	if err := os.CopyFS(filepath.Join(f.dir, "examples"), os.DirFS(root+"/examples")); err != nil {
		f.t.Fatal(err)
	}
}

// profitAndLoss returns a bank's sheet, with the forecasts of RiskMetrics.
func profitAndLoss() string {
	rng, variance, sheet := rand.New(rand.NewPCG(1, 2)), 1.0, "Date,PnL,VaR99,VaR97.5,ES97.5\n"
	for day := range 300 {
		sd, z := 1e5*math.Sqrt(variance), rng.NormFloat64()
		sheet += fmt.Sprintf("%s,%.0f,%.0f,%.0f,%.0f\n", time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			sd*z, 2.326*sd, 1.96*sd, 2.338*sd)
		variance *= 0.94 + 0.06*z*z
	}
	return sheet
}

// sideData returns a daily and a monthly column, which start three years before the prices.
func sideData() (vix, macro string) {
	var daily, monthly strings.Builder
	rng, level := rand.New(rand.NewPCG(3, 4)), 0.0
	for day := time.Date(2011, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2020; day = day.AddDate(0, 0, 1) {
		level = 0.98*level + 0.05*rng.NormFloat64()
		fmt.Fprintf(&daily, "%s,%.2f\n", day.Format(time.DateOnly), 18*math.Exp(level))
		if day.Day() == 1 {
			fmt.Fprintf(&monthly, "%s,%.2f\n", day.Format(time.DateOnly), rng.NormFloat64())
		}
	}
	return "Date,vix\n" + daily.String(), "Date,production\n" + monthly.String()
}

// linkData links the public data sets into the folder, and reports whether there are any.
func (f folder) linkData() bool {
	files, _ := filepath.Glob(root + "/../shared/data/*.csv")
	for _, file := range files {
		path, _ := filepath.Abs(file)
		if name := filepath.Base(file); !f.has(name) && os.Symlink(path, filepath.Join(f.dir, name)) != nil {
			return false
		}
	}
	return files != nil
}

// runnable reports whether this machine has what a block needs. One that starts
// with "# needs data, slow" runs only if COVLAB_LONG is set.
func (f folder) runnable(block string) bool {
	for _, program := range []string{"python3", "Rscript"} {
		if _, err := exec.LookPath(program); err != nil && strings.Contains(block, "--allow-commands") {
			return false
		}
	}
	first, _, _ := strings.Cut(block, "\n")
	if first+"\n" == inRepository || first+"\n" == inModule {
		return false
	}
	if strings.HasPrefix(first, "#") && strings.HasSuffix(first, "slow") && os.Getenv("COVLAB_LONG") == "" {
		return false
	}
	return !strings.HasPrefix(first, "# needs data") || f.linkData()
}

// completed makes a study of a part of one. Keys outside any table are those of a DCC.
func completed(part string) string {
	if !strings.HasPrefix(part, "[") {
		part = "[[estimator]]\nname = \"mine\"\nkind = \"dcc\"\n" + part
	}
	if !strings.Contains(part, "[evaluation]") {
		part += "[evaluation]\nmeasures = [\"coverage\"]\n"
	}
	return part + "[[design]]\nkind = \"data\"\ndata = \"sample\"\n[[estimator]]\nsweep = { kind = [\"dcc\", \"ccc\"] }\n"
}

// Each page runs from top to bottom in a folder of its own. A toml block is a whole study,
// saved under the name in its first line if it has one. An ini block is a part of a study.
func TestManual(t *testing.T) {
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			f := newFolder(t)
			f.furnish()
			for _, block := range fenced.FindAllStringSubmatch(readPage(t, page), -1) {
				switch text := block[2]; {
				case block[1] == "ini":
					text = completed(text)
					fallthrough
				case block[1] == "toml":
					if name := named.FindStringSubmatch(text); name != nil {
						f.write(name[1], text)
					}
					input := plan.Input{Text: []byte(text), Dir: f.dir, AllowCommands: true}
					if _, err := plan.Load(t.Context(), input); err != nil {
						t.Errorf("%s%v", text, err)
					}
				case f.runnable(text):
					shell := exec.Command("sh", "-ec", prelude+text)
					shell.Dir, shell.Env = f.dir, append(os.Environ(),
						"PATH="+filepath.Dir(executable)+":"+os.Getenv("PATH"))
					if out, err := shell.CombinedOutput(); err != nil {
						t.Errorf("%s%v\n%s", text, err, out[max(len(out)-1000, 0):])
					}
				default:
					t.Logf("not run:\n%s", text)
				}
			}
		})
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	heading, dropped := regexp.MustCompile(`(?m)^#+ (.*)$`), regexp.MustCompile(`[^\pL\pN _-]`)
	for _, page := range pages(t) {
		for _, link := range linked.FindAllStringSubmatch(readPage(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			_, err := os.Stat(target)
			found := err == nil && link[2] == ""
			if err == nil && !found {
				for _, title := range heading.FindAllStringSubmatch(readPage(t, target), -1) {
					found = found || strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(title[1]), ""), " ",
						"-") == link[2]
				}
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), link[0])
			}
		}
	}
}

func TestExtendingPageShowsTheExample(t *testing.T) {
	_, code, _ := strings.Cut(readPage(t, root+"/examples/shrunk/main.go"), ")\n\n")
	if !strings.Contains(readPage(t, root+"/docs/extending.md"), code) {
		t.Error("docs/extending.md differs from examples/shrunk/main.go")
	}
}

// A block in any other language than these would be run by nothing.
func TestEveryExampleIsOfAKindThatRuns(t *testing.T) {
	for _, page := range pages(t) {
		for _, fence := range regexp.MustCompile("(?m)^```(.+)$").FindAllStringSubmatch(readPage(t, page), -1) {
			if !slices.Contains([]string{"sh", "toml", "python", "r", "go", "ini", "latex"}, fence[1]) {
				t.Errorf("%s has a block of %s", filepath.Base(page), fence[1])
			}
		}
	}
}
