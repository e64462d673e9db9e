package heggland2023

import (
	"math"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestPeriods(t *testing.T) {
	for label, want := range map[string]span{
		"1990":         {from: 1990, until: 1991},
		"1990.0":       {from: 1990, until: 1991},
		"1990 to 1994": {from: 1990, until: 1995},
		"1998-02":      {from: 1998, until: 2003},
	} {
		if got, ok := parsePeriod(label); !ok || got != want {
			t.Errorf("%s is read as %v, %v", label, got, ok)
		}
	}
	for _, label := range []string{"Total", "90", "1994-1990", "1950-2000"} {
		if _, ok := parsePeriod(label); ok {
			t.Errorf("%s is accepted", label)
		}
	}
}

func TestAnOpenAgeGroupIsAsWideAsTheOneBefore(t *testing.T) {
	r := &registry{cells: make([]cell, 3)}
	r.readAges(&model.Column{Numbers: []float64{85, 70, 80}, Until: []float64{math.Inf(1), 80, 85}})
	if got := r.cells[0].age.String(); got != "85-89" || len(r.notes) != 1 {
		t.Errorf("85+ is read as %s, with the notes %q", got, r.notes)
	}
}

func TestRowsOfOneAgeAndYearMustDifferInSomething(t *testing.T) {
	first := cell{age: singleYear(50), year: singleYear(2000)}
	screened := first
	screened.shares[firstRound] = 1
	elsewhere := first
	elsewhere.county = 1

	finder := newDuplicateFinder([]cell{first, screened, elsewhere, first})
	for i, want := range []bool{false, false, false, true} {
		if got := finder.isDuplicate(i); got != want {
			t.Errorf("row %d: got %v, want %v", i, got, want)
		}
	}
}

func TestCountiesAreInNumericThenAlphabeticalOrder(t *testing.T) {
	got := slices.SortedFunc(slices.Values([]string{"Oslo", "10", "Bergen", "2"}), compareCounties)
	if !slices.Equal(got, []string{"2", "10", "Bergen", "Oslo"}) {
		t.Error(got)
	}
}
