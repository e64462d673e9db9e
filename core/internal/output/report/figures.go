package report

import (
	"bytes"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

type figure struct {
	chart.Chart
	// File is its path in the result folder, and SVG its drawing.
	File string
	SVG  template.HTML
}

var notInFileNames = regexp.MustCompile(`[^a-z0-9]+`)

// plot adds a figure beside any that precede it, unless it has nothing to show but zeros.
func (b *builder) plot(c chart.Chart) {
	isNotZero := func(y float64) bool { return y != 0 }
	hasNames := slices.ContainsFunc(c.Layers, func(l model.Layer) bool { return l.Name != "" })
	tells := func(l model.Layer) bool {
		isGuide := hasNames && l.Name == ""
		return !isGuide && slices.ContainsFunc(slices.Concat(l.Y, l.Lower, l.Upper), isNotZero)
	}
	if !slices.ContainsFunc(c.Layers, tells) {
		return
	}
	f := b.newFigure(c)
	s := b.sections[len(b.sections)-1]
	if n := len(s.Blocks); n == 0 || s.Blocks[n-1].Figures == nil {
		b.add(block{})
	}
	last := &s.Blocks[len(s.Blocks)-1]
	last.Figures = append(last.Figures, f)
}

func (b *builder) newFigure(c chart.Chart) *figure {
	f := &figure{Chart: c, File: "figures/" + b.fileName(c.Name) + ".svg"}
	b.figures = append(b.figures, f)
	return f
}

// fileName returns a name that no other figure has. Users' names reach it only as
// letters and digits.
func (b *builder) fileName(chartName string) string {
	const longest = 80
	stem := strings.Trim(notInFileNames.ReplaceAllString(strings.ToLower(chartName), "-"), "-")
	stem = stem[:min(len(stem), longest)]
	name := stem
	for n := 2; b.fileNames[name]; n++ {
		name = fmt.Sprint(stem, "-", n)
	}
	b.fileNames[name] = true
	return name
}

// draw fills in the figure's SVG, and returns its files: that, and one in another format.
func (f *figure) draw(format string) ([]results.File, error) {
	var svg bytes.Buffer
	if err := f.Write(&svg, "svg"); err != nil {
		return nil, err
	}
	// gonum/plot escapes all text in the drawing.
	_, drawing, _ := strings.Cut(svg.String(), "<svg")
	f.SVG = template.HTML("<svg" + drawing)

	files := []results.File{{Path: f.File, Write: disk.Bytes(svg.Bytes())}}
	if format != "svg" {
		write := func(w io.Writer) error { return f.Write(w, format) }
		files = append(files, results.File{Path: strings.TrimSuffix(f.File, "svg") + format, Write: write})
	}
	return files, nil
}

func addPoint(l *model.Layer, x, y float64) {
	l.X = append(l.X, x)
	l.Y = append(l.Y, y)
}

// addLayers adds those that have points.
func addLayers(c *chart.Chart, layers ...model.Layer) {
	for _, l := range layers {
		if len(l.X) > 0 {
			c.Layers = append(c.Layers, l)
		}
	}
}

// guideAcross returns a line at some value, across a number of named rows.
func guideAcross(rows int, value float64) model.Layer {
	return model.Layer{Style: model.Line, X: []float64{-0.5, float64(rows) - 0.5}, Y: []float64{value, value}}
}

func title(measure string) string { return summary.Capital(summary.Words(measure)) }

// axis labels a measure with its unit.
func axis(measure, unit string) string {
	counted, rest, perThousand := strings.Cut(unit, "per 1000")
	counted = strings.TrimSpace(counted)
	if perThousand && (counted == "" || counted == "years" || counted == "QALYs") {
		return title(measure) + " per 1000" + rest
	}
	return fmt.Sprintf("%s (%s)", title(measure), unit)
}
