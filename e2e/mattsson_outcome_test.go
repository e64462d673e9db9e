package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// mattssonERR is the excess relative risk at an age from equal doses in mGy,
// written out from the paper's appendix.
func mattssonERR(risk string, screens []float64, dose, age float64) float64 {
	var sum float64
	for _, x := range screens {
		d := dose / 1000
		full := map[string]float64{
			"high": 0.69 * d * math.Exp(-0.054*d) * math.Exp(-0.06*(x-40)),
			"low":  0.708 * d * math.Exp(-0.0744*(x-20)),
		}[risk]
		if t := int(age) - int(x); t > 9 {
			sum += full
		} else if t >= 5 {
			sum += full * []float64{0.074, 0.259, 0.5, 0.741, 0.926}[t-5]
		}
	}
	return sum
}

// A test that finds nothing leaves a disease with a closed form, which is
// integrated here in continuous time without any ledger.
func TestMattssonOutcomeMeetsItsIntegrals(t *testing.T) {
	slow(t)
	const (
		// Yearly rates. A preclinical cancer either surfaces or kills undiagnosed.
		onset   = 0.002
		surface = 0.4
		kill    = 0.05
		other   = 0.02
		// After diagnosis, the share fatal of the cancers kill at the rate hazard.
		fatal  = 0.5
		hazard = 0.12

		start      = 40.5
		end        = 90.25
		attendance = 0.8
	)
	screens := []float64{41, 42.5, 44, 44.5, 60}
	healthy := func(age float64) float64 { return math.Exp(-onset * age) }
	preclinical := func(age float64) float64 {
		return onset * (healthy(age) - math.Exp(-(surface+kill)*age)) / (surface + kill - onset)
	}
	yearsLeft := func(age float64) float64 { return -math.Expm1(-other*(end-age)) / other }

	// integrate uses the midpoint rule, over age and then over the time since diagnosis.
	integrate := func(risk string) (cancers, deaths, lost float64) {
		const step = 0.05
		for age := start + step/2; age < end; age += step {
			prevalence := 1000 * preclinical(age) * math.Exp(-other*(age-start)) / (healthy(start) + preclinical(start))
			excess := step * attendance * mattssonERR(risk, screens, 4, age) * prevalence
			cancers += surface * excess
			deaths += kill * excess
			lost += kill * excess * yearsLeft(age)

			width := (end - age) / 400
			for u := width / 2; age+u < end; u += width {
				dying := surface * excess * fatal * hazard * math.Exp(-(hazard+other)*u) * width
				deaths += dying
				lost += dying * yearsLeft(age+u)
			}
		}
		return cancers, deaths, lost
	}

	onEngines(t, func(t *testing.T, engine string) {
		for _, risk := range []string{"high", "low"} {
			manifest := fmt.Sprintf(`version: 1
engine: %s
population: {size: 400000, start_age: %v, end_age: %v, life_table: {file: life.csv}}
models:
  m:
    plugin: multistate
    params: {onset: %v, states: {early: {start: 1, next: {clinical: %v, death: %v}}}}
    survival: {fatal: %v, hazard: %v}
test: {plugin: standard, params: {sensitivity: 0, specificity: 1, dose: 4}}
outcomes: [{plugin: mattsson2000, params: {risk: %s}}]
strategies:
  s: {ages: [41, 42.5, 44, 44.5, 60], attendance: %v}
`, engine, start, end, onset, surface, kill, fatal, hazard, risk, attendance)
			r := run(t, manifest, "life.csv", fmt.Sprintf("age,mx\n0,%v\n1+,%[1]v\n", other))

			cancers, deaths, lost := integrate(risk)
			for measure, want := range map[string]float64{
				"radiation_induced_cancers":                cancers,
				"radiation_induced_deaths":                 deaths,
				"radiation_induced_deaths_without_benefit": deaths,
				"radiation_years_lost":                     lost,
			} {
				// The module works in whole years, and the integrals ignore depletion.
				key := "m/s/" + measure
				within(t, risk+" "+key, r.value(key), want, 0.002*want+4*r.se(key))
				within(t, "none's "+measure, r.value("m/none/"+measure), 0, 0)
			}
			within(t, "the ratio of a useless test", r.value("m/s/radiation_death_ratio"), 0, 0)
		}
	})
}

