package sprague2023

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// testTerms adds the pooled Wald test of each of the DCIS model's terms, and of
// each candidate interaction when it alone is added.
func (r *fitRun) testTerms() error {
	b := model.NewTableBuilder("tests", "term", "in_model", "f", "df1", "df2", "p_value", "problem")
	var failed []string
	addRow := func(t term, inModel string, test impute.Test, problem error) {
		if problem != nil {
			nan := math.NaN()
			b.AddRow(t.String(), inModel, nan, nan, nan, nan, problem.Error())
			failed = append(failed, t.String())
			return
		}
		b.AddRow(t.String(), inModel, test.F, test.DF1, missingIfHuge(test.DF2), test.PValue(), "")
	}

	for _, t := range r.dcisFit.terms {
		test, problem := r.dcisFit.wald(t)
		addRow(t, "TRUE", test, problem)
		if problem == nil && !t.isMainEffect() {
			r.out.Estimates = append(r.out.Estimates, model.Estimate{Name: "p_value." + t.String(), Value: test.PValue()})
		}
	}
	for _, t := range r.candidates {
		test, problem := r.testCandidate(t)
		if err := r.jobs.ctx.Err(); err != nil {
			return err
		}
		addRow(t, "FALSE", test, problem)
	}

	if failed != nil {
		r.out.Warnings = append(r.out.Warnings,
			"these terms cannot be tested, and tests.csv says why: "+findings.List(failed))
	}
	r.out.Tables = append(r.out.Tables, b.Table())
	return nil
}

// testCandidate refits the DCIS model with one more interaction, and tests that.
func (r *fitRun) testCandidate(t term) (impute.Test, error) {
	d, err := newDesign(withInteraction(r.dcisFit.terms, t), r.data)
	if err != nil {
		return impute.Test{}, err
	}
	larger, err := r.imputed.regress(r.jobs, regressionSpec{design: d, outcome: dcis, startFrom: r.dcisFit})
	if err != nil {
		return impute.Test{}, err
	}
	return larger.wald(t)
}

// withInteraction returns terms with one more at the end, after any that it needs:
// its margins and, for a square, the same interaction with the linear variable.
func withInteraction(terms termList, t term) termList {
	linear := slices.Clone(t)
	for i, name := range t {
		for _, root := range []string{age, year} {
			if name == squareOf(root) && !slices.Contains(t, root) {
				linear[i] = root
			}
		}
	}
	return slices.Clone(terms).with(linear.margins()...).with(t.margins()...)
}

// estimableColumns returns those of a term's columns that are aliased in no set.
func (r *regression) estimableColumns(b termBlock) []int {
	var columns []int
	for column := b.first; column < b.first+b.count; column++ {
		if !r.aliased(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// wald tests that the coefficients of one of the regression's terms are all 0.
func (r *regression) wald(t term) (impute.Test, error) {
	columns := r.estimableColumns(r.blocks[r.terms.index(t)])
	if columns == nil {
		return impute.Test{}, errors.New("it has no coefficient that can be estimated")
	}

	estimates := mat.NewDense(len(r.fits), len(columns), nil)
	covariances := make([]*mat.SymDense, len(r.fits))
	for i, fitted := range r.fits {
		for k, column := range columns {
			estimates.Set(i, k, fitted.Coefficients[column])
		}
		covariances[i] = &mat.SymDense{}
		covariances[i].SubsetSym(fitted.Covariance, columns)
	}
	return impute.Wald(estimates, covariances)
}
