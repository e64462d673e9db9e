// Package impute does multiple imputation of categories by chained equations
// (MICE), and pools the analyses of the completed data by Rubin's rules.
//
// A chain keeps only its draws, a byte for each missing cell, and updates one
// matrix of cross-products: a sweep visits the incomplete rows and no others.
package impute

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// Missing is the code of a category that is not known.
const Missing = 255

// A Variable is a column of categories, or else of numbers without gaps.
type Variable struct {
	Name   string
	Levels []string
	// Codes indexes Levels, or is Missing.
	Codes   []uint8
	Numbers []float64
}

// Len returns the number of rows.
func (v *Variable) Len() int { return max(len(v.Codes), len(v.Numbers)) }

// An Imputer runs chains on one set of data. It is safe for concurrent use.
//
// Its design matrix has a constant in column 0. Then a numeric variable has one
// column, less its mean, and a factor has an indicator for each level but the first.
type Imputer struct {
	variables []Variable
	// width is the number of columns of the design matrix.
	width int
	// numbers and factors are the complete variables.
	numbers []numeric
	factors []factor
	// targets are the incomplete variables, the least incomplete first.
	targets []target
}

// A numeric is a variable of numbers, with its column in the design matrix.
type numeric struct {
	column int
	values []float64
	mean   float64
}

// A factor is a variable of categories, with the column of its second level.
type factor struct {
	firstColumn int
	codes       []uint8
}

// A target is a variable to be imputed.
type target struct {
	// variable is its index among the imputer's variables.
	variable    int
	firstColumn int
	missingRows []int32
}

// Draws holds one chain's values for the missing cells.
type Draws [][]uint8

// New returns the imputer in which every variable predicts every other.
func New(variables []Variable) *Imputer {
	im := &Imputer{variables: variables, width: 1}
	for j := range variables {
		im.addColumns(j)
	}
	slices.SortStableFunc(im.targets, func(a, b target) int {
		return cmp.Compare(len(a.missingRows), len(b.missingRows))
	})
	return im
}

// addColumns gives variable j its columns in the design matrix.
func (im *Imputer) addColumns(j int) {
	v := &im.variables[j]
	first := im.width
	if v.Levels == nil {
		im.numbers = append(im.numbers, numeric{column: first, values: v.Numbers, mean: stat.Mean(v.Numbers, nil)})
		im.width++
		return
	}

	im.width += len(v.Levels) - 1
	var missingRows []int32
	for row, code := range v.Codes {
		if code == Missing {
			missingRows = append(missingRows, int32(row))
		}
	}
	if missingRows == nil {
		im.factors = append(im.factors, factor{firstColumn: first, codes: v.Codes})
	} else {
		im.targets = append(im.targets, target{variable: j, firstColumn: first, missingRows: missingRows})
	}
}

// encode sets r to a row of the design matrix: the constant, the complete
// variables, and then some imputed ones.
func (im *Imputer) encode(row int, imputed []factor, r *glm.Row) {
	columns, values := r.Resize(1 + len(im.variables))
	columns[0] = 0
	values[0] = 1
	n := 1
	for i := range im.numbers {
		v := &im.numbers[i]
		columns[n] = v.column
		values[n] = v.values[row] - v.mean
		n++
	}

	n = writeIndicators(im.factors, row, columns, values, n)
	n = writeIndicators(imputed, row, columns, values, n)
	r.Resize(n)
}

// writeIndicators writes a row's indicators from entry n on, and returns the new
// number of entries. The entry of a reference level is overwritten: see [glm.Row.Resize].
func writeIndicators(factors []factor, row int, columns []int, values []float64, n int) int {
	for i := range factors {
		code := factors[i].codes[row]
		columns[n] = factors[i].firstColumn + int(code) - 1
		values[n] = 1
		n += glm.IndicatorCount(code)
	}
	return n
}

// Complete returns the variables with a chain's draws in their gaps. Those that
// had none are shared, not copied.
func (im *Imputer) Complete(draws Draws) []Variable {
	variables := slices.Clone(im.variables)
	for k, t := range im.targets {
		codes := slices.Clone(variables[t.variable].Codes)
		for i, row := range t.missingRows {
			codes[row] = draws[k][i]
		}
		variables[t.variable].Codes = codes
	}
	return variables
}
