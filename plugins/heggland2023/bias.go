package heggland2023

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/sdk"
)

const maxBiasCells = 1000

type biasParams struct {
	Cases sdk.Map[biasCase] `json:"cases,omitempty" doc:"The situations to study, by name. Left out, they are the eight of Table S.1."`
}

type biasCase struct {
	RelativeRisk float64   `json:"relative_risk" range:"[0.001,1000]" doc:"The true ratio of exposed to unexposed incidence."`
	Shares       []float64 `json:"shares" range:"[0,1]" doc:"The exposed share of each of some cells of equal person-time."`
}

// tableS1 returns the paper's situations: a two-year first round, or the end
// of screening, that begins on the first day of a quarter of the third year.
func tableS1() (cases sdk.Map[biasCase]) {
	months := []string{"january", "april", "july", "october"}
	for quarter, month := range months {
		gone := float64(quarter) / 4
		cases = append(cases, sdk.Entry[biasCase]{Name: "entering_" + month, Value: biasCase{1.6, []float64{0, 0, 1 - gone, 1, gone}}})
	}
	for quarter, month := range months {
		cases = append(cases, sdk.Entry[biasCase]{Name: "leaving_" + month, Value: biasCase{0.8, []float64{0, 0, 1 - float64(quarter)/4, 1, 1}}})
	}
	return cases
}

func newBias(p biasParams, _ model.Setting) (model.Analysis, error) {
	if len(p.Cases) == 0 {
		p.Cases = tableS1()
	}
	var problems model.Problems
	if len(p.Cases) > maxBiasCells {
		problems.Add("cases", fmt.Sprintf("there are more than the limit of %d", maxBiasCells), "give fewer")
	}
	for _, c := range p.Cases {
		if shares := c.Value.Shares; len(shares) < 2 || len(shares) > maxBiasCells || slices.Max(shares)-slices.Min(shares) < 0.001 {
			problems.Add("cases."+c.Name+".shares", fmt.Sprintf("a relative risk needs from 2 to %d cells, whose shares differ", maxBiasCells), "write them as [0, 0, 0.5, 1, 0.5]")
		}
	}
	return p, problems.Err()
}

func (p biasParams) Run(ctx context.Context, _ model.Progress) (*model.Findings, error) {
	out := &model.Findings{Notes: []string{
		"Each model is fitted to the expected counts. That is the limit of the paper's median over simulated counts as they grow.",
	}}
	t := findings.NewTable("bias", "case", "relative_risk", "approximate", "approximate_bias_percent", "mixture", "mixture_bias_percent")
	for _, c := range p.Cases {
		estimates, err := c.Value.estimate(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, model.Mistake("cases."+c.Name, err.Error(), "spread the shares further apart")
		}
		// Rounding hides the last bits of a fit that has no bias.
		bias := func(estimate float64) float64 { return math.Round(1e10*(estimate/c.Value.RelativeRisk-1)) / 1e8 }
		t.Add(c.Name, c.Value.RelativeRisk, estimates[0], bias(estimates[0]), estimates[1], bias(estimates[1]))
		out.Estimates = append(out.Estimates, model.Estimate{Name: c.Name + ".bias_percent", Unit: "percent of the relative risk", Value: bias(estimates[0])})
	}
	out.Tables = append(out.Tables, t.Table)
	return out, nil
}

// estimate returns the relative risks that the approximation and the mixture
// find in cells whose counts are in proportion to 1 + (RR - 1) * share.
func (c biasCase) estimate(ctx context.Context) (relativeRisks [2]float64, err error) {
	const unexposedCases = 1000
	m := glm.Model{Family: glm.Poisson, Names: []string{"intercept", "exposure"}, Rows: len(c.Shares)}
	for k, exposure := range []string{approximate, mixture} {
		m.Row = func(i int, r *glm.Row) {
			r.Add(0, 1)
			if c.Shares[i] > 0 {
				r.Add(1, 1)
			}
			r.Response = unexposedCases * (1 + (c.RelativeRisk-1)*c.Shares[i])
			expose(r, []state{unscreened, firstRound}, [unscreened]float64{firstRound: c.Shares[i]}, exposure)
		}
		fitted, err := m.Fit(ctx)
		if err != nil {
			return relativeRisks, err
		}
		relativeRisks[k], m.Start = math.Exp(fitted.Coefficients[1]), fitted.Coefficients
	}
	return relativeRisks, nil
}
