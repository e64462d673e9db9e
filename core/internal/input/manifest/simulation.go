package manifest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// None is the strategy without screening, which every simulation has first.
const None = "none"

// UsualOutcomes is the plugin whose outcome module serves if the manifest names none.
const UsualOutcomes = "standard"

// A Simulation is the plan for one risk group under one setting of the parameters.
type Simulation struct {
	Group      string           `json:"group,omitempty"`
	StartAge   float64          `json:"start_age"`
	EndAge     float64          `json:"end_age"`
	LifeTable  model.LifeTable  `json:"life_table"`
	Discount   Discount         `json:"discount"`
	Strategies []model.Strategy `json:"strategies"`
	Models     []*Model         `json:"models"`
	// Share is the group's share of the population.
	Share    float64  `json:"share"`
	Warnings []string `json:"-"`
	// Drawn holds the values taken from joint draws, by SOURCE.NAME.
	Drawn map[string]float64 `json:"-"`
}

// Discount holds the annual discount rates, which may step by year.
type Discount struct {
	Costs   model.Lookup `json:"costs"`
	Effects model.Lookup `json:"effects"`
}

// A Model is one natural history with the modules that serve it, all opened.
type Model struct {
	Name     string          `json:"name"`
	Engine   Engine          `json:"engine"`
	History  *Module         `json:"natural_history"`
	Survival *model.Survival `json:"survival,omitempty"`
	// Test is nil if no strategy screens, and Cost if the manifest gives none.
	Test     *Module   `json:"test,omitempty"`
	Cost     *Module   `json:"cost,omitempty"`
	Outcomes []*Module `json:"outcomes"`

	Setting model.Setting `json:"-"`
	Memory  *model.Memory `json:"-"`
}

// Where returns the model's place in the manifest, for a mistake that lies in it as a whole.
func (m *Model) Where() diag.Mistake {
	at := m.History.at
	return diag.Mistake{File: at.file, Line: at.line, Where: at.path}
}

// Simulation returns the plan for some models in one group.
func (m *Manifest) Simulation(ctx context.Context, values *Values, group string, models ...string) (*Simulation, error) {
	d := m.decoder(ctx, values)
	d.group, d.partial = group, len(models) < len(m.Models)
	s := d.simulation(models)
	s.Warnings, s.Drawn = d.warnings, d.drawn
	return s, d.err()
}

func (d *decoder) simulation(names []string) *Simulation {
	s := &Simulation{Group: d.group, Share: 1}
	known := d.population(s)
	d.shared(func() {
		if discount, given := d.top().get("discount"); given {
			s.Discount = discount.discount()
		}
	})
	s.Strategies = d.strategies(s, known)
	models, _ := d.top().get("models")
	for _, name := range names {
		it, _ := models.get(name)
		s.Models = append(s.Models, it.model(name, s))
	}
	d.checkUnused(s)
	return s
}

// shared runs decode outside any group, for what all groups must have in common.
func (d *decoder) shared(decode func()) {
	group := d.group
	d.group = ""
	decode()
	d.group = group
}

// population decodes the ages and the life table, and reports whether the ages are sound.
func (d *decoder) population(s *Simulation) (sound bool) {
	population, _ := d.top().get("population")
	d.shared(func() {
		if groups, given := population.get("groups"); given {
			for _, g := range groups.groups() {
				if g.Name == s.Group {
					s.Share = g.Share
				}
			}
		}
		before, ages := len(d.mistakes), fmt.Sprintf("[0,%d]", model.MaxAge)
		start, end := population.need("start_age", "add the age at which follow-up starts, as start_age: 40"), population.or("end_age", "100")
		s.StartAge, s.EndAge = start.number(ages), end.number(ages)
		if sound = len(d.mistakes) == before && !start.void && !end.void; sound && s.EndAge <= s.StartAge {
			end.fail(fmt.Sprintf("follow-up ends at %g, but starts at %g", s.EndAge, s.StartAge), "make end_age greater than start_age")
			sound = false
		}
	})
	if !sound {
		s.StartAge, s.EndAge = 40, 100
	}
	it := population.need("life_table", "add a built-in one, as life_table: us-2012, or your own, as {file: PATH}")
	var ok bool
	if s.LifeTable, ok = it.lifeTable(); !ok {
		s.LifeTable = model.LifeTable{Hazard: []float64{0.01}}
		return sound
	}
	first, last := s.LifeTable.FirstAge, s.LifeTable.FirstAge+len(s.LifeTable.Hazard)-1
	if sound && float64(first) > s.StartAge {
		it.fail(fmt.Sprintf("the life table starts at %d, after start_age %g", first, s.StartAge), "add the younger ages, or start later")
	} else if len(s.LifeTable.Hazard) > 1 && last < 80 && float64(last+1) < s.EndAge {
		d.warn("", []string{fmt.Sprintf("the life table %s ends at age %d; that row's mortality continues to %g", s.LifeTable.Name, last, s.EndAge)})
	}
	return sound
}

