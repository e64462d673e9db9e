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

// choice says which strategy is best, or else which are efficient.
func (a *answerer) choice() {
	if len(a.judgements) == 0 {
		return
	}
	j := a.judgements[0]
	if j.WillingnessToPay == nil {
		if a.Run.Report.Answer.Measures == nil {
			a.say(a.efficiency(j))
		}
		return
	}
	a.say(strings.TrimSpace(a.bestInWords(j) + " " + a.turningPoints(j)))
}

// inModels says which models a judgement rests on.
func (a *answerer) inModels(j *decision.Judgement) string {
	n := len(j.Models)
	switch {
	case len(a.Run.Models) == 1:
		return ""
	case n == 1:
		return " in the one model that gives both measures"
	case n < len(a.Run.Models):
		return fmt.Sprintf(" in all %d models that give both measures", n)
	case n == 2:
		return " in both models"
	default:
		return fmt.Sprintf(" in all %d models", n)
	}
}

// efficiency names the strategies between which a committee must choose.
func (a *answerer) efficiency(j *decision.Judgement) string {
	const mostNamed = 3
	efficient, _ := j.InAll()
	efficient = slices.DeleteFunc(efficient, func(name string) bool { return name == unscreened })
	slices.SortFunc(efficient, func(x, y string) int { return j.Models[0].Find(x) - j.Models[0].Find(y) })
	labels := Each(a.labels.Strategy, efficient)
	meaning := fmt.Sprintf("nothing gives more %s for its %s", plainly(j.Effect), plainly(j.Cost))

	var text string
	switch {
	case len(efficient) == 0:
		text = fmt.Sprintf("For %s against %s, no screening strategy is efficient%s.", plainly(j.Effect), plainly(j.Cost), a.inModels(j))
	case len(efficient) == 1:
		text = fmt.Sprintf("One strategy is efficient%s, in that %s: %s.", a.inModels(j), meaning, labels[0])
	case len(efficient) <= mostNamed:
		text = fmt.Sprintf("These are efficient%s, in that %s: %s.", a.inModels(j), meaning, strings.Join(labels, "; "))
	default:
		text = fmt.Sprintf("Of %d strategies, %d are efficient%s, in that %s. The cheapest is %s, and the most effective is %s.",
			len(j.Strategies)-1, len(efficient), a.inModels(j), meaning, labels[0], labels[len(labels)-1])
	}
	if len(efficient) > 1 {
		text += " Which is best depends on what a gain is worth, and no willingness to pay is given."
	}
	if j.Axes == decision.ScreensPerCancer {
		text += " Finding a cancer is not in itself a benefit."
	}
	return text
}

// plainly returns a measure's words without those that a first sentence can spare.
func plainly(measure string) string {
	measure = strings.TrimSuffix(measure, "_discounted")
	return Words(strings.TrimPrefix(strings.TrimSuffix(measure, "_gained"), "extra_"))
}

// bestInWords names the strategy of greatest net benefit, or of minimax regret if the models disagree.
func (a *answerer) bestInWords(j *decision.Judgement) string {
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
		text += "the best strategy" + a.inModels(j) + " is " + a.labels.Strategy(chosen) + "."
	} else {
		for i, name := range winners {
			winners[i] = a.labels.Strategy(name) + " (" + diag.Count(len(winsIn[name]), "model", "models") + ")"
		}
		var regret float64
		chosen, regret = j.Safest(value)
		text += fmt.Sprintf("the safest strategy is %s: it loses at most %s %s of net benefit in any model.", a.labels.Strategy(chosen), Rounded(regret), j.CostUnit)
		text += " The models disagree on the best: " + strings.Join(winners, "; ") + "."
	}

	subject := " It is"
	if len(winners) > 1 {
		subject = " The safest is"
	}
	equals := j.Equals(chosen, value)
	if equals != nil {
		text += " Just as good: " + diag.Some(Each(a.labels.Strategy, equals)) + "."
		subject = " One of them is"
	}
	if often := howOftenBest(a.Result, append(equals, chosen), value); often != "" {
		text += subject + " the best in " + often + "."
	}
	return text
}

// turningPoints gives the values within the ranges at which the choice changes.
func (a *answerer) turningPoints(j *decision.Judgement) string {
	const mostNamed = 4
	if a.Run.Design.Ranges == nil {
		return ""
	}
	var conditions []string
	previous := ""
	for _, p := range decision.ChoiceTurns(a.Result, j) {
		side := "below " + Rounded(p.At)
		if p.Above {
			side = "above " + Rounded(p.At)
		}
		if p.Parameter == previous {
			conditions[len(conditions)-1] += " or " + side
		} else {
			conditions = append(conditions, a.labels.Parameter(p.Parameter)+" is "+side)
		}
		previous = p.Parameter
	}

	if conditions == nil {
		return "No one parameter changes the choice within its range."
	}
	if len(conditions) > mostNamed {
		conditions = append(conditions[:mostNamed], fmt.Sprint(len(conditions)-mostNamed, " other parameters move"))
	}
	return "The choice changes if " + strings.Join(conditions, ", or if ") + "."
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
