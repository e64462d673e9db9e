package heggland2023

import (
	"context"

	"github.com/sojourn/sojourn/core/model"
)

type sharesParams struct {
	Registry registryTable `json:"registry" doc:"Cases and person-years by county, year and age."`
	Rollout  rolloutTable  `json:"rollout" doc:"When each county began to screen."`
	programmeParams
	exclusionParams
}

// sharesAnalysis returns a registry with the screening shares of a roll-out.
type sharesAnalysis struct {
	*registry
	// rowsRead counts the rows before any were excluded.
	rowsRead int
}

func newShares(p sharesParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	r, err := readRegistry(&p.Registry)
	if err != nil {
		return nil, err
	}
	rowsRead := len(r.cells)

	schedules, err := p.Rollout.schedules(r, p.programme(), p.exclusionParams)
	if err != nil {
		return nil, err
	}
	if err := r.deriveShares(schedules); err != nil {
		return nil, err
	}
	return &sharesAnalysis{registry: r, rowsRead: rowsRead}, nil
}

func (s *sharesAnalysis) Warnings() []string { return s.warnings }

func (s *sharesAnalysis) Run(context.Context, model.Progress) (*model.Findings, error) {
	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "rows", Unit: "rows", Value: float64(len(s.cells))},
			{Name: "rows_excluded", Unit: "rows", Value: float64(s.rowsRead - len(s.cells))},
		},
		Tables: []model.Table{s.table("registry")},
		Notes:  s.notes,
	}, nil
}
