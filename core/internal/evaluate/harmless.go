package evaluate

import (
	"context"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// FatalOnlyIfFound returns the states from which a cancer cannot surface, but in which
// a diagnosis can kill. Only the diagnosis clock has any.
func (m *Model) FatalOnlyIfFound(ctx context.Context) ([]string, error) {
	disease := m.Setting.Disease
	if disease.Survival == nil || disease.Survival.Clock != model.DiagnosisClock || len(m.Strategies) < 2 {
		return nil, nil
	}
	harmless := harmlessByRates(disease)
	if !m.HasRates() {
		var err error
		harmless, err = m.harmlessInSample(ctx)
		if err != nil {
			return nil, err
		}
	}

	prognoses := engine.NewPrognoses(disease, m.Treatments)
	staging := engine.NewStaging(disease)
	canKill := func(stage engine.StageShare) bool { return prognoses.CanKill(stage.Stage, ledger.Screen) }
	var states []string
	for i, state := range disease.States {
		if harmless[i] && slices.ContainsFunc(staging[i][ledger.Screen], canKill) {
			states = append(states, state)
		}
	}
	return states, nil
}

func isEverPositive(rate model.Lookup) bool {
	return rate.Value > 0 || slices.ContainsFunc(rate.Values, isEverPositive)
}

// harmlessByRates says of each state whether women enter it, and no transitions lead
// from it to a clinical diagnosis or to death.
func harmlessByRates(disease model.Disease) []bool {
	entered := map[string]bool{model.Healthy: true}
	surfaces := map[string]bool{model.Clinical: true, model.Death: true}
	for range disease.States {
		for _, t := range disease.Transitions {
			if !isEverPositive(t.Rate) || t.To == model.Healthy {
				continue
			}
			entered[t.To] = entered[t.To] || entered[t.From]
			surfaces[t.From] = surfaces[t.From] || surfaces[t.To]
		}
	}
	harmless := make([]bool, len(disease.States))
	for i, state := range disease.States {
		harmless[i] = entered[state] && !surfaces[state]
	}
	return harmless
}

// harmlessInSample says the same from a sample of courses. A state that few of them
// enter is not judged.
func (m *Model) harmlessInSample(ctx context.Context) ([]bool, error) {
	const women, enoughCourses = 50_000, 30
	courses, err := m.History.Courses(ctx, model.Batch{Count: women})
	if err != nil {
		return nil, err
	}
	entries := make([]int, len(m.Setting.Disease.States))
	surfaces := make([]bool, len(entries))
	steps := courses.State
	for i, ending := range courses.Ending {
		for _, state := range steps[:courses.Steps[i]] {
			entries[state]++
			surfaces[state] = surfaces[state] || ending == model.EndsInDiagnosis || ending == model.EndsInDeath
		}
		steps = steps[courses.Steps[i]:]
	}

	harmless := make([]bool, len(entries))
	for i := range harmless {
		harmless[i] = entries[i] >= enoughCourses && !surfaces[i]
	}
	return harmless, nil
}

// FindsTooSmall returns a test that often finds a cancer in the state that the model says is too small
// for that, with the state. Both are empty if there is none.
func (m *Model) FindsTooSmall(ctx context.Context) (test, state string, err error) {
	const often = 0.1
	state = m.Setting.Disease.Tags[model.TooSmallToFind]
	i := slices.Index(m.Setting.Disease.States, state)
	if i < 0 {
		return "", "", nil
	}
	screening, err := m.getScreening(ctx)
	if err != nil {
		return "", "", err
	}
	for _, programme := range slices.Concat(screening.Programmes...) {
		for _, invitation := range programme.Invitations {
			if invitation.Branches[0].Results[1+i].Positive > often {
				return invitation.Test, state, nil
			}
		}
	}
	return "", "", nil
}
