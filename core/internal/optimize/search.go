package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An incumbent is the best schedule met so far.
type incumbent struct {
	schedule []int
	values   []float64
	// loss is +Inf until a schedule within the limits is met.
	loss float64
}

func (i incumbent) exists() bool { return !math.IsInf(i.loss, 1) }

// value returns that of one criterion, or NaN if there is no schedule.
func (i incumbent) value(criterion int) float64 {
	if !i.exists() {
		return math.NaN()
	}
	return i.values[criterion]
}

// A search looks for the schedule of least loss with each number of screens.
type search struct {
	*space
	// loss must not rise as any criterion rises.
	loss func(values []float64, screens int) float64
	// These are by number of screens. Regular is the best that is evenly spaced.
	best, regular []incumbent
	proved        []bool
}

func newSearch(s *space, mostScreens int, loss func([]float64, int) float64) *search {
	none := slices.Repeat([]incumbent{{loss: math.Inf(1)}}, mostScreens+1)
	return &search{space: s, loss: loss, best: none, regular: slices.Clone(none), proved: make([]bool, mostScreens+1)}
}

func (s *search) mostScreens() int { return len(s.best) - 1 }

// run tries every evenly spaced schedule and some others, and then searches them all.
func (s *search) run(ctx context.Context, starts ...[]int) error {
	s.tryRegular()
	for _, schedule := range starts {
		s.try(schedule)
	}
	return s.setLabels(ctx)
}

// offer keeps a label of n screens if it is the best so far, and says so.
func (s *search) offer(to []incumbent, l *label, n int) bool {
	loss := s.loss(l.values, n)
	if !(loss < to[n].loss-rounding*math.Abs(loss)) || !s.feasible(l.values) {
		return false
	}
	to[n] = incumbent{schedule: l.schedule(), values: slices.Clone(l.values), loss: loss}
	return true
}

func (s *search) try(schedule []int) bool {
	return s.offer(s.best, s.follow(schedule, func(*label, int) {}), len(schedule))
}

func (s *search) tryRegular() {
	s.try(nil)
	for first := range s.ages {
		for gap := 1; gap < max(2, s.ages-first); gap++ {
			var schedule []int
			for age := first; age < s.ages && len(schedule) < s.mostScreens(); age += gap {
				schedule = append(schedule, age)
			}
			s.follow(schedule, func(l *label, screens int) {
				s.offer(s.regular, l, screens)
				s.offer(s.best, l, screens)
			})
		}
	}
}

// effort bounds the arithmetic of one search, to a few seconds at worst.
const effort = 3e9

// setLabels goes through the ages with every partial schedule that no other with as many
// screens dominates. If those are ever more than it can keep, it goes on as a beam search,
// and schedules with more screens are no longer proved best.
func (s *search) setLabels(ctx context.Context) error {
	most := s.mostScreens()
	width := int(max(16, math.Sqrt(effort/float64(10*s.ages*most*s.size()*len(s.criteria)))))
	// labels is by number of screens so far.
	labels := make([][]*label, most)
	labels[0] = []*label{s.origin()}
	provedUpTo := most

	for k := range s.ages {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.branch(labels, k)
		if k+1 == s.ages {
			break
		}
		for n := range labels {
			kept, all := s.carryOn(labels[n], k, width)
			labels[n] = kept
			if !all {
				provedUpTo = min(provedUpTo, n)
			}
		}
	}
	for n := range s.proved {
		s.proved[n] = n <= provedUpTo
	}
	return nil
}

// branch adds, beside each label, the one that also screens at age k.
func (s *search) branch(labels [][]*label, k int) {
	for before := len(labels) - 1; before >= 0; before-- {
		for _, l := range labels[before] {
			memory := slices.Concat(l.women, l.values)
			screened := &label{women: memory[:s.size()], values: memory[s.size():], path: l.path}
			s.addScreen(screened, k, before)
			s.offer(s.best, screened, before+1)
			if before+1 < len(labels) {
				labels[before+1] = append(labels[before+1], screened)
			}
		}
	}
}

