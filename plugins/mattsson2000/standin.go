package mattsson2000

import (
	_ "embed"
	"fmt"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// The stand-in for the paper's Stockholm data; standin/README.md says how it was made.
var (
	//go:embed standin/incidence.csv
	standInIncidence string
	//go:embed standin/survival.csv
	standInSurvival string
)

// The stand-in covers these ages, and was fitted with this life table.
const (
	standInFirstAge  = 40
	standInLastAge   = 100
	standInLifeTable = "sweden-1980-1985"
)

// standInSoundUntil is about the age above which the stand-in's mortality rate is too
// high, since the life table does not thin its patients.
const standInSoundUntil = 90

// readStandIn makes a table as the host would from a file of plain numbers,
// whose first column is `age`, or whose first two are `age_from` and `age_to`.
func readStandIn(text string) (model.Table, error) {
	lines := strings.Fields(text)
	var t model.Table
	for name := range strings.SplitSeq(lines[0], ",") {
		t.Columns = append(t.Columns, model.Column{Name: name})
	}
	for _, line := range lines[1:] {
		for i, cell := range strings.Split(line, ",") {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return t, fmt.Errorf("the built-in stand-in is damaged: %w", err)
			}
			t.Columns[i].Numbers = append(t.Columns[i].Numbers, v)
		}
	}
	ages, last := &t.Columns[0], t.Column("age_to")
	if ages.Name = "age"; last == nil {
		last = ages
	}
	for _, age := range last.Numbers {
		ages.Until = append(ages.Until, age+1)
	}
	return t, nil
}
