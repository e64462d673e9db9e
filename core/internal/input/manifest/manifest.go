// Package manifest decodes a YAML manifest into plans. It finds every mistake in
// one pass, and gives each its file, line and remedy. It runs no module: all that
// it needs of plugins is their descriptions.
//
// [Read] decodes what is the same for the whole study. An analysis is decoded when
// those that it uses have run, and so is the simulation, since their findings may
// stand in place of any part of it. Before that, both can be decoded for checking.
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

	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// Version is the newest version of the manifest's format.
const Version = 1

// Plugins tells a manifest about the installed plugins.
type Plugins interface {
	// Installed lists their names.
	Installed() []string
	// Path returns a plugin's executable, or "" if it is not installed.
	Path(name string) string
	SHA256(name string) (string, error)
	IsPinnedBy(name, sha256 string) bool
	Describe(ctx context.Context, name string) (*schema.Plugin, error)
}

// Overrides are the flags that replace keys of the manifest. Zero values do not.
type Overrides struct {
	Engine plan.Engine `json:"engine,omitempty"`
	Size   uint64      `json:"size,omitempty"`
	Seed   *uint64     `json:"seed,omitempty"`
	// Strategies is a YAML document whose `strategies` join the manifest's, and
	// StrategiesFile is its name.
	Strategies     string `json:"strategies,omitempty"`
	StrategiesFile string `json:"-"`
	// Recalibrate passes over each earlier calibration, and runs nothing but new ones.
	Recalibrate bool `json:"calibrate,omitempty"`
}

// Findings holds the analyses and exports that have run, by name.
type Findings map[string]*model.Findings

// A Manifest is a parsed manifest, with the keys that no parameter can change.
type Manifest struct {
	Path      string
	Text      []byte
	SHA256    string
	Overrides Overrides

	Name, Question string
	// Parameters describes the named parameters, for the report.
	Parameters []results.Parameter
	// Caveats stand beside the answer.
	Caveats    []string
	Report     results.Report
	Seed, Size uint64
	// Women is the size of the real population, for totals; 0 if not given.
	Women float64
	// Models names the models, in the manifest's order.
	Models []string
	// Groups names the risk groups. It is one empty name if there are none.
	Groups []string
	// Steps names the analyses and exports, each after those that it uses.
	Steps    []string
	Design   vary.Design
	Decision results.Rule
	// MeasurePlaces has the place of each measure that `decision` or `report` names. Only
	// results can show whether it exists.
	MeasurePlaces map[string]plan.Place

	root *document.Node
	// addedStrategies is the document of Overrides.Strategies.
	addedStrategies *document.Node
	plugins         Plugins
	// refused names the plugins that failed their pin, and must not be started.
	refused    []string
	parameters map[string]*parameter
	files      fileCache
}

var (
	simulationKeys = []string{"population", "discount", "models", "survival", "test", "tests", "cost", "outcomes", "strategies", "evidence"}
	topKeys        = slices.Concat([]string{
		"version", "name", "question", "caveats", "report", "engine", "seed", "parameters", "uncertainty", "decision", "analyses", "exports", "plugins",
	}, simulationKeys)
)

// Read reads a manifest's outline. The manifest is nil if nothing more can be
// decoded, and the notes then say why.
func Read(ctx context.Context, path string, plugins Plugins, overrides Overrides) (*Manifest, plan.Notes) {
	text, err := table.ReadFile(path, document.MaxBytes)
	if err != nil {
		var notes plan.Notes
		notes.Record(err)
		return nil, notes
	}
	return Parse(ctx, path, text, plugins, overrides)
}

