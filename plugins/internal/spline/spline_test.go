package spline

import (
	"compress/gzip"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestBasisAgreesWithR(t *testing.T) {
	file, err := os.Open("testdata/ns_basis.csv.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil || len(rows) < 1900 {
		t.Fatal(len(rows), err)
	}
	numbers := func(cells []string) (values []float64) {
		for _, cell := range cells {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			values = append(values, v)
		}
		return values
	}
	for _, row := range rows[1:] {
		v := numbers(row[2:]) // lower, upper, x, column, value
		s, err := New(numbers(strings.Fields(row[1])), v[0], v[1])
		if err != nil {
			t.Fatal(err)
		}
		if got := s.At(v[2])[int(v[3])-1]; !(math.Abs(got-v[4]) <= 1e-9) {
			t.Errorf("%v: got %v", row, got)
		}
	}
}

func TestWithoutInnerKnotsItIsALine(t *testing.T) {
	// R 4.2.2: ns(c(0, 3, 12), Boundary.knots = c(1, 9))
	s, _ := New(nil, 1, 9)
	got := slices.Concat(s.At(0), s.At(3), s.At(12))
	if !floats.EqualApprox(got, []float64{-0.1002229657172, 0.2004459314343, 1.102452622889}, 1e-12) {
		t.Error(got)
	}
}

func TestQuantiles(t *testing.T) {
	// R 4.2.2: attr(ns(c(1, 2, 2, 3, 5, 8, 13, 21), df = 4), "knots")
	if got := Quantiles([]float64{21, 1, 2, 2, 3, 5, 8, 13}, 4, 1, 21); !slices.Equal(got, []float64{2, 4, 9.25}) {
		t.Error(got)
	}
	if got := Quantiles([]float64{0, 0, 0, 0, 1, 1, 1, 1, 2}, 4, 0, 2); !slices.Equal(got, []float64{1}) {
		t.Errorf("with ties: %v", got)
	}
}

func TestKnotsMustRise(t *testing.T) {
	for _, knots := range [][]float64{{1, 1}, {1, 1, 5}, {1, 3, 2, 5}, {1, 2, 2, 5}, {1, 6, 5}} {
		last := len(knots) - 1
		if _, err := New(knots[1:last], knots[0], knots[last]); err == nil {
			t.Errorf("%v is accepted", knots)
		}
	}
}
