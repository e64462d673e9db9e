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
}

func fromName(piece int) string { return onsetName(piece) + "_from" }

// columns writes the draws as posteriorTable reads them. The changepoints go with
// them, so that the hazards cannot be put at the wrong ages.
func (p posterior) columns() []model.Column {
	var columns []model.Column
	add := func(name string, value func(mixture) float64) {
		values := make([]float64, len(p.draws))
		for i, m := range p.draws {
			values[i] = value(m)
		}
		columns = append(columns, model.Numbers(name, values))
	}
	for i, name := range parameterNames(len(p.changepoints)) {
		add(name, func(m mixture) float64 { return m[i] })
	}
	add(meanSojourn, quantity{entry: len(p.changepoints) + 1, reciprocal: true}.of)
	for i, age := range p.changepoints {
		add(fromName(i), func(mixture) float64 { return age })
	}
	return columns
}

type posteriorTable struct{ model.Table }

func (posteriorTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: []model.ColumnSpec{
		{Name: indolentFraction, Type: model.NumberColumn, Optional: true, Range: "[0,1]", Synonyms: []string{"psi"}},
		{Name: progressionRate, Type: model.NumberColumn, Optional: true, Range: "(0,)", Synonyms: []string{"lambda"}, Meaning: "per year"},
		{Name: meanSojourn, Type: model.NumberColumn, Optional: true, Range: "(0,)", Synonyms: []string{"mean_sojourn_time", "mst"}, Meaning: "years; read if there is no progression_rate"},
		{Name: sensitivity, Type: model.NumberColumn, Optional: true, Range: "[0,1]", Synonyms: []string{"beta"}},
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

// A source is a posterior with what a reader must be told of it.
type source struct {
	posterior
	notes, warnings []string
}

const maxDraws = 1_000_000

func (p *posteriorParams) load() (*source, error) {
	s, table, n := &source{}, &model.Table{}, 1
	if p.Posterior != nil {
		table, n = &p.Posterior.Table, p.Posterior.Rows()
	}
	if n > maxDraws {
		return nil, model.Mistake("posterior", fmt.Sprintf("there are %d draws, over the limit of %d", n, maxDraws), "thin them")
	}
	var problems model.Problems
	columns := p.onsetColumns(s, table, &problems)
	if c := table.Column(meanSojourn); c != nil && table.Column(progressionRate) == nil {
		rates := make([]float64, n)
		for i, years := range c.Numbers {
			rates[i] = 1 / years
		}
		table.Columns = append(table.Columns, model.Numbers(progressionRate, rates))
	}
	for _, v := range []struct {
		name, synonyms string
		point          *float64
		published      float64
	}{
		{indolentFraction, "psi", p.IndolentFraction, publishedIndolent},
		{progressionRate, "lambda or mean_sojourn", p.rate(&problems), 1 / publishedSojourn},
		{sensitivity, "beta", p.Sensitivity, publishedSensitivity},
	} {
		switch c := table.Column(v.name); {
		case v.point != nil:
			if columns = append(columns, []float64{*v.point}); c != nil {
				s.notes = append(s.notes, fmt.Sprintf("%s is %.4g in every draw, in place of the posterior's.", v.name, *v.point))
			}
		case c != nil:
			columns = append(columns, c.Numbers)
		case p.Posterior != nil:
			problems.Add("posterior", fmt.Sprintf("there is no column %s (or %s)", v.name, v.synonyms), "add it, or give "+v.name+" under params as a point value")
		default:
			columns = append(columns, []float64{v.published})
			s.notes = append(s.notes, fmt.Sprintf("%s is not given, so is the published %.4g.", v.name, v.published))
		}
	}
	if problems != nil {
		return nil, problems
	}
	for i := range n {
		m := make(mixture, len(columns))
		for j, c := range columns {
			m[j] = c[i%len(c)]
		}
		s.draws = append(s.draws, m)
	}
	if n == 1 {
		s.notes = append(s.notes, "The parameters are point values, so none of their uncertainty is shown.")
	}
	return s, nil
}

// onsetColumns sets the source's changepoints, and returns the hazard from each on.
func (p *posteriorParams) onsetColumns(s *source, table *model.Table, problems *model.Problems) (columns [][]float64) {
	if p.Onset == nil && p.Posterior != nil {
		columns = hazardColumns(table, problems)
		if *problems == nil {
			p.placeHazards(s, table, len(columns), problems)
		}
		return columns
	}
	if p.Changepoints != nil {
		problems.Add("changepoints", "these place a posterior's columns h0, h1, ..., and none are in use", "remove them, and give the ages in `onset`, as {by_age: {0: 0, 40: 0.002}}")
	}
	onset := cmp.Or(p.Onset, &publishedOnset)
	if p.Onset == nil {
		s.notes = append(s.notes, "onset is not given, so is the published one.")
	} else if p.Posterior != nil {
		s.notes = append(s.notes, "onset is the same in every draw, in place of any in the posterior.")
	}
	for _, age := range pieceStarts(*onset) {
		if h := onset.AtAge(age); h > 0 || columns != nil {
			s.changepoints, columns = append(s.changepoints, age), append(columns, []float64{h})
		}
	}
	if columns == nil {
		problems.Add("onset", "the hazard is 0 at every age, so there are no cancers", "give a hazard above 0")
	}
	return columns
}

// hazardHeader matches h0, and Stan's h[1] and h.1, once folded.
var hazardHeader = regexp.MustCompile(`^h\[?(\d{1,3})\]?$`)

func hazardColumns(table *model.Table, problems *model.Problems) (columns [][]float64) {
	const fix = "give the onset hazards, per person-year, as the columns h0, h1, ... without a gap; or give `onset` under params"
	byNumber := map[int]*model.Column{}
	for i, c := range table.Columns {
		if match := hazardHeader.FindStringSubmatch(fold(c.Name)); match != nil {
			number, _ := strconv.Atoi(match[1])
			if other := byNumber[number]; other != nil {
				problems.Add("posterior", fmt.Sprintf("the columns %s and %s are the same hazard", other.Name, c.Name), "remove one")
			}
			byNumber[number] = &table.Columns[i]
		}
	}
	numbers := slices.Sorted(maps.Keys(byNumber))
	if len(numbers) == 0 || numbers[0] > 1 || numbers[len(numbers)-1]-numbers[0] >= len(numbers) {
		problems.Add("posterior", "a column of onset hazards is missing", fix)
		return nil
	}
	for _, number := range numbers {
		c := byNumber[number]
		row := slices.IndexFunc(c.Numbers, func(h float64) bool { return !(h >= 0) })
		if c.Codes != nil {
			row = max(0, slices.IndexFunc(c.Codes, func(code int32) bool {
				if code < 0 {
					return true
				}
				_, err := strconv.ParseFloat(c.Levels[code], 64)
				return err != nil
			}))
		}
		if row >= 0 {
			problems.AddRow("posterior", row, c.Name+" is not a number of at least 0", "correct it, or remove the row")
		}
		columns = append(columns, c.Numbers)
	}
	return columns
}

// placeHazards takes the changepoints from the table, or else the parameters.
func (p *posteriorParams) placeHazards(s *source, table *model.Table, pieces int, problems *model.Problems) {
	for i := range pieces {
		c := table.Column(fromName(i))
		if c == nil {
			break
		}
		if c.Numbers == nil || slices.Min(c.Numbers) != slices.Max(c.Numbers) || c.Numbers[0] < 0 || i > 0 && c.Numbers[0] <= s.changepoints[i-1] {
			problems.Add("posterior", c.Name+" must be one age in every row, above that of the hazard before", "use the draws of a single fit")
			return
		}
		s.changepoints = append(s.changepoints, c.Numbers[0])
	}
	switch {
	case s.changepoints != nil:
		if p.Changepoints != nil && !slices.EqualFunc(p.Changepoints, s.changepoints, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			problems.Add("changepoints", "the draws were fitted with the changepoints "+listAges(s.changepoints), "remove these")
		}
	case p.Changepoints != nil:
		s.changepoints = p.Changepoints
		checkChangepoints("changepoints", p.Changepoints, problems)
	case pieces == len(publishedOnset.From)-1:
		s.changepoints = publishedOnset.From[1:]
		s.warnings = append(s.warnings, "the draws do not say from which ages their hazards hold, so the paper's "+listAges(s.changepoints)+" are taken. Give `changepoints` to be sure")
	}
	if len(s.changepoints) != pieces {
		problems.Add("changepoints", fmt.Sprintf("the draws have %d onset hazards, but there are %d changepoints", pieces, len(s.changepoints)),
			"give `changepoints`, with the age from which each hazard holds")
	}
}
