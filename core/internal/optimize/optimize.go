// Package optimize searches irregular screening schedules, in one model or across several.
//
// With everyone attending, the undiagnosed women are a vector on which ageing and
// screening act linearly, and each additive measure is a sum of linear functions of it
// (linear.go). The search is therefore dynamic programming over the candidate ages, by
// label setting: it keeps only the partial schedules that no other dominates, which proves
// its answer best (search.go). Across models it minimises the worst-case regret.
package optimize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An Outcome is what a search found.
type Outcome struct {
	Request
	// Ages are the candidate ages.
	Ages      []float64
	Schedules []Schedule
	Warnings  []string
	// Unequal names the manifest's strategies that cannot be run on the schedules' terms.
	Unequal []string

	models []*searchedModel
	// taken names the manifest's own strategies.
	taken []string
	// countsRounds says that some test may tell more than MaxScreens rounds apart.
	countsRounds bool
	// attendance has, for each risk group, a strategy without ages that has the terms on
	// which the schedules are run.
	attendance []model.Strategy
	groups     []string
}

// A searchedModel is one model of the search.
type searchedModel struct {
	name   string
	groups []*linearModel
	// criteria has the objective first, then the limits.
	criteria []criterion
	// own is the search for this model's own best schedules.
	own *search
}

// unscreened returns the model's objective without screening.
func (m *searchedModel) unscreened() float64 { return m.criteria[0].unscreened() }

// A Schedule is the answer for one number of screens.
type Schedule struct {
	Ages   []float64
	Proved bool
	// In is by model.
	In []Standing
}

// A Standing is how a schedule does in one model, beside that model's own best.
type Standing struct {
	Model string
	Value float64
	// Regular is the value of the best evenly spaced schedule with as many screens; NaN if there is none.
	Regular float64

	Best, BestRegular float64
	BestAges          []float64
	BestProved        bool
}

// Search finds the schedules, and confirms their values on the cohort engine. It takes
// the base case by model and risk group.
func Search(ctx context.Context, models [][]*evaluate.Model, r Request, progress model.Progress) (*Outcome, error) {
	o := &Outcome{Request: r}
	if results.IsHarm(r.Effect) {
		o.Warnings = append(o.Warnings, results.Harmful(r.Effect))
	}
	if err := o.prepare(ctx, models); err != nil {
		return nil, err
	}

	stages := len(o.models) + 1
	for i, m := range o.models {
		progress(i, stages)
		if err := o.searchOwn(ctx, m); err != nil {
			return nil, err
		}
	}
	progress(len(o.models), stages)
	joint, err := o.searchJoint(ctx)
	if err != nil {
		return nil, err
	}

	var impossible []string
	for _, n := range o.wanted() {
		best, proved := joint.answer(ctx, n)
		if best.exists() {
			o.record(ctx, joint, n, best, proved)
		} else {
			impossible = append(impossible, fmt.Sprint(n))
		}
	}
	if o.Schedules == nil {
		return nil, diag.New("no schedule within the limits was found", "raise the limits, which are per 1000 women, or ask for fewer screens")
	}
	if o.Screens == nil && o.mostScreens() < len(o.Ages) {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the search stops at %d screens, since the test may tell every round apart; a schedule with more may be better", MaxScreens))
	}
	if impossible != nil {
		o.Warnings = append(o.Warnings, "no schedule within the limits was found with "+diag.Some(impossible)+" screens")
	}
	return o, o.confirm(ctx)
}

func (o *Outcome) mostScreens() int {
	if o.Screens != nil {
		return slices.Max(o.Screens)
	}
	if o.countsRounds {
		return min(len(o.Ages), MaxScreens)
	}
	return len(o.Ages)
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

// An ideal is a model's own best value for some number of screens. Regret is the
// shortfall from it, over a scale.
type ideal struct{ value, scale float64 }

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
			own := ideal{value: -best.loss, scale: 1}
			if o.Relative && best.exists() {
				own.scale = max(math.Abs(own.value-m.unscreened()), 1e-9)
			}
			ideals[n] = append(ideals[n], own)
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
	s := Schedule{Ages: o.agesOf(found.schedule)}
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
			BestProved:  bestProved,
		})
		idealsProved = idealsProved && bestProved
		bestInAll = bestInAll && slices.Equal(best.schedule, found.schedule)
	}
	s.Proved = idealsProved && (proved || bestInAll)
	o.Schedules = append(o.Schedules, s)
}
