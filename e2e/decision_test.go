package e2e

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestCEAOfATable(t *testing.T) {
	t.Parallel()
	dir := folder(t, "out.csv", sojourn(t, "", "cea", testdata(t, "examples/frontier.csv"), "--format", "csv").ok(t).stdout, "bad.csv", "strategy,cost\na,1\n")
	got, want := records(t, dir, "out.csv"), records(t, testdata(t, "examples/frontier.expected.csv"))
	if len(got) != len(want) {
		t.Fatal(got)
	}
	for i, row := range want {
		for name, value := range row {
			if got[i][name] != value {
				t.Errorf("row %d: %v, want %v", i, got[i], row)
			}
		}
	}
	contains(t, sojourn(t, "", "cea", testdata(t, "examples/frontier.csv"), "--willingness-to-pay", "20000").ok(t).stdout, "extendedly dominated", "the best is d")
	sojourn(t, dir, "cea", "bad.csv").fails(t, 2, `bad.csv:1: there is no column "effect"`, `there is no column "effect"`)
}

// twoModels is a study small enough that every schedule can be run. Its test is
// poor and has a memory, so that earlier screens matter long after.
func twoModels(strategies string) string {
	study := simple{
		end: 80, onset: "{by_age: {0: 0, 45: 0.004, 54: 0.009}}", states: "a: {start: 1, next: {b: 0.2, healthy: 0.03}}, b: {next: {clinical: 0.5}}",
		survival: "{fatal: {by_detection: {clinical: 0.5, screen: {by_state: {a: 0.05, default: 0.3}}}}, hazard: 0.15}",
		test:     "sensitivity: {by_years_since_screen: {0: 0.25, 3: 0.5}}, specificity: {by_round: {1: 0.8, 2: {by_age: {50: 0.85, 56: 0.95}}}}",
		outcomes: "false_positive_disutility: 0.01", strategies: strategies,
	}.String()
	return strings.Replace(study, "models:\n", "models:\n  r: {plugin: ryser2022, params: {mean_sojourn: 1.5}, survival: {fatal: {by_detection: {screen: 0.1, clinical: 0.6}}, hazard: 0.2}}\n", 1)
}

func TestOptimizeEqualsBruteForce(t *testing.T) {
	slow(t)
	t.Parallel()
	const ages = 8
	strategies := []string{"s0: {ages: []}"}
	for set := 1; set < 1<<ages; set++ {
		var chosen []string
		for i := range ages {
			if set>>i&1 == 1 {
				chosen = append(chosen, fmt.Sprint(50+1.5*float64(i)))
			}
		}
		strategies = append(strategies, fmt.Sprintf("s%d: {ages: [%s]}", set, strings.Join(chosen, ", ")))
	}
	all := run(t, twoModels(strings.Join(strategies, ", ")))
	// bestOf returns the greatest score among the sets of n screens, or of any number if n is 0.
	bestOf := func(n int, score func(set int) float64) float64 {
		best := math.Inf(-1)
		for set := range 1 << ages {
			if n == 0 || bits.OnesCount(uint(set)) == n {
				best = max(best, score(set))
			}
		}
		return best
	}
	of := func(model, measure string) func(int) float64 {
		return func(set int) float64 { return all.value(fmt.Sprintf("%s/s%d/%s", model, set, measure)) }
	}
	gain := of("m", "qalys_gained_discounted")
	under := func(measure string, limit float64) func(int) float64 {
		return func(set int) float64 {
			if of("m", measure)(set) > limit {
				return math.Inf(-1)
			}
			return gain(set)
		}
	}
	dir := folder(t, "study.yaml", twoModels("s: {ages: [55]}"))
	search := func(flags string) []record {
		sojourn(t, dir, append([]string{"optimize", "study.yaml", "--force", "--ages", "50-60.5", "--every", "1.5"}, strings.Fields(flags)...)...).ok(t)
		found := records(t, dir, "optimized", "schedules.csv")
		if slices.ContainsFunc(found, func(r record) bool { return r["proof"] != "proved best" }) {
			t.Errorf("%s: not proved: %v", flags, found)
		}
		return found
	}

	found := search("--models m --screens 1-6")
	again := runFile(t, filepath.Join(dir, "study.yaml"), "--strategies", filepath.Join(dir, "optimized", "strategies.yaml"))
	for i, row := range found {
		near(t, row["strategy"], row.number(t, "value"), bestOf(i+1, gain), 1e-7)
		near(t, row["strategy"]+" when run", again.value("m/"+row["strategy"]+"/qalys_gained_discounted"), row.number(t, "value"), 1e-7)
		regular := bestOf(i+1, func(set int) float64 {
			if gaps := strings.Split(strings.Trim(fmt.Sprintf("%b", set), "0"), "1"); len(slices.Compact(gaps[1:len(gaps)-1])) > 1 {
				return math.Inf(-1)
			}
			return gain(set)
		})
		near(t, "the best regular schedule", row.number(t, "best_regular"), regular, 1e-7)
	}
	for flags, want := range map[string]float64{
		"--max-false-positives 330":             bestOf(0, under("false_positives", 330)),
		"--max-false-positives 330 --screens 3": bestOf(3, under("false_positives", 330)),
		"--budget 420000":                       bestOf(0, under("extra_cost_discounted", 420000)),
		"--willingness-to-pay 9000":             bestOf(0, func(set int) float64 { return 9000*gain(set) - of("m", "extra_cost_discounted")(set) }),
	} {
		near(t, flags, search("--models m " + flags)[0].number(t, "value"), want, 1e-6)
	}

	found = search("--screens 2,4")
	for i, n := range []int{2, 4} {
		other := of("r", "qalys_gained_discounted")
		bestHere, bestThere := bestOf(n, gain), bestOf(n, other)
		least := -bestOf(n, func(set int) float64 { return -max(bestHere-gain(set), bestThere-other(set)) })
		within(t, "the worst regret", max(found[2*i].number(t, "regret"), found[2*i+1].number(t, "regret")), least, 1e-6)
		if least < 1e-3 {
			t.Errorf("the models agree on %d screens, so regret is not tested", n)
		}
	}
	sojourn(t, dir, "optimize", "study.yaml", "--force", "--screens", "3", "--maximize", "overdiagnosis_percent").fails(t, 2, "that is no ratio")
	// This measure is no sum over screens, so it gets no proof.
	sojourn(t, dir, "optimize", "study.yaml", "--force", "--ages", "50-60.5", "--every", "1.5", "--models", "m", "--limit", "women_with_false_positive=300").ok(t)
	unproved := records(t, dir, "optimized", "schedules.csv")[0]
	near(t, unproved["proof"], unproved.number(t, "value"), bestOf(0, under("women_with_false_positive", 300)), 1e-6)
	sojourn(t, dir, "optimize", "study.yaml", "--force", "--screens", "3", "--max-false-positives", "1").fails(t, 2, "no schedule within the limits")
}

