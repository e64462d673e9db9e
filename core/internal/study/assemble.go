package study

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/internal/diag"
)

// An assembler turns units, in order, into a result. A run and a merge of shards go
// through the same one.
type assembler struct {
	*outline
	folder  *results.Folder
	options Options
	result  *results.Result

	current stratumSum
	model   modelSum
	parts   partTables
	// lacksRounds says that some of the work was saved by the first release, which kept none.
	lacksRounds bool
	// historyFiles are those of the units so far.
	historyFiles []string
	// variants is nil until the base case is whole.
	variants *variants
	// answers has those of the units of evidence so far.
	answers []evaluate.Answers
}

// A stratumSum is the blocks so far of one stratum.
type stratumSum struct {
	evaluate.Sum
	breakdown *evaluate.Breakdown
	parts     estimate.Means
}

// A modelSum is the finished strata of one model.
type modelSum struct {
	// entries has the current group's estimates by entry age, and groups those of the groups before.
	entries, groups []estimate.ByStrategy
	byAge, byYear   curvePool
	parts           partPool
	// measures has all that any stratum gave.
	measures []string
}

func newAssembler(o *outline, folder *results.Folder, options Options) *assembler {
	result := &results.Result{Run: o.Run}
	result.Run.Warnings = append([]string{}, o.Run.Warnings...)
	return &assembler{outline: o, folder: folder, options: options, result: result, parts: newPartTables()}
}

// add takes the next unit, whose work was saved in a folder.
func (a *assembler) add(ctx context.Context, u *journal.Unit, workDir string) error {
	at := a.place(u.Number)
	if at.isEvidence {
		a.answers = append(a.answers, u.Answers)
		return nil
	}
	if at.variant >= 0 {
		return a.variants.add(at, &u.Figures)
	}
	if a.Histories != "" {
		a.historyFiles = append(a.historyFiles, journal.HistoriesPath(workDir, u.Number))
	}

	s := a.Strata[at.stratum]
	if err := a.addBlock(s, u.Block); err != nil {
		return err
	}
	if at.block < s.Blocks-1 {
		return nil
	}
	if err := a.endStratum(ctx, at); err != nil {
		return err
	}
	if at.entry < a.entries()-1 {
		return nil
	}
	a.model.groups = append(a.model.groups, estimate.Pool(a.model.entries, a.Entries))
	a.model.entries = nil
	if at.group < len(a.Groups)-1 {
		return nil
	}

	a.endModel(at.model)
	if at.stratum < len(a.Strata)-1 {
		return nil
	}
	return a.endBaseCase()
}

func (a *assembler) addBlock(s stratum, block evaluate.Block) (err error) {
	if err := a.resizeFormat1(s, block); err != nil {
		return err
	}
	if a.current.breakdown == nil {
		if a.current.breakdown, err = evaluate.NewBreakdown(s.Measurer); err != nil {
			return err
		}
	}
	if block.Women > 0 {
		a.current.parts.Add(block.Women, a.current.breakdown.Of(block))
	}
	a.current.Add(block)
	return nil
}

func (a *assembler) endStratum(ctx context.Context, at place) error {
	s := a.Strata[at.stratum]
	sum := a.current
	a.current = stratumSum{}
	measures, err := sum.Measure(ctx, s.Measurer, true)
	if err != nil {
		return err
	}
	estimates := sum.Estimates(measures, s.Sampled)
	a.model.entries = append(a.model.entries, estimates)
	a.model.measures = append(a.model.measures, estimates.Names()...)

	share := a.Groups[at.group].Share * a.entryShare(at.entry)
	a.model.parts.add(sum.breakdown.Parts, &sum.parts, s.Sampled, share)
	a.model.byAge.add(measures, s.Layout.FirstAge-a.Strata[0].Layout.FirstAge, share)
	if a.lacksAnniversaries() {
		return nil
	}
	byYear, err := sum.ByYear(ctx, s.Measurer, measures)
	a.model.byYear.add(byYear, 0, share)
	return err
}

// endModel adds one model's groups to the result, and the population that they make.
func (a *assembler) endModel(index int) {
	r := a.result
	name := a.Run.Models[index].Name
	sum := a.model
	a.model = modelSum{}
	count := len(a.Groups) * a.entries()
	strata := a.Strata[index*count:][:count]
	r.Run.Models[index].Special = strata[len(strata)-1].Special()

	var shares []float64
	for _, group := range a.Groups {
		shares = append(shares, group.Share)
	}
	whole := estimate.Pool(sum.groups, shares)
	partial := a.warnOfPartialMeasures(name, sum.measures, whole)
	whole = a.withoutFreeCosts(whole, strata)
	for g, group := range a.Groups {
		if group.Name != "" {
			r.ByGroup = append(r.ByGroup, a.rows(a.withoutFreeCosts(sum.groups[g], strata), name, group.Name)...)
		}
	}

	strategies := a.Run.StrategyNames()
	r.Summary = append(r.Summary, a.rows(whole, name, "")...)
	r.Increments = append(r.Increments, a.increments(whole, name)...)
	r.ByAge = append(r.ByAge, sum.byAge.finish(whole, name, strategies, strata[0].Layout.FirstAge)...)
	r.ByYear = append(r.ByYear, sum.byYear.finish(whole, name, strategies, 0)...)
	a.parts.add(&sum.parts, name, strategies, partial)
}

