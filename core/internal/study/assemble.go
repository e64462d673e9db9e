package study

import (
	"context"
	"fmt"
	"io"
	"slices"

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

	// sum is of the current stratum, and groups has the current model's finished ones.
	sum    evaluate.Sum
	groups []estimate.ByStrategy
	// historyFiles are those of the units so far.
	historyFiles []string
	// variants is nil until the base case is whole.
	variants *variants
}

func newAssembler(o *outline, folder *results.Folder, options Options) *assembler {
	result := &results.Result{Run: o.Run}
	result.Run.Warnings = append([]string{}, o.Run.Warnings...)
	return &assembler{outline: o, folder: folder, options: options, result: result}
}

// add takes the next unit, whose work was saved in a folder.
func (a *assembler) add(ctx context.Context, u *journal.Unit, workDir string) error {
	at := a.place(u.Number)
	if at.variant >= 0 {
		return a.variants.add(at, &u.Figures)
	}
	if a.Histories != "" {
		a.historyFiles = append(a.historyFiles, journal.HistoriesPath(workDir, u.Number))
	}

	s := a.Strata[at.stratum]
	a.sum.Add(u.Block)
	if at.block < s.Blocks-1 {
		return nil
	}
	measures, err := a.sum.Measure(ctx, s.Measurer, true)
	if err != nil {
		return err
	}
	a.groups = append(a.groups, a.sum.Estimates(measures, s.Sampled))
	a.sum = evaluate.Sum{}
	if at.group < len(a.Groups)-1 {
		return nil
	}

	a.addModel(at.model)
	a.groups = nil
	if at.stratum < len(a.Strata)-1 {
		return nil
	}
	return a.endBaseCase()
}

// addModel adds one model's groups to the result, and the population that they make.
func (a *assembler) addModel(index int) {
	r := a.result
	name := a.Run.Models[index].Name
	strata := a.Strata[index*len(a.Groups):][:len(a.Groups)]
	r.Run.Models[index].Special = strata[len(strata)-1].Special()
	a.dropFreeCosts(strata)

	var shares []float64
	for g, group := range a.Groups {
		shares = append(shares, group.Share)
		if group.Name != "" {
			r.ByGroup = append(r.ByGroup, a.rows(a.groups[g], name, group.Name)...)
		}
	}
	whole := estimate.Pool(a.groups, shares)
	r.Summary = append(r.Summary, a.rows(whole, name, "")...)
	r.ByAge = append(r.ByAge, a.curves(whole, name, strata[0].Layout.FirstAge)...)

	pooled := whole.Names()
	partial := slices.DeleteFunc(slices.Concat(a.groups...).Names(), func(measure string) bool { return slices.Contains(pooled, measure) })
	if len(partial) > 0 {
		a.warn(fmt.Sprintf("model %s: only some groups give %s; by_group.csv has them, and the whole population does not",
			name, diag.Some(partial)))
	}
}

// dropFreeCosts leaves out each part of the cost that is free in every group, unless a
// variant could give it a price, and so leave the parts short of the total.
func (a *assembler) dropFreeCosts(strata []stratum) {
	if tariff := strata[0].Tariff; a.Run.Design.Variants() > 0 && tariff != nil && tariff.Whole {
		return
	}
	for _, estimates := range a.groups {
		estimates.Keep(func(measure string) bool {
			return slices.ContainsFunc(strata, func(s stratum) bool { return !s.Tariff.IsFree(measure) })
		})
	}
}

func (a *assembler) rows(all estimate.ByStrategy, modelName, group string) []results.Row {
	var rows []results.Row
	for i, strategy := range a.Run.StrategyNames() {
		for _, e := range all[i] {
			value, se, ok := e.Resolve()
			if !ok {
				continue
			}
			rows = append(rows, results.Row{
				Model:    modelName,
				Group:    group,
				Strategy: strategy,
				Measure:  e.Name,
				Unit:     e.Unit,
				Value:    value,
				SE:       se,
				Lower:    results.Absent,
				Upper:    results.Absent,
			})
		}
	}
	return rows
}

func (a *assembler) curves(all estimate.ByStrategy, modelName string, firstAge int) []results.Curve {
	var curves []results.Curve
	for i, strategy := range a.Run.StrategyNames() {
		for _, e := range all[i] {
			if len(e.ByAge) == 0 || e.IsRatio {
				continue
			}
			curves = append(curves, results.Curve{
				Model:    modelName,
				Strategy: strategy,
				Measure:  e.Name,
				Unit:     e.Unit,
				FirstAge: firstAge,
				Values:   e.ByAge,
			})
		}
	}
	return curves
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
		r.Analyses = append(r.Analyses, step.Analysis)
		ofSteps = append(ofSteps, step.Warnings...)
	}
	r.Run.Analyses = r.Analyses

	if a.variants != nil {
		warnings, err := a.variants.finish()
		if err != nil {
			return nil, err
		}
		a.warn(warnings...)
		r.Tables = slices.Concat(r.Tables, decision.Tables(r))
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
		return histories.Join(a.Histories, a.historyFiles, w)
	})
}

// close releases the files of an assembly that may not have finished.
func (a *assembler) close() {
	if a.variants != nil {
		_ = a.variants.close() // finish reports what matters
	}
}
