package evaluate

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"sync"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// A Stratum is a model's women of one entry age. Its cost and outcome modules are opened for
// it alone, so no plugin needs to know of mixed ages.
type Stratum struct {
	model *Model
	index int
	engine.FollowUp
	// Share is its share of the risk group.
	Share float64
	// Cost is nil if the manifest gives none.
	Cost     *Module
	Outcomes []*Module

	measurer lazy[struct{}, *Measurer]
	// microsim is by seed, and courses has those of small populations.
	microsim lazy[uint64, *microsim.Engine]
	courses  lazy[model.Batch, *model.Courses]
	// kept has a base case's blocks, for the settings that would only repeat them.
	kept lazy[sampling, []Block]
	// grids holds a base case's idle grids, for the cohort engines of other settings.
	grids sync.Pool
}

// base returns the same stratum of the base case, which may be itself.
func (s *Stratum) base() *Stratum {
	if s.model.base == nil {
		return s
	}
	return s.model.base.Strata[s.index]
}

// WomenOf returns a group's part of so many women. Each group has numbers of its own,
// so that enlarging the population changes no woman.
func WomenOf(seed uint64, group int, share float64, size uint64) model.Batch {
	count := max(1, uint64(math.Round(float64(size)*share)))
	return model.Batch{Seed: seed, First: uint64(group) * plan.MaxWomen, Count: count}
}

// fewestWomen is the least that the microsimulation draws for one of several entry ages.
const fewestWomen = 100

// women returns the stratum's part of a risk group's women. It has numbers of its own, and
// the same women under every setting of the parameters.
func (s *Stratum) women(group model.Batch) model.Batch {
	if len(s.model.Strata) == 1 {
		return group
	}
	return model.Batch{
		Seed:  group.Seed,
		First: group.First + uint64(s.index)*plan.MaxGroups*plan.MaxWomen,
		Count: max(fewestWomen, uint64(math.Round(float64(group.Count)*s.base().Share))),
	}
}

// Task returns all that an engine needs.
func (s *Stratum) Task(ctx context.Context) (*engine.Task, error) {
	tasks, err := s.model.tasks(ctx)
	if err != nil {
		return nil, err
	}
	return tasks[s.index], nil
}

// Cohort returns a new cohort engine for the stratum.
func (s *Stratum) Cohort(ctx context.Context) (*cohort.Engine, error) {
	task, err := s.Task(ctx)
	if err != nil {
		return nil, err
	}
	return s.cohortOn(cohort.NewGrid(task.Timeline), task, cohort.NewChain(task.Disease))
}

func (s *Stratum) cohortOn(grid *cohort.Grid, task *engine.Task, chain *cohort.Chain) (*cohort.Engine, error) {
	e, err := grid.Engine(task, chain)
	if errors.Is(err, cohort.ErrNobody) {
		return nil, nobody(s.model.Plan.Place)
	}
	return e, err
}

func nobody(place plan.Place) error {
	return place.Refuse("nobody is undiagnosed at start_age or at some entry age, so there is no population",
		"lower the rates before that age, start earlier, or simulate more women")
}

// Measurer returns what turns the stratum's ledgers into measures. It asks the cost
// module its one question.
func (s *Stratum) Measurer(ctx context.Context) (*Measurer, error) {
	return s.measurer.get(once, func() (*Measurer, error) {
		task, err := s.Task(ctx)
		if err != nil {
			return nil, err
		}
		measurer := &Measurer{Layout: task.Layout, Where: s.model.Plan.Place}
		for _, outcome := range s.Outcomes {
			measurer.outcomes = append(measurer.outcomes, outcome.Module)
		}
		for _, programme := range task.Programmes {
			encoded, err := json.Marshal(programme.Schedule.Strategy())
			if err != nil {
				return nil, err
			}
			measurer.Strategies = append(measurer.Strategies, encoded)
		}
		measurer.Tariff, err = s.Cost.tariff(ctx, task)
		return measurer, err
	})
}
