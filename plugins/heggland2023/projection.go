package heggland2023

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// The choices of Heggland et al. (2023).
const (
	paperFollowUpAge   = 85
	paperDetectedShare = 0.68
)

// projectionParams says for whom the excess incidence is worked out.
type projectionParams struct {
	programmeParams
	FollowUpAge   *int     `json:"follow_up_age" range:"[1,150]" unit:"years" doc:"The birthday at which the cumulative excess is read. By default 85, or where the data end if that is earlier."`
	DetectedShare *float64 `json:"screen_detected_share" range:"(0,1]" doc:"The share of the cancers at screening ages that screens detect. Left out, it is Norway's 0.68, with a warning."`
	Year          *int     `json:"year" range:"[1000,9999]" doc:"The calendar year whose rates are used. By default the last."`
	Cohort        *int     `json:"cohort" range:"[800,9999]" doc:"The year of birth whose rates are used. By default, that of the women who reach the first screening age in that year."`
	HT            float64  `json:"ht" range:"[0,1e6]" default:"0" doc:"The use of hormone therapy at which rates are given, in the registry's unit."`
}

// A projection follows an invited woman, a year of age at a time, from the first
// screening age to the end of follow-up.
type projection struct {
	programme
	// followUpAge is the birthday at which the last year ends.
	followUpAge int
	// detectedShare is the share of the cancers at screening ages that screens detect.
	detectedShare    float64
	year, cohort, ht float64
	// effectOf has the state whose effect each state takes: itself, unless the
	// model has no term for it.
	effectOf [unscreened]state
}

// outlastsScreening reports whether follow-up goes on after screening, so that the
// deficit can be set against the excess.
func (p *projection) outlastsScreening() bool { return p.followUpAge > p.ages.To+1 }

// newProjection returns the part of a projection that needs no model: its ages,
// which must lie within those of the data, and the screen-detected share.
func (p projectionParams) newProjection(dataAges span, w *warnings) (*projection, error) {
	result := &projection{programme: p.programme(), detectedShare: paperDetectedShare, ht: p.HT}
	screening := result.ages.span()
	if screening.from < dataAges.from || screening.until > dataAges.until {
		return nil, model.Mistake("screening_ages",
			fmt.Sprintf("screening at %d-%d is not within the ages of the data, %v",
				result.ages.From, result.ages.To, dataAges),
			"give the programme's ages, as screening_ages: {from: 50, to: 69}")
	}

	followUpAge, err := p.followUp(result.ages.To+1, dataAges.until, w)
	if err != nil {
		return nil, err
	}
	result.followUpAge = followUpAge

	if p.DetectedShare != nil {
		result.detectedShare = *p.DetectedShare
	} else {
		w.add("screen_detected_share is not given, so it is Norway's %g; "+
			"the non-progressive share is inversely proportional to it", paperDetectedShare)
	}
	return result, nil
}

// followUp returns the age at which follow-up ends, given those at which screening and the data do.
func (p projectionParams) followUp(screeningEnds int, dataEnd float64, w *warnings) (int, error) {
	if p.FollowUpAge != nil {
		age := *p.FollowUpAge
		if age <= screeningEnds || float64(age) > dataEnd {
			return 0, model.Mistake("follow_up_age",
				fmt.Sprintf("follow-up must end after screening does, at %d, and by the end of the data, at %g",
					screeningEnds, dataEnd),
				"give an age between them")
		}
		return age, nil
	}

	age := min(max(paperFollowUpAge, screeningEnds+1), int(dataEnd))
	if age < paperFollowUpAge {
		w.add("follow-up ends with the data at age %d, not %d, which leaves part of the deficit after screening unseen",
			age, paperFollowUpAge)
	}
	return age, nil
}

// modelProjection returns the projection for a model that has terms for some
// states, and was fitted to some ages and years. It is nil if the model has no
// term for any round.
func (p projectionParams) modelProjection(has stateSet, ages, years span, w *warnings) (*projection, error) {
	if !has[firstRound] && !has[secondRound] && !has[laterRounds] {
		w.add("there is no excess incidence without scr1, scr2 or scr3")
		return nil, nil
	}
	result, err := p.newProjection(ages, w)
	if err != nil {
		return nil, err
	}

	result.assignEffects(has, w)
	if !has[afterScreening] {
		result.followUpAge = result.ages.To + 1
	}
	if !result.outlastsScreening() {
		w.add("there is no non-progressive share without scr_prev and ages beyond screening: " +
			"the excess during screening includes lead time")
	}

	result.year = years.until - 1
	if p.Year != nil {
		result.year = float64(*p.Year)
	}
	result.cohort = result.year - float64(result.ages.From)
	if p.Cohort != nil {
		result.cohort = float64(*p.Cohort)
	}
	result.warnOfExtrapolation(ages, years, w)
	return result, nil
}

// nearestRounds has, for each kind of round, the rounds whose effect it may take, the best first.
var nearestRounds = [afterScreening][]state{
	firstRound:  {firstRound, secondRound, laterRounds},
	secondRound: {secondRound, laterRounds, firstRound},
	laterRounds: {laterRounds, secondRound, firstRound},
}

// assignEffects gives a round that has no term the effect of the nearest one that has.
func (p *projection) assignEffects(has stateSet, w *warnings) {
	for round, candidates := range nearestRounds {
		nearest := candidates[slices.IndexFunc(candidates, func(s state) bool { return has[s] })]
		p.effectOf[round] = nearest
		if !has[round] {
			w.add("there is no %s, so those rounds take the effect of %s", shareColumns[round], shareColumns[nearest])
		}
	}
	p.effectOf[afterScreening] = afterScreening
}

func (p *projection) warnOfExtrapolation(ages, years span, w *warnings) {
	if !years.contains(p.year) {
		w.add("year %g is outside the data's %v, so its rates are extrapolated", p.year, years)
	}
	cohorts := span{from: years.from - ages.until + 1, until: years.until - ages.from}
	if !cohorts.contains(p.cohort) {
		w.add("cohort %g is outside the data's %v, so its rates are extrapolated", p.cohort, cohorts)
	}
}

// A convention says what is held fixed while age varies.
type convention int

const (
	// fixedCohort holds both cohort and year fixed, as the paper does. As age is
	// year less cohort, the result depends on which aliased term is dropped.
	fixedCohort convention = iota
	// crossSection holds the year fixed, and takes the cohort that has each age in it.
	crossSection
)

// covariates returns those of the invited woman in a year of age.
func (p *projection) covariates(age int, c convention) covariates {
	x := covariates{age: float64(age), cohort: p.cohort, year: p.year, ht: p.ht, county: noCounty}
	if c == crossSection {
		x.cohort = p.year - x.age
	}

	roundsBefore := math.Floor(float64(age-p.ages.From) / p.interval)
	now := min(state(roundsBefore), laterRounds)
	if age > p.ages.To {
		now = afterScreening
		x.sinceScreening = float64(age-p.ages.To) - 0.5 // at the middle of the year of age
	}
	x.shares[p.effectOf[now]] = 1
	return x
}
