package bansal2020

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// The stages, as indexes.
const (
	inSitu = iota
	local
	regional
	distant
	stages
)

var stageNames = []string{"in_situ", "local", "regional", "distant"}

// byStage is one number for each stage.
type byStage [stages]float64

func (s byStage) lookup() model.Lookup { return model.ForStates(stageNames, s[:]) }

// The disease, the same in every country (Tables S3 and S7). Rates are per year.
var (
	// progression is to the next stage, and from the last to death.
	progression = byStage{0.19, 0.33, 0.43, 0.50}
	// mortality is after diagnosis, with treatment.
	mortality = byStage{0.01, 0.02, 0.08, 0.27}
	utility   = byStage{0.992, 0.992, 0.971, 0.46}
	// The range of the dwell times, in years (Table S11).
	lowerDwell, upperDwell = byStage{4.5, 2.5, 1.54, 1.5}, byStage{5.5, 3.76, 3.1, 2.5}
)

// A band is the incidence, per person-year, from one age up to another.
type band struct{ from, until, rate float64 }

// fiveYearBands makes bands from age 15 of rates per 1000; the last may be open.
func fiveYearBands(open bool, per1000 ...float64) []band {
	bands := make([]band, len(per1000))
	for i, rate := range per1000 {
		bands[i] = band{float64(15 + 5*i), float64(20 + 5*i), rate / 1000}
	}
	if open {
		bands[len(bands)-1].until = math.Inf(1)
	}
	return bands
}

// A country is the paper's input for one country (Tables S3 and S7).
type country struct {
	incidence []band
	shares    byStage
	prices    prices
	// The values of a QALY that span its schedules, in US dollars. The paper does not print its own.
	lowestValue, highestValue float64
}

type prices struct {
	currency                                                 string
	screen, truePositive, falsePositive, treatment, terminal model.Lookup
}

var usWorkUpAges = []float64{40, 50, 65, 75}

var countries = map[string]country{
	"peru": {
		incidence:   fiveYearBands(true, 0, 0.01, 0.05, 0.14, 0.36, 0.70, 0.91, 1.05, 1.38, 1.38, 1.52, 1.52, 1.56, 2.16, 2.14),
		shares:      byStage{0.03, 0.43, 0.45, 0.09},
		lowestValue: 1500, highestValue: 60_000,
		prices: prices{
			currency: "USD",
			screen:   model.Constant(2.45), truePositive: model.Constant(551.36), falsePositive: model.Constant(72.18),
			treatment: byStage{218.01, 218.01, 464.58, 684.84}.lookup(), terminal: byStage{590, 590, 787, 1053}.lookup(),
		},
	},
	"us": {
		// The table is blank at 20-24, which is read as 0, and from 85.
		incidence:   fiveYearBands(false, 0, 0, 0.09, 0.26, 0.58, 1.09, 1.72, 1.97, 2.21, 2.60, 2.84, 3.06, 3.33, 3.43),
		shares:      byStage{0.047, 0.483, 0.395, 0.075},
		lowestValue: 4000, highestValue: 400_000,
		prices: prices{
			currency:      "USD",
			screen:        model.Constant(81.35),
			truePositive:  model.Steps(model.ByAge, usWorkUpAges, []float64{2187.89, 2053.74, 2065.13, 1741.3}),
			falsePositive: model.Steps(model.ByAge, usWorkUpAges, []float64{229.1612, 271.6121, 272.353, 280.5171}),
			treatment:     byStage{13055, 13055, 24682, 38119}.lookup(), terminal: byStage{35335, 35335, 41825, 58665}.lookup(),
		},
	},
}

// An inSituCase is one column of Table S14.
type inSituCase struct {
	// dwell is one over the progression rate of in-situ disease, in years.
	dwell float64
	// startLocal is the share of onsets that skip it.
	startLocal float64
	// The sensitivity for it, below age 50 and from 50.
	under50, from50 float64
}

// baseCase is the name of the case that changes nothing.
const baseCase = "base"

var inSituCases = map[string]inSituCase{
	"1": {5.22, 0, 0.28, 0.40},
	"2": {3.0 / 12, 0, 0.88, 0.88},
	"3": {5.0 / 12, 0, 0.88, 0.88},
	"4": {2, 0.189, 0.40, 0.40},
	"5": {15, 0.189, 0.40, 0.40},
}

// accuracy is a test's sensitivity and specificity.
type accuracy struct{ sensitivity, specificity model.Lookup }

// film makes one half of Table S7. Under 40 it has one value for each band of
// age; then the initial, annual, biennial and triennial screens of each decade.
// A gap takes the column of the nearest whole year, and a half goes down.
func film(young [3]float64, decades [4][4]float64) model.Lookup {
	l := model.Steps(model.ByAge, []float64{0, 30, 35, 40, 50, 60, 70}, young[:])
	for _, d := range decades {
		const justOver = 1e-6
		later := model.Steps(model.ByYearsSinceScreen, []float64{0, 1.5 + justOver, 2.5 + justOver}, d[1:])
		l.Values = append(l.Values, model.Lookup{By: model.ByRound, From: []float64{1, 2}, Values: []model.Lookup{model.Constant(d[0]), later}})
	}
	return l
}

func byFiveYears(values ...float64) model.Lookup {
	return model.Steps(model.ByAge, []float64{0, 40, 45, 50, 55, 60, 65, 70, 75}, values)
}

var alternativeSensitivity = byFiveYears(0.55, 0.645, 0.701, 0.744, 0.744, 0.744, 0.744, 0.798, 0.807)

// accuracies holds the three tests of Table S7.
var accuracies = map[string]accuracy{
	baseCase: {
		film([3]float64{0.667, 0.815, 0.761}, [4][4]float64{
			{0.87158, 0.75644, 0.8173, 0.83026},
			{0.88126, 0.77184, 0.82155, 0.83783},
			{0.90754, 0.80298, 0.85269, 0.86897},
			{0.92611, 0.84373, 0.88126, 0.8964},
		}),
		film([3]float64{0.83, 0.858, 0.875}, [4][4]float64{
			{0.85356, 0.91812, 0.90472, 0.89606},
			{0.85576, 0.91974, 0.90498, 0.90013},
			{0.86576, 0.92974, 0.91459, 0.91013},
			{0.88384, 0.93602, 0.92127, 0.91974},
		}),
	},
	"low":           {alternativeSensitivity, byFiveYears(0.841, 0.841, 0.823, 0.816, 0.84, 0.856, 0.86, 0.869, 0.88)},
	"us_validation": {alternativeSensitivity, byFiveYears(0.906, 0.906, 0.904, 0.916, 0.922, 0.925, 0.93, 0.937, 0.942)},
}
