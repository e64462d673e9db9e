package bansal2020

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// inWords writes the ages as "45, 51 and 60".
func (s schedule) inWords() string { return findings.And(strings.Fields(s.String())) }

// quotedCounts are the numbers of screens whose best schedules a headline gives.
var quotedCounts = []int{1, 3, 5, 10}

// headline gives some of the best schedules.
func (o *optima) headline() string {
	var ages, gains []string
	for i, r := range o.best {
		isLastOfFew := i == len(o.best)-1 && len(r.ages) < slices.Max(quotedCounts)
		if slices.Contains(quotedCounts, len(r.ages)) || isLastOfFew {
			ages = append(ages, timesInWords(len(r.ages))+" at "+r.ages.inWords())
			gains = append(gains, findings.Number(r.lifeYearsGained()))
		}
	}
	if ages == nil {
		return ""
	}
	return fmt.Sprintf("It is best to screen %s. These gain %s life-years%s.",
		strings.Join(ages, "; "), findings.And(gains), perThousand)
}

func timesInWords(n int) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprint(n, " times")
}

// sweepHeadline sets the best schedules at the two ends of a sweep side by side.
func sweepHeadline(lower, upper *optima) string {
	const usualCount = 5
	n := min(usualCount, len(lower.best), len(upper.best))
	if n == 0 {
		return ""
	}
	fast := lower.best[n-1]
	slow := upper.best[n-1]
	return fmt.Sprintf("With the shortest dwell times, the best %d screens are at %s, and gain %s life-years%s. "+
		"With the longest they are at %s, and gain %s.",
		len(fast.ages), fast.ages.inWords(), findings.Number(fast.lifeYearsGained()), perThousand,
		slow.ages.inWords(), findings.Number(slow.lifeYearsGained()))
}

// gainsHeadline gives the range of some schedules' gains.
func gainsHeadline(results []result) string {
	if len(results) == 0 {
		return ""
	}
	byGain := func(a, b result) int { return cmp.Compare(a.lifeYearsGained(), b.lifeYearsGained()) }
	most := slices.MaxFunc(results, byGain)
	if len(results) == 1 {
		return fmt.Sprintf("The schedule gains %s life-years%s.", findings.Number(most.lifeYearsGained()), perThousand)
	}
	least := slices.MinFunc(results, byGain)
	return fmt.Sprintf("The %d schedules gain from %s life-years%s (%s) to %s (%s).", len(results),
		findings.Number(least.lifeYearsGained()), perThousand, least.name, findings.Number(most.lifeYearsGained()), most.name)
}

// labelled gives the estimates their words.
func labelled(f *model.Findings) *model.Findings {
	words := map[string]string{
		noSchedule:           "no screening",
		"life_years_gained":  "life-years gained",
		"qalys_gained":       "QALYs gained",
		"qalys":              "QALYs",
		"cost_per_qaly":      "cost per QALY",
		"cost_per_life_year": "cost per life-year",
		"largest_miss":       "largest miss in incidence",
		"share":              "share by stage",
	}
	for n := 1; n < endAge; n++ {
		for suffix, end := range map[string]string{"": "", "_lower": ", shortest dwell times", "_upper": ", longest dwell times"} {
			words[fmt.Sprint("best_", n, suffix)] = fmt.Sprint("best schedule of ", n, end)
			words[fmt.Sprint("mdp_", n, suffix)] = fmt.Sprint("decision process's schedule of ", n, end)
		}
	}
	findings.Label(f, words)
	return f
}
