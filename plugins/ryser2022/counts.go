package ryser2022

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// counts are trials' cancers by round. Of the women screened in a round, a share
// has a cancer found, a share has one surface before the next round, and the rest
// have neither. Each round is multinomial, given the earlier ones. With
//
//	due   = the chance of reaching the round undiagnosed, after every earlier screen
//	found = the chance of that, and of a cancer found in it
//	next  = due for the next round, or for the end of follow-up
//
// each conditional on entry and summed over the ages at entry, the shares are
// found/due, (due-found-next)/due and next/due.
type counts struct {
	trials []*trial
	// rounds runs through the trials in turn.
	rounds []round
	about  facts
}

type round struct {
	trial                  string
	number                 int
	women, found, surfaced float64
	// followed says that the interval cancers are known.
	followed bool
}

// A cell is one outcome of a round.
type cell struct {
	observation
	round int
	kind  ending
	// factors multiply due, found and next in the numerator of its share.
	factors [3]float64
}

func (c *counts) facts() facts { return c.about }

func (c *counts) cells() []cell {
	var cells []cell
	for i, r := range c.rounds {
		add := func(kind ending, what string, count float64, factors ...float64) {
			name := strings.TrimSpace(fmt.Sprintf("%s round %d, %s", r.trial, r.number, what))
			cells = append(cells, cell{observation{name, count}, i, kind, [3]float64(factors)})
		}
		add(screenDetected, "screen-detected", r.found, 0, 1, 0)
		if r.followed {
			add(clinical, "interval cancer", r.surfaced, 1, -1, -1)
			add(censored, "no cancer", r.women-r.found-r.surfaced, 0, 0, 1)
		} else {
			add(censored, "no cancer", r.women-r.found, 1, -1, 0)
		}
	}
	return cells
}

func (c *counts) filledCells() []cell {
	return slices.DeleteFunc(c.cells(), func(c cell) bool { return c.count == 0 })
}

func (c *counts) observations() []observation {
	var all []observation
	for _, cell := range c.filledCells() {
		all = append(all, cell.observation)
	}
	return all
}

// A term is one age at entry's part in one round. Its due, found and next are the
// paths from first on; entry is the path on which they are conditional.
type term struct{ round, first, entry int }

// A roundModel works out the cells' shares, for one goroutine.
type roundModel struct {
	*workspace
	terms []term
	// sums has due, found and next for each round.
	sums [][3]float64
}

func (c *counts) models(changepoints []float64) func() *roundModel {
	var paths []path
	var terms []term
	rounds := 0
	for _, t := range c.trials {
		for _, ages := range t.schedules {
			entered := len(paths)
			for k := range t.rows {
				terms = append(terms, term{rounds + k, len(paths), entered})
				paths = append(paths, path{ages[:k+1], censored}, path{ages[:k+1], screenDetected})
			}
			paths = append(paths, path{ages, censored})
		}
		rounds += len(t.rows)
	}
	plan := newPlan(paths, changepoints)
	return func() *roundModel { return &roundModel{plan.newWorkspace(), terms, make([][3]float64, rounds)} }
}

func (r *roundModel) sum(m mixture) {
	clear(r.sums)
	chances := r.evaluate(m)
	for _, t := range r.terms {
		for j := range 3 {
			r.sums[t.round][j] += chances[t.first+j] / chances[t.entry]
		}
	}
}

func (r *roundModel) share(c *cell) float64 {
	s := &r.sums[c.round]
	return max(0, c.factors[0]*s[0]+c.factors[1]*s[1]+c.factors[2]*s[2]) / s[0]
}

// likelihoods leave out the multinomial coefficients, as those of histories do.
func (c *counts) likelihoods(changepoints []float64) func() likelihood {
	newModel, cells := c.models(changepoints), c.filledCells()
	return func() likelihood {
		r := newModel()
		bySum, byChance := make([][3]float64, len(r.sums)), make([]float64, len(r.chances))
		return func(m, gradient mixture) (total float64) {
			r.sum(m)
			clear(bySum)
			clear(byChance)
			for i := range cells {
				cell := &cells[i]
				share, due := r.share(cell), r.sums[cell.round][0]
				total += cell.count * math.Log(share)
				bySum[cell.round][0] -= cell.count / due
				for j, factor := range cell.factors {
					bySum[cell.round][j] += cell.count * factor / (share * due)
				}
			}
			for _, t := range r.terms {
				for j, slope := range bySum[t.round] {
					slope /= r.chances[t.entry]
					byChance[t.first+j] += slope
					byChance[t.entry] -= slope * r.chances[t.first+j] / r.chances[t.entry]
				}
			}
			r.differentiate(m, func(b *batch) []float64 { return byChance[b.first:] }, gradient)
			return total
		}
	}
}

func (c *counts) pointwise(changepoints []float64, first, end int) func(mixture, []float64) {
	r, cells := c.models(changepoints)(), c.filledCells()[first:end]
	return func(m mixture, out []float64) {
		r.sum(m)
		for i := range cells {
			out[i] = r.share(&cells[i])
		}
	}
}

func (c *counts) tallies(changepoints []float64, _ int) ([]tally, func() func(mixture, []float64)) {
	cells := slices.DeleteFunc(c.cells(), func(c cell) bool { return c.kind == censored })
	all := make([]tally, len(cells))
	for i, cell := range cells {
		r := c.rounds[cell.round]
		all[i] = tally{trial: r.trial, round: fmt.Sprint(r.number), kind: cell.kind, screens: r.women, observed: cell.count, draw: binomial(r.women)}
	}
	newModel := c.models(changepoints)
	return all, func() func(mixture, []float64) {
		r := newModel()
		return func(m mixture, out []float64) {
			r.sum(m)
			for i := range cells {
				out[i] = all[i].screens * r.share(&cells[i])
			}
		}
	}
}
