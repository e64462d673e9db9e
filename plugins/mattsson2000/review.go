package mattsson2000

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// A review gathers the mistakes in an analysis's input, and the doubts about it.
type review struct {
	model.Problems
	warnings []string
}

func (r *review) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.warnings, warning) {
		r.warnings = append(r.warnings, warning)
	}
}

// A span is whole years of age, both ends included.
type span struct{ first, last int }

func (s span) years() int { return s.last - s.first + 1 }

func (s span) String() string {
	if s.first == s.last {
		return fmt.Sprintf("age %d", s.first)
	}
	return fmt.Sprintf("ages %d-%d", s.first, s.last)
}

// where names the runs of ages at which something holds, or returns "". The
// function is given the years since the span's first age.
func (s span) where(holds func(i int) bool) string {
	var runs []string
	for i := 0; i < s.years(); i++ {
		if from := i; holds(i) {
			for i+1 < s.years() && holds(i+1) {
				i++
			}
			runs = append(runs, span{s.first + from, s.first + i}.String())
		}
	}
	return strings.Join(runs, " and ")
}
