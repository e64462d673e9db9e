package microsim

import (
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// Ledgers returns each strategy's ledger, summed over the block's women. The
// block cannot be used afterwards.
func (b *Block) Ledgers() []ledger.Ledger {
	b.emptyBins()
	// healthy[r] counts the women whose screen of rank r is an expectation.
	healthy := make([]float64, len(b.healthyUntil))
	for r := len(healthy) - 2; r >= 0; r-- {
		healthy[r] = healthy[r+1] + float64(b.healthyUntil[r+1])
	}
	wholeCell := make([]eventSum, len(b.task.Timeline.Cells))
	for i, cell := range b.task.Timeline.Cells {
		wholeCell[i] = timeIn(b.task.Timeline, i, cell.To-cell.From).asSum()
	}

	ledgers := make([]ledger.Ledger, len(b.arms))
	for i, a := range b.arms {
		a.changes.addAll(b.unscreened)
		p := posting{Engine: b.Engine, ledger: b.task.Layout.New(), events: a.changes, wholeCell: wholeCell}
		p.postRounds(&b.strategies[i], &a, healthy)
		p.postEvents(float64(b.Women))
		ledgers[i] = p.ledger
		if a.atRisk != nil {
			p.postAtRisk(&b.strategies[i], &a, ledgers[0])
		}
	}
	return ledgers
}

// A posting turns one strategy's events into its ledger.
type posting struct {
	*Engine
	ledger ledger.Ledger
	events events
	// wholeCell has the years of each whole cell.
	wholeCell []eventSum
}

// postRounds posts the rounds of the healthy and of the diseased. It also adds
// the cancers that were found to the events, since they end time undiagnosed.
func (p *posting) postRounds(s *strategy, a *arm, healthy []float64) {
	for k, invitation := range s.Invitations {
		p.task.Post(p.ledger, &invitation.Offer, k, &s.healthy[k], healthy[s.rank[k]])
		p.task.Post(p.ledger, &invitation.Offer, k, &a.rounds[k], 1)
		p.task.Layout.Round(p.ledger, k)[ledger.RoundIntervalCancers] = a.intervalCancers[k]
		at := timeAt(p.task.Timeline, invitation.Age)
		for state, found := range a.rounds[k].Found {
			diagnoses := p.events.byCell(kindOf(state, diagnosis+ledger.Screen))
			diagnoses[at.cell].addScaled(found.Cancers, at.asSum())
		}
	}
}

func (p *posting) postEvents(women float64) {
	layout := p.task.Layout
	p.postCount(layout.OtherDeaths, undiagnosedOtherDeath)
	undiagnosedExits := []int{undiagnosedOtherDeath}
	for state, series := range layout.States {
		p.postCount(series.Diagnoses[ledger.Clinical], kindOf(state, diagnosis+ledger.Clinical))
		p.postCount(series.IntervalCancers, kindOf(state, intervalCancer))
		p.postCount(series.UndiagnosedDeaths, kindOf(state, undiagnosedDeath))
		undiagnosedExits = append(undiagnosedExits, kindOf(state, undiagnosedDeath))

		for mode := range ledger.Detections {
			diagnosed := kindOf(state, diagnosis+mode)
			diedOfCancer := kindOf(state, cancerDeath+mode)
			diedOtherwise := kindOf(state, otherDeath+mode)
			p.postCount(series.CancerDeaths[mode], diedOfCancer)
			p.postCount(layout.OtherDeaths, diedOtherwise)
			deaths := []int{diedOfCancer, diedOtherwise}
			p.postPersonTime(series.DiagnosedYears[mode], 0, []int{diagnosed}, deaths)
			p.postBands(state, mode, deaths)
			undiagnosedExits = append(undiagnosedExits, diagnosed)
		}
	}
	p.postPersonTime(layout.UndiagnosedYears, women, nil, undiagnosedExits)
}

// postBands posts the years in each band of time since diagnosis. They are the years from its
// start until death, less those from the next band's start until death.
func (p *posting) postBands(state, mode int, deaths []int) {
	bands := p.task.Layout.States[state].YearsByBand[mode]
	entry := kindOf(state, diagnosis+mode)
	for band, series := range bands {
		if band == len(bands)-1 {
			p.postPersonTime(series, 0, []int{entry}, deaths)
			return
		}
		passage := p.passage(state, mode, band+1)
		laterDeaths := passage + 1
		p.postPersonTime(series, 0, []int{entry, laterDeaths}, append(deaths, passage))
		entry = passage
		deaths = []int{laterDeaths}
	}
}

// postCount posts one kind of event. An event x years into its cell has the
// discounted years a = (1 - exp(-rate × x)) / rate, so the discount factors add up to
//
//	Σ exp(-rate × x) = count - rate × Σ a
func (p *posting) postCount(to ledger.Series, kind int) {
	for i, sum := range p.events.byCell(kind) {
		if sum.count == 0 {
			continue
		}
		cell := &p.task.Timeline.Cells[i]
		var entry ledger.Entry
		for w := range entry {
			entry[w] = cell.Factor[w] * (sum.count - cell.Rate[w]*sum.years[w])
		}
		p.task.Layout.Add(p.ledger, to, cell.Column, entry)
	}
}

// postPersonTime posts the years between entries and exits, given how many women
// are present at the start. In a cell they are the whole cell for each woman who is
// present at its end, plus the years up to each exit, less the years up to each entry.
func (p *posting) postPersonTime(to ledger.Series, present float64, entries, exits []int) {
	for i, whole := range p.wholeCell {
		var netExits eventSum
		for _, kind := range exits {
			netExits.addScaled(1, p.events.byCell(kind)[i])
		}
		for _, kind := range entries {
			netExits.addScaled(-1, p.events.byCell(kind)[i])
		}
		present -= netExits.count
		if present == 0 && netExits.years[model.Plain] == 0 {
			continue
		}

		cell := &p.task.Timeline.Cells[i]
		var entry ledger.Entry
		for w := range entry {
			entry[w] = cell.Factor[w] * (present*whole.years[w] + netExits.years[w])
		}
		p.task.Layout.Add(p.ledger, to, cell.Column, entry)
	}
}
