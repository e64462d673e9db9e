package manifest

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

var (
	anyAge   = fmt.Sprintf("[0,%d]", model.MaxAge)
	anyYears = fmt.Sprintf("(0,%d]", model.MaxAge)
)

// ages reads an age, a range, or a list of both, into rising order.
func (it item) ages(bounds string) plan.Value[[]float64] {
	return orScalar(it, func(it item) plan.Value[[]float64] { return it.ageList(bounds) })
}

func (it item) ageList(bounds string) plan.Value[[]float64] {
	if it.Kind == document.Null {
		it.fail("there are no ages", "write them as [50, 55] or {from: 50, to: 74, every: 2}; for no screens, []")
	}
	parts := it.list()
	values := make([]plan.Value[[]float64], len(parts))
	for i, part := range parts {
		values[i] = part.ageOrRange(bounds)
	}

	lists := plan.List(it.d.Binding, values)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) []float64 {
		ages := []float64{}
		for i, more := range lists.In(b) {
			repeated := slices.IndexFunc(more, func(age float64) bool { return slices.Contains(ages, age) })
			if repeated >= 0 {
				parts[i].failIn(b, fmt.Sprintf("age %g is given twice", more[repeated]),
					"`to` is included: end one range before the next begins")
				continue
			}
			ages = append(ages, more...)
			if len(ages) > plan.MaxScreens {
				it.failIn(b, "there are more than the limit of "+diag.Count(plan.MaxScreens, "", "ages"), "screen less often")
				return nil
			}
		}
		slices.Sort(ages)
		return ages
	}, lists)
}

// ageOrRange gives no ages where it has a mistake.
func (it item) ageOrRange(bounds string) plan.Value[[]float64] {
	if it.Kind == document.Map {
		return it.ageRange(bounds)
	}
	age := it.number(bounds)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) []float64 {
		mark := b.Mark()
		ages := []float64{age.In(b)}
		if !b.SoundSince(mark) {
			return nil
		}
		return ages
	}, age)
}

func (it item) ageRange(bounds string) plan.Value[[]float64] {
	const fix = "a range is written {from: 50, to: 74, every: 2}"
	it.only("from", "to", "every")
	first := it.need("from", fix).number(bounds)
	last := it.need("to", fix).number(bounds)
	step := it.need("every", fix).number("[0.001,)")

	return plan.Derive(it.d.Binding, func(b *plan.Binding) []float64 {
		mark := b.Mark()
		from := first.In(b)
		to := last.In(b)
		every := step.In(b)
		if !b.SoundSince(mark) {
			return nil
		}
		if to < from {
			it.failIn(b, fmt.Sprintf("the range ends at %g, before it starts at %g", to, from), "swap `from` and `to`")
			return nil
		}

		// The slack includes `to` where `every` is a rounded fraction, as 0.3333334.
		const slack = 1e-4
		var ages []float64
		for i := 0.0; from+i*every <= to+slack && len(ages) <= plan.MaxScreens; i++ {
			ages = append(ages, min(to, math.Round((from+i*every)*1e9)/1e9))
		}
		return ages
	}, first, last, step)
}
