package ryser2022

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// modelParams say which model is fitted.
type modelParams struct {
	ProgressiveOnly bool         `json:"progressive_only" default:"false" doc:"Fit the variant without indolent cancers."`
	Priors          priorsParams `json:"priors,omitzero" doc:"Priors in place of the paper's. Any may be {fixed: VALUE}, which is then not estimated."`
}

type priorsParams struct {
	Onset            []ratePrior   `json:"onset,omitempty" doc:"A gamma prior for all the onset hazards, or a list with one for each. The paper's is {shape: 1, rate: 0.01}."`
	ProgressionRate  *ratePrior    `json:"progression_rate" doc:"A gamma prior. The paper's is {shape: 1, rate: 0.01}."`
	MeanSojourn      *sojournPrior `json:"mean_sojourn" doc:"An inverse gamma prior, in place of that of progression_rate."`
	IndolentFraction *sharePrior   `json:"indolent_fraction" doc:"A beta prior. The paper's is uniform: {alpha: 1, beta: 1}."`
	Sensitivity      *sharePrior   `json:"sensitivity" doc:"A beta prior. The paper's is {alpha: 38.5, beta: 5.8}."`
}

type ratePrior struct {
	Shape *float64 `json:"shape" range:"[0.01,1e9]" doc:"With rate: the mean is shape / rate."`
	Rate  *float64 `json:"rate" range:"[1e-6,1e12]" unit:"years" doc:"With shape."`
	Mean  *float64 `json:"mean" range:"[1e-9,1e6]" unit:"per year" doc:"With sd, in place of shape and rate."`
	SD    *float64 `json:"sd" range:"[1e-9,1e6]" unit:"per year" doc:"With mean."`
	Fixed *float64 `json:"fixed" range:"[1e-9,1e6]" unit:"per year" doc:"A known value."`
}

type sojournPrior struct {
	Mean  *float64 `json:"mean" range:"[0.001,1000]" unit:"years" doc:"With sd."`
	SD    *float64 `json:"sd" range:"[0.001,1000]" unit:"years" doc:"With mean."`
	Fixed *float64 `json:"fixed" range:"[0.001,1000]" unit:"years" doc:"A known value."`
}

type sharePrior struct {
	Alpha *float64 `json:"alpha" range:"[0.01,1e9]" doc:"With beta: the mean is alpha / (alpha + beta)."`
	Beta  *float64 `json:"beta" range:"[0.01,1e9]" doc:"With alpha."`
	Mean  *float64 `json:"mean" range:"(0,1)" doc:"With sd, in place of alpha and beta."`
	SD    *float64 `json:"sd" range:"[1e-5,0.5)" doc:"With mean."`
	Fixed *float64 `json:"fixed" range:"[0,1]" doc:"A known value."`
}

// A prior is Beta(a, b) for a share, and else gamma with shape a and rate b.
type prior struct {
	share bool
	a, b  float64
	fixed *float64
	// margin, if not 0, makes the coordinate a ramp; see coordinates.go.
	margin float64
}

// The priors of Ryser et al. (2022), equations 14 to 16.
var (
	vagueRate        = prior{a: 1, b: 0.01}
	uniformShare     = prior{share: true, a: 1, b: 1}
	paperSensitivity = prior{share: true, a: 38.5, b: 5.8}
)

type distribution interface {
	Prob(x float64) float64
	StdDev() float64
}

func (p prior) distribution() distribution {
	if p.share {
		return distuv.Beta{Alpha: p.a, Beta: p.b}
	}
	return distuv.Gamma{Alpha: p.a, Beta: p.b}
}

func (p prior) String() string {
	if p.share {
		return fmt.Sprintf("beta(%.4g, %.4g)", p.a, p.b)
	}
	return fmt.Sprintf("gamma(shape %.4g, rate %.4g)", p.a, p.b)
}

// only reports whether the first n values are given, and no others.
func only(n int, values ...*float64) bool {
	for i, v := range values {
		if (v != nil) != (i < n) {
			return false
		}
	}
	return true
}

const mixedPrior = "this prior is incomplete, or mixes two ways to give one"

