package evidence

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/internal/diag"
)

// columnsOf lists the columns that each likelihood needs. It takes no other of them.
var columnsOf = map[string][]string{
	Poisson:     {"count", "out_of"},
	Binomial:    {"count", "out_of"},
	Multinomial: {"set", "count", "out_of"},
	Normal:      {"estimate", "lower", "upper"},
	Lognormal:   {"estimate", "lower", "upper"},
}

func (r *reader) observation(row *Row) Observation {
	o := Observation{
		Likelihood: r.text("likelihood"),
		Set:        r.text("set"),
		Count:      r.number("count", 0),
		OutOf:      r.number("out_of", 0),
		Estimate:   r.number("estimate", 0),
		Lower:      r.number("lower", 0),
		Upper:      r.number("upper", 0),
		Dispersion: r.number("dispersion", 1),
	}
	if row.Versus != "" && o.isCount() {
		r.fail("likelihood", "a ratio of two strategies takes no count", "give its estimate, lower and upper, as lognormal")
		return o
	}
	if !r.hasColumnsOf(o.Likelihood) {
		return o
	}

	isShare := o.Likelihood == Binomial || o.Likelihood == Multinomial
	isEstimate := o.Likelihood == Normal || o.Likelihood == Lognormal
	switch {
	case isShare && o.Count > o.OutOf:
		r.fail("count", fmt.Sprintf("%g is more than out_of, which is %g", o.Count, o.OutOf), "swap them, or use poisson")
	case isShare && row.Per.in([]Measure{LifeYears, WomanYears, YearsAtRisk}):
		r.fail("likelihood", "a count over years is a rate, not a share", "use poisson")
	case isEstimate && (o.Estimate < o.Lower || o.Estimate > o.Upper || o.Upper-o.Lower <= 1e-12*math.Abs(o.Upper)):
		r.fail("estimate", fmt.Sprintf("%g to %g is no interval around %g", o.Lower, o.Upper, o.Estimate), "give the 95% interval, on the scale of the estimate")
	case o.Likelihood == Lognormal && o.Lower < 1e-15:
		r.fail("lower", "a lognormal interval is above 0", "correct it, or use normal")
	}
	return o
}

// hasColumnsOf reports whether the row has just the cells that a likelihood needs.
func (r *reader) hasColumnsOf(likelihood string) bool {
	needed := columnsOf[likelihood]
	for _, column := range []string{"set", "count", "out_of", "estimate", "lower", "upper"} {
		switch isNeeded := slices.Contains(needed, column); {
		case isNeeded == r.has(column):
			continue
		case isNeeded:
			r.fail(column, "the value is missing", likelihood+" needs "+diag.Some(needed))
		case likelihood == "":
			r.fail("likelihood", "the row has "+column+", but no likelihood", "give poisson, binomial or multinomial for a count, and normal or lognormal for an estimate")
		default:
			r.fail(column, likelihood+" takes no "+column, "leave it empty; "+likelihood+" needs "+diag.Some(needed))
		}
		return false
	}
	return true
}

// checkSets sees that the rows of each multinomial set share out one total.
func (r *reader) checkSets() {
	first := map[string]int{}
	totals := map[string]float64{}
	for i, row := range r.Rows {
		if row.Set == "" {
			continue
		}
		if _, known := first[row.Set]; !known {
			first[row.Set] = i
		}
		totals[row.Set] += row.Count
		if outOf := r.Rows[first[row.Set]].OutOf; row.OutOf != outOf {
			r.row = i
			r.fail("out_of", fmt.Sprintf("the set %s has %g in an earlier row", row.Set, outOf), "give all its rows the same total")
			return
		}
	}
	for set, i := range first {
		if outOf := r.Rows[i].OutOf; math.Abs(totals[set]-outOf) > 1e-3*outOf {
			r.row = i
			r.fail("count", fmt.Sprintf("the counts of the set %s add up to %g, not %g", set, totals[set], outOf),
				"give a row for each share; for one share alone, use binomial")
		}
	}
}