// Parse is Read for a text that is at hand.
func Parse(ctx context.Context, path string, text []byte, plugins Plugins, overrides Overrides) (*Manifest, plan.Notes) {
	root, mistakes := document.Parse(path, text)
	if root == nil {
		return nil, plan.Notes{Mistakes: mistakes}
	}
	if root.Kind != document.Map {
		mistake := plan.Place{File: path, Line: 1}.Mistake(
			"this is not a manifest, which starts with `version: 1`", "`sojourn init` lists examples to start from")
		return nil, plan.Notes{Mistakes: diag.List{mistake}}
	}

	sum := sha256.Sum256(text)
	m := &Manifest{
		Path:          path,
		Text:          text,
		SHA256:        hex.EncodeToString(sum[:]),
		Overrides:     overrides,
		MeasurePlaces: map[string]plan.Place{},
		root:          root,
		plugins:       plugins,
	}
	if overrides.StrategiesFile != "" {
		var more diag.List
		m.addedStrategies, more = document.Parse(overrides.StrategiesFile, []byte(overrides.Strategies))
		mistakes = append(mistakes, more...)
	}

	d := m.newDecoder(ctx, inOutline, nil)
	d.Mistakes = mistakes
	if !d.knownVersion() {
		return nil, d.Notes
	}
	d.doubtEncoding()
	d.outline()
	return m, d.Notes
}

// doubtEncoding warns if a key or a value may be garbled.
func (d *decoder) doubtEncoding() {
	m := d.manifest
	if _, encoding, _ := charset.Decode(slices.Clone(m.Text)); encoding != charset.Guessed {
		return
	}
	for nodes := []*document.Node{m.root}; len(nodes) > 0; nodes = nodes[1:] {
		if charset.MayBeGarbled(nodes[0].Text) {
			d.Warn(m.Path, charset.Doubt(diag.Quote(nodes[0].Text)))
			return
		}
		nodes = append(append(nodes, nodes[0].Keys...), nodes[0].Items...)
	}
}

// knownVersion reports whether the rest can be understood.
func (d *decoder) knownVersion() bool {
	it, given := d.top().get("version")
	if !given {
		d.top().fail("the manifest does not give its version", fmt.Sprintf("add `version: %d` at the top", Version))
		return true
	}
	if version := it.integer(1, math.MaxInt32); version > Version {
		it.fail(fmt.Sprintf("version %d is newer than this program, which reads version %d", version, Version), "upgrade sojourn")
		return false
	}
	return true
}

// outline decodes the keys that are the same for the whole study.
func (d *decoder) outline() {
	m := d.manifest
	top := d.top()
	top.only(topKeys...)
	d.parameters()

	m.Name = top.or("name", "Study").text()
	if it, given := top.get("question"); given {
		m.Question = it.text()
	}
	if it, given := top.get("caveats"); given {
		for _, caveat := range it.list() {
			m.Caveats = append(m.Caveats, caveat.text())
		}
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
	d.report()
	if !top.has("models") && len(m.Steps) == 0 {
		top.fail("the manifest has nothing to run", "add `models` or `analyses`; `sojourn init` lists examples")
	}
}

func (d *decoder) outlineSimulation() {
	m := d.manifest
	top := d.top()
	m.Groups = []string{""}
	models, given := top.get("models")
	if !given {
		for _, key := range append([]string{"uncertainty", "decision"}, simulationKeys...) {
			if it, given := top.get(key); given && top.has("analyses") {
				it.fail("this belongs to a simulation, but there are no models", "add `models`, or remove it")
			}
		}
		return
	}
	for _, e := range models.asWritten().named("model", plan.MaxModels) {
		m.Models = append(m.Models, e.key)
	}

	population := top.need("population", "add, for example, population: {start_age: 40, life_table: us-2012}")
	population.only(populationKeys...)
	m.Size = cmp.Or(m.Overrides.Size, uint64(population.or("size", "1000000").integer(1, plan.MaxWomen)))
	if women, given := population.get("women"); given {
		m.Women = women.fixedNumber("[1,1e10]")
	}

	// The shares may vary, though the women who are simulated stay the same.
	d.section = inSimulation
	defer func() { d.section = inOutline }()
	if groups, given := population.get("groups"); given {
		var names []string
		for _, e := range groups.asWritten().named("group", plan.MaxGroups) {
			names = append(names, e.key)
		}
		if names != nil {
			m.Groups = names
		}
	}
}

// HasSimulation reports whether the manifest has `models`.
func (m *Manifest) HasSimulation() bool { return m.root.Get("models") != nil }

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
