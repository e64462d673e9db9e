package heggland2023

import (
	"context"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

type sharesParams struct {
	Registry registryTable `json:"registry" doc:"Cases and person-years by county, year and age."`
	Rollout  rolloutTable  `json:"rollout" doc:"When each county began to screen."`
	programmeParams
	lateParams
}

// shares is the analysis that returns a registry with its screening shares.
type shares struct {
	*registry
	rows int
}

func newShares(p sharesParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	r, err := readRegistry(&p.Registry)
	if err != nil {
		return nil, err
	}
	s := &shares{r, len(r.cells)}
	if findings.Synthetic(&p.Registry.Table) {
		r.notes = append(r.notes, syntheticNote)
	}
	schedules, err := p.Rollout.schedules(r, p.programme(), p.lateParams)
	if err != nil {
		return nil, err
	}
	return s, r.deriveShares(schedules)
}

func (s *shares) Warnings() []string { return s.warnings }

func (s *shares) Run(context.Context, model.Progress) (*model.Findings, error) {
	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "rows", Unit: "rows", Value: float64(len(s.cells))},
			{Name: "rows_excluded", Unit: "rows", Value: float64(s.rows - len(s.cells))},
		},
		Tables: []model.Table{s.table("registry")},
		Notes:  s.notes,
	}, nil
}

// table returns the registry in the columns that readRegistry takes.
func (r *registry) table(name string) model.Table {
	t := model.Table{Name: name}
	labels := func(column string, of func(*cell) string) {
		values := make([]string, len(r.cells))
		for i := range r.cells {
			values[i] = of(&r.cells[i])
		}
		t.Columns = append(t.Columns, model.Labels(column, values))
	}
	numbers := func(column string, has bool, of func(*cell) float64) {
		if !has {
			return
		}
		values := make([]float64, len(r.cells))
		for i := range r.cells {
			values[i] = of(&r.cells[i])
		}
		t.Columns = append(t.Columns, model.Numbers(column, values))
	}
	if r.counties != nil {
		labels("county", func(c *cell) string { return r.counties[c.county] })
	}
	labels("year", func(c *cell) string { return c.year.String() })
	labels("age", func(c *cell) string { return c.age.String() })
	numbers("cases", true, func(c *cell) float64 { return c.cases })
	numbers("person_years", true, func(c *cell) float64 { return c.personYears })
	numbers("ht", r.hasHT, func(c *cell) float64 { return c.ht })
	for s, column := range shareColumns {
		numbers(column, r.hasShare[s], func(c *cell) float64 { return c.shares[s] })
	}
	numbers(timeColumn, r.hasTime, func(c *cell) float64 { return c.sinceScreening })
	return t
}
