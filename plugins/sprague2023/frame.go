package sprague2023

import (
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A frame is a data frame: variables of equal length. Its age is less centralAge.
type frame []impute.Variable

func (f frame) rows() int { return f[0].Len() }

// index returns the index of a variable, or -1.
func (f frame) index(name string) int {
	return slices.IndexFunc(f, func(v impute.Variable) bool { return v.Name == name })
}

// get returns a variable, or nil.
func (f frame) get(name string) *impute.Variable {
	if i := f.index(name); i >= 0 {
		return &f[i]
	}
	return nil
}

func (f frame) names() []string {
	var names []string
	for _, v := range f {
		names = append(names, v.Name)
	}
	return names
}

// only returns some of the variables, in the order of their names, without copying their values.
func (f frame) only(names []string) frame {
	var part frame
	for _, name := range names {
		part = append(part, *f.get(name))
	}
	return part
}

// rowsWhere returns the rows that pass a test.
func (f frame) rowsWhere(keep func(row int) bool) []int32 {
	var rows []int32
	for row := range f.rows() {
		if keep(row) {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// subset returns a copy of some rows.
func (f frame) subset(rows []int32) frame {
	part := slices.Clone(f)
	for j := range part {
		part[j].Codes = selectRows(f[j].Codes, rows)
		part[j].Numbers = selectRows(f[j].Numbers, rows)
	}
	return part
}

// selectRows returns a copy of some values. A nil slice stays nil.
func selectRows[T any](values []T, rows []int32) []T {
	if values == nil {
		return nil
	}
	selected := make([]T, len(rows))
	for i, row := range rows {
		selected[i] = values[row]
	}
	return selected
}

// missingness returns the missing values of each category, as in the paper's eTable 5.
func (f frame) missingness() model.Table {
	b := model.NewTableBuilder("missing", "variable", "missing", "missing_percent")
	for i := range f {
		if v := &f[i]; v.Levels != nil {
			missing := countCodes(v)[impute.Missing]
			b.AddRow(v.Name, missing, 100*float64(missing)/float64(v.Len()))
		}
	}
	return b.Table()
}

// transformed returns a variable of numbers, each a function of one of some values.
func transformed(name string, values []float64, f func(float64) float64) impute.Variable {
	v := impute.Variable{Name: name, Numbers: make([]float64, len(values))}
	for row, x := range values {
		v.Numbers[row] = f(x)
	}
	return v
}

// countCodes returns how often each code occurs, impute.Missing among them.
func countCodes(v *impute.Variable) [impute.Missing + 1]int {
	var n [impute.Missing + 1]int
	for _, code := range v.Codes {
		n[code]++
	}
	return n
}

// countOutcomes returns how many rows of a binary variable are 1, and how many 0.
func countOutcomes(y *impute.Variable) (cases, controls int) {
	n := countCodes(y)
	return n[1], n[0]
}

func isBinary(v *impute.Variable) bool { return slices.Equal(v.Levels, binaryLevels) }

// dropUnusedLevels removes the levels that never occur, and returns them. The
// first that is left becomes the reference, as in R.
func dropUnusedLevels(v *impute.Variable) (unused []string) {
	n := countCodes(v)
	recode := [impute.Missing + 1]uint8{impute.Missing: impute.Missing}
	used := []string{}
	for code, level := range v.Levels {
		if n[code] == 0 {
			unused = append(unused, level)
			continue
		}
		recode[code] = uint8(len(used))
		used = append(used, level)
	}
	if unused == nil {
		return nil
	}

	v.Levels = used
	for row, code := range v.Codes {
		v.Codes[row] = recode[code]
	}
	return unused
}
