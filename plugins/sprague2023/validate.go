package sprague2023

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// assignFolds takes the screens' own folds if there are as many as are asked
// for, and else deals the women out at random.
func (f *fit) assignFolds() error {
	if f.Folds == 0 {
		return nil
	}
	women, own := f.Screens.Column(womanColumn), f.Screens.Column(foldColumn)
	f.fold = make([]uint8, f.Screens.Rows())
	if own != nil && len(own.Levels) == f.Folds {
		f.note("The folds are those of the column fold.")
		return f.takeFolds(own, women)
	} else if own != nil {
		f.warn("the column fold has %d folds, not %d, so the women are dealt into new ones", len(own.Levels), f.Folds)
	}
	if women == nil {
		f.warn("the screens have no woman_id, so one woman's screens may be in different folds, which flatters the cross-validation")
		women = &model.Column{}
		for row := range f.fold {
			women.Codes, women.Levels = append(women.Codes, int32(row)), append(women.Levels, strconv.Itoa(row))
		}
	}
	// A woman's place comes from her name, so that the order of the rows does not matter.
	stream, places, order := model.NewStream(f.seed, "folds"), make([]uint64, len(women.Levels)), make([]int32, len(women.Levels))
	for woman, name := range women.Levels {
		hash := fnv.New64a()
		hash.Write([]byte(name))
		places[woman], order[woman] = stream.Bits(hash.Sum64()), int32(woman)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(places[a], places[b]) })
	for place, woman := range order {
		places[woman] = uint64(place % f.Folds)
	}
	for row, woman := range women.Codes {
		f.fold[row] = uint8(places[woman])
	}
	return nil
}

func (f *fit) takeFolds(own, women *model.Column) error {
	names := slices.SortedFunc(slices.Values(own.Levels), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	for row := range f.fold {
		f.fold[row] = uint8(slices.Index(names, own.Label(row)))
	}
	if women == nil {
		return nil
	}
	first := slices.Repeat([]int{-1}, len(women.Levels))
	for row, woman := range women.Codes {
		if first[woman] < 0 {
			first[woman] = row
		} else if f.fold[first[woman]] != f.fold[row] {
			return model.Problems{{Path: "screens", Row: row + 1, Fix: "keep each woman in one fold, or remove the column fold",
				Message: fmt.Sprintf("woman %s is in folds %s and %s", women.Label(row), own.Label(first[woman]), own.Label(row))}}
		}
	}
	return nil
}

// A validation is how well a model predicts some screens, pooled over their imputed sets.
type validation struct {
	auc impute.Pooled
	// groups has the deciles, and then all the screens.
	groups [deciles + 1]group
}

// A group is the expected and observed risk in some screens, with the variance of the second.
type group struct{ expected, observed, variance float64 }

// score gives every screen of every set the mean of the ensemble's risks.
// nominal is the number of screens on which the observed risk's variance rests.
func (im *imputed) score(c *crew, e *ensemble, nominal float64) (*validation, error) {
	y, all := im.original.get(dcis), make([]performance, im.sets())
	n := counts(y)
	err := c.each(len(all), func(i int) error {
		rows, scores := e.reader(im.set(i)), [2][]float64{make([]float64, 0, n[0]), make([]float64, 0, n[1])}
		r, risks := &glm.Row{}, make([]float64, e.size())
		for row, outcome := range y.Codes {
			rows.read(row, r)
			e.risks(r, risks)
			scores[outcome] = append(scores[outcome], stat.Mean(risks, nil))
		}
		all[i] = assess(scores[0], scores[1])
		return nil
	})
	pool := func(of func(p *performance) (estimate, variance float64)) impute.Pooled {
		estimates, variances := make([]float64, len(all)), make([]float64, len(all))
		for i := range all {
			estimates[i], variances[i] = of(&all[i])
		}
		return impute.Pool(estimates, variances)
	}
	v := &validation{auc: pool(func(p *performance) (float64, float64) { return p.auc, p.variance })}
	for g := range v.groups {
		size := nominal
		if g < deciles {
			size /= deciles
		}
		observed := pool(func(p *performance) (float64, float64) {
			return p.observed[g], p.observed[g] * (1 - p.observed[g]) / size
		})
		v.groups[g] = group{pool(func(p *performance) (float64, float64) { return p.expected[g], 0 }).Estimate, observed.Estimate, observed.Total}
	}
	return v, err
}

// crossValidate imputes each training set and each validation set on its own.
func (f *fit) crossValidate(c *crew, main *regression, out *model.Findings) (folds []*validation, err error) {
	for k := range f.Folds {
		name := fmt.Sprintf("fold %d", k+1)
		held := f.data.subset(func(row int) bool { return int(f.fold[row]) == k })
		if n := counts(held.get(dcis)); n[0] == 0 || n[1] == 0 {
			return nil, model.Mistake("folds", fmt.Sprintf("%s has %d screens with DCIS and %d without, so it has no AUC", name, n[1], n[0]), "use fewer folds, or 0")
		}
		training, err := f.impute(c, f.data.subset(func(row int) bool { return int(f.fold[row]) != k }), "the training set of "+name)
		if err != nil {
			return nil, err
		}
		r, err := training.regress(c, main.design, dcis, main)
		if glm.IsSeparation(err) {
			out.Warnings = append(out.Warnings, fmt.Sprintf("in the training set of %s, %v; its predictions there are 0 or 1", name, err))
		} else if err != nil {
			return nil, blame(err, "the training set of "+name, "terms")
		}
		for column, term := range r.names {
			if r.aliased(column) && !main.aliased(column) {
				out.Warnings = append(out.Warnings, fmt.Sprintf("%s is aliased in the training set of %s, and counts as 0 there", term, name))
			}
		}
		validating, err := f.impute(c, held, name)
		if err != nil {
			return nil, err
		}
		v, err := validating.score(c, r.ensemble(), float64(f.data.rows())/float64(f.Folds))
		if err != nil {
			return nil, err
		}
		folds = append(folds, v)
	}
	return folds, nil
}

// validate adds the AUC and the calibration.
func (f *fit) validate(c *crew, im *imputed, main *regression, out *model.Findings) error {
	apparent, err := im.score(c, main.ensemble(), float64(f.data.rows()))
	if err != nil {
		return err
	}
	auc := pooledEstimate("auc", "", apparent.auc)
	out.Estimates = append(out.Estimates, auc)
	folds, err := f.crossValidate(c, main, out)
	if err != nil {
		return err
	} else if folds == nil {
		out.Notes = append(out.Notes, "There is no cross-validation, so the AUC and the calibration are those of the screens that were fitted, and flatter the model.")
		reportCalibration([]*validation{apparent}, "apparent", out)
		return nil
	}
	t := findings.NewTable("folds", "fold", "auc", "se", "expected_percent", "observed_percent")
	var mean float64
	for k, v := range folds {
		t.Add(k+1, v.auc.Estimate, v.auc.SE(), 100*v.groups[deciles].expected, 100*v.groups[deciles].observed)
		mean += v.auc.Estimate / float64(len(folds))
	}
	optimism := auc.Value - mean
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "auc_cross_validated", Value: mean},
		model.Estimate{Name: "optimism", Value: optimism},
		model.Estimate{Name: "auc_adjusted", Value: mean, SE: auc.SE, Lower: new(*auc.Lower - optimism), Upper: new(*auc.Upper - optimism)})
	out.Tables = append(out.Tables, t.Table)
	reportCalibration(folds, "cross-validated", out)
	return nil
}

