package ryser2022

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/sdk"
)

func maximumOf(t *testing.T, target *target, tolerance float64) *mcmc.Mode {
	return must(target.findMode(t.Context(), target.logLikelihood(), likelihoodStarts, tolerance))
}

func TestMaximumLikelihood(t *testing.T) {
	t.Parallel()
	target := newTarget(referenceCohort(), paperChangepoints, paperPriors(3))
	mode := maximumOf(t, target, 1e-10)
	want := loadJSON[referenceLikelihood]("cohort_loglik.json").MLE

	// The reference stops a little short, on the flat ridge along the indolent fraction.
	within(t, "gain over the reference's log-likelihood", mode.LogDensity-want.Loglik, 5e-8, 5e-8)
	for i, name := range parameterNames(3) {
		near(t, name, target.mixture(mode.X)[i], want.Theta[referenceNames[name]], 2e-3)
	}
}

// TestProfileLimits fixes each parameter at its limits, and fits the others afresh.
func TestProfileLimits(t *testing.T) {
	t.Parallel()
	target := newTarget(twoTrialRecords(), []float64{35}, paperPriors(1))
	got := estimatesOf(must(target.maximise(t.Context(), noProgress)))
	wantFall := distuv.ChiSquared{K: 1}.Quantile(0.95) / 2

	for i, name := range parameterNames(1) {
		limits := []float64{orMissing(got[name].Lower), orMissing(got[name].Upper)}
		if name == progressionRate { // these records allow any rate above some least one
			limits = []float64{1 / *got[meanSojourn].Upper}
			within(t, "least mean sojourn", *got[meanSojourn].Lower, 0, 0)
		}

		for _, limit := range limits {
			held := *target
			held.priors = slices.Clone(target.priors)
			held.priors[i].fixed = &limit
			fall := got["log_likelihood"].Value - maximumOf(t, &held, 1e-9).LogDensity

			if limit != 0 && limit != 1 {
				within(t, fmt.Sprint("fall at ", name, " = ", limit), fall, wantFall, 0.01)
			} else if fall > wantFall {
				t.Errorf("%s reaches its bound, where the fall is %g", name, fall)
			}
		}
	}
}

func TestCohortPosteriorAndLOO(t *testing.T) {
	slow(t)
	t.Parallel()
	r := referenceCohort()
	s := must(newTarget(r, paperChangepoints, paperPriors(3)).sample(t.Context(), shortRun(2, 1000), 1, nil))
	noWarnings(t, s.findings().Warnings)
	checkMarginals(t, s, "cohort_posterior_stan.json")
	checkMarginals(t, s, "cohort_posterior_importance.json")

	thinned := posterior{changepoints: paperChangepoints, draws: thin(s.draws, 1000)}
	got := must(crossValidate(t.Context(), r, thinned, noProgress))
	want := loadJSON[map[string]any]("cohort_loo.json")
	// p_loo is near 5, and its Monte Carlo error in each set of draws near 0.15.
	within(t, "elpd", got.elpd, want["elpd_loo"].(float64), 0.8)
	near(t, "its standard error", got.se, want["se"].(float64), 1e-3)
	within(t, "p_loo", got.pLOO, want["p_loo"].(float64), 0.8)
}

// checkMarginals compares a sample with the summaries in a reference file.
func checkMarginals(t *testing.T, s *posteriorSample, file string) {
	t.Helper()
	type summaries struct{ Posterior map[string]map[string]float64 }
	reference := loadJSON[summaries](file).Posterior
	for _, m := range s.marginals {
		want := reference[referenceNames[m.name]]
		if want == nil && m.reciprocal { // Stan's summary lacks it
			continue
		}
		within(t, file+" mean of "+m.name, m.estimate.Value, want["mean"], 4*math.Hypot(m.MCSE, want["mcse_mean"]))
		near(t, file+" sd of "+m.name, *m.estimate.SE, want["sd"], 0.1)
		// A normal 2.5% point from 700 effective draws is off by about 0.1 sd.
		within(t, file+" lower limit of "+m.name, *m.estimate.Lower, want["q025"], 0.4*want["sd"])
		within(t, file+" upper limit of "+m.name, *m.estimate.Upper, want["q975"], 0.4*want["sd"])
	}
}

