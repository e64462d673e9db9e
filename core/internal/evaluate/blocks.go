package evaluate

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// A Request says what is wanted of an evaluation.
type Request struct {
	// Women are those of the risk group whom the microsimulation follows. The cohort engine needs none.
	Women model.Batch
	// Exact uses the cohort engine, whatever the plan says. The model must have rates.
	Exact bool
	// Errors asks for Monte Carlo standard errors.
	Errors bool
	// Observe, if not nil, is shown every simulated life.
	Observe func(*microsim.Life)
	// Progress, if not nil, is told of each part of a block that is done, as a share of it.
	Progress func(share float64)
}

func (r *Request) report(share float64) {
	if r.Progress != nil {
		r.Progress(share)
	}
}

// A Block is what happened to some women under each strategy. Saved work stores it
// under the names of its fields.
type Block struct {
	// Women is 1 on the cohort engine. Without any there are no ledgers.
	Women   float64
	Ledgers []ledger.Ledger
	// Measures are those of this block alone, by strategy, if standard errors are wanted.
	Measures [][]model.Measure
}

const (
	// blocksForErrors is the number of blocks whose spread gives the standard errors.
	blocksForErrors = 64
	// largestBlock is the most women that the microsimulation can hold in one block.
	largestBlock = 1 << 34
)

// Samples reports whether a request is met by the microsimulation.
func (m *Model) Samples(r Request) bool { return m.Plan.Engine == plan.Microsim && !r.Exact }

// Blocks returns into how many blocks of consecutive women a stratum's part of a request is cut.
// For standard errors, the strata share out the degrees of freedom, and each has at least one.
func (s *Stratum) Blocks(r Request) int {
	women := s.women(r.Women).Count
	switch {
	case !s.model.Samples(r):
		return 1
	case r.Errors:
		degrees := max(1, uint64(math.Round((blocksForErrors-1)*s.base().Share)))
		return int(min(1+degrees, women))
	default:
		return int((women-1)/largestBlock) + 1
	}
}

// part returns the ith of n equal parts of some women.
func part(women model.Batch, i, n int) model.Batch {
	edge := func(i int) uint64 {
		high, low := bits.Mul64(women.Count, uint64(i))
		quotient, _ := bits.Div64(high, low, uint64(n))
		return quotient
	}
	return model.Batch{Seed: women.Seed, First: women.First + edge(i), Count: edge(i+1) - edge(i)}
}

// Block works out one block of a request, with its measures if errors are wanted.
// Blocks may be done in any order and by any process; a [Sum] joins them.
func (s *Stratum) Block(ctx context.Context, r Request, i int) (Block, error) {
	block, err := s.ledgers(ctx, r, i)
	if err != nil || !r.Errors || !s.model.Samples(r) || block.Women == 0 {
		return block, err
	}
	measurer, err := s.Measurer(ctx)
	if err != nil {
		return Block{}, err
	}
	block.Measures, err = measurer.Measure(ctx, block.Ledgers, block.Women, false)
	return block, err
}

// ledgers runs an engine on one block.
func (s *Stratum) ledgers(ctx context.Context, r Request, i int) (Block, error) {
	if s.model.Samples(r) {
		return s.simulate(ctx, r, part(s.women(r.Women), i, s.Blocks(r)))
	}
	defer r.report(1)
	return s.expect(ctx)
}

// expect returns each strategy's exact ledger, per woman.
func (s *Stratum) expect(ctx context.Context) (Block, error) {
	task, err := s.Task(ctx)
	if err != nil {
		return Block{}, err
	}
	var grids *sync.Pool
	if s.model.sameGrid() {
		grids = &s.base().grids
	}
	ledgers, err := s.expectAll(ctx, grids, []*engine.Task{task})
	if err != nil {
		return Block{}, err
	}
	return Block{Women: 1, Ledgers: ledgers[0]}, nil
}

// expectAll runs the cohort engine on some tasks of one timeline. Grids has its idle ones, and may be nil.
func (s *Stratum) expectAll(ctx context.Context, grids *sync.Pool, tasks []*engine.Task) ([][]ledger.Ledger, error) {
	var grid *cohort.Grid
	if grids != nil {
		grid, _ = grids.Get().(*cohort.Grid)
		defer func() { grids.Put(grid) }()
	}
	if grid == nil {
		grid = cohort.NewGrid(tasks[0].Timeline)
	}
	chain := s.model.History.chain.Swap(nil)
	if chain == nil {
		chain = cohort.NewChain(tasks[0].Disease)
	}
	if len(s.model.Strata) > 1 || s.model.home != nil {
		defer s.model.History.chain.Store(chain)
	}

	ledgers := make([][]ledger.Ledger, len(tasks))
	for i, task := range tasks {
		e, err := s.cohortOn(grid, task, chain)
		if err != nil {
			return nil, err
		}
		for _, programme := range task.Programmes {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			ledgers[i] = append(ledgers[i], e.Run(programme))
		}
	}
	return ledgers, nil
}

