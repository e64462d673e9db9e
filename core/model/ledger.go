package model

import (
	"strconv"
	"strings"
)

// A Tally is one thing that the engines count. More may be added, so a module
// should pass over those that it does not know.
type Tally string

// Tallies that have no state or mode of detection.
const (
	// UndiagnosedYears is person-time alive and undiagnosed.
	UndiagnosedYears Tally = "undiagnosed_years"
	Invitations      Tally = "invitations"
	Screens          Tally = "screens"
	// Dose is in mGy. It is absent if the test gives none.
	Dose                Tally = "dose"
	FalsePositives      Tally = "false_positives"
	FirstFalsePositives Tally = "first_false_positives"
	// BenignBiopsies is those of false positives. It is absent if no test gives its share.
	BenignBiopsies Tally = "benign_biopsies"
	// FirstInvitations and FirstScreens count each woman once, at her first of the follow-up.
	FirstInvitations Tally = "first_invitations"
	FirstScreens     Tally = "first_screens"
	// OtherDeaths is absent if the model has no survival.
	OtherDeaths Tally = "other_deaths"
)

// Tallies by state and mode of detection at diagnosis.
const (
	Diagnoses       Tally = "diagnoses"
	IntervalCancers Tally = "interval_cancers"
	Overdiagnoses   Tally = "overdiagnoses"
	// IndolentOverdiagnoses would never have surfaced, however long she lived.
	IndolentOverdiagnoses Tally = "indolent_overdiagnoses"
	// LeadTime sums the years by which screening advanced the diagnoses that
	// are not overdiagnoses, at the age of detection.
	LeadTime Tally = "lead_time"
	// DiagnosedYears is person-time after diagnosis, and CancerDeaths the deaths
	// from the cancer in it. Both are absent if the model has no survival.
	DiagnosedYears Tally = "diagnosed_years"
	CancerDeaths   Tally = "cancer_deaths"
	// UndiagnosedDeaths is deaths from a cancer that was never diagnosed, by the
	// state at death. It has no mode of detection.
	UndiagnosedDeaths Tally = "undiagnosed_deaths"
)

// A tally is split into parts where a cost or outcome module has a lookup that needs it.
// The parts add up to the whole, which the ledger has too. [Cell.Weight] handles them.
const (
	testPart  = "/test="
	yearsPart = "/years_since_diagnosis="
)

// OfTest names the part of Invitations, Screens, FalsePositives or BenignBiopsies that
// belongs to one test.
func (t Tally) OfTest(test string) Tally { return t + testPart + Tally(test) }

// FromYear names the part of DiagnosedYears from so many years after the diagnosis up to the next part.
func (t Tally) FromYear(years int) Tally { return t + yearsPart + Tally(strconv.Itoa(years)) }

// part returns the whole of which a tally is a part, the axis along which that is split,
// and the part's place on it. The axis is empty if the tally is a whole.
func (t Tally) part() (whole Tally, axis Axis, at Point) {
	slash := strings.IndexByte(string(t), '/')
	if slash < 0 {
		return t, "", at
	}
	name, place, _ := strings.Cut(string(t[slash+1:]), "=")
	axis = Axis(name)
	if axis == ByTest {
		at.Test = place
	} else {
		at.YearsSinceDiagnosis, _ = strconv.ParseFloat(place, 64)
	}
	return t[:slash], axis, at
}

// A Key names one series of a ledger.
type Key struct {
	Tally     Tally
	State     string
	Detection Detection
}

// A Weighting is plain counting, or discounting at one of the study's rates.
type Weighting int

// The weightings of a ledger.
const (
	Plain Weighting = iota
	DiscountedCosts
	DiscountedEffects
)

// A Series is one tally by year of age, under each weighting.
type Series struct {
	Key
	// Values[w][i] belongs to the year of age FirstAge+i. Do not write to it:
	// series may share memory.
	Values [3][]float64
}

// A Ledger is all that happened under one strategy, per 1000 women of the
// population. Both engines fill the same series; zeros are kept.
type Ledger struct {
	FirstAge int
	// Years is the length of every series.
	Years  int
	Series []Series
}

// Has reports whether the model can give a tally.
func (l *Ledger) Has(t Tally) bool {
	for i := range l.Series {
		if l.Series[i].Tally == t {
			return true
		}
	}
	return false
}

// ByAge sums, for each year of age, the series that match a key. An empty State
// or Detection matches all.
func (l *Ledger) ByAge(match Key, w Weighting) []float64 {
	sum := make([]float64, l.Years)
	for i := range l.Series {
		if s := &l.Series[i]; match.matches(s.Key) {
			for age, v := range s.Values[w] {
				sum[age] += v
			}
		}
	}
	return sum
}

// Total sums over all ages the series that match a key.
func (l *Ledger) Total(match Key, w Weighting) float64 {
	var sum float64
	for i := range l.Series {
		if s := &l.Series[i]; match.matches(s.Key) {
			for _, v := range s.Values[w] {
				sum += v
			}
		}
	}
	return sum
}

func (k Key) matches(other Key) bool {
	return k.Tally == other.Tally &&
		(k.State == "" || k.State == other.State) &&
		(k.Detection == "" || k.Detection == other.Detection)
}
