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

func slow(t *testing.T) {
	t.Helper()
	if os.Getenv("SOJOURN_SLOW_TESTS") == "" {
		t.Skip("SOJOURN_SLOW_TESTS is not set")
	}
}

func silent(int, int) {}

// parse reads CSV text. A column holds numbers if all its cells are, unless it is id.
func parse(text string) *model.Table {
	rows, t := must(csv.NewReader(strings.NewReader(text)).ReadAll()), &model.Table{}
	for i, name := range rows[0] {
		var labels []string
		var numbers []float64
		for _, row := range rows[1:] {
			v, err := strconv.ParseFloat(row[i], 64)
			if labels = append(labels, row[i]); err == nil && len(numbers) == len(labels)-1 {
				numbers = append(numbers, v)
			}
		}
		if name == "id" || len(numbers) < len(labels) {
			t.Columns = append(t.Columns, model.Labels(name, labels))
		} else {
			t.Columns = append(t.Columns, model.Numbers(name, numbers))
		}
	}
	return t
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

func loadJSON[T any](name string) (value T) {
	return must(value, json.Unmarshal(must(os.ReadFile("testdata/"+name)), &value))
}

func historiesOf(t *model.Table) records { return must(readHistories(t, start{})) }

var referenceCohort = sync.OnceValue(func() records { return historiesOf(load("cohort.csv.gz")) })

func paperPriors(pieces int) []prior { return new(modelParams).resolve(pieces, new(model.Problems)) }

// simulate draws women's histories by the model's definition, with none of the
// likelihood's code. Each is invited at the ages that schedule gives her, the last
// of which ends her follow-up.
func simulate(random *rand.Rand, m mixture, changepoints []float64, women int, schedule func() []float64) *model.Table {
	var ids, events []string
	var ages []float64
	for woman := 0; woman < women; {
		onset := math.Inf(1)
		for i, from := range changepoints {
			if age := from + random.ExpFloat64()/m[i]; i == len(changepoints)-1 || age < changepoints[i+1] {
				onset = age
				break
			}
		}
		surfaces := math.Inf(1)
		if random.Float64() >= m.indolent() {
			surfaces = onset + random.ExpFloat64()/m.progression()
		}
		invitations := schedule()
		if surfaces <= invitations[0] {
			continue
		}
		woman++
		for k, age := range invitations {
			event := "negative_screen"
			if surfaces < age {
				age, event = surfaces, "clinical"
			} else if k == len(invitations)-1 {
				event = "censored"
			} else if onset < age && random.Float64() < m.sensitivity() {
				event = "screen_detected"
			}
			if ids, ages, events = append(ids, fmt.Sprint(woman)), append(ages, age), append(events, event); event != "negative_screen" {
				break
			}
		}
	}
	return &model.Table{Columns: []model.Column{model.Labels("id", ids), model.Numbers("age", ages), model.Labels("event", events)}}
}