func wellFormed(t *testing.T, svg string) {
	t.Helper()
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		if start, ok := token.(xml.StartElement); ok && !slices.Contains([]string{"svg", "g", "path", "text"}, start.Name.Local) {
			t.Errorf("a figure has the element %s", start.Name.Local)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	slow(t)
	t.Parallel()
	study := simple{
		strategies: `"=1+1": {ages: [50]}, "</text><script>a()</script>": {ages: [55, 60]}, "a,\"b\" & é": {ages: [65]}`,
		cost:       `screen: 10, currency: "@SUM(A1)"`, more: "name: <img src=x onerror=a()>\nquestion: \"</p><script>b()</script>\"\n",
	}
	r := run(t, strings.Replace(study.String(), "  m:\n", "  ../../m:\n", 1))
	if page := read(t, r.dir, "report.html"); strings.Contains(page, "<script") || strings.Contains(page, "<img") || !strings.Contains(page, "&lt;script&gt;b()") {
		t.Error("the page does not escape the manifest's text")
	}
	figures, _ := filepath.Glob(filepath.Join(r.dir, "figures", "*.svg"))
	for _, figure := range figures {
		wellFormed(t, read(t, figure))
	}
	if beside, _ := os.ReadDir(filepath.Dir(r.dir)); len(figures) < 8 || len(beside) != 1 {
		t.Errorf("%d figures, and beside the folder %v", len(figures), beside)
	}
	tables, _ := filepath.Glob(filepath.Join(r.dir, "*.csv"))
	for _, file := range tables {
		for _, row := range records(t, file) {
			for _, cell := range row {
				if strings.HasPrefix(cell, "=") || strings.HasPrefix(cell, "@") {
					t.Fatalf("%s has the formula %s", file, cell)
				}
			}
		}
	}
	r.row(`../../m/a,"b" & é/screens`)
	refused(t, "version: 1\nanalyses: {../up: {plugin: standard}}\n", nil, "cannot name a folder")
}

func TestReportIsRebuiltFromTheFolderAlone(t *testing.T) {
	slow(t)
	t.Parallel()
	study := simple{
		test: "sensitivity: $s, specificity: 0.9", strategies: "a: {ages: [55]}, b: {ages: [50, 55, 60]}",
		more: "parameters: {s: {distribution: beta, mean: 0.8, sd: 0.1, range: [0.5, 1], sweep: [0.2, 0.9]}}\nuncertainty: {draws: 9}\ndecision: {willingness_to_pay: 20000}\n",
	}
	r := run(t, study.String())
	page := read(t, r.dir, "report.html")
	contains(t, page, "the best strategy is", "Benefits and harms", "Efficiency frontiers", "What moves", "as s varies", "perfect information", "Provenance")
	if err := errors.Join(os.Remove(filepath.Join(r.dir, "report.html")), os.RemoveAll(filepath.Join(r.dir, "figures"))); err != nil {
		t.Fatal(err)
	}
	sojourn(t, "", "report", r.dir, "--figures", "pdf").ok(t)
	if read(t, r.dir, "report.html") != page || !strings.HasPrefix(read(t, r.dir, "figures", "evpi.pdf"), "%PDF") {
		t.Error("the rebuilt page differs, or a figure is no PDF")
	}
	write(t, r.dir, "summary.csv", "model,value\nm,1\n")
	sojourn(t, "", "report", r.dir).fails(t, 2, "summary.csv: the file is damaged")
}
