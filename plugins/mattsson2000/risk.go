package mattsson2000

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A riskModel names a dose-response model of the paper's appendix.
type riskModel string

const (
	highRisk riskModel = "high" // benign breast disease, Mattsson et al. (1995)
	lowRisk  riskModel = "low"  // Massachusetts fluoroscopy, Boice et al. (1991)
)

var riskModels = []riskModel{highRisk, lowRisk}

const mGyPerGy = 1000

// excessRelativeRisk returns the ERR of breast cancer, once the latency is over, from
// one dose at an exact age. With the dose d in gray it is
//
//	high: 0.69 d exp(-0.054 d) exp(-0.06 (age - 40))
//	low:  0.708 d exp(-0.0744 (age - 20))
func (m riskModel) excessRelativeRisk(age, doseMGy float64) float64 {
	d := doseMGy / mGyPerGy
	if m == lowRisk {
		return 0.708 * d * math.Exp(-0.0744*(age-20))
	}
	return 0.69 * d * math.Exp(-0.054*d-0.06*(age-40))
}

// A latency is the share of an exposure's ERR that acts 0, 1, 2, ... years of age
// later: the paper's G. The last share continues for life.
type latency []float64

// convolve turns the ERR by age at exposure into the ERR by attained age. It is the
// inner sum of formula 5:
//
//	ERR(I) = Σ received(x) G(I - x), over the ages x ≤ I
func (l latency) convolve(received []float64) []float64 {
	attained := make([]float64, len(received))
	for exposedAt, excess := range received {
		for since := range len(received) - exposedAt {
			attained[exposedAt+since] += excess * l[min(since, len(l)-1)]
		}
	}
	return attained
}

// radiationParams are the parameters that the analysis and the outcome module share.
type radiationParams struct {
	Risk    riskModel `json:"risk" choices:"high,low" default:"high" doc:"The dose-response model: high is from women irradiated for benign breast disease, low from the Massachusetts fluoroscopy study."`
	Latency latency   `json:"latency" range:"[0,1]" default:"[0, 0, 0, 0, 0, 0.074, 0.259, 0.5, 0.741, 0.926, 1]" doc:"The share of the excess risk that acts 0, 1, 2, ... years after an exposure. The last continues for life."`
}

func (p radiationParams) check(problems *model.Problems) {
	if !slices.ContainsFunc(p.Latency, func(share float64) bool { return share > 0 }) {
		problems.Add("latency",
			"no share is above 0, so radiation would never act",
			"give a share for each year since exposure, as [0, 0, 0, 0, 0, 1] for the full risk after five years, "+
				"or [1] for no latency")
	}
}
