package engine

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Screening is the programmes of one model.
type Screening struct {
	// Programmes is by stratum and strategy, that of no screening first.
	Programmes [][]*Programme
	// Tests names those that are used.
	Tests []string
	// HasDose and HasBiopsy say that some test gives them.
	HasDose, HasBiopsy bool
}

// A Programme is a schedule with the tests' answers filled in. Women who have
// attended differently meet a test differently, so each invitation has a
// branch for every history of attendance that can be told apart.
type Programme struct {
	Schedule Schedule
	// Starts sorts the women into the branches of the first invitation, Earlier or not.
	Starts []Start
	// Earlier has the invitations before entry, which lead on to the others.
	Earlier, Invitations []Invitation
}

// A Start is the women whose draw for never attending is below some number, and not
// below that of the start before.
type Start struct {
	Below  float64
	Branch int
}

// An Invitation is one age at which women are invited.
type Invitation struct {
	Offer
	Branches []Branch
}

// A Branch is the women who reach an invitation with like histories of attendance.
type Branch struct {
	// Invited is 1, or 0 if they are sent no invitation.
	Invited, Attendance float64
	// Attended and Skipped give the branch of the next invitation that follows.
	Attended, Skipped int
	// Results has the test's answer without preclinical disease, then in each state.
	Results []TestResult
}

// The limits on one model's distinct histories of attendance, and on the answers
// that it needs of its tests or the branches that it keeps.
const (
	maxHistories  = 200_000
	maxSituations = 4_000_000
)

// NewScreening lays out the schedules of each stratum, and asks each test one
// question for them all. A limit that is passed comes back as a diag.List.
func NewScreening(strata [][]Schedule, states []string, tests map[string]Test) (*Screening, error) {
	p := planner{states: states, tests: tests, questions: map[string]*Questionnaire{}}
	screening := &Screening{Programmes: make([][]*Programme, len(strata))}
	for i, schedules := range strata {
		for _, schedule := range schedules {
			programme, err := p.programme(schedule)
			if err != nil {
				return nil, err
			}
			screening.Programmes[i] = append(screening.Programmes[i], programme)
		}
	}

	screening.Tests = slices.Sorted(maps.Keys(p.questions))
	for _, name := range screening.Tests {
		given, err := p.questions[name].Ask(tests[name])
		if err != nil {
			return nil, err
		}
		screening.HasDose = screening.HasDose || given.Dose != nil
		screening.HasBiopsy = screening.HasBiopsy || given.Biopsy != nil
	}
	for _, programme := range slices.Concat(screening.Programmes...) {
		weaken(programme.Earlier)
		weaken(programme.Invitations)
	}
	return screening, nil
}

// weaken applies each invitation's relative sensitivity to its own copy of the results.
func weaken(invitations []Invitation) {
	for _, invitation := range invitations {
		if invitation.RelativeSensitivity == 1 {
			continue
		}
		for i := range invitation.Branches {
			results := slices.Clone(invitation.Branches[i].Results)
			for state := 1; state < len(results); state++ {
				results[state].Positive *= invitation.RelativeSensitivity
			}
			invitation.Branches[i].Results = results
		}
	}
}

// A planner builds the programmes of one model.
type planner struct {
	states    []string
	tests     map[string]Test
	questions map[string]*Questionnaire
	// branches counts those of all programmes so far.
	branches int
}

// A history is what is remembered of a woman's attendance.
type history struct {
	// round is the number that her next screen will have.
	round int
	// lastScreen is her age then, or -Inf if no screen is remembered.
	lastScreen float64
	// refusesEarlier and refuses say that she never attends, before her entry and after it.
	refusesEarlier, refuses bool
}

// histories numbers the distinct histories with which women reach an invitation.
type histories struct {
	age     float64
	entered bool
	memory  model.Memory
	list    []history
	index   map[history]int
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
	if all.entered {
		h.refusesEarlier = false
	}
	if all.entered && h.refuses {
		h = history{round: min(h.round, 2), lastScreen: math.Inf(-1), refuses: true}
	}
	branch, known := all.index[h]
	if !known {
		branch = len(all.list)
		all.index[h] = branch
		all.list = append(all.list, h)
	}
	return branch
}

// memoryFor returns how much of a history matters to the tests or to attendance.
func (p *planner) memoryFor(offers []Offer) model.Memory {
	memory := model.Memory{Rounds: 1}
	for _, offer := range offers {
		ofTest := p.tests[offer.Test].Memory
		if ofTest == nil {
			return model.Memory{Rounds: math.MaxInt, Years: math.Inf(1)}
		}
		ofAttendance := model.MemoryOf(offer.Attendance)
		memory.Rounds = max(memory.Rounds, ofTest.Rounds, ofAttendance.Rounds)
		memory.Years = max(memory.Years, ofTest.Years, ofAttendance.Years)
	}
	return memory
}

