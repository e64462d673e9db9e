package mattsson2000

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// The curves follow the paper in asking about the youngest ages: they vary the
// reduction, or the start, of the first phase and leave the later ones alone.

// reductionColumn heads the reduction in the first phase.
const reductionColumn = "reduction"

// addByAge gives the terms of the formulas, and the paper's Figure 1.
func (a *analysis) addByAge(f *model.Findings) {
	s := sheet{name: "by_age"}
	b := a.benefit(a.programme, a.leadTime)
	for _, risk := range riskModels {
		h := a.harm(a.programme.exposures(), risk, a.latency)
		induced := a.deathsOf(h.induced, b.dying)
		for i, years := range a.expectancy {
			s.add(risk, cell("age", float64(a.ages.first+i)),
				cell("women", a.alive[i]), cell("cases", a.cases[i]), cell("deaths", a.deaths[i]),
				cell("incidence_per_100000", women*a.incidence[i]), cell("mortality_per_100000", quotient(women*a.deaths[i], a.alive[i])),
				cell("life_expectancy", years), cell("screened_women", h.screened[i]), cell("excess_relative_risk", h.excess[i]),
				cell("induced_cases", h.induced[i]), cell("avoided_deaths", b.avoided[i]), cell("induced_deaths", induced[i]),
				cell("years_gained", b.avoided[i]*years), cell("years_lost", induced[i]*years))
		}
	}
	f.Tables = append(f.Tables, s.table())
	addPlots(f, a.deathsByAgePlot(&s), a.backgroundPlot(&s))
}

func (a *analysis) addRounds(f *model.Findings) {
	s := sheet{name: "rounds"}
	for _, risk := range riskModels {
		for _, e := range a.programme.exposures() {
			s.add(risk, cell("age", e.age), cell("dose_mgy", e.dose), cell("excess_relative_risk", risk.excess(e.age, e.dose)))
		}
	}
	f.Tables = append(f.Tables, s.table())
}

// addByDose gives Figures 4 and 5.
func (a *analysis) addByDose(f *model.Findings) {
	s := sheet{name: "by_dose"}
	for _, risk := range riskModels {
		harms := make([]harm, len(a.doses))
		for i, dose := range a.doses {
			harms[i] = a.harm(a.programme.exposures().scaledTo(dose), risk, a.latency)
			harms[i].dose = dose // free of the sum's rounding, since it is a key
		}
		for _, reduction := range a.reductions {
			b := a.benefit(a.programme.withReduction(reduction, 1), a.leadTime)
			for _, h := range harms {
				s.add(risk, a.weigh(b, h).after(reductionColumn, reduction)...)
			}
		}
	}
	f.Tables = append(f.Tables, s.table())
	addPlots(f, a.dosePlot(&s, inYears), a.dosePlot(&s, inDeaths))
}

// after returns a balance's figures behind the key of their row.
func (b balance) after(key string, value float64) []figure {
	return append([]figure{cell(key, value)}, b.figures()...)
}

// addByReduction varies the reduction at the programme's own dose.
func (a *analysis) addByReduction(f *model.Findings) {
	s := sheet{name: "by_reduction"}
	for _, risk := range riskModels {
		for _, reduction := range a.reductions {
			s.add(risk, a.balance(a.programme.withReduction(reduction, 1), risk).after(reductionColumn, reduction)...)
		}
	}
	f.Tables = append(f.Tables, s.table())
	addPlots(f, a.reductionPlot(&s, inYears), a.reductionPlot(&s, inDeaths))
}

// addCumulativeReduction gives Figures 3 and 6: the fall in all deaths so far.
// Like a trial, it counts only cancers diagnosed since screening began.
func (a *analysis) addCumulativeReduction(f *model.Findings) {
	s := sheet{name: "cumulative_reduction"}
	start := a.programme[0].first() - a.ages.first
	since := slices.Clone(a.cases)
	clear(since[:start])
	background := a.deathsOf(since, a.dying)
	for _, risk := range riskModels {
		h := a.harm(a.programme.exposures(), risk, a.latency)
		for _, reduction := range a.reductions {
			b := a.benefit(a.programme.withReduction(reduction, 1), a.leadTime)
			induced := a.deathsOf(h.induced, b.dying)
			var deaths, avoided, net float64
			for i := start; i < a.ages.years(); i++ {
				deaths, avoided, net = deaths+background[i], avoided+b.avoided[i], net+b.avoided[i]-induced[i]
				s.add(risk, cell(reductionColumn, reduction), cell("years_since_start", float64(i-start+1)), cell("age", float64(a.ages.first+i)),
					cell("cumulative_reduction_percent", quotient(100*avoided, deaths)), cell("net_cumulative_reduction_percent", quotient(100*net, deaths)))
			}
		}
	}
	f.Tables = append(f.Tables, s.table())
	addPlots(f, a.cumulativePlot(&s))
}

// addDelayedStart puts off the first screen a year at a time, to the end of the
// first phase. The interval and the lag run from the new start.
func (a *analysis) addDelayedStart(f *model.Findings) {
	s := sheet{name: "delayed_start"}
	ages := a.programme[0].Ages
	for _, risk := range riskModels {
		for _, start := range (ageRange{ages.From, ages.To, 1}).screens() {
			g := slices.Clone(a.programme)
			g[0].Ages.From = start
			s.add(risk, a.balance(g, risk).after("first_screen", start)...)
		}
	}
	f.Tables = append(f.Tables, s.table())
	addPlots(f, delayPlots(&s)...)
}

// addFirstPhase gives Figure 7, the gain from adding ages 40-49 to 50-69, for any
// programme of several phases.
func (a *analysis) addFirstPhase(f *model.Findings) {
	if len(a.programme) == 1 {
		return
	}
	s := sheet{name: "added_phase"}
	for _, risk := range riskModels {
		for _, reduction := range a.reductions {
			s.add(risk, a.added(reduction, risk).after(reductionColumn, reduction)...)
		}
	}
	f.Tables = append(f.Tables, s.table())
	f.Notes = append(f.Notes, fmt.Sprintf("The figures named added_ are the gain from adding the phase %s to the later ones.", a.programme[0].Ages))
	addPlots(f, a.addedPlot(&s))
}
