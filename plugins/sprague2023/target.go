package sprague2023

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

const shareColumn = "family_history_share"

type targetTable struct{ model.Table }

func (targetTable) Layout() model.Layout {
	columns := []model.ColumnSpec{
		{Name: age, Type: model.AgesColumn, Meaning: "The year of age, or an age group."},
		{Name: weightColumn, Type: model.NumberColumn, Range: "[0,1e15]", Synonyms: []string{"share", "proportion", "population", "women", "count"},
			Meaning: "The number or the share of women in the stratum."},
		{Name: shareColumn, Type: model.NumberColumn, Range: "[0,1]", Optional: true, Meaning: "In place of family_history: the share of the row's women who have one."},
	}
	for _, c := range riskFactorColumns() {
		if c.Gaps = false; c.Name == race || c.Name == familyHistory {
			columns = append(columns, c)
		}
	}
	return model.Layout{Columns: columns}
}

// A stratumKey is a year of age, with a race and a family history unless the target lacks them.
type stratumKey struct {
	age                 int
	race, familyHistory string
}

// strata is a target population, by age and perhaps race and family history.
type strata struct {
	byRace, byHistory bool
	// literal leaves out the division by the stratum's own weight, as the paper prints it.
	literal bool
	index   map[stratumKey]int
	names   []string
	weights []float64
}

// variables returns those that the strata need besides age. s may be nil.
func (s *strata) variables() (names []string) {
	if s != nil && s.byRace {
		names = append(names, race)
	}
	if s != nil && s.byHistory {
		names = append(names, familyHistory)
	}
	return names
}

// strata reads the target, if there is one. women, unless nil, must have its variables.
func (p summaryParams) strata(women frame) (*strata, error) {
	t := p.Target
	if t == nil {
		return nil, nil
	}
	ages, races, histories, shares := t.Column(age), t.Column(race), t.Column(familyHistory), t.Column(shareColumn)
	s := &strata{byRace: races != nil, byHistory: histories != nil || shares != nil, literal: p.Weighting == "printed", index: map[stratumKey]int{}}
	if histories != nil && shares != nil {
		return nil, model.Mistake("target", "there are both family_history and "+shareColumn, "remove one")
	}
	for _, name := range s.variables() {
		if women != nil && women.get(name) == nil {
			return nil, model.Mistake("target", "the target is by "+name+", which the screens lack", "add it to them, or sum the target over it")
		}
	}
	for row, weight := range t.Column(weightColumn).Numbers {
		var key stratumKey
		var ok bool
		if races != nil {
			key.race = races.Label(row)
		}
		switch {
		case shares != nil:
			with := weight * shares.Numbers[row]
			ok = s.add(stratumKey{race: key.race, familyHistory: "0"}, ages, row, weight-with) && s.add(stratumKey{race: key.race, familyHistory: "1"}, ages, row, with)
		case histories != nil:
			key.familyHistory = histories.Label(row)
			fallthrough
		default:
			ok = s.add(key, ages, row, weight)
		}
		if !ok {
			return nil, model.Problems{{Path: "target", Row: row + 1, Message: "an earlier row covers some of the same women", Fix: "add the two together, or pick one set of rows with `where` beside `file`"}}
		}
	}
	return s, nil
}

// add makes a stratum of a row's ages, and reports whether they were free.
func (s *strata) add(key stratumKey, ages *model.Column, row int, weight float64) bool {
	from, until := int(ages.Numbers[row]), int(min(ages.Until[row], model.MaxAge+1))
	for key.age = from; key.age < until; key.age++ {
		if _, taken := s.index[key]; taken {
			return false
		}
		s.index[key] = len(s.weights)
	}
	name := "age " + ageGroupName(from, until-1)
	if s.byRace {
		name += " " + key.race
	}
	if s.byHistory {
		name += " family_history=" + key.familyHistory
	}
	s.names, s.weights = append(s.names, name), append(s.weights, weight)
	return true
}

func ageGroupName(first, last int) string {
	switch last {
	case first:
		return fmt.Sprint(first)
	case model.MaxAge:
		return fmt.Sprintf("%d+", first)
	}
	return fmt.Sprintf("%d-%d", first, last)
}

// reweigh returns the women's weights in the target population. With w0 a
// woman's own weight, and W0 the sum of those in her stratum:
//
//	w = target share of the stratum * w0 / W0
//
// Sprague et al. (2023) print this without W0, which gives a stratum its share
// of the sample times its share of the target.
func (s *strata) reweigh(women *population, out *model.Findings) ([]float64, error) {
	label := func(use bool, name string, row int) string {
		if !use {
			return ""
		}
		v := women.get(name)
		return v.Levels[v.Codes[row]]
	}
	places, own := make([]int, women.rows()), make([]float64, len(s.weights))
	var all, outside float64
	for row, weight := range women.weights {
		place, inside := s.index[stratumKey{int(math.Floor(women.age(row))), label(s.byRace, race, row), label(s.byHistory, familyHistory, row)}]
		if all += weight; inside {
			places[row], own[place] = place, own[place]+weight
		} else {
			places[row], outside = -1, outside+weight
		}
	}
	weights := make([]float64, len(places))
	for row, place := range places {
		if place >= 0 && own[place] > 0 {
			if weights[row] = s.weights[place] * women.weights[row]; !s.literal {
				weights[row] /= own[place]
			}
		}
	}
	if slices.Max(weights) == 0 {
		return nil, model.Mistake("target", "none of the women is in a stratum that has weight", "check the target's ages and weights")
	}
	if outside > 0 {
		out.Warnings = append(out.Warnings, fmt.Sprintf("%.3g%% of the women are in no stratum of the target, and get no weight", 100*outside/all))
	}
	s.report(own, all, out)
	return weights, nil
}

// report lists the strata, and warns of those that have no women.
func (s *strata) report(own []float64, all float64, out *model.Findings) {
	var total, lost float64
	var empty []string
	for place, weight := range s.weights {
		if total += weight; own[place] == 0 && weight > 0 {
			empty, lost = append(empty, s.names[place]), lost+weight
		}
	}
	t := findings.NewTable("strata", "stratum", "target_share", "sample_share")
	for place, name := range s.names {
		t.Add(name, s.weights[place]/total, own[place]/all)
	}
	if out.Tables = append(out.Tables, t.Table); empty != nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf("%.3g%% of the target is in strata without women, and the others are scaled up: %s", 100*lost/total, findings.List(empty)))
	}
}
