package sprague2023

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

type modelParams struct {
	Model *modelsTable `json:"model" doc:"The coefficients, as {from: FIT.models} or a file like it. Left out, the model is derived from the published tables: not the authors' model, and not for clinical use."`
}

// readModel returns the user's model, or else the default.
func (p modelParams) readModel() (*riskModel, error) {
	if p.Model == nil {
		return derivedModels().read()
	}
	return p.Model.read()
}

// A riskModel predicts DCIS and competing events at a screen.
type riskModel struct {
	// variables has the names and levels that the designs use, without rows.
	variables frame
	// competing is nil if there is no such model.
	dcis, competing *ensemble
	// youngest and oldest are the ages to which the model applies.
	youngest, oldest float64
	// ranges has the fitted values of the numeric variables for which they are known.
	ranges map[string]valueRange
	// source says where the model comes from.
	source   string
	warnings []string
}

type valueRange struct{ least, greatest float64 }

func (m *riskModel) warn(format string, values ...any) {
	m.warnings = append(m.warnings, fmt.Sprintf(format, values...))
}

// covariates returns what the model must know of a woman, besides her age.
func (m *riskModel) covariates() []string {
	return slices.DeleteFunc(m.variables.names(), func(name string) bool { return isAgeOrYear(name) || name == interval })
}

// coversAge reports whether the model applies from an age, whole or not.
func (m *riskModel) coversAge(age float64) bool {
	return age >= math.Floor(m.youngest) && age < math.Floor(m.oldest)+1
}

// coversInterval reports whether the model applies to screening every 1, 2 or 3 years.
func (m *riskModel) coversInterval(years int) bool {
	v := m.variables.get(interval)
	return v == nil || slices.Contains(v.Levels, intervals[years-1])
}

func sourceNote(source string) string { return "The model is " + source + "." }

// markPlots says in each title if a model's source is not real data, as a figure
// may be shown without the notes.
func markPlots(source string, out *model.Findings) {
	if source == derivedLabel {
		findings.Mark(out, "derived model", sourceNote(source))
	} else if strings.Contains(source, "synthetic") {
		findings.Mark(out, "synthetic", syntheticNote)
	}
}
