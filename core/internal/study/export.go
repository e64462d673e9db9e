package study

import (
	"context"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// The events of an exported history.
const (
	negativeScreen = iota
	screenDetected
	clinical
	censored
)

// A registry collects lives as a screening registry would record them.
type registry struct {
	ids, ages []float64
	events    []int32
	women     int
	counts    [censored + 1]float64
}

func (r *registry) row(age float64, event int32) {
	r.ids, r.ages, r.events = append(r.ids, float64(r.women)), append(r.ages, age), append(r.events, event)
	r.counts[event]++
}

// add records a woman who came to a screen, from then until her cancer, her death
// or the end of the follow-up. A false positive is a negative screen: it found no cancer.
func (r *registry) add(l *microsim.Life, until float64) {
	if !slices.ContainsFunc(l.Invitations, func(i microsim.Invited) bool { return i.Result != microsim.Missed }) {
		return
	}
	r.women++
	for _, invited := range l.Invitations {
		if invited.Result == microsim.Negative || invited.Result == microsim.FalsePositive {
			r.row(invited.Age, negativeScreen)
		}
	}
	switch {
	case l.Detection == model.ScreenDetected:
		r.row(l.Diagnosis, screenDetected)
	case l.Diagnosis <= until:
		r.row(l.Diagnosis, clinical)
	default:
		r.row(min(l.Death, until), censored)
	}
}

// maxExportedRows keeps an export to about a gigabyte of memory.
const maxExportedRows = 20_000_000

// export simulates screening histories, as the findings of a step.
func (s *Study) export(ctx context.Context, e manifest.Export, progress model.Progress) (*model.Findings, error) {
	r, simulated := &registry{}, uint64(0)
	for g, group := range s.manifest.Groups {
		plan, err := s.manifest.Simulation(ctx, &manifest.Values{Findings: s.findings}, group.Name, e.Model)
		if err != nil {
			return nil, err
		}
		all := plan.Strategies
		plan.Strategies, plan.Models[0].Cost, plan.Models[0].Outcomes = nil, nil, nil
		for _, name := range append([]string{manifest.None}, e.Strategies...) {
			plan.Strategies = append(plan.Strategies, all[slices.IndexFunc(all, func(s model.Strategy) bool { return s.Name == name })])
		}
		job, err := NewJob(ctx, plan, plan.Models[0], nil)
		if err != nil {
			return nil, err
		}
		block := microsim.New(job.Task, s.manifest.Seed).NewBlock()
		block.Observe(func(l *microsim.Life) {
			ages := plan.Strategies[l.Strategy].Ages
			if uint64(l.Strategy) == 1+l.Woman%uint64(len(e.Strategies)) && len(ages) > 0 && len(r.ids) <= maxExportedRows {
				r.add(l, math.Min(ages[len(ages)-1]+e.FollowUp, plan.EndAge))
			}
		})
		err = job.simulate(ctx, block, s.women(g, e.Size), func(n uint64) {
			simulated += n
			progress(int(simulated), int(e.Size))
		})
		if err != nil {
			return nil, err
		}
	}
	if len(r.ids) > maxExportedRows {
		return nil, diag.In(s.manifest.Path, 0, "an export has more than the limit of "+diag.Count(maxExportedRows, "", "rows"), "lower its `size`")
	}
	return &model.Findings{
		Estimates: []model.Estimate{
			{Name: "women_screened", Value: float64(r.women)},
			{Name: "screens", Value: r.counts[negativeScreen] + r.counts[screenDetected]},
			{Name: "screen_detected", Value: r.counts[screenDetected]},
			{Name: "clinical", Value: r.counts[clinical]},
		},
		Tables: []model.Table{{Name: manifest.ExportTable, Columns: []model.Column{
			model.Numbers("id", r.ids), model.Numbers("age", r.ages),
			{Name: "event", Codes: r.events, Levels: []string{"negative_screen", "screen_detected", "clinical", "censored"}},
		}}},
		Notes: []string{"These histories are synthetic: simulated from the model " + e.Model + "."},
	}, nil
}
