// Package microsim is the engine that follows women one by one, in continuous
// time. Every strategy meets the same women: each random number is a pure
// function of the seed, the woman, a purpose and an occasion.
//
// A woman's unscreened life is tallied once. A strategy records only how it
// changes the lives of those whose cancer it finds, and the screens of women who
// have never had the disease are counted as expectations.
package microsim

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// An Engine holds what all blocks of one task share. It is safe for concurrent use.
type Engine struct {
	task     *engine.Task
	lifespan *lifespan
	slicings [sliceCount]slicing
	// awkward is 1 for the slices whose women need more than counting.
	awkward [sliceCount]uint8
	// ages lists the screening ages of all strategies, each once, and firstRank
	// counts those below each year of age.
	ages       []float64
	firstRank  []int
	strategies []strategy

	fatal, survival model.Stream
}

// A strategy is a programme made ready for the walk through it.
type strategy struct {
	*engine.Programme
	// below counts its invitations below each rank of Engine.ages, and rank gives
	// the rank of each invitation.
	below, rank []int
	// attend and test are by invitation. Their occasion is the age, so that
	// strategies which share a screen share its luck.
	attend, test []model.Stream
	// healthy is what to expect, at each invitation, of a woman who has never had the disease.
	healthy []engine.Round
	// partial says that someone may stay away, and remembers that this matters later.
	partial, remembers bool
}

// New prepares a task for a seed.
func New(task *engine.Task, seed uint64) *Engine {
	e := &Engine{
		task:     task,
		lifespan: newLifespan(task.Timeline, model.NewStream(seed, "core/other_death")),
		fatal:    model.NewStream(seed, "core/fatal"),
		survival: model.NewStream(seed, "core/survival"),
	}
	for _, p := range task.Programmes {
		e.ages = append(e.ages, p.Strategy.Ages...)
	}
	slices.Sort(e.ages)
	e.ages = append(slices.Compact(e.ages), math.Inf(1))
	for age := range model.MaxAge + 2 {
		below, _ := slices.BinarySearch(e.ages, float64(age))
		e.firstRank = append(e.firstRank, below)
	}
	e.newSlicings()
	attend, test := model.NewStream(seed, "core/attendance"), model.NewStream(seed, "core/test")
	for _, p := range task.Programmes {
		s := strategy{Programme: p, healthy: expectHealthy(p)}
		for _, age := range e.ages {
			below, _ := slices.BinarySearch(p.Strategy.Ages, age)
			s.below = append(s.below, below)
		}
		for _, invitation := range p.Invitations {
			occasion := math.Float64bits(invitation.Age)
			s.attend, s.test = append(s.attend, attend.Occasion(occasion)), append(s.test, test.Occasion(occasion))
			s.rank = append(s.rank, e.rank(invitation.Age))
			s.partial = s.partial || invitation.Branches[0].Attendance < 1
			s.remembers = s.remembers || len(invitation.Branches) > 1
		}
		e.strategies = append(e.strategies, s)
	}
	return e
}

// rank counts the screening ages, of any strategy, below an age.
func (e *Engine) rank(age float64) int {
	rank := e.firstRank[int(min(age, model.MaxAge+1))]
	// The first step, which is as likely as not, takes no branch.
	rank += oneIf(e.ages[rank] < age)
	for e.ages[rank] < age {
		rank++
	}
	return rank
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func expectHealthy(p *engine.Programme) []engine.Round {
	type branch struct{ women, spared float64 }
	rounds := make([]engine.Round, len(p.Invitations))
	branches := []branch{{1, 1}}
	for k, invitation := range p.Invitations {
		next := make([]branch, len(p.Invitations[min(k+1, len(rounds)-1)].Branches))
		r := &rounds[k]
		r.Invitations = 1
		for i, b := range invitation.Branches {
			came := branch{b.Attendance * branches[i].women, b.Attendance * branches[i].spared}
			r.Screens += came.women
			r.Dose += came.women * b.Result[0].Dose
			r.FalsePositives += came.women * b.Result[0].Positive
			r.FirstFalsePositives += came.spared * b.Result[0].Positive
			next[b.Attended].women += came.women
			next[b.Attended].spared += came.spared * (1 - b.Result[0].Positive)
			next[b.Skipped].women += branches[i].women - came.women
			next[b.Skipped].spared += branches[i].spared - came.spared
		}
		branches = next
	}
	return rounds
}
