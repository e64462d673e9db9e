package bansal2020

import "math"

// A vector has a number for each undiagnosed state: healthy, then the preclinical stages.
type vector struct {
	healthy     float64
	preclinical byStage
}

func (v *vector) dot(w *vector) float64 {
	p, q := &v.preclinical, &w.preclinical
	return v.healthy*w.healthy + p[inSitu]*q[inSitu] + p[local]*q[local] + p[regional]*q[regional] + p[distant]*q[distant]
}

func (v *vector) sum() float64 { return v.healthy + v.preclinical.sum() }

// add adds a multiple of another vector.
func (v *vector) add(factor float64, w *vector) {
	v.healthy += factor * w.healthy
	for stage := range stages {
		v.preclinical[stage] += factor * w.preclinical[stage]
	}
}

// A matrix holds one year's transition probabilities out of the undiagnosed
// states (Tables S5 and S6). What is left of each row dies of other causes.
type matrix struct {
	stayHealthy, startInSitu, startLocal float64
	// progress is to the next stage, and from the last to death from the cancer.
	stay, progress, diagnose byStage
}

// matrix returns the year's probabilities for a chance e of escaping other
// causes and a sensitivity η, which is 0 in a year without screening:
//
//	w = 1 - η      b = η + w² d      g = w p      z = w + b + g
//	stay = e w/z   diagnose = e b/z  progress = e g/z
func (r yearRates) matrix(e float64, sensitivity byStage) matrix {
	onset := e * r.onset / (1 + r.onset)
	m := matrix{stayHealthy: e / (1 + r.onset), startInSitu: onset * (1 - r.startLocal), startLocal: onset * r.startLocal}
	for stage, eta := range sensitivity {
		w := 1 - eta
		b, g := eta+w*w*r.diagnosis[stage], w*r.progression[stage]
		z := w + b + g
		m.stay[stage], m.diagnose[stage], m.progress[stage] = e*w/z, e*b/z, e*g/z
	}
	return m
}

// forward moves undiagnosed women on by a year.
func (m *matrix) forward(x *vector) {
	u := &x.preclinical
	u[distant] = u[distant]*m.stay[distant] + u[regional]*m.progress[regional]
	u[regional] = u[regional]*m.stay[regional] + u[local]*m.progress[local]
	u[local] = u[local]*m.stay[local] + u[inSitu]*m.progress[inSitu] + x.healthy*m.startLocal
	u[inSitu] = u[inSitu]*m.stay[inSitu] + x.healthy*m.startInSitu
	x.healthy *= m.stayHealthy
}

// backward turns the values of the undiagnosed states at the year's end into their expectations at its start.
func (m *matrix) backward(v *vector) {
	u := &v.preclinical
	v.healthy = m.stayHealthy*v.healthy + m.startInSitu*u[inSitu] + m.startLocal*u[local]
	u[inSitu] = m.stay[inSitu]*u[inSitu] + m.progress[inSitu]*u[local]
	u[local] = m.stay[local]*u[local] + m.progress[local]*u[regional]
	u[regional] = m.stay[regional]*u[regional] + m.progress[regional]*u[distant]
	u[distant] *= m.stay[distant]
}

// A cohort is the living share of the women born, by state.
type cohort struct {
	undiagnosed vector
	diagnosed   byStage
}

func newborn() cohort { return cohort{undiagnosed: vector{healthy: 1}} }

func (c *cohort) alive() float64 { return c.undiagnosed.sum() + c.diagnosed.sum() }

// yearlyRisk turns yearly rates into the chances of the event within a year.
func yearlyRisk(rates byStage) byStage {
	for stage, rate := range rates {
		rates[stage] = -math.Expm1(-rate)
	}
	return rates
}

// advance moves the cohort on by a year in which a share e escapes other causes
// and the diagnosed die of the cancer with some risk. It returns the diagnoses,
// and the cancer deaths after an earlier diagnosis.
func (c *cohort) advance(m *matrix, e float64, risk *byStage) (diagnoses, deaths byStage) {
	for stage := range stages {
		diagnoses[stage] = c.undiagnosed.preclinical[stage] * m.diagnose[stage]
		deaths[stage] = c.diagnosed[stage] * e * risk[stage]
		c.diagnosed[stage] = c.diagnosed[stage]*e - deaths[stage] + diagnoses[stage]
	}
	m.forward(&c.undiagnosed)
	return diagnoses, deaths
}
