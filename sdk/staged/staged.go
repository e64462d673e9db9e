// Package staged draws the courses of a disease that moves between states, from
// the same rates that it declares to the cohort engine.
package staged

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A Dwell replaces a state's rates by a time spent in it and shares of the ways
// out. Both may depend on the age at entry.
type Dwell struct {
	// Quantile returns the years within which a share p of those who enter at an age leave.
	Quantile func(p, age float64) float64
	// Exits have a share in place of a rate.
	Exits []model.Transition
}

// History is a natural history.
type History struct {
	disease model.Disease
	onset   state
	states  []state
	// until is the age after which nothing that is entered can matter.
	until float64
	// spared is the chance of no onset before until.
	spared float64
}

// A state has the ways out of it, with weights that are constant between ages.
type state struct {
	exits  []exit
	pieces []piece
	dwell  func(p, age float64) float64
}

// An exit leads to a state, or else ends the course.
type exit struct {
	state  int
	ending model.Ending
}

type piece struct {
	from float64
	// total is the sum of the exits' weights, and cumulative its integral from birth to from.
	total, cumulative float64
	meanTime          float64
	weights           []float64
}

// New returns the natural history of a disease with these transitions. If some
// states have dwell times instead, it declares no rates.
func New(disease model.Disease, dwells map[string]Dwell, setting model.Setting) *History {
	h := &History{disease: disease, until: setting.EndAge}
	from := func(name string) []model.Transition {
		return slices.DeleteFunc(slices.Clone(disease.Transitions), func(t model.Transition) bool { return t.From != name })
	}
	h.onset = newState(disease.States, from(model.Healthy))
	for _, name := range disease.States {
		s := newState(disease.States, slices.Concat(from(name), dwells[name].Exits))
		s.dwell = dwells[name].Quantile
		h.states = append(h.states, s)
	}
	if len(dwells) > 0 {
		h.disease.Transitions = nil
	}
	h.spared = math.Exp(-h.onset.cumulative(h.until))
	return h
}

var endings = map[string]model.Ending{
	model.Clinical: model.EndsInDiagnosis, model.Death: model.EndsInDeath, model.Healthy: model.EndsInRegression,
}

func newState(names []string, ways []model.Transition) state {
	var s state
	var rates []model.Lookup
	for _, way := range ways {
		s.exits, rates = append(s.exits, exit{slices.Index(names, way.To), endings[way.To]}), append(rates, way.Rate)
	}
	for _, age := range slices.Compact(append([]float64{0}, model.Breaks(model.ByAge, rates...)...)) {
		p := piece{from: age}
		if len(s.pieces) > 0 {
			p.cumulative = s.cumulative(age)
		}
		for _, rate := range rates {
			p.weights = append(p.weights, rate.AtAge(age))
			p.total += rate.AtAge(age)
		}
		p.meanTime = 1 / p.total
		s.pieces = append(s.pieces, p)
	}
	return s
}

// The searches below keep the last piece that starts early enough. They are
// written out, and without a branch on the comparison, because they are hot.

func (s *state) at(age float64) *piece {
	low := 0
	for n := len(s.pieces); n > 1; n -= n / 2 {
		low += n / 2 * oneIf(s.pieces[low+n/2].from <= age)
	}
	return &s.pieces[low]
}

func (s *state) cumulative(age float64) float64 {
	p := s.at(age)
	return p.cumulative + p.total*(age-p.from)
}

