package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestMattssonOwnTablesEqualTheStandIn(t *testing.T) {
	slow(t)
	t.Parallel()
	// The rows of survival come in reverse.
	lines := strings.Fields(read(t, "../plugins/mattsson2000/standin/survival.csv"))
	slices.Reverse(lines[1:])
	population := testdata(t, "mattsson/population.csv")
	tables := fmt.Sprintf("incidence: %q, life_table: {file: %[1]q}, survival: survival.csv", population)
	phases := mattssonPhases(mattssonYounger)
	r := run(t, mattssonStudy("builtin", phases, "own", phases+tables), "survival.csv", strings.Join(lines, "\n"))

	for _, measure := range mattssonTotals {
		near(t, measure, mattssonValue(r, "own", measure), mattssonValue(r, "builtin", measure), 1e-7)
	}
	_, printed, found := strings.Cut(r.stdout, "Analysis own")
	if !found || strings.Contains(strings.ToLower(printed), "stand-in") {
		t.Errorf("a user's own data are called a stand-in:\n%s", r.stdout)
	}
}

// Constant rates give geometric sums: 1% die each year, and a cancer kills 10% a year.
func TestMattssonOwnTablesWithConstantRates(t *testing.T) {
	slow(t)
	t.Parallel()
	const flat = "start_age: 30, end_age: 59, latency: [1], lead_time: none, risk: low, " +
		"incidence: flat.csv, survival: curve.csv, life_table: {file: life.csv}, life_expectancy: left.csv, " +
		"phases: [{ages: {from: 30, to: 59, every: 100}, lag: 0, reduction: 0.5, views: 2, dose_per_view_mgy: 1}]"
	r := run(t, mattssonStudy("flat", flat, "competing", flat+", competing_deaths: true"),
		"flat.csv", "Age group,Cases,Population\n30-44,20,10000\n45+,60,30000\n",
		"curve.csv", fmt.Sprintf("Years,Survival (%%)\n2,81\n40,%.12f\n", 100*math.Pow(0.9, 40)),
		"life.csv", "age,qx\n30,0.01\n31+,0.01\n",
		"left.csv", "age,ex\n0+,20\n")

	for analysis, survival := range map[string]float64{"flat": 0.9, "competing": 0.9 * 0.99} {
		var deaths float64
		for year := range 30 {
			cases := 200 * math.Pow(0.99, float64(year))
			deaths += cases * 0.1 * (1 - math.Pow(survival, float64(30-year))) / (1 - survival)
		}
		near(t, analysis+" cases", mattssonValue(r, analysis, "cases"), 200*(1-math.Pow(0.99, 30))/0.01, 1e-9)
		near(t, analysis+" deaths", mattssonValue(r, analysis, "deaths"), deaths, 1e-9)
		near(t, analysis+" years", mattssonValue(r, analysis, "years_gained"), 0.5*deaths*20, 1e-9)
	}

	induced := mattssonRow(r, "flat/by_age", "risk", "low", "age", "30").number(t, "induced_cases")
	near(t, "induced cases without latency", induced, 200*0.708*0.002*math.Exp(-0.744), 1e-9)
	if strings.Contains(strings.ToLower(r.stdout), "stand-in") {
		t.Errorf("a user's own data are called a stand-in:\n%s", r.stdout)
	}
}

func TestMattssonReadsRegistryFiles(t *testing.T) {
	slow(t)
	t.Parallel()
	tables := fmt.Sprintf("life_table: us-1980, competing_deaths: true, incidence: %q, survival: %q",
		outside(t, "seer/incidence_seer9_1975_1979.csv"),
		outside(t, "seer/source_seer_survival_1975_1979.csv"))
	r := run(t, mattssonStudy("seer", mattssonPhases(mattssonYounger)+tables))

	// The file has 2982 cases in 2,734,976 woman-years at 40-44, and a survival of 0.941541157 at one year.
	deaths := mattssonRow(r, "seer/by_age", "risk", "high", "age", "40").number(t, "deaths")
	near(t, "deaths at 40", deaths, 1e5*2982/2734976*(1-0.941541157), 1e-3)
}

func TestMattssonMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	phase := func(ages string) string {
		return "{ages: {" + ages + "}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5}"
	}
	usual := mattssonPhases(mattssonYounger)
	var analyses, files, messages []string
	for i, c := range []struct{ params, table, want string }{
		{
			mattssonPhases(phase("from: 48, to: 69, every: 2"), phase("from: 40, to: 52, every: 1")), "",
			"phases.0.ages: the phases 40-52 and 48-69 overlap at ages 48-52",
		},
		{
			mattssonPhases(phase("from: 40, to: 50, every: 3"), mattssonOlder), "",
			"the phases 40-50 and 50-69 overlap at age 50",
		},
		{mattssonPhases(phase("from: 40, to: 79, every: 3"), mattssonOlder), "", "overlap at ages 50-69"},
		{mattssonPhases(), "", "there is no phase"},
		{mattssonPhases(phase("from: 60, to: 50, every: 2")), "", "ends at 50, before it starts at 60"},
		{mattssonPhases(phase("from: 50, to: 60")), "", "does not say how often"},
		{
			mattssonPhases(phase("from: 35, to: 105, every: 2")), "",
			"screening starts at 35, but women are followed only from 40",
		},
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
		analyses = append(analyses, name, strings.ReplaceAll(c.params, "FILE", name+".csv"))
		files = append(files, name+".csv", c.table)
		messages = append(messages, c.want)
	}

	// Only so many mistakes are shown at once.
	const atOnce = 8
	for i := 0; i < len(messages); i += atOnce {
		end := min(i+atOnce, len(messages))
		refused(t, mattssonStudy(analyses[2*i:2*end]...), files, messages[i:end]...)
	}
}

// mattssonUnwrap undoes the wrapping of printed text.
func mattssonUnwrap(text string) string {
	return strings.Join(strings.Fields(text), " ")
}

func TestMattssonWarnings(t *testing.T) {
	slow(t)
	t.Parallel()
	const unattended = "{ages: {from: 50, to: 50}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5, attendance: 0}"
	const shortTables = "incidence: incidence.csv, survival: survival.csv, life_table: {file: life.csv}"
	manifest := mattssonStudy(
		"gap", mattssonPhases(mattssonPhase(40, 48, 2, 0.25, 2, 0.0015), mattssonOlder),
		"absent", mattssonPhases(unattended),
		"short", mattssonPhases(mattssonYounger)+shortTables)
	r := run(t, manifest,
		"incidence.csv", "age,rate per 1000\n40-59,2\n60-84,3\n",
		"survival.csv", "years,survival\n5,0.8\n",
		"life.csv", "age,qx\n0-59,0\n60+,0.05\n")

	contains(t, mattssonUnwrap(r.stdout+r.stderr),
		"no phase covers age 49",
		"not in gray",
		"nobody attends the phase 50-50",
		"the incidence table has nothing for ages 85-100",
		"a survival curve ends at 5 years",
		"at ages 40-59 more women die of breast cancer")
}

func TestMattssonWarnsOfALagThatOutlastsItsPhase(t *testing.T) {
	slow(t)
	t.Parallel()
	brief := mattssonPhase(44, 49, 1, 0.25, 2, 1.5)
	r := run(t, mattssonStudy(
		"alone", mattssonPhases(brief),
		"none", mattssonPhases(brief)+"lead_time: none",
		"on", mattssonPhases(brief, mattssonOlder),
		"long", mattssonPhases(mattssonPhase(43, 49, 1, 0.25, 2, 1.5))))

	warnings := mattssonUnwrap(r.stderr)
	contains(t, warnings, "44-49 lasts until age 51, but deaths are avoided from 50")
	if strings.Count(warnings, "the lag of") != 1 {
		t.Errorf("only one lag outlasts a phase that has a lead time: %s", warnings)
	}
}

func TestMattssonTemplateRuns(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "mattsson-own-data")
	near(t, "dose", mattssonValue(r, "programme", "dose_mgy"), 0.8*1.5*(5*2.15+13*2.09), 1e-9)
	if r.stderr != "" {
		t.Errorf("the template is warned about: %s", r.stderr)
	}
}
