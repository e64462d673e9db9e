package bansal2020

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// The disease, which is the same in every country (Tables S3 and S7).
var (
	// paperProgression is the yearly rate to the next stage, and from distant to death.
	paperProgression = byStage{0.19, 0.33, 0.43, 0.50}
	// paperMortality is the yearly rate of cancer death after diagnosis, with treatment.
	paperMortality = byStage{0.01, 0.02, 0.08, 0.27}
	// paperUtility is the QALYs in a year of life after diagnosis.
	paperUtility = byStage{0.992, 0.992, 0.971, 0.46}
)

// The range of the mean dwell times, in years (Table S11).
var (
	paperLowerDwell = byStage{4.5, 2.5, 1.54, 1.5}
	paperUpperDwell = byStage{5.5, 3.76, 3.1, 2.5}
)

// A country is the paper's input for one country (Tables S3 and S7).
type country struct {
	incidence []ageGroup
	shares    byStage
	prices    prices
	// lowestValue and highestValue are values of a QALY, in US dollars, that span
	// the paper's schedules. The paper does not print the range that it used.
	lowestValue, highestValue float64
}

var usWorkUpAges = []float64{40, 50, 65, 75}

var countries = map[string]country{
	"peru": {
		incidence: withOpenEnd(fiveYearGroups(
			0, 0.01, 0.05, 0.14, 0.36, 0.70, 0.91, 1.05, 1.38, 1.38, 1.52, 1.52, 1.56, 2.16, 2.14)),
		shares: byStage{0.03, 0.43, 0.45, 0.09},
		prices: prices{
			currency:      "USD",
			screen:        model.Constant(2.45),
			workUp:        model.Constant(551.36),
			falsePositive: model.Constant(72.18),
			treatment:     byStage{218.01, 218.01, 464.58, 684.84}.lookup(),
			terminal:      byStage{590, 590, 787, 1053}.lookup(),
		},
		lowestValue:  1500,
		highestValue: 60_000,
	},
	"us": {
		// Table S3 is blank at 20-24, which is read as 0, and from 85.
		incidence: fiveYearGroups(0, 0, 0.09, 0.26, 0.58, 1.09, 1.72, 1.97, 2.21, 2.60, 2.84, 3.06, 3.33, 3.43),
		shares:    byStage{0.047, 0.483, 0.395, 0.075},
		prices: prices{
			currency:      "USD",
			screen:        model.Constant(81.35),
			workUp:        model.Steps(model.ByAge, usWorkUpAges, []float64{2187.89, 2053.74, 2065.13, 1741.3}),
			falsePositive: model.Steps(model.ByAge, usWorkUpAges, []float64{229.1612, 271.6121, 272.353, 280.5171}),
			treatment:     byStage{13055, 13055, 24682, 38119}.lookup(),
			terminal:      byStage{35335, 35335, 41825, 58665}.lookup(),
		},
		lowestValue:  4000,
		highestValue: 400_000,
	},
}

// fiveYearGroups makes the age groups 15-19, 20-24, ... from rates per 1000 woman-years.
func fiveYearGroups(per1000 ...float64) []ageGroup {
	groups := make([]ageGroup, len(per1000))
	for i, rate := range per1000 {
		from := float64(15 + 5*i)
		groups[i] = ageGroup{from: from, until: from + 5, incidence: rate / 1000}
	}
	return groups
}

// withOpenEnd makes the last age group open, as 85+.
func withOpenEnd(groups []ageGroup) []ageGroup {
	groups[len(groups)-1].until = math.Inf(1)
	return groups
}

// An inSituCase is one column of Table S14: an assumption about in-situ disease.
type inSituCase struct {
	// dwell is the mean dwell time in situ, in years: one over the progression rate.
	dwell float64
	// startLocal is the share of onsets that skip in-situ disease.
	startLocal float64
	// The sensitivity of mammography for in-situ disease.
	sensitivityUnder50, sensitivityFrom50 float64
}

