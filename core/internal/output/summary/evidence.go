package summary

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Piece is one piece of evidence, with every model's predictions.
type Piece struct {
	Name string
	Rows []*Observation
}

// An Observation is one row of evidence. Observed is NaN if it is only a question.
type Observation struct {
	ID, Measure, Per, Versus, Question, Source string
	Observed, Lower, Upper                     float64
	// Predictions is by model. One that cannot answer has none.
	Predictions map[string]Prediction
}

// A Prediction is one model's answer to a row.
type Prediction struct {
	Fitted                 bool
	Value, Lower, Upper, Z float64
}

// Evidence returns a result's pieces, in order.
func Evidence(r *results.Result) []*Piece {
	var pieces []*Piece
	rows := map[[2]string]*Observation{}
	t := r.Table("observations")
	for i := range t.Rows() {
		name := t.Text("evidence", i)
		if len(pieces) == 0 || pieces[len(pieces)-1].Name != name {
			pieces = append(pieces, &Piece{Name: name})
		}
		row := &Observation{
			ID:          t.Text("id", i),
			Measure:     t.Text("measure", i),
			Per:         t.Text("per", i),
			Versus:      t.Text("versus", i),
			Question:    t.Text("question", i),
			Source:      t.Text("source", i),
			Observed:    t.Number("observed", i),
			Lower:       t.Number("lower", i),
			Upper:       t.Number("upper", i),
			Predictions: map[string]Prediction{},
		}
		last := pieces[len(pieces)-1]
		last.Rows = append(last.Rows, row)
		rows[[2]string{name, row.ID}] = row
	}

	t = r.Table("observed")
	for i := range t.Rows() {
		row := rows[[2]string{t.Text("evidence", i), t.Text("id", i)}]
		if value := t.Number("predicted", i); row != nil && !math.IsNaN(value) {
			row.Predictions[t.Text("model", i)] = Prediction{
				Fitted: t.Text("fitted", i) == "true",
				Value:  value,
				Lower:  t.Number("lower", i),
				Upper:  t.Number("upper", i),
				Z:      t.Number("z", i),
			}
		}
	}
	return pieces
}

// A fit sums up one model's residuals.
type fit struct {
	rows, beyondTwo int
	worst           float64
	worstRow        string
}

func fitOf(pieces []*Piece, modelName string, fitted bool) fit {
	var f fit
	for _, piece := range pieces {
		for _, row := range piece.Rows {
			p, answered := row.Predictions[modelName]
			if !answered || p.Fitted != fitted || math.IsNaN(row.Observed) {
				continue
			}
			z := p.Z
			if math.IsNaN(z) { // the observation is impossible
				z = math.Copysign(math.Inf(1), row.Observed-p.Value)
			}
			f.rows++
			if math.Abs(z) > 2 {
				f.beyondTwo++
			}
			if math.Abs(z) >= math.Abs(f.worst) {
				f.worst = z
				f.worstRow = piece.Name + "/" + row.ID
			}
		}
	}
	return f
}

// Fits lays out how well each model meets the rows that it was fitted to, and those that were held out.
func Fits(r *results.Result, pieces []*Piece) Table {
	t := Table{Header: []string{"model", "rows", "worst row", "its z", "within\n2 SE"}, Left: 3, Longest: 44}
	for _, m := range r.Run.Models {
		for _, kind := range []string{"fitted", "held out"} {
			if f := fitOf(pieces, m.Name, kind == "fitted"); f.rows > 0 {
				t.AddRow(m.Name, kind, f.worstRow, signed(f.worst), fmt.Sprintf("%d of %d", f.rows-f.beyondTwo, f.rows))
			}
		}
	}
	return t
}

func signed(z float64) string {
	if math.IsNaN(z) || math.IsInf(z, 0) {
		return "impossible"
	}
	return fmt.Sprintf("%+.1f", z)
}

// FitInWords says how many observations the models meet, or is empty if there are none.
func FitInWords(r *results.Result, pieces []*Piece) string {
	const fittedRows = "fitted"
	var parts []string
	for _, kind := range []string{"held-out", fittedRows} {
		var rows, met int
		for _, m := range r.Run.Models {
			f := fitOf(pieces, m.Name, kind == fittedRows)
			rows += f.rows
			met += f.rows - f.beyondTwo
		}
		if rows > 0 {
			parts = append(parts, fmt.Sprintf("%d of %d for %s observations", met, rows, kind))
		}
	}
	if parts == nil {
		return ""
	}
	return "Predictions that are within two standard errors: " + strings.Join(parts, ", and ") + "."
}

// Table lays out each row's observation beside every model's prediction and residual.
func (p *Piece) Table(models []string) Table {
	t := Table{Header: slices.Concat([]string{"row", "observed (95% interval)"}, models), Left: 1}
	for _, row := range p.Rows {
		cells := []string{row.ID, ""}
		if !math.IsNaN(row.Observed) {
			cells[1] = fmt.Sprintf("%s (%s to %s)", Rounded(row.Observed), Rounded(row.Lower), Rounded(row.Upper))
		}
		for _, name := range models {
			cells = append(cells, row.prediction(name))
		}
		t.AddRow(cells...)
	}
	if !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[1] != "" }) {
		t.RemoveColumn(1)
	}
	return t
}

// Questions says what each row asks, with its source.
func (p *Piece) Questions() []string {
	var questions []string
	for _, row := range p.Rows {
		text := row.ID + ": " + row.Question + "."
		if row.Source != "" {
			text += " Source: " + row.Source + "."
		}
		questions = append(questions, text)
	}
	return questions
}

func (o *Observation) prediction(modelName string) string {
	p, answered := o.Predictions[modelName]
	switch {
	case !answered:
		return missing
	case math.IsNaN(o.Observed):
		return Rounded(p.Value)
	default:
		return fmt.Sprintf("%s (z %s)", Rounded(p.Value), signed(p.Z))
	}
}

// Calibration says in a sentence or two what a model was calibrated to, and how.
func Calibration(c results.Analysis, labels *Labels) string {
	params := paramsOf(c)
	text := "The model “" + labels.Model(c.Name) + "” is calibrated to " + diag.Some(params.To)
	if c.Method == "approximate" {
		text += ", approximately, on the microsimulation"
	}
	if params.Result != "" {
		text += "; the calibration is taken from the folder " + params.Result
	}
	if params.Changed != nil {
		text += ", and is out of date"
	}
	if params.WithoutEvidence {
		text += ". That evidence is not in this manifest, so a change to it or to the test would not show"
	}
	return strings.Join(append([]string{text + "."}, c.Findings.Notes...), " ")
}

func paramsOf(calibration results.Analysis) results.CalibrationParams {
	var params results.CalibrationParams
	_ = json.Unmarshal(calibration.Params, &params) // if they are damaged there is less to say
	return params
}
