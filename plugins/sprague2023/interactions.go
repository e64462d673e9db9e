package sprague2023

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

const maxCandidates = 200

// readCandidates lists the interactions to test that the model lacks.
func (f *fit) readCandidates(terms []term, problems *model.Problems) {
	for i, text := range f.Interactions {
		t, problem, fix := parseTerm(text, f.Screens.resolve)
		if problem != "" {
			problems.Add(fmt.Sprintf("test_interactions.%d", i), problem, fix)
			continue
		}
		candidates := []term{t}
		if len(t) == 1 {
			candidates = nil
			for _, other := range terms {
				if len(other) == 1 && other[0] != t[0] && !isTime(other[0]) {
					candidates = append(candidates, term{t[0], other[0]})
				}
			}
		}
		for _, candidate := range candidates {
			if candidate.in(terms) < 0 && candidate.in(f.candidates) < 0 {
				f.candidates = append(f.candidates, candidate)
			}
		}
		if len(f.candidates) > maxCandidates {
			problems.Add("test_interactions", fmt.Sprintf("there are more than the limit of %d tests", maxCandidates), "give fewer")
			return
		}
	}
}

// extend returns terms with one more at the end, after any that it needs: its
// margins and, for a square, the same interaction with the plain variable.
func extend(terms []term, t term) []term {
	plain := slices.Clone(t)
	for i, name := range t {
		for _, root := range []string{age, year} {
			if name == squareOf(root) && !slices.Contains(t, root) {
				plain[i] = root
			}
		}
	}
	terms = slices.Clone(terms)
	for _, needed := range append(plain.margins(), t.margins()...) {
		if needed.in(terms) < 0 {
			terms = append(terms, needed)
		}
	}
	return terms
}

// wald tests that the coefficients of one of the regression's terms are all 0.
func (r *regression) wald(t term) (impute.Test, error) {
	b := r.blocks[t.in(r.terms)]
	var columns []int
	for column := b.first; column < b.first+b.count; column++ {
		if !r.aliased(column) {
			columns = append(columns, column)
		}
	}
	if columns == nil {
		return impute.Test{}, errors.New("it has no coefficient that can be estimated")
	}
	estimates, covariances := mat.NewDense(len(r.fits), len(columns), nil), make([]*mat.SymDense, len(r.fits))
	for i, fitted := range r.fits {
		for k, column := range columns {
			estimates.Set(i, k, fitted.Coefficients[column])
		}
		covariances[i] = &mat.SymDense{}
		covariances[i].SubsetSym(fitted.Covariance, columns)
	}
	return impute.Wald(estimates, covariances)
}

// testTerms adds the pooled test of each of the model's terms, and of each
// candidate interaction when it alone is added.
func (f *fit) testTerms(c *crew, im *imputed, main *regression, out *model.Findings) error {
	table := findings.NewTable("tests", "term", "in_model", "f", "df1", "df2", "p_value", "problem")
	var failed []string
	for i, t := range slices.Concat(main.terms, f.candidates) {
		r, inModel := main, "TRUE"
		var err error
		if i >= len(main.terms) {
			var d *design
			if d, err = newDesign(extend(main.terms, t), f.data); err == nil {
				r, err = im.regress(c, d, dcis, main)
			}
			inModel = "FALSE"
		}
		var test impute.Test
		if err == nil {
			test, err = r.wald(t)
		}
		if c.ctx.Err() != nil {
			return c.ctx.Err()
		} else if nan := math.NaN(); err != nil {
			table.Add(t.String(), inModel, nan, nan, nan, nan, err.Error())
			failed = append(failed, t.String())
			continue
		}
		table.Add(t.String(), inModel, test.F, test.DF1, finite(test.DF2), test.PValue(), "")
		if len(t) > 1 && r == main {
			out.Estimates = append(out.Estimates, model.Estimate{Name: "p_value." + t.String(), Value: test.PValue()})
		}
	}
	if failed != nil {
		out.Warnings = append(out.Warnings, "these terms cannot be tested, and tests.csv says why: "+findings.List(failed))
	}
	out.Tables = append(out.Tables, table.Table)
	return nil
}
