package engine

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// Prognoses is a model's survival, worked out for every kind of diagnosis.
type Prognoses struct {
	Clock model.Clock
	// Breaks are the ages at which the prognosis may change.
	Breaks []float64
	// table is by state, mode of detection, and age group between breaks.
	table [][2][]Prognosis
}

// A Prognosis is the survival after one kind of diagnosis. It is a mixture cure
// model with a piecewise constant hazard:
//
//	S(t) = 1 - Fatal + Fatal × exp(-H(t))
type Prognosis struct {
	Fatal float64
	// Pieces give a fatal cancer's hazard from 0 years on the clock. The last
	// continues for ever.
	Pieces []Piece
}

// A Piece is a constant yearly hazard from some years on the clock.
type Piece struct {
	From, Hazard float64
	// Cumulative is H(From), the integral of the hazard up to From.
	Cumulative float64
}

// NewPrognoses returns nil for a disease without survival.
func NewPrognoses(disease model.Disease) *Prognoses {
	survival := disease.Survival
	if survival == nil {
		return nil
	}
	p := &Prognoses{
		Clock:  survival.Clock,
		Breaks: model.Breaks(model.ByAge, survival.Fatal, survival.Hazard),
		table:  make([][2][]Prognosis, len(disease.States)),
	}
	ageGroups := append([]float64{math.Inf(-1)}, p.Breaks...)
	changes := model.Breaks(model.ByYearsSinceDiagnosis, survival.Hazard)
	for i, state := range disease.States {
		for mode, detection := range ledger.Detections {
			for _, age := range ageGroups {
				at := model.Point{Age: age, State: state, Detection: detection}
				p.table[i][mode] = append(p.table[i][mode], newPrognosis(survival, at, changes))
			}
		}
	}
	return p
}

// newPrognosis reads a survival at one kind of diagnosis. Its hazard may change
// at some years since then.
func newPrognosis(survival *model.Survival, at model.Point, changes []float64) Prognosis {
	p := Prognosis{
		Fatal:  survival.Fatal.At(at),
		Pieces: []Piece{{Hazard: survival.Hazard.At(at)}},
	}
	for _, years := range changes {
		at.YearsSinceDiagnosis = years
		hazard := survival.Hazard.At(at)
		last := p.Pieces[len(p.Pieces)-1]
		if years > 0 && hazard != last.Hazard {
			cumulative := last.Cumulative + last.Hazard*(years-last.From)
			p.Pieces = append(p.Pieces, Piece{From: years, Hazard: hazard, Cumulative: cumulative})
		}
	}
	return p
}

// Of returns the prognosis of a cancer that is diagnosed in a state, by a mode. The age
// is that at which its clock starts. On the clinical clock it is not the age of
// detection, or lead time alone would move deaths.
func (p *Prognoses) Of(state, mode int, age float64) *Prognosis {
	group := 0
	for group < len(p.Breaks) && age >= p.Breaks[group] {
		group++
	}
	return &p.table[state][mode][group]
}

// CanKill reports whether a cancer that is diagnosed in a state, by a mode, can kill at any age.
func (p *Prognoses) CanKill(state, mode int) bool {
	return slices.ContainsFunc(p.table[state][mode], func(prognosis Prognosis) bool {
		return prognosis.Fatal > 0 && slices.ContainsFunc(prognosis.Pieces, func(piece Piece) bool { return piece.Hazard > 0 })
	})
}

// Years inverts the cumulative hazard: it returns the t at which H(t) reaches a
// value. For a unit exponential draw that is the time to death. It may be +Inf.
func (p *Prognosis) Years(cumulative float64) float64 {
	i := 0
	for i+1 < len(p.Pieces) && p.Pieces[i+1].Cumulative < cumulative {
		i++
	}
	piece := &p.Pieces[i]
	return piece.From + (cumulative-piece.Cumulative)/piece.Hazard
}
