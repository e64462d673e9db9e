package verify

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// isAge reports whether a figure is an age, whose error is better told in years.
func (f *Figure) isAge() bool { return strings.HasSuffix(f.Name, " age") }

// errorSize returns the size of our error, in percent or in years. It is NaN if there
// is none to tell: ours is not computed, or the published figure is 0 or misprinted.
func (f *Figure) errorSize() float64 {
	misprinted := f.Verdict == NotReproducible && f.Kind != NotPublic
	size := math.Abs(f.Ours - f.published)
	switch {
	case misprinted || f.published == 0:
		return math.NaN()
	case f.isAge():
		return size
	default:
		return 100 * size / math.Abs(f.published)
	}
}

func kindAndUnit(f Figure) string {
	if f.isAge() {
		return string(f.Kind) + ": ages"
	}
	return string(f.Kind)
}

// byKindTable sums up each paper's figures of each kind.
func byKindTable(figures []Figure) summary.Table {
	t := summary.Table{Header: []string{"Paper", "Kind", "Figures", "Result"}, Left: 4, Longest: 52}
	for _, paper := range split(figures, byPaper) {
		slices.SortStableFunc(paper, func(a, b Figure) int { return slices.Index(kinds, a.Kind) - slices.Index(kinds, b.Kind) })
		for _, alike := range split(paper, kindAndUnit) {
			t.AddRow(alike[0].Paper, kindAndUnit(alike[0]), fmt.Sprint(len(alike)), outcome(alike))
		}
	}
	return t
}

// outcome counts agreements where the tolerance means something, and else gives the errors.
func outcome(alike []Figure) string {
	text := errorsOf(alike)
	if kind := alike[0].Kind; kind == Independent || kind == OwnPrototype {
		text = fmt.Sprintf("%d agree, %d miss", Count(alike, Agrees), len(alike)-Count(alike, Agrees))
	}
	if n := Count(alike, NewMiss); n > 0 {
		text += fmt.Sprintf("; %s: %d", NewMiss, n)
	}
	return text
}

func errorsOf(alike []Figure) string {
	var sizes []float64
	for _, f := range alike {
		if size := f.errorSize(); !math.IsNaN(size) {
			sizes = append(sizes, size)
		}
	}
	if sizes == nil {
		return "not computed"
	}
	slices.Sort(sizes)
	write := func(size float64) string {
		if alike[0].isAge() {
			return summary.Fixed(size, 0) + " years"
		}
		return summary.Fixed(size, 1) + "%"
	}
	return fmt.Sprintf("errors of %d: median %s, worst %s", len(sizes), write(model.Quantile(sizes, 0.5)), write(slices.Max(sizes)))
}
