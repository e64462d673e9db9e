package mattsson2000

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// diagnostics gathers the mistakes in an analysis's input, and the warnings about it.
type diagnostics struct {
	model.Problems
	warnings []string
}

// warn adds a warning, unless it is there already.
func (d *diagnostics) warn(format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	if !slices.Contains(d.warnings, warning) {
		d.warnings = append(d.warnings, warning)
	}
}

func (d *diagnostics) hasMistakes() bool {
	return len(d.Problems) > 0
}
