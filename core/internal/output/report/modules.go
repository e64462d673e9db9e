package report

import (
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// outcomeModules adds the figures and the measures of those other than the usual one.
func (b *builder) outcomeModules() {
	b.begin("outcomes", "Other outcomes")
	var names []string
	byName := map[string][]chart.Chart{}
	for _, m := range first(b.Run.Models, mostModels) {
		for _, presentation := range m.Presentations {
			for _, p := range presentation.Plots {
				if byName[p.Name] == nil {
					names = append(names, p.Name)
				}
				byName[p.Name] = append(byName[p.Name], b.measureCharts(m.Name, p)...)
			}
		}
	}
	for _, name := range names {
		for _, c := range byName[name] {
			b.plot(c)
		}
		delete(byName, name)
	}

	for _, m := range b.Run.Models {
		t := b.comparison.Special(m)
		t.Relabel(0, b.labels.Measure)
		t.RelabelHeader(1, b.labels.Strategy)
		if len(b.Run.Models) == 1 && len(t.Header) <= mostColumns {
			b.table("", t)
		} else {
			b.table("All such measures"+b.in(m.Name), t)
		}
	}
}

// measureCharts fills a module's plot with one model's values.
func (b *builder) measureCharts(modelName string, p model.MeasurePlot) []chart.Chart {
	if p.Check() != nil {
		return nil
	}
	empty := chart.Chart{Family: "outcome-" + p.Name, AlwaysLegend: true}
	empty.Plot = model.Plot{Name: empty.Family + "-" + modelName, Title: p.Title + b.in(modelName), Caption: p.Caption, XLabel: p.XLabel, YLabel: p.YLabel}
	if p.Curve != "" {
		c := empty
		c.Order = b.featuredLabels()
		for _, strategy := range b.featured {
			if curve := results.FindCurve(b.ByAge, modelName, strategy, p.Curve); curve != nil {
				layer := model.Layer{Name: b.labels.Strategy(strategy), Style: model.Line}
				for i, value := range curve.Values {
					addPoint(&layer, float64(curve.First+i), value)
				}
				addLayers(&c, layer)
			}
		}
		return []chart.Chart{c}
	}

	var charts []chart.Chart
	for _, strategy := range b.featured {
		c := empty
		c.Name += "-" + strategy
		c.Title += ": " + b.labels.Strategy(strategy)
		for _, described := range p.Layers {
			c.Order = append(c.Order, described.Name)
			layer := model.Layer{Name: described.Name, Style: described.Style}
			for i, measure := range described.Measures {
				if row, given := b.index.Get(modelName, strategy, measure); given {
					addPoint(&layer, described.X[i], row.Value)
				}
			}
			addLayers(&c, layer)
		}
		charts = append(charts, c)
	}
	return charts
}
