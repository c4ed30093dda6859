//go:build render

package report

import (
	"context"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/report/table"
)

// folders returns reports of each layout, with 2 and 30 estimators and with 2
// and 1,000 series.
func folders(t *testing.T, o Options) map[string]string {
	many := append(numbered("a-rather-long-name-of-an-estimator-", 29), awkward)
	all := map[string]string{
		"two estimators":    folderOf(t, simulated([]string{awkward, "b", "c"}, []string{awkward, "ω日"}), o),
		"thirty estimators": folderOf(t, simulated([]string{"d"}, many), o),
		"backtest":          folderOf(t, backtest([]string{awkward, "b"}, -1.6, -2), o),
	}
	for name, series := range map[string][]string{"two series": {awkward, "b"},
		"a thousand series": append([]string{awkward}, numbered("s", 999)...)} {
		all[name] = t.TempDir()
		if err := WriteFit(all[name], fitted(series), o); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func command(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stderr strings.Builder
	c := exec.CommandContext(ctx, name, args...)
	c.Dir, c.Stderr, c.WaitDelay = dir, &stderr, 5*time.Second
	out, err := c.Output()
	if err != nil {
		t.Fatalf("%s, which this test needs on PATH: %v\n%s\n%s", name, err, out, &stderr)
	}
	return string(out)
}

// inspector looks at each frame once the browser has laid it out.
const inspector = `<pre id="found"></pre><script>
onload = () => {
  const faults = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, fault = text => faults.push(frame.title + " at " + frame.width + ": " + text);
    page.querySelectorAll("details").forEach(d => d.open = true);
    if (page.documentElement.scrollWidth > page.documentElement.clientWidth) fault("the page scrolls sideways");
    if (page.querySelector("b, script, img, link")) fault("a name became an element");
    if (!page.body.textContent.includes(document.title.slice(0, 20))) fault("the name is not shown");
    if (!page.querySelector("svg text") || !page.querySelector("td")) fault("there is no figure or no table");
    for (const svg of page.querySelectorAll("svg")) {
      const edge = svg.getBoundingClientRect();
      const labels = [...svg.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
      labels.forEach(([text, a], k) => {
        if (a.left < edge.left - 2 || a.right > edge.right + 2 || a.top < edge.top - 2 || a.bottom > edge.bottom + 2)
          fault(text + " is cut off");
        for (const [other, b] of labels.slice(0, k)) {
          const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
          const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
          if (across > 1 && down > 1) fault(text + " hits " + other);
        }
      });
    }
  }
  document.getElementById("found").textContent = faults.slice(0, 20).join("\n") || "no faults";
};
</script>`

func TestPagesInChromium(t *testing.T) {
	dir, page := t.TempDir(), `<!DOCTYPE html><meta charset="utf-8"><title>`+table.EscapeHTML(awkward)+"</title>"
	for name, folder := range folders(t, Options{Formats: []string{"html"}}) {
		// The figures are laid out in a font that the reader may lack, so they are tried in wider ones.
		for width, font := range map[string]string{"1280": "sans-serif", "800": "monospace", "360": "serif"} {
			report := strings.Replace(contents(t, folder)["report.html"], "</style>",
				"svg { font-family: "+font+"; }</style>", 1)
			page += `<iframe title="` + name + `" width="` + width + `" srcdoc="` + html.EscapeString(report) + `"></iframe>`
		}
	}
	path := filepath.Join(dir, "frames.html")
	if err := os.WriteFile(path, []byte(page+inspector), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"), "--dump-dom",
	}
	if os.Geteuid() == 0 { // Chromium does not start as root otherwise
		args = append(args, "--no-sandbox")
	}
	found := regexp.MustCompile(`(?s)<pre id="found">(.*?)</pre>`).FindStringSubmatch(command(t, dir, "chromium",
		append(args, "file://"+filepath.ToSlash(path))...))
	if found == nil || found[1] != "no faults" {
		t.Errorf("the browser found %q", found[min(len(found), 1):])
	}
}

func TestLaTeXCompiles(t *testing.T) {
	for name, dir := range folders(t, Options{Formats: []string{"latex"}, Figures: []string{"pdf"}}) {
		paper := "\\documentclass{article}\\usepackage{booktabs,graphicx}\\begin{document}\n"
		for _, file := range written(dir, tableFolder) {
			paper += `\input{` + tableFolder + "/" + file + "}\\clearpage\n"
		}
		if err := os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(paper+"\\end{document}\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, file := range []string{"report.tex", "paper.tex"} {
			log := command(t, dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", file)
			faults := regexp.MustCompile(`Overfull .*|Float too large.*|Missing character.*|multiply defined`)
			if fault := faults.FindString(log); fault != "" || !strings.Contains(log, "Output written") {
				t.Errorf("%s, %s: %s", name, file, fault)
			}
		}
	}
}
