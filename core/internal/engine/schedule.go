package engine

import (
	"math"
	"reflect"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// DefaultTest is the name of the test that serves an invitation which names none.
const DefaultTest = model.DefaultName

// A Schedule is the invitations that one strategy sends to the women of one entry age.
type Schedule struct {
	Name        string
	Offers      []Offer
	NeverAttend float64
	// Before is what they were sent below that age, or nil if they were not screened before.
	Before *Schedule
	// FirstScreensOnly invites nobody after entry who has ever attended.
	FirstScreensOnly bool
	// Scope is nil if all of the ledger is wanted.
	Scope *Scope
}

// A Scope is the part of a ledger that is wanted. An engine may leave the rest wrong.
type Scope struct {
	// From and Until are ages at which columns begin.
	From, Until   float64
	Overdiagnosis bool
}

// An Offer is one invitation to a screen.
type Offer struct {
	Age        float64
	Test       string
	Attendance model.Lookup
	// RelativeSensitivity multiplies the chance of finding a cancer.
	RelativeSensitivity float64
	// WindowEnd is the age until which a cancer that follows the screen is an interval cancer.
	WindowEnd float64
}

// Strategy returns the schedule as outcome modules see it.
func (s Schedule) Strategy() model.Strategy {
	strategy := model.Strategy{Name: s.Name, Ages: []float64{}, Attendance: model.Constant(1), NeverAttend: s.NeverAttend}
	var attendances []model.Lookup
	for _, offer := range s.Offers {
		strategy.Ages = append(strategy.Ages, offer.Age)
		strategy.Tests = append(strategy.Tests, offer.Test)
		attendances = append(attendances, offer.Attendance)
	}
	if !slices.ContainsFunc(strategy.Tests, func(test string) bool { return test != DefaultTest }) {
		strategy.Tests = nil
	}
	if slices.ContainsFunc(attendances, func(l model.Lookup) bool { return !reflect.DeepEqual(l, attendances[0]) }) {
		strategy.Attendance = model.Lookup{By: model.ByAge, From: strategy.Ages, Values: attendances}
	} else if attendances != nil {
		strategy.Attendance = attendances[0]
	}
	return strategy
}

// Gap returns the years between two ages, rounded so that 51.1 - 50.1 is 1.
func Gap(earlier, later float64) float64 { return math.Round((later-earlier)*1e9) / 1e9 }

// After returns the age some years after another, rounded in the same way.
func After(age, years float64) float64 {
	if years == 0 {
		return age
	}
	return math.Round((age+years)*1e9) / 1e9
}
