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

// spragueAnalysis returns one analysis of a manifest.
func spragueAnalysis(name, method, data, params string) string {
	return fmt.Sprintf("  %s: {plugin: sprague2023, method: %s, data: {%s}, params: {%s}}\n", name, method, data, params)
}

const spragueHead = "version: 1\nanalyses:\n"

func spragueFile(t *testing.T, name string) string { return testdata(t, "sprague2023/"+name) }

// spragueBy indexes rows by some of their cells.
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

func spragueProfiles(t *testing.T, r *result, analysis, reference string) {
	t.Helper()
	got := spragueBy(r.table("analyses/"+analysis+"/risks.csv"), "age", "interval")
	for key, want := range spragueBy(records(t, spragueFile(t, reference)), "age", "interval") {
		for _, formula := range []string{"printed", "standard"} {
			near(t, key+" "+formula, got[key].number(t, formula), want.number(t, formula), 1e-9)
		}
	}
}

func TestSpragueAgreesWithGLMAndPROC(t *testing.T) {
	t.Parallel()
	r := run(t, spragueHead+spragueAnalysis("fit", "fit", "screens: "+spragueFile(t, "screens_complete.csv.gz"), "")+
		spragueAnalysis("women", "predict", "model: {from: fit.models}, women: "+spragueFile(t, "cumulative_risk_profiles_complete.csv"), ""))
	fit := r.estimates("fit")
	for prefix, reference := range map[string]string{"coef.": "glm_dcis_complete.csv", "competing_coef.": "glm_competing_complete.csv"} {
		for _, want := range records(t, spragueFile(t, reference)) {
			name := prefix + want["term"]
			within(t, name, fit[name].number(t, "value"), want.number(t, "estimate"), 1e-8)
			near(t, name+" se", fit[name].number(t, "se"), want.number(t, "se"), 1e-6)
		}
	}
	aucs := spragueBy(records(t, spragueFile(t, "auc_complete.csv")), "score")
	agrees := func(got record, column string, want record) {
		within(t, want["score"], got.number(t, column), want.number(t, "auc"), 1e-7)
		near(t, want["score"]+" variance", math.Pow(got.number(t, "se"), 2), want.number(t, "delong_var"), 1e-5)
	}
	agrees(fit["auc"], "value", aucs["fitted_dcis"])
	for _, fold := range r.table("analyses/fit/folds.csv") {
		agrees(fold, "auc", aucs["cv_fold"+fold["fold"]])
	}
	for name, want := range map[string]float64{
		"auc_cross_validated": 0.618447593932275, "optimism": 0.0103760784414636, "deviance": 16223.7476810371, "competing_deviance": 15535.1828490446,
	} {
		within(t, name, fit[name].number(t, "value"), want, 1e-7)
	}
	within(t, "adjusted limit", fit["auc_adjusted"].number(t, "lower"), aucs["fitted_dcis"].number(t, "lo")-0.0103760784414636, 1e-7)
	// R 4.2.2: each fold's predictions from glm on the others, cut into tenths by rank.
	calibration := spragueBy(r.table("analyses/fit/calibration.csv"), "decile")
	for decile, want := range map[string][]float64{"1": {0.96857393421, 0.79460848593, 1.240063967}, "10": {1.1003565633, 0.99947778802, 1.2238851015}} {
		for i, column := range []string{"expected_over_observed", "lower", "upper"} {
			near(t, column+" in decile "+decile, calibration[decile].number(t, column), want[i], 1e-6)
		}
	}
	spragueProfiles(t, r, "women", "cumulative_risk_profiles_complete.csv")
}

func TestSpragueTestsAndPolynomialsAgreeWithR(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, spragueHead+spragueAnalysis("fit", "fit", "screens: {file: "+spragueFile(t, "screens_complete.csv.gz")+", where: {fold: 1}}",
		"folds: 0, terms: [age, age2, year, density, menopause*family_history], test_interactions: [menopause, 'age2:density'], fractional_polynomials: [age, year]"))
	// R 4.2.2: the Wald chi-square from glm over its degrees of freedom, and the p-value.
	tests := spragueBy(r.table("analyses/fit/tests.csv"), "term")
	for term, want := range map[string][]float64{
		"menopause:family_history": {1.2889934908, 0.25623352035}, "menopause:density": {2.8325932557, 0.036769968212},
		"age2:density": {1.2754828651, 0.28082466784},
	} {
		near(t, term, tests[term].number(t, "f"), want[0], 1e-5)
		near(t, term+" p", tests[term].number(t, "p_value"), want[1], 1e-5)
	}
	// The best of glm's 36 pairs of powers with its deviance, then those of the quadratic and of no term.
	shapes := spragueBy(r.table("analyses/fit/fractional_polynomials.csv"), "variable", "shape")
	for name, want := range map[string][]float64{
		"age": {-2, 3, 2937.6839735, 2938.1194808, 2952.0176276}, "year": {3, 3, 2937.014243, 2937.8398128, 2941.320999},
	} {
		best := shapes[name+" best_pair"]
		for i, got := range []float64{best.number(t, "power1"), best.number(t, "power2"), best.number(t, "deviance"),
			shapes[name+" quadratic"].number(t, "deviance"), shapes[name+" none"].number(t, "deviance")} {
			within(t, name, got, want[i], 1e-6)
		}
	}
}

