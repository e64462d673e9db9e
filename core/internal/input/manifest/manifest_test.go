package manifest

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
)

// FuzzLoad checks that any text gives a plan or located mistakes. With real
// plugins, their parameters are fuzzed too.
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
parameters: {p: {distribution: beta, mean: 0.5, sd: 0.1, range: [0, 1], sweep: {from: 0, to: 1, every: 0.5}}, d: {distribution: dirichlet, alpha: {a: 1, b: 2}}}
uncertainty: {draws: 3}
decision: {willingness_to_pay: 1, frontiers: [{cost: screens, effect: qalys}]}
population: {start_age: 40, life_table: us-1980, groups: {a: $d.a, b: 1 - $d.a}}
discount: {by_year: {0: 0.03, 9: 0}}
models: {m: &m {plugin: multistate, params: {onset: {by_group: {a: $p, default: {from: x.screens}}}, states: {s: {start: 1, dwell: {distribution: gamma, shape: 2, mean: 1}, exits: {death: 1}}}}}, n: {<<: *m, survival: {hazard: 1}}}
test: {plugin: standard, params: {sensitivity: {by_state: {s: {by_round: {1: 1}}}}, specificity: 1}}
strategies: {s: {ages: [50, {from: 51, to: 53, every: 1}], never_attend: $p}}
exports: {x: {model: m, strategy: [s], size: 9}}
plugins: {standard: {version: 1.0.0}}
`))
	dir, executables := f.TempDir(), map[string]string{}
	for _, name := range []string{"standard", "multistate"} {
		if executables[name] = filepath.Join(dir, name); runtime.GOOS == "windows" {
			executables[name] += ".exe"
		}
		if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", executables[name], "../../../../cmd/sojourn-"+name).CombinedOutput(); err != nil {
			f.Fatal(string(out), err)
		}
	}
	h := host.New(host.Options{Executables: executables})
	f.Cleanup(h.Close)
	f.Fuzz(func(t *testing.T, text []byte) {
		_, _, err := load(t.Context(), filepath.Join(dir, "m.yaml"), text, h, Overrides{})
		if err != nil && diag.Of(err) == nil {
			t.Fatalf("not a mistake in the input: %v", err)
		}
		for _, m := range diag.Of(err) {
			if m.File == "" || m.Fix == "" || strings.Contains(m.Error(), "%!") && !strings.Contains(string(text), "%") {
				t.Fatalf("a mistake without a place or a remedy: %v", m)
			}
		}
	})
}
