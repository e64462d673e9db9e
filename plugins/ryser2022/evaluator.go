package ryser2022

// An event is what one row of a screening history records.
type event uint8

const (
	censored event = iota
	screenDetected
	clinical
	negativeScreen
	unknownEvent
)

// endings counts the events that can end a history, which are the first three.
const endings = clinical + 1

// A history is a woman's screening history from birth.
type history struct {
	// ages has those of her negative screens, if any, and then that of her ending.
	ages   []float64
	ending event
}

func (h history) lastAge() float64 { return h.ages[len(h.ages)-1] }

// screens counts her screens, with the one that found her cancer.
func (h history) screens() int {
	if h.ending == screenDetected {
		return len(h.ages)
	}
	return len(h.ages) - 1
}

// A historySet lays histories out on a grid, ready for an [evaluator].
type historySet struct {
	grid    *grid
	batches []batch
	size    int
}

// A batch is successive histories of the same length and ending. Their terms are
// summed a column at a time, so the inner loops have no branches. BenchmarkGradient is
// six times as fast as with batches of one.
type batch struct {
	// first is the position of its first history in the set.
	first  int
	ending event
	// columns[0] has the histories' ends. The others have their negative screens, from
	// the last to the first, each with the gap from it to the end.
	columns [][]gridPoint
}

// maxBatchSize keeps a batch's probabilities in the cache between their evaluation and
// their derivative. It also sets the order of the sums, so another value would give other
// draws from the same seed.
const maxBatchSize = 256

func newHistorySet(histories []history, changepoints []float64) *historySet {
	s := &historySet{grid: newGrid(histories, changepoints), size: len(histories)}
	for first := 0; first < len(histories); {
		alike := leadingAlike(histories[first:])
		s.batches = append(s.batches, batch{first: first, ending: alike[0].ending, columns: s.columnsOf(alike)})
		first += len(alike)
	}
	return s
}

// leadingAlike returns the histories at the front that can share a batch.
func leadingAlike(histories []history) []history {
	first := histories[0]
	for i, h := range histories {
		if i == maxBatchSize || h.ending != first.ending || len(h.ages) != len(first.ages) {
			return histories[:i]
		}
	}
	return histories
}

func (s *historySet) columnsOf(alike []history) [][]gridPoint {
	var columns [][]gridPoint
	for row := len(alike[0].ages) - 1; row >= 0; row-- {
		column := make([]gridPoint, len(alike))
		for i, h := range alike {
			column[i] = s.grid.point(h.ages[row], h.lastAge())
		}
		columns = append(columns, column)
	}
	return columns
}

// An evaluator works out the probabilities of a set of histories, and their gradient.
// Each goroutine needs its own.
//
// The grid gives S, F and Ω at each age. After negative screens at the ages t_1..t_n,
// the probability of an undetected cancer at age t is
//
//	I = F(t) - β Σ (1-β)^(n-k) F(t_k)                    if it is indolent
//	P = Ω(t) - β Σ (1-β)^(n-k) Ω(t_k) exp(-λ (t-t_k))    if it is progressive
//
// The probability of a history that ends at t is then (equations 5, 9 and 11)
//
//	S + ψI + (1-ψ)P     if censored
//	β (ψI + (1-ψ)P)     if screen-detected
//	λ (1-ψ) P           if clinical; this is a density, per year
type evaluator struct {
	*gridValues
	batches []batch
	// probabilities has one for each history.
	probabilities []float64
	// byHealthy and byPrevalence gather derivatives by the grid's values at each age.
	byHealthy    []float64
	byPrevalence []perKind
}

func (s *historySet) newEvaluator() *evaluator {
	ages := len(s.grid.stepTo)
	return &evaluator{
		gridValues:    s.grid.newValues(),
		batches:       s.batches,
		probabilities: make([]float64, s.size),
		byHealthy:     make([]float64, ages),
		byPrevalence:  make([]perKind, ages),
	}
}

// endingFactors returns what multiplies I and P in the probability of each ending.
func (m mixture) endingFactors() [endings]perKind {
	psi := m.indolent()
	beta := m.sensitivity()
	return [endings]perKind{
		censored:       {indolent: psi, progressive: 1 - psi},
		screenDetected: {indolent: beta * psi, progressive: beta * (1 - psi)},
		clinical:       {progressive: m.progression() * (1 - psi)},
	}
}

// A coefficient multiplies one column's terms in I and P. From the first column on it
// is 1, -β, -β(1-β), -β(1-β)², and so on.
type coefficient struct {
	value float64
	// byBeta is its derivative by β.
	byBeta float64
}

