package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// The kinds of row, whose colours hold in every figure.
var rowKinds = []string{"fitted", "held out"}

// evidence adds the section that sets the models beside the observations.
func (b *builder) evidence(pieces []*summary.Piece) {
	if len(pieces) == 0 {
		return
	}
	b.begin("evidence", "The models beside the evidence")
	if fits := summary.Fits(b.Result, pieces); fits.HasFigures() {
		b.text("z is the observation less the prediction, in standard errors. Only rows that were held out are a test of a model. " +
			"Rows of one study share events, so their z are not independent.")
		fits.Relabel(0, b.labels.Model)
		b.table("", fits)
	}
	b.forestPlots(pieces)
	b.add(block{Heading: "Observed against predicted"})
	b.observedAgainstPredicted(pieces)
	b.plot(b.residuals(pieces, true))
	b.plot(b.residuals(pieces, false))

	b.add(block{Heading: "Every row"})
	b.text("observed.csv has the same, with standard errors and intervals.")
	for _, piece := range pieces {
		t := piece.Table(first(b.modelNames(), mostModels))
		t.RelabelHeader(len(t.Header)-min(len(b.Run.Models), mostModels), b.labels.Model)
		b.add(block{Summary: "Evidence " + piece.Name, Text: b.aboutEvidence(piece.Name), Table: &t, Notes: piece.Questions()})
	}
}

// aboutEvidence returns the sources and assumptions of a piece that is built in.
func (b *builder) aboutEvidence(name string) string {
	for _, input := range b.Run.Inputs {
		if input.Key == "evidence."+name {
			return strings.Join(input.Reading, " ")
		}
	}
	return ""
}

// observedAgainstPredicted draws every model on one logarithmic scale.
func (b *builder) observedAgainstPredicted(pieces []*summary.Piece) {
	var charts []chart.Chart
	var ends []float64
	for _, name := range first(b.modelNames(), mostModels) {
		c := b.scatter(pieces, name)
		for _, layer := range c.Layers {
			ends = slices.Concat(ends, layer.X, layer.Y)
		}
		if c.Layers != nil {
			charts = append(charts, c)
		}
	}
	for _, c := range charts {
		diagonal := []float64{slices.Min(ends), slices.Max(ends)}
		c.Layers = append([]model.Layer{{Style: model.Line, X: diagonal, Y: diagonal}}, c.Layers...)
		b.plot(c)
	}
}

func (b *builder) scatter(pieces []*summary.Piece, modelName string) chart.Chart {
	c := chart.Chart{Order: rowKinds, LogX: true, LogY: true, AlwaysLegend: true}
	c.Name = "observed-" + modelName
	c.Title = "Observed against predicted" + b.in(modelName)
	c.Caption = "Each point is a row, with its observation's 95% interval. Rows beyond three standard errors are named, and zeros are left out."
	c.XLabel = "Predicted"
	c.YLabel = "Observed"
	layers := []model.Layer{{Name: rowKinds[0], Style: model.Points}, {Name: rowKinds[1], Style: model.Points}}
	for _, piece := range pieces {
		for _, row := range piece.Rows {
			p := row.Predictions[modelName]
			if !(p.Value > 0 && row.Observed > 0) {
				continue
			}
			layer := &layers[1]
			if p.Fitted {
				layer = &layers[0]
			}
			addInterval(layer, p.Value, row.Observed, max(row.Lower, row.Observed/10), row.Upper)
			if math.Abs(p.Z) > 3 {
				c.Labels = append(c.Labels, chart.Label{X: p.Value, Y: row.Observed, Text: row.ID, Below: p.Z < 0})
			}
		}
	}
	addLayers(&c, layers...)
	return c
}

// residuals draws z for the rows that were fitted, or for those that were held out.
func (b *builder) residuals(pieces []*summary.Piece, fitted bool) chart.Chart {
	models := first(b.modelNames(), mostModels)
	c := chart.Chart{Sideways: true, Order: b.modelLabels()}
	kind := "held out"
	if fitted {
		kind = "fitted"
	}
	c.Name = "residuals-" + kind
	c.Title = "Residuals of the rows that were " + kind
	c.Caption = "To the right, more was observed than predicted. Chance leaves 19 in 20 between the dashed lines."
	c.YLabel = "z, in standard errors"
	layers := make([]model.Layer, len(models))
	for _, piece := range pieces {
		for _, row := range piece.Rows {
			drawn := false
			for i, name := range models {
				p, answered := row.Predictions[name]
				if answered && p.Fitted == fitted && !math.IsNaN(p.Z) && len(c.XNames) < mostRows {
					layers[i].Name = b.labels.Model(name)
					layers[i].Style = model.Points
					addPoint(&layers[i], float64(len(c.XNames)), p.Z)
					drawn = true
				}
			}
			if drawn {
				c.XNames = append(c.XNames, piece.Name+": "+row.ID)
			}
		}
	}
	if c.XNames == nil {
		return c
	}
	for _, limit := range []float64{-2, 2} {
		guide := guideAcross(len(c.XNames), limit)
		guide.Style = model.Dashed
		addLayers(&c, guide)
	}
	addLayers(&c, layers...)
	return c
}

