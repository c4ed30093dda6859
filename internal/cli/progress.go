package cli

import (
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a bar with the time left. Off a terminal it shows nothing.
type progress struct {
	to   io.Writer
	name string
	bar  *progressbar.ProgressBar
}

func (s *invocation) newProgress(name string) *progress {
	if file, ok := s.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return &progress{to: file, name: name}
	}
	return &progress{}
}

func (p *progress) show(done float64, planned int) {
	const steps = 1000
	if p.to == nil || planned == 0 {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.to), progressbar.OptionSetDescription(p.name),
			progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(30), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set(min(int(steps*done/float64(planned)), steps-1)) // a bar that cannot be drawn stops nothing
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}
