package bansal2020

import (
	"math"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// The units and axis labels of the findings.
const (
	countUnit   = "per 1000 women born"
	perThousand = " " + countUnit
	yearsUnit   = "years" + perThousand
	qalysUnit   = "QALYs" + perThousand
	ageAxis     = "Age (years)"
	screensAxis = "Lifetime screens"
)

// addStageCells adds a cell for each stage, in columns named PREFIXSTAGE.
func addStageCells(b *model.TableBuilder, prefix string, values byStage) {
	for stage, name := range stageNames {
		b.AddNumber(prefix+name, values[stage])
	}
}

// quotient returns a/b. It returns NaN, a missing value, if b is not positive or is all but 0.
func quotient(a, b float64) float64 {
	q := a / b
	if b > 0 && math.Abs(q) < 1e30 {
		return q
	}
	return math.NaN()
}

// addPoint adds a point to a layer, unless a coordinate is missing.
func addPoint(l *model.Layer, x, y float64) {
	if math.IsNaN(x) || math.IsNaN(y) {
		return
	}
	l.X = append(l.X, x)
	l.Y = append(l.Y, y)
}

// appendLayer appends a layer, unless it has no points.
func appendLayer(layers []model.Layer, l model.Layer) []model.Layer {
	if len(l.X) == 0 {
		return layers
	}
	return append(layers, l)
}

// formatRanges writes rising whole numbers as "18-22, 25".
func formatRanges(numbers []int) string {
	var ranges []string
	for i, n := range numbers {
		startsRange := i == 0 || numbers[i-1] != n-1
		endsRange := i == len(numbers)-1 || numbers[i+1] != n+1
		switch {
		case startsRange:
			ranges = append(ranges, strconv.Itoa(n))
		case endsRange:
			ranges[len(ranges)-1] += "-" + strconv.Itoa(n)
		}
	}
	return strings.Join(ranges, ", ")
}

// atAges writes rising ages as "at ages 18-22, 25".
func atAges(ages []int) string {
	if len(ages) == 1 {
		return "at age " + formatRanges(ages)
	}
	return "at ages " + formatRanges(ages)
}

// everyAge returns 0, 1, ..., endAge-1.
func everyAge() []float64 {
	ages := make([]float64, endAge)
	for age := range ages {
		ages[age] = float64(age)
	}
	return ages
}
