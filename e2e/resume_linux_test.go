package e2e

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func size(path ...string) int64 {
	info, err := os.Stat(filepath.Join(path...))
	if err != nil {
		return 0
	}
	return info.Size()
}

func TestKilledAtRandomMomentsItResumesToTheSameBytes(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", everything(6000, 2), "life.csv", flatLife)
	args := []string{"run", "study.yaml", "--histories", "csv", "--engine", "microsim"}
	started := time.Now()
	sojourn(t, dir, append(args, "--out", "whole")...).ok(t)
	whole, random := time.Since(started), rand.New(rand.NewPCG(5, 6))
	for i := range 10 {
		cmd := begin(t, command(dir, append(args, "--resume", "--workers", strconv.Itoa(1+i%3))...))
		time.Sleep(time.Duration(0.4 * random.Float64() * float64(whole)))
		_ = cmd.Process.Signal([]syscall.Signal{syscall.SIGKILL, syscall.SIGINT}[i%2]) // it may have finished
		_ = cmd.Wait()
		if exists(dir, "results", "run.json") && !exists(dir, "results", "INCOMPLETE") {
			if read(t, dir, "results", "summary.csv") != read(t, dir, "whole", "summary.csv") {
				t.Fatal("a partial folder passes for a whole one")
			}
		}
	}
	sojourn(t, dir, append(args, "--resume")...).ok(t)
	sameBytes(t, filepath.Join(dir, "whole"), filepath.Join(dir, "results"))
	contains(t, sojourn(t, dir, append(args, "--resume")...).ok(t).stdout, "The results are in")
}

func TestFullDiskLosesNothingAndChangesAreRefused(t *testing.T) {
	slow(t)
	t.Parallel()
	study := everything(3000, 2)
	dir := folder(t, "study.yaml", study, "life.csv", flatLife)
	sojourn(t, dir, "run", "study.yaml", "--out", "whole").ok(t)

	// A limit on the size of files fails a write half way, as a full disk does.
	full := exec.Command("sh", "-c", `trap '' XFSZ; ulimit -f 400; exec "$0" run study.yaml`, built("sojourn"))
	full.Dir = dir
	finish(t, full).fails(t, 1, "file too large", "--resume")
	if !exists(dir, "results", "INCOMPLETE") || size(dir, "results", "unfinished", "units") == 0 {
		t.Fatal("the folder is not marked, or holds no work")
	}
	sojourn(t, dir, "run", "study.yaml").fails(t, 2, "has not finished", "--resume")
	sojourn(t, dir, "run", "study.yaml", "--resume", "--size", "3001").fails(t, 2, "this has changed: the flag --size")
	write(t, dir, "life.csv", flatLife+"1,0.02\n")
	write(t, dir, "study.yaml", study+"name: another\n")
	sojourn(t, dir, "run", "study.yaml", "--resume").fails(t, 2, "this has changed: the manifest study.yaml, the input life.csv")
	write(t, dir, "life.csv", flatLife)
	write(t, dir, "study.yaml", study)

	// The same program, beside a plugin with one more byte.
	other := t.TempDir()
	for _, name := range []string{"sojourn", "sojourn-multistate", "sojourn-ryser2022"} {
		if err := os.Link(filepath.Join(bin, name), filepath.Join(other, name)); err != nil {
			t.Fatal(err)
		}
	}
	finish(t, exec.Command("sh", "-c", `cp "$0" "$1" && printf x >>"$1"`, built("sojourn-standard"), filepath.Join(other, "sojourn-standard"))).ok(t)
	changed := exec.Command(filepath.Join(other, "sojourn"), "run", "study.yaml", "--resume")
	changed.Dir = dir
	finish(t, changed).fails(t, 2, "this has changed: the plugin standard")

	sojourn(t, dir, "run", "study.yaml", "--resume").ok(t)
	sameBytes(t, filepath.Join(dir, "whole"), filepath.Join(dir, "results"))
}

// tasks returns the cluster's tasks in a state, as JOB_INDEX.
func tasks(t *testing.T, state string) []string {
	t.Helper()
	return strings.Fields(finish(t, exec.Command("squeue", "--noheader", "--array", "--states="+state, "--format=%i")).ok(t).stdout)
}

func TestAnIgnoredHangUpStaysIgnored(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", everything(1e6, 2), "life.csv", flatLife)
	cmd := exec.Command("nohup", built("sojourn"), "run", "study.yaml")
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "TMPDIR=/proc") // no socket can be made there
	begin(t, cmd)
	eventually(t, "the run has begun", func() bool { return exists(dir, "results") })
	_ = cmd.Process.Signal(syscall.SIGHUP)
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}

