package enginetest

import (
	"math"
	"math/rand/v2"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// Assessment returns a random case that also has a random choice of named tests, rounds of
// several kinds, earlier screening, stages, treatments, and bands of time since diagnosis.
func Assessment(seed uint64) *Case {
	c := Random(seed)
	g := generator{rand.New(rand.NewPCG(seed, 2))}
	c.StartAge = math.Round(g.between(50, 58)*4) / 4
	c.Skips = true
	c.Tests["second"] = Accuracy{
		Sensitivity: g.steps(model.ByRound, 0.3, 1, 1, 3),
		Specificity: g.steps(model.ByYearsSinceScreen, 0.6, 0.9, 0, 2.5),
		Biopsy:      g.byAge(0.1, 0.6),
	}
	c.Strategies = append(c.Strategies[:3], g.mixedStrategy())
	if g.often() {
		c.ScreenedBefore = &c.Strategies[1+2*g.IntN(2)]
	}
	if g.often() {
		c.Disease.Stages = g.stages(c.Disease.States)
		c.Disease.Survival = g.survival(c.Disease.StatesAtDiagnosis(), seed)
	}
	if g.often() && c.Disease.Survival != nil {
		c.Treatments = g.treatments(c.Disease.StatesAtDiagnosis())
	}
	if g.often() {
		c.Bands = []int{0, 1 + g.IntN(2), 3 + g.IntN(5)}
	}
	return c
}

func (g generator) often() bool { return g.IntN(4) > 0 }

func (g generator) mixedStrategy() plan.Strategy {
	round := func(test string) plan.Round {
		return plan.Round{Test: test, Attendance: g.steps(model.ByRound, 0.5, 1, 1, 2), RelativeSensitivity: 1}
	}
	byAge := round(engine.DefaultTest)
	byAge.Ages = []float64{46, 49, 52, 55, 58, 61, 80}
	replacing := round("second")
	replacing.Ages = []float64{49, 55, 61, 63.5}
	replacing.RelativeSensitivity = g.between(0.4, 1)
	replacing.EnteredBelow = g.between(53, 62)
	byYears := round("second")
	byYears.Years = []float64{0, 1.5, 7}
	byYears.BelowAge = g.between(56, 64)
	byYears.EnteredFrom = g.between(47, 53)

	s := plan.Strategy{Name: "mixed", Rounds: []plan.Round{byAge, replacing, byYears}, NeverAttend: g.between(0, 0.4)}
	if g.IntN(2) == 0 {
		s.IntervalWindow = g.between(1, 4)
	}
	return s
}

var detections = []string{string(model.ScreenDetected), string(model.ClinicallyDetected)}

func (g generator) stages(states []string) []model.Stage {
	best := byName(model.ByState, states, func() model.Lookup {
		return byName(model.ByDetection, detections, func() model.Lookup { return model.Constant(g.between(0, 0.9)) })
	})
	var rest func(l model.Lookup, share float64) model.Lookup
	rest = func(l model.Lookup, share float64) model.Lookup {
		if l.By == "" {
			return model.Constant((1 - l.Value) * share)
		}
		left := model.Lookup{By: l.By, Names: l.Names}
		for _, inner := range l.Values {
			left.Values = append(left.Values, rest(inner, share))
		}
		return left
	}
	return []model.Stage{{Name: "best", Share: best}, {Name: "middle", Share: rest(best, 0.7)}, {Name: "worst", Share: rest(best, 0.3)}}
}

func (g generator) treatments(states []string) []engine.Treatment {
	return []engine.Treatment{
		{Name: "one", Share: g.byAge(0, 0.5), HazardRatio: byName(model.ByDetection, detections, func() model.Lookup { return g.byAge(0.1, 0.6) })},
		{Name: "other", Share: byName(model.ByState, states, func() model.Lookup { return model.Constant(g.between(0, 0.5)) }), HazardRatio: model.Constant(3)},
	}
}
