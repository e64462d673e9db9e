package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/estimate"
)

const rounding = estimate.Rounding

// A term is a measure with its weight in a sum.
type term struct {
	measure string
	weight  float64
}

// A criterion is a weighted sum of one model's measures, of which more is better. It is
// the objective, or a limited measure with its sign turned.
type criterion struct {
	groups []*linearModel
	terms  []term
	// floor is the least that a schedule may reach; -Inf for an objective.
	floor float64
}

func (c criterion) isObjective() bool { return math.IsInf(c.floor, -1) }

func (c criterion) allows(value float64) bool { return value >= c.floor-rounding*math.Abs(c.floor) }

func (c criterion) unscreened() float64 {
	sum := 0.0
	for _, l := range c.groups {
		for _, t := range c.terms {
			sum += l.Share * t.weight * l.unscreened[t.measure]
		}
	}
	return sum
}

// A space holds all schedules over some criteria. Its state is the undiagnosed women of
// every linear model, end to end. A screen is a linear map of that state, and adds a
// linear function of it to each criterion.
type space struct {
	criteria []criterion
	models   []*linearModel
	// offsets has where each model starts in the state, then the state's size.
	offsets []int
	// ages counts the candidate ages.
	ages    int
	screens map[situation]*screen
	// most and least bound what any further screens can add for one woman, by age,
	// criterion and state.
	most, least [][][]float64
	// rounds is the most that any model's test tells apart, and longestMemory the model
	// whose test remembers a screen for longest.
	rounds        int
	longestMemory *linearModel
}

// A screen is its effect on the whole state. Gain is by criterion.
type screen struct {
	undiagnosed []float64
	gain        [][]float64
}

func newSpace(criteria []criterion) *space {
	s := &space{criteria: criteria, offsets: []int{0}, screens: map[situation]*screen{}}
	for _, c := range criteria {
		for _, l := range c.groups {
			if !slices.Contains(s.models, l) {
				s.addModel(l)
			}
		}
	}

	s.most = s.zerosByAge()
	s.least = s.zerosByAge()
	for i, c := range criteria {
		for _, l := range c.groups {
			s.bound(i, l)
		}
	}
	return s
}

func (s *space) addModel(l *linearModel) {
	s.models = append(s.models, l)
	s.offsets = append(s.offsets, s.size()+l.states)
	s.ages = len(l.ages)
	s.rounds = max(s.rounds, l.memory.Rounds)
	if s.longestMemory == nil || l.memory.Years > s.longestMemory.memory.Years {
		s.longestMemory = l
	}
}

func (s *space) size() int { return s.offsets[len(s.offsets)-1] }

// partOf returns one model's part of a vector over the whole state.
func (s *space) partOf(vector []float64, l *linearModel) []float64 {
	return vector[s.offsets[slices.Index(s.models, l)]:][:l.states]
}

func (s *space) zerosByAge() [][][]float64 {
	byAge := make([][][]float64, s.ages+1)
	for k := range byAge {
		for range s.criteria {
			byAge[k] = append(byAge[k], make([]float64, s.size()))
		}
	}
	return byAge
}

// bound works out one model's part of most and least, by backward induction. It is a
// relaxation: each state may have a schedule of its own, in any situation of the test.
func (s *space) bound(criterion int, l *linearModel) {
	situationsAt := make([][]situation, s.ages)
	for key := range l.results {
		situationsAt[key.age] = append(situationsAt[key.age], key)
	}
	for k := s.ages - 1; k >= 0; k-- {
		most := s.partOf(s.most[k][criterion], l)
		least := s.partOf(s.least[k][criterion], l)
		for i := range l.states {
			row := l.transitions[k][i*l.states:][:l.states]
			most[i] = floats.Dot(row, s.partOf(s.most[k+1][criterion], l))
			least[i] = floats.Dot(row, s.partOf(s.least[k+1][criterion], l))
		}

		mostLater := slices.Clone(most)
		leastLater := slices.Clone(least)
		for _, key := range situationsAt[k] {
			undiagnosed, gain := l.effect(key, s.criteria[criterion].terms)
			for i := range l.states {
				most[i] = max(most[i], gain[i]+undiagnosed[i]*mostLater[i])
				least[i] = min(least[i], gain[i]+undiagnosed[i]*leastLater[i])
			}
		}
	}
}

