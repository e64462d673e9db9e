// Package microsim is the engine that follows women one by one, in continuous
// time. It uses common random numbers: each is a pure function of the seed, the
// woman, a purpose and an occasion, so every strategy meets the same women.
//
// Three short cuts make it fast, and none has a bias:
//
//   - A woman's unscreened life is tallied once. A strategy records only how it
//     changes the lives of those whose cancer it finds (screen.go).
//   - The screens of women who have never had the disease are counted as
//     expectations, given their ages at death (expectHealthy).
//   - Those women are not followed at all, but counted in bins of the random
//     number that decides their age at death (healthy.go).
//
// The package enginetest has a simulator without them, which must agree.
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
	bins     *bins
	// screenAges lists the screening ages of all strategies, each once, then +Inf.
	// The rank of an age is the number of these below it.
	screenAges []float64
	// birthdayRank is the rank of each whole age.
	birthdayRank []int
	strategies   []strategy

	fatal, survival model.Stream
}

// A strategy is a programme with what is needed to take a woman through it.
type strategy struct {
	*engine.Programme
	// invitationsBelow counts its invitations below each rank, and rank gives the
	// rank of each invitation.
	invitationsBelow, rank []int
	// attend and test are by invitation. Their occasion is the age, so that
	// strategies which share a screen share its random numbers.
	attend, test []model.Stream
	// healthy is what to expect, at each invitation, of a woman who has never had the disease.
	healthy []engine.Round
	// partial says that someone may stay away, and remembers that this matters
	// at later invitations.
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
	for _, programme := range task.Programmes {
		e.screenAges = append(e.screenAges, programme.Strategy.Ages...)
	}
	slices.Sort(e.screenAges)
	e.screenAges = append(slices.Compact(e.screenAges), math.Inf(1))
	for age := range model.MaxAge + 2 {
		rank, _ := slices.BinarySearch(e.screenAges, float64(age))
		e.birthdayRank = append(e.birthdayRank, rank)
	}

	e.bins = e.newBins()
	for _, programme := range task.Programmes {
		e.strategies = append(e.strategies, e.newStrategy(programme, seed))
	}
	return e
}

func (e *Engine) newStrategy(programme *engine.Programme, seed uint64) strategy {
	s := strategy{Programme: programme, healthy: expectHealthy(programme)}
	for _, age := range e.screenAges {
		below, _ := slices.BinarySearch(programme.Strategy.Ages, age)
		s.invitationsBelow = append(s.invitationsBelow, below)
	}

	attend := model.NewStream(seed, "core/attendance")
	test := model.NewStream(seed, "core/test")
	for _, invitation := range programme.Invitations {
		occasion := math.Float64bits(invitation.Age)
		s.attend = append(s.attend, attend.Occasion(occasion))
		s.test = append(s.test, test.Occasion(occasion))
		s.rank = append(s.rank, e.rank(invitation.Age))
		s.partial = s.partial || invitation.Branches[0].Attendance < 1
		s.remembers = s.remembers || len(invitation.Branches) > 1
	}
	return s
}

// rank counts the screening ages, of any strategy, below an age.
func (e *Engine) rank(age float64) int {
	rank := e.birthdayRank[int(min(age, model.MaxAge+1))]
	// The first step is as likely as not, so it is taken without a branch.
	rank += oneIf(e.screenAges[rank] < age)
	for e.screenAges[rank] < age {
		rank++
	}
	return rank
}

// oneIf compiles to an instruction without a branch, which the processor
// would often predict wrongly.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// expectHealthy returns the expected rounds of one woman who lives through the
// whole programme without the disease.
func expectHealthy(programme *engine.Programme) []engine.Round {
	// A share is the chance of being in a branch, and of that with no false positive so far.
	type share struct{ all, noFalsePositive float64 }

	rounds := make([]engine.Round, len(programme.Invitations))
	shares := []share{{all: 1, noFalsePositive: 1}}
	for k, invitation := range programme.Invitations {
		following := programme.Invitations[min(k+1, len(rounds)-1)]
		next := make([]share, len(following.Branches))
		round := &rounds[k]
		round.Invitations = 1
		for i, branch := range invitation.Branches {
			invited := shares[i]
			came := share{
				all:             branch.Attendance * invited.all,
				noFalsePositive: branch.Attendance * invited.noFalsePositive,
			}
			result := branch.Results[0]
			round.Screens += came.all
			round.Dose += came.all * result.Dose
			round.FalsePositives += came.all * result.Positive
			round.FirstFalsePositives += came.noFalsePositive * result.Positive

			next[branch.Attended].all += came.all
			next[branch.Attended].noFalsePositive += came.noFalsePositive * (1 - result.Positive)
			next[branch.Skipped].all += invited.all - came.all
			next[branch.Skipped].noFalsePositive += invited.noFalsePositive - came.noFalsePositive
		}
		shares = next
	}
	return rounds
}
