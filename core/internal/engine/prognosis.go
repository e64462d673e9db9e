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
	// Breaks are the ages at diagnosis at which the prognosis may change.
	Breaks []float64
	// table is by state, mode of detection, and span between breaks.
	table [][2][]Prognosis
}

// A Prognosis is the survival after one kind of diagnosis.
type Prognosis struct {
	Fatal float64
	// Pieces give a fatal cancer's hazard from 0 years on the clock. The last
	// continues for ever.
	Pieces []Piece
}

// A Piece is a constant yearly hazard from some years on the clock.
type Piece struct {
	From, Hazard float64
	// Cumulative is the integral of the hazard up to From.
	Cumulative float64
}

// NewPrognoses returns nil for a disease without survival.
func NewPrognoses(d model.Disease) *Prognoses {
	s := d.Survival
	if s == nil {
		return nil
	}
	p := &Prognoses{Clock: s.Clock, Breaks: model.Breaks(model.ByAge, s.Fatal, s.Hazard), table: make([][2][]Prognosis, len(d.States))}
	years := slices.DeleteFunc(model.Breaks(model.ByYearsSinceDiagnosis, s.Hazard), func(y float64) bool { return y <= 0 })
	for i, state := range d.States {
		for mode, detection := range ledger.Detections {
			for _, age := range append([]float64{math.Inf(-1)}, p.Breaks...) {
				at := model.Point{Age: age, State: state, Detection: detection}
				one := Prognosis{Fatal: s.Fatal.At(at), Pieces: []Piece{{Hazard: s.Hazard.At(at)}}}
				for _, at.YearsSinceDiagnosis = range years {
					last, from := one.Pieces[len(one.Pieces)-1], at.YearsSinceDiagnosis
					if hazard := s.Hazard.At(at); hazard != last.Hazard {
						one.Pieces = append(one.Pieces, Piece{from, hazard, last.Cumulative + last.Hazard*(from-last.From)})
					}
				}
				p.table[i][mode] = append(p.table[i][mode], one)
			}
		}
	}
	return p
}

// Of returns the prognosis after a diagnosis in a state, by a mode, at an age.
func (p *Prognoses) Of(state, mode int, age float64) *Prognosis {
	span := 0
	for span < len(p.Breaks) && age >= p.Breaks[span] {
		span++
	}
	return &p.table[state][mode][span]
}

// Years returns when a fatal cancer's cumulative hazard reaches a value: the
// time to death, if the value is a unit exponential draw. It may be +Inf.
func (p *Prognosis) Years(cumulative float64) float64 {
	i := 0
	for i+1 < len(p.Pieces) && p.Pieces[i+1].Cumulative < cumulative {
		i++
	}
	piece := &p.Pieces[i]
	return piece.From + (cumulative-piece.Cumulative)/piece.Hazard
}
