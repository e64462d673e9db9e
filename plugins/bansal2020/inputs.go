package bansal2020

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// diseaseParams are the parameters that define the disease.
type diseaseParams struct {
	Country     string          `json:"country,omitempty" choices:"peru,us" doc:"Takes the incidence and stage shares from Table S3, and the prices from Table S7. Another country gives its own instead."`
	Incidence   *incidenceTable `json:"incidence" doc:"Incidence without screening, all stages together, by age group."`
	StageShares *model.Lookup   `json:"stage_shares" by:"state" range:"[0,1]" doc:"The shares of diagnoses without screening that are in_situ, local, regional and distant."`
	SharesByAge *sharesTable    `json:"stage_shares_by_age" doc:"In place of stage_shares, the shares in each age group. The first and last groups extend outwards."`
	InSituCase  string          `json:"in_situ_case,omitempty" choices:"base,1,2,3,4,5" doc:"A case of Table S14: how long in-situ disease lasts, how many cancers skip it, and how well mammography finds it. Left out, it is base."`
	Progression *model.Lookup   `json:"progression" by:"state" range:"[0.001,100]" unit:"per year" doc:"Replaces the rates to the next stage (from distant, to death) of the stages that it names. Table S3 has 0.19, 0.33, 0.43 and 0.5."`
}

type lifeTableParam struct {
	LifeTable model.LifeTable `json:"life_table" doc:"Women's mortality from other causes, from birth: a built-in name, as peru-2010-2015 or us-2010-2015, or {file: PATH}."`
}

func (p lifeTableParam) checkLifeTable() error {
	const fix = "give a table that starts at age 0 and in which women live to be screened"
	if p.LifeTable.FirstAge > 0 {
		return model.Mistake("life_table",
			fmt.Sprintf("the table starts at age %d, but results are per 1000 women born", p.LifeTable.FirstAge),
			fix)
	}
	if p.LifeTable.Surviving(0, 40) < 0.01 {
		return model.Mistake("life_table", "fewer than 1% of women reach the age of 40", fix)
	}
	return nil
}

// joinProblems joins the mistakes that several checks found, so that the user
// sees them all at once. Any other kind of error is returned alone.
func joinProblems(errs ...error) error {
	var all model.Problems
	for _, err := range errs {
		if err == nil {
			continue
		}
		problems, ok := errors.AsType[model.Problems](err)
		if !ok {
			return err
		}
		all = append(all, problems...)
	}
	return all.Err()
}

// inputs are what a calibration starts from.
type inputs struct {
	incidence []ageGroup
	// shares are the stage shares of all ages together.
	shares byStage
	// sharesByAge has the shares in each year of age. It is nil unless they vary.
	sharesByAge []byStage
	// progression is per year.
	progression byStage
	// startLocal is the share of onsets that skip in-situ disease.
	startLocal float64

	country    string
	inSituCase string
	lifeTable  model.LifeTable
}

// inputs starts from the country's published figures, and replaces those that the user gives.
func (p diseaseParams) inputs(lifeTable model.LifeTable) (inputs, error) {
	var problems model.Problems
	hasShares := p.StageShares != nil || p.SharesByAge != nil
	if p.Country == "" && (p.Incidence == nil || !hasShares) {
		problems.Add("country",
			"the model needs a country, or else both incidence and stage_shares",
			"add country: us or country: peru, or your country's own figures")
	}

	published := countries[p.Country]
	in := inputs{
		incidence:  published.incidence,
		shares:     published.shares,
		country:    p.Country,
		inSituCase: cmp.Or(p.InSituCase, baseCase),
		lifeTable:  lifeTable,
	}
	if p.Incidence != nil {
		in.incidence = p.Incidence.ageGroups(&problems)
	}

	switch {
	case p.StageShares != nil && p.SharesByAge != nil:
		problems.Add("stage_shares", "the shares are also given as stage_shares_by_age", "remove one")
	case p.StageShares != nil:
		in.shares = readShares(p.StageShares, &problems)
	case p.SharesByAge != nil:
		in.sharesByAge = p.SharesByAge.byAge(&problems)
		if len(problems) == 0 {
			in.shares = in.pooledShares()
		}
	}

	in.progression, in.startLocal = caseProgression(in.inSituCase)
	in.progression = overrideStages("progression", p.Progression, in.progression, &problems)
	return in, problems.Err()
}

