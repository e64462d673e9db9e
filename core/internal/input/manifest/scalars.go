package manifest

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A variation returns the number that a setting of the parameters puts in place of
// an item, and words for where it came from. It reports whether there is one.
type variation func(b *plan.Binding) (value float64, origin string, set bool)

// scalar returns the item as it stands under each setting, decoded by a function.
func scalar[T any](it item, decode func(item, *plan.Binding) T) plan.Value[T] {
	if it.varied == nil {
		return plan.Derive(it.d.Binding, func(b *plan.Binding) T { return decode(it, b) })
	}
	return plan.Varying(func(b *plan.Binding) T {
		value, origin, set := it.varied(b)
		if !set {
			return decode(it, b)
		}
		replaced := it
		replaced.Node = document.Number(value)
		replaced.origin = origin
		return decode(replaced, b)
	})
}

// orScalar decodes an item that may be a mapping or a list in the base case, and
// that a range or a sweep may yet replace by one number.
func orScalar[T any](it item, decode func(item) plan.Value[T]) plan.Value[T] {
	if it.varied == nil || it.Kind == document.Scalar && !it.isTable() {
		return decode(it)
	}
	varied := it.varied
	asNumber := it
	asNumber.Node = document.Number(0)
	asNumber.source = nil
	it.varied = nil
	base := decode(it)
	replaced := decode(asNumber)
	return plan.Varying(func(b *plan.Binding) T {
		if _, _, set := varied(b); set {
			return replaced.In(b)
		}
		return base.In(b)
	})
}

// text reads text that no parameter varies.
func (it item) text() string { return it.textIn(it.d.Binding) }

func (it item) textIn(b *plan.Binding) string {
	if it.Kind != document.Scalar {
		it.failIn(b, "expected text, but found "+it.found(), "write it after the colon, in quotes if it has a colon or brackets")
	}
	return it.Text
}

// choice reads one of some words, which no parameter varies.
func (it item) choice(choices ...string) string { return it.choiceIn(it.d.Binding, choices) }

func (it item) choiceIn(b *plan.Binding, choices []string) string {
	text := it.textIn(b)
	if slices.Contains(choices, text) {
		return text
	}
	if it.Kind == document.Scalar {
		it.failIn(b, diag.Quote(text)+" is not one of "+diag.Some(choices), diag.Choose(text, choices))
	}
	return choices[0]
}

func (it item) booleanIn(b *plan.Binding) bool {
	switch strings.ToLower(it.Text) {
	case "true", "yes":
		return true
	case "false", "no":
		return false
	default:
		it.failIn(b, "expected true or false, but found "+it.found(), "write true or false")
		return false
	}
}

var decimal = regexp.MustCompile(`^[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// maxNumber bounds every number, so that no product of a few overflows.
const maxNumber = 1e30

func parseNumber(text string) (float64, bool) {
	if !decimal.MatchString(text) {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	return v, err == nil && math.Abs(v) <= maxNumber
}

// number reads a number within bounds that are written as "[0,1]".
func (it item) number(bounds string) plan.Value[float64] {
	within, _ := schema.ParseRange(bounds)
	if it.varied == nil {
		return plan.Derive(it.d.Binding, func(b *plan.Binding) float64 { return it.numberIn(b, within) })
	}
	return plan.Varying(func(b *plan.Binding) float64 {
		value, origin, set := it.varied(b)
		if !set {
			return it.numberIn(b, within)
		}
		if !within.Contains(value) || math.Abs(value) > maxNumber {
			b.Fail(it.place.Mistake(fmt.Sprintf("%.6g is not %s (%s)", value, within, origin),
				"keep its range, sweep and draws within that; a beta distribution stays from 0 to 1, and a gamma above 0"))
			return within.Inside()
		}
		return value
	})
}

// optionalNumber reads a key's number, which is 0 if the key is not given.
func (it item) optionalNumber(key, bounds string) plan.Value[float64] {
	if c, given := it.get(key); given {
		return c.number(bounds)
	}
	return plan.Fixed(0.0)
}

// fixedNumber reads a number where no parameter varies it.
func (it item) fixedNumber(bounds string) float64 { return it.number(bounds).In(it.d.Binding) }

// numberIn reads the number that is written.
func (it item) numberIn(b *plan.Binding, within schema.Range) float64 {
	v, ok := parseNumber(it.Text)
	if !ok {
		it.failIn(b, "expected a number, but found "+it.found(), it.numberFix())
		return within.Inside()
	}
	if !within.Contains(v) {
		it.failIn(b, fmt.Sprintf("%s is not %s", it.Text, within), within.Remedy(v))
		return within.Inside()
	}
	return v
}

func (it item) numberFix() string {
	percentage, isPercentage := parseNumber(strings.TrimSpace(strings.TrimSuffix(it.Text, "%")))
	switch {
	case isPercentage:
		return fmt.Sprintf("for %s, write %.10g", it.Text, percentage/100)
	case strings.Contains(it.Text, ","):
		return "use a decimal point, and no thousands separators"
	case it.has("from") && it.has("to"):
		return "a range cannot stand here: write out each number"
	case it.Kind == document.Map:
		return "this cannot vary: give one number"
	default:
		return "write a finite number in digits, as 0.25 or 1e6"
	}
}

// largestWhole is the greatest whole number that a float64 surely holds exactly.
const largestWhole = 1 << 53

// whole reads a whole number within bounds.
func (it item) whole(bounds string) plan.Value[int64] {
	number := it.number(bounds)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) int64 {
		mark := b.Mark()
		v := number.In(b)
		if b.SoundSince(mark) && (v != math.Trunc(v) || math.Abs(v) > largestWhole) {
			problem := strconv.FormatFloat(v, 'g', -1, 64) + " is not a whole number of up to 15 digits"
			if it.varied != nil && b.Variant.Label != "" {
				problem += " in " + b.Variant.Label
			}
			it.failIn(b, problem, "round it")
		}
		return int64(math.Ceil(min(max(v, -largestWhole), largestWhole)))
	}, number)
}

// integer reads a whole number where no parameter varies it.
func (it item) integer(least, most int64) int64 {
	return it.whole(fmt.Sprintf("[%d,%d]", least, most)).In(it.d.Binding)
}

func (it item) seed() uint64 {
	if seed, err := strconv.ParseUint(it.Text, 10, 64); err == nil {
		return seed
	}
	return uint64(it.whole("[0,)").In(it.d.Binding))
}
