package mcmc

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"testing"
)

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

func readTestdata(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// reference returns the columns of a matrix by name, and reads R's answers for it
// into expected.
func reference(t *testing.T, name string, expected any) map[string][]float64 {
	t.Helper()
	if err := json.Unmarshal(readTestdata(t, name+".expected.json"), expected); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(readTestdata(t, name+".csv"))).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("%s has %d rows: %v", name, len(rows), err)
	}

	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i, header := range rows[0] {
			value, err := strconv.ParseFloat(row[i], 64)
			if err != nil {
				t.Fatal(err)
			}
			columns[header] = append(columns[header], value)
		}
	}
	return columns
}
