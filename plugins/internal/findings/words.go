package findings

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// Number writes a number for a headline: to three significant digits, or in full if it is larger.
func Number(v float64) string {
	if v == 0 || math.Abs(v) >= 100 {
		return strconv.FormatFloat(math.Round(v)+0, 'f', 0, 64)
	}
	decimals := 2 - int(math.Floor(math.Log10(math.Abs(v))))
	return strconv.FormatFloat(v, 'f', min(decimals, 8), 64)
}

// Quote writes the estimate of some name, then a unit, and then its interval if it has one.
// It is empty if there is no such estimate.
func Quote(out *model.Findings, name, unit string) string {
	i := slices.IndexFunc(out.Estimates, func(e model.Estimate) bool { return e.Name == name })
	if i < 0 {
		return ""
	}
	e := out.Estimates[i]
	text := Number(e.Value) + unit
	if e.Lower != nil && e.Upper != nil {
		text += " (95% interval " + Number(*e.Lower) + " to " + Number(*e.Upper) + ")"
	}
	return text
}

// And joins words as "a, b and c".
func And(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// Label labels each estimate with the words for the parts of its name, which full stops divide.
// An estimate gets no label if there are words for none of them.
func Label(out *model.Findings, words map[string]string) {
	for i, e := range out.Estimates {
		parts := strings.Split(e.Name, ".")
		if !slices.ContainsFunc(parts, func(part string) bool { return words[part] != "" }) {
			continue
		}
		for k, part := range parts {
			parts[k] = cmp.Or(words[part], strings.ReplaceAll(part, "_", " "))
		}
		out.Estimates[i].Label = strings.Join(parts, ": ")
	}
}
