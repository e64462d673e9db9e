package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

const (
	// thousandsMark may stand between the groups of digits in a rate's base.
	thousandsMark = `[ ,._'\x{a0}\x{202f}]?`
	rateBases     = `100` + thousandsMark + `000|100k|1e\+?0?5|10\^5|10` + thousandsMark + `000|1` + thousandsMark + `000` + thousandsMark + `000|` +
		`million|1` + thousandsMark + `000|1k|thousand|100|1|(?:person|woman)[ _.-]?year`
)

var (
	perUnit  = regexp.MustCompile(`(?i)(?:(?:^|[^a-z])(?:per|pro|pour|por|je|pr)|/)[ _.]*(` + rateBases + `)(?:$|[^0-9]).*`)
	percent  = regexp.MustCompile(`(?i)%|‰|[ _.(](percent|pct)\b`)
	inDigits = strings.NewReplacer("k", "000", "thousand", "1000", "million", "1000000", "1e05", "100000", "1e5", "100000", "105", "100000")
	// shortTime finds a unit of time below a year.
	shortTime = regexp.MustCompile(`(?i)(?:^|[^a-z])(month|week|day)(?:s|ly)?(?:$|[^a-z])`)
)

var inAYear = map[string]float64{"month": 12, "week": 365.25 / 7, "day": 365.25}

// headerScale returns the divisor that a header states, as in "rate per 1000", or 0.
func headerScale(header string) float64 {
	if m := perUnit.FindStringSubmatch(header); m != nil {
		if n, err := strconv.ParseFloat(inDigits.Replace(fold(m[1])), 64); err == nil {
			return n
		}
		return 1
	}
	switch {
	case strings.Contains(header, "‰"):
		return 1000
	case percent.MatchString(header):
		return 100
	default:
		return 0
	}
}

// caption returns a column's header with its cell in the row of units.
func (r *reader) caption(column int) string {
	unit := cellAt(r.units, column)
	if unit == "" {
		return r.header[column]
	}
	return r.header[column] + " (" + strings.Trim(unit, "()[]") + ")"
}

// readUnit follows the unit in a field's header, or refuses one that it cannot.
func (f *field) readUnit(r *reader) {
	switch spec := f.spec; {
	case spec.Type == model.LabelColumn || spec.Type == model.DateColumn:
		return
	case spec.Type == model.RateColumn || slices.Contains(r.want.Scaled, spec.Name):
		f.readDivisor(r, r.source.Per)
	case spec.Type == model.NumberColumn && f.bounds.Max == 1:
		f.readDivisor(r, 0)
	}
	f.readMultiple(r)
	f.readTimeUnit(r)
}

func (f *field) readDivisor(r *reader, per float64) {
	stated := headerScale(r.caption(f.index))
	if heading, spanning := r.heading(f.index); stated == 0 && per == 0 && (!spanning || f.spec.Type == model.RateColumn) {
		stated = headerScale(heading)
	}
	if stated == 0 && r.dictionary != nil {
		stated = r.dictionary.per
	}
	if stated != 0 && per != 0 && stated != per {
		r.fail(r.headerLine, r.header[f.index], fmt.Sprintf("the header says per %.0f, but `per` says %.0f", stated, per), "correct one of them")
	}
	f.scale = cmp.Or(stated, per, 1)
	f.stated = stated != 0 || per != 0
}

// readMultiple follows a scale such as thousands, unless the source gives the column's own.
func (f *field) readMultiple(r *reader) {
	if times, given := r.source.Scale[f.spec.Name]; given {
		f.multiplyBy(times)
		return
	}
	isAmount := f.spec.Type != model.AgesColumn && f.spec.Type != model.RateColumn && f.bounds.Max != 1
	heading, spanning := r.heading(f.index)
	m, stated := multipleIn(r.caption(f.index))
	if !stated && isAmount && !spanning {
		m, stated = multipleIn(heading)
	}
	remedy := func(times float64) string {
		return "say by what to multiply its numbers " + r.source.advice("scale", f.spec.Name, Format(times))
	}

	switch {
	case f.spare:
	case stated && !isAmount:
		r.fail(r.headerLine, r.header[f.index], "the header speaks of "+diag.Quote(m.words)+", which makes no sense here",
			`give the unit as in "rate per 1000", or `+remedy(1))
	case stated && m.times == 0:
		r.fail(r.headerLine, r.header[f.index], "the scale "+diag.Quote(m.words)+" could mean more than one thing", remedy(1e6))
	case stated:
		f.multiplyBy(m.times)
	case isAmount && !slices.Contains(r.want.FirstOf, f.spec.Name):
		if m, stated := multipleIn(heading); stated {
			r.fail(r.headerLine, r.header[f.index], "the heading "+diag.Quote(heading)+" may or may not reach over this column",
				remedy(cmp.Or(m.times, 1e6))+"; or else 1")
		} else if m, stated := multipleIn(r.title()); stated && (spanning || heading == "") && f.spec.Type != model.IntegerColumn {
			r.warn(fmt.Sprintf("%s above the header is not applied to the column %s; if it should be, %s",
				diag.Quote(m.words), r.header[f.index], remedy(cmp.Or(m.times, 1e6))))
		}
	}
}

func (f *field) multiplyBy(times float64) {
	f.times = times
	if times != 1 {
		f.unit = "times " + diag.Thousands(Format(times))
	}
}

func (f *field) readTimeUnit(r *reader) {
	m := shortTime.FindStringSubmatch(r.caption(f.index))
	if m == nil {
		return
	}
	unit := strings.ToLower(m[1])
	expected := strings.Contains(strings.ToLower(fmt.Sprint(f.spec.Name, f.spec.Synonyms, f.spec.Meaning)), unit)
	if strings.HasPrefix(f.spec.Name, "years") {
		f.scale = inAYear[unit]
		f.unit = "in " + unit + "s"
	} else if !expected {
		r.fail(r.headerLine, r.header[f.index], "the header speaks of "+unit+"s, but times are read in years, and rates per year",
			"convert the numbers, and rename the header")
	}
}

// Bounds on a cancer's highest incidence at any age, per person-year.
const (
	leastPlausible = 1e-5
	mostPlausible  = 0.05
	// Below this, a rate without a unit is plausible only per person-year.
	surelyPerOne = 1000 * leastPlausible
)

// checkRate asks for the unit of rates that lack one, or that are implausible in theirs.
func (r *reader) checkRate(f *field) {
	peak := 0.0
	at := 0
	for row, v := range f.column.Numbers {
		if v > peak {
			peak = v
			at = row
		}
	}
	line := int(r.data.Lines[at])
	header := r.header[f.index]
	implausible := peak > mostPlausible || peak > 0 && peak < leastPlausible
	problem := fmt.Sprintf("the highest rate is %.4g per 100,000 a year, which is implausible for a cancer", peak*1e5)
	switch {
	case !f.stated && peak >= surelyPerOne:
		r.fail(line, header, fmt.Sprintf("the unit of the rate %g is unknown", peak),
			"say whether it is per 1, 1000 or 100000 person-years "+r.source.advice("per", "100000"))
	case implausible && r.source.Per != 0:
		r.warn(problem)
	case implausible:
		r.fail(line, header, problem, "correct the unit, or confirm it "+r.source.advice("per", Format(f.scale)))
	}
}
