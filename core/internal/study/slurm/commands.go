package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Caller runs one of Slurm's commands with some input, and returns its output.
type Caller func(ctx context.Context, input, name string, args ...string) (string, error)

// Installed returns a mistake if Slurm's commands are not at hand.
func Installed() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return diag.New("Slurm's sbatch is not on PATH", "run this on the cluster's login node, or leave --executor slurm out")
	}
	return nil
}

// Call is the Caller of the real commands.
func Call(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin = strings.NewReader(input)
	cmd.Stderr = &stderr
	cmd.Env = slices.DeleteFunc(os.Environ(), changesAnswers)
	cmd.SysProcAttr = host.OwnGroup()
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", fmt.Errorf("%s timed out or was interrupted: %w", name, ctx.Err())
	}
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(stderr.String()))
	}
	return string(out), nil
}

// changesAnswers reports whether a variable of the environment would filter the queue,
// narrow a cancellation, or make sbatch wait for its job. The user's other settings for
// sbatch, such as an account, stay.
func changesAnswers(variable string) bool {
	return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_") || strings.HasPrefix(variable, "SBATCH_WAIT=")
}

// quote makes a word of any text for the shell.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// script returns the job script. It does not use its own path, since Slurm runs a copy.
// It sets what the tasks need itself, since a site may export no environment.
func (a *Array) script() string {
	lines := []string{"#!/bin/sh", "cd " + quote(a.WorkingDir) + " || exit 1"}
	for _, variable := range a.Environment {
		lines = append(lines, "export "+quote(variable))
	}
	words := []string{"exec"}
	for _, word := range a.Command {
		words = append(words, quote(word))
	}
	words = append(words, "--resume",
		fmt.Sprintf(`--shard "$SLURM_ARRAY_TASK_ID/%d"`, a.state.Shards),
		fmt.Sprintf("--workers %d", a.CPUs),
		fmt.Sprintf(`--out %s"$SLURM_ARRAY_TASK_ID"`, quote(filepath.Join(a.Dir, "shard-"))))
	return strings.Join(append(lines, strings.Join(words, " ")), "\n") + "\n"
}

// ranges writes rising numbers as "1-3,5", since the length of sbatch's --array is limited.
func ranges(numbers []int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if i == first {
			parts = append(parts, strconv.Itoa(numbers[i]))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", numbers[first], numbers[i]))
		}
	}
	return strings.Join(parts, ",")
}

