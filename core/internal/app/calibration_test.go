package app

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
)

const calibrated = `version: 1
engine: cohort
population: {start_age: 40, end_age: 42, life_table: us-2012}
parameters: {onset: {distribution: lognormal, meanlog: -5, sdlog: 1}}
models:
  m:
    plugin: multistate
    params: {onset: $onset, states: {pre: {start: 1, next: {clinical: 0.05}}}}
    calibrate: {to: registry}
evidence: {registry: {observations: rows.csv}}
`

func TestAnInterruptedCalibrationGoesOnFromItsBatches(t *testing.T) {
	withoutReport(t)
	b := newBench(t, calibrated)
	b.path = hosttest.Manifest(t, calibrated, "rows.csv", "id,strategy,measure,likelihood,count,out_of\nall,none,diagnoses,poisson,50,10000\n")
	whole := t.TempDir()
	b.mustRun(Output{Dir: whole})
	needed := b.host.TakeCalls()["multistate Open"]

	// The disk fails once three quarters of the points have been tried.
	tried := 0
	disk.Fault = func(operation, path string) error {
		if strings.HasSuffix(path, ".batches") && operation == "write" {
			if tried += b.host.TakeCalls()["multistate Open"]; tried > needed*3/4 {
				return errors.New("injected")
			}
		}
		return nil
	}
	dir := filepath.Join(t.TempDir(), "out")
	_, err := b.run(Output{Dir: dir})
	disk.Fault = nil
	if err == nil {
		t.Fatal("the fault was not met")
	}

	b.mustRun(Output{Dir: dir, Resume: true})
	if again := b.host.TakeCalls()["multistate Open"]; again > needed*6/10 {
		t.Errorf("%d of %d points were tried on resuming", again, needed)
	}
	checkSame(t, "after resuming", dir, contents(t, whole))
}
