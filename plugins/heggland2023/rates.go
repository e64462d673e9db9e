package heggland2023

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

const per100k = 1e5

var errImplausibleRates = errors.New(
	"the model gives an incidence of 0, or of more than one case a person-year, at some age")

// A rateModel is a design with its coefficients.
type rateModel struct {
	*design
	coefficients []float64
	// covariance is nil if it is not known.
	covariance *mat.SymDense
	// countyWeights average the counties' rates. Without them, rates are those
	// of a county whose effect is 0.
	countyWeights []float64
}

// rate returns the incidence per 100,000 person-years of women who are all in one state.
// It is log-linear, so its gradient is the rate times the row of the design.
func (m *rateModel) rate(x covariates) quantity {
	row := m.baseline(&x)
	m.addEffects(&x, row)
	rate := per100k * math.Exp(row.Dot(m.coefficients))

	gradient := make([]float64, len(m.names))
	if m.countyWeights != nil {
		// Each county's part of the mean rate is also the slope in its coefficient.
		parts := gradient[m.countyColumn:]
		for county, weight := range m.countyWeights {
			parts[county] = rate * weight * math.Exp(m.coefficients[m.countyColumn+county])
		}
		rate = floats.Sum(parts)
	}
	for k, column := range row.Columns {
		gradient[column] = rate * row.Values[k]
	}
	return quantity{value: rate, gradient: gradient}
}

// excessCurve returns the incidence with and without screening along a projection.
func (m *rateModel) excessCurve(p *projection, c convention) *excessCurve {
	curve := &excessCurve{projection: p, covariance: m.covariance}
	for age := p.ages.From; age < p.followUpAge; age++ {
		x := p.covariates(age, c)
		with := m.rate(x)
		x.shares = stateShares{}
		without := m.rate(x)

		curve.add(yearOfAge{
			unscreened: without,
			screened:   with,
			relative:   with.dividedBy(without),
			excess:     with.minus(without),
		})
	}
	return curve
}

// reportExcess adds the excess incidence under both conventions. Its only error
// is errImplausibleRates, and it then adds nothing.
func (m *rateModel) reportExcess(p *projection, out *model.Findings) error {
	paper := m.excessCurve(p, fixedCohort)
	section := m.excessCurve(p, crossSection)
	if !paper.plausible() || !section.plausible() {
		return errImplausibleRates
	}

	paper.report(out)
	section.reportAsCrossSection(out)
	out.Plots = append(out.Plots, paper.plots(section)...)
	out.Notes = append(out.Notes, fmt.Sprintf(
		"Rates are per 100,000 living women, with no allowance for death. "+
			"The paper's convention holds cohort at %g and year at %g while age varies, "+
			"so its level depends on which aliased term is dropped; "+
			"the cross_section figures, for all ages in %g, do not.",
		p.cohort, p.year, p.year))

	longest := p.covariates(p.followUpAge-1, fixedCohort).sinceScreening
	if s := m.splines[timeSpline]; s != nil && p.outlastsScreening() && longest > s.Upper+1 {
		out.Warnings = append(out.Warnings, fmt.Sprintf(
			"the data reach %.3g years after screening, so the deficit up to age %d is extrapolated; lower follow_up_age",
			s.Upper, p.followUpAge))
	}
	return nil
}
