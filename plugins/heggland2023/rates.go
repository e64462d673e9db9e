package heggland2023

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

const per100k = 1e5

// A quantity is a function of the coefficients, with its gradient in them.
// The gradient is empty for a figure that comes from no model.
type quantity struct {
	value    float64
	gradient []float64
}

// plus returns q + factor * other.
func (q quantity) plus(factor float64, other quantity) quantity {
	sum := quantity{q.value + factor*other.value, make([]float64, len(other.gradient))}
	copy(sum.gradient, q.gradient)
	floats.AddScaled(sum.gradient, factor, other.gradient)
	return sum
}

func (q quantity) times(factor float64) quantity { return quantity{}.plus(factor, q) }

func (q quantity) over(divisor quantity) quantity {
	ratio := q.value / divisor.value
	return quantity{ratio, q.plus(-ratio, divisor).times(1 / divisor.value).gradient}
}

// se returns the standard error by the delta method, sqrt(g' V g), or NaN
// without a covariance.
func (q quantity) se(covariance *mat.SymDense) float64 {
	if covariance == nil {
		return math.NaN()
	} else if len(q.gradient) == 0 {
		return 0
	}
	g := mat.NewVecDense(len(q.gradient), q.gradient)
	return math.Sqrt(max(0, mat.Inner(g, covariance, g)))
}

// rates is a model with its coefficients.
type rates struct {
	*design
	coefficients []float64
	// covariance is nil if it is not known.
	covariance *mat.SymDense
	// countyWeights average the counties' rates. Without them, rates are those
	// of a county whose effect is 0.
	countyWeights []float64
}

// at returns the incidence per 100,000 person-years at a point in one state.
func (m *rates) at(p point) quantity {
	r := m.baseline(&p)
	m.entries(&p, r)
	q := quantity{per100k * math.Exp(r.Dot(m.coefficients)), make([]float64, len(m.names))}
	if m.countyWeights != nil {
		counties := q.gradient[m.countyColumn:]
		for county, weight := range m.countyWeights {
			counties[county] = q.value * weight * math.Exp(m.coefficients[m.countyColumn+county])
		}
		q.value = floats.Sum(counties)
	}
	for k, column := range r.Columns {
		q.gradient[column] = q.value * r.Values[k]
	}
	return q
}

// curve returns the incidence with and without screening along a course.
func (m *rates) curve(c *course, crossSection bool) *curve {
	k := &curve{course: c, covariance: m.covariance}
	for age := c.ScreeningAges.From; age < c.followUp; age++ {
		p := c.point(age, crossSection)
		screened := m.at(p)
		p.shares = [unscreened]float64{}
		k.add(m.at(p), screened)
	}
	return k
}

const absurdRates = "the model gives an incidence of 0, or of more than one case a person-year, at some age"

// report adds the excess incidence under both conventions, and reports whether
// it could: it cannot for absurd rates.
func (m *rates) report(c *course, out *model.Findings) bool {
	paper, section := m.curve(c, false), m.curve(c, true)
	absurd := func(q quantity) bool { return !(q.value > 1e-30 && q.value < per100k) }
	if slices.ContainsFunc(slices.Concat(paper.screened, paper.unscreened, section.screened, section.unscreened), absurd) {
		return false
	}
	paper.report("", out)
	section.report("cross_section", out)
	paper.plot(section, out)
	out.Notes = append(out.Notes, fmt.Sprintf("Rates are per 100,000 living women, with no allowance for death. The paper's convention holds cohort at %g and year at %g "+
		"while age varies, so its level depends on which aliased term is dropped; the cross_section figures, for all ages in %g, do not.", c.cohort, c.year, c.year))
	if s := m.splines[timeSpline]; s != nil && c.complete() && c.point(c.followUp-1, false).sinceScreening > s.Upper+1 {
		out.Warnings = append(out.Warnings, fmt.Sprintf("the data reach %.3g years after screening, so the deficit up to age %d is extrapolated; lower follow_up_age", s.Upper, c.followUp))
	}
	return true
}
