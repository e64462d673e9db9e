package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
)

func (b *builder) frontiers(judgements []*decision.Judgement) {
	b.begin("frontiers", "Efficiency frontiers")
	if judgements == nil {
		b.text("No model gives the measures of the usual frontiers. To name two that they do give, use decision.frontiers in the manifest.")
		return
	}
	b.text("A strategy is efficient if no other, and no mix of two others, gives more for as little. frontier.csv has the figures.")
	for _, j := range judgements {
		b.add(block{Heading: terminal.Capital(terminal.Words(j.Effect)) + " against " + terminal.Words(j.Cost)})
		for _, s := range first(j.Models, mostModels) {
			b.frontier(j, s)
		}
		b.text("For an efficient strategy the table gives the incremental ratio over the efficient one before it, in %s. For another it says how far it falls short of the frontier's gain.",
			terminal.RatioUnit(j))
		b.tableUnlessLong("Each strategy's standing in each model", b.standings(j))
	}
}

func (b *builder) frontier(j *decision.Judgement, s decision.Standing) {
	const efficient, other = "efficient", "dominated"
	c := chart.Chart{Order: []string{efficient, other}}
	c.Name, c.Title = fmt.Sprintf("frontier-%s-%s-%s", j.Cost, j.Effect, s.Model), "Frontier in "+s.Model
	c.XLabel, c.YLabel = axis(j.Cost, j.CostUnit), axis(j.Effect, j.EffectUnit)
	on, off := model.Layer{Name: efficient, Style: model.Points}, model.Layer{Name: other, Style: model.Points}
	var later []chart.Label
	for _, o := range s.Ranked {
		if label := (chart.Label{X: o.Cost, Y: o.Effect, Text: o.Name, Below: o.Status != decision.OnFrontier}); o.Status == decision.OnFrontier {
			on.X, on.Y, c.Labels = append(on.X, o.Cost), append(on.Y, o.Effect), append(c.Labels, label)
		} else {
			off.X, off.Y, later = append(off.X, o.Cost), append(off.Y, o.Effect), append(later, label)
		}
	}
	if len(later) > longTable {
		later = nil // their names would crowd out those that matter
	}
	line := on
	line.Style = model.Line
	if c.Layers, c.Labels = []model.Layer{line, on}, append(c.Labels, later...); off.X != nil {
		c.Layers = append(c.Layers, off)
	}
	if len(s.Ranked) > 8 {
		c.Caption = "Points are named where there is room."
	}
	b.plot(c)
}

func (b *builder) standings(j *decision.Judgement) terminal.Table {
	t := terminal.Table{Header: []string{"strategy"}}
	for _, s := range j.Models {
		t.Header = append(t.Header, s.Model)
	}
	if len(j.Models) > 1 {
		t.Header = append(t.Header, "efficient in", fmt.Sprintf("within %g%% in", 100*b.Run.Decision.Nearly))
	}
	for _, o := range j.Models[0].Ranked {
		row := []string{o.Name}
		for _, s := range j.Models {
			switch i := slices.IndexFunc(s.Ranked, func(r decision.Ranked) bool { return r.Name == o.Name }); {
			case i < 0:
				row = append(row, "-")
			case s.Ranked[i].Status != decision.OnFrontier:
				row = append(row, terminal.Fixed(100*s.Shortfall[i], 1)+"% short")
			case math.IsNaN(s.Ranked[i].ICER):
				row = append(row, "cheapest")
			default:
				row = append(row, terminal.Fixed(s.Ranked[i].ICER, terminal.Decimals(s.Ranked[i].ICER)))
			}
		}
		if a := j.Strategies[slices.IndexFunc(j.Strategies, func(a decision.Agreement) bool { return a.Name == o.Name })]; len(j.Models) > 1 {
			row = append(row, fmt.Sprintf("%d of %d", a.Efficient, len(j.Models)), fmt.Sprintf("%d of %d", a.NearlyOrBetter, len(j.Models)))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