// reach returns the age at which the cumulative rate reaches a value, with the
// piece that holds it. The age is +Inf if that piece has no rate.
func (s *state) reach(cumulative float64) (float64, *piece) {
	low := 0
	for n := len(s.pieces); n > 1; n -= n / 2 {
		low += n / 2 * oneIf(s.pieces[low+n/2].cumulative < cumulative)
	}
	p := &s.pieces[low]
	return p.from + (cumulative-p.cumulative)*p.meanTime, p
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// choose picks a way out in proportion to the weights.
func (s *state) choose(p *piece, stream model.Stream, woman uint64) exit {
	if len(s.exits) == 1 {
		return s.exits[0]
	}
	return s.chooseAmong(p, stream, woman)
}

func (s *state) chooseAmong(p *piece, stream model.Stream, woman uint64) exit {
	left, chosen := stream.Uniform(woman)*p.total, 0
	for i, weight := range p.weights {
		if weight > 0 {
			chosen = i
		}
		if left -= weight; left < 0 {
			break
		}
	}
	return s.exits[chosen]
}

// Disease implements model.NaturalHistory.
func (h *History) Disease() model.Disease { return h.disease }

// maxSteps ends a course that goes round and round after the follow-up.
const maxSteps = 100_000

// streams holds the random streams of a batch, with those of a course's first steps worked out.
type streams struct {
	onset, start, dwell, leave model.Stream
	early                      [8][2]model.Stream
}

func (s *streams) ofStep(step int) (dwell, leave model.Stream) {
	if step < len(s.early) {
		return s.early[step][0], s.early[step][1]
	}
	return s.dwell.Occasion(uint64(step)), s.leave.Occasion(uint64(step))
}

// Courses implements model.NaturalHistory.
func (h *History) Courses(batch model.Batch, out *model.Courses) error {
	r := &streams{
		onset: model.NewStream(batch.Seed, "onset"), start: model.NewStream(batch.Seed, "start"),
		dwell: model.NewStream(batch.Seed, "dwell"), leave: model.NewStream(batch.Seed, "exit"),
	}
	for step := range r.early {
		r.early[step] = [2]model.Stream{r.dwell.Occasion(uint64(step)), r.leave.Occasion(uint64(step))}
	}
	// Most women stay healthy, and are sifted out without a branch. The sieve is a
	// little wide, since the age at onset decides.
	spared := uint64(max(h.spared-1e-9, 0) * 0x1p64)
	var ill [1024]uint64
	for first, end := batch.First, batch.First+batch.Count; first < end; first += uint64(len(ill)) {
		n := 0
		for woman, onset, last := first, r.onset, min(end, first+uint64(len(ill))); woman < last; woman++ {
			ill[n&(len(ill)-1)] = woman
			n += oneIf(onset.Bits(woman) >= spared)
		}
		for _, woman := range ill[:n] {
			h.course(woman, r, out)
		}
	}
	return nil
}

func (h *History) course(woman uint64, r *streams, out *model.Courses) {
	age, p := h.onset.reach(r.onset.Exponential(woman))
	if !(age <= h.until) {
		return
	}
	out.Begin(woman)
	next := h.onset.choose(p, r.start, woman)
	for step := 0; next.state >= 0 && age <= model.Horizon && step < maxSteps; step++ {
		if age <= h.until {
			out.Enter(next.state, age)
		}
		s := &h.states[next.state]
		dwell, leave := r.ofStep(step)
		switch p = s.at(age); {
		case s.dwell != nil:
			age += s.dwell(dwell.Uniform(woman), age)
		case len(s.pieces) == 1:
			age += dwell.Exponential(woman) * p.meanTime
		default:
			entered := age
			age, p = s.reach(s.cumulative(age) + dwell.Exponential(woman))
			age = max(age, entered)
		}
		if p.total == 0 {
			return
		}
		next = s.choose(p, leave, woman)
	}
	if next.state < 0 && age <= model.Horizon {
		out.Finish(next.ending, age)
	}
}

// Product returns the product of two lookups by age.
func Product(a, b model.Lookup) model.Lookup {
	ages := slices.Compact(append([]float64{0}, model.Breaks(model.ByAge, a, b)...))
	values := make([]float64, len(ages))
	for i, age := range ages {
		values[i] = a.AtAge(age) * b.AtAge(age)
	}
	return model.Steps(model.ByAge, ages, values)
}
