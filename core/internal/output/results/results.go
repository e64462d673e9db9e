// Package results writes and reads result folders.
package results

import (
	"cmp"
	"encoding/json"
	"math"

	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/voi"
	"github.com/sojourn/sojourn/core/model"
)

// Format is the version of the folder's layout and files.
const Format = 1

// Absent stands for a number that a row does not have. It is an empty cell.
var Absent = math.NaN()

// A Result is all that a run found.
type Result struct {
	Run Run
	// Summary is for the whole population, and ByGroup for each risk group.
	Summary, ByGroup []Row
	// Increments has the difference of each other strategy from the comparator.
	Increments []Row
	// ByYear is by years since entry. It is read back only where a report shows it.
	ByAge, ByYear []Curve
	Analyses      []Analysis
	// Calibrations are named by their models.
	Calibrations []Analysis
	// Tables are the folder's other CSV files, but for those that are streamed.
	Tables []model.Table
}

// A Row is one measure of one strategy in one model.
type Row struct {
	Model, Group, Strategy, Measure, Unit string
	// SE is the Monte Carlo error. Lower and Upper bound the 95% interval over
	// parameter draws.
	Value, SE, Lower, Upper float64
}

// NewRow returns the row of a measure, still without its numbers.
func NewRow(modelName, strategy string, m model.Measure) Row {
	return Row{Model: modelName, Strategy: strategy, Measure: m.Name, Unit: m.Unit, Lower: Absent, Upper: Absent}
}

// A Curve is one measure by year of age, or by year since entry.
type Curve struct {
	Model, Strategy, Measure, Unit string
	First                          int
	Values                         []float64
}

// FindCurve returns one of some curves, or nil.
func FindCurve(curves []Curve, modelName, strategy, measure string) *Curve {
	for i := range curves {
		if c := &curves[i]; c.Measure == measure && c.Strategy == strategy && c.Model == modelName {
			return c
		}
	}
	return nil
}

// An Analysis is what one analysis found.
type Analysis struct {
	Name string `json:"name"`
	// Plugin is empty for an export, which the core makes.
	Plugin  string          `json:"plugin"`
	Method  string          `json:"method"`
	Summary string          `json:"summary"`
	Params  json.RawMessage `json:"params"`
	// Seed is that of an analysis. An export has its own among its Params.
	Seed     *uint64         `json:"seed,omitempty"`
	Findings *model.Findings `json:"-"`
}

// CalibrationParams are the Params of a calibration.
type CalibrationParams struct {
	To []string `json:"to"`
	// Result is the folder from which it was taken, and Changed lists what has changed since.
	Result  string   `json:"result,omitempty"`
	Changed []string `json:"changed,omitempty"`
	// WithoutEvidence says that the manifest lacks it, so that only the model could be checked for changes.
	WithoutEvidence bool `json:"without_evidence,omitempty"`
}

// The folders of the analyses and of the calibrations.
const (
	AnalysesDir    = "analyses"
	CalibrationDir = "calibration"
)

// findings returns those of the analyses and the calibrations, by folder.
func (r *Result) findings() map[string]*model.Findings {
	all := map[string]*model.Findings{}
	for _, a := range r.Analyses {
		all[AnalysesDir+"/"+a.Name] = a.Findings
	}
	for _, c := range r.Calibrations {
		all[CalibrationDir+"/"+c.Name] = c.Findings
	}
	return all
}

// Run is run.json: what was run, with what, and on what.
type Run struct {
	Format   int      `json:"format_version"`
	Name     string   `json:"name"`
	Question string   `json:"question,omitempty"`
	Caveats  []string `json:"caveats,omitempty"`
	Seed     uint64   `json:"seed"`
	// Size is the number of women drawn; 0 if no model is microsimulated.
	Size uint64 `json:"size,omitempty"`

	Program  Software   `json:"program"`
	Plugins  []Software `json:"plugins"`
	Inputs   []Input    `json:"inputs"`
	Warnings []string   `json:"warnings"`

	Models       []Model     `json:"models,omitempty"`
	Strategies   []Strategy  `json:"strategies,omitempty"`
	Analyses     []Analysis  `json:"analyses,omitempty"`
	Calibrations []Analysis  `json:"calibrations,omitempty"`
	Parameters   []Parameter `json:"parameters,omitempty"`
	// Assumptions lists the simulation's other inputs.
	Assumptions []plan.Assumption `json:"assumptions,omitempty"`
	Report      Report            `json:"report,omitzero"`
	Design      vary.Design       `json:"uncertainty,omitzero"`
	Decision    Rule              `json:"decision,omitzero"`
	Manifest    Manifest          `json:"manifest"`
	// Search states the bounds of a search for schedules, as the end of a sentence.
	Search string `json:"search,omitempty"`
	// Flags holds the flags that change results, as given.
	Flags json.RawMessage `json:"flags,omitempty"`

	// Files lists the folder's other files.
	Files []string `json:"files"`
}

// A Parameter is one of the manifest's named parameters.
type Parameter struct {
	Name   string `json:"name"`
	Label  string `json:"label,omitempty"`
	Source string `json:"source,omitempty"`
	// Value is nil unless the base case is one number in the manifest.
	Value *float64 `json:"value,omitempty"`
}

