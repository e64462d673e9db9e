package bansal2020

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func calibrated(t *testing.T, p decisionParams) (inputs, *rates) {
	t.Helper()
	in, err := p.inputs(p.LifeTable)
	if err != nil {
		t.Fatal(err)
	}
	r, err := in.calibrate(p.Calibration)
	if err != nil {
		t.Fatal(err)
	}
	return in, r
}

// With constant incidence I, one exponential sojourn that ends with a yearly
// chance q, and no other deaths, the prevalence stays at I(1-q)/q from the first
// year on. So every later year's onsets replace that year's diagnoses.
func TestFirstStepMatchesAClosedForm(t *testing.T) {
	const incidence, rate = 0.002, 0.25
	in := inputs{shares: byStage{inSitu: 1}, progression: byStage{rate, 1, 1, 1}, lifeTable: model.LifeTable{Hazard: []float64{0}}}
	r, yearly := &rates{}, [lastAge]float64(slices.Repeat([]float64{incidence}, lastAge))
	if err := in.fitOnset(r, &yearly); err != nil {
		t.Fatal(err)
	}
	q := -math.Expm1(-rate)
	within(t, "the first onset", r.byAge[firstOnset].onset, -math.Log1p(-incidence/q), 1e-15)
	for age := firstOnset + 1; age < lastAge; age++ {
		within(t, fmt.Sprint("onset at ", age), r.byAge[age].onset, -math.Log1p(-incidence/(1-incidence*(1-q)/q)), 1e-14)
	}
}

func TestSecondStepMeetsItsTargetUnlessCapped(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	met, capped := 0, 0
	for range 40 {
		in, r := calibrated(t, randomParams(random))
		f, incidence := in.yearlyFit(r), in.yearlyIncidence()
		check := func(got, want, rate float64) {
			if rate < diagnosisCap {
				met++
				within(t, r.calibration+": incidence", got, want, 1e-9*want)
			} else if capped++; got > want {
				t.Errorf("%s: a capped rate gives %g, more than %g", r.calibration, got, want)
			}
		}
		for age := 30; age < lastAge; age++ {
			d, got, want := r.byAge[age].diagnosis, f.incidence(age), per100000*incidence[age]
			if r.calibration == stageRatio {
				check(got.sum(), want, d[distant])
				within(t, "the ratio of local to distant", d[local]/d[distant], in.shares[inSitu]+in.shares[local], 1e-12)
				continue
			}
			for stage := range stages {
				check(got[stage], want*in.shares[stage], d[stage])
			}
		}
	}
	if met < 1000 || capped < 100 {
		t.Errorf("only %d rates met their target and %d were capped", met, capped)
	}
}

func TestRowsOfTheMatricesAddUp(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 10 {
		for _, y := range processOf(t, randomParams(random)).years {
			for _, m := range y.steps {
				within(t, "healthy", m.stayHealthy+m.startInSitu+m.startLocal, y.surviving, 1e-14)
				for stage := range stages {
					within(t, stageNames[stage], m.stay[stage]+m.progress[stage]+m.diagnose[stage], y.surviving, 1e-14)
				}
			}
		}
	}
}

// oddParams draws input that is allowed but absurd.
func oddParams(random *rand.Rand) decisionParams {
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	each := func(values ...float64) (s byStage) {
		for stage := range s {
			s[stage] = pick(values...)
		}
		return s
	}
	p := paperParams([]string{"", "us"}[random.IntN(2)], []string{baseCase, "4"}[random.IntN(2)])
	ages, incidence := model.Column{Name: "age"}, model.Column{Name: "incidence"}
	for from, width, end := pick(0, 14, 50, 98), pick(1, 5, 40), pick(20, 60, 120); ages.Len() == 0 || from < end; from += width {
		ages.Numbers, ages.Until = append(ages.Numbers, from), append(ages.Until, from+width)
		incidence.Numbers = append(incidence.Numbers, pick(0, 1e-12, 1e-3, 1e-3, 5e-3))
	}
	ages.Until[ages.Len()-1] += pick(0, math.Inf(1))
	p.Incidence = &incidenceTable{model.Table{Columns: []model.Column{ages, incidence}}}
	shares := each(0, 0.01, 1, 1)
	shares[random.IntN(stages)] = 1
	p.StageShares, p.Progression = new(shares.times(1/shares.sum()).lookup()), new(each(0.001, 0.3, 0.3, 0.3, 100).lookup())
	p.Sensitivity, p.Mortality = new(each(0, 0.8, 1).lookup()), new(each(0, 0.1, 100).lookup())
	p.LifeTable.Hazard[int(pick(45, 80, 109))] = model.Certain
	p.Calibration = []string{stageRatio, perStage}[random.IntN(2)]
	return p
}

func TestOddInputGivesFiniteFindingsOrAProblem(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	ran := 0
	check := func(analysis model.Analysis, err error) {
		var f *model.Findings
		if err == nil {
			f, err = analysis.Run(t.Context(), func(int, int) {})
		}
		if errors.As(err, new(model.Problems)) {
			return
		}
		if _, notFinite := json.Marshal(f); err != nil || notFinite != nil {
			t.Fatalf("%T: %v", analysis, errors.Join(err, notFinite))
		}
		ran++
		for _, table := range f.Tables {
			for _, c := range table.Columns {
				if c.Len() != table.Rows() || slices.ContainsFunc(c.Numbers, func(v float64) bool { return math.IsInf(v, 0) }) {
					t.Fatalf("%T: the column %s of %s is short or infinite", analysis, c.Name, table.Name)
				}
			}
		}
	}
	for i := range 90 {
		p, search := oddParams(random), defaultSearch
		search.Values, search.MaxScreens = 5, 4
		check(newCalibrator(calibrateParams{p.diseaseParams, p.lifeTableParam, []string{stageRatio, perStage, consistent}[i%3]}, model.Setting{}))
		check(newOptimizer(optimizeParams{fixedDwellParams{decisionParams: p}, search}, model.Setting{}))
		check(newDwellSweep(dwellParams{decisionParams: p, searchParams: search, Steps: 1, Recalibrate: i%2 == 0}, model.Setting{}))
	}
	if ran < 100 {
		t.Errorf("only %d analyses ran", ran)
	}
}
