package study

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// An assembler turns pieces, in order, into a result. A run and a merge of shards
// go through the same one.
type assembler struct {
	*outline
	folder  *results.Folder
	options Options
	result  *results.Result

	sum    total
	sheets []sheet
	// parts are the files of histories so far.
	parts    []string
	variants *variants
}

func newAssembler(o *outline, folder *results.Folder, options Options) *assembler {
	return &assembler{outline: o, folder: folder, options: options, result: &results.Result{Run: o.Run}}
}

// add takes the next unit's piece, whose work was saved in a folder.
func (a *assembler) add(ctx context.Context, unit int, p *piece, workDir string) error {
	at := a.place(unit)
	if at.variant >= 0 {
		return a.variants.add(at, &p.Figures)
	}
	if a.Histories != "" {
		a.parts = append(a.parts, historiesPart(workDir, unit))
	}
	st := a.Strata[at.stratum]
	if a.sum.add(p.Block); at.block < st.Blocks-1 {
		return nil
	}
	finished, err := a.sum.sheet(ctx, st.Measurer, st.Sampled, true)
	if err != nil {
		return err
	}
	if a.sheets, a.sum = append(a.sheets, finished), (total{}); len(a.sheets) == len(a.Groups) {
		a.result.Run.Models[at.model].Special = st.special
		a.record(a.Run.Models[at.model].Name, a.Strata[at.stratum+1-len(a.Groups):][:len(a.Groups)])
		a.sheets = nil
	}
	if at.stratum < len(a.Strata)-1 {
		return nil
	}
	if err := a.options.Precision.check(a.result); err != nil {
		return err
	}
	a.chooseFrontiers()
	a.variants = newVariants(a.result, a.Groups, a.folder)
	return nil
}

// record adds one model's sheets, one for each group, to the result.
func (a *assembler) record(modelName string, strata []stratumOutline) {
	r, strategies, firstAge := a.result, a.Run.StrategyNames(), strata[0].Layout.FirstAge
	// A part of the cost that is free in every group has no row, unless a variant
	// could give it a price, and so leave the parts short of the total.
	if t := strata[0].Tariff; a.Run.Design.Variants() == 0 || t == nil || !t.Whole {
		for _, s := range a.sheets {
			s.keep(func(name string) bool {
				return slices.ContainsFunc(strata, func(st stratumOutline) bool { return st.Tariff.charges(name) })
			})
		}
	}
	var shares []float64
	for g, group := range a.Groups {
		if shares = append(shares, group.Share); group.Name != "" {
			r.ByGroup = append(r.ByGroup, a.sheets[g].rows(results.Row{Model: modelName, Group: group.Name}, strategies)...)
		}
	}
	whole := pool(a.sheets, shares)
	var partial []string
	pooled := whole.names()
	for _, s := range a.sheets {
		partial = append(partial, slices.DeleteFunc(s.names(), func(name string) bool {
			return slices.Contains(partial, name) || slices.Contains(pooled, name)
		})...)
	}
	if partial != nil {
		a.warn(fmt.Sprintf("model %s: only some groups give %s; by_group.csv has them, and the whole population does not", modelName, diag.Some(partial)))
	}
	r.Summary = append(r.Summary, whole.rows(results.Row{Model: modelName}, strategies)...)
	r.ByAge = append(r.ByAge, whole.curves(modelName, strategies, firstAge)...)
}

// chooseFrontiers picks the usual frontiers, if the manifest names none.
func (a *assembler) chooseFrontiers() {
	run := &a.result.Run
	if run.Decision.Frontiers != nil {
		return
	}
	run.Decision.Frontiers = decision.UsualFrontiers(a.result)
	if run.Decision.WillingnessToPay != nil && !slices.Contains(run.Decision.Frontiers, decision.CostPerQALY) {
		run.Decision.WillingnessToPay = nil
		a.warn("willingness_to_pay is not used, since no model gives both a total cost and QALYs")
	}
}

func (a *assembler) warn(warning string) {
	a.result.Run.Warnings = append(slices.Clone(a.result.Run.Warnings), warning)
	a.options.Log.Warn().Msg(warning)
}

// finish returns the result, once every unit has been added.
func (a *assembler) finish(steps []*step) (*results.Result, error) {
	r := a.result
	if a.variants != nil {
		if warning, err := a.variants.finish(); err != nil {
			return nil, err
		} else if warning != "" {
			a.warn(warning)
		}
		r.Tables = slices.Concat(r.Tables, decision.Tables(r))
		r.Tables = append(r.Tables, r.AcrossTable())
	}
	warnings := slices.Clone(r.Run.Warnings)
	for _, done := range steps {
		r.Analyses, warnings = append(r.Analyses, done.Analysis), append(warnings, done.Warnings...)
	}
	r.Run.Analyses, r.Run.Warnings = r.Analyses, []string{}
	for _, w := range warnings {
		if !slices.Contains(r.Run.Warnings, w) {
			r.Run.Warnings = append(r.Run.Warnings, w)
		}
	}
	if a.parts == nil {
		return r, nil
	}
	a.options.stage("writing histories")
	name := "histories." + a.Histories
	return r, results.WriteFile(a.folder.Stage(name), results.File{Path: name, Write: func(w io.Writer) error {
		return histories.Join(a.Histories, a.parts, w)
	}})
}

func (a *assembler) close() {
	if a.variants != nil {
		_ = a.variants.close() // finish reports what matters
	}
}
