package engine

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Screening is the programmes of one model, that of no screening first.
type Screening struct {
	Programmes []*Programme
	// HasDose says that the test gives a radiation dose.
	HasDose bool
}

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

// A Branch is the women who reach an invitation with like histories of attendance.
type Branch struct {
	Attendance float64
	// Attended and Skipped give the branch of the next invitation that follows.
	Attended, Skipped int
	// Results has the test's answer without preclinical disease, then in each state.
	Results []TestResult
}

// The limits on one model's distinct histories of attendance, and on the answers
// that it needs of its test or the branches that it keeps.
const (
	maxHistories  = 200_000
	maxSituations = 4_000_000
)

// loneGap is the interval, in years, after a strategy's only screen.
const loneGap = 2

// NewScreening lays out each strategy's programme, and asks the test one
// question for them all. A limit that is passed comes back as a diag.List.
func NewScreening(strategies []model.Strategy, states []string, test Test) (*Screening, error) {
	p := planner{
		questions: NewQuestionnaire(states),
		memory:    model.Memory{Rounds: math.MaxInt, Years: math.Inf(1)},
	}
	if test.Memory != nil {
		p.memory = *test.Memory
	}

	screening := &Screening{}
	for _, strategy := range strategies {
		programme, err := p.programme(strategy)
		if err != nil {
			return nil, err
		}
		screening.Programmes = append(screening.Programmes, programme)
	}
	hasDose, err := p.questions.Ask(test)
	if err != nil {
		return nil, err
	}
	screening.HasDose = hasDose
	return screening, nil
}

// A planner builds the programmes of one model.
type planner struct {
	questions *Questionnaire
	// memory is the test's.
	memory model.Memory
	// branches counts those of all programmes so far.
	branches int
}

// A history is what is remembered of a woman's attendance.
type history struct {
	// round is the number that her next screen will have.
	round int
	// lastScreen is her age then, or -Inf if no screen is remembered.
	lastScreen float64
}

// histories numbers the distinct histories with which women reach an invitation.
type histories struct {
	age    float64
	memory model.Memory
	list   []history
	index  map[history]int
}

// branchOf returns the number of a history, once all that cannot matter is forgotten.
func (all *histories) branchOf(h history) int {
	if all == nil {
		return 0 // no invitation follows
	}
	h.round = min(h.round, all.memory.Rounds)
	if Gap(h.lastScreen, all.age) >= all.memory.Years {
		h.lastScreen = math.Inf(-1)
	}
	branch, known := all.index[h]
	if !known {
		branch = len(all.list)
		all.index[h] = branch
		all.list = append(all.list, h)
	}
	return branch
}

// memoryFor returns how much of a history matters to the test or to attendance.
func (p *planner) memoryFor(strategy model.Strategy) model.Memory {
	memory := model.MemoryOf(strategy.Attendance)
	memory.Rounds = max(memory.Rounds, p.memory.Rounds)
	memory.Years = max(memory.Years, p.memory.Years)
	if strategy.NeverAttend > 0 {
		memory.Rounds = max(memory.Rounds, 2) // whether she has ever come
	}
	return memory
}

func (p *planner) programme(strategy model.Strategy) (*Programme, error) {
	programme := &Programme{Strategy: strategy, IntervalEnd: intervalEnd(strategy.Ages)}
	memory := p.memoryFor(strategy)
	// willing is the share who would ever come, among those who have not yet come.
	willing := 1 - strategy.NeverAttend
	current := &histories{list: []history{{round: 1, lastScreen: math.Inf(-1)}}}

	for k, age := range strategy.Ages {
		var next *histories
		if k+1 < len(strategy.Ages) {
			next = &histories{age: strategy.Ages[k+1], memory: memory, index: map[history]int{}}
		}
		invitation := Invitation{Age: age}
		for _, h := range current.list {
			at := model.Point{Age: age, Round: h.round, YearsSinceScreen: Gap(h.lastScreen, age)}
			branch := Branch{Attendance: strategy.Attendance.At(at), Results: p.questions.Add(at)}
			if h.round == 1 && willing < 1 {
				// By Bayes' rule, those who stay away again are less often willing.
				branch.Attendance *= willing
				willing = (willing - branch.Attendance) / (1 - branch.Attendance)
			}
			if branch.Attendance > 0 {
				branch.Attended = next.branchOf(history{round: h.round + 1, lastScreen: age})
			}
			if branch.Attendance < 1 {
				branch.Skipped = next.branchOf(h)
			}
			invitation.Branches = append(invitation.Branches, branch)
		}
		programme.Invitations = append(programme.Invitations, invitation)
		p.branches += len(invitation.Branches)
		if err := p.checkLimits(strategy.Name); err != nil {
			return nil, err
		}
		current = next
	}
	return programme, nil
}

func (p *planner) checkLimits(strategy string) error {
	if p.branches <= maxSituations && len(p.questions.asked) <= maxHistories && p.questions.situations() <= maxSituations {
		return nil
	}
	problem := fmt.Sprintf("with strategy %s, partial attendance passes the limit of %s, or %s in all states",
		strategy, diag.Count(maxHistories, "", "situations for the test"), diag.Thousands(fmt.Sprint(maxSituations)))
	return diag.New(problem, "use fewer screens or full attendance, or have the test's plugin declare its memory")
}

// intervalEnd returns the age of the last screen plus the gap before it.
func intervalEnd(ages []float64) float64 {
	switch n := len(ages); n {
	case 0:
		return 0
	case 1:
		return ages[0] + loneGap
	default:
		return ages[n-1] + Gap(ages[n-2], ages[n-1])
	}
}
