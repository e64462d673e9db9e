package manifest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
)

const simple = `version: 1
population: {start_age: 40, life_table: us-2012}
models:
  m: {plugin: multistate, params: {onset: 0.001, states: {pre: {start: 1, next: {clinical: 0.3}}}}}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
strategies:
  s: {ages: {from: 50, to: 54, every: 2}}
`

func newHost(t testing.TB) *hosttest.Host {
	return hosttest.New(t, standard.Plugin(), multistate.Plugin())
}

func read(t *testing.T, text string, files ...string) *Manifest {
	t.Helper()
	m, notes := Read(t.Context(), hosttest.Manifest(t, text, files...), newHost(t), Overrides{})
	if err := notes.Err(); err != nil {
		t.Fatal(err)
	}
	return m
}

func planOf(t *testing.T, m *Manifest, findings Findings) *plan.Plan {
	t.Helper()
	p, notes := m.Plan(t.Context(), findings)
	if err := notes.Err(); err != nil {
		t.Fatal(err)
	}
	return p
}

// mistakesIn decodes a manifest and opens its modules.
func mistakesIn(t *testing.T, h *hosttest.Host, path string, text []byte) error {
	m, notes := Parse(t.Context(), path, text, h, Overrides{})
	if m != nil && m.HasSimulation() {
		p, more := m.Plan(t.Context(), nil)
		notes.Add(more)
		_, more = evaluate.Open(t.Context(), h.Host, p)
		notes.Add(more)
	}
	return notes.Err()
}

func TestOnePassFindsEveryMistakeWithItsLine(t *testing.T) {
	text := strings.NewReplacer("life_table", "lifetable", "0.8", "80", "every: 2", "every: -2").Replace(simple)
	text += "exports: {aux: {model: m, strategy: s, size: 10}}\n"
	err := mistakesIn(t, newHost(t), "m.yaml", []byte(text))
	for _, want := range []string{"m.yaml:2: ", `did you mean "life_table"`, "m.yaml:5: test.params.sensitivity", "m.yaml:7: ", "m.yaml:8: ", "Windows"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
}

func TestADrawBindsNumbersIntoThePlan(t *testing.T) {
	text := strings.Replace(simple, "every: 2}", "every: 2}, attendance: 1 - $missed", 1) + "parameters: {missed: {value: 0.1, range: [0, 0.5]}}\n"
	strategies := planOf(t, read(t, text), nil).Groups[0].Strategies
	for missed, variant := range map[float64]vary.Variant{0.1: {}, 0.25: {Kind: vary.Draw, Parameters: map[string]float64{"missed": 0.25}}} {
		if got := strategies.In(&plan.Binding{Variant: variant})[1]; got.Rounds[0].Attendance.Value != 1-missed || len(got.Rounds[0].Ages) != 3 {
			t.Errorf("with %v missed the strategy is %+v", missed, got)
		}
	}
}

func TestEachStepHasASeedOfItsOwn(t *testing.T) {
	const exports = `exports:
  train: &e {model: m, strategy: s, size: 10}
  holdout: *e
  fixed: {<<: *e, seed: 7}
`
	seeds := map[uint64]bool{}
	for _, top := range []string{"seed: 1\n", "seed: 2\n"} {
		m := read(t, simple+top+exports)
		for _, name := range m.Steps {
			export, _ := m.Export(t.Context(), nil, name)
			seeds[export.Seed] = true
		}
	}
	if len(seeds) != 5 || !seeds[7] {
		t.Errorf("the seeds are %v, want 7 and four others", seeds)
	}
}

func TestDrawsAreJointOnlyWithinAFamily(t *testing.T) {
	const analyses = `uncertainty: {draws: 3}
analyses:
  fit: {}
  rival: {}
  derived: {params: {rate: {from: fit.x}}}
`
	const draws = "x,y\n0.1,0.2\n0.3,0.4\n"
	findings := Findings{}
	for _, name := range []string{"fit", "rival", "derived"} {
		findings[name] = &model.Findings{
			Estimates: []model.Estimate{{Name: "x", Value: 0.2}},
			Draws:     &model.Table{Columns: []model.Column{model.Numbers("x", []float64{0.1, 0.3})}},
		}
	}
	for references, want := range map[[2]string]int{
		{"{from: x, draws: a.csv}", "{from: y, draws: ./a.csv}"}: 1,
		{"{from: x, draws: a.csv}", "{from: x, draws: b.csv}"}:   2,
		{"{from: derived.x}", "{from: fit.x}"}:                   1,
		{"{from: derived.x}", "{from: rival.x}"}:                 2,
		{"{from: fit.x}", "{from: x, draws: a.csv}"}:             2,
	} {
		text := strings.NewReplacer("0.8", references[0], "0.9", references[1]).Replace(simple)
		m := read(t, text+analyses, "a.csv", draws, "b.csv", draws)
		if got := planOf(t, m, findings).DrawSources; got != want {
			t.Errorf("%v are %d independent sources, want %d", references, got, want)
		}
	}
}

// FuzzLoad checks that any text gives a plan or located mistakes.
func FuzzLoad(f *testing.F) {
	seeds, _ := filepath.Glob("../../../../e2e/testdata/examples/*.yaml")
	for _, path := range seeds {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text)
	}
	f.Add([]byte(`version: 1
parameters:
  p: {distribution: beta, mean: 0.5, sd: 0.1, range: [0, 1], sweep: {from: 0, to: 1, every: 0.5}}
  d: {distribution: dirichlet, alpha: {a: 1, b: 2}}
uncertainty: {draws: 3}
decision: {willingness_to_pay: 1, frontiers: [{cost: screens, effect: qalys}]}
population: {start_age: 40, life_table: us-1980, groups: {a: $d.a, b: 1 - $d.a}}
discount: {by_year: {0: 0.03, 9: 0}}
models:
  m: &m
    plugin: multistate
    params:
      onset: {by_group: {a: $p, default: {from: x.screens}}}
      states: {s: {start: 1, dwell: {distribution: gamma, shape: 2, mean: 1}, exits: {death: 1}}}
  n: {<<: *m, survival: {hazard: 1}}
test: {plugin: standard, params: {sensitivity: {by_state: {s: {by_round: {1: 1}}}}, specificity: 1}}
strategies: {s: {ages: [50, {from: 51, to: 53, every: 1}], never_attend: $p}}
exports: {x: {model: m, strategy: [s], size: 9}}
plugins: {standard: {version: 1.0.0}}
`))
	h := newHost(f)
	path := filepath.Join(f.TempDir(), "m.yaml")
	f.Fuzz(func(t *testing.T, text []byte) {
		err := mistakesIn(t, h, path, text)
		if err != nil && diag.Of(err) == nil {
			t.Fatalf("not a mistake in the input: %v", err)
		}
		for _, m := range diag.Of(err) {
			badFormat := strings.Contains(m.Error(), "%!") && !strings.Contains(string(text), "%")
			if m.File == "" || m.Fix == "" || badFormat {
				t.Fatalf("a mistake without a place or a remedy: %v", m)
			}
		}
	})
}
