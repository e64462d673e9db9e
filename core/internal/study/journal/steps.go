package journal

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// A Step is an analysis, an export or a calibration that has run.
type Step struct {
	results.Analysis
	// Warnings has those about its input, and its own, each with its name.
	Warnings []string
	// Input is a digest of all that it was given. It is empty in format 1.
	Input string `json:",omitempty"`
}

// storedStep has as JSON what gob would lose: it drops pointers to zero.
type storedStep struct {
	Step, Findings []byte
	Tables         []model.Table
	Draws          *model.Table
}

func stepPath(dir, name string) string { return filepath.Join(dir, stepsDir, name) }

// SaveStep returns when a step is on the disk.
func (j *Journal) SaveStep(step *Step) error {
	about, err := json.Marshal(step)
	if err != nil {
		return err
	}
	findings, err := json.Marshal(step.Findings)
	if err != nil {
		return err
	}
	frame, err := encodeFrame(storedStep{Step: about, Findings: findings, Tables: step.Findings.Tables, Draws: step.Findings.Draws})
	if err != nil {
		return err
	}
	return disk.Save(stepPath(j.dir, step.Name), disk.Bytes(frame))
}

// Step returns the saved step that had some input, or nil if it must be done.
func (j *Journal) Step(name, input string) *Step {
	step := readStep(j.dir, name)
	if step == nil || step.Input == input || step.Input == "" && j.State.Format == 1 {
		return step
	}
	return nil
}

// readStep returns nil if the step is missing or damaged.
func readStep(dir, name string) *Step {
	file, err := os.Open(stepPath(dir, name))
	if err != nil {
		return nil
	}
	defer file.Close()

	var stored storedStep
	if _, ok := readFrame(file, 0, &stored); !ok {
		return nil
	}
	step := &Step{}
	findings := &model.Findings{Tables: stored.Tables, Draws: stored.Draws}
	if json.Unmarshal(stored.Step, step) != nil || json.Unmarshal(stored.Findings, findings) != nil || step.Name != name {
		return nil
	}
	step.Findings = findings
	return step
}
