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
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/sdk"
)

func briefly(chains, draws int) samplerParams {
	return samplerParams{Chains: chains, Warmup: 100, Draws: draws, Acceptance: 0.9, MaxDepth: 10}
}

func estimatesOf(f *model.Findings) map[string]model.Estimate {
	all := map[string]model.Estimate{}
	for _, e := range f.Estimates {
		all[e.Name] = e
	}
	return all
}

func warns(t *testing.T, warnings []string, texts ...string) {
	t.Helper()
	all := strings.Join(warnings, "\n")
	for _, text := range texts {
		if !strings.Contains(all, text) {
			t.Errorf("no %q in:\n%s", text, all)
		}
	}
}

// theirNames are those of the reference files.
var theirNames = map[string]string{
	"h0": "h0", "h1": "h1", "h2": "h2", indolentFraction: "psi", progressionRate: "lambda", sensitivity: "beta", meanSojourn: "mean_sojourn",
}

func TestMaximumLikelihood(t *testing.T) {
	t.Parallel()
	target := newTarget(referenceCohort(), paperChangepoints, paperPriors(3))
	want, mode := loadJSON[referenceLikelihood]("cohort_loglik.json").MLE, must(target.climb(t.Context(), false, 1e-10))
	// The reference stops a little short, on the flat ridge along the indolent fraction.
	within(t, "gain over the reference's log-likelihood", mode.LogDensity-want.Loglik, 5e-8, 5e-8)
	for i, name := range parameterNames(3) {
		near(t, name, target.mixture(mode.X)[i], want.Theta[theirNames[name]], 2e-3)
	}
}

// TestProfileLimits fixes each parameter at its limits, and fits the others afresh.
func TestProfileLimits(t *testing.T) {
	t.Parallel()
	target := newTarget(twoTrialRecords(), []float64{35}, paperPriors(1))
	got := estimatesOf(must(target.maximise(t.Context(), silent)))
	for i, name := range parameterNames(1) {
		limits := []float64{orNaN(got[name].Lower), orNaN(got[name].Upper)}
		if name == progressionRate { // these records allow any rate above some least one
			limits = []float64{1 / *got[meanSojourn].Upper}
			within(t, "least mean sojourn", *got[meanSojourn].Lower, 0, 0)
		}
		for _, limit := range limits {
			held := *target
			held.priors = slices.Clone(target.priors)
			held.priors[i].fixed = &limit
			if fall := got["log_likelihood"].Value - must(held.climb(t.Context(), false, 1e-9)).LogDensity; limit != 0 && limit != 1 {
				within(t, fmt.Sprint("fall at ", name, " = ", limit), fall, z95*z95/2, 0.01)
			} else if fall > z95*z95/2 {
				t.Errorf("%s reaches its bound, where the fall is %g", name, fall)
			}
		}
	}
}

