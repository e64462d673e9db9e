package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A term is a measure with its weight in a sum.
type term struct {
	measure string
	weight  float64
}

// An aim is a weighted sum of one model's measures, of which more is better: the
// objective, or a limited measure with its sign turned.
type aim struct {
	// groups holds the model's lattice for each risk group.
	groups []*lattice
	terms  []term
	// floor is the least that a schedule may reach; -Inf for an objective.
	floor float64
}

func (a aim) base() (sum float64) {
	for _, l := range a.groups {
		for _, t := range a.terms {
			sum += l.share * t.weight * l.base[t.measure]
		}
	}
	return sum
}

// A space holds all schedules over some aims. Its state is the undiagnosed women
// of every lattice, end to end; with everyone attending, a screen is a linear map
// of the state and adds a linear function of it to each aim.
type space struct {
	aims     []aim
	lattices []*lattice
	// offsets has where each lattice starts in the state, then the state's size.
	offsets []int
	ages    int
	screens map[situation]*screen
	// most and least bound, by age, aim and state, what any further screens can add for one woman.
	most, least [][][]float64
	// rounds and forgetter are the longest memories among the lattices.
	rounds    int
	forgetter *lattice
}

// A screen is its effect on the whole state. gain is by aim.
type screen struct {
	keep []float64
	gain [][]float64
}

func newSpace(aims []aim) *space {
	s := &space{aims: aims, offsets: []int{0}, screens: map[situation]*screen{}}
	for _, a := range aims {
		for _, l := range a.groups {
			if !slices.Contains(s.lattices, l) {
				s.lattices, s.offsets = append(s.lattices, l), append(s.offsets, s.size()+l.states)
				if s.ages, s.rounds = len(l.ages), max(s.rounds, l.memory.Rounds); s.forgetter == nil || l.memory.Years > s.forgetter.memory.Years {
					s.forgetter = l
				}
			}
		}
	}
	s.bound()
	return s
}

func (s *space) size() int { return s.offsets[len(s.offsets)-1] }

// remembered returns the previous screen if any test can tell it at age k, else never.
func (s *space) remembered(k, previous int) int {
	return s.forgetter.situation(k, 0, previous).previous
}

// screen returns the effect of a screen at age k after so many others.
func (s *space) screen(k, before, previous int) *screen {
	key := situation{k, min(before+1, s.rounds), s.remembered(k, previous)}
	if known := s.screens[key]; known != nil {
		return known
	}
	sc := &screen{keep: make([]float64, s.size())}
	for _, a := range s.aims {
		gain := make([]float64, s.size())
		for _, l := range a.groups {
			at := s.offsets[slices.Index(s.lattices, l)]
			keep, own := l.effect(l.situation(k, before, previous), a.terms)
			copy(sc.keep[at:], keep)
			copy(gain[at:], own)
		}
		sc.gain = append(sc.gain, gain)
	}
	s.screens[key] = sc
	return sc
}

// bound works most and least out backwards, as if each state could have a schedule of its own.
func (s *space) bound() {
	s.most, s.least = make([][][]float64, s.ages+1), make([][][]float64, s.ages+1)
	for k := range s.most {
		for range s.aims {
			s.most[k], s.least[k] = append(s.most[k], make([]float64, s.size())), append(s.least[k], make([]float64, s.size()))
		}
	}
	for d, a := range s.aims {
		for _, l := range a.groups {
			at, n := s.offsets[slices.Index(s.lattices, l)], l.states
			byAge := make([][]situation, s.ages)
			for key := range l.results {
				byAge[key.age] = append(byAge[key.age], key)
			}
			for k := s.ages - 1; k >= 0; k-- {
				most, least := s.most[k][d][at:][:n], s.least[k][d][at:][:n]
				for i := range n {
					row := l.moves[k][i*n:][:n]
					most[i], least[i] = floats.Dot(row, s.most[k+1][d][at:][:n]), floats.Dot(row, s.least[k+1][d][at:][:n])
				}
				laterMost, laterLeast := slices.Clone(most), slices.Clone(least)
				for _, key := range byAge[k] {
					keep, gain := l.effect(key, a.terms)
					for i := range n {
						most[i], least[i] = max(most[i], gain[i]+keep[i]*laterMost[i]), min(least[i], gain[i]+keep[i]*laterLeast[i])
					}
				}
			}
		}
	}
}

// A label is a schedule so far, with the women whom it leaves undiagnosed.
type label struct {
	women, values []float64
	*trail
	// promise ranks labels, when not all can be kept.
	promise float64
}

// A trail is a schedule from its last screen backwards; nil has none.
type trail struct {
	age    int
	before *trail
}

func (t *trail) last() int {
	if t == nil {
		return never
	}
	return t.age
}

func (t *trail) schedule() (ages []int) {
	for ; t != nil; t = t.before {
		ages = append(ages, t.age)
	}
	slices.Reverse(ages)
	return ages
}

func (s *space) origin() *label {
	l := &label{}
	for _, lattice := range s.lattices {
		l.women = append(l.women, lattice.start...)
	}
	for _, a := range s.aims {
		l.values = append(l.values, a.base())
	}
	return l
}

// apply screens a label in place.
func (sc *screen) apply(l *label) {
	for d, gain := range sc.gain {
		l.values[d] += floats.Dot(gain, l.women)
	}
	floats.Mul(l.women, sc.keep)
}

// advance takes a label from age k to the next.
func (s *space) advance(l *label, k int, scratch []float64) {
	for i, lattice := range s.lattices {
		from, to := s.offsets[i], s.offsets[i+1]
		advanceInto(scratch[from:to], l.women[from:to], lattice.moves[k])
	}
	copy(l.women, scratch)
}

// evaluate returns a schedule's value for each aim.
func (s *space) evaluate(schedule []int) []float64 {
	l, scratch, k, previous := s.origin(), make([]float64, s.size()), 0, never
	for before, age := range schedule {
		for ; k < age; k++ {
			s.advance(l, k, scratch)
		}
		s.screen(age, before, previous).apply(l)
		previous = age
	}
	return l.values
}

// rounding is the relative difference that is no difference.
const rounding = 1e-11

func (s *space) feasible(values []float64) bool {
	for d, a := range s.aims {
		if values[d] < a.floor-rounding*math.Abs(a.floor) {
			return false
		}
	}
	return true
}

// hopeless reports whether no further screens from age k can bring a label within the limits.
func (s *space) hopeless(l *label, k int) bool {
	for d, a := range s.aims {
		if !math.IsInf(a.floor, -1) && l.values[d]+floats.Dot(s.most[k][d], l.women) < a.floor-rounding*math.Abs(a.floor) {
			return true
		}
	}
	return false
}

// dominates reports whether, whatever screens follow from age k, a ends no worse
// than b in every aim: its lead exceeds the most that b's other women can be worth.
func (s *space) dominates(a, b *label, k int) bool {
	for d := range s.aims {
		lead, most, least := a.values[d]-b.values[d], s.most[k][d], s.least[k][d]
		for i, women := range b.women {
			if more := women - a.women[i]; more > 0 {
				lead -= more * most[i]
			} else {
				lead -= more * least[i]
			}
		}
		if lead < -1e-3*rounding*math.Abs(a.values[d]) {
			return false
		}
	}
	return true
}
