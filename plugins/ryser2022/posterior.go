package ryser2022

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/sojourn/sojourn/core/model"
)

// A posterior is joint draws of the mixture; point values are a single draw.
type posterior struct {
	changepoints []float64
	draws        []mixture
	// notes and warnings say what was assumed in reading it.
	notes    []string
	warnings []string
}

// changepointName names the column that has the age from which an onset hazard holds.
func changepointName(piece int) string { return onsetName(piece) + "_from" }

// drawColumns writes draws as readPosterior reads them. The changepoints go with them,
// so that the hazards cannot be put at the wrong ages.
func drawColumns(changepoints []float64, draws []mixture) []model.Column {
	var columns []model.Column
	for i, name := range parameterNames(len(changepoints)) {
		columns = append(columns, model.Numbers(name, applyToEach(draws, quantity{index: i}.of)))
	}
	sojourn := sojournQuantity(len(changepoints))
	columns = append(columns, model.Numbers(sojourn.name, applyToEach(draws, sojourn.of)))
	for i, age := range changepoints {
		columns = append(columns, model.Numbers(changepointName(i), slices.Repeat([]float64{age}, len(draws))))
	}
	return columns
}

type posteriorTable struct{ model.Table }

// Layout is open, because the columns of onset hazards vary in number.
func (posteriorTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: []model.ColumnSpec{
		{
			Name:     indolentFraction,
			Type:     model.NumberColumn,
			Optional: true,
			Range:    "[0,1]",
			Synonyms: []string{"psi"},
		},
		{
			Name:     progressionRate,
			Type:     model.NumberColumn,
			Optional: true,
			Range:    "(0,)",
			Meaning:  "per year",
			Synonyms: []string{"lambda"},
		},
		{
			Name:     meanSojourn,
			Type:     model.NumberColumn,
			Optional: true,
			Range:    "(0,)",
			Meaning:  "years; read if there is no progression_rate",
			Synonyms: []string{"mean_sojourn_time", "mst"},
		},
		{
			Name:     sensitivity,
			Type:     model.NumberColumn,
			Optional: true,
			Range:    "[0,1]",
			Synonyms: []string{"beta"},
		},
	}}
}

// posteriorParams are the parameters of every method that works over a posterior.
type posteriorParams struct {
	Posterior    *posteriorTable `json:"posterior" doc:"Joint draws, a row each, with the onset hazards as h0, h1, ...: {from: FIT.posterior}, or a file. Left out, the point values below are used, by default the published estimates."`
	Changepoints []float64       `json:"changepoints,omitempty" range:"[0,150]" unit:"years" doc:"The rising ages from which h0, h1, ... hold, for draws made elsewhere. A fit's draws carry their own."`

	Onset            *model.Lookup `json:"onset" by:"age" range:"[0,1e6]" unit:"per person-year" doc:"A point value of the hazard of preclinical onset. Each point value replaces the posterior's column, if there is one."`
	IndolentFraction *float64      `json:"indolent_fraction" range:"[0,1]" doc:"A point value of the share of onsets that never surface."`
	sojournParams
	Sensitivity *float64 `json:"sensitivity" range:"[0,1]" doc:"A point value of the chance that a screen finds a preclinical cancer."`
}

const maxDraws = 1_000_000

// A posteriorReader gathers the parameters of the mixture one after another.
type posteriorReader struct {
	params *posteriorParams
	// table has no columns if no posterior is given.
	table *model.Table
	// values has, for each parameter so far, its value in every draw or else a single one.
	values   [][]float64
	out      posterior
	problems model.Problems
}

