package mattsson2000

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// A prognosis is what the outcome module works out once from a model's survival and
// life table. Its slices follow the ledger's years of age. A diagnosis or a death is
// taken to fall in the middle of its year.
type prognosis struct {
	clock model.Clock
	// fatality[key][i][t] is the net probability that a diagnosis in year i leads to
	// death from the cancer in year i+t, for each series of diagnoses. On the clinical
	// clock survival runs only from clinical diagnoses, so the others are left out.
	fatality map[model.Key][][]float64
	// aliveAtMidyear is the probability of surviving other causes from the start of follow-up.
	aliveAtMidyear []float64
	// wholeYear is each year from its start, and secondHalf from its middle.
	wholeYear, secondHalf []lifeInterval
}

// A lifeInterval is one interval of a life table, for a woman who is alive at its start.
type lifeInterval struct {
	yearsLived float64
	survival   float64
}

// newLifeInterval takes a constant yearly hazard h over t years. Survival is then
// exp(-h t), and the expected time lived is (1 - exp(-h t)) / h.
func newLifeInterval(hazard, years float64) lifeInterval {
	if hazard == 0 {
		return lifeInterval{yearsLived: years, survival: 1}
	}
	return lifeInterval{
		yearsLived: -math.Expm1(-hazard*years) / hazard,
		survival:   math.Exp(-hazard * years),
	}
}

func newPrognosis(s model.Setting) *prognosis {
	survival := *s.Disease.Survival
	p := &prognosis{clock: survival.Clock, fatality: map[model.Key][][]float64{}}

	var midyearAges []float64
	alive := 1.0
	for age := math.Floor(s.StartAge); age < s.EndAge; age++ {
		// The first and last years of age may be followed only in part.
		from := max(age, s.StartAge)
		to := min(age+1, s.EndAge)
		hazard := s.LifeTable.HazardAt(age)
		whole := newLifeInterval(hazard, to-from)
		half := newLifeInterval(hazard, (to-from)/2)

		midyearAges = append(midyearAges, (from+to)/2)
		p.wholeYear = append(p.wholeYear, whole)
		p.secondHalf = append(p.secondHalf, half)
		p.aliveAtMidyear = append(p.aliveAtMidyear, alive*half.survival)
		alive *= whole.survival
	}

	detections := []model.Detection{model.ClinicallyDetected}
	if p.clock == model.DiagnosisClock {
		detections = append(detections, model.ScreenDetected)
	}
	for _, state := range s.Disease.States {
		for _, detection := range detections {
			key := model.Key{Tally: model.Diagnoses, State: state, Detection: detection}
			p.fatality[key] = fatalityByAge(survival, key, midyearAges)
		}
	}
	return p
}

// fatalityByAge returns prognosis.fatality for one series of diagnoses.
func fatalityByAge(s model.Survival, key model.Key, ages []float64) [][]float64 {
	breaks := model.Breaks(model.ByAge, s.Fatal, s.Hazard)
	rows := make([][]float64, len(ages))
	for i, age := range ages {
		yearsLeft := len(ages) - i

		// Ages with the same survival share a row, which makes BenchmarkOutcome/open nine times as fast.
		sinceLastAge := func(b float64) bool { return ages[i-1] < b && b <= age }
		if i > 0 && !slices.ContainsFunc(breaks, sinceLastAge) {
			rows[i] = rows[i-1][:yearsLeft]
			continue
		}

		diagnosis := model.Point{Age: age, State: key.State, Detection: key.Detection}
		atYearStart := 1.0
		for t := range yearsLeft {
			atYearEnd := s.Surviving(diagnosis, float64(t)+0.5)
			rows[i] = append(rows[i], max(0, atYearStart-atYearEnd))
			atYearStart = atYearEnd
		}
	}
	return rows
}

// meanRiskAtDiagnosis returns, for a ledger's cancer deaths in each year of age, the
// mean ERR at the ages when those cancers would have been diagnosed without screening.
// Among the deaths in year J, the diagnoses of year I have the weight
//
//	diagnoses(I) × fatality(I, J-I) × alive(J) / alive(I)
//
// in which alive(J) cancels from the mean.
func (p *prognosis) meanRiskAtDiagnosis(l *model.Ledger, excessRisk []float64) []float64 {
	const minAlive = 1e-100 // keeps 1/alive finite

	weightedRisk := make([]float64, len(excessRisk))
	weights := make([]float64, len(excessRisk))
	for _, series := range l.Series {
		diagnoses := series.Values[model.Plain]
		// Passing over empty series saves a tenth of BenchmarkOutcome/measures.
		if series.Tally != model.Diagnoses || floats.Sum(diagnoses) == 0 {
			continue
		}
		risk := excessRisk
		if series.Detection == model.ScreenDetected {
			risk = riskAfterLeadTime(l, series, excessRisk)
		}

		for i, fatality := range p.fatality[series.Key] {
			weight := diagnoses[i] / max(p.aliveAtMidyear[i], minAlive)
			if weight > 0 {
				floats.AddScaled(weights[i:], weight, fatality)
				floats.AddScaled(weightedRisk[i:], weight*risk[i], fatality)
			}
		}
	}

	// In a year without weight any deaths follow screen detection, and take that year's own ERR.
	mean := slices.Clone(excessRisk)
	for j, weight := range weights {
		if weight > 0 {
			mean[j] = weightedRisk[j] / weight
		}
	}
	return mean
}

// riskAfterLeadTime returns, for the cancers that screening finds in each year of age,
// the ERR one mean lead time later. It interpolates linearly between years.
func riskAfterLeadTime(l *model.Ledger, detected model.Series, excessRisk []float64) []float64 {
	leadTime := l.ByAge(model.Key{Tally: model.LeadTime, State: detected.State}, model.Plain)
	overdiagnosed := l.ByAge(model.Key{Tally: model.Overdiagnoses, State: detected.State}, model.Plain)
	lastYear := len(excessRisk) - 1

	risk := slices.Clone(excessRisk)
	for i, diagnoses := range detected.Values[model.Plain] {
		wouldSurface := diagnoses - overdiagnosed[i]
		if wouldSurface > 0 && leadTime[i] > 0 {
			surfacesAt := min(float64(i)+leadTime[i]/wouldSurface, float64(lastYear))
			year := int(surfacesAt)
			weight := surfacesAt - float64(year)
			risk[i] = (1-weight)*excessRisk[year] + weight*excessRisk[min(year+1, lastYear)]
		}
	}
	return risk
}

// yearsLost turns deaths by year of age into years of life lost, by the age at which
// they would have been lived. They stop at the end of follow-up, so they can be compared
// with a simulation's life-years gained.
func (p *prognosis) yearsLost(deaths []float64) []float64 {
	lost := make([]float64, len(deaths))
	// wouldBeAlive is the women who died in earlier years, but would have lived to this one.
	var wouldBeAlive float64
	for i, died := range deaths {
		lost[i] = wouldBeAlive*p.wholeYear[i].yearsLived + died*p.secondHalf[i].yearsLived
		wouldBeAlive = wouldBeAlive*p.wholeYear[i].survival + died*p.secondHalf[i].survival
	}
	return lost
}
