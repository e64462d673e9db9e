package evidence_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/internal/diag"
)

func readRows(t *testing.T, text string) (*evidence.Table, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rows.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	data, err := table.Read(table.Source{Path: path}, table.Request{Layout: evidence.Layout()})
	if err != nil {
		return nil, err
	}
	return evidence.Read(&data.Table, data.Lines)
}

func TestAMistakenRowIsRefusedWithItsLineAndRemedy(t *testing.T) {
	for _, c := range []struct{ columns, cells, want string }{
		{"per", "screen", "screens"},
		{"age_from,age_below", "50,50", "is empty"},
		{"round_from", "1", "belong to no round"},
		{"per,per_state", "screens,local", "has no state"},
		{"versus", "s", "with itself"},
		{"count,out_of", "1,2", "no likelihood"},
		{"likelihood,count", "poisson,1", "poisson needs count, out_of"},
		{"likelihood,count,out_of", "binomial,3,2", "more than out_of"},
		{"per,likelihood,count,out_of", "woman_years,binomial,1,2", "use poisson"},
		{"versus,likelihood,count,out_of", "none,poisson,1,2", "takes no count"},
		{"likelihood,estimate,lower,upper", "normal,3,1,2", "no interval"},
		{"likelihood,estimate,lower,upper", "lognormal,1,0,2", "above 0"},
		{"likelihood,set,count,out_of", "multinomial,a,1,2", "add up to 1, not 2"},
	} {
		_, err := readRows(t, "id,strategy,measure,"+c.columns+"\nrow,s,diagnoses,"+c.cells+"\n")
		mistakes := diag.Of(err)
		if len(mistakes) != 1 || mistakes[0].Line != 2 || mistakes[0].Fix == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", c.columns, err)
		}
	}
	for _, column := range []string{"age_to", "age_blow"} {
		if _, err := readRows(t, "id,strategy,measure,"+column+"\nrow,s,diagnoses,5\n"); err == nil || !strings.Contains(err.Error(), "did you mean") {
			t.Errorf("%s: %v", column, err)
		}
	}
}

func TestResidualsAreThoseOfTheirFormulas(t *testing.T) {
	for _, c := range []struct {
		evidence.Observation
		p, squared float64
	}{
		{evidence.Observation{Likelihood: "poisson", Count: 10, OutOf: 100, Dispersion: 2}, 0.05, 10*math.Log(2) - 5},
		{evidence.Observation{Likelihood: "binomial", Count: 4, OutOf: 4, Dispersion: 1}, 0.5, 8 * math.Log(2)},
		{evidence.Observation{Likelihood: "normal", Estimate: 3, Lower: 1.04, Upper: 4.96, Dispersion: 1}, 1, 4},
		{evidence.Observation{Likelihood: "lognormal", Estimate: 2, Lower: 1, Upper: 4, Dispersion: 1}, 1, 1.96 * 1.96},
	} {
		if z := c.Residual(c.p); math.Abs(z-math.Sqrt(c.squared)) > 1e-12 {
			t.Errorf("%+v: %v", c, z)
		}
		lower, _ := c.Interval()
		if z := c.Residual(lower); math.Abs(z-1.96) > 1e-9 || math.IsInf(c.FiniteResidual(0), 0) {
			t.Errorf("%+v: z is %v at the lower end", c, z)
		}
	}
}
