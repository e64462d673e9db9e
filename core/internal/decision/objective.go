package decision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// An Objective scores the strategies under ranges and sweeps. If a unit of effect has a
// value, the score is net benefit. Otherwise it is the effect.
type Objective struct {
	// Strategies is the order of all scores.
	Strategies   []string
	IsNetBenefit bool
	// weights turn a strategy's measures into its score.
	weights map[string]float64
}

// Objective returns that of a judgement.
func (j *Judgement) Objective() Objective {
	o := Objective{weights: map[string]float64{j.Effect: 1}}
	for _, s := range j.Strategies {
		o.Strategies = append(o.Strategies, s.Name)
	}
	if j.WillingnessToPay != nil {
		o.weights = map[string]float64{j.Effect: *j.WillingnessToPay, j.Cost: -1}
		o.IsNetBenefit = true
	}
	return o
}

// A Variant is one setting of the parameters in one model.
type Variant struct{ Model, Setting string }

// AtEnd returns the variant of one_way.csv that has a parameter at its "low" or "high" end.
func AtEnd(modelName, parameter, end string) Variant {
	return Variant{modelName, parameter + " " + end}
}

// AtPoint returns the variant of sweep.csv that has a point's number.
func AtPoint(modelName string, point int) Variant {
	return Variant{modelName, table.Format(float64(point))}
}

// AtEnds scores the variants of one_way.csv.
func (o Objective) AtEnds(r *results.Result) map[Variant][]float64 {
	t := r.Table("one_way")
	return o.read(t, func(row int) Variant {
		return AtEnd(t.Text("model", row), t.Text("parameter", row), t.Text("end", row))
	})
}

// AtPoints scores the variants of sweep.csv.
func (o Objective) AtPoints(r *results.Result) map[Variant][]float64 {
	t := r.Table("sweep")
	return o.read(t, func(row int) Variant { return AtPoint(t.Text("model", row), int(t.Number("point", row))) })
}

func (o Objective) read(t results.Cells, variantOf func(row int) Variant) map[Variant][]float64 {
	rows := map[Variant][]results.Row{}
	for row := range t.Rows() {
		measure := t.Text("measure", row)
		if _, counts := o.weights[measure]; counts {
			v := variantOf(row)
			rows[v] = append(rows[v], results.Row{Model: v.Model, Strategy: t.Text("strategy", row), Measure: measure, Value: t.Number("value", row)})
		}
	}
	scores := map[Variant][]float64{}
	for v, own := range rows {
		scores[v] = o.Scores(results.NewIndex(own), v.Model)
	}
	return scores
}

// Scores gives the lowest score of all to a strategy that lacks a measure.
func (o Objective) Scores(index results.Index, modelName string) []float64 {
	scores := make([]float64, len(o.Strategies))
	for i, strategy := range o.Strategies {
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

// Of returns a strategy's net benefit over its best rival, or else its effect, and whether the scores give it.
func (o Objective) Of(strategy string, scores []float64) (value float64, ok bool) {
	if scores == nil {
		return 0, false
	}
	own := slices.Index(o.Strategies, strategy)
	value = scores[own]
	if o.IsNetBenefit {
		value -= slices.Max(slices.Concat(scores[:own], scores[own+1:]))
	}
	return value, !math.IsInf(value, 0) && !math.IsNaN(value)
}

// AreWhole reports whether every strategy has a score.
func AreWhole(scores []float64) bool { return scores != nil && !math.IsInf(floats.Sum(scores), 0) }
