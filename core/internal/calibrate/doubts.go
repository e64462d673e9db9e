package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// warnings say when not to believe a calibration.
func (w *writeUp) warnings(refusal string) []string {
	all := []string{w.unidentified(), w.otherModes(), w.smallSample(), w.unmet(), w.refusals(refusal), w.approximation()}
	return slices.DeleteFunc(all, func(warning string) bool { return warning == "" })
}

func (w *writeUp) notes() []string {
	return []string{fmt.Sprintf("The deviance at the mode is %.1f, on %s and %.1f effective parameters. The draws have an effective size of %s.",
		w.deviance(), diag.Count(w.independentTargets(), "independent target", "independent targets"), w.EffectiveParameters, thousands(w.EffectiveSize))}
}

func thousands(number float64) string { return diag.Thousands(fmt.Sprintf("%.0f", math.Floor(number))) }

func (w *writeUp) scoreNames(scores []int) string {
	var names []string
	for _, i := range scores {
		names = append(names, w.priors.Scores()[i])
	}
	return strings.Join(names, ", ")
}

func (w *writeUp) unidentified() string {
	var reasons []string
	if w.Idle != nil {
		reasons = append(reasons, "no row depends on "+w.scoreNames(w.Idle))
	}
	if w.Weak != nil {
		reasons = append(reasons, "the prior outweighs the evidence for "+w.scoreNames(w.Weak)+", alone or in combination")
	}
	if reasons == nil {
		return ""
	}
	return results.Unidentified + ": " + strings.Join(reasons, "; ") + ". Results that turn on them rest on their priors"
}

func (w *writeUp) otherModes() string {
	const negligible = 0.01
	if len(w.Modes) < 2 {
		return ""
	}
	if w.Noise != nil {
		return "there may be a second mode, which the draws leave out; see modes.csv, and use the cohort engine if the model allows"
	}
	if w.best.Share > 1-negligible {
		return ""
	}
	other := slices.MaxFunc(w.Modes[1:], func(a, b Mode) int { return cmp.Compare(a.Share, b.Share) })
	distances := floats.SubTo(make([]float64, len(other.Scores)), other.Scores, w.best.Scores)
	var apart []int
	for i, distance := range distances {
		if math.Abs(distance) > floats.Norm(distances, math.Inf(1))/2 {
			apart = append(apart, i)
		}
	}
	return fmt.Sprintf("there is a second mode, with %.0f%% of the posterior, which differs most in %s. The draws cover every mode, but the base case is only the first; see modes.csv",
		100*other.Share, w.scoreNames(apart))
}

func (w *writeUp) smallSample() string {
	if w.EffectiveSize >= WantedSize {
		return ""
	}
	return fmt.Sprintf("the draws have an effective size of only %s, not %s, so their intervals may be too narrow; fit fewer parameters, or give tighter priors",
		thousands(w.EffectiveSize), thousands(WantedSize))
}

// unmet names the rows that the best setting misses by more than chance allows.
func (w *writeUp) unmet() string {
	// chance is that of each kind of false alarm. The rows share theirs, by Bonferroni's rule.
	const chance = 0.005
	limit := -distuv.UnitNormal.Quantile(chance / 2 / float64(len(w.targets)))
	var missed, beyondReach []string
	for i, z := range w.best.Residuals() {
		if math.Abs(z) <= limit {
			continue
		}
		if w.Nearest[i] > limit {
			beyondReach = append(beyondReach, fmt.Sprintf("%s (z = %.1f)", w.targets[i], z))
		} else {
			missed = append(missed, fmt.Sprintf("%s (z = %.1f)", w.targets[i], z))
		}
	}

	var faults []string
	if beyondReach != nil {
		faults = append(faults, "no setting that was tried meets "+diag.Some(beyondReach))
	}
	if missed != nil {
		faults = append(faults, "no setting meets "+diag.Some(missed)+" together with the other rows")
	}
	degrees := max(1, float64(w.independentTargets())-w.EffectiveParameters)
	if (distuv.ChiSquared{K: degrees}).Survival(w.deviance()) < chance {
		faults = append(faults, fmt.Sprintf("the deviance is %.0f on %.0f degrees of freedom", w.deviance(), degrees))
	}
	if faults == nil {
		return ""
	}
	return results.PoorFit + ", so its intervals are too narrow: " + strings.Join(faults, "; ") +
		". Check the rows of targets.csv that fit worst, free more of the model, or give them a dispersion"
}

func (w *writeUp) refusals(first string) string {
	if w.Refused == 0 {
		return ""
	}
	return fmt.Sprintf("the model refused %s of %s points, which got no weight, so the priors are in effect cut off there. The first: %s",
		thousands(float64(w.Refused)), thousands(float64(w.Tried)), cmp.Or(first, "a row had no prediction"))
}

func (w *writeUp) approximation() string {
	if w.Noise == nil {
		return ""
	}
	worst := floats.MaxIdx(w.Noise)
	return fmt.Sprintf("the result is approximate, since it rests on a response surface through microsimulations. "+
		"The noise of one run is up to %.2g of an observation's standard error, in %s. More women lower it, and the cohort engine has none",
		w.Noise[worst], w.targets[worst])
}
