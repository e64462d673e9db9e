package sprague2023

import (
	"math"
	"slices"
)

const deciles = 10

// A performance is how well risks predict the outcomes of one set of screens.
type performance struct {
	auc, variance float64
	// The mean risk and the share of cases in each decile of risk, and then in all.
	expected, observed [deciles + 1]float64
}

// assess sorts the risks of controls and of cases, of which there must be some.
//
// The AUC is the chance that a case has a higher risk than a control, with ties
// as a half. Its variance is that of DeLong et al. (1988):
//
//	var(cases' placements) / cases + var(controls' placements) / controls
//
// Tied screens that straddle two deciles are shared between them in proportion.
func assess(controls, cases []float64) (p performance) {
	slices.Sort(controls)
	slices.Sort(cases)
	n0, n1 := float64(len(controls)), float64(len(cases))
	size := (n0 + n1) / deciles
	var squares0, squares1 float64
	for i, j := 0, 0; i < len(controls) || j < len(cases); {
		below0, below1, risk := float64(i), float64(j), math.Inf(1)
		if i < len(controls) {
			risk = controls[i]
		}
		if j < len(cases) {
			risk = min(risk, cases[j])
		}
		for i < len(controls) && !(controls[i] > risk) {
			i++
		}
		for j < len(cases) && !(cases[j] > risk) {
			j++
		}
		tied0, tied1 := float64(i)-below0, float64(j)-below1
		placement0, placement1 := 1-(below1+tied1/2)/n1, (below0+tied0/2)/n0
		p.auc += tied1 * placement1 / n1
		squares0 += tied0 * placement0 * placement0
		squares1 += tied1 * placement1 * placement1

		from, until := below0+below1, float64(i+j)
		for d := int(from / size); d < deciles && float64(d)*size < until; d++ {
			share := max(0, min(until, float64(d+1)*size)-max(from, float64(d)*size)) / size
			p.expected[d] += share * risk
			p.observed[d] += share * tied1 / (tied0 + tied1)
		}
	}
	for d := range deciles {
		p.observed[d] = min(p.observed[d], 1)
		p.expected[deciles] += p.expected[d] / deciles
	}
	p.observed[deciles] = n1 / (n0 + n1)
	p.variance = max(0, squares0/n0-p.auc*p.auc)/max(1, n0-1) + max(0, squares1/n1-p.auc*p.auc)/max(1, n1-1)
	return p
}
