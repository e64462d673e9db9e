package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
)

// The most models that get a figure each, strategies that get a row in one, and
// columns of a minor table that is not folded away.
const (
	mostModels  = 12
	mostRows    = 120
	mostColumns = 6
)

func (b *builder) modelNames() []string {
	var names []string
	for _, m := range b.Run.Models {
		names = append(names, m.Name)
	}
	return names
}

func first[T any](all []T, most int) []T { return all[:min(len(all), most)] }

// axis labels a measure with its unit.
func axis(measure, unit string) string {
	words := terminal.Capital(terminal.Words(measure))
	if _, per, found := strings.Cut(unit, "per 1000"); found && (unit[0] == 'p' || strings.HasPrefix(unit, "years") || strings.HasPrefix(unit, "QALYs")) {
		return words + " per 1000" + per
	}
	return fmt.Sprintf("%s (%s)", words, unit)
}

// simulation adds the sections on the strategies, and returns the answer.
func (b *builder) simulation() []string {
	judgements := decision.JudgeAll(b.Result)
	lead := b.leadStrategies(judgements)
	b.lead = lead
	b.benefitsAndHarms()
	b.frontiers(judgements)
	b.byAge(lead)
	if len(judgements) > 0 && len(lead) > 0 {
		b.uncertainty(judgements[0], lead[0])
	}
	b.schedules()
	b.groups()
	answer := append(terminal.Schedules(b.Result), terminal.Answer(b.Result)...)
	if len(lead) == 0 {
		return append(answer, b.inWords("none", "Without screening there are", "clinical_diagnoses", "cancer_deaths"))
	}
	opening := "Against no screening, " + lead[0] + " gives"
	if b.Run.Decision.WillingnessToPay == nil && len(b.Run.StrategyNames()) > 2 {
		opening = "To take one strategy as an example: against no screening, " + lead[0] + " gives"
	}
	return append(answer, b.inWords(lead[0], opening, "deaths_averted", "life_years_gained", "false_positives", "overdiagnosed"))
}

// inWords states a few measures of one strategy.
func (b *builder) inWords(strategy, opening string, measures ...string) string {
	var parts []string
	ranged := false
	for _, measure := range measures {
		r := b.index.Across(b.Run.Models, strategy, measure)
		decimals := terminal.Decimals(r.Median)
		text := terminal.Fixed(r.Median, decimals)
		if r.Models > 1 {
			text, ranged = text+fmt.Sprintf(" (%s to %s)", terminal.Fixed(r.Min, decimals), terminal.Fixed(r.Max, decimals)), true
		}
		if r.Models > 0 {
			parts = append(parts, text+" "+strings.Replace(terminal.Words(measure), "overdiagnosed", "overdiagnosed cancers", 1))
		}
	}
	if parts == nil {
		return "The outcome modules give none of the usual measures; all that they give is in summary.csv."
	}
	if n := len(parts); n > 1 {
		parts = append(parts[:n-2], parts[n-2]+" and "+parts[n-1])
	}
	text := opening + " " + strings.Join(parts, ", ") + " per 1000 women"
	if ranged {
		return text + ": the median and range across the models that give each."
	}
	return text + "."
}

// leadStrategies returns a few strategies to draw curves for. The first is the
// one to speak of: the safest, or else the middle one of the most efficient.
func (b *builder) leadStrategies(judgements []*decision.Judgement) []string {
	const most = 5
	names := b.Run.StrategyNames()
	if len(names) < 2 || len(judgements) == 0 {
		return first(names[min(1, len(names)):], most)
	}
	j := judgements[0]
	candidates := slices.Clone(j.Strategies[1:])
	slices.SortStableFunc(candidates, func(a, b decision.Agreement) int {
		return b.Efficient + b.NearlyOrBetter - a.Efficient - a.NearlyOrBetter
	})
	n := min(most, len(candidates))
	for n < len(candidates) && candidates[n].Efficient == len(j.Models) {
		n++
	}
	candidates = candidates[:n]
	place := func(a decision.Agreement) int {
		return slices.IndexFunc(j.Models[0].Ranked, func(r decision.Ranked) bool { return r.Name == a.Name })
	}
	slices.SortFunc(candidates, func(a, b decision.Agreement) int { return place(a) - place(b) })
	var lead []string
	for i := range min(most, n) {
		lead = append(lead, candidates[i*(n-1)/max(1, min(most, n)-1)].Name)
	}
	chosen := lead[len(lead)/2]
	if value := b.Run.Decision.WillingnessToPay; value != nil {
		if safest, _ := j.Safest(*value); safest != names[0] && safest != "" {
			chosen = safest
		}
	}
	return append([]string{chosen}, slices.DeleteFunc(lead, func(name string) bool { return name == chosen })...)
}