// baseCase names the in-situ case, and the test, of the paper's main analysis.
const baseCase = "base"

// inSituCases holds the cases other than the base case.
var inSituCases = map[string]inSituCase{
	"1": {dwell: 5.22, sensitivityUnder50: 0.28, sensitivityFrom50: 0.40},
	"2": {dwell: 3.0 / 12, sensitivityUnder50: 0.88, sensitivityFrom50: 0.88},
	"3": {dwell: 5.0 / 12, sensitivityUnder50: 0.88, sensitivityFrom50: 0.88},
	"4": {dwell: 2, startLocal: 0.189, sensitivityUnder50: 0.40, sensitivityFrom50: 0.40},
	"5": {dwell: 15, startLocal: 0.189, sensitivityUnder50: 0.40, sensitivityFrom50: 0.40},
}

// caseProgression returns the progression rates of an in-situ case, and the
// share of onsets that start as local.
func caseProgression(name string) (progression byStage, startLocal float64) {
	progression = paperProgression
	c, ok := inSituCases[name]
	if !ok {
		return progression, 0
	}
	progression[inSitu] = 1 / c.dwell
	return progression, c.startLocal
}

// accuracy is a test's sensitivity and specificity.
type accuracy struct{ sensitivity, specificity model.Lookup }

// accuracies holds the three tests of Table S7.
var accuracies = map[string]accuracy{
	baseCase: {
		sensitivity: byAgeAndInterval([3]float64{0.667, 0.815, 0.761}, [4][4]float64{
			{0.87158, 0.75644, 0.8173, 0.83026},
			{0.88126, 0.77184, 0.82155, 0.83783},
			{0.90754, 0.80298, 0.85269, 0.86897},
			{0.92611, 0.84373, 0.88126, 0.8964},
		}),
		specificity: byAgeAndInterval([3]float64{0.83, 0.858, 0.875}, [4][4]float64{
			{0.85356, 0.91812, 0.90472, 0.89606},
			{0.85576, 0.91974, 0.90498, 0.90013},
			{0.86576, 0.92974, 0.91459, 0.91013},
			{0.88384, 0.93602, 0.92127, 0.91974},
		}),
	},
	"low": {
		sensitivity: alternativeSensitivity,
		specificity: byFiveYears(0.841, 0.841, 0.823, 0.816, 0.84, 0.856, 0.86, 0.869, 0.88),
	},
	"us_validation": {
		sensitivity: alternativeSensitivity,
		specificity: byFiveYears(0.906, 0.906, 0.904, 0.916, 0.922, 0.925, 0.93, 0.937, 0.942),
	},
}

var alternativeSensitivity = byFiveYears(0.55, 0.645, 0.701, 0.744, 0.744, 0.744, 0.744, 0.798, 0.807)

// byFiveYears makes a lookup from values for the ages under 40, 40-44, ..., 75+.
func byFiveYears(values ...float64) model.Lookup {
	return model.Steps(model.ByAge, []float64{0, 40, 45, 50, 55, 60, 65, 70, 75}, values)
}

// byAgeAndInterval makes a lookup from the sensitivity or specificity of Table S7.
// The ages under 30, 30-34 and 35-39 have one value each. Each decade from 40 has
// four: for the initial screen, and for annual, biennial and triennial ones.
// An interval takes the column of the nearest whole year, and a half rounds down.
func byAgeAndInterval(under40 [3]float64, decades [4][4]float64) model.Lookup {
	const justOver = 1e-6
	intervals := []float64{0, 1.5 + justOver, 2.5 + justOver}

	byAge := model.Steps(model.ByAge, []float64{0, 30, 35, 40, 50, 60, 70}, under40[:])
	for _, decade := range decades {
		initial := model.Constant(decade[0])
		later := model.Steps(model.ByYearsSinceScreen, intervals, decade[1:])
		byAge.Values = append(byAge.Values, model.Lookup{
			By:     model.ByRound,
			From:   []float64{1, 2},
			Values: []model.Lookup{initial, later},
		})
	}
	return byAge
}
