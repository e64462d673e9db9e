package microsim

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// An eventTime is an age in the form that the tallies need: its cell, and the years
// since the cell began. Those years are given plain, and discounted to the cell's
// beginning at each rate. Outliving the follow-up has the cell after the last.
type eventTime struct {
	cell                  int
	plain, costs, effects float64
}

func timeIn(timeline *engine.Timeline, cell int, years float64) eventTime {
	rate := &timeline.Cells[min(cell, len(timeline.Cells)-1)].Rate
	costs := engine.Annuity(rate[model.DiscountedCosts], years)
	effects := costs
	if rate[model.DiscountedEffects] != rate[model.DiscountedCosts] {
		effects = engine.Annuity(rate[model.DiscountedEffects], years)
	}
	return eventTime{cell: cell, plain: years, costs: costs, effects: effects}
}

func timeAt(timeline *engine.Timeline, age float64) eventTime {
	cell := timeline.Index(age)
	return timeIn(timeline, cell, age-timeline.Cells[cell].From)
}

// undiagnosedOtherDeath is the one kind of event that has no state.
const undiagnosedOtherDeath = 0

// The kinds of event in each state at diagnosis. The first three are pairs: add the mode of detection.
const (
	diagnosis        = 0
	cancerDeath      = 2
	otherDeath       = 4
	undiagnosedDeath = 6
	intervalCancer   = 7
	kindsInState     = 8
)

// kindOf numbers a kind of event in a state among all kinds.
func kindOf(state, kind int) int { return 1 + state*kindsInState + kind }

// passage numbers the kind of event by which women pass into a band of time since diagnosis,
// other than the first. The next kind is the deaths of those who have. They follow all states' kinds.
func (e *Engine) passage(state, mode, band int) int {
	laterBands := max(0, len(e.task.Bands)-1)
	return kindOf(e.task.States(), 0) + 2*((2*state+mode)*laterBands+band-1)
}

// kinds returns the number of kinds of event.
func (e *Engine) kinds() int { return e.passage(e.task.States(), 0, 1) }

// An event is something of one kind that happens at some age.
type event struct {
	kind int
	eventTime
}

// An eventSum is the events of one kind in one cell: their number, and the sum of
// their years under each weighting. Discounted counts and all person-time follow
// from these.
type eventSum struct {
	count float64
	years [3]float64
}

// asSum returns the sum of one event at this time.
func (at eventTime) asSum() eventSum {
	return eventSum{count: 1, years: [3]float64{at.plain, at.costs, at.effects}}
}

func (s *eventSum) addScaled(by float64, other eventSum) {
	s.count += by * other.count
	for w := range s.years {
		s.years[w] += by * other.years[w]
	}
}

// events holds a sum for each kind of event in each cell.
type events struct {
	sums []eventSum
	// stride is the sums of one kind: the cells, and one for outliving the follow-up.
	stride int
}

func newEvents(timeline *engine.Timeline, kinds int) events {
	stride := len(timeline.Cells) + 1
	return events{sums: make([]eventSum, kinds*stride), stride: stride}
}

// byCell returns the sums of one kind during the follow-up.
func (e *events) byCell(kind int) []eventSum { return e.sums[kind*e.stride:][:e.stride-1] }

func (e *events) add(kind int, at eventTime) { e.addTimes(1, kind, at) }

// addTimes adds an event, or with a sign of -1 removes it.
func (e *events) addTimes(sign float64, kind int, at eventTime) {
	s := &e.sums[kind*e.stride+at.cell]
	s.count += sign
	s.years[model.Plain] += sign * at.plain
	s.years[model.DiscountedCosts] += sign * at.costs
	s.years[model.DiscountedEffects] += sign * at.effects
}

// addAll adds other events to these.
func (e *events) addAll(other events) {
	for i := range e.sums {
		sum := &e.sums[i]
		sum.addScaled(1, other.sums[i])
		if sum.count == 0 {
			*sum = eventSum{} // all that is left of removed events is rounding
		}
	}
}
