package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Precision is the standard error that one measure must reach, in every model
// and strategy. The result is that of the --size at which it does.
type Precision struct {
	Measure string  `json:"measure"`
	SE      float64 `json:"se"`
	// Relative makes SE a percentage of the value.
	Relative bool `json:"relative,omitempty"`
}

// needsMore is the number of women with which to start again.
type needsMore uint64

func (n needsMore) Error() string { return fmt.Sprint("the precision needs ", uint64(n), " women") }

// pilotWomen is the most women of the first try, unless --size gives their number.
const pilotWomen = 200_000

func (s *Study) startSize(work *journal.Journal) uint64 {
	switch m := s.Manifest; {
	case work.State.Size > 0:
		return work.State.Size
	case s.options.Precision != nil && m.Overrides.Size == 0:
		return min(m.Size, pilotWomen)
	default:
		return m.Size
	}
}

// check returns needsMore if the base case falls short. A nil precision never does.
func (p *Precision) check(r *results.Result) error {
	if p == nil {
		return nil
	}
	if known := r.Measures(); !slices.Contains(known, p.Measure) {
		return diag.New("--precision: no model gives the measure "+diag.Quote(p.Measure), diag.Choose(p.Measure, known))
	}

	worst := 0.0
	for _, row := range r.Summary {
		if row.Measure != p.Measure {
			continue
		}
		if row.Value == 0 && row.Strategy != plan.None && r.Run.Size > 0 && r.Run.Size < pilotWomen {
			return needsMore(pilotWomen) // no event yet is no precision
		}
		worst = max(worst, p.shortfall(row))
	}
	if worst <= 1 {
		return nil
	}

	// The error falls as one over the root of the women. The margin covers the
	// error of a standard error from 64 blocks, which is 9%.
	const margin = 1.3
	women := math.Ceil(float64(r.Run.Size)*worst*worst*margin/1000) * 1000
	if women > plan.MaxWomen {
		return diag.New(fmt.Sprintf("--precision: that needs about %.2g women, beyond the limit of %g", women, float64(plan.MaxWomen)),
			"ask for less, or use --engine cohort, which has no Monte Carlo error")
	}
	return needsMore(women)
}

// shortfall returns a row's standard error over the one that is wanted.
func (p *Precision) shortfall(row results.Row) float64 {
	switch {
	case math.IsNaN(row.SE):
		return 3 // too few women for any standard error
	case row.SE == 0:
		return 0
	case p.Relative:
		return row.SE / (p.SE * max(math.Abs(row.Value), row.SE) / 100)
	default:
		return row.SE / p.SE
	}
}
