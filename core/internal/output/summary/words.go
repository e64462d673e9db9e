// Package summary puts a result into sentences and tables of text, which the terminal
// and the report both show.
package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

var spellings = strings.NewReplacer(
	"qalys", "QALYs",
	"life years", "life-years",
	"screen detected", "screen-detected cancers",
	" percent", "",
)

// Words returns a measure's name as a person would write it.
func Words(measure string) string {
	name, discounted := strings.CutSuffix(measure, "_discounted")
	name = spellings.Replace(strings.ReplaceAll(name, "_", " "))
	if discounted {
		return "discounted " + name
	}
	return name
}

// Capital begins a text with a capital letter, unless its first word is the name of a key.
func Capital(text string) string {
	firstWord, _, _ := strings.Cut(text, " ")
	if text == "" || text[0] > unicode.MaxASCII || strings.ContainsAny(firstWord, "_0123456789") {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// RatioUnit returns the unit of a judgement's ICERs, as "USD per QALY".
func RatioUnit(j *decision.Judgement) string {
	effect := strings.Replace(counted(j.Effect, j.EffectUnit), "deaths", "death", 1)
	return counted(j.Cost, j.CostUnit) + " per " + strings.TrimSuffix(effect, "s")
}

// counted returns what a measure counts, as "USD" or "life-years".
func counted(measure, unit string) string {
	unit, _, _ = strings.Cut(unit, "per 1000")
	unit = strings.TrimSpace(unit)
	if unit != "" && unit != "years" {
		return unit
	}
	words := strings.TrimPrefix(Words(measure), "discounted ")
	return strings.TrimSuffix(words, " gained")
}

// isMoney reports whether a measure is a cost.
func isMoney(measure string) bool {
	return strings.HasPrefix(measure, "cost") || strings.HasPrefix(measure, "extra_cost")
}

// Rivals lists the strategies that are set beside the comparator. Beside one that screens, no
// screening would dwarf the others, and so is left out unless it is alone.
func Rivals(run *results.Run) []string {
	names := slices.DeleteFunc(run.StrategyNames(), func(name string) bool { return name == run.Comparator() })
	if len(names) > 1 && names[0] == results.Unscreened {
		return names[1:]
	}
	return names
}

// Followed says over which ages women are followed.
func Followed(m results.Manifest) string {
	switch {
	case m.LastEntryAge == 0:
		return fmt.Sprintf("followed from age %g to %g", m.StartAge, m.EndAge)
	case m.FollowUp == 0:
		return fmt.Sprintf("who enter at ages %g to %g and are followed to %g", m.StartAge, m.LastEntryAge, m.EndAge)
	case m.LastEntryAge+m.FollowUp > m.EndAge+1e-6:
		return fmt.Sprintf("who enter at ages %g to %g and are followed for %g years, or to %g", m.StartAge, m.LastEntryAge, m.FollowUp, m.EndAge)
	default:
		return fmt.Sprintf("who enter at ages %g to %g and are followed for %g years", m.StartAge, m.LastEntryAge, m.FollowUp)
	}
}

// Population says whom the figures are about.
func Population(run *results.Run) string {
	text := fmt.Sprintf("Per 1000 women %s, against %s, undiscounted.", Followed(run.Manifest), LabelsOf(run).Strategy(run.Comparator()))
	if run.Size > 0 {
		text += fmt.Sprintf(" %s simulated, seed %d.", diag.Count(run.Size, "woman", "women"), run.Seed)
	}
	return text
}

// About describes a model in a few words.
func About(m results.Model) string {
	text := fmt.Sprintf("plugin %s, %s engine, ", m.Plugin, m.Engine)
	if m.Clock == "" {
		return text + "no survival, so no deaths, life-years or total cost"
	}
	text += m.Clock + " clock"
	if m.SurvivalFrom != "" {
		text += ", survival from the " + m.SurvivalFrom
	}
	if m.Treatments != nil {
		text += ", " + diag.Count(len(m.Treatments), "treatment", "treatments")
	}
	return text
}

// Clean cuts a text to a number of letters, and drops what could steer a terminal.
func Clean(text string, most int) string {
	runes := []rune(text)
	for i, r := range runes {
		if unicode.IsControl(r) {
			runes[i] = ' '
		}
	}
	if len(runes) <= most {
		return string(runes)
	}
	// The ends of long names tell them apart more often than their middles.
	const ellipsis = "..."
	head := most/2 - 1
	tail := most - head - len(ellipsis)
	return string(runes[:head]) + ellipsis + string(runes[len(runes)-tail:])
}

// Fixed writes a number with so many decimals, and commas between thousands.
func Fixed(v float64, decimals int) string {
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		text = strings.TrimPrefix(text, "-")
	}
	return diag.Thousands(text)
}

// Decimals returns how many decimals show the largest of some numbers to three
// significant digits.
func Decimals(values ...float64) int {
	const most = 6
	largest := 0.0
	for _, v := range values {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 {
		return 0
	}
	return min(decimalsFor(largest, 3), most)
}

func decimalsFor(size float64, significant int) int {
	wholeDigits := 1 + int(math.Floor(math.Log10(size)))
	return max(0, significant-wholeDigits)
}

// Number writes a lone number to four significant digits, or nothing if it is absent.
func Number(v float64) string {
	size := math.Abs(v)
	switch {
	case math.IsNaN(v):
		return ""
	case size >= 1e15 || size < 1e-4 && v != 0:
		return strconv.FormatFloat(v, 'g', 4, 64)
	case v == math.Trunc(v):
		return Fixed(v, 0)
	default:
		return Fixed(v, decimalsFor(size, 4))
	}
}
