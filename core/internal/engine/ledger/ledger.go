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

// A Ledger holds each series of a Layout under each weighting for each year of
// age, years running fastest.
type Ledger []float64

// A Series is an index into Layout.Keys, or Absent.
type Series int

// Absent is the series of a tally that the model cannot give.
const Absent Series = -1

// The modes of detection, as indexes.
const (
	Screen = iota
	Clinical
)

// Detections names the modes of detection.
var Detections = [2]model.Detection{Screen: model.ScreenDetected, Clinical: model.ClinicallyDetected}

// A Layout says where each tally of one model stands in its ledgers.
type Layout struct {
	Keys            []model.Key
	FirstAge, Years int

	UndiagnosedYears, OtherDeaths       Series
	Invitations, Screens, Dose          Series
	FalsePositives, FirstFalsePositives Series
	States                              []StateSeries
}

// StateSeries holds the series of one state; the pairs are by mode of detection.
type StateSeries struct {
	Diagnoses, DiagnosedYears, CancerDeaths        [2]Series
	IntervalCancers, UndiagnosedDeaths             Series
	Overdiagnoses, IndolentOverdiagnoses, LeadTime Series
}

// NewLayout lays out the ledger of a disease, with or without radiation dose.
func NewLayout(disease model.Disease, hasDose bool, firstAge, years int) *Layout {
	l := &Layout{FirstAge: firstAge, Years: years}
	add := func(present bool, tally model.Tally, state string, detection model.Detection) Series {
		if !present {
			return Absent
		}
		l.Keys = append(l.Keys, model.Key{Tally: tally, State: state, Detection: detection})
		return Series(len(l.Keys) - 1)
	}
	hasSurvival := disease.Survival != nil
	l.UndiagnosedYears = add(true, model.UndiagnosedYears, "", "")
	l.OtherDeaths = add(hasSurvival, model.OtherDeaths, "", "")
	l.Invitations = add(true, model.Invitations, "", "")
	l.Screens = add(true, model.Screens, "", "")
	l.Dose = add(hasDose, model.Dose, "", "")
	l.FalsePositives = add(true, model.FalsePositives, "", "")
	l.FirstFalsePositives = add(true, model.FirstFalsePositives, "", "")
	for _, state := range disease.States {
		var s StateSeries
		for mode, detection := range Detections {
			s.Diagnoses[mode] = add(true, model.Diagnoses, state, detection)
			s.DiagnosedYears[mode] = add(hasSurvival, model.DiagnosedYears, state, detection)
			s.CancerDeaths[mode] = add(hasSurvival, model.CancerDeaths, state, detection)
		}
		s.IntervalCancers = add(true, model.IntervalCancers, state, model.ClinicallyDetected)
		s.UndiagnosedDeaths = add(true, model.UndiagnosedDeaths, state, "")
		s.Overdiagnoses = add(true, model.Overdiagnoses, state, model.ScreenDetected)
		s.IndolentOverdiagnoses = add(true, model.IndolentOverdiagnoses, state, model.ScreenDetected)
		s.LeadTime = add(true, model.LeadTime, state, model.ScreenDetected)
		l.States = append(l.States, s)
	}
	return l
}

// Size returns the number of values in a ledger.
func (l *Layout) Size() int { return len(l.Keys) * Weightings * l.Years }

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

// Add adds to one year of a series, unless the series is absent.
func (l *Layout) Add(to Ledger, s Series, year int, e Entry) {
	if s != Absent {
		at := int(s)*Weightings*l.Years + year
		to[at] += e[0]
		to[at+l.Years] += e[1]
		to[at+2*l.Years] += e[2]
	}
}

// Values returns one series: its years under each weighting in turn.
func (l *Layout) Values(of Ledger, s Series) []float64 {
	size := Weightings * l.Years
	return of[int(s)*size:][:size]
}

// ByAge returns one series under one weighting.
func (l *Layout) ByAge(of Ledger, s Series, w model.Weighting) []float64 {
	return l.Values(of, s)[int(w)*l.Years:][:l.Years]
}
