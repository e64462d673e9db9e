package sprague2023

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

type fitParams struct {
	Screens        screensTable `json:"screens" doc:"One row for each screen. Columns of your own can be named in terms."`
	Terms          []string     `json:"terms,omitempty" doc:"The terms of the DCIS model, as [age, age2, interval, menopause*bmi, age:bmi]. Left out, they are the paper's."`
	CompetingTerms []string     `json:"competing_terms,omitempty" doc:"The terms of the model of competing events. Left out, they are those of the DCIS model."`
	Auxiliary      []string     `json:"auxiliary,omitempty" doc:"Columns of your own that are in no model but help the imputation."`
	Imputations    int          `json:"imputations" range:"[0,200]" default:"20" doc:"The number of independent chains. 0 leaves out the screens with a missing covariate instead."`
	Sweeps         int          `json:"sweeps" range:"[1,200]" default:"5" doc:"How often a chain redraws each incomplete variable."`
	Folds          int          `json:"folds" range:"[0,20]" default:"5" doc:"The folds of the cross-validation by woman; 0 for none."`
	Interactions   []string     `json:"test_interactions,omitempty" doc:"Interactions to test, each added to the DCIS model alone: a:b, or one variable for its interaction with every risk factor. The paper tests [menopause, age, age2]."`
	Polynomials    []string     `json:"fractional_polynomials,omitempty" choices:"age,year" doc:"The variables whose quadratic is set against the best of 44 fractional polynomials."`
	ReferenceDate  string       `json:"reference_date" default:"2020-01-31" doc:"The date from which the term year counts, and at which risks are predicted."`
	summaryParams
}

// A fit is the analysis of a table of screens.
type fit struct {
	fitParams
	seed   uint64
	source string
	data   frame
	// designs has that of DCIS and, if the screens allow, that of competing events.
	designs map[string]*design
	// candidates are the interactions to test.
	candidates []term
	// fold has each screen's, if there is a cross-validation.
	fold   []uint8
	strata *strata
	// before is what reading the input has to report.
	before model.Findings
}

func (f *fit) Warnings() []string { return f.before.Warnings }

func (f *fit) warn(format string, values ...any) {
	f.before.Warnings = append(f.before.Warnings, fmt.Sprintf(format, values...))
}

func (f *fit) note(format string, values ...any) {
	f.before.Notes = append(f.before.Notes, fmt.Sprintf(format, values...))
}

func newFit(p fitParams, s model.Setting) (model.Analysis, error) {
	f := &fit{fitParams: p, seed: s.Seed, source: "fitted to a table of screens", designs: map[string]*design{}}
	if findings.Synthetic(&p.Screens.Table) {
		f.source = "fitted to synthetic screens"
		f.note(syntheticNote)
	}
	var problems model.Problems
	terms, competingTerms := f.readTerms(&problems)
	modelled := slices.Concat(slices.Concat(terms, competingTerms, f.candidates)...)
	wanted := slices.Clone(modelled)
	for i, written := range p.Auxiliary {
		name, fix := p.Screens.resolve(written)
		if wanted = append(wanted, name); name == "" {
			problems.Add(fmt.Sprintf("auxiliary.%d", i), fmt.Sprintf("the screens have no variable %q", written), fix)
		}
	}
	reference, err := time.Parse(time.DateOnly, p.ReferenceDate)
	if err != nil {
		problems.Add("reference_date", fmt.Sprintf("%q is not a date", p.ReferenceDate), "write it as 2020-01-31")
	}
	if p.Folds == 1 {
		problems.Add("folds", "one fold leaves nothing to train on", "give 2 or more, or 0 for no cross-validation")
	}
	if problems != nil {
		return nil, problems
	}
	if f.data, err = p.Screens.read(wanted, reference, &f.before); err != nil {
		return nil, err
	}
	if f.strata, err = p.strata(f.data); err != nil {
		return nil, err
	}
	f.before.Tables = append(f.before.Tables, f.data.missingness())
	if err := f.assignFolds(); err != nil {
		return nil, err
	}
	f.Screens = screensTable{} // the frame has all that is needed, in a quarter of the memory
	if err := f.settleMissing(append(modelled, f.strata.variables()...)); err != nil {
		return nil, err
	}
	f.settleLevels(modelled)
	if v := f.data.get(year); slices.Contains(modelled, year) && (slices.Max(v.Numbers) < -1 || slices.Min(v.Numbers) > 1) {
		f.warn("no screen is within a year of %s, so the risks at that date are extrapolated; set reference_date", p.ReferenceDate)
	}
	f.addDesign(dcis, "terms", terms, &problems)
	if f.data.get(competing) != nil {
		f.addDesign(competing, "competing_terms", competingTerms, &problems)
	} else {
		f.warn("the screens have no competing events, so six-year risks make no allowance for them")
	}
	return f, problems.Err()
}

