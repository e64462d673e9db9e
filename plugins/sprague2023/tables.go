package sprague2023

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sojourn/sojourn/core/model"
)

type tablesParams struct {
	Women *womenTable `json:"women" doc:"The women, perhaps with weights. Left out, they are the mix of risk factors that was derived with the default model."`
	Ages  *ageRange   `json:"ages" doc:"The ages of the default women. Left out, 40 to 74."`
	modelParams
	summaryParams
}

// An ageRange includes both of its ends.
type ageRange struct {
	From int `json:"from" range:"[40,74]" unit:"years" doc:"The first age."`
	To   int `json:"to" range:"[40,74]" unit:"years" doc:"The last age."`
}

// tablesAnalysis summarises the risks of a population, as the paper's eTables 1-4 do.
type tablesAnalysis struct {
	tablesParams
	*riskModel
	women *population
	// strata is nil if there is no target population.
	strata *strata
}

func newTables(p tablesParams, _ model.Setting) (model.Analysis, error) {
	m, err := p.readModel()
	if err != nil {
		return nil, err
	}
	s, err := p.readStrata(nil)
	if err != nil {
		return nil, err
	}
	women, err := p.readWomen(m, s)
	if err != nil {
		return nil, err
	}
	return &tablesAnalysis{tablesParams: p, riskModel: m, women: women, strata: s}, nil
}

// readWomen returns the user's women, or else the default ones.
func (p tablesParams) readWomen(m *riskModel, s *strata) (*population, error) {
	ages := cmp.Or(p.Ages, &ageRange{From: paperYoungest, To: paperOldest})
	if ages.To < ages.From {
		return nil, model.Mistake("ages",
			fmt.Sprintf("the ages end at %d, before they start at %d", ages.To, ages.From),
			"swap `from` and `to`")
	}
	if p.Women == nil {
		return derivedWomen(m, ages.From, ages.To)
	}

	if p.Ages != nil {
		return nil, model.Mistake("ages",
			"these are the ages of the default women, but `women` is given",
			"remove them, and keep only the rows that you want")
	}
	return p.Women.read(m, s.variables()...)
}

func (t *tablesAnalysis) Warnings() []string { return t.warnings }

func (t *tablesAnalysis) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	out := &model.Findings{Notes: []string{sourceNote(t.source)}}
	if t.Women == nil {
		out.Notes = append(out.Notes, derivedWomenNote)
	} else {
		out.Notes = append(out.Notes, t.Women.notes()...)
	}

	jobs := newJobRunner(ctx, progress, riskJobs, 0)
	if err := t.summarise(jobs, t.riskModel, t.women, t.strata, out); err != nil {
		return nil, err
	}
	markPlots(t.source, out)
	return withHeadline(out), nil
}
