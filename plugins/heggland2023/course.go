package heggland2023

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// The choices of Heggland et al. (2023).
const (
	paperFollowUp = 85
	paperShare    = 0.68
)

// excessParams says for whom the excess incidence is worked out.
type excessParams struct {
	programmeParams
	FollowUpAge *int     `json:"follow_up_age" range:"[1,150]" unit:"years" doc:"The birthday at which the cumulative excess is read. By default 85, or where the data end if that is earlier."`
	Share       *float64 `json:"screen_detected_share" range:"(0,1]" doc:"The share of the cancers at screening ages that screens detect. Left out, it is Norway's 0.68, with a warning."`
	Year        *int     `json:"year" range:"[1000,9999]" doc:"The calendar year whose rates are used. By default the last."`
	Cohort      *int     `json:"cohort" range:"[800,9999]" doc:"The year of birth whose rates are used. By default, that of the women who reach the first screening age in that year."`
	HT          float64  `json:"ht" range:"[0,1e6]" default:"0" doc:"The use of hormone therapy at which rates are given, in the registry's unit."`
}

// A course is a woman's way through the programme, a year of age at a time.
type course struct {
	programme
	// followUp is the age at which the last year ends.
	followUp         int
	share            float64
	year, cohort, ht float64
	// standIn is the state whose effect each state takes: itself, unless the
	// model has no term for it.
	standIn [unscreened]state
}

// complete reports whether the course goes on after screening, so that the
// deficit can be set against the excess.
func (c *course) complete() bool { return c.followUp > c.ScreeningAges.To+1 }

// newCourse checks the follow-up against the ages for which there are rates.
func (p excessParams) newCourse(ages span, warnings *[]string) (*course, error) {
	c := &course{programme: p.programme(), share: paperShare, ht: p.HT}
	end := c.ScreeningAges.To + 1
	c.followUp = min(max(paperFollowUp, end+1), int(ages.until))
	if float64(c.ScreeningAges.From) < ages.from || float64(end) > ages.until {
		return nil, model.Mistake("screening_ages", fmt.Sprintf("screening at %d-%d is not within the ages of the data, %v", c.ScreeningAges.From, c.ScreeningAges.To, ages),
			"give the programme's ages, as screening_ages: {from: 50, to: 69}")
	}
	if p.FollowUpAge != nil {
		if c.followUp = *p.FollowUpAge; c.followUp <= end || float64(c.followUp) > ages.until {
			return nil, model.Mistake("follow_up_age", fmt.Sprintf("follow-up must end after screening does, at %d, and by the end of the data, at %g", end, ages.until),
				"give an age between them")
		}
	} else if c.followUp < paperFollowUp {
		*warnings = append(*warnings, fmt.Sprintf("follow-up ends with the data at age %d, not %d, which leaves part of the deficit after screening unseen", c.followUp, paperFollowUp))
	}
	if p.Share != nil {
		c.share = *p.Share
	} else {
		*warnings = append(*warnings, fmt.Sprintf("screen_detected_share is not given, so it is Norway's %g; the non-progressive share is inversely proportional to it", paperShare))
	}
	return c, nil
}

// course returns the course for a model that has terms for some states, or nil
// if it has none for any round.
func (p excessParams) course(has [unscreened]bool, ages, years span, warnings *[]string) (*course, error) {
	if !slices.Contains(has[:afterScreening], true) {
		*warnings = append(*warnings, "there is no excess incidence without scr1, scr2 or scr3")
		return nil, nil
	}
	c, err := p.newCourse(ages, warnings)
	if err != nil {
		return nil, err
	}
	nearest := [...][]state{{firstRound, secondRound, laterRounds}, {secondRound, laterRounds, firstRound}, {laterRounds, secondRound, firstRound}}
	for s, choices := range nearest {
		if c.standIn[s] = choices[slices.IndexFunc(choices, func(s state) bool { return has[s] })]; !has[s] {
			*warnings = append(*warnings, fmt.Sprintf("there is no %s, so those rounds take the effect of %s", shareColumns[s], shareColumns[c.standIn[s]]))
		}
	}
	if c.standIn[afterScreening] = afterScreening; !has[afterScreening] {
		c.followUp = c.ScreeningAges.To + 1
	}
	if !c.complete() {
		*warnings = append(*warnings, "there is no non-progressive share without scr_prev and ages beyond screening: the excess during screening includes lead time")
	}
	if c.year = years.until - 1; p.Year != nil {
		c.year = float64(*p.Year)
	}
	if c.cohort = c.year - float64(c.ScreeningAges.From); p.Cohort != nil {
		c.cohort = float64(*p.Cohort)
	}
	if c.year < years.from || c.year >= years.until {
		*warnings = append(*warnings, fmt.Sprintf("year %g is outside the data's %v, so its rates are extrapolated", c.year, years))
	}
	if born := (span{years.from - ages.until + 1, years.until - ages.from}); c.cohort < born.from || c.cohort >= born.until {
		*warnings = append(*warnings, fmt.Sprintf("cohort %g is outside the data's %v, so its rates are extrapolated", c.cohort, born))
	}
	return c, nil
}

// point returns the covariates of an invited woman in a year of age. With
// crossSection she is born in the year that gives her that age in c.year; else
// cohort and year both stay fixed, as in the paper.
func (c *course) point(age int, crossSection bool) point {
	p := point{age: float64(age), cohort: c.cohort, year: c.year, ht: c.ht, county: noCounty}
	if crossSection {
		p.cohort = c.year - p.age
	}
	now := min(state(math.Floor(float64(age-c.ScreeningAges.From)/c.Interval)), laterRounds)
	if age > c.ScreeningAges.To {
		now, p.sinceScreening = afterScreening, float64(age-c.ScreeningAges.To)-0.5
	}
	p.shares[c.standIn[now]] = 1
	return p
}