func (b *builder) benefitsAndHarms() {
	b.begin("benefits", "Benefits and harms")
	b.text("%s", terminal.Population(&b.Run))
	c := terminal.NewComparison(b.Result)
	if len(c.Strategies) > 0 && len(c.Models) > 1 {
		b.text("The tables give the median across models, and their range in brackets.")
		b.across(c)
	}
	strategies, measures := first(c.Strategies, mostRows), []string{"deaths_averted", "life_years_gained", "false_positives", "overdiagnosed"}
	if len(strategies) == 0 {
		strategies, measures = []string{"none"}, []string{"clinical_diagnoses", "cancer_deaths"}
	}
	for _, measure := range measures {
		b.dots(measure, strategies)
	}
	for _, m := range c.Models {
		table := b.table
		if len(c.Models) == 1 {
			table = b.tableUnlessLong
		}
		table(fmt.Sprintf("Model %s: its own figures", m.Name), c.Own(m))
	}
	for _, m := range c.Models {
		title, special := "Other measures in "+m.Name, c.Special(m)
		if len(special.Header) > mostColumns {
			b.table(title, special)
		} else if len(special.Header) > 1 {
			b.add(block{Heading: title})
			b.table("", special)
		}
	}
	b.text("summary.csv has every measure, with its Monte Carlo standard error.")
}

func (b *builder) across(c *terminal.Comparison) {
	b.tableUnlessLong("The benefits of each strategy", c.Across(true))
	b.tableUnlessLong("The harms and costs of each strategy", c.Across(false))
}

// dots draws one measure for each strategy in each model.
func (b *builder) dots(measure string, strategies []string) {
	c := chart.Chart{Sideways: true, Order: b.modelNames()}
	c.Name, c.Title, c.XNames = measure, terminal.Capital(terminal.Words(measure))+", by strategy and model", strategies
	c.Layers = []model.Layer{{Style: model.Line, X: []float64{-0.5, float64(len(strategies)) - 0.5}, Y: []float64{0, 0}}}
	for _, name := range b.modelNames() {
		layer := model.Layer{Name: name, Style: model.Points}
		for i, strategy := range strategies {
			row, ok := b.index.Get(name, strategy, measure)
			if !ok {
				continue
			}
			if !math.IsNaN(row.Lower + row.Upper) {
				c.Caption = "Lines are 95% intervals over the parameter draws."
			} else if row.Lower, row.Upper = row.Value, row.Value; row.SE > 0 && b.Run.Design.Draws == 0 {
				row.Lower, row.Upper, c.Caption = row.Value-1.96*row.SE, row.Value+1.96*row.SE, "Lines, where long enough to see, are 95% Monte Carlo intervals."
			}
			layer.X, layer.Y, c.YLabel = append(layer.X, float64(i)), append(layer.Y, row.Value), axis(measure, row.Unit)
			layer.Lower, layer.Upper = append(layer.Lower, row.Lower), append(layer.Upper, row.Upper)
		}
		if layer.X != nil {
			c.Layers = append(c.Layers, layer)
		}
	}
	if len(c.Layers) == 2 {
		c.Title = terminal.Capital(terminal.Words(measure)) + " in " + c.Layers[1].Name
	}
	if len(c.Layers) > 1 {
		b.plot(c)
	}
}

func (b *builder) curve(modelName, strategy, measure string) *results.Curve {
	for i := range b.ByAge {
		if c := &b.ByAge[i]; c.Measure == measure && c.Strategy == strategy && c.Model == modelName {
			return c
		}
	}
	return nil
}

