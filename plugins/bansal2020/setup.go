package bansal2020

import (
	"cmp"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// decisionParams define the paper's decision model (appendix B).
type decisionParams struct {
	rateParams
	lifeTableParam
	Calibration string `json:"calibration,omitempty" choices:"stage_ratio,per_stage" doc:"How the diagnostic rates are fitted: in fixed ratios (equation 8), or stage by stage (equation 10). Left out, it is stage_ratio."`
	accuracyParams
	Mortality    *model.Lookup `json:"mortality" by:"state" range:"[0,100]" unit:"per year" doc:"Replaces the rates of cancer death after diagnosis in the stages that it names. Table S3 has 0.01, 0.02, 0.08 and 0.27."`
	Utility      *model.Lookup `json:"utility" by:"state" range:"[0,1]" doc:"Replaces the utilities after diagnosis in the stages that it names. Table S7 has 0.992, 0.992, 0.971 and 0.46."`
	Prices       *priceParams  `json:"prices" doc:"Your own prices. With a country, they replace those that they name. With neither, there are no costs."`
	DoubleWorkUp *bool         `json:"double_work_up" doc:"Charges each false positive the work-up of a true positive besides its own. The paper prints one work-up, but its totals need both. Left out, it is true with a country and false without."`
}

// fixedDwellParams define the decision model at one set of dwell times.
type fixedDwellParams struct {
	decisionParams
	DwellTimes *model.Lookup `json:"dwell_times" by:"state" range:"[0.01,1000]" unit:"years" doc:"Replaces the dwell times (one over progression) of the stages that it names after the calibration, whose onset and diagnostic rates are kept, as in Table S12."`
}

// A setup is the checked parameters of the decision model.
type setup struct {
	rates     *rates
	lifeTable model.LifeTable
	test      mammography
	// mortality is the yearly rate of cancer death after diagnosis.
	mortality byStage
	utility   byStage
	// prices is nil if there are none.
	prices       *prices
	doubleWorkUp bool
	warnings     []string
}

// setup checks the parameters and calibrates the rates. It returns a setup even
// beside an error, so that the caller can go on to check its own parameters and
// report every mistake at once.
func (p decisionParams) setup() (*setup, error) {
	var problems model.Problems
	s := &setup{
		lifeTable: p.LifeTable,
		mortality: overrideStages("mortality", p.Mortality, paperMortality, &problems),
		utility:   overrideStages("utility", p.Utility, paperUtility, &problems),
	}

	r, ratesErr := p.rates(cmp.Or(p.Calibration, stageRatio), p.LifeTable)
	if ratesErr != nil {
		r = &rates{country: p.Country}
	}
	if p.Rates != nil && p.Calibration != "" && p.Calibration != r.calibration {
		problems.Add("calibration", "`rates` replaces the calibration", "remove one")
	}
	s.rates = r
	s.warnings = r.warnings
	if r.calibration == consistent {
		s.warnings = append(s.warnings, "the consistent rates are for simulations: "+
			"the yearly matrices add a year to every stage, so they will not give the incidence")
	}

	s.test = p.yearlyTest(r.inSituCase, &problems)
	s.prices = p.stagePrices(r.country, &problems)
	s.doubleWorkUp = r.country != ""
	if p.DoubleWorkUp != nil {
		s.doubleWorkUp = *p.DoubleWorkUp
	}
	return s, joinProblems(ratesErr, p.checkLifeTable(), problems.Err())
}

// setup applies the dwell times after the calibration, whose other rates it keeps.
func (p fixedDwellParams) setup() (*setup, error) {
	s, setupErr := p.decisionParams.setup()

	// A stage that is not named gets the rate 1/Inf = 0, which withProgression ignores.
	var problems model.Problems
	dwellTimes := overrideStages("dwell_times", p.DwellTimes, allStages(math.Inf(1)), &problems)
	s.rates = s.rates.withProgression(dwellTimes.inverse())
	return s, joinProblems(setupErr, problems.Err())
}

// stagePrices returns prices that cover the four stages, or nil if there are none.
func (p decisionParams) stagePrices(country string, problems *model.Problems) *prices {
	if country == "" && p.Prices == nil {
		return nil
	}
	all := p.Prices.resolve(country, problems)
	all.treatment = requireAllStages("prices.treatment", all.treatment, problems)
	all.terminal = requireAllStages("prices.terminal", all.terminal, problems)
	return &all
}

// yearlyTest returns the test, and checks that the yearly matrices can represent it.
func (p accuracyParams) yearlyTest(inSituCase string, problems *model.Problems) mammography {
	p.Sensitivity = checkYearlyAccuracy("sensitivity", p.Sensitivity, problems)
	p.Specificity = checkYearlyAccuracy("specificity", p.Specificity, problems)
	return p.mammography(inSituCase)
}

// checkYearlyAccuracy refuses a lookup that needs more than the four columns of
// Table S7. It returns the lookup with the model's names for the stages.
func checkYearlyAccuracy(path string, l *model.Lookup, problems *model.Problems) *model.Lookup {
	const maxRound, maxInterval = 2, 3
	if l == nil {
		return nil
	}
	memory := model.MemoryOf(*l)
	if memory.Rounds > maxRound || memory.Years > maxInterval {
		problems.Add(path,
			"the yearly matrices tell apart only the first screen, and gaps of 1, 2 and 3 or more years",
			"keep the keys of by_round to 1 and 2, and those of by_years_since_screen to 3 at most")
	}
	return new(requireAllStages(path, *l, problems))
}

func (s *setup) Warnings() []string { return s.warnings }

// notes say what a reader must know of any result of the decision model.
func (s *setup) notes() []string {
	notes := []string{"Results are undiscounted, per 1000 women born, and from the paper's yearly matrices, " +
		"which add about a year to every stage. A simulation of the same schedule gives other figures."}
	switch {
	case s.prices == nil:
		notes = append(notes, "There are no costs, because there is neither a country nor `prices`.")
	case s.doubleWorkUp:
		notes = append(notes, "Each false positive is charged its own work-up and that of a true positive, "+
			"as the paper's totals require. For its own alone, set double_work_up: false.")
	}
	return notes
}
