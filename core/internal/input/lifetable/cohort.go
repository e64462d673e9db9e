package lifetable

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/internal/diag"
)

// follow takes each age's hazard from the year in which the cohort reached it.
func (f file) follow(cohort int) (firstAge int, hazards []float64, err error) {
	byYear := map[int][]int{}
	firstYear := math.MaxInt
	lastYear := math.MinInt
	for row, v := range f.Column("year").Numbers {
		year := int(v)
		byYear[year] = append(byYear[year], row)
		firstYear = min(firstYear, year)
		lastYear = max(lastYear, year)
	}
	if cohort > lastYear || cohort < firstYear-100 {
		problem := fmt.Sprintf("the file has the years %d to %d, and so nothing on women born in %d", firstYear, lastYear, cohort)
		return 0, nil, diag.In(f.Name, 0, problem, "choose another `cohort`, or one `year`")
	}

	for age := max(0, firstYear-cohort); ; age++ {
		year := min(cohort+age, lastYear)
		rows := byYear[year]
		if rows == nil {
			problem := fmt.Sprintf("there are no rows for %d, when the cohort was %d", year, age)
			return 0, nil, diag.In(f.Name, 0, problem, "a cohort needs every single year")
		}
		slices.SortFunc(rows, func(a, b int) int { return int(f.ages.Numbers[a] - f.ages.Numbers[b]) })
		if err := f.CheckAges(f.ages, rows).Err(); err != nil {
			return 0, nil, err
		}
		first, period, err := f.hazards(rows)
		if err != nil {
			return 0, nil, err
		}
		if age < first {
			continue
		}
		if hazards == nil {
			firstAge = age
		}
		hazards = append(hazards, period[min(age-first, len(period)-1)])
		if age-first >= len(period)-1 {
			if cohort+age > lastYear {
				f.warn("%s ends in %d, when women born in %d were %d; older ages take the rates of %d",
					f.Name, lastYear, cohort, lastYear-cohort, lastYear)
			}
			return firstAge, hazards, nil
		}
	}
}