// The engine itself can follow induced cancers through screening, as a second
// model whose onset is raised by the ERR that acts when they would surface.
func TestMattssonOutcomeMeetsARaisedOnset(t *testing.T) {
	slow(t)
	t.Parallel()
	const onset, sojourn = 1e-5, 2
	var screens []float64
	var raised []string
	for age := 40.0; age < 80; age += 2 {
		screens = append(screens, age)
	}
	for age := 0.0; age < 100; age++ {
		raised = append(raised, fmt.Sprintf("%v: %.15f", age, onset*(1+mattssonERR("high", screens, 3, age+sojourn))))
	}
	raisedOnset := "{by_age: {" + strings.Join(raised, ", ") + "}}"
	const disease = `
    plugin: multistate
    params: {onset: %v, states: {early: {start: 1, next: {late: 1}}, late: {next: {clinical: 1}}}}
    survival:
      clock: %s
      fatal: {by_state: {early: 0.1, late: {by_age: {0: 0.4, 65: 0.6}}}}
      hazard: {by_years_since_diagnosis: {0: 0.2, 5: 0.1}}`

	for _, clock := range []string{"clinical", "diagnosis"} {
		r := run(t, fmt.Sprintf(`version: 1
engine: cohort
population: {start_age: 40, end_age: 100, life_table: us-2012}
models:
  m: %s
  raised: %s
test: {plugin: standard, params: {sensitivity: 0.9, specificity: 1, dose: 3}}
outcomes: [standard, mattsson2000]
strategies:
  s: {ages: {from: 40, to: 78, every: 2}}
`, fmt.Sprintf(disease, onset, clock), fmt.Sprintf(disease, raisedOnset, clock)))

		extra := func(key string) float64 { return r.value("raised/"+key) - r.value("m/"+key) }
		deaths := r.value("m/s/radiation_induced_deaths")
		withoutBenefit := r.value("m/s/radiation_induced_deaths_without_benefit")
		lost := r.value("m/s/radiation_years_lost")
		near(t, "induced cancers", r.value("m/s/radiation_induced_cancers"), extra("none/diagnoses"), 0.01)
		near(t, "induced deaths without benefit", withoutBenefit, extra("none/cancer_deaths"), 0.01)
		near(t, clock+" clock, induced deaths", deaths, extra("s/cancer_deaths"), 0.02)
		near(t, clock+" clock, years lost", lost, -extra("s/life_years"), 0.02)
		near(t, "death ratio", r.value("m/s/radiation_death_ratio"), r.value("m/s/deaths_averted")/deaths, 1e-7)
		near(t, "year ratio", r.value("m/s/radiation_year_ratio"), r.value("m/s/life_years_gained")/lost, 1e-7)
	}
}

func TestMattssonOutcomeLeavesOutWhatAModelCannotGive(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		// With 100 women most blocks have one or two, and nobody outlives 80.
		r := run(t, `version: 1
engine: `+engine+`
population: {size: 100, start_age: 40, end_age: 100, life_table: {file: life.csv}}
models:
  whole:
    plugin: multistate
    params: &p {onset: 0.02, states: {early: {start: 1, next: {clinical: 0.3}}}}
    survival: {clock: diagnosis, hazard: {by_detection: {screen: 0, clinical: 2}}}
  immortal: {plugin: multistate, params: *p}
  undosed:
    plugin: multistate
    params: *p
    survival: {hazard: 0.1}
    test: {plugin: standard, params: {sensitivity: 0.9, specificity: 1}}
test: {plugin: standard, params: {sensitivity: 0.9, specificity: 1, dose: 3}}
outcomes: [standard, mattsson2000]
strategies:
  s: {ages: {from: 40, to: 100, every: 2}}
  unattended: {ages: [50], attendance: 0}
`, "life.csv", "age,qx\n0-39,0.05\n40-79,0.3\n80+,1\n")

		count := map[string]int{}
		for key, row := range r.summary {
			if !strings.Contains(key, "/radiation_") {
				continue
			}
			count[row["model"]+"/"+row["strategy"]]++
			irradiated := row["strategy"] == "s"
			if value := r.value(key); (value != 0) != irradiated {
				t.Errorf("%s is %v", key, value)
			}
		}

		for key, want := range map[string]int{
			"whole/s":          9,
			"whole/none":       7,
			"whole/unattended": 7,
			"immortal/s":       2,
			"undosed/s":        0,
			"undosed/none":     0,
		} {
			if count[key] != want {
				t.Errorf("%s has %d measures of radiation, want %d", key, count[key], want)
			}
		}
	})
}
