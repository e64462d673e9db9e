package cohort

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// invite screens those who come to the first of the invitations, and sorts the
// women who stay undiagnosed into the branches of the second.
func (r *run) invite(invitations []engine.Invitation, ahead outlook) {
	next := make([]branch, 1)
	if len(invitations) > 1 {
		next = make([]branch, len(invitations[1].Branches))
	}
	for i := range next {
		next[i] = branch{women: r.zeros(), noFalsePositive: r.zeros()}
	}
	r.screened = r.zeros()

	round := r.newRound()
	for i, b := range invitations[0].Branches {
		skipped, attended := next[b.Skipped], next[b.Attended]
		for state, invited := range r.branches[i].women {
			noFalsePositive := r.branches[i].noFalsePositive[state]
			round.Invitations += invited
			skipped.women[state] += (1 - b.Attendance) * invited
			skipped.noFalsePositive[state] += (1 - b.Attendance) * noFalsePositive

			women := b.Attendance * invited
			noFalsePositive *= b.Attendance
			diseased := state != healthy && state != r.chain.regressed()
			result := b.Results[healthy]
			if diseased {
				result = b.Results[state]
			}
			round.Screens += women
			round.Dose += women * result.Dose
			if diseased {
				round.Found[state-firstPreclinical].Cancers += women * result.Positive
				women *= 1 - result.Positive
			} else {
				round.FalsePositives += women * result.Positive
				round.FirstFalsePositives += noFalsePositive * result.Positive
			}
			attended.women[state] += women
			attended.noFalsePositive[state] += noFalsePositive * (1 - result.Positive)
			r.screened[state] += women
		}
	}
	r.branches = next
	r.postRound(invitations[0].Age, &round, ahead)
}

func (e *Engine) newRound() engine.Round {
	return engine.Round{Found: make([]engine.Found, len(e.task.Disease.States))}
}

// postRound works out what would have become of the cancers that a round found,
// diagnoses them, and posts the round.
func (r *run) postRound(age float64, round *engine.Round, ahead outlook) {
	at := r.momentAt(age, 0)
	for state := range round.Found {
		found := &round.Found[state]
		i := firstPreclinical + state
		found.Overdiagnosed = found.Cancers * max(0, 1-ahead.surfaces[i])
		found.Indolent = found.Cancers * ahead.neverSurfaces[i]
		found.LeadTime = found.Cancers * ahead.leadTime[i]
		r.diagnoseByScreen(state, &at, found.Cancers)
	}
	r.task.Post(r.ledger, age, round, at.weight[model.Plain])
}