func TestOnSlurm(t *testing.T) {
	if os.Getenv("SOJOURN_TEST_SLURM") == "" {
		t.Skip("SOJOURN_TEST_SLURM is not set; .ci/slurm starts a private cluster for this test")
	}
	dir := filepath.Join(t.TempDir(), `it's a "$(folder)" 100%j`)
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	const name = "my `study`.yaml"
	write(t, dir, name, everything(8e6, 6))
	write(t, dir, "life.csv", flatLife)
	sojourn(t, dir, "run", name, "--out", "local").ok(t)
	onCluster := func(flags ...string) []string {
		return append([]string{"run", name, "--executor", "slurm", "--shards", "4", "--partition", "test", "--time", "5", "--memory", "500M"}, flags...)
	}

	t.Run("one task is cancelled while pending, and one killed while running", func(t *testing.T) {
		var stderr bytes.Buffer
		cmd := command(dir, onCluster("--out", "troubled")...)
		cmd.Stderr = &stderr
		begin(t, cmd)
		eventually(t, "tasks run and wait", func() bool { return len(tasks(t, "running")) > 0 && len(tasks(t, "pending")) > 0 })
		pending := tasks(t, "pending")
		finish(t, exec.Command("scancel", pending[len(pending)-1])).ok(t)
		finish(t, exec.Command("scancel", "--full", "--signal=KILL", tasks(t, "running")[0])).ok(t)
		if err := cmd.Wait(); err != nil {
			t.Fatal(err, stderr.String())
		}
		contains(t, stderr.String(), "is submitted again")
		sameBytes(t, filepath.Join(dir, "local"), filepath.Join(dir, "troubled"))
	})
	t.Run("submitted, and collected later", func(t *testing.T) {
		contains(t, sojourn(t, dir, onCluster("--out", "later", "--detach")...).ok(t).stdout, "--resume")
		sojourn(t, dir, onCluster("--out", "later", "--resume")...).ok(t)
		sameBytes(t, filepath.Join(dir, "local"), filepath.Join(dir, "later"))
	})
	t.Run("a drained partition, a hang-up and a damaged shard lose nothing", func(t *testing.T) {
		partition := func(state string) {
			finish(t, exec.Command("scontrol", "update", "PartitionName=test", "State="+state)).ok(t)
		}
		defer partition("UP")
		queueIsEmpty := func() bool { return len(tasks(t, "pending,running,completing")) == 0 }
		work := filepath.Join(dir, "battered", "unfinished")

		cmd := begin(t, command(dir, onCluster("--out", "battered")...))
		eventually(t, "a task runs", func() bool { return len(tasks(t, "running")) > 0 })
		_ = cmd.Process.Signal(syscall.SIGHUP)
		_ = cmd.Wait()
		eventually(t, "the jobs have ended by themselves", queueIsEmpty)
		untouched := read(t, work, "shard-4", "unfinished", "units")
		if !exists(work, "shard-4", "unfinished", "outline.json") {
			t.Fatal("the hang-up ended the jobs")
		}

		units := filepath.Join(work, "shard-2", "unfinished", "units")
		if err := os.Truncate(units, size(units)/2); err != nil {
			t.Fatal(err)
		}
		partition("DRAIN")
		log, err := os.Create(filepath.Join(dir, "log"))
		if err != nil {
			t.Fatal(err)
		}
		defer log.Close()
		cmd = command(dir, onCluster("--out", "battered", "--resume")...)
		cmd.Stderr = log
		begin(t, cmd)
		eventually(t, "Slurm has refused", func() bool { return strings.Contains(read(t, log.Name()), "trying again") })
		if read(t, work, "shard-4", "unfinished", "units") != untouched {
			t.Error("a finished shard has changed")
		}

		partition("UP")
		if err := cmd.Wait(); err != nil {
			t.Fatal(err, read(t, log.Name()))
		}
		contains(t, read(t, log.Name()), "shard 2 is damaged", "submitted 1 shard")
		sameBytes(t, filepath.Join(dir, "local"), filepath.Join(dir, "battered"))
	})
	t.Run("Ctrl-C cancels the jobs", func(t *testing.T) {
		cmd := begin(t, command(dir, onCluster("--out", "stopped", "--size", "1e11")...))
		eventually(t, "a task runs", func() bool { return len(tasks(t, "running")) > 0 })
		_ = cmd.Process.Signal(syscall.SIGINT)
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
			t.Errorf("exit status %d", cmd.ProcessState.ExitCode())
		}
		eventually(t, "the queue is empty", func() bool { return len(tasks(t, "pending,running,completing")) == 0 })
	})
	t.Run("a task that always fails is given up", func(t *testing.T) {
		write(t, dir, "failing.yaml", faultyStudy)
		withFault(t, dir, []string{"FAULT=exit"}, "run", "failing.yaml", "--executor", "slurm", "--shards", "1", "--retries", "1", "--out", "failing").
			fails(t, 1, "shard 1 failed on the cluster 2 times", "out of cheese")
	})
	sojourn(t, dir, "run", name, "--executor", "slurm", "--partition", "absent", "--out", "refused").fails(t, 2, "invalid partition", "--partition")
}
