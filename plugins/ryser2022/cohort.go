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
	var counts []float64
	for i, p := range c.paths {
		counts = append(counts, c.seen[i].count)
		entrants[p.ages[0]] += c.seen[i].count
	}
	for _, age := range slices.SortedFunc(maps.Keys(entrants), func(a, b float64) int {
		return cmp.Or(cmp.Compare(entrants[a], entrants[b]), cmp.Compare(a, b))
	}) {
		paths, counts = append(paths, entry(age)), append(counts, -entrants[age])
	}
	plan := newPlan(paths, changepoints)
	return func() likelihood {
		w := plan.newWorkspace()
		return func(m, gradient mixture) (sum float64) {
			w.fill(m)
			// Each batch is finished while it is in the cache.
			w.differentiate(m, func(b *batch) []float64 {
				chances := w.chancesOf(b, m, w.chances)
				sum += sumLogs(chances, counts[b.first:])
				return chances
			}, gradient)
			return sum
		}
	}
}

// sumLogs returns Σ count × ln(chance), and replaces each chance by the derivative
// by it. A run of equal counts needs only the logarithm of its product.
func sumLogs(chances, counts []float64) (sum float64) {
	for i := 0; i < len(chances); {
		product, count := 1.0, counts[i]
		for ; i < len(chances) && counts[i] == count && product > 1e-100 && product < 1e100; i++ {
			product, chances[i] = product*chances[i], count/chances[i]
		}
		if !(product > 1e-300) {
			return math.Inf(-1)
		}
		sum += count * math.Log(product)
	}
	return sum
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
	grid := newGrid(c.paths, changepoints)
	var visits []visit
	for _, p := range c.paths {
		for k, age := range p.ages {
			visits = append(visits, grid.visit(age, p.ages[min(k+1, len(p.ages)-1)]))
		}
	}
	return all, func() func(mixture, []float64) {
		t := grid.newTabulation()
		return func(m mixture, out []float64) { c.expect(t, visits, m, out) }
	}
}

// expect sums, over the screens that women attended, the chance of finding a cancer
// given her earlier screens; and after each, the cumulative hazard of a clinical
// cancer over the time for which she was followed. There is a visit for every row.
func (c *cohort) expect(t *tabulation, visits []visit, m mixture, out []float64) {
	clear(out)
	t.fill(m)
	psi, beta := m.indolent(), m.sensitivity()
	for i, p := range c.paths {
		var found onsets // what earlier screens have taken away
		var after float64
		for k, v := range visits[:len(p.ages)] {
			left := onsets{t.at[v.age].struck - found.struck, t.at[v.age].hidden - found.hidden}
			cancer := psi*left.struck + (1-psi)*left.hidden
			due := t.healthy[v.age] + cancer
			if k > 0 {
				out[min(2*k, len(out))-1] += c.seen[i].count * max(0, math.Log(after/due))
			}
			if k < len(p.ages)-1 || p.ending == screenDetected {
				out[min(2*k, len(out)-2)] += c.seen[i].count * beta * cancer / due
			}
			after, found = due-beta*cancer, onsets{found.struck + beta*left.struck, (found.hidden + beta*left.hidden) * t.over[v.gap].chance}
		}
		visits = visits[len(p.ages):]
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