func TestSpragueImputationAgreesWithMice(t *testing.T) {
	slow(t)
	t.Parallel()
	fit := run(t, spragueHead+spragueAnalysis("fit", "fit", "screens: "+spragueFile(t, "screens.csv.gz"), "folds: 0")).estimates("fit")
	for prefix, reference := range map[string]string{"coef.": "mice_dcis_pooled.csv", "competing_coef.": "mice_competing_pooled.csv"} {
		var mean, worst float64
		terms := records(t, spragueFile(t, reference))
		for _, want := range terms {
			name, se := prefix+want["term"], want.number(t, "se")
			distance := math.Abs(fit[name].number(t, "value")-want.number(t, "estimate")) / se
			within(t, name+", in standard errors", distance, 0, 0.75)
			within(t, name+", ratio of standard errors", fit[name].number(t, "se")/se, 1.05, 0.3)
			mean, worst = mean+distance/float64(len(terms)), max(worst, distance)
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
	r, alone := runScenario(t, "sprague-screens", "--workers", "3"), runScenario(t, "sprague-screens", "--workers", "1")
	for _, file := range []string{"estimates.csv", "models.csv", "risk_by_group.csv", "calibration.csv"} {
		if path := filepath.Join("analyses", "fit", file); read(t, r.dir, path) != read(t, alone.dir, path) {
			t.Errorf("%s depends on the workers", file)
		}
	}
	fit := r.estimates("fit")
	for _, truth := range r.table("analyses/generated/true_models.csv") {
		name := map[string]string{"dcis": "coef.", "competing": "competing_coef."}[truth["model"]] + truth["term"]
		within(t, name, fit[name].number(t, "value"), truth.number(t, "estimate"), 3.5*fit[name].number(t, "se"))
	}
	contains(t, r.stdout, "The model is fitted to synthetic screens")
}

func TestSpragueDefaultModelGivesTheETables(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "sprague-risk")
	spragueProfiles(t, r, "women", "derived_example_profiles.csv")
	keys := []string{"age_group", "factor", "level", "interval"}
	got := spragueBy(r.table("analyses/etables/risk_by_group.csv"), keys...)
	for key, want := range spragueBy(records(t, spragueFile(t, "derived_vs_published.csv")), keys...) {
		for column, tolerance := range map[string]float64{"mean": 1e-5, "q25": 1e-3, "q75": 1e-3} {
			within(t, key+" "+column, got[key].number(t, column+"_percent"), want.number(t, "derived_"+column+"_pct"), tolerance)
			within(t, key+" published "+column, got[key].number(t, column+"_percent"), want.number(t, column+"_pct"), 0.05)
		}
	}
	contains(t, r.stdout, "not the authors' model", "not for clinical use")
}

func TestSpragueTablesOfSomeAges(t *testing.T) {
	t.Parallel()
	rows := run(t, spragueHead+spragueAnalysis("a", "tables", "", "ages: {from: 60, to: 61}")).table("analyses/a/risk_by_age.csv")
	if ages := column(t, rows, "age", "interval", "annual"); !slices.Equal(ages, []float64{60, 61}) {
		t.Errorf("the ages are %v", ages)
	}
}

func TestSpragueOutcomeIsTheWomansRiskOrAbsent(t *testing.T) {
	t.Parallel()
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
`, "woman.csv", "Age,Menopause,Race,Family history,Biopsy,Density,BMI,First birth,False positive\n"+
		"40,Postmenopausal,Black,Yes,proliferative,Heterogeneously dense,Obese I,nulliparous,No\n")
	want := spragueBy(records(t, spragueFile(t, "derived_example_profiles.csv")), "age", "interval")["62 biennial"]
	near(t, "her risk", r.value("own/biennial/dcis_risk_6y_percent"), 100*want.number(t, "standard"), 1e-9)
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

// spragueScreens returns 600 small screens, with columns of a user's own.
func spragueScreens(edit func(i int, row []string)) string {
	random := rand.New(rand.NewPCG(1, 2))
	text := "woman_id,age,interval,race,dcis,Smoker,dose\n"
	for i := range 600 {
		row := []string{fmt.Sprint(i / 2), fmt.Sprint(50 + random.IntN(20)), []string{"annual", "biennial"}[i%2], []string{"asian", "black"}[i/2%2],
			fmt.Sprint(random.IntN(4) / 3), []string{"never", "ever", "never", ""}[random.IntN(4)], fmt.Sprint(random.Float64())}
		if edit != nil {
			edit(i, row)
		}
		text += strings.Join(row, ",") + "\n"
	}
	return text
}

func TestSpragueTakesAUsersOwnTermsAndSaysWhatIsLacking(t *testing.T) {
	t.Parallel()
	r := run(t, spragueHead+
		spragueAnalysis("own", "fit", "screens: s.csv", "terms: [age, interval, race*smoker, dose], imputations: 3, folds: 2")+
		spragueAnalysis("cases", "fit", "screens: s.csv", "terms: [smoker], imputations: 0, folds: 0")+
		spragueAnalysis("women", "predict", "model: {from: cases.models}, women: w.csv", "")+
		spragueAnalysis("tables", "tables", "model: {from: cases.models}, women: w.csv, target: t.csv", ""),
		"s.csv", spragueScreens(nil), "w.csv", "age,smoker\n55,Never\n56,ever\n", "t.csv", "age,women\n55,3\n56,1\n57,4\n")
	if r.estimates("own")["coef.race=black:Smoker=never"] == nil {
		t.Errorf("no interaction in %v", r.estimates("own"))
	}
	// With one factor, the fitted risk is each level's share of cases.
	screens, cases := map[string]float64{}, map[string]float64{}
	for _, row := range records(t, folder(t, "s.csv", spragueScreens(nil)), "s.csv") {
		screens[row["Smoker"]]++
		cases[row["Smoker"]] += row.number(t, "dcis")
	}
	risk := func(level string) float64 { return -math.Expm1(3 * math.Log1p(-cases[level]/screens[level])) }
	near(t, "her risk", r.table("analyses/women/risks.csv")[1].number(t, "printed"), risk("never"), 1e-9)
	near(t, "reweighted", r.estimates("tables")["risk_6y_percent.biennial"].number(t, "value"), 75*risk("never")+25*risk("ever"), 1e-9)
	contains(t, strings.Join(strings.Fields(r.stdout+r.stderr), " "), "race=white never occurs, so asian is the reference", "interval=triennial never occurs",
		"no competing events", fmt.Sprintf("%g of 600 screens are left out, as they lack Smoker", screens[""]), "not used: dose", "50% of the target is in strata without women")
}

func TestSpragueDoubtsAUsersOwnNumbers(t *testing.T) {
	t.Parallel()
	r := run(t, spragueHead+spragueAnalysis("a", "fit", "screens: s.csv", "terms: [dose, smoker], folds: 0")+
		spragueAnalysis("b", "predict", "model: {from: a.models}, women: w.csv", ""),
		"s.csv", spragueScreens(func(i int, row []string) { row[5] = []string{"0", "1", "2+"}[i%3] }), "w.csv", "age,dose,smoker\n55,0.5,2+\n55,40,2+\n")
	contains(t, strings.Join(strings.Fields(r.stderr), " "), `Smoker is taken as 3 categories, since "2+"`, "dose is outside the range", "for 1 of the women, first in row 2 with 40")
}

func TestSpragueNamesMistakes(t *testing.T) {
	t.Parallel()
	// set changes a column in the rows whose place, within each run of every rows, is one of some.
	set := func(column int, value string, every int, some ...int) string {
		return spragueScreens(func(i int, row []string) {
			if slices.Contains(some, i%every) {
				row[column] = value
			}
		})
	}
	fit := func(params string) string { return spragueAnalysis("a", "fit", "screens: s.csv", params) }
	predict := fit("terms: [race], folds: 0") + spragueAnalysis("b", "predict", "model: {from: a.models}, women: w.csv", "")
	for _, c := range []struct{ analyses, screens, women, want string }{
		{fit("terms: [race]"), set(3, "martian", 600, 4), "", `s.csv:6: column race: "martian"`},
		{fit("terms: [race]"), set(4, "0", 4, 2, 3), "", "separation: dcis is 0 in all 300 screens with race=black"},
		{fit("terms: [race*interval]"), set(4, "0", 4, 3), "", "separation: there is no finite estimate for race=black:interval=biennial"},
		{fit("terms: [dose]"), set(6, "", 600, 7), "", "s.csv:9"},
		{fit("terms: [dose]"), set(6, "<0.1", 600, 7), "", `s.csv:9: dose is "<0.1", which is not a number`},
		{fit("terms: [dose]"), set(6, "Inf", 600, 7), "", `s.csv:9: dose is "Inf"`},
		{strings.Replace(predict, "race", "dose", 1), spragueScreens(nil), "age,dose\n55,0.5\n55,high\n", "w.csv:3: dose is not a number"},
		{fit("terms: [age, 'age:race']"), spragueScreens(nil), "", "needs the term race"},
		{spragueAnalysis("a", "tables", "women: w.csv", "ages: {from: 50, to: 59}"), "", "age\n55\n", "but `women` is given"},
		{fit(""), spragueScreens(nil), "", "needs exam_date, menopause"},
		{predict, spragueScreens(nil), "age,race\n55,asian\n55,white\n", "no level race=white"},
		{predict, spragueScreens(nil), "age,race\n75,asian\n", "outside the model's ages, 50 to 69"},
	} {
		refused(t, spragueHead+c.analyses, []string{"s.csv", c.screens, "w.csv", c.women}, c.want)
	}
}
