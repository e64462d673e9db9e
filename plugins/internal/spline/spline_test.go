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

func readGzippedCSV(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func parseNumber(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestBasisAgreesWithR(t *testing.T) {
	rows := readGzippedCSV(t, "testdata/ns_basis.csv.gz")
	if len(rows) < 1900 {
		t.Fatalf("there are only %d rows", len(rows))
	}
	for _, row := range rows[1:] {
		var inner []float64
		for _, cell := range strings.Fields(row[1]) {
			inner = append(inner, parseNumber(t, cell))
		}
		s, err := New(inner, parseNumber(t, row[2]), parseNumber(t, row[3]))
		if err != nil {
			t.Fatal(err)
		}

		x := parseNumber(t, row[4])
		column := int(parseNumber(t, row[5])) - 1
		want := parseNumber(t, row[6])
		if got := s.At(x)[column]; !(math.Abs(got-want) <= 1e-9) {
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

func TestAQuantileOnTheBoundaryIsNoKnotDespiteRounding(t *testing.T) {
	// The quantile 0.7 of these 91 values is the first 1, but 0.7 × 90 rounds to just below 63.
	values := slices.Concat(make([]float64, 63), slices.Repeat([]float64{1}, 28))
	if got := Quantiles(values, 10, 0, 1); len(got) > 0 {
		t.Error(got)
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
