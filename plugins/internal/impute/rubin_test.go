package impute

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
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
	near(t, "estimate", p.Estimate, 0.448, 1e-9)
	near(t, "within", p.Within, 0.0106, 1e-9)
	near(t, "between", p.Between, 0.00212, 1e-9)
	near(t, "total", p.Total, 0.013144, 1e-9)
	near(t, "df", p.DF, 106.777777777778, 1e-9)
	near(t, "lower", lower, 0.220719719199801, 1e-9)
	near(t, "upper", upper, 0.675280280800199, 1e-9)
	near(t, "p", p.PValue(), 0.000163850815805789, 1e-9)

	_, upper = Pool([]float64{1, 1}, []float64{4, 4}).Interval()
	near(t, "the normal limit when imputations agree", upper, 1+2*1.959963984540054, 1e-12)
}

// readByTerm returns, for each term in a file, the columns of numbers that follow the column of terms.
func readByTerm(t *testing.T, path string, termColumn int) map[string][][]float64 {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		text, err = gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil || len(rows) < 36 {
		t.Fatal(len(rows), err)
	}

	columns := map[string][][]float64{}
	for _, row := range rows[1:] {
		term := row[termColumn]
		cells := row[termColumn+1:]
		if columns[term] == nil {
			columns[term] = make([][]float64, len(cells))
		}
		for k, cell := range cells {
			v, _ := strconv.ParseFloat(cell, 64)
			columns[term][k] = append(columns[term][k], v)
		}
	}
	return columns
}

func TestPoolAgreesWithMiceOnTwentyImputations(t *testing.T) {
	imputations := readByTerm(t, "testdata/imputations.csv.gz", 1)
	for term, want := range readByTerm(t, "testdata/pooled.csv", 0) {
		p := Pool(imputations[term][0], imputations[term][1])
		for k, got := range []float64{p.Estimate, p.SE(), p.Within, p.Between, p.DF} {
			near(t, term, got, want[k+1][0], 1e-9)
		}
	}
}

func TestWaldAgreesWithMitml(t *testing.T) {
	estimates := []float64{0.42, 0.1, 0.47, -0.05, 0.39, 0.2, 0.51, 0.12, 0.45, 0.02}
	// The D1 of R's mitml, which mice::D1 calls, for the first m imputations.
	for m, want := range map[int]struct{ f, df2, p float64 }{
		5: {f: 5.5189129123763, df2: 37.160499455663, p: 0.0079680720583965},
		3: {f: 4.5, df2: 18.107453132144, p: 0.025912141671768},
	} {
		var covariances []*mat.SymDense
		for i := range m {
			covariances = append(covariances, mat.NewSymDense(2, []float64{0.01 + float64(i+1)/1000, 0.002, 0.002, 0.02}))
		}
		test, err := Wald(mat.NewDense(m, 2, estimates[:2*m]), covariances)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "F", test.F, want.f, 1e-9)
		near(t, "df", test.DF2, want.df2, 1e-9)
		near(t, "p", test.PValue(), want.p, 1e-9)
	}
}
