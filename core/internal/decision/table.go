package decision

import (
	"regexp"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

const anyAmount = "[-1e100,1e100]"

var optionColumns = []model.ColumnSpec{
	{Name: "strategy", Type: model.LabelColumn, Key: true,
		Synonyms: []string{"strategies", "name", "option", "intervention", "alternative"}},
	{Name: "cost", Type: model.NumberColumn, Range: anyAmount,
		Synonyms: []string{"costs", "total_cost", "total_costs"}},
	{Name: "effect", Type: model.NumberColumn, Range: anyAmount,
		Synonyms: []string{"effects", "effectiveness", "qalys", "qaly", "life_years", "benefit", "total_qalys"}},
}

var (
	harmWords    = regexp.MustCompile(`(?i)daly|\byl[ld]s?\b|death|mortality|lost|loss|false.?pos|overdiag|harm|burden|cases|cancers`)
	benefitWords = regexp.MustCompile(`(?i)avert|avoid|prevent|saved|gain|reduc|detect|found|free`)
)

// ReadOptions reads a table of strategies with their costs and effects, and returns its warnings.
func ReadOptions(source table.Source) ([]Option, []string, error) {
	data, err := table.Read(source, table.Request{Layout: model.Layout{Columns: optionColumns}})
	if err != nil {
		return nil, nil, err
	}
	options := make([]Option, data.Rows())
	for i := range options {
		options[i] = Option{
			Name:   data.Column("strategy").Label(i),
			Cost:   data.Column("cost").Numbers[i],
			Effect: data.Column("effect").Numbers[i],
		}
	}
	if header := data.Headers["effect"]; source.Scale["effect"] >= 0 && harmWords.MatchString(header) && !benefitWords.MatchString(header) {
		data.Warnings = append(data.Warnings, "more of an effect counts as better, but the column "+header+
			" looks like a harm; if less of it is better, add --scale effect=-1")
	}
	return options, data.Warnings, nil
}
