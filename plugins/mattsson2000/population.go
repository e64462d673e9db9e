package mattsson2000

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// populationParams give the ages of follow-up, and incidence and mortality without screening.
type populationParams struct {
	StartAge        int              `json:"start_age" range:"[0,110]" default:"40" unit:"years" doc:"The age of the 100,000 women, none with breast cancer, at the start."`
	EndAge          int              `json:"end_age" range:"[0,110]" default:"100" unit:"years" doc:"The last year of age in which cancers and deaths are counted."`
	Incidence       *incidenceTable  `json:"incidence" doc:"The incidence of first breast cancers without screening. Left out, it is a stand-in for Stockholm."`
	Survival        *survivalTable   `json:"survival" doc:"Survival from breast cancer without screening. Left out, it is a stand-in for Stockholm."`
	LifeTable       model.LifeTable  `json:"life_table" default:"sweden-1980-1985" doc:"Mortality from all causes, breast cancer among them. The default is a stand-in for Stockholm."`
	LifeExpectancy  *expectancyTable `json:"life_expectancy" doc:"The years that a death at each age takes away. Left out, they come from the life table."`
	CompetingDeaths bool             `json:"competing_deaths" default:"false" doc:"Lets women die of other causes after diagnosis, as a table of net (cause-specific or relative) survival needs. The paper's formulas do not."`
}

type incidenceTable struct{ model.Table }

func (incidenceTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The age or age group, as 40, 40-44 or 85+."},
		{
			Name:    "incidence",
			Type:    model.RateColumn,
			Meaning: "The rate, with its unit in the header; or the columns cases and person_years.",
		},
	}}
}

type expectancyTable struct{ model.Table }

func (expectancyTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The age at death, or its group."},
		{
			Name:     "life_expectancy",
			Type:     model.NumberColumn,
			Range:    "[0,150]",
			Synonyms: []string{"ex", "expectation_of_life", "years_left"},
			Meaning:  "The years of life left.",
		},
	}}
}

func (p populationParams) followUp() ageSpan {
	return ageSpan{first: p.StartAge, last: p.EndAge}
}

// standIns names the inputs that the user has left to the stand-in. The default life
// table counts as one only beside another.
func (p populationParams) standIns() []string {
	var names []string
	if p.Incidence == nil {
		names = append(names, "incidence")
	}
	if p.Survival == nil {
		names = append(names, "survival")
	}
	if p.LifeTable.Name == standInLifeTable && names != nil {
		names = append(names, "life table")
	}
	return names
}

// population reads the tables and projects the cohort. It returns nil after a mistake.
func (p populationParams) population(d *diagnostics) *population {
	p.check(d)
	if p.followUp().years() < 1 {
		return nil
	}
	pop := p.readTables(d)
	if d.hasMistakes() {
		return nil
	}

	if p.CompetingDeaths {
		pop.applyCompetingDeaths()
	}
	pop.project()

	pop.warnOfExcessDeaths(d)
	if p.Incidence != nil && p.Survival == nil && p.LifeTable.Name == standInLifeTable {
		d.warn("your incidence is combined with the stand-in's survival and life table, from around 1980; " +
			"give `survival` and `life_table` too")
	}
	return pop
}

func (p populationParams) check(d *diagnostics) {
	if p.EndAge < p.StartAge {
		d.Add("end_age",
			fmt.Sprintf("follow-up ends at %d, before it starts at %d", p.EndAge, p.StartAge),
			"raise end_age, or lower start_age")
	}

	if p.Incidence == nil || p.Survival == nil {
		const fix = "keep to the ages 40 to 100, or give your own `incidence` and `survival` under `data`"
		if p.StartAge < standInFirstAge {
			missing := ageSpan{first: p.StartAge, last: standInFirstAge - 1}
			d.Add("start_age", fmt.Sprintf("the built-in stand-in has nothing for %s", missing), fix)
		}
		if p.EndAge > standInLastAge {
			missing := ageSpan{first: standInLastAge + 1, last: p.EndAge}
			d.Add("end_age", fmt.Sprintf("the built-in stand-in has nothing for %s", missing), fix)
		}
	}

	if p.LifeTable.FirstAge > p.StartAge {
		missing := ageSpan{first: p.StartAge, last: p.LifeTable.FirstAge - 1}
		d.Add("life_table",
			fmt.Sprintf("the life table has nothing for %s", missing),
			"add those ages, or raise start_age")
	}
	if p.CompetingDeaths && p.Survival == nil {
		d.Add("competing_deaths",
			"the stand-in's survival allows for other causes of death already",
			"remove this, or give your own `survival`")
	}
}

