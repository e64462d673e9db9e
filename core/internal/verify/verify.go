// Package verify recomputes published figures through the real plugins. The
// figures and their tolerances are data: published.csv, beside a shipped
// scenario's manifest.
package verify

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/shipped"
)

// A Verdict is what came of recomputing a figure.
type Verdict string

// The verdicts. All but NewMiss can be what published.csv expects.
const (
	Agrees          Verdict = "agrees"
	KnownMiss       Verdict = "known miss"
	NotReproducible Verdict = "not reproducible"
	NewMiss         Verdict = "NEW MISS"
)

// Verdicts lists them all.
var Verdicts = []Verdict{Agrees, KnownMiss, NotReproducible, NewMiss}

// A Figure is one row of published.csv, and then what came of it.
type Figure struct {
	Scenario, Paper, Source, Name string
	// Published and Tolerance are as written. A tolerance may be a percentage.
	Published, Tolerance string
	// Address says where a result has our figure; see lookUp.
	Address string
	// Scale multiplies our figure into the published unit.
	Scale   float64
	Verdict Verdict
	// Note is the cause of a miss, or what else a reader should know.
	Note string

	// Ours and Difference are absent if the figure is not recomputed. The
	// difference is in percent if the tolerance is.
	Ours, Difference float64

	tolerance float64
}

// Relative reports whether the tolerance is a percentage of the published figure.
func (f *Figure) Relative() bool { return strings.HasSuffix(f.Tolerance, "%") }

var header = []string{"paper", "source", "figure", "published", "ours", "scale", "tolerance", "expect", "note"}

// Figures reads the published figures of all scenarios, by paper.
func Figures(scenarios fs.FS) ([]Figure, error) {
	files, _ := fs.Glob(scenarios, "*/"+shipped.PublishedFile) // the pattern is well formed
	var figures []Figure
	for _, name := range files {
		text, err := fs.ReadFile(scenarios, name)
		if err != nil {
			return nil, err
		}
		rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil || len(rows) == 0 || !slices.Equal(rows[0], header) {
			return nil, errors.Join(fmt.Errorf("%s needs the columns %s", name, strings.Join(header, ",")), err)
		}
		for i, row := range rows[1:] {
			f, err := parse(row)
			if err != nil {
				return nil, fmt.Errorf("%s:%d: %w", name, i+2, err)
			}
			f.Scenario = path.Dir(name)
			figures = append(figures, f)
		}
	}
	slices.SortStableFunc(figures, func(a, b Figure) int { return strings.Compare(a.Paper, b.Paper) })
	return figures, nil
}

func parse(row []string) (f Figure, err error) {
	f = Figure{
		Paper: row[0], Source: row[1], Name: row[2], Published: row[3], Address: row[4], Scale: 1, Tolerance: row[6],
		Verdict: Verdict(row[7]), Note: row[8], Ours: results.Absent, Difference: results.Absent,
	}
	if row[5] != "" {
		f.Scale, err = strconv.ParseFloat(row[5], 64)
	}
	switch {
	case !slices.Contains(Verdicts[:3], f.Verdict):
		return f, fmt.Errorf("expect is %q, not one of %q", f.Verdict, Verdicts[:3])
	case f.Verdict != Agrees && f.Note == "":
		return f, errors.New("the note must give the cause")
	case f.Verdict != NotReproducible && (f.Address == "" || f.Tolerance == ""):
		return f, errors.New("ours and tolerance are needed")
	}
	return f, err
}

// A Runner runs the manifest at a path.
type Runner func(ctx context.Context, manifest string) (*results.Result, error)

// Recompute runs each scenario that the figures need, once, and judges them.
func Recompute(ctx context.Context, figures []Figure, run Runner) error {
	var done []string
	for _, f := range figures {
		if f.Address == "" || slices.Contains(done, f.Scenario) {
			continue
		}
		done = append(done, f.Scenario)
		result, err := runScenario(ctx, f.Scenario, run)
		if err == nil {
			err = judge(figures, f.Scenario, result)
		}
		if err != nil {
			// The scenario is ours, so even a mistake in it is not the user's.
			return fmt.Errorf("scenario %s: %s", f.Scenario, err.Error())
		}
	}
	return nil
}

func runScenario(ctx context.Context, name string, run Runner) (*results.Result, error) {
	dir, err := os.MkdirTemp("", "sojourn-verify")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	manifest, err := shipped.Copy(name, dir)
	if err != nil {
		return nil, err
	}
	return run(ctx, manifest)
}

func judge(figures []Figure, scenario string, result *results.Result) error {
	tables := result.AllTables()
	for i := range figures {
		if f := &figures[i]; f.Scenario == scenario && f.Address != "" {
			ours, err := lookUp(tables, f.Address)
			if err == nil {
				err = f.judge(ours * f.Scale)
			}
			if err != nil {
				return fmt.Errorf("%s, %s: %w", f.Source, f.Name, err)
			}
		}
	}
	return nil
}

func (f *Figure) judge(ours float64) error {
	published, err := strconv.ParseFloat(f.Published, 64)
	if err != nil {
		return err
	}
	if f.Ours, f.Difference = ours, ours-published; f.Relative() {
		f.Difference *= 100 / math.Abs(published)
	}
	if f.Verdict == NotReproducible {
		return nil
	}
	f.tolerance, err = strconv.ParseFloat(strings.TrimSuffix(f.Tolerance, "%"), 64)
	switch {
	case math.Abs(f.Difference) <= f.tolerance*(1+1e-9):
		if f.Verdict == KnownMiss {
			f.Verdict, f.Note = Agrees, ""
		}
	case f.Verdict == Agrees:
		f.Verdict = NewMiss
	}
	return err
}
