package engine

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A Test is a screening test as the engines use it.
type Test struct {
	// Memory is nil if the test may remember everything.
	Memory *model.Memory
	// Perform answers as model.Test.Performance does.
	Perform func(situations []model.Point) (model.Performance, error)
}

// A TestResult is the chance of a positive result, and the dose in mGy.
type TestResult struct{ Positive, Dose float64 }

// A Questionnaire gathers the distinct situations in which a test is used, so
// that the test is asked once about them all.
type Questionnaire struct {
	states  []string
	results map[model.Point][]TestResult
	// asked lists the keys of results in order.
	asked []model.Point
}

// NewQuestionnaire returns an empty one for a disease with these states.
func NewQuestionnaire(states []string) *Questionnaire {
	return &Questionnaire{states: states, results: map[model.Point][]TestResult{}}
}

// Add notes a screen at some age, round and time since the last. It returns the
// slice that Ask will fill: the result without preclinical disease, then in each state.
func (q *Questionnaire) Add(at model.Point) []TestResult {
	results, known := q.results[at]
	if !known {
		results = make([]TestResult, 1+len(q.states))
		q.results[at] = results
		q.asked = append(q.asked, at)
	}
	return results
}

func (q *Questionnaire) situations() int { return len(q.asked) * (1 + len(q.states)) }

// Ask puts every question to a test, unless there is none. It reports whether
// the test gives a dose.
func (q *Questionnaire) Ask(test Test) (hasDose bool, err error) {
	if len(q.asked) == 0 {
		return false, nil
	}
	situations := make([]model.Point, 0, q.situations())
	for _, at := range q.asked {
		situations = append(situations, at)
		for _, state := range q.states {
			at.State = state
			situations = append(situations, at)
		}
	}
	performance, err := test.Perform(situations)
	if err != nil {
		return false, err
	}

	hasDose = performance.Dose != nil
	answer := 0
	for _, at := range q.asked {
		results := q.results[at]
		for i := range results {
			results[i].Positive = performance.Positive[answer]
			if hasDose {
				results[i].Dose = performance.Dose[answer]
			}
			answer++
		}
	}
	return hasDose, nil
}

// Gap returns the years between two screens, rounded so that 51.1 - 50.1 is 1.
func Gap(earlier, later float64) float64 { return math.Round((later-earlier)*1e9) / 1e9 }
