package bansal2020

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// diseaseParams are the parameters that settle the disease.
type diseaseParams struct {
	Country     string          `json:"country,omitempty" choices:"peru,us" doc:"Takes the incidence and stage shares from Table S3, and the prices from Table S7. Another country gives its own instead."`
	Incidence   *incidenceTable `json:"incidence" doc:"Incidence without screening, all stages together, by age group."`
	StageShares *model.Lookup   `json:"stage_shares" by:"state" range:"[0,1]" doc:"The shares of diagnoses without screening that are in_situ, local, regional and distant."`
	SharesByAge *sharesTable    `json:"stage_shares_by_age" doc:"In place of stage_shares, the shares in each age group. The first and last groups extend outwards."`
	InSituCase  string          `json:"in_situ_case,omitempty" choices:"base,1,2,3,4,5" doc:"A case of Table S14: how long in-situ disease lasts, how many cancers skip it, and how well mammography finds it. Left out, it is base."`
	Progression *model.Lookup   `json:"progression" by:"state" range:"[0.001,100]" unit:"per year" doc:"Replaces the rates to the next stage (from distant, to death) of the stages that it names. Table S3 has 0.19, 0.33, 0.43 and 0.5."`
}

type incidenceTable struct{ model.Table }

var ageColumn = model.ColumnSpec{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The age or age group, as 40, 40-44 or 85+."}

func (incidenceTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		ageColumn,
		{Name: "incidence", Type: model.RateColumn, Meaning: "The rate, with its unit in the header; or the columns cases and person_years."},
	}}
}

type sharesTable struct{ model.Table }

func (sharesTable) Layout() model.Layout {
	synonyms := [stages][]string{inSitu: {"dcis", "cis"}, local: {"localised", "localized"}, distant: {"metastatic"}}
	columns := []model.ColumnSpec{ageColumn}
	for stage, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name: name, Type: model.NumberColumn, Range: "[0,1]", Synonyms: synonyms[stage], Meaning: "The share of the group's diagnoses in this stage.",
		})
	}
	return model.Layout{Columns: columns}
}

// rowAt returns the row of a table by age that holds an age. The first and last rows extend outwards.
func rowAt(t *model.Table, age int) int {
	later, _ := slices.BinarySearch(t.Column("age").Numbers, float64(age)+0.5)
	return max(0, later-1)
}

// inputs are what a calibration starts from.
type inputs struct {
	incidence []band
	// shares are those of all ages together. sharesByAge is nil unless they vary.
	shares      byStage
	sharesByAge []byStage
	progression byStage
	// startLocal is the share of onsets that skip in-situ disease.
	startLocal          float64
	country, inSituCase string
	lifeTable           model.LifeTable
}

func (p diseaseParams) inputs(lifeTable model.LifeTable) (inputs, error) {
	var problems model.Problems
	published := countries[p.Country]
	in := inputs{incidence: published.incidence, shares: published.shares, country: p.Country, inSituCase: cmp.Or(p.InSituCase, baseCase), lifeTable: lifeTable}
	if p.Country == "" && (p.Incidence == nil || p.StageShares == nil && p.SharesByAge == nil) {
		problems.Add("country", "the model needs a country, or else both incidence and stage_shares", "add country: us or country: peru, or your country's own figures")
	}
	if p.Incidence != nil {
		in.incidence = nil
		ages, rates := p.Incidence.Column("age"), p.Incidence.Column("incidence").Numbers
		for row, from := range ages.Numbers {
			in.incidence = append(in.incidence, band{from, ages.Until[row], rates[row]})
		}
		if !slices.ContainsFunc(in.incidence, func(b band) bool { return b.rate > 0 && b.until > firstOnset+1 && b.from < lastAge }) {
			problems.Add("incidence", fmt.Sprintf("there is no incidence between the ages of %d and %d", firstOnset, lastAge), "check the file")
		}
	}
	switch before := len(problems); {
	case p.StageShares != nil && p.SharesByAge != nil:
		problems.Add("stage_shares", "the shares are also given as stage_shares_by_age", "remove one")
	case p.StageShares != nil:
		shares := readStages("stage_shares", p.StageShares, byStage{}, &problems)
		if len(problems) == before && !addUp(shares) {
			problems.Add("stage_shares", fmt.Sprintf("the shares, which serve all ages, add up to %.6g, not 1", shares.sum()), sharesFix)
		}
		in.shares = shares.times(1 / shares.sum())
	case p.SharesByAge != nil:
		if in.sharesByAge = p.SharesByAge.byAge(&problems); len(problems) == 0 {
			in.shares = in.pooledShares()
		}
	}
	in.progression, in.startLocal = caseProgression(in.inSituCase)
	in.progression = readStages("progression", p.Progression, in.progression, &problems)
	return in, problems.Err()
}

