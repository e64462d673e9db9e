package heggland2023

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/sdk"
)

const (
	maxBiasCases = 1000
	maxBiasCells = 1000
	// minShareRange is the least spread of shares from which a relative risk is estimated.
	minShareRange = 0.001
)

type biasParams struct {
	Cases sdk.Map[biasCase] `json:"cases,omitempty" doc:"The situations to study, by name. Left out, they are the eight of Table S.1."`
}

type biasCase struct {
	RelativeRisk float64   `json:"relative_risk" range:"[0.001,1000]" doc:"The true ratio of exposed to unexposed incidence."`
	Shares       []float64 `json:"shares" range:"[0,1]" doc:"The exposed share of each of some cells of equal person-time."`
}

// tableS1 returns the paper's situations, each of five calendar years. A two-year
// first round, or the end of screening, begins with a quarter of the third year.
func tableS1() sdk.Map[biasCase] {
	var entering, leaving sdk.Map[biasCase]
	for quarter, month := range []string{"january", "april", "july", "october"} {
		elapsed := float64(quarter) / 4
		entering = append(entering, sdk.Entry[biasCase]{
			Name:  "entering_" + month,
			Value: biasCase{RelativeRisk: 1.6, Shares: []float64{0, 0, 1 - elapsed, 1, elapsed}},
		})
		leaving = append(leaving, sdk.Entry[biasCase]{
			Name:  "leaving_" + month,
			Value: biasCase{RelativeRisk: 0.8, Shares: []float64{0, 0, 1 - elapsed, 1, 1}},
		})
	}
	return append(entering, leaving...)
}

// biasAnalysis measures the bias of putting shares of person-time into a log-linear model.
type biasAnalysis struct{ cases sdk.Map[biasCase] }

func newBias(p biasParams, _ model.Setting) (model.Analysis, error) {
	if len(p.Cases) == 0 {
		return biasAnalysis{cases: tableS1()}, nil
	}

	var problems model.Problems
	if len(p.Cases) > maxBiasCases {
		problems.Add("cases", fmt.Sprintf("there are more than the limit of %d", maxBiasCases), "give fewer")
	}
	for _, c := range p.Cases {
		shares := c.Value.Shares
		if len(shares) < 2 || len(shares) > maxBiasCells || slices.Max(shares)-slices.Min(shares) < minShareRange {
			problems.Add("cases."+c.Name+".shares",
				fmt.Sprintf("a relative risk needs from 2 to %d cells, whose shares differ", maxBiasCells),
				"write them as [0, 0, 0.5, 1, 0.5]")
		}
	}
	return biasAnalysis{cases: p.Cases}, problems.Err()
}

func (a biasAnalysis) Run(ctx context.Context, _ model.Progress) (*model.Findings, error) {
	const note = "Each model is fitted to the expected counts. " +
		"That is the limit of the paper's median over simulated counts as they grow."
	out := &model.Findings{Notes: []string{note}}
	b := model.NewTableBuilder("bias")
	for _, entry := range a.cases {
		c := entry.Value
		approximated, exact, err := c.estimate(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			return nil, model.Mistake("cases."+entry.Name, err.Error(), "spread the shares further apart")
		}

		b.AddLabel("case", entry.Name)
		b.AddNumber("relative_risk", c.RelativeRisk)
		b.AddNumber("approximate", approximated)
		b.AddNumber("approximate_bias_percent", c.biasPercent(approximated))
		b.AddNumber("mixture", exact)
		b.AddNumber("mixture_bias_percent", c.biasPercent(exact))
		out.Estimates = append(out.Estimates, model.Estimate{
			Name:  entry.Name + ".bias_percent",
			Unit:  "percent of the relative risk",
			Value: c.biasPercent(approximated),
		})
	}
	out.Tables = append(out.Tables, b.Table())
	return labelled(out), nil
}

// biasPercent returns 100 × (estimate / RR - 1). It is rounded to eight decimals,
// so that a fit without bias gives exactly 0.
func (c biasCase) biasPercent(estimate float64) float64 {
	return math.Round(1e10*(estimate/c.RelativeRisk-1)) / 1e8
}

// estimate returns the relative risks that the approximation and the mixture find.
func (c biasCase) estimate(ctx context.Context) (approximated, exact float64, err error) {
	first, err := c.poissonModel(approximate).Fit(ctx)
	if err != nil {
		return 0, 0, err
	}

	m := c.poissonModel(mixture)
	m.Start = first.Coefficients
	second, err := m.Fit(ctx)
	if err != nil {
		return 0, 0, err
	}
	return math.Exp(first.Coefficients[1]), math.Exp(second.Coefficients[1]), nil
}

// poissonModel returns the regression on exposure of the cells' expected counts,
// which are in proportion to 1 + (RR - 1) × share.
func (c biasCase) poissonModel(exposure string) *glm.Model {
	const unexposedCases = 1000
	states := []state{unscreened, firstRound}
	row := func(i int, r *glm.Row) {
		share := c.Shares[i]
		r.Response = unexposedCases * (1 + (c.RelativeRisk-1)*share)
		r.Add(0, 1)
		if share > 0 {
			r.Add(1, 1)
		}
		weightByShares(r, states, stateShares{firstRound: share}, exposure)
	}
	return &glm.Model{Family: glm.Poisson, Names: []string{"intercept", "exposure"}, Rows: len(c.Shares), Row: row}
}
