// Package slurm runs the shards of a study as a Slurm job array. Slurm does the
// scheduling; this package submits, watches and resubmits.
package slurm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Options are the user's wishes for each task. Empty ones are left to Slurm.
type Options struct {
	Shards, CPUs                     int
	Partition, Account, Time, Memory string
	// Retries is how often a shard is submitted again.
	Retries int
	// Detach submits and returns.
	Detach bool
}

// An Array is the shards of one study on a cluster.
type Array struct {
	Options
	// Dir is an absolute path that every node shares.
	Dir string
	// Command runs the study; --shard, --out and --workers are added to it.
	Command []string
	// Finished reports whether a shard's folder is whole. Slurm's own word is not
	// enough: it reports success for a task that was cancelled while pending.
	Finished func(dir string) bool
	Log      zerolog.Logger
	Progress model.Progress

	state state
}

// state is what a later command needs to collect the array.
type state struct {
	Format int      `json:"format_version"`
	Shards int      `json:"shards"`
	Jobs   []string `json:"jobs"`
}

const stateFile = "slurm.json"

// Dirs returns the shards' folders.
func (a *Array) Dirs() []string {
	dirs := make([]string, a.state.Shards)
	for i := range dirs {
		dirs[i] = filepath.Join(a.Dir, "shard-"+strconv.Itoa(i+1))
	}
	return dirs
}

// Run submits the shards that are neither finished nor queued, until all are
// finished; with Detach, once. It reports whether all are. If ctx ends, it
// cancels its jobs.
func (a *Array) Run(ctx context.Context) (finished bool, err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return false, diag.New("Slurm's sbatch is not on PATH", "run this on the cluster's login node, or leave --executor slurm out")
	}
	if err := a.loadState(); err != nil {
		return false, err
	}
	defer func() {
		if ctx.Err() != nil || err != nil && !errors.Is(err, errQueue) {
			a.cancel()
		}
	}()
	submitted := make([]int, a.state.Shards+1)
	for pause, failures := 250*time.Millisecond, 0; ; pause = min(pause*5/4, 10*time.Second) {
		// The queue is read first: a task that leaves it has written all that it will.
		queued, err := a.queued(ctx)
		if failures++; err == nil {
			failures = 0
			if finished, err = a.tend(ctx, queued, submitted); finished || err != nil || a.Detach {
				return finished, err
			}
		} else if failures > 10 || a.Detach {
			return false, fmt.Errorf("%w: %w", errQueue, err)
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-time.After(pause):
		}
	}
}

// errQueue leaves the jobs running, since they may be well.
var errQueue = errors.New("the queue cannot be read")

// tend submits what is missing, and reports whether every shard is finished and has left the queue.
func (a *Array) tend(ctx context.Context, queued map[int]bool, submitted []int) (bool, error) {
	var missing, again []string
	done := 0
	for i, dir := range a.Dirs() {
		switch shard := i + 1; {
		case a.Finished(dir):
			done++
		case queued[shard]:
		case submitted[shard] > a.Retries:
			return false, fmt.Errorf("shard %d failed on the cluster %d times%s", shard, submitted[shard], a.lastWords(shard))
		default:
			if missing = append(missing, strconv.Itoa(shard)); submitted[shard] > 0 {
				again = append(again, strconv.Itoa(shard))
			}
			submitted[shard]++
		}
	}
	a.Progress(done, a.state.Shards)
	if again != nil {
		a.Log.Warn().Msgf("shard %s ended unfinished, and is submitted again", diag.Some(again))
	}
	if missing != nil {
		return false, a.submit(ctx, missing)
	}
	if a.Detach && done < a.state.Shards {
		a.Log.Info().Msgf("%d of %d shards are finished", done, a.state.Shards)
	}
	return done == a.state.Shards && len(queued) == 0, nil
}

func (a *Array) loadState() error {
	data, err := os.ReadFile(filepath.Join(a.Dir, stateFile))
	if errors.Is(err, fs.ErrNotExist) {
		a.state = state{Format: 1, Shards: a.Shards}
		return nil
	} else if err == nil {
		err = json.Unmarshal(data, &a.state)
	}
	return err
}

