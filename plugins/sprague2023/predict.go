package sprague2023

import (
	"context"
	"regexp"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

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
	m, err := p.readModel()
	if err != nil {
		return nil, err
	}
	women, err := p.Women.read(m)
	if err != nil {
		return nil, err
	}
	return &prediction{predictParams: p, riskModel: m, women: women}, nil
}

func (p *prediction) Warnings() []string { return p.warnings }

func (p *prediction) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	risks, err := p.sixYearRisks(newJobRunner(ctx, progress, riskJobs, 0), p.women)
	if err != nil {
		return nil, err
	}

	out := &model.Findings{
		Tables: []model.Table{p.table(risks)},
		Notes: []string{
			sourceNote(p.source),
			"risks.csv has each woman's probability by every formula; the means use the " + p.Formula + " one.",
		},
	}
	out.Notes = append(out.Notes, p.Women.notes()...)
	reportMeans(p.women, risks, p.formula(), out)
	markPlots(p.source, out)
	return withHeadline(out), nil
}

// table has a row for each woman and interval.
func (p *prediction) table(all []intervalRisks) model.Table {
	ids := p.Women.Column(womanColumn)
	covariates := p.copiedCovariates()
	b := model.NewTableBuilder("risks")
	for row := range p.women.rows() {
		for _, under := range all {
			b.AddNumber("row", float64(row+1))
			if ids != nil {
				b.AddLabel(womanColumn, ids.Label(row))
			}
			b.AddNumber(age, p.women.age(row))
			for _, v := range covariates {
				if v.Levels != nil {
					b.AddLabel(v.Name, v.Levels[v.Codes[row]])
				} else {
					b.AddNumber(v.Name, v.Numbers[row])
				}
			}
			b.AddLabel(interval, under.name())
			for f, name := range formulaNames {
				b.AddNumber(name, under.risks[row][f])
			}
		}
	}
	return b.Table()
}

var validColumnName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,99}$`)

// copiedCovariates returns the women's variables whose names can head a column of risks.csv.
func (p *prediction) copiedCovariates() frame {
	taken := slices.Concat([]string{"row", womanColumn, age, interval}, formulaNames)
	var covariates frame
	for _, v := range p.women.frame {
		if validColumnName.MatchString(v.Name) && !slices.Contains(taken, v.Name) {
			covariates = append(covariates, v)
		}
	}
	return covariates
}
