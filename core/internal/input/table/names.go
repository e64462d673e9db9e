package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sojourn/sojourn/core/model"
)

// fold reduces a header or label to its letters and digits, in lower case.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// Alike reports whether two labels differ at most in case, spacing and punctuation.
func Alike(a, b string) bool { return fold(a) == fold(b) }

var (
	noBrackets   = strings.NewReplacer("(", "", ")", "")
	currencyOrIn = regexp.MustCompile(`(?i)\p{Sc}|[ _](in|x|` + currencyCodes + `)\b`)
	remark       = regexp.MustCompile(`[(\[].*`)
)

// bare returns a header without its unit or a remark in brackets, folded.
func bare(header string) string {
	if strings.HasPrefix(strings.ToLower(header), "age recode") {
		return "age"
	}
	for _, addition := range []*regexp.Regexp{remark, perUnit, percent} {
		header = addition.ReplaceAllString(header, "")
	}
	if m, scaled := multipleIn(header); scaled {
		header = currencyOrIn.ReplaceAllString(strings.Replace(header, m.words, " ", 1), " ")
	}
	return fold(header)
}

// usual lists the usual headers for the columns that many layouts have.
var usual = map[string][]string{
	"age":          {"age_group", "ages", "age_years", "age_band", "age_class", "age_range", "age_interval", "exact_age", "x", "age_at_diagnosis"},
	"age_from":     {"age_lo", "age_low", "age_lower", "age_start", "age_min", "start_age", "from_age", "from"},
	"age_to":       {"age_hi", "age_high", "age_upper", "age_end", "age_max", "end_age", "to_age", "to"},
	"year":         {"calendar_year", "period", "year_of_diagnosis"},
	"cases":        {"count", "events", "number_of_cases", "n_cases"},
	"person_years": {"pyears", "py", "pyrs", "woman_years", "women_years", "person_time", "population", "pop", "exposure"},
	"incidence":    {"incidence_rate", "rate", "crude_rate"},
	"state":        {"stage", "stage_at_diagnosis"},
	"stage":        {"state"},
}

// A candidate is a row that may be the header, with each cell's folded forms.
type candidate struct {
	cells, unbracketed, folded, bare []string
}

func newCandidate(cells []string) candidate {
	c := candidate{cells: slices.Clone(cells)}
	for _, cell := range cells {
		cell = cell[:min(len(cell), 200)]
		c.unbracketed = append(c.unbracketed, noBrackets.Replace(cell))
		c.folded = append(c.folded, fold(cell))
		c.bare = append(c.bare, bare(cell))
	}
	return c
}

// find returns the cells that match a column best: by its name before a
// synonym, and to the letter before any case and spacing.
func (c candidate) find(name string, synonyms []string) []int {
	for _, want := range slices.Concat([]string{name}, synonyms, usual[name]) {
		folded := fold(want)
		for _, same := range []func(int) bool{
			func(i int) bool { return c.cells[i] == want },
			func(i int) bool { return c.unbracketed[i] == want },
			func(i int) bool { return c.folded[i] == folded },
			func(i int) bool { return c.bare[i] == folded },
		} {
			var found []int
			for i := range c.cells {
				if c.cells[i] != "" && want != "" && same(i) {
					found = append(found, i)
				}
			}
			if found != nil {
				return found
			}
		}
	}
	return nil
}

// locate finds a wanted column, under the header or number that the source gives if any.
func (r *reader) locate(c candidate, spec model.ColumnSpec) []int {
	if header, given := r.source.Columns[spec.Name]; given {
		found := c.find(header, nil)
		if column, numbered := numberOf(header, len(c.cells)); found == nil && numbered {
			return []int{column}
		}
		return found
	}
	found := c.find(spec.Name, spec.Synonyms)
	// Of tables side by side, the one from the first numbered column on is meant.
	first := math.MaxInt
	for _, header := range r.source.Columns {
		if column, numbered := numberOf(header, len(c.cells)); numbered {
			first = min(first, column)
		}
	}
	if i := slices.IndexFunc(found, func(at int) bool { return at >= first }); i >= 0 {
		return found[i : i+1]
	}
	return found
}

// standIns returns the columns that can together replace a missing one.
func standIns(spec model.ColumnSpec) []model.ColumnSpec {
	switch spec.Type {
	case model.AgesColumn:
		from := spec
		from.Name = spec.Name + "_from"
		from.Synonyms = nil
		return []model.ColumnSpec{from, {Name: spec.Name + "_to", Type: model.NumberColumn, Optional: true, Gaps: true}}
	case model.RateColumn:
		return []model.ColumnSpec{
			{Name: "cases", Type: model.NumberColumn, Range: "[0,)", Gaps: spec.Gaps},
			{Name: "person_years", Type: model.NumberColumn, Range: "(0,)", Gaps: spec.Gaps},
		}
	default:
		return nil
	}
}
