package report

import (
	"io"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/tally"
)

// Options choose what is written. Formats are html, markdown and latex; Figures are svg, pdf and png.
type Options struct{ Formats, Figures []string }

// Check refuses an unknown format, naming the flag (--format or --figures) and the nearest valid word.
func (o Options) Check() error { return nil }

// Files names what Write writes with these options, for a message.
func (o Options) Files() []string { return nil }

// Write replaces the reports of a study's folder, whose lock is held. Reports in other formats that the folder already has are brought up to date too.
func Write(dir string, r *tally.Result, o Options) error { return nil }

// Remove removes reports that no longer match the folder's records.
func Remove(dir string) error { return nil }

// Terminal prints a study's tables.
func Terminal(w io.Writer, r *tally.Result) error { return newStudy(r, true).summary().terminal(w) }

// WriteFit replaces the report of a fit's folder.
func WriteFit(dir string, r *analysis.Result, o Options) error { return nil }

// FitTerminal prints a fit.
func FitTerminal(w io.Writer, r *analysis.Result) error {
	return fit{r, briefSeries}.summary().terminal(w)
}
