package sprague2023

import (
	"fmt"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

var estimateWords = map[string]string{
	"risk_6y_percent":        "six-year risk of screen-detected DCIS",
	"auc":                    "area under the ROC curve",
	"auc_cross_validated":    "area under the ROC curve, cross-validated",
	"auc_adjusted":           "area under the ROC curve, less its optimism",
	"expected_over_observed": "cases expected over observed",
	"dcis_cases":             "cases of DCIS",
	"p_value":                "p-value",
	"coef":                   "coefficient",
	"competing_coef":         "coefficient of competing events",
}

// withHeadline labels the estimates, and states how well a model does and the risks that it gives.
func withHeadline(out *model.Findings) *model.Findings {
	findings.Label(out, estimateWords)
	var risks []string
	for _, name := range intervals {
		if risk := findings.Quote(out, "risk_6y_percent."+name, "%"); risk != "" {
			risks = append(risks, risk+" with "+name+" screening")
		}
	}
	if risks != nil {
		out.Headline = "The mean risk that screening finds ductal carcinoma in situ (DCIS) within six years is " + findings.And(risks) + "."
	}

	auc := findings.Quote(out, "auc_adjusted", "")
	ratio := findings.Quote(out, "expected_over_observed", "")
	if auc != "" && ratio != "" {
		out.Headline = fmt.Sprintf("On screens that it has not seen, the model has an area under the ROC curve of %s, "+
			"where 0.5 is chance. It expects %s times the cases that are observed. %s", auc, ratio, out.Headline)
	}
	return out
}

// Presentation leads with the risks.
func (o *outcome) Presentation() model.Presentation {
	const first, last = "dcis_risk_6y_percent", "dcis_risk_last_6y_percent"
	return model.Presentation{
		Headline: "The percentage of women in whom screening finds ductal carcinoma in situ (DCIS) within six years.",
		Leading:  []string{first, last},
		Labels: map[string]string{
			first:                        "DCIS in the first six years, %",
			last:                         "DCIS in the last six years, %",
			"dcis_risk_last_6y_from_age": "age at which the last six years start",
		},
		Caveats: []string{"The risks of DCIS come from a regression, not from the simulated disease. " + sourceNote(o.source)},
	}
}
