package evaluate

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
)

// per is the number of women to which every count refers.
const per = 1000

// A Measurer turns one stratum's ledgers into measures. A shard stores it as JSON, so
// that shards can be merged without their manifest.
type Measurer struct {
	Layout *ledger.Layout
	// Strategies holds each strategy as JSON.
	Strategies [][]byte
	// Frozen holds the outcome modules, once Freeze has been called.
	Frozen []host.Frozen
	// Tariff is nil without a cost module.
	Tariff *Tariff
	// Where is the model's place in the manifest.
	Where plan.Place

	outcomes []*host.Module

	mu      sync.Mutex
	special []string
}

// Freeze makes the measurer ready to be stored.
func (m *Measurer) Freeze() error {
	m.Frozen = nil
	for _, outcome := range m.outcomes {
		frozen, err := outcome.Freeze()
		if err != nil {
			return err
		}
		m.Frozen = append(m.Frozen, frozen)
	}
	return nil
}

// Thaw makes a stored measurer ready for use.
func (m *Measurer) Thaw(h *host.Host) error {
	m.outcomes = nil
	for _, frozen := range m.Frozen {
		outcome, err := h.Thaw(frozen)
		if err != nil {
			return err
		}
		m.outcomes = append(m.outcomes, outcome)
	}
	return nil
}

// Special lists the measures that outcome modules other than the usual one have given
// together with their curves.
func (m *Measurer) Special() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.special)
}

func (m *Measurer) noteSpecial(measures [][]model.Measure) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, measure := range slices.Concat(measures...) {
		if !slices.Contains(m.special, measure.Name) {
			m.special = append(m.special, measure.Name)
		}
	}
}

// Measure turns the ledgers of some women, the unscreened one first, into the measures
// of each. A ledger beyond the model's strategies is measured as the last of them.
func (m *Measurer) Measure(ctx context.Context, ledgers []ledger.Ledger, women float64, curves bool) ([][]model.Measure, error) {
	outcomes, err := m.askOutcomes(ctx, ledgers, women, curves)
	if err != nil {
		return nil, err
	}
	return m.withCosts(outcomes, ledgers, women)
}

func (m *Measurer) askOutcomes(ctx context.Context, ledgers []ledger.Ledger, women float64, curves bool) ([][]model.Measure, error) {
	return m.askAbout(ctx, ledgers, nil, women, curves)
}

// byYearOfAge returns ledgers as modules see them, perhaps with only some periods.
func (m *Measurer) byYearOfAge(ledgers []ledger.Ledger, wanted func(ledger.Period) bool) []ledger.Ledger {
	folded := make([]ledger.Ledger, len(ledgers))
	for i, l := range ledgers {
		folded[i] = m.Layout.Fold(l, wanted)
	}
	return folded
}

func (m *Measurer) askAbout(ctx context.Context, ledgers []ledger.Ledger, wanted func(ledger.Period) bool, women float64, curves bool) ([][]model.Measure, error) {
	ledgers = m.byYearOfAge(ledgers, wanted)
	question := host.Ledgers{Layout: m.Layout.ByYearOfAge(), Unscreened: ledgers[0], Scale: per / women, Curves: curves}
	for i, l := range ledgers {
		screened := host.Screened{Strategy: m.Strategies[min(i, len(m.Strategies)-1)]}
		if i > 0 {
			screened.Ledger = l
		}
		question.Strategies = append(question.Strategies, screened)
	}

	all := make([][]model.Measure, len(ledgers))
	for _, outcome := range m.outcomes {
		measures, err := outcome.Measures(ctx, question)
		if err != nil {
			return nil, err
		}
		for i := range all {
			all[i] = append(all[i], measures[i]...)
		}
		if curves && outcome.Plugin.Name != plan.UsualOutcomes {
			m.noteSpecial(measures)
		}
	}
	return all, nil
}

// withCosts returns the outcome modules' measures and the costs. No name may be in it twice.
func (m *Measurer) withCosts(outcomes [][]model.Measure, ledgers []ledger.Ledger, women float64) ([][]model.Measure, error) {
	all := slices.Clone(outcomes)
	if m.Tariff != nil {
		for i, costs := range m.Tariff.measures(m.Layout.ByYearOfAge(), m.byYearOfAge(ledgers, nil), per/women) {
			all[i] = slices.Concat(all[i], costs)
		}
	}

	seen := map[string]bool{}
	for _, measures := range all {
		clear(seen)
		for _, measure := range measures {
			if seen[measure.Name] {
				return nil, m.Where.Refuse(fmt.Sprintf("two of its modules give the measure %s", measure.Name),
					"remove one of them from `outcomes`")
			}
			seen[measure.Name] = true
		}
	}
	return all, nil
}
