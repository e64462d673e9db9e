package study

import (
	"errors"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// variants streams the figures of ranges, sweeps and draws to their files, and keeps
// only what does not grow with their number.
type variants struct {
	result     *results.Result
	folder     *results.Folder
	strategies []string
	measures   []string
	// rows lists, for each model, its rows of the base case.
	rows [][]baseRow
	// increments does the same for its differences from the comparator, which has an index.
	increments [][]baseRow
	comparator int

	current vary.Variant
	streams map[string]*table.Writer
	files   []*disk.File

	// draws has every row's value in every draw, for the intervals.
	draws *estimate.Draws
	// written holds the parameters of the current draw that are in their file.
	written []string
	// anyDrawn says that some draw differs from the base case.
	anyDrawn    bool
	uncertainty *decision.Uncertainty
}

// A baseRow is a row of the base case, with where estimate.Figures has its figure.
type baseRow struct {
	*results.Row
	population, strategy int
}

// scratchFile holds the draws until their intervals are worked out.
const scratchFile = "draws.scratch"

func newVariants(r *results.Result, groups []group, folder *results.Folder) *variants {
	v := &variants{
		result:     r,
		folder:     folder,
		strategies: r.Run.StrategyNames(),
		measures:   r.Measures(),
		rows:       make([][]baseRow, len(r.Run.Models)),
		streams:    map[string]*table.Writer{},
	}
	if r.Run.Design.Variants() == 0 {
		return v
	}
	v.increments = make([][]baseRow, len(r.Run.Models))
	v.comparator = slices.Index(v.strategies, r.Run.Comparator())
	list := func(to [][]baseRow, rows []results.Row) {
		for i, row := range rows {
			m := slices.IndexFunc(r.Run.Models, func(m results.Model) bool { return m.Name == row.Model })
			g := slices.IndexFunc(groups, func(g group) bool { return g.Name == row.Group && g.Name != "" })
			to[m] = append(to[m], baseRow{Row: &rows[i], population: 1 + g, strategy: slices.Index(v.strategies, row.Strategy)})
		}
	}
	list(v.rows, r.Summary)
	list(v.rows, r.ByGroup)
	list(v.increments, r.Increments)
	v.uncertainty = decision.NewUncertainty(r)
	return v
}

func (v *variants) create(name string) (*disk.File, error) {
	file, err := disk.Create(v.folder.Stage(name))
	if err == nil {
		v.files = append(v.files, file)
	}
	return file, err
}

// stream returns the writer of a CSV file, which it starts with a header.
func (v *variants) stream(name string, header ...[]string) (*table.Writer, error) {
	if w := v.streams[name]; w != nil {
		return w, w.Err()
	}
	file, err := v.create(name)
	if err != nil {
		return nil, err
	}
	w := table.NewWriter(file)
	w.Row(cells(slices.Concat(header...))...)
	v.streams[name] = w
	return w, nil
}

func cells[T any](values []T) []any {
	row := make([]any, len(values))
	for i, value := range values {
		row[i] = value
	}
	return row
}

// add takes the figures of the next model under the next variant.
func (v *variants) add(at place, f *estimate.Figures) error {
	if at.model == 0 {
		v.current = v.result.Run.Design.Variant(at.variant)
		v.written = v.written[:0]
	}
	switch v.current.Kind {
	case vary.OneWay:
		setting := []any{f.Parameters[0], v.current.End(), f.Settings[0]}
		return v.addSummary("one_way.csv", []string{"parameter", "end", "setting"}, setting, at.model, f)
	case vary.Point:
		setting := append([]any{v.current.Index + 1}, cells(f.Settings)...)
		return v.addSummary("sweep.csv", append([]string{"point"}, f.Parameters...), setting, at.model, f)
	default:
		v.uncertainty.Add(at.model, f)
		return errors.Join(v.addParameters(f), v.addDraw(at.model, f), v.addForIntervals(at.model, f))
	}
}

// addSummary writes a variant's summary, with its setting before each row.
func (v *variants) addSummary(file string, header []string, setting []any, modelIndex int, f *estimate.Figures) error {
	w, err := v.stream(file, header, []string{"model", "strategy", "measure", "value", "se", "unit"})
	if err != nil {
		return err
	}
	for _, row := range v.rows[modelIndex] {
		value, se := f.At(row.population, row.strategy, row.Measure)
		if row.population == 0 && !math.IsNaN(value) {
			w.Row(append(slices.Clip(setting), row.Model, row.Strategy, row.Measure, value, se, row.Unit)...)
		}
	}
	return nil
}

func (v *variants) addParameters(f *estimate.Figures) error {
	w, err := v.stream("parameter_draws.csv", []string{"draw", "parameter", "value"})
	if err != nil {
		return err
	}
	for i, name := range f.Parameters {
		if !slices.Contains(v.written, name) {
			v.written = append(v.written, name)
			v.anyDrawn = true
			w.Row(v.current.Index+1, name, f.Settings[i])
		}
	}
	return nil
}

func (v *variants) addDraw(modelIndex int, f *estimate.Figures) error {
	w, err := v.stream("draws.csv", []string{"draw", "model", "strategy"}, v.measures)
	if err != nil {
		return err
	}
	row := make([]any, 0, 3+len(v.measures))
	for s, strategy := range v.strategies {
		row = append(row[:0], v.current.Index+1, v.result.Run.Models[modelIndex].Name, strategy)
		for _, measure := range v.measures {
			value, _ := f.At(0, s, measure)
			row = append(row, value)
		}
		w.Row(row...)
	}
	return nil
}

func (v *variants) addForIntervals(modelIndex int, f *estimate.Figures) error {
	if v.draws == nil {
		file, err := v.create(scratchFile)
		if err != nil {
			return err
		}
		v.draws = estimate.NewDraws(file, len(v.columns()))
	}
	for _, row := range v.rows[modelIndex] {
		value, _ := f.At(row.population, row.strategy, row.Measure)
		v.draws.Add(value)
	}
	for _, row := range v.increments[modelIndex] {
		value, _ := f.At(0, row.strategy, row.Measure)
		theirs, _ := f.At(0, v.comparator, row.Measure)
		v.draws.Add(estimate.Settled(value-theirs, value))
	}
	return nil
}

// columns lists the rows of the base case in the order in which a draw has their values.
func (v *variants) columns() []baseRow {
	var all []baseRow
	for m := range v.rows {
		all = slices.Concat(all, v.rows[m], v.increments[m])
	}
	return all
}

// finish gives the result its intervals, acceptability and value of information.
func (v *variants) finish() (warnings []string, err error) {
	if v.draws == nil {
		return nil, v.close()
	}
	intervals, err := v.draws.Intervals()
	if err != nil {
		return nil, err
	}
	for i, row := range v.columns() {
		row.Lower = intervals[i].Lower
		row.Upper = intervals[i].Upper
	}
	information, warnings := v.uncertainty.Information()
	v.result.Tables = slices.Concat(v.result.Tables, v.uncertainty.Tables(), information)
	if !v.anyDrawn {
		warnings = append(warnings, "every draw is the base case: no parameter has a distribution, and no reference has joint draws")
	}

	if err := v.close(); err != nil {
		return nil, err
	}
	return warnings, disk.Remove(v.folder.Stage(scratchFile))
}

func (v *variants) close() error {
	var failures []error
	for _, w := range v.streams {
		failures = append(failures, w.Close())
	}
	for _, file := range v.files {
		failures = append(failures, file.Close())
	}
	v.streams = nil
	v.files = nil
	return errors.Join(failures...)
}
