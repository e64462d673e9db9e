package sprague2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

const (
	intercept  = "intercept"
	maxOrder   = 3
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

// in returns the place of a term among others, whatever the order of its variables, or -1.
func (t term) in(terms []term) int {
	return slices.IndexFunc(terms, func(other term) bool {
		return len(other) == len(t) && !slices.ContainsFunc(t, func(name string) bool { return !slices.Contains(other, name) })
	})
}

// margins returns the terms that a term contains, the smallest first and itself last.
func (t term) margins() []term {
	var all []term
	for set := 1; set < 1<<len(t); set++ {
		var part term
		for i, name := range t {
			if set&(1<<i) != 0 {
				part = append(part, name)
			}
		}
		all = append(all, part)
	}
	slices.SortStableFunc(all, func(a, b term) int { return len(a) - len(b) })
	return all
}

// parseTerm reads a, a:b or a*b, whose variables resolve must know.
func parseTerm(text string, resolve func(string) (name, fix string)) (t term, problem, fix string) {
	for _, part := range strings.Split(strings.ReplaceAll(text, "*", ":"), ":") {
		name, fix := resolve(strings.TrimSpace(part))
		switch {
		case name == "":
			return nil, fmt.Sprintf("the screens have no variable %q", strings.TrimSpace(part)), fix
		case slices.Contains(t, name):
			return nil, fmt.Sprintf("%s is in %q twice", name, text), "the squares of age and year are age2 and year2; for another, add a column"
		}
		t = append(t, name)
	}
	if len(t) > maxOrder {
		return nil, fmt.Sprintf("%q joins more than %d variables", text, maxOrder), "simplify it"
	}
	return t, "", ""
}

// parseTerms reads a model's terms. As in R, a*b stands for a, b and a:b.
func parseTerms(path string, texts []string, resolve func(string) (name, fix string), problems *model.Problems) []term {
	if len(texts) > maxColumns {
		problems.Add(path, fmt.Sprintf("there are more than the limit of %d terms", maxColumns), "give fewer")
		return nil
	}
	terms := []term{}
	for i, text := range texts {
		t, problem, fix := parseTerm(text, resolve)
		if problem != "" {
			problems.Add(fmt.Sprintf("%s.%d", path, i), problem, fix)
			continue
		}
		parts := []term{t}
		if strings.Contains(text, "*") {
			parts = t.margins()
		}
		for _, part := range parts {
			if part.in(terms) < 0 {
				terms = append(terms, part)
			}
		}
	}
	for _, t := range terms {
		for _, margin := range t.margins() {
			if margin.in(terms) < 0 && len(*problems) == 0 {
				problems.Add(path, fmt.Sprintf("the interaction %v needs the term %v", t, margin), "add it, or write "+strings.Join(t, "*"))
			}
		}
	}
	return terms
}
