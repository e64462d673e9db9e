// Package optimize searches irregular screening schedules, in one model or across several.
// Across models it minimises the worst-case regret. It has two methods.
//
// If every model has rates and everyone attends, the undiagnosed women are a vector on which
// ageing and screening act linearly, and each additive measure is a sum of linear functions
// of it (linear.go). The search is then dynamic programming over the candidate ages, by label
// setting: it keeps only the partial schedules that no other dominates, which proves its
// answer best (proof.go, search.go).
//
// Otherwise it evaluates a few hundred schedules, fits a response surface to them (surface.go),
// and climbs that (climb.go). It then evaluates its finds on fresh women (heuristic.go).
package optimize

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Subject is the study that is searched.
type Subject struct {
	// Models is the base case, by model and risk group.
	Models [][]*evaluate.Model
	// Comparator names the strategy whose attendance and test the schedules get.
	Comparator string
	// Seed and Size give the women whose values are reported, in models without rates.
	Seed, Size uint64
	Workers    int
	Progress   model.Progress
}

// An Outcome is what a search found.
type Outcome struct {
	Request
	// Ages are the candidate ages.
	Ages      []float64
	Schedules []Schedule
	Warnings  []string
	// Unequal names the manifest's strategies that cannot be run on the schedules' terms.
	Unequal []string

	subject Subject
	models  []*searchedModel
	// names is beside Schedules.
	names []string
	// attendance is that of the schedules, by risk group.
	attendance []attendance
	// countsRounds says that the search must stop at MaxScreens.
	countsRounds bool
}

// A searchedModel is one model of the search.
type searchedModel struct {
	name string
	// base is by risk group.
	base []*evaluate.Model
	// unscreened is the objective without screening.
	unscreened float64

	// These serve a proof. Criteria has the objective first, then the limits. Own is the search for
	// this model's own best schedules.
	groups   []*linearModel
	criteria []criterion
	own      *search
}

func (m *searchedModel) isExact() bool {
	return !slices.ContainsFunc(m.base, func(group *evaluate.Model) bool { return !group.HasRates() })
}

// A Schedule is the answer for one number of screens.
type Schedule struct {
	Ages []float64
	// Tests is beside Ages.
	Tests  []string
	Proved bool
	// In is by model.
	In []Standing
}

// A Standing is how a schedule does in one model, beside that model's own best.
type Standing struct {
	Model string
	Value float64
	// Regular is the value of the best evenly spaced schedule with as many screens; NaN if there is none.
	Regular float64

	Best, BestRegular float64
	BestAges          []float64
	BestTests         []string
	BestProved        bool
}

// Search finds the schedules.
func Search(ctx context.Context, subject Subject, r Request) (*Outcome, error) {
	o := &Outcome{Request: r, subject: subject}
	if results.IsHarm(r.Effect) {
		o.Warnings = append(o.Warnings, results.Harmful(r.Effect))
	}
	if err := o.prepare(ctx); err != nil {
		return nil, err
	}
	if err := o.find(ctx); err != nil {
		return nil, err
	}

	if o.Schedules == nil {
		return nil, diag.New("no schedule within the limits was found", "raise the limits, which are per 1000 women, or ask for fewer screens")
	}
	o.names = o.chooseNames()
	if o.Screens == nil && o.mostScreens() < len(o.Ages) {
		o.Warnings = append(o.Warnings, fmt.Sprintf("the search stops at %d screens; a schedule with more may be better", MaxScreens))
	}
	var impossible []string
	for _, n := range o.Screens {
		if !slices.ContainsFunc(o.Schedules, func(s Schedule) bool { return len(s.Ages) == n }) {
			impossible = append(impossible, fmt.Sprint(n))
		}
	}
	if impossible != nil {
		o.Warnings = append(o.Warnings, "no schedule within the limits was found with "+diag.Some(impossible)+" screens")
	}
	return o, nil
}

// find uses the method that can prove its answer, if that applies.
func (o *Outcome) find(ctx context.Context) error {
	if o.isProvable() {
		o.countsRounds = slices.ContainsFunc(o.models, func(m *searchedModel) bool {
			memory := m.base[0].Tests[o.Tests[0]].Memory
			return memory == nil || memory.Rounds > MaxScreens
		})
		if err := o.prove(ctx); !errors.Is(err, errNotAdditive) {
			return err
		}
		o.Schedules = nil
	}
	o.countsRounds = true
	return newHeuristic(o).run(ctx)
}

func (o *Outcome) mostScreens() int {
	if o.Screens != nil {
		return slices.Max(o.Screens)
	}
	if o.countsRounds {
		return min(len(o.Ages), MaxScreens)
	}
	return len(o.Ages)
}
