package standard

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// outcomes works out the measures that docs/measures.md defines.
type outcomes struct{ qalys *qalyWeights }

func newOutcomes(p utilities, setting model.Setting) (model.Outcome, error) {
	return outcomes{qalys: newQALYWeights(p, setting.Disease)}, nil
}

// The units of the measures.
const (
	countUnit   = "per 1000 women"
	doseUnit    = "mGy per 1000 women"
	yearsUnit   = "years per 1000 women"
	qalysUnit   = "QALYs per 1000 women"
	percentUnit = "percent"
)

func (o outcomes) Measures(c model.Comparison) ([]model.Measure, error) {
	measures := screeningMeasures(c.Ledger)
	if c.Ledger.Has(model.Dose) {
		measures = append(measures, model.Curve("dose", doseUnit, sumByAge(c.Ledger, model.Plain, model.Dose)))
	}
	if c.Ledger.Has(model.BenignBiopsies) {
		measures = append(measures, model.Curve("benign_biopsies", countUnit, sumByAge(c.Ledger, model.Plain, model.BenignBiopsies)))
	}
	if !c.Ledger.Has(model.CancerDeaths) { // the model has no survival
		return measures, nil
	}

	measures = append(measures, deathMeasures(c)...)
	measures = append(measures, o.lifeYearMeasures(c, model.Plain, "")...)
	measures = append(measures, o.lifeYearMeasures(c, model.DiscountedEffects, "_discounted")...)
	return measures, nil
}

// screeningMeasures returns those that any model can give.
func screeningMeasures(ledger *model.Ledger) []model.Measure {
	count := func(name string, tally model.Tally) model.Measure {
		return model.Curve(name, countUnit, sumByAge(ledger, model.Plain, tally))
	}
	diagnoses := func(name string, detection model.Detection) model.Measure {
		key := model.Key{Tally: model.Diagnoses, Detection: detection}
		return model.Curve(name, countUnit, ledger.ByAge(key, model.Plain))
	}
	screenDetected := diagnoses("screen_detected", model.ScreenDetected)
	overdiagnosed := count("overdiagnosed", model.Overdiagnoses)
	indolent := count("overdiagnosed_indolent", model.IndolentOverdiagnoses)

	// Only the cancers that would have surfaced have a lead time.
	leadTime := ledger.Total(model.Key{Tally: model.LeadTime}, model.Plain)
	withLeadTime := difference(screenDetected.Value, overdiagnosed.Value)

	return []model.Measure{
		count("invitations", model.Invitations),
		count("screens", model.Screens),
		count("false_positives", model.FalsePositives),
		count("women_with_false_positive", model.FirstFalsePositives),
		count("diagnoses", model.Diagnoses),
		screenDetected,
		diagnoses("clinical_diagnoses", model.ClinicallyDetected),
		count("interval_cancers", model.IntervalCancers),
		overdiagnosed,
		indolent,
		model.Ratio("overdiagnosis_percent", percentUnit, 100*overdiagnosed.Value, screenDetected.Value),
		model.Ratio("overdiagnosis_indolent_percent", percentUnit, 100*indolent.Value, overdiagnosed.Value),
		model.Ratio("mean_lead_time", "years", leadTime, withLeadTime),
	}
}

// perDeathAverted lists the measures that are a tally over the deaths averted.
var perDeathAverted = []struct {
	name, unit string
	tally      model.Tally
}{
	{"number_needed_to_invite", "women per death averted", model.FirstInvitations},
	{"number_needed_to_screen", "women per death averted", model.FirstScreens},
	{"false_positives_per_death_averted", "per death averted", model.FalsePositives},
	{"overdiagnosed_per_death_averted", "per death averted", model.Overdiagnoses},
}

func deathMeasures(c model.Comparison) []model.Measure {
	cancerDeaths := func(ledger *model.Ledger) model.Measure {
		byAge := sumByAge(ledger, model.Plain, model.CancerDeaths, model.UndiagnosedDeaths)
		return model.Curve("cancer_deaths", countUnit, byAge)
	}
	screened := cancerDeaths(c.Ledger)
	unscreened := cancerDeaths(c.Unscreened)
	averted := subtract("deaths_averted", unscreened, screened)

	measures := []model.Measure{
		screened,
		model.Curve("other_deaths", countUnit, sumByAge(c.Ledger, model.Plain, model.OtherDeaths)),
		averted,
		model.Ratio("mortality_reduction_percent", percentUnit, 100*averted.Value, unscreened.Value),
	}
	for _, each := range perDeathAverted {
		if c.Ledger.Has(each.tally) {
			amount := c.Ledger.Total(model.Key{Tally: each.tally}, model.Plain)
			measures = append(measures, model.Ratio(each.name, each.unit, amount, averted.Value))
		}
	}
	return measures
}

// lifeYearMeasures returns life-years, QALYs and the gain in each, under one weighting.
// Their names end in a suffix.
func (o outcomes) lifeYearMeasures(c model.Comparison, w model.Weighting, suffix string) []model.Measure {
	lifeYearsOf := func(ledger *model.Ledger) model.Measure {
		byAge := sumByAge(ledger, w, model.UndiagnosedYears, model.DiagnosedYears)
		return model.Curve("life_years"+suffix, yearsUnit, byAge)
	}
	qalysOf := func(ledger *model.Ledger) model.Measure {
		return model.Curve("qalys"+suffix, qalysUnit, o.qalys.byAge(ledger, w))
	}
	lifeYears := lifeYearsOf(c.Ledger)
	qalys := qalysOf(c.Ledger)

	return []model.Measure{
		lifeYears,
		subtract("life_years_gained"+suffix, lifeYears, lifeYearsOf(c.Unscreened)),
		qalys,
		subtract("qalys_gained"+suffix, qalys, qalysOf(c.Unscreened)),
	}
}

// sumByAge adds up one or more tallies, over all states and modes of detection.
func sumByAge(ledger *model.Ledger, w model.Weighting, tallies ...model.Tally) []float64 {
	total := ledger.ByAge(model.Key{Tally: tallies[0]}, w)
	for _, tally := range tallies[1:] {
		for age, value := range ledger.ByAge(model.Key{Tally: tally}, w) {
			total[age] += value
		}
	}
	return total
}

// subtract returns the curve a - b, under a new name.
func subtract(name string, a, b model.Measure) model.Measure {
	m := model.Amount(name, a.Unit, difference(a.Value, b.Value))
	m.ByAge = make([]float64, len(a.ByAge))
	for age := range m.ByAge {
		m.ByAge[age] = difference(a.ByAge[age], b.ByAge[age])
	}
	return m
}

// difference returns a - b, or 0 if that is so small that it can only be the rounding
// error of long sums. A strategy without effect then shows a gain of exactly 0.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-12*math.Abs(a) {
		return 0
	}
	return a - b
}
