package estimate

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
)

func checkNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

func ratio(x, y float64) [][]model.Measure {
	return [][]model.Measure{{{Name: "m", Value: x, Denominator: y, IsRatio: true}}}
}

func amount(x float64) [][]model.Measure { return [][]model.Measure{{{Name: "m", Value: x}}} }

func TestEqualBlocksGiveTheStandardErrorOfTheirMean(t *testing.T) {
	values := []float64{3, 7, 4, 10, 6}
	var b BatchMeans
	for _, v := range values {
		b.Add(100, amount(v))
	}
	_, se, _ := b.Estimates(amount(6))[0][0].Resolve()
	checkNear(t, "the standard error", se, stat.StdErr(stat.StdDev(values, nil), 5))
}

// The shares are 1/4 and 3/4, the mean is 5, and the variance 2 × (9/16 + 9/16).
func TestUnequalBlocksAreWeighted(t *testing.T) {
	var b BatchMeans
	b.Add(100, amount(2))
	b.Add(300, amount(6))
	_, se, _ := b.Estimates(amount(5))[0][0].Resolve()
	checkNear(t, "the standard error", se, 1.5)
}

// The delta method equals the standard error of the residuals x - Ry, over the mean of y.
func TestARatioHasTheErrorOfItsResiduals(t *testing.T) {
	x := []float64{3, 7, 4, 10}
	y := []float64{20, 31, 18, 51}
	var b BatchMeans
	var residuals []float64
	for i := range x {
		b.Add(50, ratio(x[i], y[i]))
		residuals = append(residuals, x[i]-0.2*y[i])
	}
	value, se, _ := b.Estimates(ratio(6, 30))[0][0].Resolve()
	checkNear(t, "the ratio", value, 0.2)
	checkNear(t, "its standard error", se, stat.StdErr(stat.StdDev(residuals, nil), 4)/30)
}

func TestWhatTheWomenCannotGiveIsAbsent(t *testing.T) {
	var b BatchMeans
	b.Add(100, amount(2))
	if _, se, _ := b.Estimates(amount(2))[0][0].Resolve(); !math.IsNaN(se) {
		t.Errorf("one block gives the standard error %v", se)
	}
	if _, _, ok := Exact(ratio(0, 0))[0][0].Resolve(); ok {
		t.Error("0/0 has a value")
	}
}

// Two blocks that differ by 2d give the standard error d.
func twoBlocks(mean, d float64) ByStrategy {
	var b BatchMeans
	b.Add(1, amount(mean-d))
	b.Add(1, amount(mean+d))
	return b.Estimates(amount(mean))
}

func TestPoolingWeightsValuesBySharesAndVariancesByTheirSquares(t *testing.T) {
	first := twoBlocks(10, 12)
	first[0] = append(first[0], Estimate{Measure: model.Measure{Name: "only_here"}})
	pooled := Pool([]ByStrategy{first, twoBlocks(20, 16.0/3)}, []float64{0.25, 0.75})[0]
	if len(pooled) != 1 {
		t.Fatalf("pooled %v, want only the measure that both give", pooled)
	}
	value, se, _ := pooled[0].Resolve()
	checkNear(t, "the value", value, 2.5+15)
	checkNear(t, "the standard error", se, 5)
}

func TestADifferenceHasThePairedError(t *testing.T) {
	difference, se, _ := twoBlocks(10, 5)[0][0].Less(twoBlocks(4, 4.5)[0][0])
	checkNear(t, "the difference", difference, 6)
	checkNear(t, "its standard error", se, 0.5)
}

// The numbers are those of TestUnequalBlocksAreWeighted, far from 0.
func TestMeansHaveTheVarianceOfBatchMeans(t *testing.T) {
	var m Means
	m.Add(100, []float64{1e9 + 2})
	m.Add(300, []float64{1e9 + 6})
	mean, variance := m.At(0)
	checkNear(t, "the mean", mean, 1e9+5)
	checkNear(t, "the variance", variance, 1.5*1.5)
}

// R gives quantile(0:200, c(0.025, 0.975)) as 5 and 195.
func TestIntervalsAreQuantilesOfEachColumn(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "draws"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	draws := NewDraws(file, 3)
	for i := range 201 {
		draws.Add(float64(i * 37 % 201))
		draws.Add(float64(-i))
		draws.Add(math.Sqrt(float64(i - 1)))
	}
	intervals, err := draws.Intervals()
	if err != nil {
		t.Fatal(err)
	}
	checkNear(t, "the lower end", intervals[0].Lower, 5)
	checkNear(t, "the upper end", intervals[0].Upper, 195)
	checkNear(t, "the second lower end", intervals[1].Lower, -195)
	if !math.IsNaN(intervals[2].Upper) {
		t.Errorf("a figure that one draw lacks has the interval %v", intervals[2])
	}
}
