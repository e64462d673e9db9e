package optimize

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

func list(ages []float64, separator string) string {
	words := make([]string, len(ages))
	for i, age := range ages {
		words[i] = table.Format(age)
	}
	return strings.Join(words, separator)
}

// Names returns a strategy's name for each schedule, avoiding those that are taken.
func (o *Outcome) Names(taken func(string) bool) []string {
	stem := "best"
	if len(o.contenders) > 1 {
		stem = "safest"
	}
	for {
		var names []string
		for _, s := range o.Schedules {
			names = append(names, fmt.Sprint(stem, "-", len(s.Ages)))
		}
		if !slices.ContainsFunc(names, taken) {
			return names
		}
		stem = "new-" + stem
	}
}

// Strategies returns the schedules as YAML that `sojourn run --strategies` takes.
func (o *Outcome) Strategies(names []string) string {
	text := fmt.Sprintf("# Paste these into a manifest, or add them with: sojourn run MANIFEST --strategies FILE\nversion: %d\nstrategies:\n", manifest.Version)
	for i, s := range o.Schedules {
		text += fmt.Sprintf("  %s: {ages: [%s]}  # %s\n", names[i], list(s.Ages, ", "), proof(s.Proved))
	}
	return text
}

func proof(proved bool) string {
	if proved {
		return results.Proved
	}
	return results.Unproved
}

// Table returns schedules.csv. With several models it has each schedule in each
// model, and then each model's own best, which is no strategy of the run.
func (o *Outcome) Table(names []string) model.Table {
	b := results.NewBuilder("schedules", "strategy", "chosen_for", "screens", "ages", "proof", "model", "measure", "value", "regret", "regret_percent", "best_regular")
	measure := o.Effect
	// Net benefit is against no screening.
	zero := make([]float64, len(o.contenders))
	if o.WillingnessToPay != nil {
		measure = "net_benefit"
		for m, c := range o.contenders {
			zero[m] = c.aims[0].base()
		}
	}
	for i, s := range o.Schedules {
		for m, in := range s.In {
			chosenFor, regret, percent := "", max(0, in.Best-in.Value), 0.0
			if len(s.In) == 1 {
				chosenFor = in.Model
			}
			if regret < rounding*math.Abs(in.Best) {
				regret = 0
			} else if gain := math.Abs(in.Best - o.contenders[m].aims[0].base()); gain > 0 {
				percent = 100 * regret / gain
			} else if regret > 0 {
				percent = results.Absent
			}
			b.Add(names[i], chosenFor, len(s.Ages), list(s.Ages, " "), proof(s.Proved), in.Model, measure, in.Value-zero[m], regret, percent, in.Regular-zero[m])
		}
	}
	for _, s := range o.Schedules {
		for m, in := range s.In {
			if len(s.In) > 1 {
				b.Add("", in.Model, len(in.BestAges), list(in.BestAges, " "), proof(in.BestProved), in.Model, measure, in.Best-zero[m], 0.0, 0.0, in.BestRegular-zero[m])
			}
		}
	}
	return b.Table()
}

// Bounds states the candidate ages and the limits, as the end of a sentence.
func (o *Outcome) Bounds() string {
	text := fmt.Sprintf(", among ages %g to %g", o.Ages[0], o.Ages[len(o.Ages)-1])
	if o.Every != 1 {
		text += fmt.Sprintf(" in steps of %g", o.Every)
	}
	if text += ", with everyone attending"; o.WillingnessToPay != nil {
		text += fmt.Sprintf(", at %s for a unit of %s", table.Format(*o.WillingnessToPay), o.Effect)
	}
	for _, name := range slices.Sorted(maps.Keys(o.Limits)) {
		text += fmt.Sprintf(", with %s at most %s", name, table.Format(o.Limits[name]))
	}
	if o.Relative && len(o.contenders) > 1 {
		text += ", taking regret as a share of each model's best"
	}
	return text
}
