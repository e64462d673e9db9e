package cohort

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

// A vector is by undiagnosed state: healthy, each preclinical state, then regressed.
type vector = []float64

// Places in a vector.
const (
	healthy          = 0
	firstPreclinical = 1
)

// A Chain is the undiagnosed disease as a Markov chain whose rates are constant
// between breaks. Other causes of death are left out of it: they strike all states
// alike, and so are a factor of their own.
type Chain struct {
	size   int
	breaks []float64
	// rates has one more entry than breaks. Each is made when first used.
	rates       []*rates
	transitions []model.Transition
	// index gives each preclinical state's place in a vector.
	index map[string]int
	// born remembers what unscreenedAt has returned.
	born map[float64]vector
}

// rates holds the rates, per year, between two breaks.
type rates struct {
	// generator is the matrix Q. Its rows add up to less than 0 by the rates of
	// clinical diagnosis and of death.
	generator       *mat.Dense
	clinical, death vector
	// fastest is the greatest rate of leaving a state.
	fastest float64
	// propagators remembers those that have been made, by length in years.
	propagators map[float64]*propagator
	// matrices does the same for what over returns.
	matrices map[float64]matrix
}

// NewChain returns the chain of a disease that has transitions. The engines of its strata may
// use it one after another.
func NewChain(disease model.Disease) *Chain {
	c := &Chain{size: len(disease.States) + 2, transitions: disease.Transitions, index: map[string]int{}, born: map[float64]vector{}}
	for i, state := range disease.States {
		c.index[state] = firstPreclinical + i
	}
	lookups := make([]model.Lookup, len(disease.Transitions))
	for i, t := range disease.Transitions {
		lookups[i] = t.Rate
	}
	c.breaks = model.Breaks(model.ByAge, lookups...)
	c.rates = make([]*rates, len(c.breaks)+1)
	return c
}

func (c *Chain) regressed() int { return c.size - 1 }

// indexAt counts the breaks up to an age.
func (c *Chain) indexAt(age float64) int {
	i, exact := slices.BinarySearch(c.breaks, age)
	if exact {
		i++
	}
	return i
}

// at returns the rates at an age.
func (c *Chain) at(age float64) *rates {
	i := c.indexAt(age)
	if c.rates[i] == nil {
		c.rates[i] = c.newRates(age)
	}
	return c.rates[i]
}

func (c *Chain) newRates(age float64) *rates {
	r := &rates{
		generator:   mat.NewDense(c.size, c.size, nil),
		clinical:    make(vector, c.size),
		death:       make(vector, c.size),
		propagators: map[float64]*propagator{},
		matrices:    map[float64]matrix{},
	}
	for _, t := range c.transitions {
		from := c.index[t.From] // healthy is 0, and is not in the index
		rate := t.Rate.AtAge(age)
		row := r.generator.RawRowView(from)
		switch t.To {
		case model.Clinical:
			r.clinical[from] += rate
		case model.Death:
			r.death[from] += rate
		case model.Healthy:
			row[c.regressed()] += rate
		default:
			row[c.index[t.To]] += rate
		}
		row[from] -= rate
		r.fastest = max(r.fastest, -row[from])
	}
	return r
}

// between returns the transition matrices from one age to a later one, in order.
func (c *Chain) between(from, to float64) []matrix {
	var matrices []matrix
	for from < to {
		next := min(c.breakAfter(from), to)
		matrices = append(matrices, c.at(from).over(next-from))
		from = next
	}
	return matrices
}

// breakAfter returns the next age at which a rate changes, or +Inf.
func (c *Chain) breakAfter(age float64) float64 {
	if i := c.indexAt(age); i < len(c.breaks) {
		return c.breaks[i]
	}
	return math.Inf(1)
}

// unscreenedAt returns the share of the women born who are in each state at some age. Do not write to it.
func (c *Chain) unscreenedAt(age float64) vector {
	if c.born[age] == nil {
		women := make(vector, c.size)
		women[healthy] = 1
		c.carry(women, 0, age)
		c.born[age] = women
	}
	return c.born[age]
}