// readPosterior takes each parameter from its point value if there is one, and else from
// the posterior. Without a posterior, the published estimates fill the gaps.
func (p *posteriorParams) readPosterior() (posterior, error) {
	r := &posteriorReader{params: p, table: &model.Table{}}
	draws := 1
	if p.Posterior != nil {
		r.table = &p.Posterior.Table
		draws = r.table.Rows()
	}
	if draws > maxDraws {
		return posterior{}, model.Mistake("posterior",
			fmt.Sprintf("there are %d draws, over the limit of %d", draws, maxDraws), "thin them")
	}

	if p.Onset == nil && p.Posterior != nil {
		r.readDrawnOnset()
	} else {
		r.readPointOnset()
	}
	rate := p.rate(&r.problems)
	r.readParameter(indolentFraction, "psi", p.IndolentFraction, publishedIndolent)
	r.readParameter(progressionRate, "lambda or mean_sojourn", rate, 1/publishedSojourn)
	r.readParameter(sensitivity, "beta", p.Sensitivity, publishedSensitivity)
	if r.problems != nil {
		return posterior{}, r.problems
	}

	for draw := range draws {
		m := make(mixture, len(r.values))
		for i, values := range r.values {
			m[i] = values[min(draw, len(values)-1)]
		}
		r.out.draws = append(r.out.draws, m)
	}
	if draws == 1 {
		r.note("The parameters are point values, so none of their uncertainty is shown.")
	}
	return r.out, nil
}

func (r *posteriorReader) note(text string) { r.out.notes = append(r.out.notes, text) }

// readParameter reads a parameter that is not an onset hazard.
func (r *posteriorReader) readParameter(name, synonyms string, point *float64, published float64) {
	drawn, inTable := r.drawsOf(name)
	switch {
	case point != nil:
		r.values = append(r.values, []float64{*point})
		if inTable {
			r.note(fmt.Sprintf("%s is %.4g in every draw, in place of the posterior's.", name, *point))
		}
	case inTable:
		r.values = append(r.values, drawn)
	case r.params.Posterior != nil:
		r.problems.Add("posterior",
			fmt.Sprintf("there is no column %s (or %s)", name, synonyms),
			"add it, or give "+name+" under params as a point value")
	default:
		r.values = append(r.values, []float64{published})
		r.note(fmt.Sprintf("%s is not given, so is the published %.4g.", name, published))
	}
}

// drawsOf returns a parameter's draws, or false if the table lacks them. Mean sojourn
// times serve for the progression rate.
func (r *posteriorReader) drawsOf(name string) ([]float64, bool) {
	if column := r.table.Column(name); column != nil {
		return column.Numbers, true
	}
	sojourns := r.table.Column(meanSojourn)
	if name != progressionRate || sojourns == nil {
		return nil, false
	}
	return applyToEach(sojourns.Numbers, func(years float64) float64 { return 1 / years }), true
}

// readPointOnset takes the changepoints and hazards from `onset`, or else from the paper.
func (r *posteriorReader) readPointOnset() {
	p := r.params
	if p.Changepoints != nil {
		r.problems.Add("changepoints", "these place a posterior's columns h0, h1, ..., and none are in use",
			"remove them, and give the ages in `onset`, as {by_age: {0: 0, 40: 0.002}}")
	}
	if p.Onset == nil {
		r.note("onset is not given, so is the published one.")
	} else if p.Posterior != nil {
		r.note("onset is the same in every draw, in place of any in the posterior.")
	}

	// The first changepoint is the age at which the hazard first rises above 0.
	onset := cmp.Or(p.Onset, &publishedOnset)
	for _, age := range pieceStarts(*onset) {
		hazard := onset.AtAge(age)
		if hazard > 0 || r.out.changepoints != nil {
			r.out.changepoints = append(r.out.changepoints, age)
			r.values = append(r.values, []float64{hazard})
		}
	}
	if r.out.changepoints == nil {
		r.problems.Add("onset", "the hazard is 0 at every age, so there are no cancers", "give a hazard above 0")
	}
}

// readDrawnOnset takes the hazards from the table, and finds their changepoints.
func (r *posteriorReader) readDrawnOnset() {
	columns := r.hazardColumns()
	for _, column := range columns {
		if row := firstInvalidHazard(column); row >= 0 {
			r.problems.AddRow("posterior", row, column.Name+" is not a number of at least 0",
				"correct it, or remove the row")
		}
		r.values = append(r.values, column.Numbers)
	}
	if r.problems != nil {
		return
	}

	inTable := r.changepointColumns(len(columns))
	if r.problems != nil {
		return
	}
	r.out.changepoints = r.chooseChangepoints(inTable, len(columns))
	if len(r.out.changepoints) != len(columns) {
		r.problems.Add("changepoints",
			fmt.Sprintf("the draws have %d onset hazards, but there are %d changepoints",
				len(columns), len(r.out.changepoints)),
			"give `changepoints`, with the age from which each hazard holds")
	}
}

