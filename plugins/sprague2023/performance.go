package sprague2023

import (
	"iter"
	"math"
	"slices"
)

const (
	deciles = 10
	// overall is the index, after those of the deciles, of the calibration of all the screens.
	overall = deciles
)

// A performance is the discrimination and calibration of predicted risks in one set of screens.
type performance struct {
	auc, aucVariance float64
	// expected is the mean risk, and observed the share of cases, in each decile of risk and overall.
	expected, observed [overall + 1]float64
}

// measurePerformance takes the risks of controls and of cases, and sorts them.
// There must be some of each.
func measurePerformance(controls, cases []float64) performance {
	slices.Sort(controls)
	slices.Sort(cases)

	var p performance
	p.auc, p.aucVariance = delongAUC(controls, cases)
	p.expected, p.observed = calibrationByDecile(controls, cases)
	return p
}

// A tie is all the screens that have one risk.
type tie struct {
	risk float64
	// controls and cases count those with this risk, and the others those with a lower one.
	controls, cases           float64
	controlsBelow, casesBelow float64
}

// ties yields the distinct risks of sorted controls and cases, rising.
func ties(controls, cases []float64) iter.Seq[tie] {
	return func(yield func(tie) bool) {
		var i, j int
		for i < len(controls) || j < len(cases) {
			t := tie{risk: math.Inf(1), controlsBelow: float64(i), casesBelow: float64(j)}
			if i < len(controls) {
				t.risk = controls[i]
			}
			if j < len(cases) {
				t.risk = min(t.risk, cases[j])
			}

			// The tests are negated so that even a NaN is passed.
			for i < len(controls) && !(controls[i] > t.risk) {
				t.controls++
				i++
			}
			for j < len(cases) && !(cases[j] > t.risk) {
				t.cases++
				j++
			}
			if !yield(t) {
				return
			}
		}
	}
}

// delongAUC returns the area under the ROC curve: the chance that a case has a higher
// risk than a control, with ties as a half. A case's placement is the share of the
// controls that she outranks, and a control's the share of the cases that outrank
// her. The AUC is the mean of either, and its variance is (DeLong et al. 1988)
//
//	var(cases' placements) / cases + var(controls' placements) / controls
func delongAUC(controls, cases []float64) (auc, variance float64) {
	nControls := float64(len(controls))
	nCases := float64(len(cases))
	var controlSquares, caseSquares float64
	for t := range ties(controls, cases) {
		controlPlacement := 1 - (t.casesBelow+t.cases/2)/nCases
		casePlacement := (t.controlsBelow + t.controls/2) / nControls
		auc += t.cases * casePlacement / nCases
		controlSquares += t.controls * controlPlacement * controlPlacement
		caseSquares += t.cases * casePlacement * casePlacement
	}

	varianceOfMean := func(squares, n float64) float64 { return max(0, squares/n-auc*auc) / max(1, n-1) }
	return auc, varianceOfMean(controlSquares, nControls) + varianceOfMean(caseSquares, nCases)
}

// calibrationByDecile returns the mean risk and the share of cases in each tenth of
// the screens, and overall. A tie that straddles two deciles is shared between
// them in proportion.
func calibrationByDecile(controls, cases []float64) (expected, observed [overall + 1]float64) {
	screens := float64(len(controls) + len(cases))
	size := screens / deciles
	for t := range ties(controls, cases) {
		// The tie has the ranks from one of these up to the other.
		from := t.controlsBelow + t.casesBelow
		until := from + t.controls + t.cases
		for d := int(from / size); d < deciles && float64(d)*size < until; d++ {
			overlap := min(until, float64(d+1)*size) - max(from, float64(d)*size)
			share := max(0, overlap) / size
			expected[d] += share * t.risk
			observed[d] += share * t.cases / (t.controls + t.cases)
		}
	}

	for d := range deciles {
		observed[d] = min(observed[d], 1) // rounding may take it just over
		expected[overall] += expected[d] / deciles
	}
	observed[overall] = float64(len(cases)) / screens
	return expected, observed
}
