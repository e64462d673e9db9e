package cli

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/slurm"
	"github.com/sojourn/sojourn/internal/diag"
)

type runFlags struct {
	output
	overrides manifest.Overrides
	options   study.Options
	executor  string
	slurm     slurm.Options
}

func (a *app) run() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "run MANIFEST",
		Short: "Run a manifest and write a result folder",
		Long: `Run checks a manifest, runs its analyses, then runs every model against every strategy.
It prints the comparison and writes a result folder, with report.html. An earlier result is
replaced only with --force, and only once the new one is whole. Work is saved as it is done:
after an interruption, the same command with --resume goes on from there.`,
		Example: `  sojourn run study/scenario.yaml
  sojourn run study/scenario.yaml --engine cohort --out exact
  sojourn run study/scenario.yaml --precision life_years_gained=0.5
  sojourn run study/scenario.yaml --size 1e5 --histories csv
  sojourn run study/scenario.yaml --shard 2/8 --out shard2
  sojourn run study/scenario.yaml --executor slurm --shards 50 --partition short --time 1:00:00`,
		Args: arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			if err := f.check(c); err != nil {
				return err
			}
			return a.runStudy(c, args[0], f)
		},
	}
	c.Flags().SortFlags = false
	f.flags(c, "results")
	c.Flags().BoolVar(&f.resume, "resume", false, "go on with the unfinished run in that folder")
	overrideFlags(c, &f.overrides)
	a.workersFlag(c)
	c.Flags().Func("precision", "add women until `MEASURE=SE` holds, as deaths_averted=0.05 or deaths_averted=1%", func(text string) (err error) {
		f.options.Precision, err = parsePrecision(text)
		return err
	})
	choiceFlag(c, &f.options.Histories, "histories", "also write every simulated life, in this `format`", "", histories.CSV, histories.Parquet)
	c.Flags().Func("shard", "do only part `I/N` of the work, for sojourn merge", func(text string) (err error) {
		f.options.Shard, err = parseShard(text)
		return err
	})
	slurmFlags(c, &f)
	return c
}

func parsePrecision(text string) (*study.Precision, error) {
	measure, target, _ := strings.Cut(text, "=")
	target, relative := strings.CutSuffix(target, "%")
	se, err := strconv.ParseFloat(target, 64)
	if err != nil || !(se > 0) || math.IsInf(se, 0) {
		return nil, errors.New("give a measure and a standard error above 0, as life_years_gained=0.5 or life_years_gained=1%")
	}
	return &study.Precision{Measure: measure, SE: se, Relative: relative}, nil
}

func parseShard(text string) (study.Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(first)
	of, errOf := strconv.Atoi(second)
	if errIndex != nil || errOf != nil || index < 1 || index > of || of > study.MaxShards {
		return study.Shard{}, fmt.Errorf("give I/N with I from 1 to N, and N up to %d", study.MaxShards)
	}
	return study.Shard{Index: index, Of: of}, nil
}

func (f *runFlags) check(c *cobra.Command) error {
	split := f.options.Shard.Of > 0 || f.executor == onSlurm
	switch {
	case f.force && f.resume:
		return diag.New("--force starts again and --resume goes on", "give one of them")
	case f.options.Shard.Of > 0 && f.executor == onSlurm:
		return diag.New("--executor slurm makes its own shards", "give their number with --shards, and leave --shard out")
	case split && f.options.Precision != nil:
		return diag.New("--precision cannot be split into shards, since no shard knows the whole error", "find the size with a small local run, and give it with --size")
	}
	for _, name := range slurmOnly {
		if c.Flags().Changed(name) && f.executor != onSlurm {
			return diag.New("--"+name+" is for a cluster", "add --executor slurm")
		}
	}
	return nil
}

// options completes the options of a study.
func (a *app) options(o study.Options) study.Options {
	o.Workers, o.Log, o.Stage = a.workers, a.log, a.progress.stage
	if a.everyCore && a.workers > 1 {
		// A core would idle while a batch passes between the host and a plugin.
		o.Workers *= 2
	}
	return o
}

func (a *app) runStudy(c *cobra.Command, path string, f runFlags) error {
	ctx, h := c.Context(), a.newHost()
	defer h.Close()
	go func() { _, _ = host.OwnDigest() }() // while the plugins start; the study asks again
	m, warnings, err := manifest.Load(ctx, path, h, f.overrides)
	if err != nil {
		return err
	}
	s, err := study.New(ctx, m, warnings, h, a.options(f.options))
	if err != nil {
		return err
	}
	if f.resume && results.Complete(f.dir) {
		result, err := results.Load(f.dir)
		if err == nil {
			if err = study.Changed(f.dir, s.Identity(), &result.Run); err == nil {
				a.show(result, f.dir)
			}
		}
		return err
	}
	if f.force && !results.InUse(f.dir) {
		slurm.Cancel(results.WorkIn(f.dir), a.log)
	}
	folder, err := f.claim(m)
	if err != nil {
		return err
	}
	defer folder.Release()
	var result *results.Result
	if f.executor == onSlurm {
		result, err = a.runOnSlurm(c, path, f, s, folder, h)
	} else if result, err = s.Run(ctx, folder); err == nil && result == nil {
		a.progress.finish()
		fmt.Fprintf(a.out, "Shard %d/%d is done. To join all %[2]d: sojourn merge %s ... --out DIR\n", f.options.Shard.Index, f.options.Shard.Of, f.dir)
	}
	if err == nil && result != nil {
		err = a.commit(folder, result)
	}
	if err != nil && diag.Of(err) == nil && folder.HasWork() {
		a.hint = "the work so far is saved: run the same command with --resume"
	}
	return err
}

// commit completes a folder with its report, and prints the result.
func (a *app) commit(folder *results.Folder, result *results.Result) error {
	a.progress.stage("writing the report")
	err := folder.Commit(result, report.Files)
	if a.progress.finish(); err == nil {
		a.show(result, folder.Dir)
	}
	return err
}

func (a *app) show(result *results.Result, dir string) {
	terminal.Result(a.out, result)
	fmt.Fprintf(a.out, "\nThe results are in %s; open %s\n", dir, filepath.Join(dir, report.Page))
}
