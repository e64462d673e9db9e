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

type rolloutTable struct{ model.Table }

func (rolloutTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "county", Type: model.LabelColumn, Optional: true, Key: true, Synonyms: countySynonyms, Meaning: "The region, as the registry names it."},
		{Name: "start", Type: model.LabelColumn, Gaps: true, Synonyms: []string{"start_date", "start_year", "screening_start"},
			Meaning: "When the first round began, as 2001-07-01 or 2001.5; empty if it never did."},
		{Name: "first_age", Type: model.IntegerColumn, Range: "[0,150]", Optional: true, Synonyms: []string{"age_from", "from_age", "start_age", "min_age"},
			Meaning: "The first age of the county's programme, in place of that of screening_ages."},
		{Name: "last_age", Type: model.IntegerColumn, Range: "[0,150]", Optional: true, Synonyms: []string{"age_to", "to_age", "end_age", "stop_age", "max_age"},
			Meaning: "Its last age."},
		{Name: "interval", Type: model.NumberColumn, Range: "[0.5,10]", Optional: true, Synonyms: []string{"every", "interval_years"}, Meaning: "Its years between rounds."},
	}}
}

// lateParams holds the paper's exclusion of late first invitations.
type lateParams struct {
	ExcludeAbove *int `json:"exclude_first_invited_above" range:"[0,150]" unit:"years" doc:"Rows of the roll-out that hold the first or second round of women first invited above this age are left out. By default it is the first age plus two intervals, less 1: the paper's 53. 150 keeps every row."`
}

// A schedule is one county's rounds. Each round invites, on its first day, the
// women whose exact age is within invited. That is the programme's ages moved
// down by half an interval, so that the mean age at the first invitation is the
// programme's first age: 49 up to 69 for two-yearly rounds at 50 to 69.
type schedule struct {
	programme
	start   float64
	invited span
	// late is the exact age from which a first invitation is excluded.
	late float64
}

func newSchedule(start float64, p programme, l lateParams) schedule {
	from, until := float64(p.ScreeningAges.From), float64(p.ScreeningAges.To+1)
	s := schedule{p, start, span{from - p.Interval/2, until - p.Interval/2}, from + 2*p.Interval}
	if l.ExcludeAbove != nil {
		s.late = float64(*l.ExcludeAbove + 1)
	}
	return s
}

// at returns, for a woman born on some date, her state in the round that began
// last, when her screening ended, and whether she is excluded.
func (s schedule) at(born, round float64) (now state, ended float64, excluded bool) {
	first := max(0, math.Ceil((born+s.invited.from-s.start)/s.Interval))
	missed := math.Ceil((born + s.invited.until - s.start) / s.Interval)
	switch {
	case round < first || missed <= first:
		return unscreened, 0, false
	case round >= missed:
		return afterScreening, s.start + missed*s.Interval, false
	}
	now = min(state(round-first), laterRounds)
	return now, 0, now != laterRounds && s.start+first*s.Interval-born >= s.late
}

// fill works out a cell's shares and mean time since screening, with
// person-time spread evenly over its ages and dates. It cuts the cell by round
// and by date of birth into pieces that have one state each; Simpson's rule is
// exact on those. It reports whether the cell holds excluded person-time.
func (s schedule) fill(c *cell) (excluded bool) {
	c.shares, c.sinceScreening = [unscreened]float64{}, 0
	if c.year.until <= s.start {
		return false
	}
	area := (c.age.until - c.age.from) * (c.year.until - c.year.from)
	for round := max(0, math.Floor((c.year.from-s.start)/s.Interval)); s.start+round*s.Interval < c.year.until; round++ {
		dates := span{max(c.year.from, s.start+round*s.Interval), min(c.year.until, s.start+(round+1)*s.Interval)}
		cuts := s.cuts(dates, c.age)
		for i := 1; i < len(cuts); i++ {
			middle := (cuts[i-1] + cuts[i]) / 2
			now, ended, late := s.at(middle, round)
			if now == unscreened || cuts[i]-cuts[i-1] < 1e-9 {
				continue
			}
			for k, born := range []float64{cuts[i-1], middle, cuts[i]} {
				from, until := max(dates.from, born+c.age.from), min(dates.until, born+c.age.until)
				share := max(0, until-from) * (cuts[i] - cuts[i-1]) * [3]float64{1, 4, 1}[k] / 6 / area
				if c.shares[now] += share; now == afterScreening {
					c.sinceScreening += share * ((from+until)/2 - ended)
				}
				excluded = excluded || late && share > 1e-9
			}
		}
	}
	if c.shares[afterScreening] > 0 {
		c.sinceScreening /= c.shares[afterScreening]
	}
	for now, share := range c.shares {
		c.shares[now] = math.Round(share*1e10) / 1e10 // so that a whole cell is exactly 1
	}
	return excluded
}

