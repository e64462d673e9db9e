package impute

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// missingAtRandom draws data whose second variable is b in a given share of the
// rows. It is missing more often where a number that predicts it is high, so the
// complete cases are biased. One level never occurs, and one predictor is repeated.
func missingAtRandom(rows int, share float64, random *rand.Rand) []Variable {
	x := Variable{Name: "x"}
	class := Variable{Name: "class", Levels: []string{"a", "never", "b"}}
	other := Variable{Name: "other", Levels: []string{"c", "d"}}
	for i := range rows {
		var code uint8
		value := random.NormFloat64()
		if random.Float64() < share {
			code = 2
			value++
		}
		if random.Float64() < 1/(1+math.Exp(-value)) {
			code = Missing
		}
		x.Numbers = append(x.Numbers, value)
		class.Codes = append(class.Codes, code)
		other.Codes = append(other.Codes, []uint8{0, 1, 0, 1, Missing}[i%5])
	}
	return []Variable{x, class, other, x}
}

// pooledShare imputes the data of missingAtRandom five times, and pools the share of b.
func pooledShare(t *testing.T, variables []Variable, random *rand.Rand) Pooled {
	t.Helper()
	im := New(variables)
	var shares, variances []float64
	for range 5 {
		draws, err := im.Chain(t.Context(), 3, random)
		if err != nil {
			t.Fatal(err)
		}
		codes := im.Complete(draws)[1].Codes
		if slices.Contains(codes, 1) || slices.Contains(codes, Missing) {
			t.Fatal("a cell is left missing, or given a class that was never seen")
		}

		rows := float64(len(codes))
		var share float64
		for _, code := range codes {
			share += float64(code) / 2 / rows
		}
		shares = append(shares, share)
		variances = append(variances, share*(1-share)/rows)
	}
	return Pool(shares, variances)
}

// Imputation must remove the bias of the complete cases, and draw its parameters
// so as to give honest intervals.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const repeats, rows, truth = 300, 200, 0.4
	random := rand.New(rand.NewPCG(1, 2))
	var estimates, variances []float64
	var coverage float64
	for range repeats {
		p := pooledShare(t, missingAtRandom(rows, truth, random), random)
		estimates = append(estimates, p.Estimate)
		variances = append(variances, p.Total)
		if lower, upper := p.Interval(); lower < truth && truth < upper {
			coverage += 1.0 / repeats
		}
	}

	near(t, "mean share", stat.Mean(estimates, nil), truth, 0.04) // the complete cases give 0.29
	near(t, "mean variance", stat.Mean(variances, nil), stat.Variance(estimates, nil), 0.25)
	near(t, "coverage", coverage, 0.95, 0.04)
}

func TestTooFewObservedRows(t *testing.T) {
	v := Variable{Name: "sparse", Levels: []string{"a", "b"}, Codes: []uint8{0, 1, Missing, Missing}}
	_, err := New([]Variable{v}).Chain(t.Context(), 1, rand.New(rand.NewPCG(1, 2)))
	if err == nil || !strings.Contains(err.Error(), "sparse is known in only 2") {
		t.Error(err)
	}
}
