package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/sojourn/sojourn/core/internal/calibrate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// calibrationStep begins the name under which a model's calibration is saved. No analysis's name has a dot.
const calibrationStep = "calibration."

// A calibration is that of one model.
type calibration struct {
	*Study
	plan.Calibration
	model *evaluate.Model
	// inquiries has the targets of each piece of evidence that is fitted, and rows all of them in turn.
	inquiries []*evaluate.Inquiry
	rows      []evidence.Row
	// refusal is the model's reason for the first point that it refused.
	refusal string
	// changes lists what differs from an earlier calibration.
	changes  []string
	findings *model.Findings
}

// newCalibration returns nil for a model that has none.
func (s *Study) newCalibration(p *plan.Plan, models [][]*evaluate.Model, index int) (*calibration, error) {
	if p.Calibrations[index] == nil {
		return nil, nil
	}
	c := &calibration{Study: s, Calibration: *p.Calibrations[index], model: models[index][0]}
	if err := c.completeFromEarlier(); err != nil {
		return nil, err
	}
	for _, q := range c.model.Evidence {
		if slices.Contains(c.To, q.Piece.Name) {
			targets := q.Targets()
			c.inquiries = append(c.inquiries, targets)
			c.rows = append(c.rows, targets.Rows...)
		}
	}
	return c, nil
}

// calibrate does, or reads back, every calibration, and opens the base case again at their modes.
func (s *Study) calibrate(ctx context.Context, folder *results.Folder, work *journal.Journal) ([]*journal.Step, error) {
	if len(s.Manifest.Calibrated()) == 0 {
		return nil, nil
	}
	if err := s.dryRun(ctx); err != nil {
		return nil, err
	}

	var steps []*journal.Step
	s.calibrations = make([]*calibration, len(s.models))
	for i := range s.models {
		c, err := s.newCalibration(s.plan, s.models, i)
		if err != nil {
			return nil, err
		}
		if c == nil {
			continue
		}
		step, err := c.step(ctx, folder, work)
		if err != nil {
			return nil, err
		}
		// The doubts of an earlier calibration were told when it was made, and the answer's caveats recall them.
		if c.Earlier == nil || c.changes != nil {
			s.warn(step.Warnings...)
		}
		c.findings = step.Findings
		s.calibrations[i] = c
		steps = append(steps, step)
	}

	for i, c := range s.calibrations {
		if c != nil {
			s.plan.SetFit(i, fitOf(c.findings))
		}
	}
	models, notes := evaluate.Open(ctx, s.host, s.plan)
	if err := errors.Join(ctx.Err(), notes.Err()); err != nil {
		return nil, err
	}
	s.warn(notes.Warnings...)
	s.models = models
	return steps, s.checkExtremes(ctx, models).Err()
}

func fitOf(findings *model.Findings) *vary.Fit {
	fit := &vary.Fit{}
	for _, e := range findings.Estimates {
		fit.Names = append(fit.Names, e.Name)
		fit.Mode = append(fit.Mode, e.Value)
		fit.Draws = append(fit.Draws, findings.Draws.Column(e.Name).Numbers)
	}
	return fit
}

func (c *calibration) name() string { return calibrationStep + c.model.Plan.Name }

// step returns the earlier calibration that the manifest names, or one that is saved, or else a new one.
func (c *calibration) step(ctx context.Context, folder *results.Folder, work *journal.Journal) (*journal.Step, error) {
	about := c.provenance()
	input := newDigest()
	input.add(about, c.Manifest.Seed, c.model.Plan.Engine, c.identity.Plugins, c.Folder)
	for _, q := range c.inquiries {
		input.add(q.Piece.Size)
	}
	if c.Earlier != nil {
		c.changes = about.changesFrom(provenanceOf(c.Earlier), c.inquiries != nil)
		return c.save(work, c.Earlier, input.String())
	}
	if saved := work.Step(c.name(), input.String()); saved != nil {
		return saved, nil
	}
	if c.options.Shard.Of > 0 {
		shared, release, err := journal.Share(ctx, folder.Dir, c.name(), input.String(), func() {
			c.options.Log.Info().Msg("waiting for the shard that is calibrating model " + c.model.Plan.Name)
		})
		if err != nil {
			return nil, err
		}
		defer release()
		if shared != nil {
			return shared, work.SaveStep(shared)
		}
	}

	findings, err := c.run(ctx, work, input.String())
	if err != nil {
		return nil, err
	}
	findings.Parameters = about.asParameters()
	return c.save(work, findings, input.String())
}

