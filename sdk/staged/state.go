package staged

import (
	"slices"
	"sort"

	"github.com/sojourn/sojourn/core/model"
)

// A state holds the competing ways out of one state, whose rates are piecewise
// constant in age.
type state struct {
	exits []exit
	// pieces are in rising order of age, and the first starts at birth.
	pieces []piece
	// dwellQuantile is nil unless the state has a dwell time. If it has one, the
	// pieces hold shares in place of rates.
	dwellQuantile func(p, age float64) float64
}

// An exit leads to another state, or else ends the course.
type exit struct {
	// state indexes Disease.States, and is -1 if the course ends.
	state  int
	ending model.Ending
}

// A piece is a range of ages over which a state's rates are constant.
type piece struct {
	from float64
	// hazard is the sum of the rates, per year.
	hazard float64
	// cumulativeHazard is the integral of the hazard from birth to the piece's start.
	cumulativeHazard float64
	// meanTime is 1 / hazard, in years.
	meanTime float64
	// rates has one rate for each exit.
	rates []float64
}

var endings = map[string]model.Ending{
	model.Clinical: model.EndsInDiagnosis,
	model.Death:    model.EndsInDeath,
	model.Healthy:  model.EndsInRegression,
}

func newState(stateNames []string, transitions []model.Transition) state {
	var s state
	var rates []model.Lookup
	for _, t := range transitions {
		s.exits = append(s.exits, exit{state: slices.Index(stateNames, t.To), ending: endings[t.To]})
		rates = append(rates, t.Rate)
	}

	for _, age := range pieceStarts(rates...) {
		p := piece{from: age}
		if len(s.pieces) > 0 {
			p.cumulativeHazard = s.cumulativeHazard(age)
		}
		for _, rate := range rates {
			p.rates = append(p.rates, rate.AtAge(age))
			p.hazard += rate.AtAge(age)
		}
		p.meanTime = 1 / p.hazard
		s.pieces = append(s.pieces, p)
	}
	return s
}

// pieceAt returns the piece that holds an age.
func (s *state) pieceAt(age float64) *piece {
	next := sort.Search(len(s.pieces), func(i int) bool { return s.pieces[i].from > age })
	return &s.pieces[max(0, next-1)]
}

// cumulativeHazard returns H(age), the integral of the hazard from birth.
func (s *state) cumulativeHazard(age float64) float64 {
	p := s.pieceAt(age)
	return p.cumulativeHazard + p.hazard*(age-p.from)
}

// invertCumulativeHazard returns the first age at which H(age) reaches a value, and
// the piece that holds that age. The age is +Inf if H never reaches the value.
func (s *state) invertCumulativeHazard(value float64) (float64, *piece) {
	// This is a binary search without a branch on the comparison. Against sort.Search, it
	// saves an eighth of the time of BenchmarkCourses/constant, where only the onset varies
	// by age. It adds a quarter to that of BenchmarkCourses/yearly, where every rate does.
	low := 0
	for n := len(s.pieces); n > 1; n -= n / 2 {
		low += n / 2 * oneIf(s.pieces[low+n/2].cumulativeHazard < value)
	}
	p := &s.pieces[low]
	return p.from + (value-p.cumulativeHazard)*p.meanTime, p
}

// drawExitAge returns the age at which a woman who enters the state at an age leaves
// it, and the piece whose rates or shares decide where she goes.
//
// With rates, this is inverse transform sampling: she leaves when H has risen by an
// exponential draw with mean 1.
func (s *state) drawExitAge(entryAge float64, stream model.Stream, woman uint64) (float64, *piece) {
	if s.dwellQuantile != nil {
		years := s.dwellQuantile(stream.Uniform(woman), entryAge)
		return entryAge + years, s.pieceAt(entryAge)
	}

	rise := stream.Exponential(woman)
	if len(s.pieces) == 1 { // a constant hazard gives an exponential time
		p := &s.pieces[0]
		return entryAge + rise*p.meanTime, p
	}
	age, p := s.invertCumulativeHazard(s.cumulativeHazard(entryAge) + rise)
	return max(age, entryAge), p // rounding must not put the exit before the entry
}

// drawExit picks a way out, with probabilities in proportion to the piece's rates.
func (s *state) drawExit(p *piece, stream model.Stream, woman uint64) exit {
	remainder := stream.Uniform(woman) * p.hazard
	chosen := 0
	for i, rate := range p.rates {
		// If rounding leaves a remainder, the last exit that has a rate takes it.
		if rate > 0 {
			chosen = i
		}
		remainder -= rate
		if remainder < 0 {
			break
		}
	}
	return s.exits[chosen]
}
