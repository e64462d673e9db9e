package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

func keyOf(r record, columns ...string) string {
	var parts []string
	for _, column := range append([]string{"model", "strategy", "measure"}, columns...) {
		parts = append(parts, r[column])
	}
	return strings.Join(parts, "/")
}

// meets checks a result's file against exact values of eight digits, which some further columns tell apart.
func (r *result) meets(file, expected string, columns ...string) {
	r.t.Helper()
	rows := map[string]record{}
	for _, row := range r.table(file) {
		rows[keyOf(row, columns...)] = row
	}
	for _, want := range records(r.t, testdata(r.t, "examples/"+expected)) {
		key := keyOf(want, columns...)
		if rows[key] == nil {
			r.t.Fatalf("%s has no %s", file, key)
		}
		tolerance := 1e-7 * math.Abs(want.number(r.t, "value"))
		if rows[key]["se"] != "" {
			tolerance += 4 * rows[key].number(r.t, "se")
		}
		within(r.t, key, rows[key].number(r.t, "value"), want.number(r.t, "value"), tolerance)
	}
}

// addsUp checks that the rows of a file add up to those of the summary.
func (r *result) addsUp(file string) {
	r.t.Helper()
	sums := map[string]float64{}
	for _, row := range r.table(file) {
		sums[keyOf(row)] += row.number(r.t, "value")
	}
	for key, sum := range sums {
		within(r.t, key+" in "+file, sum, r.value(key), 1e-8*(1+math.Abs(sum)))
	}
}

func TestAssessmentsMeetTheirExactResults(t *testing.T) {
	onEngines(t, func(t *testing.T, engine string) {
		hta := runFile(t, testdata(t, "examples/hta.yaml"), "--engine", engine)
		hta.meets("summary.csv", "hta.expected.csv")
		hta.meets("by_state.csv", "hta.by_state.expected.csv", "state", "detection")
		budget := runFile(t, testdata(t, "examples/budget.yaml"), "--engine", engine)
		budget.meets("summary.csv", "budget.expected.csv")
		if engine == "cohort" {
			budget.meets("by_year.csv", "budget.by_year.expected.csv", "year")
		}
		contains(t, read(t, budget.dir, "report.html"), "Budget impact", "for 2,400,000 women")

		for _, r := range []*result{hta, budget} {
			for _, file := range []string{"by_age.csv", "by_year.csv", "by_state.csv", "by_test.csv", "by_round.csv"} {
				r.addsUp(file)
			}
			for _, row := range r.table("increments.csv") {
				comparator := r.value(row["model"] + "/current/" + row["measure"])
				within(t, keyOf(row), row.number(t, "difference"), r.value(keyOf(row))-comparator, 1e-9*(1+math.Abs(comparator)))
				// Against no screening, a difference in deaths is a measure with an error of its own.
				if row["strategy"] == "none" && row["measure"] == "cancer_deaths" {
					near(t, "the paired error", row.number(t, "se"), r.se(row["model"]+"/current/deaths_averted"), 1e-8)
				}
			}
		}
	})
}

// Everyone is invited and 0.8 come to the one screen, so the numbers needed follow from the deaths averted.
func TestNumbersNeededForOneDeathAverted(t *testing.T) {
	t.Parallel()
	r := run(t, simple{engine: "cohort", onset: "0.004", strategies: "s: {years: 0, attendance: 0.8}"}.String())
	averted := r.value("m/s/deaths_averted")
	near(t, "the number needed to invite", r.value("m/s/number_needed_to_invite"), 1000/averted, 1e-9)
	near(t, "the number needed to screen", r.value("m/s/number_needed_to_screen"), 800/averted, 1e-9)
}

func TestAnAssessmentWorksWithGroupsDrawsShardsAndHistories(t *testing.T) {
	slow(t)
	t.Parallel()
	study := strings.NewReplacer(
		"size: 2000000, start_age: 45,", "size: 3000, entry: {47: 2, 55.5: 1}, screened_before: current, groups: {a: 0.7, b: 0.3},",
		"engine: cohort", "parameters: {p: {distribution: triangular, min: 90, mode: 110, max: 160, sweep: [90, 120]}}\nuncertainty: {draws: 5}",
		"tomosynthesis: 110", "tomosynthesis: $p",
		"test: with_mri", "test: {by_group: {a: digital, b: with_mri}}",
	).Replace(read(t, testdata(t, "examples/hta.yaml")))
	dir := folder(t, "study.yaml", study)
	r := runFile(t, filepath.Join(dir, "study.yaml"), "--histories", "csv")
	for i := 1; i <= 2; i++ {
		sojourn(t, dir, "run", "study.yaml", "--histories", "csv", "--shard", fmt.Sprint(i, "/2"), "--out", fmt.Sprint("s", i)).ok(t)
	}
	sojourn(t, dir, "merge", "s1", "s2", "--out", "merged").ok(t)
	sameBytes(t, r.dir, filepath.Join(dir, "merged"))
	r.addsUp("by_test.csv")
	r.addsUp("by_year.csv")

	// A life stands for its stratum's share, over the number of lives in the stratum.
	shares := map[string]float64{"a": 0.7, "b": 0.3, "47": 2.0 / 3, "55.5": 1.0 / 3}
	stratumOf := func(life record) string { return keyOf(life, "group", "entry_age") }
	lives := r.table("histories.csv")
	counts := map[string]float64{}
	for _, life := range lives {
		counts[stratumOf(life)]++
	}
	sums := map[string]float64{}
	for _, life := range lives {
		for _, measure := range []string{"benign_biopsies", "life_years"} {
			sums[keyOf(life)+measure] += 1000 * life.number(t, measure) * shares[life["group"]] * shares[life["entry_age"]] / counts[stratumOf(life)]
		}
	}
	for key, sum := range sums {
		within(t, key, sum, r.value(key), 1e-9*(1+sum))
	}

	for _, row := range r.table("increments.csv") {
		if keyOf(row) == "staged/replaced/cost" && !(row.number(t, "lower") < row.number(t, "upper")) {
			t.Errorf("the price's draws leave the increment as it is: %v", row)
		}
	}
}
