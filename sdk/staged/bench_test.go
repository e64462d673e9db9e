package staged_test

import (
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// yearly returns a rate that rises with every year of age, to a given value at 100.
func yearly(atHundred float64) model.Lookup {
	var ages, rates []float64
	for age := range 101 {
		ages = append(ages, float64(age))
		rates = append(rates, atHundred*float64(age)/100)
	}
	return model.Steps(model.ByAge, ages, rates)
}

// fourStages is a staged cancer, with a given kind of rate after onset. Its onset
// varies by year of age, as that of bansal2020 does.
func fourStages(rate func(float64) model.Lookup) model.Disease {
	return model.Disease{
		States: []string{"in_situ", "local", "regional", "distant"},
		Transitions: []model.Transition{
			{From: model.Healthy, To: "in_situ", Rate: yearly(0.004)},
			{From: "in_situ", To: "local", Rate: rate(0.3)},
			{From: "local", To: "regional", Rate: rate(0.4)},
			{From: "local", To: model.Clinical, Rate: rate(0.4)},
			{From: "regional", To: "distant", Rate: rate(0.3)},
			{From: "regional", To: model.Clinical, Rate: rate(1)},
			{From: "distant", To: model.Clinical, Rate: rate(2)},
		},
	}
}

// mixture is shaped like ryser2022.
func mixture() model.Disease {
	onset := model.Steps(model.ByAge, []float64{0, 40, 55, 65}, []float64{0, 0.0017, 0.0029, 0.0035})
	return model.Disease{
		States: []string{"indolent", "progressive"},
		Transitions: []model.Transition{
			{From: model.Healthy, To: "indolent", Rate: staged.Product(onset, model.Constant(0.05))},
			{From: model.Healthy, To: "progressive", Rate: staged.Product(onset, model.Constant(0.95))},
			{From: "progressive", To: model.Clinical, Rate: model.Constant(0.15)},
		},
	}
}

// BenchmarkCourses times diseases that about one woman in six gets.
func BenchmarkCourses(b *testing.B) {
	cases := []struct {
		name    string
		disease model.Disease
	}{
		{"mixture", mixture()},
		{"constant", fourStages(model.Constant)},
		{"yearly", fourStages(yearly)},
	}
	for _, c := range cases {
		b.Run(c.name, func(b *testing.B) {
			history := staged.New(c.disease, nil, model.Setting{EndAge: 100})
			batch := model.Batch{Seed: 1, Count: 10_000}
			var out model.Courses
			for b.Loop() {
				out.Reset()
				if err := history.Courses(batch, &out); err != nil {
					b.Fatal(err)
				}
				batch.First += batch.Count
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(batch.First), "ns/woman")
		})
	}
}