// simulate follows some of a request's women.
func (s *Stratum) simulate(ctx context.Context, r Request, women model.Batch) (Block, error) {
	e, err := s.microsim.get(women.Seed, func() (*microsim.Engine, error) {
		task, err := s.Task(ctx)
		if err != nil {
			return nil, err
		}
		return microsim.New(task, women.Seed), nil
	})
	if err != nil {
		return Block{}, err
	}
	ledgers, followed, err := s.simulateAll(ctx, r, []*microsim.Engine{e}, women)
	if err != nil || followed == 0 {
		return Block{}, err
	}
	return Block{Women: followed, Ledgers: ledgers[0]}, nil
}

func microsimsOf(tasks []*engine.Task, seed uint64) []*microsim.Engine {
	engines := make([]*microsim.Engine, len(tasks))
	for i, task := range tasks {
		engines[i] = microsim.New(task, seed)
	}
	return engines
}

// simulateAll takes the same women through several engines. It also returns how many are in the population.
func (s *Stratum) simulateAll(ctx context.Context, r Request, engines []*microsim.Engine, women model.Batch) ([][]ledger.Ledger, float64, error) {
	blocks := make([]*microsim.Block, len(engines))
	for i, e := range engines {
		blocks[i] = e.NewBlock()
		if r.Observe != nil {
			blocks[i].Observe(r.Observe)
		}
	}
	err := s.eachBatch(ctx, s.women(r.Women), women, func(batch model.Batch, courses *model.Courses) {
		for _, block := range blocks {
			block.Add(batch, courses)
		}
		r.report(float64(batch.Count) / float64(women.Count))
	})
	if err != nil {
		return nil, 0, err
	}

	ledgers := make([][]ledger.Ledger, len(blocks))
	for i, block := range blocks {
		ledgers[i] = block.Ledgers()
	}
	return ledgers, float64(blocks[0].Women), nil
}

// The sizes of batches, on which no result depends. batchCells bounds the women times
// the states, and batchSteps the steps to expect. That keeps a reply to a few MiB even
// if courses go round in loops. The first batch shows how long they are.
const (
	batchCells = 1 << 20
	batchSteps = 1 << 17
	firstBatch = 1 << 12
)

// eachBatch gets the courses of some women of a population, a batch at a time.
func (s *Stratum) eachBatch(ctx context.Context, population, women model.Batch, add func(model.Batch, *model.Courses)) error {
	m := s.model
	if population.Count <= firstBatch {
		// One call serves all blocks, and all settings that leave the disease as it is.
		owner := s
		if m.base != nil && m.History == m.base.History {
			owner = s.base()
		}
		courses, err := owner.courses.get(population, func() (*model.Courses, error) { return m.History.Courses(ctx, population) })
		if err == nil {
			add(women, coursesOf(courses, women))
		}
		return err
	}

	largest := uint64(batchCells / (len(m.Setting.Disease.States) + 3))
	end := women.First + women.Count
	for first := women.First; first < end; {
		size := min(cmp.Or(m.batchSize.Load(), firstBatch), largest, end-first)
		batch := model.Batch{Seed: women.Seed, First: first, Count: size}
		courses, err := m.History.Courses(ctx, batch)
		if err != nil {
			return err
		}
		m.batchSize.Store(max(1, batchSteps*size/uint64(1+len(courses.State))))
		add(batch, courses)
		wire.Recycle(courses)
		first += size
	}
	return nil
}

// coursesOf returns the part of some courses that belongs to some women. It shares their memory.
func coursesOf(all *model.Courses, women model.Batch) *model.Courses {
	stepsBefore := func(row int) int {
		steps := 0
		for _, n := range all.Steps[:row] {
			steps += int(n)
		}
		return steps
	}
	from, _ := slices.BinarySearch(all.Woman, women.First)
	to, _ := slices.BinarySearch(all.Woman, women.First+women.Count)
	firstStep := stepsBefore(from)
	endStep := stepsBefore(to)
	return &model.Courses{
		Woman:    all.Woman[from:to],
		Steps:    all.Steps[from:to],
		Ending:   all.Ending[from:to],
		EndAge:   all.EndAge[from:to],
		State:    all.State[firstStep:endStep],
		EntryAge: all.EntryAge[firstStep:endStep],
	}
}