func (a *Array) sbatchArguments(shards []int) []string {
	logs := strings.ReplaceAll(a.Dir, "%", "%%") // Slurm expands % in the name of a log
	args := []string{
		"--parsable",
		"--job-name=" + a.state.Name,
		"--no-requeue",
		"--export=ALL",
		"--array=" + ranges(shards),
		"--cpus-per-task=" + strconv.Itoa(a.CPUs),
		"--output=" + filepath.Join(logs, "shard-%a.log"),
		"--error=" + filepath.Join(logs, "shard-%a.log"),
		"--open-mode=append",
	}
	for _, option := range [][2]string{{"partition", a.Partition}, {"account", a.Account}, {"time", a.Time}, {"mem", a.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	return args
}

// passing matches the failures of sbatch that say nothing against the request: the
// controller is busy or away, the partition is closed for now, or the user has too many jobs.
var passing = regexp.MustCompile(`(?i)timed out|unable to contact|temporarily|try again|connection|zero bytes|drain|SubmitJob|MaxSubmit`)

// submitted matches the answer of sbatch --parsable: a job's number, and perhaps its cluster.
var submitted = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

func (a *Array) submit(ctx context.Context, shards []int) error {
	if strings.Contains(a.Dir, `\`) {
		return diag.New("Slurm cannot write logs to a folder with a backslash in its path", "choose another folder with --out")
	}
	// The name is saved first, so that a job can be found even if sbatch gives no answer.
	first := a.state.Name == "" && a.state.Jobs == nil
	if err := a.name(); err != nil {
		return err
	}
	for _, shard := range shards {
		a.markRunning(shard)
	}

	// An interruption must not cut sbatch short.
	out, err := a.Call(context.WithoutCancel(ctx), a.script(), "sbatch", a.sbatchArguments(shards)...)
	answer := submitted.FindStringSubmatch(out)
	if err == nil && answer != nil {
		a.Log.Info().Msgf("submitted %s as job %s", diag.Count(len(shards), "shard", "shards"), answer[1])
		return a.noteJob(answer[1], answer[2])
	}

	for _, shard := range shards {
		a.tasks[shard-1].running = false // unless the queue shows otherwise
	}
	if err == nil {
		return &slurmTrouble{fmt.Errorf("sbatch gave no job number, but %s", diag.Quote(out))}
	}
	if a.accepted || passing.MatchString(err.Error()) {
		return &slurmTrouble{err}
	}
	if first {
		if err := a.forget(); err != nil {
			return err
		}
	}
	return diag.New(err.Error(), "check --partition, --account, --time, --memory, --cpus and --shards against the cluster's limits")
}

// selectors returns the arguments of squeue and scancel for each cluster that may have jobs.
func (a *Array) selectors() [][]string {
	var selectors [][]string
	for _, cluster := range a.state.clusters() {
		selector := []string{"--name=" + strings.Join(a.state.names(), ",")}
		if uid := os.Getuid(); uid >= 0 {
			selector = append(selector, "--user="+strconv.Itoa(uid))
		}
		if cluster != "" {
			selector = append(selector, "--clusters="+cluster)
		}
		selectors = append(selectors, selector)
	}
	return selectors
}

// readQueue returns the shards that are pending, running or ending.
func (a *Array) readQueue(ctx context.Context) (map[int]bool, error) {
	queued := map[int]bool{}
	for _, selector := range a.selectors() {
		// Asking by number fails once Slurm has forgotten a job, so this asks by name.
		args := append([]string{"--noheader", "--array", "--all", "--format=%F %K %j"}, selector...)
		out, err := a.Call(ctx, "", "squeue", args...)
		if err != nil {
			return nil, &slurmTrouble{fmt.Errorf("the queue cannot be read: %w", err)}
		}
		for line := range strings.Lines(out) {
			if shard, ours := a.parseQueued(line); ours {
				queued[shard] = true
			}
		}
	}
	return queued, nil
}

// parseQueued reads a line of the queue: a job, its task, and its name.
func (a *Array) parseQueued(line string) (shard int, ours bool) {
	fields := strings.Fields(line)
	if len(fields) < 2 {
		return 0, false
	}
	shard, err := strconv.Atoi(fields[1])
	if err != nil {
		return 0, false
	}
	if slices.Contains(a.state.Jobs, fields[0]) {
		return shard, true
	}
	if a.state.Name == "" || len(fields) > 2 && fields[2] != a.state.Name {
		return 0, false
	}
	// The controller took this job, though sbatch did not say so.
	a.state.Jobs = append(a.state.Jobs, fields[0])
	a.accepted = true
	return shard, true
}

// cancel ends the array's jobs. Only its own name selects them, never a number alone,
// which may be another job's on another cluster or by now.
func (a *Array) cancel() {
	ctx := context.Background()
	for _, cluster := range a.state.clusters() {
		args := []string{"--quiet"}
		if cluster != "" {
			args = append(args, "--clusters="+cluster)
		}
		var requests [][]string
		if a.state.Name != "" {
			requests = append(requests, append(slices.Clone(args), "--name="+a.state.Name))
		}
		if a.state.SharedName {
			requests = append(requests, slices.Concat(args, []string{"--name=" + sharedName}, a.state.Jobs))
		}
		for _, request := range requests {
			if _, err := a.Call(ctx, "", "scancel", request...); err != nil {
				a.Log.Warn().Msgf("the jobs %s may still be running: %v", diag.Some(a.state.Jobs), err)
			}
		}
	}
}

// Cancel ends the jobs that an earlier command left in the array's folder, if any.
func (a *Array) Cancel() {
	if a.loadState() == nil {
		a.cancel()
	}
}

func (a *Array) logPath(shard int) string { return a.dirOf(shard) + ".log" }

// logOf returns a shard's log from some byte on.
func (a *Array) logOf(shard int, from int64) string {
	log, _ := os.ReadFile(a.logPath(shard)) // a task that never started has none
	return string(log[min(from, int64(len(log))):])
}

func saysDone(log string) bool { return strings.Contains(log, DoneMark) }

// endOfLog says what is known of why a shard failed.
func (a *Array) endOfLog(shard int) string {
	const shown = 15
	log := strings.TrimSpace(a.logOf(shard, 0))
	if log == "" {
		return ", and wrote no log: it was cancelled, or the nodes do not share " + a.Dir
	}
	lines := strings.Split(log, "\n")
	return "; the end of " + a.logPath(shard) + ":\n    " + strings.Join(lines[max(0, len(lines)-shown):], "\n    ")
}
