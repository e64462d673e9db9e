package sprague2023

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A calibrationGroup is the expected and the observed risk in some screens, with
// the variance of the observed one.
type calibrationGroup struct{ expected, observed, variance float64 }

// poolCalibration pools one group over the imputed sets by Rubin's rules. Within a
// set, an observed risk O has the binomial variance O (1 - O) / screens.
func poolCalibration(sets []performance, group int, screens float64) calibrationGroup {
	var expected, observed, variances []float64
	for _, p := range sets {
		o := p.observed[group]
		expected = append(expected, p.expected[group])
		observed = append(observed, o)
		variances = append(variances, o*(1-o)/screens)
	}
	pooled := impute.Pool(observed, variances)
	return calibrationGroup{expected: stat.Mean(expected, nil), observed: pooled.Estimate, variance: pooled.Total}
}

// meanOverFolds averages one group over folds, which count as independent.
func meanOverFolds(folds []*validation, group int) calibrationGroup {
	k := float64(len(folds))
	var mean calibrationGroup
	for _, v := range folds {
		g := v.groups[group]
		mean.expected += g.expected / k
		mean.observed += g.observed / k
		mean.variance += g.variance / (k * k)
	}
	return mean
}

// observedInterval returns the normal 95% interval of the observed risk.
func (g calibrationGroup) observedInterval() (lower, upper float64) {
	halfWidth := findings.Z95 * math.Sqrt(g.variance)
	return g.observed - halfWidth, g.observed + halfWidth
}

// ratio returns expected over observed risk (E/O). Its limits are the expected risk
// over each limit of the observed one. Any of the three is NaN if its divisor is
// not positive.
func (g calibrationGroup) ratio() (value, lower, upper float64) {
	over := func(observed float64) float64 {
		if observed <= 0 {
			return math.NaN()
		}
		return g.expected / observed
	}
	low, high := g.observedInterval()
	return over(g.observed), over(high), over(low)
}

// reportCalibration adds the mean calibration of some folds. kind says whether it is cross-validated.
func reportCalibration(folds []*validation, kind string, out *model.Findings) {
	b := model.NewTableBuilder("calibration")
	for decile := range deciles {
		meanOverFolds(folds, decile).addRow(b, strconv.Itoa(decile+1))
	}
	all := meanOverFolds(folds, overall)
	all.addRow(b, "overall")
	table := b.Table()
	out.Tables = append(out.Tables, table)
	out.Plots = append(out.Plots, calibrationPlot(&table, kind))

	ratio, lower, upper := all.ratio()
	e := model.Estimate{Name: "expected_over_observed", Unit: kind, Value: ratio, Lower: &lower}
	if !math.IsNaN(upper) {
		e.Upper = &upper
	}
	out.Estimates = append(out.Estimates, e)
}

func (g calibrationGroup) addRow(b *model.TableBuilder, name string) {
	low, high := g.observedInterval()
	ratio, lower, upper := g.ratio()
	b.AddLabel("decile", name)
	b.AddNumber("expected_percent", 100*g.expected)
	b.AddNumber("observed_percent", 100*g.observed)
	b.AddNumber("observed_lower", 100*max(0, low))
	b.AddNumber("observed_upper", 100*min(1, high))
	b.AddNumber("expected_over_observed", ratio)
	b.AddNumber("lower", lower)
	b.AddNumber("upper", upper)
}

func calibrationPlot(table *model.Table, kind string) model.Plot {
	byDecile := func(column string) []float64 { return table.Column(column).Numbers[:deciles] }
	points := model.Layer{
		Name:  "deciles",
		Style: model.Points,
		X:     byDecile("expected_percent"),
		Y:     byDecile("observed_percent"),
		Lower: byDecile("observed_lower"),
		Upper: byDecile("observed_upper"),
	}
	diagonal := []float64{0, slices.Max(points.X)}
	return model.Plot{
		Name:    "calibration",
		Title:   "Calibration, " + kind,
		XLabel:  "Expected DCIS (% of screens)",
		YLabel:  "Observed DCIS (% of screens)",
		Caption: "A well calibrated model has its deciles on the diagonal. With 95% intervals.",
		Layers:  []model.Layer{{Style: model.Dashed, X: diagonal, Y: diagonal}, points},
	}
}
