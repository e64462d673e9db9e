package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A find is the best schedule met so far.
type find struct {
	schedule []int
	values   []float64
	// loss is +Inf until a schedule within the limits is met.
	loss float64
}

func (f find) exists() bool { return !math.IsInf(f.loss, 1) }

// A search looks for the schedule of least loss with each number of screens.
type search struct {
	*space
	// loss must fall as any aim rises.
	loss func(values []float64, screens int) float64
	// best, regular and proved are by number of screens. regular is the best that is evenly spaced.
	best, regular []find
	proved        []bool
}

func newSearch(s *space, mostScreens int, loss func([]float64, int) float64) *search {
	none := slices.Repeat([]find{{loss: math.Inf(1)}}, mostScreens+1)
	return &search{space: s, loss: loss, best: none, regular: slices.Clone(none), proved: make([]bool, mostScreens+1)}
}

// offer keeps a schedule of n screens if it is the best so far, and says so.
func (s *search) offer(to []find, n int, values []float64, schedule func() []int) bool {
	loss := s.loss(values, n)
	if !(loss < to[n].loss-rounding*math.Abs(loss)) || !s.feasible(values) {
		return false
	}
	to[n] = find{schedule(), slices.Clone(values), loss}
	return true
}

func (s *search) try(schedule []int) bool {
	return s.offer(s.best, len(schedule), s.evaluate(schedule), func() []int { return slices.Clone(schedule) })
}

// tryRegular tries every evenly spaced schedule.
func (s *search) tryRegular() {
	s.try(nil)
	scratch := make([]float64, s.size())
	for first := range s.ages {
		for step := 1; step < max(2, s.ages-first); step++ {
			l, k := s.origin(), 0
			for n, age := 1, first; age < s.ages && n < len(s.best); n, age = n+1, age+step {
				for ; k < age; k++ {
					s.advance(l, k, scratch)
				}
				s.screen(age, n-1, l.last()).apply(l)
				l.trail = &trail{age, l.trail}
				s.offer(s.regular, n, l.values, l.schedule)
				s.offer(s.best, n, l.values, l.schedule)
			}
		}
	}
}

// effort bounds the arithmetic of one sweep, to a few seconds at worst.
const effort = 3e9

// sweep goes through the ages with every schedule so far that no other with as
// many screens dominates. If that is ever more than it can keep, it keeps the
// most promising, and schedules with more screens are no longer proved best.
func (s *search) sweep(ctx context.Context) error {
	most := len(s.best) - 1
	width := int(max(16, math.Sqrt(effort/float64(10*s.ages*most*s.size()*len(s.aims)))))
	pools, exact, scratch := make([][]*label, most), most, make([]float64, s.size())
	pools[0] = []*label{s.origin()}
	for k := range s.ages {
		for before := most - 1; before >= 0; before-- {
			for _, l := range pools[before] {
				both := slices.Concat(l.women, l.values)
				child := &label{women: both[:s.size()], values: both[s.size():], trail: &trail{k, l.trail}}
				s.screen(k, before, l.last()).apply(child)
				if s.offer(s.best, before+1, child.values, child.schedule); before+1 < most {
					pools[before+1] = append(pools[before+1], child)
				}
			}
		}
		if err := ctx.Err(); err != nil || k+1 == s.ages {
			break
		}
		for n, pool := range pools {
			// Labels compete if the test cannot tell their last screens apart.
			var kept, fresh, forgotten []*label
			for _, l := range pool {
				switch s.advance(l, k, scratch); {
				case s.hopeless(l, k+1):
				case s.remembered(k+1, l.last()) == never:
					forgotten = append(forgotten, l)
				case l.last() == k:
					fresh = append(fresh, l)
				default:
					kept = append(kept, l)
				}
			}
			for _, rivals := range [][]*label{fresh, forgotten} {
				survivors, all := s.prune(rivals, k+1, width)
				if kept = append(kept, survivors...); !all {
					exact = min(exact, n)
				}
			}
			pools[n] = kept
		}
	}
	for n := range s.proved {
		s.proved[n] = n <= exact
	}
	return ctx.Err()
}

// prune drops the dominated labels, and reports whether it could keep all others.
func (s *search) prune(rivals []*label, k, width int) (kept []*label, all bool) {
	// A label's outlook for an aim values its women midway between the bounds. Its
	// promise is its worst outlook for an objective, against the best rival's.
	outlooks := make([]float64, len(rivals))
	for _, l := range rivals {
		l.promise = math.Inf(1)
	}
	for d, a := range s.aims {
		if !math.IsInf(a.floor, -1) || len(rivals) == 0 {
			continue
		}
		for i, l := range rivals {
			outlooks[i] = l.values[d] + (floats.Dot(s.most[k][d], l.women)+floats.Dot(s.least[k][d], l.women))/2
		}
		top := floats.Max(outlooks)
		for i, l := range rivals {
			l.promise = min(l.promise, outlooks[i]-top)
		}
	}
	slices.SortStableFunc(rivals, func(a, b *label) int { return cmp.Compare(b.promise, a.promise) })
	for _, l := range rivals {
		if !slices.ContainsFunc(kept, func(other *label) bool { return s.dominates(other, l, k) }) {
			kept = append(kept, l)
		}
	}
	if len(kept) <= width {
		return kept, true
	}
	// Half are the most promising. The others are spread over the rest, which are
	// the ones that spare a limited measure or favour one model.
	rest := kept[width/2:]
	for i := range width - width/2 {
		kept[width/2+i] = rest[i*(len(rest)-1)/(width-width/2-1)]
	}
	return kept[:width], false
}

// polish improves an unproved schedule by moving one screen anywhere, or a run
// of screens by one age, for as long as that helps.
func (s *search) polish(ctx context.Context, n int) {
	for improved := !s.proved[n] && s.best[n].exists(); improved && ctx.Err() == nil; {
		improved = false
		for i := range n {
			for age := range s.ages {
				if moved := slices.Clone(s.best[n].schedule); !slices.Contains(moved, age) {
					moved[i] = age
					slices.Sort(moved)
					improved = s.try(moved) || improved
				}
			}
			for j := i + 1; j < n; j++ {
				for _, shift := range []int{-1, 1} {
					moved := slices.Clone(s.best[n].schedule)
					for m := i; m <= j; m++ {
						moved[m] += shift
					}
					if moved[0] >= 0 && moved[n-1] < s.ages && len(slices.Compact(moved)) == n {
						improved = s.try(moved) || improved
					}
				}
			}
		}
	}
}

// anyNumber stands for a free number of screens.
const anyNumber = -1

// answer returns the best schedule of n screens, polished, and whether it is proved best.
func (s *search) answer(ctx context.Context, n int) (find, bool) {
	if n != anyNumber {
		s.polish(ctx, n)
		return s.best[n], s.proved[n]
	}
	leader := func() (n int) {
		for i, f := range s.best {
			if f.loss < s.best[n].loss-rounding*math.Abs(f.loss) {
				n = i
			}
		}
		return n
	}
	for i, centre := -1, leader(); i <= 1; i++ {
		if centre+i > 0 && centre+i < len(s.best) {
			s.polish(ctx, centre+i)
		}
	}
	return s.best[leader()], !slices.Contains(s.proved, false)
}
