package mattsson2000

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// At one gray and the reference age, each model is its printed coefficient.
func TestExcessRelativeRiskMatchesThePaper(t *testing.T) {
	near(t, "high at 40", highRisk.excessRelativeRisk(40, 1000), 0.69*math.Exp(-0.054), 1e-14)
	near(t, "high at 50", highRisk.excessRelativeRisk(50, 1000), 0.69*math.Exp(-0.654), 1e-14)
	near(t, "low at 20", lowRisk.excessRelativeRisk(20, 1000), 0.708, 1e-14)
	near(t, "low at 30", lowRisk.excessRelativeRisk(30, 500), 0.354*math.Exp(-0.744), 1e-14)
}

func TestLatencyDelaysEachExposure(t *testing.T) {
	got := latency{0, 0.5, 1}.convolve([]float64{0, 2, 0, 4, 0, 0})
	for i, want := range []float64{0, 0, 1, 2, 4, 6} {
		near(t, fmt.Sprint("the ERR in year ", i), got[i], want, 0)
	}
}

// oneRowByAge returns a table with one value for all ages.
func oneRowByAge(column string, value float64) model.Table {
	ages := model.Column{Name: "age", Numbers: []float64{0}, Until: []float64{math.Inf(1)}}
	return model.Table{Columns: []model.Column{ages, model.Numbers(column, []float64{value})}}
}

// With constant rates the formulas are geometric sums. Here 1% of women die each year,
// 200 in 100,000 get cancer, and a cancer kills 10% a year.
func TestConstantRatesGiveGeometricSums(t *testing.T) {
	const years, expectancy, reduction = 30, 20, 0.5
	p := paramsOf(newPhase(30, 59, 100, 0, reduction))
	p.Risk = lowRisk
	p.Latency = latency{1}
	p.populationParams = populationParams{
		StartAge:       30,
		EndAge:         59,
		Incidence:      &incidenceTable{Table: oneRowByAge("incidence", 0.002)},
		LifeExpectancy: &expectancyTable{Table: oneRowByAge("life_expectancy", expectancy)},
		LifeTable:      model.LifeTable{Hazard: []float64{-math.Log(0.99)}},
		Survival: &survivalTable{Table: model.Table{Columns: []model.Column{
			model.Numbers("years_since_diagnosis", []float64{2, 40}),
			model.Numbers("survival", []float64{0.81, math.Pow(0.9, 40)}),
		}}},
	}
	geometricSum := func(ratio float64, terms int) float64 {
		return (1 - math.Pow(ratio, float64(terms))) / (1 - ratio)
	}

	for competing, patientSurvival := range map[bool]float64{false: 0.9, true: 0.9 * 0.99} {
		var deaths float64
		for year := range years {
			cases := 200 * math.Pow(0.99, float64(year))
			deaths += cases * 0.1 * geometricSum(patientSurvival, years-year)
		}

		p.CompetingDeaths = competing
		got := estimatesByName(runBalance(t, p))
		near(t, "cases", got["cases"], 200*geometricSum(0.99, years), 1e-12)
		near(t, "deaths", got["deaths"], deaths, 1e-12)
		near(t, "years gained", got["years_gained"], reduction*deaths*expectancy, 1e-12)
		near(t, "induced deaths", got["induced_deaths"], (1-reduction)*got["induced_deaths_without_benefit"], 1e-12)
	}
}

// Without cancer deaths the women at risk fall geometrically, by Q + R (1 + ERR) a year.
func TestInducedCasesDepleteTheWomenAtRisk(t *testing.T) {
	const risk, incidence, excess = 0.01, 0.002, 0.708
	p := population{
		followUp:     ageSpan{first: 20, last: 22},
		incidence:    []float64{incidence, incidence, incidence},
		allCauseRisk: []float64{risk, risk, risk},
	}
	p.project()

	h := p.harm(exposures{{age: 20, dose: 1000}}, lowRisk, latency{1})
	for year, got := range h.inducedCases {
		atRisk := cohortSize * math.Pow(1-risk-incidence*(1+excess), float64(year))
		near(t, fmt.Sprint("induced cases in year ", year), got, atRisk*incidence*excess, 1e-12)
	}
}

// With a constant risk q and deaths in mid-year, life expectancy is 1/q - 1/2.
func TestLifeExpectancyMatchesAClosedForm(t *testing.T) {
	const q = 0.4
	table := model.LifeTable{Hazard: []float64{-math.Log(1 - q)}}
	got := lifeExpectancies(table, ageSpan{first: 40, last: closingAge})
	near(t, "at 40", got[0], 1/q-0.5, 1e-12)
	near(t, "at the closing age", got[len(got)-1], 0.5, 0)
}

func TestBreakEvenDoseFindsAKnownRoot(t *testing.T) {
	net := func(dose float64) float64 { return 2000 - dose*dose }
	near(t, "the root", breakEvenDose(100, net), math.Sqrt(2000), 1e-14)
	if got := breakEvenDose(40, net); !math.IsNaN(got) {
		t.Errorf("found %g below the root", got)
	}
}
