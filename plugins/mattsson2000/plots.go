package mattsson2000

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// addPlots leaves out layers without points, and plots without a named layer.
func addPlots(f *model.Findings, plots ...model.Plot) {
	for _, p := range plots {
		p.Layers = slices.DeleteFunc(p.Layers, func(l model.Layer) bool { return len(l.X) == 0 })
		if slices.ContainsFunc(p.Layers, func(l model.Layer) bool { return l.Name != "" }) {
			f.Plots = append(f.Plots, p)
		}
	}
}

// A currency is what a balance is struck in: its words, and its columns.
type currency struct {
	name, title, gained, lost      string
	benefit, harm, net, netInWords string
}

var (
	inYears  = currency{"years", "Years of life", "gained", "lost", "years_gained", "years_lost", "net_years_gained", "Net years of life gained"}
	inDeaths = currency{"deaths", "Breast cancer deaths", "avoided", "induced", "avoided_deaths", "induced_deaths", "net_deaths_avoided", "Net deaths avoided"}
)

func percentage(share float64) string { return fmt.Sprintf("%.4g%%", 100*share) }

// plottedReductions picks few enough of the reductions to tell their lines
// apart, with the programme's own among them.
func (a *analysis) plottedReductions() []float64 {
	const others = 4
	own := a.programme[0].Reduction
	rest := slices.DeleteFunc(slices.Clone(a.reductions), func(r float64) bool { return r == own || r == 0 && len(a.programme) == 1 })
	picked := []float64{own}
	for i, n := 0, min(others, len(rest)); i < n; i++ {
		picked = append(picked, rest[i*(len(rest)-1)/max(1, n-1)])
	}
	return rising(picked)
}

func (a *analysis) deathsByAgePlot(s *sheet) model.Plot {
	return model.Plot{
		Name: "deaths_by_age", Title: "Deaths avoided and induced, by age",
		Caption: "Where induced deaths come later in life than avoided ones, each costs fewer years.",
		XLabel:  "Age at death (years)", YLabel: "Deaths a year " + perCohort,
		Layers: append(s.lineForEachRisk("induced, ", "age", "induced_deaths"), s.line("avoided", "age", "avoided_deaths", a.risk)),
	}
}

func (a *analysis) backgroundPlot(s *sheet) model.Plot {
	p := model.Plot{
		Name: "background", Title: "Breast cancer without screening",
		Caption: fmt.Sprintf("Mortality is worked out from incidence and survival, among women with no diagnosis before %d (the paper's Figure 1). "+
			"Unless competing_deaths is set, other causes do not thin the patients year by year, so the rate is too high at the oldest ages.", a.ages.first),
		XLabel: "Age (years)", YLabel: "Rate per 100,000 woman-years",
		Layers: []model.Layer{s.line("incidence", "age", "incidence_per_100000", a.risk), s.line("mortality", "age", "mortality_per_100000", a.risk)},
	}
	mortality := &p.Layers[1]
	if i := slices.Index(mortality.X, standInSoundUntil); i >= 0 && slices.Contains(a.standIns, "survival") {
		old := model.Layer{Name: "mortality, overstated by the method", Style: model.Dashed, X: mortality.X[i:], Y: mortality.Y[i:]}
		mortality.X, mortality.Y = mortality.X[:i+1], mortality.Y[:i+1]
		p.Layers = append(p.Layers, old)
	}
	return p
}

