package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"github.com/sojourn/sojourn/sdk/plugintest"
)

func TestShippedPluginsConform(t *testing.T) {
	slow(t)
	t.Parallel()
	mains, _ := filepath.Glob("../cmd/sojourn-*")
	for _, main := range mains {
		t.Run(filepath.Base(main), func(t *testing.T) { plugintest.Run(t, built(executable(filepath.Base(main)))) })
	}
}

// beside runs a command in a folder, with the program and the folder's plugins at hand.
func beside(t *testing.T, dir, name string, args ...string) exit {
	t.Helper()
	if name == "sojourn" {
		name = built(name)
	}
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "SOJOURN_PLUGIN_PATH=.", "PATH="+bin+string(filepath.ListSeparator)+os.Getenv("PATH"), "PYTHONDONTWRITEBYTECODE=1")
	return finish(t, cmd).ok(t)
}

// scaffold writes, builds, checks and runs a new plugin outside the repository.
func scaffold(t *testing.T, kind, language string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new plugin")
	sojourn(t, "", "plugin", "new", "my-idea", "--dir", dir, "--sdk", "..", "--kind", kind, "--lang", language).ok(t)
	if language == "go" {
		beside(t, dir, "go", "build", "-ldflags=-s -w")
	}
	beside(t, dir, "sojourn", "plugin", "test", "my-idea")
	beside(t, dir, "sojourn", "run", "scenario.yaml")
	return dir
}

func TestNewPluginWorksOutsideTheRepository(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := scaffold(t, "natural_history", "go")
	if lines := strings.Count(read(t, dir, "main.go"), "\n"); lines >= 50 {
		t.Errorf("main.go has %d lines", lines)
	}
	// At these parameters ryser2022 is the same model, so the cohort engine has its exact results.
	write(t, dir, "exact.yaml", strings.Replace(read(t, dir, "scenario.yaml"), "plugin: ryser2022",
		"plugin: ryser2022\n    engine: cohort\n    params: {onset: {by_age: {0: 0, 40: 0.003}}, indolent_fraction: 0.05, mean_sojourn: 4}", 1))
	beside(t, dir, "sojourn", "run", "exact.yaml", "--out", "exact")
	rows := records(t, dir, "exact", "summary.csv")
	for _, measure := range []string{"screen_detected", "overdiagnosed_indolent", "life_years_gained"} {
		of := func(model, name string) float64 {
			return column(t, rows, name, "model", model, "strategy", "biennial", "measure", measure)[0]
		}
		within(t, measure, of("mine", "value"), of("ryser", "value"), 4*of("mine", "se"))
	}
	sojourn(t, "", "plugin", "new", "my-idea", "--dir", dir).fails(t, 2, "exists already")
	sojourn(t, dir, "plugin", "new", "../Up").fails(t, 2, "cannot name a plugin")
}

func TestPythonGrowthModelRunsBesideGoModels(t *testing.T) {
	slow(t)
	t.Parallel()
	sdk, err := filepath.Abs("../sdk/python")
	if err != nil {
		t.Fatal(err)
	}
	dir, out := filepath.Join(sdk, "examples", "growth"), filepath.Join(t.TempDir(), "out")
	beside(t, dir, "env", "PYTHONPATH="+sdk, "sojourn", "plugin", "test", "./sojourn-growth")
	contains(t, beside(t, dir, "env", "PYTHONPATH="+sdk, "SOJOURN_PLUGIN_PATH=.", "sojourn", "run", "scenario.yaml", "--out", out, "--full").stdout, "Model growth-illustrative", "Model ryser")
	gained := column(t, records(t, out, "summary.csv"), "value", "model", "growth-illustrative", "measure", "life_years_gained")
	if !(gained[0] == 0 && 0 < gained[1] && gained[1] < gained[2] && gained[2] < gained[3]) {
		t.Errorf("more screens should gain more: %v", gained)
	}
}

// asJSON reads a manifest as an editor does: every key is a string.
func asJSON(value any) any {
	object := map[string]any{}
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			object[key] = asJSON(item)
		}
	case map[any]any:
		for key, item := range value {
			object[fmt.Sprint(key)] = asJSON(item)
		}
	case []any:
		list := []any{}
		for _, item := range value {
			list = append(list, asJSON(item))
		}
		return list
	default:
		return value
	}
	return object
}

func TestSchemaAdmitsManifestsAndKnowsThePlugins(t *testing.T) {
	slow(t)
	t.Parallel()
	var printed any
	if err := json.Unmarshal([]byte(sojourn(t, "", "schema").ok(t).stdout), &printed); err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("manifest.json", printed); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("manifest.json")
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text string) error {
		var root any
		if err := yaml.Unmarshal([]byte(text), &root); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(asJSON(root))
	}
	shipped, _ := filepath.Glob("../scenarios/*/scenario.yaml")
	examples, _ := filepath.Glob("testdata/examples/*.yaml")
	for _, path := range append(shipped, examples...) {
		if err := validate(read(t, path)); err != nil {
			t.Errorf("%s: %.600v", path, err)
		}
	}
	if err := validate(everything(1, 1)); err != nil {
		t.Error(err)
	}
	for _, wrong := range []simple{
		{test: "sensitive: 0.8"}, {test: "sensitivity: 74"}, {test: "specificity: {by_state: {pre: 1}}"}, {states: "a: {begin: 1}"},
		{engine: "exact"}, {lifeTable: "mars"}, {more: "analyses: {a: {plugin: bansal2020, method: guess}}"},
	} {
		if validate(wrong.String()) == nil {
			t.Errorf("the schema admits %+v", wrong)
		}
	}
}
