package ryser2022

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// A logLikelihood returns the log-likelihood of a mixture, and writes its gradient.
type logLikelihood func(m, gradient mixture) float64

// A predictor writes, for each of some things, a number that depends on the mixture.
type predictor func(m mixture, out []float64)

// records are what is known of screened women: a [cohort] or [trialCounts].
//
// A logLikelihood or a predictor keeps a workspace, and serves only one goroutine. So
// where many are needed, the records return a function that makes them.
type records interface {
	summary() recordSummary
	// likelihood prepares the log-likelihood of a model with these changepoints.
	likelihood(changepoints []float64) func() logLikelihood

	// observations lists the distinct things that cross-validation leaves out.
	observations() []observation
	// pointwise predicts the likelihoods, not their logs, of observations first to end-1.
	pointwise(changepoints []float64, first, end int) predictor

	// cancerCounts counts the cancers of each round, and prepares to predict the expected
	// value of each count. A cohort pools its rounds from lastRound on.
	cancerCounts(changepoints []float64, lastRound int) ([]cancerCount, func() predictor)
}

// A recordSummary describes some records.
type recordSummary struct {
	women           float64
	screens         float64
	screenDetected  float64
	intervalCancers float64
	// oldestAge is the greatest age to which anyone is followed.
	oldestAge float64
	// unit says what one observation is.
	unit     string
	notes    []string
	warnings []string
}

func (s *recordSummary) estimates() []model.Estimate {
	return []model.Estimate{
		{Name: "women", Value: s.women},
		{Name: "screens", Value: s.screens},
		{Name: "screen_detected", Value: s.screenDetected},
		{Name: "interval_cancers", Value: s.intervalCancers},
	}
}

// An observation stands for count observations that are all alike.
type observation struct {
	name  string
	count float64
}

// frequencies returns the count of each observation.
func frequencies(observations []observation) []float64 {
	counts := make([]float64, len(observations))
	for i, o := range observations {
		counts[i] = o.count
	}
	return counts
}

// A cancerCount is the number of cancers of one kind in one round.
type cancerCount struct {
	trial string
	round string
	// kind is screenDetected or clinical.
	kind     event
	screens  float64
	observed float64
	// poisson says that the count is modelled as Poisson, and not as binomial among the screens.
	poisson bool
}

// replicate draws a count that might have been observed, given its expected value.
func (c *cancerCount) replicate(expected float64, random *rand.Rand) float64 {
	switch {
	case expected <= 0:
		return 0
	case c.poisson:
		return distuv.Poisson{Lambda: expected, Src: random}.Rand()
	case expected >= c.screens:
		return c.screens
	default:
		return distuv.Binomial{N: c.screens, P: expected / c.screens, Src: random}.Rand()
	}
}

// recordsParams are the parameters of every method that reads records.
type recordsParams struct {
	Histories *historiesTable `json:"histories" doc:"Women's screening histories: a row for each negative screen, in rising age, then one row for how her history ends. Give this or rounds."`
	Rounds    *roundsTable    `json:"rounds" doc:"A trial's counts by round of screening. Give this or histories."`
	trialDesign
	Trials map[string]trialDesign `json:"trials,omitempty" doc:"For rounds with a trial column: the design of each trial, where it differs from entry_ages, screen_interval and follow_up."`
}

// An earliestOnset is the age before which a model has no onsets. A cancer at or before
// it has a likelihood of 0, so is refused.
type earliestOnset struct {
	age float64
	// name is what a message calls that age, and fix says how to move it.
	name string
	fix  string
}

// refusal completes the message that refuses a cancer.
func (e earliestOnset) refusal(cancer string) string {
	return fmt.Sprintf("%s, but the model has no onsets until %s, age %g", cancer, e.name, e.age)
}

// read checks the histories or the rounds, whichever are given, and returns them.
func (p *recordsParams) read(earliest earliestOnset) (records, error) {
	switch {
	case p.Histories != nil && p.Rounds != nil:
		return nil, model.Mistake("rounds", "both histories and rounds are given", "remove one")
	case p.Rounds != nil:
		return readRounds(p, earliest)
	case p.Histories == nil:
		return nil, model.Mistake("", "there are no screening records",
			"add data: {histories: FILE} with the columns id, age and event, or data: {rounds: FILE} for a trial's counts")
	}

	var problems model.Problems
	refuseIf := func(given bool, key string) {
		if given {
			problems.Add(key, "this describes a trial's rounds, and histories do not use it", "remove it")
		}
	}
	refuseIf(p.EntryAges != nil, "entry_ages")
	refuseIf(p.FollowUp != nil, "follow_up")
	refuseIf(p.ScreenInterval != nil, "screen_interval")
	refuseIf(p.Trials != nil, "trials")
	if problems != nil {
		return nil, problems
	}
	return readHistories(&p.Histories.Table, earliest)
}

// readForFit is read, but also refuses records without a cancer.
func (p *recordsParams) readForFit(earliest earliestOnset) (records, error) {
	r, err := p.read(earliest)
	if err != nil {
		return nil, err
	}

	summary := r.summary()
	if summary.screenDetected+summary.intervalCancers == 0 {
		path := "histories"
		if p.Rounds != nil {
			path = "rounds"
		}
		return nil, model.Mistake(path, "no woman has a cancer, so there is nothing to fit",
			"include the screen-detected and clinical cancers")
	}
	return r, nil
}

// normaliseLabel makes labels equal that differ only in case, spacing and punctuation.
func normaliseLabel(label string) string {
	dropSeparator := func(r rune) rune {
		if strings.ContainsRune(" _-.", r) {
			return -1
		}
		return r
	}
	return strings.Map(dropSeparator, strings.ToLower(label))
}
