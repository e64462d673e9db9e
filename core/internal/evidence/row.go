// Package evidence asks a model what a registry, a programme or a trial has observed. Each
// question is a [Row]: the ratio of two tallies of the ledger, within some bands.
//
// A [Stratum] lays rows out for the women of one entry age. It cuts the ledger's columns at every
// edge that a row needs, so that either engine can answer by adding up columns.
package evidence

import (
	"math"
	"slices"
)

// MaxRows is the limit on the rows of one piece of evidence.
const MaxRows = 2000

// A Measure is something that a row can count.
type Measure string

// The measures.
const (
	Invitations        Measure = "invitations"
	Screens            Measure = "screens"
	FalsePositives     Measure = "false_positives"
	ScreenDetected     Measure = "screen_detected"
	Overdiagnosed      Measure = "overdiagnosed"
	IntervalCancers    Measure = "interval_cancers"
	YearsAtRisk        Measure = "years_at_risk"
	ExpectedUnscreened Measure = "expected_unscreened"
	ClinicalDiagnoses  Measure = "clinical_diagnoses"
	Diagnoses          Measure = "diagnoses"
	CancerDeaths       Measure = "cancer_deaths"
	OtherDeaths        Measure = "other_deaths"
	LifeYears          Measure = "life_years"
	WomanYears         Measure = "woman_years"
)

var (
	// atScreens happen at an invitation, and afterScreens in the window that follows it.
	atScreens    = []Measure{Invitations, Screens, FalsePositives, ScreenDetected, Overdiagnosed}
	afterScreens = []Measure{IntervalCancers, YearsAtRisk, ExpectedUnscreened}
	measures     = slices.Concat(atScreens, afterScreens, []Measure{ClinicalDiagnoses, Diagnoses, CancerDeaths, OtherDeaths, LifeYears, WomanYears})

	// ofCancers have a state, and are limited by accrual.
	ofCancers    = []Measure{ScreenDetected, Overdiagnosed, IntervalCancers, ExpectedUnscreened, ClinicalDiagnoses, Diagnoses, CancerDeaths}
	needSurvival = []Measure{CancerDeaths, OtherDeaths, LifeYears}
)

func (m Measure) in(some []Measure) bool { return slices.Contains(some, m) }

// The values of Row.Screen.
const (
	firstScreen = "first"
	laterScreen = "later"
)

// A Row asks for Measure over Per under one strategy, or for the ratio of that to the same under another.
type Row struct {
	ID, Strategy, Versus string
	// Per is empty for all the women who enter.
	Measure, Per      Measure
	States, PerStates []string

	Ages, Years, SinceScreen Band
	// Rounds goes by the numbers of her invitations since entry, from 1.
	Rounds       Band
	Screen, Test string
	Accrual      Accrual

	Observation
	Source string
}

// A Band is the numbers from From up to, but not including, Below.
type Band struct{ From, Below float64 }

var everything = Band{Below: math.Inf(1)}

func (b Band) has(x float64) bool { return x >= b.From && x < b.Below }

func (b Band) within(other Band) Band {
	return Band{From: max(b.From, other.From), Below: min(b.Below, other.Below)}
}

// An Accrual ends the time in which diagnoses count. Its fields are +Inf if they are not given.
type Accrual struct{ ThroughYear, BelowAge float64 }

var noAccrual = Accrual{ThroughYear: math.Inf(1), BelowAge: math.Inf(1)}

func (r *Row) asksFor(some ...Measure) bool { return r.Measure.in(some) || r.Per.in(some) }

// NeedSurvival reports whether any of some rows does.
func NeedSurvival(rows []Row) bool {
	return slices.ContainsFunc(rows, func(r Row) bool { return r.asksFor(needSurvival...) })
}

// Lacks says in words what a model lacks to answer the row, or is empty.
func (r *Row) Lacks(states []string, hasSurvival bool) string {
	if r.asksFor(needSurvival...) && !hasSurvival {
		return "survival"
	}
	for _, named := range [][]string{r.States, r.PerStates} {
		if named != nil && !slices.ContainsFunc(named, func(state string) bool { return slices.Contains(states, state) }) {
			return "state " + named[0]
		}
	}
	return ""
}

// Targets returns the rows that have an observation.
func Targets(rows []Row) []Row {
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return r.Likelihood == "" })
}