func (f *fit) readTerms(problems *model.Problems) (terms, competingTerms []term) {
	if f.Terms == nil {
		f.Terms = paperTerms
		lacking := slices.DeleteFunc(slices.Clone(paperTerms), func(name string) bool {
			return strings.ContainsAny(name, ":2") || slices.Contains(f.Screens.covariates(), name)
		})
		if len(lacking) > 0 {
			problems.Add("screens", "the paper's model needs "+strings.Replace(findings.List(lacking), year, dateColumn, 1)+", which the screens lack",
				"add the columns, name their headers with `columns` beside `file`, or give your own `terms`")
			return nil, nil
		}
	}
	terms = parseTerms("terms", f.Terms, f.Screens.resolve, problems)
	if competingTerms = terms; f.CompetingTerms != nil {
		competingTerms = parseTerms("competing_terms", f.CompetingTerms, f.Screens.resolve, problems)
		if f.Screens.Column(competing) == nil {
			problems.Add("competing_terms", "the screens have no column competing", "add it, or remove these terms")
		}
	}
	f.readCandidates(terms, problems)
	f.Polynomials = slices.Compact(slices.Sorted(slices.Values(f.Polynomials)))
	for _, name := range f.Polynomials {
		if (term{name}).in(terms) < 0 {
			problems.Add("fractional_polynomials", name+" is not in the model", "add it to `terms`, or remove it here")
		}
	}
	return terms, competingTerms
}

// settleMissing leaves the frame with something to impute only if the variables that matter need it.
func (f *fit) settleMissing(needed []string) error {
	incomplete := func(v impute.Variable) bool { return slices.Contains(v.Codes, impute.Missing) }
	gaps := slices.DeleteFunc(slices.Clone(f.data), func(v impute.Variable) bool { return !slices.Contains(needed, v.Name) || !incomplete(v) })
	switch {
	case len(gaps) == 0:
		f.Imputations = 0
		f.note("No covariate of the models is missing, so nothing is imputed.")
	case f.Imputations == 1:
		f.warn("with one imputation, standard errors leave out the uncertainty of the imputed values")
	case f.Imputations == 0:
		complete := func(row int) bool {
			return !slices.ContainsFunc(gaps, func(v impute.Variable) bool { return v.Codes[row] == impute.Missing })
		}
		all := f.data.rows()
		if f.fold != nil {
			f.fold = frame{{Codes: f.fold}}.subset(complete)[0].Codes
		}
		if f.data = f.data.subset(complete); f.data.rows() == 0 {
			return model.Mistake("imputations", "every screen has a missing covariate", "impute them, with imputations: 20")
		}
		f.warn("%d of %d screens are left out, as they lack %s", all-f.data.rows(), all, strings.Join(gaps.names(), " or "))
	}
	return nil
}

// settleLevels drops the levels that never occur from the models' variables.
func (f *fit) settleLevels(modelled []string) {
	for i := range f.data {
		v := &f.data[i]
		if v.Levels == nil || !slices.Contains(modelled, v.Name) {
			continue
		}
		reference := v.Levels[0]
		for _, level := range dropUnusedLevels(v) {
			if level == reference {
				f.warn("%s=%s never occurs, so %s is the reference level, and the model cannot predict for %s", v.Name, level, v.Levels[0], level)
			} else {
				f.warn("%s=%s never occurs, so it has no coefficient, and the model cannot predict for it", v.Name, level)
			}
		}
	}
}

func (f *fit) addDesign(outcome, path string, terms []term, problems *model.Problems) {
	f.data.checkEvents(outcome, terms, path, problems)
	for _, t := range terms {
		levels := f.data.get(t[0]).Levels
		if i := slices.IndexFunc(levels, func(level string) bool { return strings.Contains(level, ":") }); i >= 0 && len(t) == 1 {
			problems.Add("screens", fmt.Sprintf("the level %q of %v has a colon, which marks an interaction", levels[i], t), "rename the level")
		}
	}
	var err error
	if f.designs[outcome], err = newDesign(terms, f.data); err != nil {
		problems.Add(path, err.Error(), "give fewer terms, or merge levels")
	}
}
