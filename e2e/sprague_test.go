package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// spragueManifest returns a manifest that has only analyses.
func spragueManifest(analyses ...string) string {
	return "version: 1\nanalyses:\n" + strings.Join(analyses, "")
}

// spragueAnalysis returns one analysis of a manifest.
func spragueAnalysis(name, method, data, params string) string {
	return fmt.Sprintf("  %s: {plugin: sprague2023, method: %s, data: {%s}, params: {%s}}\n", name, method, data, params)
}

func spragueFile(t *testing.T, name string) string { return testdata(t, "sprague2023/"+name) }

// spragueUnwrap undoes the wrapping of printed lines.
func spragueUnwrap(text string) string { return strings.Join(strings.Fields(text), " ") }

// spragueBy indexes rows by some of their cells, joined by spaces.
func spragueBy(rows []record, columns ...string) map[string]record {
	by := map[string]record{}
	for _, row := range rows {
		var key []string
		for _, column := range columns {
			key = append(key, row[column])
		}
		by[strings.Join(key, " ")] = row
	}
	return by
}

// spragueCheckProfiles compares the six-year risks of some women with a reference.
func spragueCheckProfiles(t *testing.T, r *result, analysis, reference string) {
	t.Helper()
	got := spragueBy(r.table("analyses/"+analysis+"/risks.csv"), "age", "interval")
	for key, want := range spragueBy(records(t, spragueFile(t, reference)), "age", "interval") {
		for _, formula := range []string{"printed", "standard"} {
			near(t, key+" "+formula, got[key].number(t, formula), want.number(t, formula), 1e-9)
		}
	}
}

func TestSpragueAgreesWithGLMAndPROC(t *testing.T) {
	slow(t)
	t.Parallel()
	const profiles = "cumulative_risk_profiles_complete.csv"
	r := run(t, spragueManifest(
		spragueAnalysis("fit", "fit", "screens: "+spragueFile(t, "screens_complete.csv.gz"), ""),
		spragueAnalysis("women", "predict", "model: {from: fit.models}, women: "+spragueFile(t, profiles), "")))

	fit := r.estimates("fit")
	references := map[string]string{"coef.": "glm_dcis_complete.csv", "competing_coef.": "glm_competing_complete.csv"}
	for prefix, reference := range references {
		for _, want := range records(t, spragueFile(t, reference)) {
			name := prefix + want["term"]
			within(t, name, fit[name].number(t, "value"), want.number(t, "estimate"), 1e-8)
			near(t, name+" se", fit[name].number(t, "se"), want.number(t, "se"), 1e-6)
		}
	}
	within(t, "deviance", fit["deviance"].number(t, "value"), 16223.7476810371, 1e-7)
	within(t, "competing deviance", fit["competing_deviance"].number(t, "value"), 15535.1828490446, 1e-7)

	spragueCheckAUCs(t, r)
	spragueCheckCalibration(t, r)
	spragueCheckProfiles(t, r, "women", profiles)
}

// spragueCheckAUCs compares those of the complete screens with pROC's.
func spragueCheckAUCs(t *testing.T, r *result) {
	t.Helper()
	fit := r.estimates("fit")
	aucs := spragueBy(records(t, spragueFile(t, "auc_complete.csv")), "score")
	check := func(got record, column string, want record) {
		se := got.number(t, "se")
		within(t, want["score"], got.number(t, column), want.number(t, "auc"), 1e-7)
		near(t, want["score"]+" variance", se*se, want.number(t, "delong_var"), 1e-5)
	}
	check(fit["auc"], "value", aucs["fitted_dcis"])
	for _, fold := range r.table("analyses/fit/folds.csv") {
		check(fold, "auc", aucs["cv_fold"+fold["fold"]])
	}

	const optimism = 0.0103760784414636
	within(t, "cross-validated AUC", fit["auc_cross_validated"].number(t, "value"), 0.618447593932275, 1e-7)
	within(t, "optimism", fit["optimism"].number(t, "value"), optimism, 1e-7)
	within(t, "adjusted limit", fit["auc_adjusted"].number(t, "lower"), aucs["fitted_dcis"].number(t, "lo")-optimism, 1e-7)
}

