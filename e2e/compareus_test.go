package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
)

func TestGrowthMeetsASeparateCalculation(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runFile(t, testdata(t, "examples/growth.yaml"))
	for _, row := range records(t, testdata(t, "examples/growth.expected.csv")) {
		key := row["model"] + "/" + row["strategy"] + "/" + row["measure"]
		within(t, key, r.value(key), row.number(t, "value"), 4*r.se(key)+0.01*row.number(t, "value"))
	}
	if r.stderr != "" {
		t.Error(r.stderr)
	}

	blind := strings.Replace(read(t, testdata(t, "examples/growth.yaml")), "{plugin: growth, params: {spec", "{plugin: standard, params: {sensitivity: 0.8, spec", 1)
	contains(t, sojourn(t, folder(t, "m.yaml", blind), "check", "m.yaml").ok(t).stderr, "finds tumours of size 0.25mm", "finds tumours of size 0.5mm")
}

const redo = "run `go generate ./scenarios`"

// The digests show a change to a manifest or an input. The predictions also show one to the code.
func TestTheStoredCalibrationsAndTheValidationPageAreUpToDate(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "compare-us")
	if strings.Contains(r.stderr, "has changed since") {
		t.Fatalf("%s\n%s", r.stderr, redo)
	}
	observed := map[string]record{}
	for _, row := range r.table("observed.csv") {
		observed[row["model"]+"/"+row["evidence"]+"/"+row["id"]] = row
	}
	models := []string{"staged", "mixture", "logistic", "exponential"}
	for _, name := range models {
		for _, stored := range r.table("calibration/" + name + "/targets.csv") {
			now := observed[name+"/"+stored["evidence"]+"/"+stored["id"]]
			within(t, name+" "+stored["id"]+" ("+redo+")", now.number(t, "z"), stored.number(t, "z"), 1e-5+4.5*stored.number(t, "noise"))
		}
	}

	page := read(t, "../docs/validation.md")
	for _, row := range r.table("observed.csv") {
		if row["model"] != models[0] || row["fitted"] == "true" {
			continue
		}
		line := fmt.Sprintf("| %.2f |", row.number(t, "observed"))
		for _, name := range models {
			own := observed[name+"/"+row["evidence"]+"/"+row["id"]]
			line += fmt.Sprintf(" %.2f (%+.1f) |", own.number(t, "predicted"), own.number(t, "z"))
		}
		contains(t, page, line)
	}
	for _, strategy := range []string{"B50-69", "B50-74", "B40-69", "A50-69", "A40-69"} {
		line := "|"
		for _, name := range models {
			line += fmt.Sprintf(" %.0f |", r.value(name+"/"+strategy+"/life_years_gained"))
		}
		contains(t, page, line)
	}
}

func TestDecisionHasTheSameCalibrations(t *testing.T) {
	slow(t)
	t.Parallel()
	const original, copied = "../scenarios/compare-us/calibrated/calibration", "../scenarios/decision/calibrated/calibration"
	err := fs.WalkDir(os.DirFS(original), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && read(t, original, name) != read(t, copied, name) {
			t.Errorf("%s differs: %s", name, redo)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if r := runScenario(t, "decision", "--size", "2000"); strings.Contains(r.stderr, "has changed since") {
		t.Error(r.stderr)
	}
}
