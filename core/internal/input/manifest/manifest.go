// Package manifest turns a YAML manifest into checked plans. It finds every
// mistake in one pass, and gives each its file, line and remedy.
//
// A manifest is decoded anew for each setting of its parameters and each risk
// group, so a reference or a by_group may stand in place of any value.
package manifest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
)

// Version is the newest version of the manifest's format.
const Version = 1

// The limits on a study.
const (
	MaxWomen      = 1_000_000_000_000
	MaxModels     = 100
	MaxStrategies = 1000
	MaxScreens    = 1000
	MaxGroups     = 50
	// MaxBreadth bounds a model's states times the strategies, and so its memory.
	MaxBreadth = 10_000
)

// An Engine is a way to work a model out.
type Engine string

// The engines.
const (
	Microsim Engine = "microsim"
	Cohort   Engine = "cohort"
)

var engines = []string{string(Microsim), string(Cohort)}

// Overrides are the flags that replace keys of the manifest. Zero values do not.
type Overrides struct {
	Engine Engine  `json:"engine,omitempty"`
	Size   uint64  `json:"size,omitempty"`
	Seed   *uint64 `json:"seed,omitempty"`
	// Strategies is a YAML document whose `strategies` join the manifest's, and
	// StrategiesFile its name.
	Strategies     string `json:"strategies,omitempty"`
	StrategiesFile string `json:"-"`
}

// A Manifest is a parsed manifest with the keys that no parameter can change.
type Manifest struct {
	Path   string
	Text   []byte
	SHA256 string

	Name, Question string
	Seed, Size     uint64
	// Models names the models, in the manifest's order.
	Models []string
	// Strategies counts the strategies other than none.
	Strategies int
	// Groups has one nameless group if the population has none.
	Groups []Group
	// Steps names the analyses and exports, each after those that it uses.
	Steps    []string
	Design   vary.Design
	Decision results.Rule
	// MeasureLines has the line of each measure that `decision` names, which can
	// be checked only against results.
	MeasureLines map[string]int

	Overrides  Overrides
	root       *document.Node
	host       *host.Host
	parameters map[string]*parameter
	// added is the document of Overrides.Strategies.
	added *document.Node

	mu sync.Mutex
	// files remembers what has been read, by source and request.
	files  map[string]any
	inputs []results.Input
}

// A Group is a risk group, with its share of the population.
type Group struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

var (
	simulationKeys = []string{"population", "discount", "models", "test", "cost", "outcomes", "strategies"}
	topKeys        = slices.Concat([]string{
		"version", "name", "question", "engine", "seed", "parameters", "uncertainty", "decision", "analyses", "exports", "plugins",
	}, simulationKeys)
)

