package heggland2023

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// negligible is the size, in years or as a share, below which a piece of a cell is only rounding error.
const negligible = 1e-9

// exclusionParams holds the paper's exclusion of late first invitations.
type exclusionParams struct {
	ExcludeAbove *int `json:"exclude_first_invited_above" range:"[0,150]" unit:"years" doc:"Rows of the roll-out that hold the first or second round of women first invited above this age are left out. By default it is the first age plus two intervals, less 1: the paper's 53. 150 keeps every row."`
}

// A schedule is one county's rounds, which are numbered from 0. Each round
// invites, on its first day, the women whose exact age is within invited.
type schedule struct {
	programme
	// start is the date of round 0, as a year with its fraction, or +Inf if there was none.
	start float64
	// invited is the programme's ages moved down by half an interval, so that the
	// mean age at the first invitation is the programme's first age. It is 49 up
	// to 69 for two-yearly rounds at 50 to 69.
	invited span
	// lateAge is the exact age from which a first invitation is excluded.
	lateAge float64
}

func newSchedule(start float64, p programme, exclusion exclusionParams) schedule {
	ages := p.ages.span()
	s := schedule{
		programme: p,
		start:     start,
		invited:   span{from: ages.from - p.interval/2, until: ages.until - p.interval/2},
		lateAge:   ages.from + 2*p.interval,
	}
	if exclusion.ExcludeAbove != nil {
		s.lateAge = float64(*exclusion.ExcludeAbove + 1)
	}
	return s
}

func (s schedule) started() bool { return !math.IsInf(s.start, 1) }

// date returns the first day of a round.
func (s schedule) date(round float64) float64 { return s.start + round*s.interval }

// nextRound returns the first round on or after a date. It is negative well before the start.
func (s schedule) nextRound(date float64) float64 { return math.Ceil((date - s.start) / s.interval) }

// A status is where a woman stands during one round.
type status struct {
	state state
	// ended is, after screening, the date of the first round for which she was too old.
	ended float64
	// excluded means that this is her first or second round, and she was first invited late.
	excluded bool
}

// statusOf returns the status during a round of a woman born on some date.
func (s schedule) statusOf(born, round float64) status {
	first := max(0, s.nextRound(born+s.invited.from))
	tooOld := s.nextRound(born + s.invited.until)
	if round < first || tooOld <= first {
		return status{state: unscreened}
	}
	if round >= tooOld {
		return status{state: afterScreening, ended: s.date(tooOld)}
	}

	now := min(state(round-first), laterRounds)
	invitedLate := s.date(first)-born >= s.lateAge
	return status{state: now, excluded: invitedLate && now != laterRounds}
}

// setShares works out a cell's shares and its mean time since screening, and
// reports whether the cell holds excluded person-time.
//
// Person-time is spread evenly over the cell, so a share is an area of the Lexis
// diagram. The cell is cut by round and by date of birth into pieces that have
// one state each.
func (s schedule) setShares(c *cell) (excluded bool) {
	c.shares = stateShares{}
	c.sinceScreening = 0
	if c.year.until <= s.start {
		return false
	}

	first := max(0, math.Floor((c.year.from-s.start)/s.interval))
	for round := first; s.date(round) < c.year.until; round++ {
		dates := span{from: max(c.year.from, s.date(round)), until: min(c.year.until, s.date(round+1))}
		cuts := s.birthCuts(dates, c.age)
		for i := 1; i < len(cuts); i++ {
			if s.addPiece(c, round, dates, span{from: cuts[i-1], until: cuts[i]}) {
				excluded = true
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

// addPiece adds to a cell the person-time, within some dates of one round, of the
// women born between two cuts. It reports whether that person-time is excluded.
//
// It integrates over the date of birth by Simpson's rule, which is exact here: a
// woman's time in the piece is linear in her date of birth, and so is her mean
// time since screening.
func (s schedule) addPiece(c *cell, round float64, dates, births span) (excluded bool) {
	middle := (births.from + births.until) / 2
	now := s.statusOf(middle, round)
	if now.state == unscreened || births.width() < negligible {
		return false
	}

	area := c.age.width() * c.year.width()
	simpsonWeights := [3]float64{1, 4, 1}
	for k, born := range [3]float64{births.from, middle, births.until} {
		enters := max(dates.from, born+c.age.from)
		leaves := min(dates.until, born+c.age.until)
		share := max(0, leaves-enters) * births.width() * simpsonWeights[k] / 6 / area
		c.shares[now.state] += share
		if now.state == afterScreening {
			c.sinceScreening += share * ((enters+leaves)/2 - now.ended)
		}
		if now.excluded && share > negligible {
			excluded = true
		}
	}
	return excluded
}

// birthCuts returns, rising, the dates of birth at which something changes for the
// women who have some ages on some dates: those of the rectangle's corners, and
// those of women who reach one of the schedule's age limits on the day of a round.
func (s schedule) birthCuts(dates, ages span) []float64 {
	births := span{from: dates.from - ages.until, until: dates.until - ages.from}
	cuts := []float64{births.from, births.until, dates.from - ages.from, dates.until - ages.until}
	for _, limit := range []float64{s.invited.from, s.invited.until, s.lateAge} {
		for round := s.nextRound(births.from + limit); s.date(round)-limit < births.until; round++ {
			cuts = append(cuts, s.date(round)-limit)
		}
	}
	slices.Sort(cuts)
	return cuts
}

// deriveShares gives every cell its shares, and leaves out the excluded ones.
// schedules has one for each county.
func (r *registry) deriveShares(schedules []schedule) error {
	if r.hasScreening() {
		r.warnings.add("the registry's own screening shares are replaced by those of the roll-out")
	}
	r.hasShare = allStates
	r.hasTime = true

	lastRow := r.cells[len(r.cells)-1].row
	excluded := make([]bool, lastRow+1)
	for i := range r.cells {
		c := &r.cells[i]
		excluded[c.row] = schedules[c.county].setShares(c)
	}

	const why = "they hold the first or second round of women who were first invited late"
	r.leaveOut(why, func(c *cell) bool { return excluded[c.row] })
	if len(r.cells) == 0 {
		return model.Mistake("exclude_first_invited_above", "every row is left out", "raise it; 150 keeps every row")
	}
	return nil
}
