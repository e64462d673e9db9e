package model

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"strconv"
	"testing"
)

// The file comes from a separate coding of the protocol's formula, in integers of
// any size. Streams are a promise: a change would alter every stored result.
func TestStreamsMatchTheProtocol(t *testing.T) {
	file, err := os.Open("testdata/streams.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 6 {
		t.Fatal(rows, err)
	}
	whole := func(text string) uint64 {
		n, _ := strconv.ParseUint(text, 10, 64)
		return n
	}
	for _, row := range rows[1:] {
		s := NewStream(whole(row[0]), row[1])
		if row[2] != "" {
			s = s.Occasion(whole(row[2]))
		}
		if uniform, _ := strconv.ParseFloat(row[5], 64); s.Bits(whole(row[3])) != whole(row[4]) || s.Uniform(whole(row[3])) != uniform {
			t.Errorf("%v: got %d", row, s.Bits(whole(row[3])))
		}
	}
}

func TestStreamsAreIndependent(t *testing.T) {
	const women, cells = 200_000, 10
	base := NewStream(1, "onset")
	for name, other := range map[string]func(uint64) float64{
		"seed": NewStream(2, "onset").Uniform, "purpose": NewStream(1, "onseu").Uniform, "occasion": base.Occasion(0).Uniform,
		"woman": func(woman uint64) float64 { return base.Uniform(woman + 1) },
	} {
		var counts [cells * cells]float64
		for woman := range uint64(women) {
			counts[cells*int(cells*base.Uniform(woman))+int(cells*other(woman))]++
		}
		var chiSquare float64
		for _, count := range counts {
			const expected = women / cells / cells
			chiSquare += (count - expected) * (count - expected) / expected
		}
		if chiSquare > 160.1 { // R: qchisq(0.9999, 99)
			t.Errorf("by %s, chi-square is %.0f", name, chiSquare)
		}
	}
}

func TestLookupReadsAndSurvivesJSON(t *testing.T) {
	var l, again Lookup
	if err := json.Unmarshal([]byte(`{"by_age": {"100": 3, "40": {"by_state": {"a": 1, "b": 2}}}}`), &l); err != nil {
		t.Fatal(err)
	}
	for at, want := range map[Point]float64{{Age: 0, State: "b"}: 2, {Age: 99.9, State: "a"}: 1, {Age: 100}: 3} {
		if got := l.At(at); got != want {
			t.Errorf("at %+v: %v, want %v", at, got, want)
		}
	}
	encoded, _ := json.Marshal(l)
	if err := json.Unmarshal(encoded, &again); err != nil || !reflect.DeepEqual(l, again) {
		t.Errorf("%s: %v", encoded, err)
	}
	for _, malformed := range []string{`{}`, `{"by_age": {}}`, `{"by_age": {"x": 1}}`, `{"age": {"1": 1}}`, `"1"`} {
		if json.Unmarshal([]byte(malformed), &l) == nil {
			t.Errorf("%s was accepted", malformed)
		}
	}
}

func TestNegativeLogEqualsTheLibrarys(t *testing.T) {
	xs := []float64{0x1p-53, 0.5, 0.6875, 1 - 0x1p-53, 1 - 1.0/256}
	for woman := range uint64(200_000) {
		xs = append(xs, math.Pow(NewStream(1, "x").Uniform(woman), float64(1+woman%3)))
	}
	for _, x := range xs {
		if got, want := negativeLog(x), -math.Log(x); !(got > 0 && math.Abs(got-want) < 1e-15*max(1, want)) {
			t.Fatalf("-ln %v is %v, want %v", x, got, want)
		}
	}
}
