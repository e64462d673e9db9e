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

// hegglandManifest returns a manifest that has only analyses.
func hegglandManifest(analyses ...string) string {
	return "version: 1\nanalyses:\n" + strings.Join(analyses, "")
}

// hegglandAnalysis returns one analysis of a manifest.
func hegglandAnalysis(name, method, data, params string) string {
	return fmt.Sprintf("  %s: {plugin: heggland2023, method: %s, data: {%s}, params: {%s}}\n", name, method, data, params)
}

func hegglandFile(t *testing.T, name string) string { return testdata(t, "heggland2023/"+name) }

// hegglandUnwrap undoes the wrapping of printed lines.
func hegglandUnwrap(text string) string { return strings.Join(strings.Fields(text), " ") }

// hegglandReferenceRegistry returns the rows of the registry that R fitted.
func hegglandReferenceRegistry(t *testing.T) []record {
	t.Helper()
	file, err := os.Open(hegglandFile(t, "registry.csv.gz"))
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
	return records(t, folder(t, "r.csv", string(text)), "r.csv")
}

// hegglandCheckCoefficients compares a fit with R's, and with the true values where the reference has them.
func hegglandCheckCoefficients(t *testing.T, r *result, analysis, reference string) {
	t.Helper()
	got := r.table("analyses/" + analysis + "/coefficients.csv")
	want := records(t, hegglandFile(t, reference))
	if len(got) != len(want) {
		t.Fatalf("%d terms, want %d", len(got), len(want))
	}

	estimates := r.estimates(analysis)
	for i, w := range want {
		term := w["term"]
		e := estimates["coef."+term]
		aliased := w["aliased"] == "TRUE"
		if got[i]["term"] != term || got[i]["aliased"] != w["aliased"] || (e == nil) != aliased {
			t.Fatalf("got %v and %v, want %v", got[i], e, w)
		}
		if aliased {
			continue
		}
		within(t, term, e.number(t, "value"), w.number(t, "estimate"), 1e-6)
		near(t, term+" se", e.number(t, "se"), w.number(t, "std_error"), 1e-5)
		if w["true"] != "" {
			within(t, term+" against its truth", e.number(t, "value"), w.number(t, "true"), 3*e.number(t, "se"))
		}
	}
}

// hegglandCheckCurve compares some columns of an excess incidence with R's, or else all that R has.
func hegglandCheckCurve(t *testing.T, r *result, analysis, reference string, columns ...string) {
	t.Helper()
	got := r.table("analyses/" + analysis + "/excess_incidence.csv")
	want := records(t, hegglandFile(t, reference))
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
	slow(t)
	t.Parallel()
	const share = "screen_detected_share: 0.68"
	r := run(t, hegglandManifest(
		hegglandAnalysis("fit", "fit", "registry: "+hegglandFile(t, "registry.csv.gz"), "cohort: 1969, year: 2019, "+share),
		hegglandAnalysis("again", "excess", "coefficients: {from: fit.coefficients}", "splines: {from: fit.splines}, "+share),
		hegglandAnalysis("table", "excess", "incidence: {from: fit.excess_incidence}", share),
		hegglandAnalysis("built_in", "excess", "", ""),
		hegglandAnalysis("printed", "excess", "coefficients: "+hegglandFile(t, "table_s2.csv"), "")))

	hegglandCheckCoefficients(t, r, "fit", "coefficients.csv")
	hegglandCheckCurve(t, r, "fit", "excess_incidence.csv")
	hegglandCheckCurve(t, r, "table", "excess_incidence.csv")
	hegglandCheckCurve(t, r, "again", "excess_incidence.csv", "relative_incidence")
	hegglandCheckCurve(t, r, "built_in", "table_s2_implied_excess.csv")
	hegglandCheckCurve(t, r, "printed", "table_s2_implied_excess.csv")

	// R's values, and some of its standard errors by the delta method.
	fit := r.estimates("fit")
	near(t, "deviance", fit["deviance"].number(t, "value"), 23813.0052481, 1e-8)
	for name, want := range map[string]struct{ value, se float64 }{
		"aic":                                  {value: 78563.3447623},
		"df_residual":                          {value: 21261},
		"dispersion":                           {value: 21551.3979721 / 21261},
		"nonprogressive_percent":               {value: 12.4600353828, se: 6.07712154738},
		"probability_percent":                  {value: 0.583994407014, se: 0.286805982604},
		"women_per_case":                       {value: 171.23451663},
		"screen_detected":                      {value: 4686.9401978, se: 118.573559492},
		"excess_during_screening":              {value: 1256.44945865, se: 144.851888391},
		"cumulative_excess":                    {value: 583.994407014, se: 286.8059826},
		"cross_section.nonprogressive_percent": {value: 14.8280448786},
		"cross_section.cumulative_excess":      {value: 635.560515325},
	} {
		near(t, name, fit[name].number(t, "value"), want.value, 1e-5)
		if want.se > 0 {
			near(t, name+" se", fit[name].number(t, "se"), want.se, 1e-5)
		}
	}
	for _, analysis := range []string{"again", "table"} {
		near(t, analysis, r.estimates(analysis)["nonprogressive_percent"].number(t, "value"), 12.4600353828, 1e-5)
	}
}

