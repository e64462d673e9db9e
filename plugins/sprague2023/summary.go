package sprague2023

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// summaryParams says how a population's six-year risks are summed up.
type summaryParams struct {
	Target    *targetTable `json:"target" doc:"A population to which the women are reweighted, by age and perhaps race and family history."`
	Weighting string       `json:"weighting" choices:"poststratified,printed" default:"poststratified" doc:"Give each stratum its share of the target; or, as the paper prints it, that times its share of the sample."`
	AgeGroups []int        `json:"age_groups" range:"[15,120]" default:"[40, 50, 60, 70]" unit:"years" doc:"The first age of each group in the tables."`
	formulaParams
}

// A subgroup gathers the weighted mean and quartiles of some women's risks.
type subgroup struct {
	weight, sum float64
	// passed is the weight of the women seen so far, in the order of their risks.
	passed    float64
	quartiles []float64
}

// pass takes the next woman. A quartile is the least risk at which the weight passed reaches its share.
func (g *subgroup) pass(risk, weight float64) {
	g.sum += weight * risk
	g.passed += weight
	for len(g.quartiles) < 3 && g.passed >= float64(len(g.quartiles)+1)/4*g.weight*(1-1e-12) {
		g.quartiles = append(g.quartiles, risk)
	}
}

// A breakdown cuts a population into age groups, and each by the levels of each factor.
type breakdown struct {
	women *population
	// starts has the first age of each group, and then the age after the last.
	starts []int
	// factors has the places of the women's categories, and offsets where the
	// subgroups of each begin. Subgroup 0 of an age group is all of it.
	factors, offsets []int
	width            int
}

func newBreakdown(women *population, ageGroups []int) *breakdown {
	ages := women.frame[0].Numbers
	first, end := int(slices.Min(ages)+centralAge), int(slices.Max(ages)+centralAge)+1
	b := &breakdown{women: women, width: 1}
	b.starts = slices.DeleteFunc(slices.Clone(ageGroups), func(start int) bool { return start <= first || start >= end })
	b.starts = slices.Compact(slices.Sorted(slices.Values(append(b.starts, first, end))))
	for j, v := range women.frame {
		if v.Levels != nil {
			b.factors, b.offsets, b.width = append(b.factors, j), append(b.offsets, b.width), b.width+len(v.Levels)
		}
	}
	return b
}

// subgroups sums up the risks of one interval.
func (b *breakdown) subgroups(risks []cumulative, formula int, weights []float64) []subgroup {
	groups := make([]subgroup, b.width*(len(b.starts)-1))
	type ranked struct {
		risk       float64
		row, first int32
	}
	each := func(w ranked, visit func(*subgroup)) {
		visit(&groups[w.first])
		for k, j := range b.factors {
			visit(&groups[int(w.first)+b.offsets[k]+int(b.women.frame[j].Codes[w.row])])
		}
	}
	order := make([]ranked, 0, len(weights))
	for row, weight := range weights {
		if weight > 0 {
			after, _ := slices.BinarySearch(b.starts, int(b.women.age(row))+1)
			order = append(order, ranked{risks[row][formula], int32(row), int32(b.width * (after - 1))})
			each(order[len(order)-1], func(g *subgroup) { g.weight += weight })
		}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.risk, b.risk) })
	for _, w := range order {
		each(w, func(g *subgroup) { g.pass(w.risk, weights[w.row]) })
	}
	return groups
}

// table returns the rows of eTables 1-4. A subgroup without women has none.
func (b *breakdown) table(risks [3][]cumulative, formula int, weights []float64) model.Table {
	var groups [3][]subgroup
	for k := range risks {
		if risks[k] != nil {
			groups[k] = b.subgroups(risks[k], formula, weights)
		}
	}
	t := findings.NewTable("risk_by_group", "age_group", "factor", "level", "interval", "mean_percent", "q25_percent", "median_percent", "q75_percent", "share_of_age_group")
	for a := range len(b.starts) - 1 {
		add := func(factor, level string, place int) {
			for k, name := range intervals {
				if groups[k] == nil || groups[k][a*b.width+place].weight == 0 {
					continue
				}
				g := groups[k][a*b.width+place]
				t.Add(ageGroupName(b.starts[a], b.starts[a+1]-1), factor, level, name,
					100*g.sum/g.weight, 100*g.quartiles[0], 100*g.quartiles[1], 100*g.quartiles[2], g.weight/groups[k][a*b.width].weight)
			}
		}
		add("overall", "all", 0)
		for k, j := range b.factors {
			for code, level := range b.women.frame[j].Levels {
				add(b.women.frame[j].Name, level, b.offsets[k]+code)
			}
		}
	}
	return t.Table
}

// reportMeans adds the mean risk under each interval, in all and by year of age.
func reportMeans(women *population, weights []float64, risks [3][]cumulative, formula int, out *model.Findings) {
	t := findings.NewTable("risk_by_age", "interval", "age", "mean_percent")
	plot := model.Plot{
		Name: "risk_by_age", Title: "Six-year risk of DCIS", XLabel: "Age at the first of the screens (years)", YLabel: "Mean risk of screen-detected DCIS (%)",
		Caption: fmt.Sprintf("The same women under each interval, by the %s formula. The mix of risk factors changes with age.", formulas[formula]),
	}
	for k, name := range intervals {
		if risks[k] == nil {
			out.Warnings = append(out.Warnings, "the model has no level interval="+name+", so there is no risk under it")
			continue
		}
		var sums, totals [model.MaxAge]float64
		for row, weight := range weights {
			age := int(math.Floor(women.age(row)))
			sums[age] += 100 * weight * risks[k][row][formula]
			totals[age] += weight
		}
		layer := model.Layer{Name: name, Style: model.Line}
		var sum, total float64
		for age, weight := range totals {
			if sum, total = sum+sums[age], total+weight; weight > 0 {
				t.Add(name, age, sums[age]/weight)
				layer.X, layer.Y = append(layer.X, float64(age)), append(layer.Y, sums[age]/weight)
			}
		}
		// A few women are too few for a curve.
		if len(layer.X) <= int(layer.X[len(layer.X)-1]-layer.X[0]) || len(layer.X) == 1 {
			layer.Style = model.Points
		}
		plot.Layers = append(plot.Layers, layer)
		out.Estimates = append(out.Estimates, model.Estimate{Name: "risk_6y_percent." + name, Unit: "% of women", Value: sum / total})
	}
	out.Tables, out.Plots = append(out.Tables, t.Table), append(out.Plots, plot)
}

// summarise adds the six-year risks of a population, reweighted if there are strata.
func (p summaryParams) summarise(c *crew, m *riskModel, women *population, s *strata, out *model.Findings) (err error) {
	weights := women.weights
	if s != nil {
		if weights, err = s.reweigh(women, out); err != nil {
			return err
		}
		out.Notes = append(out.Notes, "Six-year risks are reweighted to "+p.Target.Name+".")
	}
	risks, err := m.risks(c, women)
	if err != nil {
		return err
	}
	reportMeans(women, weights, risks, p.formula(), out)
	out.Tables = append(out.Tables, newBreakdown(women, p.AgeGroups).table(risks, p.formula(), weights))
	out.Notes = append(out.Notes, "Mean six-year risks use the "+p.Formula+" formula.")
	return nil
}
