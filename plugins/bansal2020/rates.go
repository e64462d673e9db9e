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
	startLocal  float64
	progression byStage
	// diagnosis is the rate of clinical diagnosis, which the paper calls the diagnostic rate.
	diagnosis byStage
}

// rates are the result of a calibration, with the settings that made it.
type rates struct {
	byAge [endAge]yearRates

	calibration string
	country     string
	inSituCase  string
	// warnings say where the calibration missed its target.
	warnings []string
}

// newRates returns rates in which onset and diagnosis are still to be fitted.
func (in inputs) newRates(calibration string) *rates {
	r := &rates{
		calibration: calibration,
		country:     in.country,
		inSituCase:  in.inSituCase,
		warnings:    in.missingAgeWarnings(),
	}
	for age := range r.byAge {
		r.byAge[age] = yearRates{startLocal: in.startLocal, progression: in.progression}
	}
	return r
}

// calibrate fits the rates by one of the three calibrations.
func (in inputs) calibrate(calibration string) (*rates, error) {
	if calibration == consistent {
		return in.consistentRates()
	}
	return in.twoStepRates(calibration)
}

// withProgression returns a copy with new progression rates at every age. A
// stage whose new rate is 0 keeps its old one.
func (r *rates) withProgression(progression byStage) *rates {
	changed := *r
	for age := range changed.byAge {
		for stage, rate := range progression {
			if rate != 0 {
				changed.byAge[age].progression[stage] = rate
			}
		}
	}
	return &changed
}

// atEveryAge returns one of the rates for the ages 0 to endAge-1.
func (r *rates) atEveryAge(pick func(yearRates) float64) []float64 {
	values := make([]float64, endAge)
	for age, year := range r.byAge {
		values[age] = pick(year)
	}
	return values
}

// table returns the rates in the layout of a ratesTable.
func (r *rates) table() model.Table {
	b := model.NewTableBuilder("rates")
	for age, year := range r.byAge {
		b.AddNumber("age", float64(age))
		b.AddNumber("onset", year.onset)
		addStageCells(b, "diagnosis_", year.diagnosis)
		addStageCells(b, "progression_", year.progression)
		b.AddNumber("start_local", year.startLocal)
		b.AddLabel("calibration", r.calibration)
		b.AddLabel("country", r.country)
		b.AddLabel("in_situ_case", r.inSituCase)
	}
	return b.Table()
}

// rateParams give the rates, either by a calibration or as a table from an earlier one.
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

// givenRates reads the table of rates, in place of a calibration.
func (p rateParams) givenRates() (*rates, error) {
	var problems model.Problems
	t := p.Rates
	tableCase := t.commonLabel("in_situ_case", &problems)
	r := &rates{
		calibration: t.commonLabel("calibration", &problems),
		country:     cmp.Or(p.Country, t.commonLabel("country", &problems)),
		inSituCase:  cmp.Or(tableCase, p.InSituCase, baseCase),
	}
	if p.InSituCase != "" && p.InSituCase != r.inSituCase {
		problems.Add("in_situ_case",
			"the rates were calibrated with in_situ_case "+tableCase,
			"remove it here, and give it to the calibration")
	}
	progression := overrideStages("progression", p.Progression, byStage{}, &problems)
	if err := problems.Err(); err != nil {
		return nil, err
	}

	if p.Incidence != nil || p.StageShares != nil || p.SharesByAge != nil {
		r.warnings = append(r.warnings,
			"the incidence and stage shares are not used, because `rates` replaces the calibration")
	}
	if until := t.Column("age").Until[t.Rows()-1]; until < endAge {
		r.warnings = append(r.warnings,
			fmt.Sprintf("there are no rates from age %g on: the last row's are carried forward", until))
	}

	for age := range r.byAge {
		r.byAge[age] = t.ratesAt(age, r.inSituCase)
	}
	return r.withProgression(progression), nil
}

type ratesTable struct{ model.Table }

func (ratesTable) Layout() model.Layout {
	columns := []model.ColumnSpec{ageColumn, {
		Name:    "onset",
		Type:    model.NumberColumn,
		Range:   "[0,100]",
		Meaning: "The yearly rate of onset in healthy women.",
	}}
	for _, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name:    "diagnosis_" + name,
			Type:    model.NumberColumn,
			Range:   "[0,10000]",
			Meaning: "The yearly rate of diagnosis without screening.",
		})
	}
	for _, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name:     "progression_" + name,
			Type:     model.NumberColumn,
			Range:    "[0.001,100]",
			Optional: true,
			Meaning:  "The yearly rate of progression.",
		})
	}
	columns = append(columns,
		model.ColumnSpec{
			Name:     "start_local",
			Type:     model.NumberColumn,
			Range:    "[0,1]",
			Optional: true,
			Meaning:  "The share of onsets that skip in-situ disease.",
		},
		settingColumn("calibration", stageRatio, perStage, consistent),
		settingColumn("country", "peru", "us"),
		settingColumn("in_situ_case", baseCase, "1", "2", "3", "4", "5"),
	)
	return model.Layout{Columns: columns}
}

// settingColumn describes a column that records a setting of the calibration.
func settingColumn(name string, levels ...string) model.ColumnSpec {
	return model.ColumnSpec{
		Name:     name,
		Type:     model.LabelColumn,
		Levels:   levels,
		Optional: true,
		Gaps:     true,
		Meaning:  "What the rates were made with, the same in every row.",
	}
}

// commonLabel returns the label that a column must have in every row, or "" if it is absent or empty.
func (t *ratesTable) commonLabel(name string, problems *model.Problems) string {
	c := t.Column(name)
	if c == nil {
		return ""
	}
	differs := func(code int32) bool { return code != c.Codes[0] }
	if row := slices.IndexFunc(c.Codes, differs); row >= 0 {
		problems.AddRow("rates", row,
			"the "+name+" differs from that of the youngest age",
			"give the rates of one calibration")
	}
	return c.Label(0)
}

// ratesAt returns the rates in one year of age. The in-situ case stands in for
// optional columns that are absent. There is no onset below the table's first age.
func (t *ratesTable) ratesAt(age int, inSituCase string) yearRates {
	row := rowAt(&t.Table, age)
	cellOr := func(name string, absent float64) float64 {
		if c := t.Column(name); c != nil {
			return c.Numbers[row]
		}
		return absent
	}

	progression, startLocal := caseProgression(inSituCase)
	year := yearRates{startLocal: cellOr("start_local", startLocal)}
	if float64(age) >= t.Column("age").Numbers[0] {
		year.onset = cellOr("onset", 0)
	}
	for stage, name := range stageNames {
		year.diagnosis[stage] = cellOr("diagnosis_"+name, 0)
		year.progression[stage] = cellOr("progression_"+name, progression[stage])
	}
	return year
}
