package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// mattssonPhase writes a phase with the paper's attendance, and its lag and
// recall rate for the ages.
func mattssonPhase(from, to int, every, reduction, views, dose any) string {
	lag, recalls := 7, 0.05
	if from >= 50 {
		lag, recalls = 3, 0.03
	}
	return fmt.Sprintf("{ages: {from: %d, to: %d, every: %v}, lag: %d, reduction: %v, views: %v, dose_per_view_mgy: %v, attendance: 0.8, recall_rate: %v}",
		from, to, every, lag, reduction, views, dose, recalls)
}

var (
	mattssonYounger = mattssonPhase(40, 49, 1.5, 0.25, 1.5, 1.5)
	mattssonOlder   = mattssonPhase(50, 69, 2, 0.3, 1.5, 1.5)
)

// mattssonStudy writes a manifest from pairs of an analysis's name and its params.
func mattssonStudy(analyses ...string) string {
	manifest := "version: 1\nanalyses:\n"
	for i := 0; i < len(analyses); i += 2 {
		manifest += fmt.Sprintf("  %s:\n    plugin: mattsson2000\n    method: balance\n    params: {%s}\n", analyses[i], analyses[i+1])
	}
	return manifest
}

// mattssonRow returns the one row of an analysis's table that has these pairs of column and value.
func mattssonRow(r *result, table string, where ...string) record {
	r.t.Helper()
	rows := slices.DeleteFunc(r.table("analyses/"+table+".csv"), func(row record) bool {
		for i := 0; i < len(where); i += 2 {
			if row[where[i]] != where[i+1] {
				return true
			}
		}
		return false
	})
	if len(rows) != 1 {
		r.t.Fatalf("%s has %d rows with %v", table, len(rows), where)
	}
	return rows[0]
}

func mattssonValue(r *result, analysis, estimate string) float64 {
	r.t.Helper()
	return r.estimates(analysis)[estimate].number(r.t, "value")
}

var mattssonTotals = []string{"dose_mgy", "induced_cases", "avoided_deaths", "induced_deaths", "years_gained", "years_lost"}

func TestMattssonMeetsThePrototype(t *testing.T) {
	t.Parallel()
	phases := map[string]string{
		"A": mattssonYounger, "B": mattssonYounger + ", " + mattssonOlder, "only_50_69": mattssonOlder,
		"A_2views_1.9": mattssonPhase(40, 49, 1.5, 0.25, 2, 1.9), "A_2views_3.2": mattssonPhase(40, 49, 1.5, 0.25, 2, 3.2),
		"A_annual_2views_3.0": mattssonPhase(40, 49, 1, 0.25, 2, 3),
		"B_p1_0":              mattssonOlder + ", " + mattssonPhase(40, 49, 1.5, 0, 1.5, 1.5), // in either order
	}
	for start := 41; start <= 49; start++ {
		phases[fmt.Sprint("A_start_", start)] = mattssonPhase(start, 49, 1.5, 0.25, 1.5, 1.5)
	}
	name := func(want record, scenario string) string {
		return strings.ReplaceAll(scenario+"-"+want["lead_time"]+"-"+want["survival_file"], ".", "_")
	}
	wanted := records(t, testdata(t, "mattsson/scenarios.csv"))
	var analyses []string
	for _, want := range wanted {
		if want["risk"] == "low" {
			continue
		}
		params := fmt.Sprintf("phases: [%s], lead_time: %s, curve_reductions: [], curve_doses_mgy: [10]", phases[want["scenario"]], want["lead_time"])
		if want["survival_file"] != "survival.csv" {
			params += fmt.Sprintf(", survival: %q", testdata(t, "mattsson/"+want["survival_file"]))
		}
		analyses = append(analyses, name(want, want["scenario"]), params)
	}
	r := run(t, mattssonStudy(analyses...))
	if len(wanted) != 192 {
		t.Errorf("the reference has %d rows", len(wanted))
	}
	for _, want := range wanted {
		analysis := name(want, want["scenario"])
		rows := []record{mattssonRow(r, analysis+"/risk_models", "risk", want["risk"])}
		near(t, analysis+" cases", rows[0].number(t, "cases"), want.number(t, "cases"), 1e-5)
		near(t, analysis+" deaths", rows[0].number(t, "deaths"), want.number(t, "deaths"), 1e-5)
		// The curves of A and B pass through some of the other scenarios.
		if start, ok := strings.CutPrefix(want["scenario"], "A_start_"); ok {
			rows = append(rows, mattssonRow(r, name(want, "A")+"/delayed_start", "risk", want["risk"], "first_screen", start))
		}
		for _, got := range rows {
			for _, column := range mattssonTotals {
				near(t, analysis+" "+want["risk"]+" "+column, got.number(t, column), want.number(t, column), 1e-5)
			}
		}
	}
}

