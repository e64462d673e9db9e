package findings

import (
	"math"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestNormalIntervalHolds95Percent(t *testing.T) {
	const value, se = 3.0, 0.5
	cdf := func(x float64) float64 { return math.Erfc((value-x)/se/math.Sqrt2) / 2 }

	e := Normal("x", "", value, se)
	if math.Abs(cdf(*e.Lower)-0.025) > 1e-12 || math.Abs(cdf(*e.Upper)-0.975) > 1e-12 {
		t.Errorf("the interval is %g to %g", *e.Lower, *e.Upper)
	}
}

func TestListCountsWhatItLeavesOut(t *testing.T) {
	for letters, want := range map[string]string{
		"ab":           "a, b",
		"abcdefghij":   "a, b, c, d, e, f, g, h, i, j",
		"abcdefghijkl": "a, b, c, d, e, f, g, h, i, j and 2 more",
	} {
		if got := List(strings.Split(letters, "")); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSyntheticReadsOnlyTheFileName(t *testing.T) {
	for name, want := range map[string]bool{
		"synthetic_registry":     true,
		"data/Synthetic.csv":     true,
		"synthetic/registry.csv": false,
		`synthetic\registry.csv`: false,
	} {
		if got := Synthetic(&model.Table{Name: name}); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