// addInterval takes an interval that is absent for none.
func addInterval(l *model.Layer, x, y, lower, upper float64) {
	addPoint(l, x, y)
	if math.IsNaN(lower) || math.IsNaN(upper) {
		lower = y
		upper = y
	}
	l.Lower = append(l.Lower, lower)
	l.Upper = append(l.Upper, upper)
}

// forestPlots draws the observed ratios of two arms, a figure for each measure.
func (b *builder) forestPlots(pieces []*summary.Piece) {
	var measures []string
	for _, piece := range pieces {
		for _, row := range piece.Rows {
			if isTrialRatio(row) && !slices.Contains(measures, row.Measure) {
				measures = append(measures, row.Measure)
			}
		}
	}
	slices.Sort(measures) // which puts cancer deaths first
	for _, measure := range measures {
		b.plot(b.forest(pieces, measure))
	}
}

func isTrialRatio(row *summary.Observation) bool {
	return row.Versus != "" && !math.IsNaN(row.Observed)
}

func (b *builder) forest(pieces []*summary.Piece, measure string) chart.Chart {
	models := first(b.modelNames(), mostModels)
	c := chart.Chart{Sideways: true, Order: b.modelLabels(), Plain: "observed"}
	c.Name = "trials-" + measure
	c.Title = title(measure) + ": one arm over the other, observed and predicted"
	c.Caption = "The observations have their 95% intervals, and the predictions any that draws give. A row with * was fitted."
	c.YLabel = "Ratio"
	layers := []model.Layer{{Name: c.Plain, Style: model.Points}}
	for _, name := range models {
		layers = append(layers, model.Layer{Name: b.labels.Model(name), Style: model.Points})
	}
	for _, piece := range pieces {
		for _, row := range piece.Rows {
			if !isTrialRatio(row) || row.Measure != measure || len(c.XNames) == mostRows {
				continue
			}
			at := float64(len(c.XNames))
			label := piece.Name + ": " + row.ID
			addInterval(&layers[0], at, row.Observed, row.Lower, row.Upper)
			for i, name := range models {
				p, answered := row.Predictions[name]
				if answered {
					addInterval(&layers[1+i], at, p.Value, p.Lower, p.Upper)
				}
				if p.Fitted && !strings.HasSuffix(label, "*") {
					label += "*"
				}
			}
			c.XNames = append(c.XNames, label)
		}
	}
	addLayers(&c, append([]model.Layer{guideAcross(len(c.XNames), 1)}, layers...)...)
	return c
}

func (b *builder) calibration(c results.Analysis) {
	b.begin("calibration-"+c.Name, "Calibration of “"+b.labels.Model(c.Name)+"”")
	b.text("%s", summary.Calibration(c, b.labels))
	for _, warning := range c.Findings.Warnings {
		b.add(block{Caution: summary.Capital(warning) + "."})
	}
	b.text("The value is the posterior's mode, which is the base case, and se is its standard deviation.")
	b.table("", summary.Estimates(c, b.labels.Calibrated, len(c.Findings.Estimates)))
	for _, group := range [][2]string{{"density-", "Prior against posterior"}, {"pair-", "The most correlated pairs"}} {
		folded := block{Summary: group[1], Open: len(b.Calibrations) == 1, ScreenOnly: len(b.Calibrations) > 1}
		for _, p := range c.Findings.Plots {
			if strings.HasPrefix(p.Name, group[0]) && p.Check() == nil {
				p.Name = fmt.Sprintf("calibration-%s-%s", c.Name, p.Name)
				folded.Figures = append(folded.Figures, b.newFigure(chart.Chart{Plot: p, Short: true}))
			}
		}
		if folded.Figures != nil {
			b.add(folded)
		}
	}
	b.text("Its files are in %s/%s/: %s.", results.CalibrationDir, c.Name, summary.FilesOf(c))
}
