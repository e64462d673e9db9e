// Package vary lists the settings of a study's parameters beyond the base case:
// the ends of one-way ranges, the points of a sweep, and the draws of a
// probabilistic sensitivity analysis.
package vary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// The limits on a design.
const (
	MaxDraws  = 1_000_000
	MaxPoints = 100_000
)

// A Design is how a study's parameters vary.
type Design struct {
	Ranges        []Range        `json:"ranges,omitempty"`
	Sweeps        []Sweep        `json:"sweeps,omitempty"`
	Draws         int            `json:"draws,omitempty"`
	Distributions []Distribution `json:"distributions,omitempty"`
	Seed          uint64         `json:"-"`
}

// A Range is the ends of one parameter, each tried with the others at their base case.
type Range struct {
	Name string  `json:"name"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// A Sweep is one parameter's values in a grid of all swept parameters.
type Sweep struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

// A Kind is a way of varying.
type Kind int

// The kinds of variant.
const (
	Base Kind = iota
	OneWay
	Point
	Draw
	// Trial is a point that a calibration tries.
	Trial
)

// A Variant is one setting of the parameters. The zero value is the base case.
type Variant struct {
	Kind Kind
	// Index counts the variants of its kind from 0.
	Index int
	// Label names it in messages, as "draw 17".
	Label string
	// Parameters holds those that differ from the base case. The parts of a
	// Dirichlet distribution are NAME.PART.
	Parameters map[string]float64
}

// Points returns the size of the grid, or anything above MaxPoints if it is too large.
func (d *Design) Points() int {
	points := min(len(d.Sweeps), 1)
	for _, s := range d.Sweeps {
		points = min(points*len(s.Values), MaxPoints+1)
	}
	return points
}

func (d *Design) rangeEnds() int { return 2 * len(d.Ranges) }

// Variants returns the number of variants beside the base case.
func (d *Design) Variants() int { return d.rangeEnds() + d.Points() + d.Draws }

// Variant returns one of them: the ranges' ends come first, then points, then draws.
func (d *Design) Variant(i int) Variant {
	if i < d.rangeEnds() {
		return d.rangeEnd(i)
	}
	i -= d.rangeEnds()
	if i < d.Points() {
		return d.point(i)
	}
	return d.draw(i - d.Points())
}

func (d *Design) rangeEnd(i int) Variant {
	r := d.Ranges[i/2]
	v := Variant{Kind: OneWay, Index: i, Parameters: map[string]float64{r.Name: r.Low}}
	if v.End() == "high" {
		v.Parameters[r.Name] = r.High
	}
	v.Label = fmt.Sprintf("the %s end of %s", v.End(), r.Name)
	return v
}

// End returns "low" or "high" for the end of a range.
func (v Variant) End() string {
	if v.Index%2 == 0 {
		return "low"
	}
	return "high"
}

// point returns a point of the grid. The last parameter changes fastest.
func (d *Design) point(i int) Variant {
	v := Variant{Kind: Point, Index: i, Parameters: map[string]float64{}}
	settings := make([]string, len(d.Sweeps))
	for k, sweep := range slices.Backward(d.Sweeps) {
		value := sweep.Values[i%len(sweep.Values)]
		v.Parameters[sweep.Name] = value
		settings[k] = fmt.Sprintf("%s = %g", sweep.Name, value)
		i /= len(sweep.Values)
	}
	v.Label = "the sweep at " + strings.Join(settings, ", ")
	return v
}

func (d *Design) draw(i int) Variant {
	v := Variant{Kind: Draw, Index: i, Label: fmt.Sprint("draw ", i+1), Parameters: map[string]float64{}}
	for _, distribution := range d.Distributions {
		distribution.draw(d.Seed, i, v.Parameters)
	}
	return v
}

// A Source picks each draw's row of a posterior, or of another table of joint draws.
// The draws are a stratified sample of the rows: as many draws as rows take each once,
// and fewer cannot fall in step with the chains.
type Source struct {
	offsets model.Stream
	draws   int
	// strata has each draw's stratum, unless that is the draw's own number.
	strata []int
}

// Source returns the nth of a study's sources, from 0. All but the first take their strata
// in a random order, as in a Latin hypercube, so that sources are independent however
// their rows are sorted.
func (d *Design) Source(n int) *Source {
	s := &Source{offsets: model.NewStream(d.Seed, "core/row"), draws: d.Draws}
	if n == 0 {
		return s
	}
	s.offsets = s.offsets.Occasion(uint64(n))
	swaps := model.NewStream(d.Seed, "core/row_order").Occasion(uint64(n))
	s.strata = make([]int, d.Draws)
	for i := range s.strata { // the inside-out Fisher-Yates shuffle
		j := int(swaps.Uniform(uint64(i)) * float64(i+1))
		s.strata[i] = s.strata[j]
		s.strata[j] = i
	}
	return s
}

// Row returns the row, of so many, that a draw takes.
func (s *Source) Row(draw, rows int) int {
	stratum := draw
	if s.strata != nil {
		stratum = s.strata[draw]
	}
	position := float64(stratum) + s.offsets.Uniform(uint64(draw))
	return min(rows-1, int(position*float64(rows)/float64(s.draws)))
}

// Extremes returns the variants in which some parameter is at its least or
// greatest. If these are within every range, all are.
func (d *Design) Extremes() []int {
	var extremes []int
	for i := range d.rangeEnds() {
		extremes = append(extremes, i)
	}

	stride := 1
	for _, sweep := range slices.Backward(d.Sweeps) {
		for _, value := range []float64{slices.Min(sweep.Values), slices.Max(sweep.Values)} {
			extremes = append(extremes, d.rangeEnds()+stride*slices.Index(sweep.Values, value))
		}
		stride *= len(sweep.Values)
	}

	if d.Draws > 0 {
		firstDraw := d.rangeEnds() + d.Points()
		for _, distribution := range d.Distributions {
			least, greatest := distribution.extremeDraws(d.Seed, d.Draws)
			extremes = append(extremes, firstDraw+least, firstDraw+greatest)
		}
	}
	slices.Sort(extremes)
	return slices.Compact(extremes)
}
