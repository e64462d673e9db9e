package mattsson2000

import (
	_ "embed"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// The stand-in for the paper's Stockholm data. standin/README.md says how it was made.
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

// standInOverstatedAge is about the age above which the stand-in's mortality rate is
// too high, since the life table does not act on its patients year by year.
const standInOverstatedAge = 90

// parseStandIn makes a table from one of the embedded files, as the host would. The
// cells are plain numbers. The first column is `age`, or the first two are `age_from`
// and `age_to`. Any other file is a mistake in this package, and parseStandIn panics.
func parseStandIn(text string) *model.Table {
	lines := strings.Fields(text)
	header := strings.Split(lines[0], ",")
	header[0] = "age"

	b := model.NewTableBuilder("stand-in", header...)
	for _, line := range lines[1:] {
		for i, cell := range strings.Split(line, ",") {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				panic("the built-in stand-in is damaged: " + err.Error())
			}
			b.AddNumber(header[i], value)
		}
	}

	t := b.Table()
	ages := t.Column("age")
	lastAges := ages.Numbers
	if to := t.Column("age_to"); to != nil {
		lastAges = to.Numbers
	}
	for _, last := range lastAges {
		ages.Until = append(ages.Until, last+1)
	}
	return &t
}
