// Package verify recomputes published figures through the real plugins. The
// figures and their tolerances are data: published.csv, beside a shipped
// scenario's manifest.
package verify

import (
	"bytes"
	"cmp"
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
	"github.com/sojourn/sojourn/core/model"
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

// A Kind says what a figure's agreement can show.
type Kind string

// The kinds of figure.
const (
	Independent  Kind = "independent"
	Fitted       Kind = "fitted"
	Approximate  Kind = "approximate"
	OwnPrototype Kind = "own prototype"
	NotPublic    Kind = "inputs not public"
)

var kinds = []Kind{Independent, Fitted, Approximate, OwnPrototype, NotPublic}

var kindMeanings = map[Kind]string{
	Independent:  "nothing of ours was fitted to it, and its tolerance is tight. Only these test the code",
	Fitted:       "it is in a table that our model was fitted to, so it is no test",
	Approximate:  "the paper leaves out inputs, and we set its tolerance around our own error. That only guards against change",
	OwnPrototype: "it is from our own separate reading of the method, and not from the paper",
	NotPublic:    "it rests on inputs that the paper does not give. Where ours can be computed, its error is shown",
}

// A Figure is one row of published.csv, and then what came of it.
type Figure struct {
	Scenario, Paper, Source, Name string
	Kind                          Kind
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

	published float64
}

// Relative reports whether the tolerance is a percentage of the published figure.
func (f *Figure) Relative() bool { return strings.HasSuffix(f.Tolerance, "%") }

var header = []string{"paper", "source", "figure", "kind", "published", "ours", "scale", "tolerance", "expect", "note"}

// Figures reads the published figures of all scenarios, by paper.
func Figures(scenarios fs.FS) ([]Figure, error) {
	files, _ := fs.Glob(scenarios, "*/"+shipped.PublishedFile) // the pattern is well formed
	var figures []Figure
	for _, name := range files {
		text, err := fs.ReadFile(scenarios, name)
		if err != nil {
			return nil, err
		}
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if len(rows) == 0 || !slices.Equal(rows[0], header) {
			return nil, fmt.Errorf("%s needs the columns %s", name, strings.Join(header, ","))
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

func parse(row []string) (Figure, error) {
	cell := func(column string) string { return row[slices.Index(header, column)] }
	f := Figure{
		Paper:      cell("paper"),
		Source:     cell("source"),
		Name:       cell("figure"),
		Kind:       Kind(cell("kind")),
		Published:  cell("published"),
		Address:    cell("ours"),
		Tolerance:  cell("tolerance"),
		Verdict:    Verdict(cell("expect")),
		Note:       cell("note"),
		Ours:       results.Absent,
		Difference: results.Absent,
	}
	expectable := []Verdict{Agrees, KnownMiss, NotReproducible}
	switch {
	case !slices.Contains(kinds, f.Kind):
		return f, fmt.Errorf("kind is %q, not one of %q", f.Kind, kinds)
	case !slices.Contains(expectable, f.Verdict):
		return f, fmt.Errorf("expect is %q, not one of %q", f.Verdict, expectable)
	case f.Verdict != Agrees && f.Note == "":
		return f, errors.New("the note must give the cause")
	case f.Verdict != NotReproducible && (f.Address == "" || f.Tolerance == ""):
		return f, errors.New("ours and tolerance are needed")
	}
	var err error
	f.Scale, err = strconv.ParseFloat(cmp.Or(cell("scale"), "1"), 64)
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
		if err := recomputeScenario(ctx, figures, f.Scenario, run); err != nil {
			// The scenario is ours, so even a mistake in it is not the user's.
			return fmt.Errorf("scenario %s: %s", f.Scenario, err.Error())
		}
	}
	return nil
}

func recomputeScenario(ctx context.Context, figures []Figure, name string, run Runner) error {
	dir, err := os.MkdirTemp("", "sojourn-verify")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	manifest, err := shipped.Copy(name, dir)
	if err != nil {
		return err
	}
	result, err := run(ctx, manifest)
	if err != nil {
		return err
	}
	return judge(figures, name, result)
}

func judge(figures []Figure, scenario string, result *results.Result) error {
	tables := result.AllTables()
	for i := range figures {
		f := &figures[i]
		if f.Scenario != scenario || f.Address == "" {
			continue
		}
		if err := f.judge(tables); err != nil {
			return fmt.Errorf("%s, %s: %w", f.Source, f.Name, err)
		}
	}
	return nil
}

func (f *Figure) judge(tables map[string]model.Table) error {
	ours, err := lookUp(tables, f.Address)
	if err != nil {
		return err
	}
	f.published, err = strconv.ParseFloat(f.Published, 64)
	if err != nil {
		return err
	}
	f.Ours = ours * f.Scale
	f.Difference = f.Ours - f.published
	if f.Relative() {
		f.Difference *= 100 / math.Abs(f.published)
	}
	if f.Verdict == NotReproducible {
		return nil
	}

	tolerance, err := strconv.ParseFloat(strings.TrimSuffix(f.Tolerance, "%"), 64)
	if err != nil {
		return err
	}
	within := math.Abs(f.Difference) <= tolerance*(1+1e-9)
	if within && f.Verdict == KnownMiss {
		f.Verdict = Agrees
		f.Note = ""
	}
	if !within && f.Verdict == Agrees {
		f.Verdict = NewMiss
	}
	return nil
}
