package app

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/verify"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/scenarios"
)

// Verify recomputes the published figures of one paper, or of all if it is "".
func (a *App) Verify(ctx context.Context, paper string) ([]verify.Figure, error) {
	figures, err := verify.Figures(scenarios.Files)
	if err != nil {
		return nil, err
	}
	if paper != "" {
		var papers []string
		for _, f := range figures {
			papers = append(papers, f.Paper)
		}
		figures = slices.DeleteFunc(figures, func(f verify.Figure) bool { return f.Paper != paper })
		if len(figures) == 0 {
			return nil, diag.New("there are no published figures for "+diag.Quote(paper), diag.Choose(paper, slices.Compact(papers)))
		}
	}
	return figures, verify.Recompute(ctx, figures, a.runQuietly)
}

// runQuietly runs a manifest in its own scratch folder, without its warnings or a report.
func (a *App) runQuietly(ctx context.Context, path string) (*results.Result, error) {
	stage := func(name string) model.Progress { return a.Stage("verifying: " + name) }
	s, err := study.Load(ctx, path, a.Host, manifest.Overrides{}, study.Options{Workers: a.Workers, Stage: stage})
	if err != nil {
		return nil, err
	}
	folder, err := results.Claim(filepath.Join(filepath.Dir(path), "results"), results.Mode{})
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	return s.Run(ctx, folder)
}
