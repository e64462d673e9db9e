package model

import "fmt"

// A Presenter is an [Outcome] module that says how its measures are best shown.
// The host fills in their values.
type Presenter interface {
	Presentation() Presentation
}

// A Presentation says how an outcome module's measures are shown.
type Presentation struct {
	// Leading names the measures that the report's answer gives, and Headline says in
	// a sentence what they show. Without any, the module has no part in the answer.
	Leading  []string `json:"leading,omitempty"`
	Headline string   `json:"headline,omitempty"`
	// Labels has the words for some measures, by name.
	Labels map[string]string `json:"labels,omitempty"`
	// Caveats stand beside the answer.
	Caveats []string      `json:"caveats,omitempty"`
	Plots   []MeasurePlot `json:"plots,omitempty"`
}

// A MeasurePlot describes a figure of an outcome module's measures. It has a Curve or Layers.
type MeasurePlot struct {
	// These are as in a [Plot].
	Name    string `json:"name"`
	Title   string `json:"title"`
	Caption string `json:"caption,omitempty"`
	XLabel  string `json:"x_label"`
	YLabel  string `json:"y_label"`
	// Curve names a measure that has values by age. Each model gets a figure, with a line for each strategy.
	Curve string `json:"curve,omitempty"`
	// With Layers, each model and strategy gets a figure.
	Layers []MeasureLayer `json:"layers,omitempty"`
}

// A MeasureLayer is a [Layer] whose heights are measures. One that is absent is left out.
type MeasureLayer struct {
	Name     string    `json:"name"`
	Style    Style     `json:"style"`
	X        []float64 `json:"x"`
	Measures []string  `json:"measures"`
}

// Check returns why a plot cannot be drawn, or nil.
func (p *MeasurePlot) Check() error {
	if (p.Curve == "") == (len(p.Layers) == 0) {
		return fmt.Errorf("the plot %s needs a curve or layers, and not both", p.Name)
	}
	shape := Plot{Name: p.Name}
	for _, l := range p.Layers {
		shape.Layers = append(shape.Layers, Layer{X: l.X, Y: make([]float64, len(l.Measures))})
	}
	return shape.Check()
}
