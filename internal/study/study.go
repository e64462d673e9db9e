// Package study runs a manifest: its analyses, then every model against every
// strategy, as units of work that are merged in a fixed order.
package study

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/charset"
	"github.com/sojourn/sojourn/internal/host"
	"github.com/sojourn/sojourn/internal/manifest"
	"github.com/sojourn/sojourn/internal/results"
	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/version"
)

// Options say how to run a study. None of them changes a result.
type Options struct {
	Workers int
	Log     zerolog.Logger
	// Stage, if not nil, is told of each stage and returns where to report its progress.
	Stage func(name string) model.Progress
}

// A Study is one run of a manifest.
type Study struct {
	manifest *manifest.Manifest
	host     *host.Host
	options  Options

	findings map[string]*model.Findings
	result   *results.Result
}

// New returns the study of a checked manifest, with the warnings of the check.
func New(m *manifest.Manifest, warnings []string, h *host.Host, options Options) *Study {
	text, _, _ := charset.Decode(slices.Clone(m.Text)) // it has been parsed
	s := &Study{manifest: m, host: h, options: options, findings: map[string]*model.Findings{}}
	s.result = &results.Result{Run: results.Run{
		Name: m.Name, Question: m.Question, Seed: m.Seed, Warnings: []string{},
		Manifest: results.Manifest{File: filepath.Base(m.Path), SHA256: m.SHA256, Text: string(text)},
	}}
	s.warn(warnings...)
	return s
}

// Run does all of the study.
func (s *Study) Run(ctx context.Context) (*results.Result, error) {
	for _, name := range s.manifest.Analyses {
		if err := s.analyse(ctx, name); err != nil {
			return nil, err
		}
	}
	if s.manifest.Models != nil {
		if err := s.simulate(ctx); err != nil {
			return nil, err
		}
	}
	return s.result, s.provenance(ctx)
}

func (s *Study) stage(name string) model.Progress {
	if s.options.Stage == nil {
		return func(int, int) {}
	}
	return s.options.Stage(name)
}

func (s *Study) warn(warnings ...string) {
	for _, w := range warnings {
		if run := &s.result.Run; !slices.Contains(run.Warnings, w) {
			run.Warnings = append(run.Warnings, w)
			s.options.Log.Warn().Msg(w)
		}
	}
}

func (s *Study) analyse(ctx context.Context, name string) error {
	module, warnings, err := s.manifest.Analysis(ctx, &manifest.Values{Findings: s.findings}, name)
	if err != nil {
		return err
	}
	s.warn(warnings...)
	findings, err := module.Analyse(ctx, s.manifest.Seed, s.stage("analysis "+name))
	if problems, ok := errors.AsType[model.Problems](err); ok {
		return module.Locate(problems)
	} else if err != nil {
		return err
	}
	for _, w := range findings.Warnings {
		s.warn("analysis " + name + ": " + w)
	}
	description, err := module.Plugin.Describe(ctx)
	if err != nil {
		return err
	}
	s.findings[name] = findings
	s.result.Analyses = append(s.result.Analyses, results.Analysis{
		Name: name, Plugin: module.Plugin.Name, Method: module.Method, Params: module.Params, Findings: findings,
		Summary: description.Module(schema.Analysis, module.Method).Summary,
	})
	return nil
}

// provenance records the program, the plugins and the files that made the result.
func (s *Study) provenance(ctx context.Context) error {
	run := &s.result.Run
	run.Inputs, run.Analyses = append([]results.Input{}, s.manifest.Inputs()...), s.result.Analyses
	self, err := os.Executable()
	if err != nil {
		return err
	}
	run.Program = results.Software{Name: "sojourn", Version: version.String()}
	if run.Program.SHA256, err = host.Digest(self); err != nil {
		return err
	}
	run.Plugins = nil
	for _, p := range s.host.Started() {
		description, err := p.Describe(ctx)
		if err != nil {
			return err
		}
		digest, err := p.SHA256()
		if err != nil {
			return err
		}
		run.Plugins = append(run.Plugins, results.Software{Name: p.Name, Version: description.Version, SHA256: digest, Citation: description.Citation})
	}
	return nil
}
