package impute

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestPoolAgreesWithMice(t *testing.T) {
	p := Pool([]float64{0.42, 0.47, 0.39, 0.51, 0.45}, []float64{0.01, 0.011, 0.0095, 0.012, 0.0105})
	lower, upper := p.Interval()
	for name, v := range map[string][2]float64{
		"estimate": {p.Estimate, 0.448}, "within": {p.Within, 0.0106}, "between": {p.Between, 0.00212}, "total": {p.Total, 0.013144},
		"df": {p.DF, 106.777777777778}, "lower": {lower, 0.220719719199801}, "upper": {upper, 0.675280280800199}, "p": {p.PValue(), 0.000163850815805789},
	} {
		near(t, name, v[0], v[1], 1e-9)
	}
	_, upper = Pool([]float64{1, 1}, []float64{4, 4}).Interval()
	near(t, "the normal limit when imputations agree", upper, 1+2*1.959963984540054, 1e-12)
}

func TestPoolAgreesWithMiceOnTwentyImputations(t *testing.T) {
	// byTerm reads the numbers that follow a file's column of terms.
	byTerm := func(path string, term int) map[string][][]float64 {
		data, err := os.ReadFile(path)
		var text io.Reader = bytes.NewReader(data)
		if err == nil && strings.HasSuffix(path, ".gz") {
			text, err = gzip.NewReader(text)
		}
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(text).ReadAll()
		if err != nil || len(rows) < 36 {
			t.Fatal(len(rows), err)
		}
		columns := map[string][][]float64{}
		for _, row := range rows[1:] {
			if columns[row[term]] == nil {
				columns[row[term]] = make([][]float64, len(row)-term-1)
			}
			for k, cell := range row[term+1:] {
				v, _ := strconv.ParseFloat(cell, 64)
				columns[row[term]][k] = append(columns[row[term]][k], v)
			}
		}
		return columns
	}
	imputations := byTerm("testdata/imputations.csv.gz", 1)
	for term, want := range byTerm("testdata/pooled.csv", 0) {
		p := Pool(imputations[term][0], imputations[term][1])
		for k, got := range []float64{p.Estimate, p.SE(), p.Within, p.Between, p.DF} {
			near(t, term, got, want[k+1][0], 1e-9)
		}
	}
}

func TestWaldAgreesWithMitml(t *testing.T) {
	// The D1 of R's mitml, which mice::D1 calls: F, its second df and p.
	for m, want := range map[int][]float64{5: {5.5189129123763, 37.160499455663, 0.0079680720583965}, 3: {4.5, 18.107453132144, 0.025912141671768}} {
		var covariances []*mat.SymDense
		for i := range m {
			covariances = append(covariances, mat.NewSymDense(2, []float64{0.01 + float64(i+1)/1000, 0.002, 0.002, 0.02}))
		}
		test, err := Wald(mat.NewDense(m, 2, []float64{0.42, 0.1, 0.47, -0.05, 0.39, 0.2, 0.51, 0.12, 0.45, 0.02}[:2*m]), covariances)
		if err != nil {
			t.Fatal(err)
		}
		for i, got := range []float64{test.F, test.DF2, test.PValue()} {
			near(t, "D1", got, want[i], 1e-9)
		}
	}
}

// TestIntervalsCoverTheTruth hides a class more often where a number that
// predicts it is high, so that the complete cases are biased. Imputation must
// remove the bias, and draw its parameters so as to give honest intervals.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const repeats, rows, m, truth = 300, 200, 5, 0.4
	random := rand.New(rand.NewPCG(1, 2))
	var estimates, variances []float64
	covered := 0.0
	for range repeats {
		x, class := Variable{Name: "x"}, Variable{Name: "class", Levels: []string{"a", "never", "b"}}
		other := Variable{Name: "other", Levels: []string{"c", "d"}}
		for i := range rows {
			code, value := uint8(0), random.NormFloat64()
			if random.Float64() < truth {
				code, value = 2, value+1
			}
			if random.Float64() < 1/(1+math.Exp(-value)) {
				code = Missing
			}
			x.Numbers, class.Codes = append(x.Numbers, value), append(class.Codes, code)
			other.Codes = append(other.Codes, []uint8{0, 1, 0, 1, Missing}[i%5])
		}
		im := New([]Variable{x, class, other, x})
		var shares, within []float64
		for range m {
			draws, err := im.Chain(t.Context(), 3, random)
			if err != nil {
				t.Fatal(err)
			}
			codes, share := im.Complete(draws)[1].Codes, 0.0
			if slices.Contains(codes, 1) || slices.Contains(codes, Missing) {
				t.Fatal("a cell is left missing, or given a class that was never seen")
			}
			for _, code := range codes {
				share += float64(code) / 2 / rows
			}
			shares, within = append(shares, share), append(within, share*(1-share)/rows)
		}
		p := Pool(shares, within)
		if lower, upper := p.Interval(); lower < truth && truth < upper {
			covered += 1.0 / repeats
		}
		estimates, variances = append(estimates, p.Estimate), append(variances, p.Total)
	}
	near(t, "mean share", stat.Mean(estimates, nil), truth, 0.04) // the complete cases give 0.29
	near(t, "mean variance", stat.Mean(variances, nil), stat.Variance(estimates, nil), 0.25)
	near(t, "coverage", covered, 0.95, 0.04)
}

func TestTooFewObservedRows(t *testing.T) {
	v := Variable{Name: "sparse", Levels: []string{"a", "b"}, Codes: []uint8{0, 1, Missing, Missing}}
	if _, err := New([]Variable{v}).Chain(t.Context(), 1, rand.New(rand.NewPCG(1, 2))); err == nil || !strings.Contains(err.Error(), "sparse is known in only 2") {
		t.Error(err)
	}
}
