package mattsson2000

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// addPlots leaves out layers without points, and then plots without a named layer.
func addPlots(f *model.Findings, plots ...model.Plot) {
	for _, p := range plots {
		p.Layers = slices.DeleteFunc(p.Layers, func(l model.Layer) bool { return len(l.X) == 0 })
		if slices.ContainsFunc(p.Layers, func(l model.Layer) bool { return l.Name != "" }) {
			f.Plots = append(f.Plots, p)
		}
	}
}

// A selection is some of the rows of a table.
type selection struct {
	table *model.Table
	rows  []int
}

func selectRisk(t *model.Table, risk riskModel) selection {
	s := selection{table: t}
	risks := t.Column(riskColumn)
	for row := range t.Rows() {
		if risks.Label(row) == string(risk) {
			s.rows = append(s.rows, row)
		}
	}
	return s
}

// atReduction narrows the selection to the rows with one reduction.
func (s selection) atReduction(reduction float64) selection {
	narrowed := selection{table: s.table}
	reductions := s.table.Column(reductionColumn).Numbers
	for _, row := range s.rows {
		if reductions[row] == reduction {
			narrowed.rows = append(narrowed.rows, row)
		}
	}
	return narrowed
}

// line plots one column against another, without the missing values. A line of one
// point is drawn as a point.
func (s selection) line(name, xColumn, yColumn string) model.Layer {
	x := s.table.Column(xColumn).Numbers
	y := s.table.Column(yColumn).Numbers
	layer := model.Layer{Name: name, Style: model.Line}
	for _, row := range s.rows {
		if !math.IsNaN(y[row]) {
			layer.X = append(layer.X, x[row])
			layer.Y = append(layer.Y, y[row])
		}
	}
	if len(layer.X) == 1 {
		layer.Style = model.Points
	}
	return layer
}

// lineForEachRisk plots one column against another under both risk models.
func lineForEachRisk(t *model.Table, namePrefix, xColumn, yColumn string) []model.Layer {
	var layers []model.Layer
	for _, risk := range riskModels {
		name := namePrefix + string(risk) + " risk"
		layers = append(layers, selectRisk(t, risk).line(name, xColumn, yColumn))
	}
	return layers
}

// An endpoint is a scale on which benefit and harm are compared: years of life, or deaths.
type endpoint struct {
	name string
	// The words of titles and legends.
	title, netTitle, benefitWord, harmWord string
	// The columns of the tables.
	benefitColumn, harmColumn, netColumn string
}

var yearsEndpoint = endpoint{
	name:          "years",
	title:         "Years of life",
	netTitle:      "Net years of life gained",
	benefitWord:   "gained",
	harmWord:      "lost",
	benefitColumn: "years_gained",
	harmColumn:    "years_lost",
	netColumn:     "net_years_gained",
}

var deathsEndpoint = endpoint{
	name:          "deaths",
	title:         "Breast cancer deaths",
	netTitle:      "Net deaths avoided",
	benefitWord:   "avoided",
	harmWord:      "induced",
	benefitColumn: "avoided_deaths",
	harmColumn:    "induced_deaths",
	netColumn:     "net_deaths_avoided",
}

func percentage(share float64) string {
	return fmt.Sprintf("%.4g%%", 100*share)
}

// plottedReductions returns the programme's own reduction and up to four others, spread
// over the curves' points. More lines than that are hard to tell apart.
func (a *analysis) plottedReductions() []float64 {
	const maxOthers = 4
	own := a.programme[0].Reduction
	var others []float64
	for _, reduction := range a.curveReductions {
		noBenefit := reduction == 0 && len(a.programme) == 1
		if reduction != own && !noBenefit {
			others = append(others, reduction)
		}
	}

	picked := []float64{own}
	n := min(maxOthers, len(others))
	for i := range n {
		picked = append(picked, others[i*(len(others)-1)/max(1, n-1)])
	}
	return sortedUnique(picked)
}

func (a *analysis) deathsByAgePlot(t *model.Table) model.Plot {
	induced := lineForEachRisk(t, "induced, ", "age", "induced_deaths")
	avoided := selectRisk(t, a.risk).line("avoided", "age", "avoided_deaths")
	return model.Plot{
		Name:    "deaths_by_age",
		Title:   "Deaths avoided and induced, by age",
		Caption: "Where induced deaths come later in life than avoided ones, each costs fewer years.",
		XLabel:  "Age at death (years)",
		YLabel:  "Deaths a year " + perCohort,
		Layers:  append(induced, avoided),
	}
}

func (a *analysis) backgroundPlot(t *model.Table) model.Plot {
	rows := selectRisk(t, a.risk)
	incidence := rows.line("incidence", "age", "incidence_per_100000")
	mortality := rows.line("mortality", "age", "mortality_per_100000")
	return model.Plot{
		Name:  "background",
		Title: "Breast cancer without screening",
		Caption: fmt.Sprintf("Mortality is worked out from incidence and survival, among women with no diagnosis "+
			"before %d (the paper's Figure 1). Unless competing_deaths is set, other causes do not thin the patients "+
			"year by year, so the rate is too high at the oldest ages.", a.followUp.first),
		XLabel: "Age (years)",
		YLabel: "Rate per 100,000 woman-years",
		Layers: append([]model.Layer{incidence}, a.dashWhereOverstated(mortality)...),
	}
}

// dashWhereOverstated splits off the ages at which the stand-in's mortality is too high.
func (a *analysis) dashWhereOverstated(mortality model.Layer) []model.Layer {
	split := slices.Index(mortality.X, standInOverstatedAge)
	if split < 0 || !slices.Contains(a.standIns, "survival") {
		return []model.Layer{mortality}
	}

	overstated := model.Layer{
		Name:  "mortality, overstated by the method",
		Style: model.Dashed,
		X:     mortality.X[split:],
		Y:     mortality.Y[split:],
	}
	mortality.X = mortality.X[:split+1]
	mortality.Y = mortality.Y[:split+1]
	return []model.Layer{mortality, overstated}
}

