package ryser2022

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// plotLabels are the words for a quantity in a plot's title and on its axis.
type plotLabels struct{ title, axis string }

// mainQuantities have plots of their own, and columns in a comparison of changepoints.
var mainQuantities = map[string]plotLabels{
	meanSojourn:      {title: "mean sojourn time", axis: "Mean sojourn time (years)"},
	sensitivity:      {title: "sensitivity", axis: "Sensitivity of a screen"},
	indolentFraction: {title: "indolent fraction", axis: "Share of onsets that are indolent"},
}

func addPoint(l *model.Layer, x, y float64) {
	l.X = append(l.X, x)
	l.Y = append(l.Y, y)
}

// addEstimate adds scale × an estimate to a layer, with its interval if it has one.
func addEstimate(l *model.Layer, x float64, e model.Estimate, scale float64) {
	addPoint(l, x, scale*e.Value)
	if e.Lower != nil {
		l.Lower = append(l.Lower, *e.Lower*scale)
		l.Upper = append(l.Upper, *e.Upper*scale)
	}
}

// posteriorPlots shows a histogram of each main quantity's draws, with its prior density.
func (s *posteriorSample) posteriorPlots() []model.Plot {
	const bins = 40
	var plots []model.Plot
	for _, m := range s.marginals {
		labels, isMain := mainQuantities[m.name]
		if !isMain {
			continue
		}
		sorted := slices.Sorted(slices.Values(m.draws))
		low := model.Quantile(sorted, 0.001)
		high := model.Quantile(sorted, 0.999)
		if !(high-low > 1e-9*high) {
			continue // the draws are all alike
		}

		bars := histogram(sorted, low, high, bins)
		plots = append(plots, model.Plot{
			Name:    "posterior_" + m.name,
			Title:   "Posterior of the " + labels.title,
			Caption: "Where the posterior follows the prior, the records have added little.",
			XLabel:  labels.axis,
			YLabel:  "Density",
			Layers:  []model.Layer{bars, s.priorLayer(m.quantity, bars.X)},
		})
	}
	return plots
}

// histogram returns the density of sorted draws in equal bins from low to high.
func histogram(sorted []float64, low, high float64, bins int) model.Layer {
	layer := model.Layer{Name: "posterior", Style: model.Bars}
	width := (high - low) / float64(bins)
	for i := range bins {
		middle := low + (float64(i)+0.5)*width
		first, _ := slices.BinarySearch(sorted, middle-width/2)
		end, _ := slices.BinarySearch(sorted, middle+width/2)
		addPoint(&layer, middle, float64(end-first)/(float64(len(sorted))*width))
	}
	return layer
}

// priorLayer returns a quantity's prior density at some values.
func (t *target) priorLayer(q quantity, values []float64) model.Layer {
	layer := model.Layer{Name: "prior", Style: model.Dashed}
	parameter := t.priors[q.index].distribution()
	for _, x := range values {
		density := parameter.Prob(x)
		if q.reciprocal {
			density = parameter.Prob(1/x) / (x * x)
		}
		if finite(density) {
			addPoint(&layer, x, density)
		}
	}
	return layer
}

// tracePlots shows the main quantities, and the onset hazard with the highest R-hat.
func (s *posteriorSample) tracePlots() []model.Plot {
	var plots []model.Plot
	var onsets []marginal
	for _, m := range s.marginals {
		if labels, isMain := mainQuantities[m.name]; isMain {
			plots = append(plots, s.tracePlot(m, labels))
		} else if s.isOnset(m.index) {
			onsets = append(onsets, m)
		}
	}

	if onsets != nil {
		worst := slices.MaxFunc(onsets, func(a, b marginal) int { return cmp.Compare(a.Rhat, b.Rhat) })
		labels := plotLabels{title: "onset hazard " + worst.name, axis: "Onsets per person-year"}
		plots = append(plots, s.tracePlot(worst, labels))
	}
	return plots
}

func (s *posteriorSample) tracePlot(m marginal, labels plotLabels) model.Plot {
	const (
		maxChains = 8
		maxPoints = 250
	)
	n := s.drawsPerChain()
	every := (n + maxPoints - 1) / maxPoints

	plot := model.Plot{
		Name:    "trace_" + m.name,
		Title:   "Trace of the " + labels.title,
		Caption: "Chains that have mixed overlap, and none drifts or sticks.",
		XLabel:  "Iteration after warm-up",
		YLabel:  labels.axis,
	}
	if finite(m.Rhat) {
		plot.Caption += fmt.Sprintf(" R-hat is %.3f.", m.Rhat)
	}
	if every > 1 {
		plot.Caption += fmt.Sprintf(" One draw in %d is shown.", every)
	}

	for chain := range min(len(s.chains), maxChains) {
		layer := model.Layer{Name: fmt.Sprint("chain ", chain+1), Style: model.Line}
		for i := 0; i < n; i += every {
			addPoint(&layer, float64(i+1), m.draws[chain*n+i])
		}
		plot.Layers = append(plot.Layers, layer)
	}
	return plot
}

// onsetPlots returns a plot of the estimated hazards at the ages that the records reach,
// or none if no such hazard was estimated.
func (r *fitResult) onsetPlots() []model.Plot {
	const per = 1000 // woman-years
	oldestAge := r.records.oldestAge
	var layers []model.Layer
	for i, q := range r.quantities() {
		if !r.isOnset(q.index) || r.changepoints[q.index] >= oldestAge {
			continue
		}
		until := oldestAge
		if next := q.index + 1; next < len(r.changepoints) {
			until = min(until, r.changepoints[next])
		}

		layer := model.Layer{Name: "onset hazard", Style: model.Line}
		addEstimate(&layer, r.changepoints[q.index], r.estimates[i], per)
		addEstimate(&layer, until, r.estimates[i], per)
		layers = append(layers, layer)
	}
	if layers == nil {
		return nil
	}

	return []model.Plot{{
		Name:    "onset",
		Title:   "Onset of preclinical cancer",
		Caption: "The hazard is constant between changepoints. Bands are 95% intervals.",
		XLabel:  "Age (years)",
		YLabel:  "Onsets per 1000 woman-years",
		Layers:  layers,
	}}
}
