package mattsson2000

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// outcome applies formulas 3 to 6 to a simulation. The unscreened ledger is the
// background incidence, and the model's own deaths under the strategy take the
// place of the paper's assumed reduction. Induced cancers do not enter the ledger.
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
	background := byAge(c.Unscreened, model.Diagnoses)
	excess := o.Latency.spread(o.received(c))
	deplete(excess, background, byAge(c.Unscreened, model.UndiagnosedYears))
	floats.Mul(background, excess)
	measures := []model.Measure{model.Curve("radiation_induced_cancers", perThousand, background)}
	if o.prognosis != nil {
		measures = append(measures, o.mortality(c, excess)...)
	}
	return measures, nil
}

func byAge(l *model.Ledger, t model.Tally) []float64 {
	return l.ByAge(model.Key{Tally: t}, model.Plain)
}

// received returns the ERR that a woman who stays undiagnosed receives in each
// year of age: that of a mean screen, times the share of invitations taken up.
func (o outcome) received(c model.Comparison) []float64 {
	l := c.Ledger
	dose, screens, invitations := byAge(l, model.Dose), byAge(l, model.Screens), byAge(l, model.Invitations)
	received := make([]float64, l.Years)
	for _, age := range c.Strategy.Ages {
		// A screen at the very end of follow-up is tallied in the last year.
		if i := min(int(age)-l.FirstAge, l.Years-1); i >= 0 && screens[i] > 0 {
			received[i] += screens[i] / invitations[i] * o.Risk.excess(age, dose[i]/screens[i])
		}
	}
	return received
}

// deplete scales each year's ERR by the share of women who have had no induced
// cancer yet, as the size of the screened population does in formula 5.
func deplete(excess, diagnoses, womanYears []float64) {
	spared := 1.0
	for i, x := range excess {
		if excess[i] *= spared; x > 0 && diagnoses[i] > 0 && womanYears[i] > 0 {
			spared *= math.Exp(-x * diagnoses[i] / womanYears[i])
		}
	}
}

// mortality takes an induced cancer to run the course of any other of its age.
// The induced deaths at an age are then the model's own, times the ERR that
// acted when those cancers surfaced. With the strategy's deaths this is
// formula 6, and with the unscreened deaths formula 4.
func (o outcome) mortality(c model.Comparison, excess []float64) []model.Measure {
	deaths := func(l *model.Ledger, atDiagnosis []float64) (induced []float64, background float64) {
		diagnosed, undiagnosed := byAge(l, model.CancerDeaths), byAge(l, model.UndiagnosedDeaths)
		induced = make([]float64, l.Years)
		for i := range induced {
			induced[i] = atDiagnosis[i]*diagnosed[i] + excess[i]*undiagnosed[i]
		}
		return induced, floats.Sum(diagnosed) + floats.Sum(undiagnosed)
	}
	atDiagnosis := o.prognosis.excessOfDeaths(c.Unscreened, excess)
	unscreened, unscreenedDeaths := deaths(c.Unscreened, atDiagnosis)
	if o.prognosis.clock == model.DiagnosisClock {
		// Only on this clock does screening move the time from which a cancer can kill.
		atDiagnosis = o.prognosis.excessOfDeaths(c.Ledger, excess)
	}
	screened, screenedDeaths := deaths(c.Ledger, atDiagnosis)
	induced := model.Curve("radiation_induced_deaths", perThousand, screened)
	lost := model.Curve("radiation_years_lost", yearsPerThousand, o.prognosis.yearsLost(screened))
	return []model.Measure{
		induced,
		model.Curve("radiation_induced_deaths_without_benefit", perThousand, unscreened),
		lost,
		model.Ratio("radiation_death_ratio", "deaths averted per induced death", difference(unscreenedDeaths, screenedDeaths), induced.Value),
		model.Ratio("radiation_year_ratio", "years gained per year lost", difference(lifeYears(c.Ledger), lifeYears(c.Unscreened)), lost.Value),
	}
}

func lifeYears(l *model.Ledger) float64 {
	return l.Total(model.Key{Tally: model.UndiagnosedYears}, model.Plain) + l.Total(model.Key{Tally: model.DiagnosedYears}, model.Plain)
}

// difference returns a-b, or 0 where that is only the rounding of long sums.
func difference(a, b float64) float64 {
	if math.Abs(a-b) < 1e-12*math.Abs(a) {
		return 0
	}
	return a - b
}
