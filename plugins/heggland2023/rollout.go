package heggland2023

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// A rolloutTable says when each county began to screen.
type rolloutTable struct{ model.Table }

func (rolloutTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:     "county",
			Type:     model.LabelColumn,
			Optional: true,
			Key:      true,
			Synonyms: countySynonyms,
			Meaning:  "The region, as the registry names it.",
		},
		{
			Name:     "start",
			Type:     model.LabelColumn,
			Gaps:     true,
			Synonyms: []string{"start_date", "start_year", "screening_start"},
			Meaning:  "When the first round began, as 2001-07-01 or 2001.5; empty if it never did.",
		},
		{
			Name:     "first_age",
			Type:     model.IntegerColumn,
			Range:    "[0,150]",
			Optional: true,
			Synonyms: []string{"age_from", "from_age", "start_age", "min_age"},
			Meaning:  "The first age of the county's programme, in place of that of screening_ages.",
		},
		{
			Name:     "last_age",
			Type:     model.IntegerColumn,
			Range:    "[0,150]",
			Optional: true,
			Synonyms: []string{"age_to", "to_age", "end_age", "stop_age", "max_age"},
			Meaning:  "Its last age.",
		},
		{
			Name:     "interval",
			Type:     model.NumberColumn,
			Range:    "[0.5,10]",
			Optional: true,
			Synonyms: []string{"every", "interval_years"},
			Meaning:  "Its years between rounds.",
		},
	}}
}

// schedules returns the schedule of each of the registry's counties. What the
// table does not say of a programme is taken from p.
func (t *rolloutTable) schedules(r *registry, p programme, exclusion exclusionParams) ([]schedule, error) {
	names := t.Column("county")
	if names == nil || r.counties == nil {
		return t.commonSchedule(max(1, len(r.counties)), p, exclusion)
	}

	var problems model.Problems
	schedules := make([]schedule, len(r.counties))
	found := make([]bool, len(r.counties))
	var spare []string
	for row := range t.Rows() {
		s := t.readRow(row, p, exclusion, &problems)
		county := slices.IndexFunc(r.counties, func(name string) bool { return sameCounty(name, names.Label(row)) })
		if county < 0 {
			spare = append(spare, names.Label(row))
			continue
		}
		schedules[county] = s
		found[county] = true
	}

	var lacking []string
	for county, name := range r.counties {
		if !found[county] {
			lacking = append(lacking, name)
		}
	}
	if lacking != nil {
		problems.Add("rollout",
			"there is no row for county "+findings.List(lacking),
			"add it, with an empty start if it never screened")
	}
	if spare != nil {
		r.warnings.add("the registry has no rows for the roll-out's county %s", findings.List(spare))
	}
	return schedules, problems.Err()
}

// commonSchedule gives the table's one row to every county.
func (t *rolloutTable) commonSchedule(counties int, p programme, exclusion exclusionParams) ([]schedule, error) {
	if t.Rows() > 1 {
		return nil, model.Mistake("rollout",
			"there are several rows, but the registry or the roll-out has no county column",
			"add it to both, or keep one row")
	}
	var problems model.Problems
	s := t.readRow(0, p, exclusion, &problems)
	return slices.Repeat([]schedule{s}, counties), problems.Err()
}

func (t *rolloutTable) readRow(row int, p programme, exclusion exclusionParams, problems *model.Problems) schedule {
	if c := t.Column("first_age"); c != nil {
		p.ages.From = int(c.Numbers[row])
	}
	if c := t.Column("last_age"); c != nil {
		p.ages.To = int(c.Numbers[row])
	}
	if c := t.Column("interval"); c != nil {
		p.interval = c.Numbers[row]
	}
	if p.ages.To < p.ages.From {
		problems.AddRow("rollout", row, "last_age is below first_age", "swap them")
	}

	label := t.Column("start").Label(row)
	if label == "" || strings.EqualFold(label, "never") {
		return newSchedule(math.Inf(1), p, exclusion)
	}
	start, ok := parseStart(label)
	if !ok {
		problems.AddRow("rollout", row,
			fmt.Sprintf("start %q is neither a date nor a year", label),
			"write it as 2001-07-01 or 2001.5")
	}
	return newSchedule(start, p, exclusion)
}

// parseStart reads a date, or a year with its fraction, and reports whether it is plausible.
func parseStart(label string) (year float64, ok bool) {
	year, err := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64)
	if err != nil {
		date, err := parseDate(label)
		if err != nil {
			return 0, false
		}
		year = decimalYear(date)
	}
	return year, year >= 1800 && year <= 2300
}

// parseDate reads a day or a month, and ignores any time of day.
func parseDate(label string) (time.Time, error) {
	day, _, _ := strings.Cut(strings.Replace(label, "T", " ", 1), " ")
	if date, err := time.Parse("2006-1-2", day); err == nil {
		return date, nil
	}
	return time.Parse("2006-1", day)
}

// decimalYear counts months as equal, so that 1 July is half way through the year.
func decimalYear(date time.Time) float64 {
	daysInMonth := date.AddDate(0, 1, -date.Day()).Day()
	months := float64(date.Month()-1) + float64(date.Day()-1)/float64(daysInMonth)
	return float64(date.Year()) + months/12
}
