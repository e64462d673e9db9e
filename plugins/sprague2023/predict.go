package sprague2023

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

var columnName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,99}$`)

type modelParams struct {
	Model *modelsTable `json:"model" doc:"The coefficients, as {from: FIT.models} or a file like it. Left out, the model is derived from the published tables: not the authors' model, and not for clinical use."`
}

type predictParams struct {
	Women womenTable `json:"women" doc:"One row for each woman, with her age and the model's risk factors."`
	modelParams
	formulaParams
}

// A prediction is the analysis that gives each woman her risks.
type prediction struct {
	predictParams
	*riskModel
	women *population
}

func newPredict(p predictParams, _ model.Setting) (model.Analysis, error) {
	m, err := riskModelOf(p.Model)
	if err != nil {
		return nil, err
	}
	women, err := p.Women.read(m)
	return &prediction{p, m, women}, err
}

func (p *prediction) Warnings() []string { return p.warnings }

func (p *prediction) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	risks, err := p.risks(newCrew(ctx, progress, 0, riskJobs), p.women)
	if err != nil {
		return nil, err
	}
	out := &model.Findings{Tables: []model.Table{p.table(risks)}, Notes: []string{
		p.note(), "risks.csv has each woman's probability by every formula; the means use the " + p.Formula + " one.",
	}}
	out.Notes = append(out.Notes, p.Women.notes()...)
	reportMeans(p.women, p.women.weights, risks, p.formula(), out)
	markPlots(p.source, out)
	return out, nil
}

// table has a row for each woman and interval.
func (p *prediction) table(risks [3][]cumulative) model.Table {
	ids, covariates := p.Women.Column(womanColumn), p.women.frame[1:]
	fixed := append([]string{"row", womanColumn, age, interval}, formulas...)
	// A user's own variable is copied only if its name can head a column.
	covariates = slices.DeleteFunc(slices.Clone(covariates), func(v impute.Variable) bool { return !columnName.MatchString(v.Name) || slices.Contains(fixed, v.Name) })
	t := findings.NewTable("risks", slices.Concat(fixed[:3], covariates.names(), fixed[3:])...)
	var cells []any
	for row := range p.women.rows() {
		cells = append(cells[:0], row+1, "", p.women.age(row))
		if ids != nil {
			cells[1] = ids.Label(row)
		}
		for _, v := range covariates {
			if v.Levels != nil {
				cells = append(cells, v.Levels[v.Codes[row]])
			} else {
				cells = append(cells, v.Numbers[row])
			}
		}
		for k, name := range intervals {
			if risks[k] != nil {
				t.Add(append(cells, name, risks[k][row][0], risks[k][row][1], risks[k][row][2])...)
			}
		}
	}
	if ids == nil {
		t.Columns = slices.Delete(t.Columns, 1, 2)
	}
	return t.Table
}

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

// tables is the analysis that sums up the risks of a population.
type tables struct {
	tablesParams
	*riskModel
	women  *population
	target *strata
}

func newTables(p tablesParams, _ model.Setting) (model.Analysis, error) {
	t := &tables{tablesParams: p}
	var err error
	if t.riskModel, err = riskModelOf(p.Model); err != nil {
		return nil, err
	}
	if t.target, err = p.strata(nil); err != nil {
		return nil, err
	}
	switch ages := cmp.Or(p.Ages, &ageRange{paperYoungest, paperOldest}); {
	case ages.To < ages.From:
		err = model.Mistake("ages", fmt.Sprintf("the ages end at %d, before they start at %d", ages.To, ages.From), "swap `from` and `to`")
	case p.Women == nil:
		t.women, err = derivedWomen(t.riskModel, ages.From, ages.To)
	case p.Ages != nil:
		err = model.Mistake("ages", "these are the ages of the default women, but `women` is given", "remove them, and keep only the rows that you want")
	default:
		t.women, err = p.Women.read(t.riskModel, t.target.variables()...)
	}
	return t, err
}

func (t *tables) Warnings() []string { return t.warnings }

func (t *tables) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	out := &model.Findings{Notes: []string{t.note()}}
	if t.Women == nil {
		out.Notes = append(out.Notes, derivedWomenNote)
	} else {
		out.Notes = append(out.Notes, t.Women.notes()...)
	}
	err := t.summarise(newCrew(ctx, progress, 0, riskJobs), t.riskModel, t.women, t.target, out)
	markPlots(t.source, out)
	return out, err
}
