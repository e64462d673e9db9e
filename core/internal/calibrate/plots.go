package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
)

const plottedDigits = 5

func addPoint(l *model.Layer, x, y float64) {
	l.X = append(l.X, rounded(x, plottedDigits))
	l.Y = append(l.Y, rounded(y, plottedDigits))
}

// densityPlots sets each parameter's posterior beside its prior, over three times the range of the draws.
func (w *writeUp) densityPlots() []model.Plot {
	const binsOfDraws = 20
	var plots []model.Plot
	for i, prior := range w.priors.Marginals() {
		sorted := slices.Sorted(slices.Values(w.draws[i]))
		low := model.Quantile(sorted, 0.002)
		high := model.Quantile(sorted, 0.998)
		width := (high - low) / binsOfDraws
		if width <= 1e-5*math.Abs(high) {
			continue
		}

		before := model.Layer{Name: "prior", Style: model.Dashed}
		after := model.Layer{Name: "posterior", Style: model.Line}
		for bin := -binsOfDraws; bin < 2*binsOfDraws; bin++ {
			from := low + float64(bin)*width
			first, _ := slices.BinarySearch(sorted, from)
			end, _ := slices.BinarySearch(sorted, from+width)
			if chance := prior.Between(from, from+width); chance > 1e-4 || end > first {
				addPoint(&before, from+width/2, chance/width)
				addPoint(&after, from+width/2, float64(end-first)/float64(len(sorted))/width)
			}
		}
		plots = append(plots, model.Plot{
			Name:   "density-" + prior.Name,
			Title:  "Prior and posterior of " + prior.Name,
			XLabel: prior.Name,
			YLabel: "Density",
			Layers: []model.Layer{after, before},
		})
	}
	return plots
}

// pairPlots shows the draws of the pairs of parameters that are most correlated.
func (w *writeUp) pairPlots() []model.Plot {
	const mostPairs, shown = 6, 300
	type pair struct {
		x, y        int
		correlation float64
	}
	var pairs []pair
	for x := range w.draws {
		for y := x + 1; y < len(w.draws); y++ {
			if r := stat.Correlation(w.draws[x], w.draws[y], nil); !math.IsNaN(r) {
				pairs = append(pairs, pair{x: x, y: y, correlation: r})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(math.Abs(b.correlation), math.Abs(a.correlation)) })

	names := w.priors.Names()
	var plots []model.Plot
	for _, p := range pairs[:min(len(pairs), mostPairs)] {
		draws := model.Layer{Style: model.Points}
		for k := range min(shown, len(w.Draws)) {
			addPoint(&draws, w.draws[p.x][k], w.draws[p.y][k])
		}
		plots = append(plots, model.Plot{
			Name:    "pair-" + names[p.x] + "-" + names[p.y],
			Title:   fmt.Sprintf("%s against %s", names[p.y], names[p.x]),
			Caption: fmt.Sprintf("%d draws from the posterior. The correlation is %.2f.", len(draws.X), p.correlation),
			XLabel:  names[p.x],
			YLabel:  names[p.y],
			Layers:  []model.Layer{draws},
		})
	}
	return plots
}
