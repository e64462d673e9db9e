package summary

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// ShownJudgements returns those that are worth a reader's time: all that the manifest asks for, or else
// the usual ones if there are benefits to weigh, and several strategies or a willingness to pay.
func ShownJudgements(r *results.Result) []*decision.Judgement {
	const several = 3
	screening := len(r.Run.StrategyNames()) - 1
	return slices.DeleteFunc(decision.JudgeAll(r), func(j *decision.Judgement) bool {
		isIdle := j.Axes == decision.ScreensPerCancer || j.WillingnessToPay == nil && (screening < several || r.Run.Report.Answer.Measures != nil)
		return screening < 1 || r.Run.Decision.Unasked && isIdle
	})
}

// shownStrategies returns those of the answer's tables: the manifest's choice, all if they are few, or else the most efficient.
func (a *answerer) shownStrategies() []string {
	if chosen := a.Run.Report.Answer.Strategies; chosen != nil {
		return chosen
	}
	rivals := Rivals(&a.Run)
	switch {
	case len(rivals) == 0:
		return []string{unscreened}
	case len(rivals) <= mostRows || len(a.judgements) == 0:
		return evenlySpread(rivals, mostRows)
	}

	j := a.judgements[0]
	shown, _ := j.InAll()
	shown = slices.DeleteFunc(shown, func(name string) bool { return !slices.Contains(rivals, name) })
	if len(shown) < 2 || len(shown) > mostRows || j.WillingnessToPay != nil {
		shown = slices.DeleteFunc(Featured(a.Result, a.judgements), func(name string) bool { return !slices.Contains(rivals, name) })
	}
	slices.SortFunc(shown, func(x, y string) int { return j.Models[0].Find(x) - j.Models[0].Find(y) })
	return shown
}

// MostFeatured is the number of strategies that have curves.
const MostFeatured = 5

// Featured returns a few strategies to draw curves for. The first is the
// one to speak of: the safest, or else the middle one of the most efficient.
func Featured(r *results.Result, judgements []*decision.Judgement) []string {
	screens := func(names []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == unscreened })
	}
	if chosen := screens(r.Run.Report.Answer.Strategies); len(chosen) > 0 {
		return chosen[:min(len(chosen), MostFeatured)]
	}
	names := screens(r.Run.StrategyNames())
	if len(names) == 0 || len(judgements) == 0 {
		return evenlySpread(names, MostFeatured)
	}
	j := judgements[0]
	featured := evenlySpread(mostEfficient(j), MostFeatured)

	chosen := featured[len(featured)/2]
	// The answer names those that are efficient in all models, so prefer one of them.
	inAll, _ := j.InAll()
	named := slices.DeleteFunc(slices.Clone(featured), func(name string) bool { return !slices.Contains(inAll, name) })
	if len(named) > 0 {
		chosen = named[(len(named)-1)/2]
	}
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
		if i >= MostFeatured && a.Efficient < len(j.Models) {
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
