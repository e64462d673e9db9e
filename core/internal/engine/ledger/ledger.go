// Package ledger lays out the tallies that both engines fill, as one array.
package ledger

import (
	"sync"

	"github.com/sojourn/sojourn/core/model"
)

// Weightings is the number of ways in which each tally is kept: plain, and at
// each of the two discount rates.
const Weightings = 3

// An Entry is one amount under each weighting.
type Entry [Weightings]float64

// Scaled returns the entry times a factor.
func (e Entry) Scaled(by float64) Entry { return Entry{e[0] * by, e[1] * by, e[2] * by} }

// Plus returns the sum of two entries.
func (e Entry) Plus(other Entry) Entry {
	return Entry{e[0] + other[0], e[1] + other[1], e[2] + other[2]}
}

// AddScaled adds another entry times a factor.
func (e *Entry) AddScaled(by float64, other *Entry) {
	e[0] += by * other[0]
	e[1] += by * other[1]
	e[2] += by * other[2]
}

// A Ledger holds each series of a Layout under each weighting in each column, columns
// running fastest. The totals of each round follow.
type Ledger []float64

// The totals of a round, which are not discounted.
const (
	RoundInvitations = iota
	RoundScreens
	RoundFalsePositives
	RoundBenignBiopsies
	RoundScreenDetected
	RoundOverdiagnosed
	// RoundIntervalCancers is those that follow the round's screens.
	RoundIntervalCancers
	RoundTotals
)

// Size returns the number of values in a ledger.
func (l *Layout) Size() int { return l.StartOfRound(l.Rounds) }

// Start returns the index of a series' first value, which is not discounted.
func (l *Layout) Start(s Series) int { return int(s) * Weightings * l.Columns }

// StartOfRound returns the index of a round's first total.
func (l *Layout) StartOfRound(number int) int {
	return l.Start(Series(len(l.Keys))) + number*RoundTotals
}

// Round returns the totals of the invitation with some number since entry, from 0.
func (l *Layout) Round(of Ledger, number int) *[RoundTotals]float64 {
	return (*[RoundTotals]float64)(of[l.StartOfRound(number):])
}

// spare holds ledgers that have been used. They are half of what a parameter draw would
// otherwise allocate.
var spare sync.Pool

// New returns a ledger of zeros.
func (l *Layout) New() Ledger {
	used, ok := spare.Get().(*Ledger)
	if !ok || cap(*used) < l.Size() {
		return make(Ledger, l.Size())
	}
	zeros := (*used)[:l.Size()]
	clear(zeros)
	return zeros
}

// Recycle takes back ledgers that nothing refers to any more.
func Recycle(ledgers ...Ledger) {
	for _, l := range ledgers {
		spare.Put(&l)
	}
}

// Add adds to one column of a series, unless the series is absent.
func (l *Layout) Add(to Ledger, s Series, column int, e Entry) {
	if s != Absent {
		at := l.Start(s) + column
		to[at] += e[0]
		to[at+l.Columns] += e[1]
		to[at+2*l.Columns] += e[2]
	}
}

// Values returns one series: its columns under each weighting in turn.
func (l *Layout) Values(of Ledger, s Series) []float64 {
	size := Weightings * l.Columns
	return of[int(s)*size:][:size]
}

// Row returns one series under one weighting.
func (l *Layout) Row(of Ledger, s Series, w model.Weighting) []float64 {
	return l.Values(of, s)[int(w)*l.Columns:][:l.Columns]
}
