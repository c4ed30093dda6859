//go:build unix

package slurm_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/lab/catalogue"
	"github.com/covlab/covlab/internal/testkit/reference"
)

const (
	awkward = "a b's \"c\" $HOME `id` %j *\n#SBATCH \\"
	small   = `name = "it's $0 100%j"
replications = 9
observations = 60
evaluation = { measures = ["qlike"] }
[[design]]
kind = "path"
garch = [[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]]
correlation = { shape = "sine", mean = 0.5, amplitude = 0.4, period = 200 }
replications = 7
[[design]]
kind = "data"
data = "prices.csv"
[[estimator]]
kind = "ewma"
`
)

// setUp leaves only the fake Slurm on the path, and returns a study that reads a
// file beside it, and a folder for its results.
func setUp(t *testing.T) (study, out string) {
	bin, dir := t.TempDir(), filepath.Join(t.TempDir(), awkward)
	self, err := os.Executable()
	must(t, err)
	for _, name := range []string{"sbatch", "squeue"} {
		must(t, os.Symlink(self, filepath.Join(bin, name)))
	}
	t.Setenv("PATH", bin)
	t.Setenv("FAKE_SLURM", filepath.Join(bin, "state"))
	study = filepath.Join(dir, "study.toml")
	must(t, os.Mkdir(dir, 0o755))
	must(t, os.WriteFile(study, []byte(small), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "prices.csv"), catalogue.File("sample"), 0o644))
	return study, filepath.Join(dir, awkward)
}

func TestSubmitAgain(t *testing.T) {
	reference.Long(t)
	study, out := setUp(t)
	submit := []string{"submit", study, "--shards", "4", "--out", out, "--seed", "5", "--wait", "-q"}
	wantArray := func(want string) {
		t.Helper()
		if jobs := change(func(*cluster) {}).Jobs; jobs[len(jobs)-2].option("array") != want {
			t.Fatalf("the jobs are %q, want an array of %s", jobs, want)
		}
	}
	change(func(c *cluster) { c.Running, c.Lost = true, []string{"1", "3", "4"} })
	expect(t, 1, "unfinished shards: 1/4, 3/4, 4/4", submit...)
	wantArray("1-4")
	_, err := os.Stat(filepath.Join(out, "summary.csv"))
	must(t, err)

	change(func(c *cluster) { c.Lost = nil })
	expect(t, 0, "The results are in", submit...)
	wantArray("1,3-4")
	wantLocal(t, out, study, "--seed", "5")
	expect(t, 0, "Nothing to submit", submit...)

	expect(t, 0, "Submitted 2 of 4", append(submit, "--replications", "9")...)
	wantArray("1,4")
	wantLocal(t, out, study, "--seed", "5", "--replications", "9")

	must(t, os.WriteFile(study, []byte(small+"[[estimator]]\nkind = \"moving-average\"\nwindow = 20\n"), 0o644))
	change(func(c *cluster) { c.Lost = []string{"2"} })
	expect(t, 1, "unfinished shards: 2/4;", submit...)
	change(func(c *cluster) { c.Lost = nil })
	expect(t, 0, "", append(submit, "--shards", "3")...)
	wantLocal(t, out, study, "--seed", "5")
	expect(t, 2, "the seed was 5 and is now 6", append(submit, "--seed", "6")...)
}

func TestQueuedJobs(t *testing.T) {
	study, out := setUp(t)
	submit := []string{"submit", study, "--shards", "2", "--out", out}
	expect(t, 0, "Submitted 2 of 2 shards as job 1, and the merge as job 2", append(submit,
		"--time", "1:00:00", "--memory", "4G", "--partition", "short", "--cores", "2", "--sbatch", "--comment="+awkward)...)
	expect(t, 2, "scancel 1 2", submit...)
	expect(t, 2, "another study", "run", "engle2002", "--out", out)

	jobs := change(func(c *cluster) { c.Running = true }).Jobs
	for k, own := range []string{"--cpus-per-task=2", "--dependency=afterany:1"} {
		for _, want := range []string{own, "--time=1:00:00", "--mem=4G", "--partition=short", "--comment=" + awkward} {
			if !slices.Contains(jobs[k].Arguments, want) {
				t.Errorf("%q lacks %q", jobs[k].Arguments, want)
			}
		}
	}
	must(t, os.WriteFile(study, []byte("seed = 2\n"+small), 0o644))
	expect(t, 2, "another study", submit...)
	for range jobs {
		_ = exec.Command("squeue").Run() // it fails once the queue is empty
	}
	must(t, os.WriteFile(study, []byte(small), 0o644))
	wantLocal(t, out, study)
}

func TestLostMerge(t *testing.T) {
	study, out := setUp(t)
	submit := []string{"submit", study, "--shards", "8", "--out", out, "--wait", "-q"}
	change(func(c *cluster) { c.Running, c.Lost = true, []string{"0"} }) // a job that is no array has the task 0
	expect(t, 1, "the merge did not finish", submit...)
	change(func(c *cluster) { c.Lost = nil })
	expect(t, 0, "Every shard is finished", submit...)
	wantLocal(t, out, study)
}

func TestInterruptedWait(t *testing.T) {
	study, out := setUp(t)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
			if _, err := os.Stat(filepath.Join(out, "slurm", "jobs.json")); err == nil {
				return
			}
		}
	}()
	expectIn(ctx, t, 1, "The jobs go on", "submit", study, "--shards", "2", "--out", out, "--wait")
	expect(t, 2, "scancel 1 2", "submit", study, "--shards", "2", "--out", out)
}

func TestSlurmRefuses(t *testing.T) {
	study, out := setUp(t)
	expect(t, 1, "invalid partition", "submit", study, "--shards", "2", "--out", out, "--partition", "none")
	expect(t, 0, "Submitted 2 of 2", "submit", study, "--shards", "2", "--out", out)
}

func TestAnArrayOverTheClustersLimit(t *testing.T) {
	study, out := setUp(t)
	change(func(c *cluster) { c.MaxArraySize = 4 })
	expect(t, 2, "MaxArraySize", "submit", study, "--shards", "4", "--out", out)
	if left, _ := os.ReadDir(filepath.Join(out, "shards")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
	expect(t, 0, "Submitted 3 of 3", "submit", study, "--shards", "3", "--out", out)
}

func TestTheMergeGoesWhereTheArrayWent(t *testing.T) {
	study, out := setUp(t)
	expect(t, 0, "Submitted", "submit", study, "--shards", "2", "--out", out, "--sbatch=--clusters=a,b")
	if got := change(func(*cluster) {}).Jobs[1].option("clusters"); got != "b" {
		t.Errorf("the merge may go to %s", got)
	}
}

func TestSubmitFollowsNoLink(t *testing.T) {
	for _, link := range []string{"slurm", "shards", "shards/2-of-2", "slurm/jobs.log"} {
		study, out := setUp(t)
		outside, path := t.TempDir(), filepath.Join(out, link)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.Symlink(outside, path))
		expect(t, 2, "symbolic link", "submit", study, "--shards", "2", "--out", out)
		if made, _ := os.ReadDir(outside); len(made) > 0 {
			t.Errorf("a link at %s made %v", link, made)
		}
	}
}
