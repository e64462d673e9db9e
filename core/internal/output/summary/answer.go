package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// Answer says in a few sentences which strategies are best, how sure that is, and
// whether the models agree.
func Answer(r *results.Result) []string {
	if len(r.Run.StrategyNames()) < 2 {
		return nil
	}
	var sentences []string
	for _, j := range decision.JudgeAll(r) {
		if j.WillingnessToPay != nil {
			sentences = append(sentences, choice(r, j))
		}
		sentences = append(sentences, efficiency(r, j))
	}
	if n := len(sentences); n > 0 && r.Run.Size > 0 {
		sentences[n-1] += " Monte Carlo error can change the order of close strategies, and move one on or off a frontier."
	}
	return sentences
}

// inModels says which models a judgement rests on.
func inModels(r *results.Result, j *decision.Judgement) string {
	n := len(j.Models)
	switch {
	case len(r.Run.Models) == 1:
		return ""
	case n == 1:
		return " in " + j.Models[0].Model + ", the one model that gives both measures"
	case n < len(r.Run.Models):
		return fmt.Sprintf(" in all %d models that give both measures", n)
	default:
		return fmt.Sprintf(" in all %d models", n)
	}
}

func efficiency(r *results.Result, j *decision.Judgement) string {
	efficient, nearly := j.InAll()
	text := fmt.Sprintf("For %s against %s, ", Words(j.Effect), Words(j.Cost))
	if efficient == nil {
		text += "no strategy is efficient" + inModels(r, j) + "."
	} else {
		text += "these are efficient" + inModels(r, j) + ": " + diag.Some(efficient) + "."
	}
	if nearly != nil {
		where := ""
		if len(j.Models) > 1 {
			where = " in each"
		}
		text += fmt.Sprintf(" Within %g%% of the frontier%s: %s.", 100*r.Run.Decision.Nearly, where, diag.Some(nearly))
	}
	if j.Axes == decision.ScreensPerCancer {
		text += " No model has survival, and finding a cancer is not in itself a benefit."
	}
	return text
}

// choice names the strategy of greatest net benefit, or of minimax regret if the models disagree.
func choice(r *results.Result, j *decision.Judgement) string {
	value := *j.WillingnessToPay
	var winners []string
	winsIn := map[string][]string{}
	for _, s := range j.Models {
		best := s.Best(value).Name
		if winsIn[best] == nil {
			winners = append(winners, best)
		}
		winsIn[best] = append(winsIn[best], s.Model)
	}

	text := fmt.Sprintf("At %s %s, ", Number(value), RatioUnit(j))
	chosen := winners[0]
	if len(winners) == 1 {
		text += "the best strategy" + inModels(r, j) + " is " + Explained(&r.Run, chosen) + "."
	} else {
		for i, name := range winners {
			winners[i] = fmt.Sprintf("%s (%s)", name, diag.Some(winsIn[name]))
		}
		var regret float64
		chosen, regret = j.Safest(value)
		text += "the models disagree on the best strategy: " + strings.Join(winners, "; ") + "."
		text += fmt.Sprintf(" The safest is %s, which loses at most %s %s of net benefit in any model.",
			Explained(&r.Run, chosen), Number(regret), j.CostUnit)
	}

	subject := " It is"
	equals := j.Equals(chosen, value)
	if equals != nil {
		text += " Just as good: " + diag.Some(equals) + "."
		subject = " One of them is"
	}
	if often := howOftenBest(r, append(equals, chosen), value); often != "" {
		text += subject + " the best in " + often + "."
	}
	return text
}

// howOftenBest gives the share of parameter draws in which one of some strategies
// is best. It is empty if there are no draws.
func howOftenBest(r *results.Result, strategies []string, willingnessToPay float64) string {
	percentByModel := map[string]float64{}
	t := r.Table("acceptability")
	for row := range t.Rows() {
		atValue := table.Format(t.Number("willingness_to_pay", row)) == table.Format(willingnessToPay)
		if atValue && slices.Contains(strategies, t.Text("strategy", row)) {
			percentByModel[t.Text("model", row)] += 100 * t.Number("probability", row)
		}
	}
	percents := slices.Collect(maps.Values(percentByModel))
	if percents == nil {
		return ""
	}

	low := Fixed(slices.Min(percents), 0)
	high := Fixed(slices.Max(percents), 0)
	draws := diag.Count(r.Run.Design.Draws, "draw", "parameter draws")
	if low == high {
		return fmt.Sprintf("%s%% of %s", low, draws)
	}
	return fmt.Sprintf("%s%% to %s%% of %s, depending on the model", low, high, draws)
}