// startsOf sorts women by whether they never attend. One draw decides that before entry and
// after it. Where nobody was screened before there is no such draw: see willing in programme.
func startsOf(s Schedule, first *histories) []Start {
	unscreened := history{round: 1, lastScreen: math.Inf(-1)}
	if s.Before == nil {
		return []Start{{Below: 1, Branch: first.branchOf(unscreened)}}
	}
	edges := []float64{0, s.Before.NeverAttend, s.NeverAttend, 1}
	slices.Sort(edges)
	var starts []Start
	for _, below := range slices.Compact(edges)[1:] {
		h := unscreened
		h.refusesEarlier = below <= s.Before.NeverAttend
		h.refuses = below <= s.NeverAttend
		starts = append(starts, Start{Below: below, Branch: first.branchOf(h)})
	}
	return starts
}

func (p *planner) programme(s Schedule) (*Programme, error) {
	offers := s.Offers
	// willing is the share who would ever come, among those who have not yet come.
	willing := 1 - s.NeverAttend
	if s.Before != nil {
		offers = slices.Concat(s.Before.Offers, s.Offers)
		willing = 1
	}
	earlier := len(offers) - len(s.Offers)
	memory := p.memoryFor(offers)
	if willing < 1 || s.FirstScreensOnly {
		memory.Rounds = max(memory.Rounds, 2) // whether she has ever come
	}
	reaching := func(k int) *histories {
		if k == len(offers) {
			return nil
		}
		return &histories{age: offers[k].Age, entered: k >= earlier, memory: memory, index: map[history]int{}}
	}

	current := reaching(0)
	programme := &Programme{Schedule: s, Starts: startsOf(s, current)}
	invitations := make([]Invitation, len(offers))
	for k, offer := range offers {
		next := reaching(k + 1)
		invitations[k].Offer = offer
		for _, h := range current.list {
			branch := p.branch(offer, h, current.entered)
			if s.FirstScreensOnly && current.entered && h.round > 1 {
				branch.Invited = 0
				branch.Attendance = 0
			}
			if h.round == 1 && willing < 1 {
				// By Bayes' rule, those who stay away again are less often willing.
				branch.Attendance *= willing
				willing = (willing - branch.Attendance) / (1 - branch.Attendance)
			}
			branch.leadOn(h, offer.Age, next)
			invitations[k].Branches = append(invitations[k].Branches, branch)
		}
		p.branches += len(current.list)
		if err := p.checkLimits(s.Name); err != nil {
			return nil, err
		}
		current = next
	}
	programme.Earlier = invitations[:earlier]
	programme.Invitations = invitations[earlier:]
	return programme, nil
}

// branch returns how the women of one history meet an invitation.
func (p *planner) branch(offer Offer, h history, entered bool) Branch {
	if p.questions[offer.Test] == nil {
		p.questions[offer.Test] = NewQuestionnaire(p.states)
	}
	at := model.Point{Age: offer.Age, Round: h.round, YearsSinceScreen: Gap(h.lastScreen, offer.Age)}
	branch := Branch{Invited: 1, Attendance: offer.Attendance.At(at), Results: p.questions[offer.Test].Add(at)}
	if h.refusesEarlier || h.refuses && entered {
		branch.Attendance = 0
	}
	return branch
}

// leadOn finds the branches of the next invitation.
func (b *Branch) leadOn(h history, age float64, next *histories) {
	if b.Attendance > 0 {
		screened := h
		screened.round++
		screened.lastScreen = age
		b.Attended = next.branchOf(screened)
	}
	if b.Attendance < 1 {
		b.Skipped = next.branchOf(h)
	}
}

func (p *planner) checkLimits(strategy string) error {
	asked := 0
	for _, q := range p.questions {
		asked += len(q.asked)
	}
	if p.branches <= maxSituations && asked <= maxHistories && asked*(1+len(p.states)) <= maxSituations {
		return nil
	}
	problem := fmt.Sprintf("with strategy %s, partial attendance passes the limit of %s, or %s in all states",
		strategy, diag.Count(maxHistories, "", "situations for the test"), diag.Thousands(fmt.Sprint(maxSituations)))
	return diag.New(problem, "use fewer screens or full attendance, or have the test's plugin declare its memory")
}
