package mattsson2000

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A sheet is a table in the making. Each row is for one risk model, and all
// rows have the same figures.
type sheet struct {
	name    string
	risks   []string
	columns []model.Column
}

func (s *sheet) add(risk riskModel, figures ...figure) {
	s.risks = append(s.risks, string(risk))
	for i, f := range figures {
		if i == len(s.columns) {
			s.columns = append(s.columns, model.Column{Name: f.name})
		}
		s.columns[i].Numbers = append(s.columns[i].Numbers, f.value)
	}
}

func (s *sheet) table() model.Table {
	return model.Table{Name: s.name, Columns: append([]model.Column{model.Labels("risk", s.risks)}, s.columns...)}
}

// cell is a figure in a table, which shows no units.
func cell(name string, value float64) figure { return figure{name: name, value: value} }

func (s *sheet) column(name string) []float64 {
	return s.columns[slices.IndexFunc(s.columns, func(c model.Column) bool { return c.Name == name })].Numbers
}

// line plots one column against another, from the rows of a risk model that
// also match some cells. It passes over empty cells.
func (s *sheet) line(name, x, y string, risk riskModel, where ...figure) model.Layer {
	l := model.Layer{Name: name, Style: model.Line}
	xs, ys := s.column(x), s.column(y)
	for row := range s.risks {
		differs := func(f figure) bool { return s.column(f.name)[row] != f.value }
		if s.risks[row] == string(risk) && !math.IsNaN(ys[row]) && !slices.ContainsFunc(where, differs) {
			l.X, l.Y = append(l.X, xs[row]), append(l.Y, ys[row])
		}
	}
	if len(l.X) == 1 {
		l.Style = model.Points
	}
	return l
}

// lineForEachRisk plots one column against another under both risk models.
func (s *sheet) lineForEachRisk(prefix, x, y string) []model.Layer {
	var layers []model.Layer
	for _, risk := range riskModels {
		layers = append(layers, s.line(prefix+string(risk)+" risk", x, y, risk))
	}
	return layers
}
