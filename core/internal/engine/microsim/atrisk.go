package microsim

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// The years at risk of an interval cancer are first taken to be all the undiagnosed years of a
// window without screening, times the chance that a woman without the disease attends its screen.
// Each woman who has had her onset by that screen then puts her own years in place of her share.

// discountAtRisk takes back a woman's share of the windows of some invitations.
func (b *Block) discountAtRisk(w *woman, s *strategy, a *arm, from, to int) {
	for k := from; k < to; k++ {
		b.addAtRisk(w, a, &s.Invitations[k], -s.healthy[k].Screens)
	}
}

// addAtRisk adds a woman's years in the window of an invitation, times a weight.
func (b *Block) addAtRisk(w *woman, a *arm, invitation *engine.Invitation, weight float64) {
	until := min(w.surfaceAge, w.otherDeathAge, invitation.WindowEnd)
	cells := b.task.Timeline.Cells
	for i := b.task.Timeline.Index(invitation.Age); i < len(cells) && cells[i].From < until; i++ {
		a.atRisk[cells[i].Column] += weight * (min(until, cells[i].To) - max(invitation.Age, cells[i].From))
	}
}

// postAtRisk needs the ledger without screening. Its columns must end where windows do.
func (p *posting) postAtRisk(s *strategy, a *arm, unscreened ledger.Ledger) {
	layout := p.task.Layout
	timeline := p.task.Timeline
	undiagnosed := layout.Row(unscreened, layout.UndiagnosedYears, model.Plain)
	atRisk := layout.Row(p.ledger, layout.YearsAtRisk, model.Plain)
	for k, invitation := range s.Invitations {
		for _, cell := range timeline.Cells[timeline.Index(invitation.Age):] {
			if cell.From >= invitation.Age && cell.From < invitation.WindowEnd {
				atRisk[cell.Column] = s.healthy[k].Screens*undiagnosed[cell.Column] + a.atRisk[cell.Column]
			}
		}
	}
}
