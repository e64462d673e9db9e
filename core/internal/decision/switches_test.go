package decision

import (
	"slices"
	"testing"
)

func TestSwitchesFindAStrategyThatIsBestOnlyBetweenTwoValues(t *testing.T) {
	// The net benefits are 0, 60 - price and 80 - 2 price.
	got := Switches([]float64{0, 80, 160}, [][]float64{{0, 60, 80}, {0, -20, -80}, {0, -100, -240}})
	if want := []Switch{{0, 2}, {20, 1}, {60, 0}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
