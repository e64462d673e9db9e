package ryser2022

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

func (c *cohort) facts() facts                { return c.about }
func (c *cohort) observations() []observation { return c.seen }

// entry is the path of reaching an age unscreened, without a clinical cancer. A
// woman's likelihood is conditional on it at her first screen (Ryser et al. 2022,
// equation 12).
func entry(age float64) path { return path{ages: []float64{age}, ending: censored} }

func (c *cohort) likelihoods(changepoints []float64) func() likelihood {
	paths, entrants := slices.Clone(c.paths), map[float64]float64{}
	var runs []run
	extend := func(i int, weight float64) {
		if i == 0 || weight != runs[len(runs)-1].weight || paths[i].ending != paths[i-1].ending {
			runs = append(runs, run{weight: weight})
		}
		runs[len(runs)-1].paths++
	}
	for i, p := range c.paths {
		extend(i, c.seen[i].count)
		entrants[p.ages[0]] += c.seen[i].count
	}
	for _, age := range slices.SortedFunc(maps.Keys(entrants), func(a, b float64) int {
		return cmp.Or(cmp.Compare(entrants[a], entrants[b]), cmp.Compare(a, b))
	}) {
		paths = append(paths, entry(age))
		extend(len(paths)-1, -entrants[age])
	}
	plan := newPlan(paths, changepoints)
	return func() likelihood {
		w := plan.newWorkspace()
		return func(m, gradient mixture) float64 {
			if total := w.differentiate(m, runs, true, gradient); finite(total) {
				return total
			}
			return math.Inf(-1)
		}
	}
}

func (c *cohort) pointwise(changepoints []float64, first, end int) func(mixture, []float64) {
	paths := slices.Clone(c.paths[first:end])
	for _, p := range c.paths[first:end] {
		paths = append(paths, entry(p.ages[0]))
	}
	w := newPlan(paths, changepoints).newWorkspace()
	return func(m mixture, out []float64) {
		chances := w.evaluate(m)
		for i := range out {
			out[i] = chances[i] / chances[len(out)+i]
		}
	}
}

// tallies has two for each round: the cancers found at women's nth screens, and
// those that surfaced after them.
func (c *cohort) tallies(changepoints []float64, lastRound int) ([]tally, func() func(mixture, []float64)) {
	var all []tally
	for i, p := range c.paths {
		screens := len(p.ages) - 1
		if p.ending == screenDetected {
			screens++
		}
		for round := range screens {
			if round == len(all)/2 && round < lastRound {
				name := fmt.Sprint(round + 1)
				all = append(all, tally{round: name, kind: screenDetected}, tally{round: name, kind: clinical, draw: poisson})
			}
			pair := all[2*min(round, lastRound-1):]
			for j := range 2 {
				pair[j].screens += c.seen[i].count
				if round == lastRound {
					pair[j].round = fmt.Sprint(lastRound, "+")
				}
				if round == screens-1 && p.ending == pair[j].kind {
					pair[j].observed += c.seen[i].count
				}
			}
		}
	}
	for i := 0; i < len(all); i += 2 {
		all[i].draw = binomial(all[i].screens)
	}
	plan := newPlan(c.paths, changepoints)
	return all, func() func(mixture, []float64) {
		w := plan.newWorkspace()
		return func(m mixture, out []float64) { c.expect(w, m, out) }
	}
}

// expect sums, over the screens that women attended, the chance of finding a cancer
// given her earlier screens; and after each, the cumulative hazard of a clinical
// cancer over the time for which she was followed.
func (c *cohort) expect(w *workspace, m mixture, out []float64) {
	clear(out)
	w.tabulate(m)
	psi, beta, screens := m.indolent(), m.sensitivity(), w.screens
	for i, path := range w.paths {
		var struck, hidden, after float64
		for k := range int(path.screens) + 1 {
			u, last := &w.at[path.endAge], k == int(path.screens)
			if !last {
				u = &w.at[screens[k].age]
			}
			cancer := psi*(u.struck-beta*struck) + (1-psi)*(u.hidden-beta*hidden)
			if k > 0 {
				out[min(2*k, len(out))-1] += c.seen[i].count * max(0, math.Log(after/(u.healthy+cancer)))
			}
			if !last || path.ending == screenDetected {
				out[min(2*k, len(out)-2)] += c.seen[i].count * beta * cancer / (u.healthy + cancer)
			}
			if !last {
				after = u.healthy + (1-beta)*cancer
				struck, hidden = (1-beta)*struck+u.struck, ((1-beta)*hidden+u.hidden)*w.over[screens[k].gap].lingers
			}
		}
		screens = screens[path.screens:]
	}
}

func poisson(expected float64, random *rand.Rand) float64 {
	if expected <= 0 {
		return 0
	}
	return distuv.Poisson{Lambda: expected, Src: random}.Rand()
}

func binomial(n float64) func(float64, *rand.Rand) float64 {
	return func(expected float64, random *rand.Rand) float64 {
		if expected <= 0 || expected >= n {
			return max(0, min(expected, n))
		}
		return distuv.Binomial{N: n, P: expected / n, Src: random}.Rand()
	}
}