func (c *calibration) save(work *journal.Journal, findings *model.Findings, input string) (*journal.Step, error) {
	params, err := json.Marshal(results.CalibrationParams{To: c.To, Result: c.Folder, Changed: c.changes, WithoutEvidence: c.inquiries == nil})
	if err != nil {
		return nil, err
	}
	var notes plan.Notes
	notes.Warn("calibration of "+c.model.Plan.Name, slices.Concat(c.staleness(), findings.Warnings)...)
	step := &journal.Step{Input: input, Warnings: notes.Warnings, Analysis: results.Analysis{
		Name:     c.name(),
		Plugin:   c.model.History.Plugin.Name,
		Method:   "exact",
		Summary:  "Calibrated to " + diag.Some(c.To) + ".",
		Params:   params,
		Findings: findings,
	}}
	if provenanceOf(findings).Approximate {
		step.Method = "approximate"
	}
	return step, work.SaveStep(step)
}

func (c *calibration) run(ctx context.Context, work *journal.Journal, input string) (findings *model.Findings, err error) {
	batches, err := work.OpenBatches(c.name(), input)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, batches.Close()) }()

	const resolution = 1000
	progress := c.options.stage("calibrating " + c.model.Plan.Name)
	posterior, err := calibrate.Run(ctx, calibrate.Problem{
		Dimension: vary.Priors(c.Priors).Dimension(),
		Predict: func(ctx context.Context, points []calibrate.Point) ([][]float64, error) {
			return c.predict(ctx, batches, points)
		},
		Residual: func(target int, predicted float64) float64 { return c.rows[target].FiniteResidual(predicted) },
		Noisy:    c.model.Plan.Engine == plan.Microsim,
		Seed:     model.NewStream(c.Manifest.Seed, "core/"+c.name()).Bits(0),
		Progress: func(share float64) { progress(int(share*resolution), resolution) },
	})
	switch {
	case errors.Is(err, calibrate.ErrRefused):
		return nil, c.Place.Refuse("the model refused nearly every point that was tried; the first: "+c.refusal, "give priors that keep to what the model allows")
	case errors.Is(err, calibrate.ErrNoTargets):
		return nil, c.Place.Refuse("the model can predict none of the rows to fit", "check their bands, their states, and whether they need a survival")
	case err != nil:
		return nil, err
	}

	var targets []calibrate.Target
	for _, q := range c.inquiries {
		for _, row := range q.Rows {
			targets = append(targets, calibrate.Target{Evidence: q.Piece.Name, ID: row.ID, Set: row.Set, Observed: row.Observed()})
		}
	}
	return posterior.Findings(c.Priors, targets, c.refusal), nil
}

// predict evaluates a batch and saves it, unless an earlier run has. The search is deterministic,
// so a resumed one asks for the same batches again.
func (c *calibration) predict(ctx context.Context, batches *journal.Batches, points []calibrate.Point) ([][]float64, error) {
	question := newDigest()
	for _, point := range points {
		question.addNumbers(point.Scores)
	}
	batch := batches.Next(question.String())
	if batch == nil {
		batch = &journal.Batch{Question: question.String()}
		if err := c.evaluate(ctx, points, batch); err != nil {
			return nil, err
		}
		if err := batches.Append(batch); err != nil {
			return nil, err
		}
	}
	c.refusal = cmp.Or(c.refusal, batch.Refusal)
	return batch.Predicted, nil
}

func (c *calibration) evaluate(ctx context.Context, points []calibrate.Point, batch *journal.Batch) error {
	type outcome struct {
		predicted []float64
		refusal   string
	}
	try := func(ctx context.Context, i int) (outcome, error) {
		predicted, err := c.predictAt(ctx, points[i])
		if mistakes := diag.Of(err); mistakes != nil {
			return outcome{refusal: mistakes[0].Where + ": " + mistakes[0].Problem}, nil //nolint:nilerr // a refused point is a result
		}
		return outcome{predicted: predicted}, err
	}
	var models []*evaluate.Model
	for _, q := range c.inquiries {
		models = append(models, q.Groups...)
	}
	return ordered.Each(ctx, max(c.options.Workers, exactAtOnce(models)), len(points), try, func(_ int, o outcome) error {
		batch.Predicted = append(batch.Predicted, o.predicted)
		batch.Refusal = cmp.Or(batch.Refusal, o.refusal)
		return nil
	})
}

func (c *calibration) predictAt(ctx context.Context, point calibrate.Point) ([]float64, error) {
	variant := c.variantAt(point.Scores)
	seed := model.NewStream(c.Manifest.Seed, "core/calibration_women").Bits(point.Replicate)
	predicted := make([]float64, 0, len(c.rows))
	for _, q := range c.inquiries {
		answers, err := q.Answer(ctx, variant, evaluate.Request{Women: model.Batch{Seed: seed, Count: q.Piece.Size}})
		if err != nil {
			return nil, err
		}
		predicted = append(predicted, answers.Predicted...)
	}
	return predicted, nil
}

func (c *calibration) variantAt(scores []float64) vary.Variant {
	priors := vary.Priors(c.Priors)
	values := priors.At(scores)
	variant := vary.Variant{Kind: vary.Trial, Label: "the calibration", Parameters: make(map[string]float64, len(values))}
	for i, name := range priors.Names() {
		variant.Parameters[name] = values[i]
	}
	return variant
}
