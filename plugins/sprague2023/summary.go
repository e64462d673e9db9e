package sprague2023

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// summaryParams says how a population's six-year risks are summarised.
type summaryParams struct {
	Target    *targetTable `json:"target" doc:"A population to which the women are reweighted, by age and perhaps race and family history."`
	Weighting string       `json:"weighting" choices:"poststratified,printed" default:"poststratified" doc:"Give each stratum its share of the target; or, as the paper prints it, that times its share of the sample."`
	AgeGroups []int        `json:"age_groups" range:"[15,120]" default:"[40, 50, 60, 70]" unit:"years" doc:"The first age of each group in the tables."`
	formulaParams
}

// summarise adds the six-year risks of a population, reweighted to the strata unless they are nil.
func (p summaryParams) summarise(jobs *jobRunner, m *riskModel, women *population, s *strata, out *model.Findings) error {
	if s != nil {
		weights, err := s.reweight(women, out)
		if err != nil {
			return err
		}
		women = &population{frame: women.frame, weights: weights}
		out.Notes = append(out.Notes, "Six-year risks are reweighted to "+p.Target.Name+".")
	}

	risks, err := m.sixYearRisks(jobs, women)
	if err != nil {
		return err
	}
	reportMeans(women, risks, p.formula(), out)
	out.Tables = append(out.Tables, newBreakdown(women, p.AgeGroups).table(risks, p.formula()))
	out.Notes = append(out.Notes, "Mean six-year risks use the "+p.Formula+" formula.")
	return nil
}

// reportMeans adds the weighted mean risk under each interval, overall and by year of age.
func reportMeans(women *population, all []intervalRisks, f formula, out *model.Findings) {
	for _, name := range intervals {
		if !slices.ContainsFunc(all, func(under intervalRisks) bool { return under.name() == name }) {
			out.Warnings = append(out.Warnings, "the model has no level interval="+name+", so there is no risk under it")
		}
	}

	b := model.NewTableBuilder("risk_by_age", "interval", "age", "mean_percent")
	var layers []model.Layer
	for _, under := range all {
		means := meansByAge(women, under.risks, f)
		for i, age := range means.ages {
			b.AddRow(under.name(), age, means.percents[i])
		}
		layers = append(layers, model.Layer{Name: under.name(), Style: means.style(), X: means.ages, Y: means.percents})
		out.Estimates = append(out.Estimates,
			model.Estimate{Name: "risk_6y_percent." + under.name(), Unit: "% of women", Value: means.overall})
	}

	out.Tables = append(out.Tables, b.Table())
	out.Plots = append(out.Plots, model.Plot{
		Name:   "risk_by_age",
		Title:  "Six-year risk of DCIS",
		XLabel: "Age at the first of the screens (years)",
		YLabel: "Mean risk of screen-detected DCIS (%)",
		Caption: "The same women under each interval, by the " + formulaNames[f] + " formula. " +
			"The mix of risk factors changes with age.",
		Layers: layers,
	})
}

// ageMeans are weighted mean risks, in percent.
type ageMeans struct {
	// ages has the years of age that have some weight, rising, and percents the mean at each.
	ages, percents []float64
	overall        float64
}

func meansByAge(women *population, risks []byFormula, f formula) ageMeans {
	var sums, weights [model.MaxAge]float64
	for row, weight := range women.weights {
		age := int(math.Floor(women.age(row)))
		sums[age] += 100 * weight * risks[row][f]
		weights[age] += weight
	}

	var means ageMeans
	var sum, totalWeight float64
	for age, weight := range weights {
		sum += sums[age]
		totalWeight += weight
		if weight > 0 {
			means.ages = append(means.ages, float64(age))
			means.percents = append(means.percents, sums[age]/weight)
		}
	}
	means.overall = sum / totalWeight
	return means
}

// style joins the means by a line only if there are several, and no age between them is left out.
func (m ageMeans) style() model.Style {
	spanned := int(m.ages[len(m.ages)-1]-m.ages[0]) + 1
	if len(m.ages) > 1 && len(m.ages) == spanned {
		return model.Line
	}
	return model.Points
}