func (it item) discount() (d Discount) {
	rate := &schema.Param{Range: "[0,1)", By: []model.Axis{engine.ByYear}}
	if it.Kind == document.Scalar || it.has("by_year") || it.void {
		d.Costs = it.lookup(rate)
		d.Effects = d.Costs
		return d
	}
	it.only("costs", "effects")
	const fix = "give both rates, as {costs: 0.03, effects: 0.03}; 0 is no discounting"
	return Discount{it.need("costs", fix).lookup(rate), it.need("effects", fix).lookup(rate)}
}

var attendance = &schema.Param{Name: "attendance", Type: schema.Lookup, Meaning: "The chance that an invited woman comes.", Range: "[0,1]", By: []model.Axis{model.ByAge, model.ByRound, model.ByYearsSinceScreen}}

func (d *decoder) strategies(s *Simulation, agesKnown bool) []model.Strategy {
	strategies := []model.Strategy{{Name: None, Ages: []float64{}, Attendance: model.Constant(1)}}
	var entries []entry
	var own item
	d.shared(func() { own, _ = d.top().get("strategies") })
	if !own.void && (len(own.Keys) > 0 || own.Kind != document.Map && own.Kind != document.Null) {
		entries = own.named("strategy", MaxStrategies)
	}
	if m := d.manifest; m.added != nil {
		added := item{d: d, Node: m.added, file: m.Overrides.StrategiesFile, line: 1}
		added.only("version", "strategies")
		added.or("version", "1").integer(1, Version)
		for _, e := range added.need("strategies", "add `strategies`, as in a manifest").named("strategy", MaxStrategies) {
			if entries = append(entries, e); own.has(e.key) {
				e.fail("the manifest has a strategy of this name", "rename one")
			}
		}
	}
	for _, e := range entries {
		e.only("ages", "attendance", "never_attend")
		if e.key == None {
			if ages, given := e.get("ages"); given && len(ages.ages("")) > 0 {
				e.fail("`none` is the strategy without screening, and always exists", "give this one another name")
			}
			continue
		}
		ages := e.need("ages", "add, for example, ages: {from: 50, to: 74, every: 2}")
		strategy := model.Strategy{
			Name: e.key, Ages: ages.ages(""),
			Attendance:  e.or("attendance", "1").lookup(attendance),
			NeverAttend: e.or("never_attend", "0").number("[0,1]"),
		}
		if i := slices.IndexFunc(strategy.Ages, func(age float64) bool { return age < s.StartAge || age > s.EndAge }); i >= 0 && agesKnown {
			ages.fail(fmt.Sprintf("the screen at %g is outside the follow-up, from %g to %g", strategy.Ages[i], s.StartAge, s.EndAge),
				"change the ages, or the population's start_age or end_age")
		}
		strategies = append(strategies, strategy)
	}
	return strategies
}

// own returns a model's own value for a key, or else the manifest's.
func (it item) own(key string) (item, bool) {
	if c, given := it.get(key); given {
		return c, true
	}
	return it.d.top().get(key)
}

