package bansal2020

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// noSchedule is the name of the schedule without screens.
const noSchedule = "none"

// A result is a schedule with its totals, and those of no screening.
type result struct {
	name string
	ages schedule
	totals
	unscreened totals
}

func (r result) screenCount() float64     { return float64(len(r.ages)) }
func (r result) lifeYearsGained() float64 { return difference(r.lifeYears, r.unscreened.lifeYears) }
func (r result) qalysGained() float64     { return difference(r.qalys, r.unscreened.qalys) }
func (r result) extraCost() float64       { return difference(r.cost, r.unscreened.cost) }
func (r result) deathsAverted() float64   { return difference(r.unscreened.cancerDeaths, r.cancerDeaths) }

// difference returns a-b, or 0 where that is only the rounding error of long sums.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-13*math.Abs(b) {
		return 0
	}
	return a - b
}

// measures returns all that is reported of a result, the most important first. A
// measure that cannot be given is NaN.
func (s *setup) measures(r result) []model.Estimate {
	costMeasure := func(name, per string, value float64) model.Estimate {
		if s.prices == nil {
			return model.Estimate{Name: name, Value: math.NaN()}
		}
		return model.Estimate{Name: name, Unit: s.prices.currency + per, Value: value}
	}
	return []model.Estimate{
		{Name: "life_years_gained", Unit: yearsUnit, Value: r.lifeYearsGained()},
		{Name: "qalys_gained", Unit: qalysUnit, Value: r.qalysGained()},
		{Name: "false_positives", Unit: countUnit, Value: r.falsePositives},
		costMeasure("extra_cost", perThousand, r.extraCost()),
		costMeasure("cost_per_life_year", " per year gained", quotient(r.extraCost(), r.lifeYearsGained())),
		costMeasure("cost_per_qaly", " per QALY gained", quotient(r.extraCost(), r.qalysGained())),
		{Name: "deaths_averted", Unit: countUnit, Value: r.deathsAverted()},
		{Name: "life_years", Unit: yearsUnit, Value: r.lifeYears},
		{Name: "qalys", Unit: qalysUnit, Value: r.qalys},
		costMeasure("cost", perThousand, r.cost),
		{Name: "screens", Unit: countUnit, Value: r.screens},
		{Name: "diagnoses", Unit: countUnit, Value: r.diagnoses},
		{Name: "cancer_deaths", Unit: countUnit, Value: r.cancerDeaths},
	}
}

// estimates returns every measure, named SCHEDULE.MEASURE. A terminal shows only the
// first estimates, so the leading measures of all schedules come before the rest.
func (s *setup) estimates(results []result, leading int) []model.Estimate {
	var first, rest []model.Estimate
	for _, r := range results {
		for i, m := range s.measures(r) {
			if math.IsNaN(m.Value) {
				continue
			}
			m.Name = r.name + "." + m.Name
			if i < leading && r.name != noSchedule {
				first = append(first, m)
			} else {
				rest = append(rest, m)
			}
		}
	}
	return append(first, rest...)
}

// addResultCells adds a result to the row that a table is at.
func (s *setup) addResultCells(b *model.TableBuilder, r result) {
	firstAge := math.NaN()
	lastAge := math.NaN()
	if len(r.ages) > 0 {
		firstAge = float64(r.ages[0])
		lastAge = float64(r.ages[len(r.ages)-1])
	}

	b.AddNumber("lifetime_screens", r.screenCount())
	b.AddNumber("first_age", firstAge)
	b.AddNumber("last_age", lastAge)
	for _, m := range s.measures(r) {
		b.AddNumber(m.Name, m.Value)
	}
	b.AddLabel("ages", r.ages.String())
}

// A series is results that are drawn as one layer.
type series struct {
	name    string
	style   model.Style
	results []result
}

// seriesLayers plots one measure against another.
func seriesLayers(all []series, x, y func(result) float64) []model.Layer {
	var layers []model.Layer
	for _, s := range all {
		layer := model.Layer{Name: s.name, Style: s.style}
		for _, r := range s.results {
			addPoint(&layer, x(r), y(r))
		}
		layers = appendLayer(layers, layer)
	}
	return layers
}

// gainPlots draws the QALYs gained against the number of screens and, if there are
// prices, against cost. The key opens each caption.
func (s *setup) gainPlots(all []series, key string) []model.Plot {
	const gainAxis = "QALYs gained" + perThousand
	byScreens := model.Plot{
		Name:    "gain_by_screens",
		Title:   "Gain against the number of screens",
		Caption: key + " Gains are against no screening, and undiscounted.",
		XLabel:  screensAxis,
		YLabel:  gainAxis,
		Layers:  seriesLayers(all, result.screenCount, result.qalysGained),
	}
	if s.prices == nil {
		return []model.Plot{byScreens}
	}

	byCost := model.Plot{
		Name:    "gain_by_cost",
		Title:   "Gain against cost",
		Caption: key + " Up and to the left is better.",
		XLabel:  "Extra cost (" + s.prices.currency + perThousand + ")",
		YLabel:  gainAxis,
		Layers:  seriesLayers(all, result.extraCost, result.qalysGained),
	}
	return []model.Plot{byScreens, byCost}
}
