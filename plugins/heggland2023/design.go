package heggland2023

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/spline"
)

// A splineTerm is one of the model's natural cubic splines.
type splineTerm int

const (
	ageSpline splineTerm = iota
	cohortSpline
	periodSpline
	// laterRoundsSpline is in age, and bends the effect of the third and later rounds.
	laterRoundsSpline
	// timeSpline is in the time since screening, and bends the deficit after it.
	timeSpline
	splineCount
)

// baselineSplines are those that apply whether or not a woman is screened.
var baselineSplines = []splineTerm{ageSpline, cohortSpline, periodSpline}

// splineNames are the keys of the parameter `splines`, and begin the names of the terms.
var splineNames = [splineCount]string{"age", "cohort", "period", "scr3_age", "prev_time"}

// path returns the name of the spline's parameter.
func (t splineTerm) path() string { return "splines." + splineNames[t] }

// splineOf returns the spline along which a state's effect varies, if there is one.
func splineOf(s state) (splineTerm, bool) {
	switch s {
	case laterRounds:
		return laterRoundsSpline, true
	case afterScreening:
		return timeSpline, true
	default:
		return 0, false
	}
}

// covariates are what one rate depends on.
type covariates struct {
	age, cohort, year  float64
	ht, sinceScreening float64
	shares             stateShares
	// county is noCounty for a rate that takes none of the counties' effects.
	county int
}

const noCounty = -1

func (c *cell) covariates() covariates {
	age := c.age.value()
	year := c.year.value()
	return covariates{
		age:            age,
		cohort:         year - age,
		year:           year,
		ht:             c.ht,
		sinceScreening: c.sinceScreening,
		shares:         c.shares,
		county:         c.county,
	}
}

// argument returns the covariate of which a spline is a function.
func (x *covariates) argument(term splineTerm) float64 {
	switch term {
	case cohortSpline:
		return x.cohort
	case periodSpline:
		return x.year
	case timeSpline:
		return x.sinceScreening
	default:
		return x.age
	}
}

// A specification says which terms a model has.
type specification struct {
	// splines has nil for one that is left out.
	splines  [splineCount]*spline.Natural
	hasShare stateSet
	hasHT    bool
	// linearAge puts the paper's linear age in the place of the intercept.
	// Together with the spline in age it spans a constant.
	linearAge bool
	// counties is nil if the model has no effects of county.
	counties []string
}

// A design is the columns of the model of Heggland et al. (2023), in the order
// of their Table S.2, which decides the ones that are aliased:
//
//	log rate = age + ns(age) + ns(cohort) + ns(year) + ht + scr1 + scr2
//	    + scr3 (1 + ns(age)) + scr_prev (1 + ns(time since screening)) + county
//
// The rate is per person-year. A design is not safe for concurrent use.
type design struct {
	specification
	names []string
	// states has, for each column, the state whose effect it is part of.
	states []state

	// The first column of each term.
	splineColumn           [splineCount]int
	shareColumn            [unscreened]int
	htColumn, countyColumn int

	// bases caches each spline's entries, by the bits of its argument.
	// BenchmarkFit takes about 70% longer without it.
	bases [splineCount]map[uint64]*glm.Row
	// baselines caches the entries for age, cohort and period. The cells of one age
	// and year are consecutive, so the last entries used are kept at hand as well.
	// BenchmarkFit takes about 15% longer without that.
	baselines    map[ageAndYear]*glm.Row
	lastBaseline *glm.Row
	lastKey      ageAndYear
}

type ageAndYear struct{ age, year float64 }

