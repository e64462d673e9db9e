package evidence

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/model"
)

// Measures returns, for each row, its ratio under its strategy and then under versus, if it has one. The
// ledgers are by task and arm, of some women. A row that the model cannot answer has none.
func (s *Stratum) Measures(tasks []*engine.Task, ledgers [][]ledger.Ledger, women float64) [][]model.Measure {
	r := reading{layout: tasks[0].Layout, ledgers: ledgers, states: tasks[0].Disease.StatesAtDiagnosis()}
	all := make([][]model.Measure, len(s.rows))
	for i := range s.rows {
		row := &s.rows[i]
		if row.Lacks(r.states, tasks[0].Prognoses != nil) != "" {
			continue
		}
		for side, strategy := range []string{row.Strategy, row.Versus} {
			if strategy == "" {
				continue
			}
			per := 1.0
			if row.Per != "" {
				per = r.total(s.tallies[i][2*side+1], row.PerStates) / women
			}
			all[i] = append(all[i], model.Ratio(strategy, "", r.total(s.tallies[i][2*side], row.States)/women, per))
		}
	}
	return all
}

// Predicted returns a row's answer and its standard error, given the estimates of its Measures.
// Both are NaN if there is no answer.
func Predicted(sides []estimate.Estimate) (value, se float64) {
	ok := false
	switch len(sides) {
	case 1:
		value, se, ok = sides[0].Resolve()
	case 2:
		value, se, ok = sides[0].Over(sides[1])
	}
	if !ok {
		return math.NaN(), math.NaN()
	}
	return value, se
}

// A reading takes terms from the ledgers of one stratum.
type reading struct {
	layout  *ledger.Layout
	ledgers [][]ledger.Ledger
	states  []string
}

// total adds up some terms, in some states or else in all.
func (r *reading) total(terms []term, states []string) float64 {
	var total, size float64
	for _, t := range terms {
		value := r.value(t, states)
		total += t.sign * value
		size += value
	}
	return max(0, estimate.Settled(total, size))
}

func (r *reading) value(t term, states []string) float64 {
	l := r.layout
	switch t.series {
	case Invitations:
		return r.sum(t, l.Invitations)
	case Screens:
		return r.sum(t, l.Screens)
	case FalsePositives:
		return r.sum(t, l.FalsePositives)
	case YearsAtRisk:
		return r.sum(t, l.YearsAtRisk)
	case WomanYears:
		return r.sum(t, l.UndiagnosedYears)
	case OtherDeaths:
		return r.sum(t, l.OtherDeaths)
	case ExpectedUnscreened:
		return r.sum(t, l.YearsAtRisk) * r.unscreenedRate(t, states)
	}

	total := 0.0
	for i, name := range r.states {
		if states == nil || slices.Contains(states, name) {
			total += r.inState(t, i, states != nil)
		}
	}
	return total
}

func (r *reading) inState(t term, state int, needsState bool) float64 {
	s := &r.layout.States[state]
	switch t.series {
	case ScreenDetected:
		return r.sum(t, s.Diagnoses[ledger.Screen])
	case ClinicalDiagnoses:
		return r.sum(t, s.Diagnoses[ledger.Clinical])
	case IntervalCancers:
		return r.sum(t, s.IntervalCancers)
	case Overdiagnosed:
		return r.sum(t, s.Overdiagnoses)
	case CancerDeaths:
		return r.sum(t, s.CancerDeaths[ledger.Screen]) + r.sum(t, s.CancerDeaths[ledger.Clinical])
	case diagnosedYears:
		return r.sum(t, s.DiagnosedYears[ledger.Screen]) + r.sum(t, s.DiagnosedYears[ledger.Clinical])
	}
	// Undiagnosed deaths have no state at diagnosis, and stages share their series.
	if needsState || state > 0 && s.UndiagnosedDeaths == r.layout.States[0].UndiagnosedDeaths {
		return 0
	}
	return r.sum(t, s.UndiagnosedDeaths)
}

// unscreenedRate returns the incidence without screening in a term's columns.
func (r *reading) unscreenedRate(t term, states []string) float64 {
	unscreened := term{series: ClinicalDiagnoses, from: t.from, to: t.to}
	years := r.sum(unscreened, r.layout.UndiagnosedYears)
	if years <= 0 {
		return 0
	}
	return r.value(unscreened, states) / years
}

func (r *reading) sum(t term, s ledger.Series) float64 {
	return floats.Sum(r.layout.Row(r.ledgers[t.set][t.arm], s, model.Plain)[t.from:t.to])
}
