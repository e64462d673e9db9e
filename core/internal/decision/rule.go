package decision

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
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
	if rule.Frontiers != nil {
		return nil
	}
	rule.Frontiers = given(r, CostPerQALY, screensPerLifeYear)
	if rule.Frontiers == nil {
		rule.Frontiers = given(r, ScreensPerCancer)
	}
	if rule.WillingnessToPay != nil && !slices.Contains(rule.Frontiers, CostPerQALY) {
		rule.WillingnessToPay = nil
		return []string{"willingness_to_pay is not used, since no model gives both a total cost and QALYs"}
	}
	return nil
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