// quote makes a word of any text for the shell.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// script returns the job script. It does not use its own path, since Slurm runs a copy.
func (a *Array) script() string {
	words := make([]string, len(a.Command))
	for i, word := range a.Command {
		words[i] = quote(word)
	}
	return fmt.Sprintf(`#!/bin/sh
exec %s --resume --shard "$SLURM_ARRAY_TASK_ID/%d" --workers %d --out %s"$SLURM_ARRAY_TASK_ID"
`, strings.Join(words, " "), a.state.Shards, a.CPUs, quote(filepath.Join(a.Dir, "shard-")))
}

func (a *Array) submit(ctx context.Context, shards []string) error {
	// Slurm expands % in the name of a log, and then a backslash stops it.
	logs := strings.ReplaceAll(a.Dir, "%", "%%")
	if strings.Contains(a.Dir, `\`) {
		return diag.New("Slurm cannot write logs to a folder with a backslash in its path", "choose another folder with --out")
	}
	args := []string{
		"--parsable", "--job-name=sojourn", "--no-requeue", "--array=" + strings.Join(shards, ","), "--cpus-per-task=" + strconv.Itoa(a.CPUs),
		"--output=" + filepath.Join(logs, "shard-%a.log"), "--open-mode=append",
	}
	for _, option := range [][2]string{{"partition", a.Partition}, {"account", a.Account}, {"time", a.Time}, {"mem", a.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	// An interruption must not cut sbatch short, or the job would be unknown and never cancelled.
	out, err := call(context.WithoutCancel(ctx), strings.NewReader(a.script()), "sbatch", args...)
	if err != nil {
		return diag.New(err.Error(), "check --partition, --account, --time, --memory, --cpus and --shards against the cluster's limits")
	}
	lines := strings.Fields(out)
	if len(lines) == 0 {
		return errors.New("sbatch gave no job number")
	}
	job, _, _ := strings.Cut(lines[len(lines)-1], ";")
	a.state.Jobs = append(a.state.Jobs, job)
	a.Log.Info().Msgf("submitted %s as job %s", diag.Count(len(shards), "shard", "shards"), job)
	return results.WriteFile(filepath.Join(a.Dir, stateFile), results.JSONFile(stateFile, a.state))
}

// queued returns the shards that are pending, running or ending.
func (a *Array) queued(ctx context.Context) (map[int]bool, error) {
	queued := map[int]bool{}
	if a.state.Jobs == nil {
		return queued, nil
	}
	// Asking by number fails once Slurm has forgotten a job, so this asks by name.
	out, err := call(ctx, nil, "squeue", "--noheader", "--array", "--all", "--name=sojourn", "--format=%F %K")
	for line := range strings.Lines(out) {
		job, task, _ := strings.Cut(strings.TrimSpace(line), " ")
		if shard, err := strconv.Atoi(task); err == nil && slices.Contains(a.state.Jobs, job) {
			queued[shard] = true
		}
	}
	return queued, err
}

func (a *Array) cancel() {
	if a.state.Jobs != nil {
		if _, err := call(context.Background(), nil, "scancel", append([]string{"--quiet"}, a.state.Jobs...)...); err != nil {
			a.Log.Warn().Msgf("the jobs %s may still be running: %v", diag.Some(a.state.Jobs), err)
		}
	}
}

// Cancel ends the jobs that an earlier command left in a folder, if any.
func Cancel(dir string, log zerolog.Logger) {
	if a := (&Array{Dir: dir, Log: log}); a.loadState() == nil {
		a.cancel()
	}
}

func (a *Array) lastWords(shard int) string {
	path := filepath.Join(a.Dir, fmt.Sprintf("shard-%d.log", shard))
	data, _ := os.ReadFile(path)
	if len(bytes.TrimSpace(data)) == 0 {
		return ", and wrote no log: it was cancelled, or the nodes do not share " + a.Dir
	}
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	return "; the end of " + path + ":\n    " + strings.Join(lines[max(0, len(lines)-15):], "\n    ")
}

func call(ctx context.Context, input io.Reader, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stderr, cmd.SysProcAttr = input, &stderr, host.OwnGroup()
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(stderr.String()))
	}
	return string(out), nil
}
