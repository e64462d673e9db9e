package sprague2023

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// largeTable is the number of rows from which a table's memory is worth handing back to the system.
const largeTable = 500_000

// A fitRun is a fit in progress, once its models have been fitted.
type fitRun struct {
	*fit
	jobs    *jobRunner
	imputed *imputedData
	// competingFit is nil if the screens have no competing events.
	dcisFit, competingFit *regression
	out                   *model.Findings
}

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	if f.data.rows() > largeTable {
		debug.FreeOSMemory()
	}
	r := &fitRun{
		fit:  f,
		jobs: newJobRunner(ctx, progress, f.countJobs(), f.data.rows()),
		out:  &model.Findings{Notes: f.input.Notes, Tables: f.input.Tables},
	}
	if err := r.fitModels(); err != nil {
		return nil, err
	}

	if err := r.validate(); err != nil {
		return nil, err
	}
	models := r.modelsTable()
	if err := r.reportRisks(models); err != nil {
		return nil, err
	}
	if err := r.testTerms(); err != nil {
		return nil, err
	}
	if err := r.testPolynomials(); err != nil {
		return nil, err
	}

	r.reportModels()
	r.out.Tables = append(r.out.Tables, models.Table)
	markPlots(f.source, r.out)
	return withHeadline(r.out), nil
}

// countJobs counts the chains, fits and scorings of the whole analysis.
func (f *fit) countJobs() int {
	// All the screens are imputed, and then each fold's training and validation sets.
	chains := f.Imputations * (1 + 2*f.Folds)
	regressions := 1 + f.Folds + len(f.candidates) + len(polynomialShapes())*len(f.polynomialVariables())
	if f.competingDesign != nil {
		regressions++
	}
	scorings := 1 + f.Folds
	return chains + max(1, f.Imputations)*(regressions+scorings) + riskJobs
}

// fitModels imputes the screens, and fits the models of DCIS and of competing events.
func (r *fitRun) fitModels() error {
	var err error
	r.imputed, err = r.impute(r.jobs, r.data, "the screens")
	if err != nil {
		return err
	}

	r.dcisFit, err = r.imputed.regress(r.jobs, regressionSpec{design: r.dcisDesign, outcome: dcis})
	if err != nil {
		return asMistake(err, "the DCIS model", "terms")
	}
	if r.competingDesign == nil {
		return nil
	}

	r.competingFit, err = r.imputed.regress(r.jobs, regressionSpec{design: r.competingDesign, outcome: competing})
	if err != nil {
		return asMistake(err, "the model of competing events", "competing_terms")
	}
	return nil
}

// reportRisks adds the six-year risks of the women in the imputed sets. They come
// from the table of coefficients, so that they are those that predict would give.
func (r *fitRun) reportRisks(models *modelsTable) error {
	m, err := models.read()
	if err != nil {
		return err
	}
	if m.variables.get(interval) == nil {
		r.out.Notes = append(r.out.Notes,
			"The models have no term for the interval, so only the number of screens differs between the six-year risks.")
	}

	women, err := r.imputed.combinations(r.jobs.ctx, slices.Concat(m.covariates(), r.strata.variables()))
	if err != nil {
		return err
	}
	if women == nil {
		r.out.Warnings = append(r.out.Warnings, fmt.Sprintf(
			"there are no tables of six-year risk, as the covariates have over %d combinations; "+
				"round the numbers, or give the method `tables` this model and some women", maxCombinations))
		return nil
	}
	return r.summarise(r.jobs, m, women, r.strata, r.out)
}
