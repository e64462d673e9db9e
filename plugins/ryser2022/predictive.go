package ryser2022

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

type predictiveParams struct {
	recordsParams
	posteriorParams
	Replicates int `json:"replicates" range:"[100,20000]" default:"1000" doc:"The number of sets of counts to draw, from draws spread evenly over the posterior."`
	LastRound  int `json:"last_round" range:"[1,100]" default:"10" doc:"For histories: later rounds are pooled with this one."`
}

// predictiveCheck is the analysis that compares each round's cancers with their posterior
// predictive distribution.
type predictiveCheck struct {
	posterior
	records    records
	replicates int
	lastRound  int
	seed       uint64
}

func newPredictiveCheck(p predictiveParams, setting model.Setting) (model.Analysis, error) {
	draws, err := p.readPosterior()
	if err != nil {
		return nil, err
	}
	r, err := p.read(earliestOnset{
		age:  draws.changepoints[0],
		name: "the first changepoint",
		fix:  "use a fit with a lower first changepoint, or correct the age",
	})
	if err != nil {
		return nil, err
	}

	return &predictiveCheck{
		posterior:  draws,
		records:    r,
		replicates: p.Replicates,
		lastRound:  p.LastRound,
		seed:       setting.Seed,
	}, nil
}

func (c *predictiveCheck) Warnings() []string {
	return slices.Concat(c.warnings, c.records.summary().warnings)
}

// A prediction is an observed count, with its expected value and a replicated count in
// each replicate.
type prediction struct {
	cancerCount
	expected   []float64
	replicated []float64
}

func newPrediction(count cancerCount, replicates int) prediction {
	return prediction{
		cancerCount: count,
		expected:    make([]float64, replicates),
		replicated:  make([]float64, replicates),
	}
}

// midP is the share of the replicated counts above the observed one, with ties as halves.
func (p *prediction) midP() float64 {
	var above float64
	for _, count := range p.replicated {
		if count > p.observed {
			above++
		} else if count == p.observed {
			above += 0.5
		}
	}
	return above / float64(len(p.replicated))
}

// estimate is the mean expected count, with the 95% prediction interval in whole cancers.
func (p *prediction) estimate(name string) model.Estimate {
	e := summarise(name, "cancers", p.replicated)
	e.Value = stat.Mean(p.expected, nil)
	*e.Lower = math.Round(*e.Lower)
	*e.Upper = math.Round(*e.Upper)
	return e
}

