package journal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

func studyOf(manifestDigest string) *results.Run {
	return &results.Run{Manifest: results.Manifest{File: "m.yaml", SHA256: manifestDigest}}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// resume opens the work in a folder, adds units up to a total, and returns how many it had.
func resume(t *testing.T, dir, basis string, total int) int {
	t.Helper()
	j, err := Open(dir, studyOf("a"), Shard{})
	check(t, err)
	saved, err := j.Replay(basis, nil, func(*Unit) error { return nil })
	check(t, err)
	for number := saved; number < total; number++ {
		frame, err := j.Encode(&Unit{Number: number})
		check(t, err)
		check(t, j.Append(frame))
	}
	check(t, j.Close(nil))
	return saved
}

func TestDamageCostsOnlyTheUnitsFromThereOn(t *testing.T) {
	dir := t.TempDir()
	resume(t, dir, "", 4)
	path := filepath.Join(dir, unitsFile)
	whole, err := os.ReadFile(path)
	check(t, err)

	flipped := append([]byte{}, whole...)
	flipped[len(whole)*5/8] ^= 1
	for want, content := range [][]byte{nil, whole[:len(whole)*3/8], flipped, whole[:len(whole)-1], append(whole, whole...)} {
		check(t, os.WriteFile(path, content, 0o666))
		if saved := resume(t, dir, "", 4); saved != want {
			t.Errorf("%d units are kept, want %d", saved, want)
		}
		if saved := resume(t, dir, "", 4); saved != 4 {
			t.Errorf("%d units after the repair", saved)
		}
	}
}

func TestUnitsOnAnotherBasisAreDoneAgain(t *testing.T) {
	dir := t.TempDir()
	resume(t, dir, "one fit", 3)
	if saved := resume(t, dir, "another fit", 3); saved != 0 {
		t.Errorf("%d units are kept", saved)
	}
}

func TestAnotherStudysWorkIsNeitherUsedNorRemoved(t *testing.T) {
	dir := t.TempDir()
	resume(t, dir, "", 3)
	if _, err := Open(dir, studyOf("b"), Shard{}); err == nil || !strings.Contains(err.Error(), "the manifest m.yaml") {
		t.Errorf("another manifest gives %v", err)
	}
	check(t, os.Remove(filepath.Join(dir, stateFile)))
	if _, err := Open(dir, studyOf("b"), Shard{}); err == nil {
		t.Error("without its state, the work passes for another study's")
	}
	if saved := resume(t, dir, "", 3); saved != 3 {
		t.Errorf("its own study finds %d units", saved)
	}
}

func TestAStepServesOnlyItsOwnInput(t *testing.T) {
	j, err := Open(t.TempDir(), studyOf("a"), Shard{})
	check(t, err)
	defer func() { check(t, j.Close(nil)) }()
	findings := &model.Findings{Estimates: []model.Estimate{{Name: "x", Value: 1, SE: new(0.0)}}}
	check(t, j.SaveStep(&Step{Analysis: results.Analysis{Name: "fit", Findings: findings}, Input: "data"}))
	if j.Step("fit", "other data") != nil {
		t.Error("a step of other data is used")
	}
	if step := j.Step("fit", "data"); step == nil || step.Findings.Estimates[0].SE == nil {
		t.Errorf("the step reads back as %+v", step)
	}
}

func TestShardsShareOutEveryUnitOnce(t *testing.T) {
	const units = 11
	owners := map[int]int{}
	for index := 1; index <= 4; index++ {
		shard := Shard{Index: index, Of: 4}
		for k := range shard.Count(units) {
			if unit := shard.Unit(k); shard.Has(unit) && unit < units {
				owners[unit]++
			} else {
				t.Errorf("shard %d is given unit %d", index, unit)
			}
		}
	}
	if len(owners) != units {
		t.Errorf("the units with an owner are %v", owners)
	}
}
