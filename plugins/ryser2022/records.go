package ryser2022

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// A likelihood returns the log-likelihood of a mixture, and writes its gradient.
type likelihood func(m, gradient mixture) float64

// records are what is known of screened women: their histories, or a trial's counts.
type records interface {
	facts() facts
	// likelihoods returns a maker of likelihoods, one for each goroutine.
	likelihoods(changepoints []float64) func() likelihood
	// observations lists the distinct things that cross-validation leaves out.
	observations() []observation
	// pointwise returns a function that writes the likelihoods of the observations
	// first to end-1.
	pointwise(changepoints []float64, first, end int) func(m mixture, out []float64)
	// tallies counts the cancers of each round, and returns a maker of functions
	// that write what a mixture expects of each count. Histories pool the rounds
	// from lastRound on.
	tallies(changepoints []float64, lastRound int) ([]tally, func() func(m mixture, out []float64))
}

// facts describe some records.
type facts struct {
	women, screens, screenDetected, interval float64
	// oldest is the greatest age to which anyone is followed.
	oldest float64
	// unit says what an observation is.
	unit            string
	notes, warnings []string
}

func (f *facts) estimates() []model.Estimate {
	return []model.Estimate{
		{Name: "women", Value: f.women}, {Name: "screens", Value: f.screens},
		{Name: "screen_detected", Value: f.screenDetected}, {Name: "interval_cancers", Value: f.interval},
	}
}

// An observation stands for count others that are just like it.
type observation struct {
	name  string
	count float64
}

// A tally is the number of cancers of one kind in one round.
type tally struct {
	trial, round string
	kind         ending
	screens      float64
	observed     float64
	// draw returns a count that might have been seen, given its expectation.
	draw func(expected float64, random *rand.Rand) float64
}

// recordsParams are the parameters of every method that reads records.
type recordsParams struct {
	Histories *historiesTable `json:"histories" doc:"Women's screening histories: a row for each negative screen, in rising age, then one row for how her history ends. Give this or rounds."`
	Rounds    *roundsTable    `json:"rounds" doc:"A trial's counts by round of screening. Give this or histories."`
	trialDesign
	Trials map[string]trialDesign `json:"trials,omitempty" doc:"For rounds with a trial column: the design of each trial, where it differs from entry_ages, screen_interval and follow_up."`
}

// A start is the age before which a model has no cancers.
type start struct {
	age float64
	// what names it in a message, and fix says how to move it.
	what, fix string
}

func (s start) refuses(cancer string) (message, fix string) {
	return fmt.Sprintf("%s, but the model has no onsets until %s, age %g", cancer, s.what, s.age), s.fix
}

func (p *recordsParams) read(first start) (records, error) {
	switch {
	case p.Histories != nil && p.Rounds != nil:
		return nil, model.Mistake("rounds", "both histories and rounds are given", "remove one")
	case p.Rounds != nil:
		return readRounds(p, first)
	case p.Histories == nil:
		return nil, model.Mistake("", "there are no screening records",
			"add data: {histories: FILE} with the columns id, age and event, or data: {rounds: FILE} for a trial's counts")
	}
	var problems model.Problems
	for _, key := range p.designKeys() {
		problems.Add(key, "this describes a trial's rounds, and histories do not use it", "remove it")
	}
	if problems != nil {
		return nil, problems
	}
	return readHistories(&p.Histories.Table, first)
}

// maxChangepoints bounds the size of the metric and of the profile likelihoods' work.
const maxChangepoints = 60

// checkChangepoints refuses ages out of order, since priors and a posterior's columns
// go with them by position. That is why they are no model.Ages, which arrive sorted.
func checkChangepoints(path string, ages []float64, problems *model.Problems) {
	if len(ages) == 0 || len(ages) > maxChangepoints {
		problems.Add(path, fmt.Sprintf("there are %d changepoints", len(ages)),
			fmt.Sprintf("give 1 to %d ages, as [40, 55, 65]; the first is the age at which onsets begin", maxChangepoints))
	}
	for i := 1; i < len(ages); i++ {
		if ages[i] <= ages[i-1] {
			problems.Add(path, fmt.Sprintf("the changepoints do not rise: %g comes after %g", ages[i], ages[i-1]),
				"write each once, the youngest first, and put any priors or columns of onset hazards in the same order")
			return
		}
	}
}

func listAges(ages []float64) string {
	texts := make([]string, len(ages))
	for i, age := range ages {
		texts[i] = fmt.Sprint(age)
	}
	return strings.Join(texts, ", ")
}

// fold makes labels alike that differ only in case and spacing.
func fold(label string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-.", r) {
			return -1
		}
		return r
	}, strings.ToLower(label))
}
