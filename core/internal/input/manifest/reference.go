package manifest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A source is what a reference {from: ...} points into: an analysis of this manifest,
// one in an earlier result folder, or a file of draws.
type source struct {
	name     string
	findings *model.Findings
	// lineage lists the paths and steps from which its draws may come.
	lineage []string
	// anyCase says that its names are headers, which match in any case or spacing.
	anyCase bool
	// table is set if the reference stands for a table, and tableName names that in messages.
	table     *model.Table
	tableName string
}

// isReference tells {from: fit.h0} from a range of ages, {from: 50, to: 74}.
func isReference(n *document.Node) bool {
	from := n.Get("from")
	if from == nil || from.Kind != document.Scalar || n.Get("to") != nil || n.Get("every") != nil || n.Get("times") != nil {
		return false
	}
	_, numeric := parseNumber(from.Text)
	return !numeric && !strings.HasPrefix(from.Text, "$")
}

func (it item) isTable() bool { return it.source != nil && it.source.table != nil }

// follow resolves a reference.
func (it item) follow() item {
	mark := it.d.Mark()
	it.only("from", "result", "draws")
	if !it.d.SoundSince(mark) {
		return it.voided()
	}
	text := it.Get("from").Text
	if it.source != nil { // within an analysis's own set of parameters
		return it.estimate(it.source, text)
	}
	if it.has("draws") {
		return it.finding(it.fileOfDraws(text), text)
	}

	analysis, name, dotted := strings.Cut(text, ".")
	switch {
	case !dotted:
		it.fail(diag.Quote(text)+" does not say which analysis it is from", "write {from: ANALYSIS."+text+"}")
		return it.voided()
	case it.has("result"):
		return it.finding(it.earlierAnalysis(analysis), name)
	default:
		return it.finding(it.ownAnalysis(analysis), name)
	}
}

// ownAnalysis has no findings if the analysis is still to run.
func (it item) ownAnalysis(analysis string) *source {
	s := &source{name: analysis, findings: it.d.findings[analysis]}
	s.lineage = []string{analysis}
	steps := it.d.manifest.Steps
	switch {
	case it.d.section == inOutline:
		it.fail("this is needed before any analysis has run", "write a number here")
	case !slices.Contains(steps, analysis):
		it.fail("there is no analysis "+diag.Quote(analysis),
			diag.Choose(analysis, steps)+"; for one in an earlier result, add result: FOLDER")
	case s.findings == nil && it.module != nil:
		it.module.Pending = true
	}
	return s
}

func (it item) earlierAnalysis(analysis string) *source {
	folder, _ := it.get("result")
	dir := folder.local()
	findings := readOnce(folder, it.d.Binding, []string{dir, analysis}, func() (*model.Findings, *table.Data, error) {
		findings, digest, err := results.ReadFindings(dir, analysis)
		if mistakes := diag.Of(err); mistakes != nil && mistakes[0].File == "" {
			mistakes[0] = folder.place.Mistake(mistakes[0].Problem, mistakes[0].Fix)
		}
		return findings, &table.Data{SHA256: digest, Reading: []string{"the findings of analysis " + analysis}}, err
	})
	return &source{name: "result " + filepath.Join(folder.Text, analysis), findings: findings, lineage: storedLineage(dir, analysis)}
}

// fileOfDraws has no findings if the column that is wanted is faulty.
func (it item) fileOfDraws(column string) *source {
	file, _ := it.get("draws")
	path := cmp.Or(file.Get("file"), file.Node).Text
	s := &source{name: filepath.ToSlash(filepath.Clean(path)), anyCase: true}
	s.lineage = []string{absolute(it.d.manifest.local(filepath.Join(it.dir, path)))}

	read := readTable(file, table.Request{Layout: model.Layout{Open: true}}, newDrawsFile)
	if read.Varies() {
		file.fail("a parameter that varies cannot choose a file of draws, or its rows", "write the value here")
		return s
	}
	draws := read.In(it.d.Binding)
	for _, fault := range draws.faults {
		if table.Alike(fault.Where, "column "+column) {
			it.d.Fail(fault)
			return s
		}
	}
	s.findings = draws.findings
	return s
}

