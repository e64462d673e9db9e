package ryser2022

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// headlines labels the quantities that have plots of their own.
var headlines = map[string]struct{ words, axis string }{
	meanSojourn:      {"mean sojourn time", "Mean sojourn time (years)"},
	sensitivity:      {"sensitivity", "Sensitivity of a screen"},
	indolentFraction: {"indolent fraction", "Share of onsets that are indolent"},
}

// plotEstimate adds a point to a layer, with its interval if it has one.
func plotEstimate(l *model.Layer, x float64, e model.Estimate, scale float64) {
	l.X, l.Y = append(l.X, x), append(l.Y, scale*e.Value)
	if e.Lower != nil {
		l.Lower, l.Upper = append(l.Lower, scale**e.Lower), append(l.Upper, scale**e.Upper)
	}
}

func (s *sample) posteriorPlots() []model.Plot {
	const bins = 40
	var plots []model.Plot
	for _, m := range s.marginals {
		labels, wanted := headlines[m.name]
		sorted := slices.Sorted(slices.Values(m.draws))
		low, high := mcmc.Quantile(sorted, 0.001), mcmc.Quantile(sorted, 0.999)
		if !wanted || !(high-low > 1e-9*high) {
			continue
		}
		drawn, assumed := model.Layer{Name: "posterior", Style: model.Bars}, model.Layer{Name: "prior", Style: model.Dashed}
		width, prior := (high-low)/bins, s.priors[m.entry].distribution()
		for i := range bins {
			x := low + (float64(i)+0.5)*width
			first, _ := slices.BinarySearch(sorted, x-width/2)
			end, _ := slices.BinarySearch(sorted, x+width/2)
			drawn.X, drawn.Y = append(drawn.X, x), append(drawn.Y, float64(end-first)/(float64(len(sorted))*width))
			density := prior.Prob(x)
			if m.reciprocal {
				density = prior.Prob(1/x) / (x * x)
			}
			if finite(density) {
				assumed.X, assumed.Y = append(assumed.X, x), append(assumed.Y, density)
			}
		}
		plots = append(plots, model.Plot{
			Name: "posterior_" + m.name, Title: "Posterior of the " + labels.words, XLabel: labels.axis, YLabel: "Density",
			Caption: "Where the posterior follows the prior, the records have added little.", Layers: []model.Layer{drawn, assumed},
		})
	}
	return plots
}

// tracePlots shows the headline quantities, and the onset hazard that mixed worst.
func (s *sample) tracePlots() []model.Plot {
	const mostChains, mostPoints = 8, 250
	var shown, onsets []marginal
	for _, m := range s.marginals {
		if m.entry < len(s.changepoints) {
			onsets = append(onsets, m)
		} else if m.name != progressionRate {
			shown = append(shown, m)
		}
	}
	if onsets != nil {
		shown = append(shown, slices.MaxFunc(onsets, func(a, b marginal) int { return cmp.Compare(a.Rhat, b.Rhat) }))
	}
	var plots []model.Plot
	n := len(s.chains[0].Draws)
	every := (n + mostPoints - 1) / mostPoints
	for _, m := range shown {
		p := model.Plot{
			Name: "trace_" + m.name, Title: "Trace of the " + cmp.Or(headlines[m.name].words, "onset hazard "+m.name), XLabel: "Iteration after warm-up",
			YLabel:  cmp.Or(headlines[m.name].axis, "Onsets per person-year"),
			Caption: "Chains that have mixed overlap, and none drifts or sticks.",
		}
		if finite(m.Rhat) {
			p.Caption += fmt.Sprintf(" R-hat is %.3f.", m.Rhat)
		}
		if every > 1 {
			p.Caption += fmt.Sprintf(" One draw in %d is shown.", every)
		}
		for chain := range min(len(s.chains), mostChains) {
			l := model.Layer{Name: fmt.Sprint("chain ", chain+1), Style: model.Line}
			for i := 0; i < n; i += every {
				l.X, l.Y = append(l.X, float64(i+1)), append(l.Y, m.draws[chain*n+i])
			}
			p.Layers = append(p.Layers, l)
		}
		plots = append(plots, p)
	}
	return plots
}

// onsetPlot shows the estimated hazards at the ages that the records reach.
func (f *fitted) onsetPlot() []model.Plot {
	var layers []model.Layer
	ends := append(slices.Clone(f.changepoints[1:]), f.facts.oldest)
	for i, q := range f.quantities() {
		if q.entry < len(f.changepoints) && f.changepoints[q.entry] < f.facts.oldest {
			l := model.Layer{Name: "onset hazard", Style: model.Line}
			plotEstimate(&l, f.changepoints[q.entry], f.estimates[i], 1000)
			plotEstimate(&l, min(ends[q.entry], f.facts.oldest), f.estimates[i], 1000)
			layers = append(layers, l)
		}
	}
	if layers == nil {
		return nil
	}
	return []model.Plot{{
		Name: "onset", Title: "Onset of preclinical cancer", XLabel: "Age (years)", YLabel: "Onsets per 1000 woman-years",
		Caption: "The hazard is constant between changepoints. Bands are 95% intervals.", Layers: layers,
	}}
}
