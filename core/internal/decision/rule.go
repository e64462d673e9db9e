package decision

import (
	"fmt"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// The usual frontiers. The last is for studies in which no model has survival.
var (
	CostPerQALY        = results.Axes{Cost: "extra_cost_discounted", Effect: "qalys_gained_discounted"}
	screensPerLifeYear = results.Axes{Cost: "screens", Effect: "life_years_gained"}
	ScreensPerCancer   = results.Axes{Cost: "screens", Effect: "screen_detected"}
)

// ValuedAxes returns the measures that a rule's willingness to pay is meant for.
func ValuedAxes(rule results.Rule) results.Axes {
	if len(rule.Frontiers) > 0 {
		return rule.Frontiers[0]
	}
	return CostPerQALY
}

// Settle completes a result's rule once its base case is known, and returns warnings.
// If the manifest names no frontiers, it takes the usual ones that some model gives.
func Settle(r *results.Result) []string {
	rule := &r.Run.Decision
	valued := ValuedAxes(*rule)
	rule.Unasked = rule.Frontiers == nil
	if rule.Frontiers == nil {
		rule.Frontiers = given(r, CostPerQALY, screensPerLifeYear)
	}
	if rule.Frontiers == nil {
		rule.Frontiers = given(r, ScreensPerCancer)
	}

	var warnings []string
	for _, axes := range rule.Frontiers {
		if models := Judge(r, axes).modelsWithoutBaseline(); models != nil {
			warnings = append(warnings, fmt.Sprintf(
				"the strategy none has no %s in model %s, so it is not on the frontier of %s against %s, and there is no net benefit over it",
				lackedByNone(r, models[0], axes), diag.Some(models), axes.Effect, axes.Cost))
		}
	}
	if rule.WillingnessToPay != nil && given(r, valued) == nil {
		rule.WillingnessToPay = nil
		warnings = append(warnings, "willingness_to_pay is not used, since no model gives both "+inWords(valued))
	}
	return warnings
}

func lackedByNone(r *results.Result, modelName string, axes results.Axes) string {
	if _, has := results.NewIndex(r.Summary).Get(modelName, "none", axes.Cost); has {
		return axes.Effect
	}
	return axes.Cost
}

func inWords(axes results.Axes) string {
	if axes == CostPerQALY {
		return "a total cost and QALYs"
	}
	return axes.Cost + " and " + axes.Effect
}

// given returns those of some frontiers that some model of a result gives.
func given(r *results.Result, frontiers ...results.Axes) []results.Axes {
	var found []results.Axes
	for _, axes := range frontiers {
		if len(Judge(r, axes).Models) > 0 {
			found = append(found, axes)
		}
	}
	return found
}