func (p *ratePrior) resolve(path string, problems *model.Problems) prior {
	switch {
	case p == nil:
	case only(2, p.Shape, p.Rate, p.Mean, p.SD, p.Fixed):
		return prior{a: *p.Shape, b: *p.Rate}
	case only(2, p.Mean, p.SD, p.Shape, p.Rate, p.Fixed):
		if ratio := *p.Mean / *p.SD; ratio >= 0.1 {
			return prior{a: ratio * ratio, b: ratio / *p.SD}
		}
		problems.Add(path, "so wide a gamma prior has nearly all its weight at 0", "keep sd below 10 times the mean")
	case only(1, p.Fixed, p.Shape, p.Rate, p.Mean, p.SD):
		return prior{fixed: p.Fixed}
	default:
		problems.Add(path, mixedPrior, "give shape and rate, or mean and sd, or fixed")
	}
	return vagueRate
}

// resolve returns the prior of the progression rate, which is 1 / mean sojourn.
func (p *sojournPrior) resolve(path string, problems *model.Problems) prior {
	switch {
	case only(2, p.Mean, p.SD, p.Fixed):
		ratio := *p.Mean / *p.SD
		shape := 2 + ratio*ratio
		return prior{a: shape, b: *p.Mean * (shape - 1)}
	case only(1, p.Fixed, p.Mean, p.SD):
		return prior{fixed: new(1 / *p.Fixed)}
	}
	problems.Add(path, mixedPrior, "give mean and sd, or fixed")
	return vagueRate
}

func (p *sharePrior) resolve(path string, usual prior, problems *model.Problems) prior {
	switch {
	case p == nil:
	case only(2, p.Alpha, p.Beta, p.Mean, p.SD, p.Fixed):
		return prior{share: true, a: *p.Alpha, b: *p.Beta}
	case only(2, p.Mean, p.SD, p.Alpha, p.Beta, p.Fixed):
		most := *p.Mean * (1 - *p.Mean)
		if size := most/(*p.SD**p.SD) - 1; size > 0.02 {
			return prior{share: true, a: *p.Mean * size, b: (1 - *p.Mean) * size}
		}
		problems.Add(path, "no beta distribution with this mean is so wide", fmt.Sprintf("keep sd well below %.3g", math.Sqrt(most)))
	case only(1, p.Fixed, p.Alpha, p.Beta, p.Mean, p.SD):
		return prior{share: true, fixed: p.Fixed}
	default:
		problems.Add(path, mixedPrior, "give alpha and beta, or mean and sd, or fixed")
	}
	return usual
}

// resolve returns a prior for each entry of a mixture with so many onset hazards.
func (p *modelParams) resolve(pieces int, problems *model.Problems) []prior {
	given := &p.Priors
	priors := make([]prior, pieces)
	if n := len(given.Onset); n > 1 && n != pieces {
		problems.Add("priors.onset", fmt.Sprintf("there are %d priors for %d onset hazards", n, pieces), "give one for all, or one for each changepoint")
	}
	for i := range priors {
		if i < len(given.Onset) {
			priors[i] = given.Onset[i].resolve(fmt.Sprint("priors.onset.", i), problems)
		} else if priors[i] = vagueRate; i > 0 {
			priors[i] = priors[0]
		}
	}
	psi := given.IndolentFraction.resolve("priors.indolent_fraction", uniformShare, problems)
	if p.ProgressiveOnly {
		if psi.fixed = new(0.0); given.IndolentFraction != nil {
			problems.Add("priors.indolent_fraction", "the progressive-only model has no indolent cancers", "remove this prior, or progressive_only")
		}
	}
	lambda := given.ProgressionRate.resolve("priors.progression_rate", problems)
	if given.MeanSojourn != nil {
		if lambda = given.MeanSojourn.resolve("priors.mean_sojourn", problems); given.ProgressionRate != nil {
			problems.Add("priors.mean_sojourn", "progression_rate has a prior too, and is 1 / mean_sojourn", "remove one")
		}
	}
	priors = append(priors, psi, lambda, given.Sensitivity.resolve("priors.sensitivity", paperSensitivity, problems))
	for _, p := range priors {
		if p.fixed == nil {
			return priors
		}
	}
	problems.Add("priors", "every parameter is fixed, so there is nothing to fit", "free one; to try given values against the records, use the method predictive_check")
	return priors
}
