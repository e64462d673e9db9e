package cli

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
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
	c.Flags().Func("strategies", "add the strategies in this `file`, as sojourn optimize writes it", func(path string) error {
		text, err := table.ReadFile(path, document.MaxBytes)
		o.Strategies, o.StrategiesFile = string(text), path
		return err
	})
}

func (a *app) workersFlag(c *cobra.Command) {
	c.Flags().IntVar(&a.workers, "workers", a.workers, "use `N` cores; the results do not depend on it")
}

// An output is the flags that say where a result goes.
type output struct {
	dir           string
	force, resume bool
}

func (o *output) flags(c *cobra.Command, dir string) {
	c.Flags().StringVar(&o.dir, "out", dir, "write the result to this `folder`")
	c.Flags().BoolVar(&o.force, "force", false, "replace an earlier result in that folder")
}

// claim takes the folder, unless replacing its result would destroy an input of the manifest, which may be nil.
func (o *output) claim(m *manifest.Manifest) (*results.Folder, error) {
	if earlier, _ := results.ReadRun(o.dir); earlier != nil && o.force && m != nil {
		for _, path := range m.Paths() {
			if sameFile(path, o.dir) || slices.ContainsFunc(earlier.Files, func(name string) bool { return sameFile(path, filepath.Join(o.dir, name)) }) {
				return nil, diag.New("this run reads "+path+", which replacing the result in "+o.dir+" would destroy", "choose another folder with --out")
			}
		}
	}
	mode := results.Fresh
	if o.force {
		mode = results.Force
	} else if o.resume {
		mode = results.Resume
	}
	return results.Claim(o.dir, mode)
}

// choiceFlag adds a flag that takes one of some words. The first is its default, and may be "".
func choiceFlag(c *cobra.Command, to *string, name, usage string, choices ...string) {
	if *to = choices[0]; *to == "" {
		choices = choices[1:]
	}
	if usage += ": " + diag.Some(choices); *to != "" {
		usage += " (default " + *to + ")"
	}
	c.Flags().Func(name, usage, func(text string) error {
		if *to = text; !slices.Contains(choices, text) {
			return fmt.Errorf("choose from %s", diag.Some(choices))
		}
		return nil
	})
}
