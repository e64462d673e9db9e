package manifest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Calibrated names the models that have `calibrate`.
func (m *Manifest) Calibrated() []string {
	isPlain := func(name string) bool { return m.root.Get("models").Get(name).Get("calibrate") == nil }
	return slices.DeleteFunc(slices.Clone(m.Models), isPlain)
}

// hasCalibration can be asked before the models are known.
func (m *Manifest) hasCalibration() bool {
	models := m.root.Get("models")
	return models != nil && slices.ContainsFunc(models.Items, func(n *document.Node) bool { return n.Get("calibrate") != nil })
}

// calibrations decodes each model's, once the evidence has been.
func (d *decoder) calibrations() {
	models, _ := d.top().get("models")
	d.plan.Calibrations = make([]*plan.Calibration, len(d.manifest.Models))
	for i, name := range d.manifest.Models {
		own, _ := models.get(name)
		if it, given := own.get("calibrate"); given {
			own.checkFolderName(name)
			d.plan.Calibrations[i] = it.calibration(i)
			d.plan.SetFit(i, &vary.Fit{Names: vary.Priors(d.plan.Calibrations[i].Priors).Names()})
		}
	}
}

func (it item) checkFolderName(name string) {
	alike := func(other string) bool { return other != name && strings.EqualFold(other, name) }
	if !folderName.MatchString(name) || disk.IsReserved(name) || slices.ContainsFunc(it.d.manifest.Calibrated(), alike) {
		it.fail("a calibrated model's name is also that of a folder of results, and this cannot be",
			"start with a letter, use letters, digits, - and _, and differ from the others in more than case")
	}
}

func (it item) calibration(modelIndex int) *plan.Calibration {
	it.only("to", "parameters", "result")
	c := &plan.Calibration{Place: it.place}
	if folder, given := it.get("result"); given && !it.d.manifest.Overrides.Recalibrate {
		c.Folder = folder.text()
		c.Earlier = folder.earlierCalibration(it.d.manifest.Models[modelIndex])
	}

	if c.Folder != "" && !it.has("to") { // the earlier one says what it fitted
		return c
	}
	pieces := it.need("to", "name the evidence to fit, as to: [registry]").fittedEvidence()
	var used []string
	for _, group := range it.d.plan.Groups {
		used = append(used, it.d.parametersOf[group.Models[modelIndex]]...)
	}
	for _, piece := range pieces {
		c.To = append(c.To, piece.Name)
		for _, group := range piece.Groups {
			used = append(used, it.d.parametersOf[group.Models[modelIndex]]...)
		}
	}
	c.Priors = it.priors(used)
	return c
}

// fittedEvidence reads `to`.
func (it item) fittedEvidence() []*plan.Evidence {
	var names []string
	for _, piece := range it.d.plan.Evidence {
		names = append(names, piece.Name)
	}
	if names == nil || it.Kind != document.Scalar && len(it.Items) == 0 {
		it.fail("there is no evidence to fit", "add evidence: {registry: {observations: FILE.csv}} at the top level, and name it here")
		return nil
	}

	var pieces []*plan.Evidence
	targets := 0
	for _, name := range it.list() {
		mark := it.d.Mark()
		piece := it.d.plan.Evidence[slices.Index(names, name.choice(names...))]
		switch {
		case !it.d.SoundSince(mark) || piece.Table == nil:
		case slices.Contains(pieces, piece):
			name.fail("this is named twice", "remove one")
		case len(evidence.Targets(piece.Table.Rows)) == 0:
			name.fail("no row of "+piece.Table.File+" has a likelihood, so there is nothing to fit", "add the observations, or leave this evidence out")
		default:
			pieces = append(pieces, piece)
			targets += len(evidence.Targets(piece.Table.Rows))
		}
	}
	if targets > plan.MaxTargets {
		it.fail(fmt.Sprintf("there are %d rows to fit, over the limit of %d", targets, plan.MaxTargets), "use wider bands, or hold some evidence out")
	}
	return pieces
}

// priors returns the distributions of the parameters that are named, or else of those that the model uses.
func (it item) priors(used []string) []vary.Distribution {
	m := it.d.manifest
	hasPrior := func(name string) bool {
		return slices.ContainsFunc(m.Design.Distributions, func(d vary.Distribution) bool { return d.Name == name })
	}
	named, given := it.asWritten().get("parameters")
	if given {
		used = nil
	}
	for _, c := range named.list() {
		name := strings.TrimPrefix(c.text(), "$")
		used = append(used, name)
		if m.parameters[name] == nil {
			c.fail("unknown parameter "+diag.Quote(name), diag.Choose(name, sortedKeys(m.parameters)))
		} else if !hasPrior(name) {
			c.fail("the parameter "+name+" has no distribution to be its prior", "give it one, as {distribution: lognormal, meanlog: 0, sdlog: 1}")
		}
	}

	priors := slices.DeleteFunc(slices.Clone(m.Design.Distributions), func(d vary.Distribution) bool { return !slices.Contains(used, d.Name) })
	if len(priors) == 0 && len(it.d.Mistakes) == 0 {
		it.fail("there is no parameter to fit", "give one a distribution under `parameters`, and write $NAME in the model in place of a number")
	}
	if n := vary.Priors(priors).Dimension(); n > plan.MaxFitted {
		it.fail(fmt.Sprintf("there are %d parameters to fit, over the limit of %d", n, plan.MaxFitted), "name fewer, as parameters: [a, b]")
	}
	return priors
}

func (it item) earlierCalibration(modelName string) *model.Findings {
	dir := it.local()
	return readOnce(it, it.d.Binding, []string{dir, "calibration", modelName}, func() (*model.Findings, *table.Data, error) {
		findings, digest, err := results.ReadCalibration(dir, modelName)
		if mistakes := diag.Of(err); mistakes != nil && mistakes[0].File == "" {
			mistakes[0] = it.place.Mistake(mistakes[0].Problem, mistakes[0].Fix+"; `sojourn calibrate` makes one")
		}
		return findings, &table.Data{SHA256: digest, Reading: []string{"the calibration of model " + modelName}}, err
	})
}
