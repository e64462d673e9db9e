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
	none totals
}

func (r result) screenCount() float64     { return float64(len(r.ages)) }
func (r result) lifeYearsGained() float64 { return difference(r.lifeYears, r.none.lifeYears) }
func (r result) qalysGained() float64     { return difference(r.qalys, r.none.qalys) }
func (r result) extraCost() float64       { return difference(r.cost, r.none.cost) }

// difference returns a-b, or 0 where that is only the rounding of long sums.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-13*math.Abs(b) {
		return 0
	}
	return a - b
}

// headlines is how many of a result's measures come first among the estimates, with prices.
const headlines = 4

// measures returns all that is reported of a result. One that cannot be given is NaN.
func (s *setup) measures(r result) []model.Estimate {
	currency, priced := "", math.NaN()
	if s.prices != nil {
		currency, priced = s.prices.currency, 1
	}
	return []model.Estimate{
		{Name: "life_years_gained", Unit: yearsUnit, Value: r.lifeYearsGained()},
		{Name: "qalys_gained", Unit: qalysUnit, Value: r.qalysGained()},
		{Name: "false_positives", Unit: countUnit, Value: r.falsePositives},
		{Name: "extra_cost", Unit: currency + perThousand, Value: priced * r.extraCost()},
		{Name: "cost_per_life_year", Unit: currency + " per year gained", Value: priced * quotient(r.extraCost(), r.lifeYearsGained())},
		{Name: "cost_per_qaly", Unit: currency + " per QALY gained", Value: priced * quotient(r.extraCost(), r.qalysGained())},
		{Name: "deaths_averted", Unit: countUnit, Value: difference(r.none.cancerDeaths, r.cancerDeaths)},
		{Name: "life_years", Unit: yearsUnit, Value: r.lifeYears},
		{Name: "qalys", Unit: qalysUnit, Value: r.qalys},
		{Name: "cost", Unit: currency + perThousand, Value: priced * r.cost},
		{Name: "screens", Unit: countUnit, Value: r.screens},
		{Name: "diagnoses", Unit: countUnit, Value: r.diagnoses},
		{Name: "cancer_deaths", Unit: countUnit, Value: r.cancerDeaths},
	}
}

// estimates returns every measure as SCHEDULE.MEASURE, with the first few of all schedules ahead of the rest.
func (s *setup) estimates(results []result, leading int) []model.Estimate {
	var first, rest []model.Estimate
	for _, r := range results {
		for i, m := range s.measures(r) {
			switch m.Name = r.name + "." + m.Name; {
			case math.IsNaN(m.Value):
			case i < leading && r.name != noSchedule:
				first = append(first, m)
			default:
				rest = append(rest, m)
			}
		}
	}
	return append(first, rest...)
}

// addResult adds a result's cells to the row that a table is at.
func (s *setup) addResult(t *table, r result) {
	first, last := math.NaN(), math.NaN()
	if len(r.ages) > 0 {
		first, last = float64(r.ages[0]), float64(r.ages[len(r.ages)-1])
	}
	t.number("lifetime_screens", r.screenCount())
	t.number("first_age", first)
	t.number("last_age", last)
	for _, m := range s.measures(r) {
		t.number(m.Name, m.Value)
	}
	t.label("ages", r.ages.String())
}

// A series is results that are drawn together.
type series struct {
	name    string
	style   model.Style
	results []result
}

func layers(all []series, x, y func(result) float64) (layers []model.Layer) {
	for _, s := range all {
		l := model.Layer{Name: s.name, Style: s.style}
		for _, r := range s.results {
			addPoint(&l, x(r), y(r))
		}
		if l.X != nil {
			layers = append(layers, l)
		}
	}
	return layers
}

// gainPlots draws the gain against the number of screens and, if there are prices, against cost.
func (s *setup) gainPlots(all []series, legend string) []model.Plot {
	const axis = "QALYs gained" + perThousand
	plots := []model.Plot{{
		Name: "gain_by_screens", Title: "Gain against the number of screens", XLabel: screensAxis, YLabel: axis,
		Caption: legend + " Gains are against no screening, and undiscounted.", Layers: layers(all, result.screenCount, result.qalysGained),
	}}
	if s.prices != nil {
		plots = append(plots, model.Plot{
			Name: "gain_by_cost", Title: "Gain against cost", XLabel: "Extra cost (" + s.prices.currency + perThousand + ")", YLabel: axis,
			Caption: legend + " Up and to the left is better.", Layers: layers(all, result.extraCost, result.qalysGained),
		})
	}
	return plots
}