func TestHegglandDerivesTheReferenceShares(t *testing.T) {
	slow(t)
	t.Parallel()
	rollout := hegglandFile(t, "rollout.csv")
	var grid strings.Builder
	grid.WriteString("Region,Year,Age,Cases,Population\n")
	for _, start := range records(t, rollout) {
		for year := 1987; year <= 2019; year++ {
			for age := 49; age <= 84; age++ {
				fmt.Fprintf(&grid, "%s,%d,%d,1,1000\n", start["county"], year, age)
			}
		}
	}
	manifest := hegglandManifest(hegglandAnalysis("a", "shares", "registry: grid.csv, rollout: "+rollout, ""))
	r := run(t, manifest, "grid.csv", grid.String())

	got := r.table("analyses/a/registry.csv")
	want := hegglandReferenceRegistry(t)
	if len(got) != len(want) {
		t.Fatalf("%d rows are kept, want %d", len(got), len(want))
	}
	contains(t, r.stdout, "1266 rows")
	for i, w := range want {
		g := got[i]
		if g["county"] != w["county"] || g["year"] != w["year"] || g["age"] != w["age"] {
			t.Fatalf("row %d is %v, want %v", i, g, w)
		}
		// The reference counts whole months of age and date, which moves up to half a month.
		for _, column := range []string{"scr1", "scr2", "scr3", "scr_prev"} {
			within(t, column, g.number(t, column), w.number(t, column), 1.0/24+1e-6)
		}
		if w.number(t, "scr_prev") > 0 {
			const column = "time_since_screening"
			within(t, column, g.number(t, column), w.number(t, column), 1.0/12+1e-4)
		}
	}
}

func TestHegglandFitsRealRegistries(t *testing.T) {
	slow(t)
	t.Parallel()
	testis := func(name string, cohortDF, periodDF int) string {
		splines := fmt.Sprintf("splines: {age: {df: 6}, cohort: {df: %d}, period: {df: %d}}", cohortDF, periodDF)
		return hegglandAnalysis(name, "fit", "registry: "+outside(t, "registries/testis_dk.csv"), splines)
	}
	us := outside(t, "registries/apc_breast_incidence_us_nci.csv")
	scotland := outside(t, "registries/apc_breast_incidence_scotland.csv")
	r := run(t, hegglandManifest(
		testis("age", 0, 0),
		testis("age_drift", 1, 0),
		testis("age_cohort", 4, 0),
		testis("age_period", 0, 4),
		testis("apc", 4, 4),
		hegglandAnalysis("us", "fit", "registry: "+us, ""),
		hegglandAnalysis("scotland", "fit", "registry: {file: "+scotland+", columns: {cases: cases_invasive}}", "")))

	hegglandCheckCoefficients(t, r, "apc", "testis_dk_coefficients.csv")
	for _, want := range records(t, hegglandFile(t, "testis_dk_deviances.csv")) {
		got := r.estimates(want["model"])
		for _, name := range []string{"deviance", "df_residual", "aic"} {
			near(t, want["model"]+" "+name, got[name].number(t, "value"), want.number(t, name), 1e-8)
		}
	}

	// R 4.2.2: glm(cases ~ ns(age, ...) + ns(year - age, 3) + ns(year, 3), poisson, offset = log(person_years)),
	// with the paper's knots in age for the US, and ns(age_lo + 2, 6) for Scotland.
	for name, want := range map[string]struct{ deviance, coefficient, se float64 }{
		"us":       {deviance: 1937.45732503, coefficient: 2.63902902241, se: 0.02054793296},
		"scotland": {deviance: 1173.94169966, coefficient: 3.69525658784, se: 0.05336352012},
	} {
		got := r.estimates(name)
		near(t, name+" deviance", got["deviance"].number(t, "value"), want.deviance, 1e-8)
		within(t, name+" age_ns2", got["coef.age_ns2"].number(t, "value"), want.coefficient, 1e-6)
		near(t, name+" se", got["coef.age_ns2"].number(t, "se"), want.se, 1e-5)
	}
}