// hazardHeader matches h0, and Stan's h[1] and h.1, after normaliseLabel.
var hazardHeader = regexp.MustCompile(`^h\[?(\d{1,3})\]?$`)

// hazardColumns returns the columns of onset hazards in order. They must be numbered from
// 0 or 1, without a gap.
func (r *posteriorReader) hazardColumns() []*model.Column {
	byNumber := map[int]*model.Column{}
	for i, column := range r.table.Columns {
		match := hazardHeader.FindStringSubmatch(normaliseLabel(column.Name))
		if match == nil {
			continue
		}
		number, _ := strconv.Atoi(match[1]) // the pattern allows only digits
		if other := byNumber[number]; other != nil {
			r.problems.Add("posterior",
				fmt.Sprintf("the columns %s and %s are the same hazard", other.Name, column.Name), "remove one")
		}
		byNumber[number] = &r.table.Columns[i]
	}

	numbers := slices.Sorted(maps.Keys(byNumber))
	if len(numbers) == 0 || numbers[0] > 1 || slices.Max(numbers)-numbers[0] >= len(numbers) {
		r.problems.Add("posterior", "a column of onset hazards is missing",
			"give the onset hazards, per person-year, as the columns h0, h1, ... without a gap; "+
				"or give `onset` under params")
		return nil
	}

	var columns []*model.Column
	for _, number := range numbers {
		columns = append(columns, byNumber[number])
	}
	return columns
}

// firstInvalidHazard returns the first row that is not a number of at least 0, or -1.
func firstInvalidHazard(column *model.Column) int {
	if column.Codes == nil {
		return slices.IndexFunc(column.Numbers, func(hazard float64) bool { return !(hazard >= 0) })
	}

	// The host gives a column as labels if any of its cells is not a number.
	for row := range column.Codes {
		if _, err := strconv.ParseFloat(column.Label(row), 64); err != nil {
			return row
		}
	}
	return 0
}

// changepointColumns returns the ages in the columns h0_from, h1_from, ..., as far as the
// table has them.
func (r *posteriorReader) changepointColumns(pieces int) []float64 {
	var ages []float64
	for i := range pieces {
		column := r.table.Column(changepointName(i))
		if column == nil {
			break
		}

		values := column.Numbers
		oneAge := values != nil && slices.Min(values) == slices.Max(values) && values[0] >= 0
		if !oneAge || (i > 0 && values[0] <= ages[i-1]) {
			r.problems.Add("posterior", column.Name+" must be one age in every row, above that of the hazard before",
				"use the draws of a single fit")
			return nil
		}
		ages = append(ages, values[0])
	}
	return ages
}

// chooseChangepoints prefers the table's changepoints, then those under params, and then
// the paper's if they are as many as the hazards. It returns nil if none will do.
func (r *posteriorReader) chooseChangepoints(inTable []float64, pieces int) []float64 {
	given := r.params.Changepoints
	published := publishedOnset.From[1:]
	switch {
	case inTable != nil:
		if given != nil && !slices.EqualFunc(given, inTable, sameAge) {
			r.problems.Add("changepoints", "the draws were fitted with the changepoints "+listAges(inTable),
				"remove these")
		}
		return inTable
	case given != nil:
		checkChangepoints("changepoints", given, &r.problems)
		return given
	case pieces == len(published):
		r.out.warnings = append(r.out.warnings,
			"the draws do not say from which ages their hazards hold, so the paper's "+listAges(published)+
				" are taken. Give `changepoints` to be sure")
		return published
	default:
		return nil
	}
}

// sameAge allows for the rounding of an age that was written to a file.
func sameAge(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
