package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

func benchmarkGradient(b *testing.B, r records) {
	newLogLikelihood := r.likelihood(paperChangepoints)
	likelihood := newLogLikelihood()
	gradient := make(mixture, len(vectors["A"]))
	for b.Loop() {
		likelihood(vectors["A"], gradient)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/r.summary().women, "ns/woman")
}

// irregularCohort has women of whom no two are alike. Their ages are rounded to
// 1/stepsPerYear of a year.
func irregularCohort(women int, stepsPerYear float64) records {
	random := mcmc.Random(1, 0)
	schedule := func() []float64 {
		var ages []float64
		age := 50 + 24*random.Float64()
		for len(ages) < 2 || random.Float64() < 0.55 {
			ages = append(ages, math.Round(age*stepsPerYear)/stepsPerYear)
			age += 1 + random.Float64()
		}
		return ages
	}
	return historiesOf(simulate(random, vectors["A"], paperChangepoints, women, schedule))
}

// BenchmarkGradient times the reference cohort, and then irregular ones with ages to the
// day and unrounded.
func BenchmarkGradient(b *testing.B) {
	b.Run("cohort", func(b *testing.B) { benchmarkGradient(b, referenceCohort()) })
	for _, women := range []int{36_000, 360_000} {
		b.Run(fmt.Sprint("days/", women), func(b *testing.B) {
			benchmarkGradient(b, irregularCohort(women, 365.25))
		})
		b.Run(fmt.Sprint("unrounded/", women), func(b *testing.B) {
			benchmarkGradient(b, irregularCohort(women, 1<<40))
		})
	}
}
