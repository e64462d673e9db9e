package vary

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestVariantsComeInOrder(t *testing.T) {
	d := &Design{
		Ranges: []Range{{Name: "r", Low: 1, High: 2}},
		Sweeps: []Sweep{{Name: "a", Values: []float64{10, 20}}, {Name: "b", Values: []float64{3, 4}}},
		Draws:  1,
	}
	want := []map[string]float64{{"r": 1}, {"r": 2}, {"a": 10, "b": 3}, {"a": 10, "b": 4}, {"a": 20, "b": 3}, {"a": 20, "b": 4}, {}}
	if d.Variants() != len(want) {
		t.Fatalf("%d variants, want %d", d.Variants(), len(want))
	}
	for i := range want {
		if got := d.Variant(i).Parameters; !maps.Equal(got, want[i]) {
			t.Errorf("variant %d is %v, want %v", i, got, want[i])
		}
	}
}

func TestDrawsHaveTheirDistributionsMomentsAndAreIndependent(t *testing.T) {
	const n = 4000
	d := &Design{Seed: 1, Draws: n, Distributions: []Distribution{
		{Name: "beta", Family: "beta", A: 2, B: 6},
		{Name: "gamma", Family: "gamma", A: 9, B: 3},
		{Name: "share", Family: Dirichlet, Parts: []string{"a", "b"}, Alpha: []float64{2, 6}},
	}}
	drawn := map[string][]float64{}
	for i := range n {
		for name, value := range d.Variant(i).Parameters {
			drawn[name] = append(drawn[name], value)
		}
	}
	betaSD := math.Sqrt(0.25 * 0.75 / 9)
	for name, want := range map[string][2]float64{"beta": {0.25, betaSD}, "gamma": {3, 1}, "share.a": {0.25, betaSD}} {
		mean, sd := stat.MeanStdDev(drawn[name], nil)
		margin := 4 * want[1] / math.Sqrt(n)
		if math.Abs(mean-want[0]) > margin || math.Abs(sd-want[1]) > margin {
			t.Errorf("%s has the mean %v and sd %v, want %v", name, mean, sd, want)
		}
	}
	if r := stat.Correlation(drawn["beta"], drawn["gamma"], nil); math.Abs(r) > 4/math.Sqrt(n) {
		t.Errorf("two parameters have the correlation %v", r)
	}
}

func TestSourcesTakeEachRowOnceAndAreIndependent(t *testing.T) {
	const n = 1000
	d := &Design{Seed: 1, Draws: n}
	rows := make([][]float64, 3)
	for s := range rows {
		source := d.Source(s)
		for draw := range n {
			rows[s] = append(rows[s], float64(source.Row(draw, n)))
		}
		if distinct := slices.Compact(slices.Sorted(slices.Values(rows[s]))); len(distinct) != n {
			t.Errorf("source %d takes %d of %d rows", s, len(distinct), n)
		}
		for earlier := range s {
			if r := stat.Correlation(rows[s], rows[earlier], nil); math.Abs(r) > 4/math.Sqrt(n) {
				t.Errorf("sources %d and %d have the correlation %v", earlier, s, r)
			}
		}
	}
}
