package manifest

import (
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// describeParameter returns what the report says of a parameter.
func (e entry) describeParameter(p *parameter) results.Parameter {
	described := results.Parameter{Name: e.key}
	if p.base != nil && p.base.Kind == document.Scalar {
		if value, isNumber := parseNumber(p.base.Text); isNumber {
			described.Value = &value
		}
	}
	if e.isPlainValue() {
		return described
	}
	if label, given := e.get("label"); given {
		described.Label = label.text()
	}
	if source, given := e.get("source"); given {
		described.Source = source.text()
	}
	return described
}
