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

// A mixture holds the model's parameters, or a gradient with respect to them. First
// come the yearly onset hazards h, one for each piece of age from a changepoint on.
// Then come the indolent fraction ψ, the yearly progression rate λ and the
// sensitivity β.
type mixture []float64

// The positions in a mixture of ψ, λ and β, counted from the end of the onset hazards.
const (
	indolentOffset = iota
	progressionOffset
	sensitivityOffset
	otherParameters // their number
)

// pieces returns the number of onset hazards.
func (m mixture) pieces() int { return len(m) - otherParameters }

func (m mixture) indolent() float64    { return m[m.pieces()+indolentOffset] }
func (m mixture) progression() float64 { return m[m.pieces()+progressionOffset] }
func (m mixture) sensitivity() float64 { return m[m.pieces()+sensitivityOffset] }

// hazard returns the onset hazard of a piece. It is 0 before the first changepoint.
func (m mixture) hazard(piece int) float64 {
	if piece < 0 {
		return 0
	}
	return m[piece]
}

// parameterNames names the parameters of a mixture with so many onset hazards.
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

// expIntegrals returns, for x ≥ 0 and with v from 0 to 1,
//
//	exp     = exp(-x)
//	moment0 = ∫ exp(-xv) dv   = (1 - exp) / x
//	moment1 = ∫ v exp(-xv) dv = (moment0 - exp) / x
//
// Near 0 the closed forms lose their digits to cancellation, so Taylor series are used.
func expIntegrals(x float64) (exp, moment0, moment1 float64) {
	if x < 0.01 {
		moment0 = 1 - x*(1./2-x*(1./6-x*(1./24-x*(1./120-x*(1./720-x*(1./5040))))))
		moment1 = 1./2 - x*(1./3-x*(1./8-x*(1./30-x*(1./144-x*(1./840-x*(1./5760))))))
		return 1 - x*moment0, moment0, moment1
	}
	exp = math.Exp(-x)
	moment0 = (1 - exp) / x
	return exp, moment0, (moment0 - exp) / x
}

// A transition holds the transition probabilities over some years in which the onset
// hazard is constant.
type transition struct {
	// noOnset and onset are for a woman who is healthy at the start.
	noOnset float64
	onset   float64
	// staysPreclinical is the probability that a progressive cancer that is present at
	// the start has not surfaced by the end.
	staysPreclinical float64
	// omega is Ω, the probability that a healthy woman has an onset which, if it is
	// progressive, has not surfaced by the end.
	omega float64
	// The derivatives of Ω by the onset hazard and by the progression rate.
	omegaByHazard      float64
	omegaByProgression float64
}

// newTransition returns the transition over d years, with the yearly rates h of onset
// and λ of progression. Equation 7 is here written
//
//	Ω = h d exp(-min(h,λ) d) ∫ exp(-|λ-h| d v) dv, v from 0 to 1
//
// which neither overflows nor divides by λ-h.
func newTransition(h, lambda, d float64) transition {
	noOnset, meanNoOnset, _ := expIntegrals(h * d)
	expDifference, moment0, moment1 := expIntegrals(math.Abs(lambda-h) * d)

	// v is the share of the d years that is spent at the faster of the two rates.
	// healthyMoment weights the integrand by the share that is spent before onset.
	expSlower := noOnset
	staysPreclinical := noOnset * expDifference
	healthyMoment := moment0 - moment1
	if lambda < h {
		staysPreclinical = math.Exp(-lambda * d)
		expSlower = staysPreclinical
		healthyMoment = moment1
	}

	return transition{
		noOnset:            noOnset,
		onset:              h * d * meanNoOnset,
		staysPreclinical:   staysPreclinical,
		omega:              h * d * expSlower * moment0,
		omegaByHazard:      d * expSlower * (moment0 - h*d*healthyMoment),
		omegaByProgression: -h * d * d * expSlower * (moment0 - healthyMoment),
	}
}

// An undiagnosed holds the probabilities that a woman is healthy, or has an undetected
// cancer of either kind, jointly with her history so far.
type undiagnosed struct {
	healthy     float64
	indolent    float64
	progressive float64
}

func (u *undiagnosed) total() float64 { return u.healthy + u.indolent + u.progressive }

// advance moves a woman from one age to a later one, without screening.
func (u *undiagnosed) advance(m mixture, changepoints []float64, from, to float64) {
	for piece := pieceAfter(changepoints, from); from < to; piece++ {
		until := to
		if piece+1 < len(changepoints) {
			until = min(to, changepoints[piece+1])
		}

		t := newTransition(m.hazard(piece), m.progression(), until-from)
		u.indolent += m.indolent() * u.healthy * t.onset
		u.progressive = u.progressive*t.staysPreclinical + (1-m.indolent())*u.healthy*t.omega
		u.healthy *= t.noOnset
		from = until
	}
}
