package model

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// An Analysis is a method that works on tables and parameters: a fit, a
// calibration, a published calculation. Making it checks its input and is
// quick; Run does the work.
type Analysis interface {
	// Run should return soon after ctx ends. Its findings must depend on its
	// input and the setting's seed alone. It may return [Problems].
	Run(ctx context.Context, progress Progress) (*Findings, error)
}

// Progress tells the user how far an analysis is. It is cheap, and safe to
// call from several goroutines.
type Progress func(done, total int)

// Findings is what an analysis found.
type Findings struct {
	// Headline states the result in a sentence or two that need no key. It opens the report.
	Headline string `json:"headline,omitempty"`
	// Estimates become estimates.csv. A manifest reads one as {from: ANALYSIS.NAME}.
	Estimates []Estimate `json:"estimates"`
	// Tables become a CSV file each, and can feed a parameter that takes a table.
	Tables []Table `json:"-"`
	// Draws, if any, holds joint draws of the estimates, a column for each, under
	// the estimate's name. It becomes draws.csv.
	Draws *Table `json:"-"`
	// Parameters are named values in the manifest's own syntax, such as a lookup
	// or a module's whole params. Inside one, {"from": "NAME"} stands for an
	// estimate of this analysis, and so follows its draws.
	Parameters map[string]any `json:"parameters,omitempty"`
	Plots      []Plot         `json:"plots,omitempty"`
	// Warnings say why the findings may mislead. Notes say what a reader must know
	// of any such findings. A note that calls something synthetic, invented, a stand-in
	// or derived stands beside the headline.
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

// An Estimate is one number, with whatever is known of its uncertainty. All
// must be finite: leave out what cannot be estimated.
type Estimate struct {
	Name string `json:"name"`
	// Label is the words for it, if its name is not plain.
	Label string   `json:"label,omitempty"`
	Unit  string   `json:"unit,omitempty"`
	Value float64  `json:"value"`
	SE    *float64 `json:"se,omitempty"`
	// Lower and Upper bound the 95% interval.
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
}

// A Plot describes a figure, which the host draws.
type Plot struct {
	// Name is the figure's file name, without its ending.
	Name  string `json:"name"`
	Title string `json:"title"`
	// Caption says in a sentence or two how to read the figure.
	Caption string `json:"caption,omitempty"`
	// The labels of the axes include their units.
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	// XNames, if given, label the positions 0, 1, 2, ... of the x axis.
	XNames []string `json:"x_names,omitempty"`
	Layers []Layer  `json:"layers"`
}

// A Style is the way in which a [Layer] is drawn.
type Style string

// The styles of a layer.
const (
	Line   Style = "line"
	Dashed Style = "dashed"
	Points Style = "points"
	Bars   Style = "bars"
)

// A Layer is one set of finite points in a plot. Layers of the same name share
// a colour and an entry in the legend; one without a name is a grey guide.
type Layer struct {
	Name  string    `json:"name,omitempty"`
	Style Style     `json:"style"`
	X     []float64 `json:"x"`
	Y     []float64 `json:"y"`
	// Lower and Upper, if given, are a band round a line, or else error bars.
	Lower []float64 `json:"lower,omitempty"`
	Upper []float64 `json:"upper,omitempty"`
}

// Check returns why a plot cannot be drawn, or nil.
func (p *Plot) Check() error {
	for _, l := range p.Layers {
		if n := len(l.X); len(l.Y) != n || len(l.Lower) != len(l.Upper) || l.Lower != nil && len(l.Lower) != n {
			return fmt.Errorf("a layer of the plot %s has columns of different lengths", p.Name)
		}
		if slices.ContainsFunc(slices.Concat(l.X, l.Y, l.Lower, l.Upper), func(v float64) bool { return !(math.Abs(v) < 1e300) }) {
			return fmt.Errorf("a layer of the plot %s has a number that is not finite", p.Name)
		}
	}
	return nil
}