// carry takes women from one age to a later one, in place.
func (c *Chain) carry(women vector, from, to float64) {
	// Nothing happens before the first onset.
	for from < to && c.at(from).generator.At(healthy, healthy) == 0 && floats.Sum(women[firstPreclinical:]) == 0 {
		from = c.breakAfter(from)
	}
	for _, transition := range c.between(from, to) {
		transition.forward(women, slices.Clone(women))
	}
}

// A matrix holds transition probabilities, row by row: from a state, to a state.
type matrix []float64

// over returns exp(Q × years).
func (r *rates) over(years float64) matrix {
	if r.matrices[years] == nil {
		r.matrices[years] = r.overEach(years, []float64{1})[0]
	}
	return r.matrices[years]
}

// overEach returns exp(Q × share × years) for several shares of at most 1.
func (r *rates) overEach(years float64, shares []float64) []matrix {
	// exp(Q t) is exp(Q t/2) squared.
	halvings := 0
	for ; r.fastest*years > longestStep; years /= 2 {
		halvings++
	}
	matrices := r.uniformise(years, shares)
	n, _ := r.generator.Dims()
	for i, m := range matrices {
		square := make(matrix, n*n*min(halvings, 1))
		for range halvings {
			for row := 0; row < n*n; row += n {
				m.forward(square[row:][:n], m[row:][:n])
			}
			m, square = square, m
		}
		matrices[i] = m
	}
	return matrices
}

// uniformise is overEach for a short time, by uniformisation (Jensen 1953). With λ
// the fastest rate and J = I + Q/λ,
//
//	exp(Q t) = Σ Poisson(k; λt) × J^k
//
// All shares use the same powers of J. Against gonum's exponential that saves 12% of a
// whole run of draws in which rates change every year.
func (r *rates) uniformise(years float64, shares []float64) []matrix {
	n, _ := r.generator.Dims()
	jumps := r.jumps()
	all := slices.Collect(slices.Chunk(make(matrix, (len(shares)+2)*n*n), n*n))
	power, next, matrices := all[0], all[1], all[2:]
	for i := range n {
		power[i*n+i] = 1
	}
	poisson := make([]float64, len(shares))
	for i, share := range shares {
		poisson[i] = math.Exp(-r.fastest * share * years)
	}

	for k := 1.0; floats.Max(poisson) > 1e-18; k++ {
		rise := r.fastest * years / k
		for i, share := range shares {
			if poisson[i] > 1e-20 {
				floats.AddScaled(matrices[i], poisson[i], power)
			}
			poisson[i] *= share * rise
		}
		clear(next)
		for _, j := range jumps {
			to := next[j.from*n:][:n]
			for i, p := range power[j.to*n:][:n] {
				to[i] += j.chance * p
			}
		}
		power, next = next, power
	}
	return matrices
}

// A jump is an entry of J that is not 0. Most are.
type jump struct {
	from, to int
	chance   float64
}

func (r *rates) jumps() []jump {
	n, _ := r.generator.Dims()
	jumps := make([]jump, 0, 3*n)
	for from := range n {
		for to, rate := range r.generator.RawRowView(from) {
			chance := rate / max(r.fastest, math.SmallestNonzeroFloat64)
			if from == to {
				chance++
			}
			if chance > 0 {
				jumps = append(jumps, jump{from: from, to: to, chance: chance})
			}
		}
	}
	return jumps
}

// forward sets to = from × m: the women in each state afterwards.
func (m matrix) forward(to, from vector) {
	clear(to)
	for i, mass := range from {
		if mass == 0 {
			continue
		}
		row := m[i*len(to):][:len(to)]
		for j, p := range row {
			to[j] += mass * p
		}
	}
}

// backward returns m × value: the expectation, from each state, of a value afterwards.
func (m matrix) backward(value vector) vector {
	expected := make(vector, len(value))
	for i := range expected {
		expected[i] = floats.Dot(m[i*len(value):][:len(value)], value)
	}
	return expected
}
