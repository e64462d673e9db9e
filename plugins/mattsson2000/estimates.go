package mattsson2000

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// The units of the estimates.
const (
	perCohort      = "per 100,000 women"
	yearsPerCohort = "years per 100,000 women"
	doseUnit       = "mGy per invited woman"
)

// quotient returns a/b. It returns NaN, a missing value, if b is 0 or all but 0.
func quotient(a, b float64) float64 {
	if q := a / b; math.Abs(q) < 1e100 {
		return q
	}
	return math.NaN()
}

// addEstimates gives the chosen risk model's measures as estimates, and both models'
// side by side in a table, as the paper's Table 1 has them.
func (a *analysis) addEstimates(f *model.Findings) {
	b := model.NewTableBuilder("risk_models")
	for _, risk := range riskModels {
		measures := a.measures(risk)
		b.AddLabel(riskColumn, string(risk))
		addMeasureCells(b, measures)
		if risk == a.risk {
			a.reportMeasures(f, measures)
		}
	}
	f.Tables = append(f.Tables, b.Table())
}

// addMeasureCells adds measures to the row that a table is at, each in the column of its name.
func addMeasureCells(b *model.TableBuilder, measures []model.Estimate) {
	for _, m := range measures {
		b.AddNumber(m.Name, m.Value)
	}
}

// reportMeasures adds the measures that exist as estimates, and names the others in a note.
func (a *analysis) reportMeasures(f *model.Findings, measures []model.Estimate) {
	var missing []string
	for _, m := range measures {
		if math.IsNaN(m.Value) {
			missing = append(missing, m.Name)
			continue
		}
		if a.standIns != nil && m.Name != "dose_mgy" {
			m.Unit += " (stand-in)"
		}
		f.Estimates = append(f.Estimates, m)
	}

	if missing != nil {
		f.Notes = append(f.Notes, fmt.Sprintf(
			"Left out, as there is nothing to divide by or no point at which benefit and harm are equal: %s.",
			strings.Join(missing, ", ")))
	}
}

// measures returns all that is reported of the programme under one risk model, the most
// important first. A measure that does not exist is NaN.
func (a *analysis) measures(risk riskModel) []model.Estimate {
	own := a.balanceOf(a.programme, risk)
	atZero := a.balanceOf(a.programme.withAllReductions(0), risk)
	atOne := a.balanceOf(a.programme.withAllReductions(1), risk)
	h := a.harm(a.programme.exposures(), risk, a.latency)
	inducedWithoutBenefit := floats.Sum(deathsByAge(h.inducedCases, a.fatality)) // formula 4

	return slices.Concat(
		own.measures(),
		a.breakEvenMeasures(risk, atZero, atOne),
		a.firstPhaseMeasures(risk),
		a.lifetimeRisks(own),
		[]model.Estimate{
			{Name: "years_gained_per_point", Unit: yearsPerCohort, Value: atOne.yearsGained / 100},
			{Name: "years_lost_per_mgy", Unit: yearsPerCohort, Value: quotient(own.yearsLost, own.dose)},
			{Name: "induced_deaths_without_benefit", Unit: perCohort, Value: inducedWithoutBenefit},
			{Name: "cases", Unit: perCohort, Value: floats.Sum(a.cases)},
			{Name: "deaths", Unit: perCohort, Value: floats.Sum(a.deaths)},
		},
	)
}

func (b balance) measures() []model.Estimate {
	deathRatio := quotient(b.avoidedDeaths, b.inducedDeaths)
	yearRatio := quotient(b.yearsGained, b.yearsLost)
	return []model.Estimate{
		{Name: "dose_mgy", Unit: doseUnit, Value: b.dose},
		{Name: "avoided_deaths", Unit: perCohort, Value: b.avoidedDeaths},
		{Name: "induced_deaths", Unit: perCohort, Value: b.inducedDeaths},
		{Name: "induced_cases", Unit: perCohort, Value: b.inducedCases},
		{Name: "years_gained", Unit: yearsPerCohort, Value: b.yearsGained},
		{Name: "years_lost", Unit: yearsPerCohort, Value: b.yearsLost},
		{Name: "net_deaths_avoided", Unit: perCohort, Value: b.netDeaths()},
		{Name: "net_years_gained", Unit: yearsPerCohort, Value: b.netYears()},
		{Name: "death_ratio", Unit: "deaths avoided per induced death", Value: deathRatio},
		{Name: "year_ratio", Unit: "years gained per year lost", Value: yearRatio},
	}
}

