package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

// Explained returns a strategy's name, followed by its schedule if a few words can say all of it.
func Explained(run *results.Run, name string) string {
	own := slices.DeleteFunc(slices.Clone(run.Strategies), func(s results.Strategy) bool { return s.Name != name })
	if len(own) != 1 || own[0].Group != "" || own[0].Tests != nil {
		return name
	}
	if words := agesInWords(own[0].Ages); words != "" {
		return name + " (" + words + ")"
	}
	return name
}

// agesInWords is empty unless the ages are evenly spaced.
func agesInWords(ages []float64) string {
	switch len(ages) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("one screen at %.4g", ages[0])
	}
	gap := ages[1] - ages[0]
	for i := range ages[1:] {
		if math.Abs(ages[i+1]-ages[i]-gap) > 1e-6 {
			return ""
		}
	}
	period, isUsual := map[float64]string{1: "year", 2: "two years", 3: "three years"}[gap]
	if !isUsual {
		period = fmt.Sprintf("%.3g years", gap)
	}
	return fmt.Sprintf("every %s from %.4g to %.4g", period, ages[0], ages[len(ages)-1])
}
