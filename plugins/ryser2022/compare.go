package ryser2022

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/sdk"
)

type compareParams struct {
	recordsParams
	Sets sdk.Map[[]float64] `json:"sets" range:"[0,150]" default:"{G1: [35, 50, 65], G2: [40, 50, 65], G3: [35, 50, 60], G4: [40, 50, 60], G5: [45, 55, 65], G6: [40, 55, 65]}" unit:"years" doc:"The sets of rising changepoints to compare, by name."`
	modelParams
	compareSamplerParams
}

// compareSamplerParams are samplerParams with defaults that suit many fits.
type compareSamplerParams struct {
	Chains     int     `json:"chains" range:"[1,32]" default:"2" doc:"The number of chains for each set, which run in parallel."`
	Warmup     int     `json:"warmup" range:"[0,100000]" default:"150" doc:"As for fit."`
	Draws      int     `json:"draws" range:"[10,25000]" default:"750" doc:"The draws kept from each chain."`
	Acceptance float64 `json:"target_acceptance" range:"[0.5,0.999]" default:"0.9" doc:"As for fit."`
	MaxDepth   int     `json:"max_depth" range:"[1,12]" default:"10" doc:"As for fit."`
}

const (
	maxSets = 50
	// maxParetoK is the greatest Pareto k at which an elpd can be trusted.
	maxParetoK = 0.7
	// smallDifference is the difference in elpd below which two sets predict about equally
	// well, whatever its standard error.
	smallDifference = 4
)

// comparison is the analysis that ranks sets of changepoints.
type comparison struct {
	compareParams
	records records
	// priors are by set.
	priors [][]prior
	seed   uint64
}

func newComparison(p compareParams, setting model.Setting) (model.Analysis, error) {
	var problems model.Problems
	if len(p.Sets) == 0 || len(p.Sets) > maxSets {
		problems.Add("sets",
			fmt.Sprintf("there are %d sets of changepoints", len(p.Sets)),
			fmt.Sprintf("give 1 to %d, as {early: [35, 50], late: [40, 55, 65]}", maxSets))
	}
	if p.Chains*p.Draws < 100 {
		problems.Add("draws", "cross-validation needs at least 100 draws in all", "raise draws or chains")
	}

	// Every cancer must be possible under the set whose onsets begin last.
	earliest := earliestOnset{
		age: -1,
		fix: "give `sets` whose first changepoints all come before it, or correct the age",
	}
	var priors [][]prior
	for _, set := range p.Sets {
		checkChangepoints("sets."+set.Name, set.Value, &problems)
		if problems != nil {
			break // or a mistake in the priors would be repeated for every set
		}
		priors = append(priors, p.resolvePriors(len(set.Value), &problems))
		if set.Value[0] > earliest.age {
			earliest.age = set.Value[0]
			earliest.name = "the first changepoint of set " + set.Name
		}
	}
	if problems != nil {
		return nil, problems
	}

	r, err := p.readForFit(earliest)
	if err != nil {
		return nil, err
	}
	return &comparison{compareParams: p, records: r, priors: priors, seed: setting.Seed}, nil
}

func (c *comparison) Warnings() []string { return c.records.summary().warnings }

// A candidate is one set of changepoints, fitted and cross-validated.
type candidate struct {
	*crossValidation
	name        string
	fit         *fitResult
	worst       mcmc.Diagnostics
	divergences int
	warnings    []string
	// difference is its elpd less the best candidate's, with the paired standard error.
	difference model.Estimate
}

