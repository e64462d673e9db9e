package ryser2022

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

// The signs that records do not identify a parameter.
const (
	// widestRatio and widestShare bound the 95% intervals of a rate and of a share.
	widestRatio = 10
	widestShare = 0.5
	// priorLike bounds the posterior standard deviation, as a share of the prior's.
	priorLike = 0.9
	// strongest bounds the size of a correlation.
	strongest = 0.9
)

// A fitted is what either algorithm makes of a target.
type fitted struct {
	*target
	// estimates follow the target's quantities.
	estimates []model.Estimate
	// correlations are by entry of the mixture, and NaN where there is none.
	correlations *mat.SymDense
	bayesian     bool
}

func newFitted(t *target, bayesian bool) *fitted {
	n := len(t.priors)
	return &fitted{target: t, bayesian: bayesian, correlations: mat.NewSymDense(n, slices.Repeat([]float64{math.NaN()}, n*n))}
}

// identificationWarnings name the parameters of which the records say little.
func (f *fitted) identificationWarnings() []string {
	var warnings []string
	for i, q := range f.quantities() {
		if reason, fix := f.doubt(q, f.estimates[i]); reason != "" {
			warnings = append(warnings, fmt.Sprintf("the data do not identify %s: %s. %s", q.name, reason, fix))
		}
	}
	names := parameterNames(len(f.changepoints))
	var pairs []string
	for i := range names {
		for j := range i {
			if r := f.correlations.At(i, j); math.Abs(r) > strongest {
				pairs = append(pairs, fmt.Sprintf("%s from %s (correlation %.2f)", names[j], names[i], r))
			}
		}
	}
	const mostPairs = 3
	if len(pairs) > mostPairs {
		pairs = append(pairs[:mostPairs], fmt.Sprintf("%d more pairs in correlations.csv", len(pairs)-mostPairs))
	}
	if pairs != nil {
		warnings = append(warnings, "the data barely tell "+strings.Join(pairs, ", or ")+". Use them only together, as joint draws")
	}
	return warnings
}

func (f *fitted) doubt(q quantity, e model.Estimate) (reason, fix string) {
	p, onset := f.priors[q.entry], q.entry < len(f.changepoints)
	fix = "Give it a prior from other evidence, or fix it, under `priors`"
	if onset {
		fix = "Use fewer changepoints, or give it a prior under `priors`"
	}
	switch {
	case onset && f.changepoints[q.entry] >= f.facts.oldest:
		return unreached(f.changepoints[q.entry], f.facts.oldest), "Its estimate is only the prior that you gave it"
	case f.bayesian && !q.reciprocal && *e.SE > priorLike*p.distribution().StdDev():
		return fmt.Sprintf("its posterior is about as wide as its prior, %s, or wider", p), "The estimate rests on that prior: try another"
	case q.name == progressionRate: // its interval is that of mean_sojourn
	case e.Lower == nil || e.Upper == nil:
		return "its 95% interval has no end on one side", fix
	case p.share && *e.Upper-*e.Lower > widestShare, !p.share && *e.Upper > widestRatio**e.Lower:
		return fmt.Sprintf("its 95%% interval runs from %.3g to %.3g", *e.Lower, *e.Upper), fix
	default:
		for _, m := range f.otherModes {
			if v := q.of(m); !onset && (v < *e.Lower-1e-6 || v > *e.Upper+1e-6) {
				return fmt.Sprintf("%.3g, outside its interval, is a second peak that fits nearly as well", v), fix
			}
		}
	}
	return "", ""
}

// reachedTarget leaves out the hazards of ages that no woman reaches, since the
// likelihood is the same at any value of them. One stays if it is fixed, or if a
// prior of the user's can stand in: the paper's would give it 100 onsets a year.
func reachedTarget(r records, changepoints []float64, priors []prior, bayesian bool) (t *target, warnings []string, err error) {
	var ages []float64
	var kept []prior
	for i, age := range changepoints {
		if p, oldest := priors[i], r.facts().oldest; age < oldest || p.fixed != nil || bayesian && p != vagueRate {
			ages, kept = append(ages, age), append(kept, p)
		} else {
			warnings = append(warnings, fmt.Sprintf("the data do not identify %s: %s. It is left out, and the hazard before it continues", onsetName(i), unreached(age, oldest)))
		}
	}
	if t = newTarget(r, ages, append(kept, priors[len(changepoints):]...)); t.free() == nil {
		return nil, nil, model.Mistake("priors", "every parameter that the records bear on is fixed, so there is nothing to fit", "free one")
	}
	return t, warnings, nil
}

func unreached(from, oldest float64) string {
	return fmt.Sprintf("it holds from age %g, and no woman is followed beyond %.4g", from, oldest)
}

func (f *fitted) correlationTable() model.Table {
	names, free := parameterNames(len(f.changepoints)), f.free()
	t := newSheet("correlations")
	for _, i := range free {
		t.label("parameter", names[i])
		for _, j := range free {
			t.number(names[j], f.correlations.At(i, j))
		}
	}
	return t.table()
}
