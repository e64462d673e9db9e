package lifetable

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

func read(t *testing.T, content string, cohort int) (model.LifeTable, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "life.csv")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	life, _, err := Read(table.Source{Path: path}, cohort)
	return life, err
}

func expectancy(t *testing.T, what string, life model.LifeTable, age, want, tolerance float64) {
	t.Helper()
	if len(life.Hazard) == 0 {
		t.Fatalf("%s: no table", what)
	}
	if got := life.Expectancy(age); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: life expectancy at %g is %.4f, want %.4f", what, age, got, want)
	}
}

func TestBuiltinTablesHaveTheirSourcesExpectancy(t *testing.T) {
	for name, want := range map[string]float64{
		"us-2012": 81.17, "us-1980": 77.63, "us-2010-2015": 81.17, "peru-2010-2015": 76.57, "sweden-1980-1985": 79.48, "norway-2005-2010": 82.84,
	} {
		life, _ := Builtin(name)
		expectancy(t, name, life, 0, want, 0.02)
	}
}

// Every form of one Gompertz law must give the hazards of that law.
func TestFormsOfALifeTableAgree(t *testing.T) {
	cumulative := func(age int) float64 { return 2e-5 / 0.1 * math.Expm1(0.1*float64(age)) }
	for _, width := range []int{1, 5} {
		for header, value := range map[string]func(from, to int) float64{
			"qx":          func(from, to int) float64 { return -math.Expm1(cumulative(from) - cumulative(to)) },
			"qx per 1000": func(from, to int) float64 { return -1000 * math.Expm1(cumulative(from)-cumulative(to)) },
			"m(x)":        func(from, to int) float64 { return (cumulative(to) - cumulative(from)) / float64(to-from) },
			"Hazard":      func(from, to int) float64 { return (cumulative(to) - cumulative(from)) / float64(to-from) },
			"lx":          func(from, _ int) float64 { return 1e5 * math.Exp(-cumulative(from)) },
		} {
			content := "age," + header + "\n"
			for age := 105; age >= 0; age -= width {
				content += fmt.Sprintf("%d,%v\n", age, value(age, age+width))
			}
			life, err := read(t, content, 0)
			if err != nil {
				t.Fatal(err)
			}
			for age := 30; age < 95; age++ {
				// Graduation keeps each group's survival, and follows the law within a group.
				if want := cumulative(age+1) - cumulative(age); math.Abs(life.Hazard[age]/want-1) > 1e-8+0.04*float64(width/5) {
					t.Fatalf("%s in groups of %d: the hazard at %d is %v, want %v", header, width, age, life.Hazard[age], want)
				}
			}
			if got := life.Surviving(40, 80); math.Abs(got-math.Exp(cumulative(40)-cumulative(80))) > 1e-9 {
				t.Errorf("%s in groups of %d: survival %v", header, width, got)
			}
		}
	}
}

func TestHowATableEnds(t *testing.T) {
	for content, want := range map[string]float64{
		"age,qx,mx\n99,0.3,0.35\n100+,1,0.4\n": 2.5,
		"age,mx\n99,0.35\n100+,0.4\n":          2.5,
		"age,qx,ex\n99,0.3,2.6\n100+,1,2.5\n":  2.5,
		"age,qx\n99,0.3\n100,1\n,\n,\n\n":      0,
		"age,qx\n99,0.3\n100,1\n101,\n102,\n":  0,
		"age,qx\n98,0.1\n99,0.5\n":             1 / math.Ln2,
		"x,q(x),M(x)\n98,0.1,900\n99,0.5,7\n":  1 / math.Ln2,
	} {
		life, err := read(t, content, 0)
		if err != nil {
			t.Fatal(err)
		}
		expectancy(t, content, life, 100, want, 1e-8)
	}
}

func TestHolesAndOtherFaults(t *testing.T) {
	for content, want := range map[string]string{
		"age,qx\n55,0.1\n56,0.1\n58,0.1\n": "life.csv:4: column age: there is no row for age 57",
		"age,qx\n56,0.1\n57,NA\n58,0.1\n":  "life.csv:3: column qx: the value is missing at age 57",
		"age,qx\n56,0.1\n57,3.5\n":         "life.csv:3: column qx: 3.5 is not from 0 to 1",
		"age,lx\n56,900\n57,950\n":         "life.csv:3: column lx: the survivors rise",
		"age,deaths\n56,9\n57,8\n":         "needs a column qx",
	} {
		if _, err := read(t, content, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestCohortFollowsTheDiagonal(t *testing.T) {
	content := "Year,Age,mx\n"
	for year := 2000; year <= 2002; year++ {
		for age := range 5 {
			content += fmt.Sprintf("%d,%d,0.%d%d\n", year, age, year-2000, age+1)
		}
	}
	life, err := read(t, content, 1999)
	if got := fmt.Sprintf("%d %.2f", life.FirstAge, life.Hazard); err != nil || got != "1 [0.02 0.13 0.24 0.25]" {
		t.Errorf("%s, %v", got, err)
	}
}

func TestDownloadedTablesGiveTheirPrintedExpectancy(t *testing.T) {
	dir := os.Getenv("SOJOURN_OUTSIDE_DATA")
	if dir == "" {
		t.Skip("SOJOURN_OUTSIDE_DATA is not set")
	}
	for file, years := range map[string][]string{
		"hmd_usa_fltper_1x1.txt": {"1933", "1970", "2013"}, "hmd_usa_fltper_5x1.txt": {"1933", "1970", "2013"},
		"ssa_PerLifeTables_F_Hist_TR2020_EXCERPT_1970on.csv": {"1970", "2017"}, "cdc_nvsr72-12_Table01.xlsx": {""},
	} {
		for _, year := range years {
			source := table.Source{Path: filepath.Join(dir, "formats", file)}
			if year != "" {
				source.Where = map[string]string{"year": year}
			}
			life, data, err := Read(source, 0)
			if err != nil {
				t.Fatal(err)
			}
			for row, age := range data.Column("age").Numbers {
				if age <= 85 {
					expectancy(t, file+" "+year, life, age, data.Column("ex").Numbers[row], 0.1)
				}
			}
		}
	}
}
