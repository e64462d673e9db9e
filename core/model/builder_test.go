package model

import (
	"math"
	"reflect"
	"testing"
)

func TestRowsAndNamedCellsBuildTheSameTable(t *testing.T) {
	want := Table{Name: "deaths", Columns: []Column{
		{Name: "strategy", Codes: []int32{0, -1, 0}, Levels: []string{"annual"}},
		{Name: "age", Numbers: []float64{50, 51.5, 52}},
	}}

	byRow := NewTableBuilder("deaths", "strategy", "age")
	byRow.AddRow("annual", 50)
	byRow.AddRow("", 51.5)
	byRow.AddRow("annual", 52)
	if got := byRow.Table(); !reflect.DeepEqual(got, want) {
		t.Errorf("by row: got %+v", got)
	}

	byCell := NewTableBuilder("deaths")
	for row, age := range want.Columns[1].Numbers {
		byCell.AddLabel("strategy", want.Columns[0].Label(row))
		byCell.AddNumber("age", age)
	}
	got := byCell.Table()
	byCell.AddRow("later", 60)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("by cell: got %+v", got)
	}
}

// The values are those of R's quantile(c(1, 2, 4, 8, 16), p).
func TestQuantileIsRsDefault(t *testing.T) {
	sorted := []float64{1, 2, 4, 8, 16}
	for p, want := range map[float64]float64{0: 1, 0.025: 1.1, 0.5: 4, 0.6: 5.6, 0.975: 15.2, 1: 16} {
		if got := Quantile(sorted, p); math.Abs(got-want) > 1e-12 {
			t.Errorf("quantile %v is %v, want %v", p, got, want)
		}
	}
	if got := Quantile([]float64{3}, 0.3); got != 3 {
		t.Errorf("the quantile of one value is %v", got)
	}
}
