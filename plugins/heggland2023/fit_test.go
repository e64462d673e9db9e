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

// grid returns the fit of a registry with the paper's ages and years, without its cases.
func grid(t testing.TB, counties int, exposure string) *fit {
	t.Helper()
	r := &registry{hasShare: [unscreened]bool{true, true, true, true}, hasTime: true, hasHT: true}
	for county := range counties {
		rounds := newSchedule(1996+9*float64(county)/float64(counties), paperProgramme, lateParams{})
		for year := paperYears.from; year < paperYears.until; year++ {
			for age := paperAges.from; age < paperAges.until; age++ {
				c := cell{county: county, age: span{age, age + 1}, year: span{year, year + 1}, personYears: 1500}
				c.ht = 0.2 * bell(age, 56, 9) * bell(year, 1999, 5)
				if excluded := rounds.fill(&c); !excluded {
					r.cells = append(r.cells, c)
				}
			}
		}
	}
	truth, err := publishedRates(splinesParams{})
	if err != nil {
		t.Fatal(err)
	}
	f := &fit{registry: r, design: truth.design, exposure: exposure}
	if f.course, err = (excessParams{}).course(r.hasShare, paperAges, paperYears, &r.warnings); err != nil {
		t.Fatal(err)
	}
	return f
}

func estimates(t testing.TB, a model.Analysis) map[string]float64 {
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

func TestTheMixtureRecoversItsTruthAndTheApproximationNearly(t *testing.T) {
	f := grid(t, 4, mixture)
	row := &glm.Row{At: tableS2}
	for i := range f.cells {
		// The expected cases are summed over the cell's states, each on its own.
		c, rest := &f.cells[i], 1.0
		pure := *c
		for s, share := range c.shares {
			pure.shares = [unscreened]float64{}
			pure.shares[s], rest = 1, rest-share
			c.cases += share * f.design.expected(&pure, approximate, row)
		}
		pure.shares = [unscreened]float64{}
		c.cases += rest * f.design.expected(&pure, approximate, row)
	}
	exact := estimates(t, f)
	within(t, "deviance", exact["deviance"], 0, 1e-7)
	for column, name := range f.design.names {
		within(t, name, exact["coef."+name], tableS2[column], 1e-8)
	}
	f.exposure = approximate
	bias := estimates(t, f)["nonprogressive_percent"] - exact["nonprogressive_percent"]
	if !(bias > 0.01 && bias < 1) {
		t.Errorf("the approximation is out by %g points", bias)
	}
}

func TestFiveYearAgesGiveNearlyTheShareOfSingleOnes(t *testing.T) {
	single := grid(t, 6, approximate)
	grouped := &registry{hasShare: single.hasShare, hasTime: true, hasHT: true}
	row := &glm.Row{At: tableS2}
	for i := range single.cells {
		c := &single.cells[i]
		c.cases = single.design.expected(c, approximate, row)
		// A group is kept if none of its years is excluded.
		if first := max(0, i-4); int(c.age.until)%5 == 0 && single.cells[first].age.from == c.age.until-5 && single.cells[first].year == c.year {
			g := cell{age: span{c.age.until - 5, c.age.until}, year: c.year}
			for _, part := range single.cells[first : i+1] {
				g.cases, g.personYears, g.ht = g.cases+part.cases, g.personYears+part.personYears, g.ht+part.ht/5
			}
			newSchedule(1996+9*float64(c.county)/6, paperProgramme, lateParams{}).fill(&g)
			grouped.cells = append(grouped.cells, g)
		}
	}
	d, err := grouped.design(fitParams{})
	if err != nil {
		t.Fatal(err)
	}
	// The truth is that of Table S.2, and the tolerance what the documentation says that grouping costs.
	within(t, "the share from groups", estimates(t, &fit{grouped, d, approximate, single.course})["nonprogressive_percent"], 15.52, 2)
}

func TestSharesAgreeWithFollowingWomen(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		p := programme{ageRange{45 + random.IntN(6), 60 + random.IntN(10)}, []float64{1, 1.5, 2, 3}[random.IntN(4)]}
		s := newSchedule(1996+random.Float64()*4, p, lateParams{})
		age, year, width := float64(44+random.IntN(30)), float64(1995+random.IntN(14)), float64(1+4*random.IntN(2))
		c := cell{age: span{age, age + width}, year: span{year, year + 1}}
		s.fill(&c)

		const women = 10000
		var shares [unscreened + 1]float64
		var since float64
		for i := range women {
			// A golden-ratio lattice covers the cell evenly.
			date := year + (float64(i)+0.5)/women
			born := date - age - width*math.Mod(float64(i)*math.Phi, 1)
			now, invitations, ended := unscreened, 0, 0.0
			for day := s.start; day <= date && now != afterScreening; day += p.Interval {
				if then := day - born + p.Interval/2; then >= float64(p.ScreeningAges.From) && then < float64(p.ScreeningAges.To+1) {
					now, invitations = min(state(invitations), laterRounds), invitations+1
				} else if invitations > 0 {
					now, ended = afterScreening, day
				}
			}
			if shares[now] += 1.0 / women; now == afterScreening {
				since += (date - ended) / women
			}
		}
		for now, share := range c.shares {
			within(t, shareColumns[now], share, shares[now], 0.002)
		}
		within(t, "person-time since screening", c.sinceScreening*c.shares[afterScreening], since, 0.01)
	}
}

func TestStartDates(t *testing.T) {
	for label, want := range map[string]float64{"2001.5": 2001.5, "2001-07-01": 2001.5, "2001-04": 2001.25, "2001-02-15 00:00:00": 2001 + 1.5/12} {
		got, _ := parseStart(label)
		within(t, label, got, want, 1e-12)
	}
	for _, label := range []string{"1/7/2001", "96", "NaN", "soon"} {
		if _, ok := parseStart(label); ok {
			t.Errorf("%s is accepted", label)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	f := grid(b, 19, approximate)
	row := &glm.Row{At: tableS2}
	random := rand.NewPCG(1, 2)
	for i := range f.cells {
		f.cells[i].cases = distuv.Poisson{Lambda: f.design.expected(&f.cells[i], approximate, row), Src: random}.Rand()
	}
	for county := range 19 {
		f.counties = append(f.counties, strconv.Itoa(county))
	}
	for b.Loop() {
		var err error
		if f.design, err = f.registry.design(fitParams{}); err != nil {
			b.Fatal(err)
		}
		estimates(b, f)
	}
}
