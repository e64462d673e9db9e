package voi

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Study would estimate one parameter: a proportion, or else a mean.
type Study struct {
	Name      string `json:"name"`
	Parameter string `json:"parameter"`
	// SD is that of one participant's value, for a mean. It is 0 for a proportion.
	SD              float64 `json:"sd,omitempty"`
	FixedCost       float64 `json:"fixed_cost"`
	ParticipantCost float64 `json:"participant_cost"`
}

// A Size is the worth of a study with so many participants.
type Size struct {
	Participants int
	// Value is the expected value of sample information, on the scale of the net benefits.
	Value
	// Gain is the expected net benefit of sampling: that value for all who face the decision, less the study's cost.
	Gain float64
}

// ErrNoProportion says that a study of a proportion is of a parameter that is none.
var ErrNoProportion = errors.New("the parameter is not always from 0 to 1")

// Sizes returns the worth of a study at sizes that rise by about a quarter, until perfect information
// on its parameter would not pay for it. Scale turns a net benefit into that of all who face the decision.
func (d *Decision) Sizes(s Study, parameter []float64, scale float64) ([]Size, error) {
	const smallest, largest = 5, 1e6
	if s.SD == 0 && (floats.Min(parameter) < 0 || floats.Max(parameter) > 1) {
		return nil, ErrNoProportion
	}
	perfect, err := d.Given(parameter)
	if err != nil {
		return nil, err
	}

	var sizes []Size
	for n := float64(smallest); n <= largest; n = roundUp(1.2 * n) {
		cost := s.FixedCost + s.ParticipantCost*n
		value, err := d.Given(s.results(parameter, n))
		if err != nil {
			return nil, err
		}
		sizes = append(sizes, Size{Participants: int(n), Value: value.Value, Gain: scale*value.Value.Value - cost})
		if cost > scale*perfect.Value.Value {
			break
		}
	}
	return sizes, nil
}

// roundUp keeps two digits.
func roundUp(n float64) float64 {
	unit := math.Pow(10, max(0, math.Floor(math.Log10(n))-1))
	return math.Ceil(n/unit) * unit
}

// results simulates the study in each draw. All sizes share their random numbers, so that they compare fairly.
func (s Study) results(parameter []float64, n float64) []float64 {
	random := rand.New(rand.NewPCG(2, 2))
	results := make([]float64, len(parameter))
	for i, truth := range parameter {
		u := max(random.Float64(), 1e-12)
		if s.SD > 0 {
			results[i] = truth + s.SD/math.Sqrt(n)*distuv.UnitNormal.Quantile(u)
		} else {
			results[i] = binomialQuantile(u, n, truth)
		}
	}
	return results
}

// binomialQuantile is exact unless so many of either outcome are expected that the normal serves.
func binomialQuantile(u, n, p float64) float64 {
	const many = 100
	if p > 0.5 {
		return n - binomialQuantile(1-u, n, 1-p)
	}
	if n*p > many {
		return math.Round(n*p + math.Sqrt(n*p*(1-p))*distuv.UnitNormal.Quantile(u))
	}
	chance := math.Exp(n * math.Log1p(-p))
	count := 0.0
	for u -= chance; u > 0 && count < n && chance > 0; u -= chance {
		chance *= (n - count) / (count + 1) * p / (1 - p)
		count++
	}
	return count
}

// Best returns the size with the greatest gain, and the least and the most participants that gain within 5% of that.
func Best(sizes []Size) (best Size, least, most int) {
	best = slices.MaxFunc(sizes, func(a, b Size) int { return cmp.Compare(a.Gain, b.Gain) })
	near := slices.DeleteFunc(slices.Clone(sizes), func(s Size) bool { return s.Gain < best.Gain-0.05*math.Abs(best.Gain) })
	return best, near[0].Participants, near[len(near)-1].Participants
}
