package engine

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// ShareTolerance lets shares miss 1 by rounding in their sixth decimal.
const ShareTolerance = 1e-5

// Staging has the stages that a diagnosis may get, by preclinical state and mode of detection.
// In a disease without stages, each state is its own.
type Staging [][2][]StageShare

// A StageShare is the chance of one stage, which indexes the states at diagnosis.
type StageShare struct {
	Stage int
	Share float64
}

// NewStaging leaves out the shares that are 0, and scales the others to add up to exactly 1.
func NewStaging(disease model.Disease) Staging {
	staging := make(Staging, len(disease.States))
	for state, name := range disease.States {
		for mode, detection := range ledger.Detections {
			if disease.Stages == nil {
				staging[state][mode] = []StageShare{{Stage: state, Share: 1}}
				continue
			}
			at := model.Point{State: name, Detection: detection}
			total := totalShare(disease.Stages, at)
			for i, stage := range disease.Stages {
				if share := stage.Share.At(at); share > 0 {
					staging[state][mode] = append(staging[state][mode], StageShare{Stage: i, Share: share / total})
				}
			}
		}
	}
	return staging
}

func totalShare(stages []model.Stage, at model.Point) float64 {
	total := 0.0
	for _, stage := range stages {
		total += stage.Share.At(at)
	}
	return total
}

// CheckStages returns an error unless the shares of a disease's stages add up to 1.
func CheckStages(disease model.Disease) error {
	for _, state := range disease.States {
		for _, detection := range ledger.Detections {
			total := totalShare(disease.Stages, model.Point{State: state, Detection: detection})
			if math.Abs(total-1) > ShareTolerance {
				return fmt.Errorf("the shares of the stages add up to %.6g, not 1, for the state %s and the detection %s", total, state, detection)
			}
		}
	}
	return nil
}

// Pick returns the stage in whose share a uniform draw falls, counted from the best stage.
func Pick(stages []StageShare, draw float64) int {
	for _, s := range stages[:len(stages)-1] {
		draw -= s.Share
		if draw < 0 {
			return s.Stage
		}
	}
	return stages[len(stages)-1].Stage
}
