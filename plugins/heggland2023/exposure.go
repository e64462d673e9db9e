package heggland2023

import (
	"math"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// The values of the parameter `exposure`: the ways in which shares of person-time
// enter the model. With p each state's share, and e its effect on the log scale
// (0 for the unscreened):
//
//	approximate:  log rate = log baseline + sum(p e)
//	mixture:      log rate = log baseline + log sum(p exp(e))
//
// The first is the paper's. The second is exact.
const (
	approximate = "approximate"
	mixture     = "mixture"
)

// weightByShares weights the entries of each state in a row by that state's share.
// states says which state each column belongs to.
func weightByShares(r *glm.Row, states []state, shares stateShares, exposure string) {
	if shares == (stateShares{}) {
		return
	}
	weights := shares
	if exposure == mixture {
		weights = lineariseMixture(r, states, shares)
	}
	for k, column := range r.Columns {
		if s := states[column]; s != unscreened {
			r.Values[k] *= weights[s]
		}
	}
}

// lineariseMixture finds the tangent of the mixture, which is not linear in the
// coefficients, at r.Coefficients. It returns the slope in each state's effect,
// which is that state's share of the cases, and adds the remainder to the offset:
//
//	w      = p exp(e) / sum(p exp(e))
//	offset = log sum(p exp(e)) - sum(w e)
func lineariseMixture(r *glm.Row, states []state, shares stateShares) stateShares {
	var effects [unscreened + 1]float64
	for k, column := range r.Columns {
		effects[states[column]] += r.Values[k] * r.Coefficients[column]
	}

	// The total starts from the share of the unscreened, whose rate ratio is 1.
	total := max(0, 1-shares[firstRound]-shares[secondRound]-shares[laterRounds]-shares[afterScreening])
	weights := shares
	for s := range unscreened {
		weights[s] *= math.Exp(effects[s])
		total += weights[s]
	}

	r.Offset += math.Log(total)
	for s := range unscreened {
		weights[s] /= total
		r.Offset -= weights[s] * effects[s]
	}
	return weights
}