func TestMattssonCurves(t *testing.T) {
	t.Parallel()
	r := run(t, mattssonStudy(
		"A", "curve_doses_mgy: [22.876, 0], phases: ["+mattssonYounger+"]",
		"B", "phases: ["+mattssonYounger+", "+mattssonOlder+"]",
		"older", "risk: low, phases: ["+mattssonOlder+"]"))
	byAge := map[string][]record{"A": r.table("analyses/A/by_age.csv"), "B": r.table("analyses/B/by_age.csv")}
	for _, want := range records(t, testdata(t, "mattsson/by_age_high_risk.csv")) {
		got := byAge[want["scenario"]][int(want.number(t, "age"))-40]
		for theirs, ours := range map[string]string{
			"age": "age", "cohort": "women", "cases": "cases", "deaths": "deaths", "screened_cohort": "screened_women", "err": "excess_relative_risk",
			"induced_cases": "induced_cases", "avoided_deaths": "avoided_deaths", "induced_deaths": "induced_deaths",
		} {
			near(t, want["scenario"]+" "+ours+" at "+want["age"], got.number(t, ours), want.number(t, theirs), 1e-5)
		}
	}
	// The wanted values are the prototype's.
	for _, c := range []struct {
		table, column, where string
		want                 float64
	}{
		{"A/by_dose", "years_lost", "risk high reduction 0.25 dose_mgy 22.876", 507.884},
		{"A/by_dose", "induced_deaths", "risk low reduction 0.25 dose_mgy 22.876", 8.96036},
		{"A/by_dose", "years_gained", "risk low reduction 0.1 dose_mgy 0", 1370.70},
		{"B/by_reduction", "years_lost", "risk high reduction 0", 324.82},
		{"B/by_reduction", "avoided_deaths", "risk high reduction 0", 589.597},
		{"B/added_phase", "net_years_gained", "risk high reduction 0.25", 2621.12},
		{"B/risk_models", "added_net_years_gained", "risk low", 2810.93},
		{"B/risk_models", "added_years_gained_per_point", "risk low", 114.582},
		{"A/risk_models", "mortality_reduction_percent", "risk high", 2.44789},
		{"A/cumulative_reduction", "cumulative_reduction_percent", "risk high reduction 0.45 years_since_start 10", 22.4012},
		{"A/cumulative_reduction", "net_cumulative_reduction_percent", "risk low reduction 0.25 age 100", 2.92413},
		{"older/cumulative_reduction", "cumulative_reduction_percent", "risk high reduction 0.3 years_since_start 12", 27.0784},
		{"older/estimates", "value", "measure induced_cases", 4.04044},
		{"B/rounds", "dose_mgy", "risk high age 68", 1.908},
	} {
		near(t, fmt.Sprint(c), mattssonRow(r, c.table, strings.Fields(c.where)...).number(t, c.column), c.want, 1e-5)
	}
	near(t, "formula 4", mattssonValue(r, "A", "induced_deaths_without_benefit"),
		mattssonRow(r, "A/by_reduction", "risk", "high", "reduction", "0").number(t, "induced_deaths"), 1e-9)
	contains(t, r.stdout, "Stand-in data (incidence, survival, life table)")
	contains(t, read(t, r.dir, "figures", "analysis-a-background.svg"), "stand-in", "overstated")
}

