package bansal2020

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// diagnosisCap is the highest diagnostic rate of the second step, per year.
const diagnosisCap = 50

// twoStepRates is the paper's calibration (appendix A): onset from a collapsed
// process, then the diagnostic rates with which the yearly matrices give the incidence.
func (in inputs) twoStepRates(variant string) (*rates, error) {
	r, incidence := in.newRates(variant), in.yearlyIncidence()
	if err := in.fitOnset(r, &incidence); err != nil {
		return nil, err
	}
	in.fitDiagnosis(r, &incidence)
	r.warnings = slices.Concat(r.warnings, r.capWarnings(), in.fitWarnings(in.yearlyFit(r)))
	return r, nil
}

// sojournDistribution returns F(t), the share of cancers that the first step
// has diagnosed within t years of onset (Table S2):
//
//	F(t) = Σ s_i (1 - exp(-t/T_i)),   T_i = 1/p_0 + ... + 1/p_i
//
// The cancers that start as local leave 1/p_0 out of T_i.
func (in inputs) sojournDistribution() (f [lastAge + 1]float64) {
	var mean float64
	for stage, share := range in.shares {
		mean += 1 / in.progression[stage]
		for t := range f {
			diagnosed := -math.Expm1(-float64(t) / mean)
			if stage > inSitu {
				diagnosed += in.startLocal * (-math.Expm1(-float64(t)/(mean-1/in.progression[inSitu])) - diagnosed)
			}
			f[t] += share * diagnosed
		}
	}
	return f
}

// fitOnset is the first step (equation 3, corrected). Per woman alive at age a,
// with sums over the earlier ages k, n(k) = h(k) P(k) and e = exp(-μ(a)):
//
//	h(a) = 1 - Σ n(k) (1 - F(a-k))
//	P(a) = (I(a)/e - Σ n(k) (F(a-k+1) - F(a-k))) / (h(a) F(1))
//	θ(a) = -ln(1 - P(a)), per year
func (in inputs) fitOnset(r *rates, incidence *[lastAge]float64) error {
	// Where a life table closes, hardly anyone lives to be diagnosed, and I/e means nothing.
	const closed = 0.05
	f := in.sojournDistribution()
	var onsets [lastAge]float64
	var tooLow, tooHigh []int
	for age := firstOnset; age < lastAge; age++ {
		e := surviving(in.lifeTable, age)
		if e < closed {
			for ; age < lastAge; age++ {
				r.byAge[age].onset = r.byAge[age-1].onset
			}
			break
		}
		healthy, surfacing := 1.0, 0.0
		for k := firstOnset; k < age; k++ {
			healthy -= onsets[k] * (1 - f[age-k])
			surfacing += onsets[k] * (f[age-k+1] - f[age-k])
		}
		risk := (incidence[age]/e - surfacing) / (healthy * f[1])
		switch {
		case risk < 0:
			risk, tooLow = 0, append(tooLow, age)
		case !(risk < 1):
			risk, tooHigh = 1-1e-9, append(tooHigh, age)
		}
		onsets[age], r.byAge[age].onset = healthy*risk, -math.Log1p(-risk)
	}
	if tooHigh != nil {
		return unreachable(tooHigh)
	}
	if tooLow != nil {
		r.warnings = append(r.warnings, "no onset rate can produce the incidence "+atAges(tooLow)+
			": the cancers already under way exceed it, so onset is 0 there; wider age groups may smooth the incidence")
	}
	return nil
}

func unreachable(ages []int) error {
	return model.Mistake("incidence", "no onset rate can produce the incidence "+atAges(ages)+": it would use up every woman",
		"check the rates at those ages and their unit, and any `progression`")
}

// fitDiagnosis is the second step. It follows the unscreened cohort, and at each
// age finds the rates d_i at which the x_i women in each preclinical stage give
//
//	flow_i = x_i e d_i/(1 + d_i + p_i)
//
// diagnoses: I(a) s_i times the women alive in each stage, or only in their sum.
func (in inputs) fitDiagnosis(r *rates, incidence *[lastAge]float64) {
	c, risk := newborn(), yearlyRisk(mortality)
	for age := range r.byAge {
		year, e := &r.byAge[age], surviving(in.lifeTable, age)
		exposed, wanted := c.undiagnosed.preclinical.times(e), incidence[age]*c.alive()
		if r.calibration == perStage {
			year.diagnosis = perStageRates(exposed, in.sharesAt(age).times(wanted), year.progression)
		} else {
			year.diagnosis = stageRatioRates(exposed, wanted, in.sharesAt(age), year.progression)
		}
		c.advance(new(year.matrix(e, byStage{})), e, &risk)
	}
}

// perStageRates solves equation 10: d_i = y (1 + p_i)/(1 - y), where y is the
// share of the stage's women who must be diagnosed.
func perStageRates(exposed, wanted, p byStage) (d byStage) {
	for stage := range d {
		if exposed[stage] == 0 {
			continue
		}
		d[stage] = diagnosisCap
		if y := wanted[stage] / exposed[stage]; y < 1 {
			d[stage] = min(y*(1+p[stage])/(1-y), diagnosisCap)
		}
	}
	return d
}

// stageRatioRates solves equation 8, in which d_i = d_3 (s_0 + ... + s_i).
// Diagnoses are concave in d_3, so Newton's method rises from 0 to the only root.
func stageRatioRates(exposed byStage, wanted float64, shares, p byStage) byStage {
	ratio := shares
	for stage := local; stage < distant; stage++ {
		ratio[stage] += ratio[stage-1]
	}
	ratio[distant] = 1
	var d float64
	for range 200 {
		var flow, slope float64
		for stage, x := range exposed {
			z := 1 + d*ratio[stage] + p[stage]
			flow += x * d * ratio[stage] / z
			slope += x * ratio[stage] * (1 + p[stage]) / (z * z)
		}
		step := (wanted - flow) / slope
		if slope == 0 || step <= 1e-14*d || d == diagnosisCap {
			break
		}
		d = min(d+step, diagnosisCap)
	}
	return ratio.times(d)
}

// cappedAges returns the ages at which the second step left a stage's diagnostic rate at its cap.
func (r *rates) cappedAges(stage int) (ages []int) {
	for age, year := range r.byAge {
		if year.diagnosis[stage] == diagnosisCap {
			ages = append(ages, age)
		}
	}
	return ages
}

func (r *rates) capWarnings() (warnings []string) {
	for stage, name := range stageNames {
		if ages := r.cappedAges(stage); ages != nil && (stage == distant || r.calibration == perStage) {
			warnings = append(warnings, fmt.Sprintf("the diagnostic rate in the stage %s hits its cap of %d a year %s", name, diagnosisCap, atAges(ages)))
		}
	}
	return warnings
}
