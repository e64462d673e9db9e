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

// bruteForce follows every schedule of up to so many screens, and returns the most QALYs for each number.
func bruteForce(p *process, w window, most int) []float64 {
	best := slices.Repeat([]float64{math.Inf(-1)}, most+1)
	var extend func(ages schedule, from int)
	extend = func(ages schedule, from int) {
		best[len(ages)] = max(best[len(ages)], p.follow(ages).qalys)
		for age := from; age <= w.last && len(ages) < most; age++ {
			extend(append(ages, age), age+1)
		}
	}
	extend(nil, w.first)
	return best
}

func checkAgainstBruteForce(t *testing.T, name string, p *process, w window, most int) {
	t.Helper()
	schedules, proved, err := p.best(t.Context(), p.gains(p.qalyReward()), w, most)
	if err != nil || !proved || len(schedules) != most {
		t.Fatalf("%s: %d schedules, proved %v, error %v", name, len(schedules), proved, err)
	}
	for i, want := range bruteForce(p, w, most)[1:] {
		ages := schedules[i]
		if len(ages) != i+1 || ages[0] < w.first || ages[i] > w.last {
			t.Errorf("%s: %v is not %d screens within %v", name, ages, i+1, w)
		}
		within(t, fmt.Sprintf("%s: the QALYs of %v", name, ages), p.follow(ages).qalys, want, 1e-8)
	}
}

func TestExactSearchEqualsBruteForceUpToThreeScreens(t *testing.T) {
	for i, c := range [][2]string{{"peru", baseCase}, {"us", baseCase}, {"peru", "2"}, {"us", "5"}} {
		most := 3
		if i > 0 && os.Getenv("SOJOURN_SLOW_TESTS") == "" {
			most = 2 // a third screen makes 20 times the schedules
		}
		checkAgainstBruteForce(t, fmt.Sprint(c), processOf(t, paperParams(c[0], c[1])), window{25, 85}, most)
	}
}

func TestExactSearchEqualsBruteForceForAnyNumberInANarrowWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 20 {
		first := 15 + random.IntN(74)
		checkAgainstBruteForce(t, fmt.Sprint("draw ", i), processOf(t, randomParams(random)), window{first, first + 10}, 11)
	}
}

func TestExactSearchIsProvedInEveryPublishedCase(t *testing.T) {
	for _, country := range []string{"peru", "us"} {
		for _, inSituCase := range []string{baseCase, "1", "2", "3", "4", "5"} {
			p := processOf(t, paperParams(country, inSituCase))
			if _, proved, err := p.best(t.Context(), p.gains(p.qalyReward()), window{25, 85}, 20); !proved || err != nil {
				t.Errorf("%s, case %s: proved %v, error %v", country, inSituCase, proved, err)
			}
		}
	}
}

func TestPruningSaysWhenItDropsAnUnbeatenSchedule(t *testing.T) {
	// Each has found more than the one before, and has as much less left to find.
	b := bounds{middle: byStage{1}, spread: byStage{1}}
	for _, count := range []int{mostPartials, mostPartials + 1} {
		var partials []partial
		for i := range count {
			women := vector{preclinical: byStage{float64(count - i)}}
			partials = append(partials, partial{women: women, gain: float64(i)}, partial{women: women, gain: float64(i) - 0.5})
		}
		if kept, all := b.prune(partials); len(kept) != mostPartials || all != (count == mostPartials) {
			t.Errorf("of %d unbeaten, %d are kept, and it says that those are all: %v", count, len(kept), all)
		}
	}
}

func TestSearchesStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	sweep, err := newDwellSweep(dwellParams{decisionParams: paperParams("peru", ""), searchParams: defaultSearch, Steps: 1000}, model.Setting{})
	if err != nil {
		t.Fatal(err)
	}
	for _, analysis := range []model.Analysis{sweep, optimizer{sweep.(*dwellSweep).search}} {
		if _, err := analysis.Run(ctx, func(int, int) {}); !errors.Is(err, context.Canceled) {
			t.Errorf("%T ended with %v", analysis, err)
		}
	}
}

// The searches go backward and evaluate goes forward, by separate code.
func TestGainsAddUpToWhatTheCohortGets(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		p, ages := processOf(t, randomParams(random)), schedule(random.Perm(lastAge)[:1+random.IntN(40)])
		slices.Sort(ages)
		sum := func(r reward) (total float64) {
			g, women := p.gains(r), vector{healthy: 1000}
			for age := range lastAge {
				a := noScreen
				if i := slices.Index(ages, age); i >= 0 {
					a = ages.action(i)
				}
				total += women.dot(&g[age][a])
				p.years[age].steps[a].forward(&women)
			}
			return total
		}
		r := result{totals: p.follow(ages), none: p.follow(nil)}
		within(t, "life-years", sum(lifeYearReward), r.lifeYearsGained(), 1e-8)
		within(t, "QALYs", sum(p.qalyReward()), r.qalysGained(), 1e-8)
		within(t, "cost", sum(costReward), r.extraCost(), 1e-5)
	}
}

// Equations 19 to 21 screen at an age just if that pays for a cohort not yet
// screened, given the later screens. A test that ignores the gap lets evaluation say so too.
func TestProgrammeScreensJustWhereItPays(t *testing.T) {
	params := paperParams("peru", "")
	params.Accuracy = "low"
	p := processOf(t, params)
	for _, value := range []float64{8000, 20_000, 60_000} {
		chosen := p.programme(window{15, 99}).solve(value, nil)
		if len(chosen) < 2 {
			t.Fatalf("at %g the programme chose only %v", value, chosen)
		}
		net := func(ages schedule) float64 { got := p.follow(ages); return value*got.qalys - got.cost }
		for age := 15; age < lastAge; age++ {
			later := slices.DeleteFunc(slices.Clone(chosen), func(a int) bool { return a <= age })
			if pays := net(append(schedule{age}, later...)) > net(later); pays != slices.Contains(chosen, age) {
				t.Errorf("at %g a screen at %d pays: %v, but the schedule is %v", value, age, pays, chosen)
			}
		}
	}
}

func TestWindowsAreSpreadEvenly(t *testing.T) {
	for _, want := range []schedule{{51}, {50, 56}, {46, 52, 57}, {44, 48, 53, 57, 61}, {41, 44, 46, 49, 51, 54, 56, 59, 61, 64}, {40, 41, 42}} {
		if got := (window{want[0], want[len(want)-1]}).spread(len(want)); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
