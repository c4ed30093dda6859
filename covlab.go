// Package covlab is the covlab command as a function, for a program that
// registers its own estimators, designs or measures first:
//
//	func main() {
//		estimators.Register("mine", "my new method", func() estimators.Estimator { return &mine{} })
//		covlab.Main()
//	}
//
// Package study runs a study from Go without the command line.
package covlab

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/covlab/covlab/internal/cli"
)

// Main runs the command that the process's arguments give, and exits.
func Main() {
	cli.TuneCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
