package e2e

import (
	"fmt"
	"testing"
)

// bansalStudy makes a manifest that follows a birth cohort through one strategy, s, in one model, m.
func bansalStudy(params, lifeTable, survival, ages string) string {
	return fmt.Sprintf(`version: 1
engine: cohort
population: {start_age: 0, end_age: 100, life_table: %s}
models:
  m: {plugin: bansal2020, params: {%s}, survival: {%s}}
test: bansal2020
strategies: {s: {ages: %s}}
`, lifeTable, params, survival, ages)
}

// The life-years per 1000 born come from a separate prototype of the
// consistent calibration, printed to the year. It leaves open how an age group
// is weighted, which moves them by about 1%.
func TestBansalConsistentModelMatchesThePrototype(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, c := range []struct {
		country, ages, survival string
		want                    float64
	}{
		{"peru", bansalTen, "", 159},
		{"peru", bansalTen, "clock: clinical", 195},
		{"us", bansalBiennial, "", 165},
		{"us", bansalBiennial, "clock: clinical", 214},
	} {
		r := run(t, bansalStudy("country: "+c.country, c.country+"-2010-2015", c.survival, c.ages))
		near(t, fmt.Sprint(c), r.value("m/s/life_years_gained"), c.want, 0.02)
	}
}

// Every in-situ case must give back the incidence and stage shares of Table S3.
func TestBansalCasesShareOneIncidence(t *testing.T) {
	slow(t)
	t.Parallel()
	per1000 := map[int]float64{
		30: 0.26, 35: 0.58, 40: 1.09, 45: 1.72, 50: 1.97, 55: 2.21, 60: 2.60, 65: 2.84, 70: 3.06, 75: 3.33, 80: 3.43,
	}
	// Prices of 1 count the diagnoses in two of the stages.
	const countingPrices = `cost:
  plugin: standard
  params:
    work_up: {by_state: {in_situ: 1, default: 0}}
    treatment: {by_state: {local: 1, default: 0}}
`
	for _, inSitu := range []string{"base", "1", "2", "3", "4", "5"} {
		r := run(t, bansalStudy("country: us, in_situ_case: "+inSitu, "us-2010-2015", "", "[50]")+countingPrices)
		allStages := r.value("m/none/diagnoses")
		within(t, "in situ, case "+inSitu, r.value("m/none/cost_work_up")/allStages, 0.047, 0.01)
		within(t, "local, case "+inSitu, r.value("m/none/cost_treatment")/allStages, 0.483, 0.01)

		diagnoses := bansalByFiveYears(r, "diagnoses")
		womanYears := bansalByFiveYears(r, "life_years")
		for age, want := range per1000 {
			got := 1000 * diagnoses[age] / womanYears[age]
			within(t, fmt.Sprintf("incidence at %d, case %s", age, inSitu), got, want, 0.1)
		}
	}
}

// bansalByFiveYears sums a measure without screening over five-year age groups, by their first age.
func bansalByFiveYears(r *result, measure string) map[int]float64 {
	sums := map[int]float64{}
	for _, row := range r.table("by_age.csv") {
		if row["measure"] == measure && row["strategy"] == "none" {
			age := int(row.number(r.t, "age"))
			sums[age-age%5] += row.number(r.t, "value")
		}
	}
	return sums
}

func TestBansalTestAndCostsFollowTableS7(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, `version: 1
engine: cohort
population: {start_age: 40, end_age: 100, life_table: {file: immortal.csv}}
models: {m: {plugin: bansal2020, params: {country: us, relative_risk: 0}}}
test: bansal2020
cost: bansal2020
strategies: {s: {ages: [49, 50, 52, 60]}}
`, immortalFile...)
	// Initial at 49, annual at 50, biennial at 52, triennial at 60.
	r.expect("m/s/false_positives", 1000*(4-0.85356-0.91974-0.90498-0.91013))
	r.expect("m/s/cost", 1000*(4*81.35+(1-0.85356)*229.1612+(3-0.91974-0.90498-0.91013)*271.6121))
}

func TestBansalForAnotherCountry(t *testing.T) {
	slow(t)
	t.Parallel()
	// These figures are Peru's, in wider groups.
	const incidence = "age,rate per 100000\n15-39,12\n40-44,70\n45-49,90\n50-54,105\n" +
		"55-59,138\n60-64,138\n65-69,152\n70-74,152\n75+,170\n"
	file := []string{"incidence.csv", incidence}
	own := func(shares string) string {
		params := "incidence: {file: incidence.csv}, stage_shares: {" + shares + "}"
		return bansalStudy(params, "peru-2010-2015", "", "[50, 55]")
	}

	const gained = "m/s/life_years_gained"
	fromFile := run(t, own("in_situ: 0.03, local: 0.43, regional: 0.45, distant: 0.09"), file...)
	builtIn := run(t, bansalStudy("country: peru", "peru-2010-2015", "", "[50, 55]"))
	near(t, "life-years gained", fromFile.value(gained), builtIn.value(gained), 0.05)

	refused(t, own("in_situ: 0.03, local: 0.43, regional: 0.45, distant: 0.19"), file, "add up to 1.1")
	refused(t, own("in_situ: 0.03, local: 0.27, regional: 0.3, distant: 0.4"), file, "no diagnostic rate gives")
}
