package sprague2023

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A regression is a logistic model fitted to each imputed set.
type regression struct {
	*design
	fits []*glm.Fit
}

// A regressionSpec says what to fit.
type regressionSpec struct {
	design  *design
	outcome string
	// startFrom, if not nil, gives starting values to the columns that it has too.
	startFrom *regression
	// extra has variables that the design uses, to follow the data's own.
	extra frame
}

// regress fits a model to each imputed set. The first fit gives the others their
// starting values. If some set is separated, the error says so, and the
// regression is returned all the same.
func (d *imputedData) regress(jobs *jobRunner, spec regressionSpec) (*regression, error) {
	r := &regression{design: spec.design, fits: make([]*glm.Fit, d.sets())}
	separations := make([]error, d.sets())
	fitSet := func(i int, start []float64) error {
		fitted, err := d.logisticModel(spec, i, start).Fit(jobs.ctx)
		r.fits[i] = fitted
		if glm.IsSeparation(err) {
			separations[i] = err
			return nil
		}
		return err
	}

	start := d.startingValues(spec)
	if err := jobs.each(1, func(int) error { return fitSet(0, start) }); err != nil {
		return nil, err
	}
	if separations[0] == nil {
		start = r.fits[0].Coefficients
	}
	if err := jobs.each(d.sets()-1, func(i int) error { return fitSet(i+1, start) }); err != nil {
		return nil, err
	}
	return r, cmp.Or(separations...)
}

// startingValues returns the empirical logit as the intercept and 0 for the rest,
// except where spec.startFrom has a coefficient.
func (d *imputedData) startingValues(spec regressionSpec) []float64 {
	start := make([]float64, len(spec.design.names))
	cases, controls := countOutcomes(d.original.get(spec.outcome))
	start[0] = math.Log((float64(cases) + 0.5) / (float64(controls) + 0.5))
	if spec.startFrom == nil {
		return start
	}

	for column, name := range spec.design.names {
		if same := slices.Index(spec.startFrom.names, name); same >= 0 {
			start[column] = spec.startFrom.fits[0].Coefficients[same]
		}
	}
	return start
}

// logisticModel returns the regression on one set. As in the paper, it leaves out
// the screens whose outcome was missing, even though that has been imputed.
func (d *imputedData) logisticModel(spec regressionSpec, set int, start []float64) *glm.Model {
	outcomes := d.original.get(spec.outcome).Codes
	e := spec.design.newEncoder(slices.Concat(d.set(set), spec.extra))
	fillRow := func(row int, r *glm.Row) {
		if outcomes[row] == impute.Missing {
			r.Weight = 0
			return
		}
		e.encode(row, r)
		r.Response = float64(outcomes[row])
	}
	return &glm.Model{
		Family:         glm.Binomial,
		Names:          spec.design.names,
		Rows:           len(outcomes),
		Row:            fillRow,
		Start:          start,
		LooseTolerance: d.sets() > 1,
	}
}

// asMistake turns the failure of a fit into a mistake in the screens, and passes
// on any other error. path is the parameter that has the model's terms.
func asMistake(err error, modelName, path string) error {
	failure, ok := errors.AsType[*glm.Failure](err)
	if !ok {
		return err
	}
	return model.Mistake("screens",
		"in "+modelName+", "+failure.Error(),
		"these have too few events: merge levels, or give `"+path+"` without them")
}

// aliased reports whether a column lacks an estimate in some set.
func (r *regression) aliased(column int) bool {
	return slices.ContainsFunc(r.fits, func(f *glm.Fit) bool { return f.Aliased[column] })
}

// pool applies Rubin's rules to a coefficient.
func (r *regression) pool(column int) impute.Pooled {
	var estimates, variances []float64
	for _, f := range r.fits {
		estimates = append(estimates, f.Coefficients[column])
		variances = append(variances, f.Covariance.At(column, column))
	}
	return impute.Pool(estimates, variances)
}

func (r *regression) meanDeviance() float64 {
	var mean float64
	for _, f := range r.fits {
		mean += f.Deviance / float64(len(r.fits))
	}
	return mean
}

func (r *regression) ensemble() *ensemble {
	e := newEnsemble(r.design)
	for _, f := range r.fits {
		e.add(f.Coefficients)
	}
	return e
}
