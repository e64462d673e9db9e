package heggland2023

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A quantity is a function of the coefficients, with its gradient in them, from
// which the delta method gives a standard error. The gradient is empty for a
// figure that comes from no model.
type quantity struct {
	value    float64
	gradient []float64
}

// plusScaled returns q + factor × other.
func (q quantity) plusScaled(factor float64, other quantity) quantity {
	gradient := make([]float64, len(other.gradient))
	copy(gradient, q.gradient)
	floats.AddScaled(gradient, factor, other.gradient)
	return quantity{value: q.value + factor*other.value, gradient: gradient}
}

func (q quantity) plus(other quantity) quantity { return q.plusScaled(1, other) }

func (q quantity) minus(other quantity) quantity { return q.plusScaled(-1, other) }

func (q quantity) times(factor float64) quantity { return quantity{}.plusScaled(factor, q) }

// dividedBy follows the quotient rule: (q / d)' = (q' - (q / d) d') / d.
func (q quantity) dividedBy(d quantity) quantity {
	ratio := q.value / d.value
	gradient := q.plusScaled(-ratio, d).times(1 / d.value).gradient
	return quantity{value: ratio, gradient: gradient}
}

// se returns the standard error sqrt(g' V g), for the gradient g and the
// coefficients' covariance V. It is NaN if V is nil.
func (q quantity) se(covariance *mat.SymDense) float64 {
	if covariance == nil {
		return math.NaN()
	}
	if len(q.gradient) == 0 {
		return 0
	}
	g := mat.NewVecDense(len(q.gradient), q.gradient)
	return math.Sqrt(max(0, mat.Inner(g, covariance, g)))
}
