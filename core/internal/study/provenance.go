package study

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A provenance says what a calibration was made of. Its findings keep it among their parameters.
//
// The digests are of what the manifest means, not of its text, so a comment, a moved file or a new
// price changes none. They have the plugins' versions, but not their executables.
type provenance struct {
	To []string `json:"to"`
	// Model is of the natural history, the stages and the priors.
	Model string `json:"model_digest"`
	// Tests is of the tests and the survival with which the model meets the evidence.
	Tests       string `json:"tests_digest"`
	Evidence    string `json:"evidence_digest"`
	Approximate bool   `json:"approximate"`
}

func (p provenance) asParameters() map[string]any {
	var parameters map[string]any
	text, _ := json.Marshal(p)
	_ = json.Unmarshal(text, &parameters) // it is an object
	return parameters
}

// provenanceOf has empty digests, which match nothing, if the findings' are damaged.
func provenanceOf(findings *model.Findings) provenance {
	var p provenance
	text, _ := json.Marshal(findings.Parameters)
	_ = json.Unmarshal(text, &p)
	return p
}

// changesFrom names what differs from an earlier calibration's. A manifest may take that without its evidence.
func (p provenance) changesFrom(earlier provenance, hasEvidence bool) []string {
	var changes []string
	if p.Model != earlier.Model {
		changes = append(changes, "the model or its priors")
	}
	if !hasEvidence {
		return changes
	}
	if p.Evidence != earlier.Evidence {
		return append(changes, "the evidence")
	}
	if p.Tests != earlier.Tests {
		changes = append(changes, "the model's tests or survival")
	}
	return changes
}

func (c *calibration) staleness() []string {
	if c.changes == nil {
		return nil
	}
	return []string{fmt.Sprintf("it is taken from %s, but this has changed since: %s. `sojourn calibrate` makes a new one", c.Folder, strings.Join(c.changes, "; "))}
}

// provenance binds the plan at a point where every parameter differs, so that it matters which is used where.
func (c *calibration) provenance() provenance {
	scores := make([]float64, vary.Priors(c.Priors).Dimension())
	for i := range scores {
		scores[i] = 0.01 * float64(i+1)
	}
	b := &plan.Binding{Variant: c.variantAt(scores)}
	ofModel := newDigest()
	ofTests := newDigest()
	ofEvidence := newDigest()
	addJSON(ofModel, c.Priors)
	for _, m := range c.models[slices.Index(c.Manifest.Models, c.model.Plan.Name)] {
		b.States = nil
		c.addModule(ofModel, m.Plan.History.Bind(b))
		if stages := m.Plan.Stages; stages != nil {
			addJSON(ofModel, stages.Names, stages.Shares.In(b))
		}
	}

	for _, q := range c.inquiries {
		for _, row := range q.Rows {
			row.Source = ""
			ofEvidence.add(row)
		}
		for _, m := range q.Groups {
			population := m.Group.Population.In(b)
			population.LifeTable.Name = ""
			addJSON(ofEvidence, q.Piece.Name, m.Group.Share.In(b), population, m.Group.Strategies.In(b))
			c.addTests(ofTests, m, b, evidence.NeedSurvival(q.Rows))
		}
	}
	return provenance{
		To:          c.To,
		Model:       ofModel.String(),
		Tests:       ofTests.String(),
		Evidence:    ofEvidence.String(),
		Approximate: c.model.Plan.Engine == plan.Microsim,
	}
}

func (c *calibration) addTests(to digest, m *evaluate.Model, b *plan.Binding, withSurvival bool) {
	b.States = m.Setting.Disease.States
	for _, name := range slices.Sorted(maps.Keys(m.Plan.Tests)) {
		c.addModule(to, m.Plan.Tests[name].Bind(b))
	}
	if withSurvival {
		b.States = m.Setting.Disease.StatesAtDiagnosis()
		survival, treatments := m.Plan.Survival.Over(nil, false, b)
		addJSON(to, survival, treatments)
	}
}

func (c *calibration) addModule(to digest, bound *plan.Bound) {
	if bound == nil {
		return
	}
	for _, plugin := range c.identity.Plugins {
		if plugin.Name == bound.Plugin {
			to.add(plugin.Name, plugin.Version)
		}
	}
	addJSON(to, bound.JSON)
	for _, name := range slices.Sorted(maps.Keys(bound.Tables)) {
		table := *bound.Tables[name].Table
		table.Name = name
		to.addTable(&table)
	}
}

var fraction = regexp.MustCompile(`\d+\.\d+(e[-+]?\d+)?`)

// addJSON adds values with their numbers to eight digits, since the last few differ between processors.
func addJSON(to digest, values ...any) {
	text, _ := json.Marshal(values) // a plan's numbers are finite
	to.add(fraction.ReplaceAllStringFunc(string(text), func(number string) string {
		value, _ := strconv.ParseFloat(number, 64)
		return strconv.FormatFloat(value, 'g', 8, 64)
	}))
}

// completeFromEarlier checks an earlier calibration, and takes from it what the manifest does not say.
func (c *calibration) completeFromEarlier() error {
	if c.Earlier == nil {
		return nil
	}
	all := vary.Priors(c.Manifest.Design.Distributions)
	var fitted []string
	for _, e := range c.Earlier.Estimates {
		if !hasDraws(c.Earlier, e.Name) {
			return c.Place.Refuse("the calibration in "+c.Folder+" is damaged: it lacks draws of "+e.Name, "restore it, or run `sojourn calibrate`")
		}
		if !slices.Contains(all.Names(), e.Name) {
			return c.Place.Refuse("the calibration in "+c.Folder+" fitted "+diag.Quote(e.Name)+", which is no parameter with a distribution here",
				"give the parameters as they were, or run `sojourn calibrate`")
		}
		name, _, _ := strings.Cut(e.Name, ".")
		fitted = append(fitted, name)
	}
	if c.To == nil {
		c.To = provenanceOf(c.Earlier).To
		c.Priors = slices.DeleteFunc(slices.Clone(all), func(d vary.Distribution) bool { return !slices.Contains(fitted, d.Name) })
	}
	return nil
}

func hasDraws(findings *model.Findings, name string) bool {
	if findings.Draws == nil {
		return false
	}
	column := findings.Draws.Column(name)
	return column != nil && len(column.Numbers) > 0 && !slices.ContainsFunc(column.Numbers, math.IsNaN)
}
