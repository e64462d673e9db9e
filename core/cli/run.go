package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/internal/study/slurm"
	"github.com/sojourn/sojourn/internal/diag"
)

const onSlurm = "slurm"

// slurmOnly names the flags that need --executor slurm.
var slurmOnly = []string{"shards", "partition", "account", "time", "memory", "cpus", "retries", "detach"}

type runFlags struct {
	app.Run
	executor string
	slurm    slurm.Options
}

func (p *program) run() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "run MANIFEST",
		Short: "Run a manifest and write a result folder",
		Long: `Run checks a manifest, runs its analyses, then runs every model against every strategy.
It prints the answer and writes a result folder, with report.html. An earlier result is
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
			f.Manifest = args[0]
			if f.executor == onSlurm {
				f.Cluster = &app.Cluster{Options: f.slurm, PluginTimeout: p.timeout}
			}
			return p.runStudy(c.Context(), f.Run)
		},
	}
	c.Flags().SortFlags = false
	outputFlags(c, &f.Output, "results")
	resumeFlag(c, &f.Output)
	overrideFlags(c, &f.Overrides)
	p.workersFlag(c)
	p.fullFlag(c)
	f.addStudyFlags(c)
	f.addSlurmFlags(c)
	return c
}

func (f *runFlags) addStudyFlags(c *cobra.Command) {
	c.Flags().Func("precision", "add women until `MEASURE=SE` holds, as deaths_averted=0.05 or deaths_averted=1%", func(text string) (err error) {
		f.Options.Precision, err = parsePrecision(text)
		return err
	})
	choiceFlag(c, &f.Options.Histories, "histories", "also write every simulated life, in this `format`", "", histories.CSV, histories.Parquet)
	c.Flags().Func("shard", "do only part `I/N` of the work, for sojourn merge", func(text string) (err error) {
		f.Options.Shard, err = parseShard(text)
		return err
	})
}

func (f *runFlags) addSlurmFlags(c *cobra.Command) {
	flags := c.Flags()
	choiceFlag(c, &f.executor, "executor", "run at this `place`", "local", onSlurm)
	flags.IntVar(&f.slurm.Shards, "shards", 16, "Slurm: the `number` of tasks")
	flags.StringVar(&f.slurm.Partition, "partition", "", "Slurm: the partition's `name`")
	flags.StringVar(&f.slurm.Account, "account", "", "Slurm: the account's `name`")
	flags.StringVar(&f.slurm.Time, "time", "", "Slurm: each task's time `limit`, as 2:00:00")
	flags.StringVar(&f.slurm.Memory, "memory", "", "Slurm: each task's `memory`, as 1G")
	flags.IntVar(&f.slurm.CPUs, "cpus", 1, "Slurm: each task's `cores`")
	flags.IntVar(&f.slurm.Retries, "retries", 2, "Slurm: how many `times` a failed or cancelled task is submitted again")
	flags.BoolVar(&f.slurm.Detach, "detach", false, "Slurm: submit and return; collect later with --resume")

	// A task is given the fingerprint of the study that was submitted.
	flags.StringVar(&f.Expected, "expect", "", "")
	flags.Lookup("expect").Hidden = true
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

func parseShard(text string) (journal.Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(first)
	of, errOf := strconv.Atoi(second)
	if errIndex != nil || errOf != nil || index < 1 || index > of || of > journal.MaxShards {
		return journal.Shard{}, fmt.Errorf("give I/N with I from 1 to N, and N up to %d", journal.MaxShards)
	}
	return journal.Shard{Index: index, Of: of}, nil
}

// check refuses flags that do not go together.
func (f *runFlags) check(c *cobra.Command) error {
	if err := checkOutput(f.Output); err != nil {
		return err
	}
	isShard := f.Options.Shard.Of > 0
	onCluster := f.executor == onSlurm
	if isShard && onCluster {
		return diag.New("--executor slurm makes its own shards", "give their number with --shards, and leave --shard out")
	}
	if (isShard || onCluster) && f.Options.Precision != nil {
		return diag.New("--precision cannot be split into shards, since no shard knows the whole error",
			"find the size with a small local run, and give it with --size")
	}
	for _, name := range slurmOnly {
		if c.Flags().Changed(name) && !onCluster {
			return diag.New("--"+name+" is for a cluster", "add --executor slurm")
		}
	}
	if f.slurm.Shards < 1 || f.slurm.Shards > journal.MaxShards || f.slurm.CPUs < 1 || f.slurm.Retries < 0 {
		problem := fmt.Sprintf("--shards must be from 1 to %d, --cpus at least 1, and --retries at least 0", journal.MaxShards)
		return diag.New(problem, "correct the flag")
	}
	return nil
}

func (p *program) runStudy(ctx context.Context, r app.Run) error {
	result, err := withApp(p, func(a *app.App) (*results.Result, error) { return a.Run(ctx, r) })
	shard := r.Options.Shard
	switch {
	case err != nil:
		p.hintAtSavedWork(r.Output.Dir, err)
		return err
	case result != nil:
		p.show(result, r.Output.Dir)
	case r.Cluster != nil:
		fmt.Fprintln(p.out, "The jobs are on the cluster. To wait for them and collect the result, run this command with --resume in place of --detach.")
	default:
		fmt.Fprintf(p.out, "Shard %d/%d%s To join all %[2]d: sojourn merge %[4]s ... --out DIR\n", shard.Index, shard.Of, slurm.DoneMark, diag.Argument(r.Output.Dir))
	}
	return nil
}

// show prints a result, and says where it is.
func (p *program) show(result *results.Result, dir string) {
	where := fmt.Sprintf("The results are in %s; open %s", dir, diag.Argument(filepath.Join(dir, report.Page)))
	if p.full {
		terminal.Full(p.out, result)
	} else {
		terminal.Brief(p.out, result)
		where += ", or add --full to print every table"
	}
	fmt.Fprintf(p.out, "\n%s\n", where)
}

// hintAtSavedWork says how to go on after an error, if some work is saved.
func (p *program) hintAtSavedWork(dir string, err error) {
	switch {
	case app.EndedByMistake(dir):
		p.hint = "the work so far is saved: mend the mistake, and run the same command again"
	case diag.Of(err) == nil && app.HasWork(dir):
		p.hint = "the work so far is saved: run the same command with --resume, and without any --force"
	}
}
