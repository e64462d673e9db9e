package decision

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A TurningPoint is a value within a parameter's range, beyond which another strategy is best in some model.
type TurningPoint struct {
	Model, Parameter string
	At               float64
	// Above says on which side of the base case it lies.
	Above bool
	// From is the best strategy on the side of the base case, and To the best beyond.
	From, To string
}

// TurningPoints interpolates between the base case and each end of each range. Where the base
// case is not one number, it gives the end itself.
func TurningPoints(r *results.Result, j *Judgement) []TurningPoint {
	o := j.Objective()
	if !o.IsNetBenefit {
		return nil
	}
	atEnds := o.AtEnds(r)
	index := results.NewIndex(r.Summary)
	var points []TurningPoint
	for _, span := range r.Run.Design.Ranges {
		for _, s := range j.Models {
			base := o.Scores(index, s.Model)
			for i, end := range []string{"low", "high"} {
				scores := atEnds[AtEnd(s.Model, span.Name, end)]
				if !AreWhole(base) || !AreWhole(scores) {
					continue
				}
				value := []float64{span.Low, span.High}[i]
				switches := Switches([]float64{r.BaseValue(s.Model, span.Name, value), value}, [][]float64{base, scores})
				for k, next := range switches[1:] {
					points = append(points, TurningPoint{
						Model: s.Model, Parameter: span.Name, At: next.At, Above: end == "high",
						From: o.Strategies[switches[k].To], To: o.Strategies[next.To],
					})
				}
			}
		}
	}
	return points
}

// ChoiceTurns does the same for the strategy of minimax regret across the models. It gives the
// first value, on each side of each base case, at which that changes.
func ChoiceTurns(r *results.Result, j *Judgement) []TurningPoint {
	const steps = 2000
	o := j.Objective()
	atEnds := o.AtEnds(r)
	index := results.NewIndex(r.Summary)
	var points []TurningPoint
	for _, span := range r.Run.Design.Ranges {
		for i, end := range []string{"low", "high"} {
			var bases, ends [][]float64
			for _, s := range j.Models {
				base := o.Scores(index, s.Model)
				if scores := atEnds[AtEnd(s.Model, span.Name, end)]; AreWhole(base) && AreWhole(scores) {
					bases = append(bases, base)
					ends = append(ends, scores)
				}
			}
			if bases == nil {
				continue
			}

			value := []float64{span.Low, span.High}[i]
			from := r.BaseValue(j.Models[0].Model, span.Name, value)
			usual := safestBetween(bases, ends, 0)
			for step := 1.0; step <= steps; step++ {
				if next := safestBetween(bases, ends, step/steps); next != usual {
					at := from + (value-from)*(step-0.5)/steps
					points = append(points, TurningPoint{Parameter: span.Name, At: at, Above: end == "high", From: o.Strategies[usual], To: o.Strategies[next]})
					break
				}
			}
		}
	}
	return points
}

// safestBetween returns the strategy of minimax regret, at a share of the way between two sets of scores by model.
func safestBetween(from, to [][]float64, share float64) int {
	worst := make([]float64, len(from[0]))
	scores := make([]float64, len(worst))
	for m := range from {
		floats.AddScaled(floats.ScaleTo(scores, 1-share, from[m]), share, to[m])
		best := floats.Max(scores)
		for i, score := range scores {
			worst[i] = max(worst[i], best-score)
		}
	}
	return floats.MinIdx(worst)
}
