package manifest

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

var (
	// followUpKeys say who is followed, and for how long.
	followUpKeys   = []string{"size", "start_age", "entry", "end_age", "follow_up", "screened_before", "life_table"}
	populationKeys = append([]string{"groups", "women", "source"}, followUpKeys...)
)

// A knownPopulation is a population that may be a stand-in.
type knownPopulation struct {
	plan.Population
	// known is false if its ages are stand-ins.
	known bool
}

// followUp decodes the ages between which women are followed.
func (it item) followUp() plan.Value[knownPopulation] {
	entries := it.entryAges()
	endItem := it.or("end_age", "100")
	end := endItem.number(anyAge)
	years := it.optionalNumber("follow_up", fmt.Sprintf("[0.001,%d]", model.MaxAge))
	skips := it.has("entry") || it.has("follow_up") || it.has("screened_before")

	return plan.Derive(it.d.Binding, func(b *plan.Binding) knownPopulation {
		mark := b.Mark()
		p := plan.Population{Entries: entries.In(b), EndAge: end.In(b), FollowUp: years.In(b), Skips: skips}
		last := p.Entries[len(p.Entries)-1].Age
		if b.SoundSince(mark) && p.EndAge <= last {
			fix := "make end_age greater than start_age"
			if it.has("entry") {
				fix = "raise end_age, or leave out the oldest entry ages; beside a file, with `below`"
			}
			endItem.failIn(b, fmt.Sprintf("follow-up ends at %g, but starts at %g", p.EndAge, last), fix)
		}
		if !b.SoundSince(mark) {
			standIns := slices.Repeat(standInEntries, len(p.Entries))
			return knownPopulation{Population: plan.Population{Entries: standIns, EndAge: 100, Skips: true}}
		}
		return knownPopulation{Population: p, known: true}
	}, entries, end, years)
}

// shortLifeTable is the age below which a life table's end deserves a warning.
const shortLifeTable = 80

var standInLifeTable = model.LifeTable{Hazard: []float64{0.01}}

// population completes a follow-up with a life table, and with the earlier screening.
func (it item) population(ages plan.Value[knownPopulation], tableItem item, all *strategySet) plan.Value[plan.Population] {
	lifeTable := tableItem.lifeTable()
	before := it.shared().screenedBefore(all)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) plan.Population {
		p := ages.In(b)
		p.ScreenedBefore = before.In(b)
		p.LifeTable = lifeTable.In(b)
		if p.LifeTable.Hazard == nil {
			p.LifeTable = standInLifeTable
			return p.Population
		}

		t := p.LifeTable
		f := p.Span()
		lastAge := t.FirstAge + len(t.Hazard) - 1
		if p.known && float64(t.FirstAge) > f.Start {
			start := "start_age"
			if it.has("entry") {
				start = "the entry age"
			}
			tableItem.failIn(b, fmt.Sprintf("the life table starts at %d, after %s %g", t.FirstAge, start, f.Start),
				"add the younger ages, or start later")
		} else if len(t.Hazard) > 1 && lastAge < shortLifeTable && float64(lastAge+1) < f.End {
			b.Warn("", fmt.Sprintf("the life table %s ends at age %d; that row's mortality continues to %g", t.Name, lastAge, f.End))
		}
		return p.Population
	}, ages, lifeTable, before)
}

// screenedBefore gives nil if the women were not.
func (it item) screenedBefore(all *strategySet) plan.Value[*plan.Strategy] {
	name, given := it.get("screened_before")
	if !given {
		return plan.Fixed[*plan.Strategy](nil)
	}
	i := slices.Index(all.names, name.choice(all.names...))
	if i == 0 {
		return plan.Fixed[*plan.Strategy](nil)
	}
	return plan.Derive(it.d.Binding, func(b *plan.Binding) *plan.Strategy {
		s := all.values[i].In(b)
		if !slices.ContainsFunc(s.Rounds, func(r plan.Round) bool { return r.Years == nil }) {
			name.failIn(b, "the strategy "+s.Name+" goes by years since entry, so it has no invitation before entry", "name a strategy that has `ages`")
		}
		return &s
	}, all.values[i])
}
