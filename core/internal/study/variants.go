package study

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// variants streams the figures of ranges, sweeps and draws to their files, and
// keeps only what does not grow with their number.
type variants struct {
	result     *results.Result
	folder     *results.Folder
	strategies []string
	measures   []string
	// rows lists, for each model, its rows of the base case.
	rows [][]baseRow

	current vary.Variant
	streams map[string]*table.Writer
	files   []*os.File
	err     error

	spill *spill
	// written holds the parameters of the current draw that are in their file.
	written []string
	varied  bool
	// uncertain is by model, and nil for one that lacks the first frontier's measures.
	uncertain []*decision.Uncertain
}

type baseRow struct {
	*results.Row
	sheet, strategy int
}

func newVariants(r *results.Result, groups []manifest.Group, folder *results.Folder) *variants {
	v := &variants{
		result: r, folder: folder, strategies: r.Run.StrategyNames(), measures: r.Measures(), streams: map[string]*table.Writer{},
		rows: make([][]baseRow, len(r.Run.Models)), uncertain: make([]*decision.Uncertain, len(r.Run.Models)),
	}
	if r.Run.Design.Variants() == 0 {
		return v
	}
	modelOf := func(name string) int {
		return slices.IndexFunc(r.Run.Models, func(m results.Model) bool { return m.Name == name })
	}
	for _, rows := range [][]results.Row{r.Summary, r.ByGroup} {
		for i, row := range rows {
			sheet := 1 + slices.IndexFunc(groups, func(g manifest.Group) bool { return g.Name == row.Group && g.Name != "" })
			v.rows[modelOf(row.Model)] = append(v.rows[modelOf(row.Model)], baseRow{&rows[i], sheet, slices.Index(v.strategies, row.Strategy)})
		}
	}
	if rule := r.Run.Decision; rule.Frontiers != nil {
		standings := decision.Judge(r, rule.Frontiers[0]).Models
		var icers []float64
		for _, s := range standings {
			for _, o := range s.Ranked {
				icers = append(icers, o.ICER)
			}
		}
		for _, s := range standings {
			v.uncertain[modelOf(s.Model)] = decision.NewUncertain(decision.Thresholds(icers, rule.WillingnessToPay), len(v.strategies))
		}
	}
	return v
}

// stream returns the writer of a file, which starts with a header.
func (v *variants) stream(name string, header func() []any) *table.Writer {
	if v.streams[name] == nil {
		path := v.folder.Stage(name + ".csv")
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		file, errCreate := os.Create(path)
		v.err, v.files, v.streams[name] = errors.Join(v.err, err, errCreate), append(v.files, file), table.NewWriter(file)
		v.streams[name].Row(header()...)
	}
	return v.streams[name]
}

func cells[T any](first []any, more []T, last ...any) []any {
	for _, cell := range more {
		first = append(first, cell)
	}
	return append(first, last...)
}

func (v *variants) add(at place, f *figures) error {
	if at.model == 0 {
		v.current, v.written = v.result.Run.Design.Variant(at.variant), v.written[:0]
	}
	switch v.current.Kind {
	case vary.OneWay:
		v.addRows("one_way", []any{"parameter", "end", "setting"}, []any{f.Parameters[0], v.current.End(), f.Settings[0]}, at.model, f)
	case vary.Point:
		v.addRows("sweep", cells([]any{"point"}, f.Parameters), cells([]any{v.current.Index + 1}, f.Settings), at.model, f)
	default:
		v.addDraw(at.model, f)
	}
	for _, w := range v.streams {
		v.err = errors.Join(v.err, w.Err())
	}
	return v.err
}

// addRows writes a variant's summary, with some columns before each row.
func (v *variants) addRows(name string, header, setting []any, modelIndex int, f *figures) {
	w := v.stream(name, func() []any { return append(header, "model", "strategy", "measure", "value", "se", "unit") })
	for _, row := range v.rows[modelIndex] {
		if value, se := f.at(row.sheet, row.strategy, row.Measure); row.sheet == 0 && !math.IsNaN(value) {
			w.Row(append(slices.Clip(setting), row.Model, row.Strategy, row.Measure, value, se, row.Unit)...)
		}
	}
}

