package sprague2023

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A design is the columns of a regression on a frame: an intercept, and then
// each term, with an indicator for each level of a factor but the first.
type design struct {
	terms termList
	// blocks has the columns of each term.
	blocks []termBlock
	names  []string
}

// A termBlock is the consecutive columns of one term.
type termBlock struct {
	// numbers and factors are the indexes of its variables in the frame.
	numbers, factors []int
	first, count     int
}

// newDesign returns the design for any frame with the variables and levels of f.
func newDesign(terms termList, f frame) (*design, error) {
	d := &design{terms: terms, names: []string{intercept}}
	for _, t := range terms {
		if err := d.addTerm(t, f); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *design) addTerm(t term, f frame) error {
	b := termBlock{first: len(d.names)}
	names := []string{""}
	for _, variable := range t {
		j := f.index(variable)
		if f[j].Levels == nil {
			b.numbers = append(b.numbers, j)
		} else {
			b.factors = append(b.factors, j)
		}

		own := columnNames(&f[j])
		if len(d.names)+len(names)*len(own) > maxColumns {
			return fmt.Errorf("with %v the model has more than the limit of %d coefficients", t, maxColumns)
		}
		names = crossNames(names, own)
	}

	b.count = len(names)
	d.blocks = append(d.blocks, b)
	d.names = append(d.names, names...)
	return nil
}

// columnNames names the columns of a variable's main effect.
func columnNames(v *impute.Variable) []string {
	if v.Levels == nil || isBinary(v) {
		return []string{v.Name}
	}
	var names []string
	for _, level := range v.Levels[1:] {
		names = append(names, v.Name+"="+level)
	}
	return names
}

// crossNames names the products of two sets of columns. Those of the first change fastest, as in R.
func crossNames(first, second []string) []string {
	var names []string
	for _, b := range second {
		for _, a := range first {
			names = append(names, strings.TrimPrefix(a+":"+b, ":"))
		}
	}
	return names
}

// An encoder makes the rows of a design matrix from one frame.
type encoder struct {
	numbers      []numericEffect
	factors      []factorEffect
	interactions []interaction
}

// A numericEffect is the main effect of a variable of numbers.
type numericEffect struct {
	column int
	values []float64
}

// A factorEffect is the main effect of a factor. Its second level has firstColumn.
type factorEffect struct {
	firstColumn int
	codes       []uint8
}

// An interaction has the product of its numbers, in the column that the levels of its factors select.
type interaction struct {
	firstColumn int
	numbers     [][]float64
	factors     []interactingFactor
}

type interactingFactor struct {
	// stride is the number of columns from one of its levels to the next.
	stride int
	codes  []uint8
}

func (d *design) newEncoder(f frame) *encoder {
	e := &encoder{}
	for i, b := range d.blocks {
		switch {
		case !d.terms[i].isMainEffect():
			e.interactions = append(e.interactions, newInteraction(b, f))
		case b.numbers != nil:
			e.numbers = append(e.numbers, numericEffect{column: b.first, values: f[b.numbers[0]].Numbers})
		default:
			e.factors = append(e.factors, factorEffect{firstColumn: b.first, codes: f[b.factors[0]].Codes})
		}
	}
	return e
}

func newInteraction(b termBlock, f frame) interaction {
	in := interaction{firstColumn: b.first}
	for _, j := range b.numbers {
		in.numbers = append(in.numbers, f[j].Numbers)
	}
	stride := 1
	for _, j := range b.factors {
		in.factors = append(in.factors, interactingFactor{stride: stride, codes: f[j].Codes})
		stride *= len(f[j].Levels) - 1
	}
	return in
}

// encode sets r to a row of the design matrix. A term has no entry if one of its
// factors is at its reference level; the next term then overwrites what it wrote.
// [glm.Row.Resize] says why.
func (e *encoder) encode(row int, r *glm.Row) {
	columns, values := r.Resize(1 + len(e.numbers) + len(e.factors) + len(e.interactions))
	columns[0] = 0
	values[0] = 1
	n := 1

	for i := range e.numbers {
		columns[n] = e.numbers[i].column
		values[n] = e.numbers[i].values[row]
		n++
	}

	for i := range e.factors {
		code := e.factors[i].codes[row]
		columns[n] = e.factors[i].firstColumn + int(code) - 1
		values[n] = 1
		n += glm.IndicatorCount(code)
	}

	for i := range e.interactions {
		in := &e.interactions[i]
		column := in.firstColumn
		entries := 1
		for k := range in.factors {
			code := in.factors[k].codes[row]
			column += in.factors[k].stride * (int(code) - 1)
			entries &= glm.IndicatorCount(code)
		}
		product := 1.0
		for _, numbers := range in.numbers {
			product *= numbers[row]
		}
		columns[n] = column
		values[n] = product
		n += entries
	}
	r.Resize(n)
}

// An ensemble is one logistic model with the coefficients of each imputation.
type ensemble struct {
	*design
	// coefficients[column][imputation] is 0 where the column was aliased.
	coefficients [][]float64
}

func newEnsemble(d *design) *ensemble {
	return &ensemble{design: d, coefficients: make([][]float64, len(d.names))}
}

// add adds the coefficients of one more imputation.
func (e *ensemble) add(coefficients []float64) {
	for column, coefficient := range coefficients {
		e.coefficients[column] = append(e.coefficients[column], coefficient)
	}
}

func (e *ensemble) imputations() int { return len(e.coefficients[0]) }

// predict fills risks with each imputation's probability for a row of the design matrix.
func (e *ensemble) predict(r *glm.Row, risks []float64) {
	clear(risks)
	for k, column := range r.Columns {
		value := r.Values[k]
		for i, coefficient := range e.coefficients[column][:len(risks)] {
			risks[i] += value * coefficient
		}
	}
	for i, logOdds := range risks {
		risks[i] = glm.Logistic(logOdds)
	}
}