func (c *comparison) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	out := &model.Findings{}
	var candidates []*candidate
	for i, set := range c.Sets {
		ofSet := func(done, total int) { progress(i*total+done, len(c.Sets)*total) }
		next, err := c.fitSet(ctx, set, c.priors[i], ofSet)
		if err != nil {
			return nil, err
		}
		for _, warning := range next.warnings {
			out.Warnings = append(out.Warnings, "set "+set.Name+": "+warning)
		}
		candidates = append(candidates, next)
	}

	rank(candidates, c.records.observations())
	best := candidates[0]
	for _, warning := range best.fit.identificationWarnings() {
		out.Warnings = append(out.Warnings, "set "+best.name+", the best: "+warning)
	}
	out.Warnings = append(out.Warnings, c.paretoWarnings(candidates)...)

	out.Estimates = comparisonEstimates(candidates)
	out.Tables = []model.Table{c.comparisonTable(candidates), c.paretoTable(candidates)}
	out.Parameters = map[string]any{"changepoints": best.fit.changepoints}
	out.Notes = c.notes(candidates)
	out.Plots = []model.Plot{comparisonPlot(candidates)}
	return withHeadline(out, "Of the sets of ages at which onset may change, "+best.label()+" predicts the records best."), nil
}

// fitSet fits and cross-validates one set of changepoints.
func (c *comparison) fitSet(
	ctx context.Context, set sdk.Entry[[]float64], priors []prior, progress model.Progress,
) (*candidate, error) {
	// Progress is in iterations. Cross-validation takes about a third as long as sampling.
	sampler := samplerParams(c.compareSamplerParams)
	sampling := sampler.iterations()
	total := sampling * 4 / 3
	tick := newTicker(progress, total)
	validated := func(done, blocks int) { progress(sampling+(total-sampling)*done/blocks, total) }

	t, warnings, err := newObservedTarget(c.records, set.Value, priors, true)
	if err != nil {
		return nil, err
	}
	s, err := t.sample(ctx, sampler, c.seed, tick)
	if err != nil {
		return nil, err
	}

	thinned := posterior{changepoints: s.changepoints, draws: thin(s.draws, maxLOODraws)}
	cv, err := crossValidate(ctx, c.records, thinned, validated)
	if err != nil {
		return nil, err
	}
	if !finite(cv.elpd, cv.se) {
		return nil, model.Mistake("sets."+set.Name, "the records are too few to cross-validate", "give more records")
	}

	return &candidate{
		crossValidation: cv,
		name:            set.Name,
		fit:             s.result(),
		worst:           s.worst,
		divergences:     s.divergences,
		warnings:        slices.Concat(warnings, s.samplerWarnings()),
	}, nil
}

// rank sorts the candidates with the best first, and sets their differences from it.
func rank(candidates []*candidate, observations []observation) {
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(b.elpd, a.elpd) })
	counts := frequencies(observations)
	pointwise := make([]float64, len(counts))
	for _, c := range candidates {
		floats.SubTo(pointwise, c.pointwise, candidates[0].pointwise)
		difference, se := mcmc.Total(pointwise, counts)
		c.difference = findings.Normal(c.name+".elpd_difference", "", difference, se)
	}
}

// label is a set's name with its changepoints.
func (c *candidate) label() string {
	return fmt.Sprintf("%s (%s)", c.name, listAges(c.fit.changepoints))
}

// highestK returns the highest Pareto k. It is NaN only if every one is.
func (c *candidate) highestK() float64 { return slices.MaxFunc(c.paretoK, cmp.Compare[float64]) }

// unreliable counts the observations whose Pareto k is too high.
func (c *candidate) unreliable(observations []observation) float64 {
	var count float64
	for i, o := range observations {
		if c.paretoK[i] > maxParetoK {
			count += o.count
		}
	}
	return count
}

func (c *comparison) paretoWarnings(candidates []*candidate) []string {
	var warnings []string
	for _, set := range candidates {
		count := set.unreliable(c.records.observations())
		if count > 0 {
			warnings = append(warnings, fmt.Sprintf(
				"set %s: Pareto k is above %g for %.0f of the observations, so its elpd is unreliable. "+
					"pareto_k.csv names the worst; raise draws, or use fewer changepoints",
				set.name, maxParetoK, count))
		}
	}
	return warnings
}