func (a *analysis) dosePlot(t *model.Table, e endpoint) model.Plot {
	first := a.programme[0]
	plot := model.Plot{
		Name:  e.name + "_by_dose",
		Title: fmt.Sprintf("%s %s and %s, by dose", e.title, e.benefitWord, e.harmWord),
		Caption: fmt.Sprintf("Dashed lines are the benefit at each reduction in mortality at ages %s, "+
			"and solid lines the harm at %s, in a band for the others. "+
			"Screening does net harm to the right of a crossing. "+
			"This programme gives %.3g mGy (the paper's Figures 4 and 5).",
			first.Ages, percentage(first.Reduction), a.programme.exposures().totalDose()),
		XLabel: "Total dose per invited woman (mGy)",
		YLabel: e.title + " " + perCohort,
	}

	for _, risk := range riskModels {
		name := fmt.Sprintf("%s, %s risk", e.harmWord, risk)
		harmAt := func(reduction float64) model.Layer {
			return selectRisk(t, risk).atReduction(reduction).line(name, "dose_mgy", e.harmColumn)
		}
		// Screening acts on induced cancers too, so the largest reduction has the least harm.
		harm := harmAt(first.Reduction)
		harm.Lower = harmAt(slices.Max(a.curveReductions)).Y
		harm.Upper = harmAt(slices.Min(a.curveReductions)).Y
		plot.Layers = append(plot.Layers, harm)
	}

	for _, reduction := range a.plottedReductions() {
		name := e.benefitWord + " at " + percentage(reduction)
		benefit := selectRisk(t, a.risk).atReduction(reduction).line(name, "dose_mgy", e.benefitColumn)
		if benefit.Style == model.Line {
			benefit.Style = model.Dashed
		}
		plot.Layers = append(plot.Layers, benefit)
	}
	return plot
}

func (a *analysis) reductionAxis() string {
	return fmt.Sprintf("Reduction in mortality at ages %s (%%)", a.programme[0].Ages)
}

// layersByReduction plots a column against the reduction in percent, under both risk
// models, with a guide at zero.
func (a *analysis) layersByReduction(t *model.Table, column string) []model.Layer {
	zero := model.Layer{
		Style: model.Dashed,
		X:     []float64{slices.Min(a.curveReductions), slices.Max(a.curveReductions)},
		Y:     []float64{0, 0},
	}
	layers := append(lineForEachRisk(t, "", reductionColumn, column), zero)
	for _, l := range layers {
		floats.Scale(100, l.X)
	}
	return layers
}

func (a *analysis) reductionPlot(t *model.Table, e endpoint) model.Plot {
	return model.Plot{
		Name:  e.name + "_by_reduction",
		Title: e.netTitle + ", by the effect of screening",
		Caption: fmt.Sprintf("Benefit less harm at the programme's own dose, %.3g mGy. "+
			"Below the grey line, screening does net harm.", a.programme.exposures().totalDose()),
		XLabel: a.reductionAxis(),
		YLabel: e.netTitle + " " + perCohort,
		Layers: a.layersByReduction(t, e.netColumn),
	}
}

func (a *analysis) firstPhasePlot(t *model.Table) model.Plot {
	return model.Plot{
		Name:    "added_phase",
		Title:   fmt.Sprintf("The gain from adding screening at ages %s", a.programme[0].Ages),
		Caption: "Net years of the whole programme, less those of its later phases alone (the paper's Figure 7).",
		XLabel:  a.reductionAxis(),
		YLabel:  "Added net years of life " + perCohort,
		Layers:  a.layersByReduction(t, yearsEndpoint.netColumn),
	}
}

func (a *analysis) cumulativePlot(t *model.Table) model.Plot {
	plot := model.Plot{
		Name:  "cumulative_reduction",
		Title: "Cumulative reduction in breast cancer mortality",
		Caption: fmt.Sprintf("The share avoided of all deaths so far, as a trial would see it, for each yearly "+
			"reduction at ages %s. Induced deaths are not taken off (the paper's Figures 3 and 6).", a.programme[0].Ages),
		XLabel: "Years since screening began",
		YLabel: "Cumulative reduction (%)",
	}
	for _, reduction := range a.plottedReductions() {
		rows := selectRisk(t, a.risk).atReduction(reduction)
		line := rows.line(percentage(reduction), "years_since_start", "cumulative_reduction_percent")
		plot.Layers = append(plot.Layers, line)
	}
	return plot
}

func delayedStartPlots(t *model.Table) []model.Plot {
	const startAxis = "Age at the first screen (years)"
	netYears := model.Plot{
		Name:    "delayed_start",
		Title:   "Net years of life gained, by the age at which screening starts",
		Caption: "The first phase starts later and ends at the same age. Its lag runs from the new start.",
		XLabel:  startAxis,
		YLabel:  yearsEndpoint.netTitle + " " + perCohort,
		Layers:  lineForEachRisk(t, "", "first_screen", yearsEndpoint.netColumn),
	}
	deathRatio := model.Plot{
		Name:  "delayed_start_ratio",
		Title: "Deaths avoided per death induced, by the age at which screening starts",
		Caption: "A later start means fewer screens, at ages when the breast is less sensitive to radiation. " +
			"The line steps where a whole screen drops out.",
		XLabel: startAxis,
		YLabel: "Deaths avoided per induced death",
		Layers: lineForEachRisk(t, "", "first_screen", "death_ratio"),
	}
	return []model.Plot{netYears, deathRatio}
}
