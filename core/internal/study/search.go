package study

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
)

// A Search finds strategies for a study to run beside the manifest's own. Such a study
// is of the base case alone, and is exact in each model that has rates.
type Search struct {
	// Request says what is searched for, to tell one search's saved work from another's.
	Request string
	// Find gets the base case, by model and risk group.
	Find func(ctx context.Context, models [][]*evaluate.Model) (*Found, error)
}

// Found is the outcome of a search.
type Found struct {
	// Strategies returns those to add in a risk group.
	Strategies func(group int) []plan.Strategy
	// LeftOut names the manifest's strategies that are not to be run.
	LeftOut []string
	// File has them as `sojourn run --strategies` takes them.
	File     string
	Warnings []string
}

// search adds what the study's search finds, if it has one, to the base case.
func (s *Study) search(ctx context.Context) error {
	if s.options.Search == nil {
		return nil
	}
	found, err := s.options.Search.Find(ctx, s.models)
	if err != nil {
		return err
	}
	s.warn(found.Warnings...)

	recorded := s.flags()
	recorded.Strategies = found.File
	isLeftOut := func(strategy plan.Strategy) bool { return slices.Contains(found.LeftOut, strategy.Name) }
	lacksRates := func(m *evaluate.Model) bool { return !m.HasRates() }
	if !slices.ContainsFunc(slices.Concat(s.models...), lacksRates) {
		recorded.Engine = plan.Cohort
	}
	for _, groups := range s.models {
		for g, m := range groups {
			strategies := slices.Concat(m.Strategies, found.Strategies(g))
			groups[g] = m.WithStrategies(slices.DeleteFunc(strategies, isLeftOut))
			if !slices.ContainsFunc(groups, lacksRates) {
				m.Plan.Engine = plan.Cohort
			}
		}
	}
	s.identity.Design = vary.Design{}
	s.identity.Flags, err = json.Marshal(recorded)
	return err
}
