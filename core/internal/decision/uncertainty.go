package decision

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// Uncertainty gathers a study's parameter draws on its first frontier.
type Uncertainty struct {
	axes       results.Axes
	models     []results.Model
	strategies []string
	// byModel is nil for a model that lacks the measures for some strategy in some draw.
	byModel []*Acceptability
	rule    results.Rule
	// samples is by model. They stay empty without a willingness to pay.
	samples []sample
	// planes has, by model, the options in each of the first draws.
	planes [][][]Option
}

// NewUncertainty prepares for the draws of a result that has its base case.
func NewUncertainty(r *results.Result) *Uncertainty {
	rule := r.Run.Decision
	u := &Uncertainty{
		axes:       ValuedAxes(rule),
		models:     r.Run.Models,
		rule:       rule,
		samples:    make([]sample, len(r.Run.Models)),
		planes:     make([][][]Option, len(r.Run.Models)),
		strategies: r.Run.StrategyNames(),
		byModel:    make([]*Acceptability, len(r.Run.Models)),
	}
	standings := Judge(r, u.axes).Models
	var icers []float64
	for _, s := range standings {
		for _, o := range s.Ranked {
			icers = append(icers, o.ICER)
		}
	}
	for _, s := range standings {
		i := slices.IndexFunc(u.models, func(m results.Model) bool { return m.Name == s.Model })
		u.byModel[i] = NewAcceptability(Thresholds(icers, rule.WillingnessToPay), len(u.strategies))
	}
	return u
}

// Add takes in one model's figures in one draw.
func (u *Uncertainty) Add(modelIndex int, figures *estimate.Figures) {
	if u.byModel[modelIndex] == nil {
		return
	}
	options := make([]Option, len(u.strategies))
	for i := range options {
		options[i].Cost, _ = figures.At(0, i, u.axes.Cost)
		options[i].Effect, _ = figures.At(0, i, u.axes.Effect)
		if math.IsNaN(options[i].Cost + options[i].Effect) {
			u.byModel[modelIndex] = nil
			return
		}
	}
	u.byModel[modelIndex].Add(options)
	if len(u.planes[modelIndex]) < planeDraws {
		u.planes[modelIndex] = append(u.planes[modelIndex], options)
	}
	if value := u.rule.WillingnessToPay; value != nil {
		u.samples[modelIndex].add(options, *value, figures)
	}
}

// planeDraws is as many as a figure can show.
const planeDraws = 300

// plane returns plane.csv: each strategy's cost and effect beyond the comparator's, in the first draws.
func (u *Uncertainty) plane() model.Table {
	b := model.NewTableBuilder("plane", "draw", "model", "strategy", "cost", "effect")
	comparator := max(0, slices.Index(u.strategies, u.rule.Comparator))
	for m, draws := range u.planes {
		for draw, options := range draws {
			for i, o := range options {
				if i != comparator && u.byModel[m] != nil {
					b.AddRow(draw+1, u.models[m].Name, u.strategies[i], o.Cost-options[comparator].Cost, o.Effect-options[comparator].Effect)
				}
			}
		}
	}
	return b.Table()
}

// Tables returns acceptability.csv, evpi.csv and plane.csv, if any model gives them. Net benefit
// is against no screening.
func (u *Uncertainty) Tables() []model.Table {
	curves := model.NewTableBuilder("acceptability", "model", "willingness_to_pay", "strategy", "probability", "expected_net_benefit")
	evpi := model.NewTableBuilder("evpi", "model", "willingness_to_pay", "best_strategy", "evpi")
	var tables []model.Table
	for m, a := range u.byModel {
		if a == nil {
			continue
		}
		name := u.models[m].Name
		for t, threshold := range a.Thresholds {
			for i, strategy := range u.strategies {
				benefit := a.ExpectedNetBenefit(t, i) - a.ExpectedNetBenefit(t, 0)
				curves.AddRow(name, threshold, strategy, a.Probability(t, i), benefit)
			}
			value, best := a.EVPI(t)
			evpi.AddRow(name, threshold, u.strategies[best], value)
		}
		tables = []model.Table{curves.Table(), evpi.Table()}
	}
	if tables == nil || len(u.strategies) < 2 {
		return tables
	}
	return append(tables, u.plane())
}
