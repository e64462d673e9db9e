package sprague2023

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

const maxCandidates = 200

// A specification is the parameters of a fit that need parsing.
type specification struct {
	dcisTerms, competingTerms termList
	// candidates are the interactions to test that the DCIS model lacks.
	candidates termList
	// auxiliary has the variables that only help the imputation.
	auxiliary []string
	// reference is the date at which the variable year is 0.
	reference time.Time
}

// modelled returns the variables that are in some model or test.
func (s *specification) modelled() []string {
	return slices.Concat(s.dcisTerms, s.competingTerms, s.candidates).variables()
}

// parse checks the parameters against the columns of the screens, and lists every mistake.
func (p *fitParams) parse() (*specification, error) {
	var problems model.Problems
	parser := termParser{covariates: p.Screens.covariates(), problems: &problems}
	spec := &specification{}
	if p.Terms != nil {
		p.parseModels(p.Terms, parser, spec)
	} else if lacking := lackingPaperColumns(parser.covariates); lacking == nil {
		p.parseModels(paperTerms, parser, spec)
	} else {
		problems.Add("screens",
			"the paper's model needs "+findings.List(lacking)+", which the screens lack",
			"add the columns, name their headers with `columns` beside `file`, or give your own `terms`")
	}

	for i, written := range p.Auxiliary {
		if name, ok := parser.variable(fmt.Sprintf("auxiliary.%d", i), written); ok {
			spec.auxiliary = append(spec.auxiliary, name)
		}
	}
	reference, err := time.Parse(time.DateOnly, p.ReferenceDate)
	if err != nil {
		problems.Add("reference_date", fmt.Sprintf("%q is not a date", p.ReferenceDate), "write it as 2020-01-31")
	}
	spec.reference = reference
	if p.Folds == 1 {
		problems.Add("folds", "one fold leaves nothing to train on", "give 2 or more, or 0 for no cross-validation")
	}
	return spec, problems.Err()
}

// lackingPaperColumns returns the columns that the paper's model needs besides some covariates.
func lackingPaperColumns(covariates []string) []string {
	var lacking []string
	for _, name := range paperTerms {
		derived := strings.Contains(name, ":") || name == squareOf(age) || name == squareOf(year)
		if derived || slices.Contains(covariates, name) {
			continue
		}
		if name == year {
			name = dateColumn
		}
		lacking = append(lacking, name)
	}
	return lacking
}

// parseModels reads the terms of both models, and what is to be tested against the DCIS model.
func (p *fitParams) parseModels(dcisTerms []string, parser termParser, spec *specification) {
	spec.dcisTerms = parser.terms("terms", dcisTerms)
	spec.competingTerms = spec.dcisTerms
	if p.CompetingTerms != nil {
		spec.competingTerms = parser.terms("competing_terms", p.CompetingTerms)
		if p.Screens.Column(competing) == nil {
			parser.problems.Add("competing_terms", "the screens have no column competing", "add it, or remove these terms")
		}
	}

	spec.candidates = parser.candidates(p.Interactions, spec.dcisTerms)
	for _, name := range p.polynomialVariables() {
		if !spec.dcisTerms.contains(term{name}) {
			parser.problems.Add("fractional_polynomials", name+" is not in the model", "add it to `terms`, or remove it here")
		}
	}
}

// polynomialVariables returns those of fractional_polynomials, sorted and without repeats.
func (p *fitParams) polynomialVariables() []string {
	return slices.Compact(slices.Sorted(slices.Values(p.Polynomials)))
}

// candidates reads the interactions to test, and returns those that a model lacks.
func (p termParser) candidates(texts []string, inModel termList) termList {
	var candidates termList
	for i, text := range texts {
		t, ok := p.term(fmt.Sprintf("test_interactions.%d", i), text)
		if !ok {
			continue
		}
		meant := termList{t}
		if t.isMainEffect() {
			meant = interactionsWithRiskFactors(t[0], inModel)
		}
		candidates = candidates.with(slices.DeleteFunc(meant, inModel.contains)...)

		if len(candidates) > maxCandidates {
			p.problems.Add("test_interactions",
				fmt.Sprintf("there are more than the limit of %d tests", maxCandidates),
				"give fewer")
			break
		}
	}
	return candidates
}

// interactionsWithRiskFactors pairs a variable with each other main effect of a model, but for age and year.
func interactionsWithRiskFactors(name string, inModel termList) termList {
	var pairs termList
	for _, other := range inModel {
		if other.isMainEffect() && other[0] != name && !isAgeOrYear(other[0]) {
			pairs = append(pairs, term{name, other[0]})
		}
	}
	return pairs
}
