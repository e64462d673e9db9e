package study

import (
	"context"
	"encoding/json"
	"math"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/ledger"
	"github.com/sojourn/sojourn/internal/manifest"
	"github.com/sojourn/sojourn/internal/microsim"
	"github.com/sojourn/sojourn/internal/results"
)

// blocks is the number of runs of consecutive women into which a population is
// cut. They are the units of work, and their spread is the standard error.
const blocks = 64

// A stratum is one model in one risk group.
type stratum struct {
	plan  *manifest.Simulation
	model *manifest.Model
	// women is all of the group's. Each group has numbers of its own, so that
	// enlarging the population changes no woman.
	women model.Batch

	prepare sync.Once
	job     *Job
	engine  *microsim.Engine
	err     error
}

func (s *Study) newStratum(plan *manifest.Simulation, m *manifest.Model, group int) *stratum {
	count := max(1, uint64(math.Round(float64(s.manifest.Size)*s.manifest.Groups[group].Share)))
	return &stratum{plan: plan, model: m, women: model.Batch{Seed: s.manifest.Seed, First: uint64(group) * manifest.MaxWomen, Count: count}}
}

func (st *stratum) ready(ctx context.Context) error {
	st.prepare.Do(func() {
		if st.job, st.err = NewJob(ctx, st.plan, st.model, nil); st.err == nil && st.model.Engine == manifest.Microsim {
			st.engine = microsim.New(st.job.Task, st.women.Seed)
		}
	})
	return st.err
}

func (st *stratum) blocks() int {
	if st.model.Engine == manifest.Cohort {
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

// A piece is the outcome of one block.
type piece struct {
	Women   float64
	Ledgers []ledger.Ledger
	// Measures are the block's own, if standard errors are wanted.
	Measures [][]model.Measure
}

// work does one block, and reports its progress in shares of the block.
func (st *stratum) work(ctx context.Context, b int, withErrors bool, done func(share float64)) (p piece, err error) {
	if err := st.ready(ctx); err != nil {
		return p, err
	}
	if st.engine == nil {
		defer done(1)
		p.Women = 1
		p.Ledgers, err = st.job.expect(ctx)
		return p, err
	}
	women, block := st.block(b), st.engine.NewBlock()
	err = st.job.simulate(ctx, block, women, func(n uint64) { done(float64(n) / float64(women.Count)) })
	if err != nil || block.Women == 0 {
		return p, err
	}
	p.Women, p.Ledgers = float64(block.Women), block.Ledgers()
	if withErrors {
		p.Measures, err = st.job.Measure(ctx, p.Ledgers, p.Women, false)
	}
	return p, err
}

// A total adds up a stratum's pieces, which must come in order.
type total struct {
	piece
	spread spread
}

func (t *total) add(p piece) {
	if p.Measures != nil {
		t.spread.add(p.Women, p.Measures)
	}
	if t.Women += p.Women; t.Ledgers == nil {
		t.Ledgers = p.Ledgers
		return
	}
	for i, l := range p.Ledgers {
		floats.Add(t.Ledgers[i], l)
	}
}

func (st *stratum) finish(ctx context.Context, t *total, curves bool) (sheet, error) {
	if err := st.ready(ctx); err != nil {
		return nil, err
	} else if t.Women == 0 {
		return nil, st.job.nobody()
	}
	measures, err := st.job.Measure(ctx, t.Ledgers, t.Women, curves)
	if err != nil {
		return nil, err
	}
	s := newSheet(measures)
	if st.engine != nil {
		t.spread.apply(s)
	}
	return s, nil
}

// A meter adds up shares of units from many goroutines.
type meter struct {
	done   atomic.Int64
	units  int
	report func(done, total int)
}

func (m *meter) add(share float64) {
	const grain = 1 << 20
	m.report(int(m.done.Add(int64(math.Round(share*grain)))), m.units*grain)
}

// simulate runs the base case of every model and group.
func (s *Study) simulate(ctx context.Context) error {
	m := s.manifest
	plans := make([]*manifest.Simulation, len(m.Groups))
	for g, group := range m.Groups {
		var err error
		if plans[g], err = m.Simulation(ctx, &manifest.Values{Findings: s.findings}, group.Name, m.Models...); err != nil {
			return err
		}
		s.warn(plans[g].Warnings...)
	}
	if err := s.describe(plans); err != nil {
		return err
	}

	type unit struct {
		*stratum
		block int
	}
	var units []unit
	for i := range m.Models {
		for g, plan := range plans {
			st := s.newStratum(plan, plan.Models[i], g)
			for b := range st.blocks() {
				units = append(units, unit{st, b})
			}
		}
	}
	progress := &meter{units: len(units), report: s.stage("simulating")}
	var sheets []sheet
	sum := &total{}
	return ordered(ctx, s.options.Workers, len(units), func(ctx context.Context, i int) (piece, error) {
		return units[i].work(ctx, units[i].block, true, progress.add)
	}, func(i int, p piece) error {
		u := units[i]
		if sum.add(p); u.block < u.blocks()-1 {
			return nil
		}
		finished, err := u.finish(ctx, sum, true)
		if sheets, sum = append(sheets, finished), (&total{}); err == nil && len(sheets) == len(m.Groups) {
			s.record(u.model.Name, sheets, int(u.plan.StartAge))
			sheets = nil
		}
		return err
	})
}

func (s *Study) shares() []float64 {
	var shares []float64
	for _, g := range s.manifest.Groups {
		shares = append(shares, g.Share)
	}
	return shares
}

// record adds one model's sheets, one for each group, to the result.
func (s *Study) record(modelName string, sheets []sheet, firstAge int) {
	r, strategies := s.result, s.result.Run.StrategyNames()
	whole := pool(sheets, s.shares())
	r.Summary = append(r.Summary, whole.rows(results.Row{Model: modelName}, strategies)...)
	r.ByAge = append(r.ByAge, whole.curves(modelName, strategies, firstAge)...)
	for g, group := range s.manifest.Groups {
		if group.Name != "" {
			r.ByGroup = append(r.ByGroup, sheets[g].rows(results.Row{Model: modelName, Group: group.Name}, strategies)...)
		}
	}
}

// describe puts the base case's plans into run.json.
func (s *Study) describe(plans []*manifest.Simulation) (err error) {
	run, first := &s.result.Run, plans[0]
	run.Manifest.StartAge, run.Manifest.EndAge, run.Manifest.LifeTable = first.StartAge, first.EndAge, first.LifeTable.Name
	for _, m := range first.Models {
		brief := results.Model{Name: m.Name, Plugin: m.History.Plugin.Name, Engine: string(m.Engine)}
		if m.Survival != nil {
			brief.Clock = string(m.Survival.Clock)
		}
		if run.Models = append(run.Models, brief); m.Engine == manifest.Microsim {
			run.Size = s.manifest.Size
		}
	}
	for i, strategy := range first.Strategies {
		if !slices.ContainsFunc(plans, func(p *manifest.Simulation) bool { return !slices.Equal(p.Strategies[i].Ages, strategy.Ages) }) {
			run.Strategies = append(run.Strategies, results.Strategy{Name: strategy.Name, Ages: strategy.Ages})
			continue
		}
		for _, p := range plans {
			run.Strategies = append(run.Strategies, results.Strategy{Name: strategy.Name, Group: p.Group, Ages: p.Strategies[i].Ages})
		}
	}
	run.Manifest.Resolved, err = json.Marshal(plans)
	return err
}
