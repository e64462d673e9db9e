package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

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
	if len(b.Run.Models) == 0 {
		return
	}
	judgements := summary.ShownJudgements(b.Result)
	b.featured = summary.Featured(b.Result, judgements)
	if b.Run.Search != "" {
		b.schedules()
	}
	b.budgetImpact()
	if b.comparison.Tells("deaths_averted") {
		b.benefitsAndHarms("Benefits and harms")
		b.outcomeModules()
	} else {
		b.outcomeModules()
		b.benefitsAndHarms("What the models give")
	}
	b.economics()
	b.frontiers(judgements)
	b.uncertainty(judgements)
	b.byAge()
	if b.Run.Search == "" {
		b.schedules()
	}
	b.groups()
}

func (b *builder) benefitsAndHarms(title string) {
	b.begin("benefits", title)
	if len(b.featured) > 0 && b.comparison.Tells("deaths_averted") {
		b.pictogram(b.featured[0])
	}
	b.text("%s", summary.Population(&b.Run))
	c := b.comparison
	// The median of two models is only their midpoint.
	isAcross := c.IsAcrossModels() && len(c.Models) > 2
	if isAcross {
		b.text("The tables give the median across models, and their range in brackets.")
		b.across(c)
	}
	for _, m := range c.Models {
		t := b.byStrategy(c.Own(m))
		t.Left = 1
		switch {
		case len(c.Models) == 1:
			b.tableUnlessLong("The figures of each strategy", t)
		case t.HasFigures():
			b.add(block{Table: &t, Summary: "The model “" + b.labels.Model(m.Name) + "”", Open: !isAcross && len(t.Rows) <= longTable})
		}
	}

	strategies := first(c.Strategies, mostRows)
	if len(strategies) == 0 {
		strategies = []string{unscreened}
	}
	if len(strategies)*len(c.Models) > 2 {
		b.dotPlots(summary.MainMeasures(b.Result), strategies)
	}
	b.text("summary.csv has every measure, and increments.csv its difference from the comparator, with any Monte Carlo standard errors.")
	b.parts()
}

func (b *builder) across(c *summary.Comparison) {
	// A header says how many models give its measure. That is news only if some do not.
	header := func(text string) string {
		measure, models, _ := strings.Cut(text, "\n")
		if strings.HasPrefix(models, fmt.Sprint(len(c.Models), " of")) {
			return measure
		}
		return measure + " (" + models + ")"
	}
	benefits := b.byStrategy(c.Benefits())
	harms := b.byStrategy(c.Harms())
	benefits.RelabelHeader(1, header)
	harms.RelabelHeader(1, header)
	b.tableUnlessLong("The benefits of each strategy", benefits)
	b.tableUnlessLong("The harms and costs of each strategy", harms)
}

// dotPlots draws each measure for each strategy in each model.
func (b *builder) dotPlots(measures, strategies []string) {
	for _, measure := range measures {
		c := chart.Chart{Sideways: true, Order: b.modelLabels(), AlwaysLegend: len(b.Run.Models) > 1}
		c.Name = measure
		c.Title = summary.Capital(b.labels.Measure(measure))
		c.XNames = summary.Each(b.labels.Strategy, strategies)
		for _, name := range b.modelNames() {
			b.addDots(&c, name, measure, strategies)
		}
		if len(c.Layers) == 0 {
			continue
		}
		if comparator := b.Run.Comparator(); comparator != unscreened {
			c.Title += ", beyond " + b.labels.Strategy(comparator)
		}
		c.Layers = slices.Insert(c.Layers, 0, guideAcross(len(strategies), 0))
		b.plot(c)
	}
}

// addDots adds one model's values, with their intervals.
func (b *builder) addDots(c *chart.Chart, modelName, measure string, strategies []string) {
	const z95 = 1.96
	layer := model.Layer{Name: b.labels.Model(modelName), Style: model.Points}
	for i, strategy := range strategies {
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
	if len(byAge.XNames)+len(byYears.XNames) < 2 && b.Run.Search == "" {
		return
	}
	b.begin("schedules", "Schedules")
	if found := summary.Found(b.Result); found.HasFigures() {
		b.text("%s", summary.FoundKey(found))
		found.RelabelHeader(found.Left, b.labels.Model)
		b.table("", found)
	}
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
		name := b.labels.Strategy(s.Name)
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
			b.tableUnlessLong("The figures of each strategy", b.byStrategy(c.Own(c.Models[0])))
		}
	}
}
