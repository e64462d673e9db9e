// Package impute fills in missing categories by chained equations, and pools
// the analyses of the completed data by Rubin's rules.
//
// A chain keeps only its draws, a byte for each missing cell, and updates one
// matrix of cross-products: a sweep visits the incomplete rows and no others.
package impute

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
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
type Imputer struct {
	variables []Variable
	// targets are the incomplete variables, the least incomplete first.
	targets []target
	// Column 0 of the predictors is the constant. A variable's columns begin at
	// first: one for a number, less its mean, or one for each level but the first.
	first []int
	width int
	// numbers and factors are the variables without gaps, and fixed sums their
	// cross-products over all rows, which no chain changes.
	numbers, factors []predictor
	fixed            []float64
}

type target struct {
	variable int
	rows     []int32
	// fixed is the same as the imputer's, over these rows.
	fixed []float64
}

// Draws holds one chain's values for the missing cells.
type Draws [][]uint8

// New returns the imputer in which every variable predicts every other.
func New(variables []Variable) *Imputer {
	im := &Imputer{variables: variables, width: 1}
	for j, v := range variables {
		if im.first = append(im.first, im.width); v.Levels == nil {
			im.numbers = append(im.numbers, predictor{first: im.width, numbers: v.Numbers, mean: stat.Mean(v.Numbers, nil)})
			im.width++
			continue
		}
		im.width += len(v.Levels) - 1
		t := target{variable: j}
		for row, code := range v.Codes {
			if code == Missing {
				t.rows = append(t.rows, int32(row))
			}
		}
		if t.rows != nil {
			im.targets = append(im.targets, t)
		} else {
			im.factors = append(im.factors, predictor{first: im.first[j], codes: v.Codes})
		}
	}
	slices.SortStableFunc(im.targets, func(a, b target) int { return cmp.Compare(len(a.rows), len(b.rows)) })
	fixed := func(count int, row func(int) int) []float64 {
		sums, r := make([]float64, im.width*im.width), &glm.Row{}
		for i := range count {
			im.encode(row(i), nil, r)
			r.AddProducts(sums, im.width, 1, 0)
		}
		return sums
	}
	for k, t := range im.targets {
		im.targets[k].fixed = fixed(len(t.rows), t.row)
	}
	if im.targets != nil {
		im.fixed = fixed(variables[0].Len(), everyRow)
	}
	return im
}

func (t target) row(i int) int { return int(t.rows[i]) }
func everyRow(i int) int       { return i }

// A predictor is a variable with the first of its columns.
type predictor struct {
	first   int
	codes   []uint8
	numbers []float64
	mean    float64
}

// encode sets r to a row's constant and complete variables, and then some
// others. It returns the number of entries before those of the others.
func (im *Imputer) encode(row int, others []predictor, r *glm.Row) (fixed int) {
	columns, values := r.Resize(1 + len(im.variables))
	columns[0], values[0] = 0, 1
	n := 1
	for i := range im.numbers {
		p := &im.numbers[i]
		columns[n], values[n] = p.first, p.numbers[row]-p.mean
		n++
	}
	for _, group := range [2][]predictor{im.factors, others} {
		fixed = n
		for i := range group {
			code := group[i].codes[row]
			columns[n], values[n] = group[i].first+int(code)-1, 1
			n += glm.Counted(code)
		}
	}
	r.Resize(n)
	return fixed
}

// Complete returns the variables with a chain's draws in their gaps. Those that
// had none are shared, not copied.
func (im *Imputer) Complete(draws Draws) []Variable {
	variables := slices.Clone(im.variables)
	for k, t := range im.targets {
		codes := slices.Clone(variables[t.variable].Codes)
		for i, row := range t.rows {
			codes[row] = draws[k][i]
		}
		variables[t.variable].Codes = codes
	}
	return variables
}

// Chain starts from observed values picked at random, and in each sweep redraws
// each incomplete variable given the others.
func (im *Imputer) Chain(ctx context.Context, sweeps int, random *rand.Rand) (Draws, error) {
	if im.targets == nil {
		return nil, nil
	}
	draws, rows := make(Draws, len(im.targets)), im.variables[0].Len()
	for k, t := range im.targets {
		v := &im.variables[t.variable]
		// The discriminant needs more observed rows than predictors and classes.
		if observed := rows - len(t.rows); observed <= im.width+1 {
			return nil, fmt.Errorf("%s is known in only %d rows, too few to impute it from %d predictors", v.Name, observed, im.width-len(v.Levels))
		}
		draws[k] = slices.Repeat([]uint8{Missing}, len(t.rows))
		for i := range draws[k] {
			for draws[k][i] == Missing {
				draws[k][i] = v.Codes[random.IntN(rows)]
			}
		}
	}
	c := &chain{Imputer: im, current: im.Complete(draws), random: random}
	for _, t := range im.targets {
		c.incomplete = append(c.incomplete, predictor{first: im.first[t.variable], codes: c.current[t.variable].Codes})
	}
	c.products = c.crossProducts(rows, everyRow, im.fixed)
	for range sweeps {
		for k, t := range im.targets {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if err := c.redraw(k, draws[k]); err != nil {
				return nil, fmt.Errorf("%s cannot be imputed: %w", im.variables[t.variable].Name, err)
			}
		}
	}
	return draws, nil
}

type chain struct {
	*Imputer
	current    []Variable
	incomplete []predictor
	// products holds the cross-products of all the columns over all rows.
	products *mat.SymDense
	random   *rand.Rand
	row      glm.Row
}

// crossProducts returns those of some rows, given the part that is fixed.
func (c *chain) crossProducts(count int, row func(int) int, fixed []float64) *mat.SymDense {
	sums := slices.Clone(fixed)
	for i := range count {
		c.row.AddProducts(sums, c.width, 1, c.encode(row(i), c.incomplete, &c.row))
	}
	return glm.Symmetric(sums, c.width)
}

// redraw imputes one variable afresh, and brings the cross-products up to date.
func (c *chain) redraw(k int, draws []uint8) error {
	t := c.targets[k]
	v, first := &c.current[t.variable], c.first[t.variable]
	observed := c.crossProducts(len(t.rows), t.row, t.fixed)
	observed.ScaleSym(-1, observed)
	observed.AddSym(observed, c.products)
	d, err := drawDiscriminant(observed, first, len(v.Levels), c.random)
	if err != nil {
		return err
	}
	sums := make([]float64, len(v.Levels)*c.width)
	r, others := &c.row, slices.Concat(c.incomplete[:k], c.incomplete[k+1:])
	for i, row := range t.rows {
		c.encode(int(row), others, r)
		class := d.draw(r, c.random)
		draws[i], v.Codes[row] = uint8(class), uint8(class)
		for entry, column := range r.Columns {
			sums[class*c.width+column] += r.Values[entry]
		}
	}
	for class := 1; class < len(v.Levels); class++ {
		own, sum := first+class-1, sums[class*c.width:][:c.width]
		sum[own] = sum[0]
		for column := range sum {
			c.products.SetSym(own, column, observed.At(own, column)+sum[column])
		}
	}
	return nil
}
