package ryser2022

import (
	"fmt"
	"math"
	"slices"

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

// A prior is that of one parameter: Beta(a, b) for a share, and else gamma with shape a
// and rate b.
type prior struct {
	isShare bool
	a, b    float64
	// fixed, if not nil, is the parameter's known value. It is then not estimated.
	fixed *float64
	// softplusWidth, if not 0, selects a softplus coordinate; see coordinates.go.
	softplusWidth float64
}

// The priors of Ryser et al. (2022), equations 14 to 16.
var (
	paperRatePrior        = prior{a: 1, b: 0.01}
	paperIndolentPrior    = prior{isShare: true, a: 1, b: 1}
	paperSensitivityPrior = prior{isShare: true, a: 38.5, b: 5.8}
)

type distribution interface {
	Prob(x float64) float64
	StdDev() float64
}

func (p prior) distribution() distribution {
	if p.isShare {
		return distuv.Beta{Alpha: p.a, Beta: p.b}
	}
	return distuv.Gamma{Alpha: p.a, Beta: p.b}
}

func (p prior) String() string {
	if p.isShare {
		return fmt.Sprintf("beta(%.4g, %.4g)", p.a, p.b)
	}
	return fmt.Sprintf("gamma(shape %.4g, rate %.4g)", p.a, p.b)
}

// countGiven counts the values that are not nil.
func countGiven(values ...*float64) int {
	n := 0
	for _, value := range values {
		if value != nil {
			n++
		}
	}
	return n
}

const mixedPrior = "this prior is incomplete, or mixes two ways to give one"

// resolve returns the gamma prior of a rate, which is the paper's if p is nil. A mean
// and sd give the shape (mean/sd)² and the rate mean/sd².
func (p *ratePrior) resolve(path string, problems *model.Problems) prior {
	if p == nil {
		return paperRatePrior
	}

	given := countGiven(p.Shape, p.Rate, p.Mean, p.SD, p.Fixed)
	switch {
	case given == 1 && p.Fixed != nil:
		return prior{fixed: p.Fixed}
	case given == 2 && p.Shape != nil && p.Rate != nil:
		return prior{a: *p.Shape, b: *p.Rate}
	case given == 2 && p.Mean != nil && p.SD != nil:
		ratio := *p.Mean / *p.SD
		if ratio >= 0.1 {
			return prior{a: ratio * ratio, b: ratio / *p.SD}
		}
		problems.Add(path, "so wide a gamma prior has nearly all its weight at 0", "keep sd below 10 times the mean")
	default:
		problems.Add(path, mixedPrior, "give shape and rate, or mean and sd, or fixed")
	}
	return paperRatePrior
}

// resolve returns the gamma prior of the progression rate that gives the mean sojourn
// time an inverse gamma prior: shape = 2 + (mean/sd)², and rate = mean × (shape - 1).
func (p *sojournPrior) resolve(path string, problems *model.Problems) prior {
	given := countGiven(p.Mean, p.SD, p.Fixed)
	switch {
	case given == 1 && p.Fixed != nil:
		return prior{fixed: new(1 / *p.Fixed)}
	case given == 2 && p.Mean != nil && p.SD != nil:
		ratio := *p.Mean / *p.SD
		shape := 2 + ratio*ratio
		return prior{a: shape, b: *p.Mean * (shape - 1)}
	default:
		problems.Add(path, mixedPrior, "give mean and sd, or fixed")
		return paperRatePrior
	}
}

// resolve returns the beta prior of a share, which is the paper's if p is nil. A mean and
// sd give a + b = mean (1 - mean) / sd² - 1, by the method of moments.
func (p *sharePrior) resolve(path string, paper prior, problems *model.Problems) prior {
	if p == nil {
		return paper
	}

	given := countGiven(p.Alpha, p.Beta, p.Mean, p.SD, p.Fixed)
	switch {
	case given == 1 && p.Fixed != nil:
		return prior{isShare: true, fixed: p.Fixed}
	case given == 2 && p.Alpha != nil && p.Beta != nil:
		return prior{isShare: true, a: *p.Alpha, b: *p.Beta}
	case given == 2 && p.Mean != nil && p.SD != nil:
		mean := *p.Mean
		sd := *p.SD
		maxVariance := mean * (1 - mean)
		size := maxVariance/(sd*sd) - 1
		if size > 0.02 {
			return prior{isShare: true, a: mean * size, b: (1 - mean) * size}
		}
		problems.Add(path, "no beta distribution with this mean is so wide",
			fmt.Sprintf("keep sd well below %.3g", math.Sqrt(maxVariance)))
	default:
		problems.Add(path, mixedPrior, "give alpha and beta, or mean and sd, or fixed")
	}
	return paper
}

// resolvePriors returns a prior for each parameter of a mixture with so many onset hazards.
func (p *modelParams) resolvePriors(pieces int, problems *model.Problems) []prior {
	priors := p.onsetPriors(pieces, problems)
	priors = append(priors,
		p.indolentPrior(problems),
		p.progressionPrior(problems),
		p.Priors.Sensitivity.resolve("priors.sensitivity", paperSensitivityPrior, problems))

	anyFree := slices.ContainsFunc(priors, func(p prior) bool { return p.fixed == nil })
	if !anyFree {
		problems.Add("priors", "every parameter is fixed, so there is nothing to fit",
			"free one; to try given values against the records, use the method predictive_check")
	}
	return priors
}

func (p *modelParams) onsetPriors(pieces int, problems *model.Problems) []prior {
	given := p.Priors.Onset
	if len(given) > 1 && len(given) != pieces {
		problems.Add("priors.onset",
			fmt.Sprintf("there are %d priors for %d onset hazards", len(given), pieces),
			"give one for all, or one for each changepoint")
	}

	priors := make([]prior, pieces)
	for i := range priors {
		switch {
		case len(given) == 0:
			priors[i] = paperRatePrior
		case i < len(given):
			priors[i] = given[i].resolve(fmt.Sprint("priors.onset.", i), problems)
		default: // one prior serves for all
			priors[i] = priors[0]
		}
	}
	return priors
}

func (p *modelParams) indolentPrior(problems *model.Problems) prior {
	const path = "priors.indolent_fraction"
	resolved := p.Priors.IndolentFraction.resolve(path, paperIndolentPrior, problems)
	if !p.ProgressiveOnly {
		return resolved
	}

	if p.Priors.IndolentFraction != nil {
		problems.Add(path, "the progressive-only model has no indolent cancers", "remove this prior, or progressive_only")
	}
	resolved.fixed = new(0.0)
	return resolved
}

func (p *modelParams) progressionPrior(problems *model.Problems) prior {
	resolved := p.Priors.ProgressionRate.resolve("priors.progression_rate", problems)
	if p.Priors.MeanSojourn == nil {
		return resolved
	}

	const path = "priors.mean_sojourn"
	resolved = p.Priors.MeanSojourn.resolve(path, problems)
	if p.Priors.ProgressionRate != nil {
		problems.Add(path, "progression_rate has a prior too, and is 1 / mean_sojourn", "remove one")
	}
	return resolved
}
