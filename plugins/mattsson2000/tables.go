package mattsson2000

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// Every table has rows for both risk models. Like the paper's figures, the tables ask
// about the youngest ages: they vary the reduction, or the start, of the first phase
// and leave the later phases as given.
const (
	riskColumn      = "risk"
	reductionColumn = "reduction"
)

// addBalanceRow adds a row with the risk model, the input that the table varies, and a balance.
func addBalanceRow(b *model.TableBuilder, risk riskModel, column string, value float64, result balance) {
	b.AddLabel(riskColumn, string(risk))
	b.AddNumber(column, value)
	addMeasureCells(b, result.measures())
}

// addByAge gives the terms of the formulas in each year of age, and the paper's Figure 1.
func (a *analysis) addByAge(f *model.Findings) {
	b := model.NewTableBuilder("by_age")
	benefit := a.benefit(a.programme, a.leadTime)
	for _, risk := range riskModels {
		harm := a.harm(a.programme.exposures(), risk, a.latency)
		inducedDeaths := deathsByAge(harm.inducedCases, benefit.fatality)
		for i, expectancy := range a.lifeExpectancy {
			b.AddLabel(riskColumn, string(risk))
			b.AddNumber("age", float64(a.followUp.first+i))
			b.AddNumber("women", a.alive[i])
			b.AddNumber("cases", a.cases[i])
			b.AddNumber("deaths", a.deaths[i])
			b.AddNumber("incidence_per_100000", 100_000*a.incidence[i])
			b.AddNumber("mortality_per_100000", quotient(100_000*a.deaths[i], a.alive[i]))
			b.AddNumber("life_expectancy", expectancy)
			b.AddNumber("screened_women", harm.atRisk[i])
			b.AddNumber("excess_relative_risk", harm.excessRisk[i])
			b.AddNumber("induced_cases", harm.inducedCases[i])
			b.AddNumber("avoided_deaths", benefit.avoidedDeaths[i])
			b.AddNumber("induced_deaths", inducedDeaths[i])
			b.AddNumber("years_gained", benefit.avoidedDeaths[i]*expectancy)
			b.AddNumber("years_lost", inducedDeaths[i]*expectancy)
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	addPlots(f, a.deathsByAgePlot(&t), a.backgroundPlot(&t))
}

// addRounds gives the dose and ERR of each round of screening.
func (a *analysis) addRounds(f *model.Findings) {
	b := model.NewTableBuilder("rounds", riskColumn, "age", "dose_mgy", "excess_relative_risk")
	for _, risk := range riskModels {
		for _, e := range a.programme.exposures() {
			b.AddRow(string(risk), e.age, e.dose, risk.excessRelativeRisk(e.age, e.dose))
		}
	}
	f.Tables = append(f.Tables, b.Table())
}

// addByDose varies both the reduction and the total dose (Figures 4 and 5).
func (a *analysis) addByDose(f *model.Findings) {
	b := model.NewTableBuilder("by_dose")
	for _, risk := range riskModels {
		harms := make([]harm, len(a.curveDoses))
		for i, dose := range a.curveDoses {
			harms[i] = a.harm(a.programme.exposures().scaledTo(dose), risk, a.latency)
			harms[i].dose = dose // as given, without the rounding error of a sum over rounds
		}

		for _, reduction := range a.curveReductions {
			benefit := a.benefit(a.programme.withFirstReduction(reduction), a.leadTime)
			for _, harm := range harms {
				addBalanceRow(b, risk, reductionColumn, reduction, a.balance(benefit, harm))
			}
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	addPlots(f, a.dosePlot(&t, yearsEndpoint), a.dosePlot(&t, deathsEndpoint))
}

// addByReduction varies the reduction at the programme's own dose.
func (a *analysis) addByReduction(f *model.Findings) {
	b := model.NewTableBuilder("by_reduction")
	for _, risk := range riskModels {
		for _, reduction := range a.curveReductions {
			prog := a.programme.withFirstReduction(reduction)
			addBalanceRow(b, risk, reductionColumn, reduction, a.balanceOf(prog, risk))
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	addPlots(f, a.reductionPlot(&t, yearsEndpoint), a.reductionPlot(&t, deathsEndpoint))
}

// addCumulativeReduction gives the fall in cumulative mortality, year by year (Figures 3
// and 6). This is incidence-based mortality, as in a trial: it counts only the cancers
// diagnosed since screening began.
func (a *analysis) addCumulativeReduction(f *model.Findings) {
	start := a.programme[0].firstAge() - a.followUp.first
	casesSinceStart := slices.Clone(a.cases)
	clear(casesSinceStart[:start])
	unscreenedDeaths := deathsByAge(casesSinceStart, a.fatality)

	b := model.NewTableBuilder("cumulative_reduction")
	for _, risk := range riskModels {
		harm := a.harm(a.programme.exposures(), risk, a.latency)
		for _, reduction := range a.curveReductions {
			benefit := a.benefit(a.programme.withFirstReduction(reduction), a.leadTime)
			inducedDeaths := deathsByAge(harm.inducedCases, benefit.fatality)

			var deaths, avoided, netAvoided float64
			for i := start; i < a.followUp.years(); i++ {
				deaths += unscreenedDeaths[i]
				avoided += benefit.avoidedDeaths[i]
				netAvoided += benefit.avoidedDeaths[i]
				netAvoided -= inducedDeaths[i]

				b.AddLabel(riskColumn, string(risk))
				b.AddNumber(reductionColumn, reduction)
				b.AddNumber("years_since_start", float64(i-start+1))
				b.AddNumber("age", float64(a.followUp.first+i))
				b.AddNumber("cumulative_reduction_percent", quotient(100*avoided, deaths))
				b.AddNumber("net_cumulative_reduction_percent", quotient(100*netAvoided, deaths))
			}
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	addPlots(f, a.cumulativePlot(&t))
}

// addDelayedStart puts off the first screen a year at a time, to the end of the first
// phase. The interval and the lag run from the new start.
func (a *analysis) addDelayedStart(f *model.Findings) {
	yearly := a.programme[0].Ages
	yearly.Every = 1
	starts := yearly.screens()

	b := model.NewTableBuilder("delayed_start")
	for _, risk := range riskModels {
		for _, start := range starts {
			delayed := slices.Clone(a.programme)
			delayed[0].Ages.From = start
			addBalanceRow(b, risk, "first_screen", start, a.balanceOf(delayed, risk))
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	if len(starts) > 1 {
		addPlots(f, delayedStartPlots(&t)...)
	}
}

// addFirstPhase gives the gain from adding the first phase to the later ones, if there
// are any. In the paper's Figure 7 that is adding the ages 40-49 to 50-69.
func (a *analysis) addFirstPhase(f *model.Findings) {
	if len(a.programme) == 1 {
		return
	}
	b := model.NewTableBuilder("added_phase")
	for _, risk := range riskModels {
		for _, reduction := range a.curveReductions {
			addBalanceRow(b, risk, reductionColumn, reduction, a.firstPhaseIncrement(reduction, risk))
		}
	}

	t := b.Table()
	f.Tables = append(f.Tables, t)
	f.Notes = append(f.Notes, fmt.Sprintf(
		"The figures named added_ are the gain from adding the phase %s to the later ones.", a.programme[0].Ages))
	addPlots(f, a.firstPhasePlot(&t))
}
