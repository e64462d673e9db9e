package optimize

import (
	"cmp"
	"math"
	"slices"
)

// A score ranks candidates: first by how far they exceed the limits, then by their loss.
type score struct{ excess, loss float64 }

func (a score) compare(b score) int {
	return cmp.Or(cmp.Compare(a.excess, b.excess), cmp.Compare(a.loss, b.loss))
}

// beats asks for more than rounding error.
func (a score) beats(b score) bool {
	if a.excess != b.excess {
		return a.excess < b.excess
	}
	return a.loss < b.loss-rounding*math.Abs(a.loss)
}

// A scorer gives candidates their scores.
type scorer func(candidate) score

// top returns the best of some candidates, up to a number, with the best first.
func (of scorer) top(candidates []candidate, most int) []candidate {
	scores := make([]score, len(candidates))
	order := make([]int, len(candidates))
	for i, c := range candidates {
		scores[i] = of(c)
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return scores[a].compare(scores[b]) })

	var best []candidate
	for _, i := range order[:min(most, len(order))] {
		best = append(best, candidates[i])
	}
	return best
}

// best returns the first of the best of at least one candidate.
func (of scorer) best(candidates ...candidate) candidate {
	best := candidates[0]
	least := of(best)
	for _, c := range candidates[1:] {
		if own := of(c); own.beats(least) {
			best = c
			least = own
		}
	}
	return best
}

// climb is a local search by steepest ascent.
func (o *Outcome) climb(of scorer, start candidate) candidate {
	for {
		next := of.best(append([]candidate{start}, o.neighbours(start)...)...)
		if slices.Equal(next, start) {
			return start
		}
		start = next
	}
}

// neighbours returns the schedules in which one screen has any other age or test, or a run of screens is shifted by one age.
func (o *Outcome) neighbours(c candidate) []candidate {
	tests := len(o.Tests)
	var all []candidate
	keep := func(moved candidate) {
		for i, invitation := range moved {
			if invitation < 0 || invitation >= len(o.Ages)*tests || i > 0 && invitation/tests <= moved[i-1]/tests {
				return
			}
		}
		all = append(all, moved)
	}

	for i := range c {
		for invitation := range len(o.Ages) * tests {
			if !slices.Contains(c, invitation) {
				moved := slices.Clone(c)
				moved[i] = invitation
				slices.Sort(moved)
				keep(moved)
			}
		}
		for last := i + 1; last < len(c); last++ {
			for _, shift := range []int{-tests, tests} {
				moved := slices.Clone(c)
				for k := i; k <= last; k++ {
					moved[k] += shift
				}
				keep(moved)
			}
		}
	}
	return all
}

// evenSchedules returns all with so many screens that have one gap and one test.
func (o *Outcome) evenSchedules(screens int) []candidate {
	if screens == 0 {
		return []candidate{nil}
	}
	widest := 1
	if screens > 1 {
		widest = (len(o.Ages) - 1) / (screens - 1)
	}
	var all []candidate
	for test := range o.Tests {
		for gap := 1; gap <= widest; gap++ {
			for first := 0; first+gap*(screens-1) < len(o.Ages); first++ {
				c := make(candidate, screens)
				for i := range c {
					c[i] = (first+gap*i)*len(o.Tests) + test
				}
				all = append(all, c)
			}
		}
	}
	return all
}
