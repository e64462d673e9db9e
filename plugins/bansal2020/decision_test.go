package bansal2020

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestRowsOfTheMatricesAddUp(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 10 {
		for _, year := range decisionModelOf(t, randomParams(random)).years {
			for _, m := range year.actions {
				within(t, "healthy", m.stayHealthy+m.startInSitu+m.startLocal, year.survival, 1e-14)
				for stage, name := range stageNames {
					within(t, name, m.stay[stage]+m.progress[stage]+m.diagnose[stage], year.survival, 1e-14)
				}
			}
		}
	}
}

// Without cancer, and with a constant hazard, the totals follow from Table S7 by hand.
func TestCohortWithoutCancerMatchesAHandCalculation(t *testing.T) {
	const hazard = 0.01
	s, err := paperParams("peru", "").setup()
	if err != nil {
		t.Fatal(err)
	}
	s.lifeTable = model.LifeTable{Hazard: []float64{hazard}}
	got := s.decisionModel(&rates{}).evaluate(schedule{49, 50, 52, 60})

	// The screens are initial, annual, biennial and triennial.
	var screens, falsePositives float64
	for age, specificity := range map[float64]float64{49: 0.85356, 50: 0.91974, 52: 0.90498, 60: 0.91013} {
		alive := 1000 * math.Exp(-hazard*(age+1))
		screens += alive
		falsePositives += alive * (1 - specificity)
	}
	survival := math.Exp(-hazard)
	within(t, "life-years", got.lifeYears, 1000*survival*(1-math.Pow(survival, 100))/(1-survival), 1e-8)
	within(t, "screens", got.screens, screens, 1e-9)
	within(t, "false positives", got.falsePositives, falsePositives, 1e-9)
	within(t, "cost", got.cost, 2.45*screens+(72.18+551.36)*falsePositives, 1e-7)
}

// The gains are worked out backwards and evaluate goes forwards, by separate code.
func TestGainsAddUpToWhatTheCohortGets(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		m := decisionModelOf(t, randomParams(random))
		ages := schedule(random.Perm(endAge)[:1+random.IntN(40)])
		slices.Sort(ages)

		want := result{totals: m.evaluate(ages), unscreened: m.evaluate(nil)}
		within(t, "life-years", sumOfGains(m, lifeYearReward, ages), want.lifeYearsGained(), 1e-8)
		within(t, "QALYs", sumOfGains(m, m.qalyReward(), ages), want.qalysGained(), 1e-8)
		within(t, "cost", sumOfGains(m, costReward, ages), want.extraCost(), 1e-5)
	}
}

// sumOfGains adds up the gains of a schedule's screens, per 1000 women born.
func sumOfGains(m *decisionModel, r reward, ages schedule) float64 {
	gains := m.screenGains(r)
	women := stateVector{healthy: 1000}
	var total float64
	for age := range endAge {
		a := noScreen
		if i := slices.Index(ages, age); i >= 0 {
			a = ages.action(i)
		}
		total += women.dot(&gains[age][a])
		m.years[age].actions[a].forward(&women)
	}
	return total
}

func TestWindowsAreSpreadEvenly(t *testing.T) {
	for _, want := range []schedule{
		{51},
		{50, 56},
		{40, 41, 42},
		{46, 52, 57},
		{44, 48, 53, 57, 61},
		{41, 44, 46, 49, 51, 54, 56, 59, 61, 64},
	} {
		w := ageWindow{first: want[0], last: want[len(want)-1]}
		if got := w.spreadEvenly(len(want)); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
