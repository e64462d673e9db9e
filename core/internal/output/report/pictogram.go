package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// A dotRow shows a number of women, with a dot for each.
type dotRow struct {
	Number, Text, Dots string
	IsBenefit          bool
}

// pictured lists measures that count women, so that none can pass 1000.
var pictured = []struct {
	measure, text string
	isBenefit     bool
}{
	{"deaths_averted", "fewer die of the cancer", true},
	{"overdiagnosed", "are found to have a cancer that would never have troubled them", false},
	{"women_with_false_positive", "have at least one false alarm", false},
}

// pictogram shows what one strategy does to 1000 women, against no screening.
func (b *builder) pictogram(strategy string) {
	var rows []dotRow
	for _, p := range pictured {
		r := b.index.Across(b.Run.Models, strategy, p.measure)
		if r.Models == 0 || r.Median <= 0 {
			continue
		}
		decimals := max(0, summary.Decimals(r.Median)-1)
		row := dotRow{Number: summary.Fixed(r.Median, decimals), Text: p.text, IsBenefit: p.isBenefit}
		if summary.Fixed(r.Min, decimals) != summary.Fixed(r.Max, decimals) {
			row.Text += fmt.Sprintf(" (from %s to %s across the models)", summary.Fixed(r.Min, decimals), summary.Fixed(r.Max, decimals))
		}
		row.Dots = dots(int(math.Round(min(r.Median, 1000))))
		rows = append(rows, row)
	}
	if rows != nil {
		b.text("Each dot is one woman. Of 1000 who are offered screening (%s), against 1000 who are not:", b.labels.Strategy(strategy))
		b.add(block{Pictogram: rows})
	}
}

// dots come in tens, which are easy to count.
func dots(n int) string {
	const dot = "●"
	return strings.Repeat(strings.Repeat(dot, 10)+" ", n/10) + strings.Repeat(dot, n%10)
}
