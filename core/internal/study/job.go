package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/wire"
)

// A Job is one model in one risk group, with all that its test and cost modules
// have to say. It is safe for concurrent use.
type Job struct {
	Model *manifest.Model
	Task  *engine.Task
	Measurer
	// batch is the number of women to ask for next; 0 before the first.
	batch *atomic.Uint64
}

// NewJob asks a model's test and cost modules their one question each. The
// planner may already hold situations of the caller's; it may be nil.
func NewJob(ctx context.Context, s *manifest.Simulation, m *manifest.Model, planner *engine.Planner) (*Job, error) {
	disease := m.Setting.Disease
	j := &Job{Model: m, batch: new(atomic.Uint64), Task: &engine.Task{
		Disease:   disease,
		Timeline:  engine.NewTimeline(m.Setting, s.Discount.Costs, s.Discount.Effects),
		Prognoses: engine.NewPrognoses(disease),
	}}
	j.Where = m.Where()
	for _, outcome := range m.Outcomes {
		frozen, err := outcome.Freeze()
		if err != nil {
			return nil, err
		}
		j.Frozen, j.outcomes = append(j.Frozen, frozen), append(j.outcomes, &outcome.Module)
	}
	if planner == nil {
		planner = engine.NewPlanner(disease.States, m.Memory)
	}
	for _, strategy := range s.Strategies {
		programme, err := planner.Plan(strategy)
		if limit := diag.Of(err); limit != nil {
			return nil, j.Mistake(limit[0].Problem, limit[0].Fix)
		} else if err != nil {
			return nil, err
		}
		encoded, err := json.Marshal(strategy)
		if err != nil {
			return nil, err
		}
		j.Task.Programmes, j.Strategies = append(j.Task.Programmes, programme), append(j.Strategies, encoded)
	}
	hasDose := false
	if situations := planner.Situations(); len(situations) > 0 {
		performance, err := m.Test.Performance(ctx, situations)
		if err != nil {
			return nil, err
		}
		planner.Answer(performance)
		hasDose = performance.Dose != nil
	}
	j.Task.Layout = ledger.NewLayout(disease, hasDose, j.Task.Timeline.FirstAge(), j.Task.Timeline.Years())
	if j.Layout = j.Task.Layout; m.Cost != nil {
		prices, err := m.Cost.Prices(ctx, j.Task.Layout)
		if err != nil {
			return nil, err
		}
		j.Tariff = newTariff(j.Task, prices)
	}
	return j, nil
}

// Cohort returns the cohort engine for the job.
func (j *Job) Cohort() (*cohort.Engine, error) {
	e, err := cohort.New(j.Task)
	if errors.Is(err, cohort.ErrNobody) {
		return nil, j.nobody()
	}
	return e, err
}

// expect returns each strategy's exact ledger, per woman.
func (j *Job) expect(ctx context.Context) ([]ledger.Ledger, error) {
	e, err := j.Cohort()
	if err != nil {
		return nil, err
	}
	ledgers := make([]ledger.Ledger, len(j.Task.Programmes))
	for i, p := range j.Task.Programmes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		ledgers[i] = e.Run(p)
	}
	return ledgers, nil
}

// Exact returns each strategy's measures from the cohort engine.
func (j *Job) Exact(ctx context.Context) ([][]model.Measure, error) {
	ledgers, err := j.expect(ctx)
	if err != nil {
		return nil, err
	}
	return j.Measure(ctx, ledgers, 1, false)
}

// The sizes of batches, on which no result depends. batchCells bounds the women
// times the states, and batchSteps the steps to expect, which keeps a reply to a few
// MiB even if courses go round in loops. The first batch shows how long they are.
const (
	batchCells = 1 << 20
	batchSteps = 1 << 17
	firstBatch = 1 << 12
)

// simulate adds some women to a block, batch by batch, and reports each batch.
func (j *Job) simulate(ctx context.Context, block *microsim.Block, women model.Batch, done func(women uint64)) error {
	most := uint64(batchCells / (len(j.Task.Disease.States) + 3))
	for first, end := women.First, women.First+women.Count; first < end; {
		batch := model.Batch{Seed: women.Seed, First: first, Count: min(cmp.Or(j.batch.Load(), firstBatch), most, end-first)}
		courses, err := j.Model.History.Courses(ctx, batch)
		if err != nil {
			return err
		}
		j.batch.Store(max(1, batchSteps*batch.Count/uint64(1+len(courses.State))))
		block.Add(batch, courses)
		wire.Recycle(courses)
		done(batch.Count)
		first += batch.Count
	}
	return nil
}
