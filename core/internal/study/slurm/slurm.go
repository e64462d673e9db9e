// Package slurm runs the shards of a study as a Slurm job array. Slurm does the
// scheduling; this package submits, watches and resubmits. It removes no work.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Options are the user's wishes for each task. Empty ones are left to Slurm.
type Options struct {
	Shards, CPUs                     int
	Partition, Account, Time, Memory string
	// Retries is how often a shard is submitted again after a try that saved nothing.
	Retries int
	// Detach submits and returns.
	Detach bool
}

// Work tells an array about the work in its shards' folders. Slurm's own word is not
// enough: it reports success for a task that was cancelled while pending.
type Work interface {
	// Inspect checks all of the work of a shard, counted from 1, of so many.
	Inspect(dir string, shard, of int) study.Condition
	// LooksFinished is a quick look for a shard that may be finished.
	LooksFinished(dir string) bool
	// Saved returns a number that grows as work is saved.
	Saved(dir string) int64
}

// Timing says how long an array waits for things.
type Timing struct {
	// The queue is read after FirstPause, and then ever less often, up to LongestPause.
	// The manual of squeue asks that programs call it no more than they must.
	FirstPause, LongestPause time.Duration
	// FileSystem is how long another node's new file may stay unseen: a little over
	// the acdirmax of nfs(5).
	FileSystem time.Duration
	// Outage is how long Slurm may go on refusing or failing.
	Outage time.Duration
}

// UsualTiming suits a shared cluster.
var UsualTiming = Timing{FirstPause: 2 * time.Second, LongestPause: time.Minute, FileSystem: 70 * time.Second, Outage: time.Hour}

// ErrHangUp is the cause of a context's end that leaves the jobs running.
var ErrHangUp = errors.New("the terminal has hung up")

// DoneMark is in the log of a task that has finished its shard.
const DoneMark = " is done."

// An Array is the shards of one study on a cluster.
type Array struct {
	Options
	// Dir is an absolute path that every node shares.
	Dir string
	// Command runs the study from WorkingDir; --shard, --out and --workers are added
	// to it. Environment has the variables that it needs, as NAME=VALUE.
	Command, Environment []string
	WorkingDir           string

	Work     Work
	Call     Caller
	Timing   Timing
	Log      zerolog.Logger
	Progress model.Progress

	state state
	tasks []task
	// accepted says that Slurm has taken a job with these options.
	accepted bool
	// failingSince is when Slurm began to fail or refuse; zero while it works.
	failingSince time.Time
}

// A task is what is known of one shard.
type task struct {
	finished bool
	// running says that it has been submitted or seen in the queue, and that its try is
	// still to be judged. saved and logged are the sizes of its work and its log before.
	running       bool
	saved, logged int64
	// leftQueue is when it was first missed there.
	leftQueue time.Time
	// fruitless counts the tries that saved nothing.
	fruitless int
}

// Dirs returns the shards' folders.
func (a *Array) Dirs() []string {
	dirs := make([]string, a.state.Shards)
	for i := range dirs {
		dirs[i] = a.dirOf(i + 1)
	}
	return dirs
}

func (a *Array) dirOf(shard int) string { return filepath.Join(a.Dir, "shard-"+strconv.Itoa(shard)) }

// Run submits the shards that are neither finished nor queued, until all are finished;
// with Detach, once. It reports whether all are.
//
// It cancels its jobs if ctx ends, but for a hang-up, or if a shard keeps failing.
// Trouble with Slurm itself leaves them running, since they may be well.
func (a *Array) Run(ctx context.Context) (finished bool, err error) {
	if err := a.loadState(); err != nil {
		return false, err
	}
	a.tasks = make([]task, a.state.Shards)
	defer func() {
		interrupted := ctx.Err() != nil && !errors.Is(context.Cause(ctx), ErrHangUp)
		if _, hopeless := errors.AsType[*ShardFailure](err); hopeless || interrupted {
			a.cancel()
		}
	}()

	for pause := a.Timing.FirstPause; ; pause = min(pause*3/2, a.Timing.LongestPause) {
		finished, err = a.tend(ctx)
		if trouble, ok := errors.AsType[*slurmTrouble](err); ok {
			err = a.endure(trouble)
		} else {
			a.failingSince = time.Time{}
		}
		if finished || err != nil || a.Detach {
			return finished, err
		}
		if err := a.wait(ctx, pause); err != nil {
			return false, err
		}
	}
}

// A slurmTrouble is a failure of one of Slurm's commands that may pass.
type slurmTrouble struct{ error }

// endure returns nil if some trouble is to be waited out.
func (a *Array) endure(trouble *slurmTrouble) error {
	if a.failingSince.IsZero() && !a.Detach {
		a.failingSince = time.Now()
		a.Log.Warn().Msgf("%v; trying again for up to %v", trouble, a.Timing.Outage)
	}
	if a.Detach || time.Since(a.failingSince) > a.Timing.Outage {
		return trouble.error
	}
	return nil
}

