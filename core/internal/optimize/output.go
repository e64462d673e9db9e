package optimize

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

func joinAges(ages []float64, separator string) string {
	words := make([]string, len(ages))
	for i, age := range ages {
		words[i] = table.Format(age)
	}
	return strings.Join(words, separator)
}

// chooseNames returns a strategy's name for each schedule, none of them the manifest's.
func (o *Outcome) chooseNames() []string {
	stem := "best"
	if len(o.models) > 1 {
		stem = "safest"
	}
	for {
		var names []string
		for _, s := range o.Schedules {
			names = append(names, fmt.Sprint(stem, "-", len(s.Ages)))
		}
		if !slices.ContainsFunc(names, func(name string) bool { return o.rival(0, name) != nil }) {
			return names
		}
		stem = "new-" + stem
	}
}

// Strategies returns the schedules as strategies for a risk group.
func (o *Outcome) Strategies(group int) []plan.Strategy {
	var strategies []plan.Strategy
	for i, name := range o.names {
		strategies = append(strategies, o.attendance[group].strategy(name, o.Schedules[i].Ages, o.Schedules[i].Tests))
	}
	return strategies
}

// YAML returns them as `sojourn run --strategies` takes them, in a version of that format.
func (o *Outcome) YAML(version int) string {
	var text strings.Builder
	text.WriteString("# Paste these into a manifest, or add them with: sojourn run MANIFEST --strategies FILE\n")
	fmt.Fprintf(&text, "version: %d\nstrategies:\n", version)
	for i, name := range o.names {
		s := o.Schedules[i]
		rounds := everyone.strategy(name, s.Ages, s.Tests).Rounds
		fmt.Fprintf(&text, "  %s: {%s%s}  # %s\n", name, roundKeys(rounds), o.attendanceKeys(), proof(s.Proved))
	}
	return text.String()
}

// roundKeys writes a strategy's invitations as a manifest does.
func roundKeys(rounds []plan.Round) string {
	var entries []string
	for _, round := range rounds {
		keys := "ages: [" + joinAges(round.Ages, ", ") + "]"
		if round.Test != engine.DefaultTest {
			keys += fmt.Sprintf(", test: %q", round.Test)
		}
		entries = append(entries, keys)
	}
	if len(entries) == 1 {
		return entries[0]
	}
	return "rounds: [{" + strings.Join(entries, "}, {") + "}]"
}

func proof(proved bool) string {
	if proved {
		return results.Proved
	}
	return results.Unproved
}

// Table returns schedules.csv. With several models it has each schedule in each
// model, and then each model's own best, which is no strategy of the run.
func (o *Outcome) Table() model.Table {
	b := model.NewTableBuilder("schedules",
		"strategy", "chosen_for", "screens", "ages", "proof", "model", "measure", "value", "regret", "regret_percent", "best_regular", "tests")
	measure := o.Effect
	// origins is what each model's values are counted from.
	origins := make([]float64, len(o.models))
	if o.WillingnessToPay != nil {
		measure = "net_benefit"
		for i, m := range o.models {
			origins[i] = m.unscreened
		}
	}

	for i, name := range o.names {
		s := o.Schedules[i]
		for m, in := range s.In {
			chosenFor := ""
			if len(o.models) == 1 {
				chosenFor = in.Model
			}
			regret, percent := in.regret(o.models[m].unscreened)
			b.AddRow(name, chosenFor, len(s.Ages), joinAges(s.Ages, " "), proof(s.Proved),
				in.Model, measure, in.Value-origins[m], regret, percent, in.Regular-origins[m], strings.Join(s.Tests, " "))
		}
	}
	if len(o.models) == 1 {
		return b.Table()
	}
	for _, s := range o.Schedules {
		for m, in := range s.In {
			b.AddRow("", in.Model, len(in.BestAges), joinAges(in.BestAges, " "), proof(in.BestProved),
				in.Model, measure, in.Best-origins[m], 0, 0, in.BestRegular-origins[m], strings.Join(in.BestTests, " "))
		}
	}
	return b.Table()
}

// regret returns what a schedule gives up against the model's best, also as a percentage
// of that best's gain over no screening.
func (in Standing) regret(unscreened float64) (amount, percent float64) {
	amount = in.Best - in.Value
	gain := math.Abs(in.Best - unscreened)
	switch {
	case amount <= rounding*math.Abs(in.Best):
		return 0, 0
	case gain == 0:
		return amount, results.Absent
	default:
		return amount, 100 * amount / gain
	}
}

// Bounds states the candidate ages and the limits, as the end of a sentence.
func (o *Outcome) Bounds() string {
	text := fmt.Sprintf(", among ages %g to %g", o.Ages[0], o.Ages[len(o.Ages)-1])
	if o.Every != 1 {
		text += fmt.Sprintf(" in steps of %g", o.Every)
	}
	text += ", " + o.termsInWords()
	if o.WillingnessToPay != nil {
		text += fmt.Sprintf(", at %s for a unit of %s", table.Format(*o.WillingnessToPay), o.Effect)
	}
	for _, name := range o.limited() {
		text += fmt.Sprintf(", with %s at most %s", name, table.Format(o.Limits[name]))
	}
	if o.Relative && len(o.models) > 1 {
		text += ", taking regret as a share of each model's best"
	}
	return text
}
