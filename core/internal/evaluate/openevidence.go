package evaluate

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// A home is the setting in which a model's modules are opened for any piece of evidence: the
// manifest's own population, over the ages of them all. A trial's life table thus cannot change
// the model, and one opened module serves every piece.
type home struct {
	population plan.Value[plan.Population]
	span       engine.FollowUp
}

func spanOf(p *plan.Plan) engine.FollowUp {
	span := new(p.Groups[0].Population.In(&plan.Binding{})).Span()
	for _, piece := range p.Evidence {
		for _, group := range piece.Groups {
			span = joined(span, new(group.Population.In(&plan.Binding{})).Span())
		}
	}
	return span
}

func joined(a, b engine.FollowUp) engine.FollowUp {
	return engine.FollowUp{Start: min(a.Start, b.Start), End: max(a.End, b.End)}
}

// openEvidence gives the first group of each model its inquiries.
func openEvidence(p *plan.Plan, models [][]*Model, open func(*Model), notes *plan.Notes) {
	span := spanOf(p)
	for _, piece := range p.Evidence {
		var inquiries []*Inquiry
		for i, own := range models {
			q := &Inquiry{Piece: piece}
			for _, group := range piece.Groups {
				usual := p.Groups[slices.IndexFunc(p.Groups, func(g *plan.Group) bool { return g.Name == group.Name })]
				m := &Model{Plan: group.Models[i], Group: group, home: &home{population: usual.Population, span: span}}
				open(m)
				q.Groups = append(q.Groups, m)
			}
			if piece.Table != nil {
				q.Rows = piece.Table.Rows
				inquiries = append(inquiries, q)
			}
			own[0].Evidence = append(own[0].Evidence, q)
		}
		if notes.Err() == nil && inquiries != nil {
			warnOfUnknownStates(inquiries, notes)
		}
	}
}

// warnOfUnknownStates names those of the rows that look like slips for a state of some model.
func warnOfUnknownStates(inquiries []*Inquiry, notes *plan.Notes) {
	var known []string
	for _, q := range inquiries {
		known = append(known, q.Groups[0].Setting.Disease.StatesAtDiagnosis()...)
	}
	t := inquiries[0].Piece.Table
	seen := slices.Clone(known)
	for i, row := range t.Rows {
		for _, state := range slices.Concat(row.States, row.PerStates) {
			if !slices.Contains(seen, state) && diag.Nearest(state, known) != "" {
				notes.Warn(fmt.Sprintf("%s:%d", t.File, t.Lines[i]), "no model has the state "+diag.Quote(state)+"; "+diag.Choose(state, known))
			}
			seen = append(seen, state)
		}
	}
}

// Lacks says in words what the model lacks, once for each row that it cannot answer.
func (q *Inquiry) Lacks() []string {
	disease := q.Groups[0].Setting.Disease
	var lacks []string
	for _, row := range q.Rows {
		if lack := row.Lacks(disease.StatesAtDiagnosis(), disease.Survival != nil); lack != "" {
			lacks = append(lacks, lack)
		}
	}
	return lacks
}

// Unnamed returns the model's states that the evidence's survival does not name, if some row needs a survival.
func (q *Inquiry) Unnamed() []string {
	m := q.Groups[0]
	if len(m.Plan.Survival) == 0 || !evidence.NeedSurvival(q.Rows) {
		return nil
	}
	return m.Plan.Survival[0].Unnamed(m.Setting.Disease.StatesAtDiagnosis())
}