func drawFromPriors(priors []prior, random *rand.Rand) mixture {
	m := make(mixture, len(priors))
	for i, p := range priors {
		if p.isShare {
			m[i] = distuv.Beta{Alpha: p.a, Beta: p.b, Src: random}.Rand()
		} else {
			m[i] = distuv.Gamma{Alpha: p.a, Beta: p.b, Src: random}.Rand()
		}
	}
	return m
}

// TestCalibration is simulation-based calibration (Talts et al. 2018): if values are
// drawn from the prior and women from them, their ranks among the posterior's draws
// are uniform. The cancers are common, so that a few women move the posterior.
func TestCalibration(t *testing.T) {
	slow(t)
	t.Parallel()
	const (
		fits     = 100
		bins     = 5
		kept     = 19
		thinning = 4
	)
	changepoints := []float64{40, 53}
	priors := []prior{
		{a: 4, b: 150},
		{a: 4, b: 100},
		{isShare: true, a: 1, b: 4},
		{a: 5, b: 10},
		{isShare: true, a: 6, b: 2},
	}
	sampler := shortRun(1, kept*thinning)
	sampler.Warmup = 40

	histograms := make([][bins]float64, len(priors))
	for seed := range uint64(fits) {
		random := mcmc.Random(seed, 99)
		truth := drawFromPriors(priors, random)
		schedule := oneOf(random, []float64{50, 51, 53, 56, 57}, []float64{58, 60, 61.5})
		women := historiesOf(simulate(random, truth, changepoints, 200, schedule))
		s := must(newTarget(women, changepoints, priors).sample(t.Context(), sampler, seed, nil))

		for i := range priors {
			below := 0
			for _, m := range thin(s.draws, kept) {
				if m[i] < truth[i] {
					below++
				}
			}
			histograms[i][below*bins/(kept+1)]++
		}
	}

	for i, name := range parameterNames(2) {
		const expected = fits / bins
		var chiSquared float64
		for _, count := range histograms[i] {
			chiSquared += (count - expected) * (count - expected) / expected
		}
		p := distuv.ChiSquared{K: bins - 1}.Survival(chiSquared)
		if p < 0.002 {
			t.Errorf("the ranks of %s are %v: p = %.2g", name, histograms[i], p)
		}
	}
}

// TestLOOAgainstRefits leaves one woman out in fact, and fits again.
func TestLOOAgainstRefits(t *testing.T) {
	t.Parallel()
	changepoints := []float64{35}
	withLastInterval := func(cancers int) records {
		const text = "round,women,screen_detected,interval_cancers\n1,4000,40,6\n2,3500,20,5\n3,%d,16,%d"
		design := trialDesign{EntryAges: model.Ages{55}, ScreenInterval: new(2.0)}
		return roundsOf(fmt.Sprintf(text, 3000+cancers, cancers), design)
	}
	drawsFor := func(r records) []mixture {
		return must(newTarget(r, changepoints, paperPriors(1)).sample(t.Context(), shortRun(2, 1500), 1, nil)).draws
	}

	const leftOut = 7 // an interval cancer after round 3
	all := withLastInterval(9)
	predict := all.pointwise(changepoints, leftOut, leftOut+1)
	logPredictiveDensity := func(draws []mixture) float64 {
		var sum float64
		likelihood := make([]float64, 1)
		for _, m := range draws {
			predict(m, likelihood)
			sum += likelihood[0]
		}
		return math.Log(sum / float64(len(draws)))
	}

	fitted := posterior{changepoints: changepoints, draws: drawsFor(all)}
	got := must(crossValidate(t.Context(), all, fitted, noProgress)).pointwise[leftOut]
	within(t, "elpd", got, logPredictiveDensity(drawsFor(withLastInterval(8))), 0.02)

	effect := logPredictiveDensity(fitted.draws) - got
	if effect < 0.035 {
		t.Errorf("leaving her out changes her density by only %g, too little for this test", effect)
	}
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	target := newTarget(smallCohort(mcmc.Random(1, 0), 400), paperChangepoints, paperPriors(3))

	tooShort := samplerParams{Chains: 4, Warmup: 20, Draws: 30, Acceptance: 0.8, MaxDepth: 1}
	s := must(target.sample(t.Context(), tooShort, 1, nil))
	warns(t, s.findings().Warnings,
		"the chains have not mixed",
		"effective sample size",
		"cut short",
		"do not identify h2: it holds from age 65, and no woman is followed beyond 55.5",
		"do not identify h1")

	s = must(target.sample(t.Context(), shortRun(2, 400), 1, nil))
	warns(t, s.findings().Warnings,
		"do not identify sensitivity: its posterior is about as wide as its prior",
		"do not identify mean_sojourn: its 95% interval")
}

