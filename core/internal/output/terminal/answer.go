package terminal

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

var spellings = strings.NewReplacer("qalys", "QALYs", "life years", "life-years", "screen detected", "screen-detected cancers", " percent", "")

// Words returns a measure's name as a person would write it.
func Words(measure string) string {
	name, discounted := strings.CutSuffix(measure, "_discounted")
	if name = spellings.Replace(strings.ReplaceAll(name, "_", " ")); discounted {
		return "discounted " + name
	}
	return name
}

// Capital begins a text with a capital letter.
func Capital(text string) string {
	if text == "" || text[0] >= 0x80 {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// RatioUnit returns the unit of a judgement's ICERs, as "USD per QALY".
func RatioUnit(j *decision.Judgement) string {
	of := func(measure, unit string) string {
		if unit, _, _ = strings.Cut(unit, "per 1000"); unit == "" || unit == "years " {
			return strings.TrimSuffix(strings.TrimPrefix(Words(measure), "discounted "), " gained")
		}
		return strings.TrimSpace(unit)
	}
	effect := strings.Replace(of(j.Effect, j.EffectUnit), "deaths", "death", 1)
	return of(j.Cost, j.CostUnit) + " per " + strings.TrimSuffix(effect, "s")
}

// Answer says in a few sentences which strategies are best, how sure that is, and
// whether the models agree.
func Answer(r *results.Result) []string {
	if len(r.Run.StrategyNames()) < 2 {
		return nil
	}
	var sentences []string
	for i, j := range decision.JudgeAll(r) {
		if value := r.Run.Decision.WillingnessToPay; value != nil && i == 0 {
			sentences = append(sentences, choice(r, j, *value))
		}
		sentences = append(sentences, efficiency(r, j))
	}
	if n := len(sentences); n > 0 && r.Run.Size > 0 {
		sentences[n-1] += " Monte Carlo error can change the order of close strategies, and move one on or off a frontier."
	}
	return sentences
}

func inModels(r *results.Result, j *decision.Judgement) string {
	switch n := len(j.Models); {
	case len(r.Run.Models) == 1:
		return ""
	case n == 1:
		return " in " + j.Models[0].Model + ", the one model that can tell"
	case n < len(r.Run.Models):
		return fmt.Sprintf(" in all %d models that can tell", n)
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

func choice(r *results.Result, j *decision.Judgement, value float64) string {
	var winners []string
	models := map[string][]string{}
	for _, s := range j.Models {
		best := s.Best(value).Name
		if models[best] = append(models[best], s.Model); !slices.Contains(winners, best) {
			winners = append(winners, best)
		}
	}
	text, chosen := fmt.Sprintf("At %s %s, ", Number(value), RatioUnit(j)), winners[0]
	if len(winners) == 1 {
		text += "the best strategy" + inModels(r, j) + " is " + chosen + "."
	} else {
		for i, name := range winners {
			winners[i] = fmt.Sprintf("%s (%s)", name, diag.Some(models[name]))
		}
		var regret float64
		chosen, regret = j.Safest(value)
		text += fmt.Sprintf("the models disagree on the best strategy: %s. The safest is %s, which loses at most %s %s of net benefit in any model.",
			strings.Join(winners, "; "), chosen, Number(regret), j.CostUnit)
	}
	equals, subject := j.Equals(chosen, value), " It is"
	if equals != nil {
		text, subject = text+" Just as good: "+diag.Some(equals)+".", " One of them is"
	}
	byModel := map[string]float64{}
	for t, row := r.Table("acceptability"), 0; row < t.Rows(); row++ {
		if name := t.Text("strategy", row); (name == chosen || slices.Contains(equals, name)) && table.Format(t.Number("willingness_to_pay", row)) == table.Format(value) {
			byModel[t.Text("model", row)] += 100 * t.Number("probability", row)
		}
	}
	shares := slices.Collect(maps.Values(byModel))
	if shares == nil {
		return text
	}
	span := Fixed(slices.Min(shares), 0) + "%"
	if high := Fixed(slices.Max(shares), 0) + "%"; high != span {
		return text + subject + fmt.Sprintf(" the best in %s to %s of %s, depending on the model.", span, high, diag.Count(r.Run.Design.Draws, "draw", "parameter draws"))
	}
	return text + subject + fmt.Sprintf(" the best in %s of %s.", span, diag.Count(r.Run.Design.Draws, "draw", "parameter draws"))
}
