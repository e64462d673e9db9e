package bansal2020

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// The exact search goes forward through the ages with every partial schedule
// that could still begin a best one. What the later screens gain is linear in
// the preclinical women, and lies within known bounds for each stage. So a
// partial schedule is dropped only when another, with as many screens and the
// same next column of Table S7, does at least as well anywhere within those bounds.

// mostPartials limits the partial schedules of one kind. If more are left, the
// search keeps the most promising, and its answer is no longer proved.
const mostPartials = 400

// A partial is a schedule up to the current age.
type partial struct {
	women vector
	gain  float64
	// screens has a bit for each age.
	screens [2]uint64
	// promise is the gain, with the preclinical women at the middle of their bounds.
	promise float64
}

func (p *partial) schedule() (ages schedule) {
	for age := range lastAge {
		if p.screens[age/64]>>(age%64)&1 == 1 {
			ages = append(ages, age)
		}
	}
	return ages
}

// bounds hold what all later screens can gain from a woman in each preclinical stage: middle ± spread.
type bounds struct{ middle, spread byStage }

// futureBounds returns the bounds at the start of each year. They are the gains
// of the best and the worst planner who can see her stage.
func (p *process) futureBounds(g *gains, w window) *[lastAge + 1]bounds {
	all := &[lastAge + 1]bounds{}
	var low, high vector
	for age := w.last; age >= w.first; age-- {
		lowest, highest := low, high
		p.years[age].steps[noScreen].backward(&lowest)
		p.years[age].steps[noScreen].backward(&highest)
		for a := firstScreen; a < actions; a++ {
			for _, v := range []vector{low, high} {
				p.years[age].steps[a].backward(&v)
				v.add(1, &g[age][a])
				for stage, gain := range v.preclinical {
					lowest.preclinical[stage], highest.preclinical[stage] = min(lowest.preclinical[stage], gain), max(highest.preclinical[stage], gain)
				}
			}
		}
		low, high = lowest, highest
		all[age] = bounds{high.preclinical.plus(low.preclinical).times(0.5), high.preclinical.plus(low.preclinical.times(-1)).times(0.5)}
	}
	return all
}

// beats reports whether one partial schedule does at least as well as another, whatever follows.
func (b *bounds) beats(one, other *partial) bool {
	lead := one.promise - other.promise
	for stage, spread := range &b.spread {
		lead -= spread * math.Abs(one.women.preclinical[stage]-other.women.preclinical[stage])
	}
	return lead >= 0
}

// prune drops, in place, the partial schedules that are beaten. It reports whether it kept all the others.
func (b *bounds) prune(partials []partial) ([]partial, bool) {
	for i := range partials {
		partials[i].promise = partials[i].gain + partials[i].women.dot(&vector{preclinical: b.middle})
	}
	slices.SortFunc(partials, func(x, y partial) int { return cmp.Compare(y.promise, x.promise) })
	kept := partials[:0]
candidates:
	for i := range partials {
		for j := range kept {
			if b.beats(&kept[j], &partials[i]) {
				continue candidates
			}
		}
		if len(kept) == mostPartials {
			return kept, false
		}
		kept = append(kept, partials[i])
	}
	return kept, true
}

// best returns the schedules that gain the most with exactly 1, 2, ... screens,
// up to a limit that the window has room for, and whether they are proved to be the best.
func (p *process) best(ctx context.Context, g *gains, w window, most int) (schedules []schedule, proved bool, err error) {
	future := p.futureBounds(g, w)
	// waiting[n][a] has n screens, and the next would be the action a.
	waiting := make([][actions][]partial, most+1)
	waiting[0][firstScreen] = []partial{{women: p.unscreened()[w.first]}}
	winners := make([]*partial, most+1)
	proved = true
	for age := w.first; age <= w.last && ctx.Err() == nil; age++ {
		steps := &p.years[age].steps
		for n := most - 1; n >= 0; n-- {
			now, screened := &waiting[n], waiting[n+1][annual][:0]
			for a := firstScreen; a < actions; a++ {
				for i := range now[a] {
					next := now[a][i]
					next.gain += next.women.dot(&g[age][a])
					next.screens[age/64] |= 1 << (age % 64)
					steps[a].forward(&next.women)
					steps[noScreen].forward(&now[a][i].women)
					if screened = append(screened, next); winners[n+1] == nil || next.gain > winners[n+1].gain {
						winners[n+1] = new(next)
					}
				}
			}
			var allScreened, allWaiting bool
			waiting[n+1][annual], allScreened = future[age+1].prune(screened)
			now[triennial], allWaiting = future[age+1].prune(append(now[triennial], now[biennial]...))
			now[annual], now[biennial] = now[biennial][:0], now[annual]
			proved = proved && (allScreened || n+1 == most) && allWaiting
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	for _, winner := range winners[1:] {
		schedules = append(schedules, winner.schedule())
	}
	return schedules, proved, nil
}
