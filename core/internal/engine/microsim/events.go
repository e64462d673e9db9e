package microsim

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// undiagnosedOtherDeath is the one kind of event that has no state.
const undiagnosedOtherDeath = 0

// The kinds of event in each state. The first three are pairs: add the mode of detection.
const (
	diagnosis        = 0
	cancerDeath      = 2
	otherDeath       = 4
	undiagnosedDeath = 6
	interval         = 7
	kindsInState     = 8
)

func kindOf(state, kind int) int { return 1 + state*kindsInState + kind }

// An event is something of one kind that happens at some age.
type event struct {
	kind int
	stamp
}

// A sum is the events of one kind in one cell: their number, and their stamps'
// years. Discounted counts and all person-time follow from these.
type sum struct {
	count float64
	years [3]float64
}

// events holds a sum for each kind and cell, and one for outliving the follow-up.
type events struct {
	sums   []sum
	stride int
}

func newEvents(t *engine.Task) events {
	stride := len(t.Timeline.Cells) + 1
	return events{make([]sum, kindOf(len(t.Disease.States), 0)*stride), stride}
}

func (e *events) of(kind int) []sum { return e.sums[kind*e.stride:][:e.stride-1] }

func (e *events) add(kind int, at stamp) {
	s := &e.sums[kind*e.stride+at.cell]
	s.count++
	s.years[0] += at.plain
	s.years[1] += at.costs
	s.years[2] += at.effects
}

func (e *events) remove(ev *event) {
	s := &e.sums[ev.kind*e.stride+ev.cell]
	s.count--
	s.years[0] -= ev.plain
	s.years[1] -= ev.costs
	s.years[2] -= ev.effects
}

func (at stamp) one() sum { return sum{1, [3]float64{at.plain, at.costs, at.effects}} }

func (s *sum) addScaled(by float64, other sum) {
	s.count += by * other.count
	for w := range s.years {
		s.years[w] += by * other.years[w]
	}
}

// Ledgers returns each strategy's ledger, summed over the block's women. The
// block cannot be used afterwards.
func (b *Block) Ledgers() []ledger.Ledger {
	b.settleHealthy()
	// healthy[r] counts the women whose screen of rank r is an expectation.
	healthy := make([]float64, len(b.healthyUntil))
	for r := len(healthy) - 2; r >= 0; r-- {
		healthy[r] = healthy[r+1] + float64(b.healthyUntil[r+1])
	}
	whole := make([]sum, len(b.task.Timeline.Cells))
	for i, c := range b.task.Timeline.Cells {
		whole[i] = stampIn(b.task.Timeline, i, c.To-c.From).one()
	}
	ledgers := make([]ledger.Ledger, len(b.arms))
	for i, a := range b.arms {
		p := posting{task: b.task, ledger: b.task.Layout.New(), events: a.changes, whole: whole}
		for j := range p.events.sums {
			if s := &p.events.sums[j]; s.count+b.unscreened.sums[j].count == 0 {
				*s = sum{} // all that is left of removed events is rounding
			} else {
				s.addScaled(1, b.unscreened.sums[j])
			}
		}
		s := &b.strategies[i]
		for k, invitation := range s.Invitations {
			b.task.Post(p.ledger, invitation.Age, &s.healthy[k], healthy[s.rank[k]])
			b.task.Post(p.ledger, invitation.Age, &a.rounds[k], 1)
			at := stampAt(b.task.Timeline, invitation.Age)
			for state, found := range a.rounds[k].Found {
				p.events.of(kindOf(state, diagnosis+ledger.Screen))[at.cell].addScaled(found.Cancers, at.one())
			}
		}
		p.postAll(float64(b.Women))
		ledgers[i] = p.ledger
	}
	return ledgers
}

// A posting turns one strategy's events into its ledger.
type posting struct {
	task   *engine.Task
	ledger ledger.Ledger
	events events
	// whole is one event at the end of each cell.
	whole []sum
}

func (p *posting) postAll(women float64) {
	l := p.task.Layout
	p.count(l.OtherDeaths, undiagnosedOtherDeath)
	exits := []int{undiagnosedOtherDeath}
	for state, series := range l.States {
		kind := func(k int) int { return kindOf(state, k) }
		p.count(series.Diagnoses[ledger.Clinical], kind(diagnosis+ledger.Clinical))
		p.count(series.IntervalCancers, kind(interval))
		p.count(series.UndiagnosedDeaths, kind(undiagnosedDeath))
		exits = append(exits, kind(undiagnosedDeath))
		for mode := range ledger.Detections {
			p.count(series.CancerDeaths[mode], kind(cancerDeath+mode))
			p.count(l.OtherDeaths, kind(otherDeath+mode))
			p.time(series.DiagnosedYears[mode], 0, []int{kind(diagnosis + mode)}, []int{kind(cancerDeath + mode), kind(otherDeath + mode)})
			exits = append(exits, kind(diagnosis+mode))
		}
	}
	p.time(l.UndiagnosedYears, women, nil, exits)
}

// count posts one kind of event. Since an annuity is (1-exp(-rate×x))/rate,
// the discount factors exp(-rate×x) add up to count - rate × years.
func (p *posting) count(to ledger.Series, kind int) {
	for i, s := range p.events.of(kind) {
		if s.count != 0 {
			c := &p.task.Timeline.Cells[i]
			var e ledger.Entry
			for w := range e {
				e[w] = c.Factor[w] * (s.count - c.Rate[w]*s.years[w])
			}
			p.task.Layout.Add(p.ledger, to, c.Year, e)
		}
	}
}

// time posts the person-time between entries and exits. In a cell it is the
// whole cell for each woman present at its end, plus the years up to each exit,
// less the years up to each entry.
func (p *posting) time(to ledger.Series, present float64, entries, exits []int) {
	for i := range p.whole {
		var net sum
		for _, kind := range exits {
			net.addScaled(1, p.events.of(kind)[i])
		}
		for _, kind := range entries {
			net.addScaled(-1, p.events.of(kind)[i])
		}
		if present -= net.count; present == 0 && net.years[model.Plain] == 0 {
			continue
		}
		c := &p.task.Timeline.Cells[i]
		var e ledger.Entry
		for w := range e {
			e[w] = c.Factor[w] * (present*p.whole[i].years[w] + net.years[w])
		}
		p.task.Layout.Add(p.ledger, to, c.Year, e)
	}
}
