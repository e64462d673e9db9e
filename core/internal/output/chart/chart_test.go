package chart

import (
	"bytes"
	"encoding/xml"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/sojourn/sojourn/core/model"
)

func TestTicksAreRoundAndReadable(t *testing.T) {
	for span, want := range map[[2]float64]string{
		{-0.1, 1.04}:   "0 0.2 0.4 0.6 0.8 1.0",
		{1989, 2011}:   "1990 1995 2000 2005 2010",
		{-1e5, 2.6e6}:  "0 0.5M 1.0M 1.5M 2.0M 2.5M",
		{9_000, 52000}: "10,000 20,000 30,000 40,000 50,000",
	} {
		var labels []string
		for _, tick := range ticks(span[0], span[1], 5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%v has the ticks %s, want %s", span, got, want)
		}
	}
}

func TestOnePointWithAnyTitleGivesSoundSVG(t *testing.T) {
	c := Chart{Plot: model.Plot{Title: "<b>&\x00", Layers: []model.Layer{{Style: model.Line, X: []float64{0}, Y: []float64{0}}}}}
	var svg bytes.Buffer
	if err := c.Write(&svg, "svg"); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(svg.Bytes(), new(struct{})); err != nil || strings.Contains(svg.String(), "NaN") {
		t.Errorf("%v in %s", err, &svg)
	}
}

func TestOnlyPanelsOfAFamilyShareTheirScale(t *testing.T) {
	panel := func(family string, y float64) *Chart {
		return &Chart{Family: family, Plot: model.Plot{Layers: []model.Layer{{X: []float64{0}, Y: []float64{y}}}}}
	}
	charts := []*Chart{panel("a", 1), panel("a", 5), panel("", 2), panel("", 9)}
	ShareScales(charts)
	for i, want := range []float64{5, 5, 2, 9} {
		if _, ys := charts[i].positions(); slices.Max(ys) != want {
			t.Errorf("panel %d reaches %g, want %g", i, slices.Max(ys), want)
		}
	}
}

func TestEqualCurvesTakeTurns(t *testing.T) {
	line := func(name string, y float64) model.Layer {
		return model.Layer{Name: name, Style: model.Line, X: []float64{0, 1}, Y: []float64{0, y}}
	}
	c := Chart{Plot: model.Plot{Layers: []model.Layer{line("a", 1), line("apart", 2), line("b", 1), line("c", 1.001)}}}
	want := map[string][]vg.Length{"a": {15, 0}, "b": {10, 5}, "c": {5, 10}}
	if got := c.interleave(); !reflect.DeepEqual(got, want) {
		t.Errorf("the dashes are %v", got)
	}
}
