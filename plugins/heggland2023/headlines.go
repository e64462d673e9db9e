package heggland2023

import (
	"fmt"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

var estimateWords = map[string]string{
	"nonprogressive_percent":      "non-progressive cancers",
	"true_nonprogressive_percent": "non-progressive cancers, in truth",
	"probability_percent":         "chance of a non-progressive cancer",
	"women_per_case":              "women screened for each such cancer",
	"screen_detected":             "screen-detected cancers",
	"cross_section":               "in one calendar year",
	"df_residual":                 "residual degrees of freedom",
	"aic":                         "Akaike's information criterion",
	"coef":                        "coefficient",
	"bias_percent":                "bias of the approximation",
}

// labelled gives the estimates their words.
func labelled(out *model.Findings) *model.Findings {
	findings.Label(out, estimateWords)
	return out
}

// headline needs the curve's estimates among the findings.
func (c *excessCurve) headline(out *model.Findings) string {
	share := findings.Quote(out, "nonprogressive_percent", "%")
	if share == "" {
		return fmt.Sprintf("During screening there are %s more cancers per 100,000 women than without it.",
			findings.Quote(out, "excess_during_screening", ""))
	}
	return fmt.Sprintf("Of the cancers that screening finds, %s would not have surfaced by age %d.", share, c.followUpAge)
}

// Presentation sets the estimate at each age beside the truth.
func (o *outcome) Presentation() model.Presentation {
	const indolent, overdiagnosed = "true_indolent_percent", "true_overdiagnosed_percent"
	p := model.Presentation{
		Headline: "Excess incidence estimates the share of screen-detected cancers that would never surface. " +
			"Here it stands beside the truth, in percent, by the age to which women are followed.",
		Leading: []string{indolent},
		Labels:  map[string]string{indolent: "true share, %", overdiagnosed: "truly overdiagnosed, %"},
	}
	layers := []model.MeasureLayer{
		{Name: "excess incidence", Style: model.Line},
		{Name: "truly non-progressive", Style: model.Dashed},
		{Name: "truly overdiagnosed", Style: model.Dashed},
	}
	for _, age := range o.followUpAges {
		estimate := fmt.Sprint("excess_percent_at_", age)
		p.Leading = append(p.Leading, estimate)
		p.Labels[estimate] = fmt.Sprintf("excess by %d, %%", age)
		p.Labels[fmt.Sprint("excess_bias_indolent_at_", age)] = fmt.Sprintf("excess by %d, less the non-progressive", age)
		p.Labels[fmt.Sprint("excess_bias_overdiagnosed_at_", age)] = fmt.Sprintf("excess by %d, less the overdiagnosed", age)
		for i, measure := range []string{estimate, indolent, overdiagnosed} {
			layers[i].X = append(layers[i].X, float64(age))
			layers[i].Measures = append(layers[i].Measures, measure)
		}
	}

	if len(o.followUpAges) > 1 {
		p.Plots = append(p.Plots, model.MeasurePlot{
			Name:    "excess_by_follow_up",
			Title:   "Excess incidence against the truth",
			Caption: "The overdiagnosed also include progressive cancers in women who die of something else first.",
			XLabel:  "Age at the end of follow-up (years)",
			YLabel:  "Percent of screen-detected cancers",
			Layers:  layers,
		})
	}
	p.Plots = append(p.Plots, model.MeasurePlot{
		Name:    "excess_incidence",
		Title:   "Excess incidence by age",
		Caption: "Each screen brings diagnoses forward, and a deficit follows.",
		XLabel:  "Age (years)",
		YLabel:  "Extra diagnoses " + perLivingWomen,
		Curve:   "excess_incidence",
	})
	return p
}
