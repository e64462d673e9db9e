package sdk

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A SimpleHistory is a struct of parameters that can tell one woman's course. If
// it also has a method Check() error, that may refuse the parameters.
type SimpleHistory interface {
	Disease() model.Disease
	// Course tells how the disease runs in one woman who is never screened and
	// dies of nothing else. It must take all its randomness from her.
	Course(w *Woman)
}

// Simple declares a natural history that is written woman by woman.
func Simple[P SimpleHistory](summary string) Module {
	return NaturalHistory(summary, func(p P, setting model.Setting) (model.NaturalHistory, error) {
		h := simple{p, setting.EndAge}
		if checker, ok := any(p).(interface{ Check() error }); ok {
			return h, checker.Check()
		}
		return h, nil
	})
}

type simple struct {
	SimpleHistory
	endAge float64
}

func (h simple) Courses(batch model.Batch, out *model.Courses) error {
	w := &Woman{seed: batch.Seed, endAge: h.endAge, states: h.Disease().States, out: out}
	for w.id = batch.First; w.id < batch.First+batch.Count && w.err == nil; w.id++ {
		w.begun, w.over = false, false
		for i := range w.purposes {
			w.purposes[i].used = 0
		}
		h.Course(w)
	}
	return w.err
}

// A Woman gives a [SimpleHistory] her random numbers, and records her course.
//
// Each draw names its purpose. The nth draw for a purpose is the same whatever
// else is drawn, so a change of parameters changes as little of her life as it can.
type Woman struct {
	seed, id uint64
	purposes []purpose

	endAge      float64
	states      []string
	out         *model.Courses
	begun, over bool
	err         error
}

type purpose struct {
	name   string
	stream model.Stream
	used   uint64
}

// Uniform draws a number strictly between 0 and 1.
func (w *Woman) Uniform(name string) float64 {
	i := 0
	for i < len(w.purposes) && w.purposes[i].name != name {
		i++
	}
	if i == len(w.purposes) {
		w.purposes = append(w.purposes, purpose{name: name, stream: model.NewStream(w.seed, name)})
	}
	p := &w.purposes[i]
	p.used++
	return p.stream.Occasion(p.used - 1).Uniform(w.id)
}

// Exponential draws a waiting time with some mean.
func (w *Woman) Exponential(name string, mean float64) float64 {
	return -mean * math.Log(w.Uniform(name))
}

// Normal draws from a normal distribution.
func (w *Woman) Normal(name string, mean, sd float64) float64 {
	return mean + sd*math.Sqrt2*math.Erfinv(2*w.Uniform(name)-1)
}

// AgeAt draws the age at an event whose yearly rate may vary by age, given that it
// has not happened by some age. It is +Inf if the event never happens.
func (w *Woman) AgeAt(name string, rate model.Lookup, from float64) float64 {
	left := w.Exponential(name, 1)
	for i, until := range rate.From {
		if i == 0 || until <= from {
			continue
		}
		spent := rate.Values[i-1].AtAge(from) * (until - from)
		if spent > left {
			break
		}
		left, from = left-spent, until
	}
	return from + left/rate.AtAge(from)
}

// Enter records that she enters a preclinical state. The first is her onset; if
// that is after the study's end, or +Inf, she stays healthy and the rest is ignored.
func (w *Woman) Enter(state string, age float64) {
	i := slices.Index(w.states, state)
	if i < 0 {
		w.err = fmt.Errorf("a course enters the unknown state %q; the disease has %q", state, w.states)
	}
	beginsTooLate := !w.begun && age > w.endAge
	if w.over || i < 0 || math.IsInf(age, 1) || beginsTooLate {
		w.over = true
		return
	}
	if !w.begun {
		w.begun = true
		w.out.Begin(w.id)
	}
	w.out.Enter(i, age)
}

// Surface ends her course in clinical diagnosis. Without an end, or with one at
// +Inf, she stays in her last state for ever.
func (w *Woman) Surface(age float64) { w.finish(model.EndsInDiagnosis, age) }

// Die ends her course in death from the undiagnosed cancer.
func (w *Woman) Die(age float64) { w.finish(model.EndsInDeath, age) }

// Regress ends her course in a return to health, for good.
func (w *Woman) Regress(age float64) { w.finish(model.EndsInRegression, age) }

func (w *Woman) finish(how model.Ending, age float64) {
	if !w.begun && !w.over && age <= w.endAge {
		w.err = fmt.Errorf("the course of woman %d ends before it enters any state", w.id)
	}
	if w.begun && !w.over && !math.IsInf(age, 1) {
		w.out.Finish(how, age)
	}
	w.over = true
}
