package bansal2020

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// The host checks a by_state against a model's states, which an analysis and
// the natural history itself do not have. So the stages are checked here.

// otherStages is the key that serves the stages that a lookup does not name.
const otherStages = "default"

var respell = strings.NewReplacer(" ", "_", "-", "_", "insitu", "in_situ", "dcis", "in_situ", "localized", "local", "localised", "local")

// stageValues returns the value that a lookup by state has for each stage, or
// nil. The names may be in any case or spacing, as a file has them.
func stageValues(path string, l model.Lookup, problems *model.Problems) (values [stages]*model.Lookup) {
	for i, name := range l.Names {
		switch stage := slices.Index(stageNames, respell.Replace(strings.ToLower(name))); {
		case stage >= 0 && values[stage] != nil:
			problems.Add(path, "the stage "+stageNames[stage]+" is given twice", "remove one")
		case stage >= 0:
			values[stage] = &l.Values[i]
		case name != otherStages:
			problems.Add(path, fmt.Sprintf("unknown stage %q", name), sdk.Choose(name, stageNames))
		}
	}
	if others := slices.Index(l.Names, otherStages); others >= 0 {
		for stage, value := range values {
			if value == nil {
				values[stage] = &l.Values[others]
			}
		}
	}
	return values
}

// readStages returns some values with those that a lookup names replaced. One number replaces all.
func readStages(path string, l *model.Lookup, values byStage, problems *model.Problems) byStage {
	if l == nil {
		return values
	}
	if l.By == "" {
		return byStage{l.Value, l.Value, l.Value, l.Value}
	}
	for stage, value := range stageValues(path, *l, problems) {
		if value != nil {
			values[stage] = value.Value
		}
	}
	return values
}

// everyStage returns a lookup in which each by_state has the four stages under their own names.
func everyStage(path string, l model.Lookup, problems *model.Problems) model.Lookup {
	values := slices.Clone(l.Values)
	if l.By == model.ByState {
		before := len(*problems)
		named := stageValues(path, l, problems)
		if stage := slices.Index(named[:], nil); stage >= 0 {
			if len(*problems) == before {
				problems.Add(path, "there is no value for the stage "+stageNames[stage], "add it, or a `default` for all the others")
			}
			return model.Lookup{}
		}
		l.Names, values = stageNames, nil
		for _, value := range named {
			values = append(values, *value)
		}
	}
	for i := range values {
		values[i] = everyStage(path, values[i], problems)
	}
	l.Values = values
	return l
}

// atStages reads a lookup for each stage at one age.
func atStages(l model.Lookup, age int) (values byStage) {
	for stage, name := range stageNames {
		values[stage] = l.At(model.Point{Age: float64(age), State: name})
	}
	return values
}

func (s byStage) sum() float64 { return s[inSitu] + s[local] + s[regional] + s[distant] }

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

// inverse turns dwell times into progression rates, and back.
func (s byStage) inverse() byStage {
	for stage := range s {
		s[stage] = 1 / s[stage]
	}
	return s
}
