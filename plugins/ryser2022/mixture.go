package ryser2022

import (
	"fmt"
	"math"
	"slices"
)

// The names of the estimates, beside h0, h1, ... for the onset hazards.
const (
	indolentFraction = "indolent_fraction"
	progressionRate  = "progression_rate"
	meanSojourn      = "mean_sojourn"
	sensitivity      = "sensitivity"
)

func onsetName(piece int) string { return fmt.Sprint("h", piece) }

// A mixture holds the model's parameters, or a gradient with respect to them:
// the onset hazard from each changepoint on (none before the first), then the
// indolent fraction ψ, the progression rate λ and the sensitivity β.
type mixture []float64

func (m mixture) indolent() float64    { return m[len(m)-3] }
func (m mixture) progression() float64 { return m[len(m)-2] }
func (m mixture) sensitivity() float64 { return m[len(m)-1] }

// parameterNames names the entries of a mixture with so many onset hazards.
func parameterNames(pieces int) []string {
	names := make([]string, pieces)
	for i := range names {
		names[i] = onsetName(i)
	}
	return append(names, indolentFraction, progressionRate, sensitivity)
}

// pieceAfter returns the index of the onset hazard that holds just after an age,
// or -1 before the first changepoint.
func pieceAfter(changepoints []float64, age float64) int {
	i, exact := slices.BinarySearch(changepoints, age)
	if exact {
		return i
	}
	return i - 1
}

func (m mixture) hazard(piece int) float64 {
	if piece < 0 {
		return 0
	}
	return m[piece]
}

// decay returns, for x ≥ 0, exp(-x) and the integrals over v from 0 to 1 of
// exp(-xv) and of v exp(-xv). Near 0, where the closed forms cancel, series do.
func decay(x float64) (left, mean, moment float64) {
	if x < 0.01 {
		mean = 1 - x*(1./2-x*(1./6-x*(1./24-x*(1./120-x*(1./720-x*(1./5040))))))
		moment = 1./2 - x*(1./3-x*(1./8-x*(1./30-x*(1./144-x*(1./840-x*(1./5760))))))
		return 1 - x*mean, mean, moment
	}
	left = math.Exp(-x)
	mean = (1 - left) / x
	return left, mean, (mean - left) / x
}

// A passage is what can happen over some years of a constant onset hazard.
type passage struct {
	// spared and struck are the chances that a healthy woman has no onset, and one.
	spared, struck float64
	// lingers is the chance that a progressive cancer present at the start does not surface.
	lingers float64
	// hidden is the chance that a healthy woman has an onset which, if progressive,
	// has not surfaced by the end. Its derivatives by the two rates follow.
	hidden, byOnset, byProgression float64
}

// pass returns the passage over d years, with the yearly rates h of onset and λ
// of progression. Equation 7 of Ryser et al. (2022) is here written
//
//	hidden = h d exp(-min(h,λ) d) ∫ exp(-|λ-h| d v) dv, v from 0 to 1
//
// which neither overflows nor divides by λ-h.
func pass(h, lambda, d float64) passage {
	spared, struck, _ := decay(h * d)
	apart, mean, moment := decay(math.Abs(lambda-h) * d)
	slower, lingers, onsetMoment := spared, spared*apart, mean-moment
	if lambda < h {
		lingers = math.Exp(-lambda * d)
		slower, onsetMoment = lingers, moment
	}
	return passage{
		spared: spared, struck: h * d * struck, lingers: lingers, hidden: h * d * slower * mean,
		byOnset: d * slower * (mean - h*d*onsetMoment), byProgression: -h * d * d * slower * (mean - onsetMoment),
	}
}

// An undiagnosed holds the chances that a woman is healthy, or has an undetected
// cancer of either kind, jointly with her history so far.
type undiagnosed struct{ healthy, indolent, progressive float64 }

func (u *undiagnosed) total() float64 { return u.healthy + u.indolent + u.progressive }

// advance lets a woman grow older, unscreened.
func (u *undiagnosed) advance(m mixture, changepoints []float64, from, to float64) {
	for piece := pieceAfter(changepoints, from); from < to; piece++ {
		until := to
		if piece+1 < len(changepoints) {
			until = min(to, changepoints[piece+1])
		}
		p := pass(m.hazard(piece), m.progression(), until-from)
		u.indolent += m.indolent() * u.healthy * p.struck
		u.progressive = u.progressive*p.lingers + (1-m.indolent())*u.healthy*p.hidden
		u.healthy, from = u.healthy*p.spared, until
	}
}
