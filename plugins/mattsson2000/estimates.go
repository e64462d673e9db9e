package mattsson2000

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// A figure is one named number: an estimate, or a cell of a table under that
// header. NaN stands for one that does not exist.
type figure struct {
	name  string
	value float64
	unit  string
}

// The units of the counts.
const (
	perCohort      = "per 100,000 women"
	yearsPerCohort = "years per 100,000 women"
)

// quotient is NaN where there is nothing to divide by.
func quotient(a, b float64) float64 {
	if q := a / b; math.Abs(q) < 1e100 {
		return q
	}
	return math.NaN()
}

func (b balance) figures() []figure {
	return []figure{
		{"dose_mgy", b.dose, "mGy per invited woman"},
		{"avoided_deaths", b.avoidedDeaths, perCohort},
		{"induced_deaths", b.inducedDeaths, perCohort},
		{"induced_cases", b.inducedCases, perCohort},
		{"years_gained", b.yearsGained, yearsPerCohort},
		{"years_lost", b.yearsLost, yearsPerCohort},
		{"net_deaths_avoided", b.netDeaths(), perCohort},
		{"net_years_gained", b.netYears(), yearsPerCohort},
		{"death_ratio", quotient(b.avoidedDeaths, b.inducedDeaths), "deaths avoided per induced death"},
		{"year_ratio", quotient(b.yearsGained, b.yearsLost), "years gained per year lost"},
	}
}

// summary returns all of the programme's figures under one risk model, the
// chief ones first.
func (a *analysis) summary(risk riskModel) []figure {
	g := a.programme
	own, h := a.balance(g, risk), a.harm(g.exposures(), risk, a.latency)
	useless, perfect := a.balance(g.withReduction(0, len(g)), risk), a.balance(g.withReduction(1, len(g)), risk)
	cases, deaths := floats.Sum(a.cases), floats.Sum(a.deaths)
	const percent = 100.0 / women
	return slices.Concat(own.figures(), []figure{
		{"break_even_reduction_deaths", breakEvenReduction(useless.netDeaths(), perfect.netDeaths()), "share of deaths, in every phase"},
		{"break_even_reduction_years", breakEvenReduction(useless.netYears(), perfect.netYears()), "share of deaths, in every phase"},
		{"break_even_dose_deaths_mgy", a.breakEvenDose(risk, balance.netDeaths), "mGy per invited woman"},
		{"break_even_dose_years_mgy", a.breakEvenDose(risk, balance.netYears), "mGy per invited woman"},
	}, a.firstPhaseSummary(risk), []figure{
		{"incidence_percent", cases * percent, "percent of women"},
		{"incidence_with_radiation_percent", (cases + own.inducedCases) * percent, "percent of women"},
		{"mortality_percent", deaths * percent, "percent of women"},
		{"mortality_screened_percent", (deaths - own.netDeaths()) * percent, "percent of women"},
		{"mortality_reduction_percent", quotient(100*own.netDeaths(), deaths), "percent, net of induced deaths"},
		{"years_gained_per_point", perfect.yearsGained / 100, yearsPerCohort},
		{"years_lost_per_mgy", quotient(own.yearsLost, own.dose), yearsPerCohort},
		{"induced_deaths_without_benefit", floats.Sum(a.deathsOf(h.induced, a.dying)), perCohort}, // formula 4
		{"cases", cases, perCohort},
		{"deaths", deaths, perCohort},
	})
}

// breakEvenDose scales the doses of all rounds alike, until a net benefit is zero.
func (a *analysis) breakEvenDose(risk riskModel, net func(balance) float64) float64 {
	b, doses := a.benefit(a.programme, a.leadTime), a.programme.exposures()
	var largest float64
	for _, e := range doses.scaledTo(1) {
		largest = max(largest, e.dose)
	}
	return breakEvenDose(mostDose/largest, func(dose float64) float64 {
		return net(a.weigh(b, a.harm(doses.scaledTo(dose), risk, a.latency)))
	})
}

// added returns what the first phase, at some reduction, adds to the later ones.
func (a *analysis) added(reduction float64, risk riskModel) balance {
	with, without := a.balance(a.programme.withReduction(reduction, 1), risk), a.balance(a.programme[1:], risk)
	return balance{
		dose: with.dose - without.dose, inducedCases: with.inducedCases - without.inducedCases,
		avoidedDeaths: with.avoidedDeaths - without.avoidedDeaths, inducedDeaths: with.inducedDeaths - without.inducedDeaths,
		yearsGained: with.yearsGained - without.yearsGained, yearsLost: with.yearsLost - without.yearsLost,
	}
}

// firstPhaseSummary is empty for a programme of one phase.
func (a *analysis) firstPhaseSummary(risk riskModel) []figure {
	if len(a.programme) == 1 {
		return nil
	}
	own, useless, perfect := a.added(a.programme[0].Reduction, risk), a.added(0, risk), a.added(1, risk)
	return []figure{
		{"added_net_deaths_avoided", own.netDeaths(), perCohort},
		{"added_net_years_gained", own.netYears(), yearsPerCohort},
		{"added_years_gained_per_point", (perfect.yearsGained - useless.yearsGained) / 100, yearsPerCohort},
	}
}

// addEstimates gives the chosen risk model's figures as estimates, and both
// models' side by side as in the paper's Table 1.
func (a *analysis) addEstimates(f *model.Findings) {
	both := sheet{name: "risk_models"}
	var absent []string
	for _, risk := range riskModels {
		figures := a.summary(risk)
		if both.add(risk, figures...); risk != a.risk {
			continue
		}
		for _, one := range figures {
			if math.IsNaN(one.value) {
				absent = append(absent, one.name)
				continue
			}
			if a.standIns != nil && one.name != "dose_mgy" {
				one.unit += " (stand-in)"
			}
			f.Estimates = append(f.Estimates, model.Estimate{Name: one.name, Value: one.value, Unit: one.unit})
		}
	}
	if absent != nil {
		f.Notes = append(f.Notes, fmt.Sprintf("Left out, as there is nothing to divide by or no point at which benefit and harm are equal: %s.", strings.Join(absent, ", ")))
	}
	f.Tables = append(f.Tables, both.table())
}
