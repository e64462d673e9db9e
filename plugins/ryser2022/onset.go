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
