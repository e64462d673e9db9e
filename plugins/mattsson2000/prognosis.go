package mattsson2000

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// A prognosis is what the outcome module works out once from a model's survival
// and life table. Its slices are by the ledger's years of age, and a diagnosis
// or death falls in the middle of its year.
type prognosis struct {
	clock model.Clock
	// dying[key][i][t] is, for a series of diagnoses, the chance that one in year i
	// kills in year i+t, other causes aside. On the clinical clock that is so of
	// clinical diagnoses only, and the others are left out.
	dying map[model.Key][][]float64
	// alive is the chance of escaping other causes until the middle of each year.
	alive []float64
	// whole is each year from its start, and half from its middle.
	whole, half []stretch
}

// A stretch is what becomes of a woman who is alive when a span of time begins.
type stretch struct{ lived, surviving float64 }

// newStretch takes a constant yearly hazard h over some years: she survives
// with the chance exp(-h years), and lives (1 - exp(-h years)) / h on average.
func newStretch(h, years float64) stretch {
	if h == 0 {
		return stretch{years, 1}
	}
	return stretch{-math.Expm1(-h*years) / h, math.Exp(-h * years)}
}

func newPrognosis(s model.Setting) *prognosis {
	p := &prognosis{clock: s.Disease.Survival.Clock, dying: map[model.Key][][]float64{}}
	var middles []float64
	alive := 1.0
	for age := math.Floor(s.StartAge); age < s.EndAge; age++ {
		from, to, h := max(age, s.StartAge), min(age+1, s.EndAge), s.LifeTable.HazardAt(age)
		whole, half := newStretch(h, to-from), newStretch(h, (to-from)/2)
		p.whole, p.half, p.alive = append(p.whole, whole), append(p.half, half), append(p.alive, alive*half.surviving)
		middles = append(middles, (from+to)/2)
		alive *= whole.surviving
	}
	for _, state := range s.Disease.States {
		for _, detection := range []model.Detection{model.ClinicallyDetected, model.ScreenDetected} {
			if detection == model.ClinicallyDetected || p.clock == model.DiagnosisClock {
				key := model.Key{Tally: model.Diagnoses, State: state, Detection: detection}
				p.dying[key] = dyingByYear(*s.Disease.Survival, key, middles)
			}
		}
	}
	return p
}

// dyingByYear returns one series' row of prognosis.dying for each age at
// diagnosis. Ages with the same survival share a row.
func dyingByYear(s model.Survival, key model.Key, ages []float64) [][]float64 {
	breaks := model.Breaks(model.ByAge, s.Fatal, s.Hazard)
	rows := make([][]float64, len(ages))
	for i, age := range ages {
		if i > 0 && !slices.ContainsFunc(breaks, func(b float64) bool { return ages[i-1] < b && b <= age }) {
			rows[i] = rows[i-1][:len(ages)-i]
			continue
		}
		at, before := model.Point{Age: age, State: key.State, Detection: key.Detection}, 1.0
		for t := range len(ages) - i {
			after := s.Surviving(at, float64(t)+0.5)
			rows[i], before = append(rows[i], max(0, before-after)), after
		}
	}
	return rows
}

// excessOfDeaths returns, for a ledger's cancer deaths in each year of age, the
// mean ERR that acts when those cancers surface unscreened. A year of diagnosis
// I weighs diagnoses(I) × dying(I, J-I) × alive(J) / alive(I) in the year of
// death J, and alive(J) cancels.
func (p *prognosis) excessOfDeaths(l *model.Ledger, excess []float64) []float64 {
	const nobody = 1e-100 // keeps 1/alive finite
	mean, weights := make([]float64, len(excess)), make([]float64, len(excess))
	for k := range l.Series {
		s := &l.Series[k]
		if s.Tally != model.Diagnoses || floats.Sum(s.Values[model.Plain]) == 0 {
			continue
		}
		acting := excess
		if s.Detection == model.ScreenDetected {
			acting = afterLeadTime(l, s, excess)
		}
		for i, dying := range p.dying[s.Key] {
			if weight := s.Values[model.Plain][i] / max(p.alive[i], nobody); weight > 0 {
				floats.AddScaled(weights[i:], weight, dying)
				floats.AddScaled(mean[i:], weight*acting[i], dying)
			}
		}
	}
	for j, weight := range weights {
		if weight > 0 {
			mean[j] /= weight
		} else {
			mean[j] = excess[j] // the model's deaths, if any, all follow screen detection
		}
	}
	return mean
}

// afterLeadTime returns, for the cancers that screening finds in each year of
// age, the ERR that acts their mean lead time later.
func afterLeadTime(l *model.Ledger, found *model.Series, excess []float64) []float64 {
	lead := l.ByAge(model.Key{Tally: model.LeadTime, State: found.State}, model.Plain)
	overdiagnosed := l.ByAge(model.Key{Tally: model.Overdiagnoses, State: found.State}, model.Plain)
	later, last := slices.Clone(excess), len(excess)-1
	for i, all := range found.Values[model.Plain] {
		if surfacing := all - overdiagnosed[i]; surfacing > 0 && lead[i] > 0 {
			year, part := math.Modf(min(float64(i)+lead[i]/surfacing, float64(last)))
			later[i] = (1-part)*excess[int(year)] + part*excess[min(int(year)+1, last)]
		}
	}
	return later
}

// yearsLost returns the years that the women who die in each year of age would
// have lived, by the age at which they would have lived them, until the end of
// follow-up. They are thus comparable with a simulation's life-years gained.
func (p *prognosis) yearsLost(deaths []float64) []float64 {
	lost := make([]float64, len(deaths))
	var missing float64
	for i, d := range deaths {
		lost[i] = missing*p.whole[i].lived + d*p.half[i].lived
		missing = missing*p.whole[i].surviving + d*p.half[i].surviving
	}
	return lost
}
