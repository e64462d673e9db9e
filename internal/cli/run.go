package cli

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/display"
	"github.com/sojourn/sojourn/internal/manifest"
	"github.com/sojourn/sojourn/internal/results"
	"github.com/sojourn/sojourn/internal/study"
)

// overrideFlags adds the flags that replace keys of the manifest.
func overrideFlags(c *cobra.Command, o *manifest.Overrides) {
	c.Flags().Func("engine", "run every model on this `engine`: microsim or cohort", func(text string) error {
		if o.Engine = manifest.Engine(text); o.Engine != manifest.Microsim && o.Engine != manifest.Cohort {
			return fmt.Errorf("choose %s or %s", manifest.Microsim, manifest.Cohort)
		}
		return nil
	})
	c.Flags().Func("size", "simulate `N` women, as 1000000 or 1e6", func(text string) error {
		n, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if err != nil || n < 1 || n > manifest.MaxWomen || n != math.Trunc(n) {
			return fmt.Errorf("give a whole number from 1 to %g", float64(manifest.MaxWomen))
		}
		o.Size = uint64(n)
		return nil
	})
	c.Flags().Func("seed", "use the random seed `N`", func(text string) error {
		seed, err := strconv.ParseUint(text, 10, 64)
		if o.Seed = &seed; err != nil {
			return fmt.Errorf("give a whole number from 0 to %d", uint64(math.MaxUint64))
		}
		return nil
	})
}

func (a *app) workersFlag(c *cobra.Command) {
	c.Flags().IntVar(&a.workers, "workers", a.workers, "use `N` cores; the results do not depend on it")
}

type runFlags struct {
	overrides manifest.Overrides
	out       string
	force     bool
}

func (a *app) run() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "run MANIFEST",
		Short: "Run a manifest and write a result folder",
		Long: `Run checks a manifest, runs its analyses, then runs every model against every strategy.
It prints the comparison and writes a result folder. An earlier result is replaced only
with --force, and only once the new one is whole.`,
		Example: `  sojourn run study/scenario.yaml
  sojourn run study/scenario.yaml --engine cohort --out exact
  sojourn run study/scenario.yaml --size 1e7 --seed 2 --out large`,
		Args: arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error { return a.runStudy(c.Context(), args[0], f) },
	}
	c.Flags().StringVar(&f.out, "out", "results", "write the result to this `folder`")
	c.Flags().BoolVar(&f.force, "force", false, "replace an earlier result in that folder")
	overrideFlags(c, &f.overrides)
	a.workersFlag(c)
	return c
}

func (a *app) runStudy(ctx context.Context, path string, f runFlags) error {
	h := a.newHost()
	defer h.Close()
	m, warnings, err := manifest.Load(ctx, path, h, f.overrides)
	if err != nil {
		return err
	}
	mode := results.Fresh
	if f.force {
		mode = results.Force
	}
	folder, err := results.Claim(f.out, mode)
	if err != nil {
		return err
	}
	defer folder.Release()
	result, err := study.New(m, warnings, h, study.Options{Workers: a.workers, Log: a.log, Stage: a.progress.stage}).Run(ctx)
	if a.progress.finish(); err != nil {
		return err
	}
	if err := folder.Commit(result); err != nil {
		return err
	}
	display.Result(a.out, result)
	fmt.Fprintf(a.out, "\nAll results are in %s\n", f.out)
	return nil
}

func (a *app) check() *cobra.Command {
	var overrides manifest.Overrides
	c := &cobra.Command{
		Use:   "check MANIFEST",
		Short: "List every mistake in a manifest, without running it",
		Long: `Check reads a manifest and its files, and has each plugin check its parameters. It lists every
mistake with its file, line and remedy, or else says how each file was understood.`,
		Example: "  sojourn check study/scenario.yaml",
		Args:    arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			h := a.newHost()
			defer h.Close()
			m, warnings, err := manifest.Load(c.Context(), args[0], h, overrides)
			if err != nil {
				return err
			}
			for _, w := range warnings {
				a.log.Warn().Msg(w)
			}
			for _, input := range m.Inputs() {
				fmt.Fprintf(a.out, "%s (%s)\n", input.Path, input.Key)
				for _, fact := range input.Reading {
					display.Paragraph(a.out, "  ", fact)
				}
			}
			fmt.Fprintf(a.out, "%s has no mistakes: %s\n", args[0], contents(m))
			return nil
		},
	}
	overrideFlags(c, &overrides)
	return c
}

func contents(m *manifest.Manifest) string {
	var parts []string
	if m.Models != nil {
		parts = append(parts, diag.Count(len(m.Models), "model", "models"), diag.Count(m.Strategies, "strategy", "strategies")+" beside none")
	}
	if m.Analyses != nil {
		parts = append(parts, diag.Count(len(m.Analyses), "analysis", "analyses"))
	}
	return strings.Join(parts, ", ")
}
