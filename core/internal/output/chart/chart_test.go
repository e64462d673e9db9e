package chart

import (
	"bytes"
	"encoding/xml"
	"strings"
	"testing"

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
