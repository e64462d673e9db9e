package heggland2023

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

func TestExcessOfATableByHand(t *testing.T) {
	// Without screening the rate is 200. Screening adds 50 for 20 years, and then takes 40 for 15.
	table := &incidenceTable{Table: model.Table{Columns: []model.Column{
		{Name: "age", Numbers: []float64{50, 70}, Until: []float64{70, 85}},
		model.Numbers("relative_incidence", []float64{1.25, 0.8}),
		model.Numbers("excess", []float64{50, -40}),
	}}}
	p := excessParams{Incidence: table, projectionParams: projectionParams{DetectedShare: new(0.5)}}
	analysis, err := newExcess(p, model.Setting{})
	if err != nil {
		t.Fatal(err)
	}

	got := runAnalysis(t, analysis)
	for name, want := range map[string]float64{
		"excess_during_screening": 1000,
		"deficit_after_screening": 600,
		"cumulative_excess":       400,
		"screen_detected":         2500,
		"nonprogressive_percent":  16,
		"probability_percent":     0.4,
		"women_per_case":          250,
	} {
		within(t, name, got[name], want, 1e-9)
	}
}

func TestTheDeltaMethodAgreesWithFiniteDifferences(t *testing.T) {
	m, err := publishedModel(splinesParams{})
	if err != nil {
		t.Fatal(err)
	}
	spec := m.specification
	spec.counties = []string{"a", "b"}
	m.design = newDesign(spec)
	m.coefficients = slices.Concat(tableS2, []float64{0.1, -0.2})
	m.countyWeights = []float64{0.3, 0.7}
	p, err := projectionParams{HT: 0.1}.modelProjection(allStates, paperAges, paperYears, new(warnings))
	if err != nil {
		t.Fatal(err)
	}

	// With independent coefficients of variance 1, a variance is the sum of the squared slopes.
	const step = 1e-6
	variances := map[string]float64{}
	identity := mat.NewSymDense(len(m.names), nil)
	for column, coefficient := range m.coefficients {
		identity.SetSym(column, column, 1)
		m.coefficients[column] = coefficient + step
		above := m.excessCurve(p, fixedCohort).estimates()
		m.coefficients[column] = coefficient - step
		below := m.excessCurve(p, fixedCohort).estimates()
		m.coefficients[column] = coefficient
		for i, e := range above {
			slope := (e.Value - below[i].Value) / (2 * step)
			variances[e.Name] += slope * slope
		}
	}

	m.covariance = identity
	for _, e := range m.excessCurve(p, fixedCohort).estimates() {
		if e.Name != "women_per_case" { // which has no standard error
			within(t, e.Name+", ratio of standard errors", *e.SE/math.Sqrt(variances[e.Name]), 1, 1e-6)
		}
	}
}

func TestBiasOfTwoCellsHasAClosedForm(t *testing.T) {
	// The model is saturated, so the approximation solves exp(b × share) = 1 + (RR - 1) × share.
	c := biasCase{RelativeRisk: 3, Shares: []float64{0, 0.5}}
	approximated, exact, err := c.estimate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	within(t, "the approximation", approximated, 4, 1e-9)
	within(t, "the mixture", exact, 3, 1e-9)
}