// caseProgression returns the progression rates of a case of Table S14, and the share of onsets that start as local.
func caseProgression(name string) (rates byStage, startLocal float64) {
	rates = progression
	c, ok := inSituCases[name]
	if ok {
		rates[inSitu] = 1 / c.dwell
	}
	return rates, c.startLocal
}

// addUp lets stage shares miss 1 by rounding in their third decimal.
func addUp(shares byStage) bool { return math.Abs(shares.sum()-1) <= 0.002+1e-12 }

const sharesFix = "give all four stages, as shares of the cancers whose stage is known"

func (t *sharesTable) byAge(problems *model.Problems) []byStage {
	ages, rows := t.Column("age"), make([]byStage, t.Rows())
	for row := range rows {
		for stage, name := range stageNames {
			rows[row][stage] = t.Column(name).Numbers[row]
		}
		if !addUp(rows[row]) {
			group := band{from: ages.Numbers[row], until: ages.Until[row]}
			problems.AddRow("stage_shares_by_age", row, fmt.Sprintf("the shares at ages %s add up to %.6g, not 1", group.ages(), rows[row].sum()), sharesFix)
		}
	}
	shares := make([]byStage, lastAge)
	for age := range shares {
		row := rows[rowAt(&t.Table, age)]
		shares[age] = row.times(1 / row.sum())
	}
	return shares
}

func (in inputs) sharesAt(age int) byStage {
	if in.sharesByAge == nil {
		return in.shares
	}
	return in.sharesByAge[age]
}

// pooledShares weights each age's shares by a birth cohort's diagnoses at that age.
func (in inputs) pooledShares() (pooled byStage) {
	alive := 1.0
	for age, rate := range in.yearlyIncidence() {
		pooled = pooled.plus(in.sharesAt(age).times(alive * rate))
		alive *= surviving(in.lifeTable, age)
	}
	if pooled.sum() == 0 {
		return in.sharesAt(firstOnset)
	}
	return pooled.times(1 / pooled.sum())
}

// surviving returns the chance of escaping other causes of death for one year of age.
func surviving(t model.LifeTable, age int) float64 { return math.Exp(-t.HazardAt(float64(age))) }

// ages names the band as a table would.
func (b band) ages() string {
	switch {
	case math.IsInf(b.until, 1):
		return fmt.Sprintf("%g+", b.from)
	case b.until-b.from <= 1:
		return fmt.Sprint(b.from)
	}
	return fmt.Sprintf("%g-%g", b.from, b.until-1)
}

// middle returns the band's middle year of age: 42 for 40-44. An open band counts as five years wide.
func (b band) middle() float64 {
	if math.IsInf(b.until, 1) {
		return b.from + 2
	}
	return (b.from + b.until - 1) / 2
}

// yearlyIncidence returns the incidence in each year of age, per person-year: 0
// below firstOnset, linear between the middles of the bands, and constant after the last.
func (in inputs) yearlyIncidence() (yearly [lastAge]float64) {
	fromAge, fromRate, next := firstOnset-1.0, 0.0, 0
	for age := firstOnset; age < lastAge; age++ {
		for ; next < len(in.incidence) && in.incidence[next].middle() <= float64(age); next++ {
			fromAge, fromRate = in.incidence[next].middle(), in.incidence[next].rate
		}
		if yearly[age] = fromRate; next < len(in.incidence) {
			to := in.incidence[next]
			yearly[age] += (to.rate - fromRate) * (float64(age) - fromAge) / (to.middle() - fromAge)
		}
	}
	return yearly
}

// gaps warns of the ages at which screening matters but the incidence is not given.
func (in inputs) gaps() []string {
	const youngest, oldest = 30, 75
	var warnings []string
	if first := in.incidence[0].from; first > youngest {
		warnings = append(warnings, fmt.Sprintf("there is no incidence below age %g: it is taken to rise from 0 at %d", first, firstOnset))
	}
	if until := in.incidence[len(in.incidence)-1].until; until < oldest {
		warnings = append(warnings, fmt.Sprintf("there is no incidence from age %g on: the last group's is carried forward", until))
	}
	return warnings
}
