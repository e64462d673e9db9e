package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestExamplesMeetTheirExactResults(t *testing.T) {
	onEngines(t, func(t *testing.T, engine string) {
		for _, name := range []string{"benchmark", "stages", "mixture"} {
			r := runFile(t, testdata(t, "examples/"+name+".yaml"), "--engine", engine, "--size", "2e6")
			for _, want := range records(t, testdata(t, "examples/"+name+".expected.csv")) {
				key := want["model"] + "/" + want["strategy"] + "/" + want["measure"]
				r.expect(key, want.number(t, "value"))
				if engine == "cohort" && r.se(key) != 0 {
					t.Errorf("%s has a standard error from the cohort engine", key)
				}
			}
		}
	})
}

// randomStudy makes a study with most of what the engines must agree on: loops,
// regression, undiagnosed death, a test with memory, part attendance, ages that
// are not whole, stepped discounting and a survival curve.
func randomStudy(random *rand.Rand) string {
	between := func(low, high float64) string { return fmt.Sprintf("%.4f", low+(high-low)*random.Float64()) }
	byAge := func(low, high float64) string {
		return fmt.Sprintf("{by_age: {0: %s, %s: %s}}", between(low, high), between(45, 70), between(low, high))
	}
	n := 2 + random.IntN(3)
	var states, sensitivity, fatal []string
	for i := range n {
		next := []string{"clinical: " + byAge(0.05, 0.6)}
		for _, to := range []string{"death", "healthy", fmt.Sprint("s", (i+1)%n)} {
			if random.IntN(3) > 0 {
				next = append(next, to+": "+between(0.05, 0.4))
			}
		}
		states = append(states, fmt.Sprintf("s%d: {start: %v, next: {%s}}", i, 0.9/float64(n), strings.Join(next, ", ")))
		sensitivity = append(sensitivity, fmt.Sprintf("s%d: {by_years_since_screen: {0: %s, 2.5: %s}}", i, between(0.2, 1), between(0.2, 1)))
		fatal = append(fatal, fmt.Sprintf("s%d: %s", i, byAge(0.2, 1)))
	}
	return fmt.Sprintf(`version: 1
population: {size: 400000, start_age: %s, end_age: %s, life_table: us-1980}
discount: {costs: {by_year: {0: 0.05, 12: 0.01}}, effects: 0.02}
models:
  m:
    plugin: multistate
    params: {onset: %s, states: {idle: {start: 0.1}, %s}}
    survival: {clock: %s, fatal: {by_state: {idle: 0.3, %s}}, %s}
test:
  plugin: standard
  params:
    sensitivity: {by_state: {idle: 0.5, %s}}
    specificity: {by_round: {1: 0.8, 2: 0.9, 4: %s}}
    dose: {by_round: {1: 4, 2: 3}}
cost: {plugin: standard, params: {invitation: 1, screen: 50, false_positive: 300, work_up: {by_detection: {screen: 900, clinical: 1500}}, yearly_care: 700, terminal: 9000}}
outcomes: [{plugin: standard, params: {utility: {by_age: {0: 0.8, 70: 0.7}}, screen_disutility: 0.001, false_positive_disutility: 0.01}}]
strategies:
  regular: {ages: {from: 50, to: 72, every: %s}, attendance: %s, never_attend: 0.1}
  twice: {ages: [%s, %s], attendance: {by_round: {1: 0.6, 2: 0.9}}}
`, between(35, 45), between(75, 95), byAge(0.004, 0.015), strings.Join(states, ", "),
		[]string{"clinical", "diagnosis"}[random.IntN(2)], strings.Join(fatal, ", "),
		[]string{"hazard: {by_detection: {screen: 0.08, clinical: 0.2}}", "curve: {file: curve.csv}"}[random.IntN(2)],
		strings.Join(sensitivity, ", "), between(0.85, 1), between(1, 3), between(0.5, 1), between(46, 55), between(56, 70))
}

func TestEnginesAgreeOnRandomModels(t *testing.T) {
	slow(t)
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	models := 2
	if slowTests() {
		models = 8
	}
	for range models {
		manifest := randomStudy(random)
		path := filepath.Join(folder(t, "study.yaml", manifest, "curve.csv", "years,survival\n1,0.95\n2.5,0.7\n5,0.6\n10,0.55\n"), "study.yaml")
		exact, sampled := runFile(t, path, "--engine", "cohort"), runFile(t, path, "--engine", "microsim")
		if len(exact.summary) != len(sampled.summary) {
			t.Errorf("the engines give %d and %d rows", len(exact.summary), len(sampled.summary))
		}
		for key := range exact.summary {
			// Among a thousand comparisons, 4.5 standard errors is as rare as 4 among a hundred.
			within(t, key, sampled.value(key), exact.value(key), 4.5*sampled.se(key)+1e-9*math.Abs(exact.value(key)))
		}
		if t.Failed() {
			t.Fatal(manifest)
		}
	}
}

func TestStandardErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	slow(t)
	t.Parallel()
	const seeds = 40
	keys := []string{"life_years_gained", "deaths_averted", "overdiagnosis_percent", "life_years", "false_positives", "extra_cost"}
	values, variances := map[string][]float64{}, map[string][]float64{}
	for seed := range seeds {
		r := runFile(t, testdata(t, "examples/benchmark.yaml"), "--size", "40000", "--seed", fmt.Sprint(seed))
		for _, key := range keys {
			values[key] = append(values[key], r.value("simple/biennial/"+key))
			variances[key] = append(variances[key], math.Pow(r.se("simple/biennial/"+key), 2))
		}
	}
	for _, key := range keys {
		// A standard deviation from 40 seeds has a relative error of 1/sqrt(78) = 0.113.
		near(t, "the spread of "+key, stat.StdDev(values[key], nil), math.Sqrt(stat.Mean(variances[key], nil)), 3.5*0.113)
	}
}

func TestWorkersDoNotChangeAByte(t *testing.T) {
	slow(t)
	t.Parallel()
	var first *result
	for _, workers := range []string{"1", "2", "7"} {
		r := runFile(t, testdata(t, "examples/stages.yaml"), "--engine", "microsim", "--size", "100003", "--workers", workers)
		if first == nil {
			first = r
		}
		for _, file := range []string{"summary.csv", "by_age.csv", "run.json"} {
			if read(t, r.dir, file) != read(t, first.dir, file) {
				t.Errorf("%s differs between 1 and %s workers", file, workers)
			}
		}
	}
}

func TestOtherStrategiesAndModelsChangeNothing(t *testing.T) {
	slow(t)
	t.Parallel()
	study := simple{engine: "microsim"}
	alone := run(t, study.String())
	study.strategies = "odd: {ages: {from: 41.3, to: 77, every: 0.7}, attendance: 0.5}, s: {ages: {from: 50, to: 70, every: 2}}"
	together := run(t, strings.Replace(study.String(), "models:\n", "models:\n  other: {plugin: ryser2022}\n", 1))
	for key, row := range alone.summary {
		if other := together.row(key); other["value"] != row["value"] || other["se"] != row["se"] {
			t.Errorf("%s changed from %v to %v", key, row, other)
		}
	}
}

func TestCurvesByAgeAddUpToTheSummary(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := runFile(t, testdata(t, "examples/stages.yaml"), "--engine", engine, "--size", "20000")
		sums := map[string]float64{}
		for _, row := range r.table("by_age.csv") {
			sums[row["model"]+"/"+row["strategy"]+"/"+row["measure"]] += row.number(t, "value")
		}
		if len(sums) < 100 {
			t.Errorf("only %d curves", len(sums))
		}
		for key, sum := range sums {
			within(t, key, sum, r.value(key), 1e-7+1e-9*math.Abs(sum))
		}
	})
}

// A gamma dwell time of shape 2 is two exponential states in a row.
func TestGammaDwellEqualsTwoExponentialStates(t *testing.T) {
	slow(t)
	t.Parallel()
	exact := run(t, simple{engine: "cohort", states: "a: {start: 1, next: {b: 0.5}}, b: {next: {clinical: 0.4, healthy: 0.1}}"}.String())
	sampled := run(t, simple{engine: "microsim", states: "a: {start: 1, dwell: {distribution: gamma, shape: 2, mean: 4}, exits: {clinical: 0.8, healthy: 0.2}}"}.String())
	for key := range exact.summary {
		sampled.expect(key, exact.value(key))
	}
}

// With steady onset, a first screen's mean lead time is E[T²]/(2 E[T]).
func TestLeadTimeOfOtherDwellTimes(t *testing.T) {
	slow(t)
	t.Parallel()
	for dwell, want := range map[string]float64{
		"distribution: weibull, shape: 2, scale: 3":         9 / (2 * 3 * math.Gamma(1.5)),
		"distribution: lognormal, meanlog: 0.5, sdlog: 0.6": math.Exp(0.5+1.5*0.36) / 2,
	} {
		r := run(t, simple{
			engine: "microsim", size: 2e6, lifeTable: immortal, onset: "0.001", strategies: "s: {ages: [50]}",
			states: "a: {start: 1, dwell: {" + dwell + "}, exits: {clinical: 1}}",
		}.String(), immortalFile...)
		r.expect("m/s/mean_lead_time", want)
	}
}

func TestFastRatesAndLongLadders(t *testing.T) {
	slow(t)
	t.Parallel()
	var ladder []string
	for i := range 63 {
		ladder = append(ladder, fmt.Sprintf("s%d: {start: %d, next: {s%d: 30}}", i, 1-min(i, 1), i+1))
	}
	study := simple{size: 1e5, states: strings.Join(ladder, ", ") + ", s63: {next: {clinical: 5000}}"}
	path := filepath.Join(folder(t, "study.yaml", study.String()), "study.yaml")
	exact, sampled := runFile(t, path, "--engine", "cohort"), runFile(t, path, "--engine", "microsim")
	for key := range exact.summary {
		sampled.expect(key, exact.value(key))
	}
}

func TestCoursesThatLoopFitTheirMessages(t *testing.T) {
	slow(t)
	t.Parallel()
	// Each of 64 blocks has 10,000 courses of some 600 steps, which is over a message's limit.
	study := simple{onset: "{by_age: {0: 0, 40: 100}}", states: "a: {start: 1, next: {b: 10}}, b: {next: {a: 10, clinical: 0.001}}", size: 640_000}
	path := filepath.Join(folder(t, "study.yaml", study.String()), "study.yaml")
	sojourn(t, filepath.Dir(path), "run", path, "--engine", "microsim", "--shard", "1/64").ok(t)
}
