package study

import (
	"context"
	"io"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A piece is the outcome of one unit of work: a block of the base case, or the
// figures of a variant.
type piece struct {
	Block   tally
	Figures figures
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

// simulate does the units of work that fall to this run and are not yet saved.
func (s *Study) simulate(ctx context.Context, folder *results.Folder, steps []*step, size uint64) (*results.Result, error) {
	o, strata, err := s.plan(ctx, size)
	if err != nil {
		return nil, err
	}
	shard := s.options.Shard
	progress := &meter{units: max(1, shard.count(o.units())), report: s.options.stage("simulating")}
	a := newAssembler(o, folder, s.options)
	defer a.close()
	merge := func(k int, p *piece) error {
		if shard.Of > 0 {
			return nil
		}
		return a.add(ctx, k, p, s.work.dir)
	}
	saved, err := s.work.replay(func(k int, p *piece) error {
		progress.add(1)
		return merge(k, p)
	})
	if err != nil {
		return nil, err
	}

	type finished struct {
		*piece
		frame []byte
	}
	err = ordered(ctx, s.options.Workers, shard.count(o.units())-saved, func(ctx context.Context, i int) (f finished, err error) {
		unit := shard.unit(saved + i)
		if at := o.place(unit); at.variant < 0 {
			f.piece, err = s.baseUnit(ctx, strata[at.stratum], at.block, unit, progress)
		} else {
			f.piece, err = s.variantUnit(ctx, o.Run.Design.Variant(at.variant), s.manifest.Models[at.model], size, progress)
		}
		if err == nil {
			f.frame, err = frame(f.piece)
		}
		return f, err
	}, func(i int, f finished) error {
		if err := s.work.append(f.frame); err != nil {
			return err
		}
		return merge(saved+i, f.piece)
	})
	if err != nil {
		return nil, err
	} else if shard.Of > 0 {
		return nil, s.work.seal(o)
	}
	return a.finish(steps)
}

func (s *Study) baseUnit(ctx context.Context, st *stratum, block, unit int, progress *meter) (p *piece, err error) {
	p = &piece{}
	how := shift{withErrors: true, done: progress.add}
	if s.options.Histories == "" {
		p.Block, err = st.work(ctx, block, how)
		return p, err
	}
	return p, results.WriteFile(historiesPart(s.work.dir, unit), results.File{Path: "histories", Write: func(to io.Writer) error {
		w := histories.NewWriter(s.options.Histories, to)
		how.see = func(l *microsim.Life) { w.Add(histories.NewRow(st.Model.Name, st.group, st.Task, l)) }
		if p.Block, err = st.work(ctx, block, how); err != nil {
			return err
		}
		return w.Close()
	}})
}

// variantUnit runs one model under one variant, on the base case's women.
func (s *Study) variantUnit(ctx context.Context, v vary.Variant, modelName string, size uint64, progress *meter) (*piece, error) {
	groups := s.manifest.Groups
	sheets, shares, drawn := make([]sheet, len(groups)), make([]float64, len(groups)), maps.Clone(v.Parameters)
	for g, group := range groups {
		plan, err := s.manifest.Simulation(ctx, &manifest.Values{Findings: s.findings, Variant: v}, group.Name, modelName)
		if err != nil {
			return nil, err
		}
		maps.Copy(drawn, plan.Drawn)
		st, err := newStratum(ctx, plan, plan.Models[0], s.women(g, size))
		if err != nil {
			return nil, err
		}
		sum := &total{}
		how := shift{withErrors: v.Kind != vary.Draw, done: func(share float64) { progress.add(share / float64(st.blocks()*len(groups))) }}
		for b := range st.blocks() {
			block, err := st.work(ctx, b, how)
			if err != nil {
				return nil, err
			}
			sum.add(block)
		}
		if sheets[g], err = sum.sheet(ctx, &st.Measurer, st.engine != nil && how.withErrors, false); err != nil {
			return nil, err
		}
		shares[g] = plan.Share
	}
	all := []sheet{pool(sheets, shares)}
	if groups[0].Name != "" {
		all = append(all, sheets...)
	}
	p := &piece{Figures: newFigures(all)}
	for _, name := range slices.Sorted(maps.Keys(drawn)) {
		p.Figures.Parameters, p.Figures.Settings = append(p.Figures.Parameters, name), append(p.Figures.Settings, drawn[name])
	}
	return p, nil
}

// figures holds one model's results under one variant.
type figures struct {
	Measures   []string
	Strategies int
	// Values and Errors are by sheet (the whole population, then each group), by
	// strategy and by measure; NaN where absent.
	Values, Errors []float64
	// Parameters names what varied, and Settings has their values.
	Parameters []string
	Settings   []float64
}

func newFigures(sheets []sheet) figures {
	f, column := figures{Strategies: len(sheets[0])}, map[string]int{}
	for _, estimates := range slices.Concat(sheets...) {
		for _, e := range estimates {
			if _, known := column[e.Name]; !known {
				column[e.Name], f.Measures = len(f.Measures), append(f.Measures, e.Name)
			}
		}
	}
	f.Values = slices.Repeat([]float64{results.Absent}, len(sheets)*f.Strategies*len(f.Measures))
	f.Errors = slices.Clone(f.Values)
	for row, estimates := range slices.Concat(sheets...) {
		for _, e := range estimates {
			if value, se, ok := e.resolve(); ok {
				at := row*len(f.Measures) + column[e.Name]
				f.Values[at], f.Errors[at] = value, se
			}
		}
	}
	return f
}

func (f *figures) at(sheet, strategy int, measure string) (value, se float64) {
	column := slices.Index(f.Measures, measure)
	if column < 0 {
		return results.Absent, results.Absent
	}
	at := (sheet*f.Strategies+strategy)*len(f.Measures) + column
	return f.Values[at], f.Errors[at]
}
