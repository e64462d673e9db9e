package results

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

const runFile = "run.json"

func damaged(path string, cause any) error {
	return diag.In(path, 0, fmt.Sprint("the file is damaged: ", cause), "restore it, or run the study again")
}

// ReadRun reads the run.json of a complete result folder.
func ReadRun(dir string) (*Run, error) {
	if disk.Exists(filepath.Join(dir, markerFile)) {
		return nil, diag.New(dir+" holds a run that has not finished", "finish it with `sojourn run --resume`, or merge its shards")
	}
	return readRunFile(dir)
}

func readRunFile(dir string) (*Run, error) {
	path := filepath.Join(dir, runFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, diag.New(dir+" is not a result folder: it has no "+runFile, "name the folder that `sojourn run --out` wrote")
	}
	if err != nil {
		return nil, diag.New(err.Error(), "name a result folder that you may read")
	}

	run := &Run{}
	err = json.Unmarshal(data, run)
	if run.Format > Format {
		problem := fmt.Sprintf("the result has format %d, but this program reads up to %d", run.Format, Format)
		return nil, diag.In(path, 0, problem, "upgrade sojourn")
	}
	if err != nil {
		return nil, damaged(path, err)
	}
	if run.Format < 1 {
		return nil, damaged(path, "it has no format_version")
	}
	return run, nil
}

// ReadFindings reads one analysis from a result folder, with a digest of its files.
func ReadFindings(dir, name string) (*model.Findings, string, error) {
	run, err := ReadRun(dir)
	if err != nil {
		return nil, "", err
	}
	if known := namesOf(run.Analyses); !slices.Contains(known, name) {
		return nil, "", diag.New(dir+" has no analysis "+diag.Quote(name), diag.Choose(name, known))
	}
	return readFindings(dir, AnalysesDir, name, true)
}

// ReadCalibration does the same for a model's calibration.
func ReadCalibration(dir, modelName string) (*model.Findings, string, error) {
	run, err := ReadRun(dir)
	if err != nil {
		return nil, "", err
	}
	if known := namesOf(run.Calibrations); !slices.Contains(known, modelName) {
		return nil, "", diag.New(dir+" has no calibration of a model "+diag.Quote(modelName), "give the model the name that it had there")
	}
	return readFindings(dir, CalibrationDir, modelName, true)
}

func namesOf(analyses []Analysis) []string {
	var names []string
	for _, a := range analyses {
		names = append(names, a.Name)
	}
	return names
}

// textColumns lists those that hold users' names, which may look like numbers.
var textColumns = map[string][]string{CalibrationDir + "/targets": {"evidence", "id"}}

// readFindings reads an analysis; without withTables its tables have only their names.
func readFindings(dir, kind, name string, withTables bool) (*model.Findings, string, error) {
	if !plainName(name) {
		return nil, "", damaged(filepath.Join(dir, runFile), "an analysis is named "+diag.Quote(name))
	}
	dir = filepath.Join(dir, kind, name)
	path := filepath.Join(dir, "findings.json")
	data, err := table.ReadFile(path, table.MaxBytes)
	if err != nil {
		return nil, "", err
	}
	stored := storedFindings{Findings: &model.Findings{}}
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, "", damaged(path, err)
	}

	digest := sha256.New()
	digest.Write(data)
	if stored.HasDraws {
		stored.Tables = append(stored.Tables, "draws")
	}
	for _, name := range stored.Tables {
		if !plainName(name) {
			return nil, "", damaged(path, "a table is named "+diag.Quote(name))
		}
		t := &model.Table{}
		if withTables {
			t, err = table.ReadOwn(filepath.Join(dir, name+".csv"), digest, textColumns[kind+"/"+name]...)
			if err != nil {
				return nil, "", err
			}
		}
		t.Name = name
		if name == "draws" {
			stored.Draws = t
		} else {
			stored.Findings.Tables = append(stored.Findings.Tables, *t)
		}
	}
	return stored.Findings, hex.EncodeToString(digest.Sum(nil)), nil
}

// plainName reports whether a name stays within its folder.
func plainName(name string) bool { return filepath.IsLocal(name) && filepath.Base(name) == name }
