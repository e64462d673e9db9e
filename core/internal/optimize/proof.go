package optimize

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
)

// errNotAdditive says that some measure is not a sum over screens, so that nothing can be proved.
var errNotAdditive = errors.New("a measure is not a sum over screens")

// isProvable reports whether the undiagnosed women of each model are one vector, on which a screen acts linearly.
func (o *Outcome) isProvable() bool {
	for _, m := range o.models {
		if !m.isExact() || m.base[0].Population.Skips {
			return false
		}
	}
	someStayAway := slices.ContainsFunc(o.attendance, func(a attendance) bool { return !reflect.DeepEqual(a, everyone) })
	return len(o.Tests) == 1 && !someStayAway
}

// prove finds the schedules by dynamic programming, and confirms their values on the cohort engine.
func (o *Outcome) prove(ctx context.Context) error {
	stages := len(o.models) + 1
	for i, m := range o.models {
		o.subject.Progress(i, stages)
		if err := o.linearise(ctx, m); err != nil {
			return err
		}
		if err := o.searchOwn(ctx, m); err != nil {
			return err
		}
	}
	o.subject.Progress(len(o.models), stages)
	joint, err := o.searchJoint(ctx)
	if err != nil {
		return err
	}

	for _, n := range o.wanted() {
		if best, proved := joint.answer(ctx, n); best.exists() {
			o.record(ctx, joint, n, best, proved)
		}
	}
	return o.confirm(ctx)
}

// linearise gives a model its linear form in each risk group, and its criteria.
func (o *Outcome) linearise(ctx context.Context, m *searchedModel) error {
	for _, group := range m.base {
		linear, err := newLinearModel(ctx, group, o.Ages, o.Tests[0], o.mostScreens(), o.measures())
		if err != nil {
			return err
		}
		m.groups = append(m.groups, linear)
	}

	m.criteria = []criterion{{groups: m.groups, terms: o.objective(), floor: math.Inf(-1)}}
	for _, name := range o.limited() {
		limit := criterion{groups: m.groups, terms: []term{{measure: name, weight: -1}}, floor: -o.Limits[name]}
		m.criteria = append(m.criteria, limit)
	}
	m.unscreened = m.criteria[0].unscreened()
	return nil
}

// searchOwn finds a model's own best schedules. It first looks without the limits,
// since that is quick, and proves every answer that keeps within them anyway.
func (o *Outcome) searchOwn(ctx context.Context, m *searchedModel) error {
	loss := func(values []float64, _ int) float64 { return -values[0] }
	unlimited := newSearch(newSpace(m.criteria[:1]), o.mostScreens(), loss)
	if err := unlimited.run(ctx); err != nil {
		return err
	}
	m.own = unlimited
	if len(m.criteria) == 1 {
		return nil
	}

	var starts [][]int
	for _, best := range unlimited.best {
		starts = append(starts, best.schedule)
	}
	m.own = newSearch(newSpace(m.criteria), o.mostScreens(), loss)
	if err := m.own.run(ctx, starts...); err != nil {
		return err
	}

	leastLoss := m.own.best[m.own.leader()].loss
	for n, bound := range unlimited.best {
		reached := m.own.best[n].loss
		if o.Screens == nil {
			reached = leastLoss // it is enough that n screens cannot beat the leader
		}
		if unlimited.proved[n] && reached <= bound.loss+rounding*math.Abs(bound.loss) {
			m.own.proved[n] = true
		}
	}
	return nil
}

// searchJoint looks for minimax regret. With one model that is its own best.
func (o *Outcome) searchJoint(ctx context.Context) (*search, error) {
	if len(o.models) == 1 {
		return o.models[0].own, nil
	}
	// ideals is by number of screens and model. Only the wanted numbers have them.
	ideals := map[int][]ideal{}
	var criteria []criterion
	var starts [][]int
	for _, m := range o.models {
		criteria = append(criteria, m.criteria...)
		for _, n := range o.wanted() {
			best, _ := m.own.answer(ctx, n)
			ideals[n] = append(ideals[n], o.idealOf(-best.loss, m.unscreened))
			starts = append(starts, best.schedule)
		}
	}

	worstRegret := func(values []float64, screens int) float64 {
		if o.Screens == nil {
			screens = anyNumber
		}
		if ideals[screens] == nil {
			return math.Inf(1)
		}
		worst := math.Inf(-1)
		for m, own := range ideals[screens] {
			worst = max(worst, (own.value-values[o.objectiveOf(m)])/own.scale)
		}
		return worst
	}
	joint := newSearch(newSpace(criteria), o.mostScreens(), worstRegret)
	return joint, joint.run(ctx, starts...)
}

// objectiveOf returns the place of a model's objective among the criteria of all models.
func (o *Outcome) objectiveOf(modelIndex int) int { return modelIndex * (1 + len(o.Limits)) }

func (o *Outcome) agesOf(schedule []int) []float64 {
	ages := make([]float64, len(schedule))
	for i, k := range schedule {
		ages[i] = o.Ages[k]
	}
	return ages
}

// record adds the joint search's answer for n screens to the schedules.
func (o *Outcome) record(ctx context.Context, joint *search, n int, found incumbent, proved bool) {
	s := Schedule{Ages: o.agesOf(found.schedule), Tests: slices.Repeat(o.Tests, len(found.schedule))}
	idealsProved := true
	bestInAll := true
	for i, m := range o.models {
		m.own.try(found.schedule) // it may beat an unproved best
		best, bestProved := m.own.answer(ctx, n)
		s.In = append(s.In, Standing{
			Model:       m.name,
			Value:       found.value(o.objectiveOf(i)),
			Regular:     joint.regular[len(found.schedule)].value(o.objectiveOf(i)),
			Best:        best.value(0),
			BestRegular: m.own.regular[len(best.schedule)].value(0),
			BestAges:    o.agesOf(best.schedule),
			BestTests:   slices.Repeat(o.Tests, len(best.schedule)),
			BestProved:  bestProved,
		})
		idealsProved = idealsProved && bestProved
		bestInAll = bestInAll && slices.Equal(best.schedule, found.schedule)
	}
	s.Proved = idealsProved && (proved || bestInAll)
	o.Schedules = append(o.Schedules, s)
}

// confirm runs the schedules on the cohort engine. A difference means that some
// measure is not a sum over screens, as the search has taken it to be.
func (o *Outcome) confirm(ctx context.Context) error {
	const tolerance = 1e-5
	var schedules []candidate
	for _, s := range o.Schedules {
		schedules = append(schedules, o.indexesOf(s.Ages))
	}
	for _, m := range o.models {
		exact, err := o.evaluate(ctx, m, schedules, sample{})
		if err != nil {
			return err
		}
		for _, name := range o.measures() {
			alone := newSpace([]criterion{{groups: m.groups, terms: []term{{measure: name, weight: 1}}, floor: math.Inf(-1)}})
			for i, schedule := range schedules {
				assumed := alone.evaluate(schedule)[0]
				if !(math.Abs(assumed-amountOf(exact, 1+i, name)) <= tolerance*(1+math.Abs(assumed))) {
					return errNotAdditive
				}
			}
		}
	}
	return nil
}

func (o *Outcome) indexesOf(ages []float64) []int {
	schedule := make([]int, len(ages))
	for i, age := range ages {
		schedule[i] = slices.Index(o.Ages, age)
	}
	return schedule
}
