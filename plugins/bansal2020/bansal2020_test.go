package bansal2020

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// gompertz is a synthetic life table, with a life expectancy of about 78 years.
func gompertz() model.LifeTable {
	t := model.LifeTable{Name: "synthetic"}
	for age := range 110 {
		t.Hazard = append(t.Hazard, 5e-4+2e-5*math.Exp(0.098*float64(age)))
	}
	return t
}

func paperParams(country, inSituCase string) decisionParams {
	var p decisionParams
	p.Country = country
	p.InSituCase = inSituCase
	p.LifeTable = gompertz()
	p.Accuracy = baseCase
	return p
}

var defaultSearch = searchParams{MaxScreens: 15, FirstAge: 25, LastAge: 85, Objective: "qalys", Values: 300}

func optimizeParamsOf(p decisionParams, search searchParams) optimizeParams {
	return optimizeParams{fixedDwellParams: fixedDwellParams{decisionParams: p}, searchParams: search}
}

func decisionModelOf(t testing.TB, p decisionParams) *decisionModel {
	t.Helper()
	s, err := p.setup()
	if err != nil {
		t.Fatal(err)
	}
	return s.decisionModel(s.rates)
}

func ignoreProgress(int, int) {}

// runAnalysis builds an analysis and runs it.
func runAnalysis[P any](t testing.TB, build func(P, model.Setting) (model.Analysis, error), p P) (*model.Findings, error) {
	analysis, err := build(p, model.Setting{})
	if err != nil {
		return nil, err
	}
	return analysis.Run(t.Context(), ignoreProgress)
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

func oneOf[T any](random *rand.Rand, values ...T) T {
	return values[random.IntN(len(values))]
}

// randomParams draws a disease and a test, some of which make screening harmful.
func randomParams(random *rand.Rand) decisionParams {
	uniform := func(low, high float64) *model.Lookup {
		var values byStage
		for stage := range values {
			values[stage] = low + (high-low)*random.Float64()
		}
		return new(values.lookup())
	}

	p := paperParams(oneOf(random, "peru", "us"), oneOf(random, baseCase, "2", "5"))
	p.Calibration = oneOf(random, stageRatio, perStage)
	p.Progression = uniform(0.1, 1)
	p.Mortality = uniform(0, 0.2)
	p.Utility = uniform(0.5, 1)
	if random.IntN(2) == 0 {
		p.Sensitivity = uniform(0.05, 1)
	}
	return p
}

// extremeParams draws input that is allowed but absurd.
func extremeParams(random *rand.Rand) decisionParams {
	eachOneOf := func(values ...float64) byStage {
		var s byStage
		for stage := range s {
			s[stage] = oneOf(random, values...)
		}
		return s
	}

	p := paperParams(oneOf(random, "", "us"), oneOf(random, baseCase, "4"))
	p.Incidence = extremeIncidence(random)
	shares := eachOneOf(0, 0.01, 1, 1)
	shares[random.IntN(numStages)] = 1
	p.StageShares = new(shares.normalised().lookup())
	p.Progression = new(eachOneOf(0.001, 0.3, 0.3, 0.3, 100).lookup())
	p.Sensitivity = new(eachOneOf(0, 0.8, 1).lookup())
	p.Mortality = new(eachOneOf(0, 0.1, 100).lookup())
	p.LifeTable.Hazard[oneOf(random, 45, 80, 109)] = model.Certain
	p.Calibration = oneOf(random, stageRatio, perStage)
	return p
}

func extremeIncidence(random *rand.Rand) *incidenceTable {
	first := oneOf(random, 0.0, 14, 50, 98)
	width := oneOf(random, 1.0, 5, 40)
	end := oneOf(random, 20.0, 60, 120)

	ages := model.Column{Name: "age"}
	incidence := model.Column{Name: "incidence"}
	for from := first; from == first || from < end; from += width {
		ages.Numbers = append(ages.Numbers, from)
		ages.Until = append(ages.Until, from+width)
		incidence.Numbers = append(incidence.Numbers, oneOf(random, 0, 1e-12, 1e-3, 1e-3, 5e-3))
	}
	ages.Until[ages.Len()-1] += oneOf(random, 0, math.Inf(1))
	return &incidenceTable{Table: model.Table{Columns: []model.Column{ages, incidence}}}
}

func TestExtremeInputGivesFiniteFindingsOrAProblem(t *testing.T) {
	ran := 0
	check := func(f *model.Findings, err error) {
		t.Helper()
		if errors.As(err, new(model.Problems)) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		checkFinite(t, f)
		ran++
	}

	random := rand.New(rand.NewPCG(9, 10))
	search := defaultSearch
	search.Values = 5
	search.MaxScreens = 4
	for i := range 90 {
		p := extremeParams(random)
		check(runAnalysis(t, newCalibrator, calibrateParams{
			diseaseParams:  p.diseaseParams,
			lifeTableParam: p.lifeTableParam,
			Calibration:    []string{stageRatio, perStage, consistent}[i%3],
		}))
		check(runAnalysis(t, newOptimizer, optimizeParamsOf(p, search)))
		check(runAnalysis(t, newDwellSweep, dwellParams{
			decisionParams: p,
			searchParams:   search,
			Steps:          1,
			Recalibrate:    i%2 == 0,
		}))
	}
	if ran < 100 {
		t.Errorf("only %d analyses ran", ran)
	}
}

func checkFinite(t *testing.T, f *model.Findings) {
	t.Helper()
	// JSON refuses an estimate or a point that is not finite.
	if _, err := json.Marshal(f); err != nil {
		t.Fatal(err)
	}
	isInfinite := func(v float64) bool { return math.IsInf(v, 0) }
	for _, table := range f.Tables {
		for _, c := range table.Columns {
			if c.Len() != table.Rows() || slices.ContainsFunc(c.Numbers, isInfinite) {
				t.Fatalf("the column %s of %s is short or infinite", c.Name, table.Name)
			}
		}
	}
}

func TestPlotsNameTwentySchedules(t *testing.T) {
	var p evaluateParams
	p.decisionParams = paperParams("us", "")
	for age := 40.0; age < 60; age++ {
		p.Schedules = append(p.Schedules, sdk.Entry[model.Ages]{Name: fmt.Sprint("at", age), Value: model.Ages{age}})
	}
	f, err := runAnalysis(t, newEvaluator, p)
	if err != nil {
		t.Fatal(err)
	}

	for i, s := range p.Schedules {
		if got := f.Plots[0].Layers[i].Name; got != s.Name {
			t.Fatalf("the point of %s is named %q", s.Name, got)
		}
	}
}

func benchmarkAnalysis[P any](b *testing.B, build func(P, model.Setting) (model.Analysis, error), p P) {
	for b.Loop() {
		if _, err := runAnalysis(b, build, p); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkPeruSweep calibrates, sweeps 300 values of a QALY and searches exactly for 1 to 15 screens.
func BenchmarkPeruSweep(b *testing.B) {
	benchmarkAnalysis(b, newOptimizer, optimizeParamsOf(paperParams("peru", ""), defaultSearch))
}

// BenchmarkPeruDwellSweep does both searches at each of 101 sets of dwell times.
func BenchmarkPeruDwellSweep(b *testing.B) {
	p := dwellParams{decisionParams: paperParams("peru", ""), searchParams: defaultSearch, Steps: 100}
	benchmarkAnalysis(b, newDwellSweep, p)
}

// BenchmarkNaturalHistory is the consistent calibration, which every parameter draw repeats.
func BenchmarkNaturalHistory(b *testing.B) {
	p := historyParams{rateParams: paperParams("peru", "").rateParams, RelativeRisk: model.Constant(1)}
	for b.Loop() {
		if _, err := newHistory(p, model.Setting{EndAge: endAge, LifeTable: gompertz()}); err != nil {
			b.Fatal(err)
		}
	}
}
