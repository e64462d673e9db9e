package bansal2020

import "math"

// A stateVector has a number for each undiagnosed state. It holds either the women
// in each state, or the expected reward of one woman there.
type stateVector struct {
	healthy     float64
	preclinical byStage
}

func (v *stateVector) dot(w *stateVector) float64 {
	sum := v.healthy * w.healthy
	for stage := range numStages {
		sum += v.preclinical[stage] * w.preclinical[stage]
	}
	return sum
}

func (v *stateVector) sum() float64 {
	return v.healthy + v.preclinical.sum()
}

// addScaled adds a multiple of another vector.
func (v *stateVector) addScaled(factor float64, w *stateVector) {
	v.healthy += factor * w.healthy
	for stage := range numStages {
		v.preclinical[stage] += factor * w.preclinical[stage]
	}
}

// A transitionMatrix holds one year's probabilities of moving out of the undiagnosed
// states (Tables S5 and S6). The rest of each row is death from other causes.
type transitionMatrix struct {
	// From healthy:
	stayHealthy, startInSitu, startLocal float64
	// From each preclinical stage. To progress from distant is to die of the cancer.
	stay, progress, diagnose byStage
}

// transitions returns the year's matrix. With e the probability of surviving other
// causes, η the sensitivity (0 in a year without screening), and the yearly rates
// θ of onset, d of diagnosis and p of progression:
//
//	onset    = e θ/(1 + θ)
//	stay     = e w/z,   w = 1 - η
//	diagnose = e b/z,   b = η + w² d
//	progress = e g/z,   g = w p
//
// where z = w + b + g.
func (r yearRates) transitions(survival float64, sensitivity byStage) transitionMatrix {
	onset := survival * r.onset / (1 + r.onset)
	m := transitionMatrix{
		stayHealthy: survival / (1 + r.onset),
		startInSitu: onset * (1 - r.startLocal),
		startLocal:  onset * r.startLocal,
	}
	for stage, eta := range sensitivity {
		w := 1 - eta
		b := eta + w*w*r.diagnosis[stage]
		g := w * r.progression[stage]
		z := w + b + g
		m.stay[stage] = survival * w / z
		m.diagnose[stage] = survival * b / z
		m.progress[stage] = survival * g / z
	}
	return m
}

// forward moves undiagnosed women on by a year, in place: x ← x P.
func (m *transitionMatrix) forward(x *stateVector) {
	u := &x.preclinical
	u[distant] = u[distant]*m.stay[distant] + u[regional]*m.progress[regional]
	u[regional] = u[regional]*m.stay[regional] + u[local]*m.progress[local]
	u[local] = u[local]*m.stay[local] + u[inSitu]*m.progress[inSitu] + x.healthy*m.startLocal
	u[inSitu] = u[inSitu]*m.stay[inSitu] + x.healthy*m.startInSitu
	x.healthy *= m.stayHealthy
}

// backward turns rewards at the end of the year into their expectations at its
// start, in place: v ← P v.
func (m *transitionMatrix) backward(v *stateVector) {
	u := &v.preclinical
	v.healthy = m.stayHealthy*v.healthy + m.startInSitu*u[inSitu] + m.startLocal*u[local]
	u[inSitu] = m.stay[inSitu]*u[inSitu] + m.progress[inSitu]*u[local]
	u[local] = m.stay[local]*u[local] + m.progress[local]*u[regional]
	u[regional] = m.stay[regional]*u[regional] + m.progress[regional]*u[distant]
	u[distant] *= m.stay[distant]
}

// A cohort is the living women of a birth cohort, by state.
type cohort struct {
	undiagnosed stateVector
	// diagnosed is by the stage at diagnosis.
	diagnosed byStage
}

func newCohort(births float64) cohort {
	return cohort{undiagnosed: stateVector{healthy: births}}
}

func (c *cohort) alive() float64 {
	return c.undiagnosed.sum() + c.diagnosed.sum()
}

// advance moves the cohort on by a year. survival is the probability of surviving
// other causes, and deathRisk that of dying of a diagnosed cancer. It returns the
// year's diagnoses, and the cancer deaths among women who were diagnosed before.
func (c *cohort) advance(m *transitionMatrix, survival float64, deathRisk *byStage) (diagnoses, deaths byStage) {
	for stage := range numStages {
		diagnoses[stage] = c.undiagnosed.preclinical[stage] * m.diagnose[stage]
		deaths[stage] = c.diagnosed[stage] * survival * deathRisk[stage]
		c.diagnosed[stage] = c.diagnosed[stage]*survival - deaths[stage] + diagnoses[stage]
	}
	m.forward(&c.undiagnosed)
	return diagnoses, deaths
}

// yearlyRisk turns yearly rates into probabilities of the event within a year: 1 - exp(-rate).
func yearlyRisk(rates byStage) byStage {
	var risks byStage
	for stage, rate := range rates {
		risks[stage] = -math.Expm1(-rate)
	}
	return risks
}
