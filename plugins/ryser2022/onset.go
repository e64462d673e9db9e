package ryser2022

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// pieceStarts returns the ages from which an onset hazard is constant, 0 first.
func pieceStarts(onset model.Lookup) []float64 {
	return slices.Compact(append([]float64{0}, model.Breaks(model.ByAge, onset)...))
}

// onsetsFromBirth warns of a lookup that is written as changepoints are, as if
// there were no onsets before its first age.
func onsetsFromBirth(onset model.Lookup) []string {
	if onset.By != model.ByAge || onset.From[0] <= 0 || onset.AtAge(0) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("onset starts at age %[1]g, but a lookup's first value also holds below its age, so cancers begin from birth. "+
		"For none before %[1]g, as in the paper and in a fit, add `0: 0`; to keep them, write the first age as 0", onset.From[0])}
}

// implausibleOnset warns of a yearly hazard that no cancer comes near, as one that
// is left to the paper's prior does.
func implausibleOnset(from, hazard float64) []string {
	const most = 0.1
	if hazard <= most {
		return nil
	}
	return []string{fmt.Sprintf("the onset hazard from age %g is %.3g a year, which is implausible, and the results after that age rest on it. "+
		"Check that it is per person-year, and that the fit identified it", from, hazard)}
}
