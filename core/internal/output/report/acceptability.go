package report

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// curvesBy groups the rows that are kept into a line for each name in a column. The
// lines give another column against the willingness to pay.
func curvesBy(t results.Cells, nameColumn, valueColumn string, keep func(row int) bool) []model.Layer {
	var layers []model.Layer
	for row := range t.Rows() {
		x := t.Number("willingness_to_pay", row)
		y := t.Number(valueColumn, row)
		if !keep(row) || math.IsNaN(x+y) {
			continue
		}
		name := t.Text(nameColumn, row)
		i := slices.IndexFunc(layers, func(l model.Layer) bool { return l.Name == name })
		if i < 0 {
			i = len(layers)
			layers = append(layers, model.Layer{Name: name, Style: model.Line})
		}
		addPoint(&layers[i], x, y)
	}
	return layers
}

// plotByWillingness adds a chart of such curves, and marks the manifest's willingness to pay.
func (b *builder) plotByWillingness(j *decision.Judgement, c chart.Chart, top float64) {
	c.XLabel = "Willingness to pay (" + summary.RatioUnit(j) + ")"
	if value := j.WillingnessToPay; value != nil && len(c.Layers) > 0 {
		addLayers(&c, model.Layer{Style: model.Dashed, X: []float64{*value, *value}, Y: []float64{0, top}})
	}
	b.plot(c)
}

// acceptability draws the cost-effectiveness acceptability curves of each model.
func (b *builder) acceptability(j *decision.Judgement) {
	const shownFrom = 0.1
	t := b.Table("acceptability")
	order := slices.Clone(b.featured)
	for row := range t.Rows() {
		name := t.Text("strategy", row)
		if t.Number("probability", row) >= shownFrom && !slices.Contains(order, name) {
			order = append(order, name)
		}
	}

	for _, s := range first(j.Models, mostModels) {
		curves := curvesBy(t, "strategy", "probability", func(row int) bool { return t.Text("model", row) == s.Model })
		for i := range curves {
			curves[i].Name = b.labels.Strategy(curves[i].Name)
		}
		c := chart.Chart{Order: summary.Each(b.labels.Strategy, order), Family: "acceptability", AlwaysLegend: true}
		c.Layers = slices.DeleteFunc(curves, func(l model.Layer) bool { return slices.Max(l.Y) < shownFrom })
		c.Name = "acceptability-" + s.Model
		c.Title = "How often each strategy is best" + b.in(s.Model)
		c.YLabel = "Probability of being best"
		c.Caption = "Strategies that are never best in a tenth of the draws are left out."
		b.plotByWillingness(j, c, 1)
	}
}

func (b *builder) evpi(j *decision.Judgement) {
	c := chart.Chart{Order: b.modelLabels()}
	c.Name = "evpi"
	c.Title = "Expected value of perfect information"
	c.YLabel = "EVPI (" + j.CostUnit + ")"
	c.Caption = "The most that it could be worth to know every parameter before choosing."
	c.Layers = curvesBy(b.Table("evpi"), "model", "evpi", func(int) bool { return true })
	top := 0.0
	for i, l := range c.Layers {
		c.Layers[i].Name = b.labels.Model(l.Name)
		top = max(top, slices.Max(l.Y))
	}
	b.plotByWillingness(j, c, top)
}
