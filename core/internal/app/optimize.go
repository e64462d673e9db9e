package app

import (
	"cmp"
	"context"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/optimize"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

// StrategiesFile is the file of a result folder that has the schedules that were found.
const StrategiesFile = "strategies.yaml"

// Optimize searches for schedules, and runs them beside the manifest's strategies.
func (a *App) Optimize(ctx context.Context, path string, request optimize.Request, overrides manifest.Overrides, out Output) (*results.Result, error) {
	search := &study.Search{Request: request.String()}
	s, err := study.Load(ctx, path, a.Host, overrides, a.complete(study.Options{Search: search}))
	if err != nil {
		return nil, err
	}
	if !s.Manifest.HasSimulation() {
		return nil, diag.In(path, 0, "the manifest has no models to search", "add `models`, with a test")
	}
	axes := decision.ValuedAxes(s.Manifest.Decision)
	request.Effect = cmp.Or(request.Effect, axes.Effect)
	request.Cost = axes.Cost

	var found *optimize.Outcome
	search.Find = func(ctx context.Context, models [][]*evaluate.Model) (*study.Found, error) {
		found, err = optimize.Search(ctx, optimize.Subject{
			Models:     models,
			Comparator: s.Manifest.Decision.Comparator,
			Seed:       s.Manifest.Seed,
			Size:       s.Manifest.Size,
			Workers:    a.Workers,
			Progress:   a.Stage("searching"),
		}, request)
		if err != nil {
			return nil, err
		}
		return &study.Found{
			Strategies: found.Strategies,
			LeftOut:    found.Unequal,
			File:       found.YAML(manifest.Version),
			Warnings:   found.Warnings,
		}, nil
	}

	folder, err := a.claim(out, s.Manifest)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	result, err := s.Run(ctx, folder)
	if err != nil {
		return nil, err
	}
	result.Run.Search = found.Bounds()
	result.Tables = append(result.Tables, found.Table())
	if err := disk.Write(folder.Stage(StrategiesFile), disk.Bytes([]byte(found.YAML(manifest.Version)))); err != nil {
		return nil, err
	}
	return a.commit(folder, result)
}
