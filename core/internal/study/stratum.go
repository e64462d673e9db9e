package study

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/model"
)

// blocks is the number of runs of consecutive women into which a population is
// cut. Their spread gives the standard errors.
const blocks = 64

// women returns a group's part of so many women. Each group has numbers of its
// own, so that enlarging the population changes no woman.
func (s *Study) women(group int, size uint64) model.Batch {
	count := max(1, uint64(math.Round(float64(size)*s.manifest.Groups[group].Share)))
	return model.Batch{Seed: s.manifest.Seed, First: uint64(group) * manifest.MaxWomen, Count: count}
}

// A stratum is one model in one risk group, under one setting of the parameters.
type stratum struct {
	*Job
	group string
	women model.Batch
	// engine is nil for the cohort engine, which has one block.
	engine *microsim.Engine
}

func newStratum(ctx context.Context, plan *manifest.Simulation, m *manifest.Model, women model.Batch) (*stratum, error) {
	job, err := NewJob(ctx, plan, m, nil)
	if err != nil {
		return nil, err
	}
	st := &stratum{Job: job, group: plan.Group, women: women}
	if m.Engine == manifest.Microsim {
		st.engine = microsim.New(job.Task, women.Seed)
	}
	return st, nil
}

func (st *stratum) blocks() int {
	if st.engine == nil {
		return 1
	}
	return int(min(blocks, st.women.Count))
}

// block returns the women of one block.
func (st *stratum) block(b int) model.Batch {
	edge := func(b int) uint64 {
		hi, lo := bits.Mul64(st.women.Count, uint64(b))
		at, _ := bits.Div64(hi, lo, uint64(st.blocks()))
		return at
	}
	return model.Batch{Seed: st.women.Seed, First: st.women.First + edge(b), Count: edge(b+1) - edge(b)}
}

// A tally is what happened to some women under each strategy.
type tally struct {
	Women   float64
	Ledgers []ledger.Ledger
	// Measures are those of a block alone, if standard errors are wanted.
	Measures [][]model.Measure
}

// A shift says how to do a block.
type shift struct {
	withErrors bool
	// see, if not nil, is shown every life.
	see func(*microsim.Life)
	// done is told of progress, in shares of the block.
	done func(share float64)
}

func (st *stratum) work(ctx context.Context, b int, how shift) (t tally, err error) {
	if st.engine == nil {
		defer how.done(1)
		t.Women = 1
		t.Ledgers, err = st.expect(ctx)
		return t, err
	}
	women, block := st.block(b), st.engine.NewBlock()
	if how.see != nil {
		block.Observe(how.see)
	}
	err = st.simulate(ctx, block, women, func(n uint64) { how.done(float64(n) / float64(women.Count)) })
	if err != nil || block.Women == 0 {
		return t, err
	}
	t.Women, t.Ledgers = float64(block.Women), block.Ledgers()
	if how.withErrors {
		t.Measures, err = st.Measure(ctx, t.Ledgers, t.Women, false)
	}
	return t, err
}

// A total adds up a stratum's blocks, which must come in order.
type total struct {
	tally
	spread spread
}

func (t *total) add(block tally) {
	if block.Measures != nil {
		t.spread.add(block.Women, block.Measures)
	}
	if t.Women += block.Women; t.Ledgers == nil {
		t.Ledgers = block.Ledgers
		return
	}
	for i, l := range block.Ledgers {
		floats.Add(t.Ledgers[i], l)
	}
}

// sheet measures the total. If the women were sampled, it has standard errors.
func (t *total) sheet(ctx context.Context, m *Measurer, sampled, curves bool) (sheet, error) {
	if t.Women == 0 {
		return nil, m.nobody()
	}
	measures, err := m.Measure(ctx, t.Ledgers, t.Women, curves)
	if err != nil {
		return nil, err
	}
	s := newSheet(measures)
	if sampled {
		t.spread.apply(s)
	}
	return s, nil
}
