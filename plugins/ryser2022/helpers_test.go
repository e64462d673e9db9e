package ryser2022

import (
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

var paperChangepoints = []float64{40, 55, 65}

// vectors are those of the reference files. In C the progression rate equals h1.
var vectors = map[string]mixture{
	"A": {0.0017, 0.0029, 0.0035, 0.045, 0.155, 0.814},
	"B": {0.003, 0.002, 0.006, 0.3, 0.5, 0.7},
	"C": {0.002, 0.02, 0.004, 0.1, 0.02, 0.95},
}

// referenceNames are the parameters' names in the reference files.
var referenceNames = map[string]string{
	"h0":             "h0",
	"h1":             "h1",
	"h2":             "h2",
	indolentFraction: "psi",
	progressionRate:  "lambda",
	sensitivity:      "beta",
	meanSojourn:      "mean_sojourn",
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func within(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.14g, want %.14g within %.3g", what, got, want, tolerance)
	}
}

func near(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	within(t, what, got, want, relative*math.Abs(want))
}

// warns checks that each text is in one of the warnings.
func warns(t *testing.T, warnings []string, texts ...string) {
	t.Helper()
	all := strings.Join(warnings, "\n")
	for _, text := range texts {
		if !strings.Contains(all, text) {
			t.Errorf("no %q in:\n%s", text, all)
		}
	}
}

func noWarnings(t *testing.T, warnings []string) {
	t.Helper()
	if len(warnings) > 0 {
		t.Error(warnings)
	}
}

func slow(t *testing.T) {
	t.Helper()
	if os.Getenv("SOJOURN_SLOW_TESTS") == "" {
		t.Skip("SOJOURN_SLOW_TESTS is not set")
	}
}

func noProgress(int, int) {}

// parse reads CSV text. A column holds numbers if all its cells are, unless it is id.
func parse(text string) *model.Table {
	rows := must(csv.NewReader(strings.NewReader(text)).ReadAll())
	table := &model.Table{}
	for i, name := range rows[0] {
		var labels []string
		for _, row := range rows[1:] {
			labels = append(labels, row[i])
		}
		table.Columns = append(table.Columns, parseColumn(name, labels))
	}
	return table
}

func parseColumn(name string, labels []string) model.Column {
	var numbers []float64
	for _, label := range labels {
		number, err := strconv.ParseFloat(label, 64)
		if err != nil || name == "id" {
			return model.Labels(name, labels)
		}
		numbers = append(numbers, number)
	}
	return model.Numbers(name, numbers)
}

func load(name string) *model.Table {
	file := must(os.Open("testdata/" + name))
	defer file.Close()
	var r io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		r = must(gzip.NewReader(file))
	}
	return parse(string(must(io.ReadAll(r))))
}

func loadJSON[T any](name string) T {
	var value T
	err := json.Unmarshal(must(os.ReadFile("testdata/"+name)), &value)
	return must(value, err)
}

func historiesOf(table *model.Table) records { return must(readHistories(table, earliestOnset{})) }

func roundsOf(text string, design trialDesign) records {
	p := recordsParams{Rounds: &roundsTable{Table: *parse(text)}, trialDesign: design}
	return must(p.read(earliestOnset{}))
}

var referenceCohort = sync.OnceValue(func() records { return historiesOf(load("cohort.csv.gz")) })

// twoTrialRecords has trials of different designs, and a round whose interval cancers are unknown.
func twoTrialRecords() records {
	table := parse(`trial,round,women,screen_detected,interval_cancers
old,2,8800,31,7
young,1,12000,45,9
old,1,10000,80,8
young,2,11000,24,NaN
old,3,8500,29,5
`)
	p := recordsParams{
		Rounds:      &roundsTable{Table: *table},
		trialDesign: trialDesign{EntryAges: model.Ages{39, 44, 49}, ScreenInterval: new(1.5)},
		Trials:      map[string]trialDesign{"Old": {EntryAges: model.Ages{53, 64}, FollowUp: new(1.0)}},
	}
	return must(p.read(earliestOnset{}))
}

// smallCohort has women who are screened at 50, 52 and 54, and followed to 55.5.
func smallCohort(random *rand.Rand, women int) records {
	schedule := oneOf(random, []float64{50, 52, 54, 55.5})
	return historiesOf(simulate(random, vectors["A"], paperChangepoints, women, schedule))
}

func paperPriors(pieces int) []prior {
	var defaults modelParams
	return defaults.resolvePriors(pieces, &model.Problems{})
}

// shortRun sets the sampler to a short warm-up.
func shortRun(chains, draws int) samplerParams {
	return samplerParams{Chains: chains, Warmup: 100, Draws: draws, Acceptance: 0.9, MaxDepth: 10}
}

func logLikelihoodOf(r records, changepoints []float64, m mixture) float64 {
	newLogLikelihood := r.likelihood(changepoints)
	return newLogLikelihood()(m, make(mixture, len(m)))
}

func estimatesOf(f *model.Findings) map[string]model.Estimate {
	all := map[string]model.Estimate{}
	for _, e := range f.Estimates {
		all[e.Name] = e
	}
	return all
}

// oneOf returns a function that picks one of some schedules at random.
func oneOf(random *rand.Rand, schedules ...[]float64) func() []float64 {
	return func() []float64 {
		if len(schedules) == 1 {
			return schedules[0]
		}
		return schedules[random.IntN(len(schedules))]
	}
}

// simulate draws women's histories by the model's definition, with none of the
// likelihood's code. Each is invited at the ages that schedule gives her, the last
// of which ends her follow-up.
func simulate(random *rand.Rand, m mixture, changepoints []float64, women int, schedule func() []float64) *model.Table {
	table := model.NewTableBuilder("histories", "id", "age", "event")
	for woman := 0; woman < women; {
		onset, surfaces := simulateCourse(random, m, changepoints)
		invitations := schedule()
		if surfaces <= invitations[0] {
			continue // she does not enter
		}
		woman++

		for k, age := range invitations {
			result := "negative_screen"
			switch {
			case surfaces < age:
				age = surfaces
				result = "clinical"
			case k == len(invitations)-1:
				result = "censored"
			case onset < age && random.Float64() < m.sensitivity():
				result = "screen_detected"
			}
			table.AddRow(fmt.Sprint(woman), age, result)
			if result != "negative_screen" {
				break
			}
		}
	}
	return new(table.Table())
}

// simulateCourse draws the ages at onset and at surfacing, which is +Inf if the cancer is indolent.
func simulateCourse(random *rand.Rand, m mixture, changepoints []float64) (onset, surfaces float64) {
	for i, from := range changepoints {
		onset = from + random.ExpFloat64()/m[i]
		if i == len(changepoints)-1 || onset < changepoints[i+1] {
			break
		}
	}
	if random.Float64() < m.indolent() {
		return onset, math.Inf(1)
	}
	return onset, onset + random.ExpFloat64()/m.progression()
}
