package heggland2023

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

// runAnalysis returns the values of an analysis's estimates, by name.
func runAnalysis(t testing.TB, a model.Analysis) map[string]float64 {
	t.Helper()
	out, err := a.Run(t.Context(), func(int, int) {})
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, e := range out.Estimates {
		values[e.Name] = e.Value
	}
	return values
}

// gridSchedule staggers some counties over nine years from 1996.
func gridSchedule(county, counties int) schedule {
	return newSchedule(1996+9*float64(county)/float64(counties), paperProgramme, exclusionParams{})
}

// gridFit returns the fit of Table S.2's design to a registry with the paper's
// ages and years, whose cases are yet to be filled in.
func gridFit(t testing.TB, counties int, exposure string) *fit {
	t.Helper()
	r := &registry{hasShare: allStates, hasTime: true, hasHT: true}
	for county := range counties {
		rounds := gridSchedule(county, counties)
		for year := paperYears.from; year < paperYears.until; year++ {
			for age := paperAges.from; age < paperAges.until; age++ {
				c := cell{county: county, age: singleYear(age), year: singleYear(year), personYears: 1500}
				c.ht = 0.2 * gaussian(age, 56, 9) * gaussian(year, 1999, 5)
				if excluded := rounds.setShares(&c); !excluded {
					r.cells = append(r.cells, c)
				}
			}
		}
	}

	truth, err := publishedModel(splinesParams{})
	if err != nil {
		t.Fatal(err)
	}
	projection, err := projectionParams{}.modelProjection(r.hasShare, paperAges, paperYears, &r.warnings)
	if err != nil {
		t.Fatal(err)
	}
	return &fit{registry: r, design: truth.design, exposure: exposure, projection: projection}
}

// defaultDesign returns the design that a fit chooses for a registry.
func defaultDesign(t testing.TB, r *registry) *design {
	t.Helper()
	spec, err := r.specify(splinesParams{}, paperProgramme)
	if err != nil {
		t.Fatal(err)
	}
	return newDesign(spec)
}

// casesStateByState sums a cell's expected cases over its states, each on its own.
func casesStateByState(d *design, c cell) float64 {
	row := &glm.Row{Coefficients: tableS2}
	pure := c
	rest := 1.0
	var cases float64
	for s, share := range c.shares {
		pure.shares = stateShares{}
		pure.shares[s] = 1
		cases += share * d.expectedCases(&pure, approximate, row)
		rest -= share
	}
	pure.shares = stateShares{}
	return cases + rest*d.expectedCases(&pure, approximate, row)
}

func TestTheMixtureRecoversItsTruthAndTheApproximationNearly(t *testing.T) {
	f := gridFit(t, 4, mixture)
	for i, c := range f.cells {
		f.cells[i].cases = casesStateByState(f.design, c)
	}

	exact := runAnalysis(t, f)
	within(t, "deviance", exact["deviance"], 0, 1e-7)
	for column, name := range f.design.names {
		within(t, name, exact["coef."+name], tableS2[column], 1e-8)
	}

	f.exposure = approximate
	bias := runAnalysis(t, f)["nonprogressive_percent"] - exact["nonprogressive_percent"]
	if !(bias > 0.01 && bias < 1) {
		t.Errorf("the approximation is out by %g points", bias)
	}
}

// fiveYearGroups merges the cells of a grid. A group is kept if none of its years is excluded.
func fiveYearGroups(cells []cell, counties int) *registry {
	grouped := &registry{hasShare: allStates, hasTime: true, hasHT: true}
	for i := 0; i+5 <= len(cells); i++ {
		first := cells[i]
		last := cells[i+4]
		if int(first.age.from)%5 != 0 || last.age.until != first.age.from+5 || last.year != first.year {
			continue
		}

		group := cell{age: first.age.union(last.age), year: first.year}
		for _, part := range cells[i : i+5] {
			group.cases += part.cases
			group.personYears += part.personYears
			group.ht += part.ht / 5
		}
		gridSchedule(first.county, counties).setShares(&group)
		grouped.cells = append(grouped.cells, group)
	}
	return grouped
}

func TestFiveYearAgesGiveNearlyTheShareOfSingleOnes(t *testing.T) {
	const counties = 6
	f := gridFit(t, counties, approximate)
	row := &glm.Row{Coefficients: tableS2}
	for i := range f.cells {
		f.cells[i].cases = f.design.expectedCases(&f.cells[i], approximate, row)
	}
	f.registry = fiveYearGroups(f.cells, counties)
	f.design = defaultDesign(t, f.registry)

	// The truth is that of Table S.2, and the tolerance what the documentation says that grouping costs.
	within(t, "the share from groups", runAnalysis(t, f)["nonprogressive_percent"], 15.52, 2)
}

// BenchmarkFit chooses the knots for a registry of the paper's size, fits it and reports.
func BenchmarkFit(b *testing.B) {
	const counties = 19
	f := gridFit(b, counties, approximate)
	for county := range counties {
		f.counties = append(f.counties, strconv.Itoa(county))
	}
	cells := f.cells
	row := &glm.Row{Coefficients: tableS2}
	random := rand.NewPCG(1, 2)
	for i := range cells {
		mean := f.design.expectedCases(&cells[i], approximate, row)
		cells[i].cases = distuv.Poisson{Lambda: mean, Src: random}.Rand()
	}

	for b.Loop() {
		f.cells = cells // in county order, as a file would have them
		f.design = defaultDesign(b, f.registry)
		runAnalysis(b, f)
	}
}