var ageColumn = model.ColumnSpec{
	Name:    "age",
	Type:    model.AgesColumn,
	Key:     true,
	Meaning: "The age or age group, as 40, 40-44 or 85+.",
}

// rowAt returns the row that holds an age, in a table by age. The first and last rows extend outwards.
func rowAt(t *model.Table, age int) int {
	next, _ := slices.BinarySearch(t.Column("age").Numbers, float64(age)+0.5)
	return max(0, next-1)
}

// addsUpToOne lets stage shares miss 1 by rounding in their third decimal.
func addsUpToOne(shares byStage) bool {
	return math.Abs(shares.sum()-1) <= 0.002+1e-12
}

const sharesFix = "give all four stages, as shares of the cancers whose stage is known"

// readShares returns stage shares that serve all ages.
func readShares(l *model.Lookup, problems *model.Problems) byStage {
	problemsBefore := len(*problems)
	shares := overrideStages("stage_shares", l, byStage{}, problems)
	if len(*problems) == problemsBefore && !addsUpToOne(shares) {
		problems.Add("stage_shares",
			fmt.Sprintf("the shares, which serve all ages, add up to %.6g, not 1", shares.sum()),
			sharesFix)
	}
	return shares.normalised()
}

type sharesTable struct{ model.Table }

func (sharesTable) Layout() model.Layout {
	synonyms := [numStages][]string{
		inSitu:  {"dcis", "cis"},
		local:   {"localised", "localized"},
		distant: {"metastatic"},
	}
	columns := []model.ColumnSpec{ageColumn}
	for stage, name := range stageNames {
		columns = append(columns, model.ColumnSpec{
			Name:     name,
			Type:     model.NumberColumn,
			Range:    "[0,1]",
			Synonyms: synonyms[stage],
			Meaning:  "The share of the group's diagnoses in this stage.",
		})
	}
	return model.Layout{Columns: columns}
}

// byAge returns the stage shares in each year of age.
func (t *sharesTable) byAge(problems *model.Problems) []byStage {
	ages := t.Column("age")
	rows := make([]byStage, t.Rows())
	for row := range rows {
		for stage, name := range stageNames {
			rows[row][stage] = t.Column(name).Numbers[row]
		}
		if !addsUpToOne(rows[row]) {
			group := ageGroup{from: ages.Numbers[row], until: ages.Until[row]}
			problems.AddRow("stage_shares_by_age", row,
				fmt.Sprintf("the shares at ages %s add up to %.6g, not 1", group.label(), rows[row].sum()),
				sharesFix)
		}
	}

	shares := make([]byStage, endAge)
	for age := range shares {
		shares[age] = rows[rowAt(&t.Table, age)].normalised()
	}
	return shares
}

func (in inputs) sharesAt(age int) byStage {
	if in.sharesByAge == nil {
		return in.shares
	}
	return in.sharesByAge[age]
}

// pooledShares averages the shares over the ages, weighted by a birth cohort's diagnoses.
func (in inputs) pooledShares() byStage {
	var diagnoses byStage
	alive := 1.0
	for age, incidence := range in.yearlyIncidence() {
		diagnoses = diagnoses.plus(in.sharesAt(age).times(alive * incidence))
		alive *= otherCauseSurvival(in.lifeTable, age)
	}
	if diagnoses.sum() == 0 {
		return in.sharesAt(firstOnsetAge)
	}
	return diagnoses.normalised()
}

// otherCauseSurvival returns the probability of not dying of other causes in one year of age.
func otherCauseSurvival(t model.LifeTable, age int) float64 {
	return math.Exp(-t.HazardAt(float64(age)))
}
