package ryser2022

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A cohort holds women's distinct histories, in an order that depends neither on
// their ids nor on the order of the file.
type cohort struct {
	histories []history
	// observed has, for each history, the number of women who have it and the name of one.
	observed []observation
	totals   recordSummary
}

// A countedHistory is a history with the women who have it.
type countedHistory struct {
	history
	observation
}

func newCohort(distinct []countedHistory) *cohort {
	// Equal endings and lengths can share a batch, and equal counts a logarithm.
	slices.SortFunc(distinct, func(a, b countedHistory) int {
		return cmp.Or(
			cmp.Compare(a.ending, b.ending),
			cmp.Compare(len(a.ages), len(b.ages)),
			cmp.Compare(a.count, b.count),
			slices.Compare(a.ages, b.ages))
	})

	c := &cohort{totals: recordSummary{unit: "woman"}}
	for _, h := range distinct {
		c.histories = append(c.histories, h.history)
		c.observed = append(c.observed, h.observation)
		c.totals.women += h.count
		c.totals.screens += h.count * float64(h.screens())
		c.totals.oldestAge = max(c.totals.oldestAge, h.lastAge())
		switch h.ending {
		case screenDetected:
			c.totals.screenDetected += h.count
		case clinical:
			c.totals.intervalCancers += h.count
		}
	}

	c.totals.notes = []string{
		"Each woman's first row is taken for her first screen ever, " +
			"and every clinical cancer before her last row for recorded.",
	}
	c.totals.warnings = c.underreportingWarnings()
	return c
}

func (c *cohort) summary() recordSummary      { return c.totals }
func (c *cohort) observations() []observation { return c.observed }

// entryHistory is that of reaching an age unscreened, without a clinical cancer. A
// woman's likelihood is conditional on it at her first screen (left truncation;
// equation 12).
func entryHistory(age float64) history {
	return history{ages: []float64{age}, ending: censored}
}

// likelihood prepares Σ count × (ln P(history) - ln P(entry at its first age)).
func (c *cohort) likelihood(changepoints []float64) func() logLikelihood {
	histories, counts := c.withEntries()
	set := newHistorySet(histories, changepoints)
	return func() logLikelihood {
		e := set.newEvaluator()
		return func(m, gradient mixture) float64 {
			// Each batch is evaluated just before it is differentiated, while it is in the cache.
			var sum float64
			weightsOf := func(b *batch) []float64 {
				values := e.evaluateBatch(b, m, e.probabilities)
				sum += sumLogs(values, counts[b.first:])
				return values
			}
			e.fill(m)
			e.differentiate(m, weightsOf, gradient)
			return sum
		}
	}
}

// withEntries returns the histories and their counts, followed by an entry history for
// each age at entry. An entry's count is negative, since it divides the likelihood.
func (c *cohort) withEntries() ([]history, []float64) {
	entrants := map[float64]float64{}
	for i, h := range c.histories {
		entrants[h.ages[0]] += c.observed[i].count
	}
	byCountThenAge := func(a, b float64) int {
		return cmp.Or(cmp.Compare(entrants[a], entrants[b]), cmp.Compare(a, b))
	}

	histories := slices.Clone(c.histories)
	counts := frequencies(c.observed)
	for _, age := range slices.SortedFunc(maps.Keys(entrants), byCountThenAge) {
		histories = append(histories, entryHistory(age))
		counts = append(counts, -entrants[age])
	}
	return histories, counts
}

// sumLogs returns Σ count × ln(p), and replaces each probability p by the derivative of
// that sum, count / p. A run of equal counts needs only the logarithm of its product, which
// saves over a third of the time in BenchmarkGradient.
func sumLogs(probabilities, counts []float64) float64 {
	var sum float64
	for i := 0; i < len(probabilities); {
		count := counts[i]
		product := 1.0
		// A run ends early if its product comes near underflow or overflow.
		for i < len(probabilities) && counts[i] == count && product > 1e-100 && product < 1e100 {
			product *= probabilities[i]
			probabilities[i] = count / probabilities[i]
			i++
		}
		if !(product > 1e-300) {
			return math.Inf(-1)
		}
		sum += count * math.Log(product)
	}
	return sum
}

