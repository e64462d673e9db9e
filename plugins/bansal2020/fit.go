package bansal2020

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// per100000 scales a rate per woman-year.
const per100000 = 1e5

// A fit is the incidence that calibrated rates give in an unscreened cohort. Its
// counts are per woman born, in each year of age.
type fit struct {
	diagnoses [endAge]byStage
	// exposure is the denominator of the incidence.
	exposure [endAge]float64
}

// between returns the diagnoses and the exposure from one age up to, but not including, another.
func (f *fit) between(from, until int) (diagnoses byStage, exposure float64) {
	for age := from; age < until; age++ {
		diagnoses = diagnoses.plus(f.diagnoses[age])
		exposure += f.exposure[age]
	}
	return diagnoses, exposure
}

// incidence returns the incidence per 100,000 at one age, or NaN if nobody lives so long.
func (f *fit) incidence(age int) byStage {
	return f.diagnoses[age].times(quotient(per100000, f.exposure[age]))
}

// yearlyFit runs the rates through the yearly matrices. The exposure is the women
// alive at the start of the year.
func (in inputs) yearlyFit(r *rates) *fit {
	f := &fit{}
	women := newCohort(1)
	deathRisk := yearlyRisk(paperMortality)
	for age, year := range r.byAge {
		survival := otherCauseSurvival(in.lifeTable, age)
		unscreened := year.transitions(survival, byStage{})
		f.exposure[age] = women.alive()
		f.diagnoses[age], _ = women.advance(&unscreened, survival, &deathRisk)
	}
	return f
}

// The living states of a cohort in continuous time: the four preclinical stages,
// the four diagnosed ones from firstDiagnosedState, and healthy.
const (
	healthyState    = 2 * numStages
	numLivingStates = healthyState + 1
)

// continuousFit runs the rates in continuous time, as the engines do. The exposure
// is the woman-years lived. The first half of the state vector holds the share of
// women in each living state, and the second half the time spent there this year.
func (in inputs) continuousFit(r *rates) *fit {
	f := &fit{}
	state := mat.NewVecDense(2*numLivingStates, nil)
	state.SetVec(healthyState, 1)
	for age, year := range r.byAge {
		generator := year.cohortGenerator(in.lifeTable.HazardAt(float64(age)))
		state.MulVec(matrixExp(generator, 1), mat.VecDenseCopyOf(state))

		timeSpent := state.RawVector().Data[numLivingStates:]
		for _, years := range timeSpent {
			f.exposure[age] += years
		}
		for stage, rate := range year.diagnosis {
			f.diagnoses[age][stage] = timeSpent[stage] * rate
		}
		clear(timeSpent)
	}
	return f
}

// cohortGenerator returns the generator matrix of one year of age, in which the
// entry (i, j) is the yearly rate from state j to state i. It is augmented with
// rows that integrate the time in each state (Van Loan 1978).
func (r yearRates) cohortGenerator(otherCauseHazard float64) *mat.Dense {
	generator := mat.NewDense(2*numLivingStates, 2*numLivingStates, nil)
	leave := func(from int, rate float64) {
		generator.Set(from, from, generator.At(from, from)-rate)
	}
	move := func(from, to int, rate float64) {
		leave(from, rate)
		generator.Set(to, from, rate)
	}

	move(healthyState, inSitu, r.onset*(1-r.startLocal))
	move(healthyState, local, r.onset*r.startLocal)
	for stage := range numStages {
		if stage == distant {
			leave(stage, r.progression[stage])
		} else {
			move(stage, stage+1, r.progression[stage])
		}
		move(stage, firstDiagnosedState+stage, r.diagnosis[stage])
		leave(firstDiagnosedState+stage, paperMortality[stage])
	}
	for state := range numLivingStates {
		leave(state, otherCauseHazard)
		generator.Set(numLivingStates+state, state, 1)
	}
	return generator
}

// A fit that misses by more than these brings a warning.
const (
	// shortfallLimit is a share of one age's incidence.
	shortfallLimit = 0.01
	// groupLimit is for an age group, as a share of the highest group's incidence.
	groupLimit = 0.1
	// shareLimit is for a stage's share of all diagnoses.
	shareLimit = 0.02
)

// fitWarnings names the ages, age groups and stage shares that the two steps miss.
func (in inputs) fitWarnings(f *fit) []string {
	groups := in.fittedGroups()
	fitted := make([]float64, len(groups))
	for i, g := range groups {
		diagnoses, exposure := f.between(int(g.from), int(g.until))
		fitted[i] = quotient(diagnoses.sum(), exposure)
	}
	return slices.Concat(
		in.shortfallWarnings(f),
		groupWarnings("the fit, which runs through the middles of the age groups, misses", groups, fitted),
		in.shareWarnings(f),
	)
}

// shortfallWarnings names the ages at which a fit has too few diagnoses.
func (in inputs) shortfallWarnings(f *fit) []string {
	var ages []int
	var worstShare, totalShortfall, totalTarget float64
	for age, incidence := range in.yearlyIncidence() {
		target := incidence * f.exposure[age]
		totalTarget += target

		shortfall := target - f.diagnoses[age].sum()
		if shortfall > shortfallLimit*target {
			ages = append(ages, age)
			worstShare = max(worstShare, shortfall/target)
			totalShortfall += shortfall
		}
	}
	if ages == nil {
		return nil
	}
	return []string{fmt.Sprintf(
		"the fit falls short of the incidence %s, by up to %.0f%%: that is %.2g%% of a lifetime's diagnoses",
		atAges(ages), 100*worstShare, 100*totalShortfall/totalTarget)}
}

// groupWarnings names the age groups whose incidence a fit misses, after the opening words.
func groupWarnings(opening string, groups []ageGroup, fitted []float64) []string {
	var peak float64
	for _, g := range groups {
		peak = max(peak, g.incidence)
	}

	var misses []string
	for i, g := range groups {
		if math.Abs(fitted[i]-g.incidence) > groupLimit*peak {
			miss := fmt.Sprintf("%s (%.0f for %.0f)", g.label(), per100000*fitted[i], per100000*g.incidence)
			misses = append(misses, miss)
		}
	}
	if misses == nil {
		return nil
	}
	return []string{opening + " the incidence per 100,000 at ages " + strings.Join(misses, ", ")}
}

// shareWarnings names the stages whose share of a lifetime's diagnoses a fit misses.
func (in inputs) shareWarnings(f *fit) []string {
	diagnoses, _ := f.between(0, endAge)
	var misses []string
	for stage, name := range stageNames {
		share := diagnoses[stage] / diagnoses.sum()
		if math.Abs(share-in.shares[stage]) > shareLimit {
			misses = append(misses, fmt.Sprintf("%s %.0f%% for %.0f%%", name, 100*share, 100*in.shares[stage]))
		}
	}
	if misses == nil {
		return nil
	}
	return []string{"the fit misses the stage shares of all ages together: " + strings.Join(misses, ", ")}
}
