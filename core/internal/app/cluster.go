package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/internal/study/slurm"
)

// A Cluster says how to run a study on Slurm.
type Cluster struct {
	slurm.Options
	// PluginTimeout is passed on to the tasks.
	PluginTimeout time.Duration
}

// runOnSlurm returns the merged result, or nil if the jobs are left running.
func (a *App) runOnSlurm(ctx context.Context, r Run, s *study.Study, folder *results.Folder) (*results.Result, error) {
	if err := slurm.Installed(); err != nil {
		return nil, err
	}
	// A mistake that a dry run can find should not wait in the queue.
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	array, err := a.newArray(r, s, folder)
	if err != nil {
		return nil, err
	}

	var finished bool
	err = s.WithJournal(folder, func(work *journal.Journal) error {
		finished, err = array.Run(ctx)
		if failure, ok := errors.AsType[*slurm.ShardFailure](err); ok && EndedByMistake(failure.Dir) {
			return errors.Join(err, work.NoteMistake())
		}
		return err
	})
	if err != nil || !finished {
		return nil, err
	}

	shards, err := study.Gather(array.Dirs())
	if err != nil {
		return nil, err
	}
	return shards.Merge(ctx, folder, a.Host, a.complete(study.Options{}))
}

func (a *App) newArray(r Run, s *study.Study, folder *results.Folder) (*slurm.Array, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	workingDir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(folder.Work())
	if err != nil {
		return nil, err
	}
	return &slurm.Array{
		Options:     r.Cluster.Options,
		Dir:         dir,
		Command:     append([]string{self, "run"}, taskArguments(r, s)...),
		Environment: []string{host.PathVariable + "=" + strings.Join(host.SearchPath(), string(os.PathListSeparator))},
		WorkingDir:  workingDir,
		Work:        shardWork{s},
		Call:        slurm.Call,
		Timing:      slurm.UsualTiming,
		Log:         a.Log,
		Progress:    a.Stage("on the cluster"),
	}, nil
}

// taskArguments repeats the arguments that decide a result. A task starts in the
// folder from which it was submitted, so the paths are those that were typed.
func taskArguments(r Run, s *study.Study) []string {
	path := r.Manifest
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	args := []string{path}
	add := func(given bool, flag string, value any) {
		if given {
			args = append(args, fmt.Sprintf("--%s=%v", flag, value))
		}
	}
	add(true, "plugin-timeout", r.Cluster.PluginTimeout)
	add(true, "expect", s.Identity().Fingerprint())
	add(r.Overrides.Engine != "", "engine", r.Overrides.Engine)
	add(r.Overrides.Size != 0, "size", r.Overrides.Size)
	add(r.Overrides.Seed != nil, "seed", s.Manifest.Seed)
	add(r.Overrides.StrategiesFile != "", "strategies", r.Overrides.StrategiesFile)
	add(r.Options.Histories != "", "histories", r.Options.Histories)
	return args
}

// shardWork implements slurm.Work for a study.
type shardWork struct{ study *study.Study }

func (w shardWork) Inspect(dir string, shard, of int) study.Condition {
	return w.study.Inspect(dir, journal.Shard{Index: shard, Of: of})
}

func (shardWork) LooksFinished(dir string) bool { return journal.Finished(results.WorkIn(dir)) }

func (shardWork) Saved(dir string) int64 { return journal.Progress(results.WorkIn(dir)) }
