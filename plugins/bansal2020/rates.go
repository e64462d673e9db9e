package bansal2020

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// The calibrations.
const (
	stageRatio = "stage_ratio"
	perStage   = "per_stage"
	consistent = "consistent"
)

// yearRates are the rates of the unscreened disease in one year of age, per year.
type yearRates struct {
	onset float64
	// startLocal is the share of onsets that skip in-situ disease.
	startLocal             float64
	progression, diagnosis byStage
}

// rates are what a calibration finds, with what it was made for.
type rates struct {
	byAge                            [lastAge]yearRates
	calibration, country, inSituCase string
	// warnings say where the calibration missed its target.
	warnings []string
}

// newRates returns rates without onset or diagnosis.
func (in inputs) newRates(calibration string) *rates {
	r := &rates{calibration: calibration, country: in.country, inSituCase: in.inSituCase, warnings: in.gaps()}
	for age := range r.byAge {
		r.byAge[age] = yearRates{startLocal: in.startLocal, progression: in.progression}
	}
	return r
}

// calibrate fits the rates in one of the three ways.
func (in inputs) calibrate(calibration string) (*rates, error) {
	if calibration == consistent {
		return in.consistentRates()
	}
	return in.twoStepRates(calibration)
}

// withProgression returns a copy in which the positive ones of some rates replace the progression at every age.
func (r *rates) withProgression(progression byStage) *rates {
	changed := *r
	for age := range changed.byAge {
		for stage, rate := range progression {
			changed.byAge[age].progression[stage] = cmp.Or(rate, r.byAge[age].progression[stage])
		}
	}
	return &changed
}

// series returns one of the rates at every age.
func (r *rates) series(pick func(yearRates) float64) []float64 {
	values := make([]float64, lastAge)
	for age, year := range r.byAge {
		values[age] = pick(year)
	}
	return values
}

// table returns the rates in the layout of a ratesTable.
func (r *rates) table() model.Table {
	t := newTable("rates")
	for age, year := range r.byAge {
		t.number("age", float64(age))
		t.number("onset", year.onset)
		t.stages("diagnosis_", year.diagnosis)
		t.stages("progression_", year.progression)
		t.number("start_local", year.startLocal)
		t.label("calibration", r.calibration)
		t.label("country", r.country)
		t.label("in_situ_case", r.inSituCase)
	}
	return t.Table
}

type ratesTable struct{ model.Table }

func (ratesTable) Layout() model.Layout {
	columns := []model.ColumnSpec{ageColumn, {Name: "onset", Type: model.NumberColumn, Range: "[0,100]", Meaning: "The yearly rate of onset in healthy women."}}
	for _, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name: "diagnosis_" + name, Type: model.NumberColumn, Range: "[0,10000]", Meaning: "The yearly rate of diagnosis without screening.",
		})
	}
	for _, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name: "progression_" + name, Type: model.NumberColumn, Range: "[0.001,100]", Optional: true, Meaning: "The yearly rate of progression.",
		})
	}
	madeFor := func(name string, levels ...string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.LabelColumn, Levels: levels, Optional: true, Gaps: true, Meaning: "What the rates were made with, the same in every row."}
	}
	return model.Layout{Columns: append(columns,
		model.ColumnSpec{Name: "start_local", Type: model.NumberColumn, Range: "[0,1]", Optional: true, Meaning: "The share of onsets that skip in-situ disease."},
		madeFor("calibration", stageRatio, perStage, consistent), madeFor("country", "peru", "us"), madeFor("in_situ_case", baseCase, "1", "2", "3", "4", "5"),
	)}
}

// label returns what a column says in every row, or "" if it is absent or empty.
func (t *ratesTable) label(name string, problems *model.Problems) string {
	c := t.Column(name)
	if c == nil {
		return ""
	}
	if row := slices.IndexFunc(c.Codes, func(code int32) bool { return code != c.Codes[0] }); row >= 0 {
		problems.AddRow("rates", row, "the "+name+" differs from that of the youngest age", "give the rates of one calibration")
	}
	return c.Label(0)
}

// rateParams settle the rates: by a calibration, or from an earlier one.
type rateParams struct {
	diseaseParams
	Rates *ratesTable `json:"rates" doc:"Rates to use in place of a calibration, as {from: ANALYSIS.rates} of the method calibrate. They bring their progression rates, country and in-situ case."`
}

func (p rateParams) rates(calibration string, lifeTable model.LifeTable) (*rates, error) {
	if p.Rates != nil {
		return p.givenRates()
	}
	in, err := p.inputs(lifeTable)
	if err != nil {
		return nil, err
	}
	return in.calibrate(calibration)
}

func (p rateParams) givenRates() (*rates, error) {
	var problems model.Problems
	t := p.Rates
	madeFor := t.label("in_situ_case", &problems)
	r := &rates{
		calibration: t.label("calibration", &problems),
		country:     cmp.Or(p.Country, t.label("country", &problems)),
		inSituCase:  cmp.Or(madeFor, p.InSituCase, baseCase),
	}
	if p.InSituCase != "" && p.InSituCase != r.inSituCase {
		problems.Add("in_situ_case", "the rates were calibrated with in_situ_case "+madeFor, "remove it here, and give it to the calibration")
	}
	if p.Incidence != nil || p.StageShares != nil || p.SharesByAge != nil {
		r.warnings = append(r.warnings, "the incidence and stage shares are not used, because `rates` replaces the calibration")
	}
	ages := t.Column("age")
	if until := ages.Until[t.Rows()-1]; until < lastAge {
		r.warnings = append(r.warnings, fmt.Sprintf("there are no rates from age %g on: the last row's are carried forward", until))
	}
	for age := range r.byAge {
		year, row := &r.byAge[age], rowAt(&t.Table, age)
		read := func(name string, into *float64) {
			if c := t.Column(name); c != nil {
				*into = c.Numbers[row]
			}
		}
		year.progression, year.startLocal = caseProgression(r.inSituCase)
		if read("start_local", &year.startLocal); float64(age) >= ages.Numbers[0] {
			read("onset", &year.onset)
		}
		for stage, name := range stageNames {
			read("diagnosis_"+name, &year.diagnosis[stage])
			read("progression_"+name, &year.progression[stage])
		}
	}
	return r.withProgression(readStages("progression", p.Progression, byStage{}, &problems)), problems.Err()
}