func TestCohortPosteriorAndLOO(t *testing.T) {
	slow(t)
	t.Parallel()
	r := referenceCohort()
	s := must(newTarget(r, paperChangepoints, paperPriors(3)).sample(t.Context(), briefly(2, 1000), 1, nil))
	if warnings := s.findings().Warnings; warnings != nil {
		t.Error(warnings)
	}
	type posterior struct{ Posterior map[string]map[string]float64 }
	for _, file := range []string{"cohort_posterior_stan.json", "cohort_posterior_importance.json"} {
		all := loadJSON[posterior](file).Posterior
		for _, m := range s.marginals {
			want := all[theirNames[m.name]]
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

	c, want := &candidate{fitted: s.fitted()}, loadJSON[map[string]any]("cohort_loo.json")
	if err := c.crossValidate(t.Context(), r, thin(s.draws, 1000), func(float64) {}); err != nil {
		t.Fatal(err)
	}
	var counts []float64
	for _, o := range r.observations() {
		counts = append(counts, o.count)
	}
	elpd, se := mcmc.Total(c.elpd, counts)
	// p_loo is near 5, and its Monte Carlo error in each set of draws near 0.15.
	within(t, "elpd", elpd, want["elpd_loo"].(float64), 0.8)
	near(t, "its standard error", se, want["se"].(float64), 1e-3)
	within(t, "p_loo", first(mcmc.Total(c.penalty, counts)), want["p_loo"].(float64), 0.8)
}

// TestCalibration is simulation-based calibration (Talts et al. 2018): if values are
// drawn from the prior and women from them, their ranks among the posterior's draws
// are uniform. The cancers are common, so that a few women move the posterior.
func TestCalibration(t *testing.T) {
	slow(t)
	t.Parallel()
	const fits, bins, kept, every = 100, 5, 19, 4
	priors := []prior{{a: 4, b: 150}, {a: 4, b: 100}, {share: true, a: 1, b: 4}, {a: 5, b: 10}, {share: true, a: 6, b: 2}}
	changepoints, ranks := []float64{40, 53}, make([][bins]float64, len(priors))
	for fit := range fits {
		random, truth := mcmc.Random(uint64(fit), 99), make(mixture, len(priors))
		for i, p := range priors {
			if truth[i] = (distuv.Gamma{Alpha: p.a, Beta: p.b, Src: random}).Rand(); p.share {
				truth[i] = distuv.Beta{Alpha: p.a, Beta: p.b, Src: random}.Rand()
			}
		}
		women := simulate(random, truth, changepoints, 200, func() []float64 {
			return [][]float64{{50, 51, 53, 56, 57}, {58, 60, 61.5}}[random.IntN(2)]
		})
		sampler := briefly(1, kept*every)
		sampler.Warmup = 40
		s := must(newTarget(historiesOf(women), changepoints, priors).sample(t.Context(), sampler, uint64(fit), nil))
		for i := range priors {
			rank := 0
			for _, m := range thin(s.draws, kept) {
				if m[i] < truth[i] {
					rank++
				}
			}
			ranks[i][rank*bins/(kept+1)]++
		}
	}
	for i, name := range parameterNames(2) {
		var chiSquare float64
		for _, count := range ranks[i] {
			chiSquare += (count - fits/bins) * (count - fits/bins) / (fits / bins)
		}
		if p := (distuv.ChiSquared{K: bins - 1}).Survival(chiSquare); p < 0.002 {
			t.Errorf("the ranks of %s are %v: p = %.2g", name, ranks[i], p)
		}
	}
}

// TestLOOAgainstRefits leaves one woman out in fact, and fits again.
func TestLOOAgainstRefits(t *testing.T) {
	t.Parallel()
	draw := func(r records) *sample {
		return must(newTarget(r, []float64{35}, paperPriors(1)).sample(t.Context(), briefly(2, 1500), 1, nil))
	}
	table := func(surfaced int) records {
		p := recordsParams{trialDesign: trialDesign{EntryAges: model.Ages{55}, ScreenInterval: new(2.0)}, Rounds: &roundsTable{*parse(fmt.Sprintf(
			"round,women,screen_detected,interval_cancers\n1,4000,40,6\n2,3500,20,5\n3,%d,16,%d", 3000+surfaced, surfaced))}}
		return must(p.read(start{}))
	}
	all, s := table(9), draw(table(9))
	c := &candidate{fitted: s.fitted()}
	if err := c.crossValidate(t.Context(), all, s.draws, func(float64) {}); err != nil {
		t.Fatal(err)
	}
	const left = 7 // an interval cancer after round 3
	pointwise, one, refitted := all.pointwise([]float64{35}, left, left+1), []float64{0}, draw(table(8)).draws
	var mean float64
	for _, m := range refitted {
		pointwise(m, one)
		mean += one[0] / float64(len(refitted))
	}
	within(t, "elpd", c.elpd[left], math.Log(mean), 0.02)
	if c.penalty[left] < 0.035 {
		t.Errorf("leaving her out changes her density by only %g, too little for this test", c.penalty[left])
	}
}

func smallCohort(random *rand.Rand, women int) records {
	return historiesOf(simulate(random, vectors["A"], paperChangepoints, women, func() []float64 { return []float64{50, 52, 54, 55.5} }))
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	target := newTarget(smallCohort(mcmc.Random(1, 0), 400), paperChangepoints, paperPriors(3))
	s := must(target.sample(t.Context(), samplerParams{Chains: 4, Warmup: 20, Draws: 30, Acceptance: 0.8, MaxDepth: 1}, 1, nil))
	warns(t, s.findings().Warnings, "the chains have not mixed", "effective sample size", "cut short",
		"do not identify h2: it holds from age 65, and no woman is followed beyond 55.5", "do not identify h1")
	s = must(target.sample(t.Context(), briefly(2, 400), 1, nil))
	warns(t, s.findings().Warnings, "do not identify sensitivity: its posterior is about as wide as its prior", "do not identify mean_sojourn: its 95% interval")
}

func TestASecondPeakIsReported(t *testing.T) {
	f := newFitted(&target{changepoints: []float64{40}, priors: paperPriors(1), facts: facts{oldest: 60}}, false)
	for _, q := range f.quantities() {
		v := q.of(mixture{0.002, 0.05, 0.2, 0.8})
		f.estimates = append(f.estimates, model.Estimate{Value: v, Lower: new(0.8 * v), Upper: new(1.2 * v)})
	}
	if warnings := f.identificationWarnings(); warnings != nil {
		t.Error(warnings)
	}
	f.otherModes = []mixture{{0.002, 0.5, 2, 0.8}}
	f.correlations.SetSym(1, 2, 0.95)
	warns(t, f.identificationWarnings(), "mean_sojourn: 0.5, outside its interval, is a second peak", "barely tell indolent_fraction from progression_rate")
}

// TestLostCancers drops the cancers that surface over 18 months after a screen, and then all.
func TestLostCancers(t *testing.T) {
	random := mcmc.Random(1, 0)
	women := simulate(random, vectors["A"], paperChangepoints, 20_000, func() []float64 { return []float64{55, 57.5, 60, 61.5} })
	if warnings := historiesOf(women).facts().warnings; warnings != nil {
		t.Error(warnings)
	}
	ages, events := women.Column("age").Numbers, women.Column("event")
	for row := range ages {
		if events.Label(row) == "clinical" && ages[row] > ages[row-1]+1.5 {
			ages[row], events.Codes[row] = ages[row-1]+1.5, int32(slices.Index(events.Levels, "censored"))
		}
	}
	warns(t, historiesOf(women).facts().warnings, "no clinical cancer comes more than 1.", "late cancers were dropped")
	for row := range ages {
		if events.Label(row) == "clinical" {
			events.Codes[row] = int32(slices.Index(events.Levels, "censored"))
		}
	}
	warns(t, historiesOf(women).facts().warnings, "but 0 surfaced clinically", "far too high")
}

func analyses(r records) map[string]model.Analysis {
	priors, draws := paperPriors(1), &source{posterior: posterior{paperChangepoints, []mixture{vectors["A"], vectors["B"]}}}
	return map[string]model.Analysis{
		"nuts": &fit{fitParams{Changepoints: []float64{40}, Algorithm: "nuts", samplerParams: briefly(3, 50)}, r, priors, 1},
		"mle":  &fit{fitParams{Changepoints: []float64{40}}, r, priors, 1},
		"compare": &comparison{
			compareParams{Sets: []sdk.Entry[[]float64]{{Name: "a", Value: []float64{40}}, {Name: "b", Value: []float64{30}}}, briefSampler: briefSampler(briefly(2, 60))},
			r, [][]prior{priors, priors}, 1,
		},
		"check":         &predictiveCheck{draws, r, 200, 2, 1},
		"overdiagnosis": &overdiagnosis{overdiagnosisParams{Schedules: []sdk.Entry[model.Ages]{{Name: "a", Value: model.Ages{50}}}, LifeTable: us2014()}, draws},
	}
}

func TestAnalysesRepeatAndStop(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for name, a := range analyses(smallCohort(mcmc.Random(2, 0), 5000)) {
		var runs []any
		for _, processors := range []int{1, 4} {
			runtime.GOMAXPROCS(processors)
			f := must(a.Run(t.Context(), silent))
			runs = append(runs, []any{f.Estimates, fmt.Sprint(f.Tables), f.Plots})
		}
		if !reflect.DeepEqual(runs[0], runs[1]) {
			t.Errorf("%s depends on the number of processors", name)
		}
		if _, err := a.Run(stopped, silent); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, when cancelled: %v", name, err)
		}
	}
}

// TestPredictionsMatchSimulatedWomen checks every round's expectation against women
// drawn from the model's definition, and that wrong values are caught.
func TestPredictionsMatchSimulatedWomen(t *testing.T) {
	t.Parallel()
	random, m := mcmc.Random(3, 0), mixture{0.02, 0.03, 0.05, 0.2, 0.4, 0.7}
	r := historiesOf(simulate(random, m, paperChangepoints, 40_000, func() []float64 {
		return [][]float64{{50, 52, 56, 57, 60, 61}, {63, 66, 67.5}}[random.IntN(2)]
	}))
	check := &predictiveCheck{&source{posterior: posterior{paperChangepoints, []mixture{m}}}, r, 200, 4, 1}
	all := must(check.forecasts(t.Context(), silent))
	if len(all) != 8 || all[7].round != "4+" || all[0].screens != 40_000 {
		t.Fatalf("%d counts, the last of round %s", len(all), all[len(all)-1].round)
	}
	for _, f := range all {
		e := f.estimate("")
		within(t, fmt.Sprint(eventNames[f.kind], " in round ", f.round), f.observed, e.Value, 4*math.Sqrt(e.Value))
		near(t, "spread of the replicates", *e.SE, math.Sqrt(e.Value), 0.25)
	}
	if warnings := must(check.Run(t.Context(), silent)).Warnings; warnings != nil {
		t.Error(warnings)
	}
	within(t, "log-likelihood", estimatesOf(must(check.Run(t.Context(), silent)))["log_likelihood"].Value, r.likelihoods(paperChangepoints)()(m, make(mixture, 6)), 0)
	m[4] = 0.3
	warns(t, must(check.Run(t.Context(), silent)).Warnings, "does not reproduce the counts", "in round 1")
}
