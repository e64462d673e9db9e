package decision

import (
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// ReadOptions reads a table of strategies with their costs and effects.
func ReadOptions(source table.Source) ([]Option, []string, error) {
	data, err := table.Read(source, table.Request{Layout: model.Layout{Columns: []model.ColumnSpec{
		{Name: "strategy", Type: model.LabelColumn, Key: true, Synonyms: []string{"strategies", "name", "option", "intervention", "alternative"}},
		{Name: "cost", Type: model.NumberColumn, Range: "[-1e100,1e100]", Synonyms: []string{"costs", "total_cost"}},
		{Name: "effect", Type: model.NumberColumn, Range: "[-1e100,1e100]",
			Synonyms: []string{"effects", "effectiveness", "qalys", "qaly", "life_years", "benefit"}},
	}}})
	if err != nil {
		return nil, nil, err
	}
	names, costs, effects := data.Column("strategy"), data.Column("cost").Numbers, data.Column("effect").Numbers
	options := make([]Option, data.Rows())
	for i := range options {
		options[i] = Option{names.Label(i), costs[i], effects[i]}
	}
	return options, data.Warnings, nil
}
