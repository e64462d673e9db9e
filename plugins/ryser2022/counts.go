package ryser2022

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// trialCounts are trials' cancers by round. Of the women screened in a round, some have
// a cancer found, some have one surface before the next round, and the rest have
// neither. Each round is multinomial, given the earlier ones. With
//
//	atRisk     = the probability of reaching the round undiagnosed, after every earlier screen
//	detected   = the probability of that, and of a cancer found in the round
//	atRiskNext = atRisk for the next round, or for the end of follow-up
//
// each conditional on entry and summed over the ages at entry, the three outcomes have
// the probabilities
//
//	detected / atRisk,   (atRisk - detected - atRiskNext) / atRisk,   atRiskNext / atRisk
type trialCounts struct {
	trials []*trial
	// rounds runs through the trials in turn.
	rounds []trialRound
	totals recordSummary
}

type trialRound struct {
	trial          string
	number         int
	women          float64
	screenDetected float64
	// intervalCancers is 0 if they are not known.
	intervalCancers float64
	intervalKnown   bool
}

// roundTerms has one number for each of atRisk, detected and atRiskNext.
type roundTerms [3]float64

// The indexes of roundTerms.
const (
	atRiskTerm = iota
	detectedTerm
	atRiskNextTerm
)

// A cell is one outcome of a round's multinomial.
type cell struct {
	observation
	// round indexes trialCounts.rounds.
	round   int
	outcome event
	// numerator has the coefficient of each term in the numerator of its probability.
	numerator roundTerms
}

func (c *trialCounts) summary() recordSummary { return c.totals }

func (c *trialCounts) cells() []cell {
	var cells []cell
	for i, r := range c.rounds {
		add := func(outcome event, label string, count float64, numerator roundTerms) {
			name := strings.TrimSpace(fmt.Sprintf("%s round %d, %s", r.trial, r.number, label))
			cells = append(cells, cell{
				observation: observation{name: name, count: count},
				round:       i,
				outcome:     outcome,
				numerator:   numerator,
			})
		}

		add(screenDetected, "screen-detected", r.screenDetected, roundTerms{detectedTerm: 1})
		noCancer := r.women - r.screenDetected - r.intervalCancers
		if r.intervalKnown {
			surfaced := roundTerms{atRiskTerm: 1, detectedTerm: -1, atRiskNextTerm: -1}
			add(clinical, "interval cancer", r.intervalCancers, surfaced)
			add(censored, "no cancer", noCancer, roundTerms{atRiskNextTerm: 1})
		} else {
			add(censored, "no cancer", noCancer, roundTerms{atRiskTerm: 1, detectedTerm: -1})
		}
	}
	return cells
}

func (c *trialCounts) nonEmptyCells() []cell {
	return slices.DeleteFunc(c.cells(), func(c cell) bool { return c.count == 0 })
}

func (c *trialCounts) observations() []observation {
	var all []observation
	for _, cell := range c.nonEmptyCells() {
		all = append(all, cell.observation)
	}
	return all
}

// A stratum is the women of one round who entered at one age.
type stratum struct {
	round int
	// first is the position of the history for atRisk. Those for the other terms follow it.
	first int
	// entry is the position of the history on which they are conditional.
	entry int
}

// A roundEvaluator works out the cells' probabilities. Each goroutine needs its own.
type roundEvaluator struct {
	*evaluator
	strata []stratum
	// terms are by round.
	terms []roundTerms
}

// prepare writes each term of each stratum as a history, and returns a function that
// makes evaluators of them.
func (c *trialCounts) prepare(changepoints []float64) func() *roundEvaluator {
	var histories []history
	var strata []stratum
	firstRound := 0
	for _, t := range c.trials {
		for _, ages := range t.schedules {
			entry := len(histories) // being at risk in the first round is entry itself
			for k := range t.rows {
				strata = append(strata, stratum{round: firstRound + k, first: len(histories), entry: entry})
				histories = append(histories,
					history{ages: ages[:k+1], ending: censored},
					history{ages: ages[:k+1], ending: screenDetected})
			}
			histories = append(histories, history{ages: ages, ending: censored})
		}
		firstRound += len(t.rows)
	}

	set := newHistorySet(histories, changepoints)
	return func() *roundEvaluator {
		return &roundEvaluator{evaluator: set.newEvaluator(), strata: strata, terms: make([]roundTerms, len(c.rounds))}
	}
}

