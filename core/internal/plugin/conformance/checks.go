package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// unsound skips a check that needs sound answers, whose lack another check reports.
const unsound = skip("it gives no sound answer to compare")

// The host checks every reply, so these two only tell its complaints apart.
func (t *trial) agesRise() error {
	_, _, err := t.answer(nil)
	if err != nil && !errors.Is(err, host.ErrAges) {
		return unsound
	}
	return err
}

func (t *trial) inRange() error {
	_, _, err := t.answer(nil)
	if errors.Is(err, host.ErrAges) {
		return unsound
	}
	return err
}

func (t *trial) repeats() error {
	q, first, err := t.answer(nil)
	if err != nil {
		return unsound
	}
	if again, err := q.ask(0, q.size, 1); err != nil || !slices.Equal(first, again) {
		return errors.Join(errors.New("asked the same again, it answers differently"), err)
	}
	if t.module.Kind == schema.NaturalHistory {
		if other, err := q.ask(0, q.size, 2); err != nil || slices.Equal(first, other) {
			return errors.Join(errors.New("another seed gives the same courses, or there are none"), err)
		}
	}
	cores := t.options.Workers
	defer func() { t.options.Workers = cores }()
	t.options.Workers = 3
	t.restart()
	if _, again, err := t.answer(nil); err != nil || !slices.Equal(first, again) {
		return errors.Join(errors.New("a new process, on another number of cores, answers differently"), err)
	}
	return nil
}

func (t *trial) anyBatch() error {
	q, whole, err := t.answer(nil)
	if err != nil {
		return unsound
	}
	cuts := slices.Compact([]int{0, 1, q.size / 3, q.size/2 + 1, q.size - 1, q.size})
	for i := len(cuts) - 1; i > 0; i-- {
		part, err := q.ask(cuts[i-1], cuts[i], 1)
		if err != nil {
			return err
		}
		if !slices.Equal(part, whole[cuts[i-1]:cuts[i]]) {
			return fmt.Errorf("asked about numbers %d to %d alone, it answers otherwise than among all %d", cuts[i-1], cuts[i]-1, q.size)
		}
	}
	return nil
}

func (t *trial) keepsMemory() error {
	o, err := t.open(t.module, nil)
	if err != nil {
		return unsound
	}
	if o.Memory == nil {
		return skip("it declares no memory")
	}
	exact := situations(o.setting.Disease)
	vague := slices.Clone(exact)
	for i := range vague {
		vague[i].Round = min(vague[i].Round, o.Memory.Rounds)
		if vague[i].YearsSinceScreen >= o.Memory.Years {
			vague[i].YearsSinceScreen = math.Inf(1)
		}
	}
	answers, err := t.perform(o, append(exact, vague...))
	if err != nil {
		return unsound
	}
	for i, s := range exact {
		if answers[i] != answers[len(exact)+i] {
			return fmt.Errorf("it declares %+v, but round %d after %g years differs from round %d after %g",
				*o.Memory, s.Round, s.YearsSinceScreen, vague[i].Round, vague[i].YearsSinceScreen)
		}
	}
	return nil
}

// meetsRates sets the sampled courses beside the cohort engine's expectations:
// who is in each state at three ages, and who surfaces from it in each twenty years.
func (t *trial) meetsRates() error {
	const sample, batch = 400_000, 20_000
	o, err := t.open(t.module, nil)
	if err != nil {
		return unsound
	}
	if o.Disease.Transitions == nil {
		return skip("it declares no rates")
	}
	setting := model.Setting{EndAge: o.setting.EndAge, LifeTable: model.LifeTable{Hazard: []float64{0}}, Disease: o.Disease}
	setting.Disease.Survival = nil
	setting.Disease.Stages = nil
	task, err := newTask(setting, 1, []float64{45}, []float64{65}, []float64{85})
	if err != nil {
		return err
	}
	exact, err := cohort.New(task)
	if err != nil {
		return err
	}
	block := microsim.New(task, 1).NewBlock()
	for first := uint64(0); first < sample; first += batch {
		women := model.Batch{Seed: 1, First: first, Count: batch}
		courses, err := o.Courses(t.ctx, women)
		if err != nil {
			return unsound
		}
		block.Add(women, courses)
	}
	for i, sampled := range block.Ledgers() {
		if err := compareCounts(task.Layout, sampled, exact.Run(task.Programmes[i]), sample); err != nil {
			return err
		}
	}
	return nil
}

// compareCounts compares the events among some women with those expected for one.
func compareCounts(layout *ledger.Layout, sampled, expected ledger.Ledger, women int) error {
	counted := []model.Tally{model.Diagnoses, model.UndiagnosedDeaths, model.Overdiagnoses}
	spans := []struct{ from, to int }{{0, 100}, {0, 40}, {40, 60}, {60, 80}, {80, 100}}
	for s, key := range layout.Keys {
		if !slices.Contains(counted, key.Tally) {
			continue
		}
		for _, ages := range spans {
			got := floats.Sum(layout.Values(sampled, ledger.Series(s))[ages.from:ages.to])
			want := float64(women) * floats.Sum(layout.Values(expected, ledger.Series(s))[ages.from:ages.to])
			// Five standard deviations of a Poisson count, and a margin for small ones.
			if math.Abs(got-want) > 5*math.Sqrt(want)+4 {
				return fmt.Errorf("among %d women its courses give %.0f %s %s in %s at ages %d to %d, but its rates %.0f",
					women, got, key.Detection, key.Tally, key.State, ages.from, ages.to, want)
			}
		}
	}
	return nil
}

// refuses tries the hardest values that each numeric parameter's range admits.
// The module must refuse them or answer soundly.
func (t *trial) refuses() error {
	if _, _, err := t.answer(nil); err != nil {
		return unsound
	}
	for _, p := range t.module.Params {
		if p.Type != schema.Number && p.Type != schema.Integer && p.Type != schema.Lookup {
			continue
		}
		within, _ := schema.ParseRange(p.Range)
		for _, v := range slices.Compact([]float64{max(within.Min, -1000), 0, min(within.Max, 1000)}) {
			if !within.Contains(v) {
				continue
			}
			var err error
			change := map[string]float64{p.Name: v}
			if t.module.Kind == schema.Analysis {
				_, err = t.open(t.module, change) // running it might take hours
			} else {
				_, _, err = t.answer(change)
			}
			if err != nil && !isRefusal(err) && !errors.Is(err, cohort.ErrNobody) {
				return fmt.Errorf("it takes %s: %g, and then fails; give the parameter a range, or refuse the value: %w", p.Name, v, err)
			}
		}
	}
	return nil
}
