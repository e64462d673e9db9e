package ryser2022

import (
	"fmt"
	"math"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// Beyond these limits, the records are said not to identify a parameter.
const (
	// maxIntervalRatio bounds upper / lower, for the 95% interval of a rate or a time.
	maxIntervalRatio = 10
	// maxIntervalWidth bounds upper - lower, for the 95% interval of a share.
	maxIntervalWidth = 0.5
	// maxSDRatio bounds the posterior standard deviation over the prior's.
	maxSDRatio = 0.9
	// maxCorrelation bounds the absolute correlation of two parameters.
	maxCorrelation = 0.9
)

// identificationWarnings name the parameters of which the records say little.
func (r *fitResult) identificationWarnings() []string {
	var warnings []string
	for i, q := range r.quantities() {
		reason, advice := r.whyUnidentified(q, r.estimates[i])
		if reason != "" {
			warnings = append(warnings, fmt.Sprintf("the data do not identify %s: %s. %s", q.name, reason, advice))
		}
	}

	if pairs := r.correlatedPairs(); pairs != nil {
		warnings = append(warnings,
			"the data barely tell "+strings.Join(pairs, ", or ")+". Use them only together, as joint draws")
	}
	return warnings
}

// whyUnidentified returns the first sign that the records do not identify a quantity,
// and what to do about it. The reason is empty if there is no such sign.
func (r *fitResult) whyUnidentified(q quantity, e model.Estimate) (reason, advice string) {
	if r.isOnset(q.index) && r.changepoints[q.index] >= r.records.oldestAge {
		reason = unobservedAges(r.changepoints[q.index], r.records.oldestAge)
		return reason, "Its estimate is only the prior that you gave it"
	}

	p := r.priors[q.index]
	if r.bayesian && !q.reciprocal && *e.SE > maxSDRatio*p.distribution().StdDev() {
		reason = fmt.Sprintf("its posterior is about as wide as its prior, %s, or wider", p)
		return reason, "The estimate rests on that prior: try another"
	}

	if q.name == progressionRate {
		return "", "" // its interval is judged as that of mean_sojourn
	}
	advice = "Give it a prior from other evidence, or fix it, under `priors`"
	if r.isOnset(q.index) {
		advice = "Use fewer changepoints, or give it a prior under `priors`"
	}
	return r.intervalProblem(q, e), advice
}

// intervalProblem says that a quantity's interval is open, is wide, or leaves out another
// mode. It returns "" if none of these is so.
func (r *fitResult) intervalProblem(q quantity, e model.Estimate) string {
	if e.Lower == nil || e.Upper == nil {
		return "its 95% interval has no end on one side"
	}
	lower := *e.Lower
	upper := *e.Upper

	wide := upper > maxIntervalRatio*lower
	if r.priors[q.index].isShare {
		wide = upper-lower > maxIntervalWidth
	}
	if wide {
		return fmt.Sprintf("its 95%% interval runs from %.3g to %.3g", lower, upper)
	}

	if r.isOnset(q.index) {
		return ""
	}
	for _, mode := range r.otherModes {
		value := q.of(mode)
		if value < lower-1e-6 || value > upper+1e-6 {
			return fmt.Sprintf("%.3g, outside its interval, is a second peak that fits nearly as well", value)
		}
	}
	return ""
}

// correlatedPairs words the first few pairs of parameters that are strongly correlated.
func (r *fitResult) correlatedPairs() []string {
	const maxListed = 3
	names := parameterNames(len(r.changepoints))
	var pairs []string
	for i := range names {
		for j := range i {
			correlation := r.correlations.At(i, j)
			if math.Abs(correlation) > maxCorrelation {
				pairs = append(pairs, fmt.Sprintf("%s from %s (correlation %.2f)", names[j], names[i], correlation))
			}
		}
	}

	if len(pairs) > maxListed {
		rest := fmt.Sprintf("%d more pairs in correlations.csv", len(pairs)-maxListed)
		pairs = append(pairs[:maxListed], rest)
	}
	return pairs
}