// A hegglandRow is one row of a small registry.
type hegglandRow struct {
	// period counts five-year periods from 1990, and group five-year age groups from 45.
	period, group      int
	county, years      string
	cases, personYears int
	// more has the cells of any further columns, each after a comma.
	more string
}

// hegglandRegistry returns a registry of two counties, five periods and eight age
// groups, whose log rate is linear in age. edit, unless nil, may change each row.
func hegglandRegistry(moreColumns string, edit func(row *hegglandRow)) string {
	var text strings.Builder
	text.WriteString("county,period,age_group,cases,person_years" + moreColumns + "\n")
	for _, county := range []string{"North", "South"} {
		for period := range 5 {
			for group := range 8 {
				row := hegglandRow{
					period:      period,
					group:       group,
					county:      county,
					years:       fmt.Sprintf("%d-%02d", 1990+5*period, (94+5*period)%100),
					cases:       16 << group,
					personYears: 1000000,
				}
				if edit != nil {
					edit(&row)
				}
				fmt.Fprintf(&text, "%s,%s,%d-%d,%d,%d%s\n",
					row.county, row.years, 45+5*group, 49+5*group, row.cases, row.personYears, row.more)
			}
		}
	}
	return text.String()
}

func TestHegglandLeavesOutTheTermsThatARegistryLacks(t *testing.T) {
	slow(t)
	t.Parallel()
	// In the North from 2000, screening doubles incidence at 50-69 and halves it later.
	screened := hegglandRegistry(",scr3,scr_prev,scr1", func(row *hegglandRow) {
		switch {
		case row.county == "South" || row.period < 2 || row.group == 0:
			row.more = ",0,0,0"
		case row.group < 5:
			row.cases *= 2
			row.more = ",1,0,0"
		default:
			row.cases /= 2
			row.more = ",0,1,0"
		}
	})
	manifest := hegglandManifest(
		hegglandAnalysis("plain", "fit", "registry: {file: plain.csv, where: {county: North}}",
			"fit_ages: {from: 50, to: 84}, splines: {age: {df: 1}}"),
		hegglandAnalysis("screened", "fit", "registry: screened.csv", ""))
	r := run(t, manifest, "plain.csv", hegglandRegistry("", nil), "screened.csv", screened)

	plain := r.estimates("plain")
	fit := r.estimates("screened")
	within(t, "deviance", plain["deviance"].number(t, "value"), 0, 1e-8)
	near(t, "rate at 50-54", math.Exp(plain["coef.intercept"].number(t, "value")), 32e-6, 1e-8)
	if plain["nonprogressive_percent"] != nil || fit["coef.scr1"] != nil || fit["women_per_case"] != nil {
		t.Error("there is an estimate that the registry cannot give")
	}

	var excess, deficit float64
	for age := 50.0; age < 85; age++ {
		rate := 3.2 * math.Exp2((age-52)/5)
		if age < 70 {
			excess += rate
		} else {
			deficit += rate / 2
		}
	}
	near(t, "share", fit["nonprogressive_percent"].number(t, "value"), 100*(excess-deficit)/(0.68*2*excess), 1e-8)
	contains(t, hegglandUnwrap(r.stdout+r.stderr),
		"5 rows with 80 cases are left out",
		"scr1 is 0 in every row",
		"there is no scr2",
		"no time_since_screening",
		"screen_detected_share is not given")
}

func TestHegglandTakesItsProgrammeFromTheData(t *testing.T) {
	slow(t)
	t.Parallel()
	// The South never began, so its programme does not count.
	const rollout = "county,start,last_age,interval\nNorth,1995,74,3\nSouth,,69,2\n"
	registry := hegglandRegistry("", func(row *hegglandRow) {
		row.cases = 200 + 40*row.group
		if row.county == "North" && row.period > 0 {
			row.cases += []int{0, 90, 70, 60, 60, 70, -30, -10}[row.group]
		}
	})
	const (
		withRollout = "registry: r.csv, rollout: rollout.csv"
		withShares  = "registry: {from: s.registry}"
		programme   = "screening_ages: {from: 50, to: 74}, interval: 3"
	)
	fit := func(data, params string) (share float64, printed string) {
		manifest := hegglandManifest(
			hegglandAnalysis("s", "shares", withRollout, ""),
			hegglandAnalysis("a", "fit", data, params))
		r := run(t, manifest, "rollout.csv", rollout, "r.csv", registry)
		return r.estimates("a")["nonprogressive_percent"].number(t, "value"), hegglandUnwrap(r.stdout + r.stderr)
	}

	want, _ := fit(withRollout, programme)
	for data, params := range map[string]string{withRollout: "", withShares: programme} {
		got, printed := fit(data, params)
		near(t, data, got, want, 1e-6)
		contains(t, printed, "is for screening every 3 years at ages 50-74, with follow-up to age 85")
		if strings.Contains(printed, "screening_ages") {
			t.Errorf("the right programme is doubted: %s", printed)
		}
	}

	_, printed := fit(withRollout, "interval: 2")
	contains(t, printed, "but the roll-out's counties screen every 3 years at ages 50-74")
	_, printed = fit(withShares, "")
	contains(t, printed, "shares show screening at about ages 50-74")
}

