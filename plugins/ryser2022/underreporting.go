package ryser2022

import "fmt"

// underreportingWarnings looks for two signs that a cohort's clinical cancers are
// incomplete. Either makes cancers seem to surface more slowly than they do.
func (c *cohort) underreportingWarnings() []string {
	if warning := c.fewClinicalCancers(); warning != "" {
		return []string{warning}
	}
	if warning := c.noLateCancers(); warning != "" {
		return []string{warning}
	}
	return nil
}

// fewClinicalCancers warns of records in which screens find many cancers and women are
// followed for a year or more on average, but almost no cancer surfaces.
func (c *cohort) fewClinicalCancers() string {
	const (
		minScreenDetected = 50
		// The paper's women have 0.11 clinical cancers for each one that screens found.
		minPlausibleRatio = 0.02
	)
	var years float64
	for i, h := range c.histories {
		years += c.observed[i].count * (h.lastAge() - h.ages[0])
	}

	s := &c.totals
	informative := s.screenDetected >= minScreenDetected && years >= s.women
	if !informative || s.intervalCancers >= minPlausibleRatio*s.screenDetected {
		return ""
	}
	return fmt.Sprintf(
		"screens found %.0f cancers, but %.0f surfaced clinically in %.0f years of follow-up. "+
			"If clinical cancers were not recorded, the model can only conclude that cancers hardly ever surface, "+
			"and the indolent fraction, sojourn time and overdiagnosis come out far too high: "+
			"do not use them until the histories have the interval cancers, as from a cancer registry",
		s.screenDetected, s.intervalCancers, years)
}

// noLateCancers warns of records in which women stay at risk long after a screen, but
// no cancer surfaces then. The rate of clinical cancer rises with the time since a
// screen, so the rate up to the latest cancer is a lower bound for the rate after it.
func (c *cohort) noLateCancers() string {
	const (
		minCancers = 5
		// If this many are expected, the Poisson probability of none is below 1 in 20,000.
		minExpected = 10
	)
	var latest float64 // the longest time from a screen to a clinical cancer
	for _, h := range c.histories {
		if h.ending == clinical {
			lastScreen := h.ages[len(h.ages)-2]
			latest = max(latest, h.lastAge()-lastScreen)
		}
	}

	var yearsWithin, yearsBeyond float64
	for i, h := range c.histories {
		for k := 1; k < len(h.ages); k++ {
			gap := h.ages[k] - h.ages[k-1]
			yearsWithin += c.observed[i].count * min(gap, latest)
			yearsBeyond += c.observed[i].count * max(0, gap-latest)
		}
	}
	if c.totals.intervalCancers < minCancers || yearsWithin == 0 {
		return ""
	}

	expected := c.totals.intervalCancers * yearsBeyond / yearsWithin
	if expected < minExpected {
		return ""
	}
	return fmt.Sprintf(
		"no clinical cancer comes more than %.2f years after a screen, yet women spend %.0f years that long after one, "+
			"in which at least %.0f would be expected. If late cancers were dropped while women who came back were kept, "+
			"sojourn time and overdiagnosis come out far too high: "+
			"record every clinical cancer, or censor every woman at the same time after a screen",
		latest, yearsBeyond, expected)
}
