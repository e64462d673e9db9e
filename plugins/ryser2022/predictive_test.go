package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// TestPredictionsMatchSimulatedWomen checks every round's expectation against women
// drawn from the model's definition, and that wrong values are caught.
func TestPredictionsMatchSimulatedWomen(t *testing.T) {
	t.Parallel()
	random := mcmc.Random(3, 0)
	m := mixture{0.02, 0.03, 0.05, 0.2, 0.4, 0.7}
	schedule := oneOf(random, []float64{50, 52, 56, 57, 60, 61}, []float64{63, 66, 67.5})
	r := historiesOf(simulate(random, m, paperChangepoints, 40_000, schedule))
	check := &predictiveCheck{
		posterior:  posterior{changepoints: paperChangepoints, draws: []mixture{m}},
		records:    r,
		replicates: 200,
		lastRound:  4,
		seed:       1,
	}

	predictions := must(check.predict(t.Context(), noProgress))
	last := predictions[len(predictions)-1]
	if len(predictions) != 8 || last.round != "4+" || predictions[0].screens != 40_000 {
		t.Fatalf("%d counts, the last of round %s", len(predictions), last.round)
	}
	for _, p := range predictions {
		e := p.estimate("")
		within(t, fmt.Sprint(eventNames[p.kind], " in round ", p.round), p.observed, e.Value, 4*math.Sqrt(e.Value))
		near(t, "spread of the replicates", *e.SE, math.Sqrt(e.Value), 0.25)
	}

	out := must(check.Run(t.Context(), noProgress))
	noWarnings(t, out.Warnings)
	within(t, "log-likelihood", estimatesOf(out)["log_likelihood"].Value, logLikelihoodOf(r, paperChangepoints, m), 0)

	m[m.pieces()+progressionOffset] = 0.3
	out = must(check.Run(t.Context(), noProgress))
	warns(t, out.Warnings, "does not reproduce the counts", "in round 1")
}
