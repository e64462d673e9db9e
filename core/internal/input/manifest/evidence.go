package manifest

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"path"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

var evidenceKeys = []string{"observations", "population", "strategies", "test", "tests", "survival"}

// evidence decodes every piece, once the simulation has been.
func (d *decoder) evidence() {
	all, given := d.top().get("evidence")
	if !given {
		return
	}
	for _, e := range all.named("piece of evidence", plan.MaxEvidence) {
		piece := &plan.Evidence{Name: e.key, Place: e.place}
		d.plan.Evidence = append(d.plan.Evidence, piece)
		if body := e.evidenceBody(); !body.void {
			body.evidence(piece)
		}
		if size, given := e.get("size"); given {
			piece.Size = cmp.Or(d.manifest.Overrides.Size, uint64(size.integer(1, plan.MaxWomen)))
		}
	}
}

// evidenceBody returns the keys of a piece of evidence, which may be in a file of their own.
func (it item) evidenceBody() item {
	if name, given := it.get("builtin"); given {
		it.only("builtin", "size")
		return it.builtIn(name, builtin.Evidence())
	}
	if it.Kind == document.Scalar && !strings.Contains(it.Text, ".") {
		return it.builtIn(it, builtin.Evidence())
	}
	if it.Kind != document.Map {
		it.fail("expected keys and values, but found "+it.found(), "write {observations: FILE.csv}, {file: FILE.yaml}, or a built-in name")
		return it.voided()
	}
	file, given := it.get("file")
	if !given {
		return it
	}
	it.only("file", "size")
	mark := it.d.Mark()
	local := file.local()
	file.checkFile(local)
	if !it.d.SoundSince(mark) {
		return it.voided()
	}
	root := readOnce(file, it.d.Binding, local, func() (*document.Node, *table.Data, error) { return readDocument(local) })
	if root == nil {
		return it.voided()
	}
	it.Node = root
	it.place.File = local
	it.place.Line = root.Line
	it.dir = path.Dir(file.path())
	return it
}