// A Report is what the manifest says of how its result is shown.
type Report struct {
	// These have the labels, by name.
	Models     map[string]string `json:"models,omitempty"`
	Strategies map[string]string `json:"strategies,omitempty"`
	Analyses   map[string]string `json:"analyses,omitempty"`

	Answer      Choice `json:"answer,omitzero"`
	Setting     string `json:"setting,omitempty"`
	Perspective string `json:"perspective,omitempty"`
	PriceYear   string `json:"price_year,omitempty"`
}

// A Choice names what the answer speaks of. Nil leaves that to the program.
type Choice struct {
	Analyses   []string `json:"analyses"`
	Strategies []string `json:"strategies,omitempty"`
	Measures   []string `json:"measures,omitempty"`
}

// PoorFit and Unidentified begin two of a calibration's warnings.
const (
	PoorFit      = "the fit is poor"
	Unidentified = "some parameters are not identified"
)

// What schedules.csv says of each schedule that a search found.
const (
	Proved   = "proved best"
	Unproved = "best found"
)

// A Rule says how strategies are judged.
type Rule struct {
	// Frontiers are the pairs of measures that are set against each other. Net
	// benefit goes by the first.
	Frontiers []Axes `json:"frontiers,omitempty"`
	// Unasked says that the manifest names none, so that these are the usual ones.
	Unasked bool `json:"usual_frontiers,omitempty"`
	// WillingnessToPay is the value of a unit of effect, in units of cost.
	WillingnessToPay *float64 `json:"willingness_to_pay,omitempty"`
	// Comparator is the strategy that the others are compared with. Empty is that without screening.
	Comparator string `json:"comparator,omitempty"`
	// Nearly is the share of the frontier's gain that a nearly efficient strategy may miss.
	Nearly      float64     `json:"nearly"`
	Information Information `json:"information,omitzero"`
}

// Information says what is to be valued beside single parameters.
type Information struct {
	Groups [][]string `json:"groups,omitempty"`
	// Women is the discounted number who will face the decision; 0 if it is not given.
	Women   float64     `json:"women,omitempty"`
	Studies []voi.Study `json:"studies,omitempty"`
}

// Axes names a measure to keep low and one to make high.
type Axes struct {
	Cost   string `json:"cost"`
	Effect string `json:"effect"`
}

// Software identifies an executable.
type Software struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	SHA256   string `json:"sha256"`
	Citation string `json:"citation,omitempty"`
}

// An Input is a file that the manifest names.
type Input struct {
	// Key is where the manifest names it, and Path is as the manifest has it.
	Key    string `json:"key"`
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
	// Reading says how the file was understood.
	Reading []string `json:"reading,omitempty"`
}

// A Model is one model of a simulation, in brief.
type Model struct {
	Name   string `json:"name"`
	Plugin string `json:"plugin"`
	Engine string `json:"engine"`
	// Clock is empty if the model has no survival.
	Clock string `json:"clock,omitempty"`
	// SurvivalFrom is "plugin", "shared block" or "manifest", perhaps with what amends it,
	// as "plugin and the manifest". It is empty without survival.
	SurvivalFrom string   `json:"survival_from,omitempty"`
	Treatments   []string `json:"treatments,omitempty"`
	// Special lists the measures of its outcome modules other than standard.
	Special []string `json:"special_measures,omitempty"`
	// Presentations has those that its outcome modules give.
	Presentations []model.Presentation `json:"presentations,omitempty"`
}

// A Strategy is one strategy's invitations, in one group if they differ by group.
type Strategy struct {
	Name  string    `json:"name"`
	Group string    `json:"group,omitempty"`
	Ages  []float64 `json:"ages"`
	// Years since entry stand in place of ages, if women of mixed ages are invited by those.
	Years []float64 `json:"years,omitempty"`
	// Tests names the test of each invitation, unless all have the default one.
	Tests []string `json:"tests,omitempty"`
}

// Manifest is the manifest as written, and as understood.
type Manifest struct {
	File   string `json:"file"`
	SHA256 string `json:"sha256"`
	Text   string `json:"text"`
	// The base case, in brief.
	StartAge float64 `json:"start_age,omitempty"`
	EndAge   float64 `json:"end_age,omitempty"`
	// LastEntryAge is 0 unless women enter at several ages, from StartAge on.
	LastEntryAge   float64 `json:"last_entry_age,omitempty"`
	FollowUp       float64 `json:"follow_up,omitempty"`
	ScreenedBefore string  `json:"screened_before,omitempty"`
	// Women is the size of the real population, if the manifest gives it.
	Women     float64 `json:"women,omitempty"`
	LifeTable string  `json:"life_table,omitempty"`
	Discount  string  `json:"discount,omitempty"`
	// Resolved is the base case's plan for each group, with every default, file
	// and reference filled in.
	Resolved json.RawMessage `json:"resolved,omitempty"`
}

// Unscreened is the strategy without screening.
const Unscreened = "none"

// Comparator returns the strategy that the others are compared with.
func (r *Run) Comparator() string { return cmp.Or(r.Decision.Comparator, Unscreened) }

// GoesByYear reports whether results by years since entry say more than those by age.
func (r *Run) GoesByYear() bool { return r.Manifest.LastEntryAge > 0 || r.Manifest.Women > 0 }

// StrategyNames lists the strategies in order, each once.
func (r *Run) StrategyNames() []string {
	var names []string
	seen := map[string]bool{}
	for _, s := range r.Strategies {
		if !seen[s.Name] {
			seen[s.Name] = true
			names = append(names, s.Name)
		}
	}
	return names
}
