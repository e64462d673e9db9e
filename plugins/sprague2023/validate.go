package sprague2023

import (
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A validation is how well a model predicts some screens, pooled over their imputed sets.
type validation struct {
	auc impute.Pooled
	// groups has the deciles, and then all the screens.
	groups [overall + 1]calibrationGroup
}

// validate adds the AUC, corrected for optimism by cross-validation, and the calibration.
func (r *fitRun) validate() error {
	apparent, err := r.imputed.score(r.jobs, r.dcisFit.ensemble(), float64(r.data.rows()))
	if err != nil {
		return err
	}
	auc := pooledEstimate("auc", "", apparent.auc)
	r.out.Estimates = append(r.out.Estimates, auc)
	if r.Folds == 0 {
		r.out.Notes = append(r.out.Notes, "There is no cross-validation, "+
			"so the AUC and the calibration are those of the screens that were fitted, and flatter the model.")
		reportCalibration([]*validation{apparent}, "apparent", r.out)
		return nil
	}

	folds := make([]*validation, r.Folds)
	for k := range folds {
		folds[k], err = r.validateFold(k)
		if err != nil {
			return err
		}
	}
	reportOptimism(auc, folds, r.out)
	reportCalibration(folds, "cross-validated", r.out)
	return nil
}

// validateFold scores fold k with a model that is fitted to the others. The two
// parts are imputed separately, so that nothing of the fold enters the fit.
func (r *fitRun) validateFold(k int) (*validation, error) {
	name := fmt.Sprintf("fold %d", k+1)
	heldOut := r.data.subset(r.data.rowsWhere(func(row int) bool { return int(r.fold[row]) == k }))
	if cases, controls := countOutcomes(heldOut.get(dcis)); cases == 0 || controls == 0 {
		return nil, model.Mistake("folds",
			fmt.Sprintf("%s has %d screens with DCIS and %d without, so it has no AUC", name, cases, controls),
			"use fewer folds, or 0")
	}

	training := r.data.subset(r.data.rowsWhere(func(row int) bool { return int(r.fold[row]) != k }))
	trained, err := r.train(training, "the training set of "+name)
	if err != nil {
		return nil, err
	}

	imputed, err := r.impute(r.jobs, heldOut, name)
	if err != nil {
		return nil, err
	}
	return imputed.score(r.jobs, trained.ensemble(), float64(r.data.rows())/float64(r.Folds))
}

// train imputes a training set and fits the DCIS model to it. Separation there is only a warning.
func (r *fitRun) train(training frame, name string) (*regression, error) {
	imputed, err := r.impute(r.jobs, training, name)
	if err != nil {
		return nil, err
	}
	trained, err := imputed.regress(r.jobs, regressionSpec{design: r.dcisDesign, outcome: dcis, startFrom: r.dcisFit})
	if glm.IsSeparation(err) {
		r.out.Warnings = append(r.out.Warnings, fmt.Sprintf("in %s, %v; its predictions there are 0 or 1", name, err))
	} else if err != nil {
		return nil, asMistake(err, name, "terms")
	}

	for column, columnName := range trained.names {
		if trained.aliased(column) && !r.dcisFit.aliased(column) {
			r.out.Warnings = append(r.out.Warnings,
				fmt.Sprintf("%s is aliased in %s, and counts as 0 there", columnName, name))
		}
	}
	return trained, nil
}

// score measures an ensemble's performance in each imputed set, and pools it.
// screens is the number on which the variance of the observed risk is to rest.
func (d *imputedData) score(jobs *jobRunner, e *ensemble, screens float64) (*validation, error) {
	sets := make([]performance, d.sets())
	err := jobs.each(len(sets), func(i int) error {
		sets[i] = measurePerformance(e.risksByOutcome(d.set(i)))
		return nil
	})
	if err != nil {
		return nil, err
	}

	var aucs, variances []float64
	for _, p := range sets {
		aucs = append(aucs, p.auc)
		variances = append(variances, p.aucVariance)
	}
	v := &validation{auc: impute.Pool(aucs, variances)}
	for decile := range deciles {
		v.groups[decile] = poolCalibration(sets, decile, screens/deciles)
	}
	v.groups[overall] = poolCalibration(sets, overall, screens)
	return v, nil
}

// risksByOutcome gives each screen the mean of the ensemble's risks, and returns
// those of the screens without DCIS and with it.
func (e *ensemble) risksByOutcome(screens frame) (controls, cases []float64) {
	y := screens.get(dcis)
	nCases, nControls := countOutcomes(y)
	controls = make([]float64, 0, nControls)
	cases = make([]float64, 0, nCases)

	encoder := e.newEncoder(screens)
	r := &glm.Row{}
	risks := make([]float64, e.imputations())
	for row, outcome := range y.Codes {
		encoder.encode(row, r)
		e.predict(r, risks)
		mean := stat.Mean(risks, nil)
		if outcome == 1 {
			cases = append(cases, mean)
		} else {
			controls = append(controls, mean)
		}
	}
	return controls, cases
}

// reportOptimism adds each fold's AUC. The optimism is the apparent AUC less their
// mean, and the adjusted AUC is the apparent one and its interval less the optimism.
func reportOptimism(apparent model.Estimate, folds []*validation, out *model.Findings) {
	b := model.NewTableBuilder("folds", "fold", "auc", "se", "expected_percent", "observed_percent")
	var mean float64
	for k, v := range folds {
		all := v.groups[overall]
		b.AddRow(k+1, v.auc.Estimate, v.auc.SE(), 100*all.expected, 100*all.observed)
		mean += v.auc.Estimate / float64(len(folds))
	}
	out.Tables = append(out.Tables, b.Table())

	optimism := apparent.Value - mean
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "auc_cross_validated", Value: mean},
		model.Estimate{Name: "optimism", Value: optimism},
		model.Estimate{
			Name:  "auc_adjusted",
			Value: mean,
			SE:    apparent.SE,
			Lower: new(*apparent.Lower - optimism),
			Upper: new(*apparent.Upper - optimism),
		})
}
