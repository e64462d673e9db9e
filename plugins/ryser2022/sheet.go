package ryser2022

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// A sheet builds a table row by row. Columns stand in the order of their first cells.
type sheet struct {
	name    string
	headers []string
	labels  map[string][]string
	numbers map[string][]float64
}

func newSheet(name string) *sheet {
	return &sheet{name: name, labels: map[string][]string{}, numbers: map[string][]float64{}}
}

func (s *sheet) label(header, text string) {
	if s.labels[header] == nil {
		s.headers = append(s.headers, header)
	}
	s.labels[header] = append(s.labels[header], text)
}

// number leaves the cell empty if the value is not finite.
func (s *sheet) number(header string, value float64) {
	if s.numbers[header] == nil {
		s.headers = append(s.headers, header)
	}
	if math.IsInf(value, 0) {
		value = math.NaN()
	}
	s.numbers[header] = append(s.numbers[header], value)
}

func (s *sheet) table() model.Table {
	t := model.Table{Name: s.name}
	for _, header := range s.headers {
		if labels := s.labels[header]; labels != nil {
			t.Columns = append(t.Columns, model.Labels(header, labels))
		} else {
			t.Columns = append(t.Columns, model.Numbers(header, s.numbers[header]))
		}
	}
	return t
}

func orNaN(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}

// appendFinite leaves out the estimates that could not be made.
func appendFinite(to []model.Estimate, estimates ...model.Estimate) []model.Estimate {
	for _, e := range estimates {
		if finite(e.Value) {
			to = append(to, e)
		}
	}
	return to
}
