package cohort

import (
	"errors"
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/enginetest"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/model"
)

func runAll(t testing.TB, task *engine.Task) []ledger.Ledger {
	t.Helper()
	e, err := New(task)
	if err != nil {
		t.Fatal(err)
	}
	var ledgers []ledger.Ledger
	for _, programme := range task.Programmes {
		ledgers = append(ledgers, e.Run(programme))
	}
	return ledgers
}

func checkNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)+1e-13) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestAgreesWithThePlainSimulator(t *testing.T) {
	check := func(name string, c *enginetest.Case, batchSize int) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			task := c.Task()
			c.Sample(1, 50, batchSize).CheckAgrees(t, task.Layout, runAll(t, task))
		})
	}
	for seed := range uint64(5) {
		check(fmt.Sprint("case ", seed), enginetest.Random(seed), 250)
		if os.Getenv("SOJOURN_SLOW_TESTS") != "" { // stages make rare events, which take more women
			check(fmt.Sprint("assessment ", seed), enginetest.Assessment(seed), 2500)
		}
	}
}

// The microsimulation meets the plain simulator woman for woman, and is quick enough for rare events.
func TestAgreesWithTheMicrosimulationOnAssessments(t *testing.T) {
	for seed := range uint64(4) {
		c := enginetest.Assessment(5 + seed)
		task := c.Task()
		sampler := microsim.New(task, 1)
		var sample enginetest.Sample
		for b := range uint64(40) {
			batch := model.Batch{Seed: 1, First: 2000 * b, Count: 2000}
			block := sampler.NewBlock()
			block.Add(batch, enginetest.Columns(enginetest.Courses(c.Disease, batch)))
			sample.Ledgers = append(sample.Ledgers, block.Ledgers())
			sample.Women = append(sample.Women, float64(block.Women))
		}
		sample.CheckAgrees(t, task.Layout, runAll(t, task))
	}
}

// Onset and diagnosis come at once, at age 40. The years from a to b after it are
// 0.5 × (b - a) + 0.5 × (exp(-0.2a) - exp(-0.2b)) / 0.2, for half are fatal at the hazard 0.4 × 0.5.
func TestYearsSinceDiagnosisInClosedForm(t *testing.T) {
	c := enginetest.Simple(1e9, 1e9)
	c.Bands = []int{0, 2, 7}
	c.Disease.Survival = &model.Survival{Clock: model.DiagnosisClock, Fatal: model.Constant(0.5), Hazard: model.Constant(0.4)}
	c.Treatments = []engine.Treatment{{Share: model.Constant(1), HazardRatio: model.Constant(0.5)}}
	task := c.Task()
	got := enginetest.Total(task.Layout, runAll(t, task)[0], model.DiagnosedYears.FromYear(2), model.Plain)
	checkNear(t, "the years from 2 to 7", got, 2.5+2.5*(math.Exp(-0.4)-math.Exp(-1.4)))
}

// With onset at the rate λ and diagnosis at the rate μ, the preclinical share after
// t years is λ/(μ-λ) × (exp(-λt) - exp(-μt)).
func TestOneScreenInClosedForm(t *testing.T) {
	const onset, clinical, sensitivity = 0.01, 0.25, 0.8
	c := enginetest.Simple(onset, clinical).Screen(50)
	c.EffectRate = 0.03
	task := c.Task()
	l := runAll(t, task)[1]
	total := func(tally model.Tally) float64 { return enginetest.Total(task.Layout, l, tally, model.Plain) }

	healthy := math.Exp(-onset * 10)
	preclinical := onset / (clinical - onset) * (healthy - math.Exp(-clinical*10))
	found := sensitivity * preclinical
	stillPreclinical := math.Exp(-clinical * 30)
	checkNear(t, "screens", total(model.Screens), healthy+preclinical)
	checkNear(t, "discounted screens", enginetest.Total(task.Layout, l, model.Screens, model.DiscountedEffects),
		(healthy+preclinical)*math.Pow(1.03, -10))
	checkNear(t, "false positives", total(model.FalsePositives), 0.1*healthy)
	checkNear(t, "overdiagnoses", total(model.Overdiagnoses), found*stillPreclinical)
	checkNear(t, "lead time", total(model.LeadTime), found*((1-stillPreclinical)/clinical-30*stillPreclinical))

	missed := (preclinical - found) * (1 - math.Exp(-clinical*2))
	arose := healthy * (1 - (clinical*math.Exp(-onset*2)-onset*math.Exp(-clinical*2))/(clinical-onset))
	checkNear(t, "interval cancers", total(model.IntervalCancers), missed+arose)
}

