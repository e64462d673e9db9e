package heggland2023

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/spline"
)

// The model's splines.
const (
	ageSpline = iota
	cohortSpline
	periodSpline
	laterRoundsSpline
	timeSpline
	splineCount
)

// splineNames are the keys of the parameter `splines`, and begin the names of the terms.
var splineNames = [splineCount]string{"age", "cohort", "period", "scr3_age", "prev_time"}

// A point is the covariates of one rate.
type point struct {
	age, cohort, year, ht, sinceScreening float64
	shares                                [unscreened]float64
	county                                int
}

func (c *cell) point() point {
	age, year := c.age.value(), c.year.value()
	return point{age, year - age, year, c.ht, c.sinceScreening, c.shares, c.county}
}

// argument returns the covariate that a spline bends.
func (p *point) argument(spline int) float64 {
	return [splineCount]float64{p.age, p.cohort, p.year, p.age, p.sinceScreening}[spline]
}

// A form says which terms a model has.
type form struct {
	// splines has nil for one that is left out.
	splines  [splineCount]*spline.Natural
	hasShare [unscreened]bool
	hasHT    bool
	// linearAge puts the paper's linear age in the place of the intercept.
	// Together with the spline in age it spans a constant.
	linearAge bool
	counties  []string
}

// A design is the columns of the model of Heggland et al. (2023), in the order
// of their Table S.2, which settles the ones that are aliased:
//
//	log rate = age + ns(age) + ns(cohort) + ns(year) + ht + scr1 + scr2
//	    + scr3 (1 + ns(age)) + scr_prev (1 + ns(time since screening)) + county
//
// The rate is per person-year. A design is not safe for concurrent use.
type design struct {
	form
	names []string
	// states has the state whose effect each column is part of.
	states []state

	splineColumn           [splineCount]int
	shareColumn            [unscreened]int
	htColumn, countyColumn int
	// bases keeps each spline's entries, by the bits of its argument.
	bases [splineCount]map[uint64]*glm.Row
	// baselines keeps those of each age and year, and latest the last one used.
	baselines map[[2]float64]*glm.Row
	latest    *glm.Row
	latestAt  [2]float64
}

func newDesign(f form) *design {
	d := &design{form: f, baselines: map[[2]float64]*glm.Row{}}
	add := func(s state, name string) int {
		d.names, d.states = append(d.names, name), append(d.states, s)
		return len(d.names) - 1
	}
	addSpline := func(s state, which int) {
		d.splineColumn[which], d.bases[which] = len(d.names), map[uint64]*glm.Row{}
		for k := 1; f.splines[which] != nil && k <= f.splines[which].Columns(); k++ {
			add(s, fmt.Sprintf("%s_ns%d", splineNames[which], k))
		}
	}
	if f.linearAge {
		add(unscreened, "age")
	} else {
		add(unscreened, "intercept")
	}
	for _, which := range []int{ageSpline, cohortSpline, periodSpline} {
		addSpline(unscreened, which)
	}
	if f.hasHT {
		d.htColumn = add(unscreened, "ht")
	}
	for s := range unscreened {
		if f.hasShare[s] {
			d.shareColumn[s] = add(s, shareColumns[s])
			if which, has := splineOf(s); has {
				addSpline(s, which)
			}
		}
	}
	d.countyColumn = len(d.names)
	for _, county := range f.counties {
		add(unscreened, "county"+county)
	}
	return d
}

// splineOf returns the spline along which a state's effect varies.
func splineOf(s state) (which int, has bool) {
	if s == laterRounds {
		return laterRoundsSpline, true
	}
	return timeSpline, s == afterScreening
}

// noCounty is the county of a point that takes none of their effects.
const noCounty = -1

// baseline returns a point's entries for age, cohort and period.
func (d *design) baseline(p *point) *glm.Row {
	r := &glm.Row{Columns: make([]int, 0, 16), Values: make([]float64, 0, 16)}
	if d.linearAge {
		r.Add(0, p.age)
	} else {
		r.Add(0, 1)
	}
	for _, which := range []int{ageSpline, cohortSpline, periodSpline} {
		d.splineEntries(which, p, r)
	}
	return r
}

// entries adds a point's other entries to a row. Those of each state that has
// some share are added in full, as if it had all the person-time.
func (d *design) entries(p *point, r *glm.Row) {
	if d.hasHT {
		r.Add(d.htColumn, p.ht)
	}
	for s := range unscreened {
		if d.hasShare[s] && p.shares[s] > 0 {
			r.Add(d.shareColumn[s], 1)
			if which, has := splineOf(s); has {
				d.splineEntries(which, p, r)
			}
		}
	}
	if d.counties != nil && p.county != noCounty {
		r.Add(d.countyColumn+p.county, 1)
	}
}

func (d *design) splineEntries(which int, p *point, r *glm.Row) {
	if d.splines[which] == nil {
		return
	}
	x := p.argument(which)
	basis := d.bases[which][math.Float64bits(x)]
	if basis == nil {
		basis = &glm.Row{}
		for k, v := range d.splines[which].At(x) {
			if v != 0 {
				basis.Add(d.splineColumn[which]+k, v)
			}
		}
		d.bases[which][math.Float64bits(x)] = basis
	}
	for k, column := range basis.Columns {
		r.Add(column, basis.Values[k])
	}
}

// The ways in which shares of person-time enter the model.
const (
	approximate = "approximate"
	mixture     = "mixture"
)

// expose weighs the entries of each state in a row by the state's share p.
// With effects e on the log scale, and e = 0 for the unscreened,
//
//	approximate:  log rate = log baseline + sum(p e)
//	mixture:      log rate = log baseline + log sum(p exp(e))
//
// The mixture is not linear in the coefficients, so the row becomes its tangent
// at r.At: each state is weighed by its share of the cases.
func expose(r *glm.Row, states []state, shares [unscreened]float64, exposure string) {
	if shares == [unscreened]float64{} {
		return
	}
	weights := [unscreened + 1]float64{shares[0], shares[1], shares[2], shares[3], 1}
	if exposure == mixture {
		var effects [unscreened + 1]float64
		for k, column := range r.Columns {
			effects[states[column]] += r.Values[k] * r.At[column]
		}
		total := max(0, 1-shares[0]-shares[1]-shares[2]-shares[3])
		for s := range unscreened {
			weights[s] *= math.Exp(effects[s])
			total += weights[s]
		}
		r.Offset += math.Log(total)
		for s := range unscreened {
			weights[s] /= total
			r.Offset -= weights[s] * effects[s]
		}
	}
	for k, column := range r.Columns {
		r.Values[k] *= weights[states[column]]
	}
}

// row fills in a cell's row of the Poisson regression, but for the offset.
// Consecutive cells of one age and year share their baseline.
func (d *design) row(c *cell, exposure string, r *glm.Row) {
	p := c.point()
	if at := [2]float64{p.age, p.year}; at != d.latestAt || d.latest == nil {
		if d.latestAt, d.latest = at, d.baselines[at]; d.latest == nil {
			d.latest = d.baseline(&p)
			d.baselines[at] = d.latest
		}
	}
	d.entries(&p, r)
	r.Shared, r.Response = d.latest, c.cases
	expose(r, d.states, c.shares, exposure)
}

// expected returns a cell's expected cases under the coefficients r.At.
func (d *design) expected(c *cell, exposure string, r *glm.Row) float64 {
	r.Clear()
	d.row(c, exposure, r)
	return c.personYears * math.Exp(r.Offset+r.Dot(r.At))
}
