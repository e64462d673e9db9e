package mattsson2000

import "gonum.org/v1/gonum/floats"

// follow works out the cohort without screening (formula 1):
//
//	L(I+1) = L(I) (1 - Q(I))
//	BCM(J) = Σ R(I) L(I) S(J-I) D(J-I), over the ages at diagnosis I ≤ J
func (p *population) follow() {
	alive := float64(women)
	for i, q := range p.mortality {
		p.alive, p.cases = append(p.alive, alive), append(p.cases, alive*p.incidence[i])
		alive *= 1 - q
	}
	p.deaths = p.deathsOf(p.cases, p.dying)
}

// deathsOf turns cases by age at diagnosis into deaths by age at death, given
// the share of them who die in each year since.
func (p *population) deathsOf(cases []float64, dying [][]float64) []float64 {
	deaths := make([]float64, p.ages.years())
	for i, shares := range dying {
		floats.AddScaled(deaths[i:i+len(shares)], cases[i], shares)
	}
	return deaths
}

// A benefit is what a programme does to deaths, whatever its dose.
type benefit struct {
	// dying is population.dying under the programme.
	dying [][]float64
	// avoided is BCM - RBCM (formula 2), by age at death.
	avoided []float64
}

func (p *population) benefit(g programme, leadTime []float64) benefit {
	b := benefit{make([][]float64, len(p.dying)), make([]float64, len(p.dying))}
	for i, shares := range p.dying {
		b.dying[i] = make([]float64, len(shares))
		for t, share := range shares {
			w := g.prevented(leadTime, p.ages.first+i, p.ages.first+i+t)
			b.dying[i][t] = share * (1 - w)
			b.avoided[i+t] += p.cases[i] * share * w
		}
	}
	return b
}

// A harm is what some doses do to incidence, whatever screening achieves. Its
// slices are by year of age.
type harm struct {
	// dose is the total to an invited woman, in mGy.
	dose float64
	// excess is the ERR that acts, screened the women without a diagnosis (L_SP),
	// and induced the cases N.
	excess, screened, induced []float64
}

// harm applies formulas 3 and 5. Breast cancer deaths are given back, since
// those women left at diagnosis:
//
//	N(I)      = R(I) L_SP(I) excess(I)
//	L_SP(I+1) = L_SP(I) (1 - Q(I) + BCM(I)/L(I) - R(I) - R(I) excess(I))
func (p *population) harm(doses exposures, risk riskModel, g latency) harm {
	received := make([]float64, p.ages.years())
	for _, e := range doses {
		received[int(e.age)-p.ages.first] += risk.excess(e.age, e.dose)
	}
	h := harm{dose: doses.total(), excess: g.spread(received)}
	screened := float64(women)
	for i, rate := range p.incidence {
		// The bounds act only on absurd doses, or where the life table runs out of women.
		induced := min(1-rate, rate*h.excess[i])
		h.screened, h.induced = append(h.screened, screened), append(h.induced, screened*induced)
		staying := 0.0
		if p.alive[i] > 0 {
			staying = 1 - p.mortality[i] + p.deaths[i]/p.alive[i] - rate - induced
		}
		screened *= max(0, min(1, staying))
	}
	return h
}

// A balance is a programme's totals per 100,000 women.
type balance struct {
	dose, inducedCases           float64
	avoidedDeaths, inducedDeaths float64
	yearsGained, yearsLost       float64
}

// weigh applies formula 6, and values each death at the life expectancy of its age.
func (p *population) weigh(b benefit, h harm) balance {
	induced := p.deathsOf(h.induced, b.dying)
	return balance{
		dose: h.dose, inducedCases: floats.Sum(h.induced),
		avoidedDeaths: floats.Sum(b.avoided), inducedDeaths: floats.Sum(induced),
		yearsGained: floats.Dot(b.avoided, p.expectancy), yearsLost: floats.Dot(induced, p.expectancy),
	}
}

// netDeaths and netYears are formula 7, in which the print adds the induced
// deaths that its own Table 1 subtracts.
func (b balance) netDeaths() float64 { return b.avoidedDeaths - b.inducedDeaths }
func (b balance) netYears() float64  { return b.yearsGained - b.yearsLost }
