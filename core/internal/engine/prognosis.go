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
	// table is by state at diagnosis, mode of detection, and age group between breaks.
	table [][2][]Prognosis
}

// A Prognosis is the survival after one kind of diagnosis. It is a mixture cure
// model with a piecewise constant hazard for each treatment:
//
//	S(t) = 1 - Fatal + Fatal × Σ share × exp(-H(t))
type Prognosis struct {
	Fatal float64
	Arms  []Arm
}

// An Arm is the women who get one treatment, or none.
type Arm struct {
	// Treatment indexes the task's, or is Untreated.
	Treatment int
	Share     float64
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
func NewPrognoses(disease model.Disease, treatments []Treatment) *Prognoses {
	survival := disease.Survival
	if survival == nil {
		return nil
	}
	states := disease.StatesAtDiagnosis()
	p := &Prognoses{
		Clock:  survival.Clock,
		Breaks: ageBreaks(treatments, survival.Fatal, survival.Hazard),
		table:  make([][2][]Prognosis, len(states)),
	}
	ageGroups := append([]float64{math.Inf(-1)}, p.Breaks...)
	changes := model.Breaks(model.ByYearsSinceDiagnosis, survival.Hazard)
	for i, state := range states {
		for mode, detection := range ledger.Detections {
			for _, age := range ageGroups {
				at := model.Point{Age: age, State: state, Detection: detection}
				arms := armsOf(piecesOf(survival.Hazard, at, changes), treatments, at)
				p.table[i][mode] = append(p.table[i][mode], Prognosis{Fatal: survival.Fatal.At(at), Arms: arms})
			}
		}
	}
	return p
}

// piecesOf reads a hazard at one kind of diagnosis. It may change at some years since then.
func piecesOf(lookup model.Lookup, at model.Point, changes []float64) []Piece {
	pieces := []Piece{{Hazard: lookup.At(at)}}
	for _, years := range changes {
		at.YearsSinceDiagnosis = years
		hazard := lookup.At(at)
		last := pieces[len(pieces)-1]
		if years > 0 && hazard != last.Hazard {
			cumulative := last.Cumulative + last.Hazard*(years-last.From)
			pieces = append(pieces, Piece{From: years, Hazard: hazard, Cumulative: cumulative})
		}
	}
	return pieces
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
		return prognosis.Fatal > 0 && slices.ContainsFunc(prognosis.Arms, func(arm Arm) bool { return arm.CumulativeHazard(model.Horizon) > 0 })
	})
}

// ArmOf returns the arm in whose share a uniform draw falls.
func (p *Prognosis) ArmOf(draw float64) *Arm {
	last := len(p.Arms) - 1
	for i := range last {
		draw -= p.Arms[i].Share
		if draw < 0 {
			return &p.Arms[i]
		}
	}
	return &p.Arms[last]
}

// PieceAt returns the piece that holds some years on the clock.
func (a *Arm) PieceAt(years float64) Piece {
	i := 0
	for i+1 < len(a.Pieces) && a.Pieces[i+1].From <= years {
		i++
	}
	return a.Pieces[i]
}

// CumulativeHazard returns H(t).
func (a *Arm) CumulativeHazard(years float64) float64 {
	piece := a.PieceAt(years)
	return piece.Cumulative + piece.Hazard*(years-piece.From)
}

// Years inverts the cumulative hazard: it returns the t at which H(t) reaches a
// value. For a unit exponential draw that is the time to death. It may be +Inf.
func (a *Arm) Years(cumulative float64) float64 {
	i := 0
	for i+1 < len(a.Pieces) && a.Pieces[i+1].Cumulative < cumulative {
		i++
	}
	piece := &a.Pieces[i]
	return piece.From + (cumulative-piece.Cumulative)/piece.Hazard
}
