package sprague2023

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/sojourn/sojourn/core/model"
)

// A subgroup gathers the weighted mean and quartiles of some women's risks.
type subgroup struct {
	// weight is that of all its women. It must be known before any is added.
	weight float64
	// weightSoFar and weightedSum are over the women added so far.
	weightSoFar, weightedSum float64
	quartiles                []float64
}

// add takes the women in rising order of risk. A quartile is the least risk at
// which the cumulative weight reaches its share of the total.
func (g *subgroup) add(risk, weight float64) {
	const allowForRounding = 1 - 1e-12
	g.weightedSum += weight * risk
	g.weightSoFar += weight
	for len(g.quartiles) < 3 {
		share := float64(len(g.quartiles)+1) / 4
		if g.weightSoFar < share*g.weight*allowForRounding {
			return
		}
		g.quartiles = append(g.quartiles, risk)
	}
}

// A breakdown cuts a population into age groups, and each of those into the same
// subgroups: all its women, and then those with each level of each factor.
type breakdown struct {
	women *population
	// starts has the first age of each group, and then the age after the last.
	starts []int
	// labels names the subgroups of one age group.
	labels  []subgroupLabel
	factors []subgroupFactor
}

type subgroupLabel struct{ factor, level string }

// A subgroupFactor is a factor's codes, with the index in labels of its first level.
type subgroupFactor struct {
	codes []uint8
	first int
}

// newBreakdown takes the first age of each group, and fits the groups to the women's ages.
func newBreakdown(women *population, ageGroups []int) *breakdown {
	ages := women.frame[0].Numbers
	first := int(slices.Min(ages) + centralAge)
	end := int(slices.Max(ages)+centralAge) + 1
	starts := []int{first, end}
	for _, start := range ageGroups {
		if start > first && start < end {
			starts = append(starts, start)
		}
	}
	slices.Sort(starts)

	b := &breakdown{women: women, starts: slices.Compact(starts)}
	b.labels = []subgroupLabel{{factor: "overall", level: "all"}}
	for _, v := range women.frame {
		if v.Levels == nil {
			continue
		}
		b.factors = append(b.factors, subgroupFactor{codes: v.Codes, first: len(b.labels)})
		for _, level := range v.Levels {
			b.labels = append(b.labels, subgroupLabel{factor: v.Name, level: level})
		}
	}
	return b
}

// ageGroupOf returns the index of a woman's age group.
func (b *breakdown) ageGroupOf(row int) int {
	next, _ := slices.BinarySearch(b.starts, int(b.women.age(row))+1)
	return next - 1
}

// A rankedWoman is a row of the population, with her risk and her age group.
type rankedWoman struct {
	risk          float64
	row, ageGroup int32
}

// subgroups summarises the risks under one interval, by age group and then by label.
func (b *breakdown) subgroups(risks []byFormula, f formula) [][]subgroup {
	groups := make([][]subgroup, len(b.starts)-1)
	for i := range groups {
		groups[i] = make([]subgroup, len(b.labels))
	}
	eachSubgroupOf := func(w rankedWoman, visit func(*subgroup)) {
		ofHerAge := groups[w.ageGroup]
		visit(&ofHerAge[0])
		for _, factor := range b.factors {
			visit(&ofHerAge[factor.first+int(factor.codes[w.row])])
		}
	}

	weights := b.women.weights
	ranked := make([]rankedWoman, 0, len(weights))
	for row, weight := range weights {
		if weight > 0 {
			w := rankedWoman{risk: risks[row][f], row: int32(row), ageGroup: int32(b.ageGroupOf(row))}
			eachSubgroupOf(w, func(g *subgroup) { g.weight += weight })
			ranked = append(ranked, w)
		}
	}

	slices.SortFunc(ranked, func(a, b rankedWoman) int { return cmp.Compare(a.risk, b.risk) })
	for _, w := range ranked {
		eachSubgroupOf(w, func(g *subgroup) { g.add(w.risk, weights[w.row]) })
	}
	return groups
}

// table returns the rows of eTables 1-4. A subgroup without women has none.
func (b *breakdown) table(all []intervalRisks, f formula) model.Table {
	byInterval := make([][][]subgroup, len(all))
	for k, under := range all {
		byInterval[k] = b.subgroups(under.risks, f)
	}

	t := model.NewTableBuilder("risk_by_group")
	for ageGroup := range len(b.starts) - 1 {
		ages := ageGroupName(b.starts[ageGroup], b.starts[ageGroup+1]-1)
		for i, label := range b.labels {
			for k, under := range all {
				groups := byInterval[k][ageGroup]
				g := groups[i]
				if g.weight == 0 {
					continue
				}
				t.AddLabel("age_group", ages)
				t.AddLabel("factor", label.factor)
				t.AddLabel("level", label.level)
				t.AddLabel("interval", under.name())
				t.AddNumber("mean_percent", 100*g.weightedSum/g.weight)
				t.AddNumber("q25_percent", 100*g.quartiles[0])
				t.AddNumber("median_percent", 100*g.quartiles[1])
				t.AddNumber("q75_percent", 100*g.quartiles[2])
				t.AddNumber("share_of_age_group", g.weight/groups[0].weight)
			}
		}
	}
	return t.Table()
}

// ageGroupName names the ages from first to last, both included.
func ageGroupName(first, last int) string {
	switch last {
	case first:
		return strconv.Itoa(first)
	case model.MaxAge:
		return fmt.Sprintf("%d+", first)
	default:
		return fmt.Sprintf("%d-%d", first, last)
	}
}
