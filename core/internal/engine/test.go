package engine

import (
	"github.com/sojourn/sojourn/core/model"
)

// A Test is a screening test as the engines use it.
type Test struct {
	// Memory is nil if the test may remember everything.
	Memory *model.Memory
	// Perform answers as model.Test.Performance does.
	Perform func(situations []model.Point) (model.Performance, error)
}

// A TestResult is the chance of a positive result, the dose in mGy, and the share of
// false positives that are biopsied.
type TestResult struct{ Positive, Dose, Biopsy float64 }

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

// Ask puts every question to a test, fills in the results, and returns the answer.
func (q *Questionnaire) Ask(test Test) (model.Performance, error) {
	situations := make([]model.Point, 0, len(q.asked)*(1+len(q.states)))
	for _, at := range q.asked {
		situations = append(situations, at)
		for _, state := range q.states {
			at.State = state
			situations = append(situations, at)
		}
	}
	performance, err := test.Perform(situations)
	if err != nil {
		return model.Performance{}, err
	}

	answer := 0
	for _, at := range q.asked {
		results := q.results[at]
		for i := range results {
			results[i].Positive = performance.Positive[answer]
			if performance.Dose != nil {
				results[i].Dose = performance.Dose[answer]
			}
			if performance.Biopsy != nil {
				results[i].Biopsy = performance.Biopsy[answer]
			}
			answer++
		}
	}
	return performance, nil
}
