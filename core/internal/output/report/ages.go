package report

import (
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// curve returns a measure by age, or among women of mixed ages by year since entry.
func (b *builder) curve(modelName, strategy, measure string) *results.Curve {
	if b.hasMixedAges() {
		return results.FindCurve(b.ByYear, modelName, strategy, measure)
	}
	return results.FindCurve(b.ByAge, modelName, strategy, measure)
}

func (b *builder) hasMixedAges() bool { return b.Run.Manifest.LastEntryAge > 0 }

// timeAxis returns what the curves go by, and its label.
func (b *builder) timeAxis() (word, label string) {
	if b.hasMixedAges() {
		return "year", "Years since entry"
	}
	return "age", "Age (years)"
}

// A difference is a measure's difference from no screening, times a sign.
type difference struct {
	measure, label, caption string
	sign                    float64
}

var differences = []difference{
	{
		measure: "diagnoses", label: "Extra diagnoses", sign: 1,
		caption: "Screening brings diagnoses forward; what is left at the end is overdiagnosis, and cancers that would have killed undiagnosed.",
	},
	{measure: "cancer_deaths", label: "Cancer deaths averted", sign: -1},
}

func (b *builder) byAge() {
	word, _ := b.timeAxis()
	b.begin("ages", "By "+word)
	for _, d := range differences {
		if !b.hasMixedAges() {
			b.withoutScreening(d.measure)
		}
	}
	for _, d := range differences {
		for _, name := range first(b.modelNames(), mostModels) {
			b.cumulative(name, d)
		}
	}
	b.text("by_%s.csv has these curves and the others, for every strategy.", word)
}

// withoutScreening draws a measure by age, in each model.
func (b *builder) withoutScreening(measure string) {
	c := chart.Chart{Order: b.modelLabels()}
	c.Name = "unscreened-" + measure
	c.Title = title(measure) + " without screening"
	c.XLabel = "Age (years)"
	c.YLabel = "A year, per 1000 women at the start"
	c.Caption = "The counts fall at high ages because few women are left."
	for _, name := range b.modelNames() {
		curve := b.curve(name, unscreened, measure)
		if curve == nil {
			continue
		}
		layer := model.Layer{Name: b.labels.Model(name), Style: model.Line}
		for i, count := range curve.Values {
			age := float64(curve.First + i)
			// Follow-up may start or end within a year of age.
			years := min(age+1, b.Run.Manifest.EndAge) - max(age, b.Run.Manifest.StartAge)
			addPoint(&layer, age, count/years)
		}
		addLayers(&c, layer)
	}
	b.plot(c)
}

// cumulative draws the running difference from no screening.
func (b *builder) cumulative(modelName string, d difference) {
	without := b.curve(modelName, unscreened, d.measure)
	if without == nil {
		return
	}
	c := chart.Chart{Order: b.featuredLabels(), AlwaysLegend: true, Family: "cumulative-" + d.measure}
	c.Name = "cumulative-" + d.measure + "-" + modelName
	word, label := b.timeAxis()
	c.Title = d.label + " up to each " + word + b.in(modelName)
	c.Caption = "Against no screening. " + d.caption
	c.XLabel = label
	c.YLabel = d.label + " per 1000 women"
	for _, strategy := range b.featured {
		with := b.curve(modelName, strategy, d.measure)
		if with == nil || len(with.Values) != len(without.Values) {
			continue
		}
		layer := model.Layer{Name: b.labels.Strategy(strategy), Style: model.Line}
		total := 0.0
		addPoint(&layer, float64(with.First), total)
		for i, count := range with.Values {
			total += d.sign * (count - without.Values[i])
			addPoint(&layer, float64(with.First+i+1), total)
		}
		addLayers(&c, layer)
	}
	b.plot(c)
}