// wait returns after a pause, or sooner if the last shards seem to have finished.
func (a *Array) wait(ctx context.Context, pause time.Duration) error {
	for end := time.Now().Add(pause); time.Now().Before(end); {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(a.Timing.FirstPause):
		}
		if a.failingSince.IsZero() && a.allLookFinished() {
			break
		}
	}
	return nil
}

// allLookFinished is false while a shard that looked so is found wanting, so that
// waiting for it does not hurry the queue.
func (a *Array) allLookFinished() bool {
	for i, t := range a.tasks {
		if !t.finished && (!t.leftQueue.IsZero() || t.fruitless > 0 || !a.Work.LooksFinished(a.dirOf(i+1))) {
			return false
		}
	}
	return true
}

// tend submits what is missing, and reports whether every shard is finished and has left the queue.
func (a *Array) tend(ctx context.Context) (bool, error) {
	// The queue is read first: a task that has left it has written all that it will.
	queued, err := a.readQueue(ctx)
	if err != nil {
		return false, err
	}
	var missing []int
	done := 0
	for i := range a.tasks {
		shard := i + 1
		wanted, err := a.judge(shard, queued[shard])
		if err != nil {
			return false, err
		}
		if wanted {
			missing = append(missing, shard)
		}
		if a.tasks[i].finished || queued[shard] && a.Work.LooksFinished(a.dirOf(shard)) {
			done++
		}
	}

	a.Progress(done, len(a.tasks))
	if missing != nil {
		return false, a.submit(ctx, missing)
	}
	if a.Detach && done < len(a.tasks) {
		a.Log.Info().Msgf("%d of %d shards are finished", done, len(a.tasks))
	}
	return done == len(a.tasks) && len(queued) == 0, nil
}

// judge updates what is known of a shard, and reports whether it must be submitted.
func (a *Array) judge(shard int, queued bool) (bool, error) {
	t := &a.tasks[shard-1]
	if t.finished {
		return false, nil
	}
	if queued {
		if !t.running {
			a.markRunning(shard)
		}
		return false, nil
	}

	condition := a.Work.Inspect(a.dirOf(shard), shard, len(a.tasks))
	if condition == study.Finished {
		t.finished = true
		return false, nil
	}
	if t.running {
		if condition != study.Foreign && a.mayBeLate(shard) {
			return false, nil
		}
		if err := a.endTry(shard, condition); err != nil {
			return false, err
		}
	}

	switch condition {
	case study.Damaged:
		a.Log.Warn().Msgf("shard %d is damaged, and what fails its check is done again", shard)
	case study.Foreign:
		return true, a.setAside(shard)
	}
	return true, nil
}

func (a *Array) markRunning(shard int) {
	t := &a.tasks[shard-1]
	t.running = true
	t.leftQueue = time.Time{}
	t.saved = max(t.saved, a.Work.Saved(a.dirOf(shard)))
	t.logged = int64(len(a.logOf(shard, 0)))
}

// mayBeLate reports whether to wait for the files of a task that has left the queue.
// That is worth it if its log says that it finished, or before giving up on a task of
// which nothing at all has been seen. Submitting a finished shard again does no harm.
func (a *Array) mayBeLate(shard int) bool {
	t := &a.tasks[shard-1]
	if t.leftQueue.IsZero() {
		t.leftQueue = time.Now()
	}
	log := a.logOf(shard, t.logged)
	inDoubt := saysDone(log) || log == "" && t.fruitless >= a.Retries
	return inDoubt && time.Since(t.leftQueue) < a.Timing.FileSystem
}

// A ShardFailure is a shard that is given up.
type ShardFailure struct {
	Shard, Tries int
	// Dir is its folder, and Cause what is known of why.
	Dir, Cause string
}

func (f *ShardFailure) Error() string {
	return fmt.Sprintf("shard %d failed on the cluster %s%s", f.Shard, diag.Count(f.Tries, "time", "times"), f.Cause)
}

// endTry judges a try that has not finished its shard.
func (a *Array) endTry(shard int, condition study.Condition) error {
	t := &a.tasks[shard-1]
	t.running = false
	if condition == study.Foreign || a.Work.Saved(a.dirOf(shard)) <= t.saved {
		t.fruitless++
	}
	if t.fruitless > a.Retries {
		return &ShardFailure{Shard: shard, Tries: t.fruitless, Dir: a.dirOf(shard), Cause: a.endOfLog(shard)}
	}
	a.Log.Warn().Msgf("shard %d ended unfinished, and is submitted again", shard)
	return nil
}

// setAside moves another study's work out of a shard's way.
func (a *Array) setAside(shard int) error {
	dir := a.dirOf(shard)
	aside := filepath.Join(a.Dir, "other-"+filepath.Base(dir))
	for n := 2; disk.Exists(aside); n++ {
		aside = filepath.Join(a.Dir, fmt.Sprintf("other%d-%s", n, filepath.Base(dir)))
	}
	a.Log.Warn().Msgf("shard %d holds the work of another study, as after an edit while it was queued; that is moved to %s", shard, aside)
	a.tasks[shard-1].saved = 0
	return disk.Rename(dir, aside)
}
