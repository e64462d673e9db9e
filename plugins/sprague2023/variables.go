package sprague2023

import (
	"slices"
	"strings"
	"unicode"

	"github.com/sojourn/sojourn/core/model"
)

// The variables that the plugin treats apart from the others.
const (
	age           = "age"
	year          = "year"
	interval      = "interval"
	race          = "race"
	familyHistory = "family_history"
	dcis          = "dcis"
	competing     = "competing"
)

// The ages of the paper's women.
const (
	paperYoungest = 40
	paperOldest   = 74
	// centralAge is subtracted from age before it enters a model, as in the paper.
	centralAge = 55
)

var (
	// intervals names screening every 1, 2 and 3 years.
	intervals = []string{"annual", "biennial", "triennial"}
	// binaryLevels are those of a variable that enters a model as the number 0 or 1.
	binaryLevels = []string{"0", "1"}
)

var ageColumn = model.ColumnSpec{
	Name:     age,
	Type:     model.NumberColumn,
	Range:    "[15,120]",
	Synonyms: []string{"age_at_exam", "age_at_screen"},
	Meaning:  "Age in years.",
}

// riskFactors has the paper's categories in the order of its eTables, each
// with its reference level first. A level's synonyms follow its name.
var riskFactors = []model.ColumnSpec{
	{
		Name:     "menopause",
		Synonyms: []string{"menopausal_status"},
		Meaning:  "Perimenopausal counts as post.",
		Levels:   []string{"pre|premenopausal", "post|postmenopausal|peri|perimenopausal"},
	},
	{
		Name:     familyHistory,
		Synonyms: []string{"first_degree_family_history", "famhx"},
		Meaning:  "Breast cancer in a first-degree relative.",
		Levels:   []string{"0|no family history", "1|family history"},
	},
	{
		Name:     "biopsy",
		Synonyms: []string{"benign_biopsy", "biopsy_history"},
		Meaning:  "The most severe benign result; unknown is a biopsy whose result is not known.",
		Levels: []string{
			"none|no prior biopsy|none (no prior biopsy)",
			"unknown|prior biopsy, benign diagnosis unknown",
			"nonproliferative",
			"proliferative|proliferative without atypia",
			"atypia|proliferative with atypia",
		},
	},
	{
		Name:     "density",
		Synonyms: []string{"breast_density"},
		Meaning:  "BI-RADS breast density.",
		Levels: []string{
			"scattered|b|scattered fibroglandular densities",
			"fatty|a|almost entirely fatty",
			"heterogeneous|c|heterogeneously dense",
			"extreme|d|extremely dense",
		},
	},
	{
		Name:     "bmi",
		Synonyms: []string{"bmi_category", "body_mass_index"},
		Meaning:  "Body mass index, cut at 18.5, 25, 30 and 35.",
		Levels: []string{
			"normal|normal (18.5-24.9)",
			"underweight|underweight (<18.5)",
			"overweight|overweight (25.0-29.9)",
			"obese1|obese I|obese I (30.0-34.9)",
			"obese23|obese II/III|obese II|obese III|obese II/III (≥35.0)",
		},
	},
	{
		Name:     "first_birth",
		Synonyms: []string{"age_at_first_birth"},
		Meaning:  "Age at first live birth: under 30, 30 or over, or none.",
		Levels:   []string{"lt30|under 30", "ge30|30 or over", "nulliparous"},
	},
	{
		Name:     "false_positive",
		Synonyms: []string{"prior_false_positive"},
		Meaning:  "A false-positive screen in the last five years.",
		Levels:   binaryLevels,
	},
	{
		Name:     race,
		Synonyms: []string{"race_ethnicity", "ethnicity"},
		Meaning:  "Race and ethnicity.",
		Levels:   []string{"white", "asian", "black", "hispanic|latina|hispanic/latina", "other|multiple|other/multiple"},
	},
}

// riskFactorColumns returns the risk factors as optional columns of a table.
func riskFactorColumns() []model.ColumnSpec {
	columns := slices.Clone(riskFactors)
	for i := range columns {
		columns[i].Type = model.LabelColumn
		columns[i].Optional = true
		columns[i].Gaps = true
	}
	return columns
}

// findSpec returns the column that has a name, or nil.
func findSpec(columns []model.ColumnSpec, name string) *model.ColumnSpec {
	for i := range columns {
		if columns[i].Name == name {
			return &columns[i]
		}
	}
	return nil
}

// paperLevels returns the levels of one of the paper's variables, or nil for any other.
func paperLevels(name string) []string {
	if name == interval {
		return intervals
	}
	spec := findSpec(riskFactors, name)
	if spec == nil {
		return nil
	}

	var levels []string
	for _, withSynonyms := range spec.Levels {
		level, _, _ := strings.Cut(withSynonyms, "|")
		levels = append(levels, level)
	}
	return levels
}

// squareOf names the square of age or year.
func squareOf(name string) string { return name + "2" }

// isAgeOrYear reports whether a name is age or year, or the square of one.
func isAgeOrYear(name string) bool {
	return name == age || name == year || name == squareOf(age) || name == squareOf(year)
}

// sameName compares names by their letters and digits alone, in any case.
func sameName(a, b string) bool {
	simplify := func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}
	return strings.Map(simplify, a) == strings.Map(simplify, b)
}