func (c *cohort) pointwise(changepoints []float64, first, end int) predictor {
	histories := slices.Clone(c.histories[first:end])
	for _, h := range c.histories[first:end] {
		histories = append(histories, entryHistory(h.ages[0]))
	}
	e := newHistorySet(histories, changepoints).newEvaluator()

	return func(m mixture, out []float64) {
		probabilities := e.evaluate(m)
		entries := probabilities[end-first:]
		for i := range out {
			out[i] = probabilities[i] / entries[i]
		}
	}
}

// cancerCounts gives two counts for each round: the cancers found at women's nth
// screens, and then those that surfaced after them.
func (c *cohort) cancerCounts(changepoints []float64, lastRound int) ([]cancerCount, func() predictor) {
	// Each row of each history has a point, with the gap to her next row.
	g := newGrid(c.histories, changepoints)
	var points []gridPoint
	for _, h := range c.histories {
		for k, age := range h.ages {
			next := h.ages[min(k+1, len(h.ages)-1)]
			points = append(points, g.point(age, next))
		}
	}

	newPredictor := func() predictor {
		values := g.newValues()
		return func(m mixture, out []float64) {
			values.fill(m)
			c.expectedCounts(values, points, m, out)
		}
	}
	return c.observedCounts(lastRound), newPredictor
}

func (c *cohort) observedCounts(lastRound int) []cancerCount {
	mostScreens := 0
	for _, h := range c.histories {
		mostScreens = max(mostScreens, h.screens())
	}
	rounds := min(mostScreens, lastRound)

	screens := make([]float64, rounds)
	ended := make([][endings]float64, rounds)
	for i, h := range c.histories {
		for k := range h.screens() {
			screens[min(k, rounds-1)] += c.observed[i].count
		}
		herLast := min(h.screens(), rounds) - 1
		ended[herLast][h.ending] += c.observed[i].count
	}

	var counts []cancerCount
	for k := range rounds {
		name := fmt.Sprint(k + 1)
		if k == rounds-1 && mostScreens > rounds {
			name += "+"
		}
		for _, kind := range []event{screenDetected, clinical} {
			counts = append(counts, cancerCount{
				round:    name,
				kind:     kind,
				screens:  screens[k],
				observed: ended[k][kind],
				poisson:  kind == clinical,
			})
		}
	}
	return counts
}

// expectedCounts writes the expected value of each of observedCounts. For a screen, that
// is the probability of finding a cancer, given the woman's earlier results. For the time
// for which she was followed after it, it is the cumulative hazard of a clinical cancer.
// The values must have been filled for m.
func (c *cohort) expectedCounts(values *gridValues, points []gridPoint, m mixture, out []float64) {
	clear(out)
	psi := m.indolent()
	beta := m.sensitivity()
	lastRound := len(out)/2 - 1

	for i, h := range c.histories {
		women := c.observed[i].count
		// removed is the part of the prevalence that her earlier screens would have found.
		var removed perKind
		// afterScreen is the probability of being undiagnosed just after her latest screen.
		var afterScreen float64

		for k, point := range points[:len(h.ages)] {
			prevalence := values.prevalence[point.age]
			remaining := perKind{
				indolent:    prevalence.indolent - removed.indolent,
				progressive: prevalence.progressive - removed.progressive,
			}
			preclinical := psi*remaining.indolent + (1-psi)*remaining.progressive
			atRisk := values.healthy[point.age] + preclinical

			if k > 0 {
				previousRound := min(k-1, lastRound)
				out[2*previousRound+1] += women * max(0, math.Log(afterScreen/atRisk))
			}
			if k < h.screens() {
				round := min(k, lastRound)
				out[2*round] += women * beta * preclinical / atRisk
			}

			afterScreen = atRisk - beta*preclinical
			removed.indolent += beta * remaining.indolent
			removed.progressive += beta * remaining.progressive
			removed.progressive *= values.survival[point.gap].probability
		}
		points = points[len(h.ages):]
	}
}