// readTables returns a population that is still to be projected. After a mistake it
// leaves the stand-in unread, so that ages outside it are not reported twice.
func (p populationParams) readTables(d *diagnostics) *population {
	followUp := p.followUp()
	pop := &population{followUp: followUp}

	if p.Incidence != nil {
		pop.incidence = readByAge("incidence", &p.Incidence.Table, followUp, d)
	} else if !d.hasMistakes() {
		pop.incidence = readByAge("incidence", parseStandIn(standInIncidence), followUp, d)
	}

	if p.Survival != nil {
		pop.fatality = p.Survival.fatality(followUp, d)
	} else if !d.hasMistakes() {
		standIn := survivalTable{Table: *parseStandIn(standInSurvival)}
		pop.fatality = standIn.fatality(followUp, d)
	}

	if p.LifeExpectancy != nil {
		pop.lifeExpectancy = readByAge("life_expectancy", &p.LifeExpectancy.Table, followUp, d)
	} else {
		pop.lifeExpectancy = lifeExpectancies(p.LifeTable, followUp)
	}
	for age := followUp.first; age <= followUp.last; age++ {
		pop.allCauseRisk = append(pop.allCauseRisk, -math.Expm1(-p.LifeTable.HazardAt(float64(age))))
	}

	if pop.incidence != nil && slices.Max(pop.incidence) == 0 {
		d.Add("incidence", fmt.Sprintf("there is no incidence at %s", followUp), "check the file")
	}
	return pop
}

// closingAge closes a life table that ends sooner: whoever reaches it dies that year.
const closingAge = 110

// lifeExpectancies returns the years of life left at each exact age of follow-up.
// With q the risk of death in a year, and deaths in its middle:
//
//	e(a) = q/2 + (1 - q) (1 + e(a+1))
func lifeExpectancies(t model.LifeTable, followUp ageSpan) []float64 {
	oldest := max(closingAge, t.FirstAge+len(t.Hazard))
	byAge := make([]float64, oldest+1)
	byAge[oldest] = 0.5
	for age := oldest - 1; age >= followUp.first; age-- {
		survival := math.Exp(-t.HazardAt(float64(age)))
		byAge[age] = (1-survival)/2 + survival*(1+byAge[age+1])
	}
	return byAge[followUp.first : followUp.last+1]
}

// applyCompetingDeaths turns net probabilities of cancer death into crude ones. It
// multiplies each by the life table's survival from diagnosis to the start of its year.
func (p *population) applyCompetingDeaths() {
	for i, net := range p.fatality {
		crude := make([]float64, len(net))
		alive := 1.0
		for t, share := range net {
			crude[t] = alive * share
			alive *= 1 - p.allCauseRisk[i+t]
		}
		p.fatality[i] = crude
	}
}

// warnOfExcessDeaths names the ages with more breast cancer deaths than deaths of all causes.
func (p *population) warnOfExcessDeaths(d *diagnostics) {
	var ages []int
	for i, deaths := range p.deaths {
		if deaths > p.alive[i]*p.allCauseRisk[i] {
			ages = append(ages, p.followUp.first+i)
		}
	}
	if ages != nil {
		d.warn("at %s more women die of breast cancer than the life table has dying of all causes; "+
			"check the incidence and the life table, and if the survival is net of other causes "+
			"set competing_deaths: true", formatAges(ages))
	}
}
