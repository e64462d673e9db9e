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
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

const (
	maxCounties = 500
	// maxStrata is how many rows may be of one county, age and year.
	maxStrata = 100
	// maxPeriodYears is the length of the longest calendar period that a row may cover.
	maxPeriodYears = 25
	// shareRounding is how far above 1 a row's shares may sum, if each has two decimals.
	shareRounding = 0.02
	// maxProblems ends the checking of a table that is wrong throughout.
	maxProblems = 10
)

type registryTable struct{ model.Table }

var countySynonyms = []string{"region", "area", "district", "province", "municipality"}

func (registryTable) Layout() model.Layout {
	share := func(s state, meaning string, synonyms ...string) model.ColumnSpec {
		return model.ColumnSpec{
			Name:     shareColumns[s],
			Type:     model.NumberColumn,
			Range:    "[0,1]",
			Optional: true,
			Synonyms: synonyms,
			Meaning:  "The share of the person-years " + meaning + ".",
		}
	}
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "county", Type: model.LabelColumn, Optional: true, Synonyms: countySynonyms, Meaning: "The region."},
		{
			Name:     "year",
			Type:     model.LabelColumn,
			Synonyms: []string{"years", "diagnosis_year"},
			Meaning:  "The calendar year, or a period such as 1990-1994.",
		},
		{Name: "age", Type: model.AgesColumn, Meaning: "The year of age, or an age group."},
		{Name: "cases", Type: model.NumberColumn, Range: "[0,1e12]", Meaning: "First diagnoses."},
		{
			Name:    "person_years",
			Type:    model.NumberColumn,
			Range:   "(0,1e15]",
			Meaning: "The years lived by the women of the row.",
		},
		{
			Name:     "ht",
			Type:     model.NumberColumn,
			Range:    "[0,1e6]",
			Optional: true,
			Synonyms: []string{"hormone_therapy", "hrt", "mht"},
			Meaning:  "The use of hormone therapy, in any unit.",
		},
		share(firstRound, "in the first screening round", "first_round"),
		share(secondRound, "in the second round", "second_round"),
		share(laterRounds, "in the third and later rounds", "later_rounds", "scr3plus"),
		share(afterScreening, "after screening has ended", "scr_pr", "previously_screened"),
		{
			Name:     timeColumn,
			Type:     model.NumberColumn,
			Range:    "[0,150]",
			Optional: true,
			Gaps:     true,
			Synonyms: []string{"years_since_screening", "time_scr_pr"},
			Meaning:  "The mean years since screening ended, among those for whom it has.",
		},
	}}
}

// readRegistry turns a table into cells, and checks them.
func readRegistry(t *registryTable) (*registry, error) {
	r := &registry{cells: make([]cell, t.Rows()), synthetic: findings.Synthetic(&t.Table)}
	r.readNumbers(t)
	if err := r.readCounties(t.Column("county")); err != nil {
		return nil, err
	}
	r.readAges(t.Column("age"))
	if err := r.readYears(t.Column("year")); err != nil {
		return nil, err
	}

	r.checkCounties()
	if err := r.checkCells(); err != nil {
		return nil, err
	}
	if r.synthetic {
		r.note(syntheticNote)
	}
	return r, nil
}

// readNumbers fills in the cells' numbers. A column that the table lacks is 0.
func (r *registry) readNumbers(t *registryTable) {
	cases := t.Column("cases")
	personYears := t.Column("person_years")
	ht := t.Column("ht")
	sinceScreening := t.Column(timeColumn)
	r.hasHT = ht != nil
	r.hasTime = sinceScreening != nil
	for i := range r.cells {
		c := &r.cells[i]
		c.row = i
		c.cases = cases.Numbers[i]
		c.personYears = personYears.Numbers[i]
		if r.hasHT {
			c.ht = ht.Numbers[i]
		}
		if r.hasTime {
			c.sinceScreening = sinceScreening.Numbers[i]
		}
	}

	for s, name := range shareColumns {
		column := t.Column(name)
		if column == nil {
			continue
		}
		r.hasShare[s] = true
		for i, share := range column.Numbers {
			r.cells[i].shares[s] = share
		}
	}
}

func (r *registry) readCounties(c *model.Column) error {
	if c == nil {
		return nil
	}
	if len(c.Levels) > maxCounties {
		return model.Mistake("registry",
			fmt.Sprintf("there are %d counties, over the limit of %d", len(c.Levels), maxCounties),
			"merge them into larger regions")
	}

	r.counties = slices.Clone(c.Levels)
	for i, code := range c.Codes {
		r.cells[i].county = int(code)
	}
	return nil
}

// readAges gives an open group, such as 85+, the width of the oldest closed group.
func (r *registry) readAges(c *model.Column) {
	oldest := singleYear(-1)
	for i, from := range c.Numbers {
		if from > oldest.from && !math.IsInf(c.Until[i], 1) {
			oldest = span{from: from, until: c.Until[i]}
		}
	}

	var open *span
	for i, from := range c.Numbers {
		age := &r.cells[i].age
		*age = span{from: from, until: c.Until[i]}
		if math.IsInf(age.until, 1) {
			age.until = from + oldest.until - oldest.from
			open = age
		}
	}
	if open != nil {
		r.note("The open age group %g+ is taken as %v; fit_ages can leave it out.", open.from, *open)
	}
}

