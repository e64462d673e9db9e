package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// per is the number of women to which every count refers.
const per = 1000

// A Measurer turns one job's ledgers into measures. It can be stored, so that
// shards are merged without their manifest.
type Measurer struct {
	Layout *ledger.Layout
	// Strategies holds each strategy as JSON.
	Strategies [][]byte
	Frozen     []host.Frozen
	Tariff     *tariff
	// Where is the model's place in the manifest.
	Where diag.Mistake

	outcomes []*host.Module
	// special lists the measures of outcome modules other than the usual one, as
	// of the last call with curves.
	special []string
}

// thaw makes a stored measurer ready.
func (j *Measurer) thaw(h *host.Host) error {
	for _, frozen := range j.Frozen {
		outcome, err := h.Thaw(frozen)
		if err != nil {
			return err
		}
		j.outcomes = append(j.outcomes, outcome)
	}
	return nil
}

// Mistake returns a mistake that lies in the model as a whole.
func (j *Measurer) Mistake(problem, fix string) error {
	m := j.Where
	m.Problem, m.Fix = problem, fix
	return diag.List{m}
}

func (j *Measurer) nobody() error {
	return j.Mistake("nobody is undiagnosed at start_age, so there is no population", "lower the rates before that age, start earlier, or simulate more women")
}

// Measure turns the ledgers of some women, the unscreened one first, into the
// measures of each. A ledger beyond the job's strategies is measured as the last.
func (j *Measurer) Measure(ctx context.Context, ledgers []ledger.Ledger, women float64, curves bool) ([][]model.Measure, error) {
	screened := make([]host.Screened, len(ledgers))
	for i, l := range ledgers {
		if screened[i].Strategy = j.Strategies[min(i, len(j.Strategies)-1)]; i > 0 {
			screened[i].Ledger = l
		}
	}
	all := make([][]model.Measure, len(ledgers))
	for _, outcome := range j.outcomes {
		measures, err := outcome.Measures(ctx, j.Layout, ledgers[0], screened, per/women, curves)
		if err != nil {
			return nil, err
		}
		for i := range all {
			all[i] = append(all[i], measures[i]...)
			for _, m := range measures[i] {
				if curves && outcome.Plugin.Name != manifest.UsualOutcomes && !slices.Contains(j.special, m.Name) {
					j.special = append(j.special, m.Name)
				}
			}
		}
	}
	if j.Tariff != nil {
		unscreened := j.Tariff.bill(j.Layout, ledgers[0], per/women)
		for i, l := range ledgers {
			all[i] = append(all[i], j.Tariff.measures(j.Tariff.bill(j.Layout, l, per/women), unscreened)...)
		}
	}
	for _, measures := range all {
		seen := make(map[string]bool, len(measures))
		for _, m := range measures {
			if seen[m.Name] {
				return nil, j.Mistake(fmt.Sprintf("two of its modules give the measure %s", m.Name), "remove one of them from `outcomes`")
			}
			seen[m.Name] = true
		}
	}
	return all, nil
}
