package sprague2023

import (
	"fmt"
	"slices"
	"strings"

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
	seed uint64
	// source says where the model comes from, for the notes of a prediction.
	source string
	data   frame
	// competingDesign is nil if the screens have no competing events.
	dcisDesign, competingDesign *design
	// candidates are the interactions to test.
	candidates termList
	// fold has each screen's, if there is a cross-validation.
	fold []uint8
	// strata is nil if there is no target population.
	strata *strata
	// input is what reading the input has to report.
	input model.Findings
}

func (f *fit) Warnings() []string { return f.input.Warnings }

func (f *fit) warn(format string, values ...any) {
	f.input.Warnings = append(f.input.Warnings, fmt.Sprintf(format, values...))
}

func (f *fit) note(text string) { f.input.Notes = append(f.input.Notes, text) }

func newFit(p fitParams, s model.Setting) (model.Analysis, error) {
	spec, err := p.parse()
	if err != nil {
		return nil, err
	}
	f := &fit{fitParams: p, seed: s.Seed, source: "fitted to a table of screens", candidates: spec.candidates}
	if findings.Synthetic(&p.Screens.Table) {
		f.source = "fitted to synthetic screens"
		f.note(syntheticNote)
	}

	if err := f.readScreens(spec); err != nil {
		return nil, err
	}
	modelled := spec.modelled()
	if err := f.planImputation(slices.Concat(modelled, f.strata.variables())); err != nil {
		return nil, err
	}
	f.dropUnusedLevels(modelled)
	if slices.Contains(modelled, year) {
		f.checkReferenceDate()
	}
	if err := f.makeDesigns(spec); err != nil {
		return nil, err
	}
	return f, nil
}

// readScreens fills in the data, the target's strata and the folds.
func (f *fit) readScreens(spec *specification) error {
	data, err := f.Screens.read(slices.Concat(spec.modelled(), spec.auxiliary), spec.reference, &f.input)
	if err != nil {
		return err
	}
	f.data = data
	f.input.Tables = append(f.input.Tables, data.missingness())

	f.strata, err = f.readStrata(data)
	if err != nil {
		return err
	}
	if err := f.assignFolds(); err != nil {
		return err
	}
	f.Screens = screensTable{} // the frame has all that is needed, in a quarter of the memory
	return nil
}

// planImputation turns imputation off if none of the needed variables has a gap.
// If the user has turned it off, it keeps only the complete cases.
func (f *fit) planImputation(needed []string) error {
	var incomplete frame
	for _, v := range f.data {
		if slices.Contains(needed, v.Name) && slices.Contains(v.Codes, impute.Missing) {
			incomplete = append(incomplete, v)
		}
	}

	switch {
	case incomplete == nil:
		f.Imputations = 0
		f.note("No covariate of the models is missing, so nothing is imputed.")
	case f.Imputations == 1:
		f.warn("with one imputation, standard errors leave out the uncertainty of the imputed values")
	case f.Imputations == 0:
		return f.keepCompleteCases(incomplete)
	}
	return nil
}

// keepCompleteCases leaves out the screens that lack any of some variables.
func (f *fit) keepCompleteCases(variables frame) error {
	complete := f.data.rowsWhere(func(row int) bool {
		return !slices.ContainsFunc(variables, func(v impute.Variable) bool { return v.Codes[row] == impute.Missing })
	})
	if len(complete) == 0 {
		return model.Mistake("imputations", "every screen has a missing covariate", "impute them, with imputations: 20")
	}

	all := f.data.rows()
	f.warn("%d of %d screens are left out, as they lack %s",
		all-len(complete), all, strings.Join(variables.names(), " or "))
	f.data = f.data.subset(complete)
	f.fold = selectRows(f.fold, complete)
	return nil
}

// dropUnusedLevels drops the levels that never occur from the models' variables.
func (f *fit) dropUnusedLevels(modelled []string) {
	for i := range f.data {
		v := &f.data[i]
		if v.Levels == nil || !slices.Contains(modelled, v.Name) {
			continue
		}
		reference := v.Levels[0]
		for _, level := range dropUnusedLevels(v) {
			if level == reference {
				f.warn("%s=%s never occurs, so %s is the reference level, and the model cannot predict for %s",
					v.Name, level, v.Levels[0], level)
			} else {
				f.warn("%s=%s never occurs, so it has no coefficient, and the model cannot predict for it", v.Name, level)
			}
		}
	}
}

func (f *fit) checkReferenceDate() {
	years := f.data.get(year).Numbers
	if slices.Max(years) < -1 || slices.Min(years) > 1 {
		f.warn("no screen is within a year of %s, so the risks at that date are extrapolated; set reference_date",
			f.ReferenceDate)
	}
}

func (f *fit) makeDesigns(spec *specification) error {
	var problems model.Problems
	f.dcisDesign = f.checkedDesign(dcis, spec.dcisTerms, "terms", &problems)
	if f.data.get(competing) != nil {
		f.competingDesign = f.checkedDesign(competing, spec.competingTerms, "competing_terms", &problems)
	} else {
		f.warn("the screens have no competing events, so six-year risks make no allowance for them")
	}
	return problems.Err()
}

// checkedDesign returns the design for an outcome, and adds any reason why it
// cannot be fitted. path is the parameter that has its terms.
func (f *fit) checkedDesign(outcome string, terms termList, path string, problems *model.Problems) *design {
	var mainEffects frame
	for _, t := range terms {
		if t.isMainEffect() {
			mainEffects = append(mainEffects, *f.data.get(t[0]))
		}
	}
	checkEvents(f.data.get(outcome), mainEffects, path, problems)

	hasColon := func(level string) bool { return strings.Contains(level, ":") }
	for _, v := range mainEffects {
		if i := slices.IndexFunc(v.Levels, hasColon); i >= 0 {
			problems.Add("screens",
				fmt.Sprintf("the level %q of %s has a colon, which marks an interaction", v.Levels[i], v.Name),
				"rename the level")
		}
	}

	d, err := newDesign(terms, f.data)
	if err != nil {
		problems.Add(path, err.Error(), "give fewer terms, or merge levels")
	}
	return d
}

// checkEvents finds where an outcome y never or always happens: in all the screens,
// or in one level of a factor. Imputation would hide that separation behind a
// few random events.
func checkEvents(y *impute.Variable, covariates frame, path string, problems *model.Problems) {
	if cases, controls := countOutcomes(y); cases == 0 || controls == 0 {
		problems.Add("screens",
			fmt.Sprintf("%s is 1 in %d screens and 0 in %d, and a model needs both", y.Name, cases, controls),
			"check the column")
		return
	}

	for _, v := range covariates {
		if len(v.Levels) < 2 {
			continue
		}
		var crossTable [impute.Missing + 1][2]int
		for row, code := range v.Codes {
			if outcome := y.Codes[row]; outcome != impute.Missing {
				crossTable[code][outcome]++
			}
		}

		for code, level := range v.Levels {
			controls := crossTable[code][0]
			cases := crossTable[code][1]
			if cases+controls > 0 && (cases == 0 || controls == 0) {
				problems.Add("screens",
					fmt.Sprintf("separation: %s is %d in all %d screens with %s=%s, so that level has no finite odds ratio",
						y.Name, min(cases, 1), cases+controls, v.Name, level),
					"merge it with another level, or give `"+path+"` without "+v.Name)
			}
		}
	}
}
