package decision

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// A Judgement is one pair of measures, judged in each model that gives both.
type Judgement struct {
	results.Axes
	CostUnit, EffectUnit string
	Models               []Standing
	// Strategies has an entry for each strategy, in the manifest's order.
	Strategies []Agreement
	// WillingnessToPay is nil unless the study has one that is meant for these measures.
	WillingnessToPay *float64
}

// A Standing is the frontier of one model.
type Standing struct {
	Model  string
	Ranked []Ranked
	// Shortfall is beside Ranked.
	Shortfall []float64
	// Baseline is no screening or, if that lacks one of the measures, the cheapest strategy.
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
	for _, name := range r.Run.StrategyNames() {
		j.Strategies = append(j.Strategies, Agreement{Name: name})
	}
	index := results.NewIndex(r.Summary)
	for _, m := range r.Run.Models {
		if options := j.optionsIn(index, m.Name); options != nil {
			j.addModel(m.Name, options, r.Run.Decision.Nearly)
		}
	}
	return j
}

// optionsIn returns the strategies for which a model gives both measures, and notes their units.
func (j *Judgement) optionsIn(index results.Index, modelName string) []Option {
	var options []Option
	for _, strategy := range j.Strategies {
		cost, hasCost := index.Get(modelName, strategy.Name, j.Cost)
		effect, hasEffect := index.Get(modelName, strategy.Name, j.Effect)
		if hasCost && hasEffect {
			options = append(options, Option{Name: strategy.Name, Cost: cost.Value, Effect: effect.Value})
			j.CostUnit = commonUnit(j.CostUnit, cost.Unit)
			j.EffectUnit = commonUnit(j.EffectUnit, effect.Unit)
		}
	}
	return options
}

func commonUnit(soFar, next string) string {
	if soFar != "" && soFar != next {
		return "the model's own unit"
	}
	return next
}

func (j *Judgement) addModel(name string, options []Option, nearly float64) {
	s := Standing{Model: name, Ranked: Frontier(options), Baseline: options[0]}
	if s.Baseline.Name != j.Strategies[0].Name {
		s.Baseline = s.Ranked[0].Option
	}
	for _, o := range s.Ranked {
		shortfall := Shortfall(s.Ranked, o, s.Baseline)
		s.Shortfall = append(s.Shortfall, shortfall)
		agreement := j.AgreementOn(o.Name)
		if o.Status == OnFrontier {
			agreement.Efficient++
		}
		if shortfall <= nearly {
			agreement.NearlyOrBetter++
		}
	}
	j.Models = append(j.Models, s)
}

// modelsWithoutBaseline names those in which no screening lacks one of the measures.
func (j *Judgement) modelsWithoutBaseline() []string {
	var names []string
	for _, s := range j.Models {
		if s.Baseline.Name != j.Strategies[0].Name {
			names = append(names, s.Model)
		}
	}
	return names
}

// AgreementOn returns the entry of one of the result's strategies.
func (j *Judgement) AgreementOn(strategy string) *Agreement {
	return &j.Strategies[slices.IndexFunc(j.Strategies, func(a Agreement) bool { return a.Name == strategy })]
}

// JudgeAll judges a result on each of its frontiers that some model gives.
func JudgeAll(r *results.Result) []*Judgement {
	var all []*Judgement
	for i, axes := range r.Run.Decision.Frontiers {
		j := Judge(r, axes)
		if len(j.Models) == 0 {
			continue
		}
		if i == 0 && j.modelsWithoutBaseline() == nil {
			j.WillingnessToPay = r.Run.Decision.WillingnessToPay
		}
		all = append(all, j)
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

// Find returns a strategy's place in Ranked, or -1.
func (s Standing) Find(strategy string) int {
	return slices.IndexFunc(s.Ranked, func(r Ranked) bool { return r.Name == strategy })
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

// netBenefitOf is NaN for a strategy that the model lacks.
func (s Standing) netBenefitOf(strategy string, willingnessToPay float64) float64 {
	i := s.Find(strategy)
	if i < 0 {
		return math.NaN()
	}
	return s.Ranked[i].NetBenefit(willingnessToPay)
}

// Equals returns the other strategies that have a strategy's net benefit in every model.
func (j *Judgement) Equals(name string, willingnessToPay float64) []string {
	var equals []string
	for _, other := range j.Strategies {
		differs := slices.ContainsFunc(j.Models, func(s Standing) bool {
			ours := s.netBenefitOf(name, willingnessToPay)
			theirs := s.netBenefitOf(other.Name, willingnessToPay)
			return math.IsNaN(ours+theirs) || !equal(ours, theirs)
		})
		if other.Name != name && !differs {
			equals = append(equals, other.Name)
		}
	}
	return equals
}

// Safest returns the strategy of minimax regret, and that regret. A strategy's regret in
// a model is its loss of net benefit against that model's best.
func (j *Judgement) Safest(willingnessToPay float64) (name string, regret float64) {
	worst := make([]float64, len(j.Strategies))
	for _, s := range j.Models {
		best := s.Best(willingnessToPay).NetBenefit(willingnessToPay)
		for i, strategy := range j.Strategies {
			worst[i] = max(worst[i], best-s.netBenefitOf(strategy.Name, willingnessToPay))
		}
	}
	regret = math.Inf(1)
	for i, strategy := range j.Strategies {
		if worst[i] < regret { // never if it is NaN
			name = strategy.Name
			regret = worst[i]
		}
	}
	return name, regret
}

// Tables returns frontier.csv and efficient.csv.
func Tables(r *results.Result) []model.Table {
	judgements := JudgeAll(r)
	if judgements == nil {
		return nil
	}
	frontier := model.NewTableBuilder("frontier",
		"cost_measure", "effect_measure", "model", "strategy", "cost", "effect", "status", "icer", "shortfall_percent", "net_benefit")
	efficient := model.NewTableBuilder("efficient",
		"cost_measure", "effect_measure", "strategy", "models", "efficient_in", "nearly_efficient_in")
	for _, j := range judgements {
		for _, s := range j.Models {
			for i, o := range s.Ranked {
				benefit := results.Absent
				if value := j.WillingnessToPay; value != nil {
					benefit = o.NetBenefit(*value) - s.Baseline.NetBenefit(*value)
				}
				frontier.AddRow(j.Cost, j.Effect, s.Model, o.Name, o.Cost, o.Effect, string(o.Status), o.ICER, 100*s.Shortfall[i], benefit)
			}
		}
		for _, a := range j.Strategies {
			efficient.AddRow(j.Cost, j.Effect, a.Name, len(j.Models), a.Efficient, a.NearlyOrBetter)
		}
	}
	return []model.Table{frontier.Table(), efficient.Table()}
}