// A programme that is run at its own break-even point has no net benefit.
func TestMattssonBreakEven(t *testing.T) {
	t.Parallel()
	annual := func(reduction any) string { return "phases: [" + mattssonPhase(40, 49, 1, reduction, 2, 3) + "]" }
	both := func(reduction any) string {
		return "phases: [" + mattssonPhase(40, 49, 1, reduction, 2, 3) + ", " + mattssonPhase(50, 69, 2, reduction, 1, 2) + "]"
	}
	r := run(t, mattssonStudy(
		"annual", annual(0.25), "both", both(0.3),
		"deaths", annual("{from: annual.break_even_reduction_deaths}"), "years", both("{from: both.break_even_reduction_years}"),
		"doses", both(0.3)+", curve_doses_mgy: [{from: both.break_even_dose_deaths_mgy}, {from: both.break_even_dose_years_mgy}]",
		"hopeless", "phases: ["+mattssonPhase(40, 49, 1, 0.25, 2, 50)+"]",
		"harmless", "phases: ["+mattssonPhase(40, 49, 1, 0.25, 2, 0)+"]"))
	near(t, "the prototype's for deaths", mattssonValue(r, "annual", "break_even_reduction_deaths"), 0.184921, 1e-5)
	near(t, "the prototype's for years", mattssonValue(r, "annual", "break_even_reduction_years"), 0.0836493, 1e-5)
	near(t, "death ratio", mattssonValue(r, "deaths", "death_ratio"), 1, 1e-8)
	near(t, "year ratio", mattssonValue(r, "years", "year_ratio"), 1, 1e-8)
	rows := slices.DeleteFunc(r.table("analyses/doses/by_dose.csv"), func(row record) bool { return row["risk"] != "high" || row["reduction"] != "0.3" })
	near(t, "death ratio at the break-even dose", rows[0].number(t, "death_ratio"), 1, 1e-8)
	near(t, "year ratio at the break-even dose", rows[1].number(t, "year_ratio"), 1, 1e-8)
	for analysis, absent := range map[string]string{"hopeless": "break_even_reduction_deaths", "harmless": "death_ratio"} {
		if row := r.estimates(analysis)[absent]; row != nil {
			t.Errorf("%s has %v", analysis, row)
		}
	}
	near(t, "the break-even dose of a programme without any", mattssonValue(r, "harmless", "break_even_dose_deaths_mgy"),
		mattssonValue(r, "annual", "break_even_dose_deaths_mgy"), 1e-9)
}

func TestMattssonOwnTables(t *testing.T) {
	t.Parallel()
	population := testdata(t, "mattsson/population.csv")
	own := fmt.Sprintf("phases: [%s], incidence: %q, life_table: {file: %[2]q}, survival: survival.csv", mattssonYounger, population)
	// The rows of survival come in reverse.
	lines := strings.Fields(read(t, "../plugins/mattsson2000/standin/survival.csv"))
	slices.Reverse(lines[1:])
	// Constant rates give geometric sums: 1% die each year, and a cancer kills 10% a year.
	const flat = "start_age: 30, end_age: 59, incidence: flat.csv, survival: curve.csv, life_table: {file: life.csv}, life_expectancy: left.csv, " +
		"latency: [1], lead_time: none, risk: low, phases: [{ages: {from: 30, to: 59, every: 100}, lag: 0, reduction: 0.5, views: 2, dose_per_view_mgy: 1}]"
	r := run(t, mattssonStudy("builtin", "phases: ["+mattssonYounger+"]", "own", own, "flat", flat, "competing", flat+", competing_deaths: true"),
		"survival.csv", strings.Join(lines, "\n"),
		"flat.csv", "Age group,Cases,Population\n30-44,20,10000\n45+,60,30000\n",
		"curve.csv", fmt.Sprintf("Years,Survival (%%)\n2,81\n40,%.12f\n", 100*math.Pow(0.9, 40)),
		"life.csv", "age,qx\n30,0.01\n31+,0.01\n", "left.csv", "age,ex\n0+,20\n")
	for _, measure := range mattssonTotals {
		near(t, measure, mattssonValue(r, "own", measure), mattssonValue(r, "builtin", measure), 1e-7)
	}
	for analysis, escaping := range map[string]float64{"flat": 0.9, "competing": 0.9 * 0.99} {
		var deaths float64
		for year := range 30 {
			deaths += 200 * math.Pow(0.99, float64(year)) * 0.1 * (1 - math.Pow(escaping, float64(30-year))) / (1 - escaping)
		}
		near(t, analysis+" cases", mattssonValue(r, analysis, "cases"), 200*(1-math.Pow(0.99, 30))/0.01, 1e-9)
		near(t, analysis+" deaths", mattssonValue(r, analysis, "deaths"), deaths, 1e-9)
		near(t, analysis+" years", mattssonValue(r, analysis, "years_gained"), 0.5*deaths*20, 1e-9)
	}
	near(t, "induced cases without latency", mattssonRow(r, "flat/by_age", "risk", "low", "age", "30").number(t, "induced_cases"),
		200*0.708*0.002*math.Exp(-0.744), 1e-9)
	if _, printed, found := strings.Cut(r.stdout, "Analysis own"); !found || strings.Contains(strings.ToLower(printed), "stand-in") {
		t.Errorf("a user's own data are called a stand-in:\n%s", r.stdout)
	}
}

