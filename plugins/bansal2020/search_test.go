package bansal2020

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// bruteForce evaluates every schedule of up to maxScreens, and returns the most QALYs for each number.
func bruteForce(m *decisionModel, w ageWindow, maxScreens int) []float64 {
	best := slices.Repeat([]float64{math.Inf(-1)}, maxScreens+1)
	var extend func(ages schedule, from int)
	extend = func(ages schedule, from int) {
		best[len(ages)] = max(best[len(ages)], m.evaluate(ages).qalys)
		for age := from; age <= w.last && len(ages) < maxScreens; age++ {
			extend(append(ages, age), age+1)
		}
	}
	extend(nil, w.first)
	return best
}

func checkAgainstBruteForce(t *testing.T, name string, m *decisionModel, w ageWindow, maxScreens int) {
	t.Helper()
	schedules, proved, err := m.bestSchedules(t.Context(), m.qalyReward(), w, maxScreens)
	if err != nil || !proved || len(schedules) != maxScreens {
		t.Fatalf("%s: %d schedules, proved %v, error %v", name, len(schedules), proved, err)
	}

	want := bruteForce(m, w, maxScreens)
	for i, ages := range schedules {
		screens := i + 1
		if len(ages) != screens || ages[0] < w.first || ages[screens-1] > w.last {
			t.Errorf("%s: %v is not %d screens within %v", name, ages, screens, w)
		}
		within(t, fmt.Sprintf("%s: the QALYs of %v", name, ages), m.evaluate(ages).qalys, want[screens], 1e-8)
	}
}

func TestExactSearchEqualsBruteForceUpToThreeScreens(t *testing.T) {
	for i, p := range []decisionParams{
		paperParams("peru", baseCase),
		paperParams("us", baseCase),
		paperParams("peru", "2"),
		paperParams("us", "5"),
	} {
		maxScreens := 3
		if i > 0 && os.Getenv("SOJOURN_SLOW_TESTS") == "" {
			maxScreens = 2 // a third screen makes 20 times the schedules
		}
		name := p.Country + ", case " + p.InSituCase
		checkAgainstBruteForce(t, name, decisionModelOf(t, p), defaultSearch.window(), maxScreens)
	}
}

func TestExactSearchEqualsBruteForceForAnyNumberInANarrowWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 20 {
		first := 15 + random.IntN(74)
		w := ageWindow{first: first, last: first + 10}
		checkAgainstBruteForce(t, fmt.Sprint("draw ", i), decisionModelOf(t, randomParams(random)), w, w.years())
	}
}

func TestExactSearchIsProvedInEveryPublishedCase(t *testing.T) {
	for _, country := range []string{"peru", "us"} {
		for _, inSituCase := range []string{baseCase, "1", "2", "3", "4", "5"} {
			m := decisionModelOf(t, paperParams(country, inSituCase))
			_, proved, err := m.bestSchedules(t.Context(), m.qalyReward(), defaultSearch.window(), 20)
			if err != nil || !proved {
				t.Errorf("%s, case %s: proved %v, error %v", country, inSituCase, proved, err)
			}
		}
	}
}

func TestPruningSaysWhenItDropsAnUndominatedSchedule(t *testing.T) {
	bounds := gainBounds{middle: byStage{inSitu: 1}, halfWidth: byStage{inSitu: 1}}
	for _, undominated := range []int{maxPartials, maxPartials + 1} {
		// Each has gained more than the one before and has as much less left to find, so
		// none dominates another. Each also has a worse twin.
		var partials []partialSchedule
		for i := range undominated {
			women := stateVector{preclinical: byStage{inSitu: float64(undominated - i)}}
			partials = append(partials,
				partialSchedule{women: women, gain: float64(i)},
				partialSchedule{women: women, gain: float64(i) - 0.5})
		}

		kept, complete := bounds.prune(partials)
		if len(kept) != maxPartials || complete != (undominated == maxPartials) {
			t.Errorf("of %d undominated, %d are kept, and complete is %v", undominated, len(kept), complete)
		}
	}
}

func TestSearchesStopWhenCancelled(t *testing.T) {
	p := paperParams("peru", "")
	sweep, err := newDwellSweep(dwellParams{decisionParams: p, searchParams: defaultSearch, Steps: 1000}, model.Setting{})
	if err != nil {
		t.Fatal(err)
	}
	once, err := newOptimizer(optimizeParamsOf(p, defaultSearch), model.Setting{})
	if err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, analysis := range []model.Analysis{sweep, once} {
		if _, err := analysis.Run(ctx, ignoreProgress); !errors.Is(err, context.Canceled) {
			t.Errorf("%T ended with %v", analysis, err)
		}
	}
}

// Equations 19 to 21 screen at an age if and only if that pays for a cohort not yet
// screened, given the later screens. With a test whose accuracy does not depend on the
// interval, evaluate can check each of those decisions.
func TestMDPScreensJustWhereItPays(t *testing.T) {
	p := paperParams("peru", "")
	p.Accuracy = "low"
	m := decisionModelOf(t, p)
	solver := newMDPSolver(m, ageWindow{first: 15, last: 99})

	for _, valuePerQALY := range []float64{8000, 20_000, 60_000} {
		chosen := solver.solve(valuePerQALY, nil)
		if len(chosen) < 2 {
			t.Fatalf("at %g the solver chose only %v", valuePerQALY, chosen)
		}
		netBenefit := func(ages schedule) float64 {
			got := m.evaluate(ages)
			return valuePerQALY*got.qalys - got.cost
		}

		for age := 15; age < endAge; age++ {
			later := slices.DeleteFunc(slices.Clone(chosen), func(a int) bool { return a <= age })
			pays := netBenefit(append(schedule{age}, later...)) > netBenefit(later)
			if pays != slices.Contains(chosen, age) {
				t.Errorf("at %g a screen at %d pays: %v, but the schedule is %v", valuePerQALY, age, pays, chosen)
			}
		}
	}
}
