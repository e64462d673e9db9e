package engine

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Programme is a strategy with the test's answers filled in. Women who have
// attended differently meet the test differently, so each invitation has a
// branch for every history of attendance that the test can tell apart.
type Programme struct {
	Strategy    model.Strategy
	Invitations []Invitation
	// IntervalEnd is the age until which a cancer that follows the last screen
	// is an interval cancer.
	IntervalEnd float64
}

// An Invitation is one age at which women are invited. All women start in the
// first branch of the first.
type Invitation struct {
	Age      float64
	Branches []Branch
}

// A Branch is the women who reach an invitation with like histories.
type Branch struct {
	Attendance float64
	// Attended and Skipped are the branch of the next invitation that follows.
	Attended, Skipped int
	// Result is the test's answer without preclinical disease, then in each state.
	Result []Result
}

// A Result is the chance of a positive result, and the dose in mGy.
type Result struct{ Positive, Dose float64 }

// The limits on one model's distinct histories of attendance, and on the answers
// that it needs of its test or the branches that it keeps.
const (
	maxHistories  = 200_000
	maxSituations = 4_000_000
)

// loneGap is the interval, in years, after a strategy's only screen.
const loneGap = 2

// A Planner builds the programmes of one model, and gathers the distinct
// situations that they can produce, so that the test is asked once.
type Planner struct {
	states  []string
	memory  model.Memory
	results map[model.Point][]Result
	// asked lists the keys of results in order.
	asked []model.Point
	size  int
}

// NewPlanner returns a planner for a test with some memory; nil for a perfect one.
func NewPlanner(states []string, memory *model.Memory) *Planner {
	p := &Planner{states: states, memory: model.Memory{Rounds: math.MaxInt, Years: math.Inf(1)}, results: map[model.Point][]Result{}}
	if memory != nil {
		p.memory = *memory
	}
	return p
}

// A history is what is remembered of a woman's attendance.
type history struct {
	round int
	// last is the age at her last screen, or -Inf if none is remembered.
	last float64
}

// Plan returns a strategy's programme. Its results are empty until Answer.
func (p *Planner) Plan(s model.Strategy) (*Programme, error) {
	own := model.MemoryOf(s.Attendance)
	memory := model.Memory{Rounds: max(p.memory.Rounds, own.Rounds), Years: max(p.memory.Years, own.Years)}
	// willing is the share who ever would come, among those who have not yet.
	willing := 1 - s.NeverAttend
	if willing < 1 {
		memory.Rounds = max(memory.Rounds, 2)
	}
	programme := &Programme{Strategy: s}
	histories := []history{{round: 1, last: math.Inf(-1)}}
	for k, age := range s.Ages {
		var next []history
		index := map[history]int{}
		branchOf := func(h history) int {
			if k+1 == len(s.Ages) {
				return 0
			}
			if h.round = min(h.round, memory.Rounds); Gap(h.last, s.Ages[k+1]) >= memory.Years {
				h.last = math.Inf(-1)
			}
			if _, ok := index[h]; !ok {
				index[h], next = len(next), append(next, h)
			}
			return index[h]
		}
		invitation := Invitation{Age: age}
		for _, h := range histories {
			at := model.Point{Age: age, Round: h.round, YearsSinceScreen: Gap(h.last, age)}
			b := Branch{Attendance: s.Attendance.At(at), Result: p.Ask(at)}
			if h.round == 1 && willing < 1 {
				b.Attendance *= willing
				willing = (willing - b.Attendance) / (1 - b.Attendance)
			}
			if b.Attendance > 0 {
				b.Attended = branchOf(history{h.round + 1, age})
			}
			if b.Attendance < 1 {
				b.Skipped = branchOf(h)
			}
			invitation.Branches = append(invitation.Branches, b)
		}
		if p.size += len(histories); p.size > maxSituations || len(p.asked) > maxHistories || len(p.asked)*(1+len(p.states)) > maxSituations {
			return nil, diag.New(fmt.Sprintf("with strategy %s, partial attendance passes the limit of %s, or %s in all states",
				s.Name, diag.Count(maxHistories, "", "situations for the test"), diag.Thousands(fmt.Sprint(maxSituations))),
				"use fewer screens or full attendance, or have the test's plugin declare its memory")
		}
		programme.Invitations, histories = append(programme.Invitations, invitation), next
	}
	if n := len(s.Ages); n == 1 {
		programme.IntervalEnd = s.Ages[0] + loneGap
	} else if n > 1 {
		programme.IntervalEnd = s.Ages[n-1] + Gap(s.Ages[n-2], s.Ages[n-1])
	}
	return programme, nil
}

// Gap returns the years between two screens, rounded so that 51.1 - 50.1 is 1.
func Gap(earlier, later float64) float64 { return math.Round((later-earlier)*1e9) / 1e9 }

// Ask notes a situation, and returns where its results will stand after Answer.
func (p *Planner) Ask(at model.Point) []Result {
	results, ok := p.results[at]
	if !ok {
		results = make([]Result, 1+len(p.states))
		p.results[at], p.asked = results, append(p.asked, at)
	}
	return results
}

// Situations lists what the test must be asked.
func (p *Planner) Situations() []model.Point {
	situations := make([]model.Point, 0, len(p.asked)*(1+len(p.states)))
	for _, at := range p.asked {
		situations = append(situations, at)
		for _, at.State = range p.states {
			situations = append(situations, at)
		}
	}
	return situations
}

// Answer fills the test's answers to Situations into every programme.
func (p *Planner) Answer(performance model.Performance) {
	i := 0
	for _, at := range p.asked {
		for j := range p.results[at] {
			p.results[at][j].Positive = performance.Positive[i]
			if performance.Dose != nil {
				p.results[at][j].Dose = performance.Dose[i]
			}
			i++
		}
	}
}