// reportCalibration averages the folds. The interval of expected over observed
// is the expected risk over each limit of the observed one, and has no upper
// end if the lower limit is not positive.
func reportCalibration(folds []*validation, kind string, out *model.Findings) {
	t := findings.NewTable("calibration", "decile", "expected_percent", "observed_percent", "observed_lower", "observed_upper", "expected_over_observed", "lower", "upper")
	k := float64(len(folds))
	for g := range deciles + 1 {
		var mean group
		for _, v := range folds {
			mean.expected += v.groups[g].expected / k
			mean.observed += v.groups[g].observed / k
			mean.variance += v.groups[g].variance / (k * k)
		}
		over := func(observed float64) float64 {
			if observed <= 0 {
				return math.NaN()
			}
			return mean.expected / observed
		}
		margin := findings.Z95 * math.Sqrt(mean.variance)
		low, high, name := mean.observed-margin, mean.observed+margin, strconv.Itoa(g+1)
		if g == deciles {
			name = "overall"
			e := model.Estimate{Name: "expected_over_observed", Unit: kind, Value: over(mean.observed), Lower: new(over(high))}
			if low > 0 {
				e.Upper = new(over(low))
			}
			out.Estimates = append(out.Estimates, e)
		}
		t.Add(name, 100*mean.expected, 100*mean.observed, 100*max(0, low), 100*min(1, high), over(mean.observed), over(high), over(low))
	}
	column := func(name string) []float64 { return t.Column(name).Numbers[:deciles] }
	diagonal := []float64{0, slices.Max(column("expected_percent"))}
	out.Tables = append(out.Tables, t.Table)
	out.Plots = append(out.Plots, model.Plot{
		Name: "calibration", Title: "Calibration, " + kind, XLabel: "Expected DCIS (% of screens)", YLabel: "Observed DCIS (% of screens)",
		Caption: "A well calibrated model has its deciles on the diagonal. With 95% intervals.",
		Layers: []model.Layer{{Style: model.Dashed, X: diagonal, Y: diagonal}, {Name: "deciles", Style: model.Points,
			X: column("expected_percent"), Y: column("observed_percent"), Lower: column("observed_lower"), Upper: column("observed_upper")}},
	})
}
