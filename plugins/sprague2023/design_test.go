package sprague2023

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

func TestTermsExpandAsInR(t *testing.T) {
	var problems model.Problems
	parser := termParser{covariates: []string{"a", "b", "first_birth"}, problems: &problems}
	got := fmt.Sprint(parser.terms("terms", []string{"b", "a * First Birth", "first_birth:a", "b:a"}))
	if want := "[b a first_birth a:first_birth b:a]"; got != want || problems != nil {
		t.Errorf("got %s and %v, want %s", got, problems, want)
	}

	parser.terms("terms", []string{"a", "a:b"})
	if len(problems) != 1 || !strings.Contains(problems[0].Message, "needs the term b") {
		t.Errorf("an interaction without its margin gives %v", problems)
	}
}

// valueByName works out an entry of a design matrix from the name of its column alone.
func valueByName(name string, f frame, row int) float64 {
	if name == intercept {
		return 1
	}
	value := 1.0
	for part := range strings.SplitSeq(name, ":") {
		variable, level, _ := strings.Cut(part, "=")
		v := f.get(variable)
		if v.Levels == nil {
			value *= v.Numbers[row]
		} else if v.Levels[v.Codes[row]] != cmp.Or(level, "1") {
			return 0
		}
	}
	return value
}

func TestEveryEntryOfADesignIsWhatItsNameSays(t *testing.T) {
	f := frame{
		{Name: "x"},
		{Name: "a", Levels: []string{"p", "q", "r"}},
		{Name: "b", Levels: []string{"s", "t", "u", "v"}},
		{Name: "c", Levels: binaryLevels},
	}
	for i := range 3 * 4 * 2 {
		f[0].Numbers = append(f[0].Numbers, float64(i)+0.5)
		f[1].Codes = append(f[1].Codes, uint8(i%3))
		f[2].Codes = append(f[2].Codes, uint8(i/3%4))
		f[3].Codes = append(f[3].Codes, uint8(i/12))
	}
	d, err := newDesign(termList(term{"a", "x", "b"}.margins()).with(term{"c", "a"}.margins()...), f)
	if err != nil {
		t.Fatal(err)
	}
	if want := 3*2*4 + 1 + 2; len(d.names) != want {
		t.Fatalf("there are %d columns, want %d", len(d.names), want)
	}

	e := d.newEncoder(f)
	var r glm.Row
	for row := range f.rows() {
		e.encode(row, &r)
		dense := make([]float64, len(d.names))
		for k, column := range r.Columns {
			dense[column] += r.Values[k]
		}
		for column, name := range d.names {
			near(t, name, dense[column], valueByName(name, f, row))
		}
	}
}

func TestFractionalPolynomialsByHand(t *testing.T) {
	if n := len(polynomialShapes()); n != 1+8+36 {
		t.Errorf("there are %d shapes", n)
	}
	const x = 4.0
	near(t, "the power -0.5", polynomial{powers: []float64{-0.5, 0}}.basis(0, x), 0.5)
	near(t, "the power 0", polynomial{powers: []float64{-0.5, 0}}.basis(1, x), math.Log(x))
	near(t, "a repeated power", polynomial{powers: []float64{2, 2}}.basis(1, x), 16*math.Log(x))
}
