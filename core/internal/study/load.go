package study

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/version"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Load reads a manifest and checks all of it, which starts the plugins that it names.
// What its analyses will find is taken on trust. It logs the warnings. The error is a
// diag.List if the input is at fault.
func Load(ctx context.Context, path string, h *host.Host, overrides manifest.Overrides, options Options) (*Study, error) {
	m, notes := manifest.Read(ctx, path, h, overrides)
	if m == nil {
		return nil, notes.Err()
	}
	options.Workers = max(1, options.Workers)
	s := &Study{Manifest: m, host: h, options: options, findings: manifest.Findings{}}

	notes.Add(s.checkSteps(ctx))
	var models [][]*evaluate.Model
	if m.HasSimulation() {
		var more plan.Notes
		models, more = s.openPlan(ctx)
		notes.Add(more)
	}
	if overrides.Recalibrate && len(m.Calibrated()) == 0 {
		notes.Record(diag.In(path, 0, "no model has `calibrate`", "add it to one, as calibrate: {to: [registry]}"))
	}
	if notes.Err() == nil {
		notes.Add(m.UnusedParameters())
	}
	if notes.Err() == nil {
		notes.Add(*s.checkExtremes(ctx, models))
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err := notes.Err(); err != nil {
		return nil, err
	}

	if models != nil {
		s.Strategies = len(models[0][0].Strategies) - 1
	}
	if m.SimulationUses() == nil {
		s.models = models
	}
	s.warn(notes.Warnings...)
	return s, s.identify(ctx)
}

// checkSteps decodes every analysis and export, and has the plugins check those
// analyses whose input is at hand.
func (s *Study) checkSteps(ctx context.Context) plan.Notes {
	var notes plan.Notes
	for _, name := range s.Manifest.Steps {
		if s.Manifest.IsExport(name) {
			_, more := s.Manifest.Export(ctx, nil, name)
			notes.Add(more)
			continue
		}
		analysis, more := s.Manifest.Analysis(ctx, nil, name)
		notes.Add(more)
		if analysis == nil || analysis.Pending {
			continue
		}
		findings, err := s.analysisModule(analysis).Analyse(ctx, analysis.Seed, nil)
		if problems, ok := errors.AsType[model.Problems](err); ok {
			notes.Record(analysis.Locate(problems).Err())
		} else if notes.Record(err) {
			notes.Warn("analysis "+name, findings.Warnings...)
		}
	}
	return notes
}

// openPlan decodes the simulation with the findings so far, and opens its base case.
func (s *Study) openPlan(ctx context.Context) ([][]*evaluate.Model, plan.Notes) {
	p, notes := s.Manifest.Plan(ctx, s.findings)
	s.plan = p
	models, more := evaluate.Open(ctx, s.host, p)
	notes.Add(more)
	for i := range models {
		if notes.Err() == nil {
			_, err := s.newCalibration(p, models, i)
			notes.Record(err)
		}
	}
	return models, notes
}

// checkExtremes tries the least and the greatest value of every parameter, so that one
// which is out of range is found before any work.
func (s *Study) checkExtremes(ctx context.Context, models [][]*evaluate.Model) *plan.Notes {
	notes := &plan.Notes{}
	design := &s.Manifest.Design
	var all []*evaluate.Model
	for _, groups := range models {
		all = append(all, withEvidence(groups)...)
	}
	for _, i := range design.Extremes() {
		for _, m := range all {
			_, err := m.At(ctx, design.Variant(i))
			notes.Record(err)
			if notes.Failure != nil {
				return notes
			}
		}
	}
	return notes
}

// flags is what run.json records of the command line.
type flags struct {
	manifest.Overrides
	Precision *Precision `json:"precision,omitempty"`
	Histories string     `json:"histories,omitempty"`
	Search    string     `json:"search,omitempty"`
}

func (s *Study) flags() flags {
	f := flags{Overrides: s.Manifest.Overrides, Precision: s.options.Precision, Histories: s.options.Histories}
	if s.options.Search != nil {
		f.Search = s.options.Search.Request
	}
	return f
}

// identify records the manifest, its inputs, the flags, the program and the plugins.
func (s *Study) identify(ctx context.Context) error {
	m := s.Manifest
	text, _, err := charset.Decode(slices.Clone(m.Text))
	if err != nil {
		return err
	}
	encodedFlags, err := json.Marshal(s.flags())
	if err != nil {
		return err
	}
	s.identity = results.Run{
		Name:       m.Name,
		Question:   m.Question,
		Caveats:    m.Caveats,
		Parameters: m.Parameters,
		Report:     m.Report,
		Seed:       m.Seed,
		Inputs:     append([]results.Input{}, m.Inputs()...),
		Design:     m.Design,
		Decision:   m.Decision,
		Manifest:   results.Manifest{File: filepath.Base(m.Path), SHA256: m.SHA256, Text: string(text), Women: m.Women},
		Flags:      encodedFlags,
	}

	plugins := s.host.Started()
	identifyOne := func(ctx context.Context, i int) (results.Software, error) { return softwareOf(ctx, plugins[i]) }
	err = ordered.Each(ctx, s.options.Workers, len(plugins), identifyOne, func(_ int, software results.Software) error {
		s.identity.Plugins = append(s.identity.Plugins, software)
		return nil
	})
	if err != nil {
		return err
	}
	digest, err := host.OwnDigest()
	s.identity.Program = results.Software{Name: "sojourn", Version: version.String(), SHA256: digest}
	return err
}

func softwareOf(ctx context.Context, plugin *host.Plugin) (results.Software, error) {
	description, err := plugin.Describe(ctx)
	if err != nil {
		return results.Software{}, err
	}
	digest, err := plugin.SHA256()
	return results.Software{Name: plugin.Name, Version: description.Version, SHA256: digest, Citation: description.Citation}, err
}

// otherBuild returns a warning if another build of the program did some of a run's work.
func otherBuild(run, other *results.Run) []string {
	p := other.Program
	if p.SHA256 == run.Program.SHA256 {
		return nil
	}
	return []string{fmt.Sprintf("some of the work was done by another build of sojourn: %s, SHA-256 %s", p.Version, p.SHA256)}
}
