package e2e

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// sameBytes checks that two result folders hold the same files.
func sameBytes(t *testing.T, a, b string) {
	t.Helper()
	files := 0
	for _, pair := range [][2]string{{a, b}, {b, a}} {
		err := fs.WalkDir(os.DirFS(pair[0]), ".", func(name string, e fs.DirEntry, err error) error {
			if err == nil && !e.IsDir() {
				if files++; read(t, pair[0], name) != read(t, pair[1], name) {
					t.Errorf("%s differs", name)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if files < 8 {
		t.Errorf("only %d files compared", files/2)
	}
}

// everything is a study with every kind of unit of work: steps, blocks of two
// groups, a cohort model, ranges and draws.
func everything(size float64, draws int) string {
	study := simple{
		engine: "microsim", size: size, lifeTable: "{file: life.csv}", test: "sensitivity: $s, specificity: 0.9", onset: "{by_group: {a: 0.002, b: 0.004}}",
		more: fmt.Sprintf(`uncertainty: {draws: %d}
parameters: {s: {distribution: beta, mean: 0.8, sd: 0.05, range: [0.6, 0.9]}}
exports: {one: {model: m, strategy: s, size: 50}, two: {model: m, strategy: s, size: 60}}
`, draws),
	}.String()
	study = strings.Replace(study, "population: {", "population: {groups: {a: 0.75, b: 0.25}, ", 1)
	return strings.Replace(study, "models:\n", "models:\n  exact: {plugin: ryser2022, engine: cohort, survival: {hazard: 0.1}}\n", 1)
}

const flatLife = "age,qx\n0,0.02\n"

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestShardsMergeIntoTheSameBytes(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", everything(5000, 7), "life.csv", flatLife)
	sojourn(t, dir, "run", "study.yaml", "--out", "whole").ok(t)
	for i := 1; i <= 3; i++ {
		sojourn(t, dir, "run", "study.yaml", "--shard", fmt.Sprint(i, "/3"), "--out", fmt.Sprint("s", i), "--workers", fmt.Sprint(i)).ok(t)
	}
	sojourn(t, dir, "run", "study.yaml", "--shard", "3/3", "--out", "reseeded", "--seed", "2").ok(t)
	write(t, dir, "life.csv", "age,qx\n0,0.03\n")
	sojourn(t, dir, "run", "study.yaml", "--shard", "3/3", "--out", "other").ok(t)
	if err := os.Remove(filepath.Join(dir, "study.yaml")); err != nil {
		t.Fatal(err)
	}

	sojourn(t, dir, "merge", "s3", "s1", "s2", "--out", "merged").ok(t)
	sameBytes(t, filepath.Join(dir, "whole"), filepath.Join(dir, "merged"))
	for shards, want := range map[string]string{
		"s1 s3": "missing: shard 2/3", "s1 s2 s3 s2": "shard 2/3 is repeated", "s1 s2 reseeded": "they differ in the flag --seed",
		"s1 s2 other": "they differ in the input life.csv", "s1 s2 whole": "whole is not a shard",
	} {
		sojourn(t, dir, append([]string{"merge", "--out", "refused"}, strings.Fields(shards)...)...).fails(t, 2, want)
	}
	sojourn(t, dir, "report", "s1").fails(t, 2, "has not finished")
	units := read(t, dir, "s2", "unfinished", "units")
	write(t, dir, "s2/unfinished/units", units[:len(units)-9])
	sojourn(t, dir, "merge", "s1", "s2", "s3", "--out", "refused").fails(t, 2, "s2 is damaged")
	if _, err := os.Stat(filepath.Join(dir, "refused")); err == nil {
		t.Error("a refused merge left its folder")
	}
}

func TestPrecisionGivesTheResultOfASize(t *testing.T) {
	slow(t)
	t.Parallel()
	path := filepath.Join(folder(t, "study.yaml", simple{engine: "microsim"}.String()), "study.yaml")
	r := runFile(t, path, "--size", "2000", "--precision", "deaths_averted=0.2")
	if se := r.se("m/s/deaths_averted"); se > 0.2 || se < 0.1 {
		t.Errorf("the standard error is %v, for a target of 0.2", se)
	}
	_, size, _ := strings.Cut(read(t, r.dir, "run.json"), `"size": `)
	size, _, _ = strings.Cut(size, ",")
	if read(t, runFile(t, path, "--size", size).dir, "summary.csv") != read(t, r.dir, "summary.csv") {
		t.Errorf("--size %s gives another result", size)
	}
	sojourn(t, t.TempDir(), "run", path, "--size", "2000", "--precision", "death_averted=1%").fails(t, 2, `did you mean "deaths_averted"`)
}

func TestHistoriesAddUpToTheSummary(t *testing.T) {
	slow(t)
	t.Parallel()
	study := simple{
		engine: "microsim", size: 4000, onset: "0.01", states: "pre: {start: 0.9, next: {clinical: 0.25, death: 0.03, healthy: 0.05}}, idle: {start: 0.1}",
		strategies: "s: {ages: {from: 50, to: 70, every: 2}, attendance: 0.8}",
	}
	path := filepath.Join(folder(t, "study.yaml", study.String()), "study.yaml")
	r := runFile(t, path, "--histories", "csv")
	sums, lives := map[string]float64{}, r.table("histories.csv")
	for _, life := range lives {
		add := func(measure string, v float64) {
			sums["m/"+life["strategy"]+"/"+measure] += v * 2000 / float64(len(lives))
		}
		count := func(measure string, yes bool) { add(measure, map[bool]float64{true: 1}[yes]) }
		for _, name := range []string{"invitations", "screens", "false_positives", "overdiagnosed", "overdiagnosed_indolent", "life_years"} {
			add(name, life.number(t, name))
		}
		add("interval_cancers", life.number(t, "interval_cancer"))
		count("women_with_false_positive", life["false_positive_ages"] != "")
		count("screen_detected", life["detection"] == "screen")
		count("clinical_diagnoses", life["detection"] == "clinical")
		count("cancer_deaths", life["death_cause"] == "cancer")
		count("other_deaths", life["death_cause"] == "other")
	}
	for key, sum := range sums {
		within(t, key, sum, r.value(key), 1e-9*(1+math.Abs(sum)))
	}
	plain := runFile(t, path)
	near(t, "life-years without histories", plain.value("m/s/life_years"), r.value("m/s/life_years"), 1e-9)
	within(t, "false positives without histories", plain.value("m/s/false_positives"), r.value("m/s/false_positives"), 4*r.se("m/s/false_positives"))

	type life struct {
		Woman     int64    `parquet:"woman"`
		Detection *string  `parquet:"detection"`
		DeathAge  *float64 `parquet:"death_age"`
	}
	stored, err := parquet.ReadFile[life](filepath.Join(runFile(t, path, "--histories", "parquet").dir, "histories.parquet"))
	if err != nil || len(stored) != len(lives) {
		t.Fatalf("%d rows of Parquet, %d of CSV: %v", len(stored), len(lives), err)
	}
	for i, l := range stored {
		if fmt.Sprint(l.Woman) != lives[i]["woman"] || (l.Detection == nil) != (lives[i]["detection"] == "") || (l.DeathAge == nil) != (lives[i]["death_age"] == "") {
			t.Fatalf("row %d: %+v and %v", i, l, lives[i])
		}
	}

	// More women, another strategy and another model leave each woman's life as it was.
	study.size, study.strategies = 9000, "first: {ages: [51.5]}, "+study.strategies
	larger := runFile(t, filepath.Join(folder(t, "study.yaml", strings.Replace(study.String(), "models:\n", "models:\n  r: {plugin: ryser2022}\n", 1)), "study.yaml"), "--histories", "csv")
	known := map[string]bool{}
	for line := range strings.Lines(read(t, larger.dir, "histories.csv")) {
		known[line] = true
	}
	for line := range strings.Lines(read(t, r.dir, "histories.csv")) {
		if !known[line] {
			t.Fatalf("this life changed: %s", line)
		}
	}
	sojourn(t, t.TempDir(), "run", path, "--histories", "csv", "--engine", "cohort").fails(t, 2, "has no histories")
}
