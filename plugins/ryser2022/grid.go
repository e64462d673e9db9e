package ryser2022

import (
	"math"
	"slices"
)

// A grid lists the distinct ages and gaps of time in some histories, so that the
// exponentials are worked out once for each and not for every woman.
type grid struct {
	// ageIndex gives each age's position in rising order. The changepoints are among them.
	ageIndex map[float64]int32
	// stepTo gives, for each age, the position in steps of the step from the age before.
	stepTo []int32
	steps  []ageStep
	// gaps are lengths of time in years, and gapIndex gives their positions.
	gaps     []float64
	gapIndex map[float64]int32
}

// An ageStep is a number of years within one piece of the onset hazard.
type ageStep struct {
	piece int
	years float64
}

func newGrid(histories []history, changepoints []float64) *grid {
	g := &grid{ageIndex: map[float64]int32{}, gapIndex: map[float64]int32{}}
	ages := slices.Clone(changepoints)
	for _, h := range histories {
		for _, age := range h.ages {
			intern(g.ageIndex, &ages, age)
		}
	}
	slices.Sort(ages)

	stepIndex := map[ageStep]int32{}
	previous := 0.0
	for i, age := range slices.Compact(ages) {
		step := ageStep{piece: pieceAfter(changepoints, previous), years: age - previous}
		g.stepTo = append(g.stepTo, intern(stepIndex, &g.steps, step))
		g.ageIndex[age] = int32(i)
		previous = age
	}
	return g
}

// intern returns a value's position in a list, to which it is added if it is new.
func intern[T comparable](index map[T]int32, list *[]T, value T) int32 {
	i, seen := index[value]
	if !seen {
		i = int32(len(*list))
		index[value] = i
		*list = append(*list, value)
	}
	return i
}

// A gridPoint is an age and the gap from it to a later age, by their positions in a grid.
type gridPoint struct{ age, gap int32 }

// point returns the point of an age of the grid, and adds its gap if that is new.
func (g *grid) point(age, later float64) gridPoint {
	// Rounding, by at most 1e-12 years, joins gaps that differ only by floating-point error.
	const resolution = 1 << 39
	gap := math.Round((later-age)*resolution) / resolution
	return gridPoint{age: g.ageIndex[age], gap: intern(g.gapIndex, &g.gaps, gap)}
}

// A perKind holds one number for each kind of cancer.
type perKind struct{ indolent, progressive float64 }

func (p perKind) times(factor float64) perKind {
	return perKind{indolent: factor * p.indolent, progressive: factor * p.progressive}
}

// A gapSurvival is the survival function of the sojourn time, over a gap of d years.
type gapSurvival struct {
	// probability is exp(-λd), that of a progressive cancer's staying preclinical.
	probability float64
	// timesYears is d exp(-λd), which is minus the derivative of that by λ.
	timesYears float64
}

// gridValues holds one mixture's values on a grid, for a woman who is never screened.
type gridValues struct {
	*grid
	// transitions are by step.
	transitions []transition
	// healthy is S, the probability of no onset, by age.
	healthy []float64
	// prevalence is, by age, the probability of a preclinical cancer if all were of one
	// kind: F = 1 - S if indolent, and Ω if progressive.
	prevalence []perKind
	// survival is by gap.
	survival []gapSurvival
}

// newValues makes room for the grid's values. Every point must have been added by then.
func (g *grid) newValues() *gridValues {
	return &gridValues{
		grid:        g,
		transitions: make([]transition, len(g.steps)),
		healthy:     make([]float64, len(g.stepTo)),
		prevalence:  make([]perKind, len(g.stepTo)),
		survival:    make([]gapSurvival, len(g.gaps)),
	}
}

// fill works out the values of a mixture, in one pass up through the ages.
func (v *gridValues) fill(m mixture) {
	lambda := m.progression()
	for i, step := range v.steps {
		v.transitions[i] = newTransition(m.hazard(step.piece), lambda, step.years)
	}
	for i, years := range v.gaps {
		probability := math.Exp(-lambda * years)
		v.survival[i] = gapSurvival{probability: probability, timesYears: probability * years}
	}

	healthy := 1.0
	var prevalence perKind
	for i, step := range v.stepTo {
		t := &v.transitions[step]
		prevalence.indolent += healthy * t.onset
		prevalence.progressive = prevalence.progressive*t.staysPreclinical + healthy*t.omega
		healthy *= t.noOnset
		v.healthy[i] = healthy
		v.prevalence[i] = prevalence
	}
}

// backpropagate is the reverse-mode derivative of fill. It takes a function's
// derivatives by S, F and Ω at each age, and adds to a gradient those by the onset
// hazards and the progression rate. Its cost does not grow with the changepoints.
func (v *gridValues) backpropagate(byHealthy []float64, byPrevalence []perKind, gradient mixture) {
	// These are the derivatives by S, F and Ω at age i, through that and all later ages.
	var byS, byF, byOmega float64
	var byLambda float64
	for i := len(v.stepTo) - 1; i > 0; i-- {
		step := v.steps[v.stepTo[i]]
		if step.piece < 0 {
			break
		}
		byS += byHealthy[i]
		byF += byPrevalence[i].indolent
		byOmega += byPrevalence[i].progressive

		t := &v.transitions[v.stepTo[i]]
		healthyBefore := v.healthy[i-1]
		omegaBefore := v.prevalence[i-1].progressive
		gradient[step.piece] += healthyBefore * ((byF-byS)*step.years*t.noOnset + byOmega*t.omegaByHazard)
		byLambda += byOmega * (healthyBefore*t.omegaByProgression - omegaBefore*step.years*t.staysPreclinical)

		byS = byS*t.noOnset + byF*t.onset + byOmega*t.omega
		byOmega *= t.staysPreclinical
	}
	gradient[gradient.pieces()+progressionOffset] += byLambda
}