func readDocument(file string) (*document.Node, *table.Data, error) {
	text, err := table.ReadFile(file, document.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	digest := sha256.Sum256(text)
	root, mistakes := document.Parse(file, text)
	return root, &table.Data{SHA256: hex.EncodeToString(digest[:])}, mistakes.Err()
}

func (it item) evidence(piece *plan.Evidence) {
	it.only(evidenceKeys...)
	piece.Table = it.need("observations", "add the file of rows, as observations: targets.csv").observations()

	top := it.d.top()
	population, own := it.get("population")
	piece.Size = it.d.manifest.Size
	if own {
		population.only(append([]string{"groups"}, followUpKeys...)...)
	}
	if size, given := population.get("size"); given {
		piece.Size = cmp.Or(it.d.manifest.Overrides.Size, uint64(size.integer(1, plan.MaxWomen)))
	}

	names, shares := population.evidenceGroups()
	for i, name := range names {
		it.group = name
		top.group = name
		group := it.evidenceGroup(top, piece, len(names))
		group.Share = plan.Map(it.d.Binding, shares, func(all []float64) float64 { return all[i] })
		piece.Groups = append(piece.Groups, group)
	}
}

func (it item) observations() *evidence.Table {
	read := readTable(it, table.Request{Layout: evidence.Layout()}, func(data *table.Data) (*evidence.Table, error) {
		t, err := evidence.Read(&data.Table, data.Lines)
		if err == nil {
			data.Warnings = append(data.Warnings, t.Warnings...)
		}
		return t, err
	})
	if read.Varies() {
		it.fail("a parameter that varies cannot choose observations", "write the value here")
		return nil
	}
	return read.In(it.d.Binding)
}

// evidenceGroups returns the risk groups of a piece's population, which may be void: its own, or else the manifest's.
func (it item) evidenceGroups() ([]string, plan.Value[[]float64]) {
	known := it.d.manifest.Groups
	groups, given := it.get("groups")
	if !given {
		return known, it.d.shares()
	}
	var names []string
	for _, e := range groups.named("group", plan.MaxGroups) {
		if !slices.Contains(known, e.key) {
			e.fail("the manifest's population has no group "+diag.Quote(e.key), "evidence may give other shares to its groups, and no more")
			return known, it.d.shares()
		}
		names = append(names, e.key)
	}
	return names, groups.shares(names)
}

// evidenceGroup decodes a piece of evidence for one risk group, of so many.
func (it item) evidenceGroup(top item, piece *plan.Evidence, groups int) *plan.Group {
	population, _ := it.getOr("population", top)
	followUp := population.shared().followUp()
	lifeTable, given := population.get("life_table")
	if !given {
		usual, _ := top.get("population")
		lifeTable, _ = usual.get("life_table")
	}
	all := it.evidenceStrategies(top, population, followUp, piece.Table)
	group := &plan.Group{
		Name:       it.group,
		Population: population.population(followUp, lifeTable, all),
		Strategies: plan.List(it.d.Binding, all.values),
	}
	population.checkStrata(followUp, groups)

	models, _ := top.get("models")
	for _, name := range it.d.manifest.Models {
		own, _ := models.get(name)
		group.Models = append(group.Models, own.modelForEvidence(name, top, it, all))
	}
	return group
}

// evidenceStrategies decodes a piece's own strategies, or those of the top level that it needs. It
// checks the rows against them.
func (it item) evidenceStrategies(top, population item, followUp plan.Value[knownPopulation], t *evidence.Table) *strategySet {
	entries := it.ownStrategies()
	if !it.has("strategies") {
		entries = top.ownStrategies()
	}
	names := []string{plan.None}
	for _, e := range entries {
		names = append(names, e.key)
	}
	needed := []string{plan.None}
	if before := population.Get("screened_before"); before != nil {
		needed = append(needed, before.Text)
	}
	if t != nil {
		needed = append(needed, it.d.strategiesOf(t, names)...)
	}
	if !it.has("strategies") {
		entries = slices.DeleteFunc(entries, func(e entry) bool { return !slices.Contains(needed, e.key) })
	}

	all := strategies(entries, followUp)
	for name := range all.tests {
		it.d.everUsedTests[name] = true
	}
	if t != nil && !it.d.misspelt("strategies") {
		it.d.checkTestsOf(t, sortedKeys(all.tests))
	}
	return all
}

// strategiesOf returns those that some rows name, which must be among the known.
func (d *decoder) strategiesOf(t *evidence.Table, known []string) []string {
	var named []string
	for i, row := range t.Rows {
		for _, cell := range [][2]string{{"strategy", row.Strategy}, {"versus", row.Versus}} {
			column, name := cell[0], cell[1]
			if slices.Contains(named, name) || name == "" {
				continue
			}
			named = append(named, name)
			if !slices.Contains(known, name) && !d.misspelt("strategies") {
				d.Fail(t.Mistake(i, column, "this evidence has no strategy "+diag.Quote(name), diag.Choose(name, known)))
			}
		}
	}
	return named
}

func (d *decoder) checkTestsOf(t *evidence.Table, used []string) {
	for i, row := range t.Rows {
		if row.Test != "" && !slices.Contains(used, row.Test) {
			fix := diag.Choose(row.Test, append(used, engine.DefaultTest))
			d.Fail(t.Mistake(i, "test", "no strategy of this evidence uses the test "+diag.Quote(row.Test), fix))
			return
		}
	}
}

// modelForEvidence decodes one of `models` as a piece of evidence meets it.
func (it item) modelForEvidence(name string, top, piece item, all *strategySet) *plan.Model {
	m := it.decodeDisease(name, top)
	for _, owner := range []*item{&it, &top, &piece} {
		owner.model = m
	}
	tests := testItems(top, piece, it)
	m.Tests = it.tests(tests, all.tests)
	for _, test := range sortedKeys(m.Tests) {
		if _, used := all.tests[test]; !used {
			delete(m.Tests, test)
		}
	}
	if test, given := piece.get("test"); given && it.has("test") {
		it.d.plan.Unused = append(it.d.plan.Unused, test.decodeModule(schema.Test))
	}

	it.atDiagnosis = true
	top.atDiagnosis = true
	piece.atDiagnosis = true
	if piece.has("survival") {
		top = piece
		top.optionalKeys = &[]*plan.Keys{}
	}
	m.Survival = it.survivals(top)
	it.d.parametersOf[m] = it.d.usedParameters
	return m
}
