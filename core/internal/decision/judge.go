package decision

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// The usual frontiers. The last is for studies in which no model has survival.
var (
	CostPerQALY        = results.Axes{Cost: "extra_cost_discounted", Effect: "qalys_gained_discounted"}
	screensPerLifeYear = results.Axes{Cost: "screens", Effect: "life_years_gained"}
	ScreensPerCancer   = results.Axes{Cost: "screens", Effect: "screen_detected"}
)

// UsualFrontiers returns those that some model of a result can give.
func UsualFrontiers(r *results.Result) []results.Axes {
	for _, candidates := range [][]results.Axes{{CostPerQALY, screensPerLifeYear}, {ScreensPerCancer}} {
		given := slices.DeleteFunc(candidates, func(axes results.Axes) bool { return len(Judge(r, axes).Models) == 0 })
		if len(given) > 0 {
			return given
		}
	}
	return nil
}

// A Judgement is one pair of measures, judged in each model that gives both.
type Judgement struct {
	results.Axes
	CostUnit, EffectUnit string
	Models               []Standing
	// Strategies has an entry for each strategy, in the manifest's order.
	Strategies []Agreement
}

// A Standing is the frontier of one model.
type Standing struct {
	Model  string
	Ranked []Ranked
	// Shortfall is beside Ranked.
	Shortfall []float64
	// Baseline is no screening.
	Baseline Option
}

// An Agreement counts the models in which a strategy is on the frontier, and
// those in which it is on it or near it.
type Agreement struct {
	Name                      string
	Efficient, NearlyOrBetter int
}

// Judge works out the frontiers of a result on one pair of measures.
func Judge(r *results.Result, axes results.Axes) *Judgement {
	j := &Judgement{Axes: axes}
	index, names := results.NewIndex(r.Summary), r.Run.StrategyNames()
	for _, name := range names {
		j.Strategies = append(j.Strategies, Agreement{Name: name})
	}
	for _, m := range r.Run.Models {
		var options []Option
		for _, name := range names {
			cost, hasCost := index.Get(m.Name, name, axes.Cost)
			effect, hasEffect := index.Get(m.Name, name, axes.Effect)
			if hasCost && hasEffect {
				options = append(options, Option{name, cost.Value, effect.Value})
				j.CostUnit, j.EffectUnit = commonUnit(j.CostUnit, cost.Unit), commonUnit(j.EffectUnit, effect.Unit)
			}
		}
		if options == nil {
			continue
		}
		s := Standing{Model: m.Name, Ranked: Frontier(options), Baseline: options[0]}
		for _, o := range s.Ranked {
			shortfall, agreement := Shortfall(s.Ranked, o, s.Baseline), &j.Strategies[slices.Index(names, o.Name)]
			if s.Shortfall = append(s.Shortfall, shortfall); o.Status == OnFrontier {
				agreement.Efficient++
			}
			if shortfall <= r.Run.Decision.Nearly {
				agreement.NearlyOrBetter++
			}
		}
		j.Models = append(j.Models, s)
	}
	return j
}

func commonUnit(sofar, next string) string {
	if sofar != "" && sofar != next {
		return "the model's own unit"
	}
	return next
}

// JudgeAll judges a result on each of its frontiers.
func JudgeAll(r *results.Result) []*Judgement {
	var all []*Judgement
	for _, axes := range r.Run.Decision.Frontiers {
		if j := Judge(r, axes); len(j.Models) > 0 {
			all = append(all, j)
		}
	}
	return all
}

// InAll returns the strategies that are on the frontier in every model, and the
// others that are on it or near it in every model.
func (j *Judgement) InAll() (efficient, nearly []string) {
	for _, a := range j.Strategies {
		if a.Efficient == len(j.Models) {
			efficient = append(efficient, a.Name)
		} else if a.NearlyOrBetter == len(j.Models) {
			nearly = append(nearly, a.Name)
		}
	}
	return efficient, nearly
}

// Best returns the option with the greatest net benefit; of equals, the cheapest.
func (s Standing) Best(willingnessToPay float64) Option {
	best := s.Ranked[0].Option
	for _, o := range s.Ranked {
		if above(o.NetBenefit(willingnessToPay), best.NetBenefit(willingnessToPay)) {
			best = o.Option
		}
	}
	return best
}

// Equals returns the other strategies that have a strategy's net benefit in every model.
func (j *Judgement) Equals(name string, willingnessToPay float64) (equals []string) {
	count := map[string]int{}
	for _, s := range j.Models {
		i := slices.IndexFunc(s.Ranked, func(o Ranked) bool { return o.Name == name })
		for _, o := range s.Ranked {
			if i >= 0 && o.Name != name {
				if a, b := o.NetBenefit(willingnessToPay), s.Ranked[i].NetBenefit(willingnessToPay); !above(a, b) && !above(b, a) {
					count[o.Name]++
				}
			}
		}
	}
	for _, a := range j.Strategies {
		if count[a.Name] == len(j.Models) {
			equals = append(equals, a.Name)
		}
	}
	return equals
}

// Safest returns the strategy whose greatest loss of net benefit in any model,
// against that model's best, is least; and that loss.
func (j *Judgement) Safest(willingnessToPay float64) (name string, regret float64) {
	worst, seen := map[string]float64{}, map[string]int{}
	for _, s := range j.Models {
		best := s.Best(willingnessToPay).NetBenefit(willingnessToPay)
		for _, o := range s.Ranked {
			worst[o.Name] = max(worst[o.Name], best-o.NetBenefit(willingnessToPay))
			seen[o.Name]++
		}
	}
	regret = math.Inf(1)
	for _, a := range j.Strategies {
		if seen[a.Name] == len(j.Models) && worst[a.Name] < regret {
			name, regret = a.Name, worst[a.Name]
		}
	}
	return name, regret
}

// Tables returns frontier.csv and efficient.csv.
func Tables(r *results.Result) []model.Table {
	frontier := results.NewBuilder("frontier",
		"cost_measure", "effect_measure", "model", "strategy", "cost", "effect", "status", "icer", "shortfall_percent", "net_benefit")
	efficient := results.NewBuilder("efficient", "cost_measure", "effect_measure", "strategy", "models", "efficient_in", "nearly_efficient_in")
	judgements := JudgeAll(r)
	for i, j := range judgements {
		for _, s := range j.Models {
			for k, o := range s.Ranked {
				benefit := results.Absent
				if value := r.Run.Decision.WillingnessToPay; value != nil && i == 0 {
					benefit = o.NetBenefit(*value) - s.Baseline.NetBenefit(*value)
				}
				frontier.Add(j.Cost, j.Effect, s.Model, o.Name, o.Cost, o.Effect, string(o.Status), o.ICER, 100*s.Shortfall[k], benefit)
			}
		}
		for _, a := range j.Strategies {
			efficient.Add(j.Cost, j.Effect, a.Name, len(j.Models), a.Efficient, a.NearlyOrBetter)
		}
	}
	if judgements == nil {
		return nil
	}
	return []model.Table{frontier.Table(), efficient.Table()}
}
