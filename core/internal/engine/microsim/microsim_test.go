package microsim

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/enginetest"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// simulate adds courses to a new block, in batches of some size.
func simulate(c *enginetest.Case, courses []enginetest.Course, batchSize int, see func(*Life)) *Block {
	block := New(c.Task(), 1).NewBlock()
	if see != nil {
		block.Observe(see)
	}
	for part := range slices.Chunk(courses, batchSize) {
		block.Add(model.Batch{Seed: 1, First: part[0].Woman, Count: uint64(len(part))}, enginetest.Columns(part))
	}
	return block
}

// checkCells compares every cell of the series that are wanted.
func checkCells(t *testing.T, layout *ledger.Layout, got, want ledger.Ledger, tolerance float64, wanted func(model.Tally) bool) {
	t.Helper()
	for series, key := range layout.Keys {
		ours := layout.Values(got, ledger.Series(series))
		theirs := layout.Values(want, ledger.Series(series))
		if wanted(key.Tally) && !floats.EqualApprox(ours, theirs, tolerance) {
			t.Errorf("%v differs by up to %g", key, floats.Distance(ours, theirs, math.Inf(1)))
		}
	}
}

func TestMeetsThePlainSimulatorWomanForWoman(t *testing.T) {
	expectations := []model.Tally{model.Screens, model.Dose, model.FalsePositives, model.FirstFalsePositives, model.FirstScreens, model.BenignBiopsies}
	for seed := range uint64(24) {
		t.Run(fmt.Sprint("case ", seed), func(t *testing.T) {
			c := enginetest.Random(seed)
			if seed >= 10 {
				c = enginetest.Assessment(seed)
			}
			for i := range c.Strategies {
				if c.ScreenedBefore == nil {
					c.Strategies[i].NeverAttend = 0
				}
			}
			layout := c.Task().Layout
			courses := enginetest.Courses(c.Disease, model.Batch{Seed: 1, Count: 500})
			want, women := c.Simulate(1, courses)

			observed := simulate(c, courses, 300, func(*Life) {})
			fast := simulate(c, courses, 300, nil)
			if observed.Women != women || fast.Women != women {
				t.Fatalf("the populations are %d and %d, want %d", observed.Women, fast.Women, women)
			}
			for i, got := range observed.Ledgers() {
				expected := want[i].Ledger(layout)
				checkCells(t, layout, got, expected, 1e-9, func(model.Tally) bool { return true })
				if rounds := layout.StartOfRound(0); !slices.Equal(got[rounds:], expected[rounds:]) {
					t.Errorf("the rounds are %v, want %v", got[rounds:], expected[rounds:])
				}
			}
			// The bins of the healthy leave noise of seconds a woman.
			for i, got := range fast.Ledgers() {
				checkCells(t, layout, got, want[i].Ledger(layout), 1e-6, func(tally model.Tally) bool {
					whole, _, _ := strings.Cut(string(tally), "/")
					return !slices.Contains(expectations, model.Tally(whole))
				})
			}
		})
	}
}

func TestExpectationsAndNeverAttendersAgreeWithThePlainSimulator(t *testing.T) {
	for _, c := range []*enginetest.Case{enginetest.Random(0), enginetest.Assessment(1), enginetest.Assessment(3)} {
		const batches, size = 40, 150
		block := simulate(c, enginetest.Courses(c.Disease, model.Batch{Seed: 1, Count: batches * size}), 4096, nil)
		ledgers := block.Ledgers()
		for _, l := range ledgers {
			floats.Scale(1/float64(block.Women), l)
		}
		c.Sample(1, batches, size).CheckAgrees(t, c.Task().Layout, ledgers)
	}
}

func TestBatchesChangeNoBit(t *testing.T) {
	c := enginetest.Random(2)
	courses := enginetest.Courses(c.Disease, model.Batch{Seed: 1, Count: 3000})
	whole := simulate(c, courses, 3000, nil).Ledgers()
	for i, l := range simulate(c, courses, 7, nil).Ledgers() {
		if !slices.Equal(l, whole[i]) {
			t.Errorf("the ledger of strategy %d depends on the batches", i)
		}
	}
}

func TestLivesAddUpToTheLedgers(t *testing.T) {
	c := enginetest.Random(2)
	sums := map[model.Tally]float64{}
	count := func(tally model.Tally, happened bool) {
		if happened {
			sums[tally]++
		}
	}
	const strategy = 1
	block := simulate(c, enginetest.Courses(c.Disease, model.Batch{Seed: 1, Count: 2000}), 500, func(l *Life) {
		if l.Strategy != strategy {
			return
		}
		for _, invited := range l.Invitations {
			count(model.Screens, invited.Result != Missed)
			count(model.FalsePositives, invited.Result == FalsePositive)
		}
		count(model.Diagnoses, l.Detection != "")
		count(model.IntervalCancers, l.Interval)
		count(model.Overdiagnoses, l.Overdiagnosed)
		count(model.IndolentOverdiagnoses, l.Indolent)
		count(model.CancerDeaths, l.CancerDeath && l.Detection != "")
		sums[model.LeadTime] += l.LeadTime
	})
	l := block.Ledgers()[strategy]
	for tally, sum := range sums {
		if want := enginetest.Total(block.task.Layout, l, tally, model.Plain); math.Abs(sum-want) > 1e-9*want {
			t.Errorf("the lives have %v %s, and the ledger %v", sum, tally, want)
		}
	}
	if len(sums) < 8 {
		t.Errorf("only these happened: %v", sums)
	}
}

func BenchmarkBlock(b *testing.B) {
	c := enginetest.Simple(0.003, 1.0/3).Screen(50, 52, 54, 56, 58, 60, 62, 64, 66, 68, 70, 72, 74)
	c.LifeTable = enginetest.Random(0).LifeTable
	c.Disease.Survival = &model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(0.3), Hazard: model.Constant(0.15)}
	c.CostRates = [2]float64{0.03, 0.03}
	c.EffectRate = 0.015
	batch := model.Batch{Seed: 1, Count: 100_000}
	courses := enginetest.Courses(c.Disease, batch)
	columns := enginetest.Columns(slices.DeleteFunc(courses, func(course enginetest.Course) bool {
		return course.States == nil || course.EntryAges[0] > c.EndAge
	}))
	block := New(c.Task(), 1).NewBlock()
	for b.Loop() {
		block.Add(batch, columns)
	}
}
