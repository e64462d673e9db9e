package manifest

import (
	"context"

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
}

// IsExport reports whether a step is an export, not an analysis.
func (m *Manifest) IsExport(step string) bool { return m.root.Get("exports").Get(step) != nil }

// Export returns one of the manifest's exports.
func (m *Manifest) Export(ctx context.Context, values *Values, name string) (Export, error) {
	d := m.decoder(ctx, values)
	d.use = inAnalysis
	e := d.export(name)
	return e, d.err()
}

func (d *decoder) export(name string) Export {
	exports, _ := d.top().get("exports")
	it, _ := exports.get(name)
	it.only("model", "strategy", "size", "follow_up")
	var strategies []string
	if all := d.manifest.root.Get("strategies"); all != nil {
		for _, k := range all.Keys {
			if k.Text != None {
				strategies = append(strategies, k.Text)
			}
		}
	}
	if d.manifest.Models == nil || strategies == nil {
		it.fail("an export needs a model and a strategy of this manifest", "add `models` and `strategies`")
		return Export{}
	}
	e := Export{
		Model:    it.need("model", "add one of "+diag.Some(d.manifest.Models)).choice(d.manifest.Models...),
		Size:     uint64(it.need("size", "add the number of women, as size: 50000").integer(1, MaxExported)),
		FollowUp: it.or("follow_up", "1.5").number("[0,150]"),
	}
	chosen := it.need("strategy", "add one of "+diag.Some(strategies))
	for _, c := range chosen.list() {
		e.Strategies = append(e.Strategies, c.choice(strategies...))
	}
	if e.Strategies == nil {
		chosen.fail("there is no strategy", "add one of "+diag.Some(strategies))
	}
	return e
}
