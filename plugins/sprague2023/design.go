package sprague2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// A design turns the rows of a frame into those of a regression, with an
// intercept and an indicator for each level but the first.
type design struct {
	terms  []term
	blocks []block
	names  []string
}

// A block is the columns of one term.
type block struct {
	// numbers and factors are the places of its variables in the frame.
	numbers, factors []int
	first, count     int
}

// newDesign returns the design for any frame with the variables and levels of f.
func newDesign(terms []term, f frame) (*design, error) {
	d := &design{terms: terms, names: []string{intercept}}
	for _, t := range terms {
		b, names := block{first: len(d.names)}, []string{""}
		for _, name := range t {
			j := f.index(name)
			parts := []string{name}
			if f[j].Levels == nil {
				b.numbers = append(b.numbers, j)
			} else if b.factors = append(b.factors, j); !slices.Equal(f[j].Levels, noYes) {
				parts = nil
				for _, level := range f[j].Levels[1:] {
					parts = append(parts, name+"="+level)
				}
			}
			if len(d.names)+len(names)*len(parts) > maxColumns {
				return nil, fmt.Errorf("with %v the model has more than the limit of %d coefficients", t, maxColumns)
			}
			// The levels of the first variable change fastest, as in R.
			var longer []string
			for _, part := range parts {
				for _, before := range names {
					longer = append(longer, strings.TrimPrefix(before+":"+part, ":"))
				}
			}
			names = longer
		}
		b.count = len(names)
		d.blocks, d.names = append(d.blocks, b), append(d.names, names...)
	}
	return d, nil
}

// A reader hands out the rows of a design for one frame. Main effects, which
// are most of the work, have lists of their own.
type reader struct {
	numbers, factors []column
	interactions     []interaction
}

// A column is a variable's values, with where its entries go: the design's
// first column for a main effect, and the step between levels in an interaction.
type column struct {
	numbers []float64
	codes   []uint8
	place   int
}

type interaction struct {
	numbers, factors []column
	first            int
}

func (d *design) reader(f frame) *reader {
	r := &reader{}
	for _, b := range d.blocks {
		in, step := interaction{first: b.first}, 1
		for _, j := range b.numbers {
			in.numbers = append(in.numbers, column{numbers: f[j].Numbers, place: b.first})
		}
		for _, j := range b.factors {
			in.factors = append(in.factors, column{codes: f[j].Codes, place: step})
			step *= len(f[j].Levels) - 1
		}
		switch {
		case len(b.numbers)+len(b.factors) > 1:
			r.interactions = append(r.interactions, in)
		case b.numbers != nil:
			r.numbers = append(r.numbers, in.numbers[0])
		default:
			r.factors = append(r.factors, column{codes: in.factors[0].codes, place: b.first})
		}
	}
	return r
}

// read sets a row's entries. A term has none if one of its factors is at its reference level.
func (r *reader) read(row int, to *glm.Row) {
	columns, values := to.Resize(1 + len(r.numbers) + len(r.factors) + len(r.interactions))
	columns[0], values[0] = 0, 1
	n := 1
	for i := range r.numbers {
		columns[n], values[n] = r.numbers[i].place, r.numbers[i].numbers[row]
		n++
	}
	for i := range r.factors {
		code := r.factors[i].codes[row]
		columns[n], values[n] = r.factors[i].place+int(code)-1, 1
		n += glm.Counted(code)
	}
	for i := range r.interactions {
		in := &r.interactions[i]
		place, value, counted := in.first, 1.0, 1
		for k := range in.factors {
			code := in.factors[k].codes[row]
			place, counted = place+in.factors[k].place*(int(code)-1), counted&glm.Counted(code)
		}
		for k := range in.numbers {
			value *= in.numbers[k].numbers[row]
		}
		columns[n], values[n] = place, value
		n += counted
	}
	to.Resize(n)
}

// An ensemble is one design with the coefficients of each imputation.
type ensemble struct {
	*design
	// coefficients[column][imputation] is 0 where the column was aliased.
	coefficients [][]float64
}

func (e *ensemble) size() int { return len(e.coefficients[0]) }

// risks works out each imputation's probability for a row of the design.
func (e *ensemble) risks(r *glm.Row, risks []float64) {
	clear(risks)
	for k, column := range r.Columns {
		value := r.Values[k]
		for i, coefficient := range e.coefficients[column][:len(risks)] {
			risks[i] += value * coefficient
		}
	}
	for i, eta := range risks {
		risks[i] = glm.Logistic(eta)
	}
}