// A drawsFile has an estimate, its mean, for each column that is all numbers. The
// other columns have a fault, which matters only if the manifest uses them.
type drawsFile struct {
	findings *model.Findings
	faults   diag.List
}

func newDrawsFile(data *table.Data) (drawsFile, error) {
	f := drawsFile{findings: &model.Findings{Draws: &data.Table}}
	for _, c := range data.Columns {
		if row := table.FirstText(&c); row >= 0 {
			fault := data.Mistake(row, c.Name, diag.Quote(c.Label(row))+" is not a number", "correct it, or remove the row")
			f.faults = append(f.faults, fault)
		} else if row := slices.IndexFunc(c.Numbers, math.IsNaN); row >= 0 {
			f.faults = append(f.faults, data.Mistake(row, c.Name, "the value is missing", "fill it in, or remove the row"))
		} else {
			f.findings.Estimates = append(f.findings.Estimates, model.Estimate{Name: c.Name, Value: stat.Mean(c.Numbers, nil)})
		}
	}
	return f, nil
}

// finding returns a source's set of parameters, table or estimate of some name.
func (it item) finding(s *source, name string) item {
	if s.findings == nil {
		return it.voided()
	}
	if value, ok := s.findings.Parameters[name]; ok {
		return it.parameterSet(s, name, value)
	}
	for i, t := range s.findings.Tables {
		if t.Name == name {
			s.table = &s.findings.Tables[i]
			s.tableName = s.name + "." + name
			it.Node = document.Text("the table " + s.tableName)
			it.source = s
			return it
		}
	}
	return it.estimate(s, name)
}

// parameterSet reads a value that an analysis wrote in the manifest's own syntax.
func (it item) parameterSet(s *source, name string, value any) item {
	text, _ := json.Marshal(value) // it came from JSON
	n, mistakes := document.Parse("", text)
	if n == nil {
		it.fail("the parameter set cannot be used: "+mistakes[0].Problem, "report this to the plugin's author")
		return it.voided()
	}
	it.Node = n
	it.foreign = true
	it.source = s
	it.origin = "from " + s.name + "." + name
	return it.resolve()
}

func (it item) estimate(s *source, name string) item {
	i := slices.IndexFunc(s.findings.Estimates, func(e model.Estimate) bool {
		return e.Name == name || s.anyCase && table.Alike(e.Name, name)
	})
	if i < 0 {
		it.fail(fmt.Sprintf("%s has nothing named %s", s.name, diag.Quote(name)), diag.Choose(name, s.names()))
		return it.voided()
	}
	estimate := s.findings.Estimates[i]
	it.Node = document.Number(estimate.Value)
	it.source = nil
	it.origin = fmt.Sprintf("%s of %s", name, s.name)
	if it.d.section == inSimulation && s.findings.Draws != nil {
		it.varied = it.d.drawsOf(s, s.findings.Draws.Column(estimate.Name), it.origin)
	}
	return it
}

// drawsOf returns the variation that follows a column of joint draws, if there is one.
func (d *decoder) drawsOf(s *source, column *model.Column, origin string) variation {
	if column == nil || len(column.Numbers) == 0 {
		return nil
	}
	name := s.name + "." + column.Name
	rows := d.rowsFor(s.lineage)
	return func(b *plan.Binding) (float64, string, bool) {
		if b.Variant.Kind != vary.Draw {
			return 0, "", false
		}
		row := rows.Row(b.Variant.Index, len(column.Numbers))
		b.NoteDrawn(name, column.Numbers[row])
		return column.Numbers[row], fmt.Sprintf("%s, row %d, in %s", origin, row+1, b.Variant.Label), true
	}
}

// names lists all that a reference can take from the source.
func (s *source) names() []string {
	names := sortedKeys(s.findings.Parameters)
	for _, e := range s.findings.Estimates {
		names = append(names, e.Name)
	}
	for _, t := range s.findings.Tables {
		names = append(names, t.Name)
	}
	return names
}
