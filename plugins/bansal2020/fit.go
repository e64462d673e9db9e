package bansal2020

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// A fit is what calibrated rates do to an unscreened cohort, per woman born.
type fit struct {
	// exposure is the denominator of the incidence in each year of age.
	exposure  [lastAge]float64
	diagnoses [lastAge]byStage
}

// over returns the diagnoses and the exposure from one age up to another.
func (f *fit) over(from, until int) (diagnoses byStage, exposure float64) {
	for age := from; age < until; age++ {
		diagnoses, exposure = diagnoses.plus(f.diagnoses[age]), exposure+f.exposure[age]
	}
	return diagnoses, exposure
}

// yearlyFit follows the rates through the yearly matrices. The exposure is the women alive at the year's start.
func (in inputs) yearlyFit(r *rates) *fit {
	f, c, risk := &fit{}, newborn(), yearlyRisk(mortality)
	for age, year := range r.byAge {
		e := surviving(in.lifeTable, age)
		f.exposure[age] = c.alive()
		f.diagnoses[age], _ = c.advance(new(year.matrix(e, byStage{})), e, &risk)
	}
	return f
}

// continuousFit follows the rates in continuous time, as the engines do. The exposure is the years lived.
func (in inputs) continuousFit(r *rates) *fit {
	// The states are the preclinical stages, the diagnosed ones and healthy; then
	// come the years spent in each.
	const healthy, live = 2 * stages, 2*stages + 1
	f, x := &fit{}, mat.NewVecDense(2*live, nil)
	x.SetVec(healthy, 1)
	for age, year := range r.byAge {
		generator := mat.NewDense(2*live, 2*live, nil)
		move := func(from, to int, rate float64) {
			if generator.Set(from, from, generator.At(from, from)-rate); to >= 0 {
				generator.Set(to, from, rate)
			}
		}
		move(healthy, inSitu, year.onset*(1-year.startLocal))
		move(healthy, local, year.onset*year.startLocal)
		for stage, next := range [stages]int{local, regional, distant, -1} {
			move(stage, next, year.progression[stage])
			move(stage, stages+stage, year.diagnosis[stage])
			move(stages+stage, -1, mortality[stage])
		}
		for state := range live {
			move(state, -1, in.lifeTable.HazardAt(float64(age)))
			generator.Set(live+state, state, 1)
			x.SetVec(live+state, 0)
		}
		var step mat.Dense
		step.Exp(generator)
		x.MulVec(&step, mat.VecDenseCopyOf(x))
		for state := range live {
			if f.exposure[age] += x.AtVec(live + state); state < stages {
				f.diagnoses[age][state] = x.AtVec(live+state) * year.diagnosis[state]
			}
		}
	}
	return f
}

// The misses that earn a warning.
const (
	// shortfallLimit is a share of one age's incidence.
	shortfallLimit = 0.01
	// bandLimit is for an age group, as a share of the highest incidence.
	bandLimit = 0.1
	// shareLimit is for a stage's share of all diagnoses.
	shareLimit = 0.02
)

// bandWarnings names the age groups whose incidence a fit misses.
func bandWarnings(cause string, bands []band, fitted []float64) []string {
	var peak float64
	for _, b := range bands {
		peak = max(peak, b.rate)
	}
	var misses []string
	for i, b := range bands {
		if math.Abs(fitted[i]-b.rate) > bandLimit*peak {
			misses = append(misses, fmt.Sprintf("%s (%.0f for %.0f)", b.ages(), per100000*fitted[i], per100000*b.rate))
		}
	}
	if misses == nil {
		return nil
	}
	return []string{cause + " the incidence per 100,000 at ages " + strings.Join(misses, ", ")}
}

// fitWarnings names the ages at which the two steps fall short of the incidence, and the age groups and stage shares that they miss.
func (in inputs) fitWarnings(f *fit) (warnings []string) {
	var short []int
	var worst, missed, wanted float64
	for age, rate := range in.yearlyIncidence() {
		target := rate * f.exposure[age]
		gap := target - f.diagnoses[age].sum()
		if wanted += target; gap > shortfallLimit*target {
			short, worst, missed = append(short, age), max(worst, gap/target), missed+gap
		}
	}
	if short != nil {
		warnings = append(warnings, fmt.Sprintf("the fit falls short of the incidence %s, by up to %.0f%%: that is %.2g%% of a lifetime's diagnoses",
			atAges(short), 100*worst, 100*missed/wanted))
	}
	bands, fitted := in.fittedBands(), []float64{}
	for _, b := range bands {
		diagnoses, exposure := f.over(int(b.from), int(b.until))
		fitted = append(fitted, quotient(diagnoses.sum(), exposure))
	}
	return slices.Concat(warnings, bandWarnings("the fit, which runs through the middles of the age groups, misses", bands, fitted), in.shareWarnings(f))
}

func (in inputs) shareWarnings(f *fit) []string {
	diagnoses, _ := f.over(0, lastAge)
	var misses []string
	for stage, name := range stageNames {
		if share := diagnoses[stage] / diagnoses.sum(); math.Abs(share-in.shares[stage]) > shareLimit {
			misses = append(misses, fmt.Sprintf("%s %.0f%% for %.0f%%", name, 100*share, 100*in.shares[stage]))
		}
	}
	if misses == nil {
		return nil
	}
	return []string{"the fit misses the stage shares of all ages together: " + strings.Join(misses, ", ")}
}
