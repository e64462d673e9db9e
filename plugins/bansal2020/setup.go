package bansal2020

import (
	"cmp"
	"errors"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// decisionParams settle the paper's decision model (appendix B).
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

// fixedDwellParams are the decision model at one set of dwell times.
type fixedDwellParams struct {
	decisionParams
	DwellTimes *model.Lookup `json:"dwell_times" by:"state" range:"[0.01,1000]" unit:"years" doc:"Replaces the dwell times (one over progression) of the stages that it names after the calibration, whose onset and diagnostic rates are kept, as in Table S12."`
}

// together joins the problems of several checks.
func together(errs ...error) error {
	var all model.Problems
	for _, err := range errs {
		if problems, ok := errors.AsType[model.Problems](err); ok {
			all = append(all, problems...)
		} else if err != nil {
			return err
		}
	}
	return all.Err()
}

// A setup is the checked parameters of the decision model.
type setup struct {
	rates              *rates
	lifeTable          model.LifeTable
	test               mammography
	mortality, utility byStage
	// prices is nil if there are none.
	prices       *prices
	doubleWorkUp bool
	warnings     []string
}

func (p decisionParams) setup() (*setup, error) {
	var problems model.Problems
	s := &setup{
		lifeTable: p.LifeTable,
		mortality: readStages("mortality", p.Mortality, mortality, &problems),
		utility:   readStages("utility", p.Utility, utility, &problems),
	}
	r, err := p.rates(cmp.Or(p.Calibration, stageRatio), p.LifeTable)
	if err != nil {
		r = &rates{country: p.Country}
	}
	if p.Rates != nil && p.Calibration != "" && p.Calibration != r.calibration {
		problems.Add("calibration", "`rates` replaces the calibration", "remove one")
	}
	s.rates, s.warnings, s.test = r, r.warnings, p.yearlyTest(r.inSituCase, &problems)
	if r.calibration == consistent {
		s.warnings = append(s.warnings, "the consistent rates are for simulations: the yearly matrices add a year to every stage, so they will not give the incidence")
	}
	if r.country != "" || p.Prices != nil {
		s.prices = new(p.Prices.over(r.country, &problems))
		s.prices.treatment = everyStage("prices.treatment", s.prices.treatment, &problems)
		s.prices.terminal = everyStage("prices.terminal", s.prices.terminal, &problems)
	}
	if s.doubleWorkUp = r.country != ""; p.DoubleWorkUp != nil {
		s.doubleWorkUp = *p.DoubleWorkUp
	}
	return s, together(err, p.check(), problems.Err())
}

func (p fixedDwellParams) setup() (*setup, error) {
	s, err := p.decisionParams.setup()
	var problems model.Problems
	kept := math.Inf(1) // its inverse, 0, replaces no rate
	s.rates = s.rates.withProgression(readStages("dwell_times", p.DwellTimes, byStage{kept, kept, kept, kept}, &problems).inverse())
	return s, together(err, problems.Err())
}

// yearlyTest returns a test that needs no more than the four columns of Table S7.
func (p accuracyParams) yearlyTest(inSituCase string, problems *model.Problems) mammography {
	check := func(path string, l *model.Lookup) *model.Lookup {
		if l == nil {
			return nil
		}
		if memory := model.MemoryOf(*l); memory.Rounds > 2 || memory.Years > float64(triennial-firstScreen) {
			problems.Add(path, "the yearly matrices tell apart only the first screen, and gaps of 1, 2 and 3 or more years",
				"keep the keys of by_round to 1 and 2, and those of by_years_since_screen to 3 at most")
		}
		return new(everyStage(path, *l, problems))
	}
	p.Sensitivity, p.Specificity = check("sensitivity", p.Sensitivity), check("specificity", p.Specificity)
	return p.mammography(inSituCase)
}

func (s *setup) Warnings() []string { return s.warnings }

// notes say what a reader must know of any result of the decision model.
func (s *setup) notes() []string {
	notes := []string{"Results are undiscounted, per 1000 women born, and from the paper's yearly matrices, which add about a year to every stage. " +
		"A simulation of the same schedule gives other figures."}
	switch {
	case s.prices == nil:
		notes = append(notes, "There are no costs, because there is neither a country nor `prices`.")
	case s.doubleWorkUp:
		notes = append(notes, "Each false positive is charged its own work-up and that of a true positive, as the paper's totals require. "+
			"For its own alone, set double_work_up: false.")
	}
	return notes
}
