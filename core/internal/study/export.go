package study

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func (s *Study) prepareExport(ctx context.Context, name string) (*pendingStep, error) {
	export, notes := s.Manifest.Export(ctx, s.findings, name)
	if err := notes.Err(); err != nil {
		return nil, err
	}
	params, err := json.Marshal(export)
	if err != nil {
		return nil, err
	}

	input := newDigest()
	input.add(s.identity.Fingerprint())
	s.addFindings(input, s.Manifest.StepUses(name))
	return &pendingStep{input: input.String(), run: func() (*journal.Step, error) {
		findings, err := s.export(ctx, export, s.options.stage("export "+name))
		if err != nil {
			return nil, err
		}
		return &journal.Step{Analysis: results.Analysis{
			Name:     name,
			Method:   "export",
			Summary:  "Simulated screening histories.",
			Params:   params,
			Findings: findings,
		}}, nil
	}}, nil
}

// openExported opens an export's model in each risk group, under the export's strategies.
func (s *Study) openExported(ctx context.Context, export manifest.Export) ([]*evaluate.Model, error) {
	p, notes := s.Manifest.Plan(ctx, s.findings)
	p.Evidence = nil
	for _, group := range p.Groups {
		exported := group.Models[slices.Index(s.Manifest.Models, export.Model)]
		exported.Engine = plan.Microsim
		exported.Cost = nil
		exported.Outcomes = nil
		group.Models = []*plan.Model{exported}
	}
	models, more := evaluate.Open(ctx, s.host, p)
	notes.Add(more)
	if err := notes.Err(); err != nil {
		return nil, err
	}

	groups := models[0]
	for g, m := range groups {
		var chosen []plan.Strategy
		for _, name := range append([]string{plan.None}, export.Strategies...) {
			i := slices.IndexFunc(m.Strategies, func(strategy plan.Strategy) bool { return strategy.Name == name })
			chosen = append(chosen, m.Strategies[i])
		}
		groups[g] = m.WithStrategies(chosen)
	}
	return groups, nil
}

// maxExportedRows keeps an export to about a gigabyte of memory.
const maxExportedRows = 20_000_000

// export simulates screening histories, as the findings of a step.
func (s *Study) export(ctx context.Context, export manifest.Export, report model.Progress) (*model.Findings, error) {
	groups, err := s.openExported(ctx, export)
	if err != nil {
		return nil, err
	}
	r := &registry{}
	progress := &meter{units: 1, report: report}
	for g, m := range groups {
		for _, s := range m.Strata {
			request := evaluate.Request{
				Women:    evaluate.WomenOf(export.Seed, g, m.Share, export.Size),
				Progress: func(share float64) { progress.add(share * m.Share * s.Share) },
			}
			if err := r.addStratum(ctx, s, request, export); err != nil {
				return nil, err
			}
		}
	}

	if len(r.ids) > maxExportedRows {
		problem := "an export has more than the limit of " + diag.Count(maxExportedRows, "", "rows")
		return nil, diag.In(s.Manifest.Path, 0, problem, "lower its `size`")
	}
	return r.findings(export.Model), nil
}

// The events of an exported history.
const (
	negativeScreen = iota
	screenDetected
	clinical
	censored
)

var eventNames = []string{"negative_screen", "screen_detected", "clinical", "censored"}

// A registry collects lives as a screening registry would record them.
type registry struct {
	ids, ages []float64
	events    []int32
	women     int
	counts    [censored + 1]float64
}

func (r *registry) addStratum(ctx context.Context, s *evaluate.Stratum, request evaluate.Request, export manifest.Export) error {
	task, err := s.Task(ctx)
	if err != nil {
		return err
	}
	request.Observe = func(life *microsim.Life) {
		// The women take the strategies in turn.
		own := 1 + int(life.Woman%uint64(len(export.Strategies)))
		invitations := task.Programmes[own].Invitations
		if life.Strategy == own && len(invitations) > 0 && len(r.ids) <= maxExportedRows {
			r.add(life, min(invitations[len(invitations)-1].Age+export.FollowUp, s.End))
		}
	}
	_, err = s.Block(ctx, request, 0)
	return err
}

func (r *registry) addRow(age float64, event int32) {
	r.ids = append(r.ids, float64(r.women))
	r.ages = append(r.ages, age)
	r.events = append(r.events, event)
	r.counts[event]++
}

// add records a woman who came to a screen, from then until her cancer, her death or
// the end of the follow-up. A false positive is a negative screen: it found no cancer.
func (r *registry) add(life *microsim.Life, until float64) {
	if !slices.ContainsFunc(life.Invitations, func(i microsim.Invited) bool { return i.Result != microsim.Missed }) {
		return
	}
	r.women++
	for _, invited := range life.Invitations {
		if invited.Result == microsim.Negative || invited.Result == microsim.FalsePositive {
			r.addRow(invited.Age, negativeScreen)
		}
	}
	switch {
	case life.Detection == model.ScreenDetected:
		r.addRow(life.Diagnosis, screenDetected)
	case life.Diagnosis <= until:
		r.addRow(life.Diagnosis, clinical)
	default:
		r.addRow(min(life.Death, until), censored)
	}
}

func (r *registry) findings(modelName string) *model.Findings {
	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "women_screened", Value: float64(r.women)},
			{Name: "screens", Value: r.counts[negativeScreen] + r.counts[screenDetected]},
			{Name: "screen_detected", Value: r.counts[screenDetected]},
			{Name: "clinical", Value: r.counts[clinical]},
		},
		Tables: []model.Table{{Name: manifest.ExportTable, Columns: []model.Column{
			model.Numbers("id", r.ids),
			model.Numbers("age", r.ages),
			{Name: "event", Codes: r.events, Levels: eventNames},
		}}},
		Notes: []string{"These histories are synthetic: simulated from the model " + modelName + "."},
	}
}