func TestHegglandDoubtsCountiesThatAreNoRegion(t *testing.T) {
	slow(t)
	t.Parallel()
	plain := hegglandRegistry("", nil)
	misnamed := strings.ReplaceAll(plain, "South", "Total")
	misnamed = strings.Replace(misnamed, "North", "Nrth", 1)

	// This has the rows of the sum twice over, so half of them are taken.
	doubled := hegglandRegistry("", func(row *hegglandRow) {
		row.county = "Norway"
		row.cases *= 2
		row.personYears *= 2
	})
	_, sums, _ := strings.Cut(doubled, "\n")
	withSum := plain + sums[:len(sums)/2]

	manifest := hegglandManifest(
		hegglandAnalysis("a", "fit", "registry: a.csv", ""),
		hegglandAnalysis("b", "fit", "registry: b.csv", ""))
	r := run(t, manifest, "a.csv", misnamed, "b.csv", withSum)
	contains(t, hegglandUnwrap(r.stderr),
		`"Total" looks like the total`,
		`"Norway" looks like the total`,
		`the fullest: "Nrth" (1).`)
}

func TestHegglandNamesMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	good := hegglandRegistry("", nil)
	// atLine42 changes the South's first row.
	atLine42 := func(edit func(row *hegglandRow)) string {
		return hegglandRegistry("", func(row *hegglandRow) {
			if row.county == "South" && row.period == 0 && row.group == 0 {
				edit(row)
			}
		})
	}
	emptySouth := hegglandRegistry("", func(row *hegglandRow) {
		if row.county == "South" {
			row.cases = 0
		}
	})
	separated := hegglandRegistry(",scr1", func(row *hegglandRow) {
		row.more = ",0"
		if row.county == "North" && row.period > 2 && row.group == 1 {
			row.cases = 0
			row.more = ",1"
		}
	})

	cases := []struct{ registry, rollout, params, want string }{
		{registry: atLine42(func(row *hegglandRow) { row.cases = -4 }), want: "r.csv:42: column cases"},
		{registry: atLine42(func(row *hegglandRow) { row.personYears = 0 }), want: "r.csv:42: column person_years"},
		{registry: atLine42(func(row *hegglandRow) { row.years = "Total" }), want: `year "Total"`},
		{
			registry: atLine42(func(row *hegglandRow) { row.county = "North" }),
			want:     "also of county North, age 45-49 in 1990-1994",
		},
		{registry: emptySouth, want: "no cases in county South"},
		{registry: separated, want: "separation: there is no finite estimate for scr1"},
		{registry: good, params: "splines: {age: {knots: [60, 90]}}", want: "the knot 90"},
		{registry: good, params: "fit_ages: {from: 20, to: 30}", want: "ages 45-84"},
		{registry: good, rollout: "county,start\nnorth,2000-07-01\n", want: "no row for county South"},
		{
			registry: good,
			rollout:  "county,start,last_age\nNorth,2000,69\nSouth,2005,74\n",
			want:     "say which, as screening_ages: {from: 50, to: 69}",
		},
		{registry: good, rollout: "start,interval\n2000,2\n", params: "follow_up_age: 90", want: "end of the data, at 85"},
	}
	for _, c := range cases {
		data := "registry: r.csv"
		if c.rollout != "" {
			data += ", rollout: rollout.csv"
		}
		manifest := hegglandManifest(hegglandAnalysis("a", "fit", data, c.params))
		refused(t, manifest, []string{"r.csv", c.registry, "rollout.csv", c.rollout}, c.want)
	}
}

func TestHegglandRegistryScenarioFindsItsTruth(t *testing.T) {
	slow(t)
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
	slow(t)
	t.Parallel()
	r := runScenario(t, "heggland-bias")
	// With no indolent cancer, the excess is lead time, which runs out exponentially.
	const key = "all-progressive/B50-69/excess_bias_indolent_at_"
	near(t, "decay", r.value(key+"85")/r.value(key+"75"), math.Exp(-10/6.6), 0.03)

	const ryser = "ryser/B50-69/"
	within(t, "true share", r.value(ryser+"true_overdiagnosed_percent"), r.value(ryser+"overdiagnosis_percent"), 1e-8)
}

func TestHegglandOutcomeAgreesWithAClosedForm(t *testing.T) {
	slow(t)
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
