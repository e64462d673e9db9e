package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sojourn/sojourn/core/model"
)

// headerWithin is the number of rows in which the header is looked for.
const headerWithin = 100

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
	noBrackets = strings.NewReplacer("(", "", ")", "")
	remark     = regexp.MustCompile(`[(\[].*`)
)

// bare returns a header without its unit or a remark in brackets, folded.
func bare(header string) string {
	if strings.HasPrefix(strings.ToLower(header), "age recode") {
		return "age"
	}
	return fold(percent.ReplaceAllString(perUnit.ReplaceAllString(remark.ReplaceAllString(header, ""), ""), ""))
}

// usual lists the usual headers for the columns that many layouts have.
var usual = map[string][]string{
	"age":          {"age_group", "ages", "age_years", "age_band", "age_class", "age_range", "age_interval", "exact_age", "x"},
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
		if n, err := strconv.Atoi(header); found == nil && err == nil && n >= 1 && n <= len(c.cells) {
			return []int{n - 1}
		}
		return found
	}
	found := c.find(spec.Name, spec.Synonyms)
	// Of tables side by side, the one from the first numbered column on is meant.
	first := math.MaxInt
	for _, header := range r.source.Columns {
		if n, err := strconv.Atoi(header); err == nil {
			first = min(first, n-1)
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

// score counts the wanted columns that a row names, and says if no required one is missing.
func (r *reader) score(c candidate) (score int, whole bool) {
	whole = true
	for _, spec := range r.want.Columns {
		before := score
		for _, s := range append(standIns(spec), spec) {
			if r.locate(c, s) != nil {
				score++
			}
		}
		whole = whole && (spec.Optional || score > before)
	}
	return score, whole
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[,;\t]*\n`)

// findHeader tries every separator on the first rows. The header is the row
// that names the most wanted columns; among equals, one with numbers below it.
func (r *reader) findHeader() {
	options := splitters
	if r.cells != nil {
		options = []splitter{{}}
	} else if m := separatorLine.FindStringSubmatch(r.text); m != nil {
		options = []splitter{{"separator " + strconv.Quote(m[1]), m[1][0]}}
	}
	best := -1
	for i, split := range options {
		if i > 0 && strings.IndexByte(r.text[:min(len(r.text), 1<<16)], split.separator) < 0 {
			continue
		}
		var rows [][]string
		var lines []int
		for line, cells := range r.rows(split, 0) {
			rows = append(rows, slices.Clone(cells))
			lines = append(lines, line)
			if len(rows) > headerWithin {
				break
			}
		}
		if r.dictionary != nil && r.dictionary.variables != nil {
			rows = append([][]string{r.dictionary.variables}, rows...)
			lines = append([]int{0}, lines...)
		}
		for i, cells := range rows {
			fits := i+1 < len(rows) && fitsAbove(cells, rows[i+1])
			if fits && i > 0 && r.cells != nil {
				cells = withUpper(cells, rows[i-1])
			}
			named := 0
			whole := false
			score := 0
			if !numeric(cells) && !strings.HasPrefix(cells[0], "# ") {
				named, whole = r.score(newCandidate(cells))
				score = 1 + 4*named
				if fits {
					score += 2
				}
			}
			if score > best {
				best = score
				r.header = cells
				r.headerLine = lines[i]
				r.split = split
			}
			if whole && fits && named > 1 {
				break
			}
		}
	}
	if best < 0 {
		r.fail(0, "", "the file is empty", strings.TrimSuffix("it needs a header and rows, with the columns "+r.wanted(), ", with the columns "))
	}
}

// fitsAbove reports whether a row could head the next: about as wide, and with
// a number below it.
func fitsAbove(header, next []string) bool {
	return len(header) > 1 && len(next) >= len(header)-1 && len(next) > 1 && slices.ContainsFunc(next, isNumber)
}

// numeric reports whether a row is mostly numbers, and so no header.
func numeric(cells []string) bool {
	count := 0
	for _, cell := range cells {
		if isNumber(cell) {
			count++
		}
	}
	return 2*count >= len(cells)
}

// withUpper fills a header's empty cells from the row above, as where a
// worksheet merges the two.
func withUpper(header, upper []string) []string {
	header = slices.Clone(header)
	for i := range min(len(header), len(upper)) {
		if header[i] == "" && len(upper) > 1 {
			header[i] = upper[i]
		}
	}
	return header
}

func (r *reader) wanted() string {
	var names []string
	for _, spec := range r.want.Columns {
		if !spec.Optional {
			names = append(names, spec.Name)
		}
	}
	return strings.Join(names, ", ")
}
