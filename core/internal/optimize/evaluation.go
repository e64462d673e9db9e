package optimize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/plan"
)

// A candidate is a schedule, as its invitations in rising order. Each is the index of its
// age times the number of tests, plus the index of its test.
type candidate []int

func (c candidate) key() string { return fmt.Sprint([]int(c)) }

// invitationsOf returns a candidate's ages and tests.
func (o *Outcome) invitationsOf(c candidate) (ages []float64, tests []string) {
	for _, invitation := range c {
		ages = append(ages, o.Ages[invitation/len(o.Tests)])
		tests = append(tests, o.Tests[invitation%len(o.Tests)])
	}
	return ages, tests
}

// A sample is the women of a microsimulation.
type sample struct{ seed, size uint64 }

// evaluate returns a model's estimates without screening, and then under each candidate.
// They are exact if the model has rates.
func (o *Outcome) evaluate(ctx context.Context, searched *searchedModel, candidates []candidate, women sample) (estimate.ByStrategy, error) {
	var estimates []estimate.ByStrategy
	var shares []float64
	for g, m := range searched.base {
		strategies := []plan.Strategy{plan.Unscreened()}
		for _, c := range candidates {
			ages, tests := o.invitationsOf(c)
			strategies = append(strategies, o.attendance[g].strategy("candidate", ages, tests))
		}
		request := evaluate.Request{Exact: searched.isExact(), Women: evaluate.WomenOf(women.seed, g, m.Share, women.size)}
		own, err := m.WithStrategies(strategies).Evaluate(ctx, request)
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, own)
		shares = append(shares, m.Share)
	}
	return estimate.Pool(estimates, shares), nil
}

// amountOf is NaN if the strategy lacks the measure.
func amountOf(all estimate.ByStrategy, strategy int, measure string) float64 {
	if e := all.Find(strategy, measure); e != nil {
		return e.Value
	}
	return math.NaN()
}

// criteriaOf returns a strategy's objective, and then its limited measures.
func (o *Outcome) criteriaOf(all estimate.ByStrategy, strategy int) []float64 {
	values := []float64{0}
	for _, t := range o.objective() {
		values[0] += t.weight * amountOf(all, strategy, t.measure)
	}
	for _, name := range o.limited() {
		values = append(values, amountOf(all, strategy, name))
	}
	return values
}

// A record holds the criteria of the candidates that one model has evaluated on one sample of women.
type record struct {
	model  *searchedModel
	women  sample
	values map[string][]float64
	// asked has those that are still to be evaluated.
	asked []candidate
}

func newRecord(m *searchedModel, women sample) *record {
	return &record{model: m, women: women, values: map[string][]float64{}}
}

// of returns nil for a candidate that has not been evaluated.
func (r *record) of(c candidate) []float64 { return r.values[c.key()] }

// ask notes candidates for the next evaluateAsked.
func (r *record) ask(candidates ...candidate) {
	for _, c := range candidates {
		if _, known := r.values[c.key()]; !known {
			r.values[c.key()] = nil
			r.asked = append(r.asked, c)
		}
	}
}

// evaluateAsked evaluates, in parallel, all that some records have been asked for.
func (o *Outcome) evaluateAsked(ctx context.Context, records []*record, progress func(done, total int)) error {
	// Candidates that are evaluated together share the cost of drawing the women.
	const mostTogether = 48
	type job struct {
		record     *record
		candidates []candidate
	}
	var jobs []job
	for _, r := range records {
		base := r.model.base[0]
		together := min(mostTogether, plan.MaxBreadth/(len(base.Setting.Disease.States)*len(base.Strata)))
		for part := range slices.Chunk(r.asked, max(1, together)) {
			jobs = append(jobs, job{record: r, candidates: part})
		}
		r.asked = nil
	}

	work := func(ctx context.Context, i int) (estimate.ByStrategy, error) {
		return o.evaluate(ctx, jobs[i].record.model, jobs[i].candidates, jobs[i].record.women)
	}
	return ordered.Each(ctx, max(1, o.subject.Workers), len(jobs), work, func(i int, estimates estimate.ByStrategy) error {
		for k, c := range jobs[i].candidates {
			jobs[i].record.values[c.key()] = o.criteriaOf(estimates, 1+k)
		}
		progress(i+1, len(jobs))
		return nil
	})
}
