package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// The most models that get a figure each, strategies that get a row in one, and
// columns of a minor table that is not folded away.
const (
	mostModels  = 12
	mostRows    = 120
	mostColumns = 6
)

const unscreened = results.Unscreened

func (b *builder) modelNames() []string {
	var names []string
	for _, m := range b.Run.Models {
		names = append(names, m.Name)
	}
	return names
}

func first[T any](all []T, most int) []T { return all[:min(len(all), most)] }

// simulation adds the sections on the strategies.
func (b *builder) simulation() {
	judgements := decision.JudgeAll(b.Result)
	b.featured = b.featuredStrategies(judgements)
	b.comparison = summary.NewComparison(b.Result)
	b.budgetImpact()
	b.benefitsAndHarms()
	if len(judgements) > 0 {
		b.economics(judgements[0])
	}
	b.frontiers(judgements)
	b.byAge()
	if len(judgements) > 0 && len(b.featured) > 0 {
		b.uncertainty(judgements[0], b.featured[0])
	}
	b.schedules()
	b.groups()
}

func (b *builder) benefitsAndHarms() {
	b.begin("benefits", "Benefits and harms")
	b.text("%s", summary.Population(&b.Run))
	if len(b.featured) > 0 {
		b.pictogram(b.featured[0])
	}
	c := b.comparison
	if c.IsAcrossModels() {
		b.text("The tables give the median across models, and their range in brackets.")
		b.across(c)
	}

	if len(c.Strategies) > 0 {
		b.dotPlots(mainMeasures, first(c.Strategies, mostRows))
	} else {
		b.dotPlots(unscreenedMeasures, []string{unscreened})
	}

	addTable := b.table
	if len(c.Models) == 1 {
		addTable = b.tableUnlessLong
	}
	for _, m := range c.Models {
		addTable(fmt.Sprintf("Model %s: its own figures", m.Name), c.Own(m))
	}
	for _, m := range c.Models {
		heading := "Other measures in " + m.Name
		special := c.Special(m)
		if len(special.Header) > mostColumns {
			b.table(heading, special)
		} else if special.HasFigures() {
			b.add(block{Heading: heading})
			b.table("", special)
		}
	}
	b.text("summary.csv has every measure, and increments.csv its difference from the comparator, with Monte Carlo standard errors.")
	b.parts()
}

func (b *builder) across(c *summary.Comparison) {
	b.tableUnlessLong("The benefits of each strategy", c.Benefits())
	b.tableUnlessLong("The harms and costs of each strategy", c.Harms())
}

// dotPlots draws each measure for each strategy in each model.
func (b *builder) dotPlots(measures, strategies []string) {
	for _, measure := range measures {
		c := chart.Chart{Sideways: true, Order: b.modelNames()}
		c.Name = measure
		c.Title = title(measure) + ", by strategy and model"
		c.XNames = strategies
		for _, name := range b.modelNames() {
			b.addDots(&c, name, measure)
		}
		if len(c.Layers) == 0 {
			continue
		}
		if len(c.Layers) == 1 {
			c.Title = title(measure) + " in " + c.Layers[0].Name
		}
		if comparator := b.Run.Comparator(); comparator != unscreened {
			c.Title = title(measure) + ", beyond " + comparator
		}
		c.Layers = slices.Insert(c.Layers, 0, guideAcross(len(strategies), 0))
		b.plot(c)
	}
}

// addDots adds one model's values, with their intervals.
func (b *builder) addDots(c *chart.Chart, modelName, measure string) {
	const z95 = 1.96
	layer := model.Layer{Name: modelName, Style: model.Points}
	for i, strategy := range c.XNames {
		row, ok := b.comparison.Index.Get(modelName, strategy, measure)
		if !ok {
			continue
		}
		lower := row.Value
		upper := row.Value
		if !math.IsNaN(row.Lower + row.Upper) {
			lower = row.Lower
			upper = row.Upper
			c.Caption = "Lines are 95% intervals over the parameter draws."
		} else if row.SE > 0 && b.Run.Design.Draws == 0 {
			lower -= z95 * row.SE
			upper += z95 * row.SE
			c.Caption = "Lines, where long enough to see, are 95% Monte Carlo intervals."
		}
		addPoint(&layer, float64(i), row.Value)
		layer.Lower = append(layer.Lower, lower)
		layer.Upper = append(layer.Upper, upper)
		c.YLabel = axis(measure, row.Unit)
	}
	addLayers(c, layer)
}

func (b *builder) schedules() {
	byAge := b.scheduleChart(func(s results.Strategy) []float64 { return s.Ages })
	byAge.Name = "schedules"
	byAge.Title = "The ages at which each strategy invites"
	byAge.YLabel = "Age (years)"
	byYears := b.scheduleChart(func(s results.Strategy) []float64 { return s.Years })
	byYears.Name = "schedules-by-year"
	byYears.Title = "The years in which each strategy invites"
	byYears.YLabel = "Years since entry"
	if byAge.XNames == nil && byYears.XNames == nil {
		return
	}
	b.begin("schedules", "Schedules")
	b.table("", summary.Found(b.Result))
	b.plot(byAge)
	b.plot(byYears)
}

// scheduleChart has a row for each strategy with some times, and a layer for each test.
func (b *builder) scheduleChart(timesOf func(results.Strategy) []float64) chart.Chart {
	c := chart.Chart{Sideways: true, Overlaid: true}
	for _, s := range first(b.Run.Strategies, mostRows) {
		times := timesOf(s)
		if len(times) == 0 {
			continue
		}
		for k, time := range times {
			test := model.DefaultName
			if k < len(s.Tests) {
				test = s.Tests[k]
			}
			i := slices.IndexFunc(c.Layers, func(l model.Layer) bool { return l.Name == test })
			if i < 0 {
				i = len(c.Layers)
				c.Layers = append(c.Layers, model.Layer{Name: test, Style: model.Points})
			}
			addPoint(&c.Layers[i], float64(len(c.XNames)), time)
		}
		name := s.Name
		if s.Group != "" {
			name += ", " + s.Group
		}
		c.XNames = append(c.XNames, name)
	}
	return c
}

func (b *builder) groups() {
	var groups []string
	for _, row := range b.ByGroup {
		if !slices.Contains(groups, row.Group) {
			groups = append(groups, row.Group)
		}
	}
	if groups == nil {
		return
	}
	b.begin("groups", "Risk groups")
	b.text("Per 1000 women of each group. by_group.csv has every measure of every model.")
	for _, group := range groups {
		b.add(block{Heading: group})
		if c := summary.NewGroupComparison(b.Result, group); c.IsAcrossModels() {
			b.across(c)
		} else {
			b.tableUnlessLong("The figures of each strategy", c.Own(c.Models[0]))
		}
	}
}
