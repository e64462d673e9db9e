// Package study runs a manifest: its analyses, then every model against every
// strategy under every setting of the parameters.
//
// The simulation is a numbered list of units of work. Each unit's outcome is a
// pure function of its number, and outcomes are merged in that order, so the
// result is the same from any workers, shards or interruptions.
package study

import (
	"context"
	"errors"
	"slices"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Options say how to run a study.
type Options struct {
	// These change no result.
	Workers int
	// EveryCore says that the user has not limited the cores.
	EveryCore bool
	Log       zerolog.Logger
	// Stage, if not nil, is told of each stage and returns where to report its progress.
	Stage func(name string) model.Progress
	Shard journal.Shard

	Precision *Precision
	// Histories is the format in which to write every simulated life, or "".
	Histories string
	// Search, if not nil, adds strategies to the manifest's.
	Search *Search
}

func (o Options) stage(name string) model.Progress {
	if o.Stage == nil {
		return func(int, int) {}
	}
	return o.Stage(name)
}

// A Study is one run of a manifest.
type Study struct {
	Manifest *manifest.Manifest
	host     *host.Host
	options  Options
	// identity is run.json as far as it is known before any work.
	identity results.Run
	// models is the base case, by model and risk group. It is nil until the analyses
	// that the simulation uses have run.
	models [][]*evaluate.Model
	// plan is that of the models.
	plan *plan.Plan
	// calibrations is by model, once they are done. It has nil for a model without one.
	calibrations []*calibration
	findings     manifest.Findings
	// Strategies counts the study's strategies beside none.
	Strategies int
	// warnings is those of the run so far.
	warnings []string
}

// Identity returns what decides the study's result: its manifest, inputs, plugins and flags.
func (s *Study) Identity() *results.Run { return &s.identity }

// CheckSame returns a mistake if the run in a folder was of another study.
func (s *Study) CheckSame(dir string, run *results.Run) error {
	return journal.Changed(dir, &s.identity, run)
}

// warn logs the warnings that are new, and keeps them for the result.
func (s *Study) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(s.warnings, warning) {
			s.warnings = append(s.warnings, warning)
			s.options.Log.Warn().Msg(warning)
		}
	}
}

// WithJournal opens the study's saved work in a folder for as long as a function runs.
func (s *Study) WithJournal(folder *results.Folder, use func(*journal.Journal) error) error {
	work, err := journal.Open(folder.Work(), &s.identity, s.options.Shard)
	if err != nil {
		return err
	}
	if work.Resumed {
		s.warn(otherBuild(&s.identity, &work.State.Run)...)
	}
	err = use(work)
	return errors.Join(err, work.Close(err))
}

// Run does the study, and saves its work in a folder as it goes. Work that is already
// there is not done again. A shard has no result: its work stays, to be merged.
func (s *Study) Run(ctx context.Context, folder *results.Folder) (result *results.Result, err error) {
	err = s.WithJournal(folder, func(work *journal.Journal) error {
		result, err = s.run(ctx, folder, work)
		if diag.Of(err) != nil {
			return errors.Join(err, work.NoteMistake())
		}
		return err
	})
	return result, err
}

func (s *Study) run(ctx context.Context, folder *results.Folder, work *journal.Journal) (*results.Result, error) {
	steps, err := s.runSteps(ctx, work)
	if err != nil {
		return nil, err
	}
	if err := s.openBaseCase(ctx); err != nil {
		return nil, err
	}
	calibrations, err := s.calibrate(ctx, folder, work)
	if err != nil {
		return nil, err
	}
	steps = append(steps, calibrations...)
	if s.Manifest.Overrides.Recalibrate {
		s.models = nil
	}
	if err := s.search(ctx); err != nil {
		return nil, err
	}
	if err := s.dryRun(ctx); err != nil {
		return nil, err
	}

	size := s.startSize(work)
	for {
		result, err := s.simulate(ctx, folder, work, steps, size)
		more, imprecise := errors.AsType[needsMore](err)
		if !imprecise {
			return result, err
		}
		size = uint64(more)
		s.options.Log.Info().Msgf("the precision needs about %s", diag.Count(size, "woman", "women"))
		if err := work.SetSize(size); err != nil {
			return nil, err
		}
	}
}

// openBaseCase decodes and opens a simulation that has waited for its analyses.
func (s *Study) openBaseCase(ctx context.Context) error {
	if s.models != nil || !s.Manifest.HasSimulation() {
		return nil
	}
	models, notes := s.openPlan(ctx)
	if err := errors.Join(ctx.Err(), notes.Err()); err != nil {
		return err
	}
	s.warn(notes.Warnings...)
	s.models = models
	return s.checkExtremes(ctx, models).Err()
}
