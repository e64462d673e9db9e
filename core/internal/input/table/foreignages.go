package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

var (
	// foreignAges matches one or two numbers, with any words before, between and after them.
	foreignAges = regexp.MustCompile(`^([^\d]*)(\d{1,3})(?:([^\d]+)(\d{1,3}))?([^\d]*)$`)
	// rangeWords may join the two ends of a group, after any unit.
	rangeWords = regexp.MustCompile(`(?:-|~|～|〜|\b(?:to|bis|a|al|tot|till?|do)\b|à|до)`)
	underWords = regexp.MustCompile(`<|under|unter|less|below|moins|meno|jonger|onder|alle|poniżej|未満|моложе|^до`)
	overWords  = regexp.MustCompile(`\+|≥|>=|以上|이상|\pL+[ .]+\pL+[ .]+\pL+`)
	// openingWords may stand before the first age of a group.
	openingWords = regexp.MustCompile(`^(|ages?|aged|de|da|von|van|from|od|от|ab|≥|>=)$`)
	// notYears matches the months of a date, and the units of time below a year.
	notYears = regexp.MustCompile(`^(jan|feb|fév|m[aä]r|a[pv]r|ma[iyj]|ju[inl]|a[uo][gû]|sep|o[ck]t|nov|d[eé][csz]|ene|dic|` +
		`mon|mois|mes|mån|week|woch|sem|day|tag|jour|d[ií]a|dag|[dwmh]$)`)
)

// parseAnyAges is parseAges, and also takes a unit or words in another language, as in
// "5 à 9 ans" and "85 Jahre und älter".
func parseAnyAges(label string) (ageGroup, bool) {
	if g, ok := parseAges(label); ok || len(label) > 60 || !strings.ContainsAny(label, "0123456789") {
		return g, ok
	}
	m := foreignAges.FindStringSubmatch(dashes.Replace(strings.ToLower(label)))
	if m == nil || strings.ContainsAny(label, ",;|\t\"") || strings.Contains(label, "  ") {
		return ageGroup{}, false
	}
	before := strings.TrimSpace(m[1])
	after := strings.TrimSpace(m[5])
	first, _ := strconv.ParseFloat(m[2], 64)
	last, _ := strconv.ParseFloat(m[4], 64)
	unit := strings.TrimLeft(after, "+ ")
	isUnit := unit == "" || startsWithLetter.MatchString(unit) && !notYears.MatchString(unit)
	attached := m[5] == after && len(after) == 1 // as in the typo 4O
	if !isUnit || attached {
		return ageGroup{}, false
	}

	var g ageGroup
	switch {
	case m[4] != "" && openingWords.MatchString(before) && rangeWords.MatchString(m[3]):
		g = ageGroup{from: first, until: last + 1}
		if underWords.MatchString(m[3]) { // as in "5 bis unter 10"
			g.until = last
		}
	case m[4] != "":
	case underWords.MatchString(before) || before == "" && strings.Contains(after, "未満"):
		g = ageGroup{until: first}
	case !openingWords.MatchString(before):
	case overWords.MatchString(before+after) || before == "ab":
		g = ageGroup{from: first, until: math.Inf(1)}
	case !strings.Contains(after, " "):
		g = ageGroup{from: first, until: first + 1, plain: true}
	case olderWords.MatchString(after):
		g = ageGroup{from: first, until: math.Inf(1)}
	}
	return g, g.from < g.until && g.from <= model.MaxAge
}

var (
	startsWithLetter = regexp.MustCompile(`^\pL`)
	olderWords       = regexp.MustCompile(`^(et|und|y|e|en|og|och|o|ou|of|oder|eller|i|и) `)
)
