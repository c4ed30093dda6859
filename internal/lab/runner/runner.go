// Package runner runs a study into a folder, computing only what the folder
// lacks, and joins folders.
package runner

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/covlab/covlab/internal/lab/harness"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/store"
	"github.com/covlab/covlab/internal/lab/tally"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/internal/system/build"
)

// Options say where and how a study runs. Only Precision changes its results.
type Options struct {
	Dir string
	// Workers of 0 means one a core.
	Workers int
	Shard   store.Shard
	// Precision, unless 0, adds replications up to Cap until the Monte Carlo
	// errors of the first measure are below it.
	Precision float64
	Cap       int
	// Command and Call are kept in the manifest.
	Command []string
	Call    string
	// Notice and Progress may be nil. Progress is called about ten times a
	// second with the replications done and planned in this run.
	Notice   func(text string)
	Progress func(done float64, planned int)
	// Report, unless nil, is called with the result while the folder is locked.
	Report func(*tally.Result) error
}

// A run is the state of one call of Run.
type run struct {
	Options
	study    *plan.Study
	manifest *store.Manifest
	log      *store.Log
	windows  *store.Windows // nil without a single panel
	benches  []*harness.Bench
	covers   [][]string // by design

	planned, finished atomic.Int64
	progress          atomic.Int64 // in millionths of a replication
}

// Run brings a folder up to date with a study. When ctx is cancelled it stops
// and returns the partial result along with the context's error.
func Run(ctx context.Context, s *plan.Study, o Options) (result *tally.Result, err error) {
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	if o.Notice == nil {
		o.Notice = func(string) {}
	}
	m := store.Describe(s)
	m.Shard, m.Precision = o.Shard, o.Precision
	log, release, err := claim(o.Dir, m, o.Notice)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, release()) }()

	r := &run{Options: o, study: s, manifest: m, log: log}
	if slices.ContainsFunc(m.Designs, func(d store.Design) bool { return d.Single }) {
		if r.windows, err = store.OpenWindows(o.Dir); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, r.closeWindows()) }()
	}
	for k, d := range s.Designs {
		r.covers = append(r.covers, m.Covers(&m.Designs[k]))
		bench := harness.New(s, d)
		bench.Progress = func(share float64) { r.progress.Add(int64(share * 1e6)) }
		if d.Process.Single {
			bench.Windows = r.windows
		}
		r.benches = append(r.benches, bench)
	}
	began := time.Now()
	m.Runs = append(m.Runs, store.Run{
		Command: o.Command, Call: o.Call, Build: build.Describe(), CPU: build.CPU(), Workers: o.Workers,
		Started: began.UTC().Truncate(time.Second),
	})
	warnOfMixedRuns(m.Runs, o.Notice)
	if err := m.Write(o.Dir); err != nil {
		return nil, err
	}
	stopped := r.compute(ctx)
	last := &m.Runs[len(m.Runs)-1]
	last.Seconds, last.Replications = time.Since(began).Round(time.Millisecond).Seconds(), int(r.finished.Load())
	if result, err = tally.Write(o.Dir, m, log); err != nil {
		return nil, err
	}
	if o.Report != nil {
		err = o.Report(result)
	}
	return result, errors.Join(stopped, err)
}

// closeWindows drops the windows, once the records that replace them are on the disk.
func (r *run) closeWindows() error {
	err := r.log.Flush(true)
	unfinished := slices.ContainsFunc(r.manifest.Designs, func(d store.Design) bool {
		return d.Single && r.Shard.Has(1) && d.Done == 0
	})
	return errors.Join(err, r.windows.Finish(unfinished || err != nil))
}

// flush saves what has been computed.
func (r *run) flush(durable bool) error {
	if r.windows == nil {
		return r.log.Flush(durable)
	}
	return errors.Join(r.log.Flush(durable), r.windows.Flush(durable))
}

// claim locks a folder and opens its records, if they are records of m's study.
// It carries the folder's earlier runs over into m.
func claim(dir string, m *store.Manifest, notice func(string)) (log *store.Log, release func() error, err error) {
	if _, err := Compatible(dir, m); err != nil { // before the lock leaves its file behind
		return nil, nil, err
	}
	unlock, err := store.Lock(dir, notice)
	if err != nil {
		return nil, nil, err
	}
	old, err := Compatible(dir, m)
	if old != nil {
		m.Runs = old.Runs
		noteCorrections(dir, m, old, notice)
	} else if err == nil { // a folder with records always says whose they are
		err = m.Write(dir)
	}
	if err == nil {
		log, err = store.OpenLog(dir, true)
	}
	if err != nil {
		unlock()
		return nil, nil, err
	}
	if log.Damaged > 0 {
		notice(fmt.Sprintf("%d damaged records in %s are passed over; "+
			"what they held is computed again if it is missing", log.Damaged, dir))
	}
	return log, func() error {
		defer unlock()
		return log.Close()
	}, nil
}