func (v *variants) addDraw(modelIndex int, f *figures) {
	draw, run := v.current.Index+1, &v.result.Run
	parameters := v.stream("parameter_draws", func() []any { return []any{"draw", "parameter", "value"} })
	for i, name := range f.Parameters {
		if !slices.Contains(v.written, name) {
			v.written, v.varied = append(v.written, name), true
			parameters.Row(draw, name, f.Settings[i])
		}
	}
	w := v.stream("draws", func() []any { return cells([]any{"draw", "model", "strategy"}, v.measures) })
	var options []decision.Option
	for s, strategy := range v.strategies {
		row := []any{draw, run.Models[modelIndex].Name, strategy}
		for _, measure := range v.measures {
			value, _ := f.at(0, s, measure)
			row = append(row, value)
		}
		if w.Row(row...); v.uncertain[modelIndex] != nil {
			cost, _ := f.at(0, s, run.Decision.Frontiers[0].Cost)
			if effect, _ := f.at(0, s, run.Decision.Frontiers[0].Effect); !math.IsNaN(cost + effect) {
				options = append(options, decision.Option{Cost: cost, Effect: effect})
			}
		}
	}
	if len(options) == len(v.strategies) {
		v.uncertain[modelIndex].Add(options)
	} else {
		v.uncertain[modelIndex] = nil
	}
	if v.spill == nil {
		if v.spill, v.err = newSpill(filepath.Join(v.folder.Work(), "draws")); v.err != nil {
			return
		}
	}
	for _, row := range v.rows[modelIndex] {
		value, _ := f.at(row.sheet, row.strategy, row.Measure)
		v.spill.add(value)
	}
}

// finish gives the result its intervals, acceptability and value of information.
func (v *variants) finish() (warning string, err error) {
	if draws := v.result.Run.Design.Draws; draws > 0 {
		rows := slices.Concat(v.rows...)
		err = v.spill.columns(draws, len(rows), func(i int, values []float64) {
			if !slices.ContainsFunc(values, math.IsNaN) {
				slices.Sort(values)
				rows[i].Lower, rows[i].Upper = quantile(values, 0.025), quantile(values, 0.975)
			}
		})
		if v.decide(); !v.varied {
			warning = "every draw is the base case: no parameter has a distribution, and no reference has joint draws"
		}
	}
	return warning, errors.Join(err, v.close())
}

// quantile interpolates between sorted values, as R's default (type 7) does.
func quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	low := sorted[int(whole)]
	return low + part*(sorted[min(int(whole)+1, len(sorted)-1)]-low)
}

func (v *variants) decide() {
	acceptability := results.NewBuilder("acceptability", "model", "willingness_to_pay", "strategy", "probability", "expected_net_benefit")
	evpi := results.NewBuilder("evpi", "model", "willingness_to_pay", "best_strategy", "evpi")
	for m, u := range v.uncertain {
		if u == nil {
			continue
		}
		name := v.result.Run.Models[m].Name
		for t, threshold := range u.Thresholds {
			_, unscreened := u.Acceptability(t, 0)
			for s, strategy := range v.strategies {
				probability, benefit := u.Acceptability(t, s)
				acceptability.Add(name, threshold, strategy, probability, benefit-unscreened)
			}
			value, best := u.EVPI(t)
			evpi.Add(name, threshold, v.strategies[best], value)
		}
	}
	if t := evpi.Table(); t.Rows() > 0 {
		v.result.Tables = append(v.result.Tables, acceptability.Table(), t)
	}
}

func (v *variants) close() error {
	for _, w := range v.streams {
		v.err = errors.Join(v.err, w.Close())
	}
	for _, file := range v.files {
		v.err = errors.Join(v.err, file.Close())
	}
	if v.spill != nil {
		v.err = errors.Join(v.err, v.spill.file.Close())
	}
	v.streams, v.files, v.spill = nil, nil, nil
	return v.err
}