func newDesign(spec specification) *design {
	d := &design{specification: spec, baselines: map[ageAndYear]*glm.Row{}}
	if d.linearAge {
		d.addColumn("age", unscreened)
	} else {
		d.addColumn("intercept", unscreened)
	}
	for _, term := range baselineSplines {
		d.addSplineColumns(term, unscreened)
	}
	if d.hasHT {
		d.htColumn = d.addColumn("ht", unscreened)
	}

	for s := range unscreened {
		if !d.hasShare[s] {
			continue
		}
		d.shareColumn[s] = d.addColumn(shareColumns[s], s)
		if term, ok := splineOf(s); ok {
			d.addSplineColumns(term, s)
		}
	}

	d.countyColumn = len(d.names)
	for _, county := range d.counties {
		d.addColumn("county"+county, unscreened)
	}
	return d
}

// addColumn adds a column that is part of a state's effect, and returns its index.
func (d *design) addColumn(name string, s state) int {
	d.names = append(d.names, name)
	d.states = append(d.states, s)
	return len(d.names) - 1
}

func (d *design) addSplineColumns(term splineTerm, s state) {
	if d.splines[term] == nil {
		return
	}
	d.splineColumn[term] = len(d.names)
	d.bases[term] = map[uint64]*glm.Row{}
	for k := range d.splines[term].Columns() {
		d.addColumn(fmt.Sprintf("%s_ns%d", splineNames[term], k+1), s)
	}
}

// baseline returns the entries for age, cohort and period.
func (d *design) baseline(x *covariates) *glm.Row {
	const usualEntries = 16
	r := &glm.Row{Columns: make([]int, 0, usualEntries), Values: make([]float64, 0, usualEntries)}
	if d.linearAge {
		r.Add(0, x.age)
	} else {
		r.Add(0, 1)
	}
	for _, term := range baselineSplines {
		d.addSplineEntries(term, x, r)
	}
	return r
}

// sharedBaseline is like baseline, but returns the same row for the same age and year.
func (d *design) sharedBaseline(x *covariates) *glm.Row {
	key := ageAndYear{age: x.age, year: x.year}
	if d.lastBaseline != nil && key == d.lastKey {
		return d.lastBaseline
	}

	r := d.baselines[key]
	if r == nil {
		r = d.baseline(x)
		d.baselines[key] = r
	}
	d.lastKey = key
	d.lastBaseline = r
	return r
}

// addEffects adds to a row the entries for hormone therapy, screening and county.
// Each state that has some share is added in full, as if it had all the person-time.
func (d *design) addEffects(x *covariates, r *glm.Row) {
	if d.hasHT {
		r.Add(d.htColumn, x.ht)
	}
	for s := range unscreened {
		if d.hasShare[s] && x.shares[s] > 0 {
			r.Add(d.shareColumn[s], 1)
			if term, ok := splineOf(s); ok {
				d.addSplineEntries(term, x, r)
			}
		}
	}
	if d.counties != nil && x.county != noCounty {
		r.Add(d.countyColumn+x.county, 1)
	}
}

func (d *design) addSplineEntries(term splineTerm, x *covariates, r *glm.Row) {
	if d.splines[term] == nil {
		return
	}
	argument := x.argument(term)
	basis := d.bases[term][math.Float64bits(argument)]
	if basis == nil {
		basis = &glm.Row{}
		for k, v := range d.splines[term].At(argument) {
			if v != 0 {
				basis.Add(d.splineColumn[term]+k, v)
			}
		}
		d.bases[term][math.Float64bits(argument)] = basis
	}

	for k, column := range basis.Columns {
		r.Add(column, basis.Values[k])
	}
}

// fillRow fills in a cell's row of the Poisson regression, but for the offset of its person-years.
func (d *design) fillRow(c *cell, exposure string, r *glm.Row) {
	x := c.covariates()
	r.Response = c.cases
	r.Shared = d.sharedBaseline(&x)
	d.addEffects(&x, r)
	weightByShares(r, d.states, c.shares, exposure)
}

// expectedCases returns a cell's mean under r.Coefficients. It overwrites the rest of r.
func (d *design) expectedCases(c *cell, exposure string, r *glm.Row) float64 {
	r.Clear()
	d.fillRow(c, exposure, r)
	return c.personYears * math.Exp(r.Offset+r.Dot(r.Coefficients))
}