func TestASecondPeakIsReported(t *testing.T) {
	r := newFitResult(&target{changepoints: []float64{40}, priors: paperPriors(1), records: recordSummary{oldestAge: 60}})
	for _, q := range r.quantities() {
		value := q.of(mixture{0.002, 0.05, 0.2, 0.8})
		r.estimates = append(r.estimates, model.Estimate{Value: value, Lower: new(0.8 * value), Upper: new(1.2 * value)})
	}
	noWarnings(t, r.identificationWarnings())

	r.otherModes = []mixture{{0.002, 0.5, 2, 0.8}}
	r.correlations.SetSym(1, 2, 0.95)
	warns(t, r.identificationWarnings(),
		"mean_sojourn: 0.5, outside its interval, is a second peak",
		"barely tell indolent_fraction from progression_rate")
}

// everyAnalysis returns a short run of each analysis, by name.
func everyAnalysis(r records) map[string]model.Analysis {
	priors := paperPriors(1)
	draws := posterior{changepoints: paperChangepoints, draws: []mixture{vectors["A"], vectors["B"]}}
	nuts := fitParams{Changepoints: []float64{40}, Algorithm: "nuts", samplerParams: shortRun(3, 50)}
	mle := fitParams{Changepoints: []float64{40}, Algorithm: "maximum_likelihood"}
	sets := compareParams{
		Sets:                 sdk.Map[[]float64]{{Name: "a", Value: []float64{40}}, {Name: "b", Value: []float64{30}}},
		compareSamplerParams: compareSamplerParams(shortRun(2, 60)),
	}
	schedules := overdiagnosisParams{
		Schedules: sdk.Map[model.Ages]{{Name: "a", Value: model.Ages{50}}},
		LifeTable: us2014(),
	}

	return map[string]model.Analysis{
		"nuts":          &fit{fitParams: nuts, records: r, priors: priors, seed: 1},
		"mle":           &fit{fitParams: mle, records: r, priors: priors, seed: 1},
		"compare":       &comparison{compareParams: sets, records: r, priors: [][]prior{priors, priors}, seed: 1},
		"check":         &predictiveCheck{posterior: draws, records: r, replicates: 200, lastRound: 2, seed: 1},
		"overdiagnosis": &overdiagnosis{overdiagnosisParams: schedules, posterior: draws},
	}
}

func TestAnalysesRepeatAndStop(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	stopped, stop := context.WithCancel(t.Context())
	stop()

	for name, analysis := range everyAnalysis(smallCohort(mcmc.Random(2, 0), 5000)) {
		runOn := func(processors int) []any {
			runtime.GOMAXPROCS(processors)
			f := must(analysis.Run(t.Context(), noProgress))
			return []any{f.Estimates, fmt.Sprint(f.Tables), f.Plots} // as text, NaN equals NaN
		}
		if !reflect.DeepEqual(runOn(1), runOn(4)) {
			t.Errorf("%s depends on the number of processors", name)
		}
		if _, err := analysis.Run(stopped, noProgress); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, when cancelled: %v", name, err)
		}
	}
}
