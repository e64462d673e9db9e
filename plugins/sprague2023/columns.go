package sprague2023

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

const (
	maxLevels = 200
	// maxProblems ends the checking of a table that is wrong throughout.
	maxProblems = 10
)

// rowMistake returns a mistake in the row of a table that has this index, from 0.
func rowMistake(table string, row int, message, fix string) error {
	var problems model.Problems
	problems.AddRow(table, row, message, fix)
	return problems
}

func centredAge(t *model.Table) impute.Variable {
	return transformed(age, t.Column(age).Numbers, func(a float64) float64 { return a - centralAge })
}

// readVariable converts a column of the table named path. declared means that
// the table's layout fixes the column's levels.
func readVariable(path string, c *model.Column, declared bool) (impute.Variable, error) {
	if c.Codes == nil {
		return readNumbers(path, c)
	}
	if row, continuous := firstNonNumber(c); continuous && !declared {
		return impute.Variable{}, rowMistake(path, row,
			fmt.Sprintf("%s is %q, which is not a number, as most of its values are", c.Name, c.Label(row)),
			"write a number in every cell, or cut the column into named categories")
	}
	if len(c.Levels) > maxLevels {
		return impute.Variable{}, model.Mistake(path,
			fmt.Sprintf("%s has %d levels, over the limit of %d", c.Name, len(c.Levels), maxLevels),
			"merge some, or remove the column")
	}
	return readLabels(c, declared), nil
}

// readNumbers converts a column of numbers. If they are all 0 or 1 they become
// categories, so that their gaps can be imputed.
func readNumbers(path string, c *model.Column) (impute.Variable, error) {
	notBinary := func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }
	if !slices.ContainsFunc(c.Numbers, notBinary) {
		codes := make([]uint8, len(c.Numbers))
		for row, x := range c.Numbers {
			if math.IsNaN(x) {
				codes[row] = impute.Missing
			} else {
				codes[row] = uint8(x)
			}
		}
		return impute.Variable{Name: c.Name, Levels: binaryLevels, Codes: codes}, nil
	}

	unusable := func(x float64) bool { return math.IsNaN(x) || math.Abs(x) > 1e15 }
	if row := slices.IndexFunc(c.Numbers, unusable); row >= 0 {
		return impute.Variable{}, rowMistake(path, row,
			c.Name+" is missing or beyond 1e15, and only categories are imputed",
			"fill it in, or cut the column into named categories")
	}
	return impute.Variable{Name: c.Name, Numbers: c.Numbers}, nil
}

// readLabels converts a column of labels. Unless its levels are declared, they are
// put in alphabetical order, as in R.
func readLabels(c *model.Column, declared bool) impute.Variable {
	levels := slices.Clone(c.Levels)
	if levels == nil {
		levels = binaryLevels // every cell is missing, but it is still a category
	} else if !declared {
		slices.SortFunc(levels, func(a, b string) int {
			return cmp.Or(cmp.Compare(strings.ToLower(a), strings.ToLower(b)), cmp.Compare(a, b))
		})
	}
	recode := make([]uint8, len(c.Levels))
	for code, level := range c.Levels {
		recode[code] = uint8(slices.Index(levels, level))
	}

	codes := make([]uint8, len(c.Codes))
	for row, code := range c.Codes {
		if code < 0 {
			codes[row] = impute.Missing
		} else {
			codes[row] = recode[code]
		}
	}
	return impute.Variable{Name: c.Name, Levels: levels, Codes: codes}
}

// parseNumber reads a label as a finite number, with a decimal point or comma.
func parseNumber(label string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64)
	return x, err == nil && !math.IsInf(x, 0) && !math.IsNaN(x)
}

// firstNonNumber returns the first row that is not a number, in a column of labels
// most of whose levels are numbers; or else -1. It takes the column as continuous
// if its numbers cannot well be codes of categories: they are too many, or many
// and not all whole.
func firstNonNumber(c *model.Column) (row int, continuous bool) {
	isNumber := make([]bool, len(c.Levels))
	numbers := 0
	allWhole := true
	for code, level := range c.Levels {
		if x, ok := parseNumber(level); ok {
			isNumber[code] = true
			numbers++
			allWhole = allWhole && x == math.Trunc(x)
		}
	}
	if 2*numbers <= len(c.Levels) {
		return -1, false
	}

	row = slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 && !isNumber[code] })
	if row < 0 {
		return -1, false
	}
	const many = 10
	return row, numbers > maxLevels || numbers > many && !allWhole
}
