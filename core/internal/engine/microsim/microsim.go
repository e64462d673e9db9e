// Package microsim is the engine that follows women one by one, in continuous
// time. It uses common random numbers: each is a pure function of the seed, the
// woman, a purpose and an occasion, so every strategy meets the same women.
//
// Three short cuts make it fast, and none has a bias:
//
//   - A woman's unscreened life is tallied once. A strategy records only how it
//     changes the lives of those whose cancer it finds (screen.go).
//   - The screens of women who have never had the disease are counted as
//     expectations, given their ages at death (expected.go).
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

	// The streams of the draws that each woman makes once.
	neverAttend, stage, treatment, fatal, survival model.Stream
}

// A strategy is a programme with what is needed to take a woman through it.
type strategy struct {
	*engine.Programme
	// invitationsBelow counts its invitations below each rank, and rank gives the
	// rank of each invitation.
	invitationsBelow, rank []int
	// streams is by invitation, and earlierStreams by invitation before entry.
	streams, earlierStreams []streams
	// unscreened is the chance, at each invitation, that a woman without the disease has come to none since entry.
	unscreened []float64
	// healthy is what to expect, at each invitation, of a woman who has never had the disease.
	healthy []engine.Round
	// partial says that someone may stay away, and remembers that this matters
	// at later invitations.
	partial, remembers bool
}

// streams are those of one invitation. Their occasion is the age, so that strategies
// which share a screen share its random numbers.
type streams struct{ attend, test model.Stream }

func streamsOf(invitations []engine.Invitation, seed uint64) []streams {
	attend := model.NewStream(seed, "core/attendance")
	test := model.NewStream(seed, "core/test")
	all := make([]streams, len(invitations))
	for k, invitation := range invitations {
		occasion := math.Float64bits(invitation.Age)
		all[k] = streams{attend: attend.Occasion(occasion), test: test.Occasion(occasion)}
	}
	return all
}

// New prepares a task for a seed.
func New(task *engine.Task, seed uint64) *Engine {
	e := &Engine{
		task:        task,
		lifespan:    newLifespan(task.Timeline, model.NewStream(seed, "core/other_death")),
		neverAttend: model.NewStream(seed, "core/never_attend"),
		stage:       model.NewStream(seed, "core/stage"),
		treatment:   model.NewStream(seed, "core/treatment"),
		fatal:       model.NewStream(seed, "core/fatal"),
		survival:    model.NewStream(seed, "core/survival"),
	}
	for _, programme := range task.Programmes {
		for _, invitation := range programme.Invitations {
			e.screenAges = append(e.screenAges, invitation.Age)
		}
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
	s := strategy{
		Programme:      programme,
		healthy:        expectHealthy(programme),
		streams:        streamsOf(programme.Invitations, seed),
		earlierStreams: streamsOf(programme.Earlier, seed),
		unscreened:     []float64{1},
	}
	for k, invitation := range programme.Invitations {
		s.rank = append(s.rank, e.rank(invitation.Age))
		s.unscreened = append(s.unscreened, s.unscreened[k]-s.healthy[k].FirstScreens)
		s.partial = s.partial || invitation.Branches[0].Attendance < 1
		s.remembers = s.remembers || len(invitation.Branches) > 1
	}
	for rank := range e.screenAges {
		below, _ := slices.BinarySearch(s.rank, rank)
		s.invitationsBelow = append(s.invitationsBelow, below)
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
