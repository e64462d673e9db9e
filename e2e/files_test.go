package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// respell saves a plain CSV file again as people do.
func respell(plain string) map[string]string {
	header, rows, _ := strings.Cut(plain, "\n")
	european := strings.NewReplacer(",", ";", ".", ",").Replace(plain)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(plain))
	return map[string]string{
		"european": "\ufeff" + european,
		"wide":     wide,
		"titled":   "A table, for a test\n\n" + strings.ToUpper(strings.ReplaceAll(header, "_", " ")) + "\n" + rows + "\n\nSource: invented\n",
	}
}

// sameInAnySpelling runs a manifest on a file in each spelling, and compares one file of the results.
func sameInAnySpelling(t *testing.T, manifest, plain, output string) {
	t.Helper()
	want := read(t, run(t, manifest, "in.csv", plain).dir, output)
	for name, content := range respell(plain) {
		if read(t, run(t, manifest, "in.csv", content).dir, output) != want {
			t.Errorf("%s gives another %s", name, output)
		}
	}
}

func TestLookupsAndDrawsFromFiles(t *testing.T) {
	slow(t)
	t.Parallel()
	const states = "in_situ: {start: 1, next: {local: 0.3}}, local: {next: {clinical: 0.5}}"
	const lookup = "state,age,sensitivity\nin_situ,40-59,0.41\nin_situ,60+,0.5\nlocal,40-59,0.7\nlocal,60+,0.82\n"
	inFile := simple{states: states, test: "specificity: 0.9, sensitivity: {file: in.csv}"}.String()
	written := run(t, simple{states: states, test: "specificity: 0.9, sensitivity: {by_state: {in_situ: {by_age: {40: 0.41, 60: 0.5}}, local: {by_age: {40: 0.7, 60: 0.82}}}}"}.String())
	if read(t, run(t, inFile, "in.csv", strings.Replace(lookup, "in_situ", "In Situ", 1)).dir, "summary.csv") != read(t, written.dir, "summary.csv") {
		t.Error("a lookup from a file differs from the same one written out")
	}
	sameInAnySpelling(t, inFile, lookup, "summary.csv")
	refused(t, inFile, []string{"in.csv", strings.Replace(lookup, "local,60+", "local,65+", 1)}, "in.csv:5: column age: there is no row for age 60-64")
	refused(t, inFile, []string{"in.csv", strings.ReplaceAll(lookup, "local", "regional")}, "in.csv:4:", `unknown state "regional"`)
	sameInAnySpelling(t, simple{test: "specificity: 0.9, sensitivity: {from: mean_sens, draws: in.csv}", more: "uncertainty: {draws: 2}"}.String(),
		"chain,mean_sens,note\n1,0.75,\n2,0.85,ok\n", "draws.csv")
}

func TestManifestsInAnyEncoding(t *testing.T) {
	slow(t)
	t.Parallel()
	plain := simple{more: "name: Åland\n"}.String()
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(plain)
	want := run(t, plain)
	for _, text := range []string{"\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"), wide, strings.Replace(plain, "Å", "\xc5", 1)} {
		if r := run(t, text); read(t, r.dir, "summary.csv") != read(t, want.dir, "summary.csv") || !strings.HasPrefix(r.stdout, "Åland") {
			t.Errorf("%q gives another result", text[:20])
		}
	}
}

func TestCheckSaysHowFilesWereUnderstood(t *testing.T) {
	t.Parallel()
	dir := folder(t, "study.yaml", simple{lifeTable: "{file: life.txt}", onset: "{file: onset.csv, per: 100000}"}.String(),
		"life.txt", "Age   mx\n0-49   0\n50+   0.04\n", "onset.csv", "Age group;Rate\n0-44;0\n45+;250,0\n")
	contains(t, sojourn(t, dir, "check", "study.yaml").ok(t).stdout,
		"life.txt (population.life_table)", "aligned text", "life expectancy at 0: 75.00 years",
		"semicolons", `value from "Rate" per 100,000`, "ages 0-44 to 45+", "lifetime risk to age 85, other deaths aside: 9.5%")
}

