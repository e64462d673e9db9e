package optimize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// A heuristic is the search that needs only to evaluate schedules, and proves nothing.
type heuristic struct {
	*Outcome
	// These are by model. Searched has the evaluations that steer the search, and reported those on
	// fresh women. In a model with rates the two are one.
	searched, reported []*record
	surfaces           []*surface
	// limits is in the order of the criteria, after the objective.
	limits []float64
	// margins tightens each model's limits, where fresh women have shown its surface to be too low.
	margins [][]float64
}

// A goal is one thing to look for: the best schedule of so many screens, in one model or in all.
type goal struct {
	// screens may be anyNumber.
	screens int
	models  []int
	// ideals is beside models.
	ideals []ideal

	found candidate
	// evens has the most promising evenly spaced schedules.
	evens []candidate
}

func (g *goal) finalists() []candidate { return append([]candidate{g.found}, g.evens...) }

func newHeuristic(o *Outcome) *heuristic {
	h := &heuristic{Outcome: o}
	fresh := sample{seed: o.subject.Seed, size: o.subject.Size}
	fixed := sample{seed: model.NewStream(fresh.seed, "core/search").Bits(0), size: 2 * fresh.size}
	for _, m := range o.models {
		reported := newRecord(m, fresh)
		searched := reported
		if !m.isExact() {
			searched = newRecord(m, fixed)
		}
		h.searched = append(h.searched, searched)
		h.reported = append(h.reported, reported)
		h.surfaces = append(h.surfaces, newSurface(o.Ages, len(o.Tests)))
		h.margins = append(h.margins, make([]float64, len(o.Limits)))
	}
	for _, name := range o.limited() {
		h.limits = append(h.limits, o.Limits[name])
	}
	return h
}

func (h *heuristic) run(ctx context.Context) error {
	const attempts = 5
	if err := h.fitSurfaces(ctx); err != nil {
		return err
	}

	var goals [][]*goal
	for range attempts {
		goals = nil
		for _, n := range h.wanted() {
			own, err := h.pursueAll(ctx, n)
			if err != nil {
				return err
			}
			goals = append(goals, own)
		}
		if err := h.evaluateAsked(ctx, h.reported, h.progressBetween(0.7, 1)); err != nil {
			return err
		}
		if !h.widenMargins(slices.Concat(goals...)) {
			break
		}
	}

	for _, own := range goals {
		h.settle(own)
	}
	if slices.ContainsFunc(h.models, func(m *searchedModel) bool { return !m.isExact() }) && h.subject.Size < enoughWomen {
		h.Warnings = append(h.Warnings, fmt.Sprintf("with so few women, chance may decide between schedules; add --size %d", enoughWomen))
	}
	return nil
}

// enoughWomen leaves the difference between two close schedules an error of about 1% of their gain.
const enoughWomen = 1_000_000

func (h *heuristic) progressBetween(from, to float64) func(done, total int) {
	const steps = 1000
	return func(done, total int) {
		h.subject.Progress(int(steps*(from+(to-from)*float64(done)/float64(total))), steps)
	}
}

func (h *heuristic) fitSurfaces(ctx context.Context) error {
	fewest := 1
	if h.Screens != nil {
		fewest = max(1, slices.Min(h.Screens)/2)
	}
	design := h.surfaces[0].design(fewest, min(len(h.Ages), h.mostScreens()+3))
	for _, r := range h.searched {
		r.ask(nil)
		r.ask(design...)
	}
	if err := h.evaluateAsked(ctx, h.searched, h.progressBetween(0, 0.7)); err != nil {
		return err
	}
	for m, s := range h.surfaces {
		if err := s.fit(design, h.searched[m]); err != nil {
			return err
		}
		h.reported[m].ask(nil)
	}
	return nil
}

// criteria gives a candidate's objective and limited measures in a model.
type criteria func(m int, c candidate) []float64

func (h *heuristic) onSurface(m int, c candidate) []float64 {
	values := h.surfaces[m].at(c)
	floats.Add(values[1:], h.margins[m])
	return values
}

// bestGuess is exact in a model with rates, which must have evaluated the candidate.
func (h *heuristic) bestGuess(m int, c candidate) []float64 {
	if h.models[m].isExact() {
		return h.searched[m].of(c)
	}
	return h.onSurface(m, c)
}

func (h *heuristic) asReported(m int, c candidate) []float64 { return h.reported[m].of(c) }

// scorer takes the worst regret in a goal's models for the loss.
func (h *heuristic) scorer(g *goal, of criteria) scorer {
	return func(c candidate) score {
		s := score{loss: math.Inf(-1)}
		for i, m := range g.models {
			values := of(m, c)
			if floats.HasNaN(values) {
				return score{excess: math.Inf(1)}
			}
			s.loss = max(s.loss, (g.ideals[i].value-values[0])/g.ideals[i].scale)
			for k, limit := range h.limits {
				s.excess += max(0, (values[1+k]-limit)/max(math.Abs(limit), 1e-9)-rounding)
			}
		}
		return s
	}
}