func (a *analysis) dosePlot(s *sheet, c currency) model.Plot {
	first := a.programme[0]
	p := model.Plot{
		Name: c.name + "_by_dose", Title: fmt.Sprintf("%s %s and %s, by dose", c.title, c.gained, c.lost),
		Caption: fmt.Sprintf("Dashed lines are the benefit at each reduction in mortality at ages %s, and solid lines the harm at %s, in a band for the others. "+
			"Screening does net harm to the right of a crossing. This programme gives %.3g mGy (the paper's Figures 4 and 5).",
			first.Ages, percentage(first.Reduction), a.programme.exposures().total()),
		XLabel: "Total dose per invited woman (mGy)", YLabel: c.title + " " + perCohort,
	}
	for _, risk := range riskModels {
		at := func(reduction float64) model.Layer {
			return s.line(fmt.Sprintf("%s, %s risk", c.lost, risk), "dose_mgy", c.harm, risk, cell(reductionColumn, reduction))
		}
		l := at(first.Reduction)
		l.Lower, l.Upper = at(slices.Max(a.reductions)).Y, at(slices.Min(a.reductions)).Y
		p.Layers = append(p.Layers, l)
	}
	for _, reduction := range a.plottedReductions() {
		l := s.line(c.gained+" at "+percentage(reduction), "dose_mgy", c.benefit, a.risk, cell(reductionColumn, reduction))
		if l.Style == model.Line {
			l.Style = model.Dashed
		}
		p.Layers = append(p.Layers, l)
	}
	return p
}

// againstReduction plots a column under both risk models, with a guide at zero.
func (a *analysis) againstReduction(s *sheet, column string, p model.Plot) model.Plot {
	p.XLabel = fmt.Sprintf("Reduction in mortality at ages %s (%%)", a.programme[0].Ages)
	p.Layers = append(s.lineForEachRisk("", reductionColumn, column),
		model.Layer{Style: model.Dashed, X: []float64{slices.Min(a.reductions), slices.Max(a.reductions)}, Y: []float64{0, 0}})
	for _, l := range p.Layers {
		for i := range l.X {
			l.X[i] *= 100
		}
	}
	return p
}

func (a *analysis) reductionPlot(s *sheet, c currency) model.Plot {
	return a.againstReduction(s, c.net, model.Plot{
		Name: c.name + "_by_reduction", Title: c.netInWords + ", by the effect of screening",
		Caption: fmt.Sprintf("Benefit less harm at the programme's own dose, %.3g mGy. Below the grey line, screening does net harm.", a.programme.exposures().total()),
		YLabel:  c.netInWords + " " + perCohort,
	})
}

func (a *analysis) addedPlot(s *sheet) model.Plot {
	return a.againstReduction(s, inYears.net, model.Plot{
		Name: "added_phase", Title: fmt.Sprintf("The gain from adding screening at ages %s", a.programme[0].Ages),
		Caption: "Net years of the whole programme, less those of its later phases alone (the paper's Figure 7).",
		YLabel:  "Added net years of life " + perCohort,
	})
}

func (a *analysis) cumulativePlot(s *sheet) model.Plot {
	p := model.Plot{
		Name: "cumulative_reduction", Title: "Cumulative reduction in breast cancer mortality",
		Caption: fmt.Sprintf("The share avoided of all deaths so far, as a trial would see it, for each yearly reduction at ages %s. "+
			"Induced deaths are not taken off (the paper's Figures 3 and 6).", a.programme[0].Ages),
		XLabel: "Years since screening began", YLabel: "Cumulative reduction (%)",
	}
	for _, reduction := range a.plottedReductions() {
		p.Layers = append(p.Layers, s.line(percentage(reduction), "years_since_start", "cumulative_reduction_percent", a.risk, cell(reductionColumn, reduction)))
	}
	return p
}

func delayPlots(s *sheet) []model.Plot {
	const age = "Age at the first screen (years)"
	if len(s.risks) == len(riskModels) {
		return nil // the first phase is too short to put off
	}
	return []model.Plot{{
		Name: "delayed_start", Title: "Net years of life gained, by the age at which screening starts",
		Caption: "The first phase starts later and ends at the same age. Its lag runs from the new start.",
		XLabel:  age, YLabel: inYears.netInWords + " " + perCohort, Layers: s.lineForEachRisk("", "first_screen", inYears.net),
	}, {
		Name: "delayed_start_ratio", Title: "Deaths avoided per death induced, by the age at which screening starts",
		Caption: "A later start means fewer screens, at ages when the breast is less sensitive to radiation. The line steps where a whole screen drops out.",
		XLabel:  age, YLabel: "Deaths avoided per induced death", Layers: s.lineForEachRisk("", "first_screen", "death_ratio"),
	}}
}