// remembered returns the previous screen if any test can tell it at age k, else never.
func (s *space) remembered(k, previous int) int {
	return s.longestMemory.situation(k, 0, previous).previous
}

// screen returns the effect of a screen at age k after so many others.
func (s *space) screen(k, before, previous int) *screen {
	key := situation{age: k, round: min(before+1, s.rounds), previous: s.remembered(k, previous)}
	if known := s.screens[key]; known != nil {
		return known
	}
	effect := &screen{undiagnosed: make([]float64, s.size())}
	for _, c := range s.criteria {
		gain := make([]float64, s.size())
		for _, l := range c.groups {
			undiagnosed, own := l.effect(l.situation(k, before, previous), c.terms)
			copy(s.partOf(effect.undiagnosed, l), undiagnosed)
			copy(s.partOf(gain, l), own)
		}
		effect.gain = append(effect.gain, gain)
	}
	s.screens[key] = effect
	return effect
}

// A label is a schedule so far, with the women whom it leaves undiagnosed and its value
// for each criterion.
type label struct {
	women, values []float64
	*path
	// rank orders labels when not all can be kept; the highest is the most promising.
	rank float64
}

// A path is a schedule from its last screen backwards. Nil has no screen.
type path struct {
	age    int
	before *path
}

func (p *path) last() int {
	if p == nil {
		return never
	}
	return p.age
}

func (p *path) schedule() []int {
	var ages []int
	for ; p != nil; p = p.before {
		ages = append(ages, p.age)
	}
	slices.Reverse(ages)
	return ages
}

// origin returns the label without screens, at the first age.
func (s *space) origin() *label {
	origin := &label{}
	for _, l := range s.models {
		origin.women = append(origin.women, l.start...)
	}
	for _, c := range s.criteria {
		origin.values = append(origin.values, c.unscreened())
	}
	return origin
}

// addScreen gives a label, which has so many screens, another at age k.
func (s *space) addScreen(l *label, k, before int) {
	effect := s.screen(k, before, l.last())
	for i, gain := range effect.gain {
		l.values[i] += floats.Dot(gain, l.women)
	}
	floats.Mul(l.women, effect.undiagnosed)
	l.path = &path{age: k, before: l.path}
}

// advance takes a label from age k to the next.
func (s *space) advance(l *label, k int, scratch []float64) {
	for i, own := range s.models {
		from, to := s.offsets[i], s.offsets[i+1]
		advance(scratch[from:to], l.women[from:to], own.transitions[k])
	}
	copy(l.women, scratch)
}

// follow takes a label through a schedule, and shows it to see after each screen.
func (s *space) follow(schedule []int, see func(l *label, screens int)) *label {
	l := s.origin()
	scratch := make([]float64, s.size())
	k := 0
	for before, age := range schedule {
		for ; k < age; k++ {
			s.advance(l, k, scratch)
		}
		s.addScreen(l, age, before)
		see(l, before+1)
	}
	return l
}

// evaluate returns a schedule's value for each criterion.
func (s *space) evaluate(schedule []int) []float64 {
	return s.follow(schedule, func(*label, int) {}).values
}

func (s *space) feasible(values []float64) bool {
	for i, c := range s.criteria {
		if !c.allows(values[i]) {
			return false
		}
	}
	return true
}

// hopeless reports whether no further screens from age k can bring a label within the limits.
func (s *space) hopeless(l *label, k int) bool {
	for i, c := range s.criteria {
		if !c.isObjective() && !c.allows(l.values[i]+floats.Dot(s.most[k][i], l.women)) {
			return true
		}
	}
	return false
}

// dominates reports whether a ends no worse than b in every criterion, whatever screens
// follow from age k: its lead exceeds the most that b's other women can be worth.
func (s *space) dominates(a, b *label, k int) bool {
	for i := range s.criteria {
		lead := a.values[i] - b.values[i]
		most, least := s.most[k][i], s.least[k][i]
		for state, women := range b.women {
			if more := women - a.women[state]; more > 0 {
				lead -= more * most[state]
			} else {
				lead -= more * least[state]
			}
		}
		if lead < -1e-3*rounding*math.Abs(a.values[i]) {
			return false
		}
	}
	return true
}
