package report

import (
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// eachModel adds a table for each model that has one, under a heading and a sentence.
func (b *builder) eachModel(heading, text string, of func(modelName string) summary.Table) {
	begun := false
	for _, name := range first(b.modelNames(), mostModels) {
		t := of(name)
		if !t.HasFigures() {
			continue
		}
		if !begun {
			b.add(block{Heading: heading})
			b.text("%s", text)
		}
		t.Left = 1
		if len(b.Run.Models) == 1 {
			b.tableUnlessLong("The table", t)
		} else {
			b.add(block{Table: &t, Summary: "The model “" + b.labels.Model(name) + "”", Open: !begun && len(t.Rows) <= longTable})
		}
		begun = true
	}
}

// parts adds the tables of what it takes to avert a death, of stages and of tests.
func (b *builder) parts() {
	b.eachModel("For one death averted", "Against no screening. The first two columns are the numbers needed to invite and to screen.",
		func(name string) summary.Table { return b.byStrategy(summary.PerDeathAverted(b.Result, name)) })
	b.eachModel("Stage at diagnosis", "Diagnoses per 1000 women, with and without screening. by_state.csv splits them, and the deaths, by mode of detection.",
		func(name string) summary.Table { return b.byStrategy(summary.Stages(b.Result, name)) })
	b.eachModel("By test", "Per 1000 women. An interval cancer belongs to the test before it. by_round.csv has the same for each round.",
		func(name string) summary.Table { return summary.Tests(b.Result, name) })
}

func (b *builder) budgetImpact() {
	budgets := first(summary.Budgets(b.Result), mostModels)
	if len(budgets) == 0 {
		return
	}
	b.begin("budget", "Budget impact")
	b.text("Year 0 is the first after entry. The population is closed: nobody joins it later. by_year.csv has every cost and count, per 1000 women.")
	for _, budget := range budgets {
		if len(b.Run.Models) > 1 {
			b.add(block{Heading: "The model “" + b.labels.Model(budget.Model) + "”"})
		}
		b.text("%s", budget.Caption)
		b.plot(b.budgetChart(budget))
		for _, t := range []summary.Table{budget.Years(), budget.Parts()} {
			t.RelabelHeader(1, b.labels.Strategy)
			b.table("", t)
		}
	}
}

func (b *builder) budgetChart(budget *summary.Budget) chart.Chart {
	c := chart.Chart{Order: summary.Each(b.labels.Strategy, budget.Strategies), Family: "budget", AlwaysLegend: true}
	c.Name = "budget-" + budget.Model
	c.Title = "Extra cost in each year" + b.in(budget.Model)
	c.XLabel = "Years since entry"
	c.YLabel = summary.Capital(budget.Unit)
	lastYear := float64(len(budget.ByYear[0]) - 1)
	addLayers(&c, model.Layer{Style: model.Line, X: []float64{0, lastYear}, Y: []float64{0, 0}})
	for i, strategy := range first(budget.Strategies, summary.MostFeatured+1) {
		layer := model.Layer{Name: b.labels.Strategy(strategy), Style: model.Line}
		for year, amount := range budget.ByYear[i] {
			addPoint(&layer, float64(year), amount)
		}
		addLayers(&c, layer)
	}
	return c
}
