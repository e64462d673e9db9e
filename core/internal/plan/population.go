package plan

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A Population says over which ages women are followed, and how they die of other causes.
// The women of one entry age, in one risk group, are a stratum.
type Population struct {
	// Entries is in order of age. A parameter may change their shares, but not their number.
	Entries []Entry
	EndAge  float64
	// FollowUp is in years; 0 is up to EndAge.
	FollowUp  float64
	LifeTable model.LifeTable
	// ScreenedBefore is the strategy that women have had below their entry age, or nil.
	ScreenedBefore *Strategy
	// Skips says that invitations outside a woman's follow-up, or at its very end, are skipped.
	// Otherwise the first are mistakes, and the last counts.
	Skips bool
}

// An Entry is the share of the population that enters at one age.
type Entry struct {
	Age   float64 `json:"age"`
	Share float64 `json:"share"`
}

// FollowUps returns that of each entry age.
func (p *Population) FollowUps() []engine.FollowUp {
	all := make([]engine.FollowUp, len(p.Entries))
	for i, entry := range p.Entries {
		all[i] = engine.FollowUp{Start: entry.Age, End: p.EndAge}
		if p.FollowUp > 0 {
			all[i].End = min(p.EndAge, engine.After(entry.Age, p.FollowUp))
		}
	}
	return all
}

// Span returns the ages from the first entry to the last end of a follow-up.
func (p *Population) Span() engine.FollowUp {
	all := p.FollowUps()
	return engine.FollowUp{Start: all[0].Start, End: all[len(all)-1].End}
}

// Schedule returns what a strategy sends to the women of one follow-up.
func (p *Population) Schedule(s Strategy, f engine.FollowUp) engine.Schedule {
	isOutside := func(o engine.Offer) bool { return o.Age < f.Start || o.Age > f.End || o.Age == f.End && p.Skips }
	schedule := engine.Schedule{Name: s.Name, NeverAttend: s.NeverAttend, Offers: slices.DeleteFunc(s.offers(f.Start), isOutside)}
	if before := p.ScreenedBefore; before != nil {
		earlier := slices.DeleteFunc(before.offers(f.Start), func(o engine.Offer) bool { return o.Age >= f.Start })
		schedule.Before = &engine.Schedule{Name: before.Name, NeverAttend: before.NeverAttend, Offers: earlier}
	}
	return schedule
}

// Schedules returns those of some strategies, by entry age.
func (p *Population) Schedules(strategies []Strategy) [][]engine.Schedule {
	all := make([][]engine.Schedule, len(p.Entries))
	for i, followUp := range p.FollowUps() {
		for _, s := range strategies {
			all[i] = append(all[i], p.Schedule(s, followUp))
		}
	}
	return all
}
