package staged_test

import (
	"fmt"
	"log"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// From age 40, 3 women in 1000 a year get a cancer. Each spends two to four years in the
// state "early", and then surfaces. By 90, 1 - exp(-0.003 × 50) of them have had an onset.
func Example() {
	onset := model.Steps(model.ByAge, []float64{0, 40}, []float64{0, 0.003})
	disease := model.Disease{
		States:      []string{"early"},
		Transitions: []model.Transition{{From: model.Healthy, To: "early", Rate: onset}},
	}
	dwells := map[string]staged.Dwell{
		"early": {
			Quantile: func(p, _ float64) float64 { return 2 + 2*p },
			Exits:    []model.Transition{{From: "early", To: model.Clinical, Rate: model.Constant(1)}},
		},
	}
	history := staged.New(disease, dwells, model.Setting{EndAge: 90})

	const women = 100_000
	var courses model.Courses
	if err := history.Courses(model.Batch{Seed: 1, Count: women}, &courses); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f%% have an onset\n", 100*float64(len(courses.Woman))/women)
	// Output: 14% have an onset
}
