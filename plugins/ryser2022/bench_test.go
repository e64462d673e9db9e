package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

func benchmarkGradient(b *testing.B, r records) {
	logLikelihood, gradient := r.likelihoods(paperChangepoints)(), make(mixture, 6)
	for b.Loop() {
		logLikelihood(vectors["A"], gradient)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/r.facts().women, "ns/woman")
}

// BenchmarkGradient times the reference cohort, and then women of whom no two are
// alike, with ages to the day and unrounded.
func BenchmarkGradient(b *testing.B) {
	b.Run("cohort", func(b *testing.B) { benchmarkGradient(b, referenceCohort()) })
	for _, ages := range []struct {
		name   string
		inYear float64
	}{{"days", 365.25}, {"unrounded", 1 << 40}} {
		for _, women := range []int{36_000, 360_000} {
			b.Run(fmt.Sprint(ages.name, "/", women), func(b *testing.B) {
				random := mcmc.Random(1, 0)
				benchmarkGradient(b, historiesOf(simulate(random, vectors["A"], paperChangepoints, women, func() (schedule []float64) {
					for age := 50 + 24*random.Float64(); len(schedule) < 2 || random.Float64() < 0.55; age += 1 + random.Float64() {
						schedule = append(schedule, math.Round(age*ages.inYear)/ages.inYear)
					}
					return schedule
				})))
			})
		}
	}
}