func (it item) model(name string, s *Simulation) *Model {
	d, about := it.d, "model "+name
	m := &Model{Name: name, Engine: Microsim}
	m.Setting = model.Setting{StartAge: s.StartAge, EndAge: s.EndAge, LifeTable: s.LifeTable, Group: d.group}
	d.states = nil
	m.History = it.module(schema.NaturalHistory, "survival", "test", "cost", "outcomes", "engine")
	opened, ready := d.open(m.History, about, m.Setting)
	if m.Setting.Disease = opened.Disease; len(opened.Disease.States) > 0 {
		d.states = opened.Disease.States
	}
	if len(d.states)*len(s.Strategies) > MaxBreadth {
		it.fail(fmt.Sprintf("%d states times %d strategies is over the limit of %d", len(d.states), len(s.Strategies), MaxBreadth),
			"split the strategies over several runs: with one seed they meet the same women")
	}
	if survival, given := it.get("survival"); given {
		m.Setting.Disease.Survival = survival.survival(opened.Disease.Survival, ready)
	}
	m.Survival = m.Setting.Disease.Survival

	d.shared(func() {
		if chosen, given := it.own("engine"); given {
			m.Engine = Engine(chosen.choice(engines...))
		}
	})
	if m.Engine = cmp.Or(d.manifest.Overrides.Engine, m.Engine); m.Engine == Cohort && ready && len(opened.Disease.Transitions) == 0 {
		it.fail("this model gives no rates, as when a state has a dwell-time distribution, so the cohort engine cannot run it",
			"run it with engine: microsim, which a model may set for itself, and without --engine cohort")
	}

	// The other modules are opened only for a sound disease, which they may read.
	open := func(c item, kind schema.Kind) *Module {
		module := c.module(kind)
		if ready {
			if opened, _ := d.open(module, about, m.Setting); kind == schema.Test {
				m.Memory = opened.Memory
			}
		}
		return module
	}
	if test, given := it.own("test"); given {
		m.Test = open(test, schema.Test)
	} else if len(s.Strategies) > 1 && !d.misspelt("test") {
		it.fail("the model has no screening test", "add, here or at the top level, test: {plugin: standard, params: {sensitivity: 0.85, specificity: 0.92}}")
	}
	if cost, given := it.own("cost"); given && cost.Text != None {
		m.Cost = open(cost, schema.Cost)
	}
	outcomes, given := it.own("outcomes")
	if !given {
		outcomes = d.top().or("outcomes", UsualOutcomes)
	} else if len(outcomes.list()) == 0 {
		outcomes.fail("there is no outcome module", "list at least one, as [standard]")
	}
	for _, c := range outcomes.list() {
		m.Outcomes = append(m.Outcomes, open(c, schema.Outcome))
	}
	return m
}

func (d *decoder) misspelt(key string) bool {
	for _, meant := range d.unknown {
		if meant == key {
			return true
		}
	}
	return false
}

// checkUnused looks for mistakes in top-level keys that every model overrides.
func (d *decoder) checkUnused(s *Simulation) {
	if d.values != nil {
		return
	}
	d.states = nil
	models, _ := d.top().get("models")
	for key, kind := range map[string]schema.Kind{"test": schema.Test, "cost": schema.Cost, "outcomes": schema.Outcome} {
		it, given := d.top().get(key)
		if given && it.Text != None && !slices.ContainsFunc(s.Models, func(m *Model) bool { return models.Get(m.Name).Get(key) == nil }) {
			for _, c := range it.list() {
				c.module(kind)
			}
		}
	}
	if it, given := d.top().get("engine"); given {
		it.choice(engines...)
	}
}

var (
	diagnosisAxes = []model.Axis{model.ByAge, model.ByState, model.ByDetection}
	fatal         = &schema.Param{Name: "fatal", Type: schema.Lookup, Meaning: "The chance that a diagnosed cancer can kill.", Range: "[0,1]", By: diagnosisAxes}
	hazard        = &schema.Param{Name: "hazard", Type: schema.Lookup, Meaning: "The yearly rate at which a fatal cancer kills.", Range: "[0,1e9]", By: append(slices.Clone(diagnosisAxes), model.ByYearsSinceDiagnosis)}
)

// survival decodes a model's survival. Without a hazard or a curve it amends
// the plugin's, and with one it replaces it.
func (it item) survival(plugins *model.Survival, pluginKnown bool) *model.Survival {
	if it.Text == None {
		return nil
	}
	it.only("clock", "fatal", "hazard", "curve")
	s := model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(1)}
	switch curve, hasCurve := it.get("curve"); {
	case hasCurve && it.has("hazard"):
		curve.fail("survival has a hazard or a curve, not both", "remove one")
	case hasCurve:
		s.Hazard = curve.curveFile().lookup(hazard)
	case !it.has("hazard") && plugins != nil:
		s = *plugins
	case it.has("hazard") || pluginKnown:
		s.Hazard = it.need("hazard", "add the yearly rate of cancer death, or a survival curve, as curve: {file: PATH}").lookup(hazard)
	}
	if c, given := it.get("clock"); given {
		s.Clock = model.Clock(c.choice(string(model.ClinicalClock), string(model.DiagnosisClock)))
	}
	if c, given := it.get("fatal"); given {
		s.Fatal = c.lookup(fatal)
	}
	return &s
}