// predict draws the replicates, from draws spread evenly over the posterior.
func (c *predictiveCheck) predict(ctx context.Context, progress model.Progress) ([]prediction, error) {
	counts, newPredictor := c.records.cancerCounts(c.changepoints, c.lastRound)
	predictions := make([]prediction, len(counts))
	for i, count := range counts {
		predictions[i] = newPrediction(count, c.replicates)
	}

	// Each job has its own random stream, so the workers' number does not matter. Negative
	// streams are distinct from those of a fit's chains under the same seed.
	const jobSize = 50
	jobs := (c.replicates + jobSize - 1) / jobSize
	tick := newTicker(progress, c.replicates)
	err := parallel.Each(ctx, jobs, func(job int) error {
		random := mcmc.Random(c.seed, -1-job)
		expectedCounts := newPredictor()
		expected := make([]float64, len(predictions))
		previousDraw := -1

		end := min(c.replicates, (job+1)*jobSize)
		for r := job * jobSize; r < end && ctx.Err() == nil; r++ {
			draw := int(float64(r) / float64(c.replicates) * float64(len(c.draws)))
			if draw != previousDraw {
				expectedCounts(c.draws[draw], expected)
				previousDraw = draw
			}
			if !finite(expected...) {
				return model.Mistake("", "at these parameters some of the women could not have stayed undiagnosed",
					"check that the onset hazards are per person-year")
			}

			for i := range predictions {
				p := &predictions[i]
				p.expected[r] = expected[i]
				p.replicated[r] = p.replicate(expected[i], random)
			}
			tick()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return predictions, nil
}

// freemanTukeyP is the posterior predictive p-value of the Freeman-Tukey discrepancy,
// Σ (√count - √expected)², which suits small counts. It is the share of the replicates
// whose discrepancy is at least that of the observed counts.
func freemanTukeyP(predictions []prediction) float64 {
	replicates := len(predictions[0].replicated)
	var atLeast float64
	for r := range replicates {
		var observed, replicated float64
		for _, p := range predictions {
			root := math.Sqrt(max(0, p.expected[r]))
			observed += math.Pow(math.Sqrt(p.observed)-root, 2)
			replicated += math.Pow(math.Sqrt(p.replicated[r])-root, 2)
		}
		if replicated >= observed {
			atLeast++
		}
	}
	return atLeast / float64(replicates)
}

// cancerKinds gives each kind of count its name in tables and its title in plots.
var cancerKinds = map[event]struct{ name, title string }{
	screenDetected: {name: "screen_detected", title: "Screen-detected cancers"},
	clinical:       {name: "interval_cancers", title: "Interval cancers"},
}

func (c *predictiveCheck) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	predictions, err := c.predict(ctx, progress)
	if err != nil {
		return nil, err
	}
	pValue := freemanTukeyP(predictions)
	outside := outsideIntervals(predictions)

	const note = "Intervals hold 95% of the counts that the model predicts for the screens that the women attended, " +
		"so about 1 count in 20 falls outside by chance. A small p_value says that the model does not fit."
	out := &model.Findings{
		Estimates: []model.Estimate{
			{Name: "p_value", Value: pValue},
			{Name: "counts_checked", Value: float64(len(predictions))},
			{Name: "counts_outside", Value: float64(len(outside))},
		},
		Tables: []model.Table{predictionTable(predictions)},
		Notes:  slices.Concat(c.notes, []string{note}),
	}
	if pValue < 0.05 {
		out.Warnings = []string{lackOfFitWarning(pValue, outside)}
	}

	for _, kind := range []event{screenDetected, clinical} {
		ofKind := slices.DeleteFunc(slices.Clone(predictions), func(p prediction) bool { return p.kind != kind })
		if len(ofKind) > 0 {
			out.Estimates = append(out.Estimates, predictedTotal(ofKind)...)
			out.Plots = append(out.Plots, predictionPlot(ofKind))
		}
	}

	if len(c.draws) == 1 {
		out.Estimates = appendFinite(out.Estimates, c.logLikelihoodAt(c.draws[0]))
	}
	return withHeadline(out, checkHeadline(pValue, len(outside), len(predictions))), nil
}

func (c *predictiveCheck) logLikelihoodAt(m mixture) model.Estimate {
	newLogLikelihood := c.records.likelihood(c.changepoints)
	likelihood := newLogLikelihood()
	gradient := make(mixture, len(m))
	return model.Estimate{Name: "log_likelihood", Value: likelihood(m, gradient)}
}

// outsideIntervals words the counts that lie outside their prediction intervals.
func outsideIntervals(predictions []prediction) []string {
	var outside []string
	for _, p := range predictions {
		e := p.estimate("")
		if p.observed < *e.Lower || p.observed > *e.Upper {
			round := strings.TrimSpace(p.trial + " round " + p.round)
			outside = append(outside,
				fmt.Sprintf("%s in %s (%.0f seen, %.1f expected)", cancerKinds[p.kind].name, round, p.observed, e.Value))
		}
	}
	return outside
}

func lackOfFitWarning(pValue float64, outside []string) string {
	const maxListed = 4
	warning := fmt.Sprintf("the model does not reproduce the counts by round (p = %.3f)", pValue)
	if len(outside) > 0 {
		listed := outside[:min(maxListed, len(outside))]
		warning += ". Among those outside their intervals are " + strings.Join(listed, "; ")
	}
	return warning
}

func predictionTable(predictions []prediction) model.Table {
	hasTrials := predictions[0].trial != ""
	table := model.NewTableBuilder("by_round")
	for _, p := range predictions {
		e := p.estimate("")
		if hasTrials {
			table.AddLabel("trial", p.trial)
		}
		table.AddLabel("round", p.round)
		table.AddLabel("cancers", cancerKinds[p.kind].name)
		table.AddNumber("screens", p.screens)
		table.AddNumber("observed", p.observed)
		table.AddNumber("expected", e.Value)
		table.AddNumber("lower", *e.Lower)
		table.AddNumber("upper", *e.Upper)
		table.AddNumber("p_above", p.midP())
	}
	return withoutInfinities(table.Table())
}

// predictedTotal sums the predictions of one kind of cancer over the rounds.
func predictedTotal(ofKind []prediction) []model.Estimate {
	total := newPrediction(cancerCount{}, len(ofKind[0].replicated))
	for _, p := range ofKind {
		total.observed += p.observed
		floats.Add(total.expected, p.expected)
		floats.Add(total.replicated, p.replicated)
	}

	name := cancerKinds[ofKind[0].kind].name
	return []model.Estimate{
		{Name: name + ".observed", Unit: "cancers", Value: total.observed},
		total.estimate(name + ".expected"),
	}
}

// predictionPlot shows one kind of cancer by round, with a separate line for each trial.
func predictionPlot(ofKind []prediction) model.Plot {
	kind := cancerKinds[ofKind[0].kind]
	plot := model.Plot{
		Name:  kind.name,
		Title: kind.title + " by round",
		Caption: "The band holds 95% of the model's predictions. " +
			"An observed rate far outside it is one that the model cannot explain.",
		XLabel: "Round of screening",
		YLabel: "Cancers per 1000 screens",
	}

	observed := model.Layer{Name: "observed", Style: model.Points}
	for i, p := range ofKind {
		if i == 0 || p.trial != ofKind[i-1].trial {
			plot.Layers = append(plot.Layers, model.Layer{Name: "predicted", Style: model.Line})
		}
		x := float64(i)
		scale := 1000 / p.screens
		addPoint(&observed, x, scale*p.observed)

		// Each prediction is a step across its round.
		predicted := &plot.Layers[len(plot.Layers)-1]
		e := p.estimate("")
		addEstimate(predicted, x-0.4, e, scale)
		addEstimate(predicted, x+0.4, e, scale)
		plot.XNames = append(plot.XNames, strings.TrimPrefix(p.trial+": "+p.round, ": "))
	}
	plot.Layers = append(plot.Layers, observed)
	return plot
}
