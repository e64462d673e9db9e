package heggland2023

import (
	"context"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

type excessParams struct {
	Coefficients *coefficientsTable `json:"coefficients" doc:"Your own coefficients, in place of those of Table S.2."`
	Splines      splinesParams      `json:"splines,omitempty" doc:"The knots with which the coefficients were fitted. By default the paper's."`
	Incidence    *incidenceTable    `json:"incidence" doc:"Relative and excess incidence by age, in place of any coefficients."`
	projectionParams
}

func (p excessParams) hasSplines() bool { return p.Splines != splinesParams{} }

// excessAnalysis works out the excess incidence without a registry. That is so
// quick that it is done while the input is checked, and Run only hands it over.
type excessAnalysis struct{ findings *model.Findings }

func (a excessAnalysis) Run(context.Context, model.Progress) (*model.Findings, error) {
	return a.findings, nil
}

func newExcess(p excessParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	compute := p.fromTableS2
	if p.Incidence != nil {
		compute = p.fromIncidence
	} else if p.Coefficients != nil {
		compute = p.fromCoefficients
	}

	out, err := compute()
	if err != nil {
		return nil, err
	}
	return excessAnalysis{findings: out}, nil
}

func (p excessParams) fromTableS2() (*model.Findings, error) {
	m, err := publishedModel(p.Splines)
	if err != nil {
		return nil, err
	}
	if p.DetectedShare == nil {
		p.DetectedShare = new(paperDetectedShare) // it goes with these coefficients, so it needs no warning
	}

	var w warnings
	if p.programme() != paperProgramme {
		w.add("Table S.2 was fitted to screening every 2 years at ages 50-69, and may not hold for another programme")
	}
	const source = "These figures follow from the coefficients printed in Table S.2, for all breast carcinomas. " +
		"The paper does not print every knot, so the level of the rates is approximate."
	return p.fromModel(m, paperAges, source, w)
}

func (p excessParams) fromCoefficients() (*model.Findings, error) {
	m, err := p.Coefficients.rateModel(p.Splines)
	if err != nil {
		return nil, err
	}

	var w warnings
	if !p.hasSplines() {
		w.add("no `splines` are given, so the coefficients are read with the paper's knots; " +
			"for those of a fit, add splines: {from: ANALYSIS.splines}")
	}
	source := "These figures follow from the coefficients in " + p.Coefficients.Name + "."
	return p.fromModel(m, m.likelyAges(), source, w)
}

// likelyAges infers the ages to which a model was fitted from its boundary knots.
func (spec *specification) likelyAges() span {
	s := spec.splines[ageSpline]
	if s == nil {
		return paperAges
	}
	// If the ages were five-year groups, the boundary knots lie two years inside them.
	const halfGroup = 2
	ages := span{from: s.Lower - halfGroup, until: math.Ceil(s.Upper) + 1}
	if ages.until+halfGroup >= paperFollowUpAge {
		ages.until = max(ages.until, paperFollowUpAge)
	}
	return ages
}

// likelyYears infers the years to which a model was fitted from its boundary knots.
func (spec *specification) likelyYears() span {
	s := spec.splines[periodSpline]
	if s == nil {
		return paperYears
	}
	return span{from: math.Floor(s.Lower), until: math.Floor(s.Upper) + 1}
}

// fromModel projects a model that holds at some ages. source is the note that says where it is from.
func (p excessParams) fromModel(m *rateModel, ages span, source string, w warnings) (*model.Findings, error) {
	projection, err := p.modelProjection(m.hasShare, ages, m.likelyYears(), &w)
	if err != nil {
		return nil, err
	}
	if projection == nil {
		return nil, model.Mistake("coefficients", "there is no effect of screening", "add scr1, scr2 or scr3")
	}

	const limits = "Rates are for a county whose effect is 0. " +
		"There are no intervals, as they need the covariance of the coefficients."
	out := &model.Findings{Warnings: w, Notes: []string{source, limits}}
	if err := m.reportExcess(projection, out); err != nil {
		return nil, model.Mistake("", err.Error(),
			"keep cohort, year and ht near the data, and check that any coefficients belong with their splines")
	}
	return labelled(out), nil
}

func (p excessParams) fromIncidence() (*model.Findings, error) {
	if p.Coefficients != nil || p.hasSplines() || p.Year != nil || p.Cohort != nil || p.HT != 0 {
		return nil, model.Mistake("incidence",
			"a table of incidence takes no coefficients, splines, year, cohort or ht",
			"remove them, or the table")
	}
	ages, err := p.Incidence.ages()
	if err != nil {
		return nil, err
	}
	var w warnings
	projection, err := p.newProjection(ages, &w)
	if err != nil {
		return nil, err
	}
	curve, err := p.Incidence.excessCurve(projection)
	if err != nil {
		return nil, err
	}

	if !projection.outlastsScreening() {
		w.add("there is no non-progressive share without ages beyond screening")
	}
	out := &model.Findings{Warnings: w, Plots: curve.plots(nil)}
	curve.report(out)
	out.Notes = append(out.Notes, "These figures follow from "+p.Incidence.Name+
		", with incidence unscreened = excess / (relative incidence - 1). A table gives no intervals.")
	return labelled(out), nil
}
