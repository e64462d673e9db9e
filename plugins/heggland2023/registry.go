package heggland2023

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// A state is where a woman stands in the screening programme.
type state int

const (
	firstRound state = iota
	secondRound
	laterRounds
	afterScreening
	// unscreened has the person-time that the others leave, and no effect.
	unscreened
)

// shareColumns names the share of person-time in each state, and its term.
var shareColumns = [unscreened]string{"scr1", "scr2", "scr3", "scr_prev"}

const (
	timeColumn  = "time_since_screening"
	maxCounties = 500
	// maxStrata is how many rows may be of one county, age and year.
	maxStrata = 100
	// rounding is how far above 1 a row's shares may sum, if each has two decimals.
	rounding = 0.02
)

type registryTable struct{ model.Table }

var countySynonyms = []string{"region", "area", "district", "province", "municipality"}

func (registryTable) Layout() model.Layout {
	share := func(s state, meaning string, synonyms ...string) model.ColumnSpec {
		return model.ColumnSpec{
			Name: shareColumns[s], Type: model.NumberColumn, Range: "[0,1]", Optional: true, Synonyms: synonyms,
			Meaning: "The share of the person-years " + meaning + ".",
		}
	}
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "county", Type: model.LabelColumn, Optional: true, Synonyms: countySynonyms, Meaning: "The region."},
		{Name: "year", Type: model.LabelColumn, Synonyms: []string{"years", "diagnosis_year"}, Meaning: "The calendar year, or a period such as 1990-1994."},
		{Name: "age", Type: model.AgesColumn, Meaning: "The year of age, or an age group."},
		{Name: "cases", Type: model.NumberColumn, Range: "[0,1e12]", Meaning: "First diagnoses."},
		{Name: "person_years", Type: model.NumberColumn, Range: "(0,1e15]", Meaning: "The years lived by the women of the row."},
		{Name: "ht", Type: model.NumberColumn, Range: "[0,1e6]", Optional: true, Synonyms: []string{"hormone_therapy", "hrt", "mht"},
			Meaning: "The use of hormone therapy, in any unit."},
		share(firstRound, "in the first screening round", "first_round"),
		share(secondRound, "in the second round", "second_round"),
		share(laterRounds, "in the third and later rounds", "later_rounds", "scr3plus"),
		share(afterScreening, "after screening has ended", "scr_pr", "previously_screened"),
		{Name: timeColumn, Type: model.NumberColumn, Range: "[0,150]", Optional: true, Gaps: true,
			Synonyms: []string{"years_since_screening", "time_scr_pr"}, Meaning: "The mean years since screening ended, among those for whom it has."},
	}}
}

// A span runs from one exact age or date up to another.
type span struct{ from, until float64 }

// value is the span as the model takes it: a single year's own number, or the
// mean of a group's.
func (s span) value() float64 { return (s.from + s.until - 1) / 2 }

func (s span) String() string {
	if s.until-s.from == 1 {
		return fmt.Sprint(s.from)
	}
	return fmt.Sprintf("%g-%g", s.from, s.until-1)
}

// A cell is one row of a registry.
type cell struct {
	row, county            int
	age, year              span
	cases, personYears, ht float64
	shares                 [unscreened]float64
	sinceScreening         float64
}

// A registry is the cells that a model is fitted to.
type registry struct {
	cells []cell
	// counties is empty if the table has no such column.
	counties       []string
	hasShare       [unscreened]bool
	hasTime, hasHT bool
	notes          []string
	warnings       []string
}

func (r *registry) screened() bool { return slices.Contains(r.hasShare[:], true) }

// extent returns the least span that holds some span of every cell.
func (r *registry) extent(of func(*cell) span) span {
	all := span{math.Inf(1), math.Inf(-1)}
	for i := range r.cells {
		s := of(&r.cells[i])
		all = span{min(all.from, s.from), max(all.until, s.until)}
	}
	return all
}

func ageOf(c *cell) span  { return c.age }
func yearOf(c *cell) span { return c.year }

// mostProblems ends the checking of a table that is wrong throughout.
const mostProblems = 10

func readRegistry(t *registryTable) (*registry, error) {
	r := &registry{cells: make([]cell, t.Rows()), hasHT: t.Column("ht") != nil, hasTime: t.Column(timeColumn) != nil}
	fill := func(column string, field func(*cell) *float64) {
		if c := t.Column(column); c != nil {
			for i, v := range c.Numbers {
				*field(&r.cells[i]) = v
			}
		}
	}
	fill("cases", func(c *cell) *float64 { return &c.cases })
	fill("person_years", func(c *cell) *float64 { return &c.personYears })
	fill("ht", func(c *cell) *float64 { return &c.ht })
	fill(timeColumn, func(c *cell) *float64 { return &c.sinceScreening })
	for s, column := range shareColumns {
		r.hasShare[s] = t.Column(column) != nil
		fill(column, func(c *cell) *float64 { return &c.shares[s] })
	}
	if c := t.Column("county"); c != nil {
		if len(c.Levels) > maxCounties {
			return nil, model.Mistake("registry", fmt.Sprintf("there are %d counties, over the limit of %d", len(c.Levels), maxCounties), "merge them into larger regions")
		}
		r.counties = slices.Clone(c.Levels)
		for i, code := range c.Codes {
			r.cells[i].county = int(code)
		}
	}
	r.readAges(t.Column("age"))
	if err := r.readYears(t.Column("year")); err != nil {
		return nil, err
	}
	r.checkCounties()
	return r, r.checkCells()
}

