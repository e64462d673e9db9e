package mattsson2000

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// outcome applies formulas 3 to 6 to a simulation. The unscreened ledger gives the
// background incidence, and the model's own deaths under the strategy take the place
// of the paper's assumed reduction. Induced cancers do not enter the ledger.
type outcome struct {
	radiationParams
	// prognosis is nil if the model has no survival.
	prognosis *prognosis
}

func newOutcome(p radiationParams, s model.Setting) (model.Outcome, error) {
	var problems model.Problems
	p.check(&problems)

	o := outcome{radiationParams: p}
	if s.Disease.Survival != nil {
		o.prognosis = newPrognosis(s)
	}
	return o, problems.Err()
}

// The units of the measures.
const (
	perThousand      = "per 1000 women"
	yearsPerThousand = "years per 1000 women"
)

func (o outcome) Measures(c model.Comparison) ([]model.Measure, error) {
	if !c.Ledger.Has(model.Dose) {
		return nil, nil
	}

	diagnoses := byAge(c.Unscreened, model.Diagnoses)
	excessRisk := o.Latency.convolve(o.receivedRisk(c))
	depleteSusceptibles(excessRisk, diagnoses, byAge(c.Unscreened, model.UndiagnosedYears))
	inducedCancers := floats.MulTo(make([]float64, len(diagnoses)), diagnoses, excessRisk)

	measures := []model.Measure{model.Curve("radiation_induced_cancers", perThousand, inducedCancers)}
	if o.prognosis != nil {
		measures = append(measures, o.mortalityMeasures(c, excessRisk)...)
	}
	return append(measures, discounted(measures, c.Unscreened)...), nil
}

// discounted returns the induced cancers, deaths and years lost at the rate for effects.
// A year of age has the mean discount factor of the time lived in it without screening.
func discounted(measures []model.Measure, unscreened *model.Ledger) []model.Measure {
	undiagnosed := model.Key{Tally: model.UndiagnosedYears}
	factors := unscreened.ByAge(undiagnosed, model.DiscountedEffects)
	for i, years := range unscreened.ByAge(undiagnosed, model.Plain) {
		if years > 0 {
			factors[i] /= years
		}
	}

	var all []model.Measure
	for _, m := range measures {
		if m.ByAge != nil && m.Name != deathsWithoutBenefit {
			all = append(all, model.Curve(m.Name+"_discounted", m.Unit, floats.MulTo(make([]float64, len(factors)), factors, m.ByAge)))
		}
	}
	return all
}

const deathsWithoutBenefit = "radiation_induced_deaths_without_benefit"

// byAge returns an undiscounted tally in each year of age.
func byAge(l *model.Ledger, t model.Tally) []float64 {
	return l.ByAge(model.Key{Tally: t}, model.Plain)
}

// receivedRisk returns the ERR, by age at exposure, of a woman who stays undiagnosed:
// that of the mean dose of a screen, times the attendance.
func (o outcome) receivedRisk(c model.Comparison) []float64 {
	l := c.Ledger
	dose := byAge(l, model.Dose)
	screens := byAge(l, model.Screens)
	invitations := byAge(l, model.Invitations)

	received := make([]float64, l.Years)
	for _, age := range c.Strategy.Ages {
		// A screen at the very end of follow-up is tallied in the last year.
		year := min(int(age)-l.FirstAge, l.Years-1)
		if year >= 0 && screens[year] > 0 {
			attendance := screens[year] / invitations[year]
			meanDose := dose[year] / screens[year]
			received[year] += attendance * o.Risk.excessRelativeRisk(age, meanDose)
		}
	}
	return received
}

// depleteSusceptibles multiplies each year's ERR, in place, by the share of women who
// have had no induced cancer yet. That share is exp(-Σ ERR × incidence) over the earlier
// years. It does the work of the screened population L_SP in formula 5.
func depleteSusceptibles(excessRisk, diagnoses, womanYears []float64) {
	susceptible := 1.0
	for i, excess := range excessRisk {
		excessRisk[i] *= susceptible
		if excess > 0 && diagnoses[i] > 0 && womanYears[i] > 0 {
			susceptible *= math.Exp(-excess * diagnoses[i] / womanYears[i])
		}
	}
}

// mortalityMeasures assume that an induced cancer runs the same course as any other of
// its age. The induced deaths at an age are then the model's own, times the ERR at the
// time when those cancers surfaced. With the strategy's deaths this is formula 6, and
// with the unscreened deaths it is formula 4.
func (o outcome) mortalityMeasures(c model.Comparison, excessRisk []float64) []model.Measure {
	unscreened := cancerDeathsOf(c.Unscreened)
	unscreenedRisk := o.prognosis.meanRiskAtDiagnosis(c.Unscreened, excessRisk)
	withoutBenefit := unscreened.induced(unscreenedRisk, excessRisk)

	screened := cancerDeathsOf(c.Ledger)
	screenedRisk := unscreenedRisk
	if o.prognosis.clock == model.DiagnosisClock {
		// Only on this clock does screening move the time from which a cancer can kill.
		screenedRisk = o.prognosis.meanRiskAtDiagnosis(c.Ledger, excessRisk)
	}
	withBenefit := screened.induced(screenedRisk, excessRisk)

	inducedDeaths := model.Curve("radiation_induced_deaths", perThousand, withBenefit)
	yearsLost := model.Curve("radiation_years_lost", yearsPerThousand, o.prognosis.yearsLost(withBenefit))
	deathsAverted := difference(unscreened.total(), screened.total())
	yearsGained := difference(lifeYears(c.Ledger), lifeYears(c.Unscreened))
	return []model.Measure{
		inducedDeaths,
		model.Curve(deathsWithoutBenefit, perThousand, withoutBenefit),
		yearsLost,
		model.Ratio("radiation_death_ratio", "deaths averted per induced death", deathsAverted, inducedDeaths.Value),
		model.Ratio("radiation_year_ratio", "years gained per year lost", yearsGained, yearsLost.Value),
	}
}

// cancerDeaths are a ledger's deaths from the cancer by year of age, after a diagnosis and without one.
type cancerDeaths struct{ diagnosed, undiagnosed []float64 }

func cancerDeathsOf(l *model.Ledger) cancerDeaths {
	return cancerDeaths{
		diagnosed:   byAge(l, model.CancerDeaths),
		undiagnosed: byAge(l, model.UndiagnosedDeaths),
	}
}

func (d cancerDeaths) total() float64 {
	return floats.Sum(d.diagnosed) + floats.Sum(d.undiagnosed)
}

// induced returns the deaths that radiation adds in each year of age. A death without a
// diagnosis takes the ERR at the age of death.
func (d cancerDeaths) induced(riskAtDiagnosis, riskAtDeath []float64) []float64 {
	induced := make([]float64, len(d.diagnosed))
	for i := range induced {
		induced[i] = riskAtDiagnosis[i]*d.diagnosed[i] + riskAtDeath[i]*d.undiagnosed[i]
	}
	return induced
}

func lifeYears(l *model.Ledger) float64 {
	undiagnosed := l.Total(model.Key{Tally: model.UndiagnosedYears}, model.Plain)
	diagnosed := l.Total(model.Key{Tally: model.DiagnosedYears}, model.Plain)
	return undiagnosed + diagnosed
}

// difference returns a-b, or 0 where that is only the rounding error of long sums.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-12*math.Abs(a) {
		return 0
	}
	return a - b
}
