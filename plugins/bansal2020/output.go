package bansal2020

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// The units of the findings.
const (
	perThousand = " per 1000 women born"
	countUnit   = "per 1000 women born"
	yearsUnit   = "years" + perThousand
	qalysUnit   = "QALYs" + perThousand
	ageAxis     = "Age (years)"
	screensAxis = "Lifetime screens"
)

// A table is filled cell by cell, row after row. A column begins with its first cell.
type table struct{ model.Table }

func newTable(name string) *table { return &table{model.Table{Name: name}} }

func (t *table) column(name string) *model.Column {
	if t.Column(name) == nil {
		t.Columns = append(t.Columns, model.Column{Name: name})
	}
	return t.Column(name)
}

func (t *table) number(name string, value float64) {
	c := t.column(name)
	c.Numbers = append(c.Numbers, value)
}

func (t *table) label(name, value string) {
	c := t.column(name)
	code := slices.Index(c.Levels, value)
	if code < 0 && value != "" {
		code, c.Levels = len(c.Levels), append(c.Levels, value)
	}
	c.Codes = append(c.Codes, int32(code))
}

func (t *table) stages(prefix string, values byStage) {
	for stage, name := range stageNames {
		t.number(prefix+name, values[stage])
	}
}

// quotient returns a/b, or an empty cell unless b is positive.
func quotient(a, b float64) float64 {
	if q := a / b; b > 0 && math.Abs(q) < 1e30 {
		return q
	}
	return math.NaN()
}

// addPoint adds a point to a layer, unless it is an empty cell.
func addPoint(l *model.Layer, x, y float64) {
	if !math.IsNaN(x) && !math.IsNaN(y) {
		l.X, l.Y = append(l.X, x), append(l.Y, y)
	}
}

// runs writes rising whole numbers as "18-22, 25".
func runs(numbers []int) string {
	var parts []string
	for i, n := range numbers {
		switch {
		case i == 0 || numbers[i-1] != n-1:
			parts = append(parts, strconv.Itoa(n))
		case i+1 == len(numbers) || numbers[i+1] != n+1:
			parts[len(parts)-1] += "-" + strconv.Itoa(n)
		}
	}
	return strings.Join(parts, ", ")
}

// atAges writes rising ages as "at ages 18-22, 25".
func atAges(ages []int) string {
	if len(ages) == 1 {
		return "at age " + runs(ages)
	}
	return "at ages " + runs(ages)
}

// everyAge returns 0, 1, ... up to the last year of age.
func everyAge() []float64 {
	ages := make([]float64, lastAge)
	for age := range ages {
		ages[age] = float64(age)
	}
	return ages
}