func TestMattssonReadsRegistryFiles(t *testing.T) {
	t.Parallel()
	r := run(t, mattssonStudy("seer", fmt.Sprintf("phases: [%s], life_table: us-1980, competing_deaths: true, incidence: %q, survival: %q",
		mattssonYounger, outside(t, "seer/incidence_seer9_1975_1979.csv"), outside(t, "seer/source_seer_survival_1975_1979.csv"))))
	// The file has 2982 cases in 2,734,976 woman-years at 40-44, and a survival of 0.941541157 at one year.
	near(t, "deaths at 40", mattssonRow(r, "seer/by_age", "risk", "high", "age", "40").number(t, "deaths"), 1e5*2982/2734976*(1-0.941541157), 1e-3)
}

func TestMattssonMistakes(t *testing.T) {
	t.Parallel()
	phase := func(ages string) string {
		return "{ages: {" + ages + "}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5}"
	}
	usual := "phases: [" + mattssonYounger + "], "
	var analyses, files, texts []string
	for i, c := range []struct{ params, table, want string }{
		{"phases: [" + phase("from: 48, to: 69, every: 2") + ", " + phase("from: 40, to: 52, every: 1") + "]", "", "phases.0.ages: the phases 40-52 and 48-69 overlap at ages 48-52"},
		{"phases: [" + phase("from: 40, to: 50, every: 3") + ", " + mattssonOlder + "]", "", "the phases 40-50 and 50-69 overlap at age 50"},
		{"phases: [" + phase("from: 40, to: 79, every: 3") + ", " + mattssonOlder + "]", "", "overlap at ages 50-69"},
		{"phases: []", "", "there is no phase"},
		{"phases: [" + phase("from: 60, to: 50, every: 2") + "]", "", "ends at 50, before it starts at 60"},
		{"phases: [" + phase("from: 50, to: 60") + "]", "", "does not say how often"},
		{"phases: [" + phase("from: 35, to: 105, every: 2") + "]", "", "screening starts at 35, but women are followed only from 40"},
		{usual + "end_age: 45", "", "screening ends at 49, but women are followed only to 45"},
		{usual + "end_age: 30", "", "follow-up ends at 30"},
		{usual + "start_age: 30", "", "stand-in has nothing for ages 30-39"},
		{usual + "latency: []", "", "radiation would never act"},
		{usual + "competing_deaths: true", "", "allows for other causes of death already"},
		{usual + "curve_doses_mgy: [" + strings.Repeat("1, ", 101) + "1]", "", "there are 102 values"},
		{usual + "life_table: {file: FILE}", "age,qx\n50,0.01\n51+,0.02\n", "the life table has nothing for ages 40-49"},
		{usual + "incidence: FILE", "age,incidence\n45-49,0.001\n50+,0.002\n", "the table has nothing for ages 40-44"},
		{usual + "incidence: FILE", "age,incidence\n0-39,0.001\n40+,0\n", "there is no incidence at ages 40-100"},
		{usual + "survival: FILE", "years,survival\n1,0.9\n2,0.95\n", ".csv:3: survival rises from 0.9 to 0.95 at 2 years"},
		{usual + "survival: FILE", "years,survival\n0,0.9\n1,0.8\n", "survival is 0.9 at 0 years"},
		{usual + "survival: FILE", "years,survival\n0,1\n", "no row after diagnosis"},
		{usual + "survival: FILE", "age,years,survival\n<50,20,0.7\n60+,20,0.6\n", "there is no curve for ages 50-59"},
		{usual + "survival: FILE", "age,years,survival\n<55,20,0.7\n50+,20,0.6\n", "two curves cover ages 50-54"},
		{usual + "survival: FILE", "years,survival,death_rate\n0,1,0.5\n1,0.9,0.1\n", "survival falls by only 0.1"},
		{usual + "survival: FILE", "years,survival,death_rate\n0,1,0.1\n5,0.6,0.1\n", "has 5 in place of 1"},
	} {
		name := fmt.Sprint("case", i)
		analyses, files, texts = append(analyses, name, strings.ReplaceAll(c.params, "FILE", name+".csv")), append(files, name+".csv", c.table), append(texts, c.want)
	}
	// Only so many mistakes are shown at once.
	const atOnce = 8
	for i := 0; i < len(texts); i += atOnce {
		end := min(i+atOnce, len(texts))
		refused(t, mattssonStudy(analyses[2*i:2*end]...), files, texts[i:end]...)
	}
}