// next takes the coefficient of a column, and returns that of the column after it.
func (c coefficient) next(column int, beta float64) coefficient {
	if column == 0 {
		return coefficient{value: -beta, byBeta: -1}
	}
	return coefficient{value: c.value * (1 - beta), byBeta: c.byBeta*(1-beta) - c.value}
}

// evaluate returns the probability of each history. The next call overwrites them.
func (e *evaluator) evaluate(m mixture) []float64 {
	e.fill(m)
	for i := range e.batches {
		b := &e.batches[i]
		e.evaluateBatch(b, m, e.probabilities[b.first:])
	}
	return e.probabilities
}

// evaluateBatch returns the probabilities of one batch, which it writes to the start
// of a buffer. The grid must have been filled for m.
func (e *evaluator) evaluateBatch(b *batch, m mixture, buffer []float64) []float64 {
	ends := b.columns[0]
	probabilities := buffer[:len(ends)]
	if b.ending == censored {
		healthy := e.healthy
		for i, end := range ends {
			probabilities[i] = healthy[end.age]
		}
	} else {
		clear(probabilities)
	}

	factors := m.endingFactors()[b.ending]
	c := coefficient{value: 1}
	for k, column := range b.columns {
		addColumn(probabilities, column, e.prevalence, e.survival, factors.times(c.value))
		c = c.next(k, m.sensitivity())
	}
	return probabilities
}

// addColumn adds one column's terms, times some factors, to the probabilities.
func addColumn(probabilities []float64, column []gridPoint, prevalence []perKind, survival []gapSurvival, f perKind) {
	probabilities = probabilities[:len(column)]
	for i, point := range column {
		p := &prevalence[point.age]
		probabilities[i] += f.indolent*p.indolent + f.progressive*p.progressive*survival[point.gap].probability
	}
}

// differentiateColumn is the reverse-mode derivative of addColumn, for a weighted sum of
// the probabilities. It adds to the derivatives by each age's prevalence. It returns the
// weighted sums of the column's terms of I and of P, without the factors f, and minus the
// derivative of the latter sum by the λ in exp(-λ (t-t_k)).
func (e *evaluator) differentiateColumn(weights []float64, column []gridPoint, f perKind) (perKind, float64) {
	weights = weights[:len(column)]
	prevalence := e.prevalence
	byPrevalence := e.byPrevalence[:len(prevalence)]
	survival := e.survival

	var sums perKind
	var timesYears float64
	for i, point := range column {
		weight := weights[i]
		p := &prevalence[point.age]
		s := &survival[point.gap]
		surviving := weight * s.probability
		sums.indolent += weight * p.indolent
		sums.progressive += surviving * p.progressive
		timesYears += weight * s.timesYears * p.progressive

		by := &byPrevalence[point.age]
		by.indolent += f.indolent * weight
		by.progressive += f.progressive * surviving
	}
	return sums, timesYears
}

// differentiate writes the gradient of Σ weight × probability over the histories, with
// the weights held fixed. It calls weightsOf once for each batch, in order. The grid
// must have been filled for m.
func (e *evaluator) differentiate(m mixture, weightsOf func(*batch) []float64, gradient mixture) {
	clear(e.byHealthy)
	clear(e.byPrevalence)
	psi := m.indolent()
	lambda := m.progression()
	beta := m.sensitivity()
	factors := m.endingFactors()

	// First, the derivatives through I, P and S.
	var totals [endings]perKind // the weighted sums of I and P
	var byLambda, byBeta float64
	for j := range e.batches {
		b := &e.batches[j]
		weights := weightsOf(b)
		f := factors[b.ending]
		c := coefficient{value: 1}
		for k, column := range b.columns {
			sums, timesYears := e.differentiateColumn(weights, column, f.times(c.value))
			totals[b.ending].indolent += c.value * sums.indolent
			totals[b.ending].progressive += c.value * sums.progressive
			byLambda -= c.value * f.progressive * timesYears
			byBeta += c.byBeta * (f.indolent*sums.indolent + f.progressive*sums.progressive)
			c = c.next(k, beta)
		}
		if b.ending == censored {
			byHealthy := e.byHealthy
			for i, end := range b.columns[0] {
				byHealthy[end.age] += weights[i]
			}
		}
	}

	// Then those through the factors of each ending, and last those through the grid.
	undetected := totals[censored]
	detected := totals[screenDetected]
	surfaced := totals[clinical].progressive
	clear(gradient)
	others := gradient[gradient.pieces():]
	others[indolentOffset] = undetected.indolent - undetected.progressive +
		beta*(detected.indolent-detected.progressive) - lambda*surfaced
	others[progressionOffset] = byLambda + (1-psi)*surfaced
	others[sensitivityOffset] = byBeta + psi*detected.indolent + (1-psi)*detected.progressive
	e.backpropagate(e.byHealthy, e.byPrevalence, gradient)
}
