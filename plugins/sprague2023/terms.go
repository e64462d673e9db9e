package sprague2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

const (
	intercept = "intercept"
	// maxOrder is the most variables that one interaction may join.
	maxOrder = 3
	// maxColumns is the most coefficients that a model may have.
	maxColumns = 500
)

// paperTerms is the model of Sprague et al. (2023).
var paperTerms = []string{
	"age", "age2", "year", "year2", "interval", "menopause", "race", "family_history", "biopsy", "bmi", "density",
	"first_birth", "false_positive", "menopause:bmi", "age:density", "age:false_positive",
}

// A term is the variables of a main effect or of an interaction.
type term []string

func (t term) String() string { return strings.Join(t, ":") }

func (t term) isMainEffect() bool { return len(t) == 1 }

// equal reports whether two terms have the same variables, in any order.
func (t term) equal(other term) bool {
	lacking := func(name string) bool { return !slices.Contains(other, name) }
	return len(t) == len(other) && !slices.ContainsFunc(t, lacking)
}

// margins returns the terms that a term contains, the smallest first and itself last.
func (t term) margins() []term {
	var all []term
	// Bit i of a subset says whether it has variable i.
	for subset := 1; subset < 1<<len(t); subset++ {
		var margin term
		for i, name := range t {
			if subset&(1<<i) != 0 {
				margin = append(margin, name)
			}
		}
		all = append(all, margin)
	}
	slices.SortStableFunc(all, func(a, b term) int { return len(a) - len(b) })
	return all
}

// A termList is the terms of a model, besides its intercept.
type termList []term

// index returns the index of a term, or -1.
func (l termList) index(t term) int { return slices.IndexFunc(l, t.equal) }

func (l termList) contains(t term) bool { return l.index(t) >= 0 }

// with appends those of some terms that the list lacks.
func (l termList) with(terms ...term) termList {
	for _, t := range terms {
		if !l.contains(t) {
			l = append(l, t)
		}
	}
	return l
}

// variables returns the names in the terms, with repeats.
func (l termList) variables() []string { return slices.Concat(l...) }

// A termParser reads terms as a user writes them, and collects the mistakes.
type termParser struct {
	// covariates has the names that a term may use.
	covariates []string
	problems   *model.Problems
}

// variable returns the covariate that a user means. path names the parameter, for a mistake.
func (p termParser) variable(path, written string) (name string, ok bool) {
	for _, name := range p.covariates {
		if sameName(name, written) {
			return name, true
		}
	}
	p.problems.Add(path, fmt.Sprintf("the screens have no variable %q", written), sdk.Choose(written, p.covariates))
	return "", false
}

// term reads the variables of a, a:b or a*b.
func (p termParser) term(path, text string) (t term, ok bool) {
	for written := range strings.SplitSeq(strings.ReplaceAll(text, "*", ":"), ":") {
		name, ok := p.variable(path, strings.TrimSpace(written))
		if !ok {
			return nil, false
		}
		if slices.Contains(t, name) {
			p.problems.Add(path,
				fmt.Sprintf("%s is in %q twice", name, text),
				"the squares of age and year are age2 and year2; for another, add a column")
			return nil, false
		}
		t = append(t, name)
	}

	if len(t) > maxOrder {
		p.problems.Add(path, fmt.Sprintf("%q joins more than %d variables", text, maxOrder), "simplify it")
		return nil, false
	}
	return t, true
}

// terms reads a model's terms. As in R, a*b stands for a, b and a:b.
func (p termParser) terms(path string, texts []string) termList {
	if len(texts) > maxColumns {
		p.problems.Add(path, fmt.Sprintf("there are more than the limit of %d terms", maxColumns), "give fewer")
		return nil
	}

	var terms termList
	for i, text := range texts {
		t, ok := p.term(fmt.Sprintf("%s.%d", path, i), text)
		if !ok {
			continue
		}
		if strings.Contains(text, "*") {
			terms = terms.with(t.margins()...)
		} else {
			terms = terms.with(t)
		}
	}

	// After another mistake, a margin may seem to be lacking only because it was misspelt.
	if len(*p.problems) == 0 {
		p.checkMargins(path, terms)
	}
	return terms
}

// checkMargins reports the first interaction that lacks one of its lower-order terms.
func (p termParser) checkMargins(path string, terms termList) {
	for _, t := range terms {
		for _, margin := range t.margins() {
			if !terms.contains(margin) {
				p.problems.Add(path,
					fmt.Sprintf("the interaction %v needs the term %v", t, margin),
					"add it, or write "+strings.Join(t, "*"))
				return
			}
		}
	}
}
