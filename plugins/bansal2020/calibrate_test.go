package bansal2020

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func calibrated(t *testing.T, p decisionParams) (inputs, *rates) {
	t.Helper()
	in, err := p.inputs(p.LifeTable)
	if err != nil {
		t.Fatal(err)
	}
	r, err := in.calibrate(p.Calibration)
	if err != nil {
		t.Fatal(err)
	}
	return in, r
}

func TestIncidenceIsLinearBetweenTheMiddlesOfGroups(t *testing.T) {
	in := inputs{incidence: []ageGroup{
		{from: 40, until: 45, incidence: 28},
		{from: 45, until: 50, incidence: 38},
		{from: 50, until: math.Inf(1), incidence: 33},
	}}
	yearly := in.yearlyIncidence()
	for age, want := range map[int]float64{14: 0, 15: 1, 42: 28, 44: 32, 47: 38, 50: 35, 52: 33, 99: 33} {
		within(t, fmt.Sprint("incidence at ", age), yearly[age], want, 1e-12)
	}
}

// Take a constant incidence I, one exponential sojourn that ends with a yearly
// probability q, and no other deaths. The prevalence then stays at I(1-q)/q from the
// first year on, so every later year's onsets replace that year's diagnoses.
func TestFirstStepMatchesAClosedForm(t *testing.T) {
	const incidence, rate = 0.002, 0.25
	in := inputs{
		shares:      byStage{inSitu: 1},
		progression: byStage{rate, 1, 1, 1},
		lifeTable:   model.LifeTable{Hazard: []float64{0}},
	}
	yearly := [endAge]float64(slices.Repeat([]float64{incidence}, endAge))
	var r rates
	if err := in.fitOnset(&r, &yearly); err != nil {
		t.Fatal(err)
	}

	q := -math.Expm1(-rate)
	within(t, "the first onset", r.byAge[firstOnsetAge].onset, -math.Log1p(-incidence/q), 1e-15)
	prevalence := incidence * (1 - q) / q
	for age := firstOnsetAge + 1; age < endAge; age++ {
		within(t, fmt.Sprint("onset at ", age), r.byAge[age].onset, -math.Log1p(-incidence/(1-prevalence)), 1e-14)
	}
}

func TestSecondStepMeetsItsTargetUnlessCapped(t *testing.T) {
	var met, capped int
	check := func(calibration string, got, want, rate float64) {
		if rate < diagnosisCap {
			met++
			within(t, calibration+": incidence", got, want, 1e-9*want)
			return
		}
		capped++
		if got > want {
			t.Errorf("%s: a capped rate gives %g, more than %g", calibration, got, want)
		}
	}

	random := rand.New(rand.NewPCG(5, 6))
	for range 40 {
		in, r := calibrated(t, randomParams(random))
		f := in.yearlyFit(r)
		incidence := in.yearlyIncidence()
		for age := 30; age < endAge; age++ {
			diagnosis := r.byAge[age].diagnosis
			got := f.incidence(age)
			want := per100000 * incidence[age]
			if r.calibration == stageRatio {
				check(stageRatio, got.sum(), want, diagnosis[distant])
				ratio := diagnosis[local] / diagnosis[distant]
				within(t, "the ratio of local to distant", ratio, in.shares[inSitu]+in.shares[local], 1e-12)
				continue
			}
			for stage := range numStages {
				check(perStage, got[stage], want*in.shares[stage], diagnosis[stage])
			}
		}
	}
	if met < 1000 || capped < 100 {
		t.Errorf("only %d rates met their target and %d were capped", met, capped)
	}
}

// In each stage diagnosis and progression are competing risks, so a cancer that gets
// there is diagnosed there with the probability d/(d + p).
func TestConstantDiagnosticRatesGiveTheStageShares(t *testing.T) {
	for _, inSituCase := range []string{baseCase, "2", "4"} {
		p := paperParams("us", inSituCase)
		p.Calibration = consistent
		in, r := calibrated(t, p)
		year := r.byAge[50]

		var diagnosed byStage
		arriving := 1 - year.startLocal
		for stage := range numStages {
			if stage == local {
				arriving += year.startLocal
			}
			diagnosed[stage] = arriving * year.diagnosis[stage] / (year.diagnosis[stage] + year.progression[stage])
			arriving -= diagnosed[stage]
		}
		for stage, name := range stageNames {
			within(t, "case "+inSituCase+", "+name, diagnosed[stage]/diagnosed.sum(), in.shares[stage], 1e-12)
		}
	}
}

// If cancers are diagnosed in situ at the rate d and never progress, the share diagnosed
// by the end of the year j after an evenly spread onset is 1 - exp(-d j) (1 - exp(-d))/d.
func TestOnsetKernelMatchesAClosedForm(t *testing.T) {
	const rate = 0.4
	kernel := inputs{}.onsetKernel(byStage{inSitu: rate})
	var diagnosed float64
	for year := range 20 {
		diagnosed += kernel.diagnosed[year]
		want := 1 - math.Exp(-rate*float64(year))*(1-math.Exp(-rate))/rate
		// The midpoint rule in months errs by about (d/12)²/24.
		within(t, fmt.Sprint("diagnosed by year ", year), diagnosed, want, 1e-4)
	}
}

// The calibration works by convolution, and continuousFit follows a cohort by separate code.
func TestConsistentRatesGiveTheIncidence(t *testing.T) {
	p := paperParams("us", "4")
	p.Calibration = consistent
	in, r := calibrated(t, p)
	f := in.continuousFit(r)
	for _, g := range in.incidence {
		diagnoses, exposure := f.between(int(g.from), int(g.until))
		// Eight knots cannot pass through fourteen groups: allow 3% of the highest incidence.
		within(t, "incidence per 1000 at "+g.label(), 1000*diagnoses.sum()/exposure, 1000*g.incidence, 0.1)
	}
}

func TestRatesSurviveTheirTable(t *testing.T) {
	p := paperParams("peru", "5")
	p.Calibration = perStage
	_, want := calibrated(t, p)

	table := ratesTable{Table: want.table()}
	ages := table.Column("age")
	for _, age := range ages.Numbers {
		ages.Until = append(ages.Until, age+1)
	}
	got, err := rateParams{Rates: &table}.givenRates()
	if err != nil {
		t.Fatal(err)
	}
	if got.byAge != want.byAge || got.calibration != perStage || got.country != "peru" || got.inSituCase != "5" {
		t.Errorf("got %v, want %v", got, want)
	}
}