func TestMattssonWarnings(t *testing.T) {
	t.Parallel()
	usual := "phases: [" + mattssonYounger + "], "
	r := run(t, mattssonStudy(
		"gap", "phases: ["+mattssonPhase(40, 48, 2, 0.25, 2, 0.0015)+", "+mattssonOlder+"]",
		"absent", "phases: [{ages: {from: 50, to: 50}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5, attendance: 0}]",
		"short", usual+"incidence: incidence.csv, survival: survival.csv, life_table: {file: life.csv}"),
		"incidence.csv", "age,rate per 1000\n40-59,2\n60-84,3\n", "survival.csv", "years,survival\n5,0.8\n", "life.csv", "age,qx\n0-59,0\n60+,0.05\n")
	contains(t, strings.Join(strings.Fields(r.stdout+r.stderr), " "), "no phase covers age 49", "not in gray", "nobody attends the phase 50-50",
		"the incidence table has nothing for ages 85-100", "a survival curve ends at 5 years", "at ages 40-59 more women die of breast cancer")
}

func TestMattssonWarnsOfALagThatOutlastsItsPhase(t *testing.T) {
	t.Parallel()
	brief := mattssonPhase(44, 49, 1, 0.25, 2, 1.5)
	r := run(t, mattssonStudy("alone", "phases: ["+brief+"]", "none", "lead_time: none, phases: ["+brief+"]",
		"on", "phases: ["+brief+", "+mattssonOlder+"]", "long", "phases: ["+mattssonPhase(43, 49, 1, 0.25, 2, 1.5)+"]"))
	warnings := strings.Join(strings.Fields(r.stderr), " ")
	if contains(t, warnings, "44-49 lasts until age 51, but deaths are avoided from 50"); strings.Count(warnings, "the lag of") != 1 {
		t.Errorf("only one lag outlasts a phase that has a lead time: %s", warnings)
	}
}

func TestMattssonTemplateRuns(t *testing.T) {
	t.Parallel()
	r := runScenario(t, "mattsson-own-data")
	near(t, "dose", mattssonValue(r, "programme", "dose_mgy"), 0.8*1.5*(5*2.15+13*2.09), 1e-9)
	if r.stderr != "" {
		t.Errorf("the template is warned about: %s", r.stderr)
	}
}
