package study

import (
	"context"
	"slices"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/histories"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// An outline is all that is needed to turn a study's units of work into its result. A
// shard stores it as JSON, under the names of its fields.
//
// The units are the blocks of each stratum in the base case, and then each model under
// each variant of the parameters, and last those of the evidence. A stratum is one model's women of one risk group and entry age.
type outline struct {
	Run    results.Run
	Steps  []string
	Groups []group
	// Entries has the share of each entry age. The first release, which had one, stored none.
	Entries []float64
	// Strata goes model by model, within each by group, and within that by entry age.
	Strata    []stratum
	Histories string
	// DetailedHistories says that they have the columns for entry ages, tests and treatments.
	DetailedHistories bool
	Evidence          []piece `json:",omitempty"`
	// Calibrations names their steps, which every shard has.
	Calibrations []string `json:",omitempty"`
}

type group struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

type stratum struct {
	*evaluate.Measurer
	Blocks int
	// Sampled says that it is microsimulated.
	Sampled bool
}

func (o *outline) entries() int { return max(1, len(o.Entries)) }

func (o *outline) entryShare(entry int) float64 {
	if o.Entries == nil {
		return 1
	}
	return o.Entries[entry]
}

func (o *outline) historyFormat() histories.Format {
	return histories.Format{Ending: o.Histories, Detailed: o.DetailedHistories}
}

func (o *outline) units() int {
	units := o.Run.Design.Variants()*len(o.Run.Models) + o.evidenceUnits()
	for _, s := range o.Strata {
		units += s.Blocks
	}
	return units
}

// A place is what one unit is about: a stratum's block, or a variant of a model.
type place struct {
	// isEvidence says that it is neither. Block then counts the units of evidence.
	isEvidence bool
	model      int
	// variant is -1 in the base case, which has the rest.
	variant                      int
	group, entry, stratum, block int
}

func (o *outline) place(unit int) place {
	for i, s := range o.Strata {
		if unit < s.Blocks {
			population := i / o.entries()
			return place{model: population / len(o.Groups), variant: -1, group: population % len(o.Groups), entry: i % o.entries(), stratum: i, block: unit}
		}
		unit -= s.Blocks
	}
	if beyond := unit - o.Run.Design.Variants()*len(o.Run.Models); beyond >= 0 {
		return place{isEvidence: true, block: beyond}
	}
	return place{model: unit % len(o.Run.Models), variant: unit / len(o.Run.Models)}
}

// women returns those whom a risk group simulates, under every setting of the parameters.
func (s *Study) women(group int, size uint64) model.Batch {
	return evaluate.WomenOf(s.Manifest.Seed, group, s.models[0][group].Share, size)
}

// outline lays the study out for so many women.
func (s *Study) outline(ctx context.Context, size uint64) (*outline, error) {
	o := &outline{Run: s.identity, Steps: s.Manifest.Steps, Histories: s.options.Histories}
	o.Run.Warnings = slices.Clone(s.warnings)
	if s.models == nil {
		return o, nil
	}
	o.Run.Assumptions = s.plan.Assumptions
	s.outlineEvidence(o)
	for _, name := range s.Manifest.Calibrated() {
		o.Calibrations = append(o.Calibrations, calibrationStep+name)
	}
	for _, m := range s.models[0] {
		o.Groups = append(o.Groups, group{Name: m.Group.Name, Share: m.Share})
	}
	for _, own := range s.models[0][0].Strata {
		o.Entries = append(o.Entries, own.Share)
	}

	for _, groups := range s.models {
		for g, m := range groups {
			request := evaluate.Request{Women: s.women(g, size), Errors: true}
			if !m.Samples(request) && o.Histories != "" {
				return nil, m.Plan.Place.Refuse("the cohort engine follows no single woman, so it has no histories", "add --engine microsim")
			}
			if m.Samples(request) {
				o.Run.Size = size
			}
			if err := o.addStrata(ctx, m, request); err != nil {
				return nil, err
			}
		}
	}
	return o, describe(&o.Run, s.models)
}

func (o *outline) addStrata(ctx context.Context, m *evaluate.Model, request evaluate.Request) error {
	for _, own := range m.Strata {
		measurer, err := own.Measurer(ctx)
		if err != nil {
			return err
		}
		if err := measurer.Freeze(); err != nil {
			return err
		}
		o.Strata = append(o.Strata, stratum{Measurer: measurer, Blocks: own.Blocks(request), Sampled: m.Samples(request)})

		task, err := own.Task(ctx)
		if err != nil {
			return err
		}
		o.DetailedHistories = o.DetailedHistories || len(m.Strata) > 1 || histories.NeedsDetail(task)
	}
	return nil
}
