package calibrate

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/model"
)

// A Target is one observation that is fitted.
type Target struct {
	Evidence, ID string
	// Set names the multinomial set that it is in, if any.
	Set      string
	Observed float64
}

func (t Target) String() string { return t.Evidence + "/" + t.ID }

// A writeUp turns a posterior into findings.
type writeUp struct {
	*Posterior
	Identification
	priors  vary.Priors
	targets []Target
	best    *Mode
	// draws is by parameter.
	draws [][]float64
}

// Findings returns the estimates, draws, diagnostics, plots and warnings of a posterior.
// Refusal is the model's reason for the first point that it refused.
func (p *Posterior) Findings(priors vary.Priors, targets []Target, refusal string) *model.Findings {
	w := &writeUp{Posterior: p, Identification: p.Modes[0].Identify(), priors: priors, targets: targets, best: &p.Modes[0]}
	names := priors.Names()
	w.draws = make([][]float64, len(names))
	values := map[*Trial][]float64{}
	for _, t := range p.Draws {
		if values[t] == nil {
			values[t] = priors.At(t.Scores)
		}
		for i, value := range values[t] {
			w.draws[i] = append(w.draws[i], rounded(value, storedDigits))
		}
	}

	f := &model.Findings{Draws: &model.Table{Name: "draws"}, Warnings: w.warnings(refusal), Notes: w.notes()}
	for i, mode := range priors.At(w.best.Scores) {
		lower, upper := interval(w.draws[i])
		f.Estimates = append(f.Estimates, model.Estimate{
			Name:  names[i],
			Value: rounded(mode, storedDigits),
			SE:    new(stat.StdDev(w.draws[i], nil)),
			Lower: &lower,
			Upper: &upper,
		})
		f.Draws.Columns = append(f.Draws.Columns, model.Numbers(names[i], w.draws[i]))
	}
	f.Tables = []model.Table{w.diagnostics(), w.targetTable(), w.modeTable()}
	f.Plots = slices.Concat(w.densityPlots(), w.pairPlots())
	return f
}

// storedDigits is what a CSV file keeps, so that a stored calibration gives the same results as a fresh one.
const storedDigits = 12

func rounded(value float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return short
}

func interval(values []float64) (lower, upper float64) {
	sorted := slices.Sorted(slices.Values(values))
	return model.Quantile(sorted, 0.025), model.Quantile(sorted, 0.975)
}

func (w *writeUp) deviance() float64 { return floats.Dot(w.best.Residuals(), w.best.Residuals()) }

// independentTargets counts one less than the rows of each multinomial set.
func (w *writeUp) independentTargets() int {
	count := 0
	seen := map[Target]bool{}
	for i, t := range w.targets {
		set := Target{Evidence: t.Evidence, Set: t.Set}
		if w.Fitted[i] && (t.Set == "" || seen[set]) {
			count++
		}
		seen[set] = seen[set] || w.Fitted[i]
	}
	return count
}

func (w *writeUp) diagnostics() model.Table {
	b := model.NewTableBuilder("diagnostics", "measure", "value")
	add := func(measure string, value float64) {
		if !math.IsNaN(value) {
			b.AddRow(measure, value)
		}
	}
	add("independent_targets", float64(w.independentTargets()))
	add("deviance", w.deviance())
	add("sum_of_squares", w.best.Squares)
	add("effective_parameters", w.EffectiveParameters)
	add("collinearity", w.Collinearity)
	add("modes", float64(len(w.Modes)))
	add("effective_sample_size", w.EffectiveSize)
	add("evaluations", float64(w.Tried))
	add("refused", float64(w.Refused))
	if w.Noise != nil {
		add("noise", floats.Max(w.Noise))
	}
	return b.Table()
}

func (w *writeUp) targetTable() model.Table {
	b := model.NewTableBuilder("targets", "evidence", "id", "observed", "predicted", "lower", "upper", "z", "noise")
	predicted := make([]float64, len(w.Draws))
	for i, t := range w.targets {
		if !w.Fitted[i] {
			continue
		}
		for k, draw := range w.Draws {
			predicted[k] = draw.Predicted[i]
		}
		lower, upper := interval(predicted)
		noise := 0.0
		if w.Noise != nil {
			noise = w.Noise[i]
		}
		b.AddRow(t.Evidence, t.ID, t.Observed, w.best.Predicted[i], rounded(lower, storedDigits), rounded(upper, storedDigits), w.best.Residuals()[i], noise)
	}
	return b.Table()
}

func (w *writeUp) modeTable() model.Table {
	b := model.NewTableBuilder("modes", "mode", "sum_of_squares", "share", "parameter", "value")
	for k, mode := range w.Modes {
		share := mode.Share
		if k > 0 && w.Noise != nil { // it was not sampled
			share = math.NaN()
		}
		for i, value := range w.priors.At(mode.Scores) {
			b.AddRow(k+1, mode.Squares, share, w.priors.Names()[i], value)
		}
	}
	return b.Table()
}
