package evaluate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/model"
)

// Evaluate returns the model's estimates for its risk group, without curves.
func (m *Model) Evaluate(ctx context.Context, r Request) (estimate.ByStrategy, error) {
	repeatsBase := m.sameLedgers() && r.Observe == nil
	each := r
	each.Progress = func(share float64) { r.report(share / float64(len(m.Strata))) }
	var strata []estimate.ByStrategy
	var shares []float64
	for _, s := range m.Strata {
		estimates, err := s.evaluate(ctx, each, repeatsBase)
		if err != nil {
			return nil, err
		}
		strata = append(strata, estimates)
		shares = append(shares, s.Share)
	}
	return estimate.Pool(strata, shares), nil
}

func (s *Stratum) evaluate(ctx context.Context, r Request, repeatsBase bool) (estimate.ByStrategy, error) {
	measurer, err := s.Measurer(ctx)
	if err != nil {
		return nil, err
	}
	blocks := s.Blocks(r)
	values := (blocks + 1) * len(s.model.Strata) * len(s.model.Strategies) * measurer.Layout.Size()
	if repeatsBase && values <= keptValues {
		return s.remeasure(ctx, r, measurer)
	}

	each := r
	each.Progress = func(share float64) { r.report(share / float64(blocks)) }
	var sum Sum
	for i := range blocks {
		block, err := s.Block(ctx, each, i)
		if err != nil {
			return nil, err
		}
		sum.Add(block)
	}
	measures, err := sum.Measure(ctx, measurer, false)
	if err != nil {
		return nil, err
	}
	ledger.Recycle(sum.ledgers...)
	return sum.Estimates(measures, r.Errors && s.model.Samples(r)), nil
}

// A Sum adds up the blocks of one stratum, which must come in order.
type Sum struct {
	women      float64
	ledgers    []ledger.Ledger
	batchMeans estimate.BatchMeans
}

// Add takes in the next block. It may write to the block's ledgers.
func (s *Sum) Add(block Block) {
	if block.Measures != nil {
		s.batchMeans.Add(block.Women, block.Measures)
	}
	s.women += block.Women
	if s.ledgers == nil {
		s.ledgers = block.Ledgers
		return
	}
	for i, l := range block.Ledgers {
		floats.Add(s.ledgers[i], l)
	}
}

// Measure returns the measures of all the blocks together.
func (s *Sum) Measure(ctx context.Context, m *Measurer, curves bool) ([][]model.Measure, error) {
	if s.women == 0 {
		return nil, nobody(m.Where)
	}
	return m.Measure(ctx, s.ledgers, s.women, curves)
}

// Estimates gives those measures the standard errors that the blocks show, if wanted.
func (s *Sum) Estimates(measures [][]model.Measure, withErrors bool) estimate.ByStrategy {
	if withErrors {
		return s.batchMeans.Estimates(measures)
	}
	return estimate.Exact(measures)
}

// A sampling is what decides a request's blocks.
type sampling struct {
	women         model.Batch
	exact, errors bool
}

// keptValues bounds the numbers in the ledgers that a base case keeps for one sampling.
const keptValues = 1 << 23

// remeasure evaluates a setting that changes only prices or outcome modules, or nothing.
func (s *Stratum) remeasure(ctx context.Context, r Request, measurer *Measurer) (estimate.ByStrategy, error) {
	defer r.report(1)
	r.Errors = r.Errors && s.model.Samples(r)
	kept, err := s.base().keptBlocks(ctx, r)
	if err != nil {
		return nil, err
	}

	var sum Sum
	var measures [][]model.Measure
	for i, block := range kept {
		outcomes := block.Measures
		if !slices.Equal(s.Outcomes, s.base().Outcomes) {
			outcomes, err = measurer.askOutcomes(ctx, block.Ledgers, block.Women, false)
			if err != nil {
				return nil, err
			}
		}
		measures, err = measurer.withCosts(outcomes, block.Ledgers, block.Women)
		if err != nil {
			return nil, err
		}
		if i < len(kept)-1 {
			sum.batchMeans.Add(block.Women, measures)
		}
	}
	return sum.Estimates(measures, r.Errors), nil
}

// keptBlocks returns the blocks that give a request's standard errors, if it wants
// any, and last their total. Their measures are those of the outcome modules alone.
func (s *Stratum) keptBlocks(ctx context.Context, r Request) ([]Block, error) {
	r.Progress = nil
	return s.kept.get(sampling{women: r.Women, exact: r.Exact, errors: r.Errors}, func() ([]Block, error) {
		var kept []Block
		var total Sum
		for i := range s.Blocks(r) {
			block, err := s.ledgers(ctx, r, i)
			if err != nil {
				return nil, err
			}
			if r.Errors && block.Women > 0 {
				kept = append(kept, block.clone())
			}
			total.Add(block)
		}
		if total.women == 0 {
			return nil, nobody(s.model.Plan.Place)
		}
		kept = append(kept, Block{Women: total.women, Ledgers: total.ledgers})

		measurer, err := s.Measurer(ctx)
		if err != nil {
			return nil, err
		}
		for i := range kept {
			kept[i].Measures, err = measurer.askOutcomes(ctx, kept[i].Ledgers, kept[i].Women, false)
			if err != nil {
				return nil, err
			}
		}
		return kept, nil
	})
}

func (b Block) clone() Block {
	clone := Block{Women: b.Women}
	for _, l := range b.Ledgers {
		clone.Ledgers = append(clone.Ledgers, slices.Clone(l))
	}
	return clone
}
