package bansal2020

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// The exact search is forward dynamic programming with dominance pruning, also known
// as a labelling algorithm. It goes through the ages with every partial schedule that
// could still begin a best one.
//
// What later screens gain is linear in the preclinical women, with coefficients that
// lie within known bounds. A partial schedule is dominated, and dropped, if another
// does at least as well for all coefficients within those bounds. The two must have
// as many screens, and the same column of Table S7 for their next.

// maxPartials limits the partial schedules that are comparable in that way. If more
// are undominated, the search keeps the best-scoring and is no longer proved exact.
const maxPartials = 400

// A partialSchedule is a schedule up to the current age.
type partialSchedule struct {
	// women are those still undiagnosed, per woman born.
	women stateVector
	// gain is that of the screens so far.
	gain float64
	// score adds to gain a guess at that of later screens, from the middle of the bounds.
	score float64
	// screenedAt is by year of age.
	screenedAt [endAge]bool
}

func (p *partialSchedule) schedule() schedule {
	var ages schedule
	for age, screened := range p.screenedAt {
		if screened {
			ages = append(ages, age)
		}
	}
	return ages
}

// gainBounds bound what all later screens can gain for a woman in each preclinical
// stage, as middle ± halfWidth.
type gainBounds struct{ middle, halfWidth byStage }

// futureGainBounds returns the bounds at the start of each year of age. They are the
// gains of the worst and the best policy that could observe the woman's stage, found
// by backward induction.
func (m *decisionModel) futureGainBounds(gains *screenGains, w ageWindow) *[endAge + 1]gainBounds {
	var bounds [endAge + 1]gainBounds
	var lower, upper stateVector
	for age := w.last; age >= w.first; age-- {
		actions := &m.years[age].actions
		nextYear := [2]stateVector{lower, upper}
		actions[noScreen].backward(&lower)
		actions[noScreen].backward(&upper)
		for a := firstScreen; a < numActions; a++ {
			for _, screened := range nextYear {
				actions[a].backward(&screened)
				screened.addScaled(1, &gains[age][a])
				for stage, gain := range screened.preclinical {
					lower.preclinical[stage] = min(lower.preclinical[stage], gain)
					upper.preclinical[stage] = max(upper.preclinical[stage], gain)
				}
			}
		}

		for stage := range numStages {
			bounds[age].middle[stage] = (upper.preclinical[stage] + lower.preclinical[stage]) / 2
			bounds[age].halfWidth[stage] = (upper.preclinical[stage] - lower.preclinical[stage]) / 2
		}
	}
	return &bounds
}

// dominates reports whether one partial schedule does at least as well as another,
// whatever screens follow.
func (b *gainBounds) dominates(one, other *partialSchedule) bool {
	margin := one.score - other.score
	for stage := range numStages {
		margin -= b.halfWidth[stage] * math.Abs(one.women.preclinical[stage]-other.women.preclinical[stage])
	}
	return margin >= 0
}

func (b *gainBounds) anyDominates(rivals []partialSchedule, p *partialSchedule) bool {
	for i := range rivals {
		if b.dominates(&rivals[i], p) {
			return true
		}
	}
	return false
}

// prune drops the dominated partial schedules, in place. complete is false if it had
// to drop others too, to keep within maxPartials.
func (b *gainBounds) prune(partials []partialSchedule) (kept []partialSchedule, complete bool) {
	middle := stateVector{preclinical: b.middle}
	for i := range partials {
		partials[i].score = partials[i].gain + partials[i].women.dot(&middle)
	}
	// In this order, a partial schedule can be dominated only by one before it.
	slices.SortFunc(partials, func(x, y partialSchedule) int { return cmp.Compare(y.score, x.score) })

	kept = partials[:0]
	for i := range partials {
		if b.anyDominates(kept, &partials[i]) {
			continue
		}
		if len(kept) == maxPartials {
			return kept, false
		}
		kept = append(kept, partials[i])
	}
	return kept, true
}

// An exactSearch is the state of the search at one age.
type exactSearch struct {
	*decisionModel
	gains      *screenGains
	bounds     *[endAge + 1]gainBounds
	maxScreens int
	// partials[n][a] have n screens, and their next would be of the kind a.
	partials [][numActions][]partialSchedule
	// best[n] has the greatest gain so far with n screens.
	best []partialSchedule
	// proved stays true while only dominated schedules have been dropped.
	proved bool
}

// bestSchedules returns the schedules that gain the most with exactly 1, 2, ...,
// maxScreens screens, and whether they are proved to be the best. The window must
// have a year for each screen.
func (m *decisionModel) bestSchedules(
	ctx context.Context, objective reward, w ageWindow, maxScreens int,
) (schedules []schedule, proved bool, err error) {
	gains := m.screenGains(objective)
	s := exactSearch{
		decisionModel: m,
		gains:         gains,
		bounds:        m.futureGainBounds(gains, w),
		maxScreens:    maxScreens,
		partials:      make([][numActions][]partialSchedule, maxScreens+1),
		best:          slices.Repeat([]partialSchedule{{gain: math.Inf(-1)}}, maxScreens+1),
		proved:        true,
	}
	s.partials[0][firstScreen] = []partialSchedule{{women: m.unscreenedWomen()[w.first]}}

	for age := w.first; age <= w.last; age++ {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		// The counts go down, so that no schedule screens twice in one year.
		for n := maxScreens - 1; n >= 0; n-- {
			s.screen(age, n)
			s.skip(age, n)
		}
	}

	for _, best := range s.best[1:] {
		schedules = append(schedules, best.schedule())
	}
	return schedules, s.proved, nil
}

// screen copies each partial schedule of n screens, and gives the copy one more at this age.
func (s *exactSearch) screen(age, n int) {
	screened := s.partials[n+1][annual][:0]
	for a := firstScreen; a < numActions; a++ {
		start := len(screened)
		screened = append(screened, s.partials[n][a]...)
		for i := start; i < len(screened); i++ {
			p := &screened[i]
			p.gain += p.women.dot(&s.gains[age][a])
			p.screenedAt[age] = true
			s.years[age].actions[a].forward(&p.women)
			if p.gain > s.best[n+1].gain {
				s.best[n+1] = *p
			}
		}
	}

	kept, complete := s.bounds[age+1].prune(screened)
	s.partials[n+1][annual] = kept
	// A schedule with maxScreens is never extended, so dropping one loses nothing.
	if !complete && n+1 < s.maxScreens {
		s.proved = false
	}
}

// skip moves the partial schedules of n screens through this age without a screen,
// which lengthens the interval before their next by a year.
func (s *exactSearch) skip(age, n int) {
	byNext := &s.partials[n]
	unscreened := &s.years[age].actions[noScreen]
	for _, partials := range byNext {
		for i := range partials {
			unscreened.forward(&partials[i].women)
		}
	}

	merged := append(byNext[triennial], byNext[biennial]...)
	kept, complete := s.bounds[age+1].prune(merged)
	if !complete {
		s.proved = false
	}

	// screen fills the emptied slice again, which saves a sixth of BenchmarkPeruDwellSweep.
	emptied := byNext[biennial][:0]
	byNext[triennial] = kept
	byNext[biennial] = byNext[annual]
	byNext[annual] = emptied
}
