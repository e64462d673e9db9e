package decision

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/voi"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// regressedDraws is how many of the draws give the partial values of information.
const regressedDraws = 10_000

// The labels of evppi.csv that are no parameters.
const (
	GivenAll   = "all"
	GivenModel = "model"
)

// A sample is one model's first draws.
type sample struct {
	// benefits is by strategy and draw, and values by parameter and draw.
	benefits, values [][]float64
	parameters       []string
}

func (s *sample) add(options []Option, willingnessToPay float64, figures *estimate.Figures) {
	if s.benefits == nil {
		s.benefits = make([][]float64, len(options))
		s.parameters = figures.Parameters
		s.values = make([][]float64, len(s.parameters))
	}
	if len(s.benefits[0]) == regressedDraws || !slices.Equal(s.parameters, figures.Parameters) {
		return
	}
	for i, o := range options {
		s.benefits[i] = append(s.benefits[i], o.NetBenefit(willingnessToPay))
	}
	for i, value := range figures.Settings {
		s.values[i] = append(s.values[i], value)
	}
}

// columns returns the draws of the parameters that some names stand for: themselves, their parts, or a model's own of that name.
func (s *sample) columns(modelName string, names ...string) [][]float64 {
	var columns [][]float64
	for i, parameter := range s.parameters {
		own := strings.TrimPrefix(parameter, modelName+".")
		standsFor := func(name string) bool {
			return parameter == name || own == name || strings.HasPrefix(parameter, name+".") || strings.HasPrefix(own, name+".")
		}
		if slices.ContainsFunc(names, standsFor) {
			columns = append(columns, s.values[i])
		}
	}
	return columns
}

// families returns what stands before the dot in several parameters: a calibrated model, a Dirichlet or a fit.
func (s *sample) families() []string {
	var all, several []string
	for _, parameter := range s.parameters {
		family, _, _ := strings.Cut(parameter, ".")
		if slices.Contains(all, family) && !slices.Contains(several, family) {
			several = append(several, family)
		}
		all = append(all, family)
	}
	return several
}

// An appraisal gathers evppi.csv and evsi.csv.
type appraisal struct {
	rule             results.Rule
	partial, studies *model.TableBuilder
	warnings         []string
}

// Information returns those two tables, if the study has a willingness to pay and enough draws, and any warnings.
func (u *Uncertainty) Information() ([]model.Table, []string) {
	a := &appraisal{
		rule:    u.rule,
		partial: model.NewTableBuilder("evppi", "model", "willingness_to_pay", "given", "value", "se"),
		studies: model.NewTableBuilder("evsi", "model", "willingness_to_pay", "study", "participants", "value", "se", "net_benefit_of_sampling"),
	}
	var benefits [][][]float64
	for m, s := range u.samples {
		if u.byModel[m] != nil && s.benefits != nil && len(s.benefits[0]) > 1 {
			a.addModel(u.models[m].Name, &s)
			benefits = append(benefits, s.benefits)
		}
	}
	if len(benefits) > 1 && !slices.ContainsFunc(benefits, func(b [][]float64) bool { return len(b[0]) != len(benefits[0][0]) }) {
		a.addValue("", GivenModel, voi.OfModel(benefits))
	}
	tables := []model.Table{a.partial.Table(), a.studies.Table()}
	return slices.DeleteFunc(tables, func(t model.Table) bool { return t.Rows() == 0 }), a.warnings
}

func (a *appraisal) addValue(modelName, given string, v voi.Value) {
	a.partial.AddRow(modelName, *a.rule.WillingnessToPay, given, v.Value, v.SE)
}

func (a *appraisal) addModel(name string, s *sample) {
	d := voi.NewDecision(s.benefits)
	a.addValue(name, GivenAll, d.Perfect())
	add := func(given string, known [][]float64, asked bool) {
		value, err := d.Given(known...)
		if err == nil && known != nil {
			a.addValue(name, given, value.Value)
		} else if err != nil && asked {
			a.warnings = append(a.warnings, fmt.Sprintf("the value of knowing %s needs at least %d draws", given, voi.LeastDraws(len(known))))
		}
	}
	for i, parameter := range s.parameters {
		add(parameter, s.values[i:i+1], false)
	}
	for _, family := range s.families() {
		add(family+".*", s.columns("", family), false)
	}
	for _, group := range a.rule.Information.Groups {
		add(strings.Join(group, " "), s.columns(name, group...), true)
	}
	for _, study := range a.rule.Information.Studies {
		if known := s.columns(name, study.Parameter); len(known) == 1 {
			a.addStudy(name, d, study, known[0])
		}
	}
}

func (a *appraisal) addStudy(modelName string, d *voi.Decision, study voi.Study, parameter []float64) {
	sizes, err := d.Sizes(study, parameter, a.rule.Information.Women/1000)
	if errors.Is(err, voi.ErrNoProportion) {
		a.warnings = append(a.warnings, "the study "+study.Name+" is left out, since "+study.Parameter+" is no proportion; for a study of its mean, give `sd`")
	} else if err != nil {
		a.warnings = append(a.warnings, "the study "+study.Name+" needs at least "+diag.Count(voi.LeastDraws(1), "", "draws"))
	}
	for _, size := range sizes {
		a.studies.AddRow(modelName, *a.rule.WillingnessToPay, study.Name, size.Participants, size.Value.Value, size.SE, size.Gain)
	}
}
