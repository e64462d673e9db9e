package lifetable

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/interp"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A file is a life table as it was read, with the column that gives its mortality.
type file struct {
	*table.Data
	ages    *model.Column
	measure *model.Column
}

func (f file) mistake(row int, problem, fix string) error {
	return diag.List{f.Mistake(row, f.measure.Name, problem, fix)}
}

func (f file) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// hazards turns rows in rising order of age into single years. Groups are
// graduated by a monotone cubic through the cumulative hazard (Fritsch and
// Butland 1984), which keeps each group's survival.
func (f file) hazards(rows []int) (firstAge int, hazards []float64, err error) {
	ages := []float64{f.ages.Numbers[rows[0]]}
	cumulative := []float64{0}
	last := math.NaN()
	for i, row := range rows {
		from := f.ages.Numbers[row]
		until := f.ages.Until[row]
		if from != math.Trunc(from) {
			return 0, nil, diag.List{f.Mistake(row, "age", fmt.Sprintf("%g is not a whole age", from), "give each group's first age")}
		}
		h, err := f.groupHazard(rows[i:])
		if err != nil {
			return 0, nil, err
		}
		if math.IsInf(h, 1) || math.IsInf(until, 1) || math.IsNaN(h) {
			last = f.lastHazard(row, h, i == len(rows)-1)
			break
		}
		ages = append(ages, until)
		cumulative = append(cumulative, cumulative[i]+h*(until-from))
	}

	if len(ages) > 1 {
		var curve interp.FritschButland
		if err := curve.Fit(ages, cumulative); err != nil {
			return 0, nil, err
		}
		for age := ages[0]; age < ages[len(ages)-1]; age++ {
			hazards = append(hazards, max(0, curve.Predict(age+1)-curve.Predict(age)))
		}
	}
	if !math.IsNaN(last) {
		hazards = append(hazards, last)
	}
	if hazards == nil {
		return 0, nil, f.mistake(rows[0], "one row of survivors gives no mortality", "add the other ages")
	}
	return int(ages[0]), hazards, nil
}

// groupHazard returns the mean yearly hazard in the first of the rows: +Inf if
// nobody outlives it, and NaN if the file does not say.
func (f file) groupHazard(rows []int) (float64, error) {
	row := rows[0]
	v := f.measure.Numbers[row]
	width := f.ages.Until[row] - f.ages.Numbers[row]
	if math.IsNaN(v) {
		return 0, f.mistake(row, "the value is missing at age "+table.GroupName(f.ages.Numbers[row], f.ages.Until[row]), "fill it in")
	}
	switch f.measure.Name {
	case "mx":
		return v, nil
	case "qx":
		if math.IsInf(width, 1) {
			width = 1
		}
		return -math.Log1p(-v) / width, nil
	}
	if len(rows) == 1 || v == 0 {
		return math.NaN(), nil
	}
	next := f.measure.Numbers[rows[1]]
	if math.IsNaN(next) {
		return f.groupHazard(rows[1:])
	}
	if next > v {
		problem := fmt.Sprintf("the survivors rise at age %g", f.ages.Numbers[rows[1]])
		return 0, f.mistake(rows[1], problem, "lx can only fall; check that this is not Lx")
	}
	return math.Log(v/next) / width, nil
}

// lastHazard returns the hazard of the row that ends a table: its death rate
// where the file has one, or one over its life expectancy.
func (f file) lastHazard(row int, h float64, isLast bool) float64 {
	if !math.IsInf(h, 1) && !math.IsNaN(h) && f.Column("mx") == nil {
		return h
	}
	if mx := f.Column("mx"); mx != nil && mx.Numbers[row] > 0 {
		return mx.Numbers[row]
	}
	if ex := f.Column("ex"); ex != nil && ex.Numbers[row] > 0 && isLast {
		return 1 / ex.Numbers[row]
	}
	if age := f.ages.Numbers[row]; math.IsInf(h, 1) && age < 100 {
		f.warn("%s:%d: nobody outlives this row, so all who reach %g die at once; a column mx would give them a death rate",
			f.Name, f.Lines[row], age)
	}
	return math.Min(h, model.Certain)
}
