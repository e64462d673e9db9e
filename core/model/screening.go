package model

import "math"

// A Strategy is a schedule of invitations to screening.
type Strategy struct {
	Name string `json:"name"`
	// Ages are the exact ages of the invitations, rising. Where women enter at several
	// ages, a module is opened for each, and these are the invitations of its follow-up.
	Ages []float64 `json:"ages"`
	// Tests names the test of each invitation. It is nil if all have the default one.
	Tests []string `json:"tests,omitempty"`
	// Attendance is the probability that an invited woman comes, by age, round
	// and years since her last screen.
	Attendance Lookup `json:"attendance"`
	// NeverAttend is the share of women who come to no screen at all.
	NeverAttend float64 `json:"never_attend,omitempty"`
}

// Ages is a parameter that a manifest writes as a strategy's ages: a list of
// ages and of ranges with from, to and every. It arrives in rising order.
type Ages []float64

// A Test says how a screen performs.
type Test interface {
	// Performance answers for each situation. The Point's State is empty for a
	// woman without preclinical disease. Round counts the screens that she has
	// attended, this one included. YearsSinceScreen is +Inf at her first screen.
	Performance(situations []Point) (Performance, error)
}

// Performance holds a test's answers, one for each situation.
type Performance struct {
	// Positive is the chance of a positive result: sensitivity, or one minus
	// specificity.
	Positive []float64
	// Dose is the radiation dose of the screen in mGy, or nil if unknown.
	Dose []float64
	// Biopsy is the share of false positives that are biopsied, or nil if unknown.
	// It is not read where she has preclinical disease.
	Biopsy []float64
}

// Memory says how much of a woman's attendance matters to a test.
type Memory struct {
	// Rounds is the round from which all later ones are alike.
	Rounds int `json:"rounds"`
	// Years is the time since the last screen from which all longer ones, and
	// +Inf, are alike.
	Years float64 `json:"years"`
}

// A Forgetful test declares its [Memory], so that it is asked about fewer
// situations when attendance is below 1. Any other test is asked about all.
type Forgetful interface {
	Memory() Memory
}

// MemoryOf returns the memory that reading these lookups needs.
func MemoryOf(lookups ...Lookup) Memory {
	m := Memory{Rounds: 1}
	for _, round := range Breaks(ByRound, lookups...) {
		m.Rounds = max(m.Rounds, int(math.Ceil(round)))
	}
	for _, years := range Breaks(ByYearsSinceScreen, lookups...) {
		m.Years = max(m.Years, years)
	}
	return m
}
