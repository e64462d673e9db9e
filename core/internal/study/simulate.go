package study

import (
	"context"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/study/journal"
)

// A simulation is a study's units of work for some number of women.
type simulation struct {
	*Study
	outline  *outline
	work     *journal.Journal
	size     uint64
	progress *meter
}

// simulate does the units that fall to this run and are not yet saved. A shard has no result.
func (s *Study) simulate(ctx context.Context, folder *results.Folder, work *journal.Journal,
	steps []*journal.Step, size uint64) (*results.Result, error) {
	o, err := s.outline(ctx, size)
	if err != nil {
		return nil, err
	}
	sim := &simulation{Study: s, outline: o, work: work, size: size}

	if s.options.Shard.Of > 0 {
		if err := sim.eachUnit(ctx, func(*journal.Unit) error { return nil }); err != nil {
			return nil, err
		}
		return nil, work.Seal(o, steps)
	}
	a := newAssembler(o, folder, s.options)
	defer a.close()
	if err := sim.eachUnit(ctx, func(u *journal.Unit) error { return a.add(ctx, u, folder.Work()) }); err != nil {
		return nil, err
	}
	return a.finish(steps)
}

// basis is a digest of what the units rest on, beside the study's identity.
func (s *simulation) basis() string {
	basis := newDigest()
	basis.add(s.size, s.outline.Run.Strategies)
	for _, own := range s.outline.Strata {
		basis.add(own.Layout.Size())
	}
	s.addFindings(basis, s.Manifest.SimulationUses())
	for _, c := range s.calibrations {
		if c != nil {
			basis.addTable(c.findings.Draws)
		}
	}
	return basis.String()
}

// eachUnit shows the shard's units to see, in order: first those that are saved, and then
// each new one once it has been saved.
func (s *simulation) eachUnit(ctx context.Context, see func(*journal.Unit) error) error {
	shard := s.options.Shard
	units := shard.Count(s.outline.units())
	s.progress = &meter{units: max(1, units), report: s.options.stage("simulating")}
	saved, err := s.work.Replay(s.basis(), s.checkOfFormat1(), func(u *journal.Unit) error {
		s.progress.add(1)
		return see(u)
	})
	if err != nil {
		return err
	}

	type finished struct {
		unit    *journal.Unit
		encoded []byte
	}
	do := func(ctx context.Context, i int) (finished, error) {
		unit, err := s.unit(ctx, shard.Unit(saved+i))
		if err != nil {
			return finished{}, err
		}
		encoded, err := s.work.Encode(unit)
		return finished{unit: unit, encoded: encoded}, err
	}
	return ordered.Each(ctx, s.unitsAtOnce(), units-saved, do, func(_ int, f finished) error {
		if err := s.work.Append(f.encoded); err != nil {
			return err
		}
		return see(f.unit)
	})
}

// unitsAtOnce is the number of workers, or more if the study may use every core.
func (s *simulation) unitsAtOnce() int {
	if !s.options.EveryCore {
		return s.options.Workers
	}
	return max(s.options.Workers, exactAtOnce(slices.Concat(s.models...)))
}

// exactAtOnce returns how many evaluations of some models are best made at once, if they are small
// and exact, and else 1. They mostly wait for plugins, and calls that come together go in one batch.
func exactAtOnce(models []*evaluate.Model) int {
	const (
		many = 32
		// breadthAtOnce is in states times strategies. It bounds their memory.
		breadthAtOnce = 512
	)
	units := many
	for _, m := range models {
		if m.Plan.Engine != plan.Cohort {
			return 1
		}
		units = min(units, breadthAtOnce/(len(m.Setting.Disease.States)*len(m.Strategies)*len(m.Strata)))
	}
	return units
}

func (s *simulation) unit(ctx context.Context, number int) (*journal.Unit, error) {
	at := s.outline.place(number)
	if at.isEvidence {
		return s.evidenceUnit(ctx, number, at.block)
	}
	if at.variant < 0 {
		return s.baseUnit(ctx, number, at)
	}
	figures, err := s.figures(ctx, s.models[at.model], s.outline.Run.Design.Variant(at.variant))
	return &journal.Unit{Number: number, Figures: figures}, err
}

// baseUnit does one block of the base case, and saves its histories if they are wanted.
func (s *simulation) baseUnit(ctx context.Context, number int, at place) (*journal.Unit, error) {
	m := s.models[at.model][at.group]
	own := m.Strata[at.entry]
	request := evaluate.Request{Women: s.women(at.group, s.size), Errors: true, Progress: s.progress.add}
	unit := &journal.Unit{Number: number}
	if s.options.Histories == "" {
		block, err := own.Block(ctx, request, at.block)
		unit.Block = block
		return unit, err
	}

	task, err := own.Task(ctx)
	if err != nil {
		return nil, err
	}
	unit.Histories, err = s.work.SaveHistories(number, func(to io.Writer) error {
		w := histories.NewWriter(s.outline.historyFormat(), to)
		request.Observe = func(life *microsim.Life) { w.Add(histories.NewRow(m.Plan.Name, m.Group.Name, task, life)) }
		block, err := own.Block(ctx, request, at.block)
		if err != nil {
			return err
		}
		unit.Block = block
		return w.Close()
	})
	return unit, err
}

// figures evaluates one model under one variant, on the base case's women.
func (s *simulation) figures(ctx context.Context, groups []*evaluate.Model, variant vary.Variant) (estimate.Figures, error) {
	var estimates []estimate.ByStrategy
	var shares []float64
	varied := groups[0].Plan.Fit.Settings(groups[0].Plan.Name, variant)
	for g, base := range groups {
		m, err := base.At(ctx, variant)
		if err != nil {
			return estimate.Figures{}, err
		}
		own, err := m.Evaluate(ctx, evaluate.Request{
			Women:    s.women(g, s.size),
			Errors:   variant.Kind != vary.Draw,
			Progress: func(share float64) { s.progress.add(share / float64(len(groups))) },
		})
		if err != nil {
			return estimate.Figures{}, err
		}
		estimates = append(estimates, own)
		shares = append(shares, m.Share)
		maps.Copy(varied, m.Drawn)
	}

	if variant.Kind == vary.Draw && s.calibrations != nil {
		dropOthersPriors(varied, variant, groups)
	}

	populations := []estimate.ByStrategy{estimate.Pool(estimates, shares)}
	if groups[0].Group.Name != "" {
		populations = append(populations, estimates...)
	}
	figures := estimate.NewFigures(populations)
	for _, name := range slices.Sorted(maps.Keys(varied)) {
		figures.Parameters = append(figures.Parameters, name)
		figures.Settings = append(figures.Settings, varied[name])
	}
	return figures, nil
}

// dropOthersPriors leaves out the drawn parameters that a model does not use. Those of calibrated
// models would otherwise be listed with draws from their priors, which no model has used.
func dropOthersPriors(varied map[string]float64, variant vary.Variant, groups []*evaluate.Model) {
	for parameter := range variant.Parameters {
		name, _, _ := strings.Cut(parameter, ".")
		if !slices.ContainsFunc(groups, func(m *evaluate.Model) bool { return slices.Contains(m.Plan.Uses, name) }) {
			delete(varied, parameter)
		}
	}
}