func TestUnitsOfTimeInHeaders(t *testing.T) {
	slow(t)
	t.Parallel()
	study := simple{survival: "{curve: f.csv}"}.String()
	years := run(t, study, "f.csv", "years,survival\n5,0.8\n10,0.7\n").value("m/s/life_years")
	for _, curve := range []string{"Time (months),survival\n60,0.8\n120,0.7\n", "days,survival\n1826.25,0.8\n3652.5,0.7\n"} {
		near(t, curve, run(t, study, "f.csv", curve).value("m/s/life_years"), years, 1e-12)
	}
	refused(t, simple{survival: "{hazard: {file: f.csv}}"}.String(), []string{"f.csv", "age,hazard per month\n40,0.01\n"}, "f.csv:1:", "speaks of months")
	refused(t, simple{test: "specificity: 1, sensitivity: {file: f.csv}"}.String(), []string{"f.csv", "age,specificity\n40,0.9\n"}, "is given for sensitivity")
}

func TestSEERStatIncidenceAsDownloaded(t *testing.T) {
	slow(t)
	t.Parallel()
	study := func(path, header string) string {
		params := fmt.Sprintf("country: us, incidence: {file: %q, columns: {incidence: %s}}", outside(t, path), header)
		return read(t, run(t, bansalStudy(params, "us-1980", "", "[50]")).dir, "summary.csv")
	}
	if study("formats/seerstat_bc_1975-1979_incidence.txt", "Crude Rate") != study("seer/incidence_seer9_1975_1979.csv", "rate_per_100k") {
		t.Error("the export and its tidy copy give different results")
	}
}

func TestLimits(t *testing.T) {
	slow(t)
	t.Parallel()
	many := func(format string, n int) string {
		var parts []string
		for i := range n {
			parts = append(parts, fmt.Sprintf(format, i))
		}
		return strings.Join(parts, ", ")
	}
	laughs := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	for want, manifest := range map[string]string{
		"aliases expand this beyond the limit": laughs,
		"nesting is over the limit of 64":      "a: " + strings.Repeat("[", 20000),
		"study.yaml:1: the nesting is over":    "a: &a [*a]",
		"more than the limit of 1 MiB":         strings.Repeat("# comment\n", 110_000),
		"1000 is not from 0 to 150":            simple{end: 1000}.String(),
		"more than the limit of 1,000 ages":    simple{strategies: "s: {ages: {from: 40, to: 100, every: 0.001}}"}.String(),
		"over the limit of 1000":               simple{strategies: many("s%d: {ages: [50]}", 1001)}.String(),
		"at most the limit of 256":             simple{states: many("s%d: {start: 0}", 257)}.String(),
		"101 states times 101 strategies":      simple{states: "a: {start: 1}, " + many("s%d: {}", 100), strategies: many("s%d: {ages: [50]}", 100)}.String(),
		"200,000 situations for the test":      simple{strategies: "s: {ages: {from: 40, to: 99, every: 0.1}, attendance: 0.5}", test: "specificity: 1, sensitivity: {by_round: {1: 1, 500: {by_years_since_screen: {0: 0.5, 50: 1}}}}"}.String(),
		"is not from 0 to 1000000":             simple{more: "uncertainty: {draws: 1e9}"}.String(),
		"beyond the limit of 100,000 points":   simple{more: "parameters: {" + many("p%d: {value: 1, sweep: [1, 2, 3]}", 50) + "}"}.String(),
	} {
		refused(t, manifest, nil, want)
	}
}

func TestEveryFlagThatCeaAdvisesWorksWhenPasted(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "t.csv", "Politik;Kosten (m);DALYs\nKeine;0;120\nZweijährlich;*;100\nJährlich;0,003;95\n")
	advised := regexp.MustCompile(`(?:with|add) (--\w+) ('[^']*'|[^\s;]+)\n`)
	args := []string{"cea", "t.csv", "--format", "csv"}
	for range 5 {
		e := sojourn(t, dir, args...)
		for _, m := range advised.FindAllStringSubmatch(e.stderr, -1) {
			args = append(args, m[1], strings.Trim(m[2], "'"))
		}
	}
	e := sojourn(t, dir, args...).ok(t)
	contains(t, e.stdout, "Zweijährlich,frontier,0,-100,", "Jährlich,frontier,3000,-95,600")
	if e.stderr != "" {
		t.Errorf("with %q it still says: %s", args, e.stderr)
	}
}

func TestAManifestThatMayBeGarbledGetsAWarning(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", simple{engine: "cohort"}.String()+"name: \xd1\xea\xf0\xe8\xed\xe8\xed\xe3\n")
	contains(t, sojourn(t, dir, "check", "study.yaml").ok(t).stderr, "not UTF-8")
}
