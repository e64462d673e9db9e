package sprague2023

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

const historyShareColumn = "family_history_share"

// A targetTable is the population to which women are reweighted.
type targetTable struct{ model.Table }

func (targetTable) Layout() model.Layout {
	columns := []model.ColumnSpec{
		{Name: age, Type: model.AgesColumn, Meaning: "The year of age, or an age group."},
		{
			Name:     weightColumn,
			Type:     model.NumberColumn,
			Range:    "[0,1e15]",
			Synonyms: []string{"share", "proportion", "population", "women", "count"},
			Meaning:  "The number or the share of women in the stratum.",
		},
		{
			Name:     historyShareColumn,
			Type:     model.NumberColumn,
			Range:    "[0,1]",
			Optional: true,
			Meaning:  "In place of family_history: the share of the row's women who have one.",
		},
	}
	for _, c := range riskFactorColumns() {
		if c.Name == race || c.Name == familyHistory {
			c.Gaps = false
			columns = append(columns, c)
		}
	}
	return model.Layout{Columns: columns}
}

// A stratum is the women of some ages, and perhaps of one race and family history.
type stratum struct {
	fromAge, untilAge int
	// race and familyHistory are empty if the target lacks them.
	race, familyHistory string
	// weight is the stratum's number or share of women in the target.
	weight float64
}

func (s stratum) String() string {
	name := "age " + ageGroupName(s.fromAge, s.untilAge-1)
	if s.race != "" {
		name += " " + s.race
	}
	if s.familyHistory != "" {
		name += " family_history=" + s.familyHistory
	}
	return name
}

// strataOf returns a row's stratum, or its two if it has a share with a family history.
func (t *targetTable) strataOf(row int) []stratum {
	ages := t.Column(age)
	s := stratum{
		fromAge:  int(ages.Numbers[row]),
		untilAge: int(min(ages.Until[row], model.MaxAge+1)),
		weight:   t.Column(weightColumn).Numbers[row],
	}
	if c := t.Column(race); c != nil {
		s.race = c.Label(row)
	}
	if c := t.Column(familyHistory); c != nil {
		s.familyHistory = c.Label(row)
	}
	shares := t.Column(historyShareColumn)
	if shares == nil {
		return []stratum{s}
	}

	with := s
	with.familyHistory = "1"
	with.weight = s.weight * shares.Numbers[row]
	without := s
	without.familyHistory = "0"
	without.weight = s.weight - with.weight
	return []stratum{without, with}
}

// strata is a target population, for post-stratification.
type strata struct {
	list              []stratum
	byRace, byHistory bool
	// asPrinted leaves out the division by the stratum's weight in the sample, as the paper does.
	asPrinted bool
	// index finds a woman's stratum in list.
	index map[stratumKey]int
}

type stratumKey struct {
	age                 int
	race, familyHistory string
}

// variables returns those that the strata need besides age. s may be nil.
func (s *strata) variables() []string {
	if s == nil {
		return nil
	}
	var names []string
	if s.byRace {
		names = append(names, race)
	}
	if s.byHistory {
		names = append(names, familyHistory)
	}
	return names
}

// readStrata reads the target, or returns nil if there is none. screens, unless
// nil, must have its variables.
func (p summaryParams) readStrata(screens frame) (*strata, error) {
	t := p.Target
	if t == nil {
		return nil, nil
	}
	hasHistory := t.Column(familyHistory) != nil
	hasShare := t.Column(historyShareColumn) != nil
	if hasHistory && hasShare {
		return nil, model.Mistake("target", "there are both family_history and "+historyShareColumn, "remove one")
	}

	s := &strata{
		byRace:    t.Column(race) != nil,
		byHistory: hasHistory || hasShare,
		asPrinted: p.Weighting == "printed",
		index:     map[stratumKey]int{},
	}
	for _, name := range s.variables() {
		if screens != nil && screens.get(name) == nil {
			return nil, model.Mistake("target",
				"the target is by "+name+", which the screens lack",
				"add it to them, or sum the target over it")
		}
	}

	for row := range t.Rows() {
		for _, next := range t.strataOf(row) {
			if !s.add(next) {
				return nil, rowMistake("target", row,
					"an earlier row covers some of the same women",
					"add the two together, or pick one set of rows with `where` beside `file`")
			}
		}
	}
	return s, nil
}

// add adds a stratum. It reports false if that overlaps an earlier one.
func (s *strata) add(next stratum) bool {
	for age := next.fromAge; age < next.untilAge; age++ {
		key := stratumKey{age: age, race: next.race, familyHistory: next.familyHistory}
		if _, taken := s.index[key]; taken {
			return false
		}
		s.index[key] = len(s.list)
	}
	s.list = append(s.list, next)
	return true
}

// stratumOf returns the index of a woman's stratum, or -1 if she is in none.
func (s *strata) stratumOf(women *population, row int) int {
	label := func(name string) string {
		v := women.get(name)
		return v.Levels[v.Codes[row]]
	}
	key := stratumKey{age: int(math.Floor(women.age(row)))}
	if s.byRace {
		key.race = label(race)
	}
	if s.byHistory {
		key.familyHistory = label(familyHistory)
	}

	if i, ok := s.index[key]; ok {
		return i
	}
	return -1
}

// reweight returns the women's weights in the target population. With w0 a
// woman's own weight, and W0 the sum of those in her stratum:
//
//	w = target share of the stratum × w0 / W0
//
// Sprague et al. (2023) print this without W0, which gives a stratum its share
// of the sample times its share of the target.
func (s *strata) reweight(women *population, out *model.Findings) ([]float64, error) {
	stratumOf := make([]int, women.rows())
	sampleWeights := make([]float64, len(s.list))
	var sampleTotal, outside float64
	for row, weight := range women.weights {
		i := s.stratumOf(women, row)
		stratumOf[row] = i
		sampleTotal += weight
		if i >= 0 {
			sampleWeights[i] += weight
		} else {
			outside += weight
		}
	}

	weights := make([]float64, women.rows())
	for row, i := range stratumOf {
		if i < 0 || sampleWeights[i] == 0 {
			continue
		}
		weights[row] = s.list[i].weight * women.weights[row]
		if !s.asPrinted {
			weights[row] /= sampleWeights[i]
		}
	}
	if slices.Max(weights) == 0 {
		return nil, model.Mistake("target",
			"none of the women is in a stratum that has weight",
			"check the target's ages and weights")
	}

	if outside > 0 {
		out.Warnings = append(out.Warnings,
			fmt.Sprintf("%.3g%% of the women are in no stratum of the target, and get no weight", 100*outside/sampleTotal))
	}
	s.report(sampleWeights, sampleTotal, out)
	return weights, nil
}

// report lists the strata, and warns of those that have no women.
func (s *strata) report(sampleWeights []float64, sampleTotal float64, out *model.Findings) {
	var targetTotal, emptyWeight float64
	var empty []string
	for i, stratum := range s.list {
		targetTotal += stratum.weight
		if sampleWeights[i] == 0 && stratum.weight > 0 {
			empty = append(empty, stratum.String())
			emptyWeight += stratum.weight
		}
	}
	if empty != nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf(
			"%.3g%% of the target is in strata without women, and the others are scaled up: %s",
			100*emptyWeight/targetTotal, findings.List(empty)))
	}

	b := model.NewTableBuilder("strata", "stratum", "target_share", "sample_share")
	for i, stratum := range s.list {
		b.AddRow(stratum.String(), stratum.weight/targetTotal, sampleWeights[i]/sampleTotal)
	}
	out.Tables = append(out.Tables, b.Table())
}