// warnOfPartialMeasures returns the measures that some strata give, and the population lacks.
func (a *assembler) warnOfPartialMeasures(modelName string, given []string, whole estimate.ByStrategy) []string {
	seen := whole.Names()
	var partial []string
	for _, measure := range given {
		if !slices.Contains(seen, measure) {
			seen = append(seen, measure)
			partial = append(partial, measure)
		}
	}
	switch {
	case partial == nil:
	case a.entries() > 1:
		a.warn(fmt.Sprintf("model %s: only some entry ages or groups give %s, so the whole population does not", modelName, diag.Some(partial)))
	default:
		a.warn(fmt.Sprintf("model %s: only some groups give %s; by_group.csv has them, and the whole population does not",
			modelName, diag.Some(partial)))
	}
	return partial
}

// withoutFreeCosts leaves out each part of the cost that is free in every stratum, unless a
// variant could give it a price, and so leave the parts short of the total.
func (a *assembler) withoutFreeCosts(all estimate.ByStrategy, strata []stratum) estimate.ByStrategy {
	if tariff := strata[0].Tariff; a.Run.Design.Variants() > 0 && tariff != nil && tariff.Whole {
		return all
	}
	return all.Only(func(measure string) bool {
		return slices.ContainsFunc(strata, func(s stratum) bool { return !s.Tariff.IsFree(measure) })
	})
}

// increments returns every other strategy less the comparator.
func (a *assembler) increments(all estimate.ByStrategy, modelName string) []results.Row {
	strategies := a.Run.StrategyNames()
	comparator := slices.Index(strategies, a.Run.Comparator())
	var rows []results.Row
	for i, strategy := range strategies {
		for _, e := range all[i] {
			theirs := all.Find(comparator, e.Name)
			if i == comparator || theirs == nil {
				continue
			}
			if difference, se, ok := e.Less(*theirs); ok {
				row := results.NewRow(modelName, strategy, e.Measure)
				row.Value = difference
				row.SE = se
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (a *assembler) rows(all estimate.ByStrategy, modelName, group string) []results.Row {
	var rows []results.Row
	for i, strategy := range a.Run.StrategyNames() {
		for _, e := range all[i] {
			value, se, ok := e.Resolve()
			if !ok {
				continue
			}
			row := results.NewRow(modelName, strategy, e.Measure)
			row.Group = group
			row.Value = value
			row.SE = se
			rows = append(rows, row)
		}
	}
	return rows
}

func (a *assembler) endBaseCase() error {
	if err := a.options.Precision.check(a.result); err != nil {
		return err
	}
	a.warn(decision.Settle(a.result)...)
	a.variants = newVariants(a.result, a.Groups, a.folder)
	return nil
}

// warn logs the warnings that the result does not yet have, and adds them to it.
func (a *assembler) warn(warnings ...string) {
	run := &a.result.Run
	for _, warning := range warnings {
		if !slices.Contains(run.Warnings, warning) {
			run.Warnings = append(run.Warnings, warning)
			a.options.Log.Warn().Msg(warning)
		}
	}
}

// finish returns the result, once every unit has been added.
func (a *assembler) finish(steps []*journal.Step) (*results.Result, error) {
	r := a.result
	// The steps' warnings come last, since a shard has met only some of them.
	var ofSteps []string
	for _, step := range steps {
		analysis := step.Analysis
		if name, isCalibration := strings.CutPrefix(step.Name, calibrationStep); isCalibration {
			analysis.Name = name
			r.Calibrations = append(r.Calibrations, analysis)
		} else {
			r.Analyses = append(r.Analyses, analysis)
		}
		ofSteps = append(ofSteps, step.Warnings...)
	}
	r.Run.Analyses = r.Analyses
	r.Run.Calibrations = r.Calibrations

	if a.variants != nil {
		warnings, err := a.variants.finish()
		if err != nil {
			return nil, err
		}
		a.warn(warnings...)
		r.Tables = slices.Concat(r.Tables, decision.Tables(r), a.parts.tables(!a.lacksRounds), a.observedTables())
		r.Tables = append(r.Tables, r.AcrossTable())
	}
	for _, warning := range ofSteps {
		r.Run.Warnings = slices.DeleteFunc(r.Run.Warnings, func(earlier string) bool { return earlier == warning })
		r.Run.Warnings = append(r.Run.Warnings, warning)
	}

	if a.historyFiles == nil {
		return r, nil
	}
	a.options.stage("writing histories")
	return r, disk.Write(a.folder.Stage("histories."+a.Histories), func(w io.Writer) error {
		return histories.Join(a.historyFormat(), a.historyFiles, w)
	})
}

// close releases the files of an assembly that may not have finished.
func (a *assembler) close() {
	if a.variants != nil {
		_ = a.variants.close() // finish reports what matters
	}
}
