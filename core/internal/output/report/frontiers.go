package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// economics adds the table of an economic evaluation, if some frontier is of money.
func (b *builder) economics() {
	all := decision.JudgeAll(b.Result)
	i := slices.IndexFunc(all, func(j *decision.Judgement) bool { return strings.Contains(j.Cost, "cost") })
	if i < 0 || len(all[i].Strategies) < 2 {
		return
	}
	j := all[i]
	b.begin("economics", "Costs and effects")
	b.text("Per 1000 women, in order of cost. Increments and their ratio, the ICER, are against %s. "+
		"A choice among several strategies goes by the frontier's ratios instead.", b.labels.Strategy(b.Run.Comparator()))
	for i, s := range first(j.Models, mostModels) {
		t := b.byStrategy(summary.Economics(j, s, b.Run.Comparator()))
		t.Left = 1
		if t.Rows != nil {
			b.add(block{Table: &t, Summary: "The model “" + b.labels.Model(s.Model) + "”", Open: i == 0 && len(t.Rows) <= longTable})
		}
	}
}

func (b *builder) frontiers(judgements []*decision.Judgement) {
	if len(judgements) == 0 {
		return
	}
	b.begin("frontiers", "Efficiency frontiers")
	b.text("A strategy is efficient if no other, and no mix of two others, gives more for as little. frontier.csv has the figures.")
	for _, j := range judgements {
		b.add(block{Heading: title(j.Effect) + " against " + summary.Words(j.Cost)})
		for _, s := range first(j.Models, mostModels) {
			b.frontier(j, s)
		}
		b.text("For an efficient strategy the table gives the incremental ratio over the efficient one before it, in %s. "+
			"For another it says how far it falls short of the frontier's gain.", summary.RatioUnit(j))
		b.tableUnlessLong("Each strategy's standing in each model", b.standings(j))
	}
}

func (b *builder) frontier(j *decision.Judgement, s decision.Standing) {
	efficient := model.Layer{Name: "efficient", Style: model.Points}
	dominated := model.Layer{Name: "dominated", Style: model.Points}
	c := chart.Chart{Order: []string{efficient.Name, dominated.Name}}
	c.Family = fmt.Sprintf("frontier-%s-%s", j.Cost, j.Effect)
	c.Name = c.Family + "-" + s.Model
	c.Title = "Frontier" + b.in(s.Model)
	c.XLabel = axis(j.Cost, j.CostUnit)
	c.YLabel = axis(j.Effect, j.EffectUnit)

	const mostInWords = 5
	var dominatedLabels []chart.Label
	for _, o := range s.Ranked {
		onFrontier := o.Status == decision.OnFrontier
		label := chart.Label{X: o.Cost, Y: o.Effect, Text: o.Name, Below: !onFrontier}
		if o.Name == unscreened || len(s.Ranked) <= mostInWords {
			label.Text = b.labels.Strategy(o.Name)
		}
		if onFrontier {
			addPoint(&efficient, o.Cost, o.Effect)
			c.Labels = append(c.Labels, label)
		} else {
			addPoint(&dominated, o.Cost, o.Effect)
			dominatedLabels = append(dominatedLabels, label)
		}
	}
	// More names would crowd out those that matter.
	if len(dominatedLabels) <= longTable {
		c.Labels = append(c.Labels, dominatedLabels...)
	}

	line := efficient
	line.Style = model.Line
	addLayers(&c, line, efficient, dominated)
	if len(s.Ranked) > mostInWords {
		c.Caption = "Points are named where there is room. The table below has the words for each name."
	}
	b.plot(c)
}

func (b *builder) standings(j *decision.Judgement) summary.Table {
	t := summary.Table{Header: []string{"strategy"}}
	for _, s := range j.Models {
		t.Header = append(t.Header, b.labels.Model(s.Model))
	}
	several := len(j.Models) > 1
	if several {
		t.Header = append(t.Header, "efficient in", fmt.Sprintf("within %g%% in", 100*b.Run.Decision.Nearly))
	}

	ofModels := func(n int) string { return fmt.Sprintf("%d of %d", n, len(j.Models)) }
	for _, o := range j.Models[0].Ranked {
		row := []string{b.labels.Keyed(o.Name)}
		for _, s := range j.Models {
			row = append(row, standing(s, o.Name))
		}
		if several {
			agreement := j.AgreementOn(o.Name)
			row = append(row, ofModels(agreement.Efficient), ofModels(agreement.NearlyOrBetter))
		}
		t.AddRow(row...)
	}
	return t
}

// standing gives a strategy's ICER in a model, or how far it is from the frontier.
func standing(s decision.Standing, strategy string) string {
	i := s.Find(strategy)
	if i < 0 {
		return "-"
	}
	o := s.Ranked[i]
	switch {
	case o.Status != decision.OnFrontier:
		return summary.Fixed(100*s.Shortfall[i], 1) + "% short"
	case math.IsNaN(o.ICER):
		return "cheapest"
	default:
		return summary.Fixed(o.ICER, summary.Decimals(o.ICER))
	}
}
