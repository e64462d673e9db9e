package manifest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Values is what a manifest's references stand for in one plan.
type Values struct {
	// Findings holds the analyses that have run, by name.
	Findings map[string]*model.Findings
	vary.Variant
}

// A reference is {from: ...} with what it points into.
type reference struct {
	name     string
	findings *model.Findings
	// anyCase says that names are headers, in any case or spacing.
	anyCase bool
	// table is set if the reference stands for a table.
	table     *model.Table
	tableFile string
}

// isReference tells {from: fit.h0} from a range of ages, {from: 50, to: 74}.
func isReference(n *document.Node) bool {
	from := n.Get("from")
	if from == nil || from.Kind != document.Scalar || n.Get("to") != nil || n.Get("every") != nil {
		return false
	}
	_, numeric := parseNumber(from.Text)
	return !numeric && !strings.HasPrefix(from.Text, "$")
}

func (it item) isTable() bool { return it.source != nil && it.source.table != nil }

// resolve replaces a by_group or a reference by what it stands for.
func (it item) resolve() item {
	if strings.Contains(it.Text, "$") && !it.raw && !it.borrowed {
		if use := parameterUse.FindStringSubmatch(it.Text); use != nil {
			return it.substitute(use[1] != "", use[2], use[3])
		}
	}
	switch {
	case it.void || it.raw:
		return it
	case len(it.Keys) == 1 && it.Keys[0].Text == "by_group":
		return it.forGroup()
	case isReference(it.Node):
		return it.follow()
	}
	return it
}

// follow resolves a reference to an analysis of this manifest, to one in an
// earlier result folder, or to a column of a file of draws.
func (it item) follow() item {
	before := len(it.d.mistakes)
	it.only("from", "result", "draws")
	text := it.Get("from").Text
	analysis, name, dotted := strings.Cut(text, ".")
	source := &reference{name: analysis}
	switch {
	case len(it.d.mistakes) > before:
	case it.source != nil: // within an analysis's own parameter set
		return it.estimate(it.source, text)
	case it.has("draws"):
		file, _ := it.get("draws")
		path := cmp.Or(file.Get("file"), file.Node).Text
		source.name, name, source.anyCase = filepath.ToSlash(filepath.Clean(path)), text, true
		read, _ := readTable(file, table.Request{Layout: model.Layout{Open: true}}, newDrawsFile)
		for _, fault := range read.faults {
			if table.Alike(fault.Where, "column "+name) {
				it.d.mistakes = append(it.d.mistakes, fault)
				return it.voided()
			}
		}
		source.findings = read.findings
	case !dotted:
		it.fail(diag.Quote(text)+" does not say which analysis it is from", "write {from: ANALYSIS."+text+"}")
	case it.has("result"):
		folder, _ := it.get("result")
		source.name = "result " + filepath.Join(folder.Text, analysis)
		source.findings = folder.earlierFindings(analysis)
	case it.d.use == inOutline:
		it.fail("this is needed before any analysis has run", "write a number here")
	case !slices.Contains(it.d.manifest.Steps, analysis):
		it.fail("there is no analysis "+diag.Quote(analysis), diag.Choose(analysis, it.d.manifest.Steps)+
			"; for one in an earlier result, add result: FOLDER")
	case it.d.values == nil || it.d.values.Findings[analysis] == nil:
		if m := it.d.module; m != nil {
			m.pending = true
		}
	default:
		source.findings = it.d.values.Findings[analysis]
	}
	if source.findings == nil {
		return it.voided()
	}
	return it.finding(source, name)
}

func (it item) earlierFindings(analysis string) *model.Findings {
	dir := it.localPath()
	findings, _ := readOnce(it, []string{dir, analysis}, func() (*model.Findings, *table.Data, error) {
		findings, digest, err := results.ReadFindings(dir, analysis)
		if mistakes := diag.Of(err); mistakes != nil && mistakes[0].File == "" {
			mistakes[0].File, mistakes[0].Line, mistakes[0].Where = it.file, it.line, it.path
		}
		return findings, &table.Data{SHA256: digest, Reading: []string{"the findings of analysis " + analysis}}, err
	})
	return findings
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
			f.faults = append(f.faults, data.Mistake(row, c.Name, diag.Quote(c.Label(row))+" is not a number", "correct it, or remove the row"))
		} else if row := slices.IndexFunc(c.Numbers, math.IsNaN); row >= 0 {
			f.faults = append(f.faults, data.Mistake(row, c.Name, "the value is missing", "fill it in, or remove the row"))
		} else {
			f.findings.Estimates = append(f.findings.Estimates, model.Estimate{Name: c.Name, Value: stat.Mean(c.Numbers, nil)})
		}
	}
	return f, nil
}

// finding returns a source's parameter set, table or estimate of some name.
func (it item) finding(source *reference, name string) item {
	if value, ok := source.findings.Parameters[name]; ok {
		encoded, _ := json.Marshal(value) // it came from JSON
		n, mistakes := document.Parse("", encoded)
		if n == nil {
			it.fail("the parameter set cannot be used: "+mistakes[0].Problem, "report this to the plugin's author")
			return it.voided()
		}
		it.Node, it.borrowed, it.source, it.origin = n, true, source, "from "+source.name+"."+name
		return it.resolve()
	}
	for i, t := range source.findings.Tables {
		if t.Name == name {
			source.table, source.tableFile = &source.findings.Tables[i], source.name+"."+name
			it.Node, it.source = &document.Node{Kind: document.Scalar, Text: "the table " + source.tableFile}, source
			return it
		}
	}
	return it.estimate(source, name)
}

func (it item) estimate(source *reference, name string) item {
	f := source.findings
	i := slices.IndexFunc(f.Estimates, func(e model.Estimate) bool { return e.Name == name || source.anyCase && table.Alike(e.Name, name) })
	if i < 0 {
		names := slices.Sorted(maps.Keys(f.Parameters))
		for _, e := range f.Estimates {
			names = append(names, e.Name)
		}
		for _, t := range f.Tables {
			names = append(names, t.Name)
		}
		it.fail(fmt.Sprintf("%s has nothing named %s", source.name, diag.Quote(name)), diag.Choose(name, names))
		return it.voided()
	}
	value := f.Estimates[i].Value
	it.origin = fmt.Sprintf("%s of %s", name, source.name)
	if v := it.d.values; v != nil && v.Kind == vary.Draw && f.Draws != nil {
		if c := f.Draws.Column(f.Estimates[i].Name); c != nil && len(c.Numbers) > 0 {
			row := v.Row(len(c.Numbers))
			value, it.origin = c.Numbers[row], fmt.Sprintf("%s, row %d, in %s", it.origin, row+1, v.Label)
			it.d.drawn[source.name+"."+c.Name], it.varied = value, true
		}
	}
	it.Node, it.source = document.Number(value), nil
	return it
}
