package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

var (
	perUnit  = regexp.MustCompile(`(?i)(?:(?:^|[^a-z])per|/)[ _.]*(100[ ,._'\x{a0}\x{202f}]?000|100k|1e\+?0?5|10[ ,._']?000|1[ ,._'\x{a0}\x{202f}]?000|1k|thousand|100|1|(?:person|woman)[ _.-]?year)(?:$|[^0-9]).*`)
	percent  = regexp.MustCompile(`(?i)%|‰|[ _.(](percent|pct)\b`)
	inDigits = strings.NewReplacer("k", "000", "thousand", "1000", "1e05", "100000", "1e5", "100000")
	// shortTime finds a unit of time below a year, and multiple a unit such as thousands.
	shortTime = regexp.MustCompile(`(?i)(?:^|[^a-z])(month|week|day)(?:s|ly)?(?:$|[^a-z])`)
	multiple  = regexp.MustCompile(`(?i)(?:^|[^a-z0-9])(?:(thousands?|'000s?|1?,?000s|[$€£] ?(?:000s?|k))|(millions?|[$€£] ?m))(?:$|[^a-z0-9])`)
)

var inAYear = map[string]float64{"month": 12, "week": 365.25 / 7, "day": 365.25}

// headerScale returns the divisor that a header states, as in "rate per 1000", or 0.
func headerScale(header string) float64 {
	if m := perUnit.FindStringSubmatch(header); m != nil {
		digits := inDigits.Replace(fold(m[1]))
		if n, err := strconv.ParseFloat(digits, 64); err == nil {
			return n
		}
		return 1
	}
	if strings.Contains(header, "‰") {
		return 1000
	} else if percent.MatchString(header) {
		return 100
	}
	return 0
}

// readUnit follows the unit in a field's header, or refuses one that it cannot.
func (f *field) readUnit(r *reader, header string) {
	switch spec := f.spec; {
	case spec.Type == model.LabelColumn || spec.Type == model.DateColumn:
		return
	case spec.Type == model.RateColumn || slices.Contains(r.want.Scaled, spec.Name):
		f.setScale(r, header, r.source.Per)
	case spec.Type == model.NumberColumn && f.bounds.Max == 1:
		f.setScale(r, header, 0)
	}
	if m := multiple.FindStringSubmatch(perUnit.ReplaceAllString(header, "")); m != nil {
		f.times = 1e3
		f.unit = "in thousands"
		if m[1] == "" {
			f.times = 1e6
			f.unit = "in millions"
		}
		if f.spec.Type == model.AgesColumn || f.spec.Type == model.RateColumn || f.bounds.Max == 1 {
			r.fail(r.headerLine, header, "the header speaks of "+m[1]+m[2], `give the unit in digits, as "rate per 1000", or convert the numbers and rename the header`)
		}
	}
	m := shortTime.FindStringSubmatch(header)
	if m == nil {
		return
	}
	switch unit := strings.ToLower(m[1]); {
	case strings.HasPrefix(f.spec.Name, "years"):
		f.scale = inAYear[unit]
		f.unit = "in " + unit + "s"
	case !strings.Contains(strings.ToLower(fmt.Sprint(f.spec.Name, f.spec.Synonyms, f.spec.Meaning)), unit):
		r.fail(r.headerLine, header, "the header speaks of "+unit+"s, but times are read in years, and rates per year", "convert the numbers, and rename the header")
	}
}

func (f *field) setScale(r *reader, header string, per float64) {
	stated := headerScale(header)
	if stated == 0 && r.dictionary != nil {
		stated = r.dictionary.per
	}
	if stated != 0 && per != 0 && stated != per {
		r.fail(r.headerLine, header, fmt.Sprintf("the header says per %.0f, but `per` says %.0f", stated, per), "correct one of them")
	}
	f.scale = cmp.Or(stated, per, 1)
	f.stated = stated != 0 || per != 0
}
