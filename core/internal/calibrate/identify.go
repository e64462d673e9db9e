package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Identification says how well the targets settle the scores, by their slopes D at a mode.
type Identification struct {
	// Idle lists the scores on which no target depends. Weak lists the others that take a large part
	// in a direction where DᵀD has an eigenvalue below 1, so that the prior outweighs the data.
	Idle, Weak []int
	// EffectiveParameters is Σ λ/(1+λ) over the eigenvalues of DᵀD.
	EffectiveParameters float64
	// Collinearity is the index of Brun, Reichert and Künsch (2001): one over the root of the least
	// eigenvalue, after scaling D's columns to length 1. Above about 20 is poor. Idle scores are left out.
	Collinearity float64
}

// Identify examines a mode.
func (m *Mode) Identify() Identification {
	const (
		// noEffect is in standard errors of the observations for one standard deviation of the prior.
		noEffect = 1e-5
		// largePart is of a score's variance under the prior.
		largePart = 0.1
	)
	targets := len(m.Predicted)
	slopes := m.jacobian.Slice(0, targets, 0, len(m.Scores))
	information := gram(slopes)

	var found Identification
	unsettled := make([]float64, len(m.Scores))
	for i, lambda := range information.precisions {
		found.EffectiveParameters += max(0, lambda/(1+lambda))
		for j, along := range information.axes[i] {
			if lambda < 1 {
				unsettled[j] += along * along
			}
		}
	}

	var scaled []float64
	for j := range m.Scores {
		column := mat.Col(nil, j, slopes)
		length := floats.Norm(column, 2)
		if length < noEffect {
			found.Idle = append(found.Idle, j)
			continue
		}
		if unsettled[j] >= min(largePart, 1/float64(len(m.Scores))) {
			found.Weak = append(found.Weak, j)
		}
		scaled = append(scaled, floats.ScaleTo(column, 1/length, column)...)
	}
	found.Collinearity = math.NaN()
	if scaled != nil {
		least := gram(mat.NewDense(len(scaled)/targets, targets, scaled).T()).precisions[0]
		found.Collinearity = 1 / math.Sqrt(max(least, 1e-16))
	}
	return found
}