func (r *registry) readYears(c *model.Column) error {
	var problems model.Problems
	periods := make([]span, len(c.Levels))
	for code, label := range c.Levels {
		period, ok := parsePeriod(label)
		if !ok && len(problems) < maxProblems {
			problems.AddRow("registry", slices.Index(c.Codes, int32(code)),
				fmt.Sprintf("year %q is not a calendar year or a period", label),
				"write it as 1990 or 1990-1994, and remove rows of totals")
		}
		periods[code] = period
	}

	for i, code := range c.Codes {
		r.cells[i].year = periods[code]
	}
	return problems.Err()
}

var periodPattern = regexp.MustCompile(`^(\d{4})(?:\.0+)?(?:\s*(?:-|–|to)\s*(\d{4}|\d{2}))?$`)

// parsePeriod reads a calendar year, or a period such as 1990-1994 or 1998-02.
func parsePeriod(label string) (span, bool) {
	match := periodPattern.FindStringSubmatch(label)
	if match == nil {
		return span{}, false
	}

	// The pattern lets only digits through.
	first, _ := strconv.Atoi(match[1])
	last, _ := strconv.Atoi(cmp.Or(match[2], match[1]))
	if len(match[2]) == 2 {
		// It is the next year that ends in those two digits.
		last = first + (last-first%100+100)%100
	}
	period := span{from: float64(first), until: float64(last + 1)}
	return period, period.width() >= 1 && period.width() <= maxPeriodYears
}

// checkCells finds rows that cannot be right, and sets a time since screening that is missing to 0.
func (r *registry) checkCells() error {
	var problems model.Problems
	seen := newDuplicateFinder(r.cells)
	fractional := 0
	for i := 0; i < len(r.cells) && len(problems) < maxProblems; i++ {
		c := &r.cells[i]
		c.checkValues(&problems)
		if c.cases != math.Trunc(c.cases) {
			fractional++
		}
		if seen.isDuplicate(i) {
			problems.AddRow("registry", i,
				"an earlier row is also of "+r.describe(c),
				"add the two together; or keep one stratum with `where` beside `file`; "+
					"or, if they are of two regions, give those a column headed county")
		}
	}

	if fractional > 0 {
		r.warnings.add("cases is not a whole number in %d rows; the standard errors assume Poisson counts, not rates",
			fractional)
	}
	return problems.Err()
}

func (c *cell) checkValues(problems *model.Problems) {
	if sum := c.shares.inRounds() + c.shares[afterScreening]; sum > 1+shareRounding {
		problems.AddRow("registry", c.row,
			fmt.Sprintf("%s add up to %.4g", strings.Join(shareColumns[:], ", "), sum),
			"they are shares of the row's person-years, so together at most 1")
	}
	if math.IsNaN(c.sinceScreening) {
		c.sinceScreening = 0
		if c.shares[afterScreening] > 0 {
			problems.AddRow("registry", c.row, timeColumn+" is missing although scr_prev is above 0", "fill it in")
		}
	}
	if c.cases > c.personYears && c.cases > 1 {
		problems.AddRow("registry", c.row,
			fmt.Sprintf("there are %g cases in %g person_years", c.cases, c.personYears),
			"give person_years in years, not thousands, and check that the columns are not swapped")
	}
}

// describe names a cell for a message.
func (r *registry) describe(c *cell) string {
	text := fmt.Sprintf("age %v in %v", c.age, c.year)
	if r.counties == nil {
		return text
	}
	return "county " + r.counties[c.county] + ", " + text
}

// A duplicateFinder finds cells that repeat earlier ones. Cells may share their
// county, year and age if they differ in their screening or hormone therapy.
type duplicateFinder struct {
	cells []cell
	// earlier has the indexes of the cells that have been seen.
	earlier map[cellKey][]int32
}

type cellKey struct{ county, year, ageInThousandths int32 }

func newDuplicateFinder(cells []cell) *duplicateFinder {
	return &duplicateFinder{cells: cells, earlier: make(map[cellKey][]int32, len(cells))}
}

// isDuplicate records cell i, and reports whether it repeats an earlier one or is over maxStrata.
func (d *duplicateFinder) isDuplicate(i int) bool {
	c := &d.cells[i]
	key := cellKey{county: int32(c.county), year: int32(c.year.from), ageInThousandths: int32(1000 * c.age.from)}
	earlier := d.earlier[key]
	d.earlier[key] = append(earlier, int32(i))

	return len(earlier) > maxStrata || slices.ContainsFunc(earlier, func(j int32) bool {
		other := &d.cells[j]
		return c.shares == other.shares && c.sinceScreening == other.sinceScreening && c.ht == other.ht
	})
}
