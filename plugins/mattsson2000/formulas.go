package mattsson2000

import "gonum.org/v1/gonum/floats"

// cohortSize is the women at the start of follow-up, to whom every count refers.
const cohortSize = 100_000

// A population is the unscreened cohort. Its slices have an entry for each year of
// follow-up. The capitals are the paper's symbols.
type population struct {
	followUp ageSpan
	// incidence is R, per woman-year.
	incidence []float64
	// allCauseRisk is Q, the probability of dying within the year.
	allCauseRisk []float64
	// lifeExpectancy is YR, in years.
	lifeExpectancy []float64
	// fatality[i][t] is S(t) D(t): the share of the women diagnosed in year i who die of
	// the cancer in year i+t. It stops at the end of follow-up.
	fatality [][]float64

	// alive is L, the women at the start of the year.
	alive []float64
	// cases is R L, by age at diagnosis.
	cases []float64
	// deaths is BCM, the breast cancer deaths by age at death.
	deaths []float64
}

// project fills in the women, cases and deaths without screening (formula 1):
//
//	L(I+1) = L(I) (1 - Q(I))
//	BCM(J) = Σ R(I) L(I) S(J-I) D(J-I), over the ages at diagnosis I ≤ J
func (p *population) project() {
	alive := float64(cohortSize)
	for i, risk := range p.allCauseRisk {
		p.alive = append(p.alive, alive)
		p.cases = append(p.cases, alive*p.incidence[i])
		alive *= 1 - risk
	}
	p.deaths = deathsByAge(p.cases, p.fatality)
}

// deathsByAge turns cases by age at diagnosis into deaths by age at death.
func deathsByAge(cases []float64, fatality [][]float64) []float64 {
	deaths := make([]float64, len(cases))
	for i, shares := range fatality {
		floats.AddScaled(deaths[i:i+len(shares)], cases[i], shares)
	}
	return deaths
}

// A benefit is what a programme does to breast cancer deaths, whatever its dose.
type benefit struct {
	// fatality is population.fatality under the programme.
	fatality [][]float64
	// avoidedDeaths is BCM - RBCM, by age at death.
	avoidedDeaths []float64
}

// benefit applies formula 2. With w(I, J) the share of deaths that screening prevents:
//
//	RBCM(J) = Σ R(I) L(I) S(J-I) D(J-I) (1 - w(I, J))
func (p *population) benefit(prog programme, leadTime leadTimeShares) benefit {
	b := benefit{
		fatality:      make([][]float64, len(p.fatality)),
		avoidedDeaths: make([]float64, len(p.fatality)),
	}
	for i, shares := range p.fatality {
		diagnosisAge := p.followUp.first + i
		b.fatality[i] = make([]float64, len(shares))
		for t, share := range shares {
			prevented := prog.preventedShare(leadTime, diagnosisAge, diagnosisAge+t)
			b.fatality[i][t] = share * (1 - prevented)
			b.avoidedDeaths[i+t] += p.cases[i] * share * prevented
		}
	}
	return b
}

// A harm is what radiation does to incidence, whatever screening achieves. Its slices
// have an entry for each year of follow-up.
type harm struct {
	// dose is the total to an invited woman, in mGy.
	dose float64
	// excessRisk is the ERR by attained age.
	excessRisk []float64
	// atRisk is L_SP, the women of the screened population who have no diagnosis.
	atRisk []float64
	// inducedCases is N.
	inducedCases []float64
}

// harm applies formulas 3 and 5:
//
//	N(I)      = R(I) L_SP(I) ERR(I)
//	L_SP(I+1) = L_SP(I) (1 - Q(I) + BCM(I)/L(I) - R(I) - R(I) ERR(I))
//
// Breast cancer deaths are taken out of Q because those women left L_SP at diagnosis.
func (p *population) harm(rounds exposures, risk riskModel, latency latency) harm {
	received := make([]float64, p.followUp.years())
	for _, e := range rounds {
		received[int(e.age)-p.followUp.first] += risk.excessRelativeRisk(e.age, e.dose)
	}
	h := harm{
		dose:         rounds.totalDose(),
		excessRisk:   latency.convolve(received),
		atRisk:       make([]float64, len(received)),
		inducedCases: make([]float64, len(received)),
	}

	// The bounds below matter only at extreme doses, or where the life table has no women left.
	atRisk := float64(cohortSize)
	for i, incidence := range p.incidence {
		inducedRate := min(1-incidence, incidence*h.excessRisk[i])
		h.atRisk[i] = atRisk
		h.inducedCases[i] = atRisk * inducedRate

		remaining := 0.0
		if p.alive[i] > 0 {
			remaining = 1 - p.allCauseRisk[i] + p.deaths[i]/p.alive[i] - incidence - inducedRate
		}
		atRisk *= max(0, min(1, remaining))
	}
	return h
}

// A balance is a programme's total benefit and harm, per 100,000 women.
type balance struct {
	// dose is the total to an invited woman, in mGy.
	dose          float64
	inducedCases  float64
	avoidedDeaths float64
	inducedDeaths float64
	yearsGained   float64
	yearsLost     float64
}

// balance applies formula 6, by which screening acts on induced cancers as on others.
// Each death costs the life expectancy at its age.
func (p *population) balance(b benefit, h harm) balance {
	inducedDeaths := deathsByAge(h.inducedCases, b.fatality)
	return balance{
		dose:          h.dose,
		inducedCases:  floats.Sum(h.inducedCases),
		avoidedDeaths: floats.Sum(b.avoidedDeaths),
		inducedDeaths: floats.Sum(inducedDeaths),
		yearsGained:   floats.Dot(b.avoidedDeaths, p.lifeExpectancy),
		yearsLost:     floats.Dot(inducedDeaths, p.lifeExpectancy),
	}
}

// netDeaths and netYears are formula 7. The printed formula adds the induced deaths,
// but the paper's Table 1 subtracts them, as here.
func (b balance) netDeaths() float64 { return b.avoidedDeaths - b.inducedDeaths }
func (b balance) netYears() float64  { return b.yearsGained - b.yearsLost }

// minus returns the increment of one balance over another.
func (b balance) minus(other balance) balance {
	return balance{
		dose:          b.dose - other.dose,
		inducedCases:  b.inducedCases - other.inducedCases,
		avoidedDeaths: b.avoidedDeaths - other.avoidedDeaths,
		inducedDeaths: b.inducedDeaths - other.inducedDeaths,
		yearsGained:   b.yearsGained - other.yearsGained,
		yearsLost:     b.yearsLost - other.yearsLost,
	}
}