// sumTerms works out every round's terms for a mixture.
func (e *roundEvaluator) sumTerms(m mixture) {
	clear(e.terms)
	probabilities := e.evaluate(m)
	for _, s := range e.strata {
		for j := range e.terms[s.round] {
			e.terms[s.round][j] += probabilities[s.first+j] / probabilities[s.entry]
		}
	}
}

// cellProbability returns that of a cell, under the mixture last given to sumTerms.
func (e *roundEvaluator) cellProbability(c *cell) float64 {
	terms := &e.terms[c.round]
	var numerator float64
	for j, factor := range c.numerator {
		numerator += factor * terms[j]
	}
	return max(0, numerator) / terms[atRiskTerm]
}

// likelihood prepares Σ count × ln(probability) over the cells. It leaves out the
// multinomial coefficients, as the likelihood of a cohort does.
func (c *trialCounts) likelihood(changepoints []float64) func() logLikelihood {
	newEvaluator := c.prepare(changepoints)
	cells := c.nonEmptyCells()
	return func() logLikelihood {
		e := newEvaluator()
		byTerm := make([]roundTerms, len(e.terms))
		byProbability := make([]float64, len(e.probabilities))
		weightsOf := func(b *batch) []float64 { return byProbability[b.first:] }

		return func(m, gradient mixture) float64 {
			e.sumTerms(m)
			total := e.sumCells(cells, byTerm)
			e.backpropagateTerms(byTerm, byProbability)
			e.differentiate(m, weightsOf, gradient)
			return total
		}
	}
}

// sumCells returns the log-likelihood, and writes its derivatives by each round's terms.
func (e *roundEvaluator) sumCells(cells []cell, byTerm []roundTerms) float64 {
	clear(byTerm)
	var total float64
	for i := range cells {
		c := &cells[i]
		probability := e.cellProbability(c)
		total += c.count * math.Log(probability)

		atRisk := e.terms[c.round][atRiskTerm]
		byTerm[c.round][atRiskTerm] -= c.count / atRisk
		for j, factor := range c.numerator {
			byTerm[c.round][j] += c.count * factor / (probability * atRisk)
		}
	}
	return total
}

// backpropagateTerms is the reverse-mode derivative of sumTerms. It turns derivatives by
// the terms into derivatives by the probabilities of the histories.
func (e *roundEvaluator) backpropagateTerms(byTerm []roundTerms, byProbability []float64) {
	clear(byProbability)
	for _, s := range e.strata {
		entry := e.probabilities[s.entry]
		for j, derivative := range byTerm[s.round] {
			slope := derivative / entry
			byProbability[s.first+j] += slope
			byProbability[s.entry] -= slope * e.probabilities[s.first+j] / entry
		}
	}
}

func (c *trialCounts) pointwise(changepoints []float64, first, end int) predictor {
	newEvaluator := c.prepare(changepoints)
	e := newEvaluator()
	cells := c.nonEmptyCells()[first:end]
	return func(m mixture, out []float64) {
		e.sumTerms(m)
		for i := range cells {
			out[i] = e.cellProbability(&cells[i])
		}
	}
}

func (c *trialCounts) cancerCounts(changepoints []float64, _ int) ([]cancerCount, func() predictor) {
	cells := slices.DeleteFunc(c.cells(), func(c cell) bool { return c.outcome == censored })
	counts := make([]cancerCount, len(cells))
	for i, cell := range cells {
		r := c.rounds[cell.round]
		counts[i] = cancerCount{
			trial:    r.trial,
			round:    fmt.Sprint(r.number),
			kind:     cell.outcome,
			screens:  r.women,
			observed: cell.count,
		}
	}

	newEvaluator := c.prepare(changepoints)
	newPredictor := func() predictor {
		e := newEvaluator()
		return func(m mixture, out []float64) {
			e.sumTerms(m)
			for i := range cells {
				out[i] = counts[i].screens * e.cellProbability(&cells[i])
			}
		}
	}
	return counts, newPredictor
}
