//go:build unix && slurm

package slurm_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/covlab/covlab/internal/lab/slurm"
	"github.com/covlab/covlab/internal/lab/store"
)

// long takes some seconds a shard, so that there is time to cancel one.
const long = `name = "it's long"
replications = 3000
observations = 3000
evaluation = { measures = ["mae", "dq"] }
estimator = [{ kind = "dcc" }, { kind = "ewma" }]
[[design]]
kind = "path"
garch = [[0.01, 0.05, 0.94], [0.5, 0.2, 0.5]]
correlation = { shape = "sine", mean = 0.5, amplitude = 0.4, period = 200 }
`

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func needCluster(t *testing.T) {
	if os.Getenv("COVLAB_TEST_SLURM") == "" {
		t.Fatal("this test submits jobs; run it with scripts/test-slurm.sh, which starts a Slurm of its own")
	}
}

func TestCluster(t *testing.T) {
	needCluster(t)
	dir := t.TempDir()
	study, out := filepath.Join(dir, "study.toml"), filepath.Join(dir, "Ann's \"runs\" $HOME 100%j\n2")
	must(t, os.WriteFile(study, []byte(long), 0o644))
	submit := []string{"submit", study, "--shards", "3", "--out", out, "--time", "5", "--partition", "main", "--sbatch",
		"--comment=it's a test", "-q"}
	expect(t, 0, "Submitted 3 of 3", submit...)
	expect(t, 2, "still queued or running", submit...)

	var jobs slurm.Jobs
	content, err := os.ReadFile(filepath.Join(out, "slurm", "jobs.json"))
	must(t, err)
	must(t, json.Unmarshal(content, &jobs))
	second := filepath.Join(out, "shards", "2-of-3")
	await(t, "the second shard had records", func() bool {
		info, err := os.Stat(filepath.Join(second, store.RecordsFile))
		return err == nil && info.Size() > 0
	})
	must(t, exec.Command("scancel", jobs.Array+"_2").Run())
	await(t, "the queue was empty", func() bool {
		queue, err := exec.Command("squeue", "--noheader").Output()
		return err == nil && len(queue) == 0
	})
	merged, err := store.ReadManifest(out)
	must(t, err)
	done := merged.Designs[0].Done
	if _, err := os.Stat(filepath.Join(out, "summary.csv")); err != nil || merged.Status != store.Partial ||
		done <= 2000 {
		t.Fatalf("the merge is %s with %d replications (%v), want two shards and a part of the third",
			merged.Status, done, err)
	}
	log, err := os.ReadFile(filepath.Join(out, "slurm", "shard-2-"+jobs.Array+".log"))
	if !strings.Contains(string(log), "CANCELLED") {
		t.Errorf("the cancelled shard's log is %q, %v", log, err)
	}

	expect(t, 0, "Submitted 1 of 3", append(submit, "--wait")...)
	resumed, err := store.ReadManifest(second)
	must(t, err)
	if again := resumed.Runs[len(resumed.Runs)-1].Replications; again != 3000-done {
		t.Errorf("the shard ran %d replications, and lacked %d", again, 3000-done)
	}
	wantLocal(t, out, study)
}

func TestClusterWithBackslash(t *testing.T) {
	needCluster(t)
	dir := t.TempDir()
	study, out := filepath.Join(dir, "study.toml"), filepath.Join(dir, awkward)
	must(t, os.WriteFile(study, []byte(long), 0o644))
	expect(t, 0, "", "submit", study, "--replications", "4", "--shards", "2", "--out", out, "--wait")
	wantLocal(t, out, study, "--replications", "4")
}