// spragueCheckCalibration compares two deciles of the complete screens with R 4.2.2:
// each fold's predictions from glm on the others, cut into tenths by rank.
func spragueCheckCalibration(t *testing.T, r *result) {
	t.Helper()
	calibration := spragueBy(r.table("analyses/fit/calibration.csv"), "decile")
	for decile, columns := range map[string]map[string]float64{
		"1":  {"expected_over_observed": 0.96857393421, "lower": 0.79460848593, "upper": 1.240063967},
		"10": {"expected_over_observed": 1.1003565633, "lower": 0.99947778802, "upper": 1.2238851015},
	} {
		for column, want := range columns {
			near(t, column+" in decile "+decile, calibration[decile].number(t, column), want, 1e-6)
		}
	}
}

func TestSpragueTestsAndPolynomialsAgreeWithR(t *testing.T) {
	slow(t)
	t.Parallel()
	data := "screens: {file: " + spragueFile(t, "screens_complete.csv.gz") + ", where: {fold: 1}}"
	const params = "folds: 0, terms: [age, age2, year, density, menopause*family_history], " +
		"test_interactions: [menopause, 'age2:density'], fractional_polynomials: [age, year]"
	r := run(t, spragueManifest(spragueAnalysis("fit", "fit", data, params)))

	// R 4.2.2: the Wald chi-square from glm over its degrees of freedom, and the p-value.
	tests := spragueBy(r.table("analyses/fit/tests.csv"), "term")
	for term, want := range map[string]struct{ f, p float64 }{
		"menopause:family_history": {f: 1.2889934908, p: 0.25623352035},
		"menopause:density":        {f: 2.8325932557, p: 0.036769968212},
		"age2:density":             {f: 1.2754828651, p: 0.28082466784},
	} {
		near(t, term, tests[term].number(t, "f"), want.f, 1e-5)
		near(t, term+" p", tests[term].number(t, "p_value"), want.p, 1e-5)
	}

	// The best of glm's 36 pairs of powers, and the deviances of that, of the quadratic and of no term.
	shapes := spragueBy(r.table("analyses/fit/fractional_polynomials.csv"), "variable", "shape")
	for name, want := range map[string]struct{ power1, power2, best, quadratic, none float64 }{
		"age":  {power1: -2, power2: 3, best: 2937.6839735, quadratic: 2938.1194808, none: 2952.0176276},
		"year": {power1: 3, power2: 3, best: 2937.014243, quadratic: 2937.8398128, none: 2941.320999},
	} {
		best := shapes[name+" best_pair"]
		within(t, name+" power1", best.number(t, "power1"), want.power1, 1e-6)
		within(t, name+" power2", best.number(t, "power2"), want.power2, 1e-6)
		within(t, name+" best", best.number(t, "deviance"), want.best, 1e-6)
		within(t, name+" quadratic", shapes[name+" quadratic"].number(t, "deviance"), want.quadratic, 1e-6)
		within(t, name+" none", shapes[name+" none"].number(t, "deviance"), want.none, 1e-6)
	}
}

func TestSpragueImputationAgreesWithMice(t *testing.T) {
	slow(t)
	t.Parallel()
	// With 20 imputations the AUC's standard error varies by 3% from seed to seed.
	const params = "folds: 0, imputations: 100"
	r := run(t, spragueManifest(spragueAnalysis("fit", "fit", "screens: "+spragueFile(t, "screens.csv.gz"), params)))

	fit := r.estimates("fit")
	references := map[string]string{"coef.": "mice_dcis_pooled.csv", "competing_coef.": "mice_competing_pooled.csv"}
	for prefix, reference := range references {
		var mean, worst float64
		terms := records(t, spragueFile(t, reference))
		for _, want := range terms {
			name := prefix + want["term"]
			se := want.number(t, "se")
			distance := math.Abs(fit[name].number(t, "value")-want.number(t, "estimate")) / se
			within(t, name+", in standard errors", distance, 0, 0.75)
			within(t, name+", ratio of standard errors", fit[name].number(t, "se")/se, 1.05, 0.3)
			mean += distance / float64(len(terms))
			worst = max(worst, distance)
		}
		within(t, "mean distance", mean, 0, 0.2)
		t.Logf("%s: mean %.2f, greatest %.2f standard errors", reference, mean, worst)
	}

	within(t, "AUC", fit["auc"].number(t, "value"), 0.628234847689547, 0.2*0.00678)
	near(t, "its standard error", fit["auc"].number(t, "se"), 0.00678050010938934, 0.05)
}