// pursueAll pursues each model's own goal for so many screens. With several models, their joint goal follows.
func (h *heuristic) pursueAll(ctx context.Context, screens int) ([]*goal, error) {
	joint := &goal{screens: screens}
	var goals []*goal
	for m := range h.models {
		own := &goal{screens: screens, models: []int{m}, ideals: []ideal{{scale: 1}}}
		if err := h.pursue(ctx, own); err != nil {
			return nil, err
		}
		goals = append(goals, own)
		joint.models = append(joint.models, m)
		joint.ideals = append(joint.ideals, h.idealOf(h.bestGuess(m, own.found)[0], h.surfaces[m].unscreened[0]))
	}
	if len(h.models) == 1 {
		return goals, nil
	}
	return append(goals, joint), h.pursue(ctx, joint)
}

// How many candidates go on from one stage of a pursuit to the next.
const (
	startsToClimb    = 3
	evensToEvaluate  = 100
	movesToEvaluate  = 24
	evensToReport    = 3
	mostImprovements = 30
)

// pursue climbs the surfaces from the best even schedules. Models with rates then correct what it has found.
// It asks for the finalists on fresh women.
func (h *heuristic) pursue(ctx context.Context, g *goal) error {
	smooth := h.scorer(g, h.onSurface)
	guess := h.scorer(g, h.bestGuess)
	var evens, summits []candidate
	for n := range h.mostScreens() + 1 {
		if n != g.screens && g.screens != anyNumber {
			continue
		}
		promising := smooth.top(h.evenSchedules(n), evensToEvaluate)
		evens = append(evens, promising...)
		for _, start := range promising[:min(len(promising), startsToClimb)] {
			summits = append(summits, h.climb(smooth, start))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	evens = smooth.top(evens, evensToEvaluate)
	contenders := slices.Concat(evens, smooth.top(summits, movesToEvaluate))

	for range mostImprovements {
		if err := h.evaluateExactly(ctx, g, contenders); err != nil {
			return err
		}
		best := guess.best(contenders...)
		if g.found != nil && slices.Equal(best, g.found) {
			break
		}
		g.found = best
		contenders = append([]candidate{best}, smooth.top(h.neighbours(best), movesToEvaluate)...)
	}

	// Every answer is set beside the best even schedule with as many screens.
	alike := smooth.top(h.evenSchedules(len(g.found)), evensToEvaluate)
	if err := h.evaluateExactly(ctx, g, alike); err != nil {
		return err
	}
	g.evens = guess.top(alike, evensToReport)
	if g.screens == anyNumber {
		g.evens = append(g.evens, guess.top(evens, evensToReport)...)
	}
	for _, m := range g.models {
		h.reported[m].ask(g.finalists()...)
	}
	return nil
}

// evaluateExactly evaluates some candidates in those of a goal's models that have rates.
func (h *heuristic) evaluateExactly(ctx context.Context, g *goal, candidates []candidate) error {
	var records []*record
	for _, m := range g.models {
		if h.models[m].isExact() {
			h.searched[m].ask(candidates...)
			records = append(records, h.searched[m])
		}
	}
	return h.evaluateAsked(ctx, records, func(int, int) {})
}

// widenMargins reports whether some find seemed to keep a limit, and does not on fresh women.
func (h *heuristic) widenMargins(goals []*goal) (widened bool) {
	for _, g := range goals {
		for _, m := range g.models {
			guessed := h.bestGuess(m, g.found)[1:]
			reported := h.asReported(m, g.found)[1:]
			for k, limit := range h.limits {
				if !h.models[m].isExact() && guessed[k] <= limit && reported[k] > limit {
					h.margins[m][k] += reported[k] - guessed[k]
					widened = true
				}
			}
		}
	}
	return widened
}

// settle adds the answer for one number of screens, if one keeps the limits. It is the search's
// find, unless an even schedule does better on the fresh women.
func (h *heuristic) settle(goals []*goal) {
	joint := goals[len(goals)-1]
	var standings []Standing
	for m, searched := range h.models {
		own := h.scorer(goals[m], h.asReported)
		best := own.best(slices.Concat(goals[m].finalists(), joint.finalists())...)
		in := Standing{Model: searched.name, Best: h.asReported(m, best)[0]}
		in.BestAges, in.BestTests = h.invitationsOf(best)
		in.BestRegular = h.valueOfBestEven(m, own, slices.Concat(goals[m].evens, joint.evens), len(best))
		standings = append(standings, in)
		searched.unscreened = h.asReported(m, nil)[0]
	}
	for m, in := range standings {
		joint.ideals[m] = h.idealOf(in.Best, h.models[m].unscreened)
	}

	regret := h.scorer(joint, h.asReported)
	answer := regret.best(joint.finalists()...)
	if regret(answer).excess > 0 {
		return
	}
	for m := range standings {
		standings[m].Value = h.asReported(m, answer)[0]
		standings[m].Regular = h.valueOfBestEven(m, regret, joint.evens, len(answer))
	}
	s := Schedule{In: standings}
	s.Ages, s.Tests = h.invitationsOf(answer)
	h.Schedules = append(h.Schedules, s)
}

// valueOfBestEven is NaN if no even schedule with so many screens keeps the limits.
func (h *heuristic) valueOfBestEven(m int, of scorer, evens []candidate, screens int) float64 {
	evens = slices.DeleteFunc(slices.Clone(evens), func(c candidate) bool { return len(c) != screens || of(c).excess > 0 })
	if len(evens) == 0 {
		return math.NaN()
	}
	return h.asReported(m, of.best(evens...))[0]
}
