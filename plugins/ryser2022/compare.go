package ryser2022

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/sdk"
)

type compareParams struct {
	recordsParams
	Sets sdk.Map[[]float64] `json:"sets" range:"[0,150]" default:"{G1: [35, 50, 65], G2: [40, 50, 65], G3: [35, 50, 60], G4: [40, 50, 60], G5: [45, 55, 65], G6: [40, 55, 65]}" unit:"years" doc:"The sets of rising changepoints to compare, by name."`
	modelParams
	briefSampler
}

// briefSampler is samplerParams with defaults that suit many fits.
type briefSampler struct {
	Chains     int     `json:"chains" range:"[1,32]" default:"2" doc:"The number of chains for each set, which run in parallel."`
	Warmup     int     `json:"warmup" range:"[0,100000]" default:"150" doc:"As for fit."`
	Draws      int     `json:"draws" range:"[10,25000]" default:"750" doc:"The draws kept from each chain."`
	Acceptance float64 `json:"target_acceptance" range:"[0.5,0.999]" default:"0.9" doc:"As for fit."`
	MaxDepth   int     `json:"max_depth" range:"[1,12]" default:"10" doc:"As for fit."`
}

const (
	maxSets = 50
	// reliableK is the greatest Pareto k at which an estimate can be trusted.
	reliableK = 0.7
	// blockCells bounds the likelihoods, observations × draws, that a worker holds at once.
	blockCells = 1 << 19
	// mostLeftOutDraws bounds the draws that cross-validation uses.
	mostLeftOutDraws = 8000
)

type comparison struct {
	compareParams
	records records
	priors  [][]prior
	seed    uint64
}

func newComparison(p compareParams, setting model.Setting) (model.Analysis, error) {
	c := &comparison{compareParams: p, seed: setting.Seed}
	var problems model.Problems
	if n := len(p.Sets); n == 0 || n > maxSets {
		problems.Add("sets", fmt.Sprintf("there are %d sets of changepoints", n), fmt.Sprintf("give 1 to %d, as {early: [35, 50], late: [40, 55, 65]}", maxSets))
	}
	if p.Chains*p.Draws < 100 {
		problems.Add("draws", "cross-validation needs at least 100 draws in all", "raise draws or chains")
	}
	latest := start{age: -1, fix: "give `sets` whose first changepoints all come before it, or correct the age"}
	for _, set := range p.Sets {
		if checkChangepoints("sets."+set.Name, set.Value, &problems); problems != nil {
			break
		}
		c.priors = append(c.priors, p.resolve(len(set.Value), &problems))
		if set.Value[0] > latest.age {
			latest.age, latest.what = set.Value[0], "the first changepoint of set "+set.Name
		}
	}
	if problems != nil {
		return nil, problems
	}
	var err error
	c.records, err = p.readForFit(latest)
	return c, err
}

func (c *comparison) Warnings() []string { return c.records.facts().warnings }

// A candidate is one set of changepoints, fitted and cross-validated.
type candidate struct {
	name string
	*fitted
	worst       mcmc.Diagnostics
	divergences int
	// elpd, penalty and k are by observation.
	elpd, penalty, k []float64
	total, se        float64
}

// crossValidate leaves out each observation in turn. It takes them a block at a
// time, so that its memory does not grow with draws × women.
func (c *candidate) crossValidate(ctx context.Context, r records, draws []mixture, progress func(share float64)) error {
	n, size := len(r.observations()), max(1, blockCells/len(draws))
	c.elpd, c.penalty, c.k = make([]float64, n), make([]float64, n), make([]float64, n)
	blocks := (n + size - 1) / size
	tick := counter(func(done, total int) { progress(float64(done) / float64(total)) }, blocks)
	return mcmc.Each(ctx, blocks, func(block int) error {
		defer tick()
		first, end := block*size, min(n, (block+1)*size)
		pointwise, row := r.pointwise(c.changepoints, first, end), make([]float64, end-first)
		likelihoods := make([]float64, len(row)*len(draws))
		for d, m := range draws {
			pointwise(m, row)
			for i, l := range row {
				likelihoods[i*len(draws)+d] = l
			}
		}
		for i := range row {
			out := mcmc.LeaveOut(likelihoods[i*len(draws):][:len(draws)])
			c.elpd[first+i], c.penalty[first+i], c.k[first+i] = out.ELPD, out.Penalty, out.ParetoK
		}
		return nil
	})
}

