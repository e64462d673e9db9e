package heggland2023

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A state is where a woman stands in the screening programme.
type state int

const (
	firstRound state = iota
	secondRound
	laterRounds
	afterScreening
	// unscreened has the person-time that the others leave, and no effect. It
	// comes last, so it is also the number of states that have an effect.
	unscreened
)

// stateShares has the share of some person-time in each state but unscreened.
type stateShares [unscreened]float64

// inRounds returns the share that is in some screening round.
func (s *stateShares) inRounds() float64 { return s[firstRound] + s[secondRound] + s[laterRounds] }

// A stateSet says which of those states a registry has shares for, or a model has terms for.
type stateSet [unscreened]bool

var allStates = stateSet{true, true, true, true}

// shareColumns names the share of person-time in each state, and its term.
var shareColumns = [unscreened]string{"scr1", "scr2", "scr3", "scr_prev"}

const timeColumn = "time_since_screening"

// A span runs from one exact age or date up to, but not including, another.
type span struct{ from, until float64 }

// singleYear returns the span of one year of age or one calendar year.
func singleYear(from float64) span { return span{from: from, until: from + 1} }

// emptySpan is the span from which a union starts.
var emptySpan = span{from: math.Inf(1), until: math.Inf(-1)}

func (s span) width() float64 { return s.until - s.from }

func (s span) contains(x float64) bool { return x >= s.from && x < s.until }

// union returns the least span that holds both.
func (s span) union(other span) span {
	return span{from: min(s.from, other.from), until: max(s.until, other.until)}
}

// value is the span as the model takes it: a single year's own number, or the
// mean of a group's.
func (s span) value() float64 { return (s.from + s.until - 1) / 2 }

func (s span) String() string {
	if s.width() == 1 {
		return fmt.Sprint(s.from)
	}
	return fmt.Sprintf("%g-%g", s.from, s.until-1)
}

// A cell is one row of a registry: a rectangle of the Lexis diagram in one county.
type cell struct {
	// row is its index in the table that was read, and county indexes the registry's counties.
	row, county        int
	age, year          span
	cases, personYears float64
	// ht is the use of hormone therapy, in the registry's own unit.
	ht     float64
	shares stateShares
	// sinceScreening is the mean years since screening ended, among those for whom it has.
	sinceScreening float64
}

// A registry is the cells that a model is fitted to.
type registry struct {
	cells []cell
	// counties is empty if the table has no such column.
	counties       []string
	hasShare       stateSet
	hasTime, hasHT bool
	// synthetic means that the table's name says that its data are made up.
	synthetic bool

	notes    []string
	warnings warnings
}

// warnings collects what may make a result mislead.
type warnings []string

func (w *warnings) add(format string, values ...any) {
	*w = append(*w, fmt.Sprintf(format, values...))
}

func (r *registry) note(format string, values ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, values...))
}

// hasScreening reports whether the registry has shares for any state.
func (r *registry) hasScreening() bool { return r.hasShare != stateSet{} }

// hasSingleAges reports whether no cell is of an age group.
func (r *registry) hasSingleAges() bool {
	return !slices.ContainsFunc(r.cells, func(c cell) bool { return c.age.width() > 1 })
}

// extent returns the ages and the years that the cells cover.
func (r *registry) extent() (ages, years span) {
	ages = emptySpan
	years = emptySpan
	for i := range r.cells {
		ages = ages.union(r.cells[i].age)
		years = years.union(r.cells[i].year)
	}
	return ages, years
}

// leaveOut removes some cells, and notes how many and why.
func (r *registry) leaveOut(why string, excluded func(*cell) bool) {
	kept := r.cells[:0]
	var cases float64
	for i := range r.cells {
		c := &r.cells[i]
		if excluded(c) {
			cases += c.cases
		} else {
			kept = append(kept, *c)
		}
	}

	if rows := len(r.cells) - len(kept); rows > 0 {
		r.note("%d rows with %.0f cases are left out: %s.", rows, cases, why)
	}
	r.cells = kept
}

// groupByYearAndAge puts the cells of each year and age together, so that they
// can share their baseline terms. Within a group they keep their order.
func (r *registry) groupByYearAndAge() {
	type yearAndAge struct{ year, age int }
	groups := map[yearAndAge][]int{}
	for i := range r.cells {
		key := yearAndAge{year: int(r.cells[i].year.from), age: int(r.cells[i].age.from)}
		groups[key] = append(groups[key], i)
	}

	keys := slices.SortedFunc(maps.Keys(groups), func(a, b yearAndAge) int {
		return cmp.Or(cmp.Compare(a.year, b.year), cmp.Compare(a.age, b.age))
	})
	grouped := make([]cell, 0, len(r.cells))
	for _, key := range keys {
		for _, i := range groups[key] {
			grouped = append(grouped, r.cells[i])
		}
	}
	r.cells = grouped
}

// table returns the registry in the columns that readRegistry takes.
func (r *registry) table(name string) model.Table {
	b := model.NewTableBuilder(name)
	for i := range r.cells {
		c := &r.cells[i]
		if r.counties != nil {
			b.AddLabel("county", r.counties[c.county])
		}
		b.AddLabel("year", c.year.String())
		b.AddLabel("age", c.age.String())
		b.AddNumber("cases", c.cases)
		b.AddNumber("person_years", c.personYears)
		if r.hasHT {
			b.AddNumber("ht", c.ht)
		}
		for s, column := range shareColumns {
			if r.hasShare[s] {
				b.AddNumber(column, c.shares[s])
			}
		}
		if r.hasTime {
			b.AddNumber(timeColumn, c.sinceScreening)
		}
	}
	return b.Table()
}
