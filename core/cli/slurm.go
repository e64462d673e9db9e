package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/slurm"
	"github.com/sojourn/sojourn/internal/diag"
)

const onSlurm = "slurm"

var slurmOnly = []string{"shards", "partition", "account", "time", "memory", "cpus", "retries", "detach"}

func slurmFlags(c *cobra.Command, f *runFlags) {
	choiceFlag(c, &f.executor, "executor", "run at this `place`", "local", onSlurm)
	c.Flags().IntVar(&f.slurm.Shards, "shards", 16, "Slurm: the `number` of tasks")
	c.Flags().StringVar(&f.slurm.Partition, "partition", "", "Slurm: the partition's `name`")
	c.Flags().StringVar(&f.slurm.Account, "account", "", "Slurm: the account's `name`")
	c.Flags().StringVar(&f.slurm.Time, "time", "", "Slurm: each task's time `limit`, as 2:00:00")
	c.Flags().StringVar(&f.slurm.Memory, "memory", "", "Slurm: each task's `memory`, as 1G")
	c.Flags().IntVar(&f.slurm.CPUs, "cpus", 1, "Slurm: each task's `cores`")
	c.Flags().IntVar(&f.slurm.Retries, "retries", 2, "Slurm: how many `times` a failed or cancelled task is submitted again")
	c.Flags().BoolVar(&f.slurm.Detach, "detach", false, "Slurm: submit and return; collect later with --resume")
}

// runOnSlurm returns the merged result, or nil if the jobs are left running.
func (a *app) runOnSlurm(c *cobra.Command, path string, f runFlags, s *study.Study, folder *results.Folder, h *host.Host) (*results.Result, error) {
	if o := f.slurm; o.Shards < 1 || o.Shards > study.MaxShards || o.CPUs < 1 || o.Retries < 0 {
		return nil, diag.New(fmt.Sprintf("--shards must be from 1 to %d, --cpus at least 1, and --retries at least 0", study.MaxShards), "correct the flag")
	}
	if err := s.Adopt(folder); err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(folder.Work())
	if err != nil {
		return nil, err
	}
	array := &slurm.Array{
		Options: f.slurm, Dir: dir, Command: append([]string{self, "run"}, a.taskArguments(path, f)...),
		Finished: study.Finished, Log: a.log, Progress: a.progress.stage("on the cluster"),
	}
	finished, err := array.Run(c.Context())
	if diag.Of(err) != nil && !f.resume {
		_ = os.RemoveAll(dir) // nothing was submitted, and the command must change
	}
	if a.progress.finish(); err != nil {
		return nil, err
	} else if !finished {
		fmt.Fprintln(a.out, "The jobs are on the cluster. To wait for them and collect the result, run this command with --resume in place of --detach.")
		return nil, nil
	}
	shards, err := study.Gather(array.Dirs())
	if err != nil {
		return nil, err
	}
	if err := study.Changed(folder.Dir, s.Identity(), shards.Identity()); err != nil {
		return nil, err
	}
	return shards.Merge(c.Context(), folder, h, a.options(study.Options{}))
}

// taskArguments repeats the arguments that decide a result. A task starts in the
// folder from which it was submitted, so the paths are those that were typed.
func (a *app) taskArguments(path string, f runFlags) []string {
	if !filepath.IsAbs(path) && path[0] == '-' {
		path = "./" + path
	}
	args, o := []string{path, "--plugin-timeout=" + a.timeout.String()}, f.overrides
	add := func(given bool, flag string, value any) {
		if given {
			args = append(args, fmt.Sprintf("--%s=%v", flag, value))
		}
	}
	add(o.Engine != "", "engine", o.Engine)
	add(o.Size != 0, "size", o.Size)
	add(o.StrategiesFile != "", "strategies", o.StrategiesFile)
	add(f.options.Histories != "", "histories", f.options.Histories)
	if o.Seed != nil {
		add(true, "seed", *o.Seed)
	}
	return args
}