func (c *comparison) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	out := &model.Findings{}
	var counts []float64
	for _, o := range c.records.observations() {
		counts = append(counts, o.count)
	}
	// Cross-validation takes about a third as long as drawing.
	sampler := samplerParams(c.briefSampler)
	drawing, each := sampler.iterations(), sampler.iterations()*4/3
	var candidates []*candidate
	for i, set := range c.Sets {
		tick := counter(func(done, _ int) { progress(i*each+done, len(c.Sets)*each) }, drawing)
		t, warnings, err := reachedTarget(c.records, set.Value, c.priors[i], true)
		if err != nil {
			return nil, err
		}
		s, err := t.sample(ctx, sampler, c.seed, tick)
		if err != nil {
			return nil, err
		}
		next := &candidate{name: set.Name, fitted: s.fitted(), worst: s.worst, divergences: s.divergences}
		if err := next.crossValidate(ctx, c.records, thin(s.draws, mostLeftOutDraws), func(share float64) {
			progress(i*each+drawing+int(share*float64(each-drawing)), len(c.Sets)*each)
		}); err != nil {
			return nil, err
		}
		next.total, next.se = mcmc.Total(next.elpd, counts)
		if !finite(next.total, next.se) {
			return nil, model.Mistake("sets."+set.Name, "the records are too few to cross-validate", "give more records")
		}
		for _, warning := range append(warnings, s.mixingWarnings()...) {
			out.Warnings = append(out.Warnings, "set "+set.Name+": "+warning)
		}
		candidates = append(candidates, next)
	}
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(b.total, a.total) })
	for _, warning := range candidates[0].identificationWarnings() {
		out.Warnings = append(out.Warnings, "set "+candidates[0].name+", the best: "+warning)
	}
	c.report(out, candidates, counts)
	return out, nil
}

// thin returns at most n draws, evenly spread.
func thin(draws []mixture, n int) []mixture {
	var kept []mixture
	for i, every := 0, (len(draws)+n-1)/n; i < len(draws); i += every {
		kept = append(kept, draws[i])
	}
	return kept
}

// report ranks the candidates, of which the best is first.
func (c *comparison) report(out *model.Findings, candidates []*candidate, counts []float64) {
	best, unit := candidates[0], c.records.facts().unit
	table, influential := newSheet("comparison"), newSheet("pareto_k")
	differences := model.Layer{Name: "difference from the best set", Style: model.Points}
	var names []string
	var totals, ks []model.Estimate
	rivals := 0
	for rank, next := range candidates {
		difference, se := mcmc.Total(floats.SubTo(make([]float64, len(counts)), next.elpd, best.elpd), counts)
		e := model.Estimate{Name: next.name + ".elpd_difference", Value: difference, SE: &se, Lower: new(difference - z95*se), Upper: new(difference + z95*se)}
		if rank > 0 && (*e.Upper >= 0 || difference > -4) {
			rivals++
		}
		highest, unreliable := next.listInfluential(influential, c.records.observations())
		if unreliable > 0 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("set %s: Pareto k is above %g for %.0f of the observations, so its elpd is unreliable. "+
				"pareto_k.csv names the worst; raise draws, or use fewer changepoints", next.name, reliableK, unreliable))
		}
		out.Estimates = append(out.Estimates, e)
		totals = append(totals, model.Estimate{Name: next.name + ".elpd", Value: next.total, SE: &next.se})
		ks = appendFinite(ks, model.Estimate{Name: next.name + ".max_pareto_k", Value: highest})
		names = append(names, fmt.Sprintf("%s (%s)", next.name, listAges(next.changepoints)))
		plotEstimate(&differences, float64(rank), e, 1)

		table.label("set", next.name)
		table.label("changepoints", listAges(next.changepoints))
		table.number("elpd", next.total)
		table.number("elpd_se", next.se)
		table.number("elpd_difference", difference)
		table.number("difference_se", se)
		table.number("p_loo", floats.Dot(next.penalty, counts))
		table.number("max_pareto_k", highest)
		table.number("unreliable", unreliable)
		table.number("max_rhat", next.worst.Rhat)
		table.number("min_ess_bulk", next.worst.BulkESS)
		table.number("divergences", float64(next.divergences))
		for _, e := range next.estimates {
			if _, headline := headlines[e.Name]; headline {
				table.number(e.Name, e.Value)
			}
		}
	}
	out.Estimates = slices.Concat(out.Estimates, totals, ks)
	out.Tables = []model.Table{table.table(), influential.table()}
	out.Parameters = map[string]any{"changepoints": best.changepoints}
	out.Notes = append(slices.Clone(c.records.facts().notes), fmt.Sprintf("Set %s predicts best. The elpd is the sum of the log predictive densities when each %s is left out in turn.", names[0], unit))
	if rivals > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("The records do not tell it from %d of the other sets, which are within 4 of it or within two standard errors.", rivals))
	}
	out.Plots = []model.Plot{{
		Name: "comparison", Title: "Sets of changepoints, by cross-validation", XLabel: "Set (changepoints, in years of age)", YLabel: "Difference in elpd from the best set",
		Caption: "Higher predicts better. Bars are 95% intervals of the paired difference: a set whose bar reaches 0 cannot be told from the best.", XNames: names,
		Layers: []model.Layer{{Style: model.Dashed, X: []float64{-0.4, float64(len(names)) - 0.6}, Y: []float64{0, 0}}, differences},
	}}
}

// listInfluential adds the observations of highest Pareto k to a sheet. It returns
// the highest, and the number of observations whose k is too high.
func (c *candidate) listInfluential(s *sheet, observations []observation) (highest, unreliable float64) {
	const listed = 20
	order := make([]int, len(observations))
	for i, o := range observations {
		if order[i] = i; c.k[i] > reliableK {
			unreliable += o.count
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.k[b], c.k[a]) })
	for _, i := range order[:min(listed, len(order))] {
		s.label("set", c.name)
		s.label("observation", observations[i].name)
		s.number("count", observations[i].count)
		s.number("elpd", c.elpd[i])
		s.number("pareto_k", c.k[i])
	}
	return c.k[order[0]], unreliable
}