func TestSpragueScreensScenarioFindsItsTruthOnAnyWorkers(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "sprague-screens", "--workers", "3")
	alone := runScenario(t, "sprague-screens", "--workers", "1")
	for _, file := range []string{"estimates.csv", "models.csv", "risk_by_group.csv", "calibration.csv"} {
		path := filepath.Join("analyses", "fit", file)
		if read(t, r.dir, path) != read(t, alone.dir, path) {
			t.Errorf("%s depends on the workers", file)
		}
	}

	fit := r.estimates("fit")
	prefixes := map[string]string{"dcis": "coef.", "competing": "competing_coef."}
	for _, truth := range r.table("analyses/generated/true_models.csv") {
		name := prefixes[truth["model"]] + truth["term"]
		within(t, name, fit[name].number(t, "value"), truth.number(t, "estimate"), 3.5*fit[name].number(t, "se"))
	}
	contains(t, r.stdout, "The model is fitted to synthetic screens")
}

func TestSpragueDefaultModelGivesTheETables(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "sprague-risk")
	spragueCheckProfiles(t, r, "women", "derived_example_profiles.csv")

	keys := []string{"age_group", "factor", "level", "interval"}
	rows := spragueBy(r.table("analyses/etables/risk_by_group.csv"), keys...)
	for key, want := range spragueBy(records(t, spragueFile(t, "derived_vs_published.csv")), keys...) {
		for column, tolerance := range map[string]float64{"mean": 1e-5, "q25": 1e-3, "q75": 1e-3} {
			got := rows[key].number(t, column+"_percent")
			within(t, key+" "+column, got, want.number(t, "derived_"+column+"_pct"), tolerance)
			within(t, key+" published "+column, got, want.number(t, column+"_pct"), 0.05)
		}
	}
	contains(t, r.stdout, "not the authors' model", "not for clinical use")
}

func TestSpragueTablesOfSomeAges(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, spragueManifest(spragueAnalysis("a", "tables", "", "ages: {from: 60, to: 61}")))
	ages := column(t, r.table("analyses/a/risk_by_age.csv"), "age", "interval", "annual")
	if !slices.Equal(ages, []float64{60, 61}) {
		t.Errorf("the ages are %v", ages)
	}
}

func TestSpragueOutcomeIsTheWomansRiskOrAbsent(t *testing.T) {
	slow(t)
	t.Parallel()
	const woman = "Age,Menopause,Race,Family history,Biopsy,Density,BMI,First birth,False positive\n" +
		"40,Postmenopausal,Black,Yes,proliferative,Heterogeneously dense,Obese I,nulliparous,No\n"
	r := run(t, `
version: 1
population: {size: 1000, start_age: 30, end_age: 90, life_table: us-2012}
models:
  own: {plugin: ryser2022, outcomes: [{plugin: sprague2023, params: {women: woman.csv, formula: standard}}]}
  default: {plugin: ryser2022}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
outcomes: [{plugin: sprague2023}]
strategies:
  biennial: {ages: {from: 62, to: 80, every: 2}}
  young: {ages: {from: 35, to: 45, every: 1}}
  uneven: {ages: {from: 50, to: 70, every: 1.5}}
`, "woman.csv", woman)

	profiles := spragueBy(records(t, spragueFile(t, "derived_example_profiles.csv")), "age", "interval")
	want := 100 * profiles["62 biennial"].number(t, "standard")
	near(t, "her risk", r.value("own/biennial/dcis_risk_6y_percent"), want, 1e-9)
	within(t, "the last window", r.value("default/biennial/dcis_risk_last_6y_from_age"), 74, 1e-9)

	// eTable 4 has 0.40% for biennial screening from 70-74, and eTable 1 0.30% for annual from 40-49.
	within(t, "at 74", r.value("default/biennial/dcis_risk_last_6y_percent"), 0.40, 0.03)
	within(t, "at 40", r.value("default/young/dcis_risk_last_6y_percent"), 0.30, 0.06)

	for _, strategy := range []string{"young", "uneven", "none"} {
		if r.summary["default/"+strategy+"/dcis_risk_6y_percent"] != nil {
			t.Errorf("%s has a risk", strategy)
		}
	}
	contains(t, r.row("default/biennial/dcis_risk_6y_percent")["unit"], "not for clinical use")
}