func (b *builder) byAge(lead []string) {
	b.begin("ages", "By age")
	b.text("by_age.csv has these curves and the others, for every strategy.")
	for _, measure := range []string{"diagnoses", "cancer_deaths"} {
		c := chart.Chart{Order: b.modelNames()}
		c.Name, c.Title, c.XLabel = "unscreened-"+measure, terminal.Capital(terminal.Words(measure))+" without screening", "Age (years)"
		c.YLabel, c.Caption = "A year, per 1000 women at the start", "The counts fall at high ages because few women are left."
		for _, name := range b.modelNames() {
			if curve := b.curve(name, "none", measure); curve != nil {
				layer, followed := model.Layer{Name: name, Style: model.Line}, b.Run.Manifest
				for i, v := range curve.Values {
					age := float64(curve.FirstAge + i)
					layer.X, layer.Y = append(layer.X, age), append(layer.Y, v/(min(age+1, followed.EndAge)-max(age, followed.StartAge)))
				}
				c.Layers = append(c.Layers, layer)
			}
		}
		if c.Layers != nil {
			b.plot(c)
		}
	}
	for _, name := range first(b.modelNames(), mostModels) {
		b.cumulative(name, "diagnoses", "Extra diagnoses", lead, 1, "Screening brings diagnoses forward; what is left at the end is overdiagnosis, and cancers that would have killed undiagnosed.")
		b.cumulative(name, "cancer_deaths", "Cancer deaths averted", lead, -1, "")
	}
}

// cumulative draws the running difference from no screening.
func (b *builder) cumulative(modelName, measure, what string, strategies []string, sign float64, caption string) {
	c, unscreened := chart.Chart{Order: strategies}, b.curve(modelName, "none", measure)
	c.Name, c.Title, c.Caption = "cumulative-"+measure+"-"+modelName, what+" up to each age, in "+modelName, caption
	c.XLabel, c.YLabel = "Age (years)", what+" per 1000 women"
	for _, strategy := range strategies {
		curve := b.curve(modelName, strategy, measure)
		if curve == nil || unscreened == nil || len(curve.Values) != len(unscreened.Values) {
			continue
		}
		layer := model.Layer{Name: strategy, Style: model.Line, X: []float64{float64(curve.FirstAge)}, Y: []float64{0}}
		for i, v := range curve.Values {
			layer.X, layer.Y = append(layer.X, layer.X[i]+1), append(layer.Y, layer.Y[i]+sign*(v-unscreened.Values[i]))
		}
		c.Layers = append(c.Layers, layer)
	}
	if len(c.Layers) == 1 {
		c.Title += ", with " + c.Layers[0].Name
	}
	if c.Layers != nil {
		b.plot(c)
	}
}

func (b *builder) schedules() {
	c := chart.Chart{Sideways: true, Overlaid: true}
	c.Name, c.Title, c.YLabel = "schedules", "The ages at which each strategy invites", "Age (years)"
	layer := model.Layer{Name: "invitation", Style: model.Points}
	for _, s := range first(b.Run.Strategies, mostRows) {
		if s.Group != "" {
			s.Name += ", " + s.Group
		}
		for _, age := range s.Ages {
			layer.X, layer.Y = append(layer.X, float64(len(c.XNames))), append(layer.Y, age)
		}
		if len(s.Ages) > 0 {
			c.XNames = append(c.XNames, s.Name)
		}
	}
	if c.Layers = []model.Layer{layer}; c.XNames != nil {
		b.begin("schedules", "Schedules")
		b.table("", terminal.Found(b.Result))
		b.plot(c)
	}
}

func (b *builder) groups() {
	var groups []string
	for _, row := range b.ByGroup {
		if !slices.Contains(groups, row.Group) {
			groups = append(groups, row.Group)
		}
	}
	for i, group := range groups {
		if i == 0 {
			b.begin("groups", "Risk groups")
			b.text("Per 1000 women of each group. by_group.csv has every measure of every model.")
		}
		own := *b.Result
		own.Summary = slices.DeleteFunc(slices.Clone(b.ByGroup), func(r results.Row) bool { return r.Group != group })
		b.add(block{Heading: group})
		if c := terminal.NewComparison(&own); len(c.Models) > 1 && len(c.Strategies) > 0 {
			b.across(c)
		} else {
			b.tableUnlessLong("The figures of each strategy", c.Own(c.Models[0]))
		}
	}
}
