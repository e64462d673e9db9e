package relay

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"google.golang.org/grpc"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
	"github.com/sojourn/sojourn/sdk/staged"
)

// A declared is a disease as R gives it. With an incidence, its transitions from healthy are shares of the onsets.
type declared struct {
	model.Disease
	Incidence *model.Lookup `json:"incidence"`
}

// diseaseOf reads and checks a disease, and solves for its onset if it has an incidence.
func (c *Client) diseaseOf(v value) (disease model.Disease, warnings []string, err error) {
	document, err := toJSON[declared](v)
	if err != nil {
		return disease, nil, fmt.Errorf("the disease is malformed: %w", err)
	}
	var d declared
	if err := json.Unmarshal(document, &d); err != nil {
		return disease, nil, fmt.Errorf("the disease is malformed: %w", err)
	}
	if err := c.checkDisease(&d.Disease); err != nil || d.Incidence == nil {
		return d.Disease, nil, err
	}
	if len(d.Transitions) == 0 {
		return disease, nil, errors.New("the disease has an incidence, but no transitions to solve for")
	}

	var problems model.Problems
	onset, warnings := staged.Onset(*d.Incidence, d.Disease, nil, &problems)
	return staged.WithOnset(d.Disease, onset), warnings, problems.Err()
}

func (c *Client) addDisease(reply *wire.OpenReply, v value) error {
	disease, warnings, err := c.diseaseOf(v)
	if err != nil {
		return err
	}
	reply.Warnings = append(reply.Warnings, warnings...)
	reply.DiseaseJson, err = json.Marshal(disease)
	return err
}

func (c *Client) Courses(ctx context.Context, r *wire.CoursesRequest, _ ...grpc.CallOption) (*wire.CoursesReply, error) {
	batch := model.Batch{Seed: r.GetSeed(), First: r.GetFirst(), Count: r.GetCount()}
	draw := func(asked value) (any, error) { return uniforms(batch, asked), nil }
	answer, err := c.ask(ctx, request{call: "courses", module: r.GetModule(), arguments: fields("count", int(batch.Count)), help: draw})
	if err != nil {
		return nil, err
	}

	endAge := answer.get("end_age").number()
	courses := wire.SpareCourses()
	if answer.get("disease").isNull() {
		err = addCourses(courses, batch, endAge, answer)
		return wire.FromCourses(courses), err
	}
	// A Markov model that has no function for its courses has them drawn from its rates.
	disease, _, err := c.diseaseOf(answer.get("disease"))
	if err != nil {
		return nil, err
	}
	err = staged.New(disease, nil, model.Setting{EndAge: endAge}).Courses(batch, courses)
	return wire.FromCourses(courses), err
}

// A subset is some women of a batch, by their places in it from 1. NULL is all of them.
type subset struct {
	model.Batch
	rows value
}

func (s subset) size() int {
	if s.rows.isNull() {
		return int(s.Count)
	}
	return len(s.rows.numbers)
}

func (s subset) woman(i int) uint64 {
	if s.rows.isNull() {
		return s.First + uint64(i)
	}
	return s.First + uint64(s.rows.numbers[i]) - 1
}

// uniforms draws for R, which has no integers of 64 bits. The numbers are those of the Go SDK's Woman.
func uniforms(batch model.Batch, asked value) []float64 {
	stream := model.NewStream(batch.Seed, asked.get("purpose").text()).Occasion(uint64(asked.get("occasion").number()))
	women := subset{Batch: batch, rows: asked.get("rows")}
	numbers := make([]float64, women.size())
	for i := range numbers {
		numbers[i] = stream.Uniform(women.woman(i))
	}
	return numbers
}

type step struct {
	age   float64
	state int
}

// addCourses takes a matrix of the ages at which each woman (a row) would enter each state, and
// one of the ages at her three endings. A course ends at the first of those.
func addCourses(out *model.Courses, batch model.Batch, endAge float64, answer value) error {
	women := subset{Batch: batch, rows: answer.get("rows")}
	n := women.size()
	states := answer.get("states").numbers
	entries := answer.get("entries").numbers
	ends := answer.get("ends").numbers
	endings := []model.Ending{model.EndsInDiagnosis, model.EndsInDeath, model.EndsInRegression}
	if len(entries) != n*len(states) || len(ends) != n*len(endings) {
		return errors.New("the courses do not have a row for each woman")
	}

	var steps []step
	for row := range n {
		steps = steps[:0]
		for column, state := range states {
			if age := entries[column*n+row]; age <= endAge {
				steps = insertByAge(steps, step{age: age, state: int(state) - 1})
			}
		}
		if len(steps) == 0 {
			continue
		}

		end := math.Inf(1)
		ending := model.EndsNever
		for column, how := range endings {
			if age := ends[column*n+row]; age < end {
				end = age
				ending = how
			}
		}
		out.Begin(women.woman(row))
		for i, s := range steps {
			if s.age <= end || i == 0 { // an end before the onset is left for the host to report
				out.Enter(s.state, s.age)
			}
		}
		if ending != model.EndsNever {
			out.Finish(ending, end)
		}
	}
	return nil
}

// insertByAge keeps the order of equal ages.
func insertByAge(steps []step, next step) []step {
	steps = append(steps, next)
	for i := len(steps) - 1; i > 0 && steps[i-1].age > next.age; i-- {
		steps[i-1], steps[i] = steps[i], steps[i-1]
	}
	return steps
}
