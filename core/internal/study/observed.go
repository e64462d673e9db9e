package study

import (
	"fmt"
	"math"
	"strconv"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// observedTables returns observed.csv and observations.csv, once every unit of evidence has been added.
func (a *assembler) observedTables() []model.Table {
	if a.Evidence == nil {
		return nil
	}
	b := model.NewTableBuilder("observed", "model", "evidence", "id", "fitted", "observed", "predicted", "se", "lower", "upper", "z")
	perDraw := len(a.Run.Models) * len(a.Evidence)
	for i, base := range a.answers[:perDraw] {
		var draws []evaluate.Answers
		for k := i + perDraw; k < len(a.answers); k += perDraw {
			draws = append(draws, a.answers[k])
		}
		_, modelIndex, pieceIndex := a.evidencePlace(i)
		a.addObserved(b, modelIndex, &a.Evidence[pieceIndex], base, draws)
	}
	return []model.Table{b.Table(), a.observationsTable()}
}

func (a *assembler) addObserved(b *model.TableBuilder, modelIndex int, p *piece, base evaluate.Answers, draws []evaluate.Answers) {
	name := a.Run.Models[modelIndex].Name
	fit := p.Fits[modelIndex]
	var impossible []string
	for i, row := range p.Rows {
		predicted := base.Predicted[i]
		interval := intervalOver(draws, i)
		fitted := fit != nil && row.Likelihood != "" && !math.IsNaN(predicted)
		if fitted {
			if posterior, known := fit.Intervals[row.ID]; known {
				interval = estimate.Interval{Lower: posterior[0], Upper: posterior[1]}
			}
		}
		z := row.Residual(predicted)
		if math.IsInf(z, 0) {
			z = results.Absent
			impossible = append(impossible, row.ID)
		}
		b.AddRow(name, p.Name, row.ID, strconv.FormatBool(fitted), row.Observed(), predicted, base.SE[i], interval.Lower, interval.Upper, z)
	}
	if impossible != nil {
		a.warn(fmt.Sprintf("model %s makes what was observed in %s of the evidence %s impossible, so there is no z", name, diag.Some(impossible), p.Name))
	}
}

func intervalOver(draws []evaluate.Answers, row int) estimate.Interval {
	values := make([]float64, len(draws))
	for k, draw := range draws {
		values[k] = draw.Predicted[row]
	}
	return estimate.IntervalOf(values)
}

func (a *assembler) observationsTable() model.Table {
	b := model.NewTableBuilder("observations", "evidence", "id", "measure", "per", "versus", "question", "likelihood", "observed", "lower", "upper", "source")
	for _, p := range a.Evidence {
		for _, row := range p.Rows {
			lower, upper := row.Interval()
			b.AddRow(p.Name, row.ID, row.Measure, row.Per, row.Versus, row.Question, row.Likelihood, row.Observed(), lower, upper, row.Source)
		}
	}
	return b.Table()
}