// Onset, diagnosis and death in a row have the hypoexponential distribution.
func TestCancerDeathsInClosedForm(t *testing.T) {
	rates := []float64{0.01, 0.25, 0.1}
	c := enginetest.Simple(rates[0], rates[1])
	c.Disease.Survival = &model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(0.4), Hazard: model.Constant(rates[2])}
	surviving := 0.0
	for i, rate := range rates {
		term := math.Exp(-rate * 40)
		for j, other := range rates {
			if j != i {
				term *= other / (other - rate)
			}
		}
		surviving += term
	}
	task := c.Task()
	checkNear(t, "cancer deaths", enginetest.Total(task.Layout, runAll(t, task)[0], model.CancerDeaths, model.Plain), 0.4*(1-surviving))
}

func TestWithoutDiseaseYearsAreAnAnnuity(t *testing.T) {
	c := enginetest.Simple(0, 1)
	c.LifeTable.Hazard = []float64{0.02}
	c.CostRates = [2]float64{0.05, 0.05}
	task := c.Task()
	rate := 0.02 + math.Log(1.05)
	got := enginetest.Total(task.Layout, runAll(t, task)[0], model.UndiagnosedYears, model.DiscountedCosts)
	checkNear(t, "discounted years", got, (1-math.Exp(-40*rate))/rate)
}

func TestFastRatesLoseNoWoman(t *testing.T) {
	task := enginetest.Simple(0.01, 5000).Task()
	got := enginetest.Total(task.Layout, runAll(t, task)[0], model.Diagnoses, model.Plain)
	checkNear(t, "diagnoses", got, 1-math.Exp(-0.4)*5000/(5000-0.01))
}

func TestNobodyLeftIsAnError(t *testing.T) {
	c := enginetest.Simple(0, 1)
	c.Disease.Transitions[0].Rate = model.Constant(5)
	if _, err := New(c.Task()); !errors.Is(err, ErrNobody) {
		t.Errorf("the error is %v", err)
	}
}

func TestUniformisationEqualsGonumsExponential(t *testing.T) {
	rates := NewChain(enginetest.Random(1).Disease).at(50)
	for i, got := range rates.uniformise(2, []float64{0.5, 1}) {
		var want mat.Dense
		want.Scale(float64(i+1), rates.generator)
		want.Exp(&want)
		if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-13) {
			t.Errorf("over %d years: got %v, want %v", i+1, got, want.RawMatrix().Data)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	c := enginetest.Random(0)
	c.Disease.Survival.Hazard = model.Constant(0.1)
	task := c.Task()
	for b.Loop() {
		runAll(b, task)
	}
}

func deathsByStrategy(t *testing.T, c *enginetest.Case) []float64 {
	task := c.Task()
	var deaths []float64
	for _, l := range runAll(t, task) {
		deaths = append(deaths, enginetest.Total(task.Layout, l, model.CancerDeaths, model.DiscountedEffects))
	}
	return deaths
}

func TestLeadTimeAloneMovesNoDeath(t *testing.T) {
	c := enginetest.Simple(0.01, 0.25).Screen(48, 50.5, 58, 69)
	c.Disease.Survival = &model.Survival{
		Clock:  model.ClinicalClock,
		Fatal:  model.Steps(model.ByAge, []float64{0, 50, 70.3}, []float64{0.2, 0.4, 0.9}),
		Hazard: model.Steps(model.ByAge, []float64{0, 60}, []float64{0.05, 0.3}),
	}
	deaths := deathsByStrategy(t, c)
	checkNear(t, "deaths with screening", deaths[1], deaths[0])
}

// Invitations cut the steps elsewhere, which shows any error of the quadrature.
func TestInvitationsThatNobodyAttendsChangeNothing(t *testing.T) {
	for _, clinical := range []float64{0.25, 4, 300} {
		for _, changes := range [][]float64{{0, 0.5, 2.3, 5.5}, {0, 1, 2, 3}} {
			c := enginetest.Simple(0.01, clinical).Screen(40.37, 50.5, 61.9, 75.2)
			c.Strategies[1].Rounds[0].Attendance = model.Constant(0)
			c.EndAge = 79.6
			c.EffectRate = 0.03
			c.LifeTable.Hazard = []float64{0.02}
			hazard := model.Steps(model.ByYearsSinceDiagnosis, changes, []float64{0.7, 0.05, 0.9, 0.01})
			c.Disease.Survival = &model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(0.8), Hazard: hazard}
			deaths := deathsByStrategy(t, c)
			checkNear(t, fmt.Sprint("at the rate ", clinical, " with changes at ", changes, " deaths"), deaths[1], deaths[0])
		}
	}
}

// Onset and diagnosis come at once, at age 40, so deaths are 1 - S(t) of the curve.
func TestDeathsFollowASurvivalCurve(t *testing.T) {
	c := enginetest.Simple(1e9, 1e9)
	c.EndAge = 50
	hazard := model.Steps(model.ByYearsSinceDiagnosis, []float64{0, 1, 3.5}, []float64{0.3, 0.1, 0.02})
	c.Disease.Survival = &model.Survival{Clock: model.DiagnosisClock, Fatal: model.Constant(0.5), Hazard: hazard}
	checkNear(t, "deaths", deathsByStrategy(t, c)[0], 0.5*(1-math.Exp(-0.3-0.25-0.13)))
}
