package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// mattssonPhase writes a phase with the paper's attendance, and its lag and
// recall rate for the ages.
func mattssonPhase(from, to int, every, reduction, views, dose any) string {
	lag := 7
	recallRate := 0.05
	if from >= 50 {
		lag = 3
		recallRate = 0.03
	}
	const format = "{ages: {from: %d, to: %d, every: %v}, lag: %d, reduction: %v, " +
		"views: %v, dose_per_view_mgy: %v, attendance: 0.8, recall_rate: %v}"
	return fmt.Sprintf(format, from, to, every, lag, reduction, views, dose, recallRate)
}

// mattssonPhases writes the parameter phases, with the comma that lets another follow.
func mattssonPhases(phases ...string) string {
	return "phases: [" + strings.Join(phases, ", ") + "], "
}

var (
	mattssonYounger = mattssonPhase(40, 49, 1.5, 0.25, 1.5, 1.5)
	mattssonOlder   = mattssonPhase(50, 69, 2, 0.3, 1.5, 1.5)
)

// mattssonStudy writes a manifest from pairs of an analysis's name and its params.
func mattssonStudy(analyses ...string) string {
	const analysis = "  %s:\n    plugin: mattsson2000\n    method: balance\n    params: {%s}\n"
	manifest := "version: 1\nanalyses:\n"
	for i := 0; i < len(analyses); i += 2 {
		manifest += fmt.Sprintf(analysis, analyses[i], analyses[i+1])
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

var mattssonTotals = []string{
	"dose_mgy", "induced_cases", "avoided_deaths", "induced_deaths", "years_gained", "years_lost",
}

// mattssonPrototypePhases returns the programme of each of the prototype's scenarios.
func mattssonPrototypePhases() map[string]string {
	phases := map[string]string{
		"A":                   mattssonPhases(mattssonYounger),
		"B":                   mattssonPhases(mattssonYounger, mattssonOlder),
		"only_50_69":          mattssonPhases(mattssonOlder),
		"A_2views_1.9":        mattssonPhases(mattssonPhase(40, 49, 1.5, 0.25, 2, 1.9)),
		"A_2views_3.2":        mattssonPhases(mattssonPhase(40, 49, 1.5, 0.25, 2, 3.2)),
		"A_annual_2views_3.0": mattssonPhases(mattssonPhase(40, 49, 1, 0.25, 2, 3)),
		// The phases may come in any order.
		"B_p1_0": mattssonPhases(mattssonOlder, mattssonPhase(40, 49, 1.5, 0, 1.5, 1.5)),
	}
	for start := 41; start <= 49; start++ {
		phases[fmt.Sprint("A_start_", start)] = mattssonPhases(mattssonPhase(start, 49, 1.5, 0.25, 1.5, 1.5))
	}
	return phases
}

func TestMattssonMeetsThePrototype(t *testing.T) {
	slow(t)
	t.Parallel()
	wanted := records(t, testdata(t, "mattsson/scenarios.csv"))
	if len(wanted) != 192 {
		t.Errorf("the reference has %d rows", len(wanted))
	}
	analysisName := func(want record, scenario string) string {
		return strings.ReplaceAll(scenario+"-"+want["lead_time"]+"-"+want["survival_file"], ".", "_")
	}

	phases := mattssonPrototypePhases()
	var analyses []string
	for _, want := range wanted {
		if want["risk"] == "low" {
			continue // one analysis gives both risk models
		}
		params := phases[want["scenario"]] + "curve_reductions: [], curve_doses_mgy: [10], lead_time: " + want["lead_time"]
		if want["survival_file"] != "survival.csv" {
			params += fmt.Sprintf(", survival: %q", testdata(t, "mattsson/"+want["survival_file"]))
		}
		analyses = append(analyses, analysisName(want, want["scenario"]), params)
	}
	r := run(t, mattssonStudy(analyses...))

	for _, want := range wanted {
		analysis := analysisName(want, want["scenario"])
		check := func(got record, columns ...string) {
			for _, column := range columns {
				near(t, analysis+" "+want["risk"]+" "+column, got.number(t, column), want.number(t, column), 1e-5)
			}
		}
		got := mattssonRow(r, analysis+"/risk_models", "risk", want["risk"])
		check(got, "cases", "deaths")
		check(got, mattssonTotals...)

		// The scenarios with a later start are also points on a curve of A.
		if start, ok := strings.CutPrefix(want["scenario"], "A_start_"); ok {
			table := analysisName(want, "A") + "/delayed_start"
			check(mattssonRow(r, table, "risk", want["risk"], "first_screen", start), mattssonTotals...)
		}
	}
}

func TestMattssonCurves(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, mattssonStudy(
		"A", mattssonPhases(mattssonYounger)+"curve_doses_mgy: [22.876, 0]",
		"B", mattssonPhases(mattssonYounger, mattssonOlder),
		"older", mattssonPhases(mattssonOlder)+"risk: low"))

	byAge := map[string][]record{"A": r.table("analyses/A/by_age.csv"), "B": r.table("analyses/B/by_age.csv")}
	prototypeColumns := map[string]string{
		"age":                  "age",
		"women":                "cohort",
		"cases":                "cases",
		"deaths":               "deaths",
		"screened_women":       "screened_cohort",
		"excess_relative_risk": "err",
		"induced_cases":        "induced_cases",
		"avoided_deaths":       "avoided_deaths",
		"induced_deaths":       "induced_deaths",
	}
	for _, want := range records(t, testdata(t, "mattsson/by_age_high_risk.csv")) {
		got := byAge[want["scenario"]][int(want.number(t, "age"))-40]
		for ours, theirs := range prototypeColumns {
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
		{
			"older/cumulative_reduction", "cumulative_reduction_percent",
			"risk high reduction 0.3 years_since_start 12", 27.0784,
		},
		{"older/estimates", "value", "measure induced_cases", 4.04044},
		{"B/rounds", "dose_mgy", "risk high age 68", 1.908},
	} {
		row := mattssonRow(r, c.table, strings.Fields(c.where)...)
		near(t, fmt.Sprint(c), row.number(t, c.column), c.want, 1e-5)
	}

	noReduction := mattssonRow(r, "A/by_reduction", "risk", "high", "reduction", "0")
	withoutBenefit := mattssonValue(r, "A", "induced_deaths_without_benefit")
	near(t, "formula 4", withoutBenefit, noReduction.number(t, "induced_deaths"), 1e-9)

	contains(t, r.stdout, "Stand-in data (incidence, survival, life table)")
	contains(t, read(t, r.dir, "figures", "analysis-a-background.svg"), "stand-in", "overstated")
}

// A programme that is run at its own break-even point has no net benefit.
func TestMattssonBreakEven(t *testing.T) {
	slow(t)
	t.Parallel()
	annual := func(reduction, dose any) string {
		return mattssonPhases(mattssonPhase(40, 49, 1, reduction, 2, dose))
	}
	both := func(reduction any) string {
		return mattssonPhases(mattssonPhase(40, 49, 1, reduction, 2, 3), mattssonPhase(50, 69, 2, reduction, 1, 2))
	}
	const breakEvenDoses = "[{from: both.break_even_dose_deaths_mgy}, {from: both.break_even_dose_years_mgy}]"
	r := run(t, mattssonStudy(
		"annual", annual(0.25, 3),
		"both", both(0.3),
		"deaths", annual("{from: annual.break_even_reduction_deaths}", 3),
		"years", both("{from: both.break_even_reduction_years}"),
		"doses", both(0.3)+"curve_doses_mgy: "+breakEvenDoses,
		"hopeless", annual(0.25, 50),
		"harmless", annual(0.25, 0)))

	near(t, "the prototype's for deaths", mattssonValue(r, "annual", "break_even_reduction_deaths"), 0.184921, 1e-5)
	near(t, "the prototype's for years", mattssonValue(r, "annual", "break_even_reduction_years"), 0.0836493, 1e-5)
	near(t, "death ratio", mattssonValue(r, "deaths", "death_ratio"), 1, 1e-8)
	near(t, "year ratio", mattssonValue(r, "years", "year_ratio"), 1, 1e-8)

	rows := slices.DeleteFunc(r.table("analyses/doses/by_dose.csv"), func(row record) bool {
		return row["risk"] != "high" || row["reduction"] != "0.3"
	})
	near(t, "death ratio at the break-even dose", rows[0].number(t, "death_ratio"), 1, 1e-8)
	near(t, "year ratio at the break-even dose", rows[1].number(t, "year_ratio"), 1, 1e-8)

	absentFrom := map[string]string{"hopeless": "break_even_reduction_deaths", "harmless": "death_ratio"}
	for analysis, absent := range absentFrom {
		if row := r.estimates(analysis)[absent]; row != nil {
			t.Errorf("%s has %v", analysis, row)
		}
	}
	withoutDose := mattssonValue(r, "harmless", "break_even_dose_deaths_mgy")
	withDose := mattssonValue(r, "annual", "break_even_dose_deaths_mgy")
	near(t, "the break-even dose of a programme without any", withoutDose, withDose, 1e-9)
}