// cuts returns the rising dates of birth between which nothing changes for the
// women who have some ages on some dates.
func (s schedule) cuts(dates, ages span) []float64 {
	born := span{dates.from - ages.until, dates.until - ages.from}
	cuts := []float64{born.from, born.until, dates.from - ages.from, dates.until - ages.until}
	for _, age := range []float64{s.invited.from, s.invited.until, s.late} {
		for round := math.Ceil((born.from + age - s.start) / s.Interval); s.start+round*s.Interval-age < born.until; round++ {
			cuts = append(cuts, s.start+round*s.Interval-age)
		}
	}
	slices.Sort(cuts)
	return cuts
}

// parseStart reads a date, or a year with its fraction.
func parseStart(label string) (float64, bool) {
	if year, err := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64); err == nil {
		return year, year >= 1800 && year <= 2300
	}
	day, _, _ := strings.Cut(strings.Replace(label, "T", " ", 1), " ")
	date, err := time.Parse("2006-1-2", day)
	if err != nil {
		date, err = time.Parse("2006-1", day)
	}
	// Months count as equal, so that 1 July is half way through the year.
	days := date.AddDate(0, 1, -date.Day()).Day()
	year := float64(date.Year()) + (float64(date.Month()-1)+float64(date.Day()-1)/float64(days))/12
	return year, err == nil && year >= 1800 && year <= 2300
}

// schedule reads one row. A county that never started has a start of +Inf.
func (t *rolloutTable) schedule(row int, p programme, l lateParams, problems *model.Problems) schedule {
	if c := t.Column("first_age"); c != nil {
		p.ScreeningAges.From = int(c.Numbers[row])
	}
	if c := t.Column("last_age"); c != nil {
		p.ScreeningAges.To = int(c.Numbers[row])
	}
	if c := t.Column("interval"); c != nil {
		p.Interval = c.Numbers[row]
	}
	if p.check() != nil {
		problems.AddRow("rollout", row, "last_age is below first_age", "swap them")
	}
	label := t.Column("start").Label(row)
	start, ok := parseStart(label)
	if label == "" || strings.EqualFold(label, "never") {
		start = math.Inf(1)
	} else if !ok {
		problems.AddRow("rollout", row, fmt.Sprintf("start %q is neither a date nor a year", label), "write it as 2001-07-01 or 2001.5")
	}
	return newSchedule(start, p, l)
}

// schedules returns the schedule of each of the registry's counties.
func (t *rolloutTable) schedules(r *registry, p programme, l lateParams) ([]schedule, error) {
	var problems model.Problems
	names := t.Column("county")
	if names == nil || r.counties == nil {
		if t.Rows() > 1 {
			return nil, model.Mistake("rollout", "there are several rows, but the registry or the roll-out has no county column", "add it to both, or keep one row")
		}
		return slices.Repeat([]schedule{t.schedule(0, p, l, &problems)}, max(1, len(r.counties))), problems.Err()
	}
	schedules := make([]schedule, len(r.counties))
	var lacking, spare []string
	for row := range t.Rows() {
		s := t.schedule(row, p, l, &problems)
		if county := slices.IndexFunc(r.counties, func(name string) bool { return sameCounty(name, names.Label(row)) }); county >= 0 {
			schedules[county] = s
		} else {
			spare = append(spare, names.Label(row))
		}
	}
	for county, s := range schedules {
		if s.Interval == 0 {
			lacking = append(lacking, r.counties[county])
		}
	}
	if lacking != nil {
		problems.Add("rollout", "there is no row for county "+findings.List(lacking), "add it, with an empty start if it never screened")
	}
	if spare != nil {
		r.warnings = append(r.warnings, "the registry has no rows for the roll-out's county "+findings.List(spare))
	}
	return schedules, problems.Err()
}

// sameCounty lets names differ in case, and numbers in leading zeros.
func sameCounty(a, b string) bool {
	return strings.EqualFold(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}

// deriveShares gives every cell its shares, and leaves out the excluded ones.
func (r *registry) deriveShares(schedules []schedule) error {
	if r.screened() {
		r.warnings = append(r.warnings, "the registry's own screening shares are replaced by those of the roll-out")
	}
	r.hasShare, r.hasTime = [unscreened]bool{true, true, true, true}, true
	late := make([]bool, r.cells[len(r.cells)-1].row+1)
	for i := range r.cells {
		c := &r.cells[i]
		late[c.row] = schedules[c.county].fill(c)
	}
	r.leaveOut("they hold the first or second round of women who were first invited late", func(c *cell) bool { return late[c.row] })
	if len(r.cells) == 0 {
		return model.Mistake("exclude_first_invited_above", "every row is left out", "raise it; 150 keeps every row")
	}
	return nil
}
