// Package study runs a manifest: its analyses, then every model against every
// strategy under every setting of the parameters.
//
// The simulation is a numbered list of units of work. Each unit's outcome is a
// pure function of its number, and outcomes are merged in that order, so the
// result is the same from any workers, shards or interruptions.
package study

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/version"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Options say how to run a study.
type Options struct {
	// These change no result.
	Workers int
	Log     zerolog.Logger
	// Stage, if not nil, is told of each stage and returns where to report its progress.
	Stage func(name string) model.Progress
	Shard Shard

	Precision *Precision
	// Histories is the format in which to write every simulated life, or "".
	Histories string
}

func (o Options) stage(name string) model.Progress {
	if o.Stage == nil {
		return func(int, int) {}
	}
	return o.Stage(name)
}

// A Shard is every Of-th unit of work from the Index-th, counted from 1. The zero
// value is all of them.
type Shard struct {
	Index int `json:"index"`
	Of    int `json:"of"`
}

func (s Shard) has(unit int) bool { return s.Of == 0 || unit%s.Of == s.Index-1 }

// count returns how many of so many units are the shard's, and unit its kth.
func (s Shard) count(units int) int { return (units - s.unit(0) + max(s.Of, 1) - 1) / max(s.Of, 1) }
func (s Shard) unit(k int) int      { return k*max(s.Of, 1) + max(s.Index, 1) - 1 }

// A Study is one run of a manifest.
type Study struct {
	manifest *manifest.Manifest
	host     *host.Host
	options  Options
	// identity is run.json as far as it is known before any work.
	identity results.Run

	work     *work
	findings map[string]*model.Findings
	// early holds the steps that were done before Run.
	early  map[string]*step
	warned map[string]bool
}

// New returns the study of a checked manifest, with the warnings of the check.
func New(ctx context.Context, m *manifest.Manifest, warnings []string, h *host.Host, options Options) (*Study, error) {
	text, _, _ := charset.Decode(slices.Clone(m.Text)) // it has been parsed
	s := &Study{manifest: m, host: h, options: options, findings: map[string]*model.Findings{}, early: map[string]*step{}, warned: map[string]bool{}}
	s.identity = results.Run{
		Name: m.Name, Question: m.Question, Seed: m.Seed, Decision: m.Decision, Inputs: append([]results.Input{}, m.Inputs()...),
		Manifest: results.Manifest{File: filepath.Base(m.Path), SHA256: m.SHA256, Text: string(text)},
	}
	return s, errors.Join(s.Amended(warnings), s.identify(ctx))
}

// Amended takes in a change to the manifest's overrides or design, with more warnings.
func (s *Study) Amended(warnings []string) (err error) {
	s.warn(warnings)
	s.identity.Warnings, s.identity.Design = append(s.identity.Warnings, warnings...), s.manifest.Design
	s.identity.Flags, err = json.Marshal(struct {
		manifest.Overrides
		Precision *Precision `json:"precision,omitempty"`
		Histories string     `json:"histories,omitempty"`
	}{s.manifest.Overrides, s.options.Precision, s.options.Histories})
	return err
}

// identify records the program and the plugins.
func (s *Study) identify(ctx context.Context) error {
	plugins := s.host.Started()
	return ordered(ctx, s.options.Workers, 1+len(plugins), func(ctx context.Context, i int) (results.Software, error) {
		if i == len(plugins) {
			digest, err := host.OwnDigest()
			return results.Software{Name: "sojourn", Version: version.String(), SHA256: digest}, err
		}
		description, err := plugins[i].Describe(ctx)
		if err != nil {
			return results.Software{}, err
		}
		digest, err := plugins[i].SHA256()
		return results.Software{Name: plugins[i].Name, Version: description.Version, SHA256: digest, Citation: description.Citation}, err
	}, func(i int, software results.Software) error {
		if i == len(plugins) {
			s.identity.Program = software
		} else {
			s.identity.Plugins = append(s.identity.Plugins, software)
		}
		return nil
	})
}

// Identity returns what decides the study's result: its manifest, inputs, plugins and flags.
func (s *Study) Identity() *results.Run { return &s.identity }

// warn logs the warnings that have not been logged.
func (s *Study) warn(warnings []string) {
	for _, w := range warnings {
		if !s.warned[w] {
			s.warned[w] = true
			s.options.Log.Warn().Msg(w)
		}
	}
}

// Run does the study, and saves its work in a folder as it goes; work that is
// already there is not done again. A shard's result is nil, and its work stays.
func (s *Study) Run(ctx context.Context, folder *results.Folder) (result *results.Result, err error) {
	if s.work, err = openWork(folder.Work(), &s.identity, s.options.Shard); err != nil {
		return nil, err
	}
	s.warn(s.identity.Warnings)
	defer func() {
		// After a mistake the manifest must change, and then nothing can be resumed.
		if err = errors.Join(err, s.work.close()); diag.Of(err) != nil || err != nil && !s.work.saved {
			_ = os.RemoveAll(folder.Work())
		}
	}()
	steps, err := s.runSteps(ctx)
	if err != nil {
		return nil, err
	}
	for size := s.startSize(); ; {
		result, err = s.simulate(ctx, folder, steps, size)
		more, imprecise := errors.AsType[needsMore](err)
		if !imprecise {
			return result, err
		}
		size = uint64(more)
		s.options.Log.Info().Msgf("the precision needs about %s", diag.Count(size, "woman", "women"))
		if err := s.work.restart(size); err != nil {
			return nil, err
		}
	}
}
