package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/optimize"
	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

func parseFinite(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(v) < 1e30) {
		return 0, errors.New("give a number, with a decimal point and no thousands separators")
	}
	return v, nil
}

// parseSpan reads "40-79", "40..79" or a single number.
func parseSpan(text string) (from, to float64, err error) {
	first, last, isSpan := strings.Cut(strings.Replace(text, "..", "-", 1), "-")
	if !isSpan {
		last = first
	}
	from, errFrom := parseFinite(first)
	to, errTo := parseFinite(last)
	if errFrom != nil || errTo != nil || to < from {
		return 0, 0, errors.New("give a number, or two in rising order, as 40-79")
	}
	return from, to, nil
}

func requestFlags(c *cobra.Command, r *optimize.Request) {
	limit := func(measure, text string) (err error) {
		r.Limits[measure], err = parseFinite(text)
		return err
	}
	flags := c.Flags()
	flags.Func("screens", "find the best schedule for each of these `numbers` of screens, as 10, 1-20 or 5,10,15", func(text string) error {
		for part := range strings.SplitSeq(text, ",") {
			from, to, err := parseSpan(part)
			if err != nil || from < 1 || to > optimize.MaxScreens || from != math.Trunc(from) || to != math.Trunc(to) {
				return fmt.Errorf("give whole numbers from 1 to %d, as 10, 1-20 or 5,10,15", optimize.MaxScreens)
			}
			for n := int(from); n <= int(to); n++ {
				r.Screens = append(r.Screens, n)
			}
		}
		slices.Sort(r.Screens)
		r.Screens = slices.Compact(r.Screens)
		return nil
	})
	flags.Func("budget", "keep extra_cost_discounted, per 1000 women, within this `amount`", func(text string) error { return limit(decision.CostPerQALY.Cost, text) })
	flags.Func("max-false-positives", "keep false_positives, per 1000 women, within this `number`", func(text string) error { return limit("false_positives", text) })
	flags.Func("limit", "keep any `MEASURE=AMOUNT`, as overdiagnosed=3; may be repeated", func(text string) error {
		measure, amount, _ := strings.Cut(text, "=")
		return limit(measure, amount)
	})
	flags.Func("willingness-to-pay", "maximise net benefit, at this `value` of a unit of the measure", func(text string) error {
		value, err := parseFinite(text)
		if r.WillingnessToPay = &value; value < 0 {
			return errors.New("give a value of at least 0")
		}
		return err
	})
	flags.StringVar(&r.Effect, "maximize", "", "the `measure` to make greatest (default: the first frontier's effect, or qalys_gained_discounted)")
	flags.Func("ages", "the `range` of candidate ages, as 40-79 (default: start_age to 84)", func(text string) (err error) {
		r.From, r.To, err = parseSpan(text)
		return err
	})
	flags.Float64Var(&r.Every, "every", 1, "the `years` between candidate ages")
	flags.StringSliceVar(&r.Models, "models", nil, "search these `models` only (default: all that can be)")
	flags.BoolVar(&r.Relative, "relative-regret", false, "across models, take regret as a share of each model's best gain")
}

func (a *app) optimize() *cobra.Command {
	var out output
	r := optimize.Request{From: math.NaN(), Limits: map[string]float64{}}
	c := &cobra.Command{
		Use:     "optimize MANIFEST",
		Aliases: []string{"optimise"},
		Short:   "Search for the best screening ages",
		Long: `Optimize searches irregular schedules in the manifest's models that have rates. With several
models it finds the schedule whose worst regret, against each model's own best, is least.
It says whether an answer is proved best or is the best found. It then runs the schedules beside
the manifest's own strategies, and writes a result folder with schedules.csv and strategies.yaml.`,
		Example: `  sojourn optimize study/scenario.yaml --screens 1-20 --models bansal
  sojourn optimize study/scenario.yaml --screens 10 --maximize deaths_averted
  sojourn optimize study/scenario.yaml --budget 400000 --max-false-positives 1000
  sojourn optimize study/scenario.yaml --willingness-to-pay 50000
  sojourn run study/scenario.yaml --strategies optimized/strategies.yaml`,
		Args: arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			if r.Screens == nil && len(r.Limits) == 0 && r.WillingnessToPay == nil {
				return diag.New("nothing bounds the search", "add --screens, --budget, --max-false-positives, --limit or --willingness-to-pay")
			} else if !(r.Every >= 0.01 && r.Every <= 100) {
				return diag.New("--every must be from 0.01 to 100 years", "correct the flag")
			}
			return a.search(c.Context(), args[0], r, out)
		},
	}
	c.Flags().SortFlags = false
	requestFlags(c, &r)
	out.flags(c, "optimized")
	a.workersFlag(c)
	return c
}

const strategiesFile = "strategies.yaml"

func (a *app) search(ctx context.Context, path string, r optimize.Request, out output) error {
	h := a.newHost()
	defer h.Close()
	m, warnings, err := manifest.Load(ctx, path, h, manifest.Overrides{})
	if err != nil {
		return err
	}
	axes := append(slices.Clone(m.Decision.Frontiers), decision.CostPerQALY)[0]
	r.Effect, r.Cost = cmp.Or(r.Effect, axes.Effect), axes.Cost
	folder, err := out.claim(m)
	if err != nil {
		return err
	}
	defer folder.Release()
	defer os.RemoveAll(folder.Work()) // a search is not resumed

	s, err := study.New(ctx, m, warnings, h, a.options(study.Options{}))
	if err != nil {
		return err
	}
	findings, err := s.Findings(ctx)
	if err != nil {
		return err
	}
	found, err := optimize.Search(ctx, m, findings, r, a.progress.stage("searching"))
	if err != nil {
		return err
	}

	// The base case alone is run again, with the schedules, and exactly if it can be.
	names := found.Names(m.HasStrategy)
	strategies := found.Strategies(names)
	if m.Design = (vary.Design{}); found.AllHaveRates {
		m.Overrides.Engine = manifest.Cohort
	}
	if err := errors.Join(m.AddStrategies(strategiesFile, strategies).Err(), s.Amended(found.Warnings)); err != nil {
		return err
	}
	result, err := s.Run(ctx, folder)
	if err != nil {
		return err
	}
	result.Run.Search, result.Tables = found.Bounds(), append(result.Tables, found.Table(names))
	err = results.WriteFile(folder.Stage(strategiesFile), results.File{Path: strategiesFile, Write: func(w io.Writer) error {
		_, err := io.WriteString(w, strategies)
		return err
	}})
	if err == nil {
		err = folder.Commit(result, report.Files)
	}
	if a.progress.finish(); err != nil {
		return err
	}
	terminal.Search(a.out, result)
	fmt.Fprintf(a.out, "\nThe results are in %s; open %s\nTo run the schedules again: sojourn run %s --strategies %s\n",
		out.dir, filepath.Join(out.dir, report.Page), path, filepath.Join(out.dir, strategiesFile))
	return nil
}