// noteCorrections says why the records that a folder has under old do not count under m.
func noteCorrections(dir string, m, old *store.Manifest, notice func(string)) {
	for _, revision := range m.RevisedSince(old) {
		notice(fmt.Sprintf("some results in %s are from before a correction (%s), and no longer count; "+
			"a run computes them again, and their records stay in %s", dir, plan.Correction(revision), store.RecordsFile))
	}
}

// Compatible returns a folder's manifest, or nil for a folder without results.
// It refuses one that holds anything that m's study would overwrite.
func Compatible(dir string, m *store.Manifest) (*store.Manifest, error) {
	old, err := store.ReadManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		entries, _ := os.ReadDir(dir) // a folder that is missing holds nothing
		own := []string{store.RecordsFile, tally.SummaryFile, tally.ReplicationsFile, tally.FailuresFile,
			tally.ForecastsFile, tally.VerdictsFile, tally.PartialFile, store.WindowsFile,
			"report.html", "report.md", "report.tex"}
		if i := slices.IndexFunc(entries, func(e os.DirEntry) bool { return slices.Contains(own, e.Name()) }); i >= 0 {
			return nil, store.Refuse(fmt.Errorf("%s has a %s that is not from this study; "+
				"choose another folder with --out", dir, entries[i].Name()))
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if differences := m.Differences(old); differences != nil {
		return nil, store.Refuse(fmt.Errorf("%s holds results of another study, "+
			"and is left as it is:\n  %s\nundo the change, or choose another folder with --out",
			dir, strings.Join(differences, "\n  ")))
	}
	if old.RevisedSince(m) != nil {
		return nil, store.Refuse(fmt.Errorf("%s holds results with corrections that this covlab lacks; "+
			"use a newer covlab", dir))
	}
	return old, nil
}

func warnOfMixedRuns(runs []store.Run, notice func(string)) {
	var machines []string
	for k, r := range runs {
		if machine := r.Build + " on " + r.CPU; !slices.Contains(machines, machine) &&
			(r.Replications > 0 || r.Seconds == 0 || k == len(runs)-1) {
			machines = append(machines, machine)
		}
	}
	if len(machines) > 1 {
		notice("the records come from different builds or CPUs, " +
			"so their last digits may differ from those of one run: " + strings.Join(machines, "; "))
	}
}

// compute runs the replications, and saves and reports on them as it goes.
func (r *run) compute(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(work.WithWorkers(ctx, r.Workers))
	defer cancel(nil)
	var watcher sync.WaitGroup
	over := make(chan struct{})
	watcher.Go(func() { r.watch(over, cancel) })
	defer watcher.Wait()
	defer close(over)

	first := make([]int, len(r.benches))
	if r.batch(ctx, first, cancel); r.Precision > 0 {
		if err := r.refine(ctx, cancel); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (r *run) watch(over <-chan struct{}, fail func(error)) {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for tick := 1; ; tick++ {
		select {
		case <-over:
			return
		case <-ticker.C:
		}
		if err := r.flush(tick%30 == 0); err != nil {
			fail(err)
		}
		if r.Progress != nil {
			r.Progress(float64(r.progress.Load())/1e6, int(r.planned.Load()))
		}
	}
}

var records = sync.Pool{New: func() any { return &store.Record{} }}

// lap is the number of one design's replications that run before the next
// design has its turn, so that a partial run has some of each.
const lap = 20

// batch runs what the shard lacks of each design's replications after the first
// so many.
func (r *run) batch(ctx context.Context, after []int, fail func(error)) {
	most, before := 0, r.planned.Load()
	var missing []int
	for k, d := range r.manifest.Designs {
		first, end := r.Shard.Size(after[k]), r.Shard.Size(d.Replications)
		most = max(most, end-first)
		for member := first; member < end; member++ {
			if missing = r.log.Missing(missing[:0], d.Name, r.Shard.Member(member), r.covers[k]); len(missing) > 0 {
				r.planned.Add(1)
			}
		}
	}
	if r.planned.Load() == before {
		return
	}
	designs := len(r.benches)
	work.Each(ctx, (most+lap-1)/lap*lap*designs, func(i int) {
		k := i / lap % designs
		d, number := &r.manifest.Designs[k], r.Shard.Member(r.Shard.Size(after[k])+i/(lap*designs)*lap+i%lap)
		if number > d.Replications || ctx.Err() != nil {
			return
		}
		missing := r.log.Missing(nil, d.Name, number, r.covers[k])
		if missing == nil {
			return
		}
		record := records.Get().(*store.Record)
		defer records.Put(record)
		if r.benches[k].Run(ctx, number, r.benches[k].Partners(missing), record) != nil {
			return
		}
		if err := r.log.Append(record.Line()); err != nil {
			fail(err)
		}
		r.finished.Add(1)
	})
}