// breakEvenMeasures takes the balances with a reduction of 0, and of 1, in every phase.
func (a *analysis) breakEvenMeasures(risk riskModel, atZero, atOne balance) []model.Estimate {
	const reductionUnit = "share of deaths, in every phase"
	forDeaths := breakEvenReduction(atZero.netDeaths(), atOne.netDeaths())
	forYears := breakEvenReduction(atZero.netYears(), atOne.netYears())
	return []model.Estimate{
		{Name: "break_even_reduction_deaths", Unit: reductionUnit, Value: forDeaths},
		{Name: "break_even_reduction_years", Unit: reductionUnit, Value: forYears},
		{Name: "break_even_dose_deaths_mgy", Unit: doseUnit, Value: a.breakEvenTotalDose(risk, balance.netDeaths)},
		{Name: "break_even_dose_years_mgy", Unit: doseUnit, Value: a.breakEvenTotalDose(risk, balance.netYears)},
	}
}

// breakEvenTotalDose scales the doses of all rounds alike, until a net benefit is zero.
func (a *analysis) breakEvenTotalDose(risk riskModel, net func(balance) float64) float64 {
	// The search needs harm to rise with dose, and the high risk model peaks at 18.5 Gy.
	const maxRoundDose = 10_000 // mGy

	rounds := a.programme.exposures()
	var largestShare float64
	for _, e := range rounds.scaledTo(1) {
		largestShare = max(largestShare, e.dose)
	}

	b := a.benefit(a.programme, a.leadTime)
	return breakEvenDose(maxRoundDose/largestShare, func(total float64) float64 {
		h := a.harm(rounds.scaledTo(total), risk, a.latency)
		return net(a.balance(b, h))
	})
}

// firstPhaseMeasures give the gain from adding the first phase to the later ones, if there are any.
func (a *analysis) firstPhaseMeasures(risk riskModel) []model.Estimate {
	if len(a.programme) == 1 {
		return nil
	}
	own := a.firstPhaseIncrement(a.programme[0].Reduction, risk)
	atZero := a.firstPhaseIncrement(0, risk)
	atOne := a.firstPhaseIncrement(1, risk)
	perPoint := (atOne.yearsGained - atZero.yearsGained) / 100
	return []model.Estimate{
		{Name: "added_net_deaths_avoided", Unit: perCohort, Value: own.netDeaths()},
		{Name: "added_net_years_gained", Unit: yearsPerCohort, Value: own.netYears()},
		{Name: "added_years_gained_per_point", Unit: yearsPerCohort, Value: perPoint},
	}
}

// lifetimeRisks give the cumulative incidence and mortality, without and with the programme.
func (a *analysis) lifetimeRisks(own balance) []model.Estimate {
	const (
		toPercent = 100.0 / cohortSize
		unit      = "percent of women"
	)
	cases := floats.Sum(a.cases)
	deaths := floats.Sum(a.deaths)
	netReduction := quotient(100*own.netDeaths(), deaths)
	return []model.Estimate{
		{Name: "incidence_percent", Unit: unit, Value: cases * toPercent},
		{Name: "incidence_with_radiation_percent", Unit: unit, Value: (cases + own.inducedCases) * toPercent},
		{Name: "mortality_percent", Unit: unit, Value: deaths * toPercent},
		{Name: "mortality_screened_percent", Unit: unit, Value: (deaths - own.netDeaths()) * toPercent},
		{Name: "mortality_reduction_percent", Unit: "percent, net of induced deaths", Value: netReduction},
	}
}
