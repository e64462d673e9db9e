package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// An objective is the one figure by which ranges and sweeps are shown. If a unit of effect has a
// value, it is a strategy's net benefit over its best rival. Otherwise it is the strategy's effect.
type objective struct {
	strategy, label string
	// strategies is the order of all scores.
	strategies []string
	// weights turn a strategy's measures into its score.
	weights      map[string]float64
	againstRival bool
}

func newObjective(j *decision.Judgement, strategy string) objective {
	o := objective{strategy: strategy, label: axis(j.Effect, j.EffectUnit), weights: map[string]float64{j.Effect: 1}}
	for _, s := range j.Strategies {
		o.strategies = append(o.strategies, s.Name)
	}
	if j.WillingnessToPay != nil {
		o.label = axis("net_benefit_over_the_best_rival", j.CostUnit)
		o.weights = map[string]float64{j.Effect: *j.WillingnessToPay, j.Cost: -1}
		o.againstRival = true
	}
	return o
}

// A variant is one setting of the parameters in one model.
type variant struct{ model, setting string }

// read works out every strategy's score for each variant in a table.
func (o objective) read(t results.Cells, setting func(row int) string) map[variant][]float64 {
	rows := map[variant][]results.Row{}
	for row := range t.Rows() {
		measure := t.Text("measure", row)
		if _, counts := o.weights[measure]; counts {
			v := variant{t.Text("model", row), setting(row)}
			rows[v] = append(rows[v], results.Row{Model: v.model, Strategy: t.Text("strategy", row), Measure: measure, Value: t.Number("value", row)})
		}
	}
	scores := map[variant][]float64{}
	for v, own := range rows {
		scores[v] = o.scores(results.NewIndex(own), v.model)
	}
	return scores
}

// scores gives the lowest score of all to a strategy that lacks a measure.
func (o objective) scores(index results.Index, modelName string) []float64 {
	scores := make([]float64, len(o.strategies))
	for i, strategy := range o.strategies {
		for measure, weight := range o.weights {
			row, given := index.Get(modelName, strategy, measure)
			if !given || math.IsNaN(row.Value) {
				scores[i] = math.Inf(-1)
				break
			}
			scores[i] += weight * row.Value
		}
	}
	return scores
}

// of returns the objective, and whether the scores give it.
func (o objective) of(scores []float64) (value float64, ok bool) {
	if scores == nil {
		return 0, false
	}
	own := slices.Index(o.strategies, o.strategy)
	value = scores[own]
	if o.againstRival {
		value -= slices.Max(slices.Concat(scores[:own], scores[own+1:]))
	}
	return value, !math.IsInf(value, 0) && !math.IsNaN(value)
}

// addTo adds the objective to a layer, if the scores give it.
func (o objective) addTo(layer *model.Layer, x float64, scores []float64) {
	if y, ok := o.of(scores); ok {
		addPoint(layer, x, y)
	}
}

// best names the strategy with the highest score.
func (o objective) best(scores []float64) string { return o.strategies[floats.MaxIdx(scores)] }
