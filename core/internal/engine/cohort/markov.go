package cohort

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

// A vector is by undiagnosed state: healthy, each preclinical state, regressed.
type vector = []float64

// A chain is the undiagnosed disease as a Markov process whose rates are
// constant between breaks. Other causes of death are left out of it: they strike
// all states alike, and so are a factor of their own.
type chain struct {
	size   int
	breaks []float64
	// spans has one more entry than breaks, and each is made when first used.
	spans       []*span
	transitions []model.Transition
	index       map[string]int
}

// A span holds the rates, per year, between two breaks.
type span struct {
	generator       *mat.Dense
	clinical, death vector
	// fastest is the greatest rate of leaving a state.
	fastest float64
	moves   map[float64]*move
}

func newChain(d model.Disease) *chain {
	c := &chain{size: len(d.States) + 2, transitions: d.Transitions, index: map[string]int{}}
	rates := make([]model.Lookup, len(d.Transitions))
	for i, t := range d.Transitions {
		rates[i] = t.Rate
	}
	for i, state := range d.States {
		c.index[state] = 1 + i
	}
	c.breaks = model.Breaks(model.ByAge, rates...)
	c.spans = make([]*span, len(c.breaks)+1)
	return c
}

func (c *chain) regressed() int { return c.size - 1 }

// at returns the span that holds an age.
func (c *chain) at(age float64) *span {
	i, exact := slices.BinarySearch(c.breaks, age)
	if exact {
		i++
	}
	if c.spans[i] != nil {
		return c.spans[i]
	}
	s := &span{generator: mat.NewDense(c.size, c.size, nil), clinical: make(vector, c.size), death: make(vector, c.size), moves: map[float64]*move{}}
	for _, t := range c.transitions {
		from, rate := c.index[t.From], t.Rate.AtAge(age)
		row := s.generator.RawRowView(from)
		switch t.To {
		case model.Clinical:
			s.clinical[from] += rate
		case model.Death:
			s.death[from] += rate
		case model.Healthy:
			row[c.regressed()] += rate
		default:
			row[c.index[t.To]] += rate
		}
		row[from] -= rate
		s.fastest = max(s.fastest, -row[from])
	}
	c.spans[i] = s
	return s
}

// A matrix holds transition probabilities, row by row: from a state, to a state.
type matrix []float64

// over returns exp(generator × years).
func (s *span) over(years float64) matrix { return s.overEach(years, []float64{1})[0] }

// overEach returns exp(generator × share × years) for several shares of at most 1.
//
// A short time goes by uniformisation: with λ the fastest rate and J = I + generator/λ,
// the exponential is the sum of Poisson(k; λt) × J^k. All shares use the same
// powers, which is several times quicker than a general method for each.
func (s *span) overEach(years float64, shares []float64) []matrix {
	n, _ := s.generator.Dims()
	all := make([]matrix, len(shares))
	if s.fastest*years > widest || s.fastest == 0 {
		for i, share := range shares {
			var scaled, exp mat.Dense
			scaled.Scale(share*years, s.generator)
			exp.Exp(&scaled)
			all[i] = exp.RawMatrix().Data
			for j, p := range all[i] {
				all[i][j] = max(p, 0) // rounding can leave an impossible move at -1e-17
			}
		}
		return all
	}
	jump, power, next := make(matrix, n*n), make(matrix, n*n), make(matrix, n*n)
	floats.ScaleTo(jump, 1/s.fastest, s.generator.RawMatrix().Data)
	for i := range n {
		jump[i*n+i], power[i*n+i] = max(0, jump[i*n+i]+1), 1
	}
	chances := make([]float64, len(shares))
	for i, share := range shares {
		all[i], chances[i] = make(matrix, n*n), math.Exp(-s.fastest*share*years)
	}
	for k := 1.0; floats.Max(chances) > 1e-18; k++ {
		for i, share := range shares {
			floats.AddScaled(all[i], chances[i], power)
			chances[i] *= s.fastest * share * years / k
		}
		for row := 0; row < n*n; row += n {
			jump.forward(next[row:][:n], power[row:][:n])
		}
		power, next = next, power
	}
	return all
}

// forward sets to = from × m: the women in each state afterwards.
func (m matrix) forward(to, from vector) {
	clear(to)
	for i, mass := range from {
		if mass != 0 {
			row := m[i*len(to):][:len(to)]
			for j, p := range row {
				to[j] += mass * p
			}
		}
	}
}

// backward returns m × value: the expectation, from each state, of a value afterwards.
func (m matrix) backward(value vector) vector {
	out := make(vector, len(value))
	for i := range out {
		out[i] = floats.Dot(m[i*len(value):][:len(value)], value)
	}
	return out
}

// between returns the transition matrices from one age to a later one, in order.
func (c *chain) between(from, to float64) []matrix {
	var steps []matrix
	for _, age := range append(slices.Clone(c.breaks), to) {
		if age = min(age, to); age > from {
			steps = append(steps, c.at(from).over(age-from))
			from = age
		}
	}
	return steps
}
