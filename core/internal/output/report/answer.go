package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// The measures by which a strategy is first described, and those of no screening.
var (
	mainMeasures       = []string{"deaths_averted", "life_years_gained", "false_positives", "overdiagnosed"}
	unscreenedMeasures = []string{"clinical_diagnoses", "cancer_deaths"}
)

// answer returns the sentences at the top of the page.
func (b *builder) answer() []string {
	sentences := append(summary.Schedules(b.Result), summary.Answer(b.Result)...)
	if len(b.featured) == 0 {
		return append(sentences, b.inWords(unscreened, "Without screening there are", unscreenedMeasures))
	}
	rivals := slices.DeleteFunc(slices.Concat(b.featured, b.Run.StrategyNames()[1:]), func(name string) bool { return name == b.Run.Comparator() })
	strategy := append(rivals, unscreened)[0]
	against := summary.Against(b.Run.Comparator())
	explained := summary.Explained(&b.Run, strategy)
	opening := "Against " + against + ", " + explained + " gives"
	if b.Run.Decision.WillingnessToPay == nil && len(b.Run.StrategyNames()) > 2 {
		opening = "To take one strategy as an example: against " + against + ", " + explained + " gives"
	}
	return append(summary.BudgetImpact(b.Result), append(sentences, b.inWords(strategy, opening, mainMeasures))...)
}

// inWords states a few measures of one strategy.
func (b *builder) inWords(strategy, opening string, measures []string) string {
	var parts []string
	ending := "."
	for _, measure := range measures {
		r := b.comparison.Index.Across(b.Run.Models, strategy, measure)
		if r.Models == 0 {
			continue
		}
		decimals := summary.Decimals(r.Median)
		more := "more "
		if r.Median < 0 && results.IsHarm(measure) {
			more = "fewer "
			r.Median = -r.Median
			r.Min, r.Max = -r.Max, -r.Min
		}
		text := summary.Fixed(r.Median, decimals)
		if r.Models > 1 {
			text += fmt.Sprintf(" (%s to %s)", summary.Fixed(r.Min, decimals), summary.Fixed(r.Max, decimals))
			ending = ": the median and range across the models that give each."
		}
		words := strings.Replace(summary.Words(measure), "overdiagnosed", "overdiagnosed cancers", 1)
		if b.Run.Comparator() != unscreened && results.IsHarm(measure) {
			words = more + words
		}
		parts = append(parts, text+" "+words)
	}
	if parts == nil {
		return "The outcome modules give none of the usual measures; all that they give is in summary.csv."
	}
	if n := len(parts); n > 1 {
		parts = append(parts[:n-2], parts[n-2]+" and "+parts[n-1])
	}
	return opening + " " + strings.Join(parts, ", ") + " per 1000 women" + ending
}

// mostFeatured is the number of strategies that have curves.
const mostFeatured = 5

// featuredStrategies returns a few strategies to draw curves for. The first is the
// one to speak of: the safest, or else the middle one of the most efficient.
func (b *builder) featuredStrategies(judgements []*decision.Judgement) []string {
	names := b.Run.StrategyNames()
	if len(names) < 2 || len(judgements) == 0 {
		return first(names[min(1, len(names)):], mostFeatured)
	}
	j := judgements[0]
	featured := evenlySpread(mostEfficient(j), mostFeatured)

	chosen := featured[len(featured)/2]
	if j.WillingnessToPay != nil {
		if safest, _ := j.Safest(*j.WillingnessToPay); safest != unscreened && safest != "" {
			chosen = safest
		}
	}
	others := slices.DeleteFunc(featured, func(name string) bool { return name == chosen })
	return append([]string{chosen}, others...)
}

// mostEfficient returns, in order of cost, the strategies that are efficient in every
// model. If they are few, those that come nearest are added.
func mostEfficient(j *decision.Judgement) []string {
	candidates := slices.Clone(j.Strategies[1:])
	score := func(a decision.Agreement) int { return a.Efficient + a.NearlyOrBetter }
	slices.SortStableFunc(candidates, func(a, b decision.Agreement) int { return score(b) - score(a) })

	var names []string
	for i, a := range candidates {
		if i >= mostFeatured && a.Efficient < len(j.Models) {
			break
		}
		names = append(names, a.Name)
	}
	byCost := j.Models[0]
	slices.SortFunc(names, func(a, b string) int { return byCost.Find(a) - byCost.Find(b) })
	return names
}

// evenlySpread picks up to a number of names, with the first and the last.
func evenlySpread(names []string, most int) []string {
	if len(names) <= most {
		return names
	}
	picked := make([]string, most)
	for i := range picked {
		picked[i] = names[i*(len(names)-1)/(most-1)]
	}
	return picked
}
