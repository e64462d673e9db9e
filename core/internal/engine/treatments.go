package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Treatment multiplies the hazard of cancer death for a share of the diagnosed. Its lookups
// are read as the survival's are.
type Treatment struct {
	Name        string       `json:"name"`
	Share       model.Lookup `json:"share"`
	HazardRatio model.Lookup `json:"hazard_ratio"`
}

// Untreated is the treatment of those who get none.
const Untreated = -1

func ageBreaks(treatments []Treatment, more ...model.Lookup) []float64 {
	for _, t := range treatments {
		more = append(more, t.Share, t.HazardRatio)
	}
	return model.Breaks(model.ByAge, more...)
}

// CheckTreatments returns an error if their shares add up to more than 1 anywhere.
func CheckTreatments(treatments []Treatment, states []string) error {
	for _, age := range append([]float64{0}, ageBreaks(treatments)...) {
		for _, state := range states {
			for _, detection := range ledger.Detections {
				total := 0.0
				for _, t := range treatments {
					total += t.Share.At(model.Point{Age: age, State: state, Detection: detection})
				}
				if total > 1+ShareTolerance {
					return fmt.Errorf("the shares add up to %.6g for the state %s and the detection %s, from age %g", total, state, detection, age)
				}
			}
		}
	}
	return nil
}

// armsOf splits the women of one kind of diagnosis by treatment, the untreated last.
func armsOf(untreated []Piece, treatments []Treatment, at model.Point) []Arm {
	var arms []Arm
	left := 1.0
	for i, t := range treatments {
		share := min(t.Share.At(at), left)
		if share <= 0 {
			continue
		}
		ratio := t.HazardRatio.At(at)
		pieces := slices.Clone(untreated)
		for k := range pieces {
			pieces[k].Hazard *= ratio
			pieces[k].Cumulative *= ratio
		}
		arms = append(arms, Arm{Treatment: i, Share: share, Pieces: pieces})
		left -= share
	}
	const rounding = 1e-14
	if left > rounding {
		arms = append(arms, Arm{Treatment: Untreated, Share: left, Pieces: untreated})
	}
	return arms
}

// MeanSurvival returns the survival of the treated and the untreated together, for modules
// that know of no treatments. Among fatal cancers it is
//
//	S(t) = Σ share × exp(-hazard ratio × H(t))
//
// at every half year up to some years, with a constant hazard in between.
func MeanSurvival(disease model.Disease, treatments []Treatment, years float64) *model.Survival {
	if disease.Survival == nil || treatments == nil {
		return disease.Survival
	}
	p := NewPrognoses(disease, treatments)
	hazard := model.Lookup{By: model.ByState, Names: disease.StatesAtDiagnosis()}
	for _, modes := range p.table {
		byDetection := model.Lookup{By: model.ByDetection}
		for mode, byAge := range modes {
			hazards := model.Lookup{By: model.ByAge, From: append([]float64{0}, p.Breaks...)}
			for _, prognosis := range byAge {
				hazards.Values = append(hazards.Values, prognosis.meanHazard(years))
			}
			byDetection.Names = append(byDetection.Names, string(ledger.Detections[mode]))
			byDetection.Values = append(byDetection.Values, hazards)
		}
		hazard.Values = append(hazard.Values, byDetection)
	}
	return &model.Survival{Clock: p.Clock, Fatal: disease.Survival.Fatal, Hazard: hazard}
}

func (p *Prognosis) meanHazard(years float64) model.Lookup {
	const step = 0.5
	var from, hazards []float64
	before := 1.0
	for t := 0.0; t < years && before > 0; t += step {
		surviving := 0.0
		for _, arm := range p.Arms {
			surviving += arm.Share * math.Exp(-arm.CumulativeHazard(t+step))
		}
		from = append(from, t)
		hazards = append(hazards, min(max(0, math.Log(before/surviving)/step), model.Certain))
		before = surviving
	}
	return model.Steps(model.ByYearsSinceDiagnosis, from, hazards)
}