func comparisonEstimates(candidates []*candidate) []model.Estimate {
	var differences, totals, highestKs []model.Estimate
	for _, set := range candidates {
		differences = append(differences, set.difference)
		totals = append(totals, model.Estimate{Name: set.name + ".elpd", Value: set.elpd, SE: &set.se})
		highestKs = appendFinite(highestKs, model.Estimate{Name: set.name + ".max_pareto_k", Value: set.highestK()})
	}
	return slices.Concat(differences, totals, highestKs)
}

func (c *comparison) comparisonTable(candidates []*candidate) model.Table {
	table := model.NewTableBuilder("comparison")
	for _, set := range candidates {
		table.AddLabel("set", set.name)
		table.AddLabel("changepoints", listAges(set.fit.changepoints))
		table.AddNumber("elpd", set.elpd)
		table.AddNumber("elpd_se", set.se)
		table.AddNumber("elpd_difference", set.difference.Value)
		table.AddNumber("difference_se", *set.difference.SE)
		table.AddNumber("p_loo", set.pLOO)
		table.AddNumber("max_pareto_k", set.highestK())
		table.AddNumber("unreliable", set.unreliable(c.records.observations()))
		table.AddNumber("max_rhat", set.worst.Rhat)
		table.AddNumber("min_ess_bulk", set.worst.BulkESS)
		table.AddNumber("divergences", float64(set.divergences))
		for _, e := range set.fit.estimates {
			if _, isMain := mainQuantities[e.Name]; isMain {
				table.AddNumber(e.Name, e.Value)
			}
		}
	}
	return withoutInfinities(table.Table())
}

// paretoTable lists each set's most influential observations, those of highest Pareto k.
func (c *comparison) paretoTable(candidates []*candidate) model.Table {
	const listed = 20
	observations := c.records.observations()
	table := model.NewTableBuilder("pareto_k", "set", "observation", "count", "elpd", "pareto_k")
	for _, set := range candidates {
		order := make([]int, len(observations))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(set.paretoK[b], set.paretoK[a]) })

		for _, i := range order[:min(listed, len(order))] {
			table.AddRow(set.name, observations[i].name, observations[i].count, set.pointwise[i], set.paretoK[i])
		}
	}
	return withoutInfinities(table.Table())
}

func (c *comparison) notes(candidates []*candidate) []string {
	summary := c.records.summary()
	notes := slices.Clone(summary.notes)
	notes = append(notes, fmt.Sprintf(
		"Set %s predicts best. The elpd is the sum of the log predictive densities when each %s is left out in turn.",
		candidates[0].label(), summary.unit))

	indistinguishable := 0
	for _, set := range candidates[1:] {
		if *set.difference.Upper >= 0 || set.difference.Value > -smallDifference {
			indistinguishable++
		}
	}
	if indistinguishable > 0 {
		notes = append(notes, fmt.Sprintf(
			"The records do not tell it from %d of the other sets, "+
				"which are within %d of it or within two standard errors.",
			indistinguishable, smallDifference))
	}
	return notes
}

func comparisonPlot(candidates []*candidate) model.Plot {
	differences := model.Layer{Name: "difference from the best set", Style: model.Points}
	var names []string
	for i, set := range candidates {
		addEstimate(&differences, float64(i), set.difference, 1)
		names = append(names, set.label())
	}
	zero := findings.Level(0, -0.4, float64(len(names))-0.6)

	return model.Plot{
		Name:  "comparison",
		Title: "Sets of changepoints, by cross-validation",
		Caption: "Higher predicts better. Bars are 95% intervals of the paired difference: " +
			"a set whose bar reaches 0 cannot be told from the best.",
		XLabel: "Set (changepoints, in years of age)",
		YLabel: "Difference in elpd from the best set",
		XNames: names,
		Layers: []model.Layer{zero, differences},
	}
}
