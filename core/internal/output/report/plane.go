package report

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// planes draws the cost-effectiveness plane of each model.
func (b *builder) planes(j *decision.Judgement) {
	t := b.Table("plane")
	shown := slices.DeleteFunc(summary.Rivals(&b.Run), func(name string) bool {
		return len(b.Run.StrategyNames()) > summary.MostFeatured+1 && !slices.Contains(b.featured, name)
	})
	for _, s := range first(j.Models, mostModels) {
		c := chart.Chart{Order: b.featuredLabels(), Family: "plane", AlwaysLegend: true, Cloud: true}
		c.Name = "plane-" + s.Model
		c.Title = "The plane of draws" + b.in(s.Model)
		c.XLabel = axis(j.Effect, j.EffectUnit)
		c.YLabel = axis(j.Cost, j.CostUnit)
		c.Caption = "Each point is one draw of the parameters, against " + b.labels.Strategy(b.Run.Comparator()) + "."
		effects := []float64{0}
		costs := []float64{0}
		for _, strategy := range shown {
			layer := model.Layer{Name: b.labels.Strategy(strategy), Style: model.Points}
			for row := range t.Rows() {
				if t.Text("model", row) == s.Model && t.Text("strategy", row) == strategy {
					addPoint(&layer, t.Number("effect", row), t.Number("cost", row))
				}
			}
			effects = append(effects, layer.X...)
			costs = append(costs, layer.Y...)
			addLayers(&c, layer)
		}
		if c.Layers == nil {
			continue
		}

		addLayers(&c, model.Layer{Style: model.Points, X: []float64{0}, Y: []float64{0}})
		if value := j.WillingnessToPay; value != nil && *value > 0 {
			ends := []float64{max(slices.Min(effects), slices.Min(costs) / *value), min(slices.Max(effects), slices.Max(costs) / *value)}
			addLayers(&c, model.Layer{Style: model.Dashed, X: ends, Y: []float64{ends[0] * *value, ends[1] * *value}})
			c.Caption += " Below the dashed line, the gain is worth its cost."
		}
		b.plot(c)
	}
}
