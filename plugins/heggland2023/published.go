package heggland2023

import (
	"fmt"

	"github.com/sojourn/sojourn/core/model"
)

// tableS2 holds the coefficients of Heggland et al. (2023), Table S.2, in the
// order of the design and without the counties.
var tableS2 = []float64{
	// age
	-0.1372556,
	// ns(age)
	0.3921366, 0.6539285, 1.1542253, 2.1134119, 3.6489167, 4.8412212, 5.7826226, 5.7410183,
	// ns(cohort)
	0.5559320, 0.2417406, 0.7539013,
	// ns(year), whose last column is aliased and printed as NA
	-0.0680136, -0.1487110, 0,
	// ht
	1.1062539,
	// scr1 and scr2
	0.4544236, 0.1524205,
	// scr3, and scr3 × ns(age)
	0.0830507, 0.3028698, 0.0809524,
	// scr_prev, and scr_prev × ns(time since screening)
	-0.3964735, 0.2836183, 0.3491685, 0.3752600, 0.2749739, 0.3030586, 0.3989704,
}

// The ages and years of the paper's data.
var (
	paperAges  = span{from: 49, until: 85}
	paperYears = span{from: 1987, until: 2020}
)

// paperSplines has the paper's knots. It does not print those of cohort and
// period, which here are the thirds of a full grid of its ages and years, nor
// the boundaries of the time since screening, which here end with the follow-up.
var paperSplines = [splineCount]splineParams{
	ageSpline:         {Knots: paperAgeKnots, Boundary: []float64{49, 84}},
	cohortSpline:      {Knots: []float64{1930, 1943}, Boundary: []float64{1903, 1970}},
	periodSpline:      {Knots: []float64{1987 + 32.0/3, 1987 + 64.0/3}, Boundary: []float64{1987, 2019}},
	laterRoundsSpline: {Knots: []float64{60}, Boundary: []float64{53, 72}},
	timeSpline:        {Knots: paperTimeKnots, Boundary: []float64{0, 14.5}},
}

// setSplines gives a specification those splines that are wanted, without a
// registry. What the user does not say of their knots is the paper's.
func (spec *specification) setSplines(p splinesParams, wanted func(splineTerm) bool) error {
	for term := range splineCount {
		s := p.given(term)
		if err := s.check(term.path()); err != nil {
			return err
		}
		if !wanted(term) {
			continue
		}
		if s.DF != nil {
			return model.Mistake(term.path()+".df",
				"without a registry there are no quantiles to put knots at",
				"give the `knots` with which the coefficients were fitted")
		}

		if s.Knots == nil {
			s.Knots = paperSplines[term].Knots
		}
		if s.Boundary == nil {
			s.Boundary = paperSplines[term].Boundary
		}
		built, err := s.build(term.path())
		if err != nil {
			return err
		}
		spec.splines[term] = built
	}
	return nil
}

// publishedModel returns the model of Table S.2. The user may move its knots.
func publishedModel(p splinesParams) (*rateModel, error) {
	spec := specification{hasShare: allStates, hasHT: true, linearAge: true}
	if err := spec.setSplines(p, func(splineTerm) bool { return true }); err != nil {
		return nil, err
	}
	for term := range splineCount {
		want := len(paperSplines[term].Knots)
		if got := len(spec.splines[term].Inner); got != want {
			return nil, model.Mistake(term.path()+".knots",
				fmt.Sprintf("Table S.2 has coefficients for %d inner knots, not %d", want, got),
				"move the knots without changing their number, or give your own `coefficients`")
		}
	}
	return &rateModel{design: newDesign(spec), coefficients: tableS2}, nil
}
