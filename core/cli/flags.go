package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// arguments requires exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing: %s", names[len(args)], c.UseLine())
		}
		if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q: %s", args[len(names)], c.UseLine())
		}
		return nil
	}
}

// overrideFlags adds the flags that replace keys of the manifest.
func overrideFlags(c *cobra.Command, o *manifest.Overrides) {
	c.Flags().Func("engine", "run every model on this `engine`: microsim or cohort", func(text string) error {
		o.Engine = plan.Engine(text)
		if o.Engine != plan.Microsim && o.Engine != plan.Cohort {
			return fmt.Errorf("choose %s or %s", plan.Microsim, plan.Cohort)
		}
		return nil
	})
	womenFlags(c, o)
	c.Flags().Func("strategies", "add the strategies in this `file`, as sojourn optimize writes it", func(path string) error {
		text, err := table.ReadFile(path, document.MaxBytes)
		if err != nil {
			return err
		}
		o.Strategies = string(text)
		o.StrategiesFile = path
		return nil
	})
}

// womenFlags adds those of them that choose the simulated women.
func womenFlags(c *cobra.Command, o *manifest.Overrides) {
	c.Flags().Func("size", "simulate `N` women, as 1000000 or 1e6", func(text string) error {
		n, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if err != nil || n < 1 || n > plan.MaxWomen || n != math.Trunc(n) {
			return fmt.Errorf("give a whole number from 1 to %g", float64(plan.MaxWomen))
		}
		o.Size = uint64(n)
		return nil
	})
	c.Flags().Func("seed", "use the random seed `N`", func(text string) error {
		seed, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("give a whole number from 0 to %d", uint64(math.MaxUint64))
		}
		o.Seed = &seed
		return nil
	})
}

func (p *program) workersFlag(c *cobra.Command) {
	c.Flags().IntVar(&p.workers, "workers", p.workers, "use `N` cores; the results do not depend on it")
}

// outputFlags adds the flags that say where a result goes.
func outputFlags(c *cobra.Command, out *app.Output, dir string) {
	c.Flags().StringVar(&out.Dir, "out", dir, "write the result to this `folder`")
	c.Flags().BoolVar(&out.Force, "force", false, "replace an earlier result in that folder")
}

func (p *program) fullFlag(c *cobra.Command) {
	c.Flags().BoolVar(&p.full, "full", false, "print every table, and not only the answer")
}

func resumeFlag(c *cobra.Command, out *app.Output) {
	c.Flags().BoolVar(&out.Resume, "resume", false, "go on with the unfinished run in that folder")
}

func checkOutput(out app.Output) error {
	if out.Force && out.Resume {
		return diag.New("--force starts again and --resume goes on", "give one of them")
	}
	return nil
}

// choiceFlag adds a flag that takes one of some words. The first is its default, and may be "".
func choiceFlag(c *cobra.Command, to *string, name, usage string, choices ...string) {
	*to = choices[0]
	if *to == "" {
		choices = choices[1:]
	}
	usage += ": " + diag.Some(choices)
	if *to != "" {
		usage += " (default " + *to + ")"
	}
	c.Flags().Func(name, usage, func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("choose from %s", diag.Some(choices))
		}
		*to = text
		return nil
	})
}
