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
)

type checkParams struct {
	recordsParams
	posteriorParams
	Replicates int `json:"replicates" range:"[100,20000]" default:"1000" doc:"The number of sets of counts to draw, from draws spread evenly over the posterior."`
	LastRound  int `json:"last_round" range:"[1,100]" default:"10" doc:"For histories: later rounds are pooled with this one."`
}

type predictiveCheck struct {
	*source
	records               records
	replicates, lastRound int
	seed                  uint64
}

func newCheck(p checkParams, setting model.Setting) (model.Analysis, error) {
	s, err := p.load()
	if err != nil {
		return nil, err
	}
	r, err := p.read(start{s.changepoints[0], "the first changepoint", "use a fit with a lower first changepoint, or correct the age"})
	return &predictiveCheck{s, r, p.Replicates, p.LastRound, setting.Seed}, err
}

func (c *predictiveCheck) Warnings() []string {
	return slices.Concat(c.warnings, c.records.facts().warnings)
}

// A forecast sets a count beside its expectation and a drawn count in each replicate.
type forecast struct {
	tally
	expected, drawn []float64
}

// exceedance is the share of the replicates above a count, with ties as halves.
func (f *forecast) exceedance() float64 {
	var above float64
	for _, count := range f.drawn {
		if count > f.observed {
			above++
		} else if count == f.observed {
			above += 0.5
		}
	}
	return above / float64(len(f.drawn))
}

// estimate is the expected count, with the interval of the drawn ones.
func (f *forecast) estimate(name string) model.Estimate {
	e := summarise(name, "cancers", f.drawn)
	e.Value, *e.Lower, *e.Upper = stat.Mean(f.expected, nil), math.Round(*e.Lower), math.Round(*e.Upper)
	return e
}

func (c *predictiveCheck) forecasts(ctx context.Context, progress model.Progress) ([]forecast, error) {
	const batch = 50
	tallies, newExpecter := c.records.tallies(c.changepoints, c.lastRound)
	all := make([]forecast, len(tallies))
	for i, t := range tallies {
		all[i] = forecast{t, make([]float64, c.replicates), make([]float64, c.replicates)}
	}
	tick := counter(progress, c.replicates)
	return all, mcmc.Each(ctx, (c.replicates+batch-1)/batch, func(job int) error {
		// Negative streams are apart from those of a fit's chains under the same seed.
		expect, expected, random, last := newExpecter(), make([]float64, len(all)), mcmc.Random(c.seed, -1-job), -1
		for r := job * batch; r < min(c.replicates, (job+1)*batch) && ctx.Err() == nil; r++ {
			if draw := int(float64(r) / float64(c.replicates) * float64(len(c.draws))); draw != last {
				expect(c.draws[draw], expected)
				last = draw
			}
			if !finite(expected...) {
				return model.Mistake("", "at these parameters some of the women could not have stayed undiagnosed", "check that the onset hazards are per person-year")
			}
			for i := range all {
				all[i].expected[r], all[i].drawn[r] = expected[i], all[i].draw(expected[i], random)
			}
			tick()
		}
		return nil
	})
}

// overallP is the posterior predictive p-value of the Freeman-Tukey discrepancy,
// Σ (√count - √expected)², which suits small counts.
func overallP(all []forecast) float64 {
	var worse float64
	for r := range all[0].drawn {
		var seen, drawn float64
		for _, f := range all {
			root := math.Sqrt(max(0, f.expected[r]))
			seen, drawn = seen+math.Pow(math.Sqrt(f.observed)-root, 2), drawn+math.Pow(math.Sqrt(f.drawn[r])-root, 2)
		}
		if drawn >= seen {
			worse++
		}
	}
	return worse / float64(len(all[0].drawn))
}

var checkedKinds = map[ending]struct{ name, words string }{
	screenDetected: {"screen_detected", "Screen-detected cancers"},
	clinical:       {"interval_cancers", "Interval cancers"},
}

