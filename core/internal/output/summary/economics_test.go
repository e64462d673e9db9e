package summary

import (
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/internal/decision"
)

func TestEconomicsGoAgainstTheComparator(t *testing.T) {
	var s decision.Standing
	for _, o := range []decision.Option{
		{Name: "none"}, {Name: "now", Cost: 1000, Effect: 10}, {Name: "worse", Cost: 1200, Effect: 9}, {Name: "new", Cost: 1600, Effect: 12},
	} {
		s.Ranked = append(s.Ranked, decision.Ranked{Option: o})
	}
	got := Economics(&decision.Judgement{WillingnessToPay: new(500.0)}, s, "now").Rows
	want := [][]string{
		{"none", "0", "0.0", "-1,000", "-10.0", "100 saved per unit lost", "-4,000"},
		{"now", "1,000", "10.0", missing, missing, missing, missing},
		{"worse", "1,200", "9.0", "200", "-1.0", "dominated", "-700"},
		{"new", "1,600", "12.0", "600", "2.0", "300", "400"},
	}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q", got)
	}
}
