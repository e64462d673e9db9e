package manifest

import (
	"context"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// MaxExported is the limit on the women of an export, which is held in memory.
const MaxExported = 5_000_000

// ExportTable names the table that an export makes.
const ExportTable = "histories"

// An Export is a request for simulated screening histories.
type Export struct {
	Model string `json:"model"`
	// Strategies are taken by the women in turn.
	Strategies []string `json:"strategy"`
	Size       uint64   `json:"size"`
	// FollowUp is the years after the last invitation for which cancers are recorded.
	FollowUp float64 `json:"follow_up"`
	Seed     uint64  `json:"seed"`
}

// IsExport reports whether a step is an export, not an analysis.
func (m *Manifest) IsExport(step string) bool { return m.root.Get("exports").Get(step) != nil }

// Export decodes one of the manifest's exports.
func (m *Manifest) Export(ctx context.Context, findings Findings, name string) (Export, plan.Notes) {
	d := m.newDecoder(ctx, inStep, findings)
	exports, _ := d.top().get("exports")
	it, _ := exports.get(name)
	export := it.export()
	export.Seed = it.stepSeed(name)
	return export, d.Notes
}

func (it item) export() Export {
	it.only("model", "strategy", "size", "follow_up", "seed")
	models := it.d.manifest.Models
	strategies := keysOf(it.d.manifest.root.Get("strategies"))
	if models == nil || strategies == nil {
		it.fail("an export needs a model and a strategy of this manifest", "add `models` and `strategies`")
		return Export{}
	}

	export := Export{
		Model:    it.need("model", "add one of "+diag.Some(models)).choice(models...),
		Size:     uint64(it.need("size", "add the number of women, as size: 50000").integer(1, MaxExported)),
		FollowUp: it.or("follow_up", "1.5").fixedNumber(anyAge),
	}
	if slices.Contains(it.d.manifest.Calibrated(), export.Model) {
		it.d.Warn(it.place.Where, "an export is made before the calibration, so it takes the parameters' values as they are written")
	}
	chosen := it.need("strategy", "add one of "+diag.Some(strategies))
	for _, strategy := range chosen.list() {
		export.Strategies = append(export.Strategies, strategy.choice(strategies...))
	}
	if export.Strategies == nil {
		chosen.fail("there is no strategy", "add one of "+diag.Some(strategies))
	}
	return export
}

// keysOf names the strategies that are written in a mapping, which may be nil, but for none.
func keysOf(written *document.Node) []string {
	if written == nil {
		return nil
	}
	var names []string
	for _, key := range written.Keys {
		if key.Text != plan.None {
			names = append(names, key.Text)
		}
	}
	return names
}

// strategyNames lists none, the manifest's strategies and those of --strategies.
func (m *Manifest) strategyNames() []string {
	return slices.Concat([]string{plan.None}, keysOf(m.root.Get("strategies")), keysOf(m.addedStrategies.Get("strategies")))
}
