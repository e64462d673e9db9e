package bansal2020

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// diagnosisCap is the highest diagnostic rate that the second step gives, per year.
const diagnosisCap = 50

// twoStepRates is the calibration of Bansal et al. (2020, appendix A). The first
// step back-calculates onset from incidence, with all preclinical stages taken
// as one. The second finds the diagnostic rates at which the yearly matrices
// give that incidence. The variant is stageRatio or perStage.
func (in inputs) twoStepRates(variant string) (*rates, error) {
	r := in.newRates(variant)
	incidence := in.yearlyIncidence()
	if err := in.fitOnset(r, &incidence); err != nil {
		return nil, err
	}
	in.fitDiagnosis(r, &incidence)

	r.warnings = slices.Concat(r.warnings, r.capWarnings(), in.fitWarnings(in.yearlyFit(r)))
	return r, nil
}

// sojournDistribution returns F(t), the share of cancers that the first step takes
// to be diagnosed within t years of onset (Table S2). It is a mixture of
// exponentials, with the stage shares s and the yearly progression rates p:
//
//	F(t) = Σ s_i (1 - exp(-t/T_i)),   T_i = 1/p_0 + ... + 1/p_i
//
// The cancers that start as local leave 1/p_0 out of T_i.
func (in inputs) sojournDistribution() [endAge + 1]float64 {
	var cdf [endAge + 1]float64
	var mean float64
	for stage, share := range in.shares {
		mean += 1 / in.progression[stage]
		meanFromLocal := mean - 1/in.progression[inSitu]
		for t := range cdf {
			diagnosed := -math.Expm1(-float64(t) / mean)
			if stage > inSitu {
				diagnosedFromLocal := -math.Expm1(-float64(t) / meanFromLocal)
				diagnosed += in.startLocal * (diagnosedFromLocal - diagnosed)
			}
			cdf[t] += share * diagnosed
		}
	}
	return cdf
}

// fitOnset is the first step (equation 3, corrected). At age a, let I(a) be the
// incidence, e the probability of surviving other causes, h(a) the share of
// living women who are not preclinical, and P(a) their risk of onset in the year.
// With n(k) = h(k) P(k), and sums over the earlier ages k:
//
//	h(a) = 1 - Σ n(k) (1 - F(a-k))
//	P(a) = (I(a)/e - Σ n(k) (F(a-k+1) - F(a-k))) / (h(a) F(1))
//
// The onset rate is then -ln(1 - P(a)) a year.
func (in inputs) fitOnset(r *rates, incidence *[endAge]float64) error {
	// Where a life table closes, e is near 0 and I/e has no meaning. The onset rate
	// of the year before is carried forward from there.
	const minSurvival = 0.05

	cdf := in.sojournDistribution()
	var onsets [endAge]float64
	var tooLow, tooHigh []int
	for age := firstOnsetAge; age < endAge; age++ {
		survival := otherCauseSurvival(in.lifeTable, age)
		if survival < minSurvival {
			for later := age; later < endAge; later++ {
				r.byAge[later].onset = r.byAge[age-1].onset
			}
			break
		}

		healthy := 1.0
		fromEarlierOnsets := 0.0
		for k := firstOnsetAge; k < age; k++ {
			healthy -= onsets[k] * (1 - cdf[age-k])
			fromEarlierOnsets += onsets[k] * (cdf[age-k+1] - cdf[age-k])
		}

		risk := (incidence[age]/survival - fromEarlierOnsets) / (healthy * cdf[1])
		switch {
		case risk < 0:
			risk = 0
			tooLow = append(tooLow, age)
		case risk >= 1 || math.IsNaN(risk):
			risk = 1 - 1e-9
			tooHigh = append(tooHigh, age)
		}
		onsets[age] = healthy * risk
		r.byAge[age].onset = -math.Log1p(-risk)
	}

	if tooHigh != nil {
		return incidenceTooHigh(tooHigh)
	}
	if tooLow != nil {
		r.warnings = append(r.warnings, "no onset rate can produce the incidence "+atAges(tooLow)+
			": the cancers already under way exceed it, so onset is 0 there; wider age groups may smooth the incidence")
	}
	return nil
}