// carryOn takes labels from age k to the next, and drops those that cannot be best. It
// reports whether it could keep all others.
func (s *search) carryOn(labels []*label, k, width int) (kept []*label, all bool) {
	// Labels compete only if the test cannot tell their last screens apart. Those with
	// an earlier screen that is remembered have competed already.
	var justScreened, forgotten []*label
	scratch := make([]float64, s.size())
	for _, l := range labels {
		s.advance(l, k, scratch)
		switch {
		case s.hopeless(l, k+1):
		case s.remembered(k+1, l.last()) == never:
			forgotten = append(forgotten, l)
		case l.last() == k:
			justScreened = append(justScreened, l)
		default:
			kept = append(kept, l)
		}
	}

	all = true
	for _, rivals := range [][]*label{justScreened, forgotten} {
		undominated := s.undominated(rivals, k+1)
		if len(undominated) > width {
			undominated = narrow(undominated, width)
			all = false
		}
		kept = append(kept, undominated...)
	}
	return kept, all
}

// undominated returns the labels that no rival dominates, the most promising first.
func (s *search) undominated(rivals []*label, k int) []*label {
	s.rankLabels(rivals, k)
	slices.SortStableFunc(rivals, func(a, b *label) int { return cmp.Compare(b.rank, a.rank) })
	var kept []*label
	for _, l := range rivals {
		if !slices.ContainsFunc(kept, func(other *label) bool { return s.dominates(other, l, k) }) {
			kept = append(kept, l)
		}
	}
	return kept
}

// rankLabels guesses where each label will end, by valuing its women midway between the
// bounds. Its rank is its worst guess for an objective, less the best rival's.
func (s *search) rankLabels(rivals []*label, k int) {
	if len(rivals) == 0 {
		return
	}
	for _, l := range rivals {
		l.rank = math.Inf(1)
	}
	guesses := make([]float64, len(rivals))
	for c := range s.criteria {
		if !s.criteria[c].isObjective() {
			continue
		}
		for i, l := range rivals {
			guesses[i] = l.values[c] + (floats.Dot(s.most[k][c], l.women)+floats.Dot(s.least[k][c], l.women))/2
		}
		top := floats.Max(guesses)
		for i, l := range rivals {
			l.rank = min(l.rank, guesses[i]-top)
		}
	}
}

// narrow keeps so many of some ranked labels. Half are the most promising. The others are
// spread over the rest, which are those that spare a limited measure or favour one model.
func narrow(labels []*label, width int) []*label {
	leading := width / 2
	spread := width - leading
	rest := labels[leading:]
	for i := range spread {
		labels[leading+i] = rest[i*(len(rest)-1)/(spread-1)]
	}
	return labels[:width]
}

// leader returns the number of screens whose best schedule is the best of all.
func (s *search) leader() int {
	leader := 0
	for n, best := range s.best {
		if best.loss < s.best[leader].loss-rounding*math.Abs(best.loss) {
			leader = n
		}
	}
	return leader
}

// answer returns the best schedule of n screens, or of any number, and whether it is proved best.
func (s *search) answer(ctx context.Context, n int) (incumbent, bool) {
	if n != anyNumber {
		s.improve(ctx, n)
		return s.best[n], s.proved[n]
	}
	leader := s.leader()
	for near := max(1, leader-1); near <= min(leader+1, s.mostScreens()); near++ {
		s.improve(ctx, near)
	}
	coversAll := s.mostScreens() == s.ages
	return s.best[s.leader()], coversAll && !slices.Contains(s.proved, false)
}

// improve is a local search from an unproved schedule. It moves one screen anywhere, or a
// run of screens by one age, for as long as that helps.
func (s *search) improve(ctx context.Context, n int) {
	improved := !s.proved[n] && s.best[n].exists()
	for improved && ctx.Err() == nil {
		improved = false
		for i := range n {
			improved = s.moveScreen(n, i) || improved
			for last := i + 1; last < n; last++ {
				improved = s.shiftScreens(n, i, last, -1) || improved
				improved = s.shiftScreens(n, i, last, 1) || improved
			}
		}
	}
}

// moveScreen tries the ith screen of the best schedule at every other age.
func (s *search) moveScreen(n, i int) (improved bool) {
	for age := range s.ages {
		if slices.Contains(s.best[n].schedule, age) {
			continue
		}
		moved := slices.Clone(s.best[n].schedule)
		moved[i] = age
		slices.Sort(moved)
		improved = s.try(moved) || improved
	}
	return improved
}

// shiftScreens tries the best schedule with its screens from first to last shifted.
func (s *search) shiftScreens(n, first, last, shift int) (improved bool) {
	moved := slices.Clone(s.best[n].schedule)
	for i := first; i <= last; i++ {
		moved[i] += shift
	}
	fits := moved[0] >= 0 && moved[n-1] < s.ages && len(slices.Compact(moved)) == n
	return fits && s.try(moved)
}
