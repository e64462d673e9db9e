package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/optimize"
	"github.com/sojourn/sojourn/core/internal/output/results"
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

// parseScreens reads numbers of screens, as "10", "1-20" or "5,10,15".
func parseScreens(text string) ([]int, error) {
	var screens []int
	for part := range strings.SplitSeq(text, ",") {
		from, to, err := parseSpan(part)
		isWhole := from == math.Trunc(from) && to == math.Trunc(to)
		if err != nil || from < 1 || to > optimize.MaxScreens || !isWhole {
			return nil, fmt.Errorf("give whole numbers from 1 to %d, as 10, 1-20 or 5,10,15", optimize.MaxScreens)
		}
		for n := int(from); n <= int(to); n++ {
			screens = append(screens, n)
		}
	}
	return screens, nil
}

func requestFlags(c *cobra.Command, r *optimize.Request) {
	limitOn := func(measure string) func(string) error {
		return func(text string) (err error) {
			r.Limits[measure], err = parseFinite(text)
			return err
		}
	}
	flags := c.Flags()
	flags.Func("screens", "find the best schedule for each of these `numbers` of screens, as 10, 1-20 or 5,10,15", func(text string) error {
		screens, err := parseScreens(text)
		if err != nil {
			return err
		}
		r.Screens = append(r.Screens, screens...)
		slices.Sort(r.Screens)
		r.Screens = slices.Compact(r.Screens)
		return nil
	})
	flags.Func("budget", "keep extra_cost_discounted, per 1000 women, within this `amount`", limitOn(decision.CostPerQALY.Cost))
	flags.Func("max-false-positives", "keep false_positives, per 1000 women, within this `number`", limitOn("false_positives"))
	flags.Func("limit", "keep any `MEASURE=AMOUNT`, as overdiagnosed=3; may be repeated", func(text string) error {
		measure, amount, _ := strings.Cut(text, "=")
		return limitOn(measure)(amount)
	})
	flags.Func("willingness-to-pay", "maximise net benefit, at this `value` of a unit of the measure", func(text string) error {
		value, err := parseFinite(text)
		if err != nil {
			return err
		}
		if value < 0 {
			return errors.New("give a value of at least 0")
		}
		r.WillingnessToPay = &value
		return nil
	})
	flags.StringVar(&r.Effect, "maximize", "", "the `measure` to make greatest (default: the first frontier's effect, or qalys_gained_discounted)")
	flags.Func("ages", "the `range` of candidate ages, as 40-79 (default: start_age to 84)", func(text string) (err error) {
		r.From, r.To, err = parseSpan(text)
		return err
	})
	flags.Float64Var(&r.Every, "every", 1, "the `years` between candidate ages")
	flags.StringSliceVar(&r.Models, "models", nil, "search these `models` only (default: all that give the measures)")
	flags.StringSliceVar(&r.Tests, "test", nil, "screen with this `test`; of several, choose one for each screen (default: the comparator's)")
	flags.Func("attendance", "the `share` who come to each screen (default: the comparator's)", func(text string) error {
		share, err := parseFinite(text)
		if err != nil || share <= 0 || share > 1 {
			return errors.New("give a share above 0 and up to 1, as 0.8")
		}
		r.Attendance = &share
		return nil
	})
	flags.BoolVar(&r.Relative, "relative-regret", false, "across models, take regret as a share of each model's best gain")
}

func (p *program) optimize() *cobra.Command {
	var out app.Output
	var overrides manifest.Overrides
	r := optimize.Request{From: math.NaN(), Limits: map[string]float64{}}
	c := &cobra.Command{
		Use:     "optimize MANIFEST",
		Aliases: []string{"optimise"},
		Short:   "Search for the best screening ages",
		Long: `Optimize searches irregular schedules in the manifest's models, with the comparator's attendance and
test. With several models it finds the schedule whose worst regret, against each model's own best,
is least. It says whether an answer is proved best or is the best found. It then runs the schedules
beside the manifest's own strategies, and writes a result folder with schedules.csv and strategies.yaml.`,
		Example: `  sojourn optimize study/scenario.yaml --screens 1-20 --models staged
  sojourn optimize study/scenario.yaml --screens 10 --maximize deaths_averted
  sojourn optimize study/scenario.yaml --budget 400000 --max-false-positives 1000
  sojourn optimize study/scenario.yaml --willingness-to-pay 50000
  sojourn optimize study/scenario.yaml --willingness-to-pay 50000 --test digital,tomosynthesis
  sojourn run study/scenario.yaml --strategies optimized/strategies.yaml`,
		Args: arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			if r.Screens == nil && len(r.Limits) == 0 && r.WillingnessToPay == nil {
				return diag.New("nothing bounds the search", "add --screens, --budget, --max-false-positives, --limit or --willingness-to-pay")
			}
			if !(r.Every >= 0.01 && r.Every <= 100) {
				return diag.New("--every must be from 0.01 to 100 years", "correct the flag")
			}
			if err := checkOutput(out); err != nil {
				return err
			}
			return p.search(c.Context(), args[0], r, overrides, out)
		},
	}
	c.Flags().SortFlags = false
	requestFlags(c, &r)
	outputFlags(c, &out, "optimized")
	resumeFlag(c, &out)
	womenFlags(c, &overrides)
	p.workersFlag(c)
	p.fullFlag(c)
	return c
}

func (p *program) search(ctx context.Context, path string, r optimize.Request, overrides manifest.Overrides, out app.Output) error {
	result, err := withApp(p, func(a *app.App) (*results.Result, error) { return a.Optimize(ctx, path, r, overrides, out) })
	if err != nil {
		p.hintAtSavedWork(out.Dir, err)
		return err
	}
	p.show(result, out.Dir)
	fmt.Fprintf(p.out, "To run the schedules again: sojourn run %s --strategies %s\n", diag.Argument(path), diag.Argument(filepath.Join(out.Dir, app.StrategiesFile)))
	return nil
}