func incidenceTooHigh(ages []int) error {
	return model.Mistake("incidence",
		"no onset rate can produce the incidence "+atAges(ages)+": it would use up every woman",
		"check the rates at those ages and their unit, and any `progression`")
}

// fitDiagnosis is the second step. It follows the unscreened cohort. At each age
// the x_i women in preclinical stage i, with the diagnostic rate d_i, give
//
//	flow_i = x_i e d_i / (1 + d_i + p_i)
//
// diagnoses. perStage sets each flow to s_i I(a) times the women alive, and
// stageRatio sets only their sum to I(a) times the women alive.
func (in inputs) fitDiagnosis(r *rates, incidence *[endAge]float64) {
	women := newCohort(1)
	deathRisk := yearlyRisk(paperMortality)
	for age := range r.byAge {
		year := &r.byAge[age]
		survival := otherCauseSurvival(in.lifeTable, age)
		atRisk := women.undiagnosed.preclinical.times(survival)
		target := incidence[age] * women.alive()
		shares := in.sharesAt(age)
		if r.calibration == perStage {
			year.diagnosis = perStageRates(atRisk, shares.times(target), year.progression)
		} else {
			year.diagnosis = stageRatioRates(atRisk, target, shares, year.progression)
		}

		unscreened := year.transitions(survival, byStage{})
		women.advance(&unscreened, survival, &deathRisk)
	}
}

// perStageRates solves equation 10. With y the share of the stage's women who
// must be diagnosed, d_i = y (1 + p_i) / (1 - y).
func perStageRates(atRisk, target, progression byStage) byStage {
	var diagnosis byStage
	for stage := range numStages {
		if atRisk[stage] == 0 {
			continue
		}
		y := target[stage] / atRisk[stage]
		if y < 1 {
			diagnosis[stage] = min(y*(1+progression[stage])/(1-y), diagnosisCap)
		} else {
			diagnosis[stage] = diagnosisCap
		}
	}
	return diagnosis
}

// stageRatioRates solves equation 8, in which d_i = d_3 (s_0 + ... + s_i). The
// diagnoses rise with d_3 and are concave in it, so Newton's method converges
// from 0 to the only root.
func stageRatioRates(atRisk byStage, target float64, shares, progression byStage) byStage {
	const (
		maxIterations = 200
		tolerance     = 1e-14
	)
	ratio := shares
	for stage := local; stage < distant; stage++ {
		ratio[stage] += ratio[stage-1]
	}
	ratio[distant] = 1

	var distantRate float64
	for range maxIterations {
		var flow, slope float64
		for stage, women := range atRisk {
			z := 1 + distantRate*ratio[stage] + progression[stage]
			flow += women * distantRate * ratio[stage] / z
			slope += women * ratio[stage] * (1 + progression[stage]) / (z * z)
		}
		step := (target - flow) / slope
		if slope == 0 || step <= tolerance*distantRate || distantRate == diagnosisCap {
			break
		}
		distantRate = min(distantRate+step, diagnosisCap)
	}
	return ratio.times(distantRate)
}

// capWarnings names the ages at which the second step left a diagnostic rate at its cap.
func (r *rates) capWarnings() []string {
	var warnings []string
	for stage, name := range stageNames {
		if r.calibration == stageRatio && stage != distant {
			continue // only the distant rate is fitted
		}

		var capped []int
		for age, year := range r.byAge {
			if year.diagnosis[stage] == diagnosisCap {
				capped = append(capped, age)
			}
		}
		if capped != nil {
			warnings = append(warnings, fmt.Sprintf(
				"the diagnostic rate in the stage %s hits its cap of %d a year %s", name, diagnosisCap, atAges(capped)))
		}
	}
	return warnings
}
