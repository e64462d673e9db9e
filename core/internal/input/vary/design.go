// Package vary lists the settings of a study's parameters beyond the base case:
// the ends of one-way ranges, the points of a sweep, and random draws.
package vary

import (
	"fmt"
	"math"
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
	Ranges []Range  `json:"ranges,omitempty"`
	Sweeps []Sweep  `json:"sweeps,omitempty"`
	Draws  int      `json:"draws,omitempty"`
	Random []Random `json:"distributions,omitempty"`
	Seed   uint64   `json:"-"`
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
)

// A Variant is one setting of the parameters. The zero value is the base case.
type Variant struct {
	Kind Kind
	// Index counts the variants of its kind from 0, of which there are Of.
	Index, Of int
	// Label names it in messages, as "draw 17".
	Label string
	// Parameters holds those that differ from the base case. The parts of a
	// Dirichlet distribution are NAME.PART.
	Parameters map[string]float64
	// offset is a draw's place within its share of the rows of joint draws.
	offset float64
}

// Points returns the size of the grid, or anything above MaxPoints if it is too large.
func (d *Design) Points() int {
	points := min(len(d.Sweeps), 1)
	for _, s := range d.Sweeps {
		points = min(points*len(s.Values), MaxPoints+1)
	}
	return points
}

// Variants returns the number of variants beside the base case.
func (d *Design) Variants() int { return 2*len(d.Ranges) + d.Points() + d.Draws }

// Variant returns one of them: the ranges' ends come first, then points, then draws.
func (d *Design) Variant(i int) Variant {
	v := Variant{Kind: OneWay, Index: i, Of: 2 * len(d.Ranges), Parameters: map[string]float64{}}
	if v.Index < v.Of {
		r := d.Ranges[i/2]
		v.Parameters[r.Name], v.Label = []float64{r.Low, r.High}[i%2], fmt.Sprintf("the %s end of %s", v.End(), r.Name)
		return v
	}
	if v.Kind, v.Index, v.Of = Point, v.Index-v.Of, d.Points(); v.Index < v.Of {
		var parts []string
		rest := v.Index
		for _, s := range slices.Backward(d.Sweeps) {
			v.Parameters[s.Name], rest = s.Values[rest%len(s.Values)], rest/len(s.Values)
			parts = append([]string{fmt.Sprintf("%s = %g", s.Name, v.Parameters[s.Name])}, parts...)
		}
		v.Label = "the sweep at " + strings.Join(parts, ", ")
		return v
	}
	v.Kind, v.Index, v.Of = Draw, v.Index-v.Of, d.Draws
	v.Label, v.offset = fmt.Sprint("draw ", v.Index+1), model.NewStream(d.Seed, "core/row").Uniform(uint64(v.Index))
	for _, r := range d.Random {
		r.draw(d.Seed, v.Index, v.Parameters)
	}
	return v
}

// End returns "low" or "high" for the end of a range.
func (v Variant) End() string { return []string{"low", "high"}[v.Index%2] }

// Row returns the row of some joint draws that a variant takes, or -1 for the
// point estimates. Each draw takes a random row of its own share of them, so as
// many draws as rows take each once, and fewer cannot fall in step with the chains.
func (v Variant) Row(rows int) int {
	if v.Kind != Draw || rows == 0 {
		return -1
	}
	return min(rows-1, int((float64(v.Index)+v.offset)*float64(rows)/float64(v.Of)))
}

// Extremes returns the variants in which some parameter is at its least or
// greatest. If these are within every range, all are.
func (d *Design) Extremes() []int {
	var found []int
	for i := range 2 * len(d.Ranges) {
		found = append(found, i)
	}
	first, stride := len(found), 1
	for _, s := range slices.Backward(d.Sweeps) {
		for _, v := range []float64{slices.Min(s.Values), slices.Max(s.Values)} {
			found = append(found, first+stride*slices.Index(s.Values, v))
		}
		stride *= len(s.Values)
	}
	first += d.Points()
	for _, r := range d.Random[:min(d.Draws, 1)*len(d.Random)] {
		// A quantile rises with its random number.
		least, greatest, low, high := 0, 0, math.Inf(1), math.Inf(-1)
		stream := r.stream(d.Seed)
		for i := range d.Draws {
			u := stream.Uniform(uint64(i))
			if u < low {
				least, low = i, u
			}
			if u > high {
				greatest, high = i, u
			}
		}
		found = append(found, first+least, first+greatest)
	}
	slices.Sort(found)
	return slices.Compact(found)
}
