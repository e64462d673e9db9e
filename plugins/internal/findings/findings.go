// Package findings helps an analysis to put its estimates, plots and messages together.
package findings

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// Z95 is the number of standard errors on each side of a normal 95% interval.
const Z95 = 1.959963984540054

// Normal returns an estimate with its Wald 95% interval, value ± Z95 × se.
func Normal(name, unit string, value, se float64) model.Estimate {
	return model.Estimate{
		Name:  name,
		Unit:  unit,
		Value: value,
		SE:    &se,
		Lower: new(value - Z95*se),
		Upper: new(value + Z95*se),
	}
}

// Layer returns the columns x and y of a table as a layer of a plot.
func Layer(t *model.Table, name string, style model.Style, x, y string) model.Layer {
	return model.Layer{Name: name, Style: style, X: t.Column(x).Numbers, Y: t.Column(y).Numbers}
}

// Level returns a horizontal reference line for a plot, at the height y.
func Level(y, from, to float64) model.Layer {
	return model.Layer{Style: model.Dashed, X: []float64{from, to}, Y: []float64{y, y}}
}

// Mark adds a word to the title of every plot, and a sentence to its caption.
func Mark(out *model.Findings, word, sentence string) {
	for i := range out.Plots {
		out.Plots[i].Title += " (" + word + ")"
		out.Plots[i].Caption += " " + sentence
	}
}

// List joins names for a message. Beyond the first ten, it only counts them.
func List(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Synthetic reports whether a table's file name says that its data are made up,
// as the names of the tables that plugins generate do. Its folders do not count.
func Synthetic(t *model.Table) bool {
	file := t.Name[strings.LastIndexAny(t.Name, `/\`)+1:]
	return strings.Contains(strings.ToLower(file), "synthetic")
}
