package study

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// mostIntervalDraws is how many of the parameter draws give the predictions their intervals.
const mostIntervalDraws = 200

// A piece is what an outline keeps of one piece of evidence.
type piece struct {
	Name string
	Rows []observation
	// Fits is by model, and nil for one that is not calibrated to the piece.
	Fits []*pieceFit
}

type observation struct {
	ID, Measure, Per, Versus, Question, Source string
	evidence.Observation
}

// A pieceFit has the posterior interval of each row that was fitted, by its id.
type pieceFit struct{ Intervals map[string][2]float64 }

// Observations counts the rows of all the evidence.
func (s *Study) Observations() int {
	rows := 0
	for i := 0; s.plan != nil && i < len(s.plan.Evidence); i++ {
		if t := s.plan.Evidence[i].Table; t != nil {
			rows += len(t.Rows)
		}
	}
	return rows
}

// outlineEvidence adds the pieces to an outline.
func (s *Study) outlineEvidence(o *outline) {
	for _, q := range s.models[0][0].Evidence {
		p := piece{Name: q.Piece.Name, Fits: make([]*pieceFit, len(s.models))}
		for _, row := range q.Rows {
			p.Rows = append(p.Rows, observation{
				ID:          row.ID,
				Measure:     string(row.Measure),
				Per:         string(row.Per),
				Versus:      row.Versus,
				Question:    row.Question(),
				Source:      row.Source,
				Observation: row.Observation,
			})
		}
		for i, c := range s.calibrations {
			if c != nil && slices.Contains(c.To, p.Name) {
				p.Fits[i] = c.fitTo(p.Name)
			}
		}
		o.Evidence = append(o.Evidence, p)
	}
}

// fitTo has no intervals if the calibration is out of date.
func (c *calibration) fitTo(evidenceName string) *pieceFit {
	fit := &pieceFit{Intervals: map[string][2]float64{}}
	targets := results.TableOf(c.findings.Tables, "targets")
	for i := range targets.Rows() {
		lower := targets.Number("lower", i)
		upper := targets.Number("upper", i)
		if targets.Text("evidence", i) == evidenceName && c.changes == nil && lower <= upper {
			fit.Intervals[targets.Text("id", i)] = [2]float64{lower, upper}
		}
	}
	return fit
}

// evidenceUnits counts those of every model and piece: in the base case, and then in each of the first draws.
func (o *outline) evidenceUnits() int {
	return (1 + min(o.Run.Design.Draws, mostIntervalDraws)) * len(o.Run.Models) * len(o.Evidence)
}

// evidencePlace returns what the ith of those is about. The draw is -1 in the base case.
func (o *outline) evidencePlace(i int) (draw, modelIndex, pieceIndex int) {
	pieces := len(o.Evidence)
	return i/pieces/len(o.Run.Models) - 1, i / pieces % len(o.Run.Models), i % pieces
}

func (s *simulation) evidenceUnit(ctx context.Context, number, i int) (*journal.Unit, error) {
	draw, modelIndex, pieceIndex := s.outline.evidencePlace(i)
	var variant vary.Variant
	if design := &s.outline.Run.Design; draw >= 0 {
		variant = design.Variant(design.Variants() - design.Draws + draw)
	}
	q := s.models[modelIndex][0].Evidence[pieceIndex]
	answers, err := q.Answer(ctx, variant, evaluate.Request{
		Women:    model.Batch{Seed: s.Manifest.Seed, Count: q.Piece.Size},
		Errors:   draw < 0,
		Progress: s.progress.add,
	})
	return &journal.Unit{Number: number, Answers: answers}, err
}

// checkEvidence lays out every inquiry, and says which rows a model cannot answer.
func (s *Study) checkEvidence(ctx context.Context) error {
	for _, groups := range s.models {
		for _, q := range groups[0].Evidence {
			if err := q.Check(ctx); err != nil {
				return err
			}
		}
		s.warnOfUnnamedStates(groups[0])
		s.warnOfUnansweredRows(groups[0])
	}
	return nil
}

func (s *Study) warnOfUnnamedStates(m *evaluate.Model) {
	var pieces, states []string
	instead := "has none there"
	for _, q := range m.Evidence {
		if unnamed := q.Unnamed(); unnamed != nil {
			pieces = append(pieces, q.Piece.Name)
			states = unnamed
		}
	}
	if m.History.Disease.Survival != nil {
		instead = "keeps its plugin's there"
	}
	if pieces != nil {
		s.warn(fmt.Sprintf("the survival of the evidence %s does not name the state %s, so model %s %s", diag.Some(pieces), diag.Some(states), m.Plan.Name, instead))
	}
}

func (s *Study) warnOfUnansweredRows(m *evaluate.Model) {
	var lacks, pieces []string
	for _, q := range m.Evidence {
		if own := q.Lacks(); own != nil {
			lacks = append(lacks, own...)
			pieces = append(pieces, q.Piece.Name)
		}
	}
	if lacks != nil {
		rows := diag.Count(len(lacks), "row", "rows")
		slices.Sort(lacks)
		s.warn(fmt.Sprintf("model %s has no %s, so it has no prediction for %s of the evidence %s",
			m.Plan.Name, strings.Join(slices.Compact(lacks), ", no "), rows, diag.Some(pieces)))
	}
}

// withEvidence returns a model in each risk group, of the manifest and then of each piece of evidence.
func withEvidence(groups []*evaluate.Model) []*evaluate.Model {
	all := slices.Clone(groups)
	for _, q := range groups[0].Evidence {
		all = append(all, q.Groups...)
	}
	return all
}
