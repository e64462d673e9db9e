package e2e

import (
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

// hegglandAnalysis returns one analysis of a manifest.
func hegglandAnalysis(name, method, data, params string) string {
	return fmt.Sprintf("  %s: {plugin: heggland2023, method: %s, data: {%s}, params: {%s}}\n", name, method, data, params)
}

const hegglandHead = "version: 1\nanalyses:\n"

func hegglandUnzip(t *testing.T, name string) string {
	t.Helper()
	file, err := os.Open(testdata(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	z, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(z)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func hegglandCoefficients(t *testing.T, r *result, analysis, reference string) {
	t.Helper()
	got, want := r.table("analyses/"+analysis+"/coefficients.csv"), records(t, testdata(t, "heggland2023/"+reference))
	if len(got) != len(want) {
		t.Fatalf("%d terms, want %d", len(got), len(want))
	}
	estimates := r.estimates(analysis)
	for i, w := range want {
		e := estimates["coef."+w["term"]]
		if got[i]["term"] != w["term"] || got[i]["aliased"] != w["aliased"] || (e == nil) != (w["aliased"] == "TRUE") {
			t.Fatalf("got %v and %v, want %v", got[i], e, w)
		}
		if e == nil {
			continue
		}
		within(t, w["term"], e.number(t, "value"), w.number(t, "estimate"), 1e-6)
		near(t, w["term"]+" se", e.number(t, "se"), w.number(t, "std_error"), 1e-5)
		if w["true"] != "" {
			within(t, w["term"]+" against its truth", e.number(t, "value"), w.number(t, "true"), 3*e.number(t, "se"))
		}
	}
}

func hegglandCurve(t *testing.T, r *result, analysis, reference string, columns ...string) {
	t.Helper()
	got, want := r.table("analyses/"+analysis+"/excess_incidence.csv"), records(t, testdata(t, "heggland2023/"+reference))
	if len(got) != len(want) {
		t.Fatalf("%d ages, want %d", len(got), len(want))
	}
	if columns == nil {
		columns = []string{"age", "rate_unscreened", "rate_screened", "relative_incidence", "excess", "excess_cumulative"}
	}
	for i := range want {
		for _, column := range columns {
			near(t, analysis+" "+column+" at "+want[i]["age"], got[i].number(t, column), want[i].number(t, column), 1e-5)
		}
	}
}

func TestHegglandAgreesWithR(t *testing.T) {
	t.Parallel()
	r := run(t, hegglandHead+
		hegglandAnalysis("fit", "fit", "registry: "+testdata(t, "heggland2023/registry.csv.gz"), "cohort: 1969, year: 2019, screen_detected_share: 0.68")+
		hegglandAnalysis("again", "excess", "coefficients: {from: fit.coefficients}", "splines: {from: fit.splines}, screen_detected_share: 0.68")+
		hegglandAnalysis("table", "excess", "incidence: {from: fit.excess_incidence}", "screen_detected_share: 0.68")+
		hegglandAnalysis("built_in", "excess", "", "")+
		hegglandAnalysis("printed", "excess", "coefficients: "+testdata(t, "heggland2023/table_s2.csv"), ""))
	hegglandCoefficients(t, r, "fit", "coefficients.csv")
	hegglandCurve(t, r, "fit", "excess_incidence.csv")
	hegglandCurve(t, r, "table", "excess_incidence.csv")
	hegglandCurve(t, r, "again", "excess_incidence.csv", "relative_incidence")
	hegglandCurve(t, r, "built_in", "table_s2_implied_excess.csv")
	hegglandCurve(t, r, "printed", "table_s2_implied_excess.csv")
	fit := r.estimates("fit")
	near(t, "deviance", fit["deviance"].number(t, "value"), 23813.0052481, 1e-8)
	// R's values, and its standard errors by the delta method.
	for name, want := range map[string][]float64{
		"aic": {78563.3447623}, "df_residual": {21261}, "dispersion": {21551.3979721 / 21261},
		"nonprogressive_percent": {12.4600353828, 6.07712154738}, "probability_percent": {0.583994407014, 0.286805982604},
		"women_per_case": {171.23451663}, "screen_detected": {4686.9401978, 118.573559492},
		"excess_during_screening": {1256.44945865, 144.851888391}, "cumulative_excess": {583.994407014, 286.8059826},
		"cross_section.nonprogressive_percent": {14.8280448786}, "cross_section.cumulative_excess": {635.560515325},
	} {
		for i, column := range []string{"value", "se"}[:len(want)] {
			near(t, name+" "+column, fit[name].number(t, column), want[i], 1e-5)
		}
	}
	for _, analysis := range []string{"again", "table"} {
		near(t, analysis, r.estimates(analysis)["nonprogressive_percent"].number(t, "value"), 12.4600353828, 1e-5)
	}
}

func TestHegglandDerivesTheReferenceShares(t *testing.T) {
	t.Parallel()
	var grid strings.Builder
	grid.WriteString("Region,Year,Age,Cases,Population\n")
	starts := records(t, testdata(t, "heggland2023/rollout.csv"))
	for _, start := range starts {
		for cell := range 33 * 36 {
			fmt.Fprintf(&grid, "%s,%d,%d,1,1000\n", start["county"], 1987+cell/36, 49+cell%36)
		}
	}
	r := run(t, hegglandHead+hegglandAnalysis("a", "shares", "registry: grid.csv, rollout: "+testdata(t, "heggland2023/rollout.csv"), ""), "grid.csv", grid.String())
	got := r.table("analyses/a/registry.csv")
	want := records(t, folder(t, "r.csv", hegglandUnzip(t, "heggland2023/registry.csv.gz")), "r.csv")
	if len(got) != len(want) {
		t.Fatalf("%d rows are kept, want %d", len(got), len(want))
	}
	contains(t, r.stdout, "1266 rows")
	for i, w := range want {
		if g := got[i]; g["county"] != w["county"] || g["year"] != w["year"] || g["age"] != w["age"] {
			t.Fatalf("row %d is %v, want %v", i, g, w)
		}
		// The reference counts whole months of age and date, which moves up to half a month.
		for _, column := range []string{"scr1", "scr2", "scr3", "scr_prev"} {
			within(t, column, got[i].number(t, column), w.number(t, column), 1.0/24+1e-6)
		}
		if w.number(t, "scr_prev") > 0 {
			within(t, "time since screening", got[i].number(t, "time_since_screening"), w.number(t, "time_since_screening"), 1.0/12+1e-4)
		}
	}
}

func TestHegglandFitsRealRegistries(t *testing.T) {
	t.Parallel()
	testis := "registry: " + outside(t, "registries/testis_dk.csv")
	manifest := hegglandHead
	for name, df := range map[string][2]int{"age": {0, 0}, "age_drift": {1, 0}, "age_cohort": {4, 0}, "age_period": {0, 4}, "apc": {4, 4}} {
		manifest += hegglandAnalysis(name, "fit", testis, fmt.Sprintf("splines: {age: {df: 6}, cohort: {df: %d}, period: {df: %d}}", df[0], df[1]))
	}
	r := run(t, manifest+
		hegglandAnalysis("us", "fit", "registry: "+outside(t, "registries/apc_breast_incidence_us_nci.csv"), "")+
		hegglandAnalysis("scotland", "fit", "registry: {file: "+outside(t, "registries/apc_breast_incidence_scotland.csv")+", columns: {cases: cases_invasive}}", ""))
	hegglandCoefficients(t, r, "apc", "testis_dk_coefficients.csv")
	for _, want := range records(t, testdata(t, "heggland2023/testis_dk_deviances.csv")) {
		for _, name := range []string{"deviance", "df_residual", "aic"} {
			near(t, want["model"]+" "+name, r.estimates(want["model"])[name].number(t, "value"), want.number(t, name), 1e-8)
		}
	}
	// R 4.2.2: glm(cases ~ ns(age, ...) + ns(year - age, 3) + ns(year, 3), poisson, offset = log(person_years)),
	// with the paper's knots in age for the US, and ns(age_lo + 2, 6) for Scotland.
	for name, want := range map[string][3]float64{"us": {1937.45732503, 2.63902902241, 0.02054793296}, "scotland": {1173.94169966, 3.69525658784, 0.05336352012}} {
		e := r.estimates(name)
		near(t, name+" deviance", e["deviance"].number(t, "value"), want[0], 1e-8)
		within(t, name+" age_ns2", e["coef.age_ns2"].number(t, "value"), want[1], 1e-6)
		near(t, name+" se", e["coef.age_ns2"].number(t, "se"), want[2], 1e-5)
	}
}

// hegglandGroups is a small registry in five-year ages and periods, whose log
// rate is linear in age. edit may change a row, or add columns to it.
func hegglandGroups(more string, edit func(county, period, group int, row []string) []string) string {
	text := "county,period,age_group,cases,person_years" + more + "\n"
	for i := range 2 * 5 * 8 {
		county, period, group := i/40, i/8%5, i%8
		row := []string{[]string{"North", "South"}[county], fmt.Sprintf("%d-%02d", 1990+5*period, (94+5*period)%100),
			fmt.Sprintf("%d-%d", 45+5*group, 49+5*group), fmt.Sprint(int(1) << (4 + group)), "1000000"}
		if edit != nil {
			row = edit(county, period, group, row)
		}
		text += strings.Join(row, ",") + "\n"
	}
	return text
}

func TestHegglandLeavesOutTheTermsThatARegistryLacks(t *testing.T) {
	t.Parallel()
	// In the North from 2000, screening doubles incidence at 50-69 and halves it later.
	screened := hegglandGroups(",scr3,scr_prev,scr1", func(county, period, group int, row []string) []string {
		switch {
		case county == 1 || period < 2 || group == 0:
			return append(row, "0", "0", "0")
		case group < 5:
			row[3] = fmt.Sprint(int(2) << (4 + group))
			return append(row, "1", "0", "0")
		}
		row[3] = fmt.Sprint(int(1) << (3 + group))
		return append(row, "0", "1", "0")
	})
	r := run(t, hegglandHead+
		hegglandAnalysis("plain", "fit", "registry: {file: plain.csv, where: {county: North}}", "fit_ages: {from: 50, to: 84}, splines: {age: {df: 1}}")+
		hegglandAnalysis("screened", "fit", "registry: screened.csv", ""),
		"plain.csv", hegglandGroups("", nil), "screened.csv", screened)
	plain, fit := r.estimates("plain"), r.estimates("screened")
	within(t, "deviance", plain["deviance"].number(t, "value"), 0, 1e-8)
	near(t, "rate at 50-54", math.Exp(plain["coef.intercept"].number(t, "value")), 32e-6, 1e-8)
	if plain["nonprogressive_percent"] != nil || fit["coef.scr1"] != nil || fit["women_per_case"] != nil {
		t.Error("there is an estimate that the registry cannot give")
	}
	var during, after float64
	for age := 50.0; age < 85; age++ {
		if rate := 3.2 * math.Exp2((age-52)/5); age < 70 {
			during += rate
		} else {
			after += rate / 2
		}
	}
	near(t, "share", fit["nonprogressive_percent"].number(t, "value"), 100*(during-after)/(0.68*2*during), 1e-8)
	contains(t, strings.Join(strings.Fields(r.stdout+r.stderr), " "), "5 rows with 80 cases are left out", "scr1 is 0 in every row",
		"there is no scr2", "no time_since_screening", "screen_detected_share is not given")
}

func TestHegglandTakesItsProgrammeFromTheData(t *testing.T) {
	t.Parallel()
	const rolled, own = "registry: r.csv, rollout: rollout.csv", "screening_ages: {from: 50, to: 74}, interval: 3"
	shares, supplied := hegglandAnalysis("s", "shares", rolled, ""), "registry: {from: s.registry}"
	fit := func(data, params string) (share float64, printed string) {
		// The South never began, so its programme does not count.
		r := run(t, hegglandHead+shares+hegglandAnalysis("a", "fit", data, params), "rollout.csv", "county,start,last_age,interval\nNorth,1995,74,3\nSouth,,69,2\n",
			"r.csv", hegglandGroups("", func(county, period, group int, row []string) []string {
				row[3] = fmt.Sprint(200 + 40*group + (1-county)*min(period, 1)*[]int{0, 90, 70, 60, 60, 70, -30, -10}[group])
				return row
			}))
		return r.estimates("a")["nonprogressive_percent"].number(t, "value"), strings.Join(strings.Fields(r.stdout+r.stderr), " ")
	}
	want, _ := fit(rolled, own)
	for data, params := range map[string]string{rolled: "", supplied: own} {
		got, printed := fit(data, params)
		near(t, data, got, want, 1e-6)
		if contains(t, printed, "is for screening every 3 years at ages 50-74, with follow-up to age 85"); strings.Contains(printed, "screening_ages") {
			t.Errorf("the right programme is doubted: %s", printed)
		}
	}
	_, printed := fit(rolled, "interval: 2")
	contains(t, printed, "but the roll-out's counties screen every 3 years at ages 50-74")
	_, printed = fit(supplied, "")
	contains(t, printed, "shares show screening at about ages 50-74")
}

func TestHegglandDoubtsCountiesThatAreNoRegion(t *testing.T) {
	t.Parallel()
	plain := hegglandGroups("", nil)
	_, sums, _ := strings.Cut(hegglandGroups("", func(_, _, group int, row []string) []string {
		return []string{"Norway", row[1], row[2], fmt.Sprint(int(2) << (4 + group)), "2000000"}
	}), "\n")
	r := run(t, hegglandHead+hegglandAnalysis("a", "fit", "registry: a.csv", "")+hegglandAnalysis("b", "fit", "registry: b.csv", ""),
		"a.csv", strings.Replace(strings.ReplaceAll(plain, "South", "Total"), "North", "Nrth", 1), "b.csv", plain+sums[:len(sums)/2])
	contains(t, strings.Join(strings.Fields(r.stderr), " "), `"Total" looks like the total`, `"Norway" looks like the total`, `the fullest: "Nrth" (1).`)
}

func TestHegglandNamesMistakes(t *testing.T) {
	t.Parallel()
	set := func(column int, value string) string {
		return hegglandGroups("", func(county, period, group int, row []string) []string {
			if county == 1 && (period+group == 0 || value == "0" && column == 3) {
				row[column] = value
			}
			return row
		})
	}
	separated := hegglandGroups(",scr1", func(county, period, group int, row []string) []string {
		if county == 0 && period > 2 && group == 1 {
			row[3] = "0"
			return append(row, "1")
		}
		return append(row, "0")
	})
	good := hegglandGroups("", nil)
	for _, c := range []struct{ registry, data, params, want string }{
		{set(3, "-4"), "", "", "r.csv:42: column cases"},
		{set(4, "0"), "", "", "r.csv:42: column person_years"},
		{set(1, "Total"), "", "", `year "Total"`},
		{set(0, "North"), "", "", "also of county North, age 45-49 in 1990-1994"},
		{set(3, "0"), "", "", "no cases in county South"},
		{separated, "", "", "separation: there is no finite estimate for scr1"},
		{good, "", "splines: {age: {knots: [60, 90]}}", "the knot 90"},
		{good, "", "fit_ages: {from: 20, to: 30}", "ages 45-84"},
		{good, ", rollout: north.csv", "", "no row for county South"},
		{good, ", rollout: mixed.csv", "", "say which, as screening_ages: {from: 50, to: 69}"},
		{good, ", rollout: all.csv", "follow_up_age: 90", "end of the data, at 85"},
	} {
		refused(t, hegglandHead+hegglandAnalysis("a", "fit", "registry: r.csv"+c.data, c.params),
			[]string{"r.csv", c.registry, "north.csv", "county,start\nnorth,2000-07-01\n", "all.csv", "start,interval\n2000,2\n",
				"mixed.csv", "county,start,last_age\nNorth,2000,69\nSouth,2005,74\n"}, c.want)
	}
}

func TestHegglandRegistryScenarioFindsItsTruth(t *testing.T) {
	t.Parallel()
	r := runScenario(t, "heggland-registry")
	truth := r.estimates("generated")["true_nonprogressive_percent"].number(t, "value")
	for _, analysis := range []string{"fit", "sensitivity"} {
		e := r.estimates(analysis)["nonprogressive_percent"]
		within(t, analysis, e.number(t, "value"), truth, 3*e.number(t, "se"))
	}
	contains(t, r.stdout, "synthetic")
}

func TestHegglandBiasScenarioShrinksWithFollowUp(t *testing.T) {
	t.Parallel()
	r := runScenario(t, "heggland-bias")
	// With no indolent cancer, the excess is lead time, which runs out exponentially.
	const key = "all-progressive/B50-69/excess_bias_indolent_at_"
	near(t, "decay", r.value(key+"85")/r.value(key+"75"), math.Exp(-10/6.6), 0.03)
	within(t, "true share", r.value("ryser/B50-69/true_overdiagnosed_percent"), r.value("ryser/B50-69/overdiagnosis_percent"), 1e-8)
}

func TestHegglandOutcomeAgreesWithAClosedForm(t *testing.T) {
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, `
version: 1
engine: `+engine+`
population: {size: 200000, start_age: 40, end_age: 90, life_table: us-2012}
models:
  m: {plugin: ryser2022, params: {onset: {by_age: {0: 0, 40: 0.01}}, indolent_fraction: 0.3, mean_sojourn: 8}}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 1}}
outcomes: [{plugin: heggland2023, params: {follow_up_ages: [70, 75, 85]}}]
strategies: {once: {ages: [70.25]}, twice: {ages: [60, 70]}}
`)
		// Had nobody died, these would be preclinical at the screen.
		const onset, leaving, years = 0.01, 1.0 / 8, 30.25
		indolent := 0.3 * (1 - math.Exp(-onset*years))
		progressive := 0.7 * onset * (math.Exp(-onset*years) - math.Exp(-leaving*years)) / (leaving - onset)
		for _, age := range []float64{75, 85} {
			left := indolent + progressive*math.Exp(-leaving*(age-70.25))
			// The slack is for deaths within a year of age, over which diagnoses are not quite even.
			key := fmt.Sprintf("m/once/excess_percent_at_%g", age)
			within(t, key, r.value(key), 100*left/(indolent+progressive), 4*r.se(key)+0.02)
			key = fmt.Sprintf("m/once/cumulative_excess_at_%g", age)
			within(t, key, r.value(key), 800*left, 4*r.se(key)+0.02)
		}
		r.expect("m/once/true_indolent_percent", 100*indolent/(indolent+progressive))
		if r.summary["m/none/excess_percent_at_85"] != nil {
			t.Error("there is a share without screening")
		}
		if r.summary["m/twice/excess_percent_at_70"] != nil || r.summary["m/twice/excess_bias_indolent_at_70"] != nil {
			t.Error("there is a share before screening has ended")
		}
	})
}