// Load reads a manifest and checks all of it, which starts the plugins that it
// names. What its analyses will estimate is taken on trust. It returns the
// warnings; the error is a diag.List if the input is at fault.
func Load(ctx context.Context, path string, h *host.Host, overrides Overrides) (*Manifest, []string, error) {
	text, err := table.ReadFile(path, document.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	return load(ctx, path, text, h, overrides)
}

func load(ctx context.Context, path string, text []byte, h *host.Host, overrides Overrides) (*Manifest, []string, error) {
	root, mistakes := document.Parse(path, text)
	if root == nil {
		return nil, nil, mistakes.Err()
	}
	if root.Kind != document.Map {
		return nil, nil, diag.In(path, 1, "this is not a manifest, which starts with `version: 1`", "`sojourn init` lists examples to start from")
	}
	sum := sha256.Sum256(text)
	m := &Manifest{
		Path: path, Text: text, SHA256: hex.EncodeToString(sum[:]), Overrides: overrides,
		root: root, host: h, files: map[string]any{}, MeasureLines: map[string]int{},
	}
	if overrides.StrategiesFile != "" {
		mistakes = append(mistakes, m.AddStrategies(overrides.StrategiesFile, overrides.Strategies)...)
	}
	d := m.decoder(ctx, nil)
	d.mistakes = mistakes
	if d.version() {
		d.outline()
		d.checkAll()
	}
	return m, d.warnings, d.err()
}

// version reports whether the rest can be understood.
func (d *decoder) version() bool {
	it, given := d.top().get("version")
	if !given {
		d.top().fail("the manifest does not give its version", fmt.Sprintf("add `version: %d` at the top", Version))
	} else if v := it.integer(1, math.MaxInt32); v > Version {
		it.fail(fmt.Sprintf("version %d is newer than this program, which reads version %d", v, Version), "upgrade sojourn")
		return false
	}
	return true
}

// outline decodes the keys that are the same in every plan.
func (d *decoder) outline() {
	m, top := d.manifest, d.top()
	top.only(topKeys...)
	d.use = inOutline
	d.parameters()
	m.Name = top.or("name", "Study").text()
	if it, given := top.get("question"); given {
		m.Question = it.text()
	}
	m.Seed = top.or("seed", "1").seed()
	if m.Overrides.Seed != nil {
		m.Seed = *m.Overrides.Seed
	}
	m.Design.Seed = m.Seed
	d.checkPins()
	d.outlineSimulation()
	d.decision()
	d.orderSteps()
	if !top.has("models") && len(m.Steps) == 0 {
		top.fail("the manifest has nothing to run", "add `models` or `analyses`; `sojourn init` lists examples")
	}
}

func (d *decoder) outlineSimulation() {
	m, top := d.manifest, d.top()
	m.Groups = []Group{{Share: 1}}
	models, given := top.get("models")
	if !given {
		for _, key := range append([]string{"uncertainty", "decision"}, simulationKeys...) {
			if it, given := top.get(key); given && top.has("analyses") {
				it.fail("this belongs to a simulation, but there are no models", "add `models`, or remove it")
			}
		}
		return
	}
	models.raw = true
	for _, e := range models.named("model", MaxModels) {
		m.Models = append(m.Models, e.key)
	}
	population := top.need("population", "add, for example, population: {start_age: 40, life_table: us-2012}")
	population.only("size", "start_age", "end_age", "life_table", "groups")
	m.Size = cmp.Or(m.Overrides.Size, uint64(population.or("size", "1000000").integer(1, MaxWomen)))
	if groups, given := population.get("groups"); given {
		d.use = inSimulation // the shares may vary, though the women simulated stay the same
		defer func() { d.use = inOutline }()
		m.Groups = groups.groups()
	}
}

// shareTolerance lets shares miss 1 by rounding in their sixth decimal.
const shareTolerance = 1e-5

func (it item) groups() []Group {
	var groups []Group
	var total float64
	before := len(it.d.mistakes)
	for _, e := range it.named("group", MaxGroups) {
		share := e.item
		if e.Kind == document.Map {
			e.only("share")
			share = e.need("share", "add the group's share of the population")
		}
		groups = append(groups, Group{e.key, share.number("(0,1]")})
		total += groups[len(groups)-1].Share
	}
	if groups == nil {
		return []Group{{Share: 1}}
	}
	if math.Abs(total-1) > shareTolerance && len(it.d.mistakes) == before {
		it.fail(fmt.Sprintf("the shares add up to %.6g, not 1", total), "correct them, or add the group that is left")
	}
	for i := range groups {
		groups[i].Share /= total
	}
	return groups
}

// checkAll decodes every part once, for its mistakes.
func (d *decoder) checkAll() {
	d.use = inAnalysis
	for _, name := range d.manifest.Steps {
		if d.manifest.IsExport(name) {
			d.export(name)
		} else if a := d.analysis(name); a.usable() && !a.pending {
			findings, err := a.Analyse(d.ctx, d.manifest.Seed, nil)
			if d.answered(a, err) {
				d.warn("analysis "+name, findings.Warnings)
			}
		}
	}
	if d.use = inSimulation; d.top().has("models") {
		for _, g := range d.manifest.Groups {
			d.group = g.Name
			d.manifest.Strategies = len(d.simulation(d.manifest.Models).Strategies) - 1
		}
	}
	d.judgeStates()
	d.checkVariants()
}

// AddStrategies adds the strategies of a YAML document to every later plan.
func (m *Manifest) AddStrategies(file, text string) (mistakes diag.List) {
	m.Overrides.StrategiesFile, m.Overrides.Strategies = file, text
	m.added, mistakes = document.Parse(file, []byte(text))
	return mistakes
}

// HasStrategy reports whether the manifest itself has a strategy of some name.
func (m *Manifest) HasStrategy(name string) bool { return m.root.Get("strategies").Get(name) != nil }

// Inputs returns the files that have been read, in that order.
func (m *Manifest) Inputs() []results.Input {
	m.mu.Lock()
	defer m.mu.Unlock()
	return append([]results.Input(nil), m.inputs...)
}

// Paths returns the files and result folders that have been read, beside the manifest.
func (m *Manifest) Paths() []string {
	paths := []string{m.Overrides.StrategiesFile}
	for _, input := range m.Inputs() {
		paths = append(paths, m.local(input.Path))
	}
	return paths
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
