package mattsson2000

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// populationParams say who is followed, and what befalls them unscreened.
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
		{Name: "incidence", Type: model.RateColumn, Meaning: "The rate, with its unit in the header; or the columns cases and person_years."},
	}}
}

type expectancyTable struct{ model.Table }

func (expectancyTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The age at death, or its group."},
		{Name: "life_expectancy", Type: model.NumberColumn, Range: "[0,150]", Synonyms: []string{"ex", "expectation_of_life", "years_left"}, Meaning: "The years of life left."},
	}}
}

// women is the size of the cohort, to which every count refers.
const women = 100_000

// A population is the unscreened cohort. Its slices are by year of age from
// ages.first; the capitals are the paper's symbols.
type population struct {
	ages span
	// incidence is R, mortality the all-cause risk Q, and expectancy YR.
	incidence, mortality, expectancy []float64
	// dying[i][t] is S(t) D(t): the share of women diagnosed in year i who die of
	// the cancer in year i+t. It stops at the end of follow-up.
	dying [][]float64
	// alive is L; deaths is BCM by age at death.
	alive, cases, deaths []float64
}

// standIns names the inputs that the user has left to the stand-in.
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

// population returns nil if the review holds any mistake.
func (p populationParams) population(r *review) (*population, error) {
	pop := &population{ages: span{p.StartAge, p.EndAge}}
	if p.checkAges(r); pop.ages.years() < 1 {
		return nil, nil
	}
	incidence, survival, err := p.tables()
	if err != nil {
		return nil, err
	}
	// The stand-in's ages are checked already, in words that say what it is.
	if p.Incidence != nil || len(r.Problems) == 0 {
		pop.incidence = readByAge("incidence", incidence, pop.ages, r)
	}
	if p.Survival != nil || len(r.Problems) == 0 {
		pop.dying = readSurvival(survival, pop.ages, r)
	}
	if pop.expectancy = expectancies(p.LifeTable, pop.ages); p.LifeExpectancy != nil {
		pop.expectancy = readByAge("life_expectancy", &p.LifeExpectancy.Table, pop.ages, r)
	}
	if pop.incidence != nil && slices.Max(pop.incidence) == 0 {
		r.Add("incidence", fmt.Sprintf("there is no incidence at %s", pop.ages), "check the file")
	}
	if len(r.Problems) > 0 {
		return nil, nil
	}
	for age := p.StartAge; age <= p.EndAge; age++ {
		pop.mortality = append(pop.mortality, -math.Expm1(-p.LifeTable.HazardAt(float64(age))))
	}
	if p.CompetingDeaths {
		pop.compete()
	}
	pop.follow()
	if ages := pop.ages.where(func(i int) bool { return pop.deaths[i] > pop.alive[i]*pop.mortality[i] }); ages != "" {
		r.warn("at %s more women die of breast cancer than the life table has dying of all causes; "+
			"check the incidence and the life table, and if the survival is net of other causes set competing_deaths: true", ages)
	}
	if p.Incidence != nil && p.LifeTable.Name == standInLifeTable && p.Survival == nil {
		r.warn("your incidence is combined with the stand-in's survival and life table, from around 1980; give `survival` and `life_table` too")
	}
	return pop, nil
}

func (p populationParams) checkAges(r *review) {
	if p.EndAge < p.StartAge {
		r.Add("end_age", fmt.Sprintf("follow-up ends at %d, before it starts at %d", p.EndAge, p.StartAge), "raise end_age, or lower start_age")
	}
	if p.Incidence == nil || p.Survival == nil {
		const fix = "keep to the ages 40 to 100, or give your own `incidence` and `survival` under `data`"
		if p.StartAge < standInFirstAge {
			r.Add("start_age", fmt.Sprintf("the built-in stand-in has nothing for %s", span{p.StartAge, standInFirstAge - 1}), fix)
		}
		if p.EndAge > standInLastAge {
			r.Add("end_age", fmt.Sprintf("the built-in stand-in has nothing for %s", span{standInLastAge + 1, p.EndAge}), fix)
		}
	}
	if first := p.LifeTable.FirstAge; first > p.StartAge {
		r.Add("life_table", fmt.Sprintf("the life table has nothing for %s", span{p.StartAge, first - 1}), "add those ages, or raise start_age")
	}
	if p.CompetingDeaths && p.Survival == nil {
		r.Add("competing_deaths", "the stand-in's survival allows for other causes of death already", "remove this, or give your own `survival`")
	}
}

func (p populationParams) tables() (incidence, survival *model.Table, err error) {
	incidence, survival = new(model.Table), new(model.Table)
	if p.Incidence != nil {
		incidence = &p.Incidence.Table
	} else if *incidence, err = readStandIn(standInIncidence); err != nil {
		return nil, nil, err
	}
	if p.Survival != nil {
		survival = &p.Survival.Table
	} else {
		*survival, err = readStandIn(standInSurvival)
	}
	return incidence, survival, err
}

// readByAge spreads the column that has its table's name over single years of age.
func readByAge(name string, t *model.Table, ages span, r *review) []float64 {
	column := t.Column("age")
	var values []float64
	for _, row := range groupOfEachAge(name, column.Numbers, column.Until, ages, r) {
		values = append(values, t.Column(name).Numbers[row])
	}
	return values
}

// groupOfEachAge returns, for each year of follow-up, the index of its group
// among some that rise and leave no gap. The last group continues.
func groupOfEachAge(table string, from, until []float64, ages span, r *review) []int {
	if first := int(math.Ceil(from[0])); first > ages.first {
		r.Add(table, fmt.Sprintf("the table has nothing for %s", span{ages.first, first - 1}), "add those ages, or raise start_age")
		return nil
	}
	last := len(from) - 1
	switch end := math.Ceil(until[last]); {
	case end <= float64(ages.first):
		r.Add(table, fmt.Sprintf("the table has nothing for %s", ages), "add those ages")
		return nil
	case end <= float64(ages.last):
		r.warn("the %s table has nothing for %s, so its last age group is continued; if that is meant, write the group as %g+",
			table, span{int(end), ages.last}, from[last])
	}
	var groups []int
	for age, group := ages.first, 0; age <= ages.last; age++ {
		for group < last && from[group+1] <= float64(age) {
			group++
		}
		groups = append(groups, group)
	}
	return groups
}

// closingAge ends a life table that stops sooner: whoever reaches it dies that year.
const closingAge = 110

// expectancies returns the years of life left at each exact age, with deaths in
// the middle of their year: e(a) = q/2 + (1 - q)(1 + e(a+1)).
func expectancies(t model.LifeTable, ages span) []float64 {
	all := make([]float64, max(closingAge, t.FirstAge+len(t.Hazard))+1)
	all[len(all)-1] = 0.5
	for age := len(all) - 2; age >= ages.first; age-- {
		surviving := math.Exp(-t.HazardAt(float64(age)))
		all[age] = (1-surviving)/2 + surviving*(1+all[age+1])
	}
	return all[ages.first : ages.last+1]
}

// compete keeps, of each year's cancer deaths, those of women who have escaped
// other causes until that year begins.
func (p *population) compete() {
	for i, net := range p.dying {
		p.dying[i] = make([]float64, len(net))
		alive := 1.0
		for t, share := range net {
			p.dying[i][t] = alive * share
			alive *= 1 - p.mortality[i+t]
		}
	}
}
