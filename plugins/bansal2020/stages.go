package bansal2020

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// The stages, as indexes.
const (
	inSitu = iota
	local
	regional
	distant
	numStages
)

var stageNames = []string{"in_situ", "local", "regional", "distant"}

// byStage is one number for each stage.
type byStage [numStages]float64

// allStages returns the same number for every stage.
func allStages(value float64) byStage {
	return byStage{value, value, value, value}
}

func (s byStage) sum() float64 {
	return s[inSitu] + s[local] + s[regional] + s[distant]
}

func (s byStage) times(factor float64) byStage {
	for stage := range s {
		s[stage] *= factor
	}
	return s
}

func (s byStage) plus(other byStage) byStage {
	for stage := range s {
		s[stage] += other[stage]
	}
	return s
}

// normalised scales the numbers so that they add up to 1.
func (s byStage) normalised() byStage {
	return s.times(1 / s.sum())
}

// inverse turns mean dwell times into progression rates, and back.
func (s byStage) inverse() byStage {
	for stage := range s {
		s[stage] = 1 / s[stage]
	}
	return s
}

func (s byStage) lookup() model.Lookup {
	return model.ForStates(stageNames, s[:])
}

// atStages reads a lookup for each stage at one age.
func atStages(l model.Lookup, age int) byStage {
	var values byStage
	for stage, name := range stageNames {
		values[stage] = l.At(model.Point{Age: float64(age), State: name})
	}
	return values
}

// defaultKey is the key that serves the stages that a lookup does not name.
const defaultKey = "default"

// stageSpellings turns the names that registries use into the model's.
var stageSpellings = strings.NewReplacer(
	" ", "_",
	"-", "_",
	"insitu", "in_situ",
	"dcis", "in_situ",
	"localized", "local",
	"localised", "local",
)

// stageValues returns the value that a lookup by state has for each stage, or
// nil where it has none. The names may be in any case or spacing.
//
// The host checks a by_state against a model's states. An analysis has no model,
// and the natural history defines its own states, so their names are checked here.
func stageValues(path string, l model.Lookup, problems *model.Problems) [numStages]*model.Lookup {
	var values [numStages]*model.Lookup
	for i, name := range l.Names {
		stage := slices.Index(stageNames, stageSpellings.Replace(strings.ToLower(name)))
		switch {
		case stage >= 0 && values[stage] != nil:
			problems.Add(path, "the stage "+stageNames[stage]+" is given twice", "remove one")
		case stage >= 0:
			values[stage] = &l.Values[i]
		case name != defaultKey:
			problems.Add(path, fmt.Sprintf("unknown stage %q", name), sdk.Choose(name, stageNames))
		}
	}

	if i := slices.Index(l.Names, defaultKey); i >= 0 {
		for stage, value := range values {
			if value == nil {
				values[stage] = &l.Values[i]
			}
		}
	}
	return values
}

// overrideStages returns the defaults, with those that a lookup names replaced.
// A single number replaces them all, and a nil lookup replaces none.
func overrideStages(path string, l *model.Lookup, defaults byStage, problems *model.Problems) byStage {
	if l == nil {
		return defaults
	}
	if l.By == "" {
		return allStages(l.Value)
	}

	values := defaults
	for stage, value := range stageValues(path, *l, problems) {
		if value != nil {
			values[stage] = value.Value
		}
	}
	return values
}

// requireAllStages checks that each by_state in a nested lookup covers the four
// stages. It returns a copy in which they have the model's names.
func requireAllStages(path string, l model.Lookup, problems *model.Problems) model.Lookup {
	l.Values = slices.Clone(l.Values)
	if l.By == model.ByState {
		problemsBefore := len(*problems)
		named := stageValues(path, l, problems)
		if stage := slices.Index(named[:], nil); stage >= 0 {
			// A misspelt stage is reported once, not also as a missing one.
			if len(*problems) == problemsBefore {
				problems.Add(path,
					"there is no value for the stage "+stageNames[stage],
					"add it, or a `default` for all the others")
			}
			return model.Lookup{}
		}

		l.Names = stageNames
		l.Values = nil
		for _, value := range named {
			l.Values = append(l.Values, *value)
		}
	}

	for i, value := range l.Values {
		l.Values[i] = requireAllStages(path, value, problems)
	}
	return l
}