// spragueScreens returns 600 screens, two for each woman, with columns of a user's
// own. edit, unless nil, may change row i.
func spragueScreens(edit func(i int, row record)) string {
	columns := []string{"woman_id", "age", "interval", "race", "dcis", "Smoker", "dose"}
	random := rand.New(rand.NewPCG(1, 2))
	lines := []string{strings.Join(columns, ",")}
	for i := range 600 {
		row := record{
			"woman_id": fmt.Sprint(i / 2),
			"age":      fmt.Sprint(50 + random.IntN(20)),
			"interval": []string{"annual", "biennial"}[i%2],
			"race":     []string{"asian", "black"}[i/2%2],
			"dcis":     []string{"0", "0", "0", "1"}[random.IntN(4)],
			"Smoker":   []string{"never", "ever", "never", ""}[random.IntN(4)],
			"dose":     fmt.Sprint(random.Float64()),
		}
		if edit != nil {
			edit(i, row)
		}

		var cells []string
		for _, column := range columns {
			cells = append(cells, row[column])
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestSpragueTakesAUsersOwnTermsAndSaysWhatIsLacking(t *testing.T) {
	slow(t)
	t.Parallel()
	const ownTerms = "terms: [age, interval, race*smoker, dose]"
	manifest := spragueManifest(
		spragueAnalysis("own", "fit", "screens: s.csv", ownTerms+", imputations: 3, folds: 2"),
		spragueAnalysis("cases", "fit", "screens: s.csv", "terms: [smoker], imputations: 0, folds: 0"),
		spragueAnalysis("women", "predict", "model: {from: cases.models}, women: w.csv", ""),
		spragueAnalysis("tables", "tables", "model: {from: cases.models}, women: w.csv, target: t.csv", ""))
	r := run(t, manifest,
		"s.csv", spragueScreens(nil),
		"w.csv", "age,smoker\n55,Never\n56,ever\n",
		"t.csv", "age,women\n55,3\n56,1\n57,4\n")
	if r.estimates("own")["coef.race=black:Smoker=never"] == nil {
		t.Errorf("no interaction in %v", r.estimates("own"))
	}

	// With one factor, the fitted risk at a screen is each level's share of cases.
	screens := map[string]float64{}
	cases := map[string]float64{}
	for _, row := range records(t, folder(t, "s.csv", spragueScreens(nil)), "s.csv") {
		screens[row["Smoker"]]++
		cases[row["Smoker"]] += row.number(t, "dcis")
	}
	biennialRisk := func(level string) float64 {
		spared := 1 - cases[level]/screens[level]
		return 1 - spared*spared*spared
	}
	near(t, "her risk", r.table("analyses/women/risks.csv")[1].number(t, "printed"), biennialRisk("never"), 1e-9)
	reweighted := r.estimates("tables")["risk_6y_percent.biennial"].number(t, "value")
	near(t, "reweighted", reweighted, 75*biennialRisk("never")+25*biennialRisk("ever"), 1e-9)

	contains(t, spragueUnwrap(r.stdout+r.stderr),
		"race=white never occurs, so asian is the reference",
		"interval=triennial never occurs",
		"no competing events",
		fmt.Sprintf("%g of 600 screens are left out, as they lack Smoker", screens[""]),
		"not used: dose",
		"50% of the target is in strata without women")
}

func TestSpragueDoubtsAUsersOwnNumbers(t *testing.T) {
	slow(t)
	t.Parallel()
	screens := spragueScreens(func(i int, row record) { row["Smoker"] = []string{"0", "1", "2+"}[i%3] })
	manifest := spragueManifest(
		spragueAnalysis("a", "fit", "screens: s.csv", "terms: [dose, smoker], folds: 0"),
		spragueAnalysis("b", "predict", "model: {from: a.models}, women: w.csv", ""))
	r := run(t, manifest, "s.csv", screens, "w.csv", "age,dose,smoker\n55,0.5,2+\n55,40,2+\n")
	contains(t, spragueUnwrap(r.stderr),
		`Smoker is taken as 3 categories, since "2+"`,
		"dose is outside the range",
		"for 1 of the women, first in row 2 with 40")
}

func TestSpragueNamesMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	good := spragueScreens(nil)
	withCell := func(line int, column, value string) string {
		return spragueScreens(func(i int, row record) {
			if i+2 == line { // the header is line 1
				row[column] = value
			}
		})
	}
	noBlackCases := func(intervals ...string) string {
		return spragueScreens(func(_ int, row record) {
			if row["race"] == "black" && slices.Contains(intervals, row["interval"]) {
				row["dcis"] = "0"
			}
		})
	}
	fit := func(params string) string { return spragueAnalysis("a", "fit", "screens: s.csv", params) }
	fitAndPredict := func(term string) string {
		predict := spragueAnalysis("b", "predict", "model: {from: a.models}, women: w.csv", "")
		return fit("terms: ["+term+"], folds: 0") + predict
	}

	cases := []struct{ analyses, screens, women, want string }{
		{analyses: fit("terms: [race]"), screens: withCell(6, "race", "martian"), want: `s.csv:6: column race: "martian"`},
		{
			analyses: fit("terms: [race]"),
			screens:  noBlackCases("annual", "biennial"),
			want:     "separation: dcis is 0 in all 300 screens with race=black",
		},
		{
			analyses: fit("terms: [race*interval]"),
			screens:  noBlackCases("biennial"),
			want:     "separation: there is no finite estimate for race=black:interval=biennial",
		},
		{analyses: fit("terms: [dose]"), screens: withCell(9, "dose", ""), want: "s.csv:9"},
		{
			analyses: fit("terms: [dose]"),
			screens:  withCell(9, "dose", "<0.1"),
			want:     `s.csv:9: dose is "<0.1", which is not a number`,
		},
		{analyses: fit("terms: [dose]"), screens: withCell(9, "dose", "Inf"), want: `s.csv:9: dose is "Inf"`},
		{
			analyses: fitAndPredict("dose"),
			screens:  good,
			women:    "age,dose\n55,0.5\n55,high\n",
			want:     "w.csv:3: dose is not a number",
		},
		{analyses: fit("terms: [age, 'age:race']"), screens: good, want: "needs the term race"},
		{
			analyses: spragueAnalysis("a", "tables", "women: w.csv", "ages: {from: 50, to: 59}"),
			women:    "age\n55\n",
			want:     "but `women` is given",
		},
		{analyses: fit(""), screens: good, want: "needs exam_date, menopause"},
		{
			analyses: fitAndPredict("race"),
			screens:  good,
			women:    "age,race\n55,asian\n55,white\n",
			want:     "no level race=white",
		},
		{
			analyses: fitAndPredict("race"),
			screens:  good,
			women:    "age,race\n75,asian\n",
			want:     "outside the model's ages, 50 to 69",
		},
	}
	for _, c := range cases {
		refused(t, spragueManifest(c.analyses), []string{"s.csv", c.screens, "w.csv", c.women}, c.want)
	}
}