// readAges closes an open last group at the width of the group before it.
func (r *registry) readAges(c *model.Column) {
	last, open := span{-1, 0}, math.NaN()
	for i, from := range c.Numbers {
		if from > last.from && !math.IsInf(c.Until[i], 1) {
			last = span{from, c.Until[i]}
		}
	}
	for i, from := range c.Numbers {
		r.cells[i].row, r.cells[i].age = i, span{from, c.Until[i]}
		if math.IsInf(c.Until[i], 1) {
			r.cells[i].age.until, open = from+last.until-last.from, from
		}
	}
	if !math.IsNaN(open) {
		r.notes = append(r.notes, fmt.Sprintf("The open age group %g+ is taken as %v; fit_ages can leave it out.", open, span{open, open + last.until - last.from}))
	}
}

var period = regexp.MustCompile(`^(\d{4})(?:\.0+)?(?:\s*(?:-|–|to)\s*(\d{4}|\d{2}))?$`)

func (r *registry) readYears(c *model.Column) error {
	var problems model.Problems
	spans := make([]span, len(c.Levels))
	for code, label := range c.Levels {
		if m := period.FindStringSubmatch(label); m != nil {
			from, _ := strconv.Atoi(m[1])
			to, _ := strconv.Atoi(cmp.Or(m[2], m[1]))
			if len(m[2]) == 2 {
				to = from + (to-from%100+100)%100
			}
			spans[code] = span{float64(from), float64(to + 1)}
		}
		if width := spans[code].until - spans[code].from; (width < 1 || width > 25) && len(problems) < mostProblems {
			problems.AddRow("registry", slices.Index(c.Codes, int32(code)), fmt.Sprintf("year %q is not a calendar year or a period", label),
				"write it as 1990 or 1990-1994, and remove rows of totals")
		}
	}
	for i, code := range c.Codes {
		r.cells[i].year = spans[code]
	}
	return problems.Err()
}

func (r *registry) checkCells() error {
	var problems model.Problems
	// last holds the latest row of each county, age and year. Rows may share
	// them if they differ in their screening or hormone therapy.
	last, earlier, fractional := make(map[uint64]int, len(r.cells)), make([]int, len(r.cells)), 0
	for i := 0; i < len(r.cells) && len(problems) < mostProblems; i++ {
		c := &r.cells[i]
		if sum := c.shares[0] + c.shares[1] + c.shares[2] + c.shares[3]; sum > 1+rounding {
			problems.AddRow("registry", i, fmt.Sprintf("%s add up to %.4g", strings.Join(shareColumns[:], ", "), sum),
				"they are shares of the row's person-years, so together at most 1")
		}
		if math.IsNaN(c.sinceScreening) {
			if c.sinceScreening = 0; c.shares[afterScreening] > 0 {
				problems.AddRow("registry", i, timeColumn+" is missing although scr_prev is above 0", "fill it in")
			}
		}
		if c.cases > c.personYears && c.cases > 1 {
			problems.AddRow("registry", i, fmt.Sprintf("there are %g cases in %g person_years", c.cases, c.personYears),
				"give person_years in years, not thousands, and check that the columns are not swapped")
		}
		if c.cases != math.Trunc(c.cases) {
			fractional++
		}
		key := uint64(c.county)<<40 | uint64(c.year.from)<<24 | uint64(1000*c.age.from)
		earlier[i], last[key] = last[key]-1, i+1
		same := earlier[i]
		for looked := 0; same >= 0 && looked < maxStrata && !c.repeats(&r.cells[same]); looked++ {
			same = earlier[same]
		}
		if same >= 0 {
			problems.AddRow("registry", i, fmt.Sprintf("an earlier row is also of %sage %v in %v", r.countyOf(c), c.age, c.year),
				"add the two together; or pick one stratum with `where`, or name the regions with columns: {county: HEADER}, beside `file`")
		}
	}
	if fractional > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("cases is not a whole number in %d rows; the standard errors assume Poisson counts, not rates", fractional))
	}
	return problems.Err()
}

func (c *cell) repeats(other *cell) bool {
	return c.shares == other.shares && c.sinceScreening == other.sinceScreening && c.ht == other.ht
}

func (r *registry) countyOf(c *cell) string {
	if r.counties == nil {
		return ""
	}
	return "county " + r.counties[c.county] + ", "
}

// leaveOut removes some cells, and notes how many and why.
func (r *registry) leaveOut(why string, out func(*cell) bool) {
	before, cases := len(r.cells), 0.0
	r.cells = slices.DeleteFunc(r.cells, func(c cell) bool {
		if !out(&c) {
			return false
		}
		cases += c.cases
		return true
	})
	if len(r.cells) < before {
		r.notes = append(r.notes, fmt.Sprintf("%d rows with %.0f cases are left out: %s.", before-len(r.cells), cases, why))
	}
}
