package ryser2022

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// maxChangepoints bounds the size of the metric and of the profile likelihoods' work.
const maxChangepoints = 60

// checkChangepoints refuses too few ages, too many, and ages out of order. It does not
// sort them, as model.Ages would, because priors and a posterior's columns are matched
// to them by position.
func checkChangepoints(path string, ages []float64, problems *model.Problems) {
	if len(ages) == 0 || len(ages) > maxChangepoints {
		problems.Add(path,
			fmt.Sprintf("there are %d changepoints", len(ages)),
			fmt.Sprintf("give 1 to %d ages, as [40, 55, 65]; the first is the age at which onsets begin", maxChangepoints))
	}
	for i := 1; i < len(ages); i++ {
		if ages[i] <= ages[i-1] {
			problems.Add(path,
				fmt.Sprintf("the changepoints do not rise: %g comes after %g", ages[i], ages[i-1]),
				"write each once, the youngest first, and put any priors or columns of onset hazards in the same order")
			return
		}
	}
}

func listAges(ages []float64) string {
	texts := make([]string, len(ages))
	for i, age := range ages {
		texts[i] = fmt.Sprint(age)
	}
	return strings.Join(texts, ", ")
}
