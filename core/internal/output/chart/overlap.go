package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/sojourn/sojourn/core/model"
)

// interleave returns dashes, by name, for each line that would hide an earlier one.
// Among n such lines, each has a share of 1/n of the length in sight.
func (c *Chart) interleave() map[string][]vg.Length {
	const dash = 5
	_, ys := c.positions()
	low, high := extent(ys)
	var groups [][]model.Layer
	for _, layer := range c.Layers {
		if layer.Name == "" || layer.Style != model.Line && layer.Style != model.Dashed || len(layer.X) < 2 {
			continue
		}
		i := slices.IndexFunc(groups, func(group []model.Layer) bool {
			return group[0].Name != layer.Name && coincide(group[0], layer, 0.015*(high-low))
		})
		if i < 0 {
			i = len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], layer)
	}

	patterns := map[string][]vg.Length{}
	for _, group := range groups {
		for k, layer := range group {
			if len(group) > 1 {
				patterns[layer.Name] = []vg.Length{dash * vg.Length(len(group)-k), dash * vg.Length(k)}
			}
		}
	}
	return patterns
}

// coincide reports whether two lines are within a tolerance of each other for most of their length.
func coincide(a, b model.Layer, tolerance float64) bool {
	if !slices.Equal(a.X, b.X) {
		return false
	}
	near := 0
	for i, y := range a.Y {
		if math.Abs(y-b.Y[i]) <= tolerance {
			near++
		}
	}
	return float64(near) >= 0.8*float64(len(a.Y))
}
