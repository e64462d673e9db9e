package ryser2022

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

var estimateWords = map[string]string{
	meanSojourn:             "mean sojourn time",
	indolentFraction:        "share of cancers that are indolent",
	"max_rhat":              "largest R-hat",
	"min_ess_bulk":          "least effective sample size, in the bulk",
	"min_ess_tail":          "least effective sample size, in the tails",
	"aic":                   "Akaike's information criterion",
	"elpd":                  "expected log predictive density",
	"elpd_difference":       "its difference from the best set",
	"max_pareto_k":          "largest Pareto k",
	"p_value":               "posterior predictive p-value",
	"counts_outside":        "counts outside their intervals",
	"screen_detected":       "screen-detected cancers",
	"overdiagnosis_percent": "overdiagnosed",
	"indolent_percent":      "overdiagnosed as indolent",
	"progressive_percent":   "overdiagnosed though progressive",
}

// withHeadline also labels the estimates.
func withHeadline(out *model.Findings, headline string) *model.Findings {
	findings.Label(out, estimateWords)
	for i, e := range out.Estimates {
		if strings.HasPrefix(e.Unit, "onsets ") { // the unit has the age
			out.Estimates[i].Label = "rate of onset"
		}
	}
	out.Headline = headline
	return out
}

// fitHeadline states those of the main quantities that were estimated.
func fitHeadline(out *model.Findings) string {
	var parts []string
	for _, q := range []struct{ name, words, unit string }{
		{meanSojourn, "a mean sojourn time of ", " years"},
		{sensitivity, "a sensitivity of ", ""},
		{indolentFraction, "a share of indolent cancers of ", ""},
	} {
		if value := findings.Quote(out, q.name, q.unit); value != "" {
			parts = append(parts, q.words+value)
		}
	}
	if parts == nil {
		return ""
	}
	return "The records give " + findings.And(parts) + "."
}

func checkHeadline(pValue float64, outside, counts int) string {
	verdict := "reproduces"
	if pValue < 0.05 {
		verdict = "does not reproduce"
	}
	return fmt.Sprintf("The model %s the cancers in each round (p = %.2g): %d of %d counts lie outside its 95%% intervals.",
		verdict, pValue, outside, counts)
}

func overdiagnosisHeadline(out *model.Findings, results []*scheduleResult) string {
	const mostQuoted = 4
	var parts []string
	for _, r := range results[:min(len(results), mostQuoted)] {
		if share := findings.Quote(out, r.name+".overdiagnosis_percent", "%"); share != "" {
			parts = append(parts, fmt.Sprintf("%s with the schedule “%s” (ages %g to %g)", share, r.name, r.ages[0], r.ages[len(r.ages)-1]))
		}
	}
	if parts == nil {
		return ""
	}
	return "The share of screen-detected cancers that would never have troubled the woman is " + findings.And(parts) + "."
}