func (c *predictiveCheck) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	all, err := c.forecasts(ctx, progress)
	if err != nil {
		return nil, err
	}
	table := newSheet("by_round")
	var outside []string
	for _, f := range all {
		e := f.estimate("")
		if all[0].trial != "" {
			table.label("trial", f.trial)
		}
		table.label("round", f.round)
		table.label("cancers", checkedKinds[f.kind].name)
		table.number("screens", f.screens)
		table.number("observed", f.observed)
		table.number("expected", e.Value)
		table.number("lower", *e.Lower)
		table.number("upper", *e.Upper)
		table.number("p_above", f.exceedance())
		if f.observed < *e.Lower || f.observed > *e.Upper {
			outside = append(outside, fmt.Sprintf("%s in %s (%.0f seen, %.1f expected)",
				checkedKinds[f.kind].name, strings.TrimSpace(f.trial+" round "+f.round), f.observed, e.Value))
		}
	}
	p := overallP(all)
	out := &model.Findings{
		Estimates: []model.Estimate{
			{Name: "p_value", Value: p}, {Name: "counts_checked", Value: float64(len(all))}, {Name: "counts_outside", Value: float64(len(outside))},
		},
		Tables: []model.Table{table.table()},
		Notes: slices.Concat(c.notes, []string{"Intervals hold 95% of the counts that the model predicts for the screens that the women attended, " +
			"so about 1 count in 20 falls outside by chance. A small p_value says that the model does not fit."}),
	}
	if p < 0.05 {
		out.Warnings = []string{fmt.Sprintf("the model does not reproduce the counts by round (p = %.3f)", p)}
		if outside != nil {
			out.Warnings[0] += ". Among those outside their intervals are " + strings.Join(outside[:min(4, len(outside))], "; ")
		}
	}
	for _, kind := range []ending{screenDetected, clinical} {
		if some := slices.DeleteFunc(slices.Clone(all), func(f forecast) bool { return f.kind != kind }); len(some) > 0 {
			out.Estimates, out.Plots = append(out.Estimates, totals(some)...), append(out.Plots, checkPlot(some))
		}
	}
	if len(c.draws) == 1 {
		m := c.draws[0]
		out.Estimates = appendFinite(out.Estimates, model.Estimate{Name: "log_likelihood", Value: c.records.likelihoods(c.changepoints)()(m, slices.Clone(m))})
	}
	return out, nil
}

// totals sums the forecasts of one kind over the rounds.
func totals(some []forecast) []model.Estimate {
	name, n := checkedKinds[some[0].kind].name, len(some[0].drawn)
	sum := forecast{expected: make([]float64, n), drawn: make([]float64, n)}
	for _, f := range some {
		sum.observed += f.observed
		floats.Add(sum.expected, f.expected)
		floats.Add(sum.drawn, f.drawn)
	}
	return []model.Estimate{{Name: name + ".observed", Unit: "cancers", Value: sum.observed}, sum.estimate(name + ".expected")}
}

func checkPlot(some []forecast) model.Plot {
	kind := checkedKinds[some[0].kind]
	p := model.Plot{
		Name: kind.name, Title: kind.words + " by round", XLabel: "Round of screening", YLabel: "Cancers per 1000 screens",
		Caption: "The band holds 95% of the model's predictions. An observed rate far outside it is one that the model cannot explain.",
	}
	observed := model.Layer{Name: "observed", Style: model.Points}
	for i, f := range some {
		if i == 0 || f.trial != some[i-1].trial {
			p.Layers = append(p.Layers, model.Layer{Name: "predicted", Style: model.Line})
		}
		// Each prediction is a step across its round.
		for _, side := range []float64{-0.4, 0.4} {
			plotEstimate(&p.Layers[len(p.Layers)-1], float64(i)+side, f.estimate(""), 1000/f.screens)
		}
		plotEstimate(&observed, float64(i), model.Estimate{Value: f.observed}, 1000/f.screens)
		p.XNames = append(p.XNames, strings.TrimPrefix(f.trial+": "+f.round, ": "))
	}
	p.Layers = append(p.Layers, observed)
	return p
}
